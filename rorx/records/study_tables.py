"""Small tables that a study names: cases, efficiency curves, tailwater ratings and the like."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rorx.errors import warn
from rorx.records.parsing import words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import EXACT, is_number, read_column
from rorx.records.parsing.sheets import is_workbook, read_sheets
from rorx.records.parsing.splitting import is_comment, to_columns, unwrap
from rorx.records.parsing.structure import read_with
from rorx.records.parsing.text import FilePath, read_text

Rows = list[tuple[int, list[str]]]  # each with its line

REMARKS = re.compile("remark|comment|note|descr|source")  # starts the name of a column of free text
_PERCENT = r"\s*[%％]\s*$"
# Whatever their order in the file, a speed comes first and what depends on the other columns comes last.
_FIRST = re.compile(r"\b(speed|n ?11|n ?ed|rpm|drehzahl)\b")
_LAST = re.compile(r"\b(eff\w*|eta|η|wirkungsgrad|rend\w+|level|stage|elevation|height|head|tailwater|z)\b")


def read_table(path: FilePath, text: Collection[str] = ()) -> dict[str, list[float | str]]:
    """The cells under each name of a table's header: floats where they are numbers, otherwise text.

    Names come back in lower case with underscores for spaces. The column `label` is always text, as are
    those named in `text`.
    """
    log = ReadingLog(Path(path).name)
    rows, separator = _sheet_rows(path, log) if is_workbook(path) else _text_rows(path, log)
    table = _under_header(rows, separator, log)
    return {name: _cells(table, i, log, name in text) for i, name in enumerate(table.names)}


def _sheet_rows(path: FilePath, log: ReadingLog) -> tuple[Rows, None]:
    sheets = read_sheets(path)
    names = [name for name, rows in sheets.items() if any(map(_has_label, rows[:50]))] or list(sheets)
    if len(names) > 1:
        warn(f"{log.source}: of the sheets {listing(names)}, the first was read.")
    return list(enumerate(sheets[names[0]], 1)), None


def _has_label(row: list[str]) -> bool:
    return "label" in map(_name, row)


def _name(cell: str) -> str:
    return "_".join(words.fold(cell).lstrip("#").split())


def _text_rows(path: FilePath, log: ReadingLog) -> tuple[Rows, str]:
    text = unwrap(read_text(path))

    def split(part: str, separator: str) -> Rows:
        reader = csv.reader(io.StringIO(part), delimiter=separator, skipinitialspace=True)
        rows, line = [], 1
        try:
            for row in reader:
                rows.append((line, row))
                line = reader.line_num + 1
        except csv.Error:
            raise log.error("a quotation mark is never closed. Close or remove it.", line) from None
        return rows

    def merit(separator: str) -> tuple[bool, int]:
        rows = [row for _, row in split(text[:20_000], separator) if len(row) > 1]
        return any(map(_has_label, rows)), max(Counter(map(len, rows)).values(), default=0)

    separator = max("\t;|,", key=merit)
    return split(text, separator), separator


def _is_remark(row: list[str]) -> bool:
    """A comment line, as opposed to a case whose label begins with #."""
    return (
        is_comment(row[0])
        and not _has_label(row)
        and not any(map(is_number, row))
        and not row[0][1:2].isalnum()
    )


def _under_header(rows: Rows, separator: str | None, log: ReadingLog) -> Table:
    rows = [(line, [cell.strip() for cell in row]) for line, row in rows]
    sized = [(line, row, sum(map(bool, row))) for line, row in rows if any(row)]
    sized = [(line, row, n) for line, row, n in sized if not _is_remark(row)]
    if not sized:
        raise log.error("the file is empty. It needs a header and a row for each case.")
    usual = Counter(n for _, _, n in reversed(sized)).most_common(1)[0][0]
    labelled = [i for i, (_, row, _) in enumerate(sized[:50]) if _has_label(row)]
    wordy = [i for i, (_, row, n) in enumerate(sized) if n >= usual and not any(map(is_number, row))]
    if not labelled + wordy:
        raise log.error("no header was found. Name each column on the first row.")
    top = (labelled + wordy)[0]
    header, body = sized[top][1], [(line, row) for line, row, _ in sized[top + 1 :]]
    if not body:
        raise log.error("there are no rows below the header. Add one for each case.")
    named = [i for i, name in enumerate(header) if name]
    names = [_name(header[i]) for i in named]
    for name, count in Counter(names).items():
        if count > 1:
            raise log.error(f"two columns are named {quote(name)}. Keep one.", sized[top][0])
    numbered = not header[0] and all(row[0].isdigit() for _, row in body)  # row numbers from pandas or R
    for line, row in body:
        if stray := [c for i, c in enumerate(row) if c and i not in named and not (numbered and i == 0)]:
            raise log.error(
                f"{quote(stray[-1])} stands under no name; the header has {counted(len(names), 'column')}. "
                "Name the column, or put a cell that holds the separator in quotes.",
                line,
            )
        for i in named:
            if i >= len(row) and separator is not None and not REMARKS.match(_name(header[i])):
                raise log.error(
                    f"the row ends before {quote(header[i])}. Fill it in, or mark an empty cell by its separator.",
                    line,
                )
            if (i >= len(row) or not row[i]) and _name(header[i]) == "label":
                raise log.error(f"{quote(header[i])} is empty. Fill every cell, or delete the row.", line)
    if _name(body[-1][1][named[0]]) in ("total", "totals", "sum"):
        raise log.error("this row seems to be a total and not a case. Delete or rename it.", body[-1][0])
    columns = to_columns([[row[i] if i < len(row) else "" for i in named] for _, row in body], len(named))
    return Table(names, columns, np.array([line for line, _ in body]), separator=separator, width=len(names))


