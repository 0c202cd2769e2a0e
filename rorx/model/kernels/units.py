"""Generating units as the dispatch kernel sees them: their head, their power, and the best split between two.

"Work" is electrical kW per metre of net head. A unit's table holds its work per m³/s, by head level and flow. It
steps evenly in the square roots of both, since efficiency bends most where they are low. Splits are searched on a
quicker table at even steps of flow; the power of the split that is found comes from the unit's own.
"""

import numpy as np

from rorx.model.arrays import Floats, Record
from rorx.model.kernels.jit import helper, inlined, subroutine

LOAD_STEPS = 128
HEAD_STEPS = 32
CHART_LEVELS = 17  # heads at which a hill chart is tabulated
WEIR_LEVELS = 65  # the same at a weir, whose heads the floods spread far wider
_QUICK_STEPS = 512  # so many that a kink in the efficiency keeps its place
GROUP_STEPS = 64  # for each unit, in the table of several equal ones
_LONGEST = 12 * GROUP_STEPS
_TRIAL_SPLITS = 24
_ROW = LOAD_STEPS + 2  # a spare entry, so that a look-up at the very end stays in the row


_GIVEN = [
    ("low", float),  # m³/s, the least flow
    ("high", float),
    ("static_head", float),  # m, at no flow and tailwater aside
    ("clearance", float),  # m by which the tailwater may rise before it takes any head
    ("resistance", float, HEAD_STEPS + 1),  # s²/m⁵, against the flow of all units
    ("lowest_level", float),  # the square root of the head in m at the table's first level
]
# A unit as it is handed to a kernel. The last two are its fall in m at the design point, and where it stops.
SPEC = np.dtype([*_GIVEN, ("highest_level", float), ("design_fall", float), ("least_fall", float)])
UNIT = np.dtype(
    [
        *_GIVEN,
        ("root_low", float),
        ("steps_per_root", float),
        ("steps_per_flow", float),  # of `resistance`
        ("levels_per_root", float),  # 0 where efficiency does not depend on the head
        ("top_level", float),
        ("head", float),  # m; this and the next two are set by `set_head`
        ("row", np.int64),  # where the level below that head starts in `work`
        ("blend", float),  # the weight of the level above
        ("work", float, WEIR_LEVELS * _ROW),
    ]
)
QUICK = np.dtype([("low", float), ("high", float), ("steps_per_flow", float), ("work", float, _LONGEST + 2)])


@inlined
def load_unit(unit: Record, spec: Record, work: Floats, full_flow: float) -> None:
    """Take one design's `SPEC` and table. `full_flow` is that of all its units."""
    unit.low, unit.high, unit.root_low = spec.low, spec.high, np.sqrt(spec.low)
    unit.steps_per_root = LOAD_STEPS / (np.sqrt(spec.high) - np.sqrt(spec.low))
    unit.static_head, unit.clearance = spec.static_head, spec.clearance
    unit.steps_per_flow = HEAD_STEPS / full_flow
    for i in range(HEAD_STEPS + 1):
        unit.resistance[i] = spec.resistance[i]
    span = spec.highest_level - spec.lowest_level
    unit.row, unit.blend, unit.lowest_level = 0, 0.0, spec.lowest_level
    unit.top_level = work.shape[0] - 1
    unit.levels_per_root = unit.top_level / span if span > 0 else 0.0
    table = unit.work
    for level in range(work.shape[0]):
        for i in range(_ROW):
            table[level * _ROW + i] = work[level, min(i, LOAD_STEPS)]


@helper
def fall(unit: Record, tailwater: float) -> float:
    """The head in m at no flow."""
    return unit.static_head - max(tailwater - unit.clearance, 0.0)


@helper
def friction(unit: Record, total_flow: float) -> float:
    """The head in m that the flow of all units costs."""
    place, table = total_flow * unit.steps_per_flow, unit.resistance
    i = min(int(place), HEAD_STEPS - 1)
    below, above = table[np.uint64(i)], table[np.uint64(i + 1)]
    return (below + (place - i) * (above - below)) * total_flow * total_flow


@helper
def set_head(unit: Record, total_flow: float, tailwater: float) -> None:
    """The tabulated form of `rorx.model.plant.Plant.head`."""
    unit.head = max(fall(unit, tailwater) - friction(unit, total_flow), 0.0)
    if unit.levels_per_root > 0:
        level = min(max((np.sqrt(unit.head) - unit.lowest_level) * unit.levels_per_root, 0.0), unit.top_level)
        unit.row, unit.blend = int(level) * _ROW, level - int(level)


