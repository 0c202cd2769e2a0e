"""Open an archive, and make sure that what is read later still comes from the same one."""

import json
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize

from rorx import netcdf
from rorx.archive import layout
from rorx.archive.layout import CHECKSUMS, FORMAT, UNFINISHED
from rorx.archive.stored_study import StoredText, read_study
from rorx.engine.attach import stamped
from rorx.errors import InputError
from rorx.runtime.chunks import VALUES, choose_chunks
from rorx.study.outputs import for_any_plot

STORED = "archive_"  # starts the name of each dask layer that reads a file
_READ = VALUES // 2  # values in a chunk that is read
_HANDLES: "weakref.WeakSet[_Handle]" = weakref.WeakSet()


class DamagedError(InputError):
    """A file that was an archive, or looks like one, and cannot be read."""


class ForeignError(InputError):
    """A file that never was an archive."""

    @classmethod
    def at(cls, path: Path) -> "ForeignError":
        return cls(f"{path} is not a rorx archive. Make one with: rorx run STUDY.toml -o RESULTS.nc")


def _in_use(path: Path) -> bool:
    """Whether a writer holds the lock that HDF5 puts on its files."""
    try:
        import fcntl

        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        return isinstance(error, BlockingIOError)
    return False


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    """Around calls into the library, which raises these where a file's structure is broken or a part is missing."""
    try:
        yield
    except (OSError, RuntimeError, LookupError, AttributeError, UnicodeError, json.JSONDecodeError) as error:
        if cause := netcdf.system_cause(error):
            raise InputError(f"{path} cannot be read: {cause}.") from None
        if _in_use(path):
            raise InputError(f"{path} is open for writing in another program. Close it there.") from None
        raise DamagedError(
            f"{path} is damaged or cut short ({getattr(error, 'strerror', None) or error}). "
            "Copy it again, or run it again."
        ) from None


def _open(path: Path, checksum: str | None = None) -> Any:
    """The file, if it is a whole archive that this version can read, and the one with this checksum."""
    if not path.is_file():
        if path.with_name(f"{path.name}.partial").is_dir():
            raise InputError(f"{path} is not finished. Wait for its run, or repeat the command to resume it.")
        raise InputError(
            f"{path} {'is a folder' if path.is_dir() else 'does not exist'}. Name an archive (.nc)."
        )
    with _readable(path):
        with path.open("rb") as file:
            if file.read(4) != b"\x89HDF":
                raise ForeignError.at(path)
        root = netcdf.open_file(path)
        try:
            _check(root, path, checksum)
            return layout.raw(root)
        except BaseException:
            netcdf.close(root)
            raise


def _check(root: Any, path: Path, checksum: str | None) -> None:
    attrs = root.__dict__
    if "rorx_format" not in attrs:
        if UNFINISHED in attrs:
            raise InputError(f"{path} is the unfinished work of a run. Repeat its command to resume it.")
        raise ForeignError.at(path)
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


class _Handle:
    """An archive that is opened when it is needed, also in another process, and stays open until it is closed."""

    def __init__(self, path: Path, checksum: str | None = None) -> None:
        self.path, self.checksum, self._root = path, checksum, None
        _HANDLES.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Handle, (self.path, self.checksum)

    @contextmanager
    def root(self) -> Iterator[Any]:
        with netcdf.locked():
            if self._root is None:
                self._root = _open(self.path, self.checksum)
            with _readable(self.path):
                yield self._root

    def close(self) -> None:
        with netcdf.locked():
            root, self._root = self._root, None
            netcdf.close(root)

    def __del__(self, close_soon: Any = netcdf.close_soon) -> None:  # the module may be gone at exit
        if self._root is not None:
            close_soon(self._root)


@contextmanager
def opened(path: Path, checksum: str | None = None) -> Iterator[Any]:
    """An archive's root group, giving values exactly as they are stored. The library is held throughout."""
    handle = _Handle(path, checksum)
    try:
        with handle.root() as root:
            yield root
    finally:
        handle.close()


