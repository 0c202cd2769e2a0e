"""Dates and times of day in any ordinary spelling.

Cells are grouped by their shape, which is the text with every digit made 0. Each shape is analysed once,
and the digits of all its cells are then read by position, so every spelling is equally fast.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.words import fold, month_number

Integers = NDArray[np.int64]
Cells = NDArray[np.object_]

DAY = 86400
NO_TIME = np.iinfo(np.int64).min  # the integer behind NaT

ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "tu", "wet"), 0),
    **dict.fromkeys(("cet", "mez", "bst", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    **{"eest": 3, "nst": -3.5, "ndt": -2.5, "ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6},
    **{"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "akst": -9, "akdt": -8, "hst": -10},
    **{"awst": 8, "acst": 9.5, "acdt": 10.5, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}

_WIDTH = 64
_ZEROS = str.maketrans("123456789", "0" * 9)
_CLOCKS = (
    r"(?<![0.])(?P<hour>00?)(?::|h)(?P<minute>00)(?::(?P<second>00)(?:[.,](?P<tenth>0)0*)?)?",
    r"(?<=0[T ])(?P<hour>00)\.(?P<minute>00)(?:\.(?P<second>00))?(?=$| [a-z])",
    r"(?:(?<=0T)|(?<=^0{8} ))(?P<hour>00)(?P<minute>00)?(?P<second>00)?(?!0)",
    r"(?<![^ ])(?P<hour>00?)(?:h\b|(?= ?[ap]m\b))",
    r"(?:(?<=[-./]00 )|(?<=[-./]0000 ))(?P<hour>00?) ?[-–] ?00?$",
)
_AFTER_CLOCK = (
    rf"(?: ?(?P<half>[ap])\.?m\b\.?)?(?: ?\(?(?P<zone>{'|'.join(ZONE_HOURS)})\b\)?)?"
    r"(?: ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0))?"
)
_CLOCK_PATTERNS = [re.compile(clock + _AFTER_CLOCK, re.I) for clock in _CLOCKS]
_FILLER = re.compile(
    r"t|st|nd|rd|th|of|de|at|uhr|г|年|月|日|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
)
_INTERVAL = re.compile(
    r"(.*0:00.*?|.*0{4}.*?) (?:-|–|to|bis) 0(?:[\w :./+()-]|, ){4,}|( *00?:00) ?[-–] ?00?:00"
)
_FIELDS = ("year", "month", "day", "hour", "minute", "second", "tenth", "zone_hour", "zone_minute")


@dataclass(frozen=True)
class _Shape:
    spans: dict[str, tuple[int, int]]
    has_date: bool
    loose: bool = False  # "day" and "month" are merely the first and the second number
    month: int = 1
    half: str = ""
    zone: float | None = None  # hours east of UTC
    sign: int = 1


@dataclass
class Stamps:
    """Seconds since 1970 on the file's own clock (NO_TIME where unread), and east of UTC (NaN if unsaid)."""

    local: Integers
    offset: NDArray[np.float64]
    clock: Integers  # the time of day as written, so that 24:00 shows

    @classmethod
    def of(cls, local: Integers) -> "Stamps":
        """Times that name no zone."""
        return cls(local, np.full(len(local), np.nan), np.where(local == NO_TIME, 0, local % DAY))


def moment(seconds: int) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


@lru_cache(maxsize=4096)
def _analyse(shape: str) -> _Shape | None:
    shape = re.sub(r"\s", " ", shape).rstrip().replace("--:--", "     ")
    if interval := _INTERVAL.fullmatch(shape):
        shape = interval[1] or interval[2]
    spans: dict[str, tuple[int, int]] = {}
    half, zone, sign = "", None, 1
    if clock := next(filter(None, (pattern.search(shape) for pattern in _CLOCK_PATTERNS)), None):
        spans = {name: clock.span(name) for name in _FIELDS if clock.groupdict().get(name)}
        half, sign = (clock["half"] or "").lower(), -1 if clock["sign"] == "-" else 1
        if clock["zone"] or clock["sign"]:
            zone = 0 if clock["sign"] else ZONE_HOURS.get(fold(clock["zone"]))
        shape = shape[: clock.start()] + " " * len(clock[0]) + shape[clock.end() :]
        if not shape.strip():
            return _Shape(spans, False, half=half, zone=zone, sign=sign)
    elif shape.endswith("0Z"):
        shape = shape[:-1]
    if re.search(r"[^\w ,./-]|[^\D0]", shape):
        return None
    names = [word for word in re.findall(r"[^\W\d_]+", shape) if not _FILLER.fullmatch(fold(word))]
    month = month_number(names[0]) if len(names) == 1 else None
    if names and not month:
        return None
    found = _date_spans(shape, bool(month), bool(clock))
    return found and _Shape(spans | found[0], True, found[1], month or 1, half, zone, sign)


