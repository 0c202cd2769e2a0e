"""Check a study's [optimize]."""

from collections.abc import Collection, Mapping
from typing import Any

from rorx.errors import InputError, did_you_mean
from rorx.model.limits import MAX_UNITS
from rorx.study.outputs import KPIS, OUTPUTS
from rorx.study.parameters import PARAMETERS, SECTION_OF
from rorx.study.values import (
    Problems,
    is_many,
    keys_of,
    many_values,
    number,
    one_value,
    rounded,
    shown,
    variable,
    whole_number,
)

_COUNTS = {"seed": (0, 2**32 - 1), "max_units": (1, MAX_UNITS), "samples": (2, 65536), "points": (2, 1000)}
KEYS = ("objective", "constraints", "turbine_types", "statistic", *_COUNTS)
_USUAL = "npv, equivalent_annuity, irr, benefit_cost, lcoe, payback or energy"


def _listed(raw: Any) -> list[Any]:
    return list(raw) if is_many(raw) and not isinstance(raw, Mapping) else [raw]


def _objective(raw: Any) -> str | list[str]:
    names = [name.strip().lower() if isinstance(name, str) else name for name in _listed(raw)]
    for name in names:
        if not isinstance(name, str) or name not in OUTPUTS:
            near = did_you_mean(name, OUTPUTS)
            raise InputError(f"{shown(name)} is not a result. {near if '?' in near else f'Use {_USUAL}.'}")
        if name not in KPIS:
            raise InputError(f"{name} is not one number for each design. Use {_USUAL}.")
    if not names or len(set(names)) < len(names):
        raise InputError(f"name one or more results, each once, such as {_USUAL}.")
    return names if len(names) > 1 else names[0]


def _limits(name: str, raw: Any) -> dict[str, float]:
    if name == "feasible":
        raise InputError("infeasible designs are always passed over. Remove it.")
    if name not in OUTPUTS:
        raise InputError(
            f"is a parameter. Give its bounds as {name} = [low, high] under [optimize]."
            if name in PARAMETERS
            else f"unknown result. {did_you_mean(name, OUTPUTS)}"
        )
    if not isinstance(raw, Mapping) or not raw:
        raise InputError(f"needs min, max or both, such as {name} = {{ max = 100 }}.")
    keys_of(raw, (), ("min", "max"))
    share = OUTPUTS[name].unit == "%"
    limits = {end: number(raw[end], percent=share) for end in ("min", "max") if end in raw}
    for end, limit in limits.items():
        if share and limit > 1 and not isinstance(raw[end], str):
            raise InputError(f'{end} = {limit:g} means {limit:.0%}. Write "{limit:g}%" or "{limit:.0%}".')
    if limits.get("min", -float("inf")) > limits.get("max", float("inf")):
        raise InputError("min is above max. Swap them.")
    return limits


def _statistic(raw: Any) -> str | dict[str, float]:
    if isinstance(raw, str) and raw == "mean":
        return raw
    if not isinstance(raw, Mapping) or set(raw) != {"exceeded"}:
        raise InputError(
            'must be "mean", or { exceeded = "90%" } for the value that is exceeded in 90% of the samples (P90).'
        )
    share = number(raw["exceeded"], percent=True)
    if not 0 < share < 1:
        raise InputError(f'exceeded = {share:g} is not between 0 and 1. Write 0.9 or "90%".')
    return {"exceeded": share}


def _types(raw: Any, types: Collection[str]) -> list[str]:
    names = list(many_values(PARAMETERS["turbine_combo"], _listed(raw), types))
    if any(name not in types for name in names):
        raise InputError('list single types, such as ["francis", "pelton"].')
    return names


def _combos(raw: Any, types: Collection[str]) -> str | list[str]:
    names = list(many_values(PARAMETERS["turbine_combo"], _listed(raw), types))
    if "auto" in names and len(names) > 1:
        raise InputError('give either "auto" or a list of combinations.')
    return "auto" if "auto" in names else names


def _bounds(name: str, raw: Any) -> list[float]:
    if name not in SECTION_OF:
        raise InputError(f"unknown key. {did_you_mean(name, [*KEYS, *PARAMETERS])}")
    parameter = variable(name)
    if not parameter.numeric and parameter.kind != "flow_rule":
        raise InputError("is not a number. List its values in [sweep] to get an optimum for each.")
    ends = [one_value(parameter, end) for end in _listed(raw)] if len(_listed(raw)) == 2 else []
    if not ends or any(isinstance(end, str) for end in ends):
        raise InputError(f"needs two numbers as bounds: {name} = [low, high].")
    low, high = (rounded(end) if isinstance(end, float) else end for end in ends)
    if low >= high:
        remedy = "Swap them" if low > high else f"To fix it, set it in [{parameter.section}]"
        raise InputError(f"the bounds {low:g} and {high:g} leave no room. {remedy}.")
    if name == "flow_split" and high == 1:
        raise InputError("a share of 1 leaves no flow for the other units. End below 1, such as at 0.95.")
    return [low, high]


def read_optimize(raw: Mapping[str, Any], types: Collection[str], problems: Problems) -> dict[str, Any]:
    """The section in its normal form, which reads again unchanged."""
    section: dict[str, Any] = {}
    for key, value in raw.items():
        with problems.at("[optimize]", key):
            if key == "constraints":
                if not isinstance(value, Mapping):
                    raise InputError("must be a table such as { capex = { max = 2e6 } }.")
                section[key] = {}
                for name, limits in value.items():
                    with problems.at(f"[optimize.constraints] {name}"):
                        section[key][name] = _limits(name, limits)
            elif key == "objective":
                section[key] = _objective(value)
            elif key == "statistic":
                section[key] = _statistic(value)
            elif key == "turbine_types":
                section[key] = _types(value, types)
            elif key == "turbine_combo":
                section[key] = _combos(value, types)
            else:
                section[key] = whole_number(value, *_COUNTS[key]) if key in _COUNTS else _bounds(key, value)
    return section
