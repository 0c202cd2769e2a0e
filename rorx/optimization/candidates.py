"""Where the optimiser looks: the free parameters, the turbine combinations, and the parts of the space."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np

from rorx.engine.plan import compute
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.limits import GROUPS, MAX_HEAD_LOSS
from rorx.model.turbines import units_of
from rorx.optimization.problem import DesignProblem
from rorx.study.free import Bounds
from rorx.study.parameters import PARAMETERS, TANK_SIZES
from rorx.study.study import Study

DIGITS = 6  # significant ones in every candidate, so that a printed optimum can be typed in again exactly
_MARGIN = 0.03  # of the unit interval, at each end, stands for the bound itself
_KEPT_HEAD = 0.75  # of a type that is asked for; one that needs more of the head thrown away is left out


def _mirrored(split: tuple[float, float]) -> bool:
    """Whether every pair with the smaller unit first is also within the bounds the other way round."""
    return split[0] < 0.5 and 1 - split[0] <= split[1] + 1e-9


def _has_twin(combo: str, auto: bool) -> bool:
    """Whether this is a pair whose reverse order is searched too."""
    units = units_of(combo)
    return len(units) == 2 and (auto or units[0] == units[1])


def _is_offered(study: Study, name: str) -> bool:
    """A screw is priced as a Kaplan, which says too little for it to win unasked."""
    return name != "screw" or name in study.tables.get("types", ())


def _suitable_types(study: Study, cells: Sequence[Mapping[str, Any]], free: Bounds) -> list[str]:
    types = study.plant_tables.types
    # A hill chart belongs to one runner, whose size is not free.
    names = study.optimize.get("turbine_types") or [
        n for n in types if types[n].hill_chart is None and _is_offered(study, n)
    ]
    varied = {name: np.array([cell[name] for cell in cells])[:, None] for name in cells[0]}
    corners = np.random.default_rng(0).integers(2, size=(len(free), 256))
    varied |= {name: np.array(free[name])[picks] for name, picks in zip(free, corners, strict=True)}
    suitable, highest = [], 0.0
    kept = _KEPT_HEAD if "turbine_types" in study.optimize else 1 - MAX_HEAD_LOSS
    for name in names:
        heads = compute(study, varied | {"turbine_combo": name}, ["design_head"])["design_head"][..., 0]
        top, bottom = np.atleast_1d(heads).max(axis=-1), np.atleast_1d(heads).min(axis=-1)
        low, high = types[name].head
        if types[name].own_curve or np.any((low <= top) & (high >= np.maximum(bottom, kept * top))):
            suitable.append(name)
        highest = max(highest, top.max())
    if not suitable:
        ranges = ", ".join(f"{name} {types[name].head[0]:g} to {types[name].head[1]:g} m" for name in names)
        raise InputError(
            f"no turbine type suits a net head of {highest:.4g} m ({ranges}). Check the head and turbine_types."
        )
    return suitable


def combinations(study: Study, cells: Sequence[Mapping[str, Any]], free: Bounds) -> list[str]:
    """Every distinct plant of the types that suit the head in some cell.

    The first unit takes `flow_split` and the others share the rest, so only the first one's place matters,
    and not even that where all shares are equal. Of more than three units, all are of one type.
    """
    names = _suitable_types(study, cells, free)
    splits = {cell.get("flow_split", study.setting("flow_split")) for cell in cells}
    combos = list(names)
    for units in range(2, study.optimize.get("max_units", 2) + 1):
        if units > GROUPS:
            combos += (f"{units}*{name}" for name in names)
        elif "flow_split" not in free and all(s is None or abs(s * units - 1) < 1e-9 for s in splits):
            combos += map("+".join, combinations_with_replacement(names, units))
        else:
            others = list(combinations_with_replacement(names, units - 1))
            combos += ("+".join((first, *rest)) for first, rest in product(names, others))
    return combos


def regions(bounds: Bounds, combo: str, auto: bool) -> list[Bounds]:
    """Parts of the space that each tend to hold an optimum of their own, and so are searched apart.

    They are: with and without a tank, and the first unit larger or smaller than the others.
    """
    parts = {name: [ends] for name, ends in bounds.items()}
    units = units_of(combo)
    if "flow_split" in bounds:
        (low, high), equal = bounds["flow_split"], round(1 / len(units), DIGITS)
        if _has_twin(combo, auto) and _mirrored((low, high)):
            parts["flow_split"] = [(equal, high)]
        elif low < equal < high:
            parts["flow_split"] = [(equal, high), (low, equal)]
    for name in (name for name in TANK_SIZES if name in bounds and bounds[name][0] == 0):
        parts[name] = [(0, 0), bounds[name]]
    return [dict(zip(parts, ends, strict=True)) for ends in product(*parts.values())]


def significant(values: Floats, down: bool = False) -> Floats:
    """To DIGITS significant digits: the very numbers that their decimal forms are read as."""
    places = DIGITS - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-15)))
    up, under = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    scaled = values * up / under
    return (np.floor(scaled + 1e-6) if down else np.round(scaled)) * under / up


def _decode(name: str, ends: tuple[float, float], unit: Floats) -> Floats:
    """A parameter's values for points of the unit interval. Sizes are spread evenly in their logarithm."""
    low, high = ends
    if PARAMETERS[name].kind == "integer":
        return np.minimum(low + (unit * (high - low + 1)).astype(int), high)
    share = np.clip((unit - _MARGIN) / (1 - 2 * _MARGIN), 0, 1)
    if low > 0 and name != "flow_split":
        values = low * (high / low) ** share
    elif name in TANK_SIZES:  # no tank at all is a region of its own
        values = high * np.maximum(share, 0.01) ** 3
    else:
        values = low + (high - low) * share
    inside = np.clip(significant(values), low, high)
    return np.where(
        share == 1, high, np.where((share == 0) & (name not in TANK_SIZES or low > 0), low, inside)
    )


