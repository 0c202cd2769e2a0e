"""Tables with a column for each day of the month, or for each month, turned into one value a row."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.dates import DAY, NO_TIME, Stamps, from_parts
from rorx.records.parsing.log import ReadingLog
from rorx.records.parsing.numbers import is_number
from rorx.records.parsing.timing import Timed, drop_undated, month_columns


def _day_columns(table: Table) -> tuple[str, dict[int, int]]:
    """The shared name and the columns, by day, of a run such as Vazao01 to Vazao31."""
    runs: dict[str, dict[int, int]] = defaultdict(dict)
    for i, name in enumerate(table.names):
        if match := re.fullmatch(r"(\D*?)[ _]?([0-9]{1,2})", name):
            runs[match[1]][int(match[2])] = i
    whole = ((stem, days) for stem, days in runs.items() if sorted(days) == list(range(1, 32)))
    return next(whole, ("", {}))


def lengthen(timed: Timed, log: ReadingLog) -> Timed:
    """One row for each value of a wide table. Any other table is returned as it is."""
    stem, days = _day_columns(timed.table)
    spread = days or month_columns(timed.table)
    if not spread:
        return timed
    timed = drop_undated(timed, list(spread.values()), log)
    table = timed.table
    dates = (timed.stamps.local // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    year, month = months.astype(np.int64) // 12 + 1970, months.astype(np.int64) % 12 + 1
    day = (dates - months).astype(np.int64) + 1
    if days and (day != 1).mean() > 0.5:  # a row a day, so these are 31 stations
        return timed
    if not days and min(spread, key=spread.__getitem__) != 1:
        raise log.error(
            "the months do not begin with January, so the year of each value is unclear. "
            "Use calendar years, or one row for each date."
        )
    ones = np.ones_like(year)
    local = np.concatenate(
        [from_parts(year, month, n * ones) if days else from_parts(year, n * ones, day) for n in spread]
    )
    cells = np.concatenate([table.columns[i] for i in spread.values()])
    rows = np.tile(np.arange(len(year)), len(spread))
    real = local != NO_TIME
    if any(is_number(cell) and re.search("[1-9]", cell) and "-" not in cell for cell in cells[~real]):
        log.warn("values on days that their month does not have were left out.")
    order = np.flatnonzero(real)[np.argsort(local[real], kind="stable")]
    describing = (words.STATION, words.PARAMETER, words.UNIT, re.compile("nivel ?consistencia"))
    kept = sorted({i for pattern in describing for i in table.named(pattern)})
    name = stem if stem and not words.mentions(stem, words.TIME) and len(stem) > 1 else "value"
    long = replace(
        table,
        names=[*(table.names[i] for i in kept), name],
        stored=[*(table.stored[i][rows[order]] for i in kept), cells[order]],
        lines=table.lines[rows[order]],
        width=len(kept) + 1,
    )
    log.note(f"Each row holds {'the days of a month' if days else 'twelve months'}.")
    return Timed(long, Stamps(local[order], np.full(len(order), np.nan), np.zeros(len(order), np.int64)), [])
