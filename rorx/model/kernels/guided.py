"""A season's power curve from that of another season, its guide, which leaves less water in the river.

At the same offer the two differ only in the tailwater. Their ratio bends far less than either, and takes few samples.
Wherever the offer covers what the guide takes from the same river, the two run alike, and the guide is copied.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import POWER, POWER_SLOPE, RUNNING, START, TOLERANCE, USED, USED_SLOPE
from rorx.model.kernels.jit import helper, inlined, subroutine
from rorx.model.kernels.knots import offer_at, river_at
from rorx.model.kernels.operation import on_piece, piece_at
from rorx.model.kernels.sampling import MISS

# An offered flow, the guide's that goes with it, the ratios to its power and turbined flow there, and its piece.
# The `loss` is the share of the guide's net head that this season lacks, or 0 where that is not looked at.
_NUMBERS = ("offered", "source", "power", "used", "loss")
TIE = np.dtype([*((name, float) for name in _NUMBERS), ("piece", np.int64)])
_AT_A_KINK = 0.004  # of the flow
Rates = tuple[float, float]  # by which the two ratios fall with the loss
# Of a ratio between two ties: its intercept, its slope in the offer, and its rate.
Line = tuple[float, float, float]


class Season(NamedTuple):
    """A design in one season."""

    own: Record  # its `RANGE`
    guides: Record  # that of its guide
    guide: Floats  # the guide's curve, which is empty while that is sought
    knots: Floats


@helper
def _state(piece: Floats) -> float:
    """The units that run, negative where they leave water."""
    return piece[RUNNING] if piece[USED] >= piece[START] * (1 - TOLERANCE) else -piece[RUNNING]


@inlined
def takes_all(guide: Floats, left: Record, right: Record, ties: Array) -> bool:
    """Whether this season and the guide leave no water between two samples, with the first and the last tie."""
    spare = max(1 - left.used / left.offered, 1 - right.used / right.offered, ties[3].used - 1)
    return _state(guide[np.uint64(ties[0].piece)]) > 0 and spare <= MISS / 2


@inlined
def next_switch(guide: Floats, first: int, at_most: float) -> float:
    """After the `first` piece, the next of the guide's nodes on either side of a change of its state."""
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
    power, used = on_piece(piece, sample.offered)
    tie.offered = tie.source = sample.offered
    tie.power, tie.used, tie.loss = sample.power / power, sample.used / used, 0.0
    return sample.set >= 0 and sets[sample.set].units == piece[RUNNING]


@helper
def _same_river(given: Record, wanted: Record, offered: float) -> float:
    """From the offer in one season to that in another."""
    return offer_at(wanted, river_at(given, offered))


@helper
def tie_by_river(guide: Floats, own: Record, guides: Record, offered: float, tie: Record) -> None:
    tie.offered, tie.source, tie.power, tie.used = offered, _same_river(own, guides, offered), 1.0, 1.0
    tie.piece = piece_at(guide, tie.source)


@subroutine
def next_enough(guide: Floats, k: int, own: Record, guides: Record) -> tuple[float, float, int]:
    """The next offers between which this season has all the water that the guide takes from the same river.

    They are sought from the guide's piece `k` on, and returned with the piece at which to go on.
    """
    since = np.inf
    for j in range(k, len(guide) - 1):
        piece, end = guide[np.uint64(j)], guide[np.uint64(j + 1), START]
        if since == np.inf and _state(piece) >= 0:
            continue
        first, last = _same_river(guides, own, piece[START]), _same_river(guides, own, end)
        if first >= own.most:
            break
        lacks, still_lacks = piece[USED] - first, on_piece(piece, end)[1] - last
        turn = first + (last - first) * lacks / (lacks - still_lacks)
        if lacks <= 0:
            since = min(since, first)
            if still_lacks > 0:
                return since, turn, j + 1
        elif since < np.inf:
            return since, first, j
        elif still_lacks <= 0:
            since = turn
    return min(since, own.most), np.inf, len(guide)


@helper
def third_of(guide: Floats, first: Record, last: Record, third: int) -> float:
    """About so many thirds of the way between two ties: at a node of the guide if one is near, which spares a piece."""
    width = last.offered - first.offered
    offered = first.offered + width * third / 3
    k = first.piece + piece_at(guide[first.piece : last.piece + 1], offered + width / 20)
    return guide[np.uint64(k), START] if guide[np.uint64(k), START] > offered - width / 20 else offered


@inlined
def sharpest_kink(guide: Floats, first: Record, last: Record) -> float:
    """Between two ties: where the guide took its narrowest piece, or 0 if none is so narrow as to show a kink."""
    narrowest, where = _AT_A_KINK * last.offered, 0.0
    for j in range(first.piece + 1, last.piece):
        start, end = guide[np.uint64(j), START], guide[np.uint64(j + 1), START]
        if end - start < narrowest:
            narrowest, where = end - start, start
    return where


@helper
def _line(first: Record, last: Record, ratios: tuple[float, float], rate: float) -> Line:
    before, after = ratios[0] + rate * first.loss, ratios[1] + rate * last.loss
    slope = (after - before) / (last.offered - first.offered)
    return before - slope * first.offered, slope, rate


@helper
def lines_between(first: Record, last: Record, rates: Rates) -> tuple[Line, Line]:
    """For the power and the turbined flow."""
    power, used = (first.power, last.power), (first.used, last.used)
    return _line(first, last, power, rates[0]), _line(first, last, used, rates[1])


@helper
def expected(line: Line, offered: float, loss: float) -> float:
    return line[0] + line[1] * offered - line[2] * loss


@helper
def as_expected(first: Record, last: Record, rates: Rates, tie: Record) -> bool:
    lines = lines_between(first, last, rates)
    power, used = expected(lines[0], tie.offered, tie.loss), expected(lines[1], tie.offered, tie.loss)
    return abs(power - tie.power) <= MISS * tie.power and abs(used - tie.used) <= MISS * tie.used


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
        (power, used), gone, j = on_piece(piece, start), start - source, j + 1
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
