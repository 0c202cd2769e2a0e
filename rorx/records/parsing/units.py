"""Units of flow: finding them in text, and converting them to m³/s."""

import re
from dataclasses import dataclass

from rorx.records.parsing.words import fold

CHOICES = "m3/s, l/s, cfs, ML/day or mm/day"

_FOOT = 0.3048
# name: (m³, spellings). A millimetre of runoff is 1,000 m³ on each km². The odd spellings of m³ are what
# a wrong code page makes of it.
_VOLUMES = {
    "hm3": (1e6, r"hm3|mm3|mcm"),
    "m3": (1.0, r"m ?3|m[^\x00-\x7f]{1,2}|m\?|ma3|mu|cbm|mc|м3|(?:cubic|cu) ?met(?:er|re)s?"),
    "ft3": (_FOOT**3, r"ft ?3|(?:cubic|cu) ?(?:feet|foot|ft)"),
    "acre-ft": (43560 * _FOOT**3, r"ac(?:re)?[ -]?f(?:ee)?t"),
    "ML": (1e3, r"ml|megalit(?:er|re)s?"),
    "mm": (1e3, r"mm|millimet(?:er|re)s?"),
    "l": (1e-3, r"l|lt|lit(?:er|re|ro)s?|dm3|л"),
}
_TIMES = {
    "s": (1.0, r"s|sn|se[ckg]|seconds?|sekunde|seconde|с"),
    "min": (60.0, r"min|minute"),
    "h": (3600.0, r"h|hr|hour"),
    "day": (86400.0, r"d|day|j|jour|tag|dia"),
    "month": (None, r"month|mon|mo|monat|mois|mes"),
}
_NAMES = {
    r"cumecs?|cms|m3ps": "m3/s",
    r"cfs|c\.f\.s|cusecs?": "ft3/s",
    r"lps|l\.p\.s": "l/s",
    r"mld": "ML/day",
}

_VOLUME = "|".join(f"(?P<v{i}>{spellings})" for i, (_, spellings) in enumerate(_VOLUMES.values()))
_TIME = "|".join(f"(?P<t{i}>{spellings})" for i, (_, spellings) in enumerate(_TIMES.values()))
_RATE = re.compile(
    rf"(?<![^\W\d])(?:{_VOLUME})(?P<link> ?/ ?| (?:per|pro|par|por) |[ .·*]?)(?:{_TIME})(?P<power> ?-1)?"
    r"(?P<area> ?[/ .·*] ?km-?2)?(?![^\W_])"
)
_SCALED = re.compile(r"(?:\b10+|\b10[ e-]?\d|1e\d|1[,. ]000|thousands?|millions?|\bx ?10+)(?: of)? ?$")
_NOT_FLOW = re.compile(
    r"mm|cm|dm|m|ft|feet|in|inch(?:es)?|met(?:er|re)s?|m ?(?:u|a\.? ?s\.? ?l|ngf|s\.?l\.?m).*|m/s|ft/s|%"
    r"|(?:°|deg ?)[cf]|k|[kmg]wh?|.*/ ?[km]wh|mg/l|[uμ]s/cm|ntu|hpa|km2|eur|usd|€"
)
_UNIT_LIKE = re.compile(
    r"\w ?/ ?(?:s|sec|min|h|hr|d|day|month|a|y|yr|year)\b|[a-z]-1\b|[(\[]\w{1,3} ?/ ?\w{1,3}[)\]]|(?:m|ft)3\b"
    r"|\b(?:mgd|gpm|gal\w*|kcfs|tcfs|tmc|taf|af|gl|ml|kl|acre\w*|lit(?:er|re)s?|log|log10|ln)\b"
)


@dataclass(frozen=True)
class Unit:
    name: str
    volume: float  # m³, or m³ on each km² where `per_area` is set
    seconds: float | None  # None for a calendar month
    per_area: bool = False


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[Qq])(?=cfs|cms|ls|m3|mm)", " ", text[:400])
    return re.sub(r"\^|\*\*|[{}]", "", fold(spaced)).replace("_", " ").replace("⁄", "/").replace("/(", "/")


def _unit(volume: str, time: str, per_area: bool = False) -> Unit:
    name = "cfs" if (volume, time) == ("ft3", "s") else f"{volume}/{time}"
    return Unit(name + "/km2" * per_area, _VOLUMES[volume][0], _TIMES[time][0], per_area or volume == "mm")


def _is_scaled(text: str, unit: re.Match[str]) -> bool:
    """Whether a factor stands before or after a unit, as in "1000 m3/d"."""
    after = re.match(r"[ )\]]*[(\[]?[x×*/] ?(?:10|1e|0\.0*1)", text[unit.end() :])
    return bool(after or _SCALED.search(text[: unit.start()]))


def find_units(text: str, strict: bool = False) -> list[Unit]:
    """The units of flow that a text names. `strict` is for prose, where "ls" or "m3 d" may be anything."""
    plain, found = _plain(text), []
    for match in _RATE.finditer(plain):
        volume = next(name for i, name in enumerate(_VOLUMES) if match[f"v{i}"])
        time = next(name for i, name in enumerate(_TIMES) if match[f"t{i}"])
        marked = match["link"].strip(" .") or match["power"]
        usual = "3" in match[0] or (volume, time) in {("l", "s"), ("mm", "day"), ("mm", "h"), ("ML", "day")}
        if (marked or (usual and not strict)) and not _is_scaled(plain, match):
            found.append(_unit(volume, time, bool(match["area"])))
    for spellings, name in _NAMES.items():
        word = re.search(rf"(?<![^\W\d])(?:{spellings})(?![^\W_])", plain)
        if word and not _is_scaled(plain, word):
            volume, time = name.split("/")
            found.append(_unit(volume, time))
    return list(dict.fromkeys(found))


def flow_unit(text: str) -> Unit | None:
    """The one unit of flow that a name or a unit cell holds."""
    found = find_units(text)
    return found[0] if len(found) == 1 else None


def _stated(name: str) -> list[str]:
    """The parts of a column name that may be its unit: what is in brackets, or its last word."""
    plain = _plain(name)
    parts = re.findall(r"[(\[]([^()\[\]]*)[)\]]", plain) or re.findall(r"[ ,]([^ ,]{2,}|m)$", plain)
    return [re.sub(r"^(?:en|in|em) ", "", part.strip()) for part in parts]


def daily_total(name: str) -> Unit | None:
    """The unit of a name such as "Flow (ML)", which is a rate only if each row is a day."""
    for part in _stated(name):
        for volume in ("ML", "mm", "hm3", "acre-ft"):
            if re.fullmatch(_VOLUMES[volume][1], part):
                return _unit(volume, "day")
    return None


def foreign_unit(name: str) -> str | None:
    """The unit in a name, if it is that of another quantity, such as a length or a temperature."""
    return next((part for part in _stated(name) if _NOT_FLOW.fullmatch(part)), None)


def seems_unit(text: str) -> bool:
    """Whether a text holds something like a unit of flow or volume, understood or not."""
    plain = _plain(text)
    return bool(_UNIT_LIKE.search(plain) or any(re.search(rf"\b(?:{s})\b", plain) for s in _NAMES))


def only_unit(cell: str) -> bool:
    """Whether a cell is a unit and nothing else, as in a row of units below the header."""
    plain = _plain(cell).strip("()[] ")
    named = any(re.fullmatch(spellings, plain) for spellings in _NAMES)
    bracketed = re.fullmatch(r"[(\[].*[)\]]", cell.strip())
    return bool(named or bracketed or plain == "-" or _RATE.fullmatch(plain) or _NOT_FLOW.fullmatch(plain))
