"""The look that all plots share, in the browser and on paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rorx.plots.axes import Axis, shorten, span
from rorx.plots.text import for_bokeh

INK, MUTED, GRID, GREY = "#1d2733", "#5b6673", "#e6e9ed", "#b4bcc6"
# Okabe and Ito's colours, then Tol's: both are told apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
COLOURS = (
    BLUE,
    ORANGE,
    GREEN,
    RED,
    PURPLE,
    SKY,
    "#332288",
    "#999933",
    "#882255",
    "#44aa99",
    "#661100",
    "#777777",
)
GOLD = "#ffd23f"
WIDTH, HEIGHT = 880, 420

_TICK = """
const value = Number((tick * factor).toFixed(10)) + 0
return value.toLocaleString("en-US", {maximumSignificantDigits: 10}).replace("-", "−")
"""


def ramp(name: str, start: float, stop: float, count: int = 128) -> list[str]:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    return [to_hex(tuple(colour)) for colour in colormaps[name](np.linspace(start, stop, count))]


def series_colours(count: int, ordered: bool) -> list[str]:
    return (
        ramp("viridis", 0.05, 0.88, count)
        if (ordered and count > 2) or count > len(COLOURS)
        else [*COLOURS[:count]]
    )


def colour_scale(values: Any, even: float | None, lower: bool) -> tuple[list[str], tuple[float, float]]:
    """Colours and their range: blue for gains and red for losses, with white at break-even."""
    low, high = span(values, 0)
    if even is None:
        return ramp("YlGnBu", 0.04, 0.86)[:: -1 if lower else 1], (low, high)
    if low < even < high:
        reach = max(even - low, high - even) / 0.44
        ends = (0.5 + (low - even) / reach, 0.5 + (high - even) / reach)
    else:
        ends = (0.58, 0.94) if low >= even else (0.06, 0.42)
    return ramp("RdBu", *ends), (low, high)


def is_dark(colour: str) -> bool:
    return bool(np.dot([int(colour[i : i + 2], 16) for i in (1, 3, 5)], [0.299, 0.587, 0.114]) < 140)


def hatch(plot: Any, element: Any) -> None:
    """A hook that hatches a layer of boxes."""
    plot.handles["glyph"].update(hatch_pattern="/", hatch_color=MUTED, hatch_weight=0.4, hatch_scale=14)


def limits(plot: Any, place: int, axis: Axis, own: Any) -> tuple[float, float]:
    """The ends of an axis: the user's `own`, or else wide enough for each of the plots laid over one another."""
    ranges = [
        dims[place].range for dims in plot.traverse(lambda item: item.kdims + item.vdims) if len(dims) > 1
    ]
    ends = [end for pair in ranges for end in pair if end is not None] or [0, 1]
    given = [None if end is None or end != end else end for end in own or (None, None)]
    low, high = min(ends) if given[0] is None else given[0], max(ends) if given[1] is None else given[1]
    return (high, low) if axis.limits and axis.limits[0] > axis.limits[1] else (low, high)


