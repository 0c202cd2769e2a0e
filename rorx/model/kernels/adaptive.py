"""Power curves of plants with many units, and of those whose tailwater follows the river.

Starting from the flows at which the curve must break, each step is halved until a straight line fits it. Under a
seasonal permit that is done for one season, and `steps` and `guided` beside this file spare the others most of it.
"""

from collections.abc import Iterator

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.ceilings import STRETCHES, spread
from rorx.model.kernels.constants import COLUMNS, POWER_SLOPE
from rorx.model.kernels.groups import lay_out, unit_flows
from rorx.model.kernels.guided import (
    TIE,
    Season,
    borrow,
    next_enough,
    next_switch,
    tie_by_river,
)
from rorx.model.kernels.halving import add_piece, fits, narrow, one_will_do, split
from rorx.model.kernels.heads import fare_alike
from rorx.model.kernels.jit import inlined, kernel, whole
from rorx.model.kernels.knots import knot_after, knots_of, next_knot
from rorx.model.kernels.operation import piece_after
from rorx.model.kernels.sampling import SAMPLE, Search, sample_at
from rorx.model.kernels.sharing import POINT, load_design, room_for
from rorx.model.kernels.steps import TIES, by_guide

# Of a guided step, as shares of its flow. The first holds where another set might come to run.
_WIDEST_AMONG_SETS, _WIDEST = 0.25, 0.5
_FIRST_ROOM, _MOST_PIECES, _DEEPEST = 384, 6000, 80


@inlined
def _trace(
    p: Search,
    season: Season,
    specs: Array,
    seeds: Floats,
    stops: Floats,
    samples: Array,
    ties: Array,
    rows: Floats,
) -> int:
    """Fill in one curve and return its size, or -1 for want of room.

    `samples` holds a step's start, and then the ends that are yet to be reached, the nearest last. No line reaches
    across one of the `seeds` or the rating's knots, and no part of the guide across one of the `stops`.
    """
    reach, guides, guide, knots = season
    left, sets, guided = samples[0], p.layout.sets, reach.guided > 0
    left.offered, left.power, left.used, left.set = 0.0, 0.0, 0.0, -1
    k = top = seed = stop = piece = whole(0)
    enough, until, ahead = next_enough(guide, k, reach, guides) if guided else (np.inf, np.inf, k)
    least, passed, any_set = reach.top, 0.0, whole(-1)
    for g in range(specs.size):
        least = min(least, specs[g].low)
    least = max(least, reach.bottom * (1 - 1e-9) * guided)
    if least < reach.top:
        rows[0, :], k, left.offered = 0.0, whole(1), least
        sample_at(p, reach, specs, any_set, left)
    (i, knot), (j, guides_knot) = next_knot(knots, reach, 0.0), next_knot(knots, guides, 0.0)
    while left.offered < reach.top:
        if k + 3 > len(rows):
            return -1
        while seeds[seed] <= left.offered:
            seed += 1
        while stops[stop] <= left.offered:
            stop += 1
        passed = knot if knot <= left.offered else passed
        i, knot = knot_after(knots, reach, i, knot, left.offered)
        j, guides_knot = knot_after(knots, guides, j, guides_knot, left.offered)
        piece = piece_after(guide, piece, left.offered)
        right, middle = samples[top], samples[top + 1]
        if left.offered >= enough:
            tie_by_river(guide, reach, guides, left.offered, ties[0])
            tie_by_river(guide, reach, guides, min(max(until, left.offered), stops[stop]), ties[1])
            k, left.offered = borrow(rows, k, guide, ties[0], ties[1]), ties[1].offered
            if left.offered >= until:
                enough, until, ahead = next_enough(guide, ahead, reach, guides)
                sample_at(p, reach, specs, any_set, left)
            continue
        if top == 0:
            end = min(seeds[seed], knot)
            if guided and left.set >= 0:
                widest = (
                    _WIDEST if sets.size == 1 or fare_alike(p, specs, left.tailwater) else _WIDEST_AMONG_SETS
                )
                end = next_switch(guide, piece, min(left.offered / (1 - widest), stops[stop]))
            middle.offered, top = min(end, enough), 1
            sample_at(p, reach, specs, any_set, middle)
            continue
        if narrow(left, right, left.set == right.set, 1):
            k, samples[0], top = add_piece(rows, k, sets, left, right), right, top - 1
            continue
        gained, only = 0, any_set
        if guided:
            k, gained, only = by_guide(p, season, specs, (k, piece, i, j), left, samples[top:], ties, rows)
        if gained < 0:
            samples[0], top = right, top - 1
        elif gained:
            top += gained
        elif knot < right.offered:
            later = next_knot(knots, reach, (left.offered + right.offered) / 2)[1]
            middle.offered, top = later if later < right.offered else knot, top + 1
            sample_at(p, reach, specs, only, middle)
        else:
            share = split(left, right) if guided and top < _DEEPEST // 4 else 0.5
            middle.offered = left.offered * (1 - share) + right.offered * share
            halves = share == 0.5 and seeds[seed] >= right.offered
            middle.offered = middle.offered if seeds[seed] >= right.offered else seeds[seed]
            sample_at(p, reach, specs, only, middle)
            smooth = k and seeds[max(seed - 1, 0)] != left.offered != passed
            slope = rows[k - 1, POWER_SLOPE] if smooth else np.nan
            if halves and fits(left, middle, right, slope):
                if not one_will_do(left, middle, right):
                    k, samples[0] = add_piece(rows, k, sets, left, middle), middle
                k, samples[0], top = add_piece(rows, k, sets, left, right), right, top - 1
            else:
                top += 1
    if k == len(rows):
        return -1
    sample_at(p, reach, specs, any_set, left)
    return add_piece(rows, k, sets, left, left)


