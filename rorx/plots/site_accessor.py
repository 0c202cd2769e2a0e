"""The plots on `ds.rorx` for a screening."""

from typing import Any

import xarray as xr

from rorx.results.screening import screening


class SitePlots:
    _ds: xr.Dataset

    def plot_supply_curve(self, kpi: str | None = None, **at: Any) -> Any:
        """Each site's cost of energy against the energy of all that are cheaper.

        Parameters
        ----------
        kpi : str, optional
            Chooses each site's design. By default NPV, or an optimum's own objective; "lcoe" gives the cheapest.
        **at
            Hold dimensions at a value, in their own units. Other assumptions are at the base case.

        Returns
        -------
        HoloViews object
            Money per kWh against kWh a year, with ticks such as GWh.

        Examples
        --------
        >>> sites = {"role": "site", "label": ["A", "B"], "energy": [1e6, 3e6], "capex": [1e6, 2e6]}
        >>> ds = rorx.sweep({"economics": {"annual_cost": 0}, "cases": {"site": sites}})
        >>> plot = ds.rorx.plot_supply_curve()
        """
        from rorx.plots.sites import supply_curve

        return supply_curve(screening(self._ds, kpi, at))

    def plot_map(self, kpi: str | None = None, **at: Any) -> Any:
        """The sites at their places, coloured by a KPI. It has no background, and so needs no network.

        Parameters
        ----------
        kpi : str, optional
            Chooses each site's design, and gives its colour. By default NPV, or an optimum's own objective.
        **at
            Hold dimensions at a value, in their own units. Other assumptions are at the base case.

        Returns
        -------
        HoloViews object
            Latitude against longitude, in degrees.

        Examples
        --------
        >>> sites = {"role": "site", "label": ["A", "B"], "energy": [1e6, 3e6], "capex": [1e6, 2e6]}
        >>> sites |= {"latitude": [46.1, 46.4], "longitude": [8.2, 9.0]}
        >>> plot = rorx.sweep({"economics": {"annual_cost": 0}, "cases": {"site": sites}}).rorx.plot_map()
        """
        from rorx.plots.sites import site_map

        return site_map(screening(self._ds, kpi, at))
