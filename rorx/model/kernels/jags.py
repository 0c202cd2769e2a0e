"""What a rating does between a step's ends: its jags, and its dips where it falls, as raw gaugings do.

Among dips the ends do not bound the tailwater within the step, nor need a season's be above its guide's.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.energy import below
from rorx.model.kernels.guided import Season
from rorx.model.kernels.jit import helper, inlined
from rorx.model.kernels.knots import knot_at, river_at, tailwater_before
from rorx.model.kernels.sampling import MISS, Search, can_run
from rorx.model.kernels.sharing import tailwater_at
from rorx.model.kernels.units import fall

_ROUGH = 0.005  # of the head. A greater jag can change how the units run
_WINDOW = 0.1  # of the flow
Span = tuple[float, float]  # of a step: no tailwater of this season is lower, and none of either is higher


@inlined
def _walk(rating: Floats, first: float, last: float, tailwater: float) -> tuple[float, float]:
    """The deepest dip and the highest tailwater between two flows of the river, given that at the last."""
    dip, highest = 0.0, tailwater_at(rating, first)
    for i in range(below(rating[0], 0, rating.shape[1], first), rating.shape[1]):
        if rating[0, i] >= last:
            break
        dip, highest = max(dip, highest - rating[1, i]), max(highest, rating[1, i])
    return max(dip, highest - tailwater), max(highest, tailwater)


@inlined
def among_dips(p: Search, season: Season, specs: Array, left: Record, right: Record) -> tuple[Span, bool]:
    """A step's span, and whether it is calm: no dip lets a unit start or stop."""
    own, guides, _, _ = season
    dip, highest = _walk(
        p.rating, river_at(guides, left.offered), river_at(own, right.offered), right.tailwater
    )
    lowest, calm = left.tailwater - dip, True
    for g in range(specs.size if dip > 0 else 0):
        calm &= can_run(specs[g], fall(p.units[g], lowest)) == can_run(specs[g], fall(p.units[g], highest))
    return (lowest, highest), calm


@helper
def _keep(look: Record, size: float, offered: float) -> None:
    if size > look.loss:
        look.loss, look.offered = size, offered


@inlined
def find_jags(
    rating: Floats, season: Season, i: int, j: int, left: Record, right: Record, head: float, looks: Array
) -> int:
    """Give some ties the offers at which a step's knots are to be checked, or 0; and return how many.

    The first is at the worst jag, where the two tailwaters leave their lines the most. If that is rough, each window
    of the step has three more: its greatest jags up and down, and the middle of its steepest stretch.
    """
    (own, guides, _, knots), start, end = season, left.offered, right.offered
    windows = min(int(np.log(end / start) / _WINDOW) + 1, (len(looks) - 1) // 3)
    for n in range(1 + 3 * windows):
        looks[n].offered, looks[n].loss = 0.0, head * (_ROUGH if n else MISS)
    first, last = tailwater_at(rating, river_at(guides, start)), tailwater_at(rating, river_at(guides, end))
    before, was = start, left.tailwater
    while before < end:
        own_knot, guides_knot = knot_at(knots, own, i), knot_at(knots, guides, j)
        at = min(own_knot, guides_knot, end)
        share, level = (at - start) / (end - start), tailwater_before(knots, i, river_at(own, at))
        lower = tailwater_before(knots, j, river_at(guides, at)) - first - (last - first) * share
        higher = level - left.tailwater - (right.tailwater - left.tailwater) * share
        # Their difference tells most; what they share tells only where the seasons run differently.
        jag, window = abs(higher - lower) + abs(higher + lower) / 4, min(int(share * windows), windows - 1)
        _keep(looks[0], jag, at)
        _keep(looks[1 + 3 * window + (higher < lower)], jag, at)
        _keep(looks[3 + 3 * window], abs(level - was), (before + at) / 2)
        before, was, i, j = at, level, i + (own_knot <= at), j + (guides_knot <= at)
    return 1 + 3 * windows if looks[0].loss > head * _ROUGH else 1
