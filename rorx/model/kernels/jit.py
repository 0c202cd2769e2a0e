"""How kernels are compiled.

Kernels release the GIL and leave the threads to dask. A cached kernel does not notice an edit to a jitted
function in another file, so a kernel calls only jitted functions of its own file.
"""

from collections.abc import Callable
from typing import Any

import numba

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk wherever a cache folder is writable."""
    try:
        return numba.njit(function, cache=True, nogil=True, **_OPTIONS)
    except RuntimeError:  # numba finds no writable cache folder
        return numba.njit(function, nogil=True, **_OPTIONS)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel: inlined by the compiler, and not callable from Python."""
    return numba.njit(function, forceinline=True, **_INNER)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A larger part of a kernel: compiled once however often it is called, and not callable from Python."""
    return numba.njit(function, **_INNER)
