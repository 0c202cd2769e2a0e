"""Flows as a source gives them, and their way to a record in m³/s."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from rorx.records import duration
from rorx.records.columns import Options
from rorx.records.parsing import grid, units
from rorx.records.parsing.dates import DAY, Stamps
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.units import Unit
from rorx.records.record import FlowRecord
from rorx.records.stated import Stated


@dataclass(frozen=True)
class Source:
    values: NDArray[np.float64]  # in the source's unit, NaN where missing
    layout: str
    column: str
    stated: Stated = field(default_factory=Stated)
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


def join(records: list[FlowRecord], log: ReadingLog) -> FlowRecord:
    """Dated records that follow each other, as one."""
    times = [record.times for record in records if record.times is not None]
    if len({record.step_seconds for record in records}) > 1:
        raise log.error(
            "the sheets have different steps. Set station to the name of one, or give all one step."
        )
    readings = grid.chain(
        times, [record.values for record in records], [record.utc for record in records], log
    )
    series, counts = grid.regular(readings, log), [record.values_read or 0 for record in records]
    return replace(
        records[0],
        values=series.values,
        times=series.times,
        unit=" and ".join(dict.fromkeys(record.unit for record in records)),
        values_read=sum(counts),
        mean_read=float(np.average([record.mean_read or 0 for record in records], weights=counts)),
    )


def _unit(source: Source, record: FlowRecord, options: Options, log: ReadingLog) -> Unit:
    stated, doubt = source.stated.unit, source.stated.doubt
    if options.unit:
        if isinstance(stated, Unit) and source.stated.per_row:  # only its amount is the file's
            stated = replace(stated, name=stated.amount, seconds=options.unit.seconds)
        if stated is not None and stated != options.unit:
            said = stated.name if isinstance(stated, Unit) else quote(stated)
            log.warn(f"the file says {said}, but is read in {options.unit.name} because unit says so.")
        return options.unit
    if isinstance(stated, str):
        raise log.error(f"the unit in {quote(stated)} is not understood. Set unit to {units.CHOICES}.")
    if stated is None:
        hint = units.flow_unit(log.source.rpartition(".")[0])
        unused = f" {quote(doubt)} may name one, but was not used." * bool(doubt)
        unused += f" The file's name suggests {hint.name}." if hint and hint.name != "m3/s" else ""
        log.warn(f"no unit was found, so m³/s is assumed.{unused} Set unit to {units.CHOICES}.")
        return Unit("m3/s", 1.0, 1.0)
    if doubt:
        log.warn(f"the values are read in {stated.name}, but {quote(doubt)} leaves that in doubt. Set unit.")
    if stated.amount.endswith("gal") and "imp" not in stated.amount:
        log.note('Gallons are US gallons. For imperial ones, set unit, such as "imperial MGD".')
    if not source.stated.per_row or record.step_seconds == DAY:
        return stated
    step = "month" if record.monthly else "h" if record.step_seconds == 3600 else None
    if step is None:
        raise log.error(
            f"the values are in {stated.amount}, but over what time is not said. Set unit, such as "
            f"{stated.amount}/day, {stated.amount}/h or {stated.amount}/month."
        )
    name = f"{stated.amount}/{step}"
    log.warn(
        f'the values are in {stated.amount} over no stated time, and are read as totals. Set unit, such as "{name}".'
    )
    return replace(stated, name=name, seconds=None if record.monthly else 3600.0)


def _factor(
    unit: Unit, record: FlowRecord, area: float | None, log: ReadingLog
) -> float | NDArray[np.float64]:
    if unit.per_area and not area:
        raise log.error(f"flows in {unit.name} need the area they drain. Set catchment_area in km².")
    volume = unit.volume * (area if unit.per_area and area else 1)
    if unit.seconds:
        return volume / unit.seconds
    if not record.monthly or record.times is None:
        raise log.error(f"{unit.name} needs one dated value a month. Check the dates, or correct unit.")
    ends = (record.times.astype("datetime64[M]") + 1).astype("datetime64[s]")
    return volume / (ends - record.times).astype(np.int64)
