"""Maps over two dimensions: a KPI, and the design that wins."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import dimensions, result
from rorx.errors import InputError
from rorx.model.arrays import Floats
from rorx.plots.axes import Axis, cell_edges, dimension_axis, number_axis, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.slices import ascending, break_even, scores, sliced, spread
from rorx.plots.style import COLOURS, GOLD, HEIGHT, INK, colour_scale, hatch, is_dark
from rorx.results.wording import held_words, is_numeric, names, sentences
from rorx.selection.ranking import feasible
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import lower_is_better

_MOST = 100  # values drawn along an axis
_NO_VALUE = "#d9dde2"


class Grid:
    """The cells of a map, flat, row after row."""

    def __init__(self, cut: xr.Dataset, x: str, y: str) -> None:
        (across, self.xs), (up, self.ys) = dimension_axis(cut[x]), dimension_axis(cut[y], upright=True)
        self.x_edges, self.y_edges = cell_edges(self.xs, across.log), cell_edges(self.ys, up.log)
        self.chart = Chart(_fitted(across, self.x_edges), _fitted(up, self.y_edges))
        self.row, self.column = (index.ravel() for index in np.indices((self.ys.size, self.xs.size)))
        self.corners = np.array(
            [edges[index + side] for side in (0, 1)
             for edges, index in ((self.x_edges, self.column), (self.y_edges, self.row))]
        )  # fmt: skip
        self.tips = {
            label(cut[x]): np.array(names(cut[x]))[self.column],
            label(cut[y]): np.array(names(cut[y]))[self.row],
        }
        self.height = HEIGHT + 30
        if up.named:
            self.height = 180 + int(np.clip(20 * self.ys.size, min(60 * self.ys.size, 270), 1200))

    def draw_break_even(self, gain: Floats) -> None:
        """The line on which `gain` is 0: interpolated between numbers, and along the cells' edges between labels."""
        pieces = [np.empty((0, 4))]
        if self.chart.x.named or self.chart.y.named or min(gain.shape) < 2:
            side, x, y = np.where(np.isnan(gain), 0, np.where(gain >= 0, 1, -1)), self.x_edges, self.y_edges
            j, i = np.nonzero(side[:, 1:] * side[:, :-1] < 0)
            pieces.append(np.c_[x[i + 1], y[j], x[i + 1], y[j + 1]])
            j, i = np.nonzero(side[1:] * side[:-1] < 0)
            pieces.append(np.c_[x[i], y[j + 1], x[i + 1], y[j + 1]])
        else:
            from contourpy import contour_generator

            lines: Any = contour_generator(self.xs, self.ys, np.ma.masked_invalid(gain)).lines(0)
            pieces += [np.c_[line[:-1], line[1:]] for line in lines]
        self.chart.strokes(np.vstack(pieces).T, "Break-even", line_width=2.2, line_cap="round")

    def draw_base_case(self, x: xr.DataArray, y: xr.DataArray) -> None:
        spot = [
            [float(axis.attrs["base"])]
            if is_numeric(axis) and not isinstance(axis.attrs.get("base", ""), str)
            and axis.min() <= axis.attrs["base"] <= axis.max() else []
            for axis in (x, y)
        ]  # fmt: skip
        across, up = spot if all(spot) else ([], [])
        self.chart.dots(across, up, "Base case", "white", line_color=INK, size=9, line_width=1.6)

    def roomy(self) -> bool:
        """Whether a number fits in every cell."""
        if self.chart.x.log or self.chart.y.log:
            return False
        wide = np.diff(self.x_edges) / np.ptp(self.x_edges) * 480 > 36
        tall = np.diff(self.y_edges) / np.ptp(self.y_edges) * (self.height - 170) > 14
        return bool(wide.all() and tall.all())


def _fitted(axis: Axis, edges: Floats) -> Axis:
    return axis if axis.named else axis.within(edges[0], edges[-1])


def _thinned(cut: xr.Dataset, keep: Mapping[str, int]) -> tuple[xr.Dataset, str]:
    """At most about `_MOST` values of each dimension, those in `keep` among them."""
    many = [dim for dim in keep if cut.sizes[dim] > _MOST]
    picks = {
        d: np.union1d(np.linspace(0, cut.sizes[d] - 1, _MOST).round().astype(int), keep[d]) for d in many
    }
    note = " and ".join(
        f"{picks[d].size} of {cut.sizes[d]:,} values of {in_sentence(label(cut[d]))}" for d in many
    )
    return cut.isel(picks), note and f"{note} are drawn"


