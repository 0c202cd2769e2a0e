"""The time of each row, from whichever columns hold it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.dates import (
    DAY,
    NO_TIME,
    ZONE_HOURS,
    Integers,
    Stamps,
    from_parts,
    is_clock,
    is_date,
    read_clocks,
    read_dates,
)
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, counted, quote
from rorx.records.parsing.numbers import is_blank, is_number, tidy
from rorx.records.parsing.splitting import is_comment

_SERIAL_1970 = 25569  # the number of 1 January 1970 in a spreadsheet
_OTHER_STEP = re.compile(
    r"(?:(?:time|t|elapsed)(?: in)? )?(?:months?|weeks?|hours?|hrs?|minutes?|seconds?|monat|stunde|mois|heure|mes|hora)"
    r"|(?:time|t) (?:s|sec|min|h)|date|datum|fecha|datetime|timestamp"
)
_END = re.compile(r"\b(end|ende|bis|to|fin|until|modified|prod|updated?|created|retrieved|auftretens)\b")


@dataclass(frozen=True)
class Timed:
    """A table with the time of each row. `used` are the columns that the times came from."""

    table: Table
    stamps: Stamps
    used: list[int]

    def take(self, rows: NDArray[np.bool_]) -> "Timed":
        if rows.all():
            return self
        stamps = Stamps(self.stamps.local[rows], self.stamps.offset[rows], self.stamps.clock[rows])
        return Timed(self.table.take(rows), stamps, self.used)


def find_times(table: Table, layout: Layout, date_format: str | None, log: ReadingLog) -> Timed | None:
    """The times of a table's rows, NO_TIME where a row has none; None for a table without dates."""
    samples = [table.sample(i) for i in range(len(table.names))]
    dated = [i for i, cells in enumerate(samples) if _mostly(is_date(c, date_format) for c in cells)]
    varying = [i for i in dated if len(set(samples[i])) > 1]
    parts = _named_parts(table, samples)
    if dated and (varying or "year" not in parts):
        index = min(varying or dated, key=lambda i: _unlikeliness(table.names[i], len(samples[i])))
        if table.stored[index].dtype.kind == "M":
            local = table.stored[index].view(np.int64)
            stamps = Stamps(local, np.full(len(local), table.offset), local % DAY)
        else:
            stamps = read_dates(table.columns[index], table.lines, log, date_format, layout.order)
        used = [index, *(i for i in dated if i != index)]
    elif counted_days := _from_numbers(table, samples, log):
        stamps, used = counted_days
    elif "year" in parts or (parts := _unnamed_parts(table, samples)):
        if not {"month", "day", "day of year"} & parts.keys() and not month_columns(table):
            _refuse_years(table, parts["year"], log)
            return None
        stamps, used = _from_parts(table, parts), [parts["year"], *parts.values()]
    else:
        _refuse_unread(table, samples, log)
        return None
    return _add_clock(Timed(table, stamps, used), samples, parts, log)


def _mostly(tests: Iterable[bool]) -> bool:
    results = list(tests)
    return bool(results) and 2 * sum(results) >= len(results)


def _unlikeliness(name: str, filled: int) -> tuple[bool, bool, bool]:
    text = words.words(name)
    return bool(_END.search(text)), filled < 2, "utc" not in text


def _floats(cells: NDArray[np.object_] | list[str], months: bool = False) -> NDArray[np.float64]:
    """Cells as numbers without thousands separators, or as month names."""
    codes, texts = pd.factorize(np.asarray(cells, dtype=object))

    def value(cell: str) -> float:
        text = (tidy(cell) or "").replace(",", ".")
        if text and text.count(".") < 2:
            return min(max(float(text), -1e18), 1e18)
        return (words.month_number(cell) if months else None) or np.nan

    return np.array([value(text) for text in texts], dtype=float)[codes]


def _within(cells: list[str], low: float, high: float, whole: bool = True, months: bool = False) -> bool:
    values = _floats(cells, months)
    good = (values >= low) & (values <= high) & ((values % 1 == 0) | (not whole))
    return bool(good.any()) and good.sum() >= 0.9 * np.isfinite(values).sum() and good.mean() >= 0.5


