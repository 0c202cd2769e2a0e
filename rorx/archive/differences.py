"""What differs between two studies, key by key."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rorx.archive.stored_study import series_checksum
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.parameters import PARAMETERS, SECTION_OF
from rorx.study.site_records import Reading
from rorx.study.study import Study


@dataclass(frozen=True)
class Difference:
    section: str
    key: str
    before: str
    after: str

    @property
    def place(self) -> str:
        return f"[{self.section}] {self.key}" if self.section else self.key


@dataclass(frozen=True)
class _Series:
    """A record, which equals any other that holds the same values."""

    record: FlowRecord | PriceRecord

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Series) and series_checksum(self.record) == series_checksum(other.record)

    def __str__(self) -> str:
        record = self.record
        span = "" if record.times is None else " to ".join(np.datetime_as_string(record.times[[0, -1]], "D"))
        facts = [span, f"mean {np.nanmean(record.values):.4g}", f"checksum {series_checksum(record)[:8]}"]
        return f"{record.source} ({', '.join(filter(None, facts))})"


def _flat(section: str, key: str, value: Any) -> dict[tuple[str, str], Any]:
    if isinstance(value, tuple) and value and all(isinstance(item, Mapping) for item in value):
        value = dict(enumerate(value, 1))
    if not isinstance(value, Mapping):
        return {(section, key): value}
    parts = (_flat(section, f"{key}.{name}".lstrip("."), item) for name, item in value.items())
    return {place: item for part in parts for place, item in part.items()}


def _in_short(reading: Reading) -> str | None:
    """So that the records of many sites need not be kept."""
    if not isinstance(reading, FlowRecord):
        return reading
    return f"mean {np.nanmean(reading.values):.4g} m³/s, checksum {series_checksum(reading)[:12]}"


def _inputs(study: Study) -> dict[tuple[str, str], Any]:
    """Every input with its value in force, so that stating a default changes nothing."""
    found: dict[tuple[str, str], Any] = {("", "title"): study.title or None}
    for name, record in study.records.items():
        found["flow", "file" if len(study.records) == 1 and name == "flow" else f"records.{name}"] = _Series(
            record
        )
    found["economics", "price_file"] = study.prices and _Series(study.prices)
    for name in PARAMETERS:
        derived = name == "record" or (name == "price" and study.priced)
        found[SECTION_OF[name], name] = study.settings.get(name) if derived else study.setting(name)
    for name, table in study.tables.items():
        found |= _flat(SECTION_OF[name], name, table)
    if study.sites is not None:
        section = f"cases.{study.sites.dimension}"
        found |= _flat(section, "", {"label": tuple(study.origins), **study.sites.columns})
        found |= {(section, f"record.{label}"): _in_short(own) for label, own in study.sites.readings()}
    for name, table in study.cases.items():
        found |= _flat(f"cases.{name}", "", {**table, "role": study.role(name)})
        found[f"cases.{name}", "baseline"] = str(dict(study.baseline)) if name == study.baseline_of else None
    for section in ("sweep", "uncertainty", "optimize"):
        found |= _flat(section, "", getattr(study, section))
    return found


def _shown(value: Any, other: Any = None) -> str:
    if not isinstance(value, tuple):
        return "not set" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
    if len(value) <= 8:
        return f"[{', '.join(map(_shown, value))}]"
    text = f"{len(value):,} values from {_shown(value[0])} to {_shown(value[-1])}"
    if isinstance(other, tuple) and len(other) == len(value):
        place = next(i for i, (a, b) in enumerate(zip(value, other, strict=True)) if a != b)
        text += f", number {place + 1} being {_shown(value[place])}"
    return text


def differences(first: Study, second: Study) -> list[Difference]:
    before, after = _inputs(first), _inputs(second)
    pairs = ((place, before.get(place), after.get(place)) for place in before | after)
    return [Difference(*place, _shown(a, b), _shown(b, a)) for place, a, b in pairs if a != b]