@kernel
def _curves(
    p: Search,
    knots: Floats,
    reach: Array,
    leading: Array,
    specs: Array,
    work: Floats,
    seeds: Floats,
    stops: Floats,
    samples: Array,
    ties: Array,
    shares: Floats,
    first: int,
    done: int,
    rows: Floats,
    size: Array,
) -> int:
    """Fill in `rows` and `size`, which start at the `first` design, after so many that are `done`.

    Returns how many are, which is fewer than all where room runs out.
    """
    seasons, designs = size.shape
    for i in range(done, designs):
        d = first + i
        lead = leading[d]
        load_design(specs[d], work[d], p.rating, reach[lead, d].full, p.layout.odd, p.units, p.quick)
        p.tabulated[0], p.ceilings[:] = -1.0, -1.0
        for turn in range(seasons):
            g, guide = (lead + turn) % seasons, rows[lead, i, : size[lead, i] if turn else 0]
            season = Season(reach[g, d], reach[lead, d], guide, knots)
            size[g, i] = _trace(p, season, specs[d], seeds[g, d], stops[g, d], samples, ties, rows[g, i])
            if size[g, i] < 0:
                return i
            if turn == 0:
                spread(p.ceilings)
        if samples[0].set >= 0 and shares.size:
            unit_flows(p.layout, p.quick, p.layout.sets[samples[0].set], p.points[0], shares[d])
    return designs


def _seeds(specs: Array, counts: Array, stops: Floats) -> Floats:
    """The stops, and the flows at which a set starts or is full."""
    least, full = (
        sum(specs[end][:, g, None] * counts[:, g] for g in range(specs.shape[1])) for end in ("low", "high")
    )
    return np.concatenate(
        [np.tile(np.hstack([least * (1 - 1e-12), least, full]), (len(stops), 1, 1)), stops], axis=-1
    )


def curves(
    specs: Array,
    work: Floats,
    rating: Floats,
    reach: Array,
    leading: Array,
    stops: Floats,
    odd: int,
    rules: bool,
    groups: list[list[int]],
    drowns: bool,
    shared: bool,
    at_once: int,
) -> Iterator[tuple[Floats, Array, Floats]]:
    """As `rorx.model.kernels.dispatch.curves`, with `specs` and `work` by group of equal units.

    `reach`, the `stops`, the rows and their sizes are by season and design; `leading` is each design's guide. If the
    plant `drowns`, the tailwater is the river's. The units' flows are found only if they are to be `shared`.
    So many designs come `at_once`, in rows that the next overwrite.
    """
    layout, tables = lay_out(groups, odd)
    room = (*room_for(len(groups), tables), np.zeros(2, POINT), np.zeros(len(groups)))
    charted = work.shape[2] > 1
    # Under a rule or a hill chart, a set can gain from a higher tailwater.
    pruned = len(reach) > 1 and layout.sets.size > 1 and not (rules or charted)
    ceilings = np.zeros((STRETCHES, layout.sets.size * pruned))
    falls = bool(np.any(rating[2] < rating[1]))
    search = Search(layout, rating, falls, rules, charted, drowns, *room, ceilings)
    shares = np.zeros((len(specs), layout.counts.sum() * shared))
    marks = (
        np.sort(np.minimum(own, reach["top"][..., None]))
        for own in (_seeds(specs, layout.sets["count"], stops), stops)
    )
    spare = np.zeros(_DEEPEST, SAMPLE), np.zeros(TIES, TIE)
    knots = knots_of(rating[:2])
    given = search, knots, reach, leading, specs, work, *marks, *spare, shares
    rows = np.empty((len(reach), min(at_once, len(specs)), _FIRST_ROOM, COLUMNS))
    for first in range(0, len(specs), at_once):
        size, done = np.empty((len(reach), min(at_once, len(specs) - first)), np.int64), 0
        while (done := _curves(*given, first, done, rows, size)) < size.shape[1]:
            if (pieces := rows.shape[2]) > _MOST_PIECES + 20 * len(knots):
                raise RuntimeError("a power curve has too many pieces")
            full, rows = rows, np.empty((*rows.shape[:2], pieces * 3 // 2, COLUMNS))
            rows[:, :done, :pieces] = full[:, :done]
        yield rows, size, shares[first : first + at_once]
