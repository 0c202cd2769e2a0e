"""How kernels are compiled.

Kernels release the GIL and leave the threads to dask. A cached kernel does not notice an edit to a jitted
function in another file, so a kernel calls only jitted functions of its own file.
"""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile on first use, and keep the result on disk wherever a cache folder is writable."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # numba finds no writable cache folder
        return numba.njit(**options)(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """A part of a kernel: inlined by the compiler, and not callable from Python."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)(
        function
    )


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """A larger part of a kernel: compiled once however often it is called, and not callable from Python."""
    return numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
