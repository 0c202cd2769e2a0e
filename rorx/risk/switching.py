"""The value of a parameter at which a KPI meets a target, found in the model itself and not on the grid."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.graph import spans
from rorx.engine.plan import Plan, compute, make_plan
from rorx.engine.slicing import hold, position, where_held
from rorx.engine.steps import ALONG, Step
from rorx.errors import InputError, did_you_mean
from rorx.model.arrays import Array, Floats
from rorx.risk.common import answer, level
from rorx.runtime.chunks import choose_chunks
from rorx.selection.cells import parameters_of
from rorx.study.display import plain_name
from rorx.study.outputs import COVERS, KPIS, OUTPUTS, attributes, describe, for_any_plot, lower_is_better
from rorx.study.parameters import PARAMETERS, Parameter
from rorx.study.study import Study
from rorx.study.values import as_array

OUTCOMES = ("found", "jumps", "always_above", "always_below", "undefined", "no_study")
FOUND, JUMPS, ALWAYS_ABOVE, ALWAYS_BELOW, UNDEFINED, NO_STUDY = range(len(OUTCOMES))
_CELLS = 2**17  # solved at a time
# Distances from the start, in multiples of it. The far ones are for amounts that start at 0.
_RUNGS = (0.05, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 1, 2, 4, 8, 16, 64, 256, 1e3, 1e4, 1e6, 1e9, 1e12)
_FROM_NOTHING = ("grant",)  # sought from 0 where a study has none
_WORST = 1e100  # stands for an undefined KPI, which counts as the worst


@dataclass(frozen=True, eq=False)
class _Gap:
    """A KPI less its target, against one parameter. Only the steps that depend on the parameter run again."""

    plan: Plan
    steps: list[Step]
    known: Mapping[str, Array]
    shape: tuple[int, ...]
    parameter: str
    kpi: str
    target: float

    def __call__(self, values: Floats, cells: Array) -> Floats:
        """NaN where the model refuses the value, as beyond the edge of a hill chart."""
        try:
            found = self._kpi(values, cells.astype(np.intp)) - self.target
        except InputError:
            if values.size == 1:
                return np.full(1, np.nan)
            halves = zip(np.array_split(values, 2), np.array_split(cells, 2), strict=True)
            return np.concatenate([self(*half) for half in halves])
        worst = _WORST if lower_is_better(self.kpi) or self.kpi in COVERS else -_WORST
        return np.nan_to_num(np.broadcast_to(found, values.shape), nan=worst, posinf=_WORST, neginf=-_WORST)

    def _kpi(self, values: Floats, cells: Array) -> Array:
        places = np.unravel_index(cells, self.shape)
        here = {self.parameter: values}
        for name in self.known.keys() - here.keys():
            whole = self.known[name]
            last = whole.shape[-1:] if name in ALONG else ()
            here[name] = (
                whole if whole.ndim == len(last) else np.broadcast_to(whole, self.shape + last)[places]
            )
        return self.plan.run(here, self.plan.now, self.steps)[self.plan.origin(self.kpi)]


def _plan(study: Study, cells: Mapping[str, Any], parameter: str, kpi: str) -> Plan:
    """Planned with the parameter above 0, since a value of 0 can leave steps out."""
    plan = make_plan(study, {**cells, parameter: 1.0}, [kpi])
    if parameter not in plan.used:
        raise InputError(f"{study.source}: {kpi} does not depend on {parameter}. Choose another parameter.")
    return plan


def _gap(
    study: Study, cells: Mapping[str, Any], shape: tuple[int, ...], parameter: str, kpi: str, target: float
) -> _Gap:
    plan = _plan(study, cells, parameter, kpi)
    reach = spans(plan, {parameter: (parameter,)}, (parameter,))
    moving = [step for step in plan.steps if any(reach[plan.origin(name)] for name in step.needs)]
    known = plan.run(dict(plan.values), plan.now, (step for step in plan.steps if step not in moving))
    needed = {plan.origin(name) for name in (kpi, *(need for step in moving for need in step.needs))}
    return _Gap(plan, moving, {n: known[n] for n in needed & known.keys()}, shape, parameter, kpi, target)


def _bracket(gap: _Gap, start: Floats, entry: Parameter) -> tuple[Floats, Floats, Array]:
    """Step outwards from the start, both ways, until the gap changes sign.

    Gives the ends of the step that does so, NaN where none does; the gaps there; and the outcome without one.
    """
    scale = np.where(start == 0, 0.1 if entry.unit == "%" else 1.0, np.abs(start))
    lowest = entry.low + (1e-6 * scale if entry.above else 0)
    first = gap(start, np.arange(start.size))
    ends, gaps = np.where(first == 0, start, np.nan) * np.ones((2, 1)), np.zeros((2, start.size))
    reached, before = np.array([start, start]), np.array([first, first])
    defined = np.abs(first) < _WORST
    for rung in _RUNGS:
        for side, sign in enumerate((-1, 1)):
            further = np.clip(start + sign * rung * scale, lowest, entry.high)
            cells = np.flatnonzero(np.isnan(ends[0]) & (further != reached[side]) & ~np.isnan(before[side]))
            if cells.size:
                after = gap(further[cells], cells)
                crossed = np.sign(after) * np.sign(first[cells]) <= 0
                hit = cells[crossed]
                ends[:, hit] = reached[side, hit], further[hit]
                gaps[:, hit] = before[side, hit], after[crossed]
                reached[side, cells], before[side, cells] = further[cells], after
                defined[cells] |= np.abs(after) < _WORST
    ascending = np.argsort(ends, axis=0)
    return (
        np.take_along_axis(ends, ascending, 0),
        np.take_along_axis(gaps, ascending, 0),
        np.where(defined, np.where(first > 0, ALWAYS_ABOVE, ALWAYS_BELOW), UNDEFINED),
    )


def solve(
    study: Study, cells: Mapping[str, Any], parameter: str, kpi: str, target: float
) -> tuple[Floats, Array]:
    """The switching value and the outcome, for plain arrays that broadcast. Each cell starts from its own value."""
    stated = cells.get(parameter, study.setting(parameter))
    if stated is None or parameter == "environmental_flow":  # a rule, or a result that the study leaves open
        computed = "reserved_flow" if stated is not None else parameter
        stated = compute(study, cells, [computed])[computed]
    full = np.broadcast_shapes(*map(np.shape, cells.values()))
    gap = _gap(study, cells, full or (1,), parameter, kpi, target)
    ends, gaps, outcome = _bracket(
        gap, np.broadcast_to(stated, full).astype(float).ravel(), PARAMETERS[parameter]
    )
    value = ends[0].copy()
    outcome[ends[0] == ends[1]] = FOUND
    size = np.maximum(np.where(np.abs(gaps) < _WORST, np.abs(gaps), 0).max(axis=0), abs(target))
    if (open_ := np.flatnonzero(ends[0] < ends[1])).size:  # most money is linear, and needs no search
        near, far = gaps[:, open_]
        secant = ends[0, open_] + (ends[1, open_] - ends[0, open_]) * near / (near - far)
        straight = np.abs(gap(secant, open_)) <= 1e-13 * size[open_]
        value[open_[straight]], outcome[open_[straight]] = secant[straight], FOUND
        open_ = open_[~straight]
    if open_.size:
        from scipy.optimize.elementwise import find_root

        with np.errstate(all="ignore"):
            root = find_root(gap, tuple(ends[:, open_]), args=(open_,), maxiter=120)
        exact = np.abs(root.f_x) <= 1e-8 * size[open_]
        edge = ~(np.abs(root.f_bracket) < _WORST).all(axis=0)
        outcome[open_] = np.where(exact, FOUND, np.where(edge, UNDEFINED, JUMPS))
        value[open_] = np.where(exact | ~edge, root.x, np.nan)
    return value.reshape(full), outcome.astype(np.int8).reshape(full)


def _solve_block(
    study: Study, names: list[str], parameter: str, kpi: str, target: float, *arrays: Array
) -> tuple[Floats, Array]:
    return solve(study, dict(zip(names, arrays, strict=True)), parameter, kpi, target)


def _solve_cells(
    study: Study, cells: Mapping[str, xr.Variable], parameter: str, kpi: str, target: float
) -> tuple[xr.Variable, ...]:
    """Lazy where there are many cells."""
    if not cells:
        return tuple(xr.Variable((), part) for part in solve(study, {}, parameter, kpi, target))
    sizes = {str(dim): size for variable in cells.values() for dim, size in variable.sizes.items()}
    if prod(sizes.values()) > _CELLS:
        chunks = choose_chunks(sizes, [(sizes, _CELLS)])
        cells = {n: v.chunk({d: chunks[str(d)] for d in v.dims}) if v.ndim else v for n, v in cells.items()}
    return xr.apply_ufunc(
        partial(_solve_block, study, list(cells), parameter, kpi, target), *cells.values(),
        output_core_dims=[[], []], dask="parallelized", output_dtypes=[float, np.int8],
    )  # fmt: skip


def _check(parameter: str, kpi: str) -> None:
    if parameter not in PARAMETERS:
        raise InputError(f"there is no parameter {parameter!r}. {did_you_mean(parameter, PARAMETERS)}")
    if PARAMETERS[parameter].kind not in ("number", "flow_rule") or PARAMETERS[parameter].fixed:
        remedy = (
            "discounted_payback is the time in which NPV reaches 0" if parameter == "lifespan" else "Sweep it"
        )
        raise InputError(f"{parameter} does not vary continuously, so it has no switching value. {remedy}.")
    if kpi not in KPIS:
        raise InputError(f"{kpi!r} is not a result of the model with one number. {did_you_mean(kpi, KPIS)}")


def _cells(
    ds: xr.Dataset, study: Study, parameter: str, kpi: str
) -> tuple[dict[str, xr.Variable], xr.Variable]:
    """The parameters that bear on the answer, and the cells that hold no design."""
    cells, empty = {}, xr.Variable((), False)
    for name, variable in parameters_of(ds, study).items():
        blank = variable == "" if variable.dtype.kind == "U" else variable.isnull()
        if blank.any():  # no design was found, or this one has no use for the parameter
            undefined = ds["npv"].variable.isnull()
            empty = empty | (
                blank & undefined.all([d for d in undefined.dims if d not in blank.dims]).compute()
            )
        if not blank.all():
            cells[name] = variable.where(~blank, variable.values[~blank.values][0])
    if parameter in ds.dims:
        base = study.setting(parameter)
        start = ds[parameter].values[position(ds[parameter])] if base is None else base
        cells[parameter] = xr.Variable((), as_array(parameter, start))
    if parameter in _FROM_NOTHING and parameter not in cells and study.setting(parameter) is None:
        cells[parameter] = xr.Variable((), 0.0)
    if parameter not in cells and parameter not in OUTPUTS and study.setting(parameter) is None:
        section = PARAMETERS[parameter].section
        raise InputError(f"{study.source}: {parameter} has no value to search from. Give one in [{section}].")
    values = {name: variable.values for name, variable in cells.items()}
    used = _plan(study, values, parameter, kpi).used
    idle = {name: xr.Variable((), value.flat[0]) for name, value in values.items() if name not in used}
    return cells | idle, empty


def switching_value(
    ds: xr.Dataset, parameter: str, kpi: str, target: Any, at: Mapping[str, Any]
) -> xr.Dataset:
    _check(parameter, kpi)
    ds, goal, cautions = hold(ds, at=at), level(kpi, target), []
    try:
        study = study_of(ds)
    except InputError as error:
        cautions.append(f"A switching value needs the model, so it is NaN: {error}")
        value, outcome = xr.Variable((), np.nan), xr.Variable((), np.int8(NO_STUDY))
    else:
        cells, empty = _cells(ds, study, parameter, kpi)
        value, outcome = _solve_cells(study, cells, parameter, kpi, goal)
        if empty.any():
            value, outcome = value.where(~empty), outcome.where(~empty, np.int8(UNDEFINED))
        if outcome.chunks is None and (count := int((outcome > JUMPS).sum())):
            reasons = ", ".join(
                OUTCOMES[code].replace("_", " ") for code in np.unique(outcome) if code > JUMPS
            )
            where = f" in {count:,} of {outcome.size:,} cells" if outcome.ndim else ""
            cautions.append(f"No {parameter} gives {kpi} = {goal:g}{where} ({reasons}), so the value is NaN.")

    attrs = describe(parameter, ds.attrs.get("currency", ""))
    attrs = for_any_plot(attrs | {"long_name": f"{plain_name(attrs)}: switching value"})
    attrs["comment"] = f"At which {kpi} is {goal:g}"
    flags = {"flag_values": np.arange(len(OUTCOMES), dtype=np.int8), "flag_meanings": " ".join(OUTCOMES)}
    variables = {
        "value": (value.dims, value.data, attrs),
        "outcome": (outcome.dims, outcome.data, attributes("Outcome of the search", "") | flags),
    }
    if parameter in ds.coords and parameter not in value.dims:
        ds = ds.drop_vars(parameter)
    return answer(
        ds, "switching_value", variables, None, cautions, kpi=kpi, parameter=parameter, target=goal,
        held=where_held(ds, [name for name in at if name != parameter]),
    )  # fmt: skip
