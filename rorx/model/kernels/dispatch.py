"""The compiled search for the best way to share each flow among one to three units.

Nodes stand at every flow where a set of units can start or is full, with even steps between. At each node
every set that can take all the water gets its best split. The curve is the upper envelope of those sets and
of the best operating point that takes less. A set is a number with one bit for each unit that runs.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import (
    COLUMNS,
    MAX_UNITS,
    POWER,
    POWER_SLOPE,
    RUNNING,
    START,
    USED,
    USED_SLOPE,
)
from rorx.model.kernels.jit import helper, inlined, kernel, subroutine, whole
from rorx.model.kernels.units import (
    HEAD_STEPS,
    LOAD_STEPS,
    QUICK,
    UNIT,
    best_split,
    load_unit,
    set_head,
    tabulate,
    tabulate_pair,
    unit_work,
)

_SETS = 1 << MAX_UNITS
_BOTH, _ALL_THREE = 0b11, 0b111
_HELD = 0  # in place of a set: the best operating point so far, which takes no more water
_PAIR = MAX_UNITS  # the quick table of the two units that are paired first
_MOST_RATING_POINTS = 64  # of a tailwater table whose points become nodes

_MARKS = (
    2 * _SETS + 4 + _MOST_RATING_POINTS
)  # room for the flows at which a curve may break, behind its nodes

# What the river asks of a design, in m³/s: the most that its units take, the flow that passes them by, and the
# offered flow at which its curve ends.
RANGE = np.dtype([("most", float), ("environmental", float), ("top", float)])
# An operating point: each unit's flow, their sum, and the set.
_POINT = np.dtype([("flow", float, MAX_UNITS), ("total", float), ("running", np.int64)])
# A set's least and most flow; and its line over the present step: the power at both ends, and the flow at the start.
_SET = np.dtype(
    [
        ("least", float),
        ("most", float),
        ("before", float),
        ("after", float),
        ("used", float),
        ("running", float),
    ]
)


@helper
def _tailwater(rating: Floats, flow: float) -> float:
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


@inlined
def _mark_limits(low: Floats, high: Floats, most: float, rules: bool, sets: Array, marks: Floats) -> int:
    """Give each set its least and most flow, and list the flows at which the curve may break."""
    count = 0
    for running in range(1, 1 << low.size):
        least = full = 0.0
        for j in range(low.size):
            if running >> j & 1:
                least, full = least + low[j], full + high[j]
        sets[running].least, sets[running].most = least, min(full, most)
        marks[count], marks[count + 1] = min(least, most), min(full, most)
        count += 2
    if low.size == 2:  # the fixed rules add the second unit only once the larger is full
        both = high[0] + low[1] if high[0] >= high[1] else high[1] + low[0]
        sets[_BOTH].least = both if rules else sets[_BOTH].least
        marks[count] = min(both, most)
        count += 1
    return count


@subroutine
def _place_nodes(
    low: Floats, high: Floats, reach: Record, rating: Floats, rules: bool, sets: Array, nodes: Floats
) -> int:
    """Fill in the sets' limits and the nodes; return how many nodes there are."""
    marks = nodes[-_MARKS:]
    count = _mark_limits(low, high, reach.most, rules, sets, marks) + 2
    marks[count - 2], marks[count - 1] = reach.most, reach.top
    for i in range(rating.shape[1] if rating.shape[1] <= _MOST_RATING_POINTS else 0):
        if reach.most < rating[0, i] - reach.environmental < reach.top:
            marks[count] = rating[0, i] - reach.environmental
            count += 1
    size, start = 0, 0.0
    while True:
        end = np.inf
        for i in range(count):
            if marks[i] > start:
                end = min(end, marks[i])
        if end == np.inf:
            nodes[size] = start
            return size + 1
        if start >= reach.most:  # floods, in which only the tailwater changes
            steps = 1 + int(min(24 * np.log(end / start), 200))
            for i in range(steps):
                nodes[size + i] = start * (end / start) ** (i / steps)
        else:
            root, rise = np.sqrt(start), np.sqrt(end) - np.sqrt(start)
            steps = 1 if start == 0 else LOAD_STEPS if low.size == 1 else 1 + int(160 * rise / np.sqrt(end))
            for i in range(steps):
                nodes[size + i] = (root + rise * i / steps) ** 2
            nodes[size] = start
        size, start = size + steps, end


@helper
def _set_heads(units: Array, total_flow: float, tailwater: float) -> None:
    for j in range(units.size):
        set_head(units[j], total_flow, tailwater)


