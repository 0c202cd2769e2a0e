"""The compiled search for the best way to share each flow among one to three units.

Nodes stand at every flow where a set of units can start or is full, with even steps between. At each node
every set that can take all the water gets its best split. The curve is the upper envelope of those sets and
of the best operating point that takes less.

A unit's record in `units` holds the fields below and then its table of kW per m³/s and metre of head, by head
level and flow. Tables and nodes step evenly in the flow's square root, since efficiency bends most at low load.

Splits are searched on `rough`, a quicker table of kW per metre of head at even steps of flow. Its fourth row
stands for two of three units working as one. The power of the split that is found comes from `units`.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.jit import helper, kernel, subroutine
from rorx.model.power_curve import COLUMNS, POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE

LOAD_STEPS = 128
HEAD_STEPS = 32
_SPLITS = 24
_LOW, _HIGH, _ROOT, _PER_ROOT, _LEVEL, _PER_HEAD, _HEAD, _ROW, _BLEND, _TABLE = range(10)
_WIDTH = LOAD_STEPS + 2  # a spare entry, so that a look-up at the very end stays in the row
_PER_FLOW, _WORK, _PAIR = 2, 3, 3
_FINE = 512  # steps of a unit in `rough`, so that a kink in its efficiency keeps its place


@helper
def _work(units: Floats, j: int, flow: float) -> float:
    """kW per metre of head of unit j, at the head level that was last set."""
    place = (np.sqrt(flow) - units[j, _ROOT]) * units[j, _PER_ROOT]
    i = min(max(int(place), 0), LOAD_STEPS)
    part = place - i
    at = np.uint64(i + int(units[j, _ROW]))
    work = units[j, at] + part * (units[j, at + np.uint64(1)] - units[j, at])
    if units[j, _BLEND] > 0:
        at += np.uint64(_WIDTH)
        work += units[j, _BLEND] * (units[j, at] + part * (units[j, at + np.uint64(1)] - units[j, at]) - work)
    return work * flow


@helper
def _set_limits(units: Floats, j: int, low: float, high: float) -> None:
    units[j, _LOW], units[j, _HIGH], units[j, _ROOT] = low, high, np.sqrt(low)
    units[j, _PER_ROOT] = LOAD_STEPS / (np.sqrt(high) - np.sqrt(low))
    units[j, _ROW], units[j, _BLEND] = _TABLE, 0.0


@helper
def _tailwater(tail: Floats, flow: float) -> float:
    low, high = 0, tail.shape[1] - 1
    if flow >= tail[0, high]:
        return tail[1, high]
    if flow <= tail[0, 0]:
        return tail[1, 0]
    while high - low > 1:
        middle = (low + high) // 2
        if tail[0, middle] <= flow:
            low = middle
        else:
            high = middle
    return tail[1, low] + (tail[1, high] - tail[1, low]) * (flow - tail[0, low]) / (
        tail[0, high] - tail[0, low]
    )


@helper
def _set_heads(units: Floats, heads: Floats, flow: float, tailwater: float) -> None:
    """A row of `heads`: table steps per flow, head at no flow, 1 if the tailwater counts, then loss / flow²."""
    place = flow * heads[0, 0]
    i = min(int(place), HEAD_STEPS - 1)
    for j in range(heads.shape[0]):
        resistance = heads[j, 3 + i] + (place - i) * (heads[j, 4 + i] - heads[j, 3 + i])
        head = max(heads[j, 1] - resistance * flow * flow - heads[j, 2] * tailwater, 0.0)
        units[j, _HEAD] = head
        if units[j, _PER_HEAD] > 0:
            last = (units.shape[1] - _TABLE) // _WIDTH - 1
            level = min(max((head - units[j, _LEVEL]) * units[j, _PER_HEAD], 0.0), last)
            units[j, _ROW] = _TABLE + int(level) * _WIDTH
            units[j, _BLEND] = level - int(level)


@helper
def _tabulate(units: Floats, rough: Floats, j: int) -> None:
    """Unit j's row of `rough`, at the head level that was last set."""
    rough[j, _LOW], rough[j, _HIGH] = units[j, _LOW], units[j, _HIGH]
    rough[j, _PER_FLOW] = _FINE / (units[j, _HIGH] - units[j, _LOW])
    step = 1 / rough[j, _PER_FLOW]
    for i in range(_FINE + 2):
        rough[j, _WORK + i] = _work(units, j, units[j, _LOW] + min(i, _FINE) * step)


