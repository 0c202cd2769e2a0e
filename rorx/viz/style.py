"""The look that all plots share, in the browser and on paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rorx.viz.axes import Axis, shorten, span
from rorx.viz.text import for_bokeh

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
        return ramp("YlGnBu", *(0.04, 0.86)[:: -1 if lower else 1]), (low, high)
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
        from bokeh.models import ColorBar, Title

        figure = plot.state
        if plot.overlaid:
            return
        if not (titles := [item for item in figure.above if item.name == "subtitle"]):
            titles = [
                Title(
                    name="subtitle",
                    text_font_style="normal",
                    text_font_size="12px",
                    text_color=MUTED,
                    standoff=12,
                    text_line_height=1.2,
                )
            ]
            figure.add_layout(titles[0], "above")
            figure.update(outline_line_color=None, min_border_right=18)
            figure.toolbar.update(logo=None, autohide=True)
            figure.title.update(text_font_size="15px", text_color=INK, text_font_style="bold")
            figure.title.standoff = 4 if self.subtitle else 12
            self._draw_key(figure)
        titles[0].update(text=for_bokeh(self.subtitle), visible=bool(self.subtitle))
        for drawn, grid, axis in zip(figure.axis, figure.grid, (self.x, self.y), strict=False):
            _style_axis(drawn, axis)
            grid.update(ticker=drawn.ticker, grid_line_color=None if axis.named else GRID)
        for bar in (item for item in figure.right if isinstance(item, ColorBar) and self.colour):
            _scale_ticks(bar, self.colour)
            bar.update(title=for_bokeh(self.colour.title), title_text_font_style="normal", width=14)
            bar.update(
                title_text_color=INK, major_label_text_color=MUTED, bar_line_color=None, title_standoff=8
            )
        for legend in figure.legend:
            self._style_legend(legend)

    def _draw_key(self, figure: Any) -> None:
        from bokeh.models import Legend, LegendItem

        if self.key and not figure.legend:
            figure.add_layout(Legend(), "right" if self.legend_side else "below")
        if self.key:
            nowhere = [np.nan] * len(self.key)
            swatches = figure.scatter(nowhere, nowhere, color=[colour for _, colour in self.key], size=11)
            figure.legend[0].items[:0] = [
                LegendItem(label={"value": for_bokeh(shorten(name, 40))}, renderers=[swatches], index=i)
                for i, (name, _) in enumerate(self.key)
            ]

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
