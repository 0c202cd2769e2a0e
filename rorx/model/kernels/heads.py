"""A season's power curve from its guide's by the head that it loses, which takes no sample at the rating's knots.

Where the tailwater has no say in how the units run, the power is the guide's times the ratio of the net heads.
Elsewhere it falls with the loss at a rate that samples tell.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE
from rorx.model.kernels.guided import Rates, Season, expected, lines_between
from rorx.model.kernels.jags import Span
from rorx.model.kernels.jit import helper, inlined, subroutine
from rorx.model.kernels.knots import knot_from, river_at, river_line, tailwater_before
from rorx.model.kernels.operation import on_piece
from rorx.model.kernels.sampling import MISS, Search, most_flow
from rorx.model.kernels.sharing import tailwater_at
from rorx.model.kernels.units import fall, friction

_MOST_CUTS = 64  # of a piece at once


@helper
def _same_head(a: Record, b: Record) -> bool:
    return (
        a.static_head == b.static_head and a.clearance == b.clearance and a.resistance[-1] == b.resistance[-1]
    )


@inlined
def fare_alike(p: Search, specs: Array, tailwater: float) -> bool:
    """Whether a tailwater that rises from here takes the same share from every set, until it throttles a unit."""
    alike = not p.charted
    for g in range(specs.size):
        alike &= _same_head(specs[g], specs[0])
        alike &= fall(p.units[g], tailwater) > specs[g].design_fall * (1 + 1e-9)
    return alike


@inlined
def what_tells(p: Search, specs: Array, left: Record, right: Record, span: Span) -> tuple[int, int]:
    """Between two samples of one set that takes all the water: that set, and a group whose head tells its power.

    The set is -1 if another comes so near that the tailwater could decide between them. The group is -1 unless one
    unit runs, or several with the same head that no flood throttles.
    """
    running, lead = p.layout.sets[left.set], min(left.lead / left.power, right.lead / right.power)
    first, several = 0, running.units & (running.units - 1) != 0
    while not running.count[first]:
        first += 1
    (lowest, highest), clear, alike, tells, room = span, True, True, not p.charted, 0.0
    for g in range(specs.size):
        remains, same = fall(p.units[g], highest), _same_head(specs[g], specs[first])
        throttled = remains < specs[g].design_fall * (1 - 1e-9)
        clear &= remains <= 0 or lead * remains >= highest - lowest
        room += running.count[g] * most_flow(specs[g], remains)
        alike &= same
        tells &= running.count[g] == 0 or (same and not (several and throttled))
    if highest > right.tailwater and room < right.offered:
        clear = tells = False
    return left.set if clear else -1, first if tells and (clear or alike) else -1


@inlined
def most_flooded(p: Search, right: Record) -> int:
    """The group that runs at a sample, and loses the greatest share of its head to the tailwater."""
    group, least = 0, np.inf
    for g in range(p.units.size):
        remains = fall(p.units[g], right.tailwater) / p.units[g].static_head
        if p.layout.sets[right.set].count[g] and remains < least:
            group, least = g, remains
    return group


@helper
def _loss(unit: Record, offered: float, guides: float, own: float) -> tuple[float, float]:
    """From the two tailwaters: the loss, and one over the guide's net head."""
    per_head = 1 / (fall(unit, guides) - friction(unit, offered))
    return (fall(unit, guides) - fall(unit, own)) * per_head, per_head


@subroutine
def find_loss(rating: Floats, unit: Record, guides: Record, sample: Record, tie: Record) -> None:
    tailwater = tailwater_at(rating, river_at(guides, sample.offered))
    tie.loss = _loss(unit, sample.offered, tailwater, sample.tailwater)[0]


@inlined
def rates_of(a: Record, b: Record) -> Rates:
    """From two ties, and the ratios of 1 that they would have with no loss."""
    loss, x, y = abs(a.loss) + abs(b.loss), np.sign(a.loss), np.sign(b.loss)
    power, used = x * (1 - a.power) + y * (1 - b.power), x * (1 - a.used) + y * (1 - b.used)
    return (power / loss, used / loss) if loss > 0 else (0.0, 0.0)


@subroutine
def borrow_by_heads(
    rows: Floats, k: int, season: Season, i: int, j: int, unit: Record, rates: Rates, ends: Array
) -> int:
    """As `borrow` between the first two `ends`: lines through the `expected` ratios at each knot and guide's node.

    The next knots of this season and of the guide are sought from `i` and `j` on.
    """
    (own, guides, guide, knots), first, last = season, ends[0], ends[1]
    n, start, end, lines = first.piece, first.offered, last.offered, lines_between(first, last, rates)
    # No step reaches across a bend of the permit, so each river is a line in the offer.
    (base, rate), (guides_base, guides_rate) = river_line(own, start, end), river_line(guides, start, end)
    i, at, per_river = knot_from(knots, i, base + rate * start), start, 1 / rate
    power = used = ratio = work = 0.0
    while start < end and k < len(rows):
        piece, row, river = guide[np.uint64(n)], rows[np.uint64(k)], guides_base + guides_rate * at
        ahead = knot_from(knots, j, river)
        tailwaters = tailwater_before(knots, ahead, river), tailwater_before(knots, i, base + rate * at)
        (loss, per_head), (guides_power, guides_used) = _loss(unit, at, *tailwaters), on_piece(piece, at)
        next_ratio, next_work = expected(lines[0], at, loss), guides_power * per_head
        next_power, next_used = guides_power * next_ratio, guides_used * expected(lines[1], at, loss)
        if at > start:
            # The power per metre times the head bows, by a quarter of this more than the guide's does.
            bow, allowed = abs((next_work - work) * (next_ratio - ratio)), MISS * next_work * next_ratio
            if bow > allowed > 0:
                at = start + (at - start) / min(np.floor(np.sqrt(bow / allowed)) + 1, _MOST_CUTS)
                continue
            per_flow = 1 / (at - start)
            row[START], row[RUNNING], k = start, piece[RUNNING], k + 1
            row[POWER], row[POWER_SLOPE] = power, (next_power - power) * per_flow
            row[USED], row[USED_SLOPE] = used, (next_used - used) * per_flow
        start, power, used, ratio, work, j = at, next_power, next_used, next_ratio, next_work, ahead
        i += (knots[np.uint64(i), 0] - base) * per_river <= at
        n += (n < last.piece) & (guide[np.uint64(min(n + 1, last.piece)), START] <= at)
        node = guide[np.uint64(n + 1), START] if n < last.piece else end
        at = max(min((knots[np.uint64(i), 0] - base) * per_river, node, end), at)
    return k
