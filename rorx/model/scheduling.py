"""Schedules that follow the price: a day at a time, or with the whole record known."""

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.kernels.constants import (
    HOUR,
    MEAN_POWER,
    RUNNING,
    SCHEDULE_ROWS,
    SECONDS,
    START,
    TOLERANCE,
    UNITS,
    VOLUME,
)
from rorx.model.kernels.operation import Tank
from rorx.model.kernels.scheduling import follow_values, plan_days
from rorx.model.kernels.tank_problem import NEVER, Problem
from rorx.model.kernels.vectors import ROW
from rorx.model.kernels.water_values import value_water
from rorx.model.power_curve import look_up
from rorx.model.starts import FREE, started, unit_starts

CELLS = (31, 191)  # the least and the most cells in a tank; their levels fill whole vectors
CELL_SECONDS = 300  # within those bounds, a cell holds this many seconds of the plant's maximum flow
PART_HOURS = 4  # evenly spaced run times, besides those that fill or empty the tank or end on a level
OUTLINE = 1e-3  # the share of the best efficiency by which the outline may miss the power curve
MOST_CORNERS = 48
MOST_PEAKS = 10
MOST_FINENESS = 16
YEAR = 8760  # hours
LEAST_TANK = 1e-6  # m³; below this there is nothing to schedule
TABLE_BYTES = 2**26  # of water values held at once
LEAST_PRICE = 1e-6  # at a price of 0 the plant still prefers turbining water to spilling it


def pose(rows: Floats, tank: Tank, start_costs: Floats, fineness: int = 1) -> Problem:
    """Choose the levels, run times and flows among which a schedule is sought.

    `start_costs` has the kWh at the mean price that a start of each unit costs.
    """
    capacity, plant_max = tank.capacity, tank.plant_max
    lowest = float(np.clip(tank.q_min * (1 - TOLERANCE / 2), 1e-6 * plant_max, plant_max))
    cells = fineness * int(np.clip(np.ceil(capacity / (plant_max * CELL_SECONDS)), *CELLS))
    shortest, longest = max(tank.min_run, 1.0), HOUR - tank.min_rest
    parts = np.unique(np.linspace(shortest, longest, PART_HOURS + fineness - 1))[::-1]
    durations = np.append(HOUR, parts if shortest <= longest else [])

    starts = rows[:, START]
    flow = np.concatenate([starts, np.nextafter(starts, 0), [lowest, plant_max]])
    flow = np.unique(flow[(flow >= lowest) & (flow <= plant_max)])
    power = look_up(rows, flow)[0]
    corners, peaks = _corners(flow, power, fineness), np.union1d(_peaks(flow, power), lowest)
    corners = np.union1d(corners, peaks)
    sets, states = np.unique(
        np.append(rows[:, RUNNING].astype(np.int64) * start_costs.any(), 0), return_inverse=True
    )
    switching = HOUR * started(sets[:, None], sets, start_costs.size) @ start_costs
    if sets.size > 1:  # to stay in a state is worth running at its very ends
        changes = np.flatnonzero(np.diff(look_up(rows, flow)[2]))
        corners = np.union1d(corners, flow[np.r_[changes, changes + 1]])

    index = np.searchsorted(starts, np.linspace(0, plant_max, 2048) * (1 - 1e-12), side="right") - 1
    most_actions = (durations.size + 1 + peaks.size) * (2 * cells + 3 + corners.size + durations.size)
    padded = sets.size, 2 * (cells + ROW + 1)
    return Problem(
        capacity, cells, lowest, plant_max, (power / flow).max(), 1e-10 * HOUR * power.max(), rows,
        np.maximum(index, 0), durations, corners, peaks, states, switching, np.zeros((most_actions, 4)),
        np.zeros((most_actions, 4), np.int64), np.zeros((cells + 1, 2)), np.zeros(2 * cells + 2),
        np.zeros(padded), np.full(padded, NEVER), np.zeros(padded),
    )  # fmt: skip


