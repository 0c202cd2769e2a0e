"""A step of a power curve between two samples: whether lines fit it, where to split it, and its pieces."""

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE
from rorx.model.kernels.jit import helper, subroutine
from rorx.model.kernels.operation import on_piece
from rorx.model.kernels.sampling import JUMP, MISS

_SAME = 1e-6  # of the power and the turbined flow, within which two pieces are one
_WIDEST, _NARROWEST = 0.1, 1e-3  # of a step, as shares of its flow


@helper
def narrow(left: Record, right: Record, alike: bool, pieces: int) -> bool:
    """Whether a step may become so many pieces, whatever lies within. It is `alike` if the same set runs throughout."""
    width, miss = (right.offered - left.offered) / right.offered * 2 / pieces, MISS * pieces / 2
    if alike:
        return width <= _NARROWEST
    return width <= JUMP or (width <= MISS and abs(right.power - left.power) <= miss * right.power)


@helper
def _straight(left: Record, middle: Record, right: Record, miss: float) -> bool:
    return (
        abs(2 * middle.power - left.power - right.power) <= 2 * miss * middle.power
        and abs(2 * middle.used - left.used - right.used) <= 2 * miss * middle.used
    )


@helper
def one_will_do(left: Record, middle: Record, right: Record) -> bool:
    """Of a step that `fits`: whether one line is as close as two must be. Between a rating's knots it often is."""
    return left.set == middle.set == right.set and _straight(left, middle, right, MISS / 4)


@helper
def fits(left: Record, middle: Record, right: Record, slope: float) -> bool:
    """`slope` is that with which the curve arrives, or NaN where it may break. It tells an S from a line."""
    width, alike = (right.offered - left.offered) / right.offered, left.set == middle.set == right.set
    if narrow(left, right, alike, 2):
        return True
    straight = _straight(left, middle, right, MISS)
    ahead = left.power + slope * (middle.offered - left.offered)
    swerves = abs(ahead - middle.power) > 8 * MISS * middle.power
    return alike and (left.set < 0 or (straight and not swerves and width <= _WIDEST))


@helper
def split(left: Record, right: Record) -> float:
    """The share of a step at which to look next: half, or just beyond where one set seems to overtake the other."""
    rivals = left.rival == right.set >= 0 and right.rival == left.set >= 0
    if not rivals or left.offered > right.offered * (1 - 2 * MISS):
        return 0.5
    nearer = min(1.1 * min(left.lead, right.lead) / (left.lead + right.lead) + 0.02, 0.5)
    return nearer if left.lead < right.lead else 1 - nearer


@helper
def _on_line(piece: Floats, sample: Record) -> bool:
    power, used = on_piece(piece, sample.offered)
    return abs(power - sample.power) <= _SAME * power and abs(used - sample.used) <= _SAME * used


@subroutine
def add_piece(rows: Floats, k: int, sets: Array, left: Record, right: Record) -> int:
    """A line between two samples; across a jump, the first is held. The last piece goes on, if it is that line."""
    joined = left.set == right.set and right.offered > left.offered
    running, last = sets[left.set].units if left.set >= 0 else 0, rows[max(k - 1, 0)]
    if joined and k and last[RUNNING] == running and _on_line(last, left) and _on_line(last, right):
        return k
    per_flow = 1 / (right.offered - left.offered) if joined else 0.0
    rows[k, START], rows[k, RUNNING] = left.offered, running
    rows[k, POWER], rows[k, POWER_SLOPE] = left.power, (right.power - left.power) * per_flow
    rows[k, USED], rows[k, USED_SLOPE] = left.used, (right.used - left.used) * per_flow
    return k + 1
