"""The answers on `ds.rorx`. The plots are added in `rorx.viz.accessor`."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from rorx.analysis import select


class Answers:
    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    def best(self, kpi: str = "npv", over: str | Iterable[str] | None = None, **at: Any) -> xr.Dataset:
        """All results of the best feasible design, for each cell of the other dimensions.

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
