"""Clocks: from the time on the wall to UTC, through both clock changes."""

import re

import numpy as np
import pandas as pd

from rorx.records.parsing.dates import DAY, NO_TIME, ZONE_HOURS, Integers, Stamps
from rorx.records.parsing.log import ReadingLog
from rorx.records.parsing.words import fold

_CHANGING = {
    r"cet ?/ ?cest|mez ?/ ?mesz": "Europe/Brussels",
    r"eet ?/ ?eest": "Europe/Athens",
    r"wet ?/ ?west": "Europe/Lisbon",
    r"gmt ?/ ?bst": "Europe/London",
}
_SUMMER = {"cet": "Europe/Brussels", "mez": "Europe/Brussels", "eet": "Europe/Athens", "wet": "Europe/Lisbon"}
_KEY = re.compile(r"\W*(?:zeitbezug|zeitzone|time ?zone|fuseau horaire)\W+(.*)")


def stated_zone(names: list[str], preamble: list[str], local: Integers) -> str | float | None:
    """The zone in the name of a time column or in the preamble: an IANA name, or hours east of UTC."""
    lines = [match[1] for line in preamble if (match := _KEY.match(fold(line[:200])))]
    for text in [*map(fold, names), *lines]:
        for pattern, zone in _CHANGING.items():
            if re.search(pattern, text):
                return zone
        if shifted := re.search(r"(?:utc|gmt) ?([+-])([01]?[0-9])(?::?([0-5][0-9]))?", text):
            return (int(shifted[2]) + int(shifted[3] or 0) / 60) * (-1 if shifted[1] == "-" else 1)
        for word in re.findall(r"[a-z]{2,}", text):
            if word in _SUMMER:  # such a name is used both for winter time and for the clock that changes
                return _SUMMER[word] if _follows(local, _SUMMER[word]) else ZONE_HOURS[word]
            if word in ("utc", "gmt", "tu"):
                return "UTC"
    return None


def _localise(local: Integers, zone: str) -> Integers:
    """UTC for each wall time. Of a time that occurs twice, the first is summer time."""
    backwards = len(local) > 1 and local[0] > local[-1]
    first = ~pd.Index(local).duplicated(keep="last" if backwards else "first")
    index = pd.DatetimeIndex(local.astype("datetime64[s]"))
    moments = index.tz_localize(zone, ambiguous=first, nonexistent="NaT").tz_convert(None)
    return moments.to_numpy().astype("datetime64[s]").astype(np.int64)


def _follows(local: Integers, zone: str) -> bool:
    """Whether times skip or repeat an hour where the zone's clock does."""
    return bool((_localise(local, zone) == NO_TIME).sum() == 0 or pd.Index(local).has_duplicates)


def to_utc(stamps: Stamps, zone: str | float | None, log: ReadingLog) -> Integers | None:
    """Seconds in UTC, NO_TIME for a time that the clock skipped; None if the zone is unknown."""
    said = np.isfinite(stamps.offset)
    if said.all():
        return stamps.local - stamps.offset.astype(np.int64)
    if zone is None:
        if said.any():
            log.warn("only some times name their zone, so all are taken as written.")
        return None
    rest = _localise(stamps.local, zone) if isinstance(zone, str) else stamps.local - round(zone * 3600)
    return np.where(said, stamps.local - np.nan_to_num(stamps.offset).astype(np.int64), rest)


def at_clock_change(local: Integers) -> np.ndarray:
    """Whether each wall time lies in a weekend night of a month in which clocks are put back."""
    shifted = local + 3600  # some clocks go back at midnight
    month = shifted.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    return (shifted // DAY % 7 == 3) & (shifted % DAY < 5 * 3600) & np.isin(month, (2, 3, 4, 9, 10, 11))
