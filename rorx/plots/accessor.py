"""`ds.rorx`: the answers, and the plots. The plotting libraries are loaded when a plot is first asked for."""

from typing import Any

import xarray as xr

from rorx.results.accessor import Answers
from rorx.risk.common import Names


@xr.register_dataset_accessor("rorx")
class Accessor(Answers):
    """Answers and plots. A plot is a HoloViews object, as hvplot's are, and composes with `*` and `+`.

    Keywords hold dimensions at a value. Each other dimension that a plot does not show gets a widget, which
    starts at the base case.
    """

    def plot_surface(self, kpi: str, x: str, y: str, **at: Any) -> Any:
        """A KPI over two dimensions, with break-even, the best cell and infeasible designs marked."""
        from rorx.plots.surfaces import surface

        return surface(self._ds, kpi, x, y, at)

    def plot_curves(self, kpi: str, x: str, by: str | None = None, **at: Any) -> Any:
        """A KPI along one dimension, with a curve for each value of the dimension `by`."""
        from rorx.plots.kpis import curves

        return curves(self._ds, kpi, x, by, at)

    def plot_winners(self, kpi: str, x: str, y: str, over: Names = None, **at: Any) -> Any:
        """Which feasible design is best in each cell of two dimensions. `over` is as in `best`."""
        from rorx.plots.surfaces import winners

        return winners(self._ds, kpi, x, y, over, at)

    def plot_years(self, kpi: str = "energy", **at: Any) -> Any:
        """The "energy", "surplus" or "npv" of each year of the record."""
        from rorx.plots.kpis import years

        return years(self._ds, kpi, at)

    def plot_tank_rules(self, kpi: str = "npv", **at: Any) -> Any:
        """A KPI against the tank's size under each rule, with each rule's best size marked."""
        from rorx.plots.kpis import tank_rules

        return tank_rules(self._ds, kpi, at)

    def plot_tornado(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """How far each parameter moves a KPI on its own. The arguments are those of `swings`."""
        from rorx.plots.risk import tornado

        return tornado(self._ds, kpi, over, at)

    def plot_sobol(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """The Sobol indices of a result of `rorx.sensitivity`, or the `variance_shares` of a sweep."""
        from rorx.plots.risk import sobol_bars

        return sobol_bars(self._ds, kpi, over, at)

    def plot_distribution(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """A KPI's histogram over the samples, or else over the swept assumptions, or the dimensions `over`."""
        from rorx.plots.risk import distribution

        return distribution(self._ds, kpi, over, at)

    def plot_pareto(self, x: str | None = None, y: str | None = None, **at: Any) -> Any:
        """Every design by two results, with those that no other beats in both. By default the objectives."""
        from rorx.plots.search import pareto

        return pareto(self._ds, x, y, at)

    def plot_convergence(self, parameter: str | None = None, **at: Any) -> Any:
        """The optimiser's best objective in each generation, or the value of a free `parameter` there."""
        from rorx.plots.search import convergence

        return convergence(self._ds, parameter, at)

    def plot_flow_record(self, **at: Any) -> Any:
        """The river's flow at the site through the whole record."""
        from rorx.plots.operation import flow_record

        return flow_record(self._ds, at)

    def plot_flow_duration(self, **at: Any) -> Any:
        """The flow duration curve, with the water that is turbined and the water that is not."""
        from rorx.plots.plant import flow_duration

        return flow_duration(self._ds, at)

    def plot_power_duration(self, by: str | None = None, **at: Any) -> Any:
        """The power duration curve, or one for each value of the dimension `by`."""
        from rorx.plots.plant import power_duration

        return power_duration(self._ds, by, at)

    def plot_head(self, **at: Any) -> Any:
        """Net head, and the losses upstream and downstream, against flow."""
        from rorx.plots.plant import head

        return head(self._ds, at)

    def plot_efficiency(self, by: str | None = None, **at: Any) -> Any:
        """Group and global efficiency against flow, or group efficiency for each value of the dimension `by`."""
        from rorx.plots.plant import efficiency

        return efficiency(self._ds, by, at)

    def plot_turbine_chart(self, **at: Any) -> Any:
        """The head and flow that each turbine type suits, with this plant's units."""
        from rorx.plots.plant import turbine_chart

        return turbine_chart(self._ds, at)

    def plot_operation(self, start: Any = None, days: float = 3, **at: Any) -> Any:
        """Flows, stored water and prices step by step, from the date `start`; by default the tank's busiest days."""
        from rorx.plots.operation import operation

        return operation(self._ds, start, days, at)
