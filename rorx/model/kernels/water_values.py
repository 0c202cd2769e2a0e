"""The backward pass of a tank's schedule: what stored water is worth at evenly spaced levels, linear between them."""

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.kernels.jit import helper, inlined, kernel, subroutine, whole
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
from rorx.model.kernels.vectors import ROW, blended, load, raised, store

# Columns of the actions: their kW s and the cost of their start. For one that begins at level 0, the share of the
# way to the next level at which it ends; and the same for one that begins full.
_ENERGY, _COST, _SHARE, _TOP_SHARE = range(4)
# Columns of their steps: the levels that they move, those two ends as places in `later`, and their row of `best`.
_SHIFT, _PLACE, _TOP, _INTO = range(4)
_ROUNDING = 0.01  # of the margin; values that differ by less are the same


@helper
def _share(p: Problem, count: int, q: float, run: float, u: float, k: int, energy: float) -> int:
    """Add an action that is tried from every level, on piece k of the curve. An overflow leaves the tank full."""
    per_volume, state, a = p.cells / p.capacity, p.states[np.uint64(k)], np.uint64(count)
    top = p.cells - max(u - q, 0.0) * run * per_volume  # where it ends if it begins full
    if top < -SNAP:
        return count
    move, top, first = (
        min((q * HOUR - u * run) * per_volume, p.cells) + SNAP,
        max(top, 0.0),
        state * p.later.shape[1],
    )
    p.actions[a, _ENERGY], p.actions[a, _COST] = (
        energy,
        p.switching[0, np.uint64(state)] if run < HOUR else 0.0,
    )
    p.actions[a, _SHARE], p.actions[a, _TOP_SHARE] = move - np.floor(move), top - int(top)
    p.steps[a, _SHIFT], p.steps[a, _PLACE] = int(np.floor(move)), first + ROW + int(np.floor(move))
    p.steps[a, _TOP], p.steps[a, _INTO] = (
        first + ROW + int(top),
        0 if run < HOUR else state * p.later.shape[1],
    )
    return count + 1


@helper
def _share_run(p: Problem, count: int, q: float, run: float, u: float) -> int:
    k = piece_of(p, u)
    return _share(p, count, q, run, u, k, run * on_piece(p, k, u))


@subroutine
def _shared_actions(p: Problem, q: float) -> int:
    """List the actions that are tried from every level, resting first."""
    cell = p.capacity / p.cells
    count = _share(p, whole(0), q, 0.0, 0.0, np.uint64(0), 0.0)
    count = _share(
        p, count, q, HOUR, min(q, p.highest), piece_of(p, min(q, p.highest)), HOUR * power_at(p, q)
    )
    for u in p.corners:
        if abs(u - q) * HOUR <= p.capacity or (u < q and may_spill(p)):
            count = _share_run(p, count, q, HOUR, u)

    # Runs that move the level by whole cells. A shorter one needs more room, so it must yield more.
    for i in range(p.scratch.size):
        p.scratch[i] = 0.0
    for run in p.durations:
        low, high = reach(p, q, run, q * (HOUR - run) / cell, cell)
        for move in range(max(low, int(np.ceil(q * (HOUR - run) / cell)) - p.cells), min(high, p.cells + 1)):
            u = (q * HOUR - move * cell) * (1 / run)
            k = piece_of(p, u)
            energy = run * on_piece(p, k, u)
            if energy > p.scratch[np.uint64(move + p.cells)]:
                p.scratch[np.uint64(move + p.cells)] = energy
                count = _share(p, count, q, run, u, k, energy)
    for u in p.peaks:
        if u > q and p.durations.size > 1:
            k = piece_of(p, u)
            power = on_piece(p, k, u)
            low = int(np.ceil(min(max((q * HOUR - u * p.durations[1]) / cell, -p.cells), p.cells + 1)))
            high = int(np.floor(min(max((q * HOUR - u * p.durations[-1]) / cell, -p.cells - 1), p.cells)))
            for move in range(low, high + 1):
                run = (q * HOUR - move * cell) * (1 / u)
                if (u - q) * run <= p.capacity and run * power > p.scratch[np.uint64(move + p.cells)]:
                    count = _share(p, count, q, run, u, k, run * power)

    for d in range(1, p.durations.size):
        run = p.durations[d]
        if d == 1 and p.lowest <= q <= p.highest:  # fill the tank in the shortest rest
            count = _share_run(p, count, q, run, q)
        if p.lowest <= q + p.capacity / run <= p.highest:
            count = _share_run(p, count, q, run, q + p.capacity / run)
        for u in p.peaks:
            if 0 < (u - q) * run <= p.capacity:
                count = _share_run(p, count, q, run, u)
    for u in p.peaks:
        if is_part_hour(p, p.capacity / (u - q)):
            count = _share_run(p, count, q, p.capacity / (u - q), u)

    for i in range(p.cells, -1, -1):
        run = HOUR - (p.cells - i) * cell / q
        p.emptying[i, 0] = -1.0 if not run >= p.durations[-1] or q + p.capacity / run > p.highest else np.nan
        if p.emptying[i, 0] < 0:
            break
        if is_part_hour(p, run):
            k = piece_of(p, q + p.capacity / run)
            p.emptying[i, 0], p.emptying[i, 1] = run * on_piece(p, k, q + p.capacity / run), p.states[k]
    return count


