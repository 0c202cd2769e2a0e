"""The records of a table of sites inside an archive: one after the other in one array, and read one at a time."""

import json
from collections.abc import Collection
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from rorx.archive.layout import add_variable, encoded, group_checksum, raw
from rorx.records.record import FlowRecord
from rorx.runtime.progress import progress
from rorx.study.site_records import Origin, Reading, Sites

_CHUNK = 8192  # values
_ARRAYS = ("values", "times", "exceedance")


def _packed(reading: Reading) -> tuple[Any, dict[str, Any]]:
    """The numbers, and the rest. Times have no holes, so the first tells them all."""
    if not isinstance(reading, FlowRecord):
        return np.zeros(0), {"problem": reading}
    facts = {own.name: getattr(reading, own.name) for own in fields(reading) if own.name not in _ARRAYS}
    if reading.exceedance is not None:
        return np.r_[reading.values, reading.exceedance], facts
    if reading.times is not None:
        facts["first_time"] = str(reading.times[0])
        if not np.array_equal(_times(facts, reading.values.size), reading.times):
            facts["seconds"] = reading.times.astype("datetime64[s]").astype(np.int64).tolist()
    return reading.values, facts


def _times(facts: dict[str, Any], count: int) -> Any:
    first = np.datetime64(facts["first_time"], "s")
    if "seconds" in facts:
        return np.array(facts["seconds"]).astype("datetime64[s]")
    if facts["monthly"]:
        return (first.astype("datetime64[M]") + np.arange(count)).astype("datetime64[s]")
    return first + np.arange(count) * (facts["step_seconds"] or 0)


def _unpacked(values: Any, facts: dict[str, Any]) -> Reading:
    if "problem" in facts:
        return facts["problem"]
    arrays = {"values": values, "times": _times(facts, values.size) if "first_time" in facts else None}
    if facts["kind"] == "duration":
        arrays["values"], arrays["exceedance"] = np.split(values, 2)
    known = {own.name: facts[own.name] for own in fields(FlowRecord) if own.name in facts}
    known |= {name: tuple(known[name]) for name in ("notes", "warnings")}
    return FlowRecord(**known, **arrays)


def write_sites(group: Any, sites: Sites, wanted: Collection[str]) -> None:
    """Only the `wanted` sites' records. One that several share is stored once."""
    sites, entries, spans, end = sites.only([label for label in sites.labels if label in wanted]), {}, {}, 0
    group.createDimension("step", None)
    values = raw(group.createVariable("values", "f8", ("step",), fill_value=False, chunksizes=(_CHUNK,)))
    values.setncatts({"long_name": "River flow, one record after the other", "units": "m3 s-1"})
    with progress("Storing the records", len(sites.labels)) as advance:
        for label, reading in sites.readings():
            numbers, facts = _packed(reading)
            if (key := sites.origins[label].key) not in spans:
                spans[key] = end, end + numbers.size
                values[end : (end := end + numbers.size)] = numbers
            entries[label] = {"span": spans[key], "files": sites.origins[label].files, **facts}
            advance()
    text = np.array(json.dumps(entries, default=np.generic.item))
    dims, letters, attrs = encoded("records", (), text, {"long_name": "Where each site's record is, as JSON"})
    add_variable(group, "records", dims, letters, attrs)[...] = letters
    group.sha256 = group_checksum(group)


def _read(opened: Any, facts: dict[str, Any]) -> Reading:
    with opened() as root:
        return _unpacked(raw(root["study/sites/values"])[slice(*facts["span"])], facts)


def stored_origins(group: Any, opened: Any) -> dict[str, Origin]:
    """`opened()` is a context that gives the archive's root, when a record is needed."""
    entries = json.loads(raw(group["records"])[...].tobytes().rstrip(b"\0"))
    stamps = {
        label: f"{group.sha256} {facts['span']} {facts.get('problem')}" for label, facts in entries.items()
    }
    return {
        label: Origin(partial(_read, opened, facts), stamps[label], files=tuple(facts.get("files", ())))
        for label, facts in entries.items()
    }
