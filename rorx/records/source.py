"""Flows as a source gives them, and their way to a record in m³/s."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rorx.records import duration
from rorx.records.columns import Options
from rorx.records.parsing import grid, units
from rorx.records.parsing.dates import DAY, Stamps
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.units import Unit
from rorx.records.record import FlowRecord


@dataclass(frozen=True)
class Source:
    values: NDArray[np.float64]  # in the source's unit, NaN where missing
    layout: str
    column: str
    unit: Unit | str | None = None  # text where a unit is given but not understood
    per_row: bool = False  # the unit names no time, as in "Flow (ML)"
    area: float | None = None  # km², where the source gives it
    stamps: Stamps | None = None
    lines: NDArray[np.int64] | None = None
    zone: str | float | None = None
    exceedance: NDArray[np.float64] | None = None


def to_record(source: Source, options: Options, log: ReadingLog) -> FlowRecord:
    if not np.isfinite(source.values).any():
        raise log.error(f"{quote(source.column)} holds no valid flow. Check the export, or set column.")
    read = source.values
    if source.stamps is not None:
        readings = grid.put_in_order(source.stamps, source.values, source.lines, source.zone, log)
        series = grid.regular(readings, log)
        record = FlowRecord(
            series.values, "dated", series.times, series.step, series.monthly, utc=readings.utc
        )
        read = readings.values
    elif source.exceedance is not None:
        record = FlowRecord(read, "duration", exceedance=source.exceedance)
    elif duration.is_sorted(read):
        log.note("The values are sorted, so they are a duration curve and not a series in time.")
        shares, flows = duration.ranked(read)
        record = FlowRecord(flows, "duration", exceedance=shares)
    elif np.isfinite(read).sum() < 2:
        raise log.error("only one value was found. A record needs at least two.")
    else:
        log.note("There are no dates, so the values are taken as one a day, in order.")
        if len(read) in (8760, 8784):
            log.warn(f"{len(read):,} values are read as days. If they are the hours of a year, add dates.")
        record = FlowRecord(read, "undated", step_seconds=DAY)
    unit = _unit(source, record, options, log)
    factor = _factor(unit, record, options.catchment_area or source.area, log)
    if unit.per_area and not options.catchment_area:
        log.note(f"The catchment area of {source.area:g} km² is the file's own.")
    elif options.catchment_area and not unit.per_area:
        log.warn(f"catchment_area has no effect on flows in {unit.name}. For depths, set unit to mm/day.")
    values = record.values * factor
    if record.exceedance is not None:
        mean = np.trapezoid(np.pad(values, 1, "edge"), np.concatenate([[0], record.exceedance, [1]]))
    else:
        mean = np.nanmean(values) if np.ndim(factor) else np.mean(read, where=np.isfinite(read)) * factor
    return replace(
        record,
        values=values,
        layout=source.layout,
        column=source.column,
        unit=unit.name,
        values_read=int(np.isfinite(read).sum()),
        mean_read=float(mean),
    )


def _unit(source: Source, record: FlowRecord, options: Options, log: ReadingLog) -> Unit:
    stated = source.unit
    if options.unit:
        if isinstance(stated, Unit) and stated != options.unit and not source.per_row:
            log.warn(f"the file says {stated.name}, but is read in {options.unit.name} because unit says so.")
        return options.unit
    if isinstance(stated, str):
        raise log.error(f"the unit in {quote(stated)} is not understood. Set unit to {units.CHOICES}.")
    if stated is None:
        log.note(f"No unit is stated, so m³/s is assumed. If that is wrong, set unit to {units.CHOICES}.")
        hint = units.flow_unit(log.source.rpartition(".")[0])
        if hint and hint.name != "m3/s":
            log.warn(f"the file's name suggests {hint.name}, but its values are read as m³/s. Set unit.")
        return Unit("m3/s", 1.0, 1.0)
    if source.per_row and record.step_seconds != DAY:
        amount = stated.name.split("/")[0]
        raise log.error(
            f"the values are in {amount}, but over what time is not said. Set unit, such as "
            f"{amount}/day, {amount}/h or {amount}/month."
        )
    return stated


def _factor(
    unit: Unit, record: FlowRecord, area: float | None, log: ReadingLog
) -> float | NDArray[np.float64]:
    if unit.per_area and not area:
        raise log.error(f"flows in {unit.name} need the area they drain. Set catchment_area in km².")
    volume = unit.volume * (area if unit.per_area and area else 1)
    if unit.seconds:
        return volume / unit.seconds
    if not record.monthly or record.times is None:
        raise log.error(f"{unit.name} needs one dated value a month. Set unit to {units.CHOICES}.")
    ends = (record.times.astype("datetime64[M]") + 1).astype("datetime64[s]")
    return volume / (ends - record.times).astype(np.int64)
