"""The plots on `ds.rorx` for a result of `calibrate`."""

from typing import Any

import xarray as xr


class MeterPlots:
    _ds: xr.Dataset

    def plot_meter(self) -> Any:
        """Metered and modelled power through time, with the outages. Select along `time` for a closer look.

        Returns
        -------
        HoloViews object
            Power in kW, against days since 1970 that are labelled as dates.

        Examples
        --------
        With the files that `rorx init` writes, and a synthetic meter:

        >>> meter = 0.9 * rorx.simulate("study.toml").power.sel(time="2005").to_series().rename("kW")
        >>> plot = rorx.calibrate("study.toml", meter).rorx.plot_meter()
        """
        from rorx.plots.meter import series

        return series(self._ds)

    def plot_meter_curve(self) -> Any:
        """Metered power against the river's flow, under the model's curve.

        Returns
        -------
        HoloViews object
            Power in kW against flow in m³/s.

        Examples
        --------
        With the files that `rorx init` writes, and a synthetic meter:

        >>> meter = 0.9 * rorx.simulate("study.toml").power.sel(time="2005").to_series().rename("kW")
        >>> plot = rorx.calibrate("study.toml", meter).rorx.plot_meter_curve()
        """
        from rorx.plots.meter import curve

        return curve(self._ds)

    def plot_meter_months(self) -> Any:
        """The error of the energy in each calendar month.

        Returns
        -------
        HoloViews object
            (model − meter) / meter, with ticks in percent.

        Examples
        --------
        With the files that `rorx init` writes, and a synthetic meter:

        >>> meter = 0.9 * rorx.simulate("study.toml").power.sel(time="2005").to_series().rename("kW")
        >>> plot = rorx.calibrate("study.toml", meter).rorx.plot_meter_months()
        """
        from rorx.plots.meter import months

        return months(self._ds)
