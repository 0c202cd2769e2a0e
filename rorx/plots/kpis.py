"""Results along one dimension: curves, years, and the tank under each rule."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import dimensions
from rorx.errors import InputError
from rorx.model.arrays import Floats
from rorx.plots.axes import dimension_axis, span, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.slices import ascending, break_even, sliced, spread
from rorx.plots.style import BLUE, GOLD, GREY, HEIGHT, INK, MUTED, RED, series_colours
from rorx.results.wording import is_numeric, names, sentences
from rorx.selection.ranking import feasible, is_benchmark, score
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import TANK_SIZES

_MOST_CURVES = 14


def _best_places(scores: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The rows that have a best value, and its column in each."""
    rows = np.flatnonzero(scores.max(axis=1) > scores.min(axis=1))
    return rows, scores.argmax(axis=1)[rows]


def _draw_curves(
    cut: xr.Dataset, kpi: str, x: str, by: str | None, title: str, subtitle: str, each: bool
) -> Plot:
    """Lines along numbers, and rows of dots along labels. With `each`, every curve's best is marked."""
    dims = [by, x] if by else [x]
    cut = ascending(cut, *dims)
    if by and cut.sizes[by] > _MOST_CURVES and is_numeric(cut[by]):
        subtitle += " " + sentences(f"{_MOST_CURVES} of {cut.sizes[by]:,} curves are drawn")
        cut = cut.isel({by: np.linspace(0, cut.sizes[by] - 1, _MOST_CURVES).round().astype(int)})
    values, fit, real = (
        np.atleast_2d(spread(v, cut, *dims)) for v in (cut[kpi], feasible(cut), ~is_benchmark(cut))
    )
    values, flipped = values.astype(float), not is_numeric(cut[x])
    along, places = dimension_axis(cut[x], upright=flipped)
    even = break_even(cut, kpi)
    low, high = span(values, 0.5)
    even = (
        [even] if isinstance(even, int | float) and low <= even <= high and np.isfinite(values).any() else []
    )
    scale = value_axis(cut[kpi], even, zero=flipped and not by)
    chart = Chart(scale, along) if flipped else Chart(along, scale)

    def point(place: Any, value: Any) -> tuple[Any, Any]:
        return (value, place) if flipped else (place, value)

    series = names(cut[by]) if by else [""]
    colours = series_colours(len(series), by is not None and is_numeric(cut[by]))
    rows, columns = (index.ravel() for index in np.indices(values.shape))
    tips = {label(cut[by]): np.array(series)[rows]} if by else {}
    tips |= {label(cut[x]): np.array(names(cut[x]))[columns], scale.label: np.array(scale.amounts(values))}
    if by and len(series) <= 2 * _MOST_CURVES:
        chart.key = tuple(zip(series, colours, strict=True))
    if flipped and not by:
        chart.strokes((0, places, np.nan_to_num(values[0]), places), colour=GREY, line_width=2)
    for dash, chosen in (("solid", real.any(axis=1)), ("dashed", ~real.any(axis=1))) if not flipped else ():
        chart.lines(places, values[chosen], np.array(colours)[chosen], dash)
    size: Any = 10 if flipped else 7 if places.size <= 30 else 2
    # Each smaller than the one under it, so that equal curves both show.
    if 1 < len(series) <= 5 and size > 2:
        size = np.linspace(size + 5, size - 2, len(series))[rows]
    chart.dots(*point(places[columns], values.ravel()), colour=np.array(colours)[rows], size=size, tips=tips)
    chart.rule("x" if flipped else "y", even, "Break-even", MUTED)
    rows, columns = np.nonzero(~fit)
    chart.dots(
        *point(places[columns], values[rows, columns]), "Infeasible", INK, marker="x", size=12, line_width=1.6
    )
    if x in dimensions(cut, "design"):
        each = each or (by is not None and by not in dimensions(cut, "design"))
        worth = spread(score(cut, kpi, [x] if each else None), cut, *dims)
        rows, columns = _best_places(worth.reshape(values.shape if each else (1, -1)))
        rows, columns = (rows, columns) if each else np.divmod(columns, places.size)
        chart.dots(
            *point(places[columns], values[rows, columns]),
            "Best",
            GOLD,
            marker="star",
            size=15,
            line_color=INK,
        )
    chart.excuse(bool(np.isnan(values).all()))
    if np.isnan(values).any():
        subtitle += " " + sentences(f"{np.isnan(values).sum():,} of {values.size:,} points have no value")
    height = min(max(150 + 26 * places.size, 260, 130 + 21 * len(series)), 1300) if flipped else HEIGHT
    return chart.finish(title, subtitle.strip(), height, legend_title=label(cut[by]) if by else "")


