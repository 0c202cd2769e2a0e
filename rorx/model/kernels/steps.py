"""A step of a season's power curve between two samples, taken from its guide wherever that can be shown to hold."""

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.guided import (
    Rates,
    Season,
    as_expected,
    borrow,
    sharpest_kink,
    takes_all,
    third_of,
    tie_by_offer,
)
from rorx.model.kernels.heads import borrow_by_heads, find_loss, most_flooded, rates_of, what_tells, worst_jag
from rorx.model.kernels.jit import inlined, subroutine, whole
from rorx.model.kernels.knots import knot_at, pass_knot, tailwater_before
from rorx.model.kernels.sampling import MISS, Search, sample_at
from rorx.model.kernels.units import fall

# At a step's start: the curve's size, the guide's piece, and the next knot of this season and of the guide.
Places = tuple[int, int, int, int]
# A step's worst, as a share of the head, and its offer. The share is negative where the step has no knot.
Jag = tuple[float, float]
TIES = 6  # a step's start, its thirds and its end; then further checks, or room to work in
_NARROWEST = 0.02  # of a step, as a share of its flow
_ROUGH = 0.005  # of the head. A greater jag can change how the units run, and then every knot is sampled


@inlined
def _check(
    p: Search,
    season: Season,
    specs: Array,
    places: Places,
    only: int,
    unit: Record,
    jag: Jag,
    later: Array,
    ties: Array,
) -> tuple[bool, Rates]:
    """Whether the ratios are as expected at both thirds, at the guide's sharpest kink, and at the rating's jags.

    One sample alone could miss two kinks that cancel. The thirds are kept after the step's end in `later`.
    """
    (own, guides, guide, knots), (_, _, i, j), (size, where) = season, places, jag
    first, last, holds, rates = ties[0], ties[3], True, (0.0, 0.0)
    kink = sharpest_kink(guide, first, last)
    offers = third_of(guide, first, last, 1), third_of(guide, first, last, 2), kink, where * (size > MISS)
    knot = first.offered
    for turn in range(4 + 4 * len(knots) * (size > _ROUGH)):
        if turn < 4:
            offered = offers[turn]
        elif turn % 2:
            offered = knot
        else:  # on the way to the next knot, if the tailwater is steep enough to pass a kink and hide it
            before, stretch = knot, i
            i, j, knot = pass_knot(knots, own, guides, i, j)
            end = min(knot, last.offered)
            climb = tailwater_before(knots, own, stretch, end) - tailwater_before(knots, own, stretch, before)
            offered = (before + end) / 2 * (climb > _ROUGH * fall(unit, later[0].tailwater))
        if offered >= last.offered:
            break
        if offered == 0 or (turn > 3 and offered == where):
            continue
        sample, tie = (later[2 - turn], ties[1 + turn]) if turn < 2 else (later[3], ties[4])
        sample.offered = offered
        sample_at(p, own, specs, only, sample)
        holds &= tie_by_offer(guide, first.piece, last.piece + 1, p.layout.sets, sample, tie)
        holds &= sample.set == later[0].set
        if size >= 0:
            find_loss(p.rating, unit, guides, sample, tie)
        if turn == 1:
            rates = rates_of(ties[1], tie)
            holds &= as_expected(first, last, rates, ties[1])
        if turn and not (holds and as_expected(first, last, rates, tie)):
            return False, rates
    return True, rates


@subroutine
def by_guide(
    p: Search,
    season: Season,
    specs: Array,
    places: Places,
    left: Record,
    later: Array,
    ties: Array,
    rows: Floats,
) -> tuple[int, int, int]:
    """From `left` to the first of `later`.

    Returns the curve's size; how many samples `later` has gained, which is -1 if the step is done and 0 if the guide
    was of no help; and the only set that can be the best within the step, or -1.
    """
    (own, guides, guide, knots), (k, piece, i, j) = season, places
    right, first, last, sets = later[0], ties[0], ties[3], p.layout.sets
    only = group = whole(-1)
    tied = left.set == right.set and tie_by_offer(guide, piece, piece + 1, sets, left, first)
    if not (tied and tie_by_offer(guide, piece, len(guide), sets, right, last)):
        return k, 0, only
    if p.rising and takes_all(guide, left, right, ties):
        only, group = what_tells(p, specs, left, right)
    if group >= 0 and len(knots) > 1:
        first.power = first.used = last.power = last.used = 1.0
        ties[1], unit, parts, rates, by_heads = last, p.units[group], 1, (1.0, 0.0), True
    else:
        by_heads = min(knot_at(knots, own, i), knot_at(knots, guides, j)) < right.offered
        if left.offered >= right.offered * (1 - _NARROWEST) or (by_heads and not p.rising):
            return k, 0, only
        unit, parts, jag = p.units[most_flooded(p, right)], 3, (-1.0, 0.0)
        if by_heads:
            metres, where = worst_jag(p.rating, season, i, j, left, right)
            jag = metres / fall(unit, right.tailwater), where
            find_loss(p.rating, unit, guides, left, first)
            find_loss(p.rating, unit, guides, right, last)
        holds, rates = _check(p, season, specs, places, only, unit, jag, later, ties)
        if not holds:
            return k, 2, only
    for n in range(parts):
        if by_heads and right.tailwater > unit.clearance:
            k = borrow_by_heads(rows, k, season, i, j, unit, rates, ties[n:], ties[4:])
        else:
            k = borrow(rows, k, guide, ties[n], ties[n + 1])
    return k, -1, only
