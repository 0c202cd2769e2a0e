"""How a Dataset is laid out in netCDF-4, and how it is checksummed. docs/archives.md describes the format."""

import hashlib
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from math import prod
from typing import Any

import numpy as np
import xarray as xr
from zlib_ng import zlib_ng

from rorx._version import __version__
from rorx.errors import InputError
from rorx.runtime.chunks import VALUES, choose_chunks

FORMAT = 2  # that of a table of sites. Any other archive is written as format 1, which every rorx reads
SEALS = ("rorx_format", "rorx_checksum")  # global attributes that only a whole archive has
UNFINISHED = "rorx_unfinished"  # and the one that it lacks
ORDER = "rorx_order"  # of a dimension that is stored sorted: the stored place of each value in its own order
CHECKSUMS = "study/checksums"  # the CF checker fails on a file with two groups at the top
Region = tuple[slice, ...]
_TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


@dataclass(frozen=True)
class Entry:
    """A variable as it is stored."""

    dims: tuple[str, ...]
    data: Any  # a numpy or a dask array
    attrs: dict[str, Any]
    block: tuple[int, ...]  # the shape in which it is written and checksummed

    @property
    def lazy(self) -> bool:
        return not isinstance(self.data, np.ndarray | np.generic)


def regions(shape: Sequence[int], block: Sequence[int]) -> Iterator[Region]:
    """The blocks of an array, in C order."""
    cuts = ([slice(i, min(i + b, n)) for i in range(0, n, b)] for n, b in zip(shape, block, strict=True))
    return itertools.product(*cuts)


def _attribute(owner: str, name: str, value: Any) -> Any:
    if isinstance(value, str):
        return str(value)
    array = (
        np.asarray(value) if isinstance(value, int | float | list | tuple | np.generic | np.ndarray) else None
    )
    if array is None or array.ndim > 1 or array.dtype.kind not in "biufU":
        raise InputError(f"the attribute {name!r} of {owner} cannot be stored. Make it text or numbers.")
    return array.tolist() if array.dtype.kind == "U" else array.astype("i1") if array.dtype == bool else array


def _letters(words: Any, width: int) -> Any:
    return (
        np.char.encode(words.reshape(-1), "utf-8").astype(f"S{width}").view("S1").reshape(*words.shape, width)
    )


def encoded(
    name: str, dims: tuple[str, ...], data: Any, attrs: Mapping[Any, Any]
) -> tuple[tuple[str, ...], Any, dict[str, Any]]:
    """A variable in the types that netCDF and the CF conventions have, spelled so that xarray restores it."""
    stored = {str(key): _attribute(name, key, value) for key, value in attrs.items()}
    kind = data.dtype.kind
    if kind == "b":
        return dims, data.astype("i1"), stored | {"dtype": "bool"}
    if kind in "iuf":
        return dims, data, stored
    if kind == "U" and hasattr(data, "map_blocks"):  # lazy text gets all the room that it could need
        width = data.dtype.itemsize
        letters = data.map_blocks(
            _letters, width, new_axis=data.ndim, chunks=(*data.chunks, (width,)), dtype="S1"
        )
        return (*dims, f"string{width}"), letters, stored | {"_Encoding": "utf-8"}
    data = np.asarray(data)
    if kind == "M":
        unit = np.datetime_data(data.dtype)[0]
        unit = unit if unit in _TIME_UNITS else "s"
        calendar = {"calendar": "proleptic_gregorian", "units_metadata": "leap_seconds: none"}
        stored |= {"standard_name": "time", "units": f"{_TIME_UNITS[unit]} since 1970-01-01", **calendar}
        return dims, data.astype(f"datetime64[{unit}]").astype("i8"), stored
    words = ["" if word is None or word != word else word for word in data.ravel().tolist()]
    if not all(isinstance(word, str) for word in words):
        raise InputError(f"{name} holds {data.dtype} values. An archive takes numbers, text and dates.")
    letters = np.array([word.encode() for word in words], dtype=bytes)
    width = letters.dtype.itemsize
    return (
        (*dims, f"string{width}"),
        letters.view("S1").reshape(*data.shape, width),
        stored | {"_Encoding": "utf-8"},
    )


def blocked(dims: tuple[str, ...], data: Any) -> tuple[Any, tuple[int, ...]]:
    """An array and the shape of its blocks. Lazy ones keep their chunks where those are even and small."""
    lazy = not isinstance(data, np.ndarray | np.generic)
    if lazy and not data.size:
        data, lazy = np.empty(data.shape, data.dtype), False
    block = tuple(max(n, 1) for n in (data.chunksize if lazy else data.shape))
    if prod(block) > 2 * VALUES:
        block = tuple(choose_chunks(dict(zip(dims, block, strict=True)), [(dims, VALUES)]).values())
    return data.rechunk(block, method="tasks") if lazy and data.ndim else data, block


def _sorted(ds: xr.Dataset) -> xr.Dataset:
    """The CF conventions want the numbers along a dimension to rise or to fall."""
    for dim, index in ds.indexes.items():
        # Plain xarray keeps an old one.
        attrs = {key: value for key, value in ds[dim].attrs.items() if key != ORDER}
        numbers = ds[dim].dims == (dim,) and index.dtype.kind in "iufM" and index.is_unique
        if numbers and not (index.is_monotonic_increasing or index.is_monotonic_decreasing):
            order = np.argsort(index.values)
            ds, attrs[ORDER] = ds.isel({dim: order}), np.argsort(order).astype("i4")
        if ORDER in attrs or ORDER in ds[dim].attrs:
            ds = ds.assign_coords({dim: (dim, ds[dim].values, attrs)})
    return ds


