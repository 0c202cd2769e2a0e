"""The best operating point at one flow. It is found afresh, since in a flood more water can mean less power."""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.ceilings import HEADROOM, ceiling, dip_after, stretch_of
from rorx.model.kernels.groups import Layout, group_power, tabulate_groups
from rorx.model.kernels.jit import helper, inlined, subroutine
from rorx.model.kernels.knots import river_at
from rorx.model.kernels.sharing import BOTH, limit_flows, set_heads, share, tailwater_at
from rorx.model.kernels.units import fall, tabulate

# Of the power, by which a line may miss a step's middle; both halves are kept, which quarters it.
MISS = 2e-4
JUMP = 1e-7  # of the flow, within which a jump in power is placed
_GOLDEN = (5**0.5 - 1) / 2
# The `set` that runs is -1 at rest. It gives `lead` kW more than the next best, its `rival`.
_NUMBERS = ("offered", "tailwater", "power", "used", "lead")
SAMPLE = np.dtype([*((name, float) for name in _NUMBERS), ("set", np.int64), ("rival", np.int64)])


class Search(NamedTuple):
    """What all designs share, and room to work in."""

    layout: Layout
    rating: Floats  # rows of flow, tailwater, and the lowest tailwater from there on
    falls: bool  # anywhere
    rules: bool
    charted: bool
    drowns: bool  # the tailwater is the river's, and not that of the units' own flow
    units: Array
    quick: Array
    points: Array  # the best so far, and the one that is tried
    tabulated: Floats  # the maximum flows for which the groups' tables hold
    ceilings: Floats  # empty where they are of no use


@helper
def most_flow(spec: Record, remains: float) -> float:
    """The compiled form of `rorx.model.plant.Plant.max_flows`, for the fall that remains."""
    return spec.high * np.sqrt(min(max(remains, 0.0) / spec.design_fall, 1.0))


@helper
def can_run(spec: Record, remains: float) -> bool:
    return remains >= spec.least_fall and most_flow(spec, remains) >= spec.low


@inlined
def _drown(specs: Array, units: Array, tailwater: float) -> int:
    """Throttle the units. Returns the set of those that can run."""
    able = 0
    for j in range(units.size):
        remains = fall(units[j], tailwater)
        units[j].high = most_flow(specs[j], remains)
        if can_run(specs[j], remains):
            able |= 1 << j
    return able


@inlined
def _read_charts(p: Search, specs: Array, available: float, tailwater: float) -> None:
    """Make the tables on which splits are searched for the head at the most flow that the units can take."""
    units, full = p.units, 0.0
    for g in range(units.size):
        units[g].high = specs[g].high
        full += p.layout.counts[g] * (
            most_flow(specs[g], fall(units[g], tailwater)) if p.drowns else specs[g].high
        )
    set_heads(units, min(available, full), tailwater)
    for g in range(units.size if units.size > 1 else 0):
        if units[g].levels_per_root > 0:
            tabulate(units[g], p.quick[g])


@subroutine
def _try(p: Search, reach: Record, running: Record, flow: float, tailwater: float) -> float:
    set_heads(p.units, flow, tailwater if p.drowns else tailwater_at(p.rating, flow + reach.environmental))
    slots = running.slots[0], running.slots[1], running.slots[2], running.slots[3]
    share(p.units, p.quick, slots, running.groups, flow, p.layout.odd, p.rules, p.points[1])
    return group_power(p.units, p.quick, running, p.points[1])


@inlined
def _best_power(
    p: Search, reach: Record, running: Record, least: float, most: float, tailwater: float, takes_all: bool
) -> float:
    """At the most flow, unless the losses grow so fast that less gives more: then by golden sections."""
    nearly = 0.0 if takes_all else _try(p, reach, running, max(most * 0.998, least), tailwater)
    at_most = _try(p, reach, running, most, tailwater)
    if nearly <= at_most > 0:
        return at_most
    inner = least + _GOLDEN * (most - least)
    best = _try(p, reach, running, inner, tailwater)
    for _ in range(22):
        other = least + most - inner
        power = _try(p, reach, running, other, tailwater)
        lower_wins = power >= best if other < inner else best >= power
        least, most = (least, max(inner, other)) if lower_wins else (min(inner, other), most)
        if lower_wins == (other < inner):
            inner, best = other, power
    return _try(p, reach, running, least, tailwater)


