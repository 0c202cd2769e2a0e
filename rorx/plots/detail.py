"""The plots on `ds.rorx` of one design in detail."""

from typing import Any

from rorx.results.accessor import Answers


class DetailPlots(Answers):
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
