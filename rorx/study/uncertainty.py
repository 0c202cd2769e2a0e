"""Check a study's [uncertainty]."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from rorx.errors import InputError, did_you_mean, warn
from rorx.model.arrays import Floats
from rorx.model.built import BAND
from rorx.study.outputs import KPIS
from rorx.study.parameters import PARAMETERS, SECTION_OF, Parameter
from rorx.study.values import (
    Problems,
    is_many,
    keys_of,
    many_values,
    number,
    one_value,
    shown,
    variable,
    whole_number,
)

_ARGUMENTS = {
    "uniform": ("low", "high"),
    "triangular": ("low", "most likely", "high"),
    "normal": ("mean", "standard deviation"),
    "lognormal": ("median", "sigma"),
}
_FORMS = (*_ARGUMENTS, "choice")
_COUNTS = {"samples": (16, 2**20), "seed": (0, 2**32 - 1), "consecutive_years": (1, 200)}
_SETTINGS = (*_COUNTS, "kpis", "correlations")
_MOST_CUT = 0.5  # of a distribution; with more outside the range, it describes something else


def read_uncertainty(raw: Mapping[str, Any], types: Collection[str], problems: Problems) -> dict[str, Any]:
    """The distributions and the settings, in a form that passes through here unchanged."""
    section: dict[str, Any] = {}
    for name, value in raw.items():
        with problems.at("[uncertainty]", name):
            if name in _COUNTS:
                section[name] = whole_number(value, *_COUNTS[name])
            elif name == "kpis":
                section[name] = _kpis(value)
            elif name not in SECTION_OF and name not in _SETTINGS:
                raise InputError(f"unknown key. {did_you_mean(name, [*PARAMETERS, *_SETTINGS])}")
            elif name != "correlations":
                section[name] = _distribution(variable(name), value, types)
    if "correlations" in raw:
        with problems.at("[uncertainty]", "correlations"):
            if pairs := _correlations(raw["correlations"], section, raw):
                section["correlations"] = pairs
    return section


def _listed(raw: Any, form: str, length: int | None = None) -> list[Any]:
    if not is_many(raw) or isinstance(raw, Mapping | set) or length not in (None, len(raw)):
        raise InputError(f"{shown(raw)} has the wrong form. Write {form}.")
    return list(raw)


def _kpis(raw: Any) -> list[str]:
    names = [raw] if isinstance(raw, str) else _listed(raw, 'a list such as ["npv", "energy"]')
    for name in names:
        if name not in KPIS:
            raise InputError(f"{shown(name)} is not a result with one number. {did_you_mean(name, KPIS)}")
    return list(dict.fromkeys(map(str, names)))


def _distribution(parameter: Parameter, raw: Any, types: Collection[str]) -> dict[str, Any]:
    if parameter.name == "capex_factor" and isinstance(raw, str) and raw == "band":
        return {"lognormal": [1.0, round(math.log(BAND) / NormalDist().inv_cdf(7 / 8), 4)]}
    if not isinstance(raw, Mapping):
        raise InputError("must name a distribution, such as { uniform = [low, high] } or { choice = [...] }.")
    keys_of(raw, (), (*_FORMS, "weights", "min", "max"))
    forms = [form for form in _FORMS if form in raw]
    if len(forms) != 1:
        raise InputError(f"needs exactly one of {', '.join(_FORMS)}.")
    form = forms[0]
    allowed = {"choice": ("weights",), "normal": ("min", "max"), "lognormal": ("min", "max")}.get(form, ())
    if extra := [key for key in raw if key != form and key not in allowed]:
        raise InputError(f"{extra[0]} does not go with {form}. Remove it.")
    if form == "choice":
        return _choice(parameter, raw, types)
    if not parameter.numeric and parameter.kind != "flow_rule":
        raise InputError("is not a number. List its values with { choice = [...] }.")
    arguments = _listed(raw[form], f"{form} = [{', '.join(_ARGUMENTS[form])}]", len(_ARGUMENTS[form]))
    if form in ("normal", "lognormal"):
        return _bell(parameter, form, arguments, raw)
    values = [_amount(parameter, argument) for argument in arguments]
    if values != sorted(values):
        raise InputError(f"{form} takes [{', '.join(_ARGUMENTS[form])}]. Put the numbers in that order.")
    if values[0] == values[-1]:
        raise InputError(f"both ends are {values[0]:g}. Widen the range, or set it in [{parameter.section}].")
    return {form: values}


def _amount(parameter: Parameter, raw: Any) -> Any:
    value = one_value(parameter, raw)
    if isinstance(value, str):
        raise InputError(f"{value!r} is a rule. Give flows in m³/s, or list rules with {{ choice = [...] }}.")
    return value


def _bell(parameter: Parameter, form: str, arguments: list[Any], raw: Mapping[str, Any]) -> dict[str, Any]:
    centre = _amount(replace(parameter, kind="number") if parameter.numeric else parameter, arguments[0])
    spread = number(arguments[1], percent=form == "lognormal" or parameter.unit in ("%", ""))
    if spread <= 0:
        raise InputError(f"the {_ARGUMENTS[form][1]} is {spread:g}. Give one above 0.")
    if form == "lognormal" and (centre <= 0 or spread > 3):
        raise InputError(
            "lognormal needs a median above 0 and a sigma of at most 3. Sigma is the standard deviation of the "
            "logarithm: 0.2 is about ±20%."
        )
    table = {form: [centre, spread]} | {k: _amount(parameter, raw[k]) for k in ("min", "max") if k in raw}
    low, high = limits(parameter, table)
    if table.get("min", low) >= table.get("max", high):
        raise InputError("min and max leave no range. Put min below max.")
    first, last = kept_range(parameter, table)
    stated = "min" in table or "max" in table
    if last - first < (0.01 if stated else 1 - _MOST_CUT - 1e-9):
        where = "outside min and max" if stated else f"outside the valid range ({parameter.valid})"
        raise InputError(f"{1 - last + first:.0%} of this distribution lies {where}. Check its numbers.")
    return table


def _choice(parameter: Parameter, raw: Mapping[str, Any], types: Collection[str]) -> dict[str, Any]:
    values = list(many_values(parameter, raw["choice"], types))
    if parameter.kind == "combo" and "auto" in values:
        raise InputError('"auto" is for rorx optimize. Name the turbines.')
    if "weights" not in raw:
        return {"choice": values}
    form = f"weights = [...] with {len(values)} numbers, one for each choice"
    weights = [number(weight, percent=True) for weight in _listed(raw["weights"], form, len(values))]
    if min(weights) <= 0:
        raise InputError("every weight must be above 0. Leave out a choice that cannot happen.")
    return {"choice": values, "weights": weights}


def limits(parameter: Parameter, table: Mapping[str, Any]) -> tuple[float, float]:
    """The least and the greatest value that a normal or lognormal distribution may give."""
    return table.get("min", parameter.low), table.get("max", parameter.high)


def kept_range(parameter: Parameter, table: Mapping[str, Any]) -> tuple[float, float]:
    """The probabilities at which a normal or lognormal distribution is cut off."""

    def below(value: float) -> float:
        centre, spread = table.get("normal") or table["lognormal"]
        if "lognormal" in table:
            centre, value = math.log(centre), math.log(value) if value > 0 else -math.inf
        return math.erfc((centre - value) / spread / math.sqrt(2)) / 2

    low, high = limits(parameter, table)
    margin = 0.5 if parameter.kind == "integer" else 0  # what rounds to a limit is inside it
    return below(low - margin), below(high + margin)


def _correlations(raw: Any, section: Mapping[str, Any], written: Collection[str]) -> list[list[Any]]:
    form = 'correlations = [["price", "capex_factor", 0.5], ...]'
    pairs: list[list[Any]] = []
    for entry in _listed(raw, form):
        *names, strength = _listed(entry, form, 3)
        strength = number(strength, percent=True)
        for name in names:
            if not isinstance(name, str) or name not in PARAMETERS:
                raise InputError(f"{shown(name)} is not a parameter. {did_you_mean(name, PARAMETERS)}")
            if any(isinstance(value, str) for value in section.get(name, {}).get("choice", ())):
                raise InputError(f"the values of {name} have no order, so it has no rank correlation.")
        if not -1 <= strength <= 1:
            raise InputError(f"{strength:g} is not a correlation. Give a number from -1 to 1.")
        if names[0] == names[1] or any({*names} == {*pair[:2]} for pair in pairs):
            raise InputError(f"{names[0]} with {names[1]}: give each pair of different inputs once.")
        # Not an error, since an override that fixes an input takes its distribution away.
        if certain := [name for name in names if name not in written]:
            warn(f"{certain[0]} is not uncertain, so the correlation of {' and '.join(names)} is left out.")
        else:
            pairs.append([*names, strength])
    if pairs and np.linalg.eigvalsh(copula(pairs)[1]).min() < -1e-9:
        raise InputError(
            "these cannot all hold at once; pairs not listed count as 0. Weaken them or add pairs."
        )
    return pairs


def copula(pairs: Sequence[Sequence[Any]]) -> tuple[list[str], Floats]:
    """The inputs named, and the correlations of normal variables that have these rank correlations."""
    names = sorted({name for pair in pairs for name in pair[:2]})
    matrix = np.eye(len(names))
    for first, second, strength in pairs:
        i, j = names.index(first), names.index(second)
        matrix[i, j] = matrix[j, i] = 2 * math.sin(math.pi * strength / 6)
    return names, matrix
