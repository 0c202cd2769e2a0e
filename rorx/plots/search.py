"""What the optimiser found, and how it got there."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import dimensions, result
from rorx.errors import InputError, did_you_mean
from rorx.optimization.pareto import undominated
from rorx.plots.axes import dimension_axis, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.slices import scores, sliced, spread
from rorx.plots.style import BLUE, COLOURS, MUTED, series_colours
from rorx.results.wording import is_numeric, names, sentences
from rorx.selection.cells import objectives, searched
from rorx.study.display import in_sentence, label
from rorx.study.outputs import lower_is_better

_MOST_BEATEN, _MOST_SEARCHES = 3000, 6


def _grouping(ds: xr.Dataset, dims: list[str]) -> str | None:
    """The dimension that colours tell apart."""
    return "turbine_combo" if "turbine_combo" in dims else next((d for d in dims if d != "point"), None)


def pareto(ds: xr.Dataset, x: str | None, y: str | None, at: Mapping[str, Any]) -> Plot:
    aims = objectives(ds) if "objective" in ds.attrs else []
    y = y or next(name for name in (*aims, "npv", "energy") if name != x)
    x = x or next(name for name in (*aims, "capex", "energy") if name != y)
    spanned = (*result(ds, x).dims, *result(ds, y).dims)
    dims = [dim for dim in dimensions(ds, "design") if dim in spanned and dim not in at]
    if not dims:
        raise InputError(
            "a front needs several designs. Sweep the design, or list two objectives in [optimize]."
        )
    by, free = _grouping(ds, dims), searched(ds)

    def draw(cut: xr.Dataset, held: str) -> Plot:
        def flat(values: Any) -> np.ndarray:
            return spread(values, cut, *dims).ravel()

        def words(name: str, chosen: np.ndarray) -> list[str]:
            return names(xr.DataArray(flat(cut[name])[chosen], attrs=cut[name].attrs, name=name), digits=3)

        costs = -np.column_stack([scores(cut, name, *dims).ravel() for name in (x, y)])
        usable = np.flatnonzero(np.isfinite(costs).all(axis=1))
        across, up = flat(cut[x]), flat(cut[y])
        front = usable[undominated(costs[usable])] if usable.size else usable
        front = front[np.argsort(across[front])]
        beaten = np.setdiff1d(usable, front)
        beaten = beaten[:: beaten.size // _MOST_BEATEN + 1]
        chart = Chart(
            *(
                value_axis(xr.DataArray(v[usable], attrs=cut[n].attrs, name=n))
                for n, v in ((x, across), (y, up))
            )
        )
        coloured = by is not None and cut.sizes[by] <= len(COLOURS)
        group = (
            flat(xr.DataArray(np.arange(cut.sizes[by]), dims=by))
            if by and coloured
            else np.zeros(up.size, int)
        )
        colours = np.array(series_colours(cut.sizes[by], is_numeric(cut[by])) if by and coloured else [BLUE])
        if by and coloured:
            chart.key = tuple(zip(names(cut[by]), colours.tolist(), strict=True))
        chart.line(across[front], up[front], "Pareto front", MUTED, line_width=1.5)
        for chosen, style in ((beaten, {"fill_alpha": 0.25, "size": 6}), (front, {"size": 10})):
            tips = {label(cut[name]): words(name, chosen) for name in (y, x, *dims, *free) if name != "point"}
            chart.dots(across[chosen], up[chosen], colour=colours[group[chosen]], tips=tips, **style)
        chart.excuse(not usable.size)
        told = (
            "each pale design is beaten in both by one on the line"
            if usable.size
            else "no design is feasible"
        )
        title = f"{label(cut[y])} against {in_sentence(label(cut[x]))}"
        return chart.finish(
            title,
            sentences(held) + "\n" + sentences(told),
            legend_title=label(cut[by]) if by and coloured else "",
        )

    return sliced(ds, [x, y], dims, at, draw, free)


def convergence(ds: xr.Dataset, parameter: str | None, at: Mapping[str, Any]) -> Plot:
    if "convergence" not in ds.data_vars:
        raise InputError("this result has no search to show. Use a result of rorx.optimize.")
    name = "convergence" if parameter is None else f"trace_{parameter}"
    if name not in ds.data_vars:
        raise InputError(f"{parameter!r} was not free. {did_you_mean(parameter, searched(ds))}")
    by = _grouping(ds, [dim for dim in dimensions(ds, "design") if dim in ds[name].dims and dim not in at])
    dims = [by, "generation"] if by else ["generation"]

    def draw(cut: xr.Dataset, held: str) -> Plot:
        values, reached = (np.atleast_2d(spread(cut[n], cut, *dims)) for n in (name, "convergence"))
        series = names(cut[by]) if by else [""]
        final = reached[:, -1] * (1 if lower_is_better(objectives(ds)[0]) else -1)
        leading = np.argsort(final, kind="stable")[:_MOST_SEARCHES]
        along, places = dimension_axis(cut["generation"])
        scale = value_axis(xr.DataArray(values[leading], attrs=cut[name].attrs, name=name))
        chart = Chart(along, scale)
        colours = np.array(COLOURS[: leading.size])
        chart.key = (
            tuple((series[row], str(c)) for row, c in zip(leading, colours, strict=True)) if by else ()
        )
        chart.lines(places, values[leading[::-1]], colours[::-1])
        tips = {label(cut[by]): np.repeat(np.array(series)[leading], places.size)} if by else {}
        steps = np.tile(places, leading.size)
        tips |= {
            "Generation": np.array(along.numbers(steps)),
            scale.label: np.array(scale.amounts(values[leading])),
        }
        chart.dots(
            steps, values[leading].ravel(), colour=np.repeat(colours, places.size), size=2.5, tips=tips
        )
        some = f"the best {leading.size} of {len(series)} searches" if len(series) > leading.size else ""
        chart.excuse(not np.isfinite(values).any())
        title = f"{label(cut[name])} of the best design so far"
        return chart.finish(title, sentences(held, some), 340, legend_title=label(cut[by]) if by else "")

    return sliced(ds, [name], dims, at, draw, ["convergence"])
