"""The forward pass of a tank's schedule, and the plan of each day.

It keeps the true volume, never a rounded one, and takes the action with the greatest revenue plus worth of the
water left. Actions that could not win even at the best efficiency are not tried.
"""

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.kernels.constants import (
    FLOW,
    MEAN_POWER,
    RUNNING,
    SECONDS,
    START,
    UNITS,
    USED,
    USED_SLOPE,
    VOLUME,
)
from rorx.model.kernels.jit import helper, inlined, kernel, whole
from rorx.model.kernels.tank_problem import (
    HOUR,
    NEVER,
    SNAP,
    Problem,
    is_part_hour,
    may_spill,
    on_piece,
    piece_of,
    power_at,
    reach,
)
from rorx.model.kernels.water_values import value_hours

OVERNIGHT = 0.99  # the worth that water keeps past midnight: a flood may yet spill it
_RUN, _OFFERED = range(2)  # columns of the actions


@helper
def _worth(values: Floats, t: int, state: int, level: float) -> float:
    below = np.uint64(level)
    return values[t, state, below] + (level - below) * (
        values[t, state, below + np.uint64(1)] - values[t, state, below]
    )


@helper
def _add(p: Problem, count: int, run: float, offered: float) -> int:
    p.actions[np.uint64(count), _RUN], p.actions[np.uint64(count), _OFFERED] = run, offered
    return count + 1


@helper
def _bound(p: Problem, level: float) -> float:
    below = np.uint64(level)
    return p.scratch[below] + (level - below) * (p.scratch[below + np.uint64(1)] - p.scratch[below])


@inlined
def _bound_actions(p: Problem, values: Floats, t: int, state: int, water: float, price: float) -> float:
    """Put into `scratch` the most that a run which ends at each level can be worth; give the most of any run."""
    cell, first = p.capacity / p.cells, min(len(p.switching) - 1, 1)
    for s in range(first, len(p.switching)):
        cost = min(p.switching[state, s], p.switching[0, s])
        for i in range(p.cells + 2):
            value = price * p.efficiency * (water - i * cell) + values[t + 1, s, i] - cost
            p.scratch[i] = value if s == first else max(value, p.scratch[i])
    highest = min((water - p.lowest * p.durations[-1]) / cell, p.cells)
    most = _bound(p, highest) if highest > 0 else p.scratch[0] if highest > -SNAP else NEVER
    for i in range(int(highest) + 1 if highest > 0 else 0):
        most = max(most, p.scratch[i])
    return most


@inlined
def _own_actions(p: Problem, q: float, volume: float, group: int, best: float) -> int:
    """List those of a group of actions from one volume that might beat `best`.

    The groups are the run times, whole hours first; the run after a rest that fills the tank; and the peaks.
    """
    cell, per_volume, count = p.capacity / p.cells, p.cells / p.capacity, 0
    if group <= p.durations.size:
        run = p.durations[group] if group < p.durations.size else HOUR - (p.capacity - volume) / q
        if group == p.durations.size and not is_part_hour(p, run):
            return 0
        stored = min(volume + q * (HOUR - run), p.capacity)
        low, high = reach(p, q, run, stored / cell, cell)
        for level in range(max(low, 0), min(high, p.cells + 1)):
            if p.scratch[np.uint64(level)] > best:
                count = _add(p, count, run, q + (stored - level * cell) / run)
        for u in p.corners:
            end = stored + (q - u) * run
            if end < 0:
                break
            if (end <= p.capacity or may_spill(p)) and _bound(p, min(end * per_volume, p.cells)) > best:
                count = _add(p, count, run, u)
    elif p.peaks[group - p.durations.size - 1] > q and p.durations.size > 1:
        u, water = p.peaks[group - p.durations.size - 1], volume + q * HOUR
        low = int(min(max((water - u * p.durations[1]) / cell, 0.0), p.cells))
        low = min(low, int(max((p.capacity - (u - q) * p.durations[1]) / cell, 0.0)))
        for level in range(low, min(int((water - u * p.durations[-1]) * per_volume) + 1, p.cells) + 1):
            if p.scratch[np.uint64(level)] > best:
                run = min((water - level * cell) / u, (p.capacity - level * cell) / (u - q))
                count = _add(p, count, run, u) if p.durations[-1] <= run <= p.durations[1] else count
    return count


@kernel
def follow_values(
    flow: Floats,
    price: Floats,
    p: Problem,
    values: Floats,
    start: tuple[float, int],
    schedule: Floats,
    offset: int,
) -> tuple[float, int]:
    """Fill the schedule from hour `offset` on. It starts from a volume and a state, and returns those at its end."""
    per_volume, (volume, state), rest = p.cells / p.capacity, start, whole(0)
    for t in range(flow.size):
        q = flow[t]
        if np.isnan(q):
            schedule[VOLUME, offset + t], state = volume, rest
            continue
        seconds, offered, left = 0.0, 0.0, min(volume + q * HOUR, p.capacity)
        if price[t] >= 0:
            best = _worth(values, t + 1, rest, left * per_volume)
            most = _bound_actions(p, values, t, state, volume + q * HOUR, price[t])
            for group in range(-1, p.durations.size + 1 + p.peaks.size):  # at first, the river as it comes
                if group >= 0 and most <= best:
                    break
                for a in range(_add(p, 0, HOUR, q) if group < 0 else _own_actions(p, q, volume, group, best)):
                    run, u = p.actions[a, _RUN], p.actions[a, _OFFERED]
                    stored, k = min(volume + q * (HOUR - run), p.capacity), piece_of(p, u)
                    end = min(max(stored + (q - min(u, p.highest)) * run, 0.0), p.capacity)
                    energy, after = run * on_piece(p, k, u), p.states[k]
                    value = price[t] * energy + _worth(values, t + 1, after, end * per_volume)
                    value -= p.switching[rest if run < HOUR else state, after]
                    if energy > 0 and value > best + (p.margin if group >= 0 else -p.margin):
                        best, seconds, offered, left = value, run, u, end
        state = rest
        if seconds > 0:
            k = piece_of(p, offered)
            schedule[UNITS, offset + t], state = p.rows[k, RUNNING], p.states[k]
            used = p.rows[k, USED] + p.rows[k, USED_SLOPE] * (offered - p.rows[k, START])
            schedule[FLOW, offset + t] = min(used, offered)
            schedule[SECONDS, offset + t] = seconds
            schedule[MEAN_POWER, offset + t] = power_at(p, offered) * (seconds / HOUR)
        schedule[VOLUME, offset + t] = volume = left
    return volume, state


@kernel
def plan_days(
    flow: Floats,
    price: Floats,
    forecast: Floats,
    p: Problem,
    values: Floats,
    volume: float,
    first_hour: int,
    schedule: Floats,
) -> None:
    """Plan each day as if its first flow would last; meet the real flows with the planned water values.

    Water left at midnight is valued by a copy of the same day, which ends on the values of the day before.
    """
    now = volume, whole(0)
    for midnight in range(-first_hour, flow.size, 24):
        start, end = max(midnight, 0), min(midnight + 24, flow.size)
        known = start
        while known + 1 < end and np.isnan(flow[known]):
            known += 1
        for t in range(end - start):
            forecast[t] = flow[known]
        for turn in range(2):
            for s in range(values.shape[1]):
                for i in range(values.shape[2]):
                    values[end - start, s, i] = values[0, s, i] * OVERNIGHT
            value_hours(forecast[: end - start], price[start:end], p, values, turn > 0)
        now = follow_values(flow[start:end], price[start:end], p, values, now, schedule, start)
