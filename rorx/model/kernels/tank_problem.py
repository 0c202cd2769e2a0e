"""What the two passes of dynamic programming over the stored volume share.

An action is a run time τ at the end of the hour and a flow u offered to the units. Where starts cost money, what
stored water is worth also depends on the state: the units that ran at the end of the hour.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels import constants
from rorx.model.kernels.constants import POWER, POWER_SLOPE, START
from rorx.model.kernels.jit import helper

HOUR = float(constants.HOUR)  # a run time is never a whole number, which would compile each helper twice
SNAP = 1e-9  # of a cell; a volume that rounding leaves this far outside the tank counts as inside
NEVER = -1e300  # the worth of what cannot be done


class Problem(NamedTuple):
    """What stays the same from hour to hour."""

    capacity: float
    cells: int  # the levels are 0 to `cells`
    lowest: float  # the least flow on which the plant runs
    highest: float
    efficiency: float  # the most kW for each m³/s
    margin: float  # kW s by which an action must beat a plainer one, so that rounding starts no turbine
    rows: Floats  # the power curve
    pieces: Array  # the piece at each of evenly spaced flows from 0 to `highest`
    durations: Floats  # the whole hour, then part-hour runs from the longest to the shortest
    corners: Floats  # flows that outline the power curve
    peaks: Floats  # flows at which power per unit of flow peaks or jumps, and `lowest`
    states: Array  # the state of each piece. State 0 is rest, and the only one where starts are free
    switching: Floats  # kW s at the mean price, for going from one state to another without a rest
    actions: Floats  # room for one hour's actions
    steps: Array  # and for their whole numbers
    emptying: Floats  # room by level: the kW s, and the state, of resting until the tank is full and then emptying it
    scratch: Floats  # room for 2 `cells` + 2 numbers
    best: Floats  # room for this hour's values and ROW more: by the state run in throughout; the first, after a rest
    later: Floats  # room for the next hour's by state, between two margins of ROW that hold NEVER
    rise: Floats  # the same for their rise to the next level, with margins of 0


@helper
def piece_of(p: Problem, offered: float) -> int:
    k = p.pieces[np.uint64(min(offered * ((p.pieces.size - 1) / p.highest), p.pieces.size - 1.0))]
    while k + 1 < p.rows.shape[0] and p.rows[np.uint64(k + 1), START] <= offered:
        k += 1
    return np.uint64(k)  # type: ignore[return-value]


@helper
def on_piece(p: Problem, k: int, offered: float) -> float:
    return p.rows[k, POWER] + p.rows[k, POWER_SLOPE] * (offered - p.rows[k, START])


@helper
def power_at(p: Problem, offered: float) -> float:
    return on_piece(p, piece_of(p, offered), offered)


@helper
def is_part_hour(p: Problem, run: float) -> bool:
    return p.durations.size > 1 and p.durations[-1] <= run <= p.durations[1]


@helper
def may_spill(p: Problem) -> bool:
    """To spill water that the units could take pays only where it spares a start."""
    return len(p.switching) > 2


@helper
def reach(p: Problem, q: float, run: float, start: float, cell: float) -> tuple[int, int]:
    """The whole levels, as a range, at which a run that begins at level `start` can end."""
    low = max(start - (p.highest - q) * run / cell, -p.cells - 1.0)
    high = min(start - (p.lowest - q) * run / cell, p.cells + 1.0)
    return int(np.ceil(min(low, p.cells + 1.0))), int(np.floor(max(high, -p.cells - 1.0))) + 1
