"""Headers that spread time over the columns: months, days of the month, years or hours."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

import numpy as np

from rorx.records.parsing import words
from rorx.records.parsing.clocks import PERIODS_A_DAY, period_number
from rorx.records.parsing.dates import DAY, is_clock, is_date, read_clocks
from rorx.records.parsing.parts import span_start

_NUMBERED = re.compile(
    r"([^0-9]*?)[ _]?([0-9]{4}(?:[-–/][0-9]{2,4})?|[0-9]{1,3})(?:\.0)?([^0-9]*|\W+\w+3\D*)"
)
_INITIALS = "jfmamjjasond"


@dataclass(frozen=True)
class Spread:
    part: str  # "month", "day", "year", "period" or "date"
    numbers: dict[int, int]  # by column; periods count from 0, and dates have none
    stem: str = ""  # what the names share, such as "Flow" in Flow01 to Flow31
    count: int = 0  # of periods in a day


def find_spread(names: list[str]) -> Spread | None:
    if sum(map(bool, names)) < 2:
        return None
    return _dates(names) or _months(names) or _periods(names) or _numbered(names)


def _dates(names: list[str]) -> Spread | None:
    dated = {i: 0 for i, name in enumerate(names) if is_date(name)}
    different = len({names[i] for i in dated}) == len(dated) >= 7
    return Spread("date", dated) if different and not all(span_start(names[i]) for i in dated) else None


def _as_months(run: dict[int, int], names: list[str], stem: str) -> Spread | None:
    """Twelve months in turn from any first, either way round; or sorted as text, as a pivot table has them."""
    if sorted(run.values()) != list(range(1, 13)):
        return None
    for turn in (run, dict(reversed(run.items()))):
        if all(b == a % 12 + 1 for a, b in pairwise(turn.values())):
            return Spread("month", turn, stem)
    heads = [words.fold(names[i]) for i in run]
    return (
        Spread("month", dict(sorted(run.items(), key=itemgetter(1))), stem)
        if heads == sorted(heads)
        else None
    )


def _months(names: list[str]) -> Spread | None:
    """Months by name, by Roman numeral or by initial. A name may carry more, as in "Q Jan (l/s)"."""
    if len(names) < 12:
        return None
    runs: dict[str, dict[int, int]] = defaultdict(dict)
    for i, name in enumerate(names):
        parts = words.bare(name).split()
        for word in parts if len(parts) < 4 else []:
            if month := words.month_number(word) or words.roman_month(word):
                runs[" ".join(part for part in parts if part != word)][i] = month
    for stem, run in runs.items():
        if spread := _as_months(run, names, stem):
            return spread
    initials = {i: name.lower() for i, name in enumerate(names) if len(name) == 1}
    if len(initials) == 12 and (first := (2 * _INITIALS).find("".join(initials.values()))) >= 0:
        return Spread("month", {i: (first + n) % 12 + 1 for n, i in enumerate(initials)})
    return None


def _periods(names: list[str]) -> Spread | None:
    """The periods of a day, as times, as ranges, or numbered from 0 or 1."""
    if len(names) < 24:
        return None
    clocks = [i for i, name in enumerate(names) if is_clock(name)]
    if len(clocks) in PERIODS_A_DAY:
        seconds = read_clocks(np.array([names[i] for i in clocks], dtype=object))[0]
        if (np.diff(seconds) % DAY == DAY // len(clocks)).all() and seconds[0] <= DAY // len(clocks):
            return Spread("period", {i: n for n, i in enumerate(clocks)}, count=len(clocks))
    run = {i: int(number) for i, name in enumerate(names) if np.isfinite(number := period_number(name))}
    different = list(dict.fromkeys(run.values()))
    for count in PERIODS_A_DAY:
        whole = len(different) in (count, count * 25 // 24) and len(run) <= count * 25 // 24
        if whole and different[0] <= 1 and (np.diff(different) == 1).all():
            return Spread("period", {i: number - different[0] for i, number in run.items()}, count=count)
    return None


def _numbered(names: list[str]) -> Spread | None:
    runs: dict[tuple[str, str], dict[int, int]] = defaultdict(dict)
    for i, name in enumerate(names):
        if (found := _NUMBERED.fullmatch(name[:80])) and (found[2].isdigit() or span_start(found[2])):
            suffix = re.sub(r"^(st|nd|rd|th|\.)$", "", found[3])
            runs[found[1], suffix][i] = span_start(found[2]) or int(found[2])
    for (stem, _), run in runs.items():
        numbers = list(run.values())
        if spread := _as_months(run, names, stem):
            return spread
        short = words.is_named(stem, words.TIME_PARTS["day"])  # a calendar of 360 days, and not 30 stations
        if sorted(numbers) in (list(range(1, 32)), list(range(1, 32 - short))):
            return Spread("day", run, stem)
        years = len(set(numbers)) == len(numbers) > 1 and min(numbers) >= 1700 and max(numbers) <= 2250
        if years and sorted(numbers) in (numbers, numbers[::-1]):
            return Spread("year", run, stem)
    return None