@inlined
def _try_actions(p: Problem, count: int, price: float) -> None:
    """Raise `best` at every level by each action, a row of levels at a time. The rows run into the margins."""
    later, rise = p.later.flat, p.rise.flat
    for first in range(0, p.cells + 1, ROW):
        into, best = 0, load(p.best, first)
        for action in range(count):
            a = np.uint64(action)
            if first + p.steps[a, _SHIFT] <= -ROW:
                continue
            if p.steps[a, _INTO] != into:
                store(p.best, into + first, best)
                into = p.steps[a, _INTO]
                best = load(p.best, into + first)
            place, top = first + p.steps[a, _PLACE], np.uint64(p.steps[a, _TOP])
            at_most = later[top] + p.actions[a, _TOP_SHARE] * rise[top]
            gain = price * p.actions[a, _ENERGY] - p.actions[a, _COST]
            row = load(p.later, place)
            if p.actions[a, _SHARE] > 2 * SNAP:  # most end on a level
                row = blended(row, load(p.rise, place), p.actions[a, _SHARE])
            best = raised(best, row, at_most, gain)
        store(p.best, into + first, best)


@inlined
def _step_back(p: Problem, count: int, price: float) -> None:
    """From the next hour's values in `later` to this hour's."""
    states, levels, rest = len(p.switching), p.cells + 1, whole(0)
    for s in range(states):
        full = p.later[s, ROW + p.cells]
        for i in range(levels):
            p.later[s, np.uint64(ROW + levels + i)] = full
        for i in range(levels):
            p.rise[s, ROW + i] = p.later[s, ROW + i + 1] - p.later[s, ROW + i]
        for i in range(levels):
            p.best[s, i] = NEVER
    _try_actions(p, count if price >= 0 else 1, price)
    for i in range(p.cells if price >= 0 else -1, -1, -1):
        if p.emptying[i, 0] < 0:
            break
        if p.emptying[i, 0] >= 0:
            state = np.uint64(p.emptying[i, 1])
            value = price * p.emptying[i, 0] - p.switching[rest, state] + p.later[state, ROW]
            p.best[rest, i] = max(p.best[rest, i], value)
    origin = p.best[rest, 0]
    for s in range(1, states):
        origin = max(origin, p.best[s, 0] - p.switching[rest, s])
    for s in range(states):
        for i in range(levels):
            p.later[s, ROW + i] = p.best[rest, i] - origin
        for other in range(1, states):
            less = p.switching[s, other] + origin
            for i in range(levels):  # adding 0.0 avoids a slow masked store
                p.later[s, ROW + i] = max(p.later[s, ROW + i], p.best[other, i] - less) + 0.0


@subroutine
def value_hours(flow: Floats, price: Floats, p: Problem, values: Floats, again: bool) -> None:
    """`again` says that only the last values are new. Once their effect has died out, the earlier ones stand."""
    states, levels, listed, count = len(p.switching), p.cells + 1, -1.0, 0
    for s in range(states):
        for i in range(levels):
            p.later[s, ROW + i] = values[flow.size, s, i]
    for t in range(flow.size - 1, -1, -1):
        if np.isnan(flow[t]):
            for s in range(1, states):
                for i in range(levels):
                    p.later[s, ROW + i] = p.later[0, ROW + i]
        else:
            if flow[t] != listed:
                listed, count = flow[t], _shared_actions(p, flow[t])
            _step_back(p, count, price[t])
        moved = 0
        for s in range(states):
            for i in range(levels):
                moved += abs(p.later[s, ROW + i] - values[t, s, i]) > _ROUNDING * p.margin
                values[t, s, i] = p.later[s, ROW + i]
            values[t, s, levels] = values[t, s, p.cells]
        if again and not moved:
            break


@kernel
def value_water(flow: Floats, price: Floats, p: Problem, values: Floats) -> None:
    """Fill `values[t]`, the worth of each state and level before hour t, back from `values[flow.size]`.

    Worth is in kW s × price, above that of an empty tank at rest. A last column repeats the top level.
    """
    value_hours(flow, price, p, values, np.bool_(False))
