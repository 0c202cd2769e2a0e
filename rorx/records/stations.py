"""A netCDF file of many stations: what it says of each, and the records of some at a time."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array
from rorx.records import arrays
from rorx.records.flow import finished, options_of
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.record import FlowRecord
from rorx.records.series import pick
from rorx.records.source import to_record

_SLAB = 4_000_000  # values that are read at once


def is_netcdf(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4).startswith(arrays.NETCDF_MARKS)
    return False


def station_table(
    path: Path, options: Mapping[str, Any], names: Collection[str]
) -> tuple[list[str], dict[str, tuple[list[Any], str]]]:
    """The stations' labels, none where there is only one; and of the variables with these names, values and unit."""
    log = ReadingLog(path.name)
    asked = options_of(log, **{**options, "station": None})
    with arrays.flows_in(path, asked, log) as (dataset, array):
        if (dimension := arrays.axes_of(array, dataset.variables, asked, log)[2]) is None:
            return [], {}
        along = {str(n).lower(): v for n, v in dataset.variables.items() if v.dims == (dimension,)}
        columns = {
            n: (_cells(v.values), str(v.attrs.get("units", ""))) for n, v in along.items() if n in names
        }
        return arrays.label_lists(dimension, array.sizes[dimension], dataset.variables)[0], columns


def _cells(values: Array) -> list[Any]:
    """Numbers in single precision become the decimals that they print as."""
    if values.dtype.kind == "f":
        return [float(str(value)) for value in values]
    return [cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in values.tolist()]


def _places(lists: list[list[str]], stations: Sequence[str]) -> list[int | None]:
    """A part of a name is not enough here, since nobody reads the notes on a thousand sites."""
    exact: dict[str, int | None] = {}
    for names in reversed(lists):
        own: dict[str, int | None] = {}
        for place, name in enumerate(names):
            own[name] = None if name in own else place
        exact |= own

    def like(station: str) -> int | None:
        found = ((names, pick(names, station, loosely=False)) for names in lists)
        return next((names.index(own[0]) for names, own in found if len(own) == 1), None)

    return [exact[station] if station in exact else like(station) for station in stations]


def _rows(array: Any, dimension: Any, time: Any, places: list[int]) -> Array:
    """By station and time. The library is slow to pick scattered columns, so stretches of them are read whole."""
    if array.dims[0] == dimension:
        return array.isel({dimension: places}).values
    first, end = min(places), max(places) + 1
    step = max(_SLAB // (end - first), 1)
    parts = (array[at : at + step, first:end].values for at in range(0, array.sizes[time], step))
    return np.concatenate([part[:, np.subtract(places, first)] for part in parts]).T


def read_stations(path: Path, wanted: Sequence[Mapping[str, Any]]) -> list[FlowRecord | str]:
    """For each set of reading options the record, or why there is none. They share `column` and `where`."""
    log, shared = ReadingLog(path.name), {key: wanted[0].get(key) for key in ("column", "where", "station")}
    asked = options_of(log, **shared)
    with arrays.flows_in(path, asked, log) as (dataset, array):
        time, at, dimension = arrays.axes_of(array, dataset.variables, asked, log)
        if dimension is None:
            raise log.error("the file holds one series, and names no station. Remove station.")
        lists = arrays.label_lists(dimension, array.sizes[dimension], dataset.variables)
        places = _places(lists, [str(options["station"]) for options in wanted])
        found = sorted({place for place in places if place is not None})
        plane = array.variable.isel({name: place for name, place in at.items() if name != dimension})
        rows = _rows(plane, dimension, time, found) if found else ()
        series = dict(zip(found, arrays.series_of(array, time, rows), strict=True))
        areas = {place: arrays.area_of(dataset.variables, at | {dimension: place}) for place in found}

    stamps = None

    def record(place: int | None, given: Mapping[str, Any]) -> FlowRecord | str:
        nonlocal stamps
        own = log.fork()
        try:
            options = replace(options_of(own, **given), where=())
            if place is None:
                raise own.error(
                    f"no single station {quote(options.station)} among {listing(lists[0], 4)}. Set station."
                )
            own.note(f"The station {quote(lists[0][place])} was read.")
            source = replace(
                arrays.from_series(series[place], options, own, "netCDF", stamps), area=areas[place]
            )
            stamps = source.stamps if series[place].index.dtype.kind == "M" else None  # all share them
            return finished(to_record(source, options, own), own)
        except InputError as error:
            return str(error)

    return [record(place, options) for place, options in zip(places, wanted, strict=True)]
