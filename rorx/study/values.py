"""Check one parameter's value, list or range. Errors say the cause and the remedy; callers add the place."""

import difflib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from numbers import Real
from pathlib import PurePath
from typing import Any
from zoneinfo import available_timezones

import numpy as np

from rorx.errors import InputError, did_you_mean
from rorx.model.arrays import Array
from rorx.model.limits import MAX_UNITS
from rorx.model.turbines import units_of
from rorx.study.parameters import PARAMETERS, SECTION_OF, STATABLE, Parameter

MAX_VALUES = 1_000_000  # on one dimension
RULE_NAME = r"(?![qQ] *[\d.]+$|(?i:greek)$)[^\W\d][\w -]*"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


class Problems:
    """Everything that is wrong with a study, so that it can all be reported at once."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._by_key: list[tuple[str, str]] = []

    def __bool__(self) -> bool:
        return bool(self._lines)

    def add(self, place: str, text: str, key: str = "") -> None:
        """`place` is where a reader finds it, such as "[flow]", and `key` the key there that it is about."""
        self._lines.append(f"{place} {key}".strip() + f": {text}")
        self._by_key.append((key, text) if key in SECTION_OF else ("", self._lines[-1]))

    @contextmanager
    def at(self, place: str, key: str = "") -> Iterator[None]:
        """Note an InputError raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.add(place, str(error), key)

    def raise_for(self, source: str) -> None:
        if len(self._lines) == 1:
            raise InputError(f"{source}: {self._lines[0]}", problems=self._by_key)
        if self:
            listed = "".join(f"\n  {line}" for line in self._lines)
            raise InputError(f"{source} has {len(self._lines)} problems:{listed}", problems=self._by_key)


def shown(value: Any) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else re.sub(r"\s*\n\s*", " ", repr(value))
    return text if len(text) <= 60 else text[:57] + "..."


def rounded(value: float) -> float:
    """To 10 significant digits, so that a coordinate equals the number as one would type it."""
    return float(f"{value:.10g}") + 0.0


def as_typed(raw: Any) -> Any:
    """Numbers in single precision become the decimals that they print as, and not 0.1110000014."""
    narrow = isinstance(raw, np.ndarray | np.generic) and raw.dtype.kind == "f" and raw.dtype.itemsize < 8
    return raw.astype(str).astype(float) if narrow else raw


def number(raw: Any, percent: bool = False) -> float:
    """A finite number; text that is one, or with `percent` a percentage, is accepted too."""
    raw = as_typed(raw)
    if isinstance(raw, str):
        text, share = raw.strip().removesuffix("%").strip(), raw.strip().endswith("%")
        if _NUMBER.fullmatch(text) and (percent or not share):
            raw = rounded(float(text) / 100) if share else float(text)
        elif share and _NUMBER.fullmatch(text):
            raise InputError(f"{raw!r} is a percentage, but this is not a ratio. Give a plain number.")
    if isinstance(raw, bool | np.bool_) or not isinstance(raw, Real):
        raise InputError(f"{shown(raw)} is not a number. Write it with a decimal point and without a unit.")
    if not -1e30 < raw < 1e30:  # type: ignore[operator]
        raise InputError(f"{shown(raw)} is not a usable number. Give a finite value, or leave the key out.")
    return float(raw)


def whole_number(raw: Any, least: int, most: int) -> int:
    value = number(raw)
    if value != round(value) or not least <= value <= most:
        raise InputError(
            f"{shown(value)} is not allowed: it must be a whole number from {least} to {most:,}."
        )
    return round(value)


