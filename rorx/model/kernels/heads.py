"""A season's power curve from its guide's by their heads alone, where the tailwater has no say in how the units run.

Power is then the guide's times the ratio of the net heads, which takes no sample however often the tailwater bends.
"""

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.guided import borrow
from rorx.model.kernels.jit import helper, subroutine
from rorx.model.kernels.operation import piece_after
from rorx.model.kernels.sampling import MISS, Search, knot_after, next_knot, river_at
from rorx.model.kernels.sharing import tailwater_at
from rorx.model.kernels.units import fall, set_head


@helper
def _same_head(a: Record, b: Record) -> bool:
    return (
        a.static_head == b.static_head and a.clearance == b.clearance and a.resistance[-1] == b.resistance[-1]
    )


@subroutine
def what_tells(p: Search, specs: Array, left: Record, right: Record) -> tuple[int, int]:
    """Between two samples of one set that takes all the water: that set, and a group whose head tells its power.

    The set is -1 if another comes so near that the tailwater could decide between them. The group is -1 unless one
    unit runs, or several with the same head that no flood throttles, and the rating is straight between its knots.
    """
    running, lead = p.layout.sets[left.set], min(left.lead / left.power, right.lead / right.power)
    first, several = 0, running.units & (running.units - 1) != 0
    while not running.count[first]:
        first += 1
    clear, alike, tells = True, True, not p.charted and p.knots.size > 0
    for g in range(specs.size):
        remains, same = fall(p.units[g], right.tailwater), _same_head(specs[g], specs[first])
        throttled = remains < specs[g].design_fall * (1 - 1e-9)
        clear &= remains <= 0 or lead * remains >= right.tailwater - left.tailwater
        alike &= same
        tells &= running.count[g] == 0 or (same and not (several and throttled))
    return left.set if clear else -1, first if tells and (clear or alike) else -1


@helper
def _tailwater(rating: Floats, knot: int, reach: Record, offered: float) -> float:
    """On the stretch of the rating that ends at this knot."""
    return tailwater_at(rating[:, max(knot - 1, 0) : knot + 1], river_at(reach, offered))


@helper
def _tie(unit: Record, offered: float, lower: float, higher: float, tie: Record) -> float:
    """From the guide's tailwater and this season's. Returns the guide's head."""
    set_head(unit, offered, lower)
    tie.offered = tie.source = offered
    tie.power, tie.used = 1 - (fall(unit, lower) - fall(unit, higher)) / unit.head, 1.0
    return unit.head


@subroutine
def borrow_by_heads(
    rows: Floats,
    k: int,
    guide: Floats,
    rating: Floats,
    knots: Floats,
    unit: Record,
    own: Record,
    guides: Record,
    ties: Array,
) -> int:
    """As `borrow`, between the first and the last of the `ties`."""
    left, right, end, at = ties[0], ties[1], ties[3].offered, ties[0].offered
    (i, own_knot), (j, guides_knot) = next_knot(knots, own, at), next_knot(knots, guides, at)
    head = _tie(unit, at, _tailwater(rating, j, guides, at), _tailwater(rating, i, own, at), left)
    while left.offered < end:
        i, own_knot = knot_after(knots, own, i, own_knot, left.offered)
        j, guides_knot = knot_after(knots, guides, j, guides_knot, left.offered)
        offered = min(own_knot, guides_knot, end)
        while True:
            lower, higher = _tailwater(rating, j, guides, offered), _tailwater(rating, i, own, offered)
            ahead = _tie(unit, offered, lower, higher, right)
            # Eight times the most by which the ratio, with a straight tailwater and a friction of flow², leaves a line.
            bow = 2 * abs(right.power - left.power) + abs(1 - right.power) * (1 - left.offered / offered)
            if not bow * abs(head - ahead) > MISS * ahead:
                break
            offered = (left.offered + offered) / 2
        k, right.piece = borrow(rows, k, guide, left, right), piece_after(guide, left.piece, offered)
        ties[0], head = right, ahead
    return k
