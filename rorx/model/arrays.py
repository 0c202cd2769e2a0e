"""Array types, and flattening for the kernels."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Array = NDArray[Any]
Record = Any  # one item of an array with named fields
_SLAB = 32_768


def flatten(*arrays: ArrayLike) -> tuple[tuple[int, ...], Floats]:
    """The arrays' common shape, and one row of that many numbers for each of them."""
    shape = np.broadcast_shapes(*(np.shape(a) for a in arrays))
    rows = np.empty((len(arrays), *shape))
    for k, array in enumerate(arrays):
        rows[k] = array
    return shape, rows.reshape(len(arrays), -1)


def in_slabs(function: Callable[[Floats], Floats], *arrays: ArrayLike, tail: tuple[int, ...] = ()) -> Floats:
    """Apply a function of flattened rows, a slab at a time, so that the rows take little memory.

    Each column of the rows gives a result of the shape `tail`.
    """
    shape = np.broadcast_shapes(*(np.shape(a) for a in arrays))
    if math.prod(shape) <= _SLAB:
        return function(flatten(*arrays)[1]).reshape(shape + tail)
    full, result = [np.broadcast_to(a, shape) for a in arrays], np.empty(shape + tail)
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= _SLAB)
    step = _SLAB // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for first in range(0, shape[axis], step):
            part = (*outer, slice(first, first + step))
            own, rows = flatten(*(array[part] for array in full))
            result[part] = function(rows).reshape(own + tail)
    return result


def by_design(column: Floats | float, count: int) -> Floats:
    """A column with one row for each design, or one for all, as one value for each."""
    values = np.empty((count, 1))
    values[...] = column
    return values[:, 0]


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """top / bottom, and NaN where the bottom is 0."""
    return np.asarray(top) / np.where(np.equal(bottom, 0), np.nan, bottom)