def _date_spans(shape: str, named: bool, timed: bool) -> tuple[dict[str, tuple[int, int]], bool] | None:
    groups = [match.span() for match in re.finditer("0+", shape)]
    sizes = "".join({1: "n", 2: "n", 4: "y", 8: "c"}.get(b - a, "?") for a, b in groups)
    links = {shape[a[1] : b[0]].strip() for a, b in zip(groups, groups[1:], strict=False)}  # noqa: RUF007
    if named:
        order = {"ny": "day year", "nn": "day year", "yn": "year day", "y": "year"}.get(sizes)
    elif sizes == "c" and timed:
        at = groups[0][0]
        return {"year": (at, at + 4), "month": (at + 4, at + 6), "day": (at + 6, at + 8)}, False
    elif links in ({"-"}, {"/"}, {"年"}, {"年", "月"}) or (len(sizes) == 3 and links in ({"."}, {"_"})):
        orders = {"ynn": "year month day", "yn": "year month", "ny": "month year"}
        order = (orders | dict.fromkeys(("nny", "nnn"), "day month year")).get(sizes)
    else:
        order = {"ynn": "year month day", "nny": "day month year"}.get(sizes) if links == {""} else None
    if order is None or (sizes.endswith("nn") and "y" not in sizes and groups[-1][1] - groups[-1][0] != 2):
        return None
    return dict(zip(order.split(), groups, strict=True)), order == "day month year"


def _shape_of(cell: str) -> _Shape | None:
    return _analyse(cell[:_WIDTH].translate(_ZEROS))


def is_date(cell: str, date_format: str | None = None) -> bool:
    shape = _shape_of(cell)
    return bool(shape and shape.has_date) or (date_format is not None and bool(_strptime(cell, date_format)))


def is_clock(cell: str) -> bool:
    shape = _shape_of(cell)
    return bool(shape and not shape.has_date)


def _strptime(cell: str, date_format: str) -> datetime | None:
    try:
        return datetime.strptime(cell.strip(), date_format)
    except (ValueError, re.error):
        return None


def check_format(date_format: object, log: ReadingLog) -> str | None:
    """A date format in strptime's codes; one spelled like DD/MM/YYYY is translated."""
    if date_format is None:
        return None
    text = str(date_format)
    if "%" not in text:
        text = re.sub(r"(?i)hh?:mm", "%H:%M", text).replace(":ss", ":%S").replace(":SS", ":%S")
        codes = {"yyyy": "%Y", "yy": "%y", "mmm": "%b", "mm": "%m", "m": "%m", "dd": "%d", "d": "%d"}
        text = re.sub(r"(?i)(?<!%)(yyyy|yy|m{1,3}|dd?)", lambda found: codes[found[0].lower()], text)
    if not (re.search("%[Yy]", text) and re.search("%-?[mbBj]", text)):
        raise log.error(
            f"{log.prefix}date_format {quote(date_format)} needs a year and a month. "
            'Write it like "%d/%m/%Y" or "%m/%d/%Y %H:%M".'
        )
    return text.replace("%-", "%")


