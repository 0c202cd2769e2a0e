"""The plant on its river: duration curves, head, efficiency, and the turbines' ranges."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.curves import curves
from rorx.engine.kinds import CURVES, kind_of
from rorx.engine.plan import compute
from rorx.engine.slicing import check_dimensions, dimensions, hold, roles
from rorx.errors import InputError, named
from rorx.model import turbines
from rorx.model.hydraulics import GRAVITY
from rorx.model.turbines import units_of
from rorx.plots.axes import Axis, number_axis, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.slices import start, with_widgets
from rorx.plots.style import BLUE, COLOURS, GOLD, GREEN, GREY, INK, MUTED, ORANGE, RED, SKY, series_colours
from rorx.results.wording import held_words, is_numeric, largest, names, sentences
from rorx.selection.cells import scenario, searched
from rorx.study.display import label, quantity, turbine_names
from rorx.study.outputs import attributes
from rorx.study.parameters import TANK_SIZES

_TIME = Axis("exceedance", "Time exceeded", "%", 100, limits=(0, 1))
_FLOW, _HEAD, _SHARE = attributes("Flow", "m³/s"), attributes("Head", "m"), attributes("Share", "%")


def of_design(
    ds: xr.Dataset,
    like: str,
    at: Mapping[str, Any],
    draw: Callable[[xr.Dataset, str], Plot],
    by: str | None = None,
) -> Plot:
    """Draw one cell of any result, with widgets for the dimensions that the result `like` spans."""
    check_dimensions(ds, [*at, *([by] if by else [])])
    if by in at:
        raise InputError(f"{by} cannot be both compared and held. Name it once.")
    dims = [dim for dim in (*dimensions(ds, "site"), *roles(ds)) if dim != by]
    told = [dim for dim in dims if like not in ds.variables or dim in ds[like].dims]
    part = hold(ds, at=at)

    def frame(places: dict[str, int]) -> Plot:
        point = part.isel({dim: start(part[dim]) for dim in dims if dim not in at} | places)
        held = held_words(point, [*told, *(n for n in searched(point) if not point[n].ndim)])
        return draw(point, held and f"with {held}")

    return with_widgets(part, [dim for dim in told if dim not in at and ds.sizes[dim] > 1], frame)


def _curves(point: xr.Dataset, durations: bool = False) -> xr.Dataset:
    found = point.compute() if kind_of(point) is CURVES else curves(scenario(point))
    if durations and "exceedance" not in found.dims:
        raise InputError("duration curves need a flow record or a duration curve. Add one to [flow].")
    return found


def _compared(
    point: xr.Dataset, by: str | None, durations: bool = False
) -> list[tuple[str, str, xr.Dataset]]:
    """The name, the colour and the curves of each design along `by`."""
    if by is None:
        return [("", BLUE, _curves(point, durations))]
    if point.sizes[by] > len(COLOURS):
        raise InputError(f"{by} has too many values to compare. Select at most {len(COLOURS)} of them first.")
    colours = series_colours(point.sizes[by], is_numeric(point[by]))
    found = [_curves(point.isel({by: place}), durations) for place in range(point.sizes[by])]
    return list(zip(names(point[by]), colours, found, strict=True))


def flow_duration(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        found = _curves(point, durations=True)
        time = found["exceedance"].values
        river, available, used = (found[f"{n}_duration"].values for n in ("flow", "available", "turbined"))
        used = np.minimum(used, available)
        least, most = float(found["flow"].min()), float(found["turbine_flow"].max())
        top = min(max(2.2 * most, 1.2 * np.median(river)), 1.06 * max(river.max(), most))
        scale = number_axis("flow", "Flow", _FLOW, top).within(0, top)
        chart = Chart(_TIME, scale)
        low = available < least
        chart.band(time, 0, used, "Turbined", BLUE, 0.55)
        chart.band(
            time, used, np.where(low, used, available), "Unused: more than the turbines take", ORANGE, 0.5
        )
        chart.band(time, used, np.where(low, available, used), "Unused: too little to run", RED, 0.7)
        chart.band(time, available, river, "Left in the river", GREY, 0.4)
        tips = {"Time exceeded (%)": _TIME.numbers(time, 3)}
        tips |= {f"{n} (m³/s)": scale.numbers(v) for n, v in (("River", river), ("Turbined", used))}
        chart.line(time, river, "River", INK, tips=tips, line_width=1.8)
        if "median_flow_duration" in found:
            chart.line(
                time,
                found["median_flow_duration"],
                "River in the median year",
                MUTED,
                line_dash="dotted",
                line_width=1.5,
            )
        chart.rule("y", [least, most], "Operating range", MUTED)
        cut = f"floods reach beyond the axis, to {quantity(river.max(), _FLOW, 3)} on one day a year" * bool(
            river.max() > top
        )
        return chart.finish(
            "Flow duration, and the water that is used",
            sentences(held, "without the tank" * has_tank(point), cut),
        )

    return of_design(ds, "firm_power", at, draw)


def has_tank(point: xr.Dataset) -> bool:
    study = scenario(point)
    return any(study.setting(name) for name in TANK_SIZES)


def power_duration(ds: xr.Dataset, by: str | None, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        designs = _compared(point, by, durations=True)
        powers = [found["power_duration"] for _, _, found in designs]
        scale = value_axis(powers[0], *powers, zero=True)
        chart = Chart(_TIME, scale)
        for (name, colour, _), power in zip(designs, powers, strict=True):
            time = power["exceedance"].values
            if by is None:
                chart.band(time, 0, power.values, "", colour, 0.2)
            tips = {"Time exceeded (%)": _TIME.numbers(time, 3), scale.label: scale.amounts(power)}
            chart.line(time, power.values, name, colour, tips=tips)
        return chart.finish(
            "Power duration", sentences(held), 360, legend_title=label(point[by]) if by else ""
        )

    return of_design(ds, "energy", at, draw, by)


def head(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        found = _curves(point)
        flow, net = found["flow"].values, found["net_head"].values
        upstream, downstream = (
            np.nan_to_num(found[f"{side}_loss"].values) for side in ("upstream", "downstream")
        )
        gross, nominal = net + downstream + upstream, float(found["nominal_head"])
        scale = number_axis("head", "Head", _HEAD, np.r_[net, gross, nominal])
        chart = Chart(value_axis(found["flow"]), scale)
        for name, colour, low, loss in (
            ("Upstream", ORANGE, net + downstream, upstream),
            ("Downstream", SKY, net, downstream),
        ):
            chart.band(flow, low, low + loss, f"{name} loss", colour, 0.55)
        shown = slice(None if (gross > net).any() else 0)
        chart.line(flow[shown], gross[shown], "Gross head", MUTED, line_width=1.5)
        rows = {"Net head": net, "Upstream loss": upstream, "Downstream loss": downstream}
        tips = {chart.x.label: chart.x.amounts(flow)} | {
            f"{n} (m)": scale.numbers(v) for n, v in rows.items()
        }
        chart.line(flow, net, "Net head", tips=tips)
        chart.rule("y", [nominal], "Nominal head")
        return chart.finish("Net head and losses", sentences(held), 380)

    return of_design(ds, "capacity", at, draw)


def efficiency(ds: xr.Dataset, by: str | None, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        designs = _compared(point, by)
        lines = [(name, colour, found, "group") for name, colour, found in designs]
        if by is None:
            found = designs[0][2]
            lines = [
                ("Group: water to grid", BLUE, found, "group"),
                ("Global: at the nominal head", GREEN, found, "global"),
            ]
        values = [found[f"{kind}_efficiency"].values for _, _, found, kind in lines]
        scale = number_axis(
            "efficiency", "Group efficiency" if by else "Efficiency", _SHARE, np.concatenate(values)
        )
        chart = Chart(value_axis(designs[0][2]["flow"], *(found["flow"] for _, _, found in designs)), scale)
        peaks = []
        for (name, colour, found, _), shares in zip(lines, values, strict=True):
            flow = found["flow"].values
            tips = {chart.x.label: chart.x.amounts(flow), scale.label: scale.amounts(shares, 3)}
            chart.line(flow, shares, name, colour, tips=tips)
            peaks.append((flow[np.nan_to_num(shares).argmax()], largest(shares)))
        chart.dots(
            [flow for flow, _ in peaks],
            [share for _, share in peaks],
            "Peak",
            "white",
            line_color=INK,
            size=8,
            line_width=1.5,
        )
        return chart.finish("Efficiency", sentences(held), 380, legend_title=label(point[by]) if by else "")

    return of_design(ds, "capacity", at, draw, by)


def direct_drive(kind: turbines.TurbineType, jets: float, frequency: float) -> tuple[np.ndarray, np.ndarray]:
    """The flows and heads at the corners of the field in which a synchronous speed suits a type."""
    heads = np.array(kind.head, dtype=float)[[0, 1, 1, 0, 0]]
    if kind.specific_speed is None:
        return np.minimum([1e-4, 1e-4, 1e4, 1e4, 1e-4], kind.most_flow / kind.max_load), heads
    limits = np.array(kind.specific_speed)[[0, 0, 1, 1, 0]] * (
        np.sqrt(jets) if kind.family == "pelton" else 1
    )
    speeds = 60 * frequency / turbines.POLE_PAIRS[[0, 0, -1, -1, 0]]
    return (limits / turbines.specific_speed(speeds, np.ones(1), heads)) ** 2, heads


def turbine_chart(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        study = scenario(point)
        with named(study.source):
            found = compute(study, {}, ["unit_design_flow", "design_head"])
        flows, heads = (np.ravel(found[name]) for name in ("unit_design_flow", "design_head"))
        units = list(units_of(study.setting("turbine_combo")))
        x = Axis("flow", "Unit design flow", "m³/s", log=True).within(
            min(0.01, flows.min() / 2), max(100, flows.max() * 2)
        )
        y = Axis("head", "Design head", "m", log=True).within(
            min(1.5, max(heads.min() / 2, 0.01)), max(2000, heads.max() * 1.5)
        )
        chart = Chart(replace(x, ticks=_decades(x)), replace(y, ticks=_decades(y)))
        powers, ends = np.array([10, 100, 1000, 10000]), np.array(x.limits)
        at_ends = powers[:, None] / (GRAVITY * ends)
        chart.strokes(
            (ends[0], at_ends[:, 0], ends[1], at_ends[:, 1]),
            "Power of the water",
            GREY,
            line_dash="dashed",
            line_width=1,
        )
        marked = np.minimum(powers / (GRAVITY * 1.75), ends[1] / 2.2)
        chart.texts(
            marked * 1.15,
            powers / (GRAVITY * marked),
            ["10 kW", "100 kW", "1 MW", "10 MW"],
            MUTED,
            text_align="left",
        )
        used = {study.plant_tables.types[name].family for name in units}
        for (family, kind), colour in zip(
            turbines.FAMILIES.items(), (GREEN, SKY, BLUE, ORANGE, RED, COLOURS[4], INK), strict=True
        ):
            across, up = direct_drive(kind, study.setting("pelton_jets"), study.setting("grid_frequency"))
            shown = slice(0 if family in ("propeller", "turgo", "screw") and family not in used else None)
            chart.shape(across[shown], up[shown], family.capitalize(), colour)
        tips = {
            "Unit": [turbine_names(name) for name in units],
            x.label: x.amounts(flows),
            y.label: y.amounts(heads),
        }
        chart.dots(
            flows, heads, "This plant's units", GOLD, marker="star", size=17, line_color=INK, tips=tips
        )
        note = "a field shows the heads and flows at which a type needs no gearbox"
        return chart.finish("The site on the turbine chart", sentences(held) + "\n" + sentences(note), 480)

    return of_design(ds, "design_head", at, draw)


def _decades(axis: Axis) -> tuple[tuple[float, str], ...]:
    low, high = axis.limits or (1, 1)
    steps = [m * 10.0**e for e in range(-6, 7) for m in (1, 3)]
    return tuple((step, quantity(step, {})) for step in steps if low <= step <= high)
