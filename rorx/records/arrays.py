"""The flows in a pandas Series, an xarray DataArray or a netCDF file."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rorx.errors import InputError
from rorx.records.columns import Options, not_flow
from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.dates import DAY, NO_TIME, Stamps, from_calendar, read_dates
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.text import MAX_ROWS, FilePath
from rorx.records.parsing.values import drop_codes, read_values
from rorx.records.series import pick
from rorx.records.source import Source
from rorx.records.stated import Stated

if TYPE_CHECKING:
    import xarray as xr

NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def from_series(
    series: pd.Series,
    options: Options,
    log: ReadingLog,
    layout: str = "pandas Series",
    stamps: Stamps | None = None,
) -> Source:
    """`stamps` are those of its index, where they are known."""
    name = "" if series.name is None else str(series.name)
    _check_length(len(series), log)
    if options.header_line is not None or options.date_column is not None:
        raise log.error(f"header_line and date_column are for tables, not for {layout}. Remove them.")
    if options.where:
        raise log.error(
            f"there is one series, so where cannot choose {quote(options.where[0][1])}. Remove it."
        )
    stated = _unit_attribute(series.attrs)
    label = f"{name} ({stated})" if stated else name
    if options.column is None and (reason := not_flow(label)):
        raise log.error(f"{quote(label)} is {reason}. Use a series of discharge.")
    if series.dtype.kind in "iuf":
        values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
        values[np.isinf(values)] = np.nan
        log.count("empty", int(np.isnan(values).sum()))
    else:
        cells = np.array(["" if pd.isna(cell) is True else str(cell) for cell in series], dtype=object)
        values = read_values(Table([name], [cells], np.arange(1, len(cells) + 1), width=1), 0, log)
    texts = [(stated, True), (name, False), (str(series.attrs.get("long_name", "")), False)]
    unit = next(filter(None, (Stated.of(text, certain) for text, certain in texts)), Stated())
    return Source(
        drop_codes(values, log), layout, name, unit, stamps=stamps or _stamps(series.index, options, log)
    )


def _unit_attribute(attrs: Mapping[Any, Any]) -> str:
    return next(
        (str(text).strip() for key, text in attrs.items() if words.is_named(str(key), words.UNIT)), ""
    )


def _check_length(size: int, log: ReadingLog) -> None:
    if not size:
        raise log.error("there are no values. Check the selection.")
    if size > MAX_ROWS:
        raise log.error(f"{size:,} values are over the limit of {MAX_ROWS:,}. Use a coarser step.")


def _stamps(index: pd.Index, options: Options, log: ReadingLog) -> Stamps | None:
    if isinstance(index, pd.MultiIndex):
        raise log.error("the index has several levels. Select one series, indexed by time alone.")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if index.dtype.kind in "iu" and (np.diff(index) == 1).all() and index[0] < 1000:
        return None
    if index.dtype.kind in "iufbm":
        raise log.error(
            "the index holds numbers, not dates. Index the values by time, or from 0 if they are one a day."
        )
    if isinstance(index, pd.DatetimeIndex):
        index = index.round("s") if index.tz is None else index
        local = _seconds(index.tz_localize(None))
        offset = np.full(len(index), np.nan) if index.tz is None else local - _seconds(index.tz_convert(None))
        stamps = Stamps(local, offset.astype(float), local % DAY)
    elif hasattr(index[0], "calendar"):
        stamps = _model_calendar(index, log)
    else:
        cells = np.array([str(label) for label in index], dtype=object)
        stamps = read_dates(cells, np.arange(1, len(cells) + 1), log, options.date_format)
    for at in np.flatnonzero(stamps.local == NO_TIME)[:1]:
        raise log.error(f"{quote(index[at])} at position {at} is not a date. Correct or drop it.")
    return stamps


def _seconds(index: pd.DatetimeIndex) -> np.ndarray:
    return index.to_numpy().astype("datetime64[s]").astype(np.int64)


def _model_calendar(index: pd.Index, log: ReadingLog) -> Stamps:
    year, month, day, clock = np.array(
        [(t.year, t.month, t.day, t.hour * 3600 + t.minute * 60) for t in index]
    ).T
    days = from_calendar(year, month, day, log)
    if (days == NO_TIME).any():
        raise log.error(
            f"{quote(index[np.argmax(days == NO_TIME)])} of the {index[0].calendar} calendar is no real date "
            'between 1700 and 2250. Convert it with xarray: convert_calendar("standard").'
        )
    return Stamps.of(days + clock)


def from_array(array: "xr.DataArray", options: Options, log: ReadingLog) -> Source:
    return _one_station(array, array.coords, options, log, "xarray DataArray")


def from_netcdf(path: FilePath, options: Options, log: ReadingLog) -> Source:
    with flows_in(path, options, log) as (dataset, array):
        return _one_station(array, dataset.variables, options, log, "netCDF", dataset)


@contextmanager
def flows_in(
    path: FilePath, options: Options, log: ReadingLog
) -> Iterator[tuple["xr.Dataset", "xr.DataArray"]]:
    """A netCDF file and its variable of flows, neither read yet."""
    import xarray as xr

    from rorx import netcdf

    try:
        with netcdf.reading(Path(path)) as root, warnings.catch_warnings():
            warnings.simplefilter("ignore", xr.SerializationWarning)
            dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(root, lock=False), decode_timedelta=False)
            yield dataset, dataset[_variable(dataset, options.column, log)]
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, OverflowError, KeyError, AttributeError) as error:
        if cause := netcdf.system_cause(error):
            raise log.error(f"cannot be read: {cause}.") from None
        raise log.error(f"cannot be read as netCDF ({str(error)[:100]}). Download it again.") from None


def _time_dimension(array: "xr.DataArray") -> tuple[Any, "xr.DataArray | None"]:
    for coordinate in array.coords.values():
        kind = coordinate.dtype.kind if coordinate.ndim == 1 and coordinate.size else ""
        if kind == "M" or (kind == "O" and hasattr(coordinate.values[0], "calendar")):
            return coordinate.dims[0], coordinate
    named = [d for d in array.dims if words.mentions(str(d), words.TIME)]
    return (named or (array.dims if array.ndim == 1 else [None]))[0], None


def _variable(dataset: "xr.Dataset", column: str | None, log: ReadingLog) -> str:
    series = {str(n): v for n, v in dataset.data_vars.items() if v.dtype.kind in "iuf" and v.ndim}
    series = {name: v for name, v in series.items() if _time_dimension(v)[1] is not None} or series
    if column is not None:
        found = [name for name in series if name == column]
        found = found or [name for name in series if words.fold(name) == words.fold(column)]
    else:
        found = []
        for name, variable in series.items():
            unit = _unit_attribute(variable.attrs)
            label = f"{name} {variable.attrs.get('standard_name', '')} ({unit})"
            rate = units.flow_unit(unit)
            says = words.mentions(label, words.FLOW) or (rate and not rate.per_area) or len(series) == 1
            if says and not words.mentions(name, words.REMARK) and not not_flow(label):
                found.append(name)
    if len(found) == 1:
        return found[0]
    if not series:
        raise log.error("no variable holds a series of numbers. Use a record of discharge.")
    what = f"no variable {quote(column)}" if column else "it is unclear which variable is the flow"
    raise log.error(f"{what}. Set column to one of {listing(found or series)}.")


def _labels(variable: Any) -> list[str]:
    return [(v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in variable.values]


def axes_of(
    array: "xr.DataArray", variables: Any, options: Options, log: ReadingLog
) -> tuple[Any, dict[Any, int], Any]:
    """The dimension of time, the place along each other one, and that of the stations if there is a choice."""
    time = _time_dimension(array)[0]
    at = {d: 0 for d in array.dims if d != time}
    asked = _asked_labels(list(at), array, variables, options, log)
    others = [d for d in at if d not in asked and array.sizes[d] != 1]
    if time is None or len(others) > 1 or not array.size:
        example = ", ".join(f"{d}={label_lists(d, array.sizes[d], variables)[0][0]}" for d in others)
        remedy = (
            f'Set where to one place, such as "{example}".' if time and array.size else "Give it a time axis."
        )
        raise log.error(f"the values span {listing(array.dims) or 'nothing'}. {remedy}")
    _check_length(array.sizes[time], log)
    return time, at | asked, next(iter(others or [d for d in at if options.station and d not in asked]), None)


def series_of(array: "xr.DataArray", time: Any, rows: Iterable[Any]) -> Iterator[pd.Series]:
    """The values of some of the array's stations, each with its times and its unit."""
    labelled = next(
        (own for own in (_time_dimension(array)[1], array.coords.get(time)) if own is not None), None
    )
    index = None if labelled is None else labelled.to_index()
    for values in rows:
        series = pd.Series(values, index, name=array.name)
        for key in ("_FillValue", "FillValue", "missing_value"):
            if key in array.attrs and series.dtype.kind in "iuf":
                series = series.mask(np.isin(series, array.attrs[key]))
        series.attrs = {"units": _unit_attribute(array.attrs), "long_name": array.attrs.get("long_name", "")}
        yield series