def is_archive(path: Path) -> bool:
    try:
        with opened(path):
            return True
    except InputError:
        return False


def stored_text(path: Path, checksum: str) -> StoredText:
    with opened(path, checksum) as root:
        return read_study(root, _Handle(path.resolve(), checksum))


def release(path: Path) -> None:
    """Close this process's handles on a file, since Windows replaces no file that is open."""
    for handle in list(_HANDLES):
        if handle.path == path:
            handle.close()


class _Values:
    """A stored variable, as dask reads it."""

    def __init__(self, handle: _Handle, variable: Any) -> None:
        self.handle, self.name = handle, variable.name
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, region: Any) -> Any:
        with self.handle.root() as root:
            return np.asarray(root.variables[self.name][region or ...])


def _chunks(sizes: dict[str, int], block: list[int]) -> tuple[int, ...]:
    """Small blocks are read together; leading dimensions are cut first, so a chunk is one stretch of the file."""
    sizes = {dim: max(size, 1) for dim, size in sizes.items()}
    return (
        tuple(block) if prod(block) >= _READ / 4 else tuple(choose_chunks(sizes, [(sizes, _READ)]).values())
    )


def _variables(root: Any, handle: _Handle, token: str) -> dict[str, xr.Variable]:
    """As they are stored. Labels, text and times are read now, and results when they are needed."""
    blocks = json.loads(root[CHECKSUMS].manifest)["variables"]
    owners = (root, *root.variables.values())
    labels = {
        *root.dimensions,
        *(name for item in owners for name in item.__dict__.get("coordinates", "").split()),
    }
    variables = {}
    for name, stored in root.variables.items():
        attrs = for_any_plot(stored.__dict__)
        if name in labels or np.dtype(stored.dtype).kind not in "iuf" or "calendar" in attrs:
            data = stored[...]
        else:
            sizes = dict(zip(stored.dimensions, stored.shape, strict=True))
            chunks = _chunks(sizes, blocks.get(name, {}).get("block", [0]))
            meta = np.zeros((1,) * stored.ndim, stored.dtype)
            data = da.from_array(
                _Values(handle, stored), chunks, f"{STORED}{name}-{token}", fancy=False, meta=meta
            )
        variables[name] = xr.Variable(stored.dimensions, data, attrs)
    return variables


def _plain(variable: xr.Variable) -> xr.Variable:
    """Without the traces of how it was stored."""
    kind = variable.dtype.kind
    data = variable.values.astype(str) if kind in "OUS" else variable.data
    added = ("standard_name", "units_metadata") if kind == "M" else ()
    return xr.Variable(variable.dims, data, {k: v for k, v in variable.attrs.items() if k not in added})


def read_archive(path: Path) -> xr.Dataset:
    handle = _Handle(path)
    with handle.root() as root:
        handle.path, handle.checksum, text = path.resolve(), root.rorx_checksum, read_study(root, handle)
        token = tokenize(handle.checksum, os.fsencode(handle.path), os.stat(handle.path).st_mtime_ns)
        variables, attrs = _variables(root, handle, token), root.__dict__
        untouched = json.loads(root[CHECKSUMS].manifest).get("untouched")
    times = xr.coders.CFDatetimeCoder(time_unit="s")
    decoded = xr.decode_cf(
        xr.Dataset(variables, attrs=attrs), mask_and_scale=False, decode_times=times, decode_timedelta=False
    )
    plain = {name: _plain(variable) for name, variable in decoded.variables.items()}
    coords = {name: plain.pop(name) for name in decoded.coords}
    ds = layout.in_own_order(xr.Dataset(plain, coords, decoded.attrs | {"study": text}))
    ds.encoding["source"] = str(handle.path)
    ds.set_close(handle.close)
    return stamped(ds) if untouched else ds