@helper
def _power(units: Array, point: Record) -> float:
    """kW at the heads that were last set."""
    power = 0.0
    for j in range(units.size):
        if point.flow[j] > 0:
            power += unit_work(units[j], point.flow[j]) * units[j].head
    return power


@inlined
def _are_twins(units: Array, quick: Array) -> bool:
    """Whether the second and the third unit are the same, so that only the second need run without the other."""
    second, third = units[1], units[2]
    same = second.static_head == third.static_head and second.clearance == third.clearance
    same = same and second.low == third.low and second.high == third.high
    for i in range(quick[1].work.size):
        same = same and quick[1].work[i] == quick[2].work[i]
    return same


@helper
def _share_two(units: Array, quick: Array, a: int, b: int, flow: float, point: Record) -> None:
    point.flow[a] = best_split(quick[a], quick[b], flow, units[a].head, units[b].head)
    point.flow[b] = flow - point.flow[a]


@inlined
def _share_three(units: Array, quick: Array, odd: int, flow: float, point: Record) -> None:
    """The odd unit against the pair of the other two, and then within that pair."""
    a, b = (odd + 1) % 3, (odd + 2) % 3
    point.flow[odd] = best_split(quick[odd], quick[_PAIR], flow, units[odd].head, units[a].head)
    _share_two(units, quick, a, b, flow - point.flow[odd], point)
    # The pair's table blurs its kinks, so the odd unit trades once more with one of the two that is not at a limit.
    free = a if units[a].low * 1.001 < point.flow[a] < units[a].high * 0.999 else b
    _share_two(units, quick, odd, free, point.flow[odd] + point.flow[free], point)


@inlined
def _share(
    units: Array, quick: Array, running: int, flow: float, odd: int, rules: bool, point: Record
) -> None:
    """Make `point` the best way for a set to take all of `flow`."""
    point.total, point.running = flow, running
    for j in range(MAX_UNITS):
        point.flow[j] = flow if running == 1 << j else 0.0
    if running == _ALL_THREE:
        _share_three(units, quick, odd, flow, point)
    elif rules and running == _BOTH:
        larger = 0 if units[0].high >= units[1].high else 1
        point.flow[larger], point.flow[1 - larger] = units[larger].high, flow - units[larger].high
    elif running & (running - 1):  # two units
        _share_two(units, quick, 0 if running & 1 else 1, 1 if running == _BOTH else 2, flow, point)


@helper
def _add_piece(rows: Floats, k: int, start: float, beyond: float, width: float, sets: Array, s: int) -> None:
    """The line of set s, from `beyond` the start of a step of this width."""
    line, takes_all = sets[s], 0.0 if s == _HELD else 1.0
    slope = (line.after - line.before) / width
    rows[k, START] = start + beyond
    rows[k, POWER], rows[k, POWER_SLOPE] = line.before + slope * beyond, slope
    rows[k, USED], rows[k, USED_SLOPE] = line.used + takes_all * beyond, takes_all
    rows[k, RUNNING] = line.running


@inlined
def _add_step(rows: Floats, k: int, start: float, end: float, sets: Array, first: int, last: int) -> int:
    """The set that is best at a step's start and, from where it overtakes, the one that is best at its end."""
    _add_piece(rows, k, start, 0.0, end - start, sets, first)
    lead, lag = sets[first].before - sets[last].before, sets[last].after - sets[first].after
    if not lag > 0:
        return k + 1
    _add_piece(rows, k + 1, start, (end - start) * lead / (lead + lag), end - start, sets, last)
    return k + 2


@helper
def _hold(line: Record, point: Record, power: float) -> None:
    line.before = line.after = power
    line.used, line.running = point.total, point.running