def _one_station(
    array: "xr.DataArray",
    variables: Any,
    options: Options,
    log: ReadingLog,
    layout: str,
    dataset: "xr.Dataset | None" = None,
) -> Source:
    time, at, dimension = axes_of(array, variables, options, log)
    if dimension is not None:
        at[dimension] = _station(dimension, array.sizes[dimension], variables, options, log, dataset is None)
    series = next(series_of(array, time, [array.isel(at).values]))
    return replace(from_series(series, replace(options, where=()), log, layout), area=area_of(variables, at))


def _asked_labels(
    dimensions: list[Any], array: "xr.DataArray", variables: Any, options: Options, log: ReadingLog
) -> dict[Any, int]:
    """The place along each dimension that `where` names."""
    asked = {}
    for name, wanted in options.where:
        lists = {d: label_lists(d, array.sizes[d], variables) for d in dimensions if name in ("", d)}
        found = [(d, n.index(f[0])) for d in lists for n in lists[d] if len(f := pick(n, wanted, False)) == 1]
        if not found:
            known = "; ".join(f"{quote(d)} holds {listing(lists[d][0])}" for d in lists)
            raise log.error(
                f"where asks for {quote(wanted)}, which names no single series. "
                f"Choose among these: {known or listing(dimensions) or 'none'}."
            )
        asked[found[0][0]] = found[0][1]
    return asked