@dataclass(frozen=True)
class Frame:
    """What HoloViews has no option for. It is a hook for Bokeh, called at each redraw, and `export` reads it."""

    x: Axis
    y: Axis
    colour: Axis | None = None
    subtitle: str = ""
    legend_title: str = ""
    legend_side: bool = False
    key: tuple[tuple[str, str], ...] = ()

    def __call__(self, plot: Any, element: Any) -> None:
        """Called for the overlay, and before that for its first layer, which is all that `*` keeps of it."""
        figure = plot.state
        subtitle = next((item for item in figure.above if item.name == "subtitle"), None)
        if subtitle is None:
            subtitle = _dress(figure, plot.zorder, bool(self.subtitle))
        leads = not plot.overlaid or subtitle.tags == [plot.zorder]
        for place, (letter, axis) in enumerate((("x", self.x), ("y", self.y))):
            extent = getattr(figure, f"{letter}_range")
            ends = limits(element, place, axis, getattr(plot, f"{letter}lim"))
            if not leads:
                both = (*ends, extent.start, extent.end)
                ends = (max(both), min(both)) if extent.start > extent.end else (min(both), max(both))
            # Without tags, Panel does not tie this axis to that of another plot.
            extent.update(start=ends[0], end=ends[1], reset_start=ends[0], reset_end=ends[1], tags=[])
        lines = [*([] if leads else subtitle.text.splitlines()), *for_bokeh(self.subtitle).splitlines()]
        subtitle.update(text="\n".join(dict.fromkeys(lines)), visible=bool(lines))
        if leads:
            if figure.width is not None and figure.width < (figure.min_width or 0):  # HoloViews' own default
                figure.update(sizing_mode="stretch_width", width=None)
            self._draw_key(figure)
            self._style_scales(figure)
            self._style_legend(figure.legend[0])

    def _style_scales(self, figure: Any) -> None:
        from bokeh.models.annotations import ColorBar

        for drawn, grid, axis in zip(figure.axis, figure.grid, (self.x, self.y), strict=False):
            _style_axis(drawn, axis)
            grid.update(ticker=drawn.ticker, grid_line_color=None if axis.named else GRID)
        for bar in (item for item in figure.right if isinstance(item, ColorBar)):
            bar.update(visible=self.colour is not None, width=14, bar_line_color=None, title_standoff=8)
            bar.update(title_text_color=INK, title_text_font_style="normal", major_label_text_color=MUTED)
            if self.colour is not None:
                bar.title = for_bokeh(self.colour.title)
                _scale_ticks(bar, self.colour)

    def _draw_key(self, figure: Any) -> None:
        """Each entry has a renderer of its own, since HoloViews drops those that share one."""
        from bokeh.models import ColumnDataSource, Scatter
        from bokeh.models.annotations import Legend, LegendItem
        from bokeh.models.renderers import GlyphRenderer

        side = "right" if self.legend_side else "below"
        if not any(isinstance(item, Legend) for item in getattr(figure, side)):
            elsewhere = list(figure.legend)
            for place in ("center", "right", "below"):
                setattr(figure, place, [item for item in getattr(figure, place) if item not in elsewhere])
            figure.add_layout(elsewhere[0] if elsewhere else Legend(), side)
        legend = figure.legend[0]
        old = [item for item in legend.items if item.name == "key"]
        if [tuple(item.tags) for item in old] == list(self.key):
            return
        nowhere, new = ColumnDataSource({"x": [np.nan], "y": [np.nan]}), []
        for name, colour in self.key:
            dot: Any = GlyphRenderer(
                data_source=nowhere, glyph=Scatter(fill_color=colour, line_color=colour), name="key"
            )
            words: Any = {"value": for_bokeh(shorten(name, 40))}
            new.append(LegendItem(label=words, renderers=[dot], name="key", tags=[name, colour]))
        figure.renderers = [r for r in figure.renderers if r.name != "key"] + [
            item.renderers[0] for item in new
        ]
        legend.items = new + [item for item in legend.items if item not in old]

    def _style_legend(self, legend: Any) -> None:
        for item in legend.items:  # a plot keeps its empty layers, since a widget may fill them
            item.visible = any(len(next(iter(r.data_source.data.values()), ())) for r in item.renderers)
        legend.update(border_line_color=None, label_text_color=INK, label_text_font_size="12px", padding=2)
        legend.update(title=for_bokeh(self.legend_title) or None, title_text_font_style="normal")
        legend.update(title_text_color=MUTED, title_text_font_size="12px", margin=6, click_policy="none")
        if self.legend_side:
            legend.update(location="top_left", spacing=0, margin=10)
        else:
            legend.update(location="top_left", orientation="horizontal", spacing=16, title_location="left")


def _dress(figure: Any, leader: int, subtitled: bool) -> Any:
    """Style a new figure, and give it a subtitle that remembers which layer leads."""
    from bokeh.models.annotations import Title

    subtitle = Title(name="subtitle", tags=[leader], text_color=MUTED, standoff=12, text_line_height=1.2)
    subtitle.update(text_font_style="normal", text_font_size="12px")
    figure.add_layout(subtitle, "above")
    figure.update(outline_line_color=None, min_border_right=18)
    figure.toolbar.update(logo=None, autohide=True)
    figure.title.update(text_font_size="15px", text_color=INK, standoff=4 if subtitled else 12)
    return subtitle


def _scale_ticks(drawn: Any, axis: Axis) -> None:
    from bokeh.models import CustomJSTickFormatter

    if (
        not isinstance(drawn.formatter, CustomJSTickFormatter)
        or drawn.formatter.args["factor"] != axis.factor
    ):
        drawn.formatter = CustomJSTickFormatter(args={"factor": axis.factor}, code=_TICK)


def _style_axis(drawn: Any, axis: Axis) -> None:
    drawn.update(axis_label_text_font_style="normal", axis_label_text_color=INK, axis_label_standoff=8)
    drawn.update(axis_label_text_font_size="13px", major_label_text_font_size="12px")
    drawn.update(major_label_text_color=INK if axis.named else MUTED, minor_tick_line_color=None)
    drawn.update(axis_line_color=GREY, major_tick_line_color=GREY, major_tick_in=0, major_tick_out=4)
    drawn.major_label_orientation = 0.7 if axis.slanted else "horizontal"
    _scale_ticks(drawn, axis)
    if axis.ticks is not None:
        drawn.ticker = [place for place, _ in axis.ticks]
        drawn.major_label_overrides = {place: for_bokeh(text) for place, text in axis.ticks}
