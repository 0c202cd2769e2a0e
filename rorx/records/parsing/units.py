"""Units of flow: finding them in text, and converting them to m³/s.

A unit is a factor, a volume, a time and perhaps an area, as in "1000 m3/day" or "kg m-2 s-1".
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from math import isclose

from rorx.records.parsing.words import fold

CHOICES = "m3/s, l/s, cfs, ML/day, mm/day, hm3/month or the like"

_FOOT = 0.3048
_ACRE_FOOT = 43560 * _FOOT**3
_GALLON = 3.785411784e-3
_CUBIC_METRE = r"m ?3|(?:cubic|cu) ?met(?:er|re)s?|met(?:ro|re)s? cub(?:ico|e)s?|kubikmeter"
_LITRE = r"lit(?:er|re|ro)s?"
# name: (m³, spellings). The odd spellings of m³ are what a wrong code page makes of it.
_VOLUMES = {
    "km3": (1e9, r"km3|bcm"),
    "hm3": (1e6, r"hm3|mm3|mcm|mmc|cubic hectomet(?:er|re)s?|hectometros cubicos"),
    "dam3": (1e3, r"dam3"),
    "m3": (1.0, rf"{_CUBIC_METRE}|m[^\x00-\x7f]{{1,2}}|m\?|ma3|mu|cbm|mc|м3|куб\.? ?м"),
    "TMC": (1e9 * _FOOT**3, r"tmc(?:ft)?"),
    "kft3": (1e3 * _FOOT**3, r"kft3"),
    "ft3": (_FOOT**3, r"ft ?3|cf|(?:cubic|cu)\.? ?(?:feet|foot|ft)"),
    "MAF": (1e6 * _ACRE_FOOT, r"maf"),
    "kaf": (1e3 * _ACRE_FOOT, r"[kt]af|kac(?:re)?[ -]?f(?:ee)?t"),
    "acre-ft": (_ACRE_FOOT, r"ac(?:re)?[ .-]?f(?:ee|oo)?t|af"),
    "imp gal": (4.54609e-3, r"(?:imp(?:erial)?\.?|uk) ?gal(?:lons?)?"),
    "Mgal": (1e6 * _GALLON, r"mgal"),
    "kgal": (1e3 * _GALLON, r"kgal"),
    "gal": (_GALLON, r"(?:us )?gal(?:lons?)?"),
    "GL": (1e6, rf"gl|giga{_LITRE}"),
    "ML": (1e3, rf"ml|mega{_LITRE}"),
    "kl": (1.0, rf"kl|kilo{_LITRE}"),
    "hl": (0.1, rf"hl|hecto{_LITRE}"),
    "l": (1e-3, rf"l|lts?|{_LITRE}|dm3|л"),
    "kg": (1e-3, r"kg(?=[ ./*·]*m-?2|/s/m2| s-1 m-2)"),  # without an area it is a load, as of sediment
}
# A millimetre of runoff is 1,000 m³ on each km².
_DEPTHS = {
    "mm": (1e3, r"mm|millimet(?:er|re)s?"),
    "cm": (1e4, r"cm(?![ /]*s)"),
    "m": (1e6, r"m(?=/day| d(?:ay)?-1| per day)"),
    "in": (25.4e3, r"(?:in(?=/| per )|inch(?:es)?)(?![ /]*s)"),
}
_AMOUNTS = _VOLUMES | _DEPTHS
_TIMES = {
    "s": (1.0, r"s|sn|se[ckg]|seconds?|sekunde|seconde|segundo|secondo|с|сек"),
    "min": (60.0, r"min|minut[eo]"),
    "h": (3600.0, r"h|hr|hour|stunde|heure|h?ora"),
    "day": (86400.0, r"d|day|j|jour|tag|dia|giorno|dag|dogn"),
    "week": (604800.0, r"week|wk|woche|semaine|semana"),
    "month": (None, r"month|mon|mo|mth|monat|mois|mese?"),
    "year": (365.25 * 86400, r"year|yr|a|annum|jahr|an|ann?o"),
}
_AREAS = {  # in km²
    "km2": (1.0, r"km-?2|sq\.? ?km"),
    "m2": (1e-6, r"m-?2"),
    "ha": (0.01, r"ha(?:-1)?"),
    "mi2": (1.609344**2, r"mi-?2|sq\.? ?mi(?:le)?|square mile"),
}
_SHORT = {
    r"cumecs?|cms|m3ps": "m3/s",
    r"cmh": "m3/h",
    r"cfs|c\.f\.s|cusecs?": "ft3/s",
    r"kcfs": "kft3/s",
    r"cfsm": "ft3/s/mi2",
    r"lps|l\.p\.s": "l/s",
    r"lpm": "l/min",
    r"mld": "ml/day",
    r"(?:imp(?:erial)?|uk) mgd|imgd|migd": "million imp gal/day",
    r"mgd": "mgal/day",
    r"gpm": "gal/min",
    r"gpd": "gal/day",
    r"afd": "acre-ft/day",
}
_NAMES = {"ft3/s": "cfs", "kft3/s": "kcfs", "Mgal/day": "MGD"}
_FACTORS = {
    1e-3: r"10-3|1e-0?3",
    1e3: r"1[,. ]?000|10[ e]?3|1e\+?0?3|thousands?|tausend|tsd\.?|milliers?|miles(?= de)",
    1e6: r"1(?:[,. ]?000){2}|10[ e]?6|1e\+?0?6|million(?:s|en)?|mio\.?|millones|milhoes|milioni|mln",
    1e9: r"10[ e]?9|1e\+?0?9|billions?",
}


def _choice(letter: str, spellings: list[str]) -> str:
    return "(?:" + "|".join(f"(?P<{letter}{i}>{text})" for i, text in enumerate(spellings)) + ")"


def _area(letter: str) -> str:
    return rf"(?:(?: ?[/ .·*] ?| per )?{_choice(letter, [text for _, text in _AREAS.values()])})?"


_RATE = re.compile(
    rf"(?<![^\W\d]){_choice('v', [text for _, text in _AMOUNTS.values()])}{_area('a')}"
    rf"(?P<link>\.? ?/ ?| (?:per|pro|par|por|je|an?|al|ao|each) |[ .·*]?)"
    rf"{_choice('t', [text for _, text in _TIMES.values()])}(?P<power> ?-1)?{_area('b')}(?![^\W_])"
)
_SHORTHAND = re.compile(rf"(?<![^\W\d]){_choice('s', list(_SHORT))}(?![^\W_])")
# Digits are a factor only where nothing else can own them: not in "gauge 1000 m3/s".
_FACTOR = re.compile(
    rf"(?:^|[(\[,:;=] ?|\b(?:in|en|em) |\b(?=[a-z])){_choice('f', list(_FACTORS.values()))}"
    r"(?: (?:of|de|di))?[ *·]?$"
)
_SCALED = re.compile(
    r"(?:\b10+|\b10[ e-]?\d|1e\d|1[,. ]000|\bx ?10+|\b(?:hundreds?|mill?|lakh)\.?|[(\[][km])(?: of)? ?$"
)
_NOT_FLOW = re.compile(
    r"mm|cm|dm|m|ft|feet|in|inch(?:es)?|met(?:er|re)s?|m ?(?:u|a\.? ?s\.? ?l|ngf|s\.?l\.?m).*|c?m/s|ft/s|%"
    r"|(?:°|deg ?)[cf]|k|[kmg]wh?|.*/ ?[km]wh|mg/l|[uμ]s/cm|ntu|hpa|km2|eur|usd|gbp|[€£$]"
)
_UNIT_LIKE = re.compile(
    r"\w ?/ ?(?:s|sec|min|h|hr|d|day|month|a|y|yr|year)\b|[a-z]-1\b|[(\[]\w{1,3} ?/ ?\w{1,3}[)\]]|(?:m|ft)3\b"
    rf"|\b(?:gal(?:lons?)?|[a-z]cfs|tmc|taf|af|gl|ml|kl|acre\w*|{_LITRE}|log|log10|ln)\b"
)


@dataclass(frozen=True, eq=False)
class Unit:
    name: str
    volume: float  # m³, or m³ on each km² where `per_area` is set
    seconds: float | None  # None for a calendar month
    per_area: bool = False

    def __hash__(self) -> int:
        return hash((self.seconds, self.per_area))

    def __eq__(self, other: object) -> bool:
        """Two spellings of one size are equal."""
        return isinstance(other, Unit) and hash(self) == hash(other) and isclose(self.volume, other.volume)

    @property
    def amount(self) -> str:
        """The name without its time."""
        return "Mgal" if self.name == "MGD" else self.name.split("/")[0]


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\b[Qq])(?=cfs|cms|ls|m3|mm)", " ", text[:400])
    plain = re.sub(r"\^|\*\*|[{}]|</?sup>", "", fold(spaced)).replace("_", " ").replace("⁄", "/")
    plain = re.sub(r"\((m|ft)\) ?3|\b(m|ft)\(3\)", r" \1\g<2>3", plain)
    return re.sub(r"(?<=3)\)(?=/)", "", plain).replace("/(", "/")


def _named(match: re.Match[str], letters: str, names: list) -> str | float | None:
    return next((name for i, name in enumerate(names) if any(match[f"{c}{i}"] for c in letters)), None)


def _spelled_out(text: str) -> str:
    return _SHORTHAND.sub(lambda found: str(_named(found, "s", list(_SHORT.values()))), _plain(text))


def _factor(text: str, unit: re.Match[str]) -> float | None:
    """What stands before a unit to scale it. None where it is unclear, as in "m3/s x 1000"."""
    if re.match(r"[ )\]]*[(\[]?[x×*/] ?(?:10|1e|0\.0*1)", text[unit.end() :]):
        return None
    before = text[: unit.start()]
    if found := _FACTOR.search(before):
        return float(_named(found, "f", list(_FACTORS)) or 1)
    return None if _SCALED.search(before) else 1.0


@lru_cache(maxsize=1024)
def find_units(text: str, strict: bool = False) -> tuple[Unit, ...]:
    """The units of flow that a text names. `strict` is for prose, where "ls" or "m3 d" may be anything."""
    plain, found = _spelled_out(text), []
    for match in _RATE.finditer(plain):
        amount, time = str(_named(match, "v", list(_AMOUNTS))), str(_named(match, "t", list(_TIMES)))
        area = _named(match, "ab", list(_AREAS))
        marked = match["link"].strip(" .") or match["power"]
        usual = "3" in match[0] or (amount, time) in {("l", "s"), ("mm", "day"), ("mm", "h"), ("ML", "day")}
        factor = _factor(plain, match)
        if factor and (marked or (usual and not strict and time != "year")):
            name = f"{factor:.10g} " * (factor != 1) + _NAMES.get(f"{amount}/{time}", f"{amount}/{time}")
            volume = factor * _AMOUNTS[amount][0] / (_AREAS[str(area)][0] if area else 1)
            per_area = bool(area) or amount in _DEPTHS
            found.append(Unit(name + f"/{area}" * bool(area), volume, _TIMES[time][0], per_area))
    return tuple(dict.fromkeys(found))


def flow_unit(text: str) -> Unit | None:
    """The one unit of flow that a name or a unit cell holds."""
    found = find_units(text)
    return found[0] if len(found) == 1 else None


def _stated(name: str) -> list[str]:
    """The parts of a column name that may be its unit: what is in brackets, or its last words."""
    plain = _plain(name)
    last = r"[ ,]((?:(?:thousands?|millions?|1000) )?(?:acre |ac )?(?!in$)[^ ,]{2,}|m)$"
    parts = re.findall(r"[(\[]([^()\[\]]*)[)\]]", plain) or re.findall(last, plain)
    return [re.sub(r"^(?:en|in|em) ", "", part.strip()) for part in parts]


def row_total(name: str) -> Unit | None:
    """The unit of a name such as "Flow (ML)", as if each row were a day.

    "Flow (m3)" and its like have none: they are as often short for a second as a total.
    """
    for part in _stated(name):
        unit = flow_unit(f"{part}/day") if "/" not in part else None
        if unit and unit.amount not in ("m3", "l", "ft3", "m", "cm") and only_unit(f"{part}/day"):
            return unit
    return None


def foreign_unit(name: str) -> str | None:
    """The unit in a name, if it is that of another quantity, such as a length or a temperature."""
    return next((part for part in _stated(name) if _NOT_FLOW.fullmatch(part)), None)


def seems_unit(text: str) -> bool:
    """Whether a text holds something like a unit of flow or volume, understood or not."""
    return bool(_UNIT_LIKE.search(_spelled_out(text)))


def only_unit(cell: str) -> bool:
    """Whether a cell is a unit and nothing else, as in a row of units below the header."""
    plain = _spelled_out(cell).strip("()[] ")
    rate = _RATE.search(plain)
    whole = rate and rate.end() == len(plain) and not _FACTOR.sub("", plain[: rate.start()])
    bracketed = re.fullmatch(r"[(\[].*[)\]]", cell.strip())
    return bool(
        bracketed
        or plain == "-"
        or (whole and find_units(cell))
        or (_NOT_FLOW.fullmatch(plain) and "(" not in plain)
    )
