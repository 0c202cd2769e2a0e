"""The time of each row, from whichever columns hold it."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rorx.errors import InputError
from rorx.records.parsing import words
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.clocks import add_clock
from rorx.records.parsing.dates import (
    DAY,
    NO_TIME,
    Integers,
    Stamps,
    from_parts,
    full_years,
    is_clock,
    is_date,
    note_short_years,
    read_dates,
)
from rorx.records.parsing.hints import Hints
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import is_blank, is_number
from rorx.records.parsing.parts import (
    Parts,
    fits,
    floats,
    named_parts,
    read_parts,
    repeats,
    span_start,
    unnamed_parts,
    within,
)
from rorx.records.parsing.splitting import is_comment
from rorx.records.parsing.spread import find_spread

_SERIAL_1970 = 25569  # the number of 1 January 1970 in a spreadsheet
_OTHER_STEP = re.compile(
    r"(?:(?:time|t|elapsed)(?: in)? )?(?:months?|weeks?|hours?|hrs?|minutes?|seconds?|monat|stunde|mois|heure|mes|hora)"
    r"|(?:time|t) (?:s|sec|min|h)|date|datum|fecha|datetime|timestamp"
)


@dataclass(frozen=True)
class Timed:
    """A table with the time of each row. `used` are the columns that the times came from."""

    table: Table
    stamps: Stamps
    used: list[int]
    lengthened: bool = False  # it was a wide table, whose values are now the last column

    def take(self, rows: NDArray[np.bool_]) -> "Timed":
        if rows.all():
            return self
        stamps = Stamps(self.stamps.local[rows], self.stamps.offset[rows], self.stamps.clock[rows])
        return replace(self, table=self.table.take(rows), stamps=stamps)


def find_times(
    table: Table, layout: Layout, hints: Hints, log: ReadingLog, skip: Collection[int] = ()
) -> Timed | None:
    """The times of a table's rows, NO_TIME where a row has none; None for a table without dates."""
    samples = [[] if i in skip else table.sample(i) for i in range(len(table.names))]
    parts = named_parts(table, samples)
    dated = [i for i, cells in enumerate(samples) if mostly(is_date(c, hints.date_format) for c in cells)]
    if "month" in parts:  # beside a month, 2010-11 is a water year
        dated = [i for i in dated if not all(map(span_start, samples[i]))]
    variety = {i: len(set(samples[i])) for i in dated}

    def unlikeliness(i: int) -> tuple[bool, ...]:
        rare = variety[i] == 1 or 4 * variety[i] < max(variety.values())  # as the day a station was built
        return rare, *words.unlikely_start(table.names[i])

    if hints.date_column is not None:
        stamps, used, parts = _asked(table, dated, layout, hints, log)
    elif dated and (max(variety.values()) > 1 or "year" not in parts):
        index = min(dated, key=unlikeliness)
        stamps, used = _from_dates(table, index, layout, hints, log), [index]
    elif counted_days := _from_numbers(table, samples, log):
        stamps, used = counted_days
    elif "year" in parts or (parts := unnamed_parts(table, samples)):
        if not (found := read_parts(table, parts, hints, log)):
            _refuse_years(table, parts["year"], log)
            return None
        stamps, used = found
    else:
        spread = None if hints.column or hints.station else find_spread(table.names)
        if not spread or spread.stem:  # of a wide table, the caller knows better what is lacking
            _refuse_unread(table, samples, log)
        return None
    return Timed(
        table, *add_clock(table, stamps, [*used, *(i for i in dated if i not in used)], samples, parts, log)
    )


def _from_dates(table: Table, index: int, layout: Layout, hints: Hints, log: ReadingLog) -> Stamps:
    if table.stored[index].dtype.kind == "M":
        local = table.stored[index].view(np.int64)
        return Stamps(local, np.full(len(local), table.offset), local % DAY)
    return read_dates(table.columns[index], table.lines, log, hints.date_format, layout.order)


