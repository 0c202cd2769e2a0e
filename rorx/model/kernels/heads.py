"""A season's power curve from its guide's by the head that it loses, which takes no sample at the rating's knots.

Where the tailwater has no say in how the units run, the power is the guide's times the ratio of the net heads.
Elsewhere it falls with the loss at a rate that samples tell.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE
from rorx.model.kernels.dips import Span
from rorx.model.kernels.guided import Rates, Season, ratio_lines
from rorx.model.kernels.jit import helper, inlined, subroutine
from rorx.model.kernels.knots import pass_knot, river_at, river_line, tailwater_before
from rorx.model.kernels.operation import on_piece
from rorx.model.kernels.sampling import MISS, Search, most_flow
from rorx.model.kernels.sharing import tailwater_at
from rorx.model.kernels.units import fall, friction, set_head

_ROUGH = 0.005  # of the head. A greater jag can change how the units run
_WINDOW = 0.1  # of the flow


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
def _loss(unit: Record, offered: float, tailwaters: tuple[float, float]) -> float:
    """From the guide's tailwater and this season's. The unit is left with the guide's head."""
    lower, higher = tailwaters
    set_head(unit, offered, lower)
    return (fall(unit, lower) - fall(unit, higher)) / unit.head


@subroutine
def find_loss(rating: Floats, unit: Record, guides: Record, sample: Record, tie: Record) -> None:
    lower = tailwater_at(rating, river_at(guides, sample.offered))
    tie.loss = _loss(unit, sample.offered, (lower, sample.tailwater))


@inlined
def rates_of(a: Record, b: Record) -> Rates:
    """From two ties, and the ratios of 1 that they would have with no loss."""
    loss, x, y = abs(a.loss) + abs(b.loss), np.sign(a.loss), np.sign(b.loss)
    power, used = x * (1 - a.power) + y * (1 - b.power), x * (1 - a.used) + y * (1 - b.used)
    return (power / loss, used / loss) if loss > 0 else (0.0, 0.0)


@helper
def _tailwaters(season: Season, i: int, j: int, offered: float) -> tuple[float, float]:
    """The guide's and this season's, whose next knots are `j` and `i`."""
    own, guides, _, knots = season
    return tailwater_before(knots, guides, j, offered), tailwater_before(knots, own, i, offered)


@helper
def _keep(look: Record, size: float, offered: float) -> None:
    if size > look.loss:
        look.loss, look.offered = size, offered


@inlined
def find_jags(
    rating: Floats, season: Season, i: int, j: int, left: Record, right: Record, head: float, looks: Array
) -> int:
    """Where a step is to be checked for its rating's knots; returns how many `looks` have an offer, which may be 0.

    The first is at the worst jag, where the two tailwaters leave their lines the most. Then each window of the step
    has its greatest jag up and down, and the middle of its steepest stretch, if they could hide a kink.
    """
    own, guides, _, knots = season
    start, end = left.offered, right.offered
    windows = min(int(np.log(end / start) / _WINDOW) + 1, (len(looks) - 1) // 3)
    for n in range(1 + 3 * windows):
        looks[n].offered, looks[n].loss = 0.0, head * (_ROUGH if n else MISS)
    first, last = tailwater_before(knots, guides, j, start), tailwater_at(rating, river_at(guides, end))
    at, level = start, left.tailwater
    while at < end:
        before, was, own_stretch, guides_stretch = at, level, i, j
        i, j, at = pass_knot(knots, own, guides, i, j)
        at = min(at, end)
        (lower, level), share = (
            _tailwaters(season, own_stretch, guides_stretch, at),
            (at - start) / (end - start),
        )
        lower -= first + (last - first) * share
        higher = level - left.tailwater - (right.tailwater - left.tailwater) * share
        # Their difference tells most; what they share tells only where the seasons run differently.
        jag, window = (
            abs(higher - lower) + abs(higher + lower) / 4,
            1 + 3 * min(int(share * windows), windows - 1),
        )
        _keep(looks[0], jag, at)
        _keep(looks[window + (higher < lower)], jag, at)
        _keep(looks[window + 2], abs(level - was), (before + at) / 2)
    return 1 + 3 * windows if looks[0].loss > head * _ROUGH else 1


@subroutine
def borrow_by_heads(
    rows: Floats, k: int, season: Season, i: int, j: int, unit: Record, rates: Rates, ends: Array
) -> int:
    """As `borrow` between the first two `ends`: lines through the `expected` ratios at each knot and guide's node."""
    (own, guides, guide, knots), first, last = season, ends[0], ends[1]
    n, start, end = first.piece, first.offered, last.offered
    # No step reaches across a bend of the permit, so each river is a line in the offer.
    (own_base, own_rate), (base, rate) = river_line(own, start, end), river_line(guides, start, end)
    at, per_river, power, used, ratio, work = start, 1 / own_rate, 0.0, 0.0, 0.0, 0.0
    line = ratio_lines(first, last, rates)
    while knots[np.uint64(i), 0] < own_base + own_rate * at:
        i += 1
    while start < end and k < len(rows):
        piece, row, river = guide[np.uint64(n)], rows[np.uint64(k)], base + rate * at
        while knots[np.uint64(j), 0] < river:
            j += 1
        lower = fall(unit, knots[np.uint64(j), 1] + knots[np.uint64(j), 2] * river)
        higher = fall(unit, knots[np.uint64(i), 1] + knots[np.uint64(i), 2] * (own_base + own_rate * at))
        per_head = 1 / (lower - friction(unit, at))
        loss = (lower - higher) * per_head
        guides_power, guides_used = on_piece(piece, at)
        next_ratio = line[0] + line[1] * at - rates[0] * loss
        next_power, next_used = (
            guides_power * next_ratio,
            guides_used * (line[2] + line[3] * at - rates[1] * loss),
        )
        next_work = guides_power * per_head
        if at > start:
            bow, allowed = abs((next_work - work) * (next_ratio - ratio)), MISS * next_work * next_ratio
            if bow > allowed > 0:
                at = start + (at - start) / min(np.floor(np.sqrt(bow / allowed)) + 1, 64)
                while j > 0 and knots[np.uint64(j - 1), 0] > base + rate * at:
                    j -= 1
                continue
            per_flow = 1 / (at - start)
            row[START], row[RUNNING], k = start, piece[RUNNING], k + 1
            row[POWER], row[POWER_SLOPE] = power, (next_power - power) * per_flow
            row[USED], row[USED_SLOPE] = used, (next_used - used) * per_flow
        start, power, used, ratio, work = at, next_power, next_used, next_ratio, next_work
        i += (knots[np.uint64(i), 0] - own_base) * per_river <= at
        n += (n < last.piece) & (guide[np.uint64(min(n + 1, last.piece)), START] <= at)
        node = guide[np.uint64(n + 1), START] if n < last.piece else end
        at = max(min((knots[np.uint64(i), 0] - own_base) * per_river, node, end), at)
    return k
