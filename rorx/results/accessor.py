"""The answers on `ds.rorx`. The plots are added in `rorx.plots.accessor`."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from rorx.engine import slicing as select
from rorx.risk import futures as risk
from rorx.risk import sobol, swings, switching
from rorx.risk.common import Names


class Answers:
    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    def best(self, kpi: str | None = None, over: str | Iterable[str] | None = None, **at: Any) -> xr.Dataset:
        """All results of the best feasible design, for each cell of the other dimensions.

        The KPI is by default NPV, or an optimum's own objective.
        `over` names the dimensions to choose along; by default those of the design, such as the turbines and
        the tank. They come back as coordinates. Keywords hold other dimensions at a value. Costs and payback
        times are best when low. Of equal designs the first wins.
        """
        return select.best(self._ds, kpi, over, at)

    def surface(self, kpi: str, x: str, y: str, **at: Any) -> xr.DataArray:
        """A KPI over two dimensions. The others are held at the keywords' values, or else at the base case.

        A value that was not swept gives the nearest that was. The attribute `held` says where they were held.
        """
        return select.surface(self._ds, kpi, x, y, at)

    def swings(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """The tornado: a KPI at each parameter's `low` and `high` end, its `swing` and its `elasticity`.

        Along `parameter`, widest first. One parameter varies at a time, and the others stay at the base case or
        at the keywords' values. `over` names the parameters; by default every swept dimension. In a result of
        `rorx.sensitivity` they are the uncertain inputs, each from its 10% to its 90% quantile.
        """
        return swings.swings(self._ds, kpi, over, at)

    def responses(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """The spider plot: a KPI's `response` to each parameter's `value` and relative `change`.

        Along `parameter` and `step`, padded with NaN. The arguments are those of `swings`.
        """
        return swings.responses(self._ds, kpi, over, at)

    def switching_value(
        self, parameter: str = "price", kpi: str = "npv", target: float | str | None = None, **at: Any
    ) -> xr.Dataset:
        """The `value` of a parameter at which a KPI meets `target`, by default break-even, in each cell.

        It is solved in the model, so the parameter need not be swept. Where there is none the value is NaN, and
        `outcome` says why. Keywords hold dimensions at a value.
        """
        return switching.switching_value(self._ds, parameter, kpi, target, at)

    def variance_shares(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """Each dimension's exact share of a KPI's variance over the grid: `sobol_first` and `sobol_total`.

        Every cell counts equally. `over` names the dimensions, by default all; the others are held at the
        keywords' values, or else at the base case.
        """
        return sobol.variance_shares(self._ds, kpi, over, at)

    def viable(self, kpi: str = "npv", target: float | str | None = None, **at: Any) -> xr.Dataset:
        """The cells in which a design is feasible and a KPI is no worse than `target`, by default break-even."""
        return risk.viable(self._ds, kpi, target, at)

    def regret(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """How far each design falls short of the best feasible one in each cell. `over` is as in `best`."""
        return risk.regret(self._ds, kpi, over, at)

    def risk(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """Each design across the futures: `mean`, `p10`, `p50`, `p90`, the chance of a loss, regret and `rank`.

        `over` names the dimensions of the futures, which count as equally likely: by default `sample`, or else
        the swept assumptions. P90 is exceeded in 90% of them. Keywords hold dimensions at a value.
        """
        return risk.risk(self._ds, kpi, over, at)
