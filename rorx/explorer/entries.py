"""What is typed into one field of the form, to a study's values and back.

Fields whose unit is "%" are typed in percent. A comma between digits is refused, since "1,500" could be one and a
half, fifteen hundred, or two values.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.study.parameters import Parameter
from rorx.study.values import many_values, number, one_value, rounded, shown

VALUE, SWEEP, OPTIMIZE, UNCERTAINTY = "", "sweep", "optimize", "uncertainty"  # the last three are sections
_RANGE = re.compile(r"(\S+?) +to +(\S+?)(?: +step +(\S+)| +in +(\S+)( +log)? +values)?", re.IGNORECASE)
_NORMAL = re.compile(r"(\S+?) *(?:±|\+-|\+/-) *(\S+)")
_FEWEST_IN_RANGE = 6  # shorter lists read better as they are


def modes(parameter: Parameter) -> tuple[str, ...]:
    """The ways in which a parameter can vary."""
    if parameter.fixed:
        return ()
    return (SWEEP, OPTIMIZE, UNCERTAINTY) if parameter.numeric else (SWEEP,)


def allowed(parameter: Parameter) -> str:
    """The valid values in words, in the unit of the field."""
    if parameter.unit != "%":
        return parameter.valid
    return replace(parameter, low=parameter.low * 100, high=parameter.high * 100).valid + "%"


def _amount(parameter: Parameter, text: str) -> float:
    percent = parameter.unit == "%"
    try:
        value = number(text.removesuffix("%") if percent else text, percent=not parameter.unit)
    except InputError:
        raise InputError(f"{shown(text)} is not a number. Use digits and a decimal point only.") from None
    return rounded(value / 100) if percent else value


def _one(parameter: Parameter, text: str) -> Any:
    if parameter.kind in ("text", "combo"):  # turbine names are checked with the study's own types
        return text
    if not parameter.numeric:
        return one_value(parameter, text)
    amount = _amount(parameter, text)
    try:
        return one_value(parameter, amount)
    except InputError:
        raise InputError(f"{text} is not allowed: it must be {allowed(parameter)}.") from None


def _items(parameter: Parameter, text: str) -> list[Any]:
    return [_one(parameter, item.strip()) for item in re.split("[,;]", text) if item.strip()]


def _sweep(parameter: Parameter, text: str) -> Any:
    found = _RANGE.fullmatch(text) if parameter.kind in ("number", "integer", "flow_rule") else None
    if not found:
        return _items(parameter, text)
    table = {"from": _one(parameter, found[1]), "to": _one(parameter, found[2])}
    if found[3]:
        table["step"] = _amount(parameter, found[3])
    elif found[4]:
        table |= {"count": number(found[4])} | ({"log": True} if found[5] else {})
    else:
        raise InputError(f'the range needs a step: "{text} step …", or "{text} in 5 values".')
    if parameter.unit == "%":  # so that a fault is told in percent, as it was typed
        many_values(
            replace(parameter, low=-np.inf, high=np.inf, unit=""),
            {key: v if key in ("count", "log") else rounded(v * 100) for key, v in table.items()},
        )
    return table


def _bounds(parameter: Parameter, text: str) -> list[Any]:
    found = _RANGE.fullmatch(text)
    if not found or found[3] or found[4]:
        raise InputError('write the lowest and the highest value, as in "1 to 3".')
    ends = [_one(parameter, found[1]), _one(parameter, found[2])]
    if ends[0] >= ends[1]:
        raise InputError(f"{found[1]} is not below {found[2]}. Put the lowest value first.")
    return ends


def _distribution(parameter: Parameter, text: str) -> dict[str, list[Any]]:
    if found := _NORMAL.fullmatch(text):
        return {"normal": [_one(parameter, found[1]), _amount(parameter, found[2])]}
    if _RANGE.fullmatch(text):
        return {"uniform": _bounds(parameter, text)}
    if len(corners := _items(parameter, text)) != 3:
        raise InputError('write "1 to 3", or lowest, likeliest and highest as "1, 2, 3", or "2 ± 0.5".')
    return {"triangular": corners}


def read(parameter: Parameter, mode: str, text: str) -> Any:
    """What a study holds for this text: in the parameter's own section, or in the section `mode`."""
    text = text.strip()
    if parameter.kind in ("number", "integer", "flow_rule") and re.search(r"\d,\d", text):
        remedy = "Use a decimal point and no separator in thousands"
        raise InputError(
            f"{shown(text)} is ambiguous. {remedy}{', and a space between values' * bool(mode)}."
        )
    if not text:
        raise InputError("the values to try are missing. Give them, or choose Fixed.")
    return {VALUE: _one, SWEEP: _sweep, OPTIMIZE: _bounds, UNCERTAINTY: _distribution}[mode](parameter, text)


