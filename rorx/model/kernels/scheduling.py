"""The two passes of dynamic programming over the stored volume.

An action is a run time τ at the end of the hour and a flow u offered to the units. The backward pass finds
what stored water is worth at evenly spaced levels, linear between them. The forward pass keeps the true
volume, never a rounded one, and takes the action with the greatest revenue plus worth of the water left.

Where starts cost money, that worth also depends on the state: the units that ran at the end of the hour.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels import constants
from rorx.model.kernels.constants import (
    FLOW,
    MEAN_POWER,
    POWER,
    POWER_SLOPE,
    RUNNING,
    SECONDS,
    START,
    UNITS,
    USED,
    USED_SLOPE,
    VOLUME,
)
from rorx.model.kernels.jit import helper, kernel, whole

HOUR = float(constants.HOUR)  # a run time is never a whole number, which would compile each helper twice
SNAP = 1e-9  # of a cell; a volume that rounding leaves this far outside the tank counts as inside
NEVER = -1e300  # the worth of what cannot be done
LANES = 16  # levels that the compiler takes in one turn of a loop


class Problem(NamedTuple):
    """What stays the same from hour to hour."""

    capacity: float
    cells: int  # the levels are 0 to `cells`
    lowest: float  # the least flow on which the plant runs
    highest: float
    margin: float  # kW s by which an action must beat a plainer one, so that rounding starts no turbine
    rows: Floats  # the power curve
    pieces: Array  # the piece at each of evenly spaced flows from 0 to `highest`
    durations: Floats  # the whole hour, then part-hour runs from the longest to the shortest
    corners: Floats  # flows that outline the power curve
    peaks: Floats  # flows at which power per unit of flow peaks or jumps, and `lowest`
    states: Array  # the state of each piece. State 0 is rest, and the only one where starts are free
    switching: Floats  # kW s at the mean price, for going from one state to another without a rest
    actions: Floats  # room for one hour's actions: rows of τ, u and, going backward, kW s and the state
    scratch: Floats  # room for 2 `cells` + 2 numbers
    best: Floats  # room for this hour's values and LANES more: by the state run in throughout; the first, after a rest
    later: Floats  # room for the next hour's by state, between two margins of LANES that hold NEVER
    rise: Floats  # the same for their rise to the next level, with margins of 0


@helper
def _piece(p: Problem, offered: float) -> int:
    k = p.pieces[np.uint64(min(offered / p.highest, 1.0) * (p.pieces.size - 1))]
    while k + 1 < p.rows.shape[0] and p.rows[np.uint64(k + 1), START] <= offered:
        k += 1
    return np.uint64(k)  # type: ignore[return-value]


@helper
def _power(p: Problem, offered: float) -> float:
    k = _piece(p, offered)
    return p.rows[k, POWER] + p.rows[k, POWER_SLOPE] * (offered - p.rows[k, START])


@helper
def _worth(values: Floats, t: int, state: int, level: float) -> float:
    below = np.uint64(level)
    return values[t, state, below] + (level - below) * (
        values[t, state, below + np.uint64(1)] - values[t, state, below]
    )


@helper
def _add(p: Problem, count: int, run: float, offered: float) -> int:
    p.actions[np.uint64(count), 0], p.actions[np.uint64(count), 1] = run, offered
    return count + 1


@helper
def _is_part_hour(p: Problem, run: float) -> bool:
    return p.durations.size > 1 and p.durations[-1] <= run <= p.durations[1]


@helper
def _may_spill(p: Problem) -> bool:
    """To spill water that the units could take pays only where it spares a start."""
    return len(p.switching) > 2


@helper
def _reach(p: Problem, q: float, run: float, start: float, cell: float) -> tuple[int, int]:
    """The whole levels, as a range, at which a run that begins at level `start` can end."""
    low = max(start - (p.highest - q) * run / cell, -p.cells - 1.0)
    high = min(start - (p.lowest - q) * run / cell, p.cells + 1.0)
    return int(np.ceil(min(low, p.cells + 1.0))), int(np.floor(max(high, -p.cells - 1.0))) + 1


@helper
def _shared_actions(p: Problem, q: float) -> int:
    """List the actions that are tried from every level."""
    cell = p.capacity / p.cells
    count = _add(p, 0, HOUR, min(q, p.highest))
    if p.durations.size > 1 and p.lowest <= q <= p.highest:  # fill the tank in the shortest rest
        count = _add(p, count, p.durations[1], q)
    for u in p.corners:
        if abs(u - q) * HOUR <= p.capacity or (u < q and _may_spill(p)):
            count = _add(p, count, HOUR, u)
    for u in p.peaks:
        for run in p.durations[1:]:
            if 0 < (u - q) * run <= p.capacity:
                count = _add(p, count, run, u)
        if _is_part_hour(p, p.capacity / (u - q)):
            count = _add(p, count, p.capacity / (u - q), u)
    for run in p.durations[1:]:
        if p.lowest <= q + p.capacity / run <= p.highest:
            count = _add(p, count, run, q + p.capacity / run)

    # Runs that move the level by whole cells. A shorter one needs more room, so it must yield more.
    p.scratch[:] = 0.0
    for run in p.durations:
        low, high = _reach(p, q, run, q * (HOUR - run) / cell, cell)
        for move in range(max(low, int(np.ceil(q * (HOUR - run) / cell)) - p.cells), min(high, p.cells + 1)):
            u = (q * HOUR - move * cell) / run
            energy = run * _power(p, u)
            if energy > p.scratch[np.uint64(move + p.cells)]:
                p.scratch[np.uint64(move + p.cells)] = energy
                count = _add(p, count, run, u)
    for u in p.peaks:
        if u > q and p.durations.size > 1:
            power = _power(p, u)
            low = int(np.ceil(min(max((q * HOUR - u * p.durations[1]) / cell, -p.cells), p.cells + 1)))
            high = int(np.floor(min(max((q * HOUR - u * p.durations[-1]) / cell, -p.cells - 1), p.cells)))
            for move in range(low, high + 1):
                run = (q * HOUR - move * cell) / u
                if (u - q) * run <= p.capacity and run * power > p.scratch[np.uint64(move + p.cells)]:
                    count = _add(p, count, run, u)
    for a in range(count):
        p.actions[a, 2] = p.actions[a, 0] * _power(p, p.actions[a, 1])
        p.actions[a, 3] = p.states[_piece(p, p.actions[a, 1])]
    p.actions[0, 2] = HOUR * _power(p, q)
    return count


@helper
def _try_from_all(p: Problem, revenue: float, move: float, at_most: float, state: int, into: int) -> None:
    """Try an action that raises the level by `move`. If the tank overflows, its water is worth `at_most`.

    The loop covers whole vectors and runs into the margins. Adding 0.0 avoids a slow masked store.
    """
    move = min(move, p.cells) + SNAP
    shift = int(np.floor(move))
    share = move - shift
    first = max(-shift, 0) & -LANES
    source, target = np.uint64(LANES + first + shift), np.uint64(first)
    for i in range(np.uint64(max(p.cells + LANES - first, 0) & -LANES)):
        value = revenue + min(p.later[state, source + i] + share * p.rise[state, source + i], at_most)
        p.best[into, target + i] = max(p.best[into, target + i], value) + 0.0


@kernel
def value_water(flow: Floats, price: Floats, p: Problem, values: Floats) -> None:
    """Fill `values[t]`, the worth of each state and level before hour t, back from `values[flow.size]`.

    Worth is in kW s × price, above that of an empty tank at rest. A last column repeats the top level.
    """
    cell, per_volume, states = p.capacity / p.cells, p.cells / p.capacity, len(p.switching)
    listed, count, rest = -1.0, 0, whole(0)
    for t in range(flow.size - 1, -1, -1):
        q = flow[t]
        if np.isnan(q):
            for s in range(states):
                for i in range(p.cells + 2):
                    values[t, s, i] = values[t + 1, rest, i]
            continue
        if price[t] >= 0 and q != listed:
            listed, count = q, _shared_actions(p, q)
        for s in range(states):
            for i in range(p.cells + 1):
                p.later[s, LANES + i] = values[t + 1, s, i]
                p.rise[s, LANES + i] = values[t + 1, s, i + 1] - values[t + 1, s, i]
                p.later[s, LANES + p.cells + i], p.best[s, i] = values[t + 1, s, p.cells], NEVER

        _try_from_all(p, 0.0, q * HOUR * per_volume, values[t + 1, rest, p.cells], rest, rest)
        for a in range(count if price[t] >= 0 else 0):
            run, u, state = p.actions[a, 0], p.actions[a, 1], int(p.actions[a, 3])
            revenue = price[t] * p.actions[a, 2] - (p.switching[rest, state] if run < HOUR else 0.0)
            top = p.cells - max(u - q, 0.0) * run * per_volume  # where it ends if it begins full
            if top >= -SNAP:
                at_most, into = _worth(values, t + 1, state, max(top, 0.0)), rest if run < HOUR else state
                _try_from_all(p, revenue, (q * HOUR - u * run) * per_volume, at_most, state, into)
        for i in range(p.cells if price[t] >= 0 else -1, -1, -1):
            run = HOUR - (p.cells - i) * cell / q  # rest until the tank is full, then empty it
            if not run >= p.durations[-1] or q + p.capacity / run > p.highest:
                break
            if _is_part_hour(p, run):
                u = q + p.capacity / run
                state = p.states[_piece(p, u)]
                value = price[t] * run * _power(p, u) - p.switching[rest, state] + values[t + 1, state, 0]
                p.best[rest, i] = max(p.best[rest, i], value)
        origin = p.best[rest, 0]
        for s in range(1, states):
            origin = max(origin, p.best[s, 0] - p.switching[rest, s])
        for s in range(states):
            for i in range(p.cells + 1):
                values[t, s, i] = p.best[rest, i] - origin
            for other in range(1, states):
                less = p.switching[s, other] + origin
                for i in range(p.cells + 1):
                    values[t, s, i] = max(values[t, s, i], p.best[other, i] - less) + 0.0
            values[t, s, p.cells + 1] = values[t, s, p.cells]


@helper
def _own_actions(p: Problem, q: float, volume: float) -> int:
    """List the actions that are tried from one volume, whole-hour runs first."""
    cell, count = p.capacity / p.cells, 0
    for d in range(p.durations.size + 1):
        run = p.durations[d] if d < p.durations.size else HOUR - (p.capacity - volume) / q
        if d == p.durations.size and not _is_part_hour(p, run):
            break
        stored = min(volume + q * (HOUR - run), p.capacity)
        low, high = _reach(p, q, run, stored / cell, cell)
        for level in range(max(low, 0), min(high, p.cells + 1)):
            count = _add(p, count, run, q + (stored - level * cell) / run)
        for u in p.corners:
            if 0 <= stored + (q - u) * run <= (np.inf if _may_spill(p) else p.capacity):
                count = _add(p, count, run, u)
    for u in p.peaks:
        if u > q and p.durations.size > 1:
            water = volume + q * HOUR
            low = int(min(max((water - u * p.durations[1]) / cell, 0.0), p.cells))
            low = min(low, int(max((p.capacity - (u - q) * p.durations[1]) / cell, 0.0)))
            for level in range(low, p.cells + 1):
                run = min((water - level * cell) / u, (p.capacity - level * cell) / (u - q))
                if run < p.durations[-1]:
                    break
                if run <= p.durations[1]:
                    count = _add(p, count, run, u)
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
            count = _own_actions(p, q, volume)
            for a in range(-1, count):
                run, u = (HOUR, q) if a < 0 else (p.actions[a, 0], p.actions[a, 1])
                stored = min(volume + q * (HOUR - run), p.capacity)
                end = min(max(stored + (q - min(u, p.highest)) * run, 0.0), p.capacity)
                energy, after = run * _power(p, u), p.states[_piece(p, u)]
                value = price[t] * energy + _worth(values, t + 1, after, end * per_volume)
                value -= p.switching[rest if run < HOUR else state, after]
                if energy > 0 and value > best + (p.margin if a >= 0 else -p.margin):
                    best, seconds, offered, left = value, run, u, end
        state = rest
        if seconds > 0:
            k = _piece(p, offered)
            schedule[UNITS, offset + t], state = p.rows[k, RUNNING], p.states[k]
            used = p.rows[k, USED] + p.rows[k, USED_SLOPE] * (offered - p.rows[k, START])
            schedule[FLOW, offset + t] = min(used, offered)
            schedule[SECONDS, offset + t] = seconds
            schedule[MEAN_POWER, offset + t] = _power(p, offered) * (seconds / HOUR)
        schedule[VOLUME, offset + t] = volume = left
    return volume, state
