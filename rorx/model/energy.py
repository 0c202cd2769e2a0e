"""Energy by period without a tank, and the figures that follow from it. Energy is in kWh, and power in kW."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, flatten, ratio
from rorx.model.hydrology import Series
from rorx.model.intake import Intake, bend
from rorx.model.kernels import energy as compiled
from rorx.model.kernels.constants import HOUR
from rorx.model.power_curve import Seasons


@dataclass(frozen=True, eq=False)
class Ranked:
    """Each season's kept steps in ascending order of flow, since without a tank their order does not matter."""

    series: Series
    edges: Array  # between which the seasons lie
    parts: Array  # each step's column among the sums by year, and among those by month
    flow: Floats
    hours: Floats
    weights: Floats  # hours in which the plant may run; and, with a price shape, those hours × the shape
    median: float


class Production(NamedTuple):
    """By design; `energy` and `value` also by year. `value` is energy weighed by the price shape."""

    energy: Floats
    value: Floats
    monthly: Floats  # energy, in the mean year
    spill: Floats  # m³ a year
    idle_days: Floats  # a year
    firm_power: Floats


def rank(series: Series, median: float, shape: Floats | None, seasons: Sequence[Sequence[int]]) -> Ranked:
    """`shape` is each step's price over the mean price. The plant rests where it is negative.

    Each of the `seasons` is some months, from 0. The steps of other months are left out.
    """
    kept = [
        np.flatnonzero((series.hours > 0) & np.isin(range(12), months)[series.month]) for months in seasons
    ]
    order = np.concatenate([steps[np.argsort(series.flow[steps])] for steps in kept])
    edges, hours = np.cumsum([0, *map(len, kept)]), series.hours[order]
    weights = [hours] if shape is None else [hours * (shape[order] >= 0), hours * np.maximum(shape[order], 0)]
    parts = series.years.index[order], series.months.index[order] + len(weights) * series.years.parts
    return Ranked(
        series, edges, np.array(parts, np.uint32), series.flow[order], hours, np.stack(weights), median
    )


def production(
    record: Ranked, curves: Seasons, intake: Intake, environmental: Floats, falling: bool
) -> Production:
    """Σ power × hours over each period's steps (Yildiz 2015, equation 2.1), outages aside.

    `environmental` is by design and season. `falling` says that more water can give less power.
    """
    _, designs = flatten(
        intake.scale,
        intake.spread,
        intake.capacity,
        intake.closes_above,
        1 - intake.share,
        1 - intake.min_share,
    )
    years, months, per_year = record.series.years, record.series.months, record.series.mean_year
    sums, (spill, idle, firm) = compiled.production(
        record.flow, record.edges, record.parts, record.hours, record.weights, years.parts, months.parts,
        record.median, record.series.hours.sum(), curves.rows, curves.size, designs, environmental,
        bend(environmental, intake.share[:, None], intake.min_share[:, None]), record.edges.size == 2 and not falling,
    )  # fmt: skip
    layers = years.from_parts(sums[:, : -months.parts].reshape(len(sums), -1, years.parts))
    monthly = months.from_parts(sums[:, -months.parts :])
    return Production(layers[:, 0], layers[:, -1], monthly, per_year(spill * HOUR), per_year(idle / 24), firm)


def days_above(record: Ranked, intake: Intake, river: Floats) -> Floats:
    """The days a year on which each design's river is above this flow."""
    above = np.r_[record.hours[::-1].cumsum()[::-1], 0]
    return record.series.mean_year(
        above[np.searchsorted(record.flow, intake.recorded(river, record.median), "right")] / 24
    )


def less_outages(availability: Floats, *by_period: Floats) -> Floats:
    """The sum of energies by period, of which outages leave the share `availability`."""
    return availability[..., None] * sum(by_period)


def mean_year(yearly: Floats) -> Floats:
    """Years that a record lacks are NaN, and do not count."""
    return np.nansum(yearly, axis=-1) / np.sum(~np.isnan(yearly), axis=-1)


def with_surplus(availability: Floats, river_energy: Floats, surplus: Floats) -> Floats:
    """kWh a year where the tank's extra energy is stated, outages included."""
    return availability * mean_year(river_energy) + surplus


def dry_year(yearly: Floats) -> Floats:
    """The value exceeded in 90% of the years, linear between the ranked years."""
    ranked = np.sort(yearly, axis=-1)
    place = 0.1 * (np.sum(~np.isnan(yearly), axis=-1, keepdims=True) - 1)
    below, above = (np.take_along_axis(ranked, end(place).astype(int), -1) for end in (np.floor, np.ceil))
    return (below + (above - below) * (place % 1))[..., 0]


def capacity_factor(energy: Floats, capacity: Floats, year_hours: Floats) -> Floats:
    """kWh a year over what the capacity in kW would give in all hours of a year."""
    return ratio(energy, capacity * year_hours)


def remainder(without_tank: Floats, saved: Floats) -> Floats:
    """The spill or idle time that a tank leaves."""
    return np.maximum(without_tank - saved, 0)
