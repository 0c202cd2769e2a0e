"""The time of day and the zone, where they stand in columns of their own."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.dates import DAY, NO_TIME, ZONE_HOURS, Integers, Stamps, is_clock, read_clocks
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.parts import Floats, Parts, floats, within

PERIODS_A_DAY = (24, 48, 96, 144, 288)
# 7, H7, 7h or 06 - 07. A letter after the number marks the hour that repeats in autumn.
_PERIOD = re.compile(
    r"(?:(?:h|he|hr|hour|hora|ora|heure|stunde|s?p|period|qh?) ?)?([0-9]{1,3})(?:\.0+)? ?[habx*時]?"
    r"( ?- ?h?[0-9]{1,2} ?[habx*]?)?"
)


def period_number(cell: str) -> float:
    """The number of an hour or a period. A range such as 00 - 01 is the hour in which it starts."""
    if quarter := re.fullmatch("h([0-9]{1,2})q([1-4])", words.fold(cell)):
        return 4.0 * (int(quarter[1]) - 1) + int(quarter[2])
    found = _PERIOD.fullmatch(words.fold(cell))
    return float(found[1]) if found else np.nan


def _is_range(cell: str) -> bool:
    return bool((found := _PERIOD.fullmatch(words.fold(cell))) and found[2])


def _numbers(table: Table, index: int) -> Floats:
    codes, cells = table.coded(index)
    return np.array(list(map(period_number, cells)))[codes]


def add_clock(
    table: Table, stamps: Stamps, used: list[int], samples: list[list[str]], parts: Parts, log: ReadingLog
) -> tuple[Stamps, list[int]]:
    """The stamps with their time of day and zone, and all columns that they came from."""
    free = [i for i in range(len(samples)) if i not in used and samples[i]]
    clocks = [i for i in free if mostly(is_clock(c) or c.startswith("1899-12-3") for c in samples[i])]
    used, offset, clock = [*used, *clocks, *parts.values()], stamps.offset, None
    dated = stamps.local != NO_TIME
    if stamps.clock[:100][dated[:100]].any() or stamps.clock[dated].any():
        pass
    elif clocks:
        index = min(clocks, key=lambda i: (i != parts.get("hour"), words.unlikely_start(table.names[i])))
        codes, cells = table.coded(index)
        clock, offset = read_clocks(np.array(cells, dtype=object))
        clock[[cell in ("", "0", "--:--") for cell in cells]] = 0
        clock, offset = clock[codes], offset[codes]
        for i in free:
            if {cell.strip().upper() for cell in samples[i]} <= {"AM", "PM"}:
                clock = clock % (DAY // 2) + DAY // 2 * table.where(i, ["PM", "pm"])
    elif found := _numbered_clock(table, stamps.local, free, parts, log):
        clock, used = np.nan_to_num(found[0], nan=-1).clip(-1, 2 * DAY).astype(np.int64), used + found[1]
    if clock is not None:
        local = np.where(dated & (clock >= 0) & (clock <= DAY), stamps.local + clock, NO_TIME)
        stamps = Stamps(local, offset, clock)
    for i in table.named(words.ZONE)[:1]:
        codes, cells = table.coded(i)
        hours = np.array([ZONE_HOURS.get(words.fold(cell), np.nan) for cell in cells], dtype=float)
        if np.isfinite(hours).any():
            stamps, used = replace(stamps, offset=hours[codes] * 3600), [*used, i]
    return stamps, used


def _numbered_clock(
    table: Table, days: Integers, free: list[int], parts: Parts, log: ReadingLog
) -> tuple[Floats, list[int]] | None:
    """Seconds after midnight from hours and minutes, from numbered periods, or from times such as 0930."""
    if "hour" in parts and "minute" in parts:
        hours, minutes = (floats(table.columns[parts[part]]) for part in ("hour", "minute"))
        return hours * 3600 + minutes * 60, []
    named = [i for i in free if words.mentions(table.names[i], words.PERIOD)]
    for i in dict.fromkeys([*([parts["hour"]] if "hour" in parts else []), *named, *free]):
        if (seconds := _periods(table, i, days, i == parts.get("hour"), log)) is not None:
            for other in named:  # the parts of an hour, numbered from 1
                count = len(table.distinct(other))
                if (
                    count in (2, 4, 6, 12)
                    and within(table.distinct(other), 1, count)
                    and not np.nanmax(seconds % 3600)
                ):
                    return seconds + (_numbers(table, other) - 1) * 3600 / count, [i, other]
            return seconds, [i]
    for i in free:
        timed = words.bare(table.names[i]) in ("time", "hhmm", "hour", "zeit", "heure", "hora")
        if (
            (timed or i == parts.get("hour"))
            and within(table.sample(i), 0, 2400)
            and not within(table.sample(i), 0, 99)
        ):
            numbers = floats(table.columns[i])
            return numbers // 100 * 3600 + numbers % 100 * 60, [i]
    if "hour" in parts:
        hours = floats(table.columns[parts["hour"]])
        return (hours if np.isfinite(hours).any() else _numbers(table, parts["hour"])) * 3600, []
    return None


def _periods(table: Table, index: int, days: Integers, hour: bool, log: ReadingLog) -> Floats | None:
    """The start of each period, if a column numbers the hours, half hours or the like of each date."""
    name, cells = table.names[index], table.sample(index)
    named = hour or words.mentions(name, words.PERIOD)
    other = any(words.mentions(name, pattern) for pattern in (words.STATION, words.FLOW, words.PRICE))
    if (other and not named) or not mostly(period_number(cell) <= 300 for cell in cells):
        return None
    numbers = _numbers(table, index)
    by_day = pd.Series(numbers).groupby(days)
    low, top = np.nanmin(numbers), by_day.max()
    if named and mostly(map(_is_range, cells)) and top.max() < 24:
        return numbers * 3600
    fitting = [
        count for count in PERIODS_A_DAY if (top == count - 1 + low).any() and top.max() <= count * 25 / 24
    ]
    if low > 1 or not fitting or (not named and by_day.nunique().median() < 0.9 * fitting[0]):
        return None
    said = f"{quote(table.label(index))} numbers {fitting[0]} periods a day, and {low:g} starts at midnight."
    if named or not name:
        log.note(said)
    else:
        log.warn(f"it is assumed that {said} If so, name it after the date in {log.prefix}date_column.")
    return period_starts(numbers - low, days, fitting[0])


def period_starts(numbers: Floats, days: Integers, count: int) -> Floats:
    """Seconds after midnight of periods from 0. Markets count an hour less or more when the clocks change."""
    hour = count // 24
    by_day = pd.Series(numbers).groupby(days)
    size, seen = by_day.transform("max").to_numpy() + 1, by_day.transform("nunique").to_numpy()
    long = (size == count + hour) & (numbers >= 3 * hour)
    short = (days // DAY % 7 == 3) & (size == count - hour) & (seen == size) & (numbers >= 2 * hour)
    return (numbers - hour * long + hour * short) * DAY / count
