"""Dates whose year, month and day stand in columns of their own, and years that are water years."""

import calendar
import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table, mostly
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
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.numbers import is_number, tidy

Floats = NDArray[np.float64]
Parts = dict[str, int]  # the column of each part

RANGES = {
    "year": (1700, 2250),
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 25),
    "minute": (0, 59),
}
_SUFFIXES = {"year": "年년", "month": "月월", "day": "日일"}


def span_start(cell: str) -> int | None:
    """The first year of a water year that is written like 2018/19."""
    found = re.fullmatch(r"([0-9]{4}) ?[-–/_] ?([0-9]{2}|[0-9]{4})", cell.strip())
    return (
        int(found[1]) if found and int(found[2]) in (int(found[1]) + 1, (int(found[1]) + 1) % 100) else None
    )


def number_in(cell: str, part: str = "") -> float:
    """A cell as a number without thousands separators, or as the name of a month or a water year."""
    text = (tidy(cell.strip().rstrip(_SUFFIXES.get(part, ""))) or "").replace(",", ".")
    if text and text.count(".") < 2:
        return min(max(float(text), -1e18), 1e18)
    if part == "year":
        cell = re.sub(r"(?i)^\s*[wh]y ?", "", cell)
        return span_start(cell) or (float(cell) if re.fullmatch("[0-9]{4}", cell) else np.nan)
    return (part == "month" and (words.month_number(cell.strip()) or words.roman_month(cell))) or np.nan


def floats(cells: NDArray[np.object_] | list[str], part: str = "") -> Floats:
    codes, texts = pd.factorize(np.asarray(cells, dtype=object))
    return np.array([number_in(text, part) for text in texts], dtype=float)[codes]


def within(cells: list[str], low: float, high: float, whole: bool = True, part: str = "") -> bool:
    values = floats(cells, part)
    good = (values >= low) & (values <= high) & ((values % 1 == 0) | (not whole))
    return bool(good.any()) and good.sum() >= 0.9 * np.isfinite(values).sum() and good.mean() >= 0.5


def fits(cells: list[str], part: str) -> bool:
    return within(cells, *RANGES[part], part=part)


def repeats(cells: NDArray) -> bool:
    return len(cells) > 1 and bool((cells[1:] == cells[:-1]).mean() > 0.4)


def named_parts(table: Table, samples: list[list[str]]) -> Parts:
    parts: Parts = {}
    for i, name in enumerate(table.names):
        text = words.bare(name)
        found = [part for part, pattern in words.TIME_PARTS.items() if pattern.fullmatch(text)]
        found += ["day of year"] * ("day" in found and "month" not in parts)
        found += ["minute"] * ("hour" in parts and text in ("min", "mm"))
        for part in found:
            if part not in parts and fits(samples[i], part):
                parts[part] = i
                break
    for i in table.named(words.WATER_YEAR):
        if "year" not in parts and fits(samples[i], "year"):
            parts["year"] = i
    return parts


def unnamed_parts(table: Table, samples: list[list[str]]) -> Parts:
    """Year, month and day in neighbouring columns, told apart by their ranges."""
    filled = [i for i, cells in enumerate(samples) if cells]
    numeric = [i for i in filled if table.holds_numbers(i)]
    forms = ("year month day hour minute", "year month day hour", "year month day", "day month year")
    for form in (*forms, "month day year", "year month"):
        names = form.split()
        for at in range(len(filled) - len(names)):
            parts = dict(zip(names, filled[at:], strict=False))
            if (
                numeric
                and numeric[-1] > max(parts.values())
                and not any(words.mentions(table.names[i], words.FLOW) for i in parts.values())
                and all(fits(samples[i], part) for part, i in parts.items())
                and ("hour" not in parts or repeats(table.columns[parts["day"]]))
                and ("minute" not in parts or repeats(table.columns[parts["hour"]]))
                and (names[0] == "year" or not within(table.distinct(parts["day"]), 1, 12))
            ):
                return parts
    return {}


def read_parts(table: Table, parts: Parts, hints: Hints, log: ReadingLog) -> tuple[Stamps, list[int]] | None:
    """The dates, and the columns they came from; None where there is only a year."""

    def part(name: str) -> Floats:
        return floats(table.columns[parts[name]], name) if name in parts else np.ones(len(table.lines))

    year, month, day = part("year"), part("month"), part("day")
    used, name, first = [parts["year"], *parts.values()], table.names[parts["year"]], None
    spans = any(map(span_start, table.sample(parts["year"])))
    if "month" in parts:
        if (
            not hints.date_column
            and (second := _second_month(table, used, year, month, day, log)) is not None
        ):
            used.append(second)
            other = floats(table.columns[second], "month")
            begins = int(np.nanmedian((other - month) % 12)) + 1
            own = table.names[parts["month"]]
            counted = words.mentions(own, words.WATER) or (not own and begins > 7)
            if counted or no_such_day(other, day).sum() < no_such_day(month, day).sum():
                month, first = other, begins
    elif days := {"day", "day of year"} & parts.keys():
        if spans or words.mentions(name, words.WATER_YEAR):
            raise log.error(
                f"{quote(name)} is a water year, and no month shows when it begins. Add full dates."
            )
        return Stamps.of(from_day_of_year(year, part(max(days)))), used
    elif found := days_of_year(table, [i for i in range(len(table.names)) if i not in used], hints, log):
        used, month, day = [*used, found[0]], found[1], found[2]
    else:
        return None
    year = calendar_years(year, month, day, name, spans, log, first)
    return Stamps.of(from_calendar(year, month, day, log)), used