def in_own_order(ds: xr.Dataset) -> xr.Dataset:
    """Undo `_sorted`."""
    return ds.isel({dim: ds[dim].attrs.pop(ORDER) for dim in ds.indexes if ORDER in ds[dim].attrs})


def entries(ds: xr.Dataset) -> tuple[dict[str, Entry], dict[str, Any]]:
    """The root group's variables and attributes."""
    ds = _sorted(ds)
    auxiliary = {str(name): set(c.dims) for name, c in ds.coords.items() if c.dims != (name,)}
    unclaimed = dict(auxiliary)
    found = {}
    for name in map(str, (*ds.coords, *ds.data_vars)):
        if name not in ds.variables or not re.fullmatch(r"\w[^/\s]*", name):
            raise InputError(
                f"{name!r} cannot name a netCDF variable. Rename it, with letters, digits and _."
            )
        variable = ds.variables[name]
        values = variable.values if variable.chunks is None else variable.data
        dims, data, attrs = encoded(name, tuple(map(str, variable.dims)), values, variable.attrs)
        own = [c for c, span in auxiliary.items() if span <= set(dims)] if name in ds.data_vars else []
        if own:
            attrs["coordinates"] = " ".join(own)
            unclaimed = {c: span for c, span in unclaimed.items() if c not in own}
        data, block = blocked(dims, data)
        found[name] = Entry(dims, data, attrs, block)

    given = {
        str(k): _attribute("the Dataset", k, v) for k, v in ds.attrs.items() if k not in ("study", *SEALS)
    }
    attrs = {"Conventions": "CF-1.11", "source": f"rorx {__version__}", "rorx_version": __version__} | given
    return found, attrs | ({"coordinates": " ".join(unclaimed)} if unclaimed else {})


def add_variable(
    group: Any, name: str, dims: Sequence[str], data: Any, attrs: Mapping[str, Any], compress: bool = False
) -> Any:
    for dim, size in zip(dims, data.shape, strict=True):
        if dim not in group.dimensions:
            group.createDimension(dim, size)
    storage = {"compression": "zlib", "complevel": 1} if compress else {"contiguous": bool(data.size)}
    variable = group.createVariable(name, data.dtype, dims, fill_value=False, **storage)
    variable.setncatts(attrs)
    return raw(variable)


def raw(item: Any) -> Any:
    """A group or a variable, set to give and take values exactly as they are stored."""
    item.set_auto_maskandscale(False)
    item.set_auto_chartostring(False)
    return item


def crc(block: Any) -> int:
    """Of a block's values in C order, little-endian. zlib gives the same, at a fifth of the speed."""
    block = np.asarray(block)
    return zlib_ng.crc32(
        np.ascontiguousarray(block, block.dtype.newbyteorder("<")).reshape(-1).view("u1").data
    )


def folded(crcs: Iterable[int]) -> str:
    """One checksum for all blocks of a variable."""
    return hashlib.sha256(np.array(list(crcs), "<u4").tobytes()).hexdigest()


def _plain(item: Any, skip: Sequence[str] = ()) -> dict[str, Any]:
    return {key: np.asarray(value).tolist() for key, value in item.__dict__.items() if key not in skip}


def header_checksum(group: Any, skip: Sequence[str]) -> str:
    """Of a group's attributes, and its variables' names, dimensions, shapes, types and attributes."""
    variables = {
        name: [v.dimensions, v.shape, np.dtype(v.dtype).str[1:], _plain(v)]
        for name, v in group.variables.items()
    }
    return hashlib.sha256(json.dumps([_plain(group, skip), variables], sort_keys=True).encode()).hexdigest()


def group_checksum(group: Any) -> str:
    """Of all that a group of inputs holds, its own groups aside."""
    digest = hashlib.sha256(header_checksum(group, ["sha256"]).encode())
    for name in sorted(group.variables):
        for first in range(0, len(group[name]), VALUES):
            values = group[name][first : first + VALUES]
            digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def input_groups(root: Any) -> list[Any]:
    return [root["study"], *(g for name, g in root["study"].groups.items() if name != "checksums")]


def seal(
    root: Any,
    blocks: Mapping[str, Sequence[int]],
    crcs: Mapping[str, Iterable[int]],
    history: str,
    untouched: bool,
) -> None:
    """Record the checksums, and only then mark the file as an archive."""
    stamp = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ} written by rorx {__version__}"
    if UNFINISHED in root.ncattrs():
        root.delncattr(UNFINISHED)
    root.history = f"{history}\n{stamp}".lstrip()
    manifest = {
        "untouched": untouched,
        "header": header_checksum(root, SEALS),
        "inputs": {group.path: group.sha256 for group in input_groups(root)},
        "variables": {name: {"block": block, "sha256": folded(crcs[name])} for name, block in blocks.items()},
    }
    text = json.dumps(manifest)
    root.createGroup(CHECKSUMS).manifest = text
    root.rorx_checksum = hashlib.sha256(text.encode()).hexdigest()
    root.rorx_format = np.int32(2 if "sites" in root["study"].groups else 1)