_RANGES = {
    "year": (1700, 2250),
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 25),
    "minute": (0, 59),
}


def _named_parts(table: Table, samples: list[list[str]]) -> dict[str, int]:
    parts: dict[str, int] = {}
    for i, name in enumerate(table.names):
        text = words.bare(name)
        found = [part for part, pattern in words.TIME_PARTS.items() if pattern.fullmatch(text)]
        found += ["day of year"] * ("day" in found and "month" not in parts)
        found += ["minute"] * ("hour" in parts and text in ("min", "mm"))
        for part in found:
            if part not in parts and _within(samples[i], *_RANGES[part], months=part == "month"):
                parts[part] = i
                break
    if "day" in parts and "month" not in parts and not month_columns(table):
        parts["day of year"] = parts.pop("day")
    return parts


def _unnamed_parts(table: Table, samples: list[list[str]]) -> dict[str, int]:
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
                and all(_within(samples[i], *_RANGES[p], months=p == "month") for p, i in parts.items())
                and ("hour" not in parts or _repeats(table.columns[parts["day"]]))
                and ("minute" not in parts or _repeats(table.columns[parts["hour"]]))
                and (names[0] == "year" or not _within(table.distinct(parts["day"]), 1, 12))
            ):
                return parts
    return {}


def _repeats(cells: NDArray[np.object_]) -> bool:
    return len(cells) > 1 and bool((cells[1:] == cells[:-1]).mean() > 0.4)


def _from_parts(table: Table, parts: dict[str, int]) -> Stamps:
    def part(name: str) -> NDArray[np.float64]:
        if name not in parts:
            return np.ones(len(table.lines))
        return _floats(table.columns[parts[name]], months=name == "month")

    local = from_parts(part("year"), part("month"), part("day"))
    if "day of year" in parts and "month" not in parts:
        number = np.nan_to_num(part("day of year")).clip(0, 400).astype(np.int64)
        following = from_parts(part("year") + 1, part("month"), part("day"))
        moved = local + (number - 1) * DAY
        local = np.where((local != NO_TIME) & (number > 0) & (moved < following), moved, NO_TIME)
    return Stamps(local, np.full(len(local), np.nan), np.zeros(len(local), np.int64))


def _from_numbers(table: Table, samples: list[list[str]], log: ReadingLog) -> tuple[Stamps, list[int]] | None:
    """Dates written as one number: 20010131, a spreadsheet's day number, or Unix time."""
    filled = [i for i, cells in enumerate(samples) if cells]
    for i in filled if len(filled) > 1 else []:
        name, cells = table.names[i], samples[i]
        named = words.mentions(name, words.TIME) and not words.mentions(name, words.FLOW)
        if (name and not named) or len(set(cells)) < 2 or not _within(cells, 3000, 1e17, whole=False):
            continue
        values = _floats(table.columns[i])
        steps = np.diff(values[np.isfinite(values)])
        if not named and not ((steps >= 0).all() or (steps <= 0).all()):
            continue
        offset = np.full(len(values), np.nan)
        local = _compact(values, cells)
        if local is None and _within(cells, 3000 if named else 10_000, 80_000, whole=False):
            log.note("Numbers are read as a spreadsheet's dates, in which 36526 is 1 January 2000.")
            seconds = np.where((values > 0) & (values < 1e5), (values - _SERIAL_1970) * DAY, np.nan)
            local = _whole(np.round(seconds / 60) * 60)
        elif local is None and named and _within(cells, 1e8, 4e12, whole=False):
            log.note("Numbers are read as Unix time.")
            seconds = values / (1000 if np.nanmedian(values) > 1e10 else 1)
            local, offset = _whole(np.where(np.abs(seconds) < 8e9, seconds, np.nan)), np.zeros(len(values))
        if local is not None:
            return Stamps(local, offset, local % DAY), [i]
    return None


def _whole(seconds: NDArray[np.float64]) -> Integers:
    return np.where(np.isnan(seconds), NO_TIME, np.nan_to_num(seconds).round().astype(np.int64))


