"""What `rorx.model.kernels.adaptive` is told beforehand: which season guides the others, and where a curve bends.

`reach` has a `RANGE` by season and design.
"""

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


def _bends(specs: Array, rating: Floats) -> Floats:
    """By design: the flows at which a flood reaches a unit, and throttles it."""
    levels = np.hstack([specs["clearance"], specs["clearance"] + specs["static_head"] - specs["design_fall"]])
    return np.interp(levels, *rating[::-1])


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
