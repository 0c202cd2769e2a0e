"""One plant and its tank, hour by hour, under each rule.

In every hour the plant rests, runs throughout, or rests first and runs to the hour's end. A part-hour run
lasts at least `min_run` and leaves at least `min_rest`, so both limits hold whatever the next hour does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rorx.errors import InputError, did_you_mean
from rorx.model import scheduling
from rorx.model.kernels.constants import (
    HOUR,
    SCHEDULE_ROWS,
)
from rorx.model.kernels.operation import Tank, follow_rule
from rorx.model.limits import PLANNING_RULES, TANK_RULES
from rorx.model.starts import FREE

NO_HOURS = np.empty((3, 0))


class Operation(NamedTuple):
    """What the plant does in each hour."""

    turbine_flow: NDArray[np.float64]  # m³/s while running
    run_seconds: NDArray[np.float64]  # at the end of the hour
    stored_volume: NDArray[np.float64]  # m³ at the end of the hour
    spill: NDArray[np.float64]  # m³
    power: NDArray[np.float64]  # kW, the mean over the whole hour
    starts: NDArray[np.int64]  # 1 where the plant goes from rest to running
    units: NDArray[np.float64]  # one bit for each that runs


def operate(
    rule: str,
    flow: NDArray,
    shape: NDArray,
    rows: NDArray,
    tank: Tank,
    first_hour: int,
    direct: NDArray = NO_HOURS,
    start_costs: NDArray = FREE,
) -> Operation:
    """Run one design through a record.

    `flow` is the hourly available flow in m³/s; where it is NaN nothing happens and the volume is held.
    `shape` is the hourly price over its mean; where it is negative the plant rests. `rows` holds the pieces
    of the design's power curve, and `first_hour` is the hour of the day at step 0.

    That curve knows nothing of a flood's tailwater. `direct` may hold the rows of `look_up` for each
    hour on the river alone, which the low-flow rule then takes wherever the river is enough. The rules that plan
    weigh `start_costs`, the kWh at the mean price that a start of each unit costs.
    """
    if rule not in TANK_RULES:
        raise InputError(f"tank_rule: {rule!r} is not a rule. {did_you_mean(rule, TANK_RULES)}")
    # One array type for each argument, so that each kernel is compiled once.
    flow, shape, rows = (np.require(a, np.float64, ["C", "W", "E"]) for a in (flow, shape, rows))
    if flow.ndim != 1 or shape.shape != flow.shape:
        raise ValueError("flow and shape must hold one value for each hour")
    tank = Tank(*map(float, tank))
    tank = tank._replace(initial_volume=min(tank.initial_volume, tank.capacity))
    schedule = _schedule(rule, flow, shape, rows, tank, int(first_hour), start_costs, direct)
    return _add_spill_and_starts(schedule, flow, tank)


def _schedule(
    rule: str,
    flow: NDArray,
    shape: NDArray,
    rows: NDArray,
    tank: Tank,
    first_hour: int,
    start_costs: NDArray,
    direct: NDArray = NO_HOURS,
) -> NDArray:
    if rule not in PLANNING_RULES or tank.capacity < scheduling.LEAST_TANK:
        schedule = np.zeros((SCHEDULE_ROWS, flow.size))
        follow_rule(flow, shape, rows, tank, rule == "top_up", direct, schedule)
        return schedule
    if rule == "day_ahead":
        return scheduling.day_ahead(flow, shape, rows, tank, first_hour, start_costs)
    # Levels are discrete, so the programme alone may lose a little to another rule. Splicing prevents it.
    schedule = scheduling.foresee(flow, shape, rows, tank, start_costs=start_costs)
    for other in TANK_RULES[:-1]:
        rival = _schedule(other, flow, shape, rows, tank, first_hour, start_costs)
        schedule = scheduling.splice(schedule, rival, shape, tank.capacity, start_costs)
    return schedule


def _add_spill_and_starts(schedule: NDArray, flow: NDArray, tank: Tank) -> Operation:
    """Add the spill and the starts that follow from a schedule."""
    turbine_flow, seconds, volume, power, units = schedule
    spill = flow * HOUR - turbine_flow * seconds - np.diff(volume, prepend=tank.initial_volume)
    rounding = 1e-13 * (tank.capacity + tank.plant_max * HOUR)
    spill[~(spill > rounding)] = 0.0  # gaps too
    running = seconds > 0
    starts = running.astype(np.int64)
    starts[1:][running[:-1] & (seconds[1:] == HOUR)] = 0
    return Operation(turbine_flow, seconds, volume, spill, power, starts, units)
