"""Power curves of plants with many units, and of those whose tailwater follows the river.

The best operating point is found afresh at each flow, since with such a tailwater more water can mean less power.
Starting from the flows at which the curve must break, each step is halved until a straight line fits it.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import COLUMNS, POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE
from rorx.model.kernels.groups import Layout, group_power, lay_out, tabulate_groups, unit_flows
from rorx.model.kernels.jit import helper, inlined, kernel, subroutine, whole
from rorx.model.kernels.sharing import (
    BOTH,
    POINT,
    limit_flows,
    load_design,
    room_for,
    set_heads,
    share,
    tailwater_at,
)
from rorx.model.kernels.units import fall, tabulate

_MISS = (
    2e-4  # of the power, by which a line may miss a step's middle; both halves are kept, which quarters it
)
# Of a step, as shares of its flow; the last where the power jumps.
_WIDEST, _NARROWEST, _JUMP = 0.1, 1e-3, 1e-7
_MOST_PIECES, _DEEPEST, _MOST_RATING_POINTS = 6000, 80, 64
_GOLDEN = (5**0.5 - 1) / 2
_SAMPLE = np.dtype([("offered", float), ("power", float), ("used", float), ("set", np.int64)])  # -1 at rest


class _Plant(NamedTuple):
    """What all designs share, and room to work in."""

    layout: Layout
    rating: Floats
    rules: bool
    charted: bool
    drowns: bool  # the tailwater is the river's, and not that of the units' own flow
    units: Array
    quick: Array
    points: Array  # the best so far, and the one that is tried
    tabulated: Floats  # the maximum flows for which the groups' tables hold


@inlined
def _drown(specs: Array, units: Array, tailwater: float) -> int:
    """The compiled form of `rorx.model.plant.Plant.max_flows`. Returns the set of the units that can run."""
    able = 0
    for j in range(units.size):
        left = fall(units[j], tailwater)
        units[j].high = specs[j].high * np.sqrt(min(max(left, 0.0) / specs[j].design_fall, 1.0))
        if left >= specs[j].least_fall and units[j].high >= units[j].low:
            able |= 1 << j
    return able


@subroutine
def _try(p: _Plant, reach: Record, running: Record, flow: float, tailwater: float) -> float:
    set_heads(p.units, flow, tailwater if p.drowns else tailwater_at(p.rating, flow + reach.environmental))
    slots = running.slots[0], running.slots[1], running.slots[2], running.slots[3]
    share(p.units, p.quick, slots, running.groups, flow, p.layout.odd, p.rules, p.points[1])
    return group_power(p.units, p.quick, running, p.points[1])


@inlined
def _best_power(
    p: _Plant, reach: Record, running: Record, least: float, most: float, tailwater: float
) -> float:
    """At the most flow, unless the losses grow so fast that less gives more: then by golden sections."""
    nearly = _try(p, reach, running, max(most * 0.998, least), tailwater)
    at_most = _try(p, reach, running, most, tailwater)
    if nearly <= at_most:
        return at_most
    for _ in range(22):
        lower, upper = most - _GOLDEN * (most - least), least + _GOLDEN * (most - least)
        if _try(p, reach, running, lower, tailwater) >= _try(p, reach, running, upper, tailwater):
            most = upper
        else:
            least = lower
    return _try(p, reach, running, least, tailwater)


@subroutine
def _best_set(
    p: _Plant, reach: Record, able: int, available: float, tailwater: float, sample: Record
) -> None:
    units = p.units
    sample.power, sample.used, sample.set = 0.0, 0.0, -1
    for n in range(p.layout.sets.size):
        running, least, full = p.layout.sets[n], 0.0, 0.0
        for g in range(units.size):
            least, full = least + running.count[g] * units[g].low, full + running.count[g] * units[g].high
        if p.rules and running.groups == BOTH:
            larger = 0 if units[0].high >= units[1].high else 1
            least = units[larger].high + units[1 - larger].low
        if running.groups & ~able or least > available * (1 + 1e-14):
            continue
        power = _best_power(p, reach, running, least, min(full, available), tailwater)
        if power > sample.power * (1 + 1e-9):  # of equal units, the first runs
            sample.power, sample.used, sample.set = power, p.points[1].total, n
            p.points[0] = p.points[1]


@subroutine
def _sample(p: _Plant, reach: Record, specs: Array, sample: Record) -> None:
    """Fill in the best operating point at the sample's offered flow. The first of `points` has its groups' flows."""
    units, offered, available = p.units, sample.offered, min(sample.offered, reach.most)
    river = max(reach.environmental + offered / (1 - reach.share), offered / (1 - reach.min_share))
    tailwater, stale = tailwater_at(p.rating, river), p.charted
    for g in range(units.size if p.charted else 0):
        set_heads(units, available, tailwater)
        units[g].high = specs[g].high
        tabulate(units[g], p.quick[g])
    able = _drown(specs, units, tailwater) if p.drowns else (1 << units.size) - 1
    limit_flows(units, p.quick, p.layout.odd)
    for g in range(units.size):
        stale, p.tabulated[g] = stale or p.tabulated[g] != units[g].high, units[g].high
    if stale and able:
        tabulate_groups(p.layout, units, p.quick)
    short, enough = 0.0, available
    for attempt in range(60):  # above the power limit, the least water that reaches it is sought
        _best_set(p, reach, able, available, tailwater, sample)
        if sample.power < reach.limit * (1 - 1e-6):
            if attempt == 0:
                break
            short = available
        elif sample.power <= reach.limit * (1 + 1e-6) or enough - short <= _JUMP * enough:
            sample.power = reach.limit
            break
        else:
            enough = sample.used
        guess = sample.used * reach.limit / max(sample.power, 1e-300)
        available = guess if short < guess < enough and attempt < 12 else (short + enough) / 2
        available = enough if enough - short <= _JUMP * enough else available


@helper
def _fits(left: Record, middle: Record, right: Record) -> bool:
    width = (right.offered - left.offered) / right.offered
    if not left.set == middle.set == right.set:
        return width <= _JUMP or (width <= _MISS and abs(right.power - left.power) <= _MISS * right.power)
    straight = abs(2 * middle.power - left.power - right.power) <= 2 * _MISS * middle.power
    straight = straight and abs(2 * middle.used - left.used - right.used) <= 2 * _MISS * middle.used
    return left.set < 0 or width <= _NARROWEST or (straight and width <= _WIDEST)


@helper
def _add_piece(rows: Floats, k: int, sets: Array, left: Record, right: Record) -> int:
    """A line between two samples; across a jump, the first is held."""
    joined = left.set == right.set and right.offered > left.offered
    per_flow = 1 / (right.offered - left.offered) if joined else 0.0
    rows[k, START], rows[k, RUNNING] = left.offered, sets[left.set].units if left.set >= 0 else 0
    rows[k, POWER], rows[k, POWER_SLOPE] = left.power, (right.power - left.power) * per_flow
    rows[k, USED], rows[k, USED_SLOPE] = left.used, (right.used - left.used) * per_flow
    return k + 1


@kernel
def _curves(
    p: _Plant,
    reach: Array,
    specs: Array,
    work: Floats,
    seeds: Floats,
    samples: Array,
    rows: Floats,
    size: Array,
    shares: Floats,
) -> None:
    """`samples` holds a step's start and middle, and then the ends that are yet to be reached, the nearest last."""
    left, middle, first_end, sets = samples[0], samples[1], 2, p.layout.sets
    for d in range(reach.size):
        k = whole(0)
        load_design(specs[d], work[d], p.rating, reach[d].full, p.layout.odd, p.units, p.quick)
        left.offered, left.power, left.used, left.set, p.tabulated[0] = 0.0, 0.0, 0.0, -1, -1.0
        for seed in seeds[d]:
            top = first_end if seed > left.offered else 0
            if top:
                samples[top].offered = seed
                _sample(p, reach[d], specs[d], samples[top])
            while top >= first_end:
                middle.offered = (left.offered + samples[top].offered) / 2
                _sample(p, reach[d], specs[d], middle)
                if k + 3 > _MOST_PIECES:
                    size[d] = -1
                    return
                if _fits(left, middle, samples[top]):
                    k = _add_piece(
                        rows[d], _add_piece(rows[d], k, sets, left, middle), sets, middle, samples[top]
                    )
                    samples[0], top = samples[top], top - 1
                else:
                    samples[top + 1], top = samples[1], top + 1
        _sample(p, reach[d], specs[d], left)
        middle.set = -2
        size[d] = _add_piece(rows[d], k, sets, left, middle)
        if left.set >= 0 and shares.size:
            unit_flows(p.layout, p.quick, sets[left.set], p.points[0], shares[d])


