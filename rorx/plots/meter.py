"""A plant's meter beside the model: through time, against the river's flow, and by month."""

import calendar
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from rorx.archive.store import study_of
from rorx.calibration.pairing import block_of
from rorx.errors import InputError
from rorx.model.arrays import Floats
from rorx.plots.axes import Axis, named_axis, number_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.style import BLUE, GREY, INK, ORANGE, RED, SKY
from rorx.results.metered import fitted, loaded, signed

_MOST_STEPS, _MOST_DOTS = 500, 4000
_MEANS = {"h": ("hourly", 1), "D": ("daily", 24), "W": ("weekly", 168), "M": ("monthly", 730)}
_TICKS = {"6h": "%d %b %H:%M", "D": "%d %b %Y", "7D": "%d %b %Y", "MS": "%b %Y", "QS": "%b %Y", "YS": "%Y"}


def _days(times: object) -> Floats:
    return np.asarray(times).astype("datetime64[s]").astype(np.int64) / 86400


def _time_axis(first: float, last: float) -> Axis:
    ends = pd.to_datetime([first, last], unit="D")
    for step, form in _TICKS.items():  # noqa: B007
        marks = pd.date_range(ends[0].normalize(), ends[1], freq=step)
        if marks.size <= 10:
            break
    marks = marks[:: marks.size // 13 + 1]
    return Axis(
        "time", "", ticks=tuple(zip(_days(marks).tolist(), marks.strftime(form), strict=True))
    ).within(first, last)


def _model_names(ds: xr.Dataset) -> dict[str, tuple[str, str]]:
    """The legend's words and the colour for each ending of a variable's name."""
    return (
        {"_before": ("As given", ORANGE), "": ("Calibrated", BLUE)} if fitted(ds) else {"": ("Model", BLUE)}
    )


def series(ds: xr.Dataset) -> Plot:
    ds = loaded(ds)
    frame = ds[["metered_power", "power", "power_before", "hours"]].to_dataframe()
    starts, hours = _days(frame.index), frame.pop("hours")
    ends, groups, words = starts + hours.to_numpy() / 24, np.arange(starts.size), ""
    if starts.size > _MOST_STEPS:
        step = next((key for key, (_, own) in _MEANS.items() if hours.sum() / own <= _MOST_STEPS), "M")
        groups, words = frame.index.to_period(step).asi8, f"{_MEANS[step][0].capitalize()} means. "
    means = frame.mul(hours, axis=0).groupby(groups).sum().div(hours.groupby(groups).sum(), axis=0)
    left, right = (
        pd.Series(starts).groupby(groups).min().to_numpy(),
        pd.Series(ends).groupby(groups).max().to_numpy(),
    )
    y = number_axis("power", "Mean power", ds["power"].attrs, means.to_numpy(), zero=True)
    chart, top = Chart(_time_axis(starts[0], ends[-1]), y), float(means.to_numpy().max())
    dates = pd.to_datetime(left, unit="D").round("min").strftime("%Y-%m-%d %H:%M").str.removesuffix(" 00:00")
    tips = {
        "From": list(dates),
        "Meter": y.amounts(means["metered_power"]),
        "Model": y.amounts(means["power"]),
    }
    chart.boxes((left, 0, right, means["metered_power"].to_numpy()), "Meter", GREY, line_width=0, tips=tips)
    gap = np.r_[left[1:] > right[:-1] + 1e-6, False]
    drawn = np.c_[np.ones((left.size, 2), bool), gap]
    for ending, (name, colour) in _model_names(ds).items():
        power = means[f"power{ending}"].to_numpy()
        chart.line(
            np.c_[left, right, right][drawn],
            np.c_[power, power, power * np.nan][drawn],
            name,
            colour,
            line_width=1.4,
        )
    outages = (_days(ds["outage_start"]), 1.025 * top, _days(ds["outage_end"]), 1.05 * top)
    chart.boxes(outages, "Outage", RED, line_color=RED, line_width=0.8)
    if fitted(ds) and 0 < (seen := int(ds["fitted"].sum())) < starts.size:
        chart.rule("x", [ends[seen - 1]], "End of the fit", INK)
    return chart.finish("Metered and modelled power", f"{words}The lines leave outages aside.")


def _curve(ds: xr.Dataset, values: Mapping[str, float], river: Floats) -> Floats:
    block = block_of(study_of(ds), values)
    return block.power_at(0, river)


def curve(ds: xr.Dataset) -> Plot:
    ds = loaded(ds)
    shown = ds.isel(time=np.random.default_rng(0).permutation(ds.sizes["time"])[:_MOST_DOTS])
    flow, power, out = (shown[name].values for name in ("river_flow", "metered_power", "lost_power"))
    river = np.linspace(0, flow.max(), 2000)
    full = river[np.argmax((own := _curve(ds, {}, river)) >= 0.98 * own.max())]
    river = np.linspace(0, min(flow.max(), max(np.quantile(flow, 0.95), 2 * full)), 600)
    given = {name: float(ds[f"{name}_before"]) for name in fitted(ds) if ds[f"{name}_before"].notnull()}
    curves = {ending: _curve(ds, given if ending else {}, river) for ending in _model_names(ds)}
    x = number_axis("flow", "River flow", ds["river_flow"].attrs, river, zero=True)
    y = number_axis("power", "Mean power", ds["power"].attrs, np.r_[power, *curves.values()], zero=True)
    chart, dates = (
        Chart(x, y.within(-0.02 * power.max(), (y.limits or (0, 1))[1])),
        shown["time"].dt.strftime("%Y-%m-%d %H:%M").values,
    )
    size, alpha = (4, 0.45) if flow.size > 300 else (7, 0.8)
    for name, chosen, colour in (("Meter", out == 0, SKY), ("Outage", out > 0, RED)):
        tips = {
            "From": list(dates[chosen]),
            "Flow": x.amounts(flow[chosen]),
            "Meter": y.amounts(power[chosen]),
        }
        chart.dots(
            flow[chosen], power[chosen], name, colour, size=size, fill_alpha=alpha, line_width=0, tips=tips
        )
    for ending, (name, colour) in _model_names(ds).items():
        chart.line(river, curves[ending], name, colour)
    words = ["The curve is that of a steady flow" + ", without the tank" * study_of(ds).has_tank + "."]
    words += ["Means over long periods lie below its bend."] * bool(ds["hours"].median() > 24)
    words += [f"{_MOST_DOTS:,} periods are shown, drawn at random."] * (ds.sizes["time"] > _MOST_DOTS)
    beyond = int((flow > (x.limits or (0, 1))[1]).sum())
    words += [f"{beyond:,} periods with higher flows lie off the plot."] * bool(beyond)
    return chart.finish("Metered power against river flow", " ".join(words))


def months(ds: xr.Dataset) -> Plot:
    ds = loaded(ds)
    if "month" not in ds.dims:
        raise InputError("this meter's periods are longer than a month. Use plot_meter, or yearly_error.")
    names, models = [calendar.month_abbr[month] for month in ds["month"].values], _model_names(ds)
    errors = {ending: ds[f"monthly_error{ending}"].values for ending in models}
    y = number_axis(
        "error", "(model − meter) / meter", ds["monthly_error"].attrs, list(errors.values()), zero=True
    )
    chart, width = Chart(named_axis("month", "", names), y), 0.8 / len(models)
    for place, (ending, (name, colour)) in enumerate(models.items()):
        left, tips = (
            np.arange(len(names)) - 0.4 + place * width,
            {"Month": names, name: list(map(signed, errors[ending]))},
        )
        chart.boxes((left, 0, left + width, np.nan_to_num(errors[ending])), name, colour, tips=tips)
    chart.rule("y", [0], dash="solid")
    return chart.finish("Error of the energy by calendar month", "All years together, outages included.", 340)
