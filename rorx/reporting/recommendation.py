"""Choose the design that a report is about."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from rorx.engine.curves import curves
from rorx.engine.slicing import dimensions, hold
from rorx.engine.sweep import sweep
from rorx.errors import InputError
from rorx.plots.search import objectives
from rorx.plots.slices import (
    feasible,
    free_parameters,
    held_words,
    lower_is_better,
    reachable,
    scenario,
    scores,
    spread,
)
from rorx.study.study import Study

_RANKED = 6
Verdict = Literal["pays", "loses", "infeasible", "benchmark", "undefined", "unappraised"]


@dataclass(frozen=True)
class Choice:
    """Only a design whose verdict is "pays" is recommended. Any other is just the example that is shown."""

    ds: xr.Dataset
    kpi: str  # by which designs are ranked
    choices: list[str]  # the dimensions along which they differ
    ranked: list[xr.Dataset]  # cells at the base assumptions, best first; only those that can be built
    point: xr.Dataset  # the cell that is shown
    study: Study  # and its study
    figures: xr.Dataset  # and all of its results, in memory
    reproduced: bool  # whether the model gives the stored NPV again
    curves: xr.Dataset | None  # its curves, if the study describes the plant
    verdict: Verdict
    tried: int
    infeasible: int

    @property
    def kind(self) -> str:
        return str(self.ds.attrs["kind"])

    @property
    def assumptions(self) -> list[str]:
        return [dim for dim in dimensions(self.ds, "assumption") if dim not in self.choices]

    @property
    def tank_only(self) -> bool:
        return bool(self.study.setting("scope") == "tank")

    def at(self, *free: str) -> dict[str, Any]:
        """Keywords that hold every dimension but these at the cell that is shown."""
        return {d: self.point[d].item() for d in (*self.choices, *self.assumptions) if d not in free}

    def words(self, cell: xr.Dataset) -> str:
        """A design in words. Dimensions that were selected away count too."""
        chosen = [str(n) for n, c in cell.coords.items() if c.attrs.get("role") == "design" and not c.ndim]
        return held_words(cell, dict.fromkeys([*chosen, *self.choices, *free_parameters(cell)]))


def _figures(point: xr.Dataset, study: Study) -> tuple[xr.Dataset, bool]:
    """What the result holds for this cell, and from the model what it does not; and whether the two agree."""
    try:
        computed = sweep(study).compute()
    except InputError:
        if point.attrs["kind"] not in ("curves", "simulate"):
            raise
        return xr.Dataset(), True  # the study describes a plant, but not what it costs or earns
    along = {
        dim for dim in ("unit", "year") if dim in point.dims and computed.sizes.get(dim) == point.sizes[dim]
    }
    stored = {n: v.variable.compute() for n, v in point.data_vars.items() if set(v.dims) <= along}
    if point.attrs["kind"] in ("curves", "simulate"):
        stored = {}
    agree = "npv" not in stored or np.isclose(
        stored["npv"], computed["npv"], 0, 1e-4 * float(computed["capex"]) + 1
    )
    return computed.assign(stored), bool(agree)


def _curves(study: Study) -> xr.Dataset | None:
    """A study that states its energy need not say enough for them."""
    try:
        return curves(study)
    except InputError:
        return None


def _verdict(figures: xr.Dataset, point: xr.Dataset, kpi: str, study: Study) -> Verdict:
    if not (feasible(point).all() and feasible(figures).all()):
        return "infeasible"
    if study.setting("tank_rule") == "optimal" and study.has_tank:
        return "benchmark"
    if "npv" not in figures:
        return "unappraised"
    if figures[kpi].isnull():
        return "undefined"
    worth = next(name for name in ("npv_mean", "robust_npv", "npv") if name in figures)
    return "pays" if figures[worth] > 0 else "loses"


def _order(base: xr.Dataset, kpi: str, choices: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The designs' numbers, best first; which of them can be recommended; and which are feasible."""
    if not choices:
        return np.zeros(1, int), np.ones(1, bool), np.ones(1, bool)
    small = base[[name for name in (kpi, "feasible", "on_front") if name in base.data_vars]]
    small = small.assign_coords(base.coords).compute()
    worth, fit = scores(small, kpi, *choices).ravel(), spread(feasible(small), small, *choices).ravel()
    raw = spread(small[kpi], small, *choices).ravel() * (-1 if lower_is_better(kpi) else 1)
    # Where nothing can be recommended, the example is the nearest to it.
    order = np.lexsort((-np.nan_to_num(raw, nan=-np.inf), ~fit, -worth))
    if (
        "on_front" in small
        and (front := order[spread(small["on_front"], small, *choices).ravel()[order]]).size
    ):
        steps = np.linspace(0, front.size - 1, min(front.size, _RANKED)).round().astype(int)
        order = np.array(list(dict.fromkeys([order[0], *front[steps]])))
    return order[:_RANKED], worth > -np.inf, fit


def choose(ds: xr.Dataset) -> Choice:
    kpi = "npv_mean" if ds.attrs["kind"] == "sensitivity" else objectives(ds)[0]
    choices, assumptions = dimensions(ds, "design"), dimensions(ds, "assumption")
    if ds.attrs["kind"] not in ("curves", "simulate") and kpi not in ds.variables:
        raise InputError(
            f"a report ranks designs by {kpi}, which this Dataset lacks. Give it the whole result."
        )
    if ds.attrs["kind"] == "sensitivity" and not {"sample", "exceedance"} <= set(ds.dims):
        raise InputError(
            "a report of the risk needs all samples and percentiles. Select only designs or assumptions."
        )
    if 0 in ds.sizes.values():
        raise InputError("this selection holds no scenario. Select at least one value of each dimension.")
    if not reachable(hold(ds, assumptions)).any():  # the base case is the benchmark: seek another rule
        choices += [dim for dim in assumptions if dim in reachable(ds).dims]
    base = hold(ds, [dim for dim in assumptions if dim not in choices])
    order, usable, fit = _order(base, kpi, choices)
    places = np.transpose(np.unravel_index(order, [ds.sizes[dim] for dim in choices] or [1]))
    cells = [base.isel(dict(zip(choices, place, strict=False))) for place in places]
    study = scenario(cells[0])
    figures, agree = _figures(cells[0], study)
    front = "point" in choices  # whose padding counts as infeasible
    return Choice(
        ds=ds,
        kpi=kpi,
        choices=choices,
        ranked=[cell for cell, number in zip(cells, order, strict=True) if usable[number]],
        point=cells[0],
        study=study,
        figures=figures,
        reproduced=agree,
        curves=_curves(study),
        verdict=_verdict(figures, cells[0], kpi, study),
        tried=int(fit.sum()) if front else fit.size,
        infeasible=0 if front else int((~fit).sum()),
    )
