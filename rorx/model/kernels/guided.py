"""A season's power curve from that of another season, its guide, which leaves less water in the river.

At the same offer the two differ only in the tailwater. Their ratio bends far less than either, and takes few samples.
Once the offer covers what the guide takes from the same river, the two run alike, and the guide is copied.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import POWER, POWER_SLOPE, RUNNING, START, TOLERANCE, USED, USED_SLOPE
from rorx.model.kernels.intake import permitted
from rorx.model.kernels.jit import helper, inlined, subroutine
from rorx.model.kernels.operation import piece_at
from rorx.model.kernels.sampling import MISS, river_at

# An offered flow, the guide's that goes with it, and the ratios to the guide's power and turbined flow there.
TIE = np.dtype([(name, float) for name in ("offered", "source", "power", "used")])


@helper
def _state(guide: Floats, k: int) -> float:
    """The units that run, negative where they leave water."""
    return guide[k, RUNNING] if guide[k, USED] >= guide[k, START] * (1 - TOLERANCE) else -guide[k, RUNNING]


@inlined
def next_switch(guide: Floats, offered: float, at_most: float) -> float:
    """The next of the guide's nodes on either side of a change of its state."""
    for k in range(piece_at(guide, offered) + 1, len(guide) - 1):
        if guide[k, START] >= at_most:
            break
        if not _state(guide, k - 1) == _state(guide, k) == _state(guide, k + 1):
            return guide[k, START]
    return at_most


@subroutine
def tie_by_offer(guide: Floats, sets: Array, sample: Record, tie: Record) -> bool:
    """Returns whether the same units run."""
    k = piece_at(guide, sample.offered)
    beyond = sample.offered - guide[k, START]
    tie.offered = tie.source = sample.offered
    tie.power = sample.power / (guide[k, POWER] + guide[k, POWER_SLOPE] * beyond)
    tie.used = sample.used / (guide[k, USED] + guide[k, USED_SLOPE] * beyond)
    return sample.set >= 0 and sets[sample.set].units == guide[k, RUNNING]


@helper
def _same_river(given: Record, wanted: Record, offered: float) -> float:
    """From the offer in one season to that in another."""
    return permitted(river_at(given, offered), wanted.environmental, 1 - wanted.share, 1 - wanted.min_share)


@helper
def tie_by_river(own: Record, guides: Record, offered: float, tie: Record) -> None:
    tie.offered, tie.source, tie.power, tie.used = offered, _same_river(own, guides, offered), 1.0, 1.0


@inlined
def enough_from(guide: Floats, own: Record, guides: Record) -> float:
    """The offer from which on this season has all the water that the guide takes from the same river."""
    end = _same_river(own, guides, own.most)
    for k in range(piece_at(guide, end), -1, -1):
        start, used = guide[k, START], guide[k, USED]
        first, last = _same_river(guides, own, start), _same_river(guides, own, end)
        lacks, still_lacks = used - first, used + guide[k, USED_SLOPE] * (end - start) - last
        if still_lacks > 0:
            return last
        if lacks > 0:
            return first + (last - first) * lacks / (lacks - still_lacks)
        end = start
    return 0.0


@inlined
def in_line(ties: Array) -> bool:
    """Whether the ratios at four even steps lie on a line. Three could miss two kinks that cancel."""
    first, last, straight = ties[0], ties[3], True
    for i in range(1, 3):
        power, used = ties[i].power, ties[i].used
        straight &= abs(first.power + (last.power - first.power) * i / 3 - power) <= MISS * power
        straight &= abs(first.used + (last.used - first.used) * i / 3 - used) <= MISS * used
    return straight


@subroutine
def borrow(rows: Floats, k: int, guide: Floats, left: Record, right: Record) -> int:
    """Add the guide's pieces between two ties, as far as `rows` has room; return the new number of pieces."""
    span = right.source - left.source
    stretch = (right.offered - left.offered) / span
    power_rate, used_rate = (right.power - left.power) / span, (right.used - left.used) / span
    j, start, squeeze = piece_at(guide, left.source), left.source, 1 / stretch
    while start < right.source and k < len(rows):
        end = last = min(guide[j + 1, START], right.source) if j + 1 < len(guide) else right.source
        beyond, gone = start - guide[j, START], start - left.source
        power = guide[j, POWER] + guide[j, POWER_SLOPE] * beyond
        used = guide[j, USED] + guide[j, USED_SLOPE] * beyond
        # A line times a line bows, and where both are steep the piece is cut.
        bow, allowed = (
            abs(guide[j, POWER_SLOPE] * power_rate),
            MISS * abs(power * (left.power + power_rate * gone)),
        )
        while bow * (end - start) ** 2 > allowed > 0:
            end = (start + end) / 2
        reached = end - left.source
        power_slope = guide[j, POWER_SLOPE] * (left.power + power_rate * reached) + power * power_rate
        used_slope = guide[j, USED_SLOPE] * (left.used + used_rate * reached) + used * used_rate
        rows[k, START] = min(left.offered + gone * stretch, right.offered)
        rows[k, RUNNING] = guide[j, RUNNING]
        rows[k, POWER], rows[k, POWER_SLOPE] = power * (left.power + power_rate * gone), power_slope * squeeze
        rows[k, USED], rows[k, USED_SLOPE] = used * (left.used + used_rate * gone), used_slope * squeeze
        j, k, start = j + (end == last), k + 1, end
    return k
