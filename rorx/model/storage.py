"""What a tank adds under the low-flow rule of Drakaki et al. (2025), equations 7-26, for many designs at once."""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Floats, flatten
from rorx.model.hydrology import Series
from rorx.model.intake import Intake, spread_flows
from rorx.model.kernels.constants import HOUR, TOLERANCE
from rorx.model.kernels.storage import BUCKETS, LANES, room, run_lanes
from rorx.model.periods import Periods
from rorx.model.power_curve import Curves


class Tanks(NamedTuple):
    """By design. The flow limits are those of the unit with the lowest minimum; times are in seconds."""

    capacity: Floats
    initial_volume: Floats
    min_run: Floats
    min_rest: Floats
    q_min: Floats
    q_design: Floats
    q_max: Floats
    plant_max: Floats


class Gain(NamedTuple):
    """What a tank adds, by design: kWh by period, and then m³ and days a year. `starts` counts all starts a year."""

    energy: Floats
    value: Floats
    turbined: Floats
    running_days: Floats
    starts: Floats
    peak_power: Floats  # kW, while the tank feeds the units
    unit_starts: Floats  # a year, by unit


def low_flow(
    series: Series,
    periods: Periods,
    median: float,
    shape: Floats,
    curves: Curves,
    intake: Intake,
    monthly: Floats,
    tanks: Tanks,
    drowned_above: Floats,
    units: int = 0,
) -> Gain:
    """The plant rests while the river is above `drowned_above`, of which the tank's curve knows nothing.

    `monthly` is the environmental flow by design and month. The added starts are counted for so many `units`.
    """
    lowest = tanks.q_min * (1 - TOLERANCE)
    _, designs = flatten(
        intake.scale, 1 - intake.share, 1 - intake.min_share, intake.capacity, intake.closes_above,
        tanks.capacity, np.minimum(tanks.initial_volume, tanks.capacity), tanks.min_run, HOUR - tanks.min_rest,
        lowest, tanks.q_design, tanks.q_max, tanks.plant_max,
        1 / tanks.q_design, (BUCKETS - 1) / (tanks.q_max - lowest), drowned_above,
    )  # fmt: skip
    sums, totals = np.zeros((2, designs.shape[1], periods.parts)), np.zeros((4, designs.shape[1]))
    unit_starts = np.zeros((designs.shape[1], units))
    for spread in np.unique(intake.spread):
        chosen = np.flatnonzero(intake.spread == spread)
        # Lanes that run short of water in the same hours go together.
        chosen = chosen[
            np.argsort(((tanks.q_min + intake.environmental) / intake.scale)[chosen], kind="stable")
        ]
        flow = spread_flows(series.flow, median, spread)
        for first in range(0, chosen.size, LANES):
            run_lanes(
                flow, periods.index, series.month, series.hours, shape, designs, monthly, curves.rows, curves.size,
                chosen[first : first + LANES], sums, totals, unit_starts, *room(curves.rows),
            )  # fmt: skip
    energy, value = periods.from_parts(sums)
    turbined, running_hours, starts = series.mean_year(totals[:3])
    return Gain(energy, value, turbined, running_hours / 24, starts, totals[3], series.mean_year(unit_starts))
