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
from rorx.model.kernels.heads import borrow_by_heads, find_loss, most_flooded, rates_of, what_tells
from rorx.model.kernels.jags import among_dips, find_jags
from rorx.model.kernels.jit import inlined, subroutine, whole
from rorx.model.kernels.knots import knot_at
from rorx.model.kernels.sampling import Search, sample_at
from rorx.model.kernels.units import fall

# At a step's start: the curve's size, the guide's piece, and the next knot of this season and of the guide.
Places = tuple[int, int, int, int]
TIES = 30  # a step's start, its thirds and its end; then the guide's kink, and the rating's jags
_NARROWEST = 0.04  # of a step, as a share of its flow


@inlined
def _check(
    p: Search,
    season: Season,
    specs: Array,
    only: int,
    unit: Record,
    by_heads: bool,
    later: Array,
    ties: Array,
) -> tuple[bool, Rates]:
    """Whether the ratios are as expected at both thirds, and at the offers of the `ties` after the step's end.

    One sample alone could miss two kinks that cancel. The thirds are kept after the step's end in `later`.
    """
    own, guides, guide, _ = season
    first, last, holds, rates = ties[0], ties[3], True, (0.0, 0.0)
    ties[1].offered, ties[2].offered = third_of(guide, first, last, 1), third_of(guide, first, last, 2)
    for n in range(1, len(ties)):
        sample, tie = later[3 - n if n < 3 else 3], ties[n]
        if n == 3 or tie.offered == 0 or (n > 5 and tie.offered == ties[5].offered):
            continue
        sample.offered = tie.offered
        sample_at(p, own, specs, only, sample)
        holds &= tie_by_offer(guide, first.piece, last.piece + 1, p.layout.sets, sample, tie)
        holds &= sample.set == later[0].set
        if by_heads:
            find_loss(p.rating, unit, guides, sample, tie)
        if n == 2:
            rates = rates_of(ties[1], tie)
            holds &= as_expected(first, last, rates, ties[1])
        if n > 1 and not (holds and as_expected(first, last, rates, tie)):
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
    span, calm = (left.tailwater, right.tailwater), True
    if p.falls:
        span, calm = among_dips(p, season, specs, left, right)
    if not calm:
        return k, 0, only
    if takes_all(guide, left, right, ties):
        only, group = what_tells(p, specs, left, right, span)
    if group >= 0 and len(knots) > 1:
        first.power = first.used = last.power = last.used = 1.0
        ties[1], unit, parts, rates, by_heads = last, p.units[group], 1, (1.0, 0.0), True
    else:
        by_heads = min(knot_at(knots, own, i), knot_at(knots, guides, j)) < right.offered
        if left.offered >= right.offered * (1 - _NARROWEST):
            return k, 0, only
        unit, parts, looks = p.units[most_flooded(p, right)], 3, 5
        ties[4].offered = sharpest_kink(guide, first, last)
        if by_heads:
            looks += find_jags(p.rating, season, i, j, left, right, fall(unit, right.tailwater), ties[5:])
            find_loss(p.rating, unit, guides, left, first)
            find_loss(p.rating, unit, guides, right, last)
        holds, rates = _check(p, season, specs, only, unit, by_heads, later, ties[:looks])
        if not holds:
            return k, 2, only
    for n in range(parts):
        if by_heads and span[1] > unit.clearance:
            k = borrow_by_heads(rows, k, season, i, j, unit, rates, ties[n:])
        else:
            k = borrow(rows, k, guide, ties[n], ties[n + 1])
    return k, -1, only
