"""Open an archive, and make sure that what is read later still comes from the same one."""

import json
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any, Literal

import dask.array as da
import netCDF4
import xarray as xr
from dask.base import tokenize

from rorx.archive import layout
from rorx.archive.layout import CHECKSUMS, FORMAT, LOCK, UNFINISHED
from rorx.archive.stored_study import StoredText, read_study
from rorx.errors import InputError
from rorx.runtime.chunks import VALUES, choose_chunks

STORED = "archive_"  # starts the name of each dask layer that reads a file
_READ = VALUES // 2  # values in a chunk that is read
_OPEN: "weakref.WeakKeyDictionary[Any, Path]" = weakref.WeakKeyDictionary()


class DamagedError(InputError):
    """A file that was an archive, or looks like one, and cannot be read."""


def _open(path: Path, checksum: str | None = None, mode: Literal["r"] = "r") -> Any:
    """The file, if it is a whole archive that this version can read, and the one with this checksum."""
    if not path.is_file():
        if path.with_name(f"{path.name}.partial").is_dir():
            raise InputError(f"{path} is not finished. Wait for its run, or repeat the command to resume it.")
        raise InputError(
            f"{path} {'is a folder' if path.is_dir() else 'does not exist'}. Name an archive (.nc)."
        )
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except PermissionError:
        raise InputError(f"{path} cannot be read. Check its permissions.") from None
    foreign = f"{path} is not a rorx archive. Make one with: rorx run STUDY.toml -o RESULTS.nc"
    if start != b"\x89HDF":
        raise InputError(foreign)
    try:
        root = netCDF4.Dataset(path, mode)
    except (OSError, RuntimeError, AttributeError, UnicodeError):
        raise DamagedError(
            f"{path} is damaged or cut short, or another program is writing to it. Copy it again, or run it again."
        ) from None
    try:
        _check(root, path, checksum, foreign)
    except BaseException:
        root.close()
        raise
    return root


def _check(root: Any, path: Path, checksum: str | None, foreign: str) -> None:
    with _readable(path):
        attrs = root.__dict__
    if "rorx_format" not in attrs:
        unfinished = f"{path} is the unfinished work of a run. Repeat its command to resume it."
        raise InputError(unfinished if UNFINISHED in attrs else foreign)
    if str(attrs["rorx_format"]) not in map(str, range(1, FORMAT + 1)):
        raise InputError(
            f"{path} is in archive format {attrs['rorx_format']}, from a newer rorx, and this rorx reads up to "
            f"format {FORMAT}. Upgrade rorx."
        )
    if "rorx_checksum" not in attrs or "study" not in root.groups:
        raise DamagedError(
            f"{path} has lost its study and checksums, as when another program rewrites an archive. Use the "
            "original, and store slices with rorx.save."
        )
    if checksum not in (None, attrs["rorx_checksum"]):
        raise InputError(f"{path} was replaced after it was opened. Open it again.")


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, LookupError, AttributeError, TypeError, ValueError) as error:
        raise DamagedError(f"{path} is damaged ({error}). Copy it again, or run it again.") from None


@contextmanager
def opened(path: Path, checksum: str | None = None) -> Iterator[Any]:
    """An archive's root group, giving values exactly as they are stored."""
    with LOCK, _open(path, checksum) as root, _readable(path):
        yield layout.raw(root)


def is_archive(path: Path) -> bool:
    try:
        with opened(path):
            return True
    except InputError:
        return False


def stored_text(path: Path, checksum: str) -> StoredText:
    with opened(path, checksum) as root:
        return read_study(root)


def release(path: Path) -> None:
    """Close this process's handles on a file, since Windows replaces no file that is open."""
    for manager, held in list(_OPEN.items()):
        if held == path:
            with LOCK:
                manager.close()


class _Values:
    """A stored variable, as dask reads it."""

    def __init__(self, variable: xr.Variable) -> None:
        self.variable, self.shape, self.dtype, self.ndim = (
            variable,
            variable.shape,
            variable.dtype,
            variable.ndim,
        )

    def __getitem__(self, region: Any) -> Any:
        return self.variable[region].values


def _chunks(variable: xr.Variable, block: list[int]) -> tuple[int, ...]:
    """Small blocks are read together; leading dimensions are cut first, so a chunk is one stretch of the file."""
    sizes = {str(dim): max(size, 1) for dim, size in variable.sizes.items()}
    return (
        tuple(block) if prod(block) >= _READ / 4 else tuple(choose_chunks(sizes, [(sizes, _READ)]).values())
    )


def read_values(path: Path, checksum: str) -> xr.Dataset:
    """The root group without dask: indexing a variable reads just that part."""
    manager = xr.backends.CachingFileManager(_open, path.resolve(), checksum, mode="r")
    _OPEN[manager] = path.resolve()
    with _readable(path):
        return xr.open_dataset(
            xr.backends.NetCDF4DataStore(manager, mode="r", lock=LOCK),
            engine="store",
            cache=False,
            mask_and_scale=False,
            decode_timedelta=False,
            decode_times=xr.coders.CFDatetimeCoder(time_unit="s"),
        )


def read_archive(path: Path) -> xr.Dataset:
    with opened(path) as root:
        checksum, text = root.rorx_checksum, read_study(root)
        blocks = {name: v["block"] for name, v in json.loads(root[CHECKSUMS].manifest)["variables"].items()}
    where, raw = path.resolve(), read_values(path, checksum)
    with _readable(path):
        token = tokenize(checksum, str(where), os.stat(where).st_mtime_ns)
        variables = {}
        for name, variable in raw.variables.items():
            if variable.dtype.kind in "OUS":
                data = variable.values.astype(str)
            elif name in raw.coords or variable.dtype.kind == "M":
                data = variable.values
            else:
                chunks = _chunks(variable, blocks.get(name, [0]))
                meta = variable.dtype.type(0).reshape((1,) * variable.ndim)
                data = da.from_array(
                    _Values(variable), chunks, f"{STORED}{name}-{token}", fancy=False, meta=meta
                )
            added = ("standard_name", "units_metadata") if variable.dtype.kind == "M" else ()
            attrs = {key: value for key, value in variable.attrs.items() if key not in added}
            variables[name] = xr.Variable(variable.dims, data, attrs)
    coords = {name: variables.pop(name) for name in raw.coords}
    ds = xr.Dataset(variables, coords, raw.attrs | {"study": text})
    ds.encoding["source"] = str(where)
    ds.set_close(raw.close)
    return ds
