"""Choose the design that a report is about."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from rorx.analysis.select import dimensions, hold
from rorx.engine.sweep import sweep
from rorx.errors import InputError
from rorx.study.study import Study
from rorx.viz.search import objectives
from rorx.viz.slices import (
    feasible,
    free_parameters,
    held_words,
    lower_is_better,
    reachable,
    scenario,
    scores,
    spread,
)

_RANKED = 6
Verdict = Literal["pays", "loses", "infeasible", "benchmark", "undefined", "unappraised"]


@dataclass(frozen=True)
class Choice:
    """Only a design whose verdict is "pays" is recommended. Any other is just the example that is shown."""

    ds: xr.Dataset
    kpi: str  # by which designs are ranked
    choices: list[str]  # the dimensions along which they differ
    base: xr.Dataset  # `ds` with the other dimensions held
    ranked: list[xr.Dataset]  # cells of `base`, best first; only those that can be built
    point: xr.Dataset  # the cell that is shown
    study: Study  # and its study
    figures: xr.Dataset  # and all of its results, in memory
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


def _figures(point: xr.Dataset, study: Study) -> xr.Dataset:
    """What the result holds for this cell, and from the model what it does not."""
    stored = point[[n for n, v in point.data_vars.items() if set(v.dims) <= {"unit", "year"}]]
    if point.attrs["kind"] in ("sweep", "optimize") and {"npv", "capex", "irr", "annual_cost"} <= set(
        stored.variables
    ):
        return stored.assign_coords({n: c for n, c in point.coords.items() if not c.ndim}).compute()
    try:
        computed = sweep(study).compute()
    except InputError:
        if point.attrs["kind"] not in ("curves", "simulate"):
            raise
        return xr.Dataset()  # the study describes a plant, but not what it costs or earns
    own = {n: v.variable for n, v in stored.data_vars.items() if not v.ndim}
    return computed.assign(own).compute()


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


def choose(ds: xr.Dataset) -> Choice:
    kind = ds.attrs["kind"]
    kpi = "npv_mean" if kind == "sensitivity" else objectives(ds)[0]
    choices, assumptions = dimensions(ds, "design"), dimensions(ds, "assumption")
    if (choices or assumptions) and kpi not in ds.variables:
        raise InputError(
            f"a report ranks the designs by {kpi}, which this Dataset lacks. Give it the whole result."
        )
    if not reachable(
        hold(ds, assumptions)
    ).any():  # the base case is the benchmark, so another rule is sought
        choices += [dim for dim in assumptions if dim in reachable(ds).dims]
    base = hold(ds, [dim for dim in assumptions if dim not in choices])
    shape = [ds.sizes[dim] for dim in choices]
    worth = fit = np.zeros(1)
    if choices:
        small = base[[name for name in (kpi, "feasible") if name in base.data_vars]]
        small = small.assign_coords(
            {n: c for n, c in base.coords.items() if set(c.dims) <= set(choices)}
        ).compute()
        worth, fit = scores(small, kpi, *choices).ravel(), spread(feasible(small), small, *choices).ravel()
        raw = spread(small[kpi], small, *choices).ravel() * (-1 if lower_is_better(kpi) else 1)
        # Where nothing can be recommended, the example is the nearest to it.
        order = np.lexsort((-np.nan_to_num(raw, nan=-np.inf), ~fit, -worth))[:_RANKED]
    else:
        order = np.zeros(1, int)
    cells = [
        base.isel(dict(zip(choices, np.unravel_index(i, shape) if choices else (), strict=True)))
        for i in order
    ]
    study = scenario(cells[0])
    figures = _figures(cells[0], study)
    ranked = [cell for cell, i in zip(cells, order, strict=True) if worth[i] > -np.inf]
    unfit = int((~fit).sum()) if choices and "point" not in choices else 0
    verdict = _verdict(figures, cells[0], kpi, study)
    tried = int(fit.sum()) if "point" in choices else worth.size
    return Choice(ds, kpi, choices, base, ranked, cells[0], study, figures, verdict, tried, unfit)
