"""The compiled sum of a power curve over a sorted record.

Each straight piece of a curve covers a run of steps, whose ends come from inverting `rorx.model.intake.Intake`.
Running sums then give its energy in every period, at a cost that hardly grows with the record.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.constants import (
    POWER,
    POWER_SLOPE,
    RUNNING,
    START,
    USED,
    USED_SLOPE,
)
from rorx.model.kernels.intake import permitted, river_for
from rorx.model.kernels.jit import helper, inlined, kernel
from rorx.model.kernels.operation import piece_at

_SCALE, _SPREAD, _ENVIRONMENTAL, _CAPACITY, _CLOSES_ABOVE = range(5)  # rows of `designs`
_SPILL, _IDLE, _FIRM = range(3)  # rows of `totals`
FIRM_EXCEEDANCE = 0.95


_CHECKPOINTS = 4096  # rows of running sums by period; few enough to stay in the processor's cache
_LEAST_BLOCK = 16  # steps between them; fewer are added up sooner than a row is


@helper
def _below(ascending: Floats, limit: float) -> int:
    low, high = 0, ascending.size
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] < limit:
            low = middle + 1
        else:
            high = middle
    return low


@inlined
def _running_sums(
    flow: Floats, period: Array, weights: Floats, block: int, time: Floats, water: Floats
) -> None:
    """Hours, and hours × flow, in each layer and period, summed over the steps below each checkpoint."""
    periods = time.shape[1] // weights.shape[0]
    for r in range(1, time.shape[0]):
        for c in range(time.shape[1]):
            time[r, c], water[r, c] = time[r - 1, c], water[r - 1, c]
        for layer in range(weights.shape[0]):
            for i in range((r - 1) * block, r * block):
                time[r, layer * periods + period[i]] += weights[layer, i]
                water[r, layer * periods + period[i]] += weights[layer, i] * flow[i]


def production(
    record: Floats,
    period: Array,
    hours: Floats,
    weights: Floats,
    periods: int,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
) -> tuple[Floats, Floats]:
    """Each design's sums by layer of `weights` and period; and rows of spill, idle hours and firm power."""
    columns, block = len(weights) * periods, max(record.size // _CHECKPOINTS + 1, _LEAST_BLOCK)
    by_period, totals = np.zeros((size.size, columns)), np.zeros((3, size.size))
    order = np.argsort(designs[_SPREAD], kind="stable")  # the running sums are made anew for each spread
    _production(
        record, period, hours, weights, periods, median, rows, size, designs, order, block, by_period, totals,
        np.empty(record.size), *np.zeros((2, record.size // block + 1, columns)), *np.zeros((4, record.size + 1)),
    )  # fmt: skip
    return by_period, totals


@kernel
def _production(
    record: Floats,
    period: Array,
    hours: Floats,
    weights: Floats,
    periods: int,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    order: Array,
    block: int,
    by_period: Floats,
    totals: Floats,
    flow: Floats,
    time: Floats,
    water: Floats,
    all_time: Floats,
    all_water: Floats,
    open_time: Floats,
    open_water: Floats,
) -> None:
    """The arguments from `flow` on are room for the spread record, and its running sums: by period at each
    checkpoint, and at each step over all hours and over those in which the plant may run."""
    n, layers, columns = record.size, weights.shape[0], time.shape[1]
    spread = -1.0
    for d in order:
        if designs[_SPREAD, d] != spread:
            spread = designs[_SPREAD, d]
            for i in range(n):
                if i > 0 and record[i] == record[i - 1]:
                    flow[i] = flow[i - 1]
                else:
                    flow[i] = record[i] if spread == 1 else median * (record[i] / median) ** spread
                all_time[i + 1], all_water[i + 1] = all_time[i] + hours[i], all_water[i] + hours[i] * flow[i]
                open_time[i + 1] = open_time[i] + weights[0, i]
                open_water[i + 1] = open_water[i] + weights[0, i] * flow[i]
            _running_sums(flow, period, weights, block, time, water)

        scale, environmental, capacity = designs[_SCALE, d], designs[_ENVIRONMENTAL, d], designs[_CAPACITY, d]
        stop = _below(flow, designs[_CLOSES_ABOVE, d] / scale)  # the first step of a shutdown
        # On a curve that never falls, the least power comes in shutdowns and rests, and then at the lowest flows.
        firm_step = _below(open_time, open_time[stop] - FIRM_EXCEEDANCE * all_time[n]) - 1
        used = running = 0.0
        first = r = 0
        for k in range(size[d]):
            end = (rows[d, k + 1, START] + environmental) / scale if k + 1 < size[d] else np.inf
            if first == stop:
                break
            if flow[first] >= end:
                continue
            r0 = r + (r * block < first)
            while (r + 1) * block <= stop and flow[(r + 1) * block - 1] < end:
                r += 1
            last = max(first, r * block)
            while last < stop and flow[last] < end:
                last += 1
            if last > first and rows[d, k, RUNNING] > 0:
                offset = environmental + rows[d, k, START]
                slope = rows[d, k, POWER_SLOPE] * scale
                base = rows[d, k, POWER] - rows[d, k, POWER_SLOPE] * offset
                skip_from = skip_to = last
                if r > r0:
                    skip_from, skip_to = r0 * block, r * block
                    for c in range(columns):
                        by_period[d, c] += base * (time[r, c] - time[r0, c]) + slope * (
                            water[r, c] - water[r0, c]
                        )
                for layer in range(layers):
                    for i in range(first, skip_from):
                        by_period[d, layer * periods + period[i]] += weights[layer, i] * (
                            base + slope * flow[i]
                        )
                    for i in range(skip_to, last):
                        by_period[d, layer * periods + period[i]] += weights[layer, i] * (
                            base + slope * flow[i]
                        )
                span = open_time[last] - open_time[first]
                beyond = scale * (open_water[last] - open_water[first]) - offset * span
                used += rows[d, k, USED] * span + rows[d, k, USED_SLOPE] * beyond
                running += span
                if first <= firm_step < last:
                    totals[_FIRM, d] = base + slope * flow[firm_step]
            first = last

        dry = min(_below(flow, environmental / scale), stop)
        full = min(_below(flow, (environmental + capacity) / scale), stop)
        available = scale * (all_water[full] - all_water[dry]) - environmental * (
            all_time[full] - all_time[dry]
        )
        if stop > full:
            available += capacity * (all_time[stop] - all_time[full])
        totals[_SPILL, d] = max(available - used, 0.0)
        totals[_IDLE, d] = max(all_time[n] - running, 0.0)


@helper
def _open_hours(record: Floats, open_time: Floats, median: float, design: Floats, offered: float) -> float:
    """Those with less than this flow on offer, in which the plant may run."""
    river = min(offered + design[_ENVIRONMENTAL], design[_CLOSES_ABOVE]) / design[_SCALE]
    return open_time[_below(record, median * (river / median) ** (1 / design[_SPREAD]))]


@kernel
def firm_power(
    record: Floats,
    open_time: Floats,
    total: float,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    before: Floats,
    firm: Floats,
) -> None:
    """For curves that may fall: by bisection, the greatest power that is reached for the firm share of the time.

    `open_time` is the running sum of the hours in which the plant may run, and `designs` has a row for each.
    `before` is room for a number at each piece, and `firm` starts at 0.
    """
    for d in range(size.size):
        curve, last, high = rows[d], size[d] - 1, 0.0
        for k in range(size[d]):
            before[k] = _open_hours(record, open_time, median, designs[d], curve[k, START])
            high = max(high, curve[k, POWER])
        at_end = _open_hours(record, open_time, median, designs[d], np.inf) - before[last]
        for _ in range(30):
            level = (firm[d] + high) / 2
            hours = at_end if curve[last, POWER] >= level else 0.0
            for k in range(last):
                if before[k + 1] > before[k]:
                    power, slope = curve[k, POWER], curve[k, POWER_SLOPE]
                    starts_above = power >= level
                    if starts_above != (power + slope * (curve[k + 1, START] - curve[k, START]) >= level):
                        crossing = curve[k, START] + (level - power) / slope
                        below = _open_hours(record, open_time, median, designs[d], crossing)
                        hours += below - before[k] if starts_above else before[k + 1] - below
                    elif starts_above:
                        hours += before[k + 1] - before[k]
            if hours >= FIRM_EXCEEDANCE * total:
                firm[d] = level
            else:
                high = level


@kernel
def firm_over_seasons(
    record: Floats,
    open_time: Floats,
    edges: Array,
    total: float,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    environmental: Floats,
    brackets: Array,
    firm: Floats,
) -> None:
    """For curves that never fall: the power at the greatest flow that is on offer for the firm share of the time.

    Each season is an ascending stretch of `record` between two `edges`, with a column of `environmental`. `designs`
    has rows of scale, spread, the two shares that may be taken and the recorded flow of a shutdown. `brackets` is room
    for four rows by season: the steps that are still in question, those below the flow that is tried, and the shutdown.
    """
    first, end, tried, stop = brackets[0], brackets[1], brackets[2], brackets[3]
    offered = 0.0
    for d in range(size.size):
        scale, spread, same = designs[0, d], designs[1, d], d > 0
        for k in range(len(designs)):
            same = same and designs[k, d] == designs[k, d - 1]
        for g in range(first.size):
            same = same and environmental[d, g] == environmental[d - 1, g]
        if not same:
            offered = 0.0
            for g in range(first.size):
                first[g] = edges[g]
                end[g] = stop[g] = edges[g] + _below(record[edges[g] : edges[g + 1]], designs[4, d])
        while not same:
            widest = 0
            for g in range(first.size):
                widest = g if end[g] - first[g] > end[widest] - first[widest] else widest
            if end[widest] == first[widest]:
                break
            middle = (first[widest] + end[widest]) // 2
            river = scale * (record[middle] if spread == 1 else median * (record[middle] / median) ** spread)
            flow, hours = permitted(river, environmental[d, widest], designs[2, d], designs[3, d]), 0.0
            for g in range(first.size):
                needed = (
                    river_for(flow, environmental[d, g], designs[2, d], designs[3, d]) / scale
                    if flow
                    else 0.0
                )
                needed = needed if spread == 1 else median * (needed / median) ** (1 / spread)
                tried[g] = first[g] + _below(record[first[g] : end[g]], needed * (1 - 1e-14))
                hours += open_time[stop[g]] - open_time[min(tried[g], middle) if g == widest else tried[g]]
            enough = hours >= FIRM_EXCEEDANCE * total
            for g in range(first.size):
                if enough:
                    first[g] = middle + 1 if g == widest else tried[g]
                else:
                    end[g] = min(tried[g], middle) if g == widest else tried[g]
            offered = max(offered, flow) if enough else offered
        k = piece_at(rows[d, : size[d]], offered)
        firm[d] = rows[d, k, POWER] + rows[d, k, POWER_SLOPE] * (offered - rows[d, k, START])
