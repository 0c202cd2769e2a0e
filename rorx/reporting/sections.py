"""A report's sections of plots, tables and words, as its template takes them."""

from collections.abc import Iterable
from typing import Any

from bokeh.embed import json_item

from rorx.plots.chart import hv
from rorx.results.tables import Table


def embedded(plot: Any, number: int) -> Any:
    return json_item(hv.render(plot, backend="bokeh"), f"plot-{number}")  # type: ignore[arg-type]


def drawn(parts: Iterable[tuple[str, str, Iterable[tuple[Any, str]]]]) -> dict[str, Any]:
    """From each section's key, title and items: a plot, a table or None, with its words."""
    sections, plots = [], list[Any]()
    for key, title, items in parts:
        blocks = []
        for plot, words in items:
            table, plot = (plot, None) if isinstance(plot, Table) else (None, plot)
            if plot is not None:
                plots.append(embedded(plot, len(plots) + 1))
            blocks.append({"number": len(plots) if plot is not None else 0, "table": table, "words": words})
        if blocks:
            sections.append({"key": key, "title": title, "blocks": blocks})
    return {"sections": sections, "plots": plots}
