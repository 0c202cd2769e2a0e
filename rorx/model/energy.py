"""Energy by period without a tank, and the figures that follow from it. Energy is in kWh, and power in kW."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, flatten, ratio
from rorx.model.hydrology import Series
from rorx.model.intake import Intake
from rorx.model.kernels import energy as compiled
from rorx.model.kernels.constants import HOUR
from rorx.model.periods import Periods
from rorx.model.power_curve import Curves


@dataclass(frozen=True, eq=False)
class Ranked:
    """The kept steps in ascending order of flow, since without a tank their order does not matter."""

    series: Series
    periods: Periods  # by which the energy is summed, with `index` in that order too
    flow: Floats
    hours: Floats
    weights: Floats  # hours in which the plant may run; and, with a price shape, those hours × the shape
    median: float
    order: Array  # of the series' steps

    def by(self, periods: Periods) -> "Ranked":
        return replace(self, periods=replace(periods, index=periods.index[self.order]))


class Production(NamedTuple):
    """By design; `energy` and `value` also by period. `value` is energy weighed by the price shape."""

    energy: Floats
    value: Floats
    spill: Floats  # m³ a year
    idle_days: Floats  # a year
    firm_power: Floats


def rank(
    series: Series, periods: Periods, median: float, shape: Floats | None = None, months: Sequence[int] = ()
) -> Ranked:
    """`shape` is each step's price over the mean price. The plant rests where it is negative.

    Where `months` are named, from 0, only their steps are taken.
    """
    kept = np.flatnonzero((series.hours > 0) & (np.isin(series.month, months) if months else True))
    order = kept[np.argsort(series.flow[kept])]
    hours = series.hours[order]
    weights = [hours] if shape is None else [hours * (shape[order] >= 0), hours * np.maximum(shape[order], 0)]
    ranked = replace(periods, index=periods.index[order])
    return Ranked(series, ranked, series.flow[order], hours, np.stack(weights), median, order)


def production(record: Ranked, curves: Curves, intake: Intake, falling: bool = False) -> Production:
    """Σ power × hours over each period's steps (Yildiz 2015, equation 2.1), outages aside.

    `falling` says that more water can give less power.
    """
    _, designs = flatten(
        intake.scale, intake.spread, intake.environmental, intake.capacity, intake.closes_above
    )
    periods, per_year = record.periods, record.series.mean_year
    sums, (spill, idle, firm) = compiled.production(
        record.flow,
        periods.index,
        record.hours,
        record.weights,
        periods.parts,
        record.median,
        *curves,
        designs,
    )
    if falling:
        open_time = np.r_[0, record.weights[0].cumsum()]
        before, firm = np.zeros(curves.rows.shape[1]), np.zeros(firm.size)
        compiled.firm_power(
            record.flow, open_time, record.hours.sum(), record.median, *curves, designs.T.copy(), before, firm
        )
    layers = periods.from_parts(sums.reshape(len(sums), -1, periods.parts))
    return Production(layers[:, 0], layers[:, -1], per_year(spill * HOUR), per_year(idle / 24), firm)


def _linear_parts(intake: Intake) -> Iterator[tuple[int, Intake]]:
    """Intakes without shares whose productions, with these signs, add up to that of this one."""
    taken, most = 1 - intake.share, 1 - intake.min_share

    def part(share: Floats, environmental: Floats, shutdown: Floats) -> Intake:
        return replace(
            intake, scale=share * intake.scale, environmental=share * environmental, shutdown=share * shutdown
        )

    bend = np.fmin(ratio(taken * intake.environmental, np.maximum(taken - most, 0)), intake.shutdown)
    yield 1, part(taken, intake.environmental, bend)
    if (bend < intake.shutdown).any():  # above it, the least share is what stays
        yield 1, part(most, 0 * bend, intake.shutdown)
        yield -1, part(most, 0 * bend, bend)


def under_permit(
    records: Sequence[Ranked], curves: Curves, intake: Intake, environmental: Floats
) -> Production:
    """With shares, for curves that never fall. Each open season has a record, and a column of `environmental`."""
    series, sums = records[0].series, []
    for record, own in zip(records, environmental.T, strict=True):
        days = series.mean_year(record.hours.sum() / 24)
        for sign, part in _linear_parts(replace(intake, environmental=own)):
            found = production(record, curves, part)
            sums.append([sign * values for values in (*found[:3], days - found.idle_days)])
    energy, value, spill, running = (reduce(np.add, own) for own in zip(*sums, strict=True))
    total, median, firm = series.hours.sum(), records[0].median, np.empty(spill.size)
    closes = intake.recorded(intake.closes_above, median)
    compiled.firm_over_seasons(
        np.concatenate([record.flow for record in records]),
        np.concatenate([[0], *(record.weights[0] for record in records)]).cumsum(),
        np.cumsum([0, *(record.flow.size for record in records)]), total, median, *curves,
        flatten(intake.scale, intake.spread, 1 - intake.share, 1 - intake.min_share, closes)[1],
        np.ascontiguousarray(environmental), np.zeros((4, len(records)), np.int64), firm,
    )  # fmt: skip
    return Production(
        energy, value, np.maximum(spill, 0), remainder(series.mean_year(total / 24), running), firm
    )


def step_by_step(
    series: Series, periods: Periods, shape: Floats, available: Floats, power: Floats, used: Floats
) -> tuple[Floats | float, ...]:
    """One design's row of a `Production`, from its steps. It rests where `shape` is negative."""
    kept = series.hours > 0
    power, used = (np.where(kept & (shape >= 0), values, 0) for values in (power, used))
    spill = series.hours @ (np.where(kept, available, 0) - used) * HOUR
    order = np.argsort(-power)
    firm = power[
        order[np.searchsorted(series.hours[order].cumsum(), compiled.FIRM_EXCEEDANCE * series.hours.sum())]
    ]
    by_period = (periods.total(power * series.hours * weight) for weight in (1, shape))
    return *by_period, series.mean_year(spill), series.mean_year(series.hours @ (power == 0) / 24), firm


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
