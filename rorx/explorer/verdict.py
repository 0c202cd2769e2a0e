"""What a result says at the chosen values: the best design, its key figures and its rivals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.diagnostics import BENCHMARK, SCREENING
from rorx.engine.slicing import dimensions, ranking
from rorx.plots.axes import names, value_axis
from rorx.plots.slices import free_parameters, held_words, setting, start
from rorx.study.display import in_sentence, label, quantity

_SHORT = {
    "npv": "NPV", "irr": "IRR", "payback": "Payback", "lcoe": "Cost of energy", "benefit_cost": "Benefit-cost",
    "npv_mean": "Mean NPV", "npv_p90": "P90 NPV", "npv_p10": "P10 NPV", "loss_probability": "Chance of a loss",
    "energy_mean": "Mean energy", "capex_mean": "Mean capex", "surplus": "Extra energy",
    "surplus_revenue": "Extra revenue",
}  # fmt: skip
_PLANT = ("npv", "irr", "payback", "capex", "energy", "capacity", "lcoe")
_TANK = ("npv", "irr", "payback", "capex", "surplus", "surplus_revenue", "benefit_cost")
_RISK = ("npv_mean", "npv_p90", "npv_p10", "loss_probability", "capex_mean", "energy_mean")
_RIVALS = 12


@dataclass(frozen=True)
class Verdict:
    places: dict[str, int]  # on every dimension of the study
    headline: str
    figures: list[tuple[str, str, bool]]  # a name, a value, and whether it is bad news
    remark: str


def summary(ds: xr.Dataset) -> xr.Dataset:
    """The results that are one number in each cell of the study."""
    if "npv_exceeded" in ds:
        tails = {f"npv_p{p}": ds["npv_exceeded"].sel(exceedance=p / 100, drop=True) for p in (10, 90)}
        ds = ds.assign({n: v.assign_attrs(long_name=_SHORT[n]) for n, v in tails.items()})
    if "infeasible" in ds:  # a design that fails in some futures stands back, unless all do
        share = ds["infeasible"]
        ds = ds.assign(
            feasible=(share <= share.min(set(dimensions(ds, "design")) & set(share.dims))) & (share < 1)
        )
    own = {*dimensions(ds, "design"), *dimensions(ds, "assumption")}
    return ds.drop_dims([dim for dim in ds.dims if dim not in own])


def aim(ds: xr.Dataset) -> str:
    """The result by which designs are ranked."""
    named = str(ds.attrs.get("objective", "npv_mean" if "npv_mean" in ds else "npv")).split(",")[0]
    return named if named in ds.data_vars else next(map(str, summary(ds).data_vars), named)


def _name(ds: xr.Dataset, name: str) -> str:
    return _SHORT.get(name, label(ds[name]))


def _shown(ds: xr.Dataset) -> list[str]:
    tank_only = isinstance(scope := setting(ds, "scope"), str) and scope == "tank"
    usual = _RISK if "npv_mean" in ds else _TANK if tank_only else _PLANT
    return [name for name in dict.fromkeys([aim(ds), *usual]) if name in ds.data_vars][: len(_PLANT)]


def _value(point: xr.Dataset, name: str) -> tuple[str, str, bool]:
    value = float(point[name])
    words = quantity(value, point[name].attrs, 3).replace("-", "−")
    if np.isnan(value) and name == "payback":
        words = "not in its life"
    return _name(point, name), words, bool(np.isnan(value) or value < 0)


def _remark(point: xr.Dataset) -> str:
    parts = []
    if SCREENING in str(point.attrs.get("notes", "")):
        rate = ""
        if "capex" in point and float(point.get("capacity", 0)) > 0 and "capacity" in _shown(point):
            money = point["capex"].attrs
            per_kw = {**money, "unit_label": money["unit_label"] + "/kW"}
            rate = f", {quantity(float(point['capex'] / point['capacity']), per_kw, 3)},"
        parts.append(f"The capex{rate} is a screening estimate from cost correlations of 2009: get a quote.")
    if isinstance(rule := setting(point, "tank_rule"), str) and rule == "optimal":
        parts.append(BENCHMARK)
    if "npv_p90" in point:
        parts.append("P90 is exceeded in nine futures of ten, P10 in one.")
    return " ".join(parts)


def judge(ds: xr.Dataset, chosen: Mapping[str, int]) -> Verdict:
    """`chosen` has a place on each assumption, and on those design dimensions that are not left to be the best."""
    cells, goal = summary(ds), aim(ds)
    designs, places = dimensions(cells, "design"), dict(chosen)
    free = [dim for dim in designs if dim not in chosen]
    top = ranking(cells.isel(chosen), goal, 1)
    for dim in free:
        places[dim] = int(np.flatnonzero(ds[dim].values == top[0][dim].item())[0]) if top else start(ds[dim])
    point = cells.isel(places).compute()
    solved = free_parameters(ds)
    words = held_words(point, [*(dim for dim in designs if dim != "point"), *solved])

    if not bool(point.get("feasible", True)):
        lead = "No design is feasible. Shown" if free else "This design is infeasible"
    elif (top and any(ds.sizes[dim] > 1 for dim in free)) or solved:
        among = " with your choice" * (len(free) < len(designs))
        lead = f"Best by {in_sentence(_name(point, goal))}{among}"
    else:
        lead = "Your choice" if len(free) < len(designs) else "The plant as entered"
    headline = f"{lead}: {words}" if words else lead
    if "surplus_revenue" in _shown(point) or "surplus" in _shown(point):
        headline += " (money for the tank alone)"
    worth = point.get("npv_mean", point.get("npv"))
    if worth is not None and float(worth) < 0:
        headline += ". It loses money."
    single = held_words(point, [str(n) for n, c in ds.coords.items() if "role" in c.attrs and c.size == 1])
    remark = " ".join(filter(None, [single and f"All with {single}.", _remark(point)]))
    return Verdict(places, headline, [_value(point, name) for name in _shown(point)], remark)


def rivals(ds: xr.Dataset, places: Mapping[str, int]) -> tuple[list[str], list[Any], int, str]:
    """The best designs at these assumptions: headings, rows, the number of label columns, and a caption."""
    cells = summary(ds)
    designs, assumed = dimensions(cells, "design"), dimensions(cells, "assumption")
    held = cells.isel({dim: places[dim] for dim in assumed})
    labels, numbers = [dim for dim in designs if dim != "point"], [*free_parameters(ds), *_shown(held)]
    points = [point[[*numbers, *labels]].compute() for point in ranking(held, aim(ds), _RIVALS)]
    heads = [label(ds[dim]) for dim in labels]
    columns = [[names(point[dim])[0] for point in points] for dim in labels]
    for name in numbers:
        values = xr.DataArray([float(point[name]) for point in points], name=name, attrs=held[name].attrs)
        axis = value_axis(values)
        heads.append(_name(held, name) + (f" ({axis.unit})" if axis.unit else ""))
        columns.append(axis.numbers(values.values))
    where = held_words(held, assumed)
    caption = f"The best feasible designs by {in_sentence(_name(held, aim(ds)))}" + f", with {where}" * bool(
        where
    )
    return (
        heads,
        list(zip(*columns, strict=True)),
        len(labels),
        caption + "." if points else "No design is feasible.",
    )