def _asked(
    table: Table, dated: list[int], layout: Layout, hints: Hints, log: ReadingLog
) -> tuple[Stamps, list[int], Parts]:
    """The times in the columns that the user names: a date and a time of day, or the parts of a date."""
    text = str(hints.date_column)
    names = [text] if text in table.names else text.split(",")
    asked = [table.find(name.strip(), log, "date_column") for name in names]
    clock = dict(zip(("hour", "minute"), asked[1:], strict=False))
    if asked[0] in dated:
        return _from_dates(table, asked[0], layout, hints, log), asked[:1], clock
    if hints.date_format:
        rows = zip(*(table.columns[i] for i in asked), strict=True)
        cells = np.array([" ".join(map(str.strip, row)) for row in rows], dtype=object)
        return read_dates(cells, table.lines, log, hints.date_format), asked, {}
    parts = dict(zip(("year", "month", "day", "hour", "minute"), asked, strict=False))
    fitting = len(asked) > 1 and all(
        fits(table.sample(i), part) for part, i in parts.items() if part != "hour"
    )
    if fitting and (found := read_parts(table, parts, hints, log)):
        return found[0], asked[:3], parts
    if stamps := _numbered(table, asked[0], True, log):
        return stamps, asked[:1], clock
    seen = listing(cell for i in asked for cell in table.sample(i)[:1])
    raise log.error(
        f"{log.prefix}date_column gives {seen or 'nothing'}, which is not a date. Name the date, or the year, "
        f'month and day in that order; or set {log.prefix}date_format, such as "%d %m %y".'
    )


def _from_numbers(table: Table, samples: list[list[str]], log: ReadingLog) -> tuple[Stamps, list[int]] | None:
    filled = [i for i, cells in enumerate(samples) if cells]
    for i in filled if len(filled) > 1 else []:
        name = table.names[i]
        named = words.mentions(name, words.TIME) and not words.mentions(name, words.FLOW)
        if (named or not name) and (stamps := _numbered(table, i, named, log)):
            return stamps, [i]
    return None


def _numbered(table: Table, index: int, named: bool, log: ReadingLog) -> Stamps | None:
    """Dates written as one number: 20010131, 0101311200, a spreadsheet's day number, or Unix time."""
    cells = table.sample(index)
    padded = len({len(cell.strip()) for cell in cells}) == 1 and re.fullmatch(r" *[0-9]{6,} *", cells[0])
    if len(set(cells)) < 2 or not within(cells, 100 if padded else 3000, 1e17, whole=False):
        return None
    values = floats(table.columns[index])
    steps = np.diff(values[np.isfinite(values)])
    if not named and not ((steps >= 0).all() or (steps <= 0).all() or (padded and (steps > 0).mean() > 0.95)):
        return None
    for digits in (6, 8, 10, 12, 14):
        if within(cells, 1850 * 10 ** (digits - 4), 2251 * 10 ** (digits - 4)):
            local = _compact(values, digits)
            if (local != NO_TIME).mean() > 0.5:
                return Stamps.of(local)
    if padded and (digits := len(cells[0].strip())) in (6, 8, 10, 12):
        short = np.nan_to_num(values) // 10 ** (digits - 2)
        local = _compact(values + (full_years(short) - short) * 10 ** (digits - 2), digits + 2)
        known = local[np.isfinite(values)]
        # Other numbers may be valid dates by chance, but do not step more evenly as dates.
        if (known != NO_TIME).all() and len(np.unique(np.diff(known))) < len(np.unique(steps)):
            note_short_years(log)
            return Stamps.of(local)
    if within(cells, 3000 if named else 10_000, 80_000, whole=False):
        log.note("Numbers are read as a spreadsheet's dates, in which 36526 is 1 January 2000.")
        seconds = np.where((values > 0) & (values < 1e5), (values - _SERIAL_1970) * DAY, np.nan)
        return Stamps.of(_whole(np.round(seconds / 60) * 60))
    if within(cells, 1e8, 4e12, whole=False) and (named or (steps % 60 == 0).all()):
        log.note("Numbers are read as Unix time.")
        seconds = values / (1000 if np.nanmedian(values) > 1e10 else 1)
        local = _whole(np.where(np.abs(seconds) < 8e9, seconds, np.nan))
        return replace(Stamps.of(local), offset=np.zeros(len(values)))
    return None


def _whole(seconds: NDArray[np.float64]) -> Integers:
    return np.where(np.isnan(seconds), NO_TIME, np.nan_to_num(seconds).round().astype(np.int64))


