"""Energy by period without a tank, and the figures that follow from it. Energy is in kWh, and power in kW."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, flatten, ratio
from rorx.model.hydrology import Series
from rorx.model.intake import Intake, bend
from rorx.model.kernels import energy as compiled
from rorx.model.kernels import firm_power
from rorx.model.kernels.constants import HOUR
from rorx.model.power_curve import Curves, Seasons, all_year


@dataclass(frozen=True, eq=False)
class Ranked:
    """The kept steps in ascending order of flow, since without a tank their order does not matter."""

    series: Series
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


def rank(series: Series, median: float, shape: Floats | None = None, months: Sequence[int] = ()) -> Ranked:
    """`shape` is each step's price over the mean price. The plant rests where it is negative.

    Where `months` are named, from 0, only their steps are taken.
    """
    kept = np.flatnonzero((series.hours > 0) & (np.isin(series.month, months) if months else True))
    order = kept[np.argsort(series.flow[kept])]
    hours = series.hours[order]
    weights = [hours] if shape is None else [hours * (shape[order] >= 0), hours * np.maximum(shape[order], 0)]
    parts = series.years.index[order], series.months.index[order] + len(weights) * series.years.parts
    return Ranked(series, np.array(parts, np.uint32), series.flow[order], hours, np.stack(weights), median)


def production(record: Ranked, curves: Curves, intake: Intake, falling: bool = False) -> Production:
    """Σ power × hours over each period's steps (Yildiz 2015, equation 2.1), outages aside.

    `falling` says that more water can give less power.
    """
    _, designs = flatten(
        intake.scale, intake.spread, intake.environmental, intake.capacity, intake.closes_above
    )
    years, months, per_year = record.series.years, record.series.months, record.series.mean_year
    sums, (spill, idle, firm) = compiled.production(
        record.flow, record.parts, record.hours, record.weights, years.parts, months.parts, record.median,
        *curves, designs,
    )  # fmt: skip
    if falling:
        firm = _firm_power([record], all_year(curves), intake, intake.environmental[:, None], True)
    layers = years.from_parts(sums[:, : -months.parts].reshape(len(sums), -1, years.parts))
    monthly = months.from_parts(sums[:, -months.parts :])
    return Production(layers[:, 0], layers[:, -1], monthly, per_year(spill * HOUR), per_year(idle / 24), firm)


def _linear_parts(intake: Intake) -> Iterator[tuple[int, Intake]]:
    """Intakes without shares whose productions, with these signs, add up to that of this one."""
    taken, most = 1 - intake.share, 1 - intake.min_share

    def part(share: Floats, environmental: Floats, shutdown: Floats) -> Intake:
        return replace(
            intake, scale=share * intake.scale, environmental=share * environmental, shutdown=share * shutdown
        )

    turn = np.minimum(bend(intake.environmental, intake.share, intake.min_share), intake.shutdown)
    yield 1, part(taken, intake.environmental, turn)
    if (turn < intake.shutdown).any():
        yield 1, part(most, np.zeros(turn.size), intake.shutdown)
        yield -1, part(most, np.zeros(turn.size), turn)


def _firm_power(
    records: Sequence[Ranked], curves: Seasons, intake: Intake, environmental: Floats, falling: bool
) -> Floats:
    median, firm = records[0].median, np.zeros(curves.size.shape[1])
    closes = intake.recorded(intake.closes_above, median)
    given = (
        np.concatenate([record.flow for record in records]),
        np.concatenate([[0], *(record.weights[0] for record in records)]).cumsum(),
        np.cumsum([0, *(record.flow.size for record in records)]), records[0].series.hours.sum(), median,
        flatten(intake.scale, intake.spread, 1 - intake.share, 1 - intake.min_share, closes)[1],
        np.ascontiguousarray(environmental), firm,
    )  # fmt: skip
    if falling:
        firm_power.on_falling(*given, curves.rows, curves.size, firm_power.room(curves.rows))
    else:
        firm_power.on_rising(*given, *curves.curves(0), np.zeros((4, len(records)), np.int64))
    return firm


def under_permit(
    records: Sequence[Ranked], curves: Seasons, intake: Intake, environmental: Floats, falling: bool
) -> Production:
    """With shares. Each open season has a record, a column of `environmental` and, if `falling`, its own curves."""
    series, sums = records[0].series, []
    for season, record in enumerate(records):
        days = series.mean_year(record.hours.sum() / 24)
        for sign, part in _linear_parts(replace(intake, environmental=environmental[:, season])):
            found = production(record, curves.curves(season if falling else 0), part)
            sums.append([sign * values for values in (*found[:4], days - found.idle_days)])
    energy, value, monthly, spill, running = (reduce(np.add, own) for own in zip(*sums, strict=True))
    idle = remainder(series.mean_year(series.hours.sum() / 24), running)
    firm = _firm_power(records, curves, intake, environmental, falling)
    return Production(energy, value, monthly, np.maximum(spill, 0), idle, firm)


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