@helper
def _envelope(
    units: Array,
    quick: Array,
    sets: Array,
    points: Array,
    nodes: Floats,
    rating: Floats,
    environmental: float,
    odd: int,
    rules: bool,
    river: bool,
    charted: bool,
    rows: Floats,
) -> tuple[int, int]:
    """Fill one design's rows; return their number, and the operating point at the curve's end."""
    full_flow = HEAD_STEPS / units[0].steps_per_flow
    twins = units.size == 3 and not charted and _are_twins(units, quick)
    known, held, held_power, k = 1, 0, 0.0, whole(0)  # the first point is the plant at rest
    for node in range(nodes.size):
        start, flow = nodes[max(node - 1, 0)], nodes[node]
        tailwater = _tailwater(rating, flow + environmental if river else flow)
        _hold(sets[_HELD], points[held], held_power)
        if river:  # a higher river lowers every earlier point, and may change which is best
            before, held, held_power = held, 0, 0.0
            for p in range(1, known):
                _set_heads(units, points[p].total, tailwater)
                power = _power(units, points[p])
                if p == before:
                    sets[_HELD].after = power
                if power > held_power:
                    held, held_power = p, power

        _set_heads(units, min(flow, full_flow), tailwater)
        for j in range(units.size if units.size > 1 and charted and node % 4 == 0 else 0):
            tabulate(units[j], quick[j])
        first = last = whole(_HELD)
        for running in range(1, 1 << units.size):
            line = sets[running]
            if not line.least <= flow <= line.most or (twins and running & 0b110 == 0b100):
                continue
            _share(units, quick, running, flow, odd, rules, points[known])
            power = _power(units, points[known])
            line.before, line.after, line.used, line.running = line.after, power, start, running
            if start >= line.least:  # the set can run throughout the step
                if power > sets[last].after:
                    last = running
                if (line.before, power) > (sets[first].before, sets[first].after):
                    first = running
            if power > held_power:
                held, held_power = known, power
            known += 1
        if node > 0:
            k = _add_step(rows, k, start, flow, sets, first, last)
    _hold(sets[_HELD], points[held], held_power)
    _add_piece(rows, k, nodes[-1], 0.0, 1.0, sets, whole(_HELD))
    return k + 1, held


@kernel
def _curves(
    low: Floats,
    high: Floats,
    work: Floats,
    levels: Floats,
    static_head: Floats,
    resistance: Floats,
    clearance: Floats,
    rating: Floats,
    reach: Array,
    odd: int,
    rules: bool,
    river: bool,
    units: Array,
    quick: Array,
    sets: Array,
    points: Array,
    nodes: Floats,
    size: Array,
    shares: Floats,
) -> Floats:
    designs, count = low.shape
    longest = 0
    for d in range(designs):
        longest = max(longest, _place_nodes(low[d], high[d], reach[d], rating, rules, sets, nodes))
    rows = np.empty((designs, 2 * longest + 1, COLUMNS))
    for d in range(designs):
        n = _place_nodes(low[d], high[d], reach[d], rating, rules, sets, nodes)
        full_flow = 0.0
        for j in range(count):
            full_flow += high[d, j]
        for j in range(count):
            unit = units[j]
            load_unit(unit, low[d, j], high[d, j], work[d, j], levels[d, j, 0], levels[d, j, 1])
            unit.static_head, unit.clearance = static_head[d, j], clearance[d, j]
            unit.steps_per_flow = HEAD_STEPS / full_flow
            for i in range(HEAD_STEPS + 1):
                unit.resistance[i] = resistance[d, j, i]
            if count > 1:
                set_head(unit, full_flow, _tailwater(rating, full_flow))
                tabulate(unit, quick[j])
        if count == 3:
            tabulate_pair(quick[(odd + 1) % 3], quick[(odd + 2) % 3], quick[_PAIR])
        size[d], end = _envelope(
            units, quick, sets, points, nodes[:n], rating, reach[d].environmental, odd, rules, river,
            work.shape[2] > 1, rows[d],
        )  # fmt: skip
        for j in range(count):
            shares[d, j] = points[end].flow[j]
    return rows


def curves(
    low: Floats,
    high: Floats,
    work: Floats,
    levels: Floats,
    static_head: Floats,
    resistance: Floats,
    clearance: Floats,
    rating: Floats,
    reach: Array,
    odd: int,
    rules: bool,
    river: bool,
) -> tuple[Floats, Array, Floats]:
    """The rows and sizes of the designs' curves, and each unit's flow at their ends.

    Arrays are by design and unit, and named as the fields of `UNIT`. `rating` has a row of flows and one of
    tailwater levels, and `reach` a `RANGE` for each design. Of three units, the two besides `odd` see the same head.
    """
    nodes = np.empty(_MARKS + 3000 + 201 * (min(rating.shape[1], _MOST_RATING_POINTS) + 1))
    scratch = ((low.shape[1], UNIT), (MAX_UNITS + 1, QUICK), (_SETS, _SET))
    points = np.empty(_SETS * nodes.size, _POINT)
    points[0] = 0
    size, shares = np.empty(len(low), np.int64), np.empty(low.shape)
    rows = _curves(
        low, high, work, levels, static_head, resistance, clearance, rating, reach, odd, rules, river,
        *(np.zeros(*room) for room in scratch), points, nodes, size, shares,
    )  # fmt: skip
    return rows, size, shares
