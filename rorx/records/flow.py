"""Read a flow record or a duration curve."""

import math
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from rorx.errors import InputError, warn
from rorx.records import arrays, duration, tabular, units
from rorx.records.account import Account, quote
from rorx.records.checks import check
from rorx.records.columns import Options
from rorx.records.dates import check_format
from rorx.records.record import FlowRecord
from rorx.records.source import Source, to_record
from rorx.records.structure import read_with
from rorx.records.table import Table
from rorx.records.text import FilePath, first_bytes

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
) -> FlowRecord:
    """Read a river's flow, in m³/s, from a file as it was downloaded or from an array.

    Parameters
    ----------
    source
        The path of a text table, a spreadsheet or a netCDF file; a pandas Series; or a DataArray.
        A FlowRecord is returned as it is.
    unit
        The unit of the values, such as "m3/s", "l/s", "cfs", "ML/day" or "mm/day". By default the
        source's own, and m³/s where it names none.
    column
        The column of flows, by name or by number from 1; or the netCDF variable.
    date_format
        How dates are written, such as "%d/%m/%Y", where the file does not show it.
    catchment_area
        In km², for flows given as a depth.
    station
        The station, or the sheet of a workbook, where there are several.

    Returns
    -------
    FlowRecord
        The flows on a regular step, with NaN in gaps. Its notes say what was assumed.

    Raises
    ------
    InputError
        If the source holds no flow, or could be read in more than one way.
    """
    if isinstance(source, FlowRecord):
        return source
    is_array = hasattr(source, "dims") and hasattr(source, "dtype")
    if not (is_array or isinstance(source, str | PathLike | pd.Series)):
        raise InputError(
            f"A flow record cannot be read from a {type(source).__name__}. "
            "Give the path of a file, or one column as a pandas Series or a DataArray."
        )
    account = Account(Path(source).name if isinstance(source, str | PathLike) else type(source).__name__)
    options = _options(account, unit, column, date_format, catchment_area, station)
    if isinstance(source, pd.Series):
        record = to_record(arrays.from_series(source, options, account), options, account)
    elif not isinstance(source, str | PathLike):
        record = to_record(arrays.from_array(source, options, account), options, account)
    elif first_bytes(source).startswith(arrays.NETCDF_MARKS):
        record = to_record(arrays.from_netcdf(source, options, account), options, account)
    else:
        record = _read_table(source, options, account, curve=False)
    return _finish(record, account)


def read_duration_curve(
    path: FilePath, *, unit: str | None = None, column: str | None = None, catchment_area: float | None = None
) -> FlowRecord:
    """Read a file that is declared to be a duration curve: exceedance and flow, or a list of flows."""
    account = Account(Path(path).name)
    options = _options(account, unit, column, None, catchment_area, None)
    return _finish(_read_table(path, options, account, curve=True), account)


def duration_record(pairs: Any) -> FlowRecord:
    """A duration curve from (exceedance, flow) pairs; exceedance is in percent if any is above 1."""
    account = Account("duration_curve")
    options = Options(units.flow_unit("m3/s"))
    shares, flows = duration.from_pairs(pairs, account)
    source = Source(flows, "pairs of exceedance and flow", "", exceedance=shares)
    return _finish(to_record(source, options, account), account)


def _read_table(path: FilePath, options: Options, account: Account, curve: bool) -> FlowRecord:
    def reader(table: Table, own: Account) -> FlowRecord:
        return to_record(tabular.from_table(table, options, own, curve), options, own)

    key = None if curve else "station"
    return read_with(
        path, account, reader, date_format=options.date_format, station=options.station, sheet_key=key
    )


def _options(
    account: Account, unit: object, column: object, date_format: object, area: object, station: object
) -> Options:
    known = None if unit is None else units.flow_unit(str(unit))
    if unit is not None and known is None:
        raise account.error(f"unit {quote(unit)} is not a unit of flow. Use {units.CHOICES}.")
    if area is not None and (
        isinstance(area, bool) or not isinstance(area, Real) or not 0 < float(area) < 1e8
    ):
        raise account.error(f"catchment_area must be a positive number of km², not {quote(area)}.")
    return Options(
        known,
        None if column is None else str(column),
        check_format(date_format, account),
        None if area is None else float(area),
        None if station is None else str(station),
    )


def _finish(record: FlowRecord, account: Account) -> FlowRecord:
    if not math.isfinite(record.mean_read or 0):
        raise account.error("the values are too large to be flows. Check the column.")
    check(record, account)
    for message in account.warnings:
        warn(message)
    return replace(
        record,
        source=account.source,
        notes=tuple(account.notes),
        warnings=tuple(account.warnings),
        missing=dict(account.missing),
    )
