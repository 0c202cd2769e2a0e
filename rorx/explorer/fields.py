"""The form's widgets, made from the parameter table. A folded row is not made until it is first shown."""

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import panel as pn

from rorx.explorer import entries, markup
from rorx.explorer.entries import OPTIMIZE, SWEEP, UNCERTAINTY, VALUE
from rorx.explorer.form import ESSENTIAL, FIELDS, REST, Entry, Message
from rorx.explorer.session import Session
from rorx.model.limits import MAX_UNITS
from rorx.model.turbines import FAMILIES
from rorx.study.display import scaled_unit, turbine_names
from rorx.study.outputs import attributes
from rorx.study.parameters import HEADINGS, PRICE_KEYS, READING_KEYS, SECTIONS, Parameter

_MODES = {VALUE: "Fixed", SWEEP: "Compare", OPTIMIZE: "Optimise", UNCERTAINTY: "Uncertain"}
_HINTS = {
    SWEEP: "A list: 1, 2, 5    or a range: 1 to 5 step 0.5",
    OPTIMIZE: "Lowest to highest: 1 to 5",
    UNCERTAINTY: "Lowest, likeliest, highest: 1, 2, 5    or 1 to 5    or 2 ± 0.5",
}
_UNITS = ("m3/s", "l/s", "cfs", "kcfs", "m3/h", "m3/day", "ML/day", "MGD", "hm3/month", "mm/day", "mm/month")


def widget(kind: Any, *classes: str, **params: Any) -> Any:
    return kind(css_classes=list(classes), stylesheets=[markup.STYLE], **{"margin": 0} | params)


def _combos() -> list[str]:
    """Every plant of one or two units, those of three in which the last two are alike, and many equal ones."""
    pairs = list(product(FAMILIES, repeat=2))
    many = (f"{count}*{name}" for count in range(4, MAX_UNITS + 1) for name in FAMILIES)
    return [*FAMILIES, *(f"{a}+{b}" for a, b in pairs), *(f"{a}+{b}+{b}" for a, b in pairs), *many]


def _choices(parameter: Parameter, session: Session) -> dict[str, str] | None:
    """What a row offers, by its text; None where the value is typed."""
    if parameter.name in ("file", "price_file"):
        lent = session.lent(parameter.name)
        return {lent or "none": ""} | {name: name for name in session.uploads.paths if name != lent}
    if parameter.name == "unit":
        return {"as the file says": ""} | {unit.replace("m3", "m³"): unit for unit in _UNITS}
    if parameter.kind == "combo":
        return (
            {"": ""} | {turbine_names(combo): combo for combo in _combos()} | {"auto (Optimise only)": "auto"}
        )
    if parameter.choices:
        return {f"{parameter.choices[0]} (default)": ""} | {choice: choice for choice in parameter.choices}
    return None


class Row:
    def __init__(self, name: str, session: Session, changed: Callable[[], None]) -> None:
        self.parameter, self._session, self._changed = FIELDS[name], session, changed
        self._filling = self._hinted = False
        parameter, modes = self.parameter, entries.modes(FIELDS[name])
        typed = _choices(parameter, session) is None
        width = 153 if modes or parameter.unit else 247
        self.value = widget(
            pn.widgets.TextInput if typed else pn.widgets.Select, f"field-{name}", width=width
        )
        if typed and parameter.built is not None:
            self.value.placeholder = "by the cost model"
        elif typed and parameter.default is not None:
            self.value.placeholder = entries.write(parameter, VALUE, parameter.default)
        self.mode = widget(pn.widgets.Select, options={_MODES[m]: m for m in (VALUE, *modes)}, width=88)
        self.mode.margin = (0, 0, 0, 6)
        self.values = widget(pn.widgets.TextInput, "values", f"values-{name}", sizing_mode="stretch_width")
        self.values.margin = (3, 0, 0, 0)
        self._label = markup.pane(align="center", margin=(0, 4, 0, 0))
        self._below = markup.pane()
        self._messages: list[Message] = []
        self._typed: dict[str, str] = {}  # under each mode, so that a change of mind loses nothing
        top = pn.Row(self._label, self.value, *([self.mode] if modes else []), sizing_mode="stretch_width")
        if not modes and parameter.unit:
            self.value.margin = (0, 94, 0, 0)
        self.view = pn.Column(top, sizing_mode="stretch_width", margin=(2, 0))
        self.fill()
        for each in (self.value, self.mode, self.values):
            each.param.watch(self._edited, "value")

    @property
    def entry(self) -> Entry:
        return self._session.form.rows[self.parameter.name]

    def fill(self) -> None:
        """Show what the session's form holds."""
        entry, parameter = self.entry, self.parameter
        self._filling = True
        try:
            if (options := _choices(parameter, self._session)) is not None:
                options |= {} if entry.value in options.values() else {entry.value: entry.value}
                self.value.param.update(options=options, value=entry.value)
            self.value.value, self.mode.value, self.values.value = entry.value, entry.mode, entry.values
        finally:
            self._filling = False
        currency = self._session.form.rows["currency"].value.strip() or "EUR"
        unit = scaled_unit(attributes("", parameter.unit, currency), 0)[1]
        valid = f" Allowed: {entries.allowed(parameter)}." if parameter.kind != "text" else ""
        tip = f"{parameter.meaning.replace('`', '')}.{valid} In a study file: {parameter.name}"
        self._label.object = markup.text(parameter.label + (f" ({unit})" if unit else ""), "label", tip)
        self._arrange()

    def tell(self, messages: list[Message]) -> None:
        self._messages = messages
        self._arrange()

    def _arrange(self) -> None:
        mode, name = self.entry.mode, self.parameter.name
        self.mode.css_classes = ["mode", f"mode-{name}", *(["on"] if mode else [])]
        self.values.placeholder = _HINTS.get(mode, "") if self.parameter.numeric else "A list, with commas"
        said = "".join(markup.text(m.text, m.kind) for m in self._messages)
        hinted = mode and self.parameter.numeric and (said or self._hinted)
        self._below.object = said + markup.text(_HINTS[mode].replace("    ", "; ") if hinted else "", "hint")
        parts = [
            self.view[0],
            *([self.values] if mode else []),
            *([self._below] if self._below.object else []),
        ]
        if parts != self.view.objects:
            self.view.objects = parts

    def _edited(self, event: Any) -> None:
        if self._filling:
            return
        entry = self.entry
        if event.obj is self.mode:
            self._hinted = True  # for those who have just picked a mode
            self._typed[entry.mode], entry.mode = entry.values, event.new
            usual = entries.suggestion(self.parameter, entry.mode, entry.value) if entry.mode else ""
            entry.values = self._typed.get(entry.mode) or usual
            self.fill()
        else:
            entry.value, entry.values = self.value.value or "", self.values.value
        self._changed()


