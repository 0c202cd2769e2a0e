"""A screening's supply curve, and its map."""

import numpy as np
import xarray as xr

from rorx.engine.slicing import result
from rorx.errors import InputError
from rorx.model.arrays import Floats
from rorx.plots.axes import Axis, number_axis, span, value_axis
from rorx.plots.chart import Chart, Plot, Tips
from rorx.plots.style import BLUE, GREY, INK, MUTED, RED, ramp
from rorx.results.ranked_sites import energy_name
from rorx.results.screening import Screening, held
from rorx.results.wording import heading, names, sentences
from rorx.selection.cells import objectives, setting
from rorx.study.outputs import lower_is_better

_CLASSES, _NAMED = 5, 12
_HEIGHT, _FRAME = 560, (610, 440)  # pixels; the second within the axes, at the plot's full width
_KM_A_DEGREE = 111.2


def _tips(found: Screening, sites: xr.Dataset) -> Tips:
    tips = {"Site": names(sites[found.dim]), "Rank": names(sites["rank"], digits=9)}
    tips |= {heading(sites[name]): names(sites[name], digits=3) for name in found.designs}
    results = (
        sites[n] for n in (*objectives(sites), "npv", "lcoe", "capacity", energy_name(sites)) if n in sites
    )
    return tips | {heading(values): value_axis(values).amounts(values) for values in results}


def _basis(found: Screening) -> str:
    return ", ".join(filter(None, [found.basis, held(found) and f"with {held(found)}"]))


def supply_curve(found: Screening) -> Plot:
    energy = energy_name(found.table)
    known = result(found.ranked, "lcoe").notnull() & (result(found.ranked, energy) > 0)
    sites = found.ranked.isel({found.dim: known.values}).sortby("lcoe")
    ends, cost = sites["cumulative_energy"].values, sites["lcoe"].values
    pays, price = np.isin(sites[found.dim], found.paying[found.dim]), np.unique(setting(sites, "price"))
    # A few trickles at absurd costs would flatten all the rest.
    top = 4 * cost[np.searchsorted(ends, ends[-1] / 2)] if cost.size else 1
    top = max(top, cost[pays].max(initial=0))
    flat = price.size == 1 and found.leader is not None and not found.leader.study.priced
    level = price[:1] if flat and "price_path" not in found.leader.study.tables else price[:0]  # type: ignore[union-attr]
    x = number_axis("energy", "Cumulative energy", sites["cumulative_energy"].attrs, ends, zero=True)
    y = number_axis(
        "lcoe", "Levelised cost of energy", sites["lcoe"].attrs, np.r_[cost.clip(max=top), level], True
    )
    chart = Chart(x, y)
    for name, chosen, colour in (("Pays", pays, BLUE), ("Does not pay", ~pays, GREY)):
        corners = (ends - sites[energy].values)[chosen], 0, ends[chosen], cost[chosen]
        edges = {"line_color": colour, "line_width": 0.3} if cost.size > 100 else {}
        chart.boxes(corners, name, colour, tips=_tips(found, sites.isel({found.dim: chosen})), **edges)
    chart.rule("y", level, "Price in the first year")
    chart.excuse(not cost.size)
    beyond = int((cost > (y.limits or (0, 1))[1]).sum())
    words = sentences(_basis(found), f"off the scale: {beyond:,} sites" * bool(beyond))
    return chart.finish("Supply curve", words)


def _axes(east: Floats, north: Floats) -> tuple[Axis, Axis, float]:
    """With a kilometre as long across as up, in the middle; and the degrees of longitude in one kilometre."""
    (left, right), (low, high) = span(east, 0.08), span(north, 0.08)
    squeeze = max(np.cos(np.radians((low + high) / 2)), 0.05)
    # In degrees of latitude.
    pixel = max(np.ptp(east) * squeeze / _FRAME[0], np.ptp(north) / _FRAME[1], 1e-4) * 1.2
    across, up = pixel * _FRAME[0] / squeeze / 2, pixel * _FRAME[1] / 2
    x = Axis("longitude", "Longitude", "° east").within(
        (left + right) / 2 - across, (left + right) / 2 + across
    )
    y = Axis("latitude", "Latitude", "° north").within((low + high) / 2 - up, (low + high) / 2 + up)
    return x, y, 1 / (_KM_A_DEGREE * squeeze)


