"""One plant and its tank, hour by hour, under each rule.

In every hour the plant rests, runs throughout, or rests first and runs to the hour's end. A part-hour run
lasts at least `min_run` and leaves at least `min_rest`, so both limits hold whatever the next hour does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rorx.errors import InputError, did_you_mean
from rorx.model import scheduling
from rorx.model.kernels.jit import helper, kernel
from rorx.model.kernels.scheduling import FLOW, HOUR, MEAN_POWER, SECONDS, VOLUME
from rorx.model.power_curve import POWER, POWER_SLOPE, START, TOLERANCE, USED, USED_SLOPE
from rorx.model.scheduling import Tank

__all__ = ["RULES", "Operation", "Tank", "operate"]

RULES = ("low_flow", "top_up", "day_ahead", "optimal")


class Operation(NamedTuple):
    """What the plant does in each hour."""

    turbine_flow: NDArray[np.float64]  # m³/s while running
    run_seconds: NDArray[np.float64]  # at the end of the hour
    stored_volume: NDArray[np.float64]  # m³ at the end of the hour
    spill: NDArray[np.float64]  # m³
    power: NDArray[np.float64]  # kW, the mean over the whole hour
    starts: NDArray[np.int64]  # 1 where the plant goes from rest to running


def operate(
    rule: str, flow: NDArray, shape: NDArray, rows: NDArray, tank: Tank, first_hour: int
) -> Operation:
    """Run one design through a record.

    `flow` is the hourly available flow in m³/s; where it is NaN nothing happens and the volume is held.
    `shape` is the hourly price over its mean; where it is negative the plant rests. `rows` holds the pieces
    of the design's power curve, and `first_hour` is the hour of the day at step 0.
    """
    if rule not in RULES:
        raise InputError(f"tank_rule: {rule!r} is not a rule. {did_you_mean(rule, RULES)}")
    # One array type for each argument, so that each kernel is compiled once.
    flow, shape, rows = (np.require(a, np.float64, ["C", "W", "E"]) for a in (flow, shape, rows))
    if flow.ndim != 1 or shape.shape != flow.shape:
        raise ValueError("flow and shape must hold one value for each hour")
    tank = Tank(*map(float, tank))
    tank = tank._replace(initial_volume=min(tank.initial_volume, tank.capacity))
    schedule = _schedule(rule, flow, shape, rows, tank, int(first_hour))
    return _add_spill_and_starts(schedule, flow, tank)


def _schedule(
    rule: str, flow: NDArray, shape: NDArray, rows: NDArray, tank: Tank, first_hour: int
) -> NDArray:
    if rule in ("low_flow", "top_up") or tank.capacity < scheduling.LEAST_TANK:
        schedule = np.zeros((4, flow.size))
        _follow_rule(flow, shape, rows, tank, rule == "top_up", schedule)
        return schedule
    if rule == "day_ahead":
        return scheduling.day_ahead(flow, shape, rows, tank, first_hour)
    # Levels are discrete, so the programme alone may lose a little to another rule. Splicing prevents it.
    schedule = scheduling.foresee(flow, shape, rows, tank)
    for other in RULES[:-1]:
        rival = _schedule(other, flow, shape, rows, tank, first_hour)
        schedule = scheduling.splice(schedule, rival, shape, tank.capacity)
    return schedule


def _add_spill_and_starts(schedule: NDArray, flow: NDArray, tank: Tank) -> Operation:
    """Add the spill and the starts that follow from a schedule."""
    turbine_flow, seconds, volume, power = schedule
    spill = flow * HOUR - turbine_flow * seconds - np.diff(volume, prepend=tank.initial_volume)
    rounding = 1e-13 * (tank.capacity + tank.plant_max * HOUR)
    spill[~(spill > rounding)] = 0.0  # gaps too
    running = seconds > 0
    starts = running.astype(np.int64)
    starts[1:][running[:-1] & (seconds[1:] == HOUR)] = 0
    return Operation(turbine_flow, seconds, volume, spill, power, starts)


@helper
def _on_curve(rows: NDArray, offered: float) -> tuple[float, float]:
    """Power and turbined flow at an offered flow."""
    low, count = 0, rows.shape[0]
    while count > 1:
        half = count // 2
        low += half if rows[low + half, START] <= offered else 0
        count -= half
    beyond = offered - rows[low, START]
    power = rows[low, POWER] + rows[low, POWER_SLOPE] * beyond
    return power, min(rows[low, USED] + rows[low, USED_SLOPE] * beyond, offered)


@kernel
def _follow_rule(
    flow: NDArray, shape: NDArray, rows: NDArray, tank: Tank, top_up: bool, schedule: NDArray
) -> None:
    """The rule of Drakaki et al. (2025, equations 7 to 26), with or without topping up."""
    capacity, volume = tank.capacity, tank.initial_volume
    lowest = tank.q_min * (1 - TOLERANCE)
    for t in range(flow.size):
        q = flow[t]
        power = used = seconds = 0.0
        if np.isnan(q):
            pass
        elif shape[t] < 0:
            volume = min(volume + q * HOUR, capacity)
        elif q >= lowest:
            seconds = HOUR
            power, used = _on_curve(rows, q)
            if top_up and volume > 0 and q < tank.plant_max:
                more_power, more_used = _on_curve(rows, min(q + volume / HOUR, tank.plant_max))
                if more_power > power:
                    power, used = more_power, more_used
            taken = used if top_up else min(q, tank.plant_max)
            volume = min(max(volume + (q - taken) * HOUR, 0.0), capacity)
        else:
            run = min((volume + q * HOUR) / tank.q_design, capacity / (tank.q_design - q))
            run = min(max(run, tank.min_run), HOUR - tank.min_rest)
            stored = min(volume + q * (HOUR - run), capacity)
            offered = min(q + stored / run, tank.q_max) if run > 0 else 0.0
            if offered >= lowest:
                seconds = run
                power, used = _on_curve(rows, offered)
                taken = used if top_up else offered
                volume = min(max(stored - (taken - q) * run, 0.0), capacity)
            else:
                volume = min(volume + q * HOUR, capacity)
        if used > 0:
            schedule[FLOW, t] = used
            schedule[SECONDS, t] = seconds
            schedule[MEAN_POWER, t] = power * (seconds / HOUR)
        schedule[VOLUME, t] = volume
