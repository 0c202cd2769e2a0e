"""Ratings that fall somewhere as the river rises, as raw gaugings do.

A step's ends then do not bound the tailwater within it, nor need a season's be above its guide's.
"""

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.energy import below
from rorx.model.kernels.guided import Season
from rorx.model.kernels.jit import inlined
from rorx.model.kernels.knots import river_at
from rorx.model.kernels.sampling import Search, can_run
from rorx.model.kernels.sharing import tailwater_at
from rorx.model.kernels.units import fall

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
    """A step's span, and whether it is calm: no dip lets a unit start or stop, or brings the power to its limit."""
    own, guides, _, _ = season
    dip, highest = _walk(
        p.rating, river_at(guides, left.offered), river_at(own, right.offered), right.tailwater
    )
    lowest, calm = left.tailwater - dip, True
    for g in range(specs.size if dip > 0 else 0):
        most, least = fall(p.units[g], lowest), fall(p.units[g], highest)
        if can_run(specs[g], most):
            calm &= can_run(specs[g], least) and max(left.power, right.power) * most**2 < own.limit * least**2
    return (lowest, highest), calm