def surface(ds: xr.Dataset, kpi: str, x: str, y: str, at: Mapping[str, Any]) -> Plot:
    def draw(cut: xr.Dataset, held: str) -> Plot:
        cut = ascending(cut, x, y)
        worth = scores(cut, kpi, y, x)
        row, column = np.unravel_index(worth.argmax(), worth.shape)
        top = cut.isel({y: row, x: column})
        found = bool(worth.max() > -np.inf and worth.max() > worth.min())
        cut, thinned = _thinned(cut, {x: int(column), y: int(row)})
        grid, values = Grid(cut, x, y), spread(cut[kpi], cut, y, x).astype(float)
        chart, scale, even = grid.chart, value_axis(cut[kpi]), break_even(cut, kpi)
        flat, unfit = values.ravel(), ~spread(feasible(cut), cut, y, x).ravel()
        middle = None if isinstance(even, xr.DataArray) else even
        colours, limits = colour_scale(flat, middle, lower_is_better(kpi))
        tips = grid.tips | {
            scale.label: np.char.add(scale.amounts(flat), np.where(unfit, " (infeasible)", ""))
        }
        known = np.isfinite(flat)
        chart.boxes(
            grid.corners[:, known], values=flat[known], cmap=colours, clim=limits, colorbar=True,
            tips={heading: texts[known] for heading, texts in tips.items()}, line_alpha=0.5 * (flat.size < 900),
        )  # fmt: skip
        chart.boxes(grid.corners[:, ~known], "No value", _NO_VALUE)
        chart.boxes(grid.corners[:, unfit], "Infeasible", "white", fill_alpha=0.6, hooks=[hatch])
        grid.draw_break_even(values - spread(np.nan if even is None else even, cut, y, x))

        texts = scale.numbers(flat, 3)
        table = grid.roomy() and (chart.x.named or chart.y.named)
        written = known & table
        shade = np.interp(np.nan_to_num(flat), limits, (0, len(colours) - 1)).astype(int)
        dark = np.array([is_dark(colour) for colour in colours])[shade] & ~unfit
        centres = (grid.corners[:2] + grid.corners[2:]) / 2
        for chosen, ink in ((written & dark, "white"), (written & ~dark, INK)):
            chart.texts(centres[0, chosen], centres[1, chosen], np.array(texts)[chosen].tolist(), ink)

        best = spread((cut[x] == top[x]) & (cut[y] == top[y]), cut, y, x).ravel() & found
        name = "Best" if {x, y} & set(dimensions(ds, "design")) else "Best cell"
        if table:
            chart.boxes(grid.corners[:, best], name, "white", fill_alpha=0, line_color=GOLD, line_width=3.5)
        else:
            grid.draw_base_case(cut[x], cut[y])
            spot = grid.xs[grid.column[best]], grid.ys[grid.row[best]]
            chart.dots(*spot, name, GOLD, marker="star", size=17, line_color=INK)
        verdict = f"best: {quantity(float(top[kpi]), top[kpi].attrs, 3)} with {held_words(top, (x, y))}"
        subtitle = sentences(held, thinned) + "\n" + sentences(verdict if found else "")
        title = f"{label(cut[kpi])} by {in_sentence(label(cut[x]))} and {in_sentence(label(cut[y]))}"
        return chart.finish(title, subtitle.strip(), grid.height, scale if known.any() else None)

    return sliced(ds, [kpi], [x, y], at, draw)


def _design(cut: xr.Dataset, dims: list[str], number: int) -> str:
    places = np.unravel_index(number, [cut.sizes[dim] for dim in dims])
    return ", ".join(names(cut[dim][place])[0] for dim, place in zip(dims, places, strict=True))


def winners(ds: xr.Dataset, kpi: str, x: str, y: str, over: Any, at: Mapping[str, Any]) -> Plot:
    among = [d for d in dimensions(ds, "design") if d not in (x, y, *at) and d in result(ds, kpi).dims]
    among = among if over is None else [over] if isinstance(over, str) else list(over)
    if not among:
        raise InputError(f"no design dimension is left along which {kpi} varies. Name one with over=.")
    ds, thinned = _thinned(ds, {dim: 0 for dim in (x, y) if dim in ds.dims})

    def draw(cut: xr.Dataset, held: str) -> Plot:
        cut = ascending(cut, x, y)
        grid = Grid(cut, x, y)
        worth = scores(cut, kpi, y, x, *among).reshape(grid.row.size, -1)
        winner, top = worth.argmax(axis=1), worth.max(axis=1)
        found = top > -np.inf
        values = np.where(found, top * (-1 if lower_is_better(kpi) else 1), np.nan)
        scale = number_axis(kpi, label(cut[kpi]), cut[kpi].attrs, values)
        numbers, counts = np.unique(winner[found], return_counts=True)
        designs = {n: _design(cut, among, n) for n in np.unique(winner)}
        listed = np.sort(numbers[np.argsort(-counts, kind="stable")][: len(COLOURS) - 1])
        # Where there are colours enough, a design keeps its own whatever the widgets say.
        colours = {n: COLOURS[n if worth.shape[1] < len(COLOURS) else i] for i, n in enumerate(listed)}
        others = [("Other designs", COLOURS[-1])] * (numbers.size > listed.size)
        grid.chart.key = (*((designs[n], colours[n]) for n in listed), *others)
        tips = grid.tips | {"Best design": [designs[n] for n in winner], scale.label: scale.amounts(values)}
        grid.chart.boxes(
            grid.corners[:, found],
            colour=[colours.get(n, COLOURS[-1]) for n in winner[found]],
            tips={heading: np.array(texts)[found] for heading, texts in tips.items()},
        )
        grid.chart.boxes(grid.corners[:, ~found], "None feasible, or no value", _NO_VALUE)
        even = break_even(cut, kpi)
        even = np.nan if even is None or set(getattr(even, "dims", ())) - {x, y} else even
        gain = values.reshape(grid.ys.size, -1) - spread(even, cut, y, x)
        losing = grid.corners[:, gain.ravel() < 0]
        grid.chart.boxes(losing, "Even the best loses", "white", fill_alpha=0.55, hooks=[hatch])
        grid.draw_break_even(gain)
        grid.draw_base_case(cut[x], cut[y])
        heading = ", ".join(in_sentence(label(cut[dim])) for dim in among)
        return grid.chart.finish(
            f"Best design by {in_sentence(label(cut[kpi]))}",
            sentences(held, thinned),
            grid.height,
            legend_title=heading[0].upper() + heading[1:],
        )

    return sliced(ds, [kpi], [x, y, *among], at, draw)
