"""Delimited text: finding the separator, and cutting lines into cells."""

import csv
import io
import re
import warnings
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing.dates import is_clock, is_date
from rorx.records.parsing.numbers import decimal_marks, is_number, tidy
from rorx.records.parsing.units import only_unit

_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.0+)?)?(?:Z|[+-]\d\d:\d\d)?)?")


def is_comment(line: str) -> bool:
    return re.match(r'[\s"]*(#(?![A-Z/0]{3,}[!?]|N/A)|//|```|~~~)', line) is not None


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    if '"' not in line:
        return line.split(separator) if separator else [line]
    try:
        return next(csv.reader([line], delimiter=separator or "\x1f", skipinitialspace=True))
    except csv.Error:
        return [line]


def unwrap(text: str) -> str:
    """Undo the quotes that a spreadsheet puts round whole lines when it took them for one column."""
    lines = [line for line in text[:5000].split("\n")[:-1] if line]
    wrapped = [re.fullmatch(r'"((?:[^"]|"")*[,;](?:[^"]|"")*)"', line) for line in lines]
    if not lines or sum(bool(m) and not is_number(m[1]) for m in wrapped if m) < 0.8 * len(lines):
        return text
    return "\n".join(split_line(line, "")[0] for line in text.split("\n"))


def find_separator(lines: list[str], date_format: str | None, several: bool) -> str:
    """The separator that cuts most lines into dates and numbers: " " for blanks, "" for one column."""
    filled = [line for line in lines if line.strip() and not is_comment(line)]
    sample = [line for line in filled if re.search(r"\d", line)][-80:]

    def merit(line: str, separator: str) -> float:
        cells = split_line(line, separator)[:60]
        if separator == " " and any(re.fullmatch(r".*\d,", cell) and is_number(cell) for cell in cells[:-1]):
            return 0  # the blanks follow commas
        typed = [is_number(c) or is_date(c, date_format) or is_clock(c) for c in cells if re.search(r"\d", c)]
        return sum(typed) / len(typed) if typed and len(cells) > 1 else 0

    merits = {separator: [merit(line, separator) for line in sample] for separator in "\t;|, "}
    single = [line for line in sample if is_number(split_line(line, "")[0] if line[0] == '"' else line)]
    support = {separator: sum(map(bool, scores)) for separator, scores in merits.items()}
    most = max(*support.values(), len(single), 1)
    for separator in "\t;|":
        if support[separator] > most / 2:
            return separator
    best = max(", ", key=lambda separator: sum(merits[separator]))
    if len(single) > 0.8 * most and not (
        support[best] > 0.8 * most and (several or _two_columns(filled, single, best))
    ):
        return ""
    return best if support[best] else ""


def _two_columns(filled: list[str], numbers: list[str], separator: str) -> bool:
    """Whether lines such as "5,12" are pairs rather than numbers with a decimal comma."""
    pairs = [split_line(line, separator) for line in numbers]
    if any(len(pair) < 2 for pair in pairs):
        return False
    above = [line for line in filled[:20] if not is_number(line)]
    names = split_line(above[-1], separator) if above else []
    if separator == "," and names and not is_number(names[0]):
        return len(names) > 1 and not only_unit(names[1])
    firsts = [float(re.sub(r"[^0-9]", "", pair[0]) or 0) for pair in pairs]
    return all(a < b for a, b in pairwise(firsts)) or all(a > b for a, b in pairwise(firsts))


def to_columns(rows: list[list[str]], width: int) -> list[NDArray[np.object_]]:
    return [np.array([row[i] if i < len(row) else "" for row in rows], dtype=object) for i in range(width)]


def split_clean(
    stream: BinaryIO, separator: str, head: list[NDArray[np.object_]]
) -> tuple[list[NDArray], float] | None:
    """The columns of a long table, with numbers and ISO times left to pandas, and the offset of those times.

    `head` is the first rows, from which each column's type is judged. None means that a later row departs
    from them, and that the table has to be read as text.
    """
    filled = [[text for cell in cells if (text := cell.strip())] for cells in head]
    marks = [decimal_marks(map(tidy, cells)) for cells in filled]
    decimal = "," if {","} in marks and separator != "," else "."
    times = [i for i, cells in enumerate(filled) if cells and all(map(_ISO.fullmatch, cells))][:1]
    plain = re.compile(rf"-?(?:0|[1-9][0-9]{{0,6}})(?:[{decimal}][0-9]+(?:[eE]-?[0-9]+)?)?|NaN|nan|NA")
    numbers = [i for i, cells in enumerate(filled) if all(map(plain.fullmatch, cells))]
    start = stream.tell()
    frame = _read_typed(stream, separator, decimal, len(head), times, numbers)
    if frame is None and times:  # most often a word such as "Ice" among the numbers
        stream.seek(start)
        numbers = [i for i in numbers if not filled[i]]
        frame = _read_typed(stream, separator, decimal, len(head), times, numbers)
    if frame is None:
        return None
    columns, offset = [frame[i].to_numpy() if i not in times else np.empty(0) for i in frame], np.nan
    for i in numbers:  # where no number has proved the decimal mark, 1.234 may be a thousand
        if marks[i] != {decimal} and separator != "," and (columns[i] > np.floor(columns[i])).any():
            return None
    for i in times:
        moments = frame[i]
        if moments.dtype.kind != "M" or not 1700 <= moments.min().year <= moments.max().year <= 2250:
            return None
        if moments.dt.tz is not None:
            offset, moments = moments.dt.tz.utcoffset(None).total_seconds(), moments.dt.tz_localize(None)
        columns[i] = moments.dt.as_unit("s").to_numpy()
    return columns, offset


def _read_typed(
    stream: BinaryIO, separator: str, decimal: str, width: int, times: list[int], numbers: list[int]
) -> pd.DataFrame | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            return pd.read_csv(
                stream,
                sep=separator,
                decimal=decimal,
                header=None,
                names=range(width),
                dtype={i: float if i in numbers else object for i in range(width) if i not in times},
                parse_dates=times,
                date_format="ISO8601",
                keep_default_na=False,
                na_values={i: ["", "NaN", "nan", "NA"] for i in numbers + times},
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, Warning):
        return None


def split_body(body: str, separator: str, width: int) -> list[NDArray[np.object_]]:
    """The first `width` cells of every line, one row for each line whatever its quotes."""
    body = body.rstrip("\n")
    mark = separator or "\x1f"
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{mark.join(map(str, range(width)))}\n{body}\n".encode(errors="replace")),
            sep=r"\s+" if mark == " " else mark,
            usecols=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
        if len(frame) == body.count("\n") + 1:
            return [frame[name].to_numpy() for name in frame.columns]
    except ValueError:
        pass
    # A stray quote has swallowed the lines after it, so each line is cut by itself.
    return to_columns([split_line(line, separator) for line in body.split("\n")], width)