def open_names(region: Bounds) -> list[str]:
    return [name for name, (low, high) in region.items() if low < high]


def filled_tank(problem: DesignProblem, name: str, designs: Mapping[str, Array]) -> Floats:
    """Each tank as large as it can be at its cost, which rises in steps of height and of number."""
    if problem.plan.values.keys() & {"tank_count", "tank_height", "tank_cost"}:
        return designs[name]
    shape = ["tank_volume", "tank_count", "tank_height", "tank_side", "tank_max_height"]
    volume, count, height, side, most = compute(problem.study, {**problem.fixed, **designs}, shape).values()
    room = count * side**2 * np.minimum(height, most) / np.maximum(volume, 1e-300)
    return np.maximum(significant(designs[name] * room, down=True), designs[name])


def designs_at(problem: DesignProblem, region: Bounds, points: Floats) -> dict[str, Array]:
    """For columns of the unit cube, which has a row for each parameter that the region leaves open."""
    rows = dict(zip(open_names(region), points, strict=True))
    designs = {
        name: _decode(name, ends, rows[name]) if name in rows else np.full(points.shape[1], float(ends[0]))
        for name, ends in region.items()
    }
    for name in (name for name in TANK_SIZES if name in rows):
        designs[name] = np.minimum(filled_tank(problem, name, designs), region[name][1])
    return designs


def pressed_bounds(
    problem: DesignProblem, free: Bounds, design: Mapping[str, Any], auto: bool
) -> list[tuple[str, int]]:
    """The parameters that stand at a bound which could be widened, with 0 for the lower and 1 for the upper."""
    pressed = []
    for name, value in design.items():
        (low, high), parameter = free[name], PARAMETERS[name]
        near = 0 if parameter.kind == "integer" else 1e-3 * min(abs(value), high - low)
        reach = value
        # The largest tank within the bounds may be well short of the upper one.
        if name in TANK_SIZES and value > 0:
            larger = {key: np.array([v * 1.0001 if key == name else v]) for key, v in design.items()}
            reach = filled_tank(problem, name, larger)[0] * (1 - 1e-4)
        swapped = name == "flow_split" and low == 0.5 and _has_twin(problem.combo, auto)
        if value <= low + near and low > parameter.low and not swapped:
            pressed.append((name, 0))
        elif (value >= high - near or reach > high) and high < parameter.high:
            pressed.append((name, 1))
    return pressed
