"""The compiled search for the best way to share each flow among one to three units.

Nodes stand at every flow where a set of units can start or is full, with even steps between. At each node
every set that can take all the water gets its best split. The curve is the upper envelope of those sets and
of the best operating point that takes less.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import (
    COLUMNS,
    POWER,
    POWER_SLOPE,
    RUNNING,
    START,
    USED,
    USED_SLOPE,
)
from rorx.model.kernels.jit import helper, inlined, kernel, subroutine, whole
from rorx.model.kernels.sharing import (
    BOTH,
    OWN_SLOTS,
    POINT,
    SETS,
    load_design,
    power_of,
    room_for,
    set_heads,
    share,
    tailwater_at,
)
from rorx.model.kernels.units import HEAD_STEPS, LOAD_STEPS, tabulate

_HELD = 0  # in place of a set: the best operating point so far, which takes no more water
_MOST_NODES = 3000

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


@inlined
def _mark_limits(specs: Array, most: float, rules: bool, sets: Array, marks: Floats) -> int:
    """Give each set its least and most flow, and list the flows at which the curve may break."""
    count = 0
    for running in range(1, 1 << specs.size):
        least = full = 0.0
        for j in range(specs.size):
            if running >> j & 1:
                least, full = least + specs[j].low, full + specs[j].high
        sets[running].least, sets[running].most = least, min(full, most)
        marks[count], marks[count + 1] = min(least, most), min(full, most)
        count += 2
    if specs.size == 2:  # the fixed rules add the second unit only once the larger is full
        larger = 0 if specs[0].high >= specs[1].high else 1
        both = specs[larger].high + specs[1 - larger].low
        sets[BOTH].least = both if rules else sets[BOTH].least
        marks[count] = min(both, most)
        count += 1
    return count


@subroutine
def _place_nodes(specs: Array, most: float, rules: bool, sets: Array, nodes: Floats) -> int:
    """Fill in the sets' limits and the nodes; return how many nodes there are."""
    marks = nodes[_MOST_NODES:]
    count = _mark_limits(specs, most, rules, sets, marks)
    size, start = 0, 0.0
    while True:
        end = np.inf
        for i in range(count):
            if marks[i] > start:
                end = min(end, marks[i])
        if end == np.inf:
            nodes[size] = start
            return size + 1
        root, rise = np.sqrt(start), np.sqrt(end) - np.sqrt(start)
        steps = 1 if start == 0 else LOAD_STEPS if specs.size == 1 else 1 + int(160 * rise / np.sqrt(end))
        for i in range(steps):
            nodes[size + i] = (root + rise * i / steps) ** 2
        nodes[size] = start
        size, start = size + steps, end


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


@inlined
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
    charted: bool,
    rows: Floats,
) -> tuple[int, int]:
    """Fill one design's rows; return their number, and which of the two `points` is that at the curve's end."""
    full_flow = HEAD_STEPS / units[0].steps_per_flow
    twins = units.size == 3 and not charted and _are_twins(units, quick)
    held, held_power, k = 0, 0.0, whole(0)
    share(units, quick, OWN_SLOTS, k, 0.0, odd, rules, points[held])  # the plant at rest
    for node in range(nodes.size):
        start, flow = nodes[max(node - 1, 0)], nodes[node]
        _hold(sets[_HELD], points[held], held_power)
        set_heads(units, min(flow, full_flow), tailwater_at(rating, flow + environmental))
        for j in range(units.size if units.size > 1 and charted and node % 4 == 0 else 0):
            tabulate(units[j], quick[j])
        first = last = whole(_HELD)
        for running in range(1, 1 << units.size):
            line = sets[running]
            if not line.least <= flow <= line.most or (twins and running & 0b110 == 0b100):
                continue
            share(units, quick, OWN_SLOTS, running, flow, odd, rules, points[1 - held])
            power = power_of(units, points[1 - held])
            line.before, line.after, line.used, line.running = line.after, power, start, running
            if start >= line.least:  # the set can run throughout the step
                if power > sets[last].after:
                    last = running
                if (line.before, power) > (sets[first].before, sets[first].after):
                    first = running
            if power > held_power:
                held, held_power = 1 - held, power
        if node > 0:
            k = _add_step(rows, k, start, flow, sets, first, last)
    _hold(sets[_HELD], points[held], held_power)
    _add_piece(rows, k, nodes[-1], 0.0, 1.0, sets, whole(_HELD))
    return k + 1, held


@inlined
def _cap(rows: Floats, size: int, limit: float) -> int:
    """End a curve where it reaches the power limit; return its new size."""
    for k in range(size if rows[size - 1, POWER] > limit else 0):
        width = rows[k + 1, START] - rows[k, START] if k + 1 < size else 0.0
        if rows[k, POWER] + rows[k, POWER_SLOPE] * width >= limit or rows[k, POWER] >= limit:
            beyond = (limit - rows[k, POWER]) / rows[k, POWER_SLOPE] if rows[k, POWER] < limit else 0.0
            end = k + 1 if beyond > 0 else k
            rows[end, START], rows[end, USED] = (
                rows[k, START] + beyond,
                rows[k, USED] + rows[k, USED_SLOPE] * beyond,
            )
            rows[end, POWER], rows[end, RUNNING] = limit, rows[k, RUNNING]
            rows[end, POWER_SLOPE] = rows[end, USED_SLOPE] = 0.0
            return end + 1
    return size


@kernel
def _most_nodes(specs: Array, reach: Array, rules: bool, sets: Array, nodes: Floats) -> int:
    longest = 0
    for d in range(reach.size):
        longest = max(longest, _place_nodes(specs[d], reach[d].most, rules, sets, nodes))
    return longest


@kernel
def _curves(
    specs: Array,
    work: Floats,
    rating: Floats,
    reach: Array,
    odd: int,
    rules: bool,
    units: Array,
    quick: Array,
    sets: Array,
    points: Array,
    nodes: Floats,
    rows: Floats,
    size: Array,
    shares: Floats,
) -> None:
    for d in range(size.size):
        count = _place_nodes(specs[d], reach[d].most, rules, sets, nodes)
        load_design(specs[d], work[d], rating, reach[d].full, odd, units, quick)
        size[d], end = _envelope(
            units, quick, sets, points, nodes[:count], rating, reach[d].environmental, odd, rules,
            work.shape[2] > 1, rows[d],
        )  # fmt: skip
        size[d] = _cap(rows[d], size[d], reach[d].limit)
        for j in range(units.size):
            shares[d, j] = points[end].flow[j]


def curves(
    specs: Array, work: Floats, rating: Floats, reach: Array, odd: int, rules: bool
) -> tuple[Floats, Array, Floats]:
    """The rows and sizes of the designs' curves, and each unit's flow at their ends, the power limit aside.

    `specs` and `work` are by design and unit. `rating` starts with a row of flows and one of tailwaters, and `reach`
    a `RANGE` for each design. The tailwater is that of the units' own flow and the environmental flow.
    """
    size, shares = np.empty(len(specs), np.int64), np.empty(specs.shape)
    sets, nodes = np.zeros(SETS, _SET), np.empty(_MOST_NODES + 2 * SETS)
    rows = np.empty((size.size, 2 * _most_nodes(specs, reach, rules, sets, nodes) + 2, COLUMNS))
    room = *room_for(specs.shape[1]), sets, np.zeros(2, POINT), nodes
    _curves(specs, work, rating, reach, odd, rules, *room, rows, size, shares)
    return rows, size, shares
