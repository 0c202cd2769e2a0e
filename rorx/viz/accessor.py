"""`ds.rorx`: the answers, and the plots. The plotting libraries are loaded when a plot is first asked for."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from rorx.analysis.accessor import Answers


@xr.register_dataset_accessor("rorx")
class Accessor(Answers):
    """Answers and plots. A plot is a HoloViews object, as hvplot's are, and composes with `*` and `+`.

    Keywords hold dimensions at a value. Each other dimension that a plot does not show gets a widget, which
    starts at the base case.
    """

    def plot_surface(self, kpi: str, x: str, y: str, **at: Any) -> Any:
        """A KPI over two dimensions, with break-even, the best cell and infeasible designs marked."""
        from rorx.viz.surfaces import surface

        return surface(self._ds, kpi, x, y, at)

    def plot_curves(self, kpi: str, x: str, by: str | None = None, **at: Any) -> Any:
        """A KPI along one dimension, with a curve for each value of the dimension `by`."""
        from rorx.viz.kpis import curves

        return curves(self._ds, kpi, x, by, at)

    def plot_winners(
        self, kpi: str, x: str, y: str, over: str | Iterable[str] | None = None, **at: Any
    ) -> Any:
        """Which feasible design is best in each cell of two dimensions. `over` is as in `best`."""
        from rorx.viz.surfaces import winners

        return winners(self._ds, kpi, x, y, over, at)

    def plot_years(self, kpi: str = "energy", **at: Any) -> Any:
        """The "energy", "surplus" or "npv" of each year of the record."""
        from rorx.viz.kpis import years

        return years(self._ds, kpi, at)

    def plot_tank_rules(self, kpi: str = "npv", **at: Any) -> Any:
        """A KPI against the tank's size under each rule, with each rule's best size marked."""
        from rorx.viz.kpis import tank_rules

        return tank_rules(self._ds, kpi, at)