def label_lists(dimension: Any, size: int, variables: Any) -> list[list[str]]:
    """The names of the places along a dimension, in each variable that gives them."""
    along = {name: v for name, v in variables.items() if v.dims == (dimension,)}
    along = {name: v for name, v in along.items() if v.dtype.kind in "iuSUOT" or name == dimension}
    keys = sorted(along, key=lambda n: (n != dimension, "cf_role" not in along[n].attrs, "id" not in str(n)))
    return [_labels(along[key]) for key in keys] or [[str(i + 1) for i in range(size)]]


def _station(dimension: Any, size: int, variables: Any, options: Options, log: ReadingLog, ask: bool) -> int:
    lists = label_lists(dimension, size, variables)
    if options.station is not None:
        for names in lists:
            if len(found := pick(names, options.station)) == 1:
                log.note(f"The station {quote(lists[0][names.index(found[0])])} was read.")
                return names.index(found[0])
        raise log.error(
            f"no single station {quote(options.station)}. Set station to one of {listing(lists[0])}."
        )
    if ask:
        raise log.error(f"there are {size:,} stations. Set station to one of {listing(lists[0])}.")
    log.warn(
        f"the file holds {size:,} stations, and the first, {quote(lists[0][0])}, was read. "
        f"Set station to one of {listing(lists[0])}."
    )
    return 0


def area_of(variables: Any, at: dict[Any, int]) -> float | None:
    """The station's catchment area in km². Caravan's files give it in km² without saying so."""
    for name in ("area", "catchment_area", "drainage_area", "basin_area"):
        if name in variables and set(variables[name].dims) <= set(at) and variables[name].dtype.kind in "iuf":
            variable = variables[name]
            default = "km2" if name == "area" and "basin_id" in at else ""
            unit = words.words(str(variable.attrs.get("units", default))).replace(" ", "")
            area = float(variable.isel({d: at[d] for d in variable.dims}).values)
            if area > 0 and unit in ("km2", "m2"):
                return area / (1e6 if unit == "m2" else 1)
    return None
