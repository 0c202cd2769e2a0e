"""The starts of single units: the one definition. A set of running units has one bit for each."""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.hydrology import Series
from rorx.model.intake import Intake, spread_flows
from rorx.model.kernels.constants import HOUR
from rorx.model.kernels.starts import STRETCH, count_starts
from rorx.model.power_curve import Curves

FREE = np.zeros(1)  # in place of what a start of each unit costs


def started(before: Array, after: Array, units: int) -> Array:
    """1 for each unit, along a new last axis, that runs afterwards and did not before."""
    return (after & ~before)[..., None] >> np.arange(units) & 1


def unit_starts(running: Floats, seconds: Floats, units: int) -> Array:
    """By hour and unit. A run of part of an hour follows a rest."""
    sets = running.astype(np.int64)
    return started(np.append(0, sets[:-1]) * (seconds == HOUR), sets, units)


def on_river(
    series: Series, median: float, shape: Floats, curves: Curves, intake: Intake, units: int
) -> Floats:
    """The starts a year without a tank, by design and unit."""
    starts = np.zeros((curves.size.size, units))
    for spread in np.unique(intake.spread):
        flow = np.where(np.isnan(series.flow) | (shape < 0), -1, spread_flows(series.flow, median, spread))
        ends = np.stack(
            [end.reduceat(flow, np.arange(0, flow.size, STRETCH)) for end in (np.minimum, np.maximum)]
        )
        for d in np.flatnonzero(intake.spread == spread).tolist():
            own = intake.of(d)
            count_starts(
                flow,
                ends,
                series.hours,
                curves.of(d),
                own.scale,
                own.environmental,
                own.closes_above,
                starts[d],
            )
    return series.mean_year(starts)
