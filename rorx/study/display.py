"""Numbers and names as people read them, from a variable's attributes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

_SYMBOLS = {"EUR": "€", "USD": "$", "GBP": "£"}


def scaled_unit(attrs: Mapping[Any, Any], magnitude: float) -> tuple[float, str]:
    """The factor and the unit that show values up to `magnitude` in few digits: k€, GWh, MW, %."""
    unit, currency = str(attrs.get("unit_label", "")), str(attrs.get("currency", ""))
    if unit == "%":
        return 100, unit
    steps: tuple[tuple[float, float, str], ...] = ()
    if currency and unit.startswith(currency):
        symbol, per = _SYMBOLS.get(currency, currency), unit[len(currency) :]
        unit = symbol + per
        if per in ("", "/year"):
            steps = ((1e6, 1e-6, f"M{unit}"), (1e4, 1e-3, f"k{unit}"))
    elif unit.startswith("kW"):
        steps = ((1e6, 1e-6, f"G{unit[1:]}"), (1e4, 1e-3, f"M{unit[1:]}"))
    elif unit.startswith("m³") and "/s" not in unit:
        steps = ((1e6, 1e-6, f"million {unit}"),)
    return next(((factor, name) for least, factor, name in steps if magnitude >= least), (1, unit))


def figure(value: float, digits: int = 4) -> str:
    """Significant digits without an exponent, and with separators in the thousands."""
    if np.isnan(value):
        return "none"
    if abs(value) >= min(10**digits, 1000):
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def quantity(value: Any, attrs: Mapping[Any, Any], digits: int = 4) -> str:
    """A value with its unit, such as "2.615 M€" or "6%". Words come back as they are."""
    if isinstance(value, str):
        return value
    factor, unit = scaled_unit(attrs, abs(value))
    if np.isnan(value) or not unit:
        return figure(value, digits)
    return figure(value * factor, digits) + ("" if unit == "%" else " ") + unit


def turbine_names(text: str) -> str:
    """With capitals for the types that bear a name: "Francis+Pelton", but "crossflow"."""
    return re.sub(r"\b(francis|kaplan|pelton|turgo)\b", lambda name: name[0].capitalize(), text)


def capitalised(parameter: Any, value: str) -> str:
    """A parameter's value, with those capitals if it names turbines."""
    return turbine_names(value) if parameter == "turbine_combo" else value


def plain_name(attrs: Mapping[Any, Any]) -> str:
    """`long_name` without the unit that it has for money."""
    return str(attrs.get("long_name", "")).removesuffix(f" ({attrs.get('unit_label')})")


def label(variable: Any) -> str:
    """The name of a DataArray in words."""
    return plain_name(variable.attrs) or str(variable.name)


def in_sentence(words: str) -> str:
    """A label with a small first letter, unless it starts with an abbreviation."""
    return words[0].lower() + words[1:] if words[1:2].islower() else words
