"""Run a record through power curves, without a tank.

Order does not matter here, so the steps are sorted by flow once. Each straight piece of a curve then covers
a run of steps, and running sums give its energy in every year at a cost that hardly grows with the record.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, flatten, ratio
from rorx.model.hydrology import HOUR, Intake, Series
from rorx.model.kernels.jit import helper, kernel
from rorx.model.power_curve import POWER, POWER_SLOPE, RUNNING, START, TOLERANCE, USED, USED_SLOPE, Curves

FIRM_EXCEEDANCE = 0.95
_CHECKPOINTS = 640  # rows of running sums by year; few enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Ranked:
    """The kept steps in ascending order of flow."""

    flow: Floats
    year: Array
    hours: Floats
    weights: Floats  # hours in which the plant may run; and, with a price shape, those hours × the shape
    years: int
    median: float


class Production(NamedTuple):
    """By design; `energy` and `value` also by year. `value` is energy weighed by the price shape."""

    energy: Floats
    value: Floats
    spill: Floats
    idle_days: Floats
    firm_power: Floats


def rank(series: Series, median: float, shape: Floats | None = None) -> Ranked:
    kept = np.flatnonzero(series.hours > 0)
    order = kept[np.argsort(series.flow[kept])]
    hours = series.hours[order]
    weights = [hours] if shape is None else [hours * (shape[order] >= 0), hours * np.maximum(shape[order], 0)]
    return Ranked(series.flow[order], series.year[order], hours, np.stack(weights), series.years.size, median)


def production(record: Ranked, curves: Curves, intake: Intake) -> Production:
    _, designs = flatten(intake.scale, intake.spread, intake.environmental, intake.capacity, intake.shutdown)
    order = np.argsort(intake.spread, kind="stable")
    yearly, totals = _production(
        record.flow, record.year, record.hours, record.weights, record.years, record.median,
        curves.rows, curves.size, designs, order,
    )  # fmt: skip
    spill, idle, firm = totals
    energy, value = yearly[:, : record.years], yearly[:, -record.years :]
    return Production(energy, value, spill * HOUR / record.years, idle / 24 / record.years, firm)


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


@kernel
def _production(
    record: Floats,
    year: Array,
    hours: Floats,
    weights: Floats,
    years: int,
    median: float,
    rows: Floats,
    size: Array,
    designs: Floats,
    order: Array,
) -> tuple[Floats, Floats]:
    n, layers = record.size, weights.shape[0]
    columns, block = layers * years, n // _CHECKPOINTS + 1
    yearly, totals = np.zeros((size.size, columns)), np.zeros((3, size.size))
    flow = np.empty(n)
    time, water = np.zeros((n // block + 1, columns)), np.zeros((n // block + 1, columns))
    all_time, all_water = np.zeros(n + 1), np.zeros(n + 1)
    open_time, open_water = np.zeros(n + 1), np.zeros(n + 1)
    spread = -1.0
    for d in order:
        if designs[1, d] != spread:
            spread = designs[1, d]
            for i in range(n):
                if i > 0 and record[i] == record[i - 1]:
                    flow[i] = flow[i - 1]
                else:
                    flow[i] = record[i] if spread == 1 else median * (record[i] / median) ** spread
                all_time[i + 1], all_water[i + 1] = all_time[i] + hours[i], all_water[i] + hours[i] * flow[i]
                open_time[i + 1] = open_time[i] + weights[0, i]
                open_water[i + 1] = open_water[i] + weights[0, i] * flow[i]
            for r in range(1, n // block + 1):
                for c in range(columns):
                    time[r, c], water[r, c] = time[r - 1, c], water[r - 1, c]
                for layer in range(layers):
                    for i in range((r - 1) * block, r * block):
                        time[r, layer * years + year[i]] += weights[layer, i]
                        water[r, layer * years + year[i]] += weights[layer, i] * flow[i]

        scale, environmental, capacity = designs[0, d], designs[2, d], designs[3, d]
        stop = _below(flow, designs[4, d] * (1 + TOLERANCE) / scale)  # the first step of a shutdown
        # Available flow is 0 in a shutdown, so those hours come first among the lowest.
        lowest = (1 - FIRM_EXCEEDANCE) * all_time[n] - (all_time[n] - all_time[stop])
        firm_step = _below(all_time, lowest) - 1
        used = running = 0.0
        first = r = 0
        for k in range(size[d]):
            end = (rows[d, k + 1, START] + environmental) / scale if k + 1 < size[d] else np.inf
            r0 = (first + block - 1) // block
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
                        yearly[d, c] += base * (time[r, c] - time[r0, c]) + slope * (
                            water[r, c] - water[r0, c]
                        )
                for layer in range(layers):
                    for i in range(first, skip_from):
                        yearly[d, layer * years + year[i]] += weights[layer, i] * (base + slope * flow[i])
                    for i in range(skip_to, last):
                        yearly[d, layer * years + year[i]] += weights[layer, i] * (base + slope * flow[i])
                span = open_time[last] - open_time[first]
                beyond = scale * (open_water[last] - open_water[first]) - offset * span
                used += rows[d, k, USED] * span + rows[d, k, USED_SLOPE] * beyond
                running += span
                if first <= firm_step < last:
                    totals[2, d] = base + slope * flow[firm_step]
            first = last

        dry = min(_below(flow, environmental / scale), stop)
        full = min(_below(flow, (environmental + capacity) / scale), stop)
        available = scale * (all_water[full] - all_water[dry]) - environmental * (
            all_time[full] - all_time[dry]
        )
        if stop > full:
            available += capacity * (all_time[stop] - all_time[full])
        totals[0, d] = max(available - used, 0.0)
        totals[1, d] = max(all_time[n] - running, 0.0)
    return yearly, totals


def less_outages(availability: Floats, *yearly: Floats) -> Floats:
    return availability[..., None] * sum(yearly)


def mean_year(yearly: Floats) -> Floats:
    """Years that a record lacks are NaN, and do not count."""
    return np.nansum(yearly, axis=-1) / np.sum(~np.isnan(yearly), axis=-1)


def with_surplus(availability: Floats, river_energy: Floats, surplus: Floats) -> Floats:
    return availability * mean_year(river_energy) + surplus


def dry_year(yearly: Floats) -> Floats:
    """The value exceeded in 90% of the years, linear between the ranked years."""
    ranked = np.sort(yearly, axis=-1)
    place = 0.1 * (np.sum(~np.isnan(yearly), axis=-1, keepdims=True) - 1)
    below, above = (np.take_along_axis(ranked, end(place).astype(int), -1) for end in (np.floor, np.ceil))
    return (below + (above - below) * (place % 1))[..., 0]


def capacity_factor(energy: Floats, capacity: Floats, year_hours: Floats) -> Floats:
    return ratio(energy, capacity * year_hours)


def remainder(without_tank: Floats, saved: Floats) -> Floats:
    return np.maximum(without_tank - saved, 0)
