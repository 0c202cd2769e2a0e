"""Results and their labels as people read them, in any front end."""

from collections.abc import Iterable
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rorx.model.turbines import units_of
from rorx.study.display import capitalised, figure, in_sentence, label, quantity, scaled_unit
from rorx.study.outputs import PERIODS, describe
from rorx.study.parameters import TANK_SIZES
from rorx.study.study import Study

_HEADINGS = {
    "npv": "NPV", "equivalent_annuity": "Annuity", "irr": "IRR", "benefit_cost": "B/C", "lcoe": "LCOE",
    "payback": "Payback", "surplus": "Extra energy", "unit_design_flow": "Unit flows", "speed": "Speeds",
    "penstock_diameter": "Diameter", "npv_p90": "P90 NPV", "npv_p10": "P10 NPV",
    "added_irr": "Added IRR", "added_payback": "Added payback", "equity_irr": "Equity IRR", "min_dscr": "Cover",
    "p90_dscr": "P90 cover", "driest_dscr": "Driest cover", "dscr_breach": "Chance of a breach",
}  # fmt: skip
RULES = {
    "low_flow": "Low flow",
    "top_up": "Top up",
    "day_ahead": "Day ahead",
    "optimal": "Perfect foresight (benchmark)",
}


def largest(values: ArrayLike) -> float:
    values = np.asarray(values, dtype=float)
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def is_numeric(variable: xr.DataArray) -> bool:
    return variable.dtype.kind in "iuf"


def word(name: Any, value: str) -> str:
    """A parameter's value that is no number."""
    return RULES.get(value, value) if name == "tank_rule" else capitalised(name, value)


def names(coordinate: xr.DataArray, unit: bool = True, digits: int = 5) -> list[str]:
    """A coordinate's values in words."""
    values = np.ravel(coordinate.values).tolist()
    if not is_numeric(coordinate) or coordinate.name in PERIODS:
        return [word(coordinate.name, str(value)) for value in values]
    factor, symbol = scaled_unit(coordinate.attrs, largest(values))
    symbol = "" if not unit or not symbol else symbol if symbol == "%" else f" {symbol}"
    texts = [figure(value * factor, digits) for value in values]
    if len(set(texts)) < len(set(values)):
        texts = [f"{value * factor:.10g}" for value in values]
    return [text + symbol for text in texts]


def held_words(ds: xr.Dataset, dims: Iterable[str]) -> str:
    """Single values in words, to follow "with": "one Francis turbine, no tank, lifespan 20 years"."""
    words = []
    for dim in dims:
        value = names(ds[dim], digits=5 if dim in ds.coords else 3)[0]
        if dim == "turbine_combo":
            words.append(
                f"{value.replace('*', ' × ')} turbines"
                if len(units_of(ds[dim].item())) > 1
                else f"one {value} turbine"
            )
        elif dim in TANK_SIZES and not ds[dim]:
            words.append("no tank")
        elif dim != "point":
            value = f"“{value}”" if dim == "tank_rule" else value
            words.append(f"{in_sentence(label(ds[dim]))} {value}")
    return ", ".join(words)


def runs(texts: Iterable[str], between: str) -> str:
    """Joined, with more than two equal ones in a row as "3 × 1.2"."""
    counted = ((text, len(list(own))) for text, own in groupby(texts))
    return between.join(
        f"{count} × {text}" if count > 2 else between.join([text] * count) for text, count in counted
    )


def sentences(*parts: str) -> str:
    """The parts that are not empty, each as a sentence."""
    return " ".join(part[0].upper() + part[1:] + "." for part in parts if part)


def show(values: xr.DataArray) -> str:
    """One number with its unit."""
    return quantity(float(values), values.attrs, 3).replace(" 1/year", " a year")


def stated(study: Study, name: str, value: Any = None, digits: int = 3) -> str:
    """A parameter's value, by default the base case's."""
    value = study.setting(name) if value is None else value
    return word(name, quantity(value, describe(name, study.currency), digits))


def percent(share: float) -> str:
    """Never 0% or 100% for what is only nearly so."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.095 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def heading(values: xr.DataArray) -> str:
    """A result's short name."""
    name, words = str(values.name), label(values)
    if name.endswith("_mean"):
        plain = words.removesuffix(": mean").removeprefix("Mean ")
        return "Mean " + in_sentence(_HEADINGS.get(name.removesuffix("_mean"), plain))
    if name.startswith("robust_") and name.removeprefix("robust_") in _HEADINGS:
        return f"{words.split()[0]} {in_sentence(_HEADINGS[name.removeprefix('robust_')])}"
    return _HEADINGS.get(name, words)


def same_decimals(values: ArrayLike, digits: int = 4) -> list[str]:
    """Numbers with as many decimals as give the largest these digits, or as few as show all exactly."""
    values = np.ravel(values)
    top = largest(values)
    places = max(digits - 1 - int(np.floor(np.log10(top))), 0) if top else 0
    while places and np.allclose(values, values.round(places - 1), 1e-9, 0, equal_nan=True):
        places -= 1
    return ["none" if v != v else f"{v:z,.{places}f}" for v in values.tolist()]


class Column(NamedTuple):
    heading: str
    unit: str
    cells: list[str]
    numeric: bool


def column(values: xr.DataArray, words: str | None = None) -> Column:
    """A table's column of these values, in one readable unit."""
    words = heading(values) if words is None else words
    if not is_numeric(values):
        return Column(words, "", [capitalised(values.name, str(v)) for v in np.ravel(values)], False)
    factor, unit = scaled_unit(values.attrs, largest(values))
    return Column(words, unit, same_decimals(values.values * float(factor)), True)
