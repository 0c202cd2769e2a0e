"""The answers on `ds.rorx`. The plots are added in `rorx.plots.accessor`."""

from collections.abc import Iterable
from typing import Any

import pandas as pd
import xarray as xr

from rorx.engine import balance
from rorx.engine.slicing import hold
from rorx.errors import warn
from rorx.results.archived import archived_study
from rorx.results.ranked_sites import ranked_sites
from rorx.results.summary import summarize
from rorx.risk import futures, sobol, swings, switching
from rorx.risk.common import Names
from rorx.selection import best as select
from rorx.selection.cells import passed_over
from rorx.study.study import Study


class Answers:
    """Questions to a result. A KPI keeps its own unit: money, kWh a year, years, or a fraction."""

    def __init__(self, ds: xr.Dataset) -> None:
        self._ds = ds

    def best(self, kpi: str | None = None, over: str | Iterable[str] | None = None, **at: Any) -> xr.Dataset:
        """The best feasible design. Of equal ones the first wins.

        A tank that is run with perfect foresight is a benchmark, and never wins over one that can be operated.

        Parameters
        ----------
        kpi : str, optional
            By default NPV, or an optimum's own objective. Costs and payback times are best when low.
        over : str or list of str, optional
            The dimensions to choose along. By default those of the design, such as the turbines and the tank.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            Every result of the winner, in each cell of the other dimensions. Those chosen along come back as
            coordinates.

        Examples
        --------
        >>> offers = {"label": ["small", "large"], "energy": [1e6, 2e6], "capex": [1e6, 2.5e6]}
        >>> study = {"economics": {"annual_cost": 0, "discount_rate": 0}, "cases": {"offer": offers}}
        >>> ds = rorx.sweep(study, price=[0.06, 0.1])
        >>> ds.rorx.best("npv").offer.values.tolist()
        ['small', 'large']
        """
        return select.best(self._ds, kpi, over, at)

    def sites(self, kpi: str | None = None, **at: Any) -> xr.Dataset:
        """The ranked table of a screening: its sites, the best first, each with its best design.

        Parameters
        ----------
        kpi : str, optional
            Chooses each site's design, and ranks the sites. By default NPV, or an optimum's own objective.
        **at
            Hold dimensions at a value, in their own units. Other assumptions are at the base case.

        Returns
        -------
        xarray.Dataset
            Along the sites: `rank`, the design, and its results in their own units; `cumulative_energy` in kWh a year,
            for the supply curve; and `problem`, which says why a site has no rank.

        Examples
        --------
        >>> sites = {"role": "site", "label": ["A", "B"], "energy": [1e6, 3e6], "capex": [1e6, 2e6]}
        >>> ds = rorx.sweep({"economics": {"annual_cost": 0}, "cases": {"site": sites}})
        >>> ds.rorx.sites().site.values.tolist()
        ['B', 'A']
        """
        table = ranked_sites(self._ds, kpi, at)
        if caution := passed_over(self._ds, table.attrs["objective"]):
            warn(caution)
        return table

    def study(self) -> Study:
        """The study of this result or slice, with its design as the base case.

        `rorx.simulate(ds)` and the other functions that take a study use it, as the commands do with an archive.

        Returns
        -------
        Study
            Narrowed to the slice, in the study's units. An optimum is its base case. So is the leading design of a
            sweep or a slice that lacks the study's own.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> rorx.sweep(quote, price=[0.04, 0.1]).sel(price=0.04).rorx.study().settings["price"]
        0.04
        """
        return archived_study(self._ds)

    def checks(self, **at: Any) -> pd.DataFrame:
        """The engineering checks of the leading design.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units, to check another design.

        Returns
        -------
        pandas.DataFrame
            For each check that applies: whether it `passed`, and in words with their units what was `found`, the
            `limit` and the `remedy`.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "price": 90}}
        >>> rorx.sweep(quote).rorx.checks().passed.to_dict()
        {'Price': False}
        """
        rows = [
            (f.check.name, f.passed, f.found, f.check.limit, f.check.remedy)
            for f in summarize(hold(self._ds, at=at)).checks
        ]
        return pd.DataFrame(rows, columns=["check", "passed", "found", "limit", "remedy"]).set_index("check")

    def losses(self, **at: Any) -> xr.Dataset:
        """Where the water's energy goes, for the leading design.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Other assumptions are at the base case.

        Returns
        -------
        xarray.Dataset
            Along `stage`: the `energy` in kWh a year and its `share` as a fraction, of the river's potential, of each
            loss, and of what is sold.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> losses = rorx.sweep("study.toml").rorx.losses(tank_size=0)
        >>> round(float(losses.share[1:].sum()), 9)
        1.0
        """
        return balance.losses(summarize(hold(self._ds, at=at)).study)

    def months(self, **at: Any) -> xr.Dataset:
        """The leading design's energy in every month of every year.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Other assumptions are at the base case.

        Returns
        -------
        xarray.Dataset
            `energy` in kWh along `year` and `month`, outages included.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> rorx.sweep("study.toml").rorx.months().energy.shape
        (10, 12)
        """
        return balance.months(summarize(hold(self._ds, at=at)).study)

    def surface(self, kpi: str, x: str, y: str, **at: Any) -> xr.DataArray:
        """A KPI over two dimensions.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        x, y : str
            The two dimensions.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.DataArray
            The KPI along `y` and `x`. Other dimensions are at the base case, and the attribute `held` says where.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.surface("payback", "lifespan", "price").sel(price=0.1, lifespan=20).item()
        10.0
        """
        return select.surface(self._ds, kpi, x, y, at)

    def swings(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """The tornado: how far each parameter moves a KPI while the others stay at the base case.

        An uncertain input goes from its 10% to its 90% quantile.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The parameters to vary. By default every swept dimension, or the uncertain inputs of `rorx.sensitivity`.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            Along `parameter`, widest first: the KPI at the `low` and `high` end, and its `swing`, in its own unit;
            and its `elasticity`, in percent for each percent.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.swings("npv").swing.values.round().tolist()
        [1200000.0, 1000000.0]
        """
        return swings.swings(self._ds, kpi, over, at)

    def responses(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """The spider plot: a KPI along each parameter while the others stay at the base case.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The parameters to vary. By default every swept dimension, or the uncertain inputs of `rorx.sensitivity`.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            Along `parameter` and `step`, padded with NaN: the KPI's `response` in its own unit, the parameter's
            `value` in its own, and its `change` as a fraction of the base case's.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.responses("npv").response.sel(parameter="lifespan").values.round().tolist()[1]
        1000000.0
        """
        return swings.responses(self._ds, kpi, over, at)

    def switching_value(
        self, parameter: str = "price", kpi: str = "npv", target: float | str | None = None, **at: Any
    ) -> xr.Dataset:
        """The value of a parameter at which a KPI meets a target.

        Parameters
        ----------
        parameter : str
            Any that varies continuously. It is solved in the model, so it need not be swept.
        kpi : str
            A result, such as "npv", "irr" or "energy".
        target : float or str, optional
            In the KPI's unit; a rate may be written "8%". By default break-even.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            The `value` in each cell, in the parameter's unit. Where there is none it is NaN, and `outcome` says why.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.switching_value("price")["value"].values.round(6).tolist()
        [0.1, 0.05]
        """
        return switching.switching_value(self._ds, parameter, kpi, target, at)

    def variance_shares(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """Each dimension's exact share of a KPI's variance over the grid. Every cell counts equally.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The dimensions, by default all. The others are held at the base case.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            `sobol_first` and `sobol_total` along `parameter`, as fractions.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.variance_shares("revenue").sobol_total.values.round(6).tolist()
        [1.0, 0.0]
        """
        return sobol.variance_shares(self._ds, kpi, over, at)

    def viable(self, kpi: str = "npv", target: float | str | None = None, **at: Any) -> xr.Dataset:
        """The cells in which a design is feasible and a KPI is no worse than a target.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        target : float or str, optional
            In the KPI's unit; a rate may be written "8%". By default break-even.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            `viable`, true or false in each cell.

        Examples
        --------
        >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
        >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
        >>> ds.rorx.viable("npv", lifespan=20).viable.values.tolist()
        [False, True]
        """
        return futures.viable(self._ds, kpi, target, at)

    def regret(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """How far each design falls short of the best one, in each cell.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The dimensions to choose along. By default those of the design, such as the turbines and the tank.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            `regret` in the KPI's unit; NaN for a design that cannot be chosen.

        Examples
        --------
        >>> offers = {"label": ["small", "large"], "energy": [1e6, 2e6], "capex": [1e6, 2.5e6]}
        >>> study = {"economics": {"annual_cost": 0, "discount_rate": 0}, "cases": {"offer": offers}}
        >>> ds = rorx.sweep(study, price=[0.06, 0.1])
        >>> ds.rorx.regret("npv", price=0.1).regret.values.round().tolist()
        [500000.0, 0.0]
        """
        return futures.regret(self._ds, kpi, over, at)

    def risk(self, kpi: str = "npv", over: Names = None, **at: Any) -> xr.Dataset:
        """Each design across the futures.

        Parameters
        ----------
        kpi : str
            A result, such as "npv", "irr" or "energy".
        over : str or list of str, optional
            The dimensions of the futures, which count as equally likely. By default `sample`, or else the swept
            assumptions.
        **at
            Hold dimensions at a value, in their own units. A number that was not swept gives the nearest that was.

        Returns
        -------
        xarray.Dataset
            `mean`, `p10`, `p50`, `p90` and `max_regret` in the KPI's unit, `loss_probability` as a fraction, and
            `rank`. P90 is exceeded in 90% of the futures.

        Examples
        --------
        >>> offers = {"label": ["small", "large"], "energy": [1e6, 2e6], "capex": [1e6, 2.5e6]}
        >>> study = {"economics": {"annual_cost": 0, "discount_rate": 0}, "cases": {"offer": offers}}
        >>> ds = rorx.sweep(study, price=[0.06, 0.1])
        >>> ds.rorx.risk("npv").loss_probability.values.tolist()
        [0.0, 0.5]
        """
        return futures.risk(self._ds, kpi, over, at)
