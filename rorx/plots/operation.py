"""The plant through time: the flow record, and a few days step by step."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rorx.engine.kinds import SIMULATION, kind_of
from rorx.engine.plan import compute
from rorx.engine.simulate import simulate
from rorx.engine.slicing import hold, roles
from rorx.errors import InputError
from rorx.model.hydrology import DAY
from rorx.model.kernels.constants import HOUR
from rorx.plots.axes import Axis, number_axis, value_axis
from rorx.plots.chart import Chart, Plot, panels
from rorx.plots.plant import of_design
from rorx.plots.style import BLUE, GREEN, INK, MUTED, ORANGE, SKY
from rorx.results.wording import sentences
from rorx.selection.cells import scenario
from rorx.study.display import quantity

_MOST_STEPS, _MOST_POINTS = 2500, 4000


def _steps(point: xr.Dataset) -> xr.Dataset:
    found = point if kind_of(point) is SIMULATION else simulate(scenario(point))
    if "exceedance" in found.dims:
        raise InputError("a duration curve has no order in time. Use a flow record, or plot_flow_duration.")
    if "step" in found.dims:
        return found.compute().rename(step="time")
    return found.compute()


def _clock(point: xr.Dataset, steps: xr.Dataset) -> tuple[np.ndarray, float, pd.Timestamp | None]:
    """Each step's start in hours from the first, the hours of a step, and the first date if there is one."""
    times = steps["time"].values
    if times.dtype.kind == "M":
        hours = (times - times[0]) / np.timedelta64(1, "h")
        return hours, float(np.median(np.diff(hours))) if hours.size > 1 else 1.0, pd.Timestamp(times[0])
    length = 1.0 if scenario(point).inputs().hourly else DAY / HOUR
    return times * length, length, None


