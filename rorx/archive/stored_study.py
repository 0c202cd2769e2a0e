"""The study inside an archive: its document, and each flow and price record in a group of its own."""

import dataclasses
import hashlib
import json
import tomllib
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import tomli_w

from rorx.archive.layout import add_variable, encoded, group_checksum
from rorx.archive.stored_sites import stored_origins, write_sites
from rorx.engine.attach import StudyText
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.build import build_study
from rorx.study.site_records import Origin
from rorx.study.study import Study

_COMPRESSED = 20_000  # values, from which a record is worth compressing
_DESCRIBED = {
    "flow": {"long_name": "River flow", "units": "m3 s-1"},
    "prices": {"long_name": "Price per kWh", "units": "1"},
    "times": {"long_name": "Start of the step"},
    "exceedance": {"long_name": "Share of the time exceeded", "units": "1"},
}


class StoredText(StudyText):
    """A study as it was read from an archive. It is checked on first use, so results open whatever it holds."""

    source: str
    records: Mapping[str, FlowRecord]
    prices: PriceRecord | None
    origins: Mapping[str, Origin]

    @cached_property
    def study(self) -> Study:  # type: ignore[override]
        return build_study(
            tomllib.loads(str(self)), self.source, None, self.records, self.prices, (), self.origins
        )


def input_names(held: Study | StoredText) -> set[str]:
    """Of the files that the records, the prices and the sites came from."""
    sources = {series.source for series in (*held.records.values(), held.prices) if series}
    return sources | {name for origin in held.origins.values() for name in origin.files}


def _parts(series: FlowRecord | PriceRecord) -> tuple[dict[str, Any], dict[str, Any]]:
    fields = {field.name: getattr(series, field.name) for field in dataclasses.fields(series)}
    arrays = {name: value for name, value in fields.items() if isinstance(value, np.ndarray)}
    return arrays, {name: value for name, value in fields.items() if name not in arrays}


def series_checksum(series: FlowRecord | PriceRecord) -> str:
    """Equal for records that give equal results, whichever file they were read from."""
    arrays, fields = _parts(series)
    facts = [fields.get(name) for name in ("kind", "step_seconds", "monthly", "utc", "zone")]
    digest = hashlib.sha256(json.dumps(facts, default=np.generic.item).encode())
    for name in sorted(arrays):
        values = arrays[name]
        digest.update((np.where(np.isnan(values), np.nan, values) if name == "values" else values).tobytes())
    return digest.hexdigest()


def _define_series(group: Any, series: FlowRecord | PriceRecord, what: str) -> Iterator[tuple[Any, Any]]:
    """Gives each variable with its values."""
    arrays, fields = _parts(series)
    group.fields = json.dumps(fields, default=np.generic.item)
    for name, array in arrays.items():
        axes = ["step"] if array.shape == series.values.shape else [f"{name}_{i}" for i in range(array.ndim)]
        described = _DESCRIBED.get(what if name == "values" else name, {"long_name": name})
        dims, values, attrs = encoded(name, tuple(axes), array, described)
        yield add_variable(group, name, dims, values, attrs, compress=values.size > _COMPRESSED), values


def write_study(root: Any, study: Study, text: str, sites: Collection[str]) -> None:
    """With the records of these `sites`, if it has a table of them.

    The library rewrites all groups whenever values follow a definition, so all are defined first.
    """
    group = root.createGroup("study")
    group.file = study.source
    dims, values, attrs = encoded("document", (), np.array(str(text)), {"long_name": "The study, as TOML"})
    defined = [(add_variable(group, "document", dims, values, attrs), values)]
    for place, (name, record) in enumerate(study.records.items()):
        inner = group.createGroup(f"flow_{place}")
        inner.record = name
        defined += _define_series(inner, record, "flow")
    if study.prices is not None:
        defined += _define_series(group.createGroup("prices"), study.prices, "prices")
    for variable, values in defined:
        variable[...] = values
    for own, checksum in [(own, group_checksum(own)) for own in (group, *group.groups.values())]:
        own.sha256 = checksum
    if study.sites is not None:
        write_sites(group.createGroup("sites"), study.sites, sites)


def _read_series(group: Any, kind: Any) -> Any:
    fields: dict[str, Any] = {
        k: tuple(v) if isinstance(v, list) else v for k, v in json.loads(group.fields).items()
    }
    for name, variable in group.variables.items():
        values = variable[...]
        if getattr(variable, "units", "").startswith("seconds since"):
            values = values.astype("datetime64[s]")
        fields[name] = values.astype(bool) if variable.__dict__.get("dtype") == "bool" else values
        fields[name].flags.writeable = False
    return kind(**{f.name: fields[f.name] for f in dataclasses.fields(kind) if f.name in fields})


def _unspread(document: str) -> str:
    """rorx 0.1 took monthly means as they are, so its archives keep doing so."""
    study = tomllib.loads(document)
    study.setdefault("flow", {}).setdefault("daily_variation", 0.0)
    return tomli_w.dumps(study)


def read_study(root: Any, handle: Any) -> StoredText:
    group = root["study"]
    document = group["document"][...].tobytes().rstrip(b"\0").decode()
    count = sum(name.startswith("flow_") for name in group.groups)
    flows = (group[f"flow_{place}"] for place in range(count))
    records = {flow.record: _read_series(flow, FlowRecord) for flow in flows}
    if str(root.__dict__.get("rorx_version")).startswith("0.1.") and any(r.monthly for r in records.values()):
        document = _unspread(document)
    text = StoredText(document)
    text.source, text.records = group.file, records
    text.prices = _read_series(group["prices"], PriceRecord) if "prices" in group.groups else None
    text.origins = stored_origins(group["sites"], handle.root) if "sites" in group.groups else {}
    return text