@helper
def _rough_work(rough: Floats, j: int, flow: float) -> float:
    place = max((flow - rough[j, _LOW]) * rough[j, _PER_FLOW], 0.0)
    i = min(int(place), _FINE)
    at = np.uint64(i + _WORK)
    return rough[j, at] + (place - i) * (rough[j, at + np.uint64(1)] - rough[j, at])


@subroutine
def _split(rough: Floats, a: int, b: int, flow: float, head_a: float, head_b: float) -> float:
    """The share of `flow` that unit a should take, b taking the rest: even trials, then three closer looks."""
    least = max(rough[a, _LOW], flow - rough[b, _HIGH])
    most = max(min(rough[a, _HIGH], flow - rough[b, _LOW]), least)
    step = (most - least) / _SPLITS
    best, winner = -1.0, 0
    for i in range(_SPLITS + 1):
        trial = least + i * step
        power = head_a * _rough_work(rough, a, trial) + head_b * _rough_work(rough, b, flow - trial)
        winner = i if power > best else winner
        best = max(best, power)
    share = least + winner * step
    for _ in range(3):
        step, centre = step / 3, share
        for i in range(4):
            trial = min(max(centre + (i - 2 + i // 2) * step, least), most)
            power = head_a * _rough_work(rough, a, trial) + head_b * _rough_work(rough, b, flow - trial)
            share = trial if power > best else share
            best = max(best, power)
    return share


@subroutine
def _nodes(
    low: Floats, high: Floats, d: int, flows: Floats, tail: Floats, sets: Floats, nodes: Floats
) -> int:
    """Fill in the least and most flow of each set of units, and the nodes; return how many nodes there are."""
    count, most, top = low.shape[1], flows[0, d], flows[2, d]
    marks = np.empty(20 + tail.shape[1])
    marks[0], marks[1], n = most, top, 2
    for s in range(1, 1 << count):
        sets[s, 0] = sets[s, 1] = 0.0
        for j in range(count):
            if s >> j & 1:
                sets[s, 0] += low[d, j]
                sets[s, 1] += high[d, j]
        sets[s, 1] = min(sets[s, 1], most)
        marks[n], marks[n + 1] = min(sets[s, 0], most), sets[s, 1]
        n += 2
    if count == 2:  # where the fixed rules add the second unit
        big = 0 if high[d, 0] >= high[d, 1] else 1
        sets[0, 0] = high[d, big] + low[d, 1 - big]
        marks[n] = min(sets[0, 0], most)
        n += 1
    if tail.shape[1] <= 64:
        for i in range(tail.shape[1]):
            if most < tail[0, i] - flows[1, d] < top:
                marks[n] = tail[0, i] - flows[1, d]
                n += 1
    size, start = 0, 0.0
    while True:
        end = np.inf
        for i in range(n):
            if marks[i] > start:
                end = min(end, marks[i])
        if end == np.inf:
            nodes[size] = start
            return size + 1
        if start >= most:
            steps = 1 + int(min(24 * np.log(end / start), 200))
            for i in range(steps):
                nodes[size + i] = start * (end / start) ** (i / steps)
        else:
            root, rise = np.sqrt(start), np.sqrt(end) - np.sqrt(start)
            steps = 1 if start == 0 else LOAD_STEPS if count == 1 else 1 + int(160 * rise / np.sqrt(end))
            for i in range(steps):
                nodes[size + i] = (root + rise * i / steps) ** 2
            nodes[size] = start
        size, start = size + steps, end


@helper
def _total(units: Floats, points: Floats, p: int) -> float:
    """kW of an operating point: a row of three units' flows, their sum, and the set that runs."""
    power = 0.0
    for j in range(3):
        if points[p, j] > 0:
            power += _work(units, j, points[p, j]) * units[j, _HEAD]
    return power


@helper
def _add(rows: Floats, k: int, start: float, beyond: float, width: float, line: Floats, s: int) -> None:
    """A piece from line s: power at both ends of the step, then flow used at its start, and the set."""
    slope, takes_all = (line[s, 1] - line[s, 0]) / width, 1.0 if s > 0 else 0.0
    rows[k, START] = start + beyond
    rows[k, POWER], rows[k, POWER_SLOPE] = line[s, 0] + slope * beyond, slope
    rows[k, USED], rows[k, USED_SLOPE] = line[s, 2] + takes_all * beyond, takes_all
    rows[k, RUNNING] = line[s, 3]


@kernel
def curves(
    low: Floats,
    high: Floats,
    work: Floats,
    levels: Floats,
    static: Floats,
    resistance: Floats,
    drowns: Array,
    tail: Floats,
    flows: Floats,
    odd: int,
    rules: bool,
    river: bool,
) -> tuple[Floats, Array, Floats]:
    """`flows` has rows for the most that the units take, the environmental flow and the curve's upper end."""
    designs, count = low.shape
    nodes = np.empty(3000 + 201 * min(tail.shape[1] + 1, 65))
    sets = np.zeros((8, 2))
    longest = 0
    for d in range(designs):
        longest = max(longest, _nodes(low, high, d, flows, tail, sets, nodes))
    rows = np.empty((designs, 2 * longest + 1, COLUMNS))
    size = np.empty(designs, np.int64)
    shares = np.zeros((designs, count))
    units = np.zeros((3, _TABLE + work.shape[2] * _WIDTH))
    rough = np.zeros((4, _WORK + _FINE + 2))
    heads = np.zeros((count, HEAD_STEPS + 4))
    points = np.zeros((7 * longest + 1, 5))  # the first is the plant at rest
    line = np.zeros((8, 4))  # by set; the first is the operating point that is held
    a, b = (odd + 1) % count, (odd + 2) % count

    for d in range(designs):
        n = _nodes(low, high, d, flows, tail, sets, nodes)
        total = 0.0
        for j in range(count):
            total += high[d, j]
            _set_limits(units, j, low[d, j], high[d, j])
            span = levels[d, j, 1] - levels[d, j, 0]
            units[j, _LEVEL] = levels[d, j, 0]
            units[j, _PER_HEAD] = (work.shape[2] - 1) / span if span > 0 else 0.0
            for level in range(work.shape[2]):
                for i in range(_WIDTH):
                    units[j, _TABLE + level * _WIDTH + i] = work[d, j, level, min(i, LOAD_STEPS)]
            heads[j, 1], heads[j, 2] = static[d, j], drowns[j]
            for i in range(HEAD_STEPS + 1):
                heads[j, 3 + i] = resistance[d, j, i]
        heads[0, 0] = HEAD_STEPS / total
        if rules and count == 2:
            sets[3, 0] = sets[0, 0]
        if count > 1:
            _set_heads(units, heads, total, _tailwater(tail, total))
            for j in range(count):
                _tabulate(units, rough, j)
        twins = count == 3 and work.shape[2] == 1 and heads[1, 1] == heads[2, 1] and drowns[1] == drowns[2]
        for i in range(
            rough.shape[1] if twins else 0
        ):  # of two equal units, only the first runs without the other
            twins = twins and rough[1, i] == rough[2, i]
        if count == 3:
            rough[_PAIR, _LOW], rough[_PAIR, _HIGH] = low[d, a] + low[d, b], high[d, a] + high[d, b]
            rough[_PAIR, _PER_FLOW] = LOAD_STEPS / (rough[_PAIR, _HIGH] - rough[_PAIR, _LOW])
            for i in range(_WIDTH):
                flow = rough[_PAIR, _LOW] + min(i, LOAD_STEPS) / rough[_PAIR, _PER_FLOW]
                share = _split(rough, a, b, flow, 1.0, 1.0)
                rough[_PAIR, _WORK + i] = _rough_work(rough, a, share) + _rough_work(rough, b, flow - share)

        known, held, held_power, k = 1, 0, 0.0, 0
        line[:] = 0.0
        for node in range(n):
            flow = nodes[node]
            tailwater = _tailwater(tail, flow + flows[1, d] if river else flow)
            line[0, 0], line[0, 2], line[0, 3] = held_power, points[held, 3], points[held, 4]
            line[0, 1] = held_power
            if river:  # a higher river lowers every earlier point, and may change which is best
                before, held, held_power = held, 0, 0.0
                for p in range(1, known):
                    _set_heads(units, heads, points[p, 3], tailwater)
                    power = _total(units, points, p)
                    if p == before:
                        line[0, 1] = power
                    if power > held_power:
                        held, held_power = p, power

            _set_heads(units, heads, min(flow, total), tailwater)
            for j in range(count if count > 1 and work.shape[2] > 1 and node % 4 == 0 else 0):
                _tabulate(units, rough, j)
            start = nodes[max(node - 1, 0)]
            left = right = 0
            for s in range(1, 1 << count):
                if not sets[s, 0] <= flow <= sets[s, 1] or (twins and s >> 1 == 2):
                    continue
                points[known, 0] = points[known, 1] = points[known, 2] = 0.0
                points[known, 3], points[known, 4] = flow, s
                if s & (s - 1) == 0:
                    points[known, s >> 1] = flow
                elif rules:
                    big = 0 if high[d, 0] >= high[d, 1] else 1
                    points[known, big], points[known, 1 - big] = high[d, big], flow - high[d, big]
                else:
                    one, other, rest = (0 if s & 1 else 1), (1 if s == 3 else 2), flow
                    if s == 7:
                        points[known, odd] = _split(
                            rough, odd, np.int64(_PAIR), flow, units[odd, _HEAD], units[a, _HEAD]
                        )
                        one, other, rest = a, b, flow - points[known, odd]
                    points[known, one] = _split(
                        rough, one, other, rest, units[one, _HEAD], units[other, _HEAD]
                    )
                    points[known, other] = rest - points[known, one]
                    if (
                        s == 7
                    ):  # the pair's table blurs its kinks, so the third unit trades once more with one of it
                        free = a if low[d, a] * 1.001 < points[known, a] < high[d, a] * 0.999 else b
                        rest = points[known, odd] + points[known, free]
                        points[known, odd] = _split(
                            rough, odd, free, rest, units[odd, _HEAD], units[free, _HEAD]
                        )
                        points[known, free] = rest - points[known, odd]
                power = _total(units, points, known)
                line[s, 0], line[s, 1], line[s, 2], line[s, 3] = line[s, 1], power, start, s
                if start >= sets[s, 0]:
                    if power > line[right, 1]:
                        right = s
                    if line[s, 0] > line[left, 0] or (line[s, 0] == line[left, 0] and power > line[left, 1]):
                        left = s
                if power > held_power:
                    held, held_power = known, power
                known += 1

            if node > 0:
                _add(rows[d], k, start, 0.0, flow - start, line, left)
                k += 1
                lead, lag = line[left, 0] - line[right, 0], line[right, 1] - line[left, 1]
                if lag > 0:
                    _add(rows[d], k, start, (flow - start) * lead / (lead + lag), flow - start, line, right)
                    k += 1

        line[0, 0] = line[0, 1] = held_power
        line[0, 2], line[0, 3] = points[held, 3], points[held, 4]
        _add(rows[d], k, nodes[n - 1], 0.0, 1.0, line, 0)
        size[d] = k + 1
        for j in range(count):
            shares[d, j] = points[held, j]
    return rows, size, shares
