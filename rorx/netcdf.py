"""The one door to the netCDF library. It serves one thread at a time, opening and closing included."""

import ctypes
import errno
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

import netCDF4
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK as _XARRAY_LOCK  # private; see docs/development.md

_own_lock = threading.RLock()
_depth = 0  # of the thread that holds it
_forgotten: list[Any] = []  # files that nobody refers to, to be closed at the next turn


@contextmanager
def locked() -> Iterator[None]:
    """Hold the library against rorx's other threads, and against those that use it through xarray. May be nested."""
    global _depth
    with _own_lock, ExitStack() as stack:
        if not _depth:
            stack.enter_context(_XARRAY_LOCK)
        _depth += 1
        try:
            while _forgotten:
                close(_forgotten.pop())
            yield
        finally:
            _depth -= 1


def close(root: Any) -> None:
    """Quietly, since it is also how a file is left after an error."""
    with locked(), suppress(RuntimeError, OSError):
        if root is not None and root.isopen():
            root.close()


def close_soon(root: Any) -> None:
    """For the garbage collector, which may run inside any lock and so must not wait for one."""
    _forgotten.append(root)
    if _own_lock.acquire(blocking=False):
        try:
            if not _depth and not _XARRAY_LOCK.locked():  # type: ignore[attr-defined]
                close(None)  # which closes the forgotten ones
        finally:
            _own_lock.release()


def _ascii_names(path: Path, stack: ExitStack) -> Iterator[str]:
    """Other names for a file, any of which may be free of letters beyond ASCII."""
    with suppress(ValueError):  # it is on another drive
        yield os.path.relpath(path)
    if windll := getattr(ctypes, "windll", None):
        for long, rest in ((path, ""), (path.parent, path.name)):
            short = ctypes.create_unicode_buffer(32_768)
            if windll.kernel32.GetShortPathNameW(str(long), short, len(short)):
                yield str(Path(short.value, rest))
    with suppress(OSError):  # not every user of Windows may make a link
        link = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rorx-")), "link.nc")
        link.symlink_to(path.absolute())
        yield str(link)


def open_file(path: Path, mode: Literal["r", "r+", "w"] = "r") -> Any:
    """A `netCDF4.Dataset`, to be used and closed only while `locked`.

    On Windows the library fails on names beyond ASCII, and elsewhere on those that are not UTF-8. Such a file is
    opened under another of its names.
    """
    with locked(), ExitStack() as stack:
        try:
            return netCDF4.Dataset(path, mode)
        except (OSError, UnicodeError) as error:
            if str(path).isascii():
                raise
            other = next(filter(str.isascii, _ascii_names(path, stack)), None)
            if other is None:
                cause = "the netCDF library cannot use letters beyond ASCII in this path; rename its folders"
                raise OSError(errno.EILSEQ, cause) from error
        return netCDF4.Dataset(other, mode)


@contextmanager
def reading(path: Path) -> Iterator[Any]:
    """An open file, with the library held throughout."""
    with locked():
        root = open_file(path)
        try:
            yield root
        finally:
            close(root)


def system_cause(error: BaseException) -> str | None:
    """What the operating system refused; None for the library's own errors, whose numbers are negative."""
    return error.strerror if isinstance(error, OSError) and (error.errno or 0) > 0 else None
