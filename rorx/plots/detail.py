"""The plots on `ds.rorx` of one design and its river."""

from typing import Any

from rorx.results.accessor import Answers


class DetailPlots(Answers):
    def plot_flow_record(self, **at: Any) -> Any:
        """The river's flow at the site through the whole record.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            m³/s against time.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_flow_record()
        """
        from rorx.plots.operation import flow_record

        return flow_record(self._ds, at)

    def plot_flow_duration(self, **at: Any) -> Any:
        """The flow duration curve, with the water that is turbined and the water that is not.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            m³/s against the share of the time.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_flow_duration()
        """
        from rorx.plots.plant import flow_duration

        return flow_duration(self._ds, at)

    def plot_power_duration(self, by: str | None = None, **at: Any) -> Any:
        """The power duration curve, or one for each value of the dimension `by`.

        Parameters
        ----------
        by : str, optional
            A dimension with a curve for each of its values.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            kW against the share of the time.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_power_duration(by="turbine_combo")
        """
        from rorx.plots.plant import power_duration

        return power_duration(self._ds, by, at)

    def plot_head(self, **at: Any) -> Any:
        """Net head, and the losses upstream and downstream, against flow.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            m against m³/s.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_head()
        """
        from rorx.plots.plant import head

        return head(self._ds, at)

    def plot_efficiency(self, by: str | None = None, **at: Any) -> Any:
        """Group and global efficiency against flow, or group efficiency for each value of the dimension `by`.

        Parameters
        ----------
        by : str, optional
            A dimension with a curve for each of its values.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Percent against m³/s.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_efficiency(by="turbine_combo")
        """
        from rorx.plots.plant import efficiency

        return efficiency(self._ds, by, at)

    def plot_turbine_chart(self, **at: Any) -> Any:
        """The head and flow that each turbine type suits, with this plant's units.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Design head in m against each unit's design flow in m³/s.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_turbine_chart()
        """
        from rorx.plots.plant import turbine_chart

        return turbine_chart(self._ds, at)

    def plot_operation(self, start: Any = None, days: float = 3, **at: Any) -> Any:
        """Flows, stored water and prices step by step, from the date `start`; by default the tank's busiest days.

        Parameters
        ----------
        start : str or float, optional
            A date; for an undated record, the number of a day.
        days : float
            How many are shown.
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Panels of flow in m³/s, stored water in m³ and price per kWh.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_operation("2005-06-30", days=2)
        """
        from rorx.plots.operation import operation

        return operation(self._ds, start, days, at)

    def plot_losses(self, **at: Any) -> Any:
        """A waterfall from the river's potential to the energy sold.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Energy in kWh a year.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_losses()
        """
        from rorx.plots.balance import losses

        return losses(self._ds, at)

    def plot_months(self, **at: Any) -> Any:
        """The mean energy of each calendar month, with its range from dry to wet years.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Energy in kWh.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_months()
        """
        from rorx.plots.balance import months

        return months(self._ds, at)

    def plot_cash_flow(self, **at: Any) -> Any:
        """Each project year's cash flow and debt service, and the sums so far.

        Parameters
        ----------
        **at
            Hold dimensions at a value, in their own units. Each other one that matters gets a widget.

        Returns
        -------
        HoloViews object
            Nominal money.

        Examples
        --------
        With the files that `rorx init` writes:

        >>> plot = rorx.sweep("study.toml").rorx.plot_cash_flow()
        """
        from rorx.plots.balance import cash

        return cash(self._ds, at)
