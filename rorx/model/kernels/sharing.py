"""A plant's operating points: how a set of its units shares a flow. A set has one bit for each unit that runs."""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import GROUPS
from rorx.model.kernels.jit import helper, inlined
from rorx.model.kernels.units import (
    QUICK,
    UNIT,
    best_split,
    load_unit,
    set_head,
    tabulate,
    tabulate_pair,
    unit_work,
)

SETS = 1 << GROUPS
BOTH, _ALL_THREE = 0b11, 0b111
PAIR = GROUPS  # the quick table of the two units that are paired first
Slots = tuple[int, int, int, int]
OWN_SLOTS = (0, 1, 2, PAIR)

# What is asked of a design. In m³/s: the most that its units take, the flow that passes them by, the offered flows
# between which its curve is needed, and that of all its units. Then the two shares of `rorx.model.intake.river_for`,
# and the most power in kW. A season is `guided` if another's curve is found first.
_ASKED = ("most", "environmental", "bottom", "top", "full", "share", "min_share", "limit")
RANGE = np.dtype([*((name, float) for name in _ASKED), ("guided", np.int64)])
# An operating point: each unit's flow, their sum, and the set.
POINT = np.dtype([("flow", float, GROUPS), ("total", float), ("running", np.int64)])


def room_for(count: int, tables: int = GROUPS + 1) -> tuple[Array, Array]:
    """For so many units, and their quick tables."""
    return np.zeros(count, UNIT), np.zeros(tables, QUICK)


@helper
def tailwater_at(rating: Floats, flow: float) -> float:
    flows, heads = 0, 1
    low, high = 0, rating.shape[1] - 1
    if flow >= rating[flows, high]:
        return rating[heads, high]
    if flow <= rating[flows, 0]:
        return rating[heads, 0]
    while high - low > 1:
        middle = (low + high) // 2
        if rating[flows, middle] <= flow:
            low = middle
        else:
            high = middle
    rise, run = rating[heads, high] - rating[heads, low], rating[flows, high] - rating[flows, low]
    return rating[heads, low] + rise * (flow - rating[flows, low]) / run


@helper
def set_heads(units: Array, total_flow: float, tailwater: float) -> None:
    for j in range(units.size):
        set_head(units[j], total_flow, tailwater)


@helper
def power_of(units: Array, point: Record) -> float:
    """kW at the heads that were last set."""
    power = 0.0
    for j in range(units.size):
        if point.flow[j] > 0:
            power += unit_work(units[j], point.flow[j]) * units[j].head
    return power


@helper
def _share_two(units: Array, quick: Array, slots: Slots, a: int, b: int, flow: float, point: Record) -> None:
    point.flow[a] = best_split(quick[slots[a]], quick[slots[b]], flow, units[a].head, units[b].head)
    point.flow[b] = flow - point.flow[a]


@inlined
def _share_three(units: Array, quick: Array, slots: Slots, odd: int, flow: float, point: Record) -> None:
    """The odd unit against the pair of the other two, and then within that pair."""
    a, b = (odd + 1) % 3, (odd + 2) % 3
    point.flow[odd] = best_split(quick[slots[odd]], quick[slots[PAIR]], flow, units[odd].head, units[a].head)
    _share_two(units, quick, slots, a, b, flow - point.flow[odd], point)
    # The pair's table blurs its kinks, so the odd unit trades once more with one of the two that is not at a limit.
    free = a if quick[slots[a]].low * 1.001 < point.flow[a] < quick[slots[a]].high * 0.999 else b
    _share_two(units, quick, slots, odd, free, point.flow[odd] + point.flow[free], point)


@helper
def share(
    units: Array, quick: Array, slots: Slots, running: int, flow: float, odd: int, rules: bool, point: Record
) -> None:
    """Make `point` the best way for a set to take all of `flow`. `slots` says which quick tables are whose."""
    point.total, point.running = flow, running
    for j in range(GROUPS):
        point.flow[j] = flow if running == 1 << j else 0.0
    if running == _ALL_THREE:
        _share_three(units, quick, slots, odd, flow, point)
    elif rules and running == BOTH:
        larger = 0 if units[0].high >= units[1].high else 1
        point.flow[larger], point.flow[1 - larger] = units[larger].high, flow - units[larger].high
    elif running & (running - 1):  # two units
        _share_two(units, quick, slots, 0 if running & 1 else 1, 1 if running == BOTH else 2, flow, point)


@helper
def load_design(
    specs: Array, work: Floats, rating: Floats, full_flow: float, odd: int, units: Array, quick: Array
) -> None:
    """Take one design's units. Of three, the two besides `odd` see the same head."""
    for j in range(units.size):
        load_unit(units[j], specs[j], work[j], full_flow)
        if units.size > 1:
            set_head(units[j], full_flow, tailwater_at(rating, full_flow))
            tabulate(units[j], quick[j])
    if units.size == 3:
        tabulate_pair(quick[(odd + 1) % 3], quick[(odd + 2) % 3], quick[PAIR])


@helper
def limit_flows(units: Array, quick: Array, odd: int) -> None:
    """Let the quick tables follow a change of the units' maximum flows."""
    for j in range(units.size):
        quick[j].high = units[j].high
    if units.size == 3:
        quick[PAIR].high = units[(odd + 1) % 3].high + units[(odd + 2) % 3].high
