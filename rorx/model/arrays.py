"""Array types, and flattening for the kernels."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Array = NDArray[Any]


def flatten(*arrays: ArrayLike) -> tuple[tuple[int, ...], Floats]:
    """The arrays' common shape, and one row of that many numbers for each of them."""
    shape = np.broadcast_shapes(*(np.shape(a) for a in arrays))
    rows = np.empty((len(arrays), *shape))
    for k, array in enumerate(arrays):
        rows[k] = array
    return shape, rows.reshape(len(arrays), -1)


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """top / bottom, and NaN where the bottom is 0."""
    return np.asarray(top) / np.where(np.equal(bottom, 0), np.nan, bottom)
