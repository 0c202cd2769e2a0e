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
from rorx.model.kernels.jit import helper, inlined, kernel

_SCALE, _SPREAD, _ENVIRONMENTAL, _CAPACITY, _CLOSES_ABOVE = range(5)  # rows of `designs`
_SPILL, _IDLE, _FIRM = range(3)  # rows of `totals`
FIRM_EXCEEDANCE = 0.95


_CHECKPOINTS = 4096  # rows of running sums by period; few enough to stay in the processor's cache
_LEAST_BLOCK = 16  # steps between them; fewer are added up sooner than a row is


@helper
def below(ascending: Floats, limit: float) -> int:
    low, high = 0, ascending.size
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] < limit:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def _add_step(sums: Floats, parts: Array, weights: Floats, years: int, i: int, amount: float) -> None:
    """To the step's year and month in the first layer of `weights`, and to its year in a second."""
    at = np.uint64(i)
    year, month, weighed = parts[0, at], parts[1, at], weights[0, at] * amount
    sums[year] += weighed
    sums[month] += weighed
    if len(weights) > 1:
        sums[year + np.uint64(years)] += weights[1, at] * amount


@inlined
def _running_sums(
    flow: Floats, parts: Array, weights: Floats, years: int, block: int, time: Floats, water: Floats
) -> None:
    """Hours, and hours × flow, in each column, summed over the steps below each checkpoint."""
    for r in range(1, time.shape[0]):
        for c in range(time.shape[1]):
            time[r, c], water[r, c] = time[r - 1, c], water[r - 1, c]
        for i in range((r - 1) * block, r * block):
            _add_step(time[r], parts, weights, years, i, 1.0)
            _add_step(water[r], parts, weights, years, i, flow[i])


def production(
    record: Floats,
    parts: Array,
    hours: Floats,
    weights: Floats,
    years: int,
    months: int,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
) -> tuple[Floats, Floats]:
    """Each design's sums; and rows of spill, idle hours and firm power.

    The sums have so many columns of `years` for each layer of `weights`, and then those of the `months`. `parts` has
    a row with each step's first column of years, and one with its column of months; both are unsigned.
    """
    columns, block = len(weights) * years + months, max(record.size // _CHECKPOINTS + 1, _LEAST_BLOCK)
    by_period, totals = np.zeros((size.size, columns)), np.zeros((3, size.size))
    order = np.argsort(designs[_SPREAD], kind="stable")  # the running sums are made anew for each spread
    _production(
        record, parts, hours, weights, years, median, rows, size, designs, order, block, by_period, totals,
        np.empty(record.size), *np.zeros((2, record.size // block + 1, columns)), *np.zeros((4, record.size + 1)),
    )  # fmt: skip
    return by_period, totals


@kernel
def _production(
    record: Floats,
    parts: Array,
    hours: Floats,
    weights: Floats,
    years: int,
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
    n, columns = record.size, time.shape[1]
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
            _running_sums(flow, parts, weights, years, block, time, water)

        scale, environmental, capacity = designs[_SCALE, d], designs[_ENVIRONMENTAL, d], designs[_CAPACITY, d]
        stop = below(flow, designs[_CLOSES_ABOVE, d] / scale)  # the first step of a shutdown
        # On a curve that never falls, the least power comes in shutdowns and rests, and then at the lowest flows.
        firm_step = below(open_time, open_time[stop] - FIRM_EXCEEDANCE * all_time[n]) - 1
        used = running = 0.0
        first = r = 0
        sums = by_period[d]
        for k in range(size[d]):
            end = (rows[d, k + 1, START] + environmental) / scale if k + 1 < size[d] else np.inf
            if first == stop:
                break
            if flow[first] >= end:
                continue
            r0 = r + (r * block < first)
            while (r + 1) * block <= stop and flow[np.uint64((r + 1) * block - 1)] < end:
                r += 1
            last = max(first, r * block)
            while last < stop and flow[np.uint64(last)] < end:
                last += 1
            if last > first and rows[d, k, RUNNING] > 0:
                offset = environmental + rows[d, k, START]
                slope = rows[d, k, POWER_SLOPE] * scale
                base = rows[d, k, POWER] - rows[d, k, POWER_SLOPE] * offset
                skip_from = skip_to = last
                if r > r0:
                    skip_from, skip_to = r0 * block, r * block
                    for c in range(columns):
                        sums[c] += base * (time[r, c] - time[r0, c]) + slope * (water[r, c] - water[r0, c])
                for i in range(first, skip_from):
                    _add_step(sums, parts, weights, years, i, base + slope * flow[np.uint64(i)])
                for i in range(skip_to, last):
                    _add_step(sums, parts, weights, years, i, base + slope * flow[np.uint64(i)])
                span = open_time[last] - open_time[first]
                beyond = scale * (open_water[last] - open_water[first]) - offset * span
                used += rows[d, k, USED] * span + rows[d, k, USED_SLOPE] * beyond
                running += span
                if first <= firm_step < last:
                    totals[_FIRM, d] = base + slope * flow[firm_step]
            first = last

        dry = min(below(flow, environmental / scale), stop)
        full = min(below(flow, (environmental + capacity) / scale), stop)
        available = scale * (all_water[full] - all_water[dry]) - environmental * (
            all_time[full] - all_time[dry]
        )
        if stop > full:
            available += capacity * (all_time[stop] - all_time[full])
        totals[_SPILL, d] = max(available - used, 0.0)
        totals[_IDLE, d] = max(all_time[n] - running, 0.0)
