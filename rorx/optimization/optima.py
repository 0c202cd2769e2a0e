"""Lay the optimiser's findings out as a Dataset, with every result of a plain sweep at those designs."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.kinds import OPTIMUM
from rorx.engine.sweep import evaluate
from rorx.model.turbines import units_of
from rorx.optimization.candidates import pressed_bounds
from rorx.optimization.pareto import undominated
from rorx.optimization.problem import DesignProblem, signs
from rorx.optimization.search import Found
from rorx.study.display import in_sentence, plain_name
from rorx.study.free import Bounds, is_auto
from rorx.study.outputs import attributes, describe, for_any_plot, over_futures
from rorx.study.study import Study
from rorx.study.values import as_array


class Outcome(NamedTuple):
    """Of one cell and one combination."""

    problem: DesignProblem
    designs: Sequence[Found]  # the optimum, or a front; failing those, the nearest to being allowed
    history: Sequence[Found]
    settled: bool


def objectives_of(study: Study) -> tuple[str, ...]:
    named = study.optimize.get("objective", "npv")
    return (named,) if isinstance(named, str) else tuple(named)


def aims_of(study: Study) -> list[str]:
    """The variables that hold what was optimised."""
    return [f"robust_{name}" if "statistic" in study.optimize else name for name in objectives_of(study)]


def _aim_attributes(study: Study, name: str) -> dict[str, Any]:
    attrs, wanted = describe(name, study.currency), study.optimize.get("statistic")
    if wanted is None:
        return attrs
    if wanted == "mean":
        prefix, words = "Mean", "The mean over the"
    else:
        percent = f"{100 * wanted['exceeded']:g}"
        prefix, words = f"P{percent}", f"The value exceeded in {percent}% of the"
    what = plain_name(attrs) if wanted == "mean" else over_futures(name, plain_name(attrs))
    attrs = for_any_plot(attrs | {"long_name": f"{prefix} {in_sentence(what)}"})
    return attrs | {
        "comment": f"{words} {study.optimize['samples']} samples of the uncertain inputs",
    }


def _held(problem: DesignProblem, name: str) -> float:
    """The value of a free parameter that plays no part: the base case's, as far as the bounds allow."""
    (low, high), base = problem.free[name], problem.study.setting(name)
    if name == "flow_split" and len(units_of(problem.combo)) == 1:
        return 1.0
    return min(max(base, low), high) if isinstance(base, int | float) else low


def assemble(
    study: Study, parameters: Mapping[str, xr.DataArray], free: Bounds, outcomes: Sequence[Outcome]
) -> xr.Dataset:
    sizes = {str(array.dims[0]): array.size for array in parameters.values()}
    objectives, auto = objectives_of(study), is_auto(study)
    points = max(len(outcome.designs) for outcome in outcomes)
    spans = sizes | ({"point": points} if len(objectives) > 1 else {})
    rows = [(o.problem, found) for o in outcomes for found in _padded(o.designs, points)]

    def laid(values: Any, attrs: Mapping[str, Any] | None = None) -> xr.DataArray:
        return xr.DataArray(np.reshape(values, tuple(spans.values())), dims=tuple(spans), attrs=attrs)

    chosen = {
        name: laid(as_array(name, [found.design.get(name, _held(problem, name)) for problem, found in rows]))
        for name in free
    }
    ds = evaluate(study, {**parameters, **chosen}).compute()
    ds = ds.reset_coords([name for name in free if name in ds.coords])
    values = np.array([found.values for _, found in rows])
    for name, aim, column in zip(objectives, aims_of(study), values.T, strict=True):
        if aim != name:
            ds[aim] = laid(column, _aim_attributes(study, name))

    present = laid([place < len(outcome.designs) for outcome in outcomes for place in range(points)])
    allowed = present & laid([found.allowed for _, found in rows])
    pressed = laid([bool(pressed_bounds(problem, free, found.design, auto)) for problem, found in rows])
    if not present.all():
        ds = ds.assign({name: v.where(present) for name, v in ds.data_vars.items() if "point" in v.dims})
    ds["feasible"] = _flag(allowed, "Feasible", "Whether the units suit the site and every constraint is met")
    ds["on_bound"] = _flag(pressed & allowed, "On a bound", "Whether wider bounds might give a better design")
    if len(objectives) > 1:
        costs = np.where(allowed.values.reshape(-1, 1), values * signs(objectives).T, np.nan)
        rivals = points * (sizes.get("turbine_combo", 1) if list(sizes)[-1:] == ["turbine_combo"] else 1)
        ds["on_front"] = _flag(
            laid([_unbeaten(cell) for cell in costs.reshape(-1, rivals, len(objectives))]),
            "On the front",
            "Whether no design of another combination is as good in every objective and better in one",
        )
        attrs = attributes("Point of the front", "") | {"role": "design"}
        ds = ds.assign_coords(point=("point", np.arange(points), attrs))
    ds = ds.assign(_traces(study, sizes, free, outcomes))
    ds = ds.assign_coords(generation=ds["generation"].assign_attrs(attributes("Generation", "")))
    return ds.assign_attrs(study_attributes(study, OPTIMUM), objective=", ".join(aims_of(study)))


def _padded(items: Sequence[Found], length: int) -> list[Found]:
    return [*items, *[items[-1]] * (length - len(items))]


def _flag(values: xr.DataArray, label: str, meaning: str) -> xr.DataArray:
    return values.drop_attrs().assign_attrs(attributes(label, ""), comment=meaning)


def _unbeaten(costs: np.ndarray) -> np.ndarray:
    usable = np.flatnonzero(np.isfinite(costs).all(axis=1))
    return np.isin(np.arange(len(costs)), usable[undominated(costs[usable])] if usable.size else usable)


def _traces(
    study: Study, sizes: Mapping[str, int], free: Bounds, outcomes: Sequence[Outcome]
) -> dict[str, Any]:
    """The best design so far in each generation. A search that has ended keeps its last values."""
    length = max(len(outcome.history) for outcome in outcomes)
    steps = [(o.problem, found) for o in outcomes for found in _padded(o.history, length)]

    def along(values: Sequence[float], attrs: Mapping[str, Any]) -> tuple[Any, ...]:
        array = np.array(values, float).reshape(*sizes.values(), length)
        return (*sizes, "generation"), array, {**attrs, "comment": "Of the best design so far"}

    objective = [found.values[0] if found.allowed else np.nan for _, found in steps]
    traces = {"convergence": along(objective, _aim_attributes(study, objectives_of(study)[0]))}
    for name in free:
        values = [found.design.get(name, np.nan) for _, found in steps]
        traces[f"trace_{name}"] = along(values, describe(name, study.currency))
    return traces