def _compact(values: NDArray[np.float64], cells: list[str]) -> Integers | None:
    for digits in (6, 8, 10, 12, 14):
        if _within(cells, 1850 * 10 ** (digits - 4), 2251 * 10 ** (digits - 4)):
            full = np.nan_to_num(values).clip(0, 10**digits).astype(np.int64) * 10 ** (14 - digits)
            month, day, hour, minute, second = (full // 10**power % 100 for power in (8, 6, 4, 2, 0))
            days = from_parts(full // 10**10, month, day + (digits == 6))
            good = (days != NO_TIME) & (hour <= 24) & (minute < 60)
            if good.mean() > 0.5:
                return np.where(good, days + hour * 3600 + minute * 60 + second, NO_TIME)
    return None


def _refuse_years(table: Table, index: int, log: ReadingLog) -> None:
    if not _repeats(table.columns[index]):
        raise log.error("one value a year is too coarse. Use a record of months, days or a finer step.")


def _is_part_of_date(cell: str) -> bool:
    return len(re.findall(r"\d+", cell)) > 1 or any(map(words.month_number, re.findall(r"[^\W\d]+", cell)))


def _refuse_unread(table: Table, samples: list[list[str]], log: ReadingLog) -> None:
    """A column that seems to hold times must not be passed over, or its rows would count as days."""
    for i, cells in enumerate(samples):
        texts = [cell for cell in cells if not is_number(cell)]
        named = words.mentions(table.names[i], words.TIME)
        shaped = _mostly(map(_is_part_of_date, texts)) and len(set(texts)) > 2
        if 2 * len(texts) > len(cells) and (named or shaped):
            raise log.error(
                f"{quote(texts[0])} in {quote(table.label(i))} is not a full date. Write dates like "
                f'2001-01-31, or set {log.prefix}date_format, such as "%d/%m/%Y %H:%M".',
                table.lines[np.argmax(table.columns[i] == texts[0])],
            )


def _add_clock(timed: Timed, samples: list[list[str]], parts: dict[str, int], log: ReadingLog) -> Timed:
    """Add a time of day and a zone that stand in columns of their own."""
    table, stamps = timed.table, timed.stamps
    free = [i for i in range(len(samples)) if i not in timed.used]
    clocks = [i for i in free if _mostly(is_clock(c) or c.startswith("1899-12-3") for c in samples[i])]
    used, offset, clock = [*timed.used, *clocks], stamps.offset, None
    dated = stamps.local != NO_TIME
    if clocks and not stamps.clock[dated].any():
        index = min(clocks, key=lambda i: _unlikeliness(table.names[i], 2))
        codes, cells = table.coded(index)
        clock, offset = read_clocks(np.array(cells, dtype=object))
        clock[[cell in ("", "0", "--:--") for cell in cells]] = 0
        clock, offset = clock[codes], offset[codes]
        for i in free:
            if samples[i] and {cell.strip().upper() for cell in samples[i]} <= {"AM", "PM"}:
                clock = clock % (DAY // 2) + DAY // 2 * table.where(i, ["PM", "pm"])
    elif (military := _military_column(table, free, samples)) is not None and not stamps.clock[dated].any():
        numbers = np.nan_to_num(_floats(table.columns[military]), nan=-1).clip(-1, 9999).astype(np.int64)
        clock, used = numbers // 100 * 3600 + numbers % 100 * 60, [*used, military]
    elif "hour" in parts and not stamps.clock[dated].any():
        minutes = _floats(table.columns[parts["minute"]]) if "minute" in parts else 0
        hours = _floats(table.columns[parts["hour"]])
        hours = hours if "minute" in parts else _hours_of_day(hours, stamps.local, log)
        clock = np.nan_to_num(hours * 3600 + minutes * 60, nan=-1).clip(-1, 2 * DAY).astype(np.int64)
    used += parts.values()
    if clock is not None:
        local = np.where(dated & (clock >= 0) & (clock <= DAY), stamps.local + clock, NO_TIME)
        stamps = Stamps(local, offset, clock)
    for i in table.named(words.ZONE)[:1]:
        codes, cells = table.coded(i)
        hours = np.array([ZONE_HOURS.get(words.fold(cell), np.nan) for cell in cells], dtype=float)
        if np.isfinite(hours).any():
            stamps, used = replace(stamps, offset=hours[codes] * 3600), [*used, i]
    return Timed(table, stamps, used)


def _military_column(table: Table, free: list[int], samples: list[list[str]]) -> int | None:
    """A column of times of day written as 930 or 0930."""
    for i in free:
        named = words.bare(table.names[i]) in ("time", "hhmm", "hour", "zeit", "heure", "hora")
        if named and _within(samples[i], 0, 2400) and not _within(samples[i], 0, 99):
            return i
    return None


def _hours_of_day(hours: NDArray[np.float64], days: Integers, log: ReadingLog) -> NDArray[np.float64]:
    """Hours from 0. Markets number them from 1, up to 23 or 25 on the days when clocks change."""
    if (hours == 0).any() or not (hours == 24).any():
        return hours
    log.note("Hours are numbered from 1, so hour 1 starts at midnight.")
    by_day = pd.Series(hours).groupby(days)
    last, size = by_day.transform("max").to_numpy(), by_day.transform("size").to_numpy()
    sunday = days // DAY % 7 == 3
    return hours - 1 - ((last == 25) & (hours > 3)) + (sunday & (last == 23) & (size == 23) & (hours > 2))


def month_columns(table: Table) -> dict[int, int]:
    """The columns of a table that has one for each month, by month."""
    found = {
        month: i for i, name in enumerate(table.names) if (month := words.month_number(words.bare(name)))
    }
    return found if len(found) == 12 else {}


def refuse_other_steps(table: Table, log: ReadingLog) -> None:
    """A list without dates counts as days, so a column that counts anything else must not be passed over."""
    for i, name in enumerate(table.names):
        text = words.words(name)
        if _OTHER_STEP.fullmatch(text) and table.holds_numbers(i):
            raise log.error(
                f"{quote(name)} gives no full dates, and values without dates would count as days. "
                f"Write dates like 2001-01-31 13:00, or set {log.prefix}date_format."
            )


def drop_undated(timed: Timed, values: list[int], log: ReadingLog) -> Timed:
    """Leave out empty rows, comments and a footer. A value in mid-table without a date is an error."""
    table, dated = timed.table, timed.stamps.local != NO_TIME
    if dated.all():
        return timed
    last = np.flatnonzero(dated)[-1] if dated.any() else len(dated)
    loose = ~dated & np.logical_or.reduce([table.filled(i) for i in range(len(table.names))])
    header = [words.words(name) for name in table.names]
    below: list[int] = []
    unread: list[int] = []
    for at in np.flatnonzero(loose).tolist():
        row, line = table.row(at), table.lines[at]
        if is_comment(row[0]) or all(re.fullmatch(r"\d+[sdn]|", cell) for cell in row):
            continue
        when = " ".join(row[i] for i in sorted(set(timed.used))).strip()
        key = row[timed.used[0]]
        if any(is_number(row[i]) for i in values):
            if at < last or re.match(r"\d", key) or len(below) > 12:
                what = f"{quote(when)} is not a valid date" if when else "a value has no date"
                raise log.error(f"{what}. Correct it or delete the row.", line)
            below.append(line)
        elif at < last and words.mentions(key, words.TIME) and not all(is_blank(row[i]) for i in values):
            if [words.words(cell) for cell in row] != header:
                raise log.error("a second table with other columns begins. Keep one in the file.", line)
        elif any(re.search(r"\d", cell) for cell in row) and at < last:
            unread.append(at)
    if unread:
        log.warn(
            f"{counted(len(unread), 'row')} with neither a date nor a value left out, such as "
            f"{quote(' '.join(table.row(unread[0])))} on line {table.lines[unread[0]]}."
        )
    if below:
        log.note(f"{counted(len(below), 'row')} without a date, from line {below[0]}, left out as a footer.")
    if not dated.any():
        raise log.error(f"no date could be read. Write them like 2001-01-31, or set {log.prefix}date_format.")
    footer = [" ".join(table.row(at)).strip() for at in np.flatnonzero(loose[last:])[:50] + last]
    return replace(timed, table=replace(table, footer=footer)).take(dated)
