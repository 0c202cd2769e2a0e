"""The explorer's view of a screening, and the way to one of its sites and back."""

from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import xarray as xr

from rorx.explorer import markup
from rorx.explorer.fields import widget
from rorx.plots.sites import site_map, supply_curve
from rorx.results import screening as words
from rorx.results.screening import Screening, screening
from rorx.results.wording import heading
from rorx.selection.cells import objectives

SITES, SUPPLY, MAP = "Sites", "Supply curve", "Map"
TABS = (SITES, SUPPLY, MAP)
_ROWS = 100


def choices(ds: xr.Dataset) -> dict[str, tuple[str, dict[str, str]]]:
    names = (name for name in dict.fromkeys([*objectives(ds), "npv", "lcoe", "irr", "energy"]) if name in ds)
    return {"kpi": ("Choose and rank by", {heading(ds[name]): name for name in names})}


def view(ds: xr.Dataset, picked: Mapping[str, str], chosen: Mapping[str, int]) -> tuple[Screening, str, str]:
    """What was found, and the HTML above and below the plot."""
    found = screening(ds.isel(chosen), picked.get("kpi"))
    title, text, _ = words.headline(found)
    above = markup.text(title, "headline") + markup.cards(words.totals(found))
    above += markup.text(" ".join([text, *words.cautions(found)]), "hint")
    above += markup.lines(words.said(found, "warnings"), "caution")
    return found, above, markup.lines(words.said(found, "notes"), "hint note")


def shown(found: Screening, tab: str) -> tuple[Any, str]:
    """A tab's plot, or else its HTML."""
    if tab != SITES:
        return (site_map if tab == MAP else supply_curve)(found), ""
    leading, troubles = (
        words.leading_sites(found, _ROWS),
        "".join(map(markup.table, words.troubles(found, _ROWS))),
    )
    return None, f'{markup.table(leading) if leading else ""}<div class="unranked">{troubles}</div>'


class SitePicker:
    """`go` is given a site's label, or None for all sites."""

    def __init__(self, go: Callable[[str | None], None], width: int) -> None:
        self.choice = widget(pn.widgets.Select, "pick-site", options=[], width=width)
        self.open = widget(pn.widgets.Button, label="Open as a study", width=width, margin=(4, 0))
        self.back = widget(pn.widgets.Button, label="Back to all sites", margin=(0, 0, 6, 0), visible=False)
        self.open.on_click(lambda event: go(self.choice.value))
        self.back.on_click(lambda event: go(None))
        heading = markup.pane(markup.text("One site", "heading"), margin=(9, 0, 1, 0))
        self.view = markup.column(heading, self.choice, self.open, width=width, visible=False)

    def offer(self, found: Screening) -> None:
        labels = found.ranked[found.dim].values.tolist()
        if labels != self.choice.options:
            self.choice.param.update(options=labels, value=next(iter(labels), None))
