"""One design in detail: the waterfall of its losses, its months, and its cash flow."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine import balance
from rorx.engine.books import cash_flow
from rorx.errors import unheard
from rorx.plots.axes import named_axis, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.plant import of_design
from rorx.plots.style import BLUE, GREEN, INK, ORANGE
from rorx.results.details import MONTHS, month_ranges
from rorx.results.wording import percent, sentences
from rorx.selection.cells import scenario


def losses(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        found = balance.losses(scenario(point))
        found = found.isel(stage=(found["energy"] != 0) | found["stage"].isin(["potential", "sold"]))
        energy, labels, places = (
            found["energy"].values,
            found["label"].values.tolist(),
            np.arange(found.sizes["stage"]),
        )
        left = energy[0] - np.r_[0, np.cumsum(energy[1:-1])]
        ends = np.r_[0, left[1:], 0], np.r_[energy[0], left[:-1], energy[-1]]
        scale = value_axis(found["energy"], np.maximum(*ends) * 1.06, zero=True)
        chart = Chart(scale, named_axis("stage", "", labels, upright=True))
        colours, tips = (
            [BLUE, *[ORANGE] * (places.size - 2), GREEN],
            {"Stage": labels, "Energy": scale.amounts(energy)},
        )
        chart.boxes(
            (ends[0], places - 0.36, ends[1], places + 0.36),
            colour=colours,
            fill_alpha=0.85,
            line_width=0,
            tips=tips,
        )
        shares = [("-" if share < 0 else "") + percent(abs(share)) for share in found["share"].values]
        chart.texts(np.maximum(*ends) + 0.008 * energy[0], places, shares, text_align="left")
        return chart.finish("Where the water's energy goes", sentences(held), 380)

    return of_design(ds, "energy", at, draw)


def months(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        found, places = month_ranges(scenario(point)), np.arange(12)
        scale = value_axis(found["Mean"].assign_attrs(long_name="Energy"), found["Wet"], zero=True)
        chart = Chart(named_axis("month", "Month", MONTHS), scale)
        tips = {"Month": MONTHS} | {name: scale.amounts(values) for name, values in found.items()}
        chart.boxes(
            (places - 0.36, 0, places + 0.36, found["Mean"].values), "Mean", fill_alpha=0.8, tips=tips
        )
        chart.strokes(
            (places, found["Dry"].values, places, found["Wet"].values),
            "Eight years in ten",
            INK,
            line_width=2,
        )
        return chart.finish("Energy by month", sentences(held), 360)

    return of_design(ds, "energy", at, draw)


def cash(ds: xr.Dataset, at: Mapping[str, Any]) -> Plot:
    def draw(point: xr.Dataset, held: str) -> Plot:
        with unheard():  # the result has given the warnings
            found = point if "project_year" in point.dims else cash_flow(scenario(point))
        years, lines = found["project_year"].values, {"Sum so far": (found["cash_flow"].values.cumsum(), INK)}
        if "equity_cash_flow" in found:
            lines["Sum to equity, after debt and tax"] = (found["equity_cash_flow"].values.cumsum(), GREEN)
        scale = value_axis(
            found["cash_flow"].assign_attrs(long_name="Cash flow"), *(v for v, _ in lines.values()), zero=True
        )
        chart = Chart(value_axis(found["project_year"]).within(-0.7, years[-1] + 0.7), scale)
        tips = {"Year": list(map(str, years)), "Cash flow": scale.amounts(found["cash_flow"])}
        chart.boxes(
            (years - 0.36, 0, years + 0.36, found["cash_flow"].values),
            "Before tax and debt",
            fill_alpha=0.8,
            tips=tips,
        )
        service = (found["interest"] + found["principal"]).values if "interest" in found else 0 * years
        owing = service > 0
        chart.strokes(
            (years[owing] - 0.45, service[owing], years[owing] + 0.45, service[owing]),
            "Debt service",
            ORANGE,
            line_width=3,
        )
        for name, (values, colour) in lines.items():
            chart.line(years, values, name, colour)
        return chart.finish("Cash flow", sentences(held), 400)

    return of_design(ds, "equity_npv" if "equity_npv" in ds else "npv", at, draw)
