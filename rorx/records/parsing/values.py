"""The values of a column, with every missing one counted by its cause."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing.cells import Table
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import is_blank, is_number, read_column
from rorx.records.parsing.words import fold

Floats = NDArray[np.float64]

_NINES = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 99999.99, 99999.999)
_CODES = np.array([*_NINES, 999999, 9999999, 99999999, 8888, 88888, 32767, 65535])
_DECLARED = re.compile(
    r"(?:missing(?: values?| data)?|no ?data(?: value)?|fill ?value|fehlwerte?)"
    r"(?: (?:are|is))?(?: (?:indicated|marked|coded|given|shown))?(?: (?:by|as|with))?[\s:=;,\"]+"
    r"(-?9{2,}(?:[.,][09]+)?)(?![0-9]| ?[%a-z])"
)


def read_values(table: Table, index: int, log: ReadingLog) -> Floats:
    """A column as numbers. Empty cells and text are NaN, and are counted."""
    _check_alignment(table, index, log)
    values = read_column(table, index, log)
    lost = np.flatnonzero(np.isnan(values))
    if not len(lost):
        return values
    codes, cells = table.take(np.isnan(values)).coded(index)
    text = np.array([not is_blank(cell) for cell in cells], dtype=bool)[codes]
    log.count("empty", int((~text).sum()))
    log.count("text", int(text.sum()))
    if text.any():
        seen = dict.fromkeys(cell.strip() for cell in cells if not is_blank(cell))
        log.note(f"Text counts as missing: {listing(seen, 5)}.")
    numeric = np.array([bool(re.search(r"\d", c)) and not is_blank(c) for c in cells], dtype=bool)[codes]
    if numeric.any():
        at = lost[np.argmax(numeric)]
        cell = quote(table.columns[index][at])
        if numeric.sum() > max(2, 0.05 * len(values)):
            raise log.error(
                f"{cell} is not a plain number, nor are {numeric.sum() - 1:,} more cells of "
                f"{quote(table.label(index))}. Leave only the numbers in that column.",
                table.lines[at],
            )
        log.warn(
            f"{counted(int(numeric.sum()), 'cell')} with digits but no plain number taken as missing, "
            f"such as {cell} on line {table.lines[at]}."
        )
    return values


def _check_alignment(table: Table, index: int, log: ReadingLog) -> None:
    """Refuse rows whose cells have slid into the wrong columns."""
    width = table.width
    if table.separator == "," and index < width < len(table.columns):
        for at in np.flatnonzero(table.filled(width))[:1000].tolist():
            row = table.row(at)
            for i in range(index + 1):
                if re.fullmatch(r"-?\d+,\d+(\.\d+)?", pair := f"{row[i]},{row[i + 1]}"):
                    raise log.error(
                        f"more cells than the {width} expected, as if the comma in {quote(pair)} were "
                        "part of a number. Separate columns by semicolons, or name every one.",
                        table.lines[at],
                    )
    if table.separator == " " and width <= len(table.columns):
        numeric = [i for i in range(width) if table.holds_numbers(i)]
        if numeric and numeric[-1] > index:
            short = ~table.filled(numeric[-1]) & table.filled(index)
            for at in np.flatnonzero(short)[:1000]:
                if is_number(table.columns[index][at]):
                    raise log.error(
                        "a cell is empty, and between blanks it is unclear which. Write NaN in its place.",
                        table.lines[at],
                    )


def drop_codes(values: Floats, log: ReadingLog, preamble: list[str] | None = None) -> Floats:
    """Flows without the codes for no value, and without negative ones."""
    found = (_DECLARED.search(fold(line[:400])) for line in preamble or [])
    declared = [float(match[1].replace(",", ".")) for match in found if match]
    if not declared and not ((values < 0) | (values >= _CODES.min())).any():
        return values
    coded = np.isin(values, declared) | (np.abs(values) >= 1e15)
    negative = (values < 0) & ~coded
    coded[negative] = np.isin(-values[negative], [9, 99, 99.9, 99.99, 9.999, 777, 7777, *_CODES])
    negative &= ~coded
    coded |= _high_codes(np.where(negative | coded, np.nan, values), log)
    log.count("sentinel", int(coded.sum()))
    log.count("negative", int(negative.sum()))
    if len(pd.unique(values[negative])) > 3:
        log.warn(
            f"{counted(int(negative.sum()), 'negative value')} taken as missing. If they are real, "
            "the column is not a river's flow."
        )
    return np.where(coded | negative, np.nan, values + 0.0)


def _high_codes(values: Floats, log: ReadingLog) -> NDArray[np.bool_]:
    """Values such as 9999 are codes where they stand far from their neighbours; a real flow does not."""
    suspect = values >= _CODES.min()
    suspect[suspect] = np.isin(values[suspect], _CODES)
    coded = np.zeros(len(values), dtype=bool)
    others = np.flatnonzero(np.isfinite(values) & ~suspect) if suspect.any() else np.empty(0, np.intp)
    for code in np.unique(values[suspect]) if len(others) else []:
        rows = np.flatnonzero(values == code)
        after = np.searchsorted(others, rows)
        beside = np.maximum(
            values[others[np.maximum(after - 1, 0)]], values[others[after.clip(0, len(others) - 1)]]
        )
        apart = beside * 5 < code
        if code > 2 * values[others].max() or (apart.mean() > 0.5 and (len(rows) > 2 or code > 9000)):
            coded[rows] = True
            log.warn(f"{code:.10g} is taken as a code for no value ({counted(len(rows), 'time')}).")
    return coded


def doubt_thousands(table: Table, index: int, values: Floats, log: ReadingLog) -> None:
    """Semicolons go with points between thousands, so numbers that all look like 3.026 may be either."""
    cells = [cell.strip() for cell in table.sample(index) if is_number(cell) and cell.strip() != "0"]
    grouped = all(re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", cell) for cell in cells)
    if table.separator == ";" and cells and grouped and not (values >= 1000).any():
        log.warn(
            f"the point in {quote(cells[0])} is read as a decimal mark. If it marks thousands, remove the points."
        )
