"""Read a flow record or a duration curve."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from rorx.errors import InputError, warn
from rorx.records import arrays, duration
from rorx.records import flow_table as flow_table
from rorx.records.checks import check
from rorx.records.columns import Options
from rorx.records.parsing import units
from rorx.records.parsing.cells import Table
from rorx.records.parsing.hints import checked
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.structure import read_with
from rorx.records.parsing.text import FilePath, first_bytes
from rorx.records.record import FlowRecord
from rorx.records.source import Source, join, to_record

if TYPE_CHECKING:
    import xarray as xr


def read_flow(
    source: "FilePath | pd.Series | xr.DataArray | FlowRecord",
    *,
    unit: str | None = None,
    column: str | None = None,
    date_format: str | None = None,
    catchment_area: float | None = None,
    station: str | None = None,
    where: str | Mapping[str, str | int] | None = None,
    header_line: int | None = None,
    date_column: str | None = None,
) -> FlowRecord:
    """Read a river's flow, in m³/s, from a file as it was downloaded or from an array.

    Parameters
    ----------
    source
        The path of a text table, a spreadsheet or a netCDF file; a pandas Series; or a DataArray.
        A FlowRecord is returned as it is.
    unit
        The unit of the values, such as "m3/s", "l/s", "cfs", "hm3/month" or "mm/day". By default the
        source's own; where it names none, m³/s with a warning.
    column
        The column of flows, by name or by number from 1; or the netCDF variable.
    date_format
        How dates are written, such as "%d/%m/%Y", where the file does not show it.
    catchment_area
        In km², for flows given as a depth.
    station
        The station, or the sheet of a workbook, where there are several.
    where
        The rows of one series, where several are stacked: what one or more columns must hold, as
        "site=A, type=mean" or {"site": "A", "type": "mean"}. Of an array, its labels by dimension.
    header_line
        The line that names the columns, or else the last line above the values, where it is not found.
        Lines count from 1; 0 says that the values begin at once.
    date_column
        The column of dates, by name or by number from 1, where it is not found. Several are joined by
        commas: the date and the time of day, or the year, the month and the day.

    Returns
    -------
    FlowRecord
        The flows on a regular step, with NaN in gaps. Its notes say what was assumed.

    Raises
    ------
    InputError
        If the source holds no flow, or could be read in more than one way.

    Examples
    --------
    With the files that `rorx init` writes:

    >>> rorx.read_flow("eagle_creek.csv").to_series().size
    3652
    """
    if isinstance(source, FlowRecord):
        return source
    is_array = hasattr(source, "dims") and hasattr(source, "dtype")
    if not (is_array or isinstance(source, str | PathLike | pd.Series)):
        raise InputError(
            f"A flow record cannot be read from a {type(source).__name__}. "
            "Give the path of a file, or one column as a pandas Series or a DataArray."
        )
    log = ReadingLog(Path(source).name if isinstance(source, str | PathLike) else type(source).__name__)
    options = options_of(
        log,
        unit,
        catchment_area,
        column=column,
        date_format=date_format,
        station=station,
        where=where,
        header_line=header_line,
        date_column=date_column,
    )
    if isinstance(source, pd.Series):
        record = to_record(arrays.from_series(source, options, log), options, log)
    elif not isinstance(source, str | PathLike):
        record = to_record(arrays.from_array(source, options, log), options, log)
    elif first_bytes(source).startswith(arrays.NETCDF_MARKS):
        record = to_record(arrays.from_netcdf(source, options, log), options, log)
    else:
        record = _read_table(source, options, log, curve=False)
    return finished(record, log)


def read_duration_curve(
    path: FilePath, *, unit: str | None = None, column: str | None = None, catchment_area: float | None = None
) -> FlowRecord:
    """Read a file that is declared to be a duration curve: exceedance and flow, or a list of flows."""
    log = ReadingLog(Path(path).name)
    options = options_of(log, unit, catchment_area, column=column)
    return finished(_read_table(path, options, log, curve=True), log)


def duration_record(pairs: Any) -> FlowRecord:
    """A duration curve from (exceedance, flow) pairs; exceedance is in percent if any is above 1."""
    log = ReadingLog("duration_curve")
    options = Options(unit=units.flow_unit("m3/s"))
    shares, flows = duration.from_pairs(pairs, log)
    source = Source(flows, "pairs of exceedance and flow", "", exceedance=shares)
    return finished(to_record(source, options, log), log)


def _read_table(path: FilePath, options: Options, log: ReadingLog, curve: bool) -> FlowRecord:
    def reader(table: Table, own: ReadingLog) -> FlowRecord:
        return to_record(flow_table.from_table(table, options, own, curve), options, own)

    key = None if curve else "station"
    return read_with(path, log, reader, options, join=join, sheet_key=key)


def options_of(
    log: ReadingLog, unit: object = None, catchment_area: object = None, **hints: object
) -> Options:
    known, area = None if unit is None else units.flow_unit(str(unit)), catchment_area
    if unit is not None and known is None:
        raise log.error(f"unit {quote(unit)} is not a unit of flow. Use {units.CHOICES}.")
    if area is not None and (
        isinstance(area, bool) or not isinstance(area, Real) or not 0 < float(area) < 1e8
    ):
        raise log.error(f"catchment_area must be a positive number of km², not {quote(area)}.")
    return Options(**checked(log, **hints), unit=known, catchment_area=None if area is None else float(area))


def finished(record: FlowRecord, log: ReadingLog) -> FlowRecord:
    if not math.isfinite(record.mean_read or 0):
        raise log.error("the values are too large to be flows. Check the column.")
    check(record, log)
    for message in log.warnings:
        warn(message)
    return replace(
        record,
        source=log.source,
        notes=tuple(log.notes),
        warnings=tuple(log.warnings),
        missing=dict(log.missing),
    )
