"""The form as plain text, to a study's document and back. What has no field is kept as TOML, so nothing is lost."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import tomli_w

from rorx.errors import InputError
from rorx.explorer import entries
from rorx.explorer.entries import OPTIMIZE, UNCERTAINTY, VALUE
from rorx.study.load import parse
from rorx.study.parameters import PARAMETERS, PRICE_KEYS, READING_KEYS, SECTION_OF, SOURCE_KEYS, Parameter

REST = "Tables and cases"
OBJECTIVES = ("npv", "equivalent_annuity", "irr", "benefit_cost", "lcoe", "payback", "energy")
ESSENTIAL = (
    "file", "environmental_flow", "gross_head", "penstock_length", "penstock_diameter", "turbine_combo",
    "design_flow", "tank_size", "price", "discount_rate", "lifespan", "availability", "cost_model", "region",
)  # fmt: skip


def _key(name: str, label: str, meaning: str, unit: str = "", **more: Any) -> Parameter:
    more.setdefault("kind", "text")
    return Parameter(SECTION_OF.get(name, OPTIMIZE), name, label, unit, None, meaning, fixed=True, **more)


_KEYS = (
    _key("file", "Flow file", "Daily or finer flows, as downloaded"),
    _key("unit", "Unit", "Only where the file names none, or the wrong one"),
    _key("column", "Column", "Its name, or its number from 1"),
    _key("date_format", "Date format", "Such as %d/%m/%Y, where the file does not show it"),
    _key("catchment_area", "Catchment area", "For flows in mm/day", "km²", kind="number", above=True),
    _key("station", "Station or sheet", "Where the file holds several"),
    _key("where", "Only rows where", "Such as site=A, type=mean, where several series are stacked"),
    _key("header_line", "Header line", "Its number, where it is not found; 0 for none"),
    _key("date_column", "Date column", "Its name or number, where it is not found; or year, month, day"),
    _key("price_file", "Price file", "Hourly prices, which give the price its shape"),
    _key("price_column", "Price column", "Its name, or its number from 1"),
    _key("price_unit", "Price unit", "Such as EUR/MWh, where the file names none"),
    _key("price_date_format", "Price date format", "Such as %d/%m/%Y %H:%M, where the file does not show it"),
    _key("price_where", "Only price rows where", "Such as zone=DK1, where several series are stacked"),
    _key("price_header_line", "Price header line", "Its number, where it is not found; 0 for none"),
    _key(
        "price_date_column", "Price date column", "Its name or number, where it is not found; or date, hour"
    ),
    _key("objective", "Optimise for", "What the search makes best", kind="choice", choices=OBJECTIVES),
)
FIELDS: dict[str, Parameter] = {key.name: key for key in _KEYS} | PARAMETERS


@dataclass
class Entry:
    """One row of the form: the base case's value and, under a mode, the values to try."""

    value: str = ""
    mode: str = VALUE
    values: str = ""


@dataclass(frozen=True)
class Message:
    text: str
    field: str = ""  # the row that it is about, if any
    kind: Literal["error", "caution", "hint"] = "error"


@dataclass
class Form:
    title: str = ""
    rows: dict[str, Entry] = field(default_factory=lambda: {name: Entry() for name in FIELDS})
    rest: str = ""
    everywhere: bool = (
        False  # optimise and assess risk in every cell of the sweep, not only at the base values
    )

    @classmethod
    def of(cls, document: Mapping[str, Any]) -> "Form":
        """The form of any document, valid or not."""
        form, rest = cls(), {}
        for section, table in document.items():
            if section == "title" and isinstance(table, str):
                form.title = table
            elif not isinstance(table, Mapping):
                rest[section] = table
            elif left := {key: raw for key, raw in table.items() if not form._take(section, key, raw)}:
                rest[section] = left
        form.rest = _compact(tomli_w.dumps(rest))
        form.everywhere = bool(document.get(OPTIMIZE) or document.get(UNCERTAINTY))
        return form

    def _take(self, section: str, name: str, raw: Any) -> bool:
        if name not in FIELDS:
            return False
        parameter, row = FIELDS[name], self.rows[name]
        if section in entries.modes(parameter):
            if row.mode or (text := entries.write(parameter, section, raw)) is None:
                return False
            row.mode, row.values = section, text
            return True
        at_home = section == parameter.section or (parameter.given and section in SECTION_OF.values())
        if not at_home or row.value or (text := entries.write(parameter, VALUE, raw)) is None:
            return False
        row.value = text
        return True

    def document(self) -> tuple[dict[str, Any], list[Message]]:
        """The study's document, and the mistakes and cautions in what was typed."""
        messages = []
        try:
            document = parse(self.rest, REST)
        except InputError as error:
            document, messages = {}, [Message(str(error))]
        if self.title.strip():
            document["title"] = self.title.strip()
        for name, row in self.rows.items():
            parameter = FIELDS[name]
            typed = [(parameter.section, VALUE, row.value)] if row.value.strip() else []
            if name == "objective" and not self.optimises:
                typed = typed if OPTIMIZE in document else []
            try:
                for section, mode, text in typed + [(row.mode, row.mode, row.values)] * bool(row.mode):
                    table = document.setdefault(section, {})
                    if not isinstance(table, dict) or name in table:
                        raise InputError(f"is also under “{REST}”. Keep one.")
                    table[name] = entries.read(parameter, mode, text)
                if entries.meant_as_fraction(parameter, row.value):
                    text = row.value.strip()
                    caution = (
                        f"This is read as {text}%. For {float(text) * 100:g}%, type {float(text) * 100:g}."
                    )
                    messages.append(Message(caution, name, "caution"))
            except InputError as error:
                messages.append(Message(str(error), name))
        return document, messages

    @property
    def optimises(self) -> bool:
        return any(row.mode == OPTIMIZE for row in self.rows.values())

    def use_flow_file(self, name: str) -> None:
        """Take the flow from this file alone, read afresh."""
        self.rows["file"] = Entry(name)
        self.rows |= {key: Entry() for key in (*READING_KEYS, "record")}
        try:
            rest = parse(self.rest, REST)
        except InputError:
            return
        flow = rest.get("flow")
        if isinstance(flow, dict) and flow.keys() & {*SOURCE_KEYS, *READING_KEYS}:
            rest["flow"] = {key: raw for key, raw in flow.items() if key not in SOURCE_KEYS + READING_KEYS}
            self.rest = _compact(tomli_w.dumps({key: part for key, part in rest.items() if part}))

    def forget(self, example: "Form") -> None:
        """Drop what is still the example's and would stay folded away in a new form."""
        self.title = "My plant" if self.title == example.title else self.title
        self.rows |= {
            n: Entry() for n, row in self.rows.items() if n not in ESSENTIAL and row == example.rows[n]
        }

    def use_price_file(self, name: str) -> None:
        self.rows |= {key: Entry() for key in PRICE_KEYS} | {"price_file": Entry(name)}


def _compact(text: str) -> str:
    """Lists of numbers on one line each."""
    lists = re.compile(r"\[\n((?: +[-+.\de]+,\n)+) *\]")
    return lists.sub(lambda found: f"[{' '.join(found[1].split()).rstrip(',')}]", text)


def messages_of(error: InputError, source: str) -> list[Message]:
    """A study's problems one by one, each at the field that it is about."""
    if error.lacking in FIELDS:
        return [Message("A value is needed here.", "file" if error.lacking == "record" else error.lacking)]
    problems = error.problems or [("", str(error).removeprefix(f"{source}: "))]
    return [
        Message(text, key) if key in FIELDS else Message(f"{key}: {text}".removeprefix(": "))
        for key, text in problems
    ]
