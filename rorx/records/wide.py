"""Tables that spread months, days, years or hours over their columns, turned into one value a row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.clocks import add_clock, period_starts
from rorx.records.parsing.dates import (
    DAY,
    NO_TIME,
    Integers,
    Stamps,
    from_calendar,
    from_parts,
    is_date,
    read_dates,
    to_parts,
)
from rorx.records.parsing.hints import Hints
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import is_blank, is_number
from rorx.records.parsing.parts import (
    RANGES,
    Floats,
    Parts,
    calendar_years,
    days_of_year,
    first_month,
    fits,
    floats,
    from_day_of_year,
    no_such_day,
    span_start,
)
from rorx.records.parsing.splitting import is_comment
from rorx.records.parsing.spread import Spread, find_spread
from rorx.records.parsing.timing import Timed, drop_undated, find_times
from rorx.records.titles import years_from_titles

Cells = NDArray[np.object_]

_ACROSS = {
    "month": "months",
    "day": "days of the month",
    "year": "years",
    "period": "times of day",
    "date": "dates",
}


def read_times(table: Table, layout: Layout, hints: Hints, log: ReadingLog) -> Timed | None:
    """A table with one time on each row, whatever its shape; None for a table without dates."""
    spread = find_spread(table.names)
    if spread and spread.part == "date":
        return _under_dates(table, spread, layout, hints, log)
    timed = spread and _lengthen(table, spread, layout, hints, log)
    timed = timed or find_times(table, layout, hints, log)
    if spread and not timed and not (hints.column or hints.station):
        needed = {"month": "year, in four digits", "period": "date"}.get(spread.part, "month")
        raise log.error(
            f"the columns are {_ACROSS[spread.part]}, but no column before them gives the {needed}. Add one."
        )
    return timed


def _lengthen(table: Table, spread: Spread, layout: Layout, hints: Hints, log: ReadingLog) -> Timed | None:
    """None where the rows have no dates; or full times of their own, so that the columns are series."""
    asked = {hints.column, hints.station} & {table.names[i] for i in spread.numbers}
    if asked and spread.stem and not words.mentions(spread.stem, words.TIME):  # as S1 to S12
        return None
    full = np.sum([[is_number(c) for c in table.columns[i][:2000]] for i in spread.numbers], axis=0)
    sample = table.take(np.pad(full >= min(3, len(spread.numbers)), (0, len(table.lines) - len(full))))
    side = [i for i in range(len(table.names)) if i not in spread.numbers]
    dated = [
        i
        for i in side
        if mostly(is_date(c, hints.date_format) and not span_start(c) for c in sample.sample(i))
    ]
    parts = _key_columns(sample, spread, [i for i in side if i not in dated])
    if (
        spread.part == "period"
        or (dated and "year" not in parts)
        or (hints.date_column and spread.part == "day")
    ):
        return _beside_dates(table, spread, layout, hints, log)
    if "month" in parts and (spread.part == "month" or {"day", "year"} <= parts.keys()):
        return None
    if "year" in parts and spread.part == "year":
        return None
    keys = {part: floats(table.columns[i], part) for part, i in parts.items()}
    keys = {k: np.where((v >= RANGES[k][0]) & (v <= RANGES[k][1]), v, np.nan) for k, v in keys.items()}
    if spread.part == "year" and "month" not in keys and (numbered := _numbered_days(sample, side)):
        return _by_day_of_year(table, spread, numbered[0], log)
    if spread.part == "year" and "month" not in keys and (found := days_of_year(table, side, hints, log)):
        parts, keys = {"day": found[0], "month": found[0]}, {"month": found[1], "day": found[2]}
    needed = "month" if spread.part != "month" else "day" if "day" in keys else "year"
    if needed not in keys:
        return None
    return _calendar(table, spread, parts, keys, "day" if "day" in keys else needed, log)


def _key_columns(sample: Table, spread: Spread, side: list[int]) -> Parts:
    """The columns that date the rows: by their names, or else by the range of those before the values."""
    parts: Parts = {}
    for part in ("year", "month", "day"):
        named = [i for i in side if words.is_named(sample.names[i], words.TIME_PARTS[part])]
        named += [i for i in side if part == "year" and words.mentions(sample.names[i], words.WATER_YEAR)]
        if found := [i for i in named if i not in parts.values() and fits(sample.sample(i), part)]:
            parts[part] = found[0]
    for part, variety in (("year", 1), ("day", 28), ("month", 6)):
        for i in [i for i in side if i < min(spread.numbers) and i not in parts.values()]:
            cells = sample.sample(i)
            other = any(words.is_named(sample.names[i], p) for p in (words.STATION, words.PARAMETER))
            if part not in parts and part != spread.part and not other and fits(cells, part):
                seen = np.unique(floats(sample.distinct(i), part))
                if np.isfinite(seen).sum() >= variety or not any(map(is_number, cells)):
                    parts[part] = i
    return parts


def _numbered_days(sample: Table, side: list[int]) -> list[int]:
    return [i for i in side if fits(sample.sample(i), "day of year") and len(sample.distinct(i)) >= 360]


def _by_day_of_year(table: Table, spread: Spread, index: int, log: ReadingLog) -> Timed:
    days = floats(table.columns[index])
    if any(
        span_start(table.names[i]) or words.mentions(table.names[i], words.WATER)
        for i in [index, *spread.numbers]
    ):
        raise log.error(
            "days are counted from the start of a water year, which is not given. Write them like 01-Oct."
        )
    table, days = table.take(np.isfinite(days)), days[np.isfinite(days)]
    years, days = np.meshgrid(np.array(list(spread.numbers.values())), days)
    local = from_day_of_year(years, days)
    log.note(f"{quote(table.label(index))} counts the days from 1 January.")
    return _long(table, spread, _cells(table, spread, local == NO_TIME, log), local, [index], log)


def _under_dates(table: Table, spread: Spread, layout: Layout, hints: Hints, log: ReadingLog) -> Timed:
    """Columns headed by dates. The rows are the days of those months, the hours of those days, or series."""
    names = np.array([table.names[i] for i in spread.numbers], dtype=object)
    starts = read_dates(
        names, np.full(len(names), table.lines[0] - 1), log, hints.date_format, layout.order
    ).local
    for name in names[starts == NO_TIME][:1]:
        raise log.error(f"{quote(name)} in the header is not a valid date. Correct it.")
    rows = np.any([[is_number(cell) for cell in table.columns[i]] for i in spread.numbers], axis=0)
    table = table.take(rows & ~np.array([words.is_summary([cell]) for cell in table.columns[0]]))
    side = range(min(spread.numbers))
    year, month, day = to_parts(starts)
    local, keys = np.broadcast_to(starts, (len(table.lines), len(starts))), []
    midnight = Stamps.of(np.zeros(len(table.lines), np.int64))
    if (day == 1).all() and (parts := _key_columns(table, spread, list(side))).keys() == {"day"}:
        keys = [parts["day"]]
        local = from_parts(*np.broadcast_arrays(year, month, floats(table.columns[keys[0]], "day")[:, None]))
    elif not (starts % DAY).any():
        samples = [table.sample(i) if i in side else [] for i in range(len(table.names))]
        stamps, keys = add_clock(table, midnight, [], samples, {}, log)
        ends = (stamps.clock == DAY).any() and not (stamps.clock == 0).any()
        clock = stamps.local - (stamps.clock[stamps.clock > 0].min() if ends else 0)
        local = np.where(stamps.local[:, None] == NO_TIME, NO_TIME, local + clock[:, None])
    return _long(table, spread, _cells(table, spread, local == NO_TIME, log), local, keys, log)


def _beside_dates(
    table: Table, spread: Spread, layout: Layout, hints: Hints, log: ReadingLog
) -> Timed | None:
    """Rows that carry a date: a day with its hours, a month with its days, or a year with its months."""
    if spread.part == "year" or {hints.column, hints.station} & {table.names[i] for i in spread.numbers}:
        return None
    timed = find_times(table, layout, hints, log, skip=spread.numbers)
    if timed is None:
        return None
    known = timed.stamps.local[timed.stamps.local != NO_TIME]
    _, month, day = to_parts(known)
    finer = {"period": known % DAY != 0, "day": day != 1, "month": (day != 1) | (month != 1)}[spread.part]
    if not len(known) or finer.mean() > 0.25:
        return None
    timed = drop_undated(timed, hints, log)
    table, numbers = timed.table, np.array(list(spread.numbers.values()))
    shape = (len(table.lines), len(numbers))
    if spread.part == "period":
        cells = _cells(table, spread, np.zeros(shape, dtype=bool), log)
        used = ~np.vectorize(is_blank, otypes=[bool])(cells)
        days = np.broadcast_to(timed.stamps.local[:, None] // DAY * DAY, shape)
        local = np.full(shape, NO_TIME)
        starts = period_starts(np.broadcast_to(numbers, shape)[used].astype(float), days[used], spread.count)
        local[used] = days[used] + starts.astype(np.int64)
    else:
        parts = dict(zip(("year", "month", "day"), to_parts(timed.stamps.local), strict=True))
        grid = {
            k: np.broadcast_to(numbers if k == spread.part else v[:, None], shape) for k, v in parts.items()
        }
        local = from_parts(grid["year"], grid["month"], grid["day"])
        cells = _cells(table, spread, local == NO_TIME, log)
    return _long(table, spread, cells, local, timed.used, log)


def _calendar(
    table: Table, spread: Spread, parts: Parts, keys: dict[str, Floats], finest: str, log: ReadingLog
) -> Timed:
    """A yearbook's table, with titles between its blocks and sums below them."""
    rows = np.isfinite(keys[finest]) & ~np.array([is_comment(cell) for cell in table.columns[0]])
    titles = _other_rows(table, spread, rows, log)
    for part in keys.keys() - {finest}:  # a year or a month may be written only where it changes
        written = [bool(cell.strip()) for cell in table.columns[parts[part]]]
        last = pd.Series(np.where(written, np.arange(len(rows)), np.nan)).ffill().fillna(0).to_numpy(np.int64)
        keys[part] = keys[part][last]
    if spread.part == "year":
        spans = any(re.search(r"\d[-–/]\d", table.names[i]) for i in spread.numbers)
    elif "year" in keys:
        spans = any(map(span_start, table.sample(parts["year"])))
    else:
        keys["year"], spans = years_from_titles(table, titles, rows, log)
    for part, values in keys.items():
        for at in np.flatnonzero(rows & np.isnan(values))[:1]:
            raise log.error(f"this row has no {part}. Add it, or delete the row.", table.lines[at])
    table = replace(table.take(rows), footer=[*table.footer, *titles.values()])
    numbers = np.array(list(spread.numbers.values()), dtype=float)
    shape = (len(table.lines), len(numbers))
    grid = {part: np.broadcast_to(values[rows, None], shape) for part, values in keys.items()}
    grid = {"day": np.ones(shape)} | grid | {spread.part: np.broadcast_to(numbers, shape)}
    year, month, day = grid["year"], grid["month"], grid["day"]
    impossible = no_such_day(month, day)
    cells = _cells(table, spread, impossible, log, (month == 2) & (day == 29))
    held = np.vectorize(_holds_value, otypes=[bool])(cells)
    name = table.names[parts["year"]] if "year" in parts else ""
    first = int(month[0, 0]) if spread.part == "month" else None
    if first is None:
        first = first_month(year[:, 0], month[:, 0], spans or words.mentions(name, words.WATER_YEAR))
    real = held & ~np.isin(cells, list(set(cells[impossible])))  # what fills 30 February proves no leap day
    year = calendar_years(year, month, np.where(real, day, 1), name, spans, log, first)
    return _long(table, spread, cells, from_calendar(year, month, day, log, held), list(parts.values()), log)