@helper
def _between(table: Floats, i: int, part: float) -> float:
    at = np.uint64(i)
    return table[at] + part * (table[at + np.uint64(1)] - table[at])


@helper
def unit_work(unit: Record, flow: float) -> float:
    """At the head that was last set."""
    place = (np.sqrt(flow) - unit.root_low) * unit.steps_per_root
    i = min(max(int(place), 0), LOAD_STEPS)
    work = _between(unit.work, unit.row + i, place - i)
    if unit.blend > 0:
        work += unit.blend * (_between(unit.work, unit.row + _ROW + i, place - i) - work)
    return work * flow


@helper
def quick_work(quick: Record, flow: float) -> float:
    place = max((flow - quick.low) * quick.steps_per_flow, 0.0)
    i = min(int(place), _LONGEST)
    return _between(quick.work, i, place - i)


@subroutine
def tabulate(unit: Record, quick: Record) -> None:
    """A unit's quick table, at the head that was last set."""
    quick.low, quick.high, quick.steps_per_flow = unit.low, unit.high, _QUICK_STEPS / (unit.high - unit.low)
    step, table = 1 / quick.steps_per_flow, quick.work
    for i in range(_QUICK_STEPS + 2):
        table[i] = unit_work(unit, unit.low + min(i, _QUICK_STEPS) * step)


@subroutine
def best_split(a: Record, b: Record, flow: float, head_a: float, head_b: float) -> float:
    """The part of `flow` that a should take, b taking the rest: even trials, then three closer looks."""
    least = max(a.low, flow - b.high)
    most = max(min(a.high, flow - b.low), least)
    step = (most - least) / _TRIAL_SPLITS
    best, winner = -1.0, 0
    for i in range(_TRIAL_SPLITS + 1):
        trial = least + i * step
        power = head_a * quick_work(a, trial) + head_b * quick_work(b, flow - trial)
        winner = i if power > best else winner
        best = max(best, power)
    share = least + winner * step
    for _ in range(3):
        step, centre = step / 3, share
        for i in range(4):
            trial = min(max(centre + (i - 2 + i // 2) * step, least), most)
            power = head_a * quick_work(a, trial) + head_b * quick_work(b, flow - trial)
            share = trial if power > best else share
            best = max(best, power)
    return share


@subroutine
def tabulate_pair(a: Record, b: Record, pair: Record) -> None:
    """The quick table of two units under the same head that work as one."""
    pair.low, pair.high = a.low + b.low, a.high + b.high
    pair.steps_per_flow = LOAD_STEPS / (pair.high - pair.low)
    for i in range(_ROW):
        flow = pair.low + min(i, LOAD_STEPS) / pair.steps_per_flow
        share = best_split(a, b, flow, 1.0, 1.0)
        pair.work[i] = quick_work(a, share) + quick_work(b, flow - share)


@subroutine
def tabulate_one_of_many(unit: Record, quick: Record) -> None:
    """A unit's table on the coarser steps that `tabulate_one_more` needs, up to its present maximum."""
    span = max(unit.high - unit.low, 1e-9 * unit.low)
    quick.low, quick.high, quick.steps_per_flow = unit.low, unit.low + span, GROUP_STEPS / span
    for i in range(GROUP_STEPS + 2):
        quick.work[i] = unit_work(unit, unit.low + span * min(i, GROUP_STEPS) / GROUP_STEPS)


@subroutine
def tabulate_one_more(some: Record, one: Record, count: int, more: Record) -> None:
    """The best work of `count` equal units that all run, from that of one fewer. Their steps of flow are equal."""
    more.low, more.high, more.steps_per_flow = some.low + one.low, some.high + one.high, one.steps_per_flow
    before, after, last = some.work, more.work, count * GROUP_STEPS
    for i in range(last + 1):
        after[i] = 0.0
    for j in range(GROUP_STEPS + 1):
        own = one.work[j]
        for i in range(np.uint64(last - GROUP_STEPS + 1)):
            after[np.uint64(j) + i] = max(after[np.uint64(j) + i], before[i] + own) + 0.0
    after[last + 1] = after[last]
