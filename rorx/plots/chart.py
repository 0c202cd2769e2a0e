"""Styled HoloViews layers on a pair of axes. Importing this file loads HoloViews."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
from numpy.typing import ArrayLike

from rorx.plots.axes import Axis, shorten
from rorx.plots.style import BLUE, HEIGHT, INK, MUTED, WIDTH, Frame
from rorx.plots.text import for_bokeh, for_title

if "bokeh" not in hv.Store.loaded_backends():
    _chosen = hv.Store.current_backend if hv.Store.loaded_backends() else "bokeh"
    hv.extension("bokeh", logo=False)
    hv.Store.set_current_backend(_chosen)

Plot = Any  # a HoloViews overlay, layout or dynamic map
Tips = Mapping[str, Sequence[str]]  # a tooltip's rows: for each heading, the text at each point
# The frame sets the axes' ranges. HoloViews would join those of all plots in a layout, whatever they measure.
_LAYER = {"framewise": True, "apply_ranges": False, "default_tools": []}


class Chart:
    """Collects layers. A layer with a `name` is in the legend whenever it has data."""

    def __init__(self, x: Axis, y: Axis) -> None:
        self.x, self.y = x, y
        self.layers: list[hv.Element] = []
        self.key: tuple[tuple[str, str], ...] = ()  # names and colours for the legend, beyond the layers' own

    def add(
        self,
        kind: Any,
        keys: Mapping[str, Any],
        values: Mapping[str, Any],
        name: str = "",
        tips: Tips | None = None,
        **style: Any,
    ) -> None:
        texts = {f"tip{i}": np.array(column, dtype=object) for i, column in enumerate((tips or {}).values())}
        if tips:
            style["hover_tooltips"] = [(heading, f"@tip{i}") for i, heading in enumerate(tips)]
        data = {column: np.atleast_1d(cells) for column, cells in {**keys, **values, **texts}.items()}
        layer = kind(
            data, list(keys), [*values, *texts], label=for_bokeh(shorten(name, 60)), datatype=["dictionary"]
        )
        self.layers.append(layer.opts(backend="bokeh", **_LAYER, show_legend=bool(name), **style))

    def line(self, x: ArrayLike, y: ArrayLike, name: str = "", colour: str = BLUE, **style: Any) -> None:
        style = {"color": colour, "line_width": 2.2, **style}
        self.add(hv.Curve, {"x": x}, {"y": y}, name, **style)

    def lines(self, x: Any, rows: Any, colours: Any, dash: str = "solid") -> None:
        """Many lines as one layer, which is drawn much sooner than a layer for each."""
        x, colours = np.broadcast_to(x, rows.shape), np.broadcast_to(np.asarray(colours)[:, None], rows.shape)
        whole = np.isfinite(rows[:, :-1] + rows[:, 1:])
        ends = [values[:, part][whole] for part in (np.s_[:-1], np.s_[1:]) for values in (x, rows)]
        style: dict[str, Any] = {"color": "colour", "line_width": 2.2, "line_dash": dash}
        style["line_cap"] = "round" if dash == "solid" else "butt"
        self.add(hv.Segments, _corners(ends), {"colour": colours[:, 1:][whole].astype(object)}, **style)

    def dots(self, x: ArrayLike, y: ArrayLike, name: str = "", colour: Any = BLUE, **style: Any) -> None:
        """`colour` is one for all, or one for each."""
        each = {} if isinstance(colour, str) else {"colour": np.asarray(colour, dtype=object)}
        colour = "colour" if each else colour
        if np.ndim(style.get("size", 0)):
            each["size"], style["size"] = style["size"], "size"
        usual = {"fill_color": colour, "line_color": colour, "size": 6, "line_width": 1}
        self.add(hv.Scatter, {"x": x}, {"y": y, **each}, name, **usual | style)

    def band(
        self, x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str, alpha: float = 0.35
    ) -> None:
        x, low, high = np.broadcast_arrays(x, low, high)
        shown = slice(None if np.any(np.abs(high - low) > 1e-9 * np.abs(high)) else 0)
        x, values = x[shown], {"y": low[shown], "y2": high[shown]}
        self.add(hv.Area, {"x": x}, values, name, fill_color=colour, fill_alpha=alpha, line_alpha=0)

    def shape(self, x: Any, y: Any, name: str, colour: str) -> None:
        outline = hv.Polygons([{"x": x, "y": y}] if len(x) else [], label=name)
        style = {"fill_color": colour, "fill_alpha": 0.08, "line_color": colour, "line_width": 1.8}
        self.layers.append(outline.opts(backend="bokeh", **_LAYER, show_legend=True, **style))

    def boxes(
        self, corners: Any, name: str = "", colour: Any = BLUE, values: Any = None, **style: Any
    ) -> None:
        """Rectangles from their left, bottom, right and top; with `values`, coloured by the option `cmap`."""
        usual: dict[str, Any] = {"line_color": "white", "line_width": 0.5}
        columns = {} if isinstance(colour, str) else {"colour": np.asarray(colour, dtype=object)}
        usual |= {"fill_color": "colour" if columns else colour}
        if values is not None:
            columns, usual["fill_color"] = {"value": values}, "value"
        self.add(
            hv.Rectangles,
            _corners(corners),
            columns,
            name,
            **usual | style,
        )

    def strokes(self, ends: Any, name: str = "", colour: str = INK, **style: Any) -> None:
        style = {"color": colour, "line_width": 1.5, **style}
        self.add(hv.Segments, _corners(ends), {}, name, **style)

    def rule(
        self, along: str, places: ArrayLike, name: str = "", colour: str = INK, dash: str = "dashed"
    ) -> None:
        """Lines across the whole plot, at these values of "x" or "y"."""
        low, high = (self.y if along == "x" else self.x).limits or (0, 1)
        ends = (places, low, places, high) if along == "x" else (low, places, high, places)
        self.strokes(ends, name, colour, line_dash=dash, line_width=1.3)

    def texts(
        self, x: ArrayLike, y: ArrayLike, words: Sequence[str], colour: str = INK, **style: Any
    ) -> None:
        x, y, _ = np.broadcast_arrays(x, y, np.arange(len(words)))
        usual = {
            "text_color": colour,
            "text_font_size": "11px",
            "text_align": "center",
            "text_baseline": "middle",
        }
        self.add(hv.Labels, {"x": x, "y": y}, {"text": np.array(words, dtype=object)}, **usual | style)

    def excuse(self, empty: bool) -> None:
        """Say so in the middle of a plot that has nothing to show."""
        x, y = (np.mean(axis.limits or (0, 1)) for axis in (self.x, self.y))
        self.texts(x, y, ["There is no value here"] * empty, MUTED, background_fill_color="white")

    def finish(
        self,
        title: str,
        subtitle: str = "",
        height: int = HEIGHT,
        colour: Axis | None = None,
        legend_title: str = "",
    ) -> Plot:
        room = 112  # letters in a line
        entries = {layer.label for layer in self.layers if layer.label and len(layer)}
        side = bool(legend_title) or sum(len(entry) + 7 for entry in entries) > room + 14
        subtitle = "\n".join(textwrap.fill(line, room) for line in subtitle.strip().splitlines())
        frame = Frame(self.x, self.y, colour, subtitle, legend_title, side, self.key)
        options = {
            "title": for_title(textwrap.fill(title, room * 3 // 4)),
            "responsive": True,
            "height": height,
            "min_width": 320,
            "max_width": WIDTH,
            "show_grid": True,
            "shared_axes": False,
            "hooks": [frame],
            "default_tools": ["box_zoom", "reset", "save"],
            "active_tools": [],
            "toolbar": "right",
        }
        for letter, axis in (("x", self.x), ("y", self.y)):
            longest = max(len(text) for _, text in axis.ticks or [(0, "")])
            words = "" if letter == "y" and longest > 14 else axis.title  # it would stand far from the axis
            options |= {f"{letter}label": for_bokeh(words), f"log{letter}": axis.log}
        # The first layer has the options too, since `*` makes a new overlay that takes them from its layers.
        # Limits are ranges of its dimensions, so that two plots laid over each other both show in full.
        # An hvplot brings a fixed width, of which HoloViews warns in a responsive plot; `Frame` stretches the others.
        ranges = {k: tuple(sorted(a.limits)) for k, a in (("x", self.x), ("y", self.y)) if a.limits}
        layers = [
            self.layers[0].redim.range(**ranges).opts(backend="bokeh", **options | {"responsive": False})
        ]
        layers += self.layers[1:]
        return hv.Overlay(layers).opts(backend="bokeh", **options, show_legend=True, apply_ranges=True)


def without_empty_layers(plot: Plot) -> Plot:
    """Only a plot with widgets needs them, and each takes time to draw."""
    if not isinstance(plot, hv.Overlay):
        return plot
    return plot.clone([layer for i, layer in enumerate(plot) if len(layer) or not i])


def _corners(corners: Any) -> dict[str, Any]:
    return dict(zip(("x", "y", "x1", "y1"), np.broadcast_arrays(*corners), strict=True))


def panels(plots: Sequence[Plot], columns: int) -> Plot:
    if len(plots) == 1:
        return plots[0]
    options = {"sizing_mode": "stretch_width", "toolbar": None, "title": ""}
    return hv.Layout(list(plots)).cols(columns).opts(backend="bokeh", **options)