def _compact(values: NDArray[np.float64], digits: int) -> Integers:
    full = np.nan_to_num(values).clip(0, 10**digits).astype(np.int64) * 10 ** (14 - digits)
    month, day, hour, minute, second = (full // 10**power % 100 for power in (8, 6, 4, 2, 0))
    days = from_parts(full // 10**10, month, day + (digits == 6))
    good = (days != NO_TIME) & (hour <= 24) & (minute < 60)
    return np.where(good, days + hour * 3600 + minute * 60 + second, NO_TIME)


def _refuse_years(table: Table, index: int, log: ReadingLog) -> None:
    if not repeats(table.columns[index]):
        coarse = "one value a year is too coarse. Use a record of months, days or a finer step."
        raise log.error(unnamed_spread(table, [index]) or coarse)


def unnamed_spread(table: Table, used: list[int], least: int = 12) -> str | None:
    """What to say of so many columns of numbers that they are rather months or days than series."""
    numeric = [i for i in range(len(table.names)) if i not in used and table.holds_numbers(i)]
    if len(numeric) < least or any(words.mentions(table.names[i], words.FLOW) for i in numeric):
        return None
    return (
        f"{len(numeric)} columns hold numbers. If they are months or days, head them Jan to Dec, 1 to 12 or "
        "1 to 31, each once."
    )


def _is_part_of_date(cell: str) -> bool:
    return len(re.findall(r"\d+", cell)) > 1 or any(map(words.month_number, re.findall(r"[^\W\d]+", cell)))


def _refuse_unread(table: Table, samples: list[list[str]], log: ReadingLog) -> None:
    """A column that seems to hold times must not be passed over, or its rows would count as days."""
    for i, cells in enumerate(samples):
        texts = [cell for cell in cells if not is_number(cell)]
        named = words.mentions(table.names[i], words.TIME)
        shaped = mostly(map(_is_part_of_date, texts)) and len(set(texts)) > 2
        if 2 * len(texts) > len(cells) and (named or shaped):
            raise log.error(
                f"{quote(texts[0])} in {quote(table.label(i))} is not a full date. Write dates like "
                f'2001-01-31, or set {log.prefix}date_format, such as "%d/%m/%Y %H:%M". If the date fills '
                f"several columns, name them in {log.prefix}date_column.",
                table.lines[np.argmax(table.columns[i] == texts[0])],
            )


def refuse_other_steps(table: Table, index: int, log: ReadingLog) -> None:
    """A list without dates counts as days, so a column that counts anything else must not be passed over."""
    for i, name in enumerate(table.names):
        text = words.words(name)
        if _OTHER_STEP.fullmatch(text) and table.holds_numbers(i):
            raise log.error(
                f"{quote(name)} gives no full dates, and values without dates would count as days. "
                f"Write dates like 2001-01-31 13:00, or set {log.prefix}date_column and {log.prefix}date_format."
            )
    for i in range(len(table.names)):
        numbers = floats(table.columns[i][:2000]) if i != index and table.holds_numbers(i) else np.empty(0)
        steps = np.diff(numbers[np.isfinite(numbers)])
        counts_rows = (steps == 1).all() or not steps.any()
        if not counts_rows and len(steps) > 20 and (steps >= 0).mean() > 0.9:
            log.warn(
                f"{quote(table.label(i))} rises like a time, but is not read as one, so the values count as "
                "days. If it is one, set date_column and date_format."
            )


def drop_undated(timed: Timed, hints: Hints, log: ReadingLog) -> Timed:
    """Leave out empty rows, comments and a footer. A value in mid-table without a date is an error."""
    table, dated = timed.table, timed.stamps.local != NO_TIME
    if dated.all():
        return timed
    values = [i for i in range(len(table.names)) if i not in timed.used and table.holds_numbers(i)]
    if hints.date_column and hints.column:  # the other columns may have other dates
        with suppress(InputError):
            values = [table.find(hints.column, log)]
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
                top = not dated[:at].any() and dated.any()
                header_line = f" If it is above the table, set {log.prefix}header_line to the last such line."
                raise log.error(f"{what}. Correct it or delete the row.{header_line * bool(top)}", line)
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
    footer = table.footer + [" ".join(table.row(at)).strip() for at in np.flatnonzero(loose)[-50:]]
    return replace(timed, table=replace(table, footer=footer)).take(dated)


def stamped_at_end(timed: Timed) -> bool:
    """Whether the header says that the times end their intervals. Numbered hours are starts already."""
    table = timed.table
    written = [i for i in timed.used if mostly(is_date(c) or is_clock(c) for c in table.sample(i))]
    names = [table.names[i] for i in written]
    ending = [name for name in names if words.mentions(name, words.INTERVAL_END)]
    starting = any(words.mentions(name, words.INTERVAL_START) for name in names)
    return (
        bool(ending)
        and not starting
        and (len(names) == 1 or (len(names) == 2 and not is_date(table.sample(written[1])[0])))
    )
