"""The right-hand side: the summary, one plot, and the controls that choose what they show."""

import asyncio
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
import xarray as xr

from rorx.engine.kinds import kind_of
from rorx.engine.slicing import site_dimension
from rorx.engine.sweep import sweep
from rorx.errors import InputError
from rorx.explorer import markup, meter, river, sites, views
from rorx.explorer.draft import Checked
from rorx.explorer.fields import widget
from rorx.explorer.figure import Figure
from rorx.explorer.jobs import Latest, explain
from rorx.explorer.session import Result
from rorx.plots.accessor import Accessor
from rorx.plots.slices import start
from rorx.records.meters import MeterRecord
from rorx.results.headline import notes_of
from rorx.results.summary import Summary, summarize
from rorx.results.tables import engineering_checks, leading_designs, side_by_side
from rorx.results.wording import is_numeric, names
from rorx.selection.ranking import design_dimensions
from rorx.study.display import label

_WIDTH = 196
_MOST_OPTIONS = 1000
_BEST = -1
_RIVALS = 12


class Knob:
    """Chooses a place on one dimension: a slider for an assumed number, else a list."""

    def __init__(self, axis: xr.DataArray, design: bool, moved: Any) -> None:
        self._axis = axis
        self._order = np.argsort(axis.values) if is_numeric(axis) else np.arange(axis.size)
        self._slides = is_numeric(axis) and not design
        first = int(np.flatnonzero(self._order == start(axis))[0])
        self._label = markup.pane(markup.setting(label(axis), ""))
        kind = f"knob-{axis.name}"
        if self._slides:
            self.input = widget(pn.widgets.IntSlider, kind, end=axis.size - 1, value=first, show_value=False)
            self.input.param.update(margin=(0, 7), width=_WIDTH - 14)
            self._relabel()
            self.input.param.watch(self._relabel, "value")
        else:
            listed = sorted({first, *range(0, axis.size, -(-axis.size // _MOST_OPTIONS))})
            options = dict(zip(names(axis[self._order[listed]]), listed, strict=True))
            options = {"the best ★": _BEST} | options if design else options
            self.input = widget(pn.widgets.Select, kind, options=options, value=_BEST if design else first)
            self.input.width = _WIDTH
        self.input.param.watch(moved, "value")
        self.view = pn.Column(self._label, self.input, width=_WIDTH, margin=(2, 0))

    def _relabel(self, event: Any = None) -> None:
        self._label.object = markup.setting(label(self._axis), names(self._axis[self.place or 0])[0])

    @property
    def place(self) -> int | None:
        return None if self.input.value == _BEST else int(self._order[self.input.value])


class Viewer:
    def __init__(self, go: Callable[[str | None], None] = lambda label: None) -> None:
        self.sites = sites.SitePicker(go, _WIDTH)
        self.result: Result | None = None
        self.meter: MeterRecord | None = None
        self.shown: Summary | None = None
        self.knobs: dict[str, Knob] = {}
        self.pickers: dict[str, Any] = {}
        self._checked = Checked()
        self._picked: dict[str, dict[str, str]] = {}  # by tab, kept from one result to the next
        self.redraw = Latest(self._draw, self._failed)

        self.banner, self.summary = markup.pane(), markup.pane(css_classes=["summary"])
        self.tabs = widget(
            pn.widgets.RadioButtonGroup, "tabs", options=[views.RIVER], sizing_mode="stretch_width"
        )
        self.tabs.margin = (4, 0, 8, 0)
        self.tabs.param.watch(self._tab_chosen, "value")
        self.words, self.notes = markup.pane(css_classes=["words"]), markup.pane(margin=(8, 0, 12, 0))
        self.figure = Figure()
        self._picking, self._turning = markup.column(width=_WIDTH), markup.column(width=_WIDTH)
        self._controls = markup.column(
            self._picking, self.sites.view, self._turning, width=_WIDTH, margin=(0, 0, 0, 14)
        )
        stage = pn.Column(self.words, self.figure.view, self.notes, sizing_mode="stretch_width")
        stage.styles = {"max-height": "none", "min-width": "0"}
        body = pn.Row(stage, self._controls, sizing_mode="stretch_width", styles={"max-height": "none"})
        self.view = markup.column(self.sites.back, self.banner, self.summary, self.tabs, body)

    def show(self, result: Result | None) -> None:
        old, self.result, self.shown = self.result, result, None
        ds = xr.Dataset() if result is None else result.ds
        self.sites.view.visible, designs = bool(site_dimension(ds)), design_dimensions(ds)
        self.knobs = {dim: Knob(ds[dim], dim in designs, self.redraw) for dim in views.varied(ds)}
        parts = []
        for design, heading in ((False, "What if"), (True, "Design")):
            knobs = [knob.view for dim, knob in self.knobs.items() if (dim in designs) == design]
            parts += [markup.pane(markup.text(heading, "heading"), margin=(9, 0, 1, 0)), *knobs] * bool(knobs)
        self._turning.objects = parts
        options = [
            *(sites.TABS if site_dimension(ds) else views.tabs(ds, result.study) if result else []),
            *[views.METER] * bool(self.meter),
            views.RIVER,
        ]
        same = old is not None and kind_of(old.ds) is kind_of(ds) and self.tabs.value in options[:-1]
        self.tabs.param.update(options=options, value=self.tabs.value if same else options[0])
        self._tab_chosen()

    def show_river(self, checked: Checked, bring_forward: bool = False) -> None:
        self._checked = checked
        if bring_forward:
            self.tabs.value = views.RIVER
        if self.tabs.value in (views.RIVER, views.METER):
            self.redraw()

    def show_meter(self, record: MeterRecord | None) -> None:
        if record is not self.meter:
            self.meter = record
            self.show(self.result)
            self.tabs.value = views.METER

    def mark(self, stale: bool) -> None:
        words = "The form has changed. These results are of the earlier study: run it again to update them."
        self.banner.object = markup.text(words if stale else "", "caution stale")
        self.summary.styles = {"opacity": "0.45" if stale else "1"}

    def _tab_chosen(self, event: Any = None) -> None:
        tab, result = self.tabs.value, self.result
        offered = views.choices(result.ds, result.study, tab) if result else {}
        offered = meter.CHOICES if tab == views.METER else offered
        offered = sites.choices(result.ds) if result and tab in sites.TABS else offered
        kept = self._picked.get(sites.SITES if tab in sites.TABS else tab, {})
        kept = kept if all(kept.get(key) in options.values() for key, (_, options) in offered.items()) else {}
        self.pickers, parts = {}, []
        for key, (heading, options) in offered.items():
            value = kept.get(key, next(iter(options.values())))
            self.pickers[key] = widget(
                pn.widgets.Select, f"pick-{key}", options=options, value=value, width=_WIDTH
            )
            self.pickers[key].param.watch(self._picker_moved, "value")
            parts += [markup.pane(markup.setting(heading, ""), margin=(2, 0, 0, 0)), self.pickers[key]]
        self._picking.objects = parts
        self._controls.visible, self._turning.visible = tab != views.RIVER, tab != views.METER
        self.redraw()

    def _picker_moved(self, event: Any) -> None:
        axes = [self.pickers[key] for key in ("x", "y", "by") if key in self.pickers]
        for other in axes if event.obj in axes else ():
            if other is not event.obj and other.value == event.new:  # the two change places
                spare = (v for v in other.options.values() if v != event.new)
                other.value = next(spare) if event.old == views.NONE else event.old
        self._picked[sites.SITES if self.tabs.value in sites.TABS else self.tabs.value] = {
            key: picker.value for key, picker in self.pickers.items()
        }
        self.redraw()

    async def _draw(self) -> None:
        result, tab = self.result, self.tabs.value
        picked = {key: picker.value for key, picker in self.pickers.items()}
        if tab == views.METER:
            plot, words, self.notes.object = await asyncio.to_thread(
                meter.view, self._checked.study, self.meter, picked
            )
            self.summary.object = ""
            return self._put(plot, words) if tab == self.tabs.value else None
        if result is None:
            self.summary.object = markup.text("No results yet. Check the form, and press Run.", "headline")
            return self._draw_river()
        ds = result.ds
        chosen = {dim: knob.place for dim, knob in self.knobs.items() if knob.place is not None}
        if site_dimension(ds):
            return await self._draw_sites(result, picked, chosen)
        try:
            found = summarize(ds, chosen)
            self.shown = found
            said = await asyncio.to_thread(markup.summary, found, result.held)
        except Exception:
            self.summary.object = ""  # the figures on show are those of other values
            raise
        if result is not self.result or tab != self.tabs.value:
            return None  # another drawing is already asked for
        with pn.io.hold():
            self.summary.object = said
            if tab == views.RIVER:
                return self._draw_river()
            self.notes.object = markup.lines(notes_of(found), "hint note")
            if tab == views.RANKING:
                rivals = summarize(
                    ds, {dim: chosen[dim] for dim in chosen.keys() - set(design_dimensions(ds))}
                )
                tables = filter(None, [leading_designs(rivals, _RIVALS), *side_by_side(rivals)])
                alone = markup.text("Fewer than two designs can be chosen here.", "empty")
                return self._put(None, "".join(map(markup.table, tables)) or alone)
            if tab == views.CHECKS:
                table = engineering_checks(found)
                return self._put(
                    None, markup.table(table) if table else markup.text("No check applies here.", "empty")
                )
            plot = views.plot(ds, tab, picked, found.places)
            fixed = "These shares are those of the base case's design, whichever is chosen here."
            return self._put(
                plot, markup.text(fixed * (tab == views.DRIVERS and bool(self.knobs)), "hint"), (tab, picked)
            )

    async def _draw_sites(self, result: Result, picked: dict[str, str], chosen: dict[str, int]) -> None:
        tab = self.tabs.value
        try:
            found, said, notes = await asyncio.to_thread(sites.view, result.ds, picked, chosen)
        except Exception:
            self.summary.object = ""
            raise
        if result is self.result and tab == self.tabs.value:
            self.summary.object, self.notes.object = said, notes
            self.sites.offer(found)
            self._draw_river() if tab == views.RIVER else self._put(*sites.shown(found, tab))

    def _draw_river(self) -> None:
        records, study, plot = self._checked.records, self._checked.study, None
        self.notes.object = ""
        if study is not None and records:
            try:
                plots = Accessor(sweep(study.scenario()))
                timed = all(record.kind != "duration" for record in records.values())
                plot = plots.plot_flow_record() if timed else plots.plot_flow_duration()
            except InputError:  # the base case alone is not a whole plant; the text stands without a plot
                plot = None
        missing = "No flow record has been read. Drop one on the box to the left."
        missing = "Each site has its own record. Open one to see it." if study and study.sites else missing
        self._put(plot, river.reading(records) or markup.text(missing, "empty"))

    def _put(self, plot: Any, words: str, subject: Any = None) -> None:
        self.words.object = words
        self.figure.show(plot, subject)

    def _failed(self, error: Exception) -> None:
        self._put(None, markup.text(f"This cannot be shown: {explain(error)}", "empty"))
