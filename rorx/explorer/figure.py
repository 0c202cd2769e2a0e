"""The pane for the plot. A plot that differs from the last only in its data replaces it without a new figure."""

from typing import Any

import panel as pn

from rorx.plots.chart import Plot, hv
from rorx.plots.style import Frame


def _options(plot: Plot) -> dict[str, Any]:
    return dict(hv.Store.lookup_options("bokeh", plot, "plot").kwargs)


def _frame(plot: Plot) -> Frame | None:
    hooks = _options(plot).get("hooks", ()) if isinstance(plot, hv.Overlay) else ()
    return next((hook for hook in hooks if isinstance(hook, Frame)), None)


def _fixed_parts(plot: Plot, frame: Frame) -> Any:
    """All that HoloViews sets only when it builds a figure."""
    layers = [
        (type(layer), layer.label, [_options(layer).get(key) for key in ("hover_tooltips", "colorbar")])
        for layer in plot
    ]
    axes = [(axis.name, axis.label, axis.log, axis.named, axis.ticks is None) for axis in (frame.x, frame.y)]
    return layers, axes, frame.key, frame.legend_title, frame.legend_side, _options(plot).get("height")


def _steady(drawn: Any, plot: Plot) -> None:
    """A hook. HoloViews would build the legend again for each frame, which is slow in the browser."""
    if not drawn.overlaid:
        drawn._process_legend = lambda *overlay: None


class Figure:
    def __init__(self) -> None:
        self.view = pn.pane.HoloViews(
            None, sizing_mode="stretch_width", margin=0, linked_axes=False, css_classes=["figure"]
        )
        self._pipe: Any = None
        self._built_for: Any = None

    def show(self, plot: Plot | None, subject: Any = None) -> None:
        """Only plots of one `subject` may share a figure."""
        frame = _frame(plot)
        parts = None if frame is None else (subject, _fixed_parts(plot, frame))
        if plot is not None and parts is not None:
            plot = plot.opts(backend="bokeh", hooks=[*_options(plot)["hooks"], _steady])
            if parts == self._built_for:
                self._pipe.send(plot)
                self.view.object[()]  # renews its cache, from which a further view of the page starts
                return
            self._pipe = hv.streams.Pipe(plot)
            plot = hv.DynamicMap(lambda data: data, streams=[self._pipe])
        self._built_for = parts
        self.view.param.update(object=plot, visible=plot is not None)
