"""The compiled sum of a power curve over a sorted record.

Each straight piece of a curve covers a run of steps, whose ends come from inverting `rorx.model.intake.Intake`.
Running sums then give its energy in every period, at a cost that hardly grows with the record. Each season of a
permit is a stretch of the record that is sorted on its own.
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
from rorx.model.kernels.firm_power import RUN, reached_for, set_run
from rorx.model.kernels.jit import helper, inlined, pruned_kernel

_SCALE, _SPREAD, _CAPACITY, _CLOSES_ABOVE, _TAKEN, _MOST = range(6)  # rows of `designs`
_SPILL, _IDLE, _FIRM = range(3)  # rows of `totals`
_FIRM_EXCEEDANCE = 0.95
_CHECKPOINTS = 4096  # rows of running sums by period; few enough to stay in the processor's cache
_LEAST_BLOCK = 16  # steps between them; fewer are added up sooner than a row is


@helper
def below(ascending: Floats, low: int, high: int, limit: float) -> int:
    """The first place from `low` on that is not below the limit, and `high` at most."""
    while low < high:
        middle = (low + high) // 2
        if ascending[np.uint64(middle)] < limit:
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
    edges: Array,
    parts: Array,
    hours: Floats,
    weights: Floats,
    years: int,
    months: int,
    median: float,
    total: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    environmental: Floats,
    bends: Floats,
    in_order: bool,
) -> tuple[Floats, Floats]:
    """Each design's sums; and rows of spill, idle hours and firm power, of `total` hours.

    The sums have so many columns of `years` for each layer of `weights`, and then those of the `months`. `parts` has
    a row with each step's first column of years, and one with its column of months; both are unsigned. The seasons
    lie between `edges`, and each has a column of `environmental` and of `bends`. `rows` and `size` are by season, or
    hold one for all. The steps are `in_order` if no step has less power than the one before it, shutdowns aside.
    """
    columns, block = len(weights) * years + months, max(record.size // _CHECKPOINTS + 1, _LEAST_BLOCK)
    by_period, totals = np.zeros((size.shape[1], columns)), np.zeros((3, size.shape[1]))
    order = np.argsort(designs[_SPREAD], kind="stable")  # the running sums are made anew for each spread
    runs = None if in_order else np.empty((edges.size - 1) * (rows.shape[2] + 1), RUN)
    _production(
        record, edges, parts, hours, weights, years, median, total, rows, size, designs, environmental, bends, order,
        block, by_period, totals, runs, np.empty(record.size), *np.zeros((2, record.size // block + 1, columns)),
        *np.zeros((4, record.size + 1)),
    )  # fmt: skip
    return by_period, totals


@pruned_kernel
def _production(
    record: Floats,
    edges: Array,
    parts: Array,
    hours: Floats,
    weights: Floats,
    years: int,
    median: float,
    total: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    environmental: Floats,
    bends: Floats,
    order: Array,
    block: int,
    by_period: Floats,
    totals: Floats,
    runs: Array | None,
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
    n, columns, needed = record.size, time.shape[1], _FIRM_EXCEEDANCE * total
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

        sums, capacity, count = by_period[d], designs[_CAPACITY, d], 0
        available = used = running = most = 0.0
        for stretch in range(2 * (edges.size - 1)):
            # The offer is scale × flow − kept: one such line below a season's bend, and another above it.
            g, bent = stretch // 2, stretch % 2
            closes = below(flow, edges[g], edges[g + 1], designs[_CLOSES_ABOVE, d] / designs[_SCALE, d])
            bend = below(flow, edges[g], closes, bends[d, g] / designs[_SCALE, d])
            first, stop = (bend, closes) if bent else (edges[g], bend)
            if first == stop:
                continue
            share = designs[_MOST if bent else _TAKEN, d]
            scale, kept = share * designs[_SCALE, d], 0.0 if bent else share * environmental[d, g]
            dry = below(flow, first, stop, kept / scale)
            full = below(flow, dry, stop, (kept + capacity) / scale)
            available += scale * (all_water[full] - all_water[dry]) - kept * (all_time[full] - all_time[dry])
            if stop > full:
                available += capacity * (all_time[stop] - all_time[full])
            # Where the steps are in order, the least power comes in shutdowns and rests, and then at the lowest flows.
            firm_step = below(open_time, 0, n + 1, open_time[closes] - needed) - 1 if runs is None else -1
            curve, pieces = rows[g % len(rows), d], size[g % len(rows), d]
            ahead = (curve[1, START] + kept) / scale if pieces > 1 else np.inf
            for k in range(np.uint64(pieces)):
                end, ahead = (
                    ahead,
                    (curve[np.uint64(k + 2), START] + kept) / scale if k + 2 < pieces else np.inf,
                )
                if first == stop:
                    break
                if flow[np.uint64(first)] >= end:
                    continue
                if curve[k, RUNNING] == 0:
                    first = below(flow, first, stop, end)
                    continue
                offset = kept + curve[k, START]
                slope, base = curve[k, POWER_SLOPE] * scale, curve[k, POWER] - curve[k, POWER_SLOPE] * offset
                last = first
                if first + block <= stop and flow[np.uint64(first + block - 1)] < end:
                    r = r0 = (first + block - 1) // block
                    while (r + 1) * block <= stop and flow[np.uint64((r + 1) * block - 1)] < end:
                        r += 1
                    if r > r0:
                        for c in range(columns):
                            span, volume = time[r, c] - time[r0, c], water[r, c] - water[r0, c]
                            sums[c] += base * span + slope * volume
                        for i in range(first, r0 * block):
                            _add_step(sums, parts, weights, years, i, base + slope * flow[np.uint64(i)])
                        last = r * block
                while last < stop and flow[np.uint64(last)] < end:
                    _add_step(sums, parts, weights, years, last, base + slope * flow[np.uint64(last)])
                    last += 1
                span = open_time[np.uint64(last)] - open_time[np.uint64(first)]
                beyond = scale * (open_water[np.uint64(last)] - open_water[np.uint64(first)]) - offset * span
                used += curve[k, USED] * span + curve[k, USED_SLOPE] * beyond
                running += span
                if runs is not None:
                    set_run(runs[count], flow, first, last, base, slope)
                    count, most = count + 1, max(most, runs[count].most)
                elif first <= firm_step < last:
                    totals[_FIRM, d] = base + slope * flow[firm_step]
                first = last
        if runs is not None and running >= needed:
            totals[_FIRM, d] = reached_for(needed, runs[:count], running, most, flow, open_time)
        totals[_SPILL, d] = max(available - used, 0.0)
        totals[_IDLE, d] = max(total - running, 0.0)