def _seeds(specs: Array, counts: Array, bends: Floats, reach: Array) -> Floats:
    """For each design, in order: the offered flows at which a set starts or is full, or the tailwater bends."""
    least, full = (
        sum(specs[end][:, g, None] * counts[:, g] for g in range(specs.shape[1])) for end in ("low", "high")
    )
    own = {name: reach[name][:, None] for name in reach.dtype.names or ()}
    bends = np.minimum((bends - own["environmental"]) * (1 - own["share"]), bends * (1 - own["min_share"]))
    seeds = np.hstack([least * (1 - 1e-12), least, full, bends, own["most"], own["top"]])
    return np.sort(np.minimum(seeds, own["top"]), axis=1)


def curves(
    specs: Array,
    work: Floats,
    rating: Floats,
    reach: Array,
    odd: int,
    rules: bool,
    groups: list[list[int]],
    drowns: bool,
    shared: bool,
) -> tuple[Floats, Array, Floats]:
    """As `rorx.model.kernels.dispatch.curves`, with `specs` and `work` by group of equal units.

    If the plant `drowns`, the tailwater is the river's. The units' flows are found only if they are to be `shared`.
    """
    layout, tables = lay_out(groups, odd)
    room = (*room_for(len(groups), tables), np.zeros(2, POINT), np.zeros(len(groups)))
    plant = _Plant(layout, rating, rules, work.shape[2] > 1, drowns, *room)
    bends = rating[0, : _MOST_RATING_POINTS * (rating.shape[1] <= _MOST_RATING_POINTS)]
    rows, size = np.empty((len(specs), _MOST_PIECES, COLUMNS)), np.empty(len(specs), np.int64)
    shares, seeds = (
        np.zeros((len(specs), layout.counts.sum() * shared)),
        _seeds(specs, layout.sets["count"], bends, reach),
    )
    _curves(plant, reach, specs, work, seeds, np.zeros(_DEEPEST, _SAMPLE), rows, size, shares)
    if size.min() < 0:
        raise RuntimeError("a power curve has too many pieces")
    return np.ascontiguousarray(rows[:, : size.max()]), size, shares
