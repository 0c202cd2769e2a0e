"""The flows at which a weir's tailwater bends, and the offers at which each season's river reaches them."""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.energy import below
from rorx.model.kernels.intake import permitted, river_for
from rorx.model.kernels.jit import helper

_MOST_KNOTS = 500  # a rating with more is taken to be smooth, as that of a channel is, unless it has a jag
_JAG = 1e-3  # m by which two points in a row are off the lines between their neighbours, to opposite sides


def _lines(rating: Floats) -> Floats:
    flows, levels = np.r_[rating[0], np.inf], np.r_[rating[1], rating[1, -1]]
    slopes = np.r_[0, np.diff(levels) / np.diff(flows)]
    knots = np.c_[flows, levels - slopes * np.r_[rating[0], 0], slopes]
    return knots[np.r_[slopes[:-1] != slopes[1:], True]]  # a rounded table has level stretches


def _thinned(rating: Floats, kept: Array) -> Floats:
    """The points that are `kept`, and those without which it would be off by half a jag."""
    flows, levels = rating
    while True:
        off = np.abs(levels - np.interp(flows, flows[kept], levels[kept]))
        worst = np.maximum.reduceat(off, np.flatnonzero(kept))[kept.cumsum() - 1]
        if worst.max() <= _JAG / 2:
            return rating[:, kept]
        kept = kept | ((off == worst) & (off > _JAG / 2))


def knots_of(rating: Floats) -> Floats:
    """A row for each knot and one beyond the last: its flow, then the intercept and slope of the line up to it.

    A smooth rating has that last row alone.
    """
    knots = _lines(rating)
    if len(knots) <= _MOST_KNOTS + 1:
        return knots
    widths, rises = np.diff(rating)
    off = np.diff(rises / widths) / (1 / widths[:-1] + 1 / widths[1:])
    if np.all(off[:-1] * off[1:] > -(_JAG**2)):
        return knots[-1:]
    return _lines(_thinned(rating, np.r_[True, np.abs(off) > _JAG, True]))


@helper
def river_at(reach: Record, offered: float) -> float:
    return river_for(offered, reach.environmental, 1 - reach.share, 1 - reach.min_share)


@helper
def river_line(reach: Record, first: float, last: float) -> tuple[float, float]:
    """The intercept and slope of `river_at` between two offers."""
    rate = (river_at(reach, last) - river_at(reach, first)) / (last - first)
    return river_at(reach, first) - rate * first, rate


@helper
def offer_at(reach: Record, river: float) -> float:
    return permitted(river, reach.environmental, 1 - reach.share, 1 - reach.min_share)


@helper
def knot_at(knots: Floats, reach: Record, i: int) -> float:
    return offer_at(reach, knots[np.uint64(i), 0])


@helper
def next_knot(knots: Floats, reach: Record, offered: float) -> tuple[int, float]:
    """The next of the knots, and the offer at which the river reaches it."""
    i = below(knots[:, 0], 0, len(knots) - 1, river_at(reach, offered) * (1 + 1e-12) + 1e-300)
    return i, knot_at(knots, reach, i)


@helper
def knot_after(knots: Floats, reach: Record, i: int, knot: float, offered: float) -> tuple[int, float]:
    """As `next_knot`, from an earlier result."""
    while knot <= offered:
        i, knot = i + 1, knot_at(knots, reach, i + 1)
    return i, knot


@helper
def knot_from(knots: Floats, i: int, river: float) -> int:
    """The first knot from `i` on that is not below this flow of the river."""
    while knots[np.uint64(i), 0] < river:
        i += 1
    return i


@helper
def tailwater_before(knots: Floats, i: int, river: float) -> float:
    """On the stretch of the rating that ends at this knot."""
    return knots[np.uint64(i), 1] + knots[np.uint64(i), 2] * river
