"""How kernels are compiled. They release the GIL and leave the threads to dask.

numba freezes the constants and the functions that a kernel uses into its cache, but looks only at the kernel's
own file to see whether that cache is stale. So kernels use nothing from outside this folder, and each is
cached under a name that holds a digest of the whole folder.
"""

import gc
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

# Kernels make no array, and are handed the room that they need. They then count no references, and compile sooner.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
    "no_rewrites": True,
}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]

# A variable that starts from a plain 0 has a type of its own at first, for which its callees are compiled once more.
whole: Any = np.int64


class _Uncollected(event.Listener):
    """Compiling makes millions of objects, and looking for garbage among them takes an eighth of its time."""

    paused: Any = None

    def on_start(self, compiling: Any) -> None:
        dispatcher = compiling.data["dispatcher"]
        if self.paused is None and gc.isenabled() and dispatcher.py_func.__qualname__.endswith(_DIGEST):
            self.paused = dispatcher
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if compiling.data["dispatcher"] is self.paused:
            self.paused = None
            gc.enable()


event.register("numba:compile", _Uncollected())


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk wherever a cache folder is writable."""
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return numba.njit(function, cache=True, nogil=True, **_OPTIONS | options)
    except RuntimeError:  # numba finds no writable cache folder
        return numba.njit(function, nogil=True, **_OPTIONS | options)


def pruned_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose branches for an argument that is None are not compiled."""
    return kernel(function, no_rewrites=False)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel: inlined by the compiler, and not callable from Python."""
    return numba.njit(function, forceinline=True, **_INNER)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part that is called from one place. It is compiled only there, which takes the least time."""
    return numba.njit(function, inline="always", **_INNER)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A larger part of a kernel: compiled once however often it is called, and not callable from Python."""
    return numba.njit(function, **_INNER)