@subroutine
def _best_set(
    p: Search, reach: Record, able: int, available: float, tailwater: float, only: int, sample: Record
) -> None:
    units, count, first = p.units, p.layout.sets.size, max(only, 0)
    sample.power, sample.used, sample.lead, sample.set, sample.rival = 0.0, 0.0, 0.0, -1, -1
    ceilings = p.ceilings[stretch_of(available, reach.most)]
    pruned = only < 0 < ceilings.size and reach.guided
    noted = ceilings.size > 0 and not reach.guided and available == sample.offered
    dip = dip_after(p.rating, river_at(reach, available), tailwater) if noted and p.falls else 0.0
    for n in range(count if pruned else 0):
        first = n if ceilings[n] > ceilings[first] else first
    for turn in range(count if only < 0 else 1):
        n = first + turn - count * (first + turn >= count)
        running, least, full, power = p.layout.sets[n], 0.0, 0.0, 0.0
        for g in range(units.size):
            least, full = least + running.count[g] * units[g].low, full + running.count[g] * units[g].high
        if p.rules and running.groups == BOTH:
            larger = 0 if units[0].high >= units[1].high else 1
            least = units[larger].high + units[1 - larger].low
        enough = least <= available * (1 + 1e-14)
        if enough and not running.groups & ~able:
            power = ceilings[n] * available if pruned else np.inf
            if power * HEADROOM >= sample.power:
                power = _best_power(p, reach, running, least, min(full, available), tailwater, only >= 0)
        if noted:
            ceilings[n] = max(ceilings[n], ceiling(units, running, power / available, dip * enough))
        if power > sample.power * (1 + 1e-9):
            sample.lead, sample.rival = power - sample.power, sample.set
        elif not (n < sample.set and power >= sample.power * (1 - 1e-9)):  # of equal units, the first runs
            if 1e-9 * power < sample.power - power < sample.lead:
                sample.lead, sample.rival = sample.power - power, n
            continue
        sample.power, sample.used, sample.set = power, p.points[1].total, n
        p.points[0] = p.points[1]


@subroutine
def sample_at(p: Search, reach: Record, specs: Array, only: int, sample: Record) -> None:
    """Fill in the best operating point at the sample's offered flow. The first of `points` has its groups' flows.

    `only` is a set that is known to be the best, and to take all the water; or -1. Its lead is then its power.
    """
    units, offered, available = p.units, sample.offered, min(sample.offered, reach.most)
    tailwater, stale = tailwater_at(p.rating, river_at(reach, offered)), p.charted
    sample.tailwater = tailwater
    if p.charted:
        _read_charts(p, specs, available, tailwater)
    able = _drown(specs, units, tailwater) if p.drowns else (1 << units.size) - 1
    limit_flows(units, p.quick, p.layout.odd)
    for g in range(units.size):
        stale, p.tabulated[g] = stale or p.tabulated[g] != units[g].high, units[g].high
    if stale and able:
        tabulate_groups(p.layout, units, p.quick)
    short, enough = 0.0, available
    for attempt in range(60):  # above the power limit, the least water that reaches it is sought
        _best_set(p, reach, able, available, tailwater, only, sample)
        if sample.power < reach.limit * (1 - 1e-6):
            if attempt == 0:
                break
            short = available
        elif sample.power <= reach.limit * (1 + 1e-6) or enough - short <= JUMP * enough:
            sample.power = reach.limit
            break
        else:
            enough = sample.used
        guess = sample.used * reach.limit / max(sample.power, 1e-300)
        available = guess if short < guess < enough and attempt < 12 else (short + enough) / 2
        available = enough if enough - short <= JUMP * enough else available
