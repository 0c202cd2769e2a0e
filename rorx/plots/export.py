"""Save a plot through matplotlib, without a browser.

HoloViews keeps separate options for each backend, so its own matplotlib backend would lose the plot's style and
any that the user added. The layers are drawn here from their Bokeh options instead.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from rorx.errors import InputError
from rorx.files import replacing, user_path
from rorx.plots.axes import Axis, shorten
from rorx.plots.chart import Plot, hv
from rorx.plots.style import BLUE, GREY, GRID, HEIGHT, INK, MUTED, WIDTH, Frame, hatch, limits
from rorx.plots.text import as_typed

FORMATS = (".png", ".svg", ".pdf")
_POINT = 0.72  # points to a pixel, at 100 pixels to the inch
_MARKERS = {"star": "*", "x": "x", "square": "s", "triangle": "^", "diamond": "D"}
_ENDS = {"butt": "butt", "round": "round", "square": "projecting"}
_STYLE: Any = {
    "text.parse_math": False, "text.usetex": False, "svg.fonttype": "none", "pdf.fonttype": 42,
    "font.family": "sans-serif", "font.sans-serif": ["Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 9, "text.color": INK, "axes.labelcolor": INK, "axes.labelsize": 9.5, "axes.edgecolor": GREY,
    "axes.spines.top": False, "axes.spines.right": False, "axes.axisbelow": True, "axes.facecolor": "white",
    "xtick.color": GREY, "ytick.color": GREY, "xtick.labelcolor": MUTED, "ytick.labelcolor": MUTED,
    "hatch.linewidth": 0.4, "legend.frameon": False, "figure.facecolor": "white",
}  # fmt: skip


def _options(item: Any, group: str) -> dict[str, Any]:
    return dict(hv.Store.lookup_options("bokeh", item, group, defaults=False).kwargs)


def _shown(plot: Any) -> Any:
    """What a plot with widgets shows now."""
    if not isinstance(plot, hv.HoloMap):
        return plot
    if not isinstance(plot, hv.DynamicMap):
        return plot.last
    key = plot.current_key
    return plot[tuple(dim.default for dim in plot.kdims) if key is None else key]


def _panels(plot: Any) -> tuple[list[Any], int]:
    """The single plots, and the number of columns in which they stand."""
    plot = _shown(plot)
    if not isinstance(plot, hv.Layout):
        return [plot], 1
    return [panel for item in plot for panel in _panels(item)[0]], plot.shape[1]


def _colours(layer: Any, style: Mapping[str, Any], key: str) -> Any:
    colour = style.get(key, style.get("color", BLUE))
    if isinstance(colour, hv.Cycle):
        return BLUE
    return layer.dimension_values(colour).tolist() if colour in layer.vdims else colour


def _draw(axes: Any, layer: Any, order: int) -> Any:
    """Draw a layer, and give what stands for it in a legend."""
    style, column = _options(layer, "style"), layer.dimension_values
    x, y = column(0), column(1)
    line, fill = _colours(layer, style, "line_color"), _colours(layer, style, "fill_color")
    width, dash = style.get("line_width", 2) * _POINT, style.get("line_dash", "solid")
    stroke = {"linewidth": width, "linestyle": dash, "zorder": order}
    opacity = style.get("fill_alpha", style.get("alpha", 1))
    if isinstance(layer, hv.Area):
        axes.fill_between(
            x, y, column(2) if len(layer.vdims) > 1 else 0, color=fill, alpha=opacity, lw=0, zorder=order
        )
        return Patch(facecolor=to_rgba(fill, opacity))
    if isinstance(layer, hv.Curve):
        return axes.plot(x, y, color=line, **stroke)[0]
    if isinstance(layer, hv.Polygons):
        return axes.fill(x, y, facecolor=to_rgba(fill, opacity), edgecolor=line, **stroke)[0]
    if isinstance(layer, hv.Labels):
        font = {"color": style.get("text_color", INK), "ha": style.get("text_align", "center"), "size": 8.3}
        if behind := style.get("background_fill_color"):
            font["bbox"] = {"facecolor": behind, "linewidth": 0, "pad": 0.6}
        for across, up, text in zip(x, y, column(2), strict=True):
            axes.text(across, up, str(text), va="center_baseline", zorder=order, **font)
        return None
    if isinstance(layer, hv.Scatter | hv.Points):
        marker = _MARKERS.get(style.get("marker", ""), "o")
        size = style.get("size", 6)
        size = (
            (column(size) if isinstance(size, str) else size) * _POINT * {"*": 1.15, "x": 0.75}.get(marker, 1)
        )
        paint = (
            {"color": line}
            if marker == "x"
            else {"facecolors": to_rgba_array(fill, opacity), "edgecolors": line}
        )
        return axes.scatter(x, y, s=size**2, marker=marker, linewidths=width, zorder=order, **paint)
    if isinstance(layer, hv.Segments):
        ends = np.c_[x, y, column(2), column(3)].reshape(-1, 2, 2)
        cap = _ENDS[style.get("line_cap", "butt")] if dash == "solid" else "butt"
        axes.add_collection(LineCollection(list(ends), colors=line, capstyle=cap, **stroke))
        return Line2D([], [], color=line if isinstance(line, str) else INK, linewidth=width, linestyle=dash)
    if isinstance(layer, hv.Rectangles):
        right, top = column(2), column(3)
        corners = np.c_[x, y, right, y, right, top, x, top].reshape(-1, 4, 2)
        edge = to_rgba(line, style.get("line_alpha", 1))
        look: dict[str, Any] = {"edgecolor": edge, "linewidth": width, "zorder": order}
        if "cmap" in style:
            cells = PolyCollection(list(corners), array=column(4), cmap=ListedColormap(style["cmap"]), **look)
            cells.set(clim=_options(layer, "plot").get("clim"), antialiased=edge[3] > 0)
            return axes.add_collection(cells)
        look["facecolor"] = to_rgba_array(fill, opacity)
        if hatch in _options(layer, "plot").get("hooks", ()):
            look |= {"hatch": "////", "edgecolor": MUTED, "linewidth": 0}
        axes.add_collection(PolyCollection(list(corners), **look))
        return Patch(**look | {"facecolor": look["facecolor"][0]})
    raise InputError(
        f"a layer of the kind {type(layer).__name__} cannot be saved here. Use holoviews.save for plots of your own."
    )


def _dress(drawn: Any, axis: Axis, words: str) -> None:
    drawn.set_label_text(as_typed(words))
    drawn.set_minor_locator(NullLocator())
    if axis.ticks is not None:
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if axis.slanted else {}
        places, texts = [place for place, _ in axis.ticks], [text for _, text in axis.ticks]
        drawn.set_ticks(places, texts, color=INK if axis.named else MUTED, **slant)
        return
    if drawn.get_scale() == "linear":
        drawn.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    drawn.set_major_formatter(
        FuncFormatter(lambda value, _: f"{round(value * axis.factor, 10):z,.10g}".replace("-", "−"))
    )


def _draw_panel(figure: Figure, axes: Any, plot: Any) -> None:
    layers = plot.traverse(lambda layer: layer, [hv.Element])
    options: dict[str, Any] = {}
    for item in (*reversed(layers), plot):
        options |= _options(item, "plot")
    hooks = (hook for item in (plot, *layers) for hook in _options(item, "plot").get("hooks", ()))
    frames = [hook for hook in hooks if isinstance(hook, Frame)]
    if not frames:
        raise InputError("this is not a plot of rorx. Use holoviews.save for plots of your own.")
    frame = frames[0]
    subtitle = "\n".join(dict.fromkeys(line for each in frames for line in each.subtitle.splitlines()))
    entries = {shorten(name, 40): Line2D([], [], color=c, marker="o", ms=6, ls="") for name, c in frame.key}
    for order, layer in enumerate((layer for layer in layers if len(layer)), 2):
        handle = _draw(axes, layer, order)
        if _options(layer, "plot").get("colorbar") and frame.colour:
            bar = figure.colorbar(handle, ax=axes, fraction=0.04, pad=0.015, aspect=28)
            bar.outline.set_visible(False)
            _dress(bar.ax.yaxis, frame.colour, frame.colour.title)
        elif layer.label and handle is not None:
            entries.setdefault(as_typed(layer.label), handle)
    for place, (letter, axis) in enumerate((("x", frame.x), ("y", frame.y))):
        axes.set(**{f"{letter}scale": "log" if options.get(f"log{letter}") else "linear"})
        _dress(getattr(axes, f"{letter}axis"), axis, options.get(f"{letter}label", ""))
        axes.set(**{f"{letter}lim": limits(plot, place, axis, options.get(f"{letter}lim"))})
        if not axis.named:
            axes.grid(axis=letter, color=GRID, linewidth=0.7)
    _write_titles(axes, as_typed(options.get("title", "")).replace("{{", "{").replace("}}", "}"), subtitle)
    if entries and _options(plot, "plot").get("show_legend", True):
        _write_legend(axes, entries, frame)


def _write_titles(axes: Any, title: str, subtitle: str) -> None:
    lines = len(subtitle.splitlines())
    axes.annotate(
        subtitle, (0, 1), (0, 7), "axes fraction", "offset points", color=MUTED, va="bottom", linespacing=1.3
    )
    axes.set_title(title, loc="left", size=11.5, weight="bold", pad=10 + 12 * lines)


def _write_legend(axes: Any, entries: Mapping[str, Any], frame: Frame) -> None:
    from matplotlib.transforms import offset_copy

    if frame.legend_side:
        right = offset_copy(axes.transAxes, axes.figure, x=62 if frame.colour else 6, units="points")
        place = {"bbox_to_anchor": (1, 1), "bbox_transform": right, "title": frame.legend_title or None}
    else:
        drop = (
            20 + 16 * bool(axes.get_xlabel()) + 11 * max(t.count("\n") for _, t in frame.x.ticks or [(0, "")])
        )
        drop += 3 * max(len(text) for _, text in frame.x.ticks or ()) if frame.x.slanted else 0
        below = offset_copy(axes.transAxes, axes.figure, y=-drop, units="points")
        place = {
            "bbox_to_anchor": (0, 0),
            "bbox_transform": below,
            "ncols": len(entries),
            "columnspacing": 1.6,
        }
    legend = axes.legend(
        list(entries.values()),
        [" "] * len(entries),
        loc="upper left",
        alignment="left",
        borderaxespad=0,
        **place,
    )
    for text, name in zip(legend.get_texts(), entries, strict=True):
        text.set_text(name)  # afterwards, since matplotlib drops names that start with an underscore
    legend.get_title().set_color(MUTED)


def _size(panel: Any, side: str) -> int | None:
    return next(filter(None, (_options(part, "plot").get(side) for part in panel.traverse())), None)


def save_plot(plot: Plot, path: str | os.PathLike[str], dpi: float = 200) -> Path:
    """Write a plot as PNG, SVG or PDF, by the name's ending. No browser is needed.

    Parameters
    ----------
    plot : HoloViews object
        A plot of `ds.rorx`, alone or with others laid over or beside it.
    path : path
        Ending in .png, .svg or .pdf.
    dpi : float
        Dots per inch of a PNG.

    Returns
    -------
    pathlib.Path
        The file.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> rorx.save_plot(ds.rorx.plot_surface("npv", "lifespan", "price"), "npv.png").name
    'npv.png'
    """
    if not isinstance(plot, hv.core.Dimensioned):
        raise InputError(f"save_plot takes a plot and then a file name, not a {type(plot).__name__}.")
    target = user_path(path)
    if target.suffix.lower() not in FORMATS:
        raise InputError(
            f"{target}: a plot is saved as PNG, SVG or PDF. End the name in {', '.join(FORMATS)}."
        )
    shown, columns = _panels(plot)
    heights = [_size(panel, "height") or HEIGHT for panel in shown]
    width = max(_size(panel, "width") or WIDTH for panel in shown)
    rows = [max(heights[i : i + columns]) for i in range(0, len(shown), columns)]
    with matplotlib.rc_context(_STYLE):
        figure = Figure((width * columns / 100, sum(rows) / 100), layout="constrained")
        figure.get_layout_engine().set(w_pad=0.1, h_pad=0.08)  # type: ignore[union-attr, call-arg]
        grid = figure.add_gridspec(len(rows), columns, height_ratios=[max(row - 70, 30) for row in rows])
        for place, panel in enumerate(shown):
            _draw_panel(figure, figure.add_subplot(grid[divmod(place, columns)]), panel)
        with replacing(target) as temporary:
            figure.savefig(temporary, dpi=dpi, format=target.suffix[1:].lower())
    return target