def keys_of(raw: Any, required: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """A table with these keys and no others."""
    if not isinstance(raw, Mapping):
        raise InputError(f"must be a table with the keys {', '.join([*required, *optional])}.")
    for key in raw:
        if key not in required and key not in optional:
            raise InputError(f"unknown key {key!r}. {did_you_mean(key, [*required, *optional])}")
    if missing := [key for key in required if key not in raw]:
        raise InputError(f"lacks {' and '.join(missing)}. Add {'it' if len(missing) == 1 else 'them'}.")
    return raw


def variable(name: str) -> Parameter:
    """The parameter of this name, if it may differ between scenarios."""
    if name not in SECTION_OF:
        raise InputError(f"unknown parameter. {did_you_mean(name, PARAMETERS)}")
    if name not in PARAMETERS or PARAMETERS[name].fixed:
        remedy = (
            'Use [flow] records, or role = "site".' if name == "file" else f"Set it in [{SECTION_OF[name]}]."
        )
        raise InputError(f"must be the same in every scenario. {remedy}")
    return PARAMETERS[name]


def _in_range(parameter: Parameter, value: float) -> bool:
    return (value > parameter.low if parameter.above else value >= parameter.low) and value <= parameter.high


def _numeric(parameter: Parameter, raw: Any) -> float | int:
    value = number(raw, percent=parameter.unit in ("%", ""))
    whole = parameter.kind == "integer"
    if not _in_range(parameter, value) or (whole and value != round(value)):
        hint = ""
        if parameter.unit == "%" and not isinstance(raw, str) and _in_range(parameter, value / 100):
            hint = f' For {value:g} percent write {value / 100:g} or "{value:g}%".'
        raise InputError(
            f"{shown(raw if isinstance(raw, str) else value)} is not allowed: it must be {parameter.valid}.{hint}"
        )
    return round(value) if whole else value


def _flow_rule(parameter: Parameter, raw: Any) -> float | str:
    text = raw.lower().replace(" ", "") if isinstance(raw, str) else ""
    if not text or _NUMBER.fullmatch(text):
        return _numeric(parameter, raw)
    share = text[:-1] if text.endswith("%") else text[1:] if text.startswith("q") else ""
    if text == "greek" or (_NUMBER.fullmatch(share) and 0 <= float(share) <= 100):
        return text
    if not re.fullmatch(RULE_NAME, raw.strip()):  # whether the study has such a rule shows later
        raise InputError(f"{shown(raw)} is not a rule. Give {parameter.valid}.")
    return raw.strip()


def _combo(text: str, types: Collection[str]) -> str:
    if text.lower() == "auto":
        return "auto"
    parts = []
    for part in map(str.strip, text.split("+")):
        counted = None if part in types else re.fullmatch(r"(\d{1,3}) *[*×] *(.+)", part)
        count, name = (int(counted[1]), counted[2]) if counted else (1, part)
        if (name := name if name in types else name.lower()) not in types:
            raise InputError(f"unknown turbine {name!r}. {did_you_mean(name, types)}")
        if not count:
            raise InputError(f"{part!r} is no unit at all. Remove it.")
        parts.append(f"{count}*{name}" if count > 1 or re.match(r"\d+\*", name) else name)
    if (count := len(units_of(combo := "+".join(parts)))) > MAX_UNITS:
        raise InputError(f"{text!r} has {count} units. Use at most {MAX_UNITS}.")
    return combo


def _zone(name: str) -> str:
    zones = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in zones:
        near = difflib.get_close_matches(name.lower(), zones, n=1) or [
            z for z in zones if z.endswith(f"/{name.lower()}")
        ]
        raise InputError(
            f"{shown(name)} is not a time zone. Give a name such as {zones[near[0]] if near else 'Europe/Zurich'!r}."
        )
    return zones[name.lower()]


def one_value(parameter: Parameter, raw: Any, types: Collection[str] = ()) -> Any:
    """A valid value in its normal form. `types` are the study's turbine types."""
    if is_many(raw):
        raise InputError("takes one value here. To try several, list them in [sweep].")
    if parameter.numeric:
        return _numeric(parameter, raw)
    if parameter.kind == "flow_rule":
        return _flow_rule(parameter, raw)
    if not isinstance(raw, str) or not raw.strip():
        raise InputError(f"{shown(raw)} is not allowed: it must be {parameter.valid}, in quotes.")
    if parameter.kind == "combo":
        return _combo(raw.strip(), types)
    if parameter.kind == "zone":
        return _zone(raw.strip())
    if parameter.choices and raw.strip().lower() not in parameter.choices:
        raise InputError(f"{shown(raw)} is not a choice. {did_you_mean(raw, parameter.choices)}")
    return raw.strip().lower() if parameter.choices else str(raw)


def is_many(raw: Any) -> bool:
    return isinstance(raw, Mapping | list | tuple | range | set) or getattr(raw, "ndim", 0) > 0


def is_table(raw: Any) -> bool:
    """Rows, or the name of a file that holds them."""
    if isinstance(raw, str | PurePath):
        return PurePath(raw).suffix[1:2].isalpha()
    return is_many(raw) and not isinstance(raw, Mapping) and any(is_many(row) for row in islice(raw, 1))


def _limit(count: float) -> None:
    if count > MAX_VALUES:
        raise InputError(f"has {count:,.0f} values, and the limit is {MAX_VALUES:,}. Use a coarser step.")


def _range(parameter: Parameter, raw: Mapping[str, Any]) -> list[float]:
    keys_of(raw, ("from", "to"), ("step", "count", "log"))
    if not parameter.numeric and parameter.kind != "flow_rule":
        raise InputError("is not a number, so it has no range. List its values.")
    first, last = (_numeric(parameter, raw[key]) for key in ("from", "to"))
    if first > last:
        raise InputError(f"the range runs backwards, from {first:g} to {last:g}. Swap the ends.")
    if ("step" in raw) == ("count" in raw):
        raise InputError("a range needs either step or count.")
    if not isinstance(raw.get("log", False), bool) or (raw.get("log") and ("step" in raw or first <= 0)):
        raise InputError("log must be true or false, and needs count and a start above 0.")
    if "count" in raw:
        count = number(raw["count"])
        if count != round(count) or count < (1 if first == last else 2):
            raise InputError(f"count = {count:g} cannot hold both ends. Use a whole number of 2 or more.")
    else:
        step = number(raw["step"], percent=parameter.unit in ("%", ""))
        if step <= 0:
            raise InputError(f"step = {step:g} gives an empty range. Use a step above 0.")
        count = (last - first) / step + 1
        _limit(count)
        if abs(count - round(count)) > 1e-6:
            short = first + (math.floor(count) - 1) * step
            raise InputError(
                f"steps of {step:g} from {first:g} miss the end {last:g}. "
                f"End at {short:.10g} or {short + step:.10g}, or use count."
            )
    _limit(count)
    values = (np.geomspace if raw.get("log") else np.linspace)(first, last, round(count))
    return np.where(np.abs(values) < 1e-12 * (last - first) * (first < 0), 0, values).tolist()


def many_values(parameter: Parameter, raw: Any, types: Collection[str] = ()) -> tuple[Any, ...]:
    """The values of one dimension, from a list, a range table or a single value."""
    if isinstance(raw, Mapping):
        raw = _range(parameter, raw)
    elif not is_many(raw):
        raw = [raw]
    _limit(len(raw))
    items = as_typed(np.asarray(raw)).tolist() if hasattr(raw, "ndim") else raw
    if not items:
        raise InputError("the list is empty. Give at least one value, or remove the key.")
    if parameter.kind == "number" and all(type(item) is float for item in items):
        for extreme in (np.min(items), np.max(items)):
            _numeric(parameter, float(extreme))
        values = tuple(map(rounded, items))
    else:
        checked = (one_value(parameter, rounded(i) if isinstance(i, float) else i, types) for i in items)
        values = tuple(rounded(v) if isinstance(v, float) else v for v in checked)
    if len(set(values)) < len(values):
        seen: set[Any] = set()
        repeated = next(v for v in values if v in seen or seen.add(v))  # type: ignore[func-returns-value]
        raise InputError(f"{shown(repeated)} is there twice. List each value once.")
    return values


def as_array(name: str, values: Any) -> Array:
    """A parameter's values: words where any of them is one, and numbers otherwise."""
    array = np.asarray(values)
    if array.dtype.kind in "UOT" and name in STATABLE:  # an empty cell is left to the model
        return np.where(array == "", "nan", array.astype(str)).astype(float)
    if array.dtype.kind in "UOT":
        return np.array(array.tolist(), dtype=str)
    return (
        array if PARAMETERS[name].kind == "integer" and array.dtype.kind == "i" else array.astype(np.float64)
    )