def _read_fields(cells: Cells) -> dict[str, NDArray[np.int32]]:
    """The numbers in each cell. "kind" is 0 for none, 1 for a time, 2 for a date, 3 for a loose one."""
    fields = {name: np.zeros(len(cells), np.int32) for name in ("year", "month", "day", "kind", "short")}
    fields |= {"clock": np.zeros(len(cells), np.int32), "offset": np.full(len(cells), -1, np.int32)}
    for start in range(0, len(cells), 50_000):
        block = cells[start : start + 50_000]
        width = max(1, min(_WIDTH, max(map(len, block))))
        width += -width % 8
        letters: NDArray
        try:
            letters = block.astype(f"S{width}").view(np.uint8).reshape(-1, width)
        except UnicodeEncodeError:
            letters = block.astype(f"U{width}").view(np.uint32).reshape(-1, width)
        digits = letters - 48
        packed = (letters - digits * (digits < 10)).view(np.uint64)
        groups = np.zeros(len(block), np.int64)
        for part in packed.T:
            if (part != part[0]).any():
                codes, seen = pd.factorize(part)
                groups = pd.factorize(groups * len(seen) + codes)[0]
        order = np.argsort(groups, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            if shape := _shape_of(block[rows[0]]):
                for name, values in _apply(shape, digits[rows]).items():
                    fields[name][start + rows] = values
    return fields


def _apply(shape: _Shape, digits: NDArray) -> dict[str, NDArray[np.int32] | int]:
    def number(name: str, default: int = 0) -> NDArray[np.int32]:
        total = np.full(len(digits), 0 if name in shape.spans else default, np.int32)
        for at in range(*shape.spans.get(name, (0, 0))):
            total = total * 10 + digits[:, at].astype(np.int32)
        return total

    hour, minute, second = number("hour"), number("minute"), number("second")
    if shape.half:
        hour = hour % 12 + 12 * (shape.half == "p")
    clock = hour * 3600 + minute * 60 + second + (number("tenth") >= 5)
    kind = 2 + shape.loose if shape.has_date else 1
    first, last = shape.spans.get("year", (0, 0))
    found: dict[str, NDArray[np.int32] | int] = {
        "year": number("year"),
        "month": number("month", shape.month),
        "day": number("day", 1),
        "clock": clock,
        "kind": np.where((clock <= DAY) & (minute < 60) & (second <= 60), kind, 0),
        "short": last - first == 2,
    }
    if shape.zone is not None:
        east = number("zone_hour") * 3600 + number("zone_minute") * 60
        found["offset"] = shape.sign * east + int(shape.zone * 3600)
    return found


def from_parts(year: NDArray, month: NDArray, day: NDArray) -> Integers:
    """Midnight of each date in seconds since 1970; NO_TIME where the calendar has no such date."""
    good = (year >= 1700) & (year <= 2250) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    with np.errstate(all="ignore"):
        months = np.where(good, (year - 1700) * 12 + month - 1, 0).astype(np.int64)
    starts = np.arange("1700-01", "2251-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
    days = starts[months] + np.where(good, day, 1).astype(np.int64) - 1
    return np.where(good & (days < starts[months + 1]), days * DAY, NO_TIME)


def to_parts(seconds: Integers) -> tuple[Integers, Integers, Integers]:
    """The year, the month and the day of each time."""
    dates = (seconds // DAY).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    count = months.astype(np.int64)
    return count // 12 + 1970, count % 12 + 1, (dates - months).astype(np.int64) + 1


def from_calendar(
    year: NDArray, month: NDArray, day: NDArray, log: ReadingLog, held: NDArray[np.bool_] | bool = True
) -> Integers:
    """As `from_parts`, but the days of a climate model's 360-day calendar are spread over the real year.

    `held` marks the dates that have a value, where a table has cells for all.
    """
    days = from_parts(year, month, day)
    if not (days == NO_TIME).any() or ((day == 31) & held).any():
        return days
    if not all(((month == 2) & (day == last) & held).any() for last in (29, 30)):
        return days
    log.note(
        "The calendar has 360 days. They were spread over the real year, which leaves five or six gaps of a day."
    )
    one = np.ones_like(day)
    start, end = from_parts(year, one, one), from_parts(year, 12 * one, 31 * one)
    good = from_parts(year, month, np.where(day <= 30, np.minimum(day, 28), 0)) != NO_TIME
    share = np.where(good, (month - 1) * 30 + day - 1, 0) / 359
    return np.where(good, start + np.round(share * ((end - start) // DAY)).astype(np.int64) * DAY, NO_TIME)


def _offsets(raw: NDArray[np.int32]) -> NDArray[np.float64]:
    offset = np.where(raw == -1, np.nan, raw)
    if len(pd.unique(raw)) > 8:  # "00:00-01:00" is an interval and not a zone
        offset[:] = np.nan
    return offset


def read_clocks(cells: Cells) -> tuple[Integers, NDArray[np.float64]]:
    """Seconds after midnight (-1 where a cell holds no time of day) and zone offsets."""
    fields = _read_fields(cells)
    return np.where(fields["kind"] > 0, fields["clock"], -1).astype(np.int64), _offsets(fields["offset"])


def read_dates(
    cells: Cells, lines: Integers, log: ReadingLog, date_format: str | None, usual: str | None = None
) -> Stamps:
    """A column of dates. `usual` is the order, such as "dmy", to take where the file allows several."""
    fields = _read_fields(cells)
    dated = fields["kind"] >= 2
    if date_format and dated.mean() < 0.5:
        return _read_by_format(cells, date_format)
    loose = fields["kind"] == 3
    asked = "".join(re.findall("%([dmy])", date_format.lower().replace("%b", "%m"))) if date_format else ""
    asked = asked[:3]  # a later m is the minute
    if asked == "ydm" and not loose.any():
        fields["month"], fields["day"] = fields["day"], fields["month"]
    orders = ["dmy", "mdy"] + ["ymd"] * bool(loose.any() and fields["short"][loose].all())
    if not loose.any():
        days = _in_order(fields, "dmy", log)
    elif asked in orders:
        days = _in_order(fields, asked, log)
    else:
        days = _settle({o: _in_order(fields, o, log) for o in orders}, loose, cells, lines, log, usual)
    if loose.any():
        _refuse_half_converted(days, fields, lines, log)
    if fields["short"][dated].any():
        note_short_years(log)
    clock = fields["clock"].astype(np.int64)
    return Stamps(np.where(days == NO_TIME, NO_TIME, days + clock), _offsets(fields["offset"]), clock)


def _read_by_format(cells: Cells, date_format: str) -> Stamps:
    codes, texts = pd.factorize(cells)
    moments = [m if (m := _strptime(t, date_format)) and 1700 <= m.year <= 2250 else None for t in texts]
    local = np.array([m and m.replace(tzinfo=None) for m in moments], "datetime64[s]").astype(np.int64)
    east = [m.utcoffset() if m else None for m in moments]
    offset = np.array([np.nan if delta is None else delta.total_seconds() for delta in east])
    return Stamps(local[codes], offset[codes], local[codes] % DAY)


def full_years(short: NDArray) -> NDArray:
    latest = date.today().year + 1
    return latest - (latest - short) % 100


def note_short_years(log: ReadingLog) -> None:
    log.note(f"Two-digit years are taken to be no later than {date.today().year + 1}.")


def _in_order(fields: dict[str, NDArray[np.int32]], order: str, log: ReadingLog) -> Integers:
    written = dict(zip(order, (fields["day"], fields["month"], fields["year"]), strict=True))
    loose = fields["kind"] == 3
    year, month, day = (np.where(loose, written[n[0]], fields[n]) for n in ("year", "month", "day"))
    year = np.where(fields["short"], full_years(year), year)
    return np.where(fields["kind"] >= 2, from_calendar(year, month, day, log), NO_TIME)


def _settle(
    readings: dict[str, Integers],
    loose: NDArray[np.bool_],
    cells: Cells,
    lines: Integers,
    log: ReadingLog,
    usual: str | None,
) -> Integers:
    """The one order of day, month and year that fits the whole column."""
    key = f"{log.prefix}date_format"
    fits = {order: (days != NO_TIME) & loose for order, days in readings.items()}
    if "ymd" in fits:  # an order in which the year changes on most rows is not meant
        for order, days in readings.items():
            steps = np.abs(np.diff(days[fits[order]]))
            if steps.any() and np.median(steps[steps > 0]) > 300 * DAY and len(fits) > 1:
                del fits[order]
    possible = np.logical_or.reduce(list(fits.values()))
    left = [order for order in fits if fits[order][possible].all()]
    if not left:
        one, other = (int(np.argmax(possible & ~fits[order])) for order in list(fits)[:2])
        raise log.error(
            f"{quote(cells[one])} and {quote(cells[other])} on line {lines[other]} cannot have day and month "
            "in the same order. Write all dates one way.",
            lines[one],
        )
    if all(np.array_equal(readings[left[0]], readings[order]) for order in left[1:]):
        return readings[left[0]]
    if usual in left:
        return readings[usual]
    for order in left:
        months = np.unique(readings[order][possible]).astype("datetime64[s]").astype("datetime64[M]")
        if len(months) > 12 and (np.diff(months.astype(np.int64)) == 1).all():
            log.note("Day and month are in the order that gives one value for every month.")
            return readings[order]
    row = int(np.argmax(readings[left[0]] != readings[left[1]]))
    mark = next((c for c in "/.-" if c in cells[row]), " ")
    formats = [mark.join(f"%{c}" for c in order) for order in left]
    formats = formats if "ymd" in readings else [f.replace("y", "Y") for f in formats]
    raise log.error(
        f"{quote(cells[row])} may have the day or the month first, and no date in the file settles it. "
        f"Set {key} to " + " or ".join(f'"{f}"' for f in formats) + ".",
        lines[row],
    )


def _refuse_half_converted(
    days: Integers, fields: dict[str, NDArray[np.int32]], lines: Integers, log: ReadingLog
) -> None:
    """A spreadsheet set to the other order swaps dates up to the 12th and leaves the rest as text."""
    fixed = fields["kind"] == 2
    steps = np.diff(days[days != NO_TIME])
    if fixed.any() and (fields["day"][fixed] <= 12).all() and (steps > 0).any() and (steps < 0).any():
        raise log.error(
            "dates are written in two ways and are out of order, as when a spreadsheet has swapped day and "
            "month in some of them. Import the original again with the right date order.",
            lines[np.argmax(fixed)],
        )
