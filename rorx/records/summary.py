"""The figures by which a user checks that a record was read as meant."""

from typing import Any

import numpy as np

from rorx.model.hydrology import prepare, statistics
from rorx.records.record import FlowRecord

EXCEEDANCES = (5, 10, 30, 50, 70, 90, 95)


def summarise(record: FlowRecord, year_start_month: int = 1) -> dict[str, Any]:
    """How a record was read and what it holds, as values that JSON can carry. Flows are in m³/s."""
    times = record.times
    summary: dict[str, Any] = {
        "source": record.source,
        "layout": record.layout,
        "kind": record.kind,
        "column": record.column,
        "unit": record.unit,
        "first": None if times is None else str(times[0]),
        "last": None if times is None else str(times[-1]),
        "utc": record.utc,
        "step_seconds": record.step_seconds,
        "monthly": record.monthly,
        "valid": record.values_read,
        "missing": dict(record.missing),
        "mean": record.mean_read,
        "mean_over_time": _mean_over_time(record),
        "min": float(np.nanmin(record.values)),
        "max": float(np.nanmax(record.values)),
    }
    shares = np.array(EXCEEDANCES) / 100
    if record.exceedance is not None:
        flows = np.interp(shares, record.exceedance, record.values)
    else:
        flows = np.nanquantile(record.values, 1 - shares)
    summary |= {f"q{percent}": float(flow) for percent, flow in zip(EXCEEDANCES, flows, strict=True)}
    summary |= _gaps(record) | _years(record, year_start_month)
    return summary | {"notes": list(record.notes), "warnings": list(record.warnings)}


def _mean_over_time(record: FlowRecord) -> float | None:
    """Differs from the mean of the values read where they are unevenly spaced."""
    if record.kind == "duration":
        return record.mean_read
    return statistics(record.values, record.times, record.step_seconds, record.monthly).mean


def _gaps(record: FlowRecord) -> dict[str, Any]:
    edges = np.flatnonzero(np.diff(np.isnan(record.values), prepend=False, append=False))
    starts, sizes = edges[::2], edges[1::2] - edges[::2]
    longest = None
    if len(sizes):
        first = int(starts[np.argmax(sizes)])
        longest = {
            "first": None if record.times is None else str(record.times[first]),
            "steps": int(sizes.max()),
        }
    return {"gaps": len(sizes), "gap_steps": int(sizes.sum()), "longest_gap": longest}


def _years(record: FlowRecord, year_start_month: int) -> dict[str, Any]:
    if record.kind == "duration":
        return {"years_kept": [], "years_dropped": {}}
    series = prepare(
        record.values, record.times, record.step_seconds, record.monthly, year_start_month=year_start_month
    )
    dropped = {str(year): coverage for year, coverage in series.dropped.items()}
    return {"years_kept": [int(year) for year in series.years.labels], "years_dropped": dropped}
