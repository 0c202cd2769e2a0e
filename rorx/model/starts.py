"""The starts of single units: the one definition. A set of running units has one bit for each."""

import numpy as np

from rorx.model.arrays import Array, Floats, flatten
from rorx.model.hydrology import Series
from rorx.model.intake import Intake, spread_flows
from rorx.model.kernels.constants import HOUR
from rorx.model.kernels.starts import STRETCH, count_starts
from rorx.model.power_curve import Seasons

FREE = np.zeros(1)  # in place of what a start of each unit costs


def started(before: Array, after: Array, units: int) -> Array:
    """1 for each unit, along a new last axis, that runs afterwards and did not before."""
    return (after & ~before)[..., None] >> np.arange(units) & 1


def unit_starts(running: Floats, seconds: Floats, units: int) -> Array:
    """By hour and unit. A run of part of an hour follows a rest."""
    sets = running.astype(np.int64)
    return started(np.append(0, sets[:-1]) * (seconds == HOUR), sets, units)


def on_river(
    series: Series, median: float, shape: Floats, curves: Seasons, intake: Intake, monthly: Floats, units: int
) -> Floats:
    """The starts a year without a tank, by design and unit. `monthly` is the environmental flow by design and month."""
    starts = np.zeros((curves.size.shape[1], units))
    _, designs = flatten(intake.scale, 1 - intake.share, 1 - intake.min_share, intake.closes_above)
    changes = np.flatnonzero(np.diff(series.month) * (monthly != monthly[:, :1]).any()) + 1
    turns, (seasons, _, pieces, _) = np.r_[0, changes, series.flow.size], curves.rows.shape
    room = np.zeros((seasons, 3, pieces + 3)), np.zeros(seasons, np.int64)
    for spread in np.unique(intake.spread):
        flow = np.where(np.isnan(series.flow) | (shape < 0), -1, spread_flows(series.flow, median, spread))
        stretches = np.append(flow, np.full(-flow.size % STRETCH, flow[-1])).reshape(-1, STRETCH).T.copy()
        ends, chosen = (
            np.stack([stretches.min(axis=0), stretches.max(axis=0)]),
            np.flatnonzero(intake.spread == spread),
        )
        count_starts(
            flow, ends, series.hours, series.month, turns, *curves, designs, monthly, chosen, *room, starts
        )
    return series.mean_year(starts)
