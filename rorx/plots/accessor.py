"""`ds.rorx`: the answers, and the plots. The plotting libraries are loaded when a plot is first asked for."""

from typing import Any

from rorx.plots.detail import DetailPlots
from rorx.plots.meter_accessor import MeterPlots
from rorx.plots.site_accessor import SitePlots
from rorx.risk.common import Names


class Accessor(DetailPlots, MeterPlots, SitePlots):
    """Answers and plots. A plot is a HoloViews object, as hvplot's are, and composes with `*` and `+`.

    Keywords hold dimensions at a value. Each other dimension that a plot does not show gets a widget, which
    starts at the base case.
    """

    def plot_surface(self, kpi: str, x: str, y: str, **at: Any) -> Any:
        """A KPI over two dimensions, with break-even, the best cell and infeasible designs marked.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        x, y : str
            The dimensions across and up.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            The KPI in its own unit, with ticks such as M€, GWh or %.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> plot = ds.rorx.plot_surface("npv", "lifespan", "price")
        """
        from rorx.plots.surfaces import surface

        return surface(self._ds, kpi, x, y, at)

    def plot_curves(self, kpi: str, x: str, by: str | None = None, **at: Any) -> Any:
        """A KPI along one dimension, with a curve for each value of the dimension `by`.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        x : str
            The dimension along the curves.
        by : str, optional
            A dimension with a curve for each of its values.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            The KPI in its own unit, with ticks such as M€, GWh or %.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> plot = ds.rorx.plot_curves("irr", "price", by="lifespan")
        """
        from rorx.plots.kpis import curves

        return curves(self._ds, kpi, x, by, at)

    def plot_winners(self, kpi: str, x: str, y: str, over: Names = None, **at: Any) -> Any:
        """Which feasible design is best in each cell of two dimensions. `over` is as in `best`.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        x, y : str
            The dimensions across and up.
        over : str or list of str, optional
            The dimensions to choose along. By default those of the design, such as the turbines and the tank.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            A map with a colour for each design.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_winners("npv", "price", "discount_rate")
        """
        from rorx.plots.surfaces import winners

        return winners(self._ds, kpi, x, y, over, at)

    def plot_years(self, kpi: str = "energy", **at: Any) -> Any:
        """The "energy", "surplus" or "npv" of each year of the record.

        Parameters
        ----------
        kpi : str
            "energy", "surplus" or "npv".
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Bars in kWh, or in money.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_years("energy")
        """
        from rorx.plots.kpis import years

        return years(self._ds, kpi, at)

    def plot_tank_rules(self, kpi: str = "npv", **at: Any) -> Any:
        """A KPI against the tank's size under each rule, with each rule's best size marked.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            The KPI in its own unit, with ticks such as M€, GWh or %.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> ds = rorx.sweep("study.toml", tank_rule=["low_flow", "top_up"])
        >>> plot = ds.rorx.plot_tank_rules("npv")
        """
        from rorx.plots.kpis import tank_rules

        return tank_rules(self._ds, kpi, at)

    def plot_tornado(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """How far each parameter moves a KPI on its own. The arguments are those of `swings`.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The parameters to vary. By default every swept dimension, or the uncertain inputs of `rorx.sensitivity`.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            The KPI in its own unit, with ticks such as M€, GWh or %.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> plot = ds.rorx.plot_tornado("npv")
        """
        from rorx.plots.risk import tornado

        return tornado(self._ds, kpi, over, at)

    def plot_sobol(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """The Sobol indices of a result of `rorx.sensitivity`, or the `variance_shares` of a sweep.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            Of a sweep, the dimensions; by default all.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Bars in percent of the variance.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> plot = ds.rorx.plot_sobol("npv")
        """
        from rorx.plots.risk import sobol_bars

        return sobol_bars(self._ds, kpi, over, at)

    def plot_distribution(self, kpi: str = "npv", over: Names = None, **at: Any) -> Any:
        """A KPI's histogram over the samples, or else over the swept assumptions, or the dimensions `over`.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The dimensions of the futures.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            The KPI in its own unit, with ticks such as M€, GWh or %.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> plot = ds.rorx.plot_distribution("npv")
        """
        from rorx.plots.risk import distribution

        return distribution(self._ds, kpi, over, at)

    def plot_pareto(self, x: str | None = None, y: str | None = None, **at: Any) -> Any:
        """Every design by two results, with those that no other beats in both. By default the objectives.

        Parameters
        ----------
        x, y : str, optional
            Two results.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Each result in its own unit.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_pareto("capex", "energy")
        """
        from rorx.plots.search import pareto

        return pareto(self._ds, x, y, at)

    def plot_convergence(self, parameter: str | None = None, **at: Any) -> Any:
        """The optimiser's best objective in each generation, or the value of a free `parameter` there.

        Parameters
        ----------
        parameter : str, optional
            A free parameter, in place of the objective.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            In the unit of the objective or the parameter.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> site = {"flow": {"file": "eagle_creek.csv"}, "site": {"gross_head": 100}}
        >>> plant = site | {"turbines": {"turbine_combo": "francis", "design_flow": 1}}
        >>> plot = rorx.optimize(plant, design_flow=(0.3, 3)).rorx.plot_convergence("design_flow")
        """
        from rorx.plots.search import convergence

        return convergence(self._ds, parameter, at)