def _cells(table: Table, index: int, log: ReadingLog, text: bool) -> list[float | str]:
    cells = list(table.columns[index])
    if text or table.names[index] == "label" or REMARKS.match(table.names[index]):
        return [
            cell.removesuffix(EXACT) if table.separator is None and is_number(cell) else cell
            for cell in cells
        ]
    values = read_column(table.without(index, _PERCENT), index, log).tolist()
    return [
        cell
        if not cell or np.isnan(value) or cell[-1].isalpha()
        else f"{value:.15g}%"
        if cell[-1] in "%％"
        else value
        for cell, value in zip(cells, values, strict=True)
    ]


def read_numbers(path: FilePath, columns: int) -> NDArray[np.float64]:
    """A table of numbers with a known number of columns, and with or without a header.

    A column whose name or cells carry % is divided by 100.
    """
    log = ReadingLog(Path(path).name)
    numbers = read_with(path, log, lambda table, own: _numbers(table, columns, own), several=columns > 1)
    for message in log.warnings:
        warn(message)
    return numbers


def _numbers(table: Table, count: int, log: ReadingLog) -> NDArray[np.float64]:
    found = [i for i in range(len(table.names)) if table.holds_numbers(i)]
    if len(found) > count and any(table.names) and not table.names[found[0]] and found[0] == 0:
        found = found[1:]  # row numbers from pandas or R
    if len(found) != count:
        raise log.error(
            f"{counted(len(found), 'column')} of numbers where {count} are needed"
            f"{': ' * bool(found)}{listing(map(table.label, found))}. Check the columns and their separator."
        )
    rows = [table.row(at) for at in range(len(table.lines))]
    used = np.array([any(row[i] for i in found) and not is_comment(row[0]) for row in rows])
    for at in reversed(range(1, len(rows))):  # a footer
        if any(is_number(rows[at][i]) for i in found) and not words.is_summary(rows[at]):
            break
        used[at] = False
    table = table.take(used)
    if table.separator == "," and table.width < len(table.columns):
        for at in [at for at, cell in enumerate(table.columns[table.width]) if is_number(cell)][:1]:
            raise log.error("more cells than the other rows. Check for a decimal comma.", table.lines[at])

    def place(index: int) -> int:
        name = words.words(table.names[index])
        return 0 if _FIRST.search(name) else 2 if _LAST.search(name) else 1

    return np.column_stack([_share_or_number(table, i, log) for i in sorted(found, key=place)])


def _share_or_number(table: Table, index: int, log: ReadingLog) -> NDArray[np.float64]:
    cells, label = table.columns[index], quote(table.label(index))
    values = read_column(table.without(index, _PERCENT), index, log)
    for at in np.flatnonzero(np.isnan(values))[:1]:
        what = f"{quote(cells[at])} in {label} is not a number" if cells[at].strip() else f"{label} is empty"
        raise log.error(f"{what}. Correct it or delete the row.", table.lines[at])
    marked = np.array(["%" in words.fold(cell) for cell in cells])
    if marked.any():
        for at in np.flatnonzero(~marked & (values > 0) & (values <= 1.5))[:1]:
            raise log.error(f"{label} mixes percent and fractions. Use one.", table.lines[at])
        return values / 100
    if not re.search(r"%|percent|\bpct\b", words.fold(table.names[index]).replace("_", " ")):
        return values
    if np.abs(values).max() > 1.5:
        return values / 100
    if table.separator is not None:  # a spreadsheet stores a cell shown as 90% as 0.9
        log.warn(f"{label} is named as percent, but its values are read as the fractions they seem to be.")
    return values