def no_such_day(month: Floats, day: Floats) -> NDArray[np.bool_]:
    """Whether a month has no such day in any year."""
    return from_parts(np.full(month.shape, 2000), month, day) == NO_TIME


def from_day_of_year(year: NDArray, day: NDArray) -> Integers:
    one, number = np.ones(year.shape), np.nan_to_num(day).clip(0, 400).astype(np.int64)
    start, following = from_parts(year, one, one), from_parts(year + 1, one, one)
    moved = start + (number - 1) * DAY
    return np.where((start != NO_TIME) & (number > 0) & (moved < following), moved, NO_TIME)


def days_of_year(
    table: Table, columns: list[int], hints: Hints, log: ReadingLog
) -> tuple[int, Floats, Floats] | None:
    """The first of the columns that holds dates without a year, such as 31-Jan, with its months and days."""

    def completed(cell: str) -> str:
        text = cell.strip().rstrip(".")
        return f"{text}{next((c for c in '/.-' if c in text), ' ')}2000"  # a leap year

    for i in columns:
        cells = set(table.sample(i))
        if len(cells) > 12 and mostly(is_date(completed(cell)) and not is_number(cell) for cell in cells):
            whole = np.array([completed(cell) for cell in table.columns[i]], dtype=object)
            local = read_dates(whole, table.lines, log, hints.date_format).local
            _, month, day = (np.where(local == NO_TIME, np.nan, part) for part in to_parts(local))
            return i, month, day
    return None


def _second_month(
    table: Table, used: list[int], year: Floats, month: Floats, day: Floats, log: ReadingLog
) -> int | None:
    """A second column of months, as where one of the two counts from the start of a water year."""
    known = np.isfinite(month)
    for i in range(len(table.names)):
        if i in used or not fits(table.sample(i), "month"):
            continue
        other = floats(table.columns[i], "month")
        shifts = np.unique((other - month)[known] % 12)
        if len(shifts) != 1 or not shifts[0] > 0:
            continue
        if len(np.unique(month[known])) > 1:
            return i
        if table.names[i] or shifts[0] < 9:  # beside a single month, any constant would do
            continue
        lengths = [calendar.monthrange(int(year[known][0]), int(m[known][0]))[1] for m in (month, other)]
        if lengths[0] != np.nanmax(day) == lengths[1]:
            return i
        log.warn(
            f"if {quote(table.label(i))} is the calendar month, the dates are those of a water year and are "
            "misplaced. Set date_column to the columns of year, month and day."
        )
    return None


def first_month(year: Floats, month: Floats, named: bool) -> int:
    """The month at which the year's number changes, going by the order of the rows."""
    known = np.isfinite(year) & np.isfinite(month)
    year, month = year[known], month[known]
    ahead = np.diff(month) % 12
    if (ahead == 11).sum() > (ahead == 1).sum():
        year, month, ahead = year[::-1], month[::-1], -ahead[::-1] % 12
    rise, into = np.diff(year)[ahead == 1], month[1:][ahead == 1]
    changes = np.unique(into[rise == 1])
    if not named and not ((into == 1) & (rise == 0)).any():
        return 1
    if len(changes):
        return int(changes[0]) if len(changes) == 1 else 1
    once = len(month) and (named or (np.diff((month - month[0]) % 12)[np.diff(year) == 0] >= 0).all())
    return int(month[0]) if once else 1


def calendar_years(
    year: Floats,
    month: Floats,
    day: Floats,
    name: str,
    spans: bool,
    log: ReadingLog,
    first: int | None = None,
) -> Floats:
    """The calendar year of each row, where `year` may be a water year.

    `name` is that of its column. `spans` says that it was written like 2018/19, and so is the first of two.
    `first` is the month in which it begins, if that is known.
    """
    named = spans or words.mentions(name, words.WATER_YEAR)
    first = first or first_month(year, month, named)
    if not 1 < first <= 12:
        if named:
            log.warn(
                "the years are water years, but the rows do not show in which month they begin, so they are "
                "read as calendar years. Put the rows in order of time, or give the calendar year."
            )
        return year
    readings = {"begins": year + (month < first), "ends": year - (month >= first)}
    leap = (month == 2) & (day == 29)
    possible = [
        k for k, y in readings.items() if (from_parts(y[leap], month[leap], day[leap]) != NO_TIME).all()
    ]
    settled = ["begins"] if spans else possible
    way = settled[0] if len(settled) == 1 else "ends" if first > 6 else "begins"
    label = int(np.nanmin(year))
    start = label - (way == "ends")
    said = f"years are water years, and {label} is read as starting in {calendar.month_name[first]} {start}"
    if len(settled) == 1:
        log.note(f"The {said}.")
    else:
        other = start + (1 if way == "ends" else -1)
        log.warn(f"the {said}. If it starts in {other}, write each year like {other}/{(other + 1) % 100:02}.")
    return readings[way]