def _holds_value(cell: str) -> bool:
    """Zeros and codes fill the days that a month does not have."""
    return is_number(cell) and bool(re.search("[1-9]", cell)) and not re.search("^ *-|9999|999[.,]", cell)


def _other_rows(table: Table, spread: Spread, dated: NDArray[np.bool_], log: ReadingLog) -> dict[int, str]:
    """The titles among the rows that hold no values of the record. Sums and repeated headers are left out."""
    titles, sums = {}, {}
    for at in np.flatnonzero(~dated).tolist():
        row = table.row(at)
        if other := find_spread(row):
            if other.part == spread.part and list(other.numbers.values()) != list(spread.numbers.values()):
                raise log.error(
                    "a second table with other columns begins. Keep one in the file.", table.lines[at]
                )
            row = [cell for i, cell in enumerate(row) if i not in other.numbers]
        elif sum(is_number(row[i]) for i in spread.numbers) >= min(3, len(spread.numbers)):
            label = " ".join(row[: min(spread.numbers)]).strip()
            sums[label] = at
            if (
                not re.search(r"[^\W\d]{2}|[^\x00-\x7f]", label)
                and dated[at:].any()
                and dated[at - 1 : at + 2].sum() > 1
            ):
                raise log.error(
                    f"{quote(label)} dates no row. Correct it or delete the row.", table.lines[at]
                )
            continue
        if any(row):
            titles[at] = " ".join(filter(None, row))
    if sums:
        log.note(f"The rows {listing(sums, 8)} were left out, as they name no date.")
    return titles


