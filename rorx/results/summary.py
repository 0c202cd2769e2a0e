"""The one summary of a result: which design leads, and whether it can be recommended.

`headline`, `figures`, `tables` and `risk_findings` put it into words and numbers. The command, the report and the
explorer only show those.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from rorx.archive.integrity import ACCURACY, deviations
from rorx.archive.store import study_of
from rorx.engine.attach import text_of
from rorx.engine.checks import Case, Finding, run_checks
from rorx.engine.kinds import KINDS, Kind, kind_of
from rorx.engine.plan import Plan, compute, make_plan
from rorx.engine.slicing import dimensions, position, roles
from rorx.engine.sweep import evaluate_now
from rorx.errors import InputError
from rorx.model.arrays import Array
from rorx.model.cached import cached_property
from rorx.results.wording import held_words, is_numeric
from rorx.selection.cells import objectives, scenario, searched
from rorx.selection.ranking import design_dimensions, feasible, is_benchmark, order, places
from rorx.study.display import in_sentence, label
from rorx.study.outputs import AXES
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study

Verdict = Literal["pays", "loses", "infeasible", "benchmark", "undefined", "unappraised"]


def worth(ds: xr.Dataset) -> xr.DataArray:
    """The result that must be above 0 for a design to pay."""
    return next(ds[n] for n in ("added_npv_mean", "added_npv", "npv_mean", "robust_npv", "npv") if n in ds)


@dataclass(frozen=True, eq=False)
class Summary:
    """Only a design whose verdict is "pays" is recommended. Any other is the nearest to it, shown as an example."""

    ds: xr.Dataset
    held: Mapping[str, int]  # the place on each dimension along which no design is chosen
    choices: list[str]  # the other dimensions of the study

    @property
    def kind(self) -> Kind:
        return kind_of(self.ds)

    @property
    def kpi(self) -> str:
        """By which designs are ranked."""
        return objectives(self.ds)[0]

    @property
    def assumptions(self) -> list[str]:
        return [dim for dim in dimensions(self.ds, "assumption") if dim not in self.choices]

    @cached_property
    def designs(self) -> xr.Dataset:
        """All that were tried, at the held assumptions."""
        return self.ds.isel(self.held)

    @cached_property
    def _order(self) -> tuple[Array, int]:
        if not self.kind.compares:
            return np.zeros(1, int), 1
        numbers, usable = order(self.designs, self.kpi, self.choices)
        if "on_front" in self.designs and usable:
            on_front = self.flat(self.designs["on_front"].variable)[numbers] | (numbers == numbers[0])
            return numbers[on_front], int(on_front[:usable].sum())
        return numbers, usable

    def flat(self, values: xr.Variable) -> Array:
        """One value for each design."""
        return values.set_dims({dim: self.ds.sizes[dim] for dim in self.choices}).values.ravel()

    @property
    def usable(self) -> int:
        """How many designs can be chosen; of a Pareto front, those that are on it."""
        return self._order[1]

    def ranked(self, count: int) -> list[xr.Dataset]:
        """The leading designs that can be chosen, best first. Those of a Pareto front are spread along it."""
        steps = np.arange(min(count, self.usable))
        if "point" in self.choices:
            steps = np.linspace(0, self.usable - 1, steps.size).round().astype(int)
        return [self.designs.isel(places(self.ds, self.choices, number)) for number in self._order[0][steps]]

    @cached_property
    def places(self) -> dict[str, int]:
        """Of the cell that is shown, on every dimension of the study."""
        return {**self.held, **places(self.ds, self.choices, self._order[0][0])}

    @cached_property
    def cell(self) -> xr.Dataset:
        return self.ds.isel(self.places)

    @cached_property
    def study(self) -> Study:
        """Of that one scenario."""
        return scenario(self.cell)

    @cached_property
    def plan(self) -> Plan | None:
        """Of its appraisal; None where the study describes a plant, but not what it costs or earns."""
        try:
            return make_plan(self.study, {})
        except InputError:
            if self.kind.compares:
                raise
            return None

    @cached_property
    def computed(self) -> xr.Dataset:
        """What the model gives for it now."""
        return xr.Dataset() if self.plan is None else evaluate_now(self.study)

    @cached_property
    def figures(self) -> xr.Dataset:
        """Its results, in memory: those that are stored, and from the model those that are not."""
        along = {dim for dim in AXES if self.computed.sizes.get(dim, 0) == self.cell.sizes.get(dim)}
        own = self.cell.data_vars if self.kind.compares else {}
        # A selection of one year or one unit leaves values that do not stand for all.
        whole = (n for n in own if n not in self.computed or own[n].ndim == self.computed[n].ndim)
        stored = xr.Dataset({name: own[name].variable for name in whole if set(own[name].dims) <= along})
        return self.computed.assign(stored.compute().variables)

    @property
    def reproduced(self) -> bool:
        """Whether the model gives the stored NPV again."""
        if self.plan is None:
            return True
        tolerance = 1e-4 * float(self.computed["capex"]) + 1
        return bool(np.isclose(self.figures["npv"], self.computed["npv"], 0, tolerance))

    @property
    def outdated(self) -> list[str]:
        """The stored results that the model no longer gives."""
        own = (str(name) for name in self.computed.data_vars)
        return [
            n for n in own if np.any(deviations(self.figures[n].values, self.computed[n].values) > ACCURACY)
        ]

    @cached_property
    def verdict(self) -> Verdict:
        figures = self.figures
        if not (feasible(self.cell) & feasible(figures)):
            return "infeasible"
        if is_benchmark(self.cell):
            return "benchmark"
        if "npv" not in figures:
            return "unappraised"
        if figures[self.kpi].isnull():
            return "undefined"
        return "pays" if worth(figures) > 0 else "loses"

    @cached_property
    def feasible(self) -> Array:
        """Whether each design is. The padding of a short Pareto front is not."""
        return self.flat(feasible(self.designs))

    @cached_property
    def checks(self) -> list[Finding]:
        """The engineering checks of the design that is shown."""
        if self.plan is None:
            return []
        figures = {
            str(name): float(values) for name, values in self.figures.data_vars.items() if not values.ndim
        }
        if "reserved_flow" in self.plan.used:
            figures["reserved_flow"] = float(compute(self.study, {}, ["reserved_flow"])["reserved_flow"])
        return run_checks(Case(self.study, self.plan, figures, self._edges()))

    def _edges(self) -> list[str] | None:
        """Where a better design may lie beyond those tried."""
        axes = [self.ds[dim] for dim in self.choices if dim in PARAMETERS and is_numeric(self.ds[dim])]
        axes = [axis for axis in axes if axis.size > 1 and axis.name in self.ds[self.kpi].dims]
        if not self.usable or not (axes or "on_bound" in self.cell):
            return None
        edges = ["at the edge of the search"] * bool(self.cell.get("on_bound"))
        for axis in axes:
            dim, parameter, ranked = str(axis.name), PARAMETERS[str(axis.name)], np.argsort(axis.values)
            for (end, inner), limit in ((ranked[:2], parameter.low), (ranked[:-3:-1], parameter.high)):
                if self.places[dim] == end and axis.values[end] != limit:
                    pair = (
                        self.ds[self.kpi]
                        .isel(self.places | {dim: [end, inner]}, missing_dims="ignore")
                        .values
                    )
                    edges += [f"{in_sentence(label(axis))} at the edge of the sweep"] * int(
                        pair[0] != pair[1]
                    )
        return edges

    @property
    def is_baseline(self) -> bool:
        """Whether the case that is shown is the one with which all are compared."""
        dim = self.study.baseline_of
        return dim in self.cell.coords and self.cell[dim].item() == self.study.baseline["label"]

    @property
    def tank_only(self) -> bool:
        return bool(self.study.setting("scope") == "tank")

    def positive(self, name: str) -> bool:
        return name in self.figures.variables and bool(self.figures[name] > 0)

    def at(self, *free: str) -> dict[str, Any]:
        """Keywords that hold every dimension but these at the cell that is shown."""
        return {dim: self.cell[dim].item() for dim in self.places if dim not in free}

    def words(self, cell: xr.Dataset) -> str:
        """A design in words. Dimensions that were selected away count too."""
        chosen = [str(n) for n, c in cell.coords.items() if c.attrs.get("role") == "design" and not c.ndim]
        return held_words(cell, dict.fromkeys([*chosen, *self.choices, *searched(cell)]))


def summarize(ds: xr.Dataset, chosen: Mapping[str, int] | None = None) -> Summary:
    """The summary at these places. Other assumptions are at the base case, and other designs at their best."""
    kind, chosen = kind_of(ds), chosen or {}
    if kind.name not in KINDS:
        raise InputError(
            f"a summary needs a result of {', '.join(KINDS)}, not one of {ds.attrs.get('kind')!r}. "
            "Give it the Dataset from which this one was made."
        )
    if kind.compares and (kpi := objectives(ds)[0]) not in ds.variables:
        raise InputError(f"designs are ranked by {kpi}, which this Dataset lacks. Give the whole result.")
    if kind.sampled and not {"sample", "exceedance"} <= set(ds.dims):
        raise InputError(
            "a summary of the risk needs all samples and percentiles. Select only designs or assumptions."
        )
    if 0 in ds.sizes.values():
        raise InputError("this selection holds no scenario. Select at least one value of each dimension.")
    (study := study_of(ds)).require_one_site()
    ds = ds.assign_attrs(study=text_of(study))  # plain xarray drops it
    if any(site.attrs.get("role") == "site" for site in ds.coords.values()):
        ds = ds.assign_attrs(title=study.title)
    choices = [dim for dim in design_dimensions(ds) if dim not in chosen]
    held = {
        dim: chosen[dim] if dim in chosen else position(ds[dim]) for dim in roles(ds) if dim not in choices
    }
    return Summary(ds, held, choices)
