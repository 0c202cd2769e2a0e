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

# An offered flow, the guide's that goes with it, the ratios to its power and turbined flow there, and its piece.
TIE = np.dtype([*((name, float) for name in ("offered", "source", "power", "used")), ("piece", np.int64)])


@helper
def _state(piece: Floats) -> float:
    """The units that run, negative where they leave water."""
    return piece[RUNNING] if piece[USED] >= piece[START] * (1 - TOLERANCE) else -piece[RUNNING]


@inlined
def next_switch(guide: Floats, offered: float, at_most: float) -> float:
    """The next of the guide's nodes on either side of a change of its state."""
    first = piece_at(guide, offered)
    state = _state(guide[first])
    for k in range(first + 1, len(guide)):
        if _state(guide[np.uint64(k)]) != state:
            return min(guide[max(k - 1, first + 1), START], at_most)
        if guide[np.uint64(k), START] >= at_most:
            break
    return at_most


@helper
def tie_by_offer(guide: Floats, first: int, end: int, sets: Array, sample: Record, tie: Record) -> bool:
    """To one of the guide's pieces from `first` up to `end`. Returns whether the same units run."""
    tie.piece = first + piece_at(guide[first:end], sample.offered)
    piece = guide[np.uint64(tie.piece)]
    beyond = sample.offered - piece[START]
    tie.offered = tie.source = sample.offered
    tie.power = sample.power / (piece[POWER] + piece[POWER_SLOPE] * beyond)
    tie.used = sample.used / (piece[USED] + piece[USED_SLOPE] * beyond)
    return sample.set >= 0 and sets[sample.set].units == piece[RUNNING]


@helper
def _same_river(given: Record, wanted: Record, offered: float) -> float:
    """From the offer in one season to that in another."""
    return permitted(river_at(given, offered), wanted.environmental, 1 - wanted.share, 1 - wanted.min_share)


@helper
def tie_by_river(guide: Floats, own: Record, guides: Record, offered: float, tie: Record) -> None:
    tie.offered, tie.source, tie.power, tie.used = offered, _same_river(own, guides, offered), 1.0, 1.0
    tie.piece = piece_at(guide, tie.source)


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
    offered, source, power_ratio, used_ratio = left.offered, left.source, left.power, left.used
    last_offered, last_source, span = right.offered, right.source, right.source - source
    stretch, squeeze = (last_offered - offered) / span, span / (last_offered - offered)
    power_rate, used_rate = (right.power - power_ratio) / span, (right.used - used_ratio) / span
    j, start = left.piece, source
    while start < last_source and k < len(rows):
        piece, row = guide[np.uint64(j)], rows[np.uint64(k)]
        end = min(guide[np.uint64(j + 1), START], last_source) if j + 1 < len(guide) else last_source
        beyond, gone, j = start - piece[START], start - source, j + 1
        power, used = piece[POWER] + piece[POWER_SLOPE] * beyond, piece[USED] + piece[USED_SLOPE] * beyond
        own_power = power * (power_ratio + power_rate * gone)
        # A line times a line bows, and where both are steep the piece is cut.
        bow, allowed, whole = abs(piece[POWER_SLOPE] * power_rate), MISS * abs(own_power), j
        while bow * (end - start) ** 2 > allowed > 0:
            end, j = (start + end) / 2, whole - 1
        reached = end - source
        power_slope = piece[POWER_SLOPE] * (power_ratio + power_rate * reached) + power * power_rate
        used_slope = piece[USED_SLOPE] * (used_ratio + used_rate * reached) + used * used_rate
        row[START], row[RUNNING] = min(offered + gone * stretch, last_offered), piece[RUNNING]
        row[POWER], row[POWER_SLOPE] = own_power, power_slope * squeeze
        row[USED], row[USED_SLOPE] = used * (used_ratio + used_rate * gone), used_slope * squeeze
        k, start = k + 1, end
    return k