def _scale_bar(chart: Chart, per_km: float) -> None:
    (left, right), (low, high) = chart.x.limits or (0, 1), chart.y.limits or (0, 1)
    most = (right - left) / per_km / 5
    length = max(step * 10 ** np.floor(np.log10(most / step)) for step in (1, 2, 5))
    start, level = left + 0.02 * (right - left), low + 0.02 * (high - low)
    chart.strokes((start, level, start + length * per_km, level), colour=INK, line_width=2.5)
    chart.texts(start + length * per_km / 2, level + 0.025 * (high - low), [f"{length:,g} km"])


def _classes(values: xr.DataArray) -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each site's class, with about as many in each and the best first; and their words and colours."""
    turned = values.values * (1 if lower_is_better(str(values.name)) else -1)
    edges = np.quantile(turned, np.linspace(0, 1, _CLASSES + 1)[1:-1]) if turned.size else []
    classes = np.unique(np.searchsorted(edges, turned), return_inverse=True)[1]
    axis, key = value_axis(values), []
    for place, colour in enumerate(ramp("YlGnBu", 0.92, 0.3, classes.max(initial=-1) + 1)):
        own = values.values[classes == place]
        ends = [axis.amounts([end], 3)[0] for end in (own.min(), own.max())]
        key.append(
            (ends[0] if ends[0] == ends[1] else f"{axis.numbers([own.min()], 3)[0]} to {ends[1]}", colour)
        )
    return classes, key


def site_map(found: Screening) -> Plot:
    table, dim = found.table, found.dim
    if (
        "latitude" not in table.coords
        or not (placed := (table["latitude"] + table["longitude"]).notnull()).any()
    ):
        raise InputError("a map needs each site's latitude and longitude. Add them to the table of sites.")
    sites, kpi = table.isel({dim: placed.values}), objectives(table)[0]
    # The second spans the date line.
    turns = [(sites["longitude"].values - start) % 360 + start for start in (-180, 0)]
    east, north = turns[bool(np.ptp(turns[1]) < np.ptp(turns[0]) - 1)], sites["latitude"].values
    *axes, per_km = _axes(east, north)
    chart, ranked = Chart(*axes), sites["rank"].notnull().values
    pays, power = (
        np.isin(sites[dim], found.paying[dim]),
        np.nan_to_num(sites.get("capacity", np.ones(east.size))),
    )
    widest = np.clip(300 / np.sqrt(east.size), 7, 26)
    size = np.maximum(widest * np.sqrt(power / max(power.max(), 1e-9)), widest / 4)

    classes, key = _classes(sites[kpi][pays])
    groups = [("Does not pay", np.flatnonzero(ranked & ~pays), GREY)]
    groups += [
        ("", np.flatnonzero(pays)[::-1], np.array([colour for _, colour in key], object)[classes[::-1]])
    ]
    for name, places, colour in groups:
        outline = {"line_color": "white", "line_width": 0.6 if widest > 10 else 0}
        tips = _tips(found, sites.isel({dim: places}))
        chart.dots(east[places], north[places], name, colour, size=size[places], tips=tips, **outline)
    tips = {"Site": names(sites[dim][~ranked]), "Problem": sites["problem"].values[~ranked].tolist()}
    chart.dots(east[~ranked], north[~ranked], "No result", RED, marker="x", size=widest / 3 + 2, tips=tips)
    named = np.arange(east.size if east.size <= _NAMED else 0)
    lift = (size[named] / 2 + 8) * np.ptp(chart.y.limits or (0, 1)) / _FRAME[1]
    chart.texts(east[named], north[named] + lift, [label[:24] for label in sites[dim].values[named]], MUTED)
    _scale_bar(chart, per_km)
    chart.key, unplaced = tuple(key), int((~placed).sum())
    words = [
        _basis(found),
        "a dot's area shows the capacity" * ("capacity" in sites),
    ]
    words.append(f"without a place: {unplaced:,} sites" * bool(unplaced))
    return chart.finish("Map of the sites", sentences(*words), _HEIGHT, legend_title=heading(sites[kpi]))
