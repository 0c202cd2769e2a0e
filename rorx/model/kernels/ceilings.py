"""The most power that each set of units gave in a guide's samples, by stretch of offered flow.

A higher tailwater only takes power away, and what a lower one could add is allowed for. So in the other seasons, a set
whose ceiling is below a power that has been found need not be tried. A table has kW per m³/s offered, by stretch and
set; it is negative where none was sampled.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.energy import below
from rorx.model.kernels.jit import helper, inlined

STRETCHES = 128  # up to the units' most flow; a power of two, so that no rounding goes beyond the last
HEADROOM = 1.03  # since a set's efficiency can peak between two samples


@helper
def stretch_of(offered: float, most: float) -> int:
    return int(offered / most * STRETCHES) if offered < most else STRETCHES - 1


@inlined
def dip_after(rating: Floats, river: float, tailwater: float) -> float:
    """The most in m by which the tailwater falls at greater flows."""
    return max(tailwater - rating[2, below(rating[0], 0, rating.shape[1] - 1, river)], 0.0)


@helper
def ceiling(units: Array, running: Record, power: float, dip: float) -> float:
    """From a set's power at the heads that were last set: what it might give where the tailwater dips so deep."""
    head = np.inf
    for g in range(units.size if dip > 0 else 0):
        head = min(head, units[g].head if running.count[g] else np.inf)
    return np.inf if dip > 0 and not power * head > 0 else power * (1 + dip / head) ** 2


@inlined
def spread(ceilings: Floats) -> None:
    """Raise each stretch to the nearest one on either side that has samples, which then enclose all its flows."""
    for n in range(ceilings.shape[1]):
        column, last, before = ceilings[:, n], -1, 0.0
        for i in range(column.size):
            own = column[i]
            if own >= 0:
                for j in range(max(last, 0), i + 1):
                    column[j] = max(column[j], before, own)
                last, before = i, own
        column[last + 1 :] = np.inf