def flow_record(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    logarithmic: list[bool] = []

    def draw(point: xr.Dataset, held: str) -> Plot:
        steps = _steps(point)
        hours, length, first = _clock(point, steps)
        days = max(int(np.ceil(hours[-1] / 24 / _MOST_POINTS)), int(length // 24), 1)
        means = steps["river_flow"].to_series().groupby((hours // (24 * days)) * days).mean()
        offset = 0.0 if first is None else first.year + (first.day_of_year - 1) / 365.25
        years, flow = offset + means.index.to_numpy() / 365.25, means.to_numpy()
        marks = np.arange(np.ceil(years[0]), years[-1] + 0.01, int(np.ptp(years) // 14) + 1)
        x = Axis(
            "time", "Year" if first else "Years from the start", ticks=tuple((m, f"{m:.0f}") for m in marks)
        )
        mean, attrs = float(steps["river_flow"].mean()), steps["river_flow"].attrs
        y = number_axis("flow", "River flow", attrs, flow, zero=True)
        wet = flow[flow > 0]
        logarithmic.append(bool(np.nanmin(flow) > 0 and np.nanmax(flow) > 15 * mean))
        if logarithmic[0] and wet.size:  # as first drawn, since a widget cannot change an axis's kind
            y = replace(y, log=True).within(wet.min() / 1.3, wet.max() * 1.3)
        chart = Chart(x.within(years[0], max(years[-1], years[0] + 0.01)), y)
        dates = [
            f"day {day:.0f}" if first is None else f"{first + pd.Timedelta(days=day):%Y-%m-%d}"
            for day in means.index
        ]
        chart.line(
            years,
            flow,
            "",
            line_width=1.1,
            tips={"From": dates, y.label: [quantity(q, attrs, 3) for q in flow]},
        )
        chart.rule("y", [mean], "Mean", ORANGE)
        means_of = "daily means" if days == 1 else f"means of {days} days"
        return chart.finish(
            "River flow at the site",
            sentences(held, means_of + ", on a logarithmic axis" * y.log, f"mean {quantity(mean, attrs, 3)}"),
            340,
        )

    flows = [dim for dim in ("record", "area_ratio", "flow_factor", "flow_spread") if dim in ds.coords]
    dims = list({dim: ds.sizes[dim] for name in flows for dim in ds[name].dims}.items())
    river = xr.Variable([dim for dim, _ in dims], np.broadcast_to(0, [size for _, size in dims]))
    return of_design(ds.assign(_river=river), "_river", at, draw)


def _first_step(steps: xr.Dataset, hours: np.ndarray, count: int, start: Any, first: Any) -> int:
    if start is None:  # the midnight from which the tank, or else the plant, is busiest
        busy = steps["stored_volume"] if steps["stored_volume"].max() > 0 else steps["turbine_flow"]
        change = np.r_[0, np.nan_to_num(np.abs(np.diff(busy.values))).cumsum()]
        starts = np.flatnonzero((hours + (first.hour if first else 0)) % 24 == 0)
        starts = starts[starts + count <= hours.size]
        return int(starts[(change[starts + count - 1] - change[starts]).argmax()]) if starts.size else 0
    try:
        if first and isinstance(start, int | float):
            raise TypeError
        hour = (pd.Timestamp(start) - first) / pd.Timedelta(hours=1) if first else float(start) * 24
    except (TypeError, ValueError):
        form = 'a date such as "2005-06-30"' if first else "the number of a day, from 0"
        raise InputError(f"start = {start!r} is not understood. Give {form}.") from None
    if not hours[0] <= hour <= hours[-1]:
        ends = (
            f"{first:%Y-%m-%d} to {first + pd.Timedelta(hours=hours[-1]):%Y-%m-%d}"
            if first
            else f"0 to {hours[-1] // 24:.0f}"
        )
        raise InputError(f"start = {start!r} is outside the record. Give one from {ends}.")
    return int(np.searchsorted(hours, hour, "right") - 1)


def _time_axis(edges: np.ndarray, first: pd.Timestamp | None) -> Axis:
    reach = edges[-1] - edges[0]
    every = next((h for h in (3, 6, 12) if reach <= 12 * h), 24 * int(np.ceil(reach / 24 / 10)))
    shift = first.hour if first else 0
    marks = np.arange(np.ceil((edges[0] + shift) / every) * every - shift, edges[-1] + 0.5, every)

    def text(hour: float) -> str:
        if (hour + shift) % 24:
            return f"{(hour + shift) % 24:02.0f}:00"
        moment = first and first + pd.Timedelta(hours=hour)
        return f"{moment.day} {moment:%b}" if moment else f"Day {hour / 24:.0f}"

    return Axis("time", "", ticks=tuple((float(m), text(m)) for m in marks)).within(edges[0], edges[-1])


def _stairs(edges: np.ndarray, values: Any) -> tuple[np.ndarray, np.ndarray]:
    return np.repeat(edges, 2)[1:-1], np.repeat(np.asarray(values), 2)


def _draw_days(point: xr.Dataset, held: str, start: Any, days: float) -> list[Plot]:
    steps, study = _steps(point), scenario(point)
    hours, length, first = _clock(point, steps)
    count = min(int(np.ceil(days * 24 / length)), hours.size)
    if count > _MOST_STEPS:
        raise InputError(
            f"{days:g} days are too many to draw step by step. Give at most {_MOST_STEPS * length // 24:.0f}."
        )
    begin = _first_step(steps, hours, count, start, first)
    window = steps.isel(time=slice(begin, begin + count))
    edges = np.r_[hours, hours[-1] + length][begin : begin + count + 1]
    time = _time_axis(edges, first)
    flow, running, offered = (
        window[name].values for name in ("turbine_flow", "run_seconds", "available_flow")
    )
    least = float(compute(study, {}, ["min_flow"])["min_flow"])

    scale = number_axis("flow", "Flow", window["turbine_flow"].attrs, np.r_[flow, offered, least], zero=True)
    flows, ran = Chart(time, scale), running > 0
    tips = {
        "Turbine flow (m³/s)": scale.numbers(flow[ran]),
        "Running (min)": [f"{s / 60:.0f}" for s in running[ran]],
    }
    corners = ((edges[1:] - running / HOUR)[ran], 0, edges[1:][ran], flow[ran])
    flows.boxes(corners, "Turbine flow, as wide as it lasts", SKY, line_width=0, tips=tips)
    flows.line(*_stairs(edges, offered), "Available flow", INK, line_width=1.8)
    flows.rule("y", [least], "Lowest operating flow", ORANGE)
    moment = first and first + pd.Timedelta(hours=edges[0])
    title = (
        f"Operation from {moment.day} {moment:%B %Y}"
        if moment
        else f"Operation from day {edges[0] // 24:.0f}"
    )
    plots = [flows.finish(title, sentences(held), 330)]

    if study.has_tank:
        size = float(compute(study, {}, ["tank_volume"])["tank_volume"])
        before = (
            steps["stored_volume"].values[begin - 1] if begin else min(study.setting("initial_volume"), size)
        )
        stored = np.r_[before, window["stored_volume"].values]
        tank = Chart(
            time,
            number_axis(
                "volume", "Stored", window["stored_volume"].attrs, np.r_[stored, size or 1], zero=True
            ),
        )
        tank.band(edges, 0, stored, "", BLUE, 0.25)
        tank.line(
            edges,
            stored,
            "Stored at the end of each hour",
            line_width=1.6,
            tips={tank.y.label: tank.y.amounts(stored)},
        )
        tank.rule("y", [size], "Tank volume", MUTED)
        plots.append(tank.finish("", height=200))
    if study.priced:
        prices = Chart(time, value_axis(window["price"], zero=True))
        at_edges, price = _stairs(edges, window["price"])
        prices.line(
            at_edges, price, "", GREEN, line_width=1.8, tips={prices.y.label: prices.y.amounts(price)}
        )
        plots.append(prices.finish("", height=160))
    return plots


def operation(ds: xr.Dataset, start: Any, days: float, at: Mapping[str, Any]) -> Plot:
    if isinstance(days, bool) or not isinstance(days, int | float | np.number) or not 0 < days < np.inf:
        raise InputError(f"days = {days!r} is not allowed. Give a number above 0.")
    latest: dict[str, list[Plot]] = {}

    def panel(number: int, point: xr.Dataset, held: str) -> Plot:
        if held not in latest:  # the panels share their widgets, and one simulation
            latest.clear()
            latest[held] = _draw_days(point, held, start, days)
        return latest[held][number]

    study = scenario(hold(ds, roles(ds), at))
    count = 1 + study.has_tank + study.priced
    return panels([of_design(ds, "energy", at, partial(panel, number)) for number in range(count)], 1)