def _corners(flow: Floats, power: Floats, fineness: int) -> Floats:
    """Outline the curve by adding the worst-missed point in turn; keep the points that stand out upward."""
    allowed = OUTLINE / fineness * (power / flow).max() * flow
    chosen = np.unique([0, flow.size - 1])
    while chosen.size < MOST_CORNERS * fineness:
        missed = np.abs(power - np.interp(flow, flow[chosen], power[chosen])) / np.maximum(allowed, 1e-300)
        if missed.max() <= 1:
            break
        chosen = np.union1d(chosen, missed.argmax())
    slopes = np.concatenate([[np.inf], np.diff(power[chosen]) / np.diff(flow[chosen]), [-np.inf]])
    return flow[chosen[slopes[:-1] > slopes[1:]]]


def _peaks(flow: Floats, power: Floats) -> Floats:
    """The flows whose efficiency is the best within 10% of them, and those at which it jumps."""
    efficiency = power / flow
    near = np.abs(np.log(flow[:, None] / flow)) < 0.1
    best = np.where(near, efficiency, -1).argmax(axis=1) == np.arange(flow.size)
    jumps = np.append(False, (flow[1:] < flow[:-1] * (1 + TOLERANCE)) & (power[1:] > power[:-1] * 1.01))
    peaks = np.flatnonzero(best | jumps)
    return flow[peaks[np.argsort(-efficiency[peaks], kind="stable")[:MOST_PEAKS]]]


def _prices(shape: Floats) -> Floats:
    return np.where(shape < 0, shape, np.fmax(shape, LEAST_PRICE))


def day_ahead(
    flow: Floats, shape: Floats, rows: Floats, tank: Tank, first_hour: int, start_costs: Floats
) -> Floats:
    """Schedule a day at a time, from that day's prices and its first flow."""
    problem, schedule = pose(rows, tank, start_costs), np.zeros((SCHEDULE_ROWS, flow.size))
    values = np.zeros((25, len(problem.switching), problem.cells + 2))
    plan_days(
        flow, _prices(shape), np.zeros(24), problem, values, tank.initial_volume, first_hour % 24, schedule
    )
    return schedule


def foresee(
    flow: Floats,
    shape: Floats,
    rows: Floats,
    tank: Tank,
    fineness: int | None = None,
    start_costs: Floats = FREE,
) -> Floats:
    """Schedule with every flow and price known. Water left at the record's end is worth nothing.

    A long record is cut into blocks. Only the values at their ends are kept, and the rest are found again.
    """
    price, schedule = _prices(shape), np.zeros((SCHEDULE_ROWS, flow.size))
    if fineness is None:  # a short record has less to average its errors over, and time to spare
        fineness = int(np.clip(np.sqrt(YEAR / max(flow.size, 1)), 1, MOST_FINENESS))
    volume = tank.initial_volume
    # No level is wasted above all the water there is.
    reached = max(volume + np.nansum(flow) * HOUR, LEAST_TANK)
    problem = pose(rows, tank._replace(capacity=min(tank.capacity, reached)), start_costs, fineness)
    hour = len(problem.switching), problem.cells + 2
    block = max(min(TABLE_BYTES // (8 * hour[0] * hour[1]), flow.size), 1)
    values, now = np.zeros((block + 1, *hour)), (volume, 0)
    starts = range(0, flow.size, block)

    def value_block(start: int, at_end: Floats) -> tuple[Floats, Floats]:
        flows, prices = flow[start : start + block], price[start : start + block]
        values[flows.size] = at_end
        value_water(flows, prices, problem, values)
        return flows, prices

    ends = [values[0].copy()]
    for start in starts[:0:-1]:
        value_block(start, ends[-1])
        ends.append(values[0].copy())
    for start in starts:
        now = follow_values(*value_block(start, ends.pop()), problem, values, now, schedule, start)
    return schedule


def splice(first: Floats, second: Floats, shape: Floats, capacity: float, start_costs: Floats) -> Floats:
    """Between any two hours at which two schedules are in the same state, take the one that earns more."""
    meet = np.abs(first[VOLUME] - second[VOLUME]) <= 1e-13 * capacity
    gains = (second[MEAN_POWER] - first[MEAN_POWER]) * _prices(shape)
    if start_costs.any():
        meet &= first[UNITS] == second[UNITS]
        ours, theirs = (
            unit_starts(own[UNITS], own[SECONDS], start_costs.size) @ start_costs for own in (first, second)
        )
        gains += ours - theirs
    stretch = np.cumsum(meet) - meet
    return np.where(np.bincount(stretch, gains)[stretch] > 0, second, first)