def curves(ds: xr.Dataset, kpi: str, x: str, by: str | None, at: Mapping[str, Any]) -> Plot:
    def draw(cut: xr.Dataset, held: str) -> Plot:
        title = f"{label(cut[kpi])} by {in_sentence(label(cut[x]))}"
        return _draw_curves(cut, kpi, x, by, title, sentences(held), each=False)

    return sliced(ds, [kpi], [x, by] if by else [x], at, draw)


def tank_dimension(ds: xr.Dataset) -> str | None:
    return next((dim for dim in TANK_SIZES if dim in ds.dims), None)


def tank_rules(ds: xr.Dataset, kpi: str, at: Mapping[str, Any]) -> Plot:
    size = tank_dimension(ds)
    if size is None or "tank_rule" not in ds.dims:
        raise InputError(
            "this plot needs the dimensions tank_rule and tank_size or tank_volume. Add them to [sweep]."
        )

    def draw(cut: xr.Dataset, held: str) -> Plot:
        worth = spread(score(cut, kpi, [size]), cut, "tank_rule", size)
        rules, sizes = names(cut["tank_rule"]), names(cut[size])
        bests = [
            f"{in_sentence(rules[row])} {sizes[column] if cut[size][column] else 'no tank'}"
            for row, column in zip(*_best_places(worth), strict=True)
        ]
        subtitle = sentences(held) + "\n" + sentences("best: " + "; ".join(bests) if bests else "")
        return _draw_curves(
            cut, kpi, size, "tank_rule", "The best tank size under each rule", subtitle, each=True
        )

    return sliced(ds, [kpi], [size, "tank_rule"], at, draw)


def years(ds: xr.Dataset, kpi: str, at: Mapping[str, Any]) -> Plot:
    name = kpi if kpi.startswith("yearly_") else f"yearly_{kpi}"
    if name not in OUTPUTS:
        raise InputError(f'{kpi!r} is not given by year. Use "energy", "surplus" or "npv".')
    if "year" not in ds.dims:
        raise InputError(
            "this result has no years. They come with a sweep of one site over a flow record, and not with a "
            "duration curve or a screening."
        )

    def draw(cut: xr.Dataset, held: str) -> Plot:
        along, places = dimension_axis(cut["year"])
        values, scale = spread(cut[name], cut, "year"), value_axis(cut[name], zero=True)
        chart = Chart(along.within(places.min() - 0.7, places.max() + 0.7), scale)
        for chosen, colour in ((values >= 0, BLUE), (values < 0, RED)):
            tips = {
                "Year": np.array(names(cut["year"]))[chosen],
                scale.label: np.array(scale.amounts(values))[chosen],
            }
            corners = (places[chosen] - 0.36, 0, places[chosen] + 0.36, values[chosen])
            chart.boxes(corners, colour=colour, fill_alpha=0.8, tips=tips)
        chart.rule("y", [values.mean()], "Mean")
        facts = f"mean {quantity(values.mean(), cut[name].attrs, 3)}"
        if name == "yearly_energy" and "energy_p90" in cut:
            chart.rule(
                "y", [cut["energy_p90"].item()], "One-year P90: exceeded in nine years of ten", RED, "dotted"
            )
            facts += f", one-year P90 {quantity(cut['energy_p90'].item(), cut[name].attrs, 3)}"
        unfit = "" if feasible(cut).all() else "this design is infeasible"
        return chart.finish(label(cut[name]), sentences(held, facts, unfit), 360)

    return sliced(ds, [name], ["year"], at, draw, ["energy_p90"])