def _text(parameter: Parameter, value: Any) -> str:
    if isinstance(value, str) and not parameter.numeric:
        return value
    amount = number(value, percent=parameter.unit in ("%", ""))
    return np.format_float_positional(rounded(amount * 100) if parameter.unit == "%" else amount, trim="-")


def _as_range(parameter: Parameter, values: Any) -> Any:
    """A long list in even steps as a range table; any other as it is."""
    if len(values) >= _FEWEST_IN_RANGE and all(type(v) in (int, float) for v in values):
        table = {"from": values[0], "to": values[-1], "step": rounded(values[1] - values[0])}
        try:
            return table if many_values(parameter, table) == tuple(values) else values
        except InputError:
            pass
    return values


def _write(parameter: Parameter, mode: str, raw: Any) -> str:
    def joined(values: Any, between: str) -> str:
        return between.join(_text(parameter, value) for value in values)

    if mode == VALUE:
        return _text(parameter, raw)
    if mode == OPTIMIZE:
        return joined(raw, " to ")
    if mode == UNCERTAINTY:
        ((kind, values),) = raw.items()
        return joined(values, {"uniform": " to ", "triangular": ", ", "normal": " ± "}[kind])
    if not isinstance(raw, Mapping):
        return joined(raw, ", ")
    ends = joined((raw["from"], raw["to"]), " to ")
    if "step" in raw:
        return f"{ends} step {_text(parameter, raw['step'])}"
    return f"{ends} in {raw['count']:g}{' log' * bool(raw.get('log'))} values"


def _normal(parameter: Parameter, raw: Any) -> Any:
    """One form for all spellings of a value, such as 0.06 and "6%"."""
    if isinstance(raw, Mapping):
        return {key: v if key in ("count", "log") else _normal(parameter, v) for key, v in raw.items()}
    if isinstance(raw, list | tuple):
        return [_normal(parameter, item) for item in raw]
    return number(raw, percent=True) if parameter.numeric else raw


def write(parameter: Parameter, mode: str, raw: Any) -> str | None:
    """The text that reads back as exactly this part of a study; None where there is no such text."""
    try:
        if mode == SWEEP and isinstance(raw, list | tuple):
            raw = _as_range(parameter, raw)
        text = _write(parameter, mode, raw)
        same = _normal(parameter, read(parameter, mode, text)) == _normal(parameter, raw)
    except (ValueError, TypeError, KeyError, AttributeError):  # the study's own check will say what is wrong
        return None
    return text if same and text.isprintable() else None


def suggestion(parameter: Parameter, mode: str, text: str) -> str:
    """Values about the one in the field, to start from."""
    if parameter.choices:
        return ", ".join(parameter.choices)
    try:
        base = read(parameter, VALUE, text) if text.strip() else parameter.default
    except InputError:
        return ""
    if not parameter.numeric or not base:
        return text
    factors = {SWEEP: (0.6, 0.8, 1, 1.2, 1.4), OPTIMIZE: (0.5, 2), UNCERTAINTY: (0.8, 1, 1.2)}[mode]
    near = np.array([base if factor == 1 else float(f"{base * factor:.2g}") for factor in factors])
    near = np.sort(
        np.clip(near.round() if parameter.kind == "integer" else near, parameter.low, parameter.high)
    )
    values = near.tolist() if mode == UNCERTAINTY else list(dict.fromkeys(near.tolist()))
    return write(parameter, mode, {"triangular": values} if mode == UNCERTAINTY else values) or ""


def meant_as_fraction(parameter: Parameter, text: str) -> bool:
    """Whether a percentage looks like the fraction that a study file would hold: 0.06 for 6%."""
    if parameter.unit != "%" or not text.strip() or text.strip().endswith("%"):
        return False
    usual = parameter.default if parameter.default is not None else 0.7 * (parameter.high == 1)
    return bool(usual) and usual / 4 <= read(parameter, VALUE, text) * 100 <= min(usual * 4, 1)
