"""The power curve: all that the record and the tank need to know of a plant."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rorx.model.kernels.constants import (
    POWER,
    POWER_SLOPE,
    RUNNING,
    START,
    USED,
    USED_SLOPE,
)


class Curves(NamedTuple):
    """Power and turbined flow against the flow offered to the units, for a block of designs.

    `rows[d, k]` is the k-th straight piece of design d, for k < `size[d]`. It holds from START up to the
    next piece's START, and the last holds for ever. At an offered flow q:

        power, kW           = POWER + POWER_SLOPE * (q - START)
        turbined flow, m³/s = USED + USED_SLOPE * (q - START)        (q or less; the rest is not taken)

    RUNNING has one bit for each unit that runs. The first piece starts at 0 and gives nothing. Power jumps
    where a unit starts, and that START lies a relative TOLERANCE below the unit's limit.
    """

    rows: NDArray[np.float64]
    size: NDArray[np.int64]

    def of(self, design: int) -> NDArray[np.float64]:
        """One design's pieces."""
        return self.rows[design, : self.size[design]]


class Seasons(NamedTuple):
    """The same with a leading axis of seasons. Under a river's tailwater, an offer's head depends on the permit."""

    rows: NDArray[np.float64]
    size: NDArray[np.int64]
    of_month: NDArray[np.int64]  # the place along that axis, from January

    def curves(self, place: int) -> Curves:
        return Curves(self.rows[place], self.size[place])


def all_year(curves: Curves) -> Seasons:
    return Seasons(curves.rows[None], curves.size[None], np.zeros(12, np.int64))


def look_up(rows: NDArray[np.float64], flow: NDArray[np.float64]) -> tuple[NDArray, NDArray, NDArray]:
    """Power, turbined flow and running units at each offered flow, on one design's pieces."""
    piece = rows[np.maximum(np.searchsorted(rows[:, START], flow, side="right") - 1, 0)]
    beyond = flow - piece[..., START]
    power = piece[..., POWER] + piece[..., POWER_SLOPE] * beyond
    used = np.minimum(piece[..., USED] + piece[..., USED_SLOPE] * beyond, flow)
    return power, used, piece[..., RUNNING].astype(np.int64)


def peak_power(curves: Curves, falling: bool) -> NDArray[np.float64]:
    """The greatest power on each curve. A rising piece ends where the next one starts, or below it."""
    if not falling:
        return curves.rows[np.arange(curves.size.size), curves.size - 1, POWER]
    inside = np.arange(curves.rows.shape[1]) < curves.size[:, None]
    return np.max(curves.rows[..., POWER], axis=1, where=inside, initial=0)
