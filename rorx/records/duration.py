"""Duration curves: from pairs, from a table of exceedance and flow, or from a sorted list."""

import re
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.numbers import is_number, read_column, tidy

Floats = NDArray[np.float64]

_NOT_EXCEEDED = re.compile(r"non ?exceed|not exceed|unterschreit|non depass|percentile|quantile|cumulative")
_DAYS = re.compile(r"\b(days|tage|jours|giorni|dias)\b")


def is_sorted(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.count_nonzero(steps) >= 4 and ((steps >= 0).all() or (steps <= 0).all()))


def ranked(values: Floats) -> tuple[Floats, Floats]:
    """Exceedance and flow of equally likely values. Each stands in the middle of its share of the time."""
    flows = np.sort(values[np.isfinite(values)])[::-1]
    return (np.arange(len(flows)) + 0.5) / len(flows), flows


def from_pairs(pairs: Any, log: ReadingLog) -> tuple[Floats, Floats]:
    try:
        rows = [list(pair) for pair in pairs if not isinstance(pair, str | dict)]
        whole = len(rows) == len(pairs) and all(len(row) == 2 for row in rows)
    except TypeError:
        whole = False
    if not whole:
        raise log.error("give pairs of exceedance and flow, such as [[0, 9], [0.5, 3], [1, 0.4]].")
    marked = [isinstance(share, str) and share.strip().endswith("%") for share, _ in rows]

    def number(cell: object, percent: bool) -> float:
        text = tidy(str(cell).strip().removesuffix("%")) if percent else None
        if text and len(re.findall("[.,]", text)) < 2:
            return float(text.replace(",", "."))
        if isinstance(cell, Real) and not isinstance(cell, bool) and -1e300 < float(str(cell)) < 1e300:
            return float(cell)
        raise log.error(f"{quote(cell)} is not a finite number. Give pairs of exceedance and flow.")

    shares = np.array([number(row[0], percent) for row, percent in zip(rows, marked, strict=True)])
    flows = np.array([number(row[1], False) for row in rows])
    plain = shares[~np.array(marked, dtype=bool)]
    return curve(shares / np.where(marked, 100, 100 if (plain > 1).any() else 1), flows, log)


def curve(
    shares: Floats, flows: Floats, log: ReadingLog, lines: NDArray[np.int64] | None = None
) -> tuple[Floats, Floats]:
    """Checked points, in order of exceedance."""

    def line(row: int) -> int | None:
        return None if lines is None else int(lines[row])

    if len(np.unique(shares)) < 2:
        raise log.error("a duration curve needs at least two points of different exceedance.")
    for at in np.flatnonzero((shares < 0) | (shares > 1))[:1]:
        raise log.error(
            f"the exceedance {100 * shares[at]:g} is outside 0 to 100%. Give it before the flow.",
            line(at),
        )
    for at in np.flatnonzero(flows < 0)[:1]:
        raise log.error(f"the flow {flows[at]:g} is negative. Correct or delete that point.", line(at))
    order = np.lexsort((-flows, shares))
    shares, flows = shares[order], flows[order]
    for at in np.flatnonzero(np.diff(flows) > 0)[:1]:
        raise log.error(
            f"the flow rises from {flows[at]:g} to {flows[at + 1]:g} as exceedance rises to "
            f"{100 * shares[at + 1]:g}%. Give the share of time that each flow is exceeded.",
            line(order[at + 1]),
        )
    if shares[0] > 0.1 + 1e-9 or shares[-1] < 0.9 - 1e-9:
        log.warn(
            f"the duration curve covers only {100 * shares[0]:g}% to {100 * shares[-1]:g}% of the time. "
            "Its end flows are held beyond that; add points nearer 0 and 100%."
        )
    return shares, flows


def exceedance_column(table: Table, declared: bool, log: ReadingLog) -> int | None:
    """The column of exceedance in a table without dates, by its name, its cells or its run of values."""
    filled = [i for i in range(len(table.names)) if table.sample(i)]
    for i in filled if len(filled) > 1 else []:
        name, cells = table.names[i], table.sample(i)
        named = words.mentions(name, words.EXCEEDANCE) or "%" in name
        marked = 2 * sum(bool(re.fullmatch(r"[Qq] ?[\d.]+|[\d.,]+ ?%", c.strip())) for c in cells) > len(
            cells
        )
        if marked or (named and table.holds_numbers(i) and not units.flow_unit(name)):
            return i
    numeric = [i for i in filled if table.holds_numbers(i)]
    if len(numeric) != 2:
        return None
    flows = [
        i for i in numeric if words.mentions(table.names[i], words.FLOW) or units.flow_unit(table.names[i])
    ]
    first, second = numeric[::-1] if flows == numeric[:1] else numeric
    shares, other = (read_column(table, i, log) for i in (first, second))
    good = np.isfinite(shares) & np.isfinite(other)
    shares, other = shares[good], other[good]
    if len(shares) > 2 and (np.diff(shares) == 1).all() and shares[0] <= 1 and shares[-1] not in (99, 100):
        return None  # ranks or row numbers
    steps = np.diff(other[np.argsort(shares)])
    falling = (
        len(steps) > 1 and (steps <= 0).all() and steps.any() and shares.min() >= 0 and shares.max() <= 100
    )
    if falling and not flows and other.max() <= 1 < shares.max() < 90:
        raise log.error("it is unclear which column is the exceedance. Name them exceedance and flow.")
    return first if falling or declared else None


def read_shares(table: Table, index: int, log: ReadingLog) -> Floats:
    """A column of exceedance as fractions, NaN where a row has none."""
    name = table.names[index]
    shares = read_column(table.without(index, r"^\s*[Qq] ?|\s*%\s*$"), index, log)
    marked = "%" in name or any("%" in cell or not is_number(cell) for cell in table.sample(index)[:1])
    top = np.nanmax(shares, initial=0)
    if _DAYS.search(words.words(name)) and "%" not in name and 1 < top <= 366:
        log.note("Exceedance is read as days a year.")
        return shares / max(365, top)
    percent = top > 1 or (marked and top < 0.5)
    log.note(f"Exceedance is read as {'percent' if percent else 'a fraction of the time'}.")
    return shares / (100 if percent else 1)


def from_table(
    table: Table, index: int, shares: Floats, flows: Floats, log: ReadingLog
) -> tuple[Floats, Floats]:
    known = np.isfinite(shares) & np.isfinite(flows)
    for at in np.flatnonzero(np.isfinite(shares) != np.isfinite(flows))[:1]:
        if known[at:].any() or np.isfinite(shares[at]):
            raise log.error("a point needs an exceedance and a flow. Complete or delete it.", table.lines[at])
    shares, flows = shares[known], flows[known]
    rising = len(flows) > 1 and flows[np.argmax(shares)] > flows[np.argmin(shares)]
    if rising and _NOT_EXCEEDED.search(words.words(table.names[index])):
        log.note(f"{quote(table.names[index])} is the share of time below each flow, and was turned round.")
        shares = 1 - shares
    return curve(shares, flows, log, table.lines[known])