class Group:
    """Rows under one heading. Those that are essential, stated or at fault are never folded away."""

    def __init__(self, names: list[str], fold: str, row: Callable[[str], Row]) -> None:
        self.names, self._fold, self._row = names, fold, row
        self.pinned: set[str] = set()
        self.open = False
        self.button = widget(pn.widgets.Button, "fold", sizing_mode="stretch_width")
        self.button.on_click(self._toggle)
        self.view = markup.column()

    def _toggle(self, event: Any) -> None:
        self.open = not self.open
        self.arrange()

    def arrange(self) -> None:
        first = [name for name in ESSENTIAL if name in self.names]
        first += [name for name in self.names if name in self.pinned and name not in first]
        folded = [name for name in self.names if name not in first]
        self.button.label = f"{'▾' if self.open else '▸'} {self._fold}"
        parts = [self._row(name).view for name in first] + [self.button] * bool(folded)
        parts += [self._row(name).view for name in folded if self.open]
        if parts != self.view.objects:
            self.view.objects = parts


class Fields:
    """The whole form. `changed` is called after each edit, once the session's form holds it."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self._session, self._changed = session, changed
        self.rows: dict[str, Row] = {}
        self.title = widget(
            pn.widgets.TextInput, "field-title", placeholder="Title", sizing_mode="stretch_width"
        )
        self.rest = widget(pn.widgets.TextAreaInput, "field-rest", sizing_mode="stretch_width", height=190)
        self.rest.param.update(max_length=10**8, placeholder="[optimize.constraints]\ncapex = { max = 4e6 }")
        self.everywhere = widget(pn.widgets.Checkbox, margin=(6, 0))
        self.everywhere.label = "Optimise and assess risk at every compared number"

        reading = ["file", *READING_KEYS]
        self.groups = [Group(reading, "How to read the file", self.row)]
        parts = [self.title, _heading("River"), self.groups[0].view]
        for section in SECTIONS:
            names = [n for n, p in FIELDS.items() if p.section == section and n not in reading]
            names.sort(key=lambda name: name in PRICE_KEYS)
            self.groups.append(
                Group(
                    names,
                    "Debt and tax" if section == "finance" else f"More on the {HEADINGS[section].lower()}",
                    self.row,
                )
            )
            parts += [*([_heading(HEADINGS[section])] if section != "flow" else []), self.groups[-1].view]
        about = "As in a study file: turbine curves, conduits, tailwater, tariffs, cases and constraints."
        parts += [_heading("Optimisation and risk"), self.row("objective").view, self.everywhere]
        parts += [_heading(REST), markup.pane(markup.text(about, "hint"), margin=(0, 0, 4, 0)), self.rest]
        self.view = markup.column(*parts, margin=(0, 0, 14, 0))
        self._filling = False
        self.fill()
        for each in (self.title, self.rest, self.everywhere):
            each.param.watch(self._edited, "value")

    def row(self, name: str) -> Row:
        if name not in self.rows:
            self.rows[name] = Row(
                name, self._session, self._currency_edited if name == "currency" else self._changed
            )
        return self.rows[name]

    def _currency_edited(self) -> None:
        for row in self.rows.values():
            row.fill()
        self._changed()

    def _edited(self, event: Any) -> None:
        if not self._filling:
            form = self._session.form
            form.title, form.rest, form.everywhere = self.title.value, self.rest.value, self.everywhere.value
            self._changed()

    def fill(self) -> None:
        form = self._session.form
        self._filling = True
        try:
            self.title.value, self.rest.value, self.everywhere.value = form.title, form.rest, form.everywhere
        finally:
            self._filling = False
        for row in self.rows.values():
            row.fill()
        for group in self.groups:
            group.pinned = {name for name in group.names if form.rows[name].value or form.rows[name].mode}
            group.arrange()

    def tell(self, messages: Iterable[Message]) -> None:
        """Put each message under its field, and bring that field into view."""
        placed = [message for message in messages if message.field]
        faulty = {message.field for message in placed if message.kind != "hint"}
        faulty |= set(READING_KEYS) if "file" in faulty else set()
        for group in self.groups:
            group.pinned |= faulty if not group.open else set()
            group.arrange()
        for name, row in self.rows.items():
            row.tell([message for message in placed if message.field == name])


def _heading(words: str) -> Any:
    return markup.pane(markup.text(words, "heading"), margin=(12, 0, 3, 0))
