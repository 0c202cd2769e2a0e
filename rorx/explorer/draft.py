"""All that a user has entered at one moment, and the study that it makes."""

from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from rorx.engine.sweep import sweep
from rorx.errors import InputError
from rorx.explorer.form import Form, Message, messages_of
from rorx.explorer.uploads import confined
from rorx.records.flow import read_flow
from rorx.records.record import FlowRecord
from rorx.study.build import build_study
from rorx.study.parameters import READING_KEYS
from rorx.study.site_table import is_site_table
from rorx.study.study import Study


@dataclass(frozen=True)
class Draft:
    """Equal drafts give equal studies. `held` lends its records and prices where the form names no file."""

    form: Form
    paths: dict[str, Path]
    source: str
    held: Study | None


@dataclass(frozen=True)
class Checked:
    study: Study | None = None
    messages: list[Message] = field(default_factory=list)
    records: dict[str, FlowRecord] = field(default_factory=dict)  # known even where the plant is at fault

    @property
    def errors(self) -> list[Message]:
        return [message for message in self.messages if message.kind == "error"]


@lru_cache(maxsize=4)
def _record(path: Path, changed: int, **options: Any) -> FlowRecord:
    return read_flow(path, **options)


def _read_flow(draft: Draft, document: dict[str, Any]) -> FlowRecord:
    """Apart from the study, so that the file is not read again whenever another field changes."""
    path = confined(draft.paths) / Path(document["flow"]["file"].replace("\\", "/"))
    options = {key: entry for key, entry in document["flow"].items() if key in READING_KEYS}
    if not path.is_file() or not all(isinstance(entry, str | int | float) for entry in options.values()):
        return read_flow(path, **options)
    return _record(path, path.stat().st_mtime_ns, **options)


def check(draft: Draft) -> Checked:
    """The study, or else every mistake that can be found, each at its field."""
    document, messages = draft.form.document()
    records = dict(draft.held.records) if draft.held else {}
    tables = document["cases"].values() if isinstance(document.get("cases"), dict) else ()
    if (
        draft.form.rows["file"].value
        and isinstance(document.get("flow"), dict)
        and not any(map(is_site_table, tables))
    ):
        try:
            records = {"flow": _read_flow(draft, document)}
        except InputError as error:
            return Checked(None, [Message(str(error), "file"), *messages])
        document["flow"] = {**document["flow"], "file": records["flow"]}
    try:
        prices, origins = (draft.held.prices, draft.held.origins) if draft.held else (None, {})
        study = build_study(document, draft.source, confined(draft.paths), records, prices, (), origins)
        records = dict(study.records)
        if any(message.kind == "error" for message in messages):
            return Checked(None, messages, records)
        return Checked(study, messages + _warnings(study), records)
    except InputError as error:
        return Checked(None, messages + messages_of(error, draft.source), records)


def _warnings(study: Study) -> list[Message]:
    try:
        warnings = sweep(study).attrs["warnings"]
    except InputError:
        # A search or the drawn inputs may supply what a plain run lacks.
        if study.optimize or study.uncertainty or study.setting("turbine_combo") == "auto":
            return []
        raise
    absent = "The value in the field is not among those compared, so it is not computed. Add it to the list."
    unswept = [n for n, values in study.sweep.items() if study.settings.get(n, values[0]) not in values]
    return [Message(absent, name, "caution") for name in unswept] + [
        Message(line, kind="caution") for line in warnings.splitlines()
    ]