def _cells(
    table: Table, spread: Spread, impossible: NDArray[np.bool_], log: ReadingLog, leap: NDArray | None = None
) -> Cells:
    """The values, a row for each of the table's. Between blanks, only dates that do not exist may be empty."""
    cells = np.column_stack([table.columns[i] for i in spread.numbers])
    width = max(i for i, name in enumerate(table.names) if name) + 1
    for at in np.flatnonzero(table.filled(width))[:200] if width < len(table.names) else []:
        if table.separator == " " or (table.separator == "," and is_number(table.columns[width][at])):
            raise log.error(
                "more cells than the header has names. Name every column, and check for decimal commas.",
                table.lines[at],
            )
    if table.separator != " ":
        return cells
    lacking = width - np.sum([table.filled(i) for i in range(width)], axis=0)
    for at in np.flatnonzero((lacking > 0) & (cells != "").any(axis=1)):
        absent = (
            impossible[at]
            if leap is None or impossible[at].sum() == lacking[at]
            else impossible[at] | leap[at]
        )
        if absent.sum() != lacking[at] or (np.diff(list(spread.numbers)) != 1).any():
            raise log.error(
                "a cell is empty, and between blanks it is unclear which. Write NaN in its place.",
                table.lines[at],
            )
        cells[at, ~absent], cells[at, absent] = cells[at, : (~absent).sum()].copy(), ""
    return cells


