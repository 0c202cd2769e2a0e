"""What `rorx.model.kernels.adaptive` is told beforehand: which season guides the others, and where a curve bends.

`reach` has a `RANGE` by season and design.
"""

from itertools import pairwise

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.intake import bend, permitted, river_for


def _rule(reach: Array) -> tuple[Floats, Floats, Floats]:
    return reach["environmental"], reach["share"], reach["min_share"]


def choose_guides(reach: Array) -> tuple[Array, Floats]:
    """By design, the season that leaves the least water, and the greatest flow of the river on any curve.

    That season's `top` is raised to its units' most flow, and to that river.
    """
    leading = reach["environmental"].argmin(axis=0)
    guides = np.arange(len(reach))[:, None] == leading
    reach["guided"] = ~guides
    reach["top"] = np.maximum(reach["top"], reach["most"] * guides)
    rivers = river_for(reach["top"], *_rule(reach))
    flood = rivers.max(axis=0)
    reach["top"] = np.where(guides & (rivers < flood), permitted(flood, *_rule(reach)), reach["top"])
    return leading, flood


def _crossings(rating: Floats, levels: Floats) -> Floats:
    """By design: all flows at which the rating is at one of these levels, filled up with zeros."""
    falls = np.diff(rating[1]) < 0
    ends = np.r_[0, np.flatnonzero(np.diff(falls)) + 1, falls.size]
    runs = (rating[:2, first : last + 1] for first, last in pairwise(ends))
    rising = (run if run[1, 0] <= run[1, -1] else run[:, ::-1] for run in runs)
    flows = np.sort(np.hstack([np.interp(levels, heads, flows, 0, 0) for flows, heads in rising]))
    return flows[:, flows.any(axis=0)]


def _bends(specs: Array, rating: Floats) -> Floats:
    """By design: the flows at which a flood reaches a unit, and throttles it."""
    levels = np.hstack([specs["clearance"], specs["clearance"] + specs["static_head"] - specs["design_fall"]])
    return _crossings(rating, levels)


def stops(specs: Array, rating: Floats, reach: Array, leading: Array, drowns: bool) -> Floats:
    """By season and design: the offers at which a curve or its guide bends, the rating's knots aside.

    Among them are the ends, and each unit's least flow, from which it may be the best for a short while.
    """
    own, guides = reach[..., None], (leading, np.arange(leading.size))
    rule, turn = _rule(own), bend(*_rule(own))
    flooded = [permitted(_bends(specs, rating), *rule)] * drowns
    bent = np.concatenate([*flooded, permitted(turn, *rule)], axis=-1)
    by_offer, by_river = np.minimum(bent[guides], own["most"]), permitted(turn[guides], *rule)
    starts = np.broadcast_to(specs["low"], (len(reach), *specs.shape))
    return np.concatenate([bent, by_offer, by_river, starts, own["most"], own["top"]], axis=-1)