def _long(
    table: Table, spread: Spread, cells: Cells, local: Integers, keys: list[int], log: ReadingLog
) -> Timed:
    """One row for each cell, beside the columns that describe its row."""
    real = local != NO_TIME
    if lost := [
        at for at, cell in zip(np.nonzero(~real)[0], cells[~real], strict=True) if _holds_value(cell)
    ]:
        log.warn(
            f"{counted(len(lost), 'value')} on days that do not exist left out, the first on line "
            f"{table.lines[lost[0]]}. Check the year and the months; if the columns are series, set column."
        )
    if not real.any():
        raise log.error(
            f"the columns are {_ACROSS[spread.part]}, but no row has a date. Check the first columns."
        )
    order = np.argsort(local[real], kind="stable")
    rows = np.nonzero(real)[0][order]
    described = {i for pattern in (words.STATION, words.PARAMETER, words.UNIT) for i in table.named(pattern)}
    kept = sorted(described.union(range(min(spread.numbers))).difference(keys, spread.numbers))
    stem = spread.stem.strip()
    timing = any(words.mentions(stem, p) for p in (words.TIME, words.PERIOD, *words.TIME_PARTS.values()))
    long = replace(
        table,
        names=[
            *(table.names[i] for i in kept),
            stem if (len(stem) > 1 and not timing) or stem == "Q" else "value",
        ],
        stored=[*(table.stored[i][rows] for i in kept), cells[real][order]],
        lines=table.lines[rows],
        preamble=[*table.preamble, *(table.names[i] for i in [*keys, min(spread.numbers)] if table.names[i])],
        width=len(kept) + 1,
    )
    log.note(f"The columns are {_ACROSS[spread.part]}.")
    return Timed(long, Stamps.of(local[real][order]), [], lengthened=True)
