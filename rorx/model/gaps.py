"""What stands for the steps that a record lacks. Gaps often fall in one season, as under ice.

A missing hour stands for the mean of its calendar month in the other years. Where those lack the month too, it
stands for the rest of that month in its own year, and failing that for the nearest months that were observed.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.periods import Periods


class Weighing(NamedTuple):
    hours: Floats  # that each step stands for, in all kept years together
    years: Periods
    months: Periods  # of the mean year
    both: Periods  # the years and then the months, for a simulation that is run once for both


def stand_ins(observed: Floats, year: int, month: int) -> Floats:
    """The hours, by year and month, whose mean stands for a gap."""
    chosen = np.zeros(observed.shape)
    chosen[:, month] = observed[:, month]
    if chosen.sum() > chosen[year, month]:
        chosen[year, month] = 0
    for distance in range(1, 7):
        if not chosen.any():
            nearest = [(month - distance) % 12, (month + distance) % 12]
            chosen[:, nearest] = observed[:, nearest]
    return chosen


def weigh(
    labels: Array, year: Array, month: Array, valid: Floats, missing: Floats, lengths: Floats
) -> Weighing:
    """Spread the hours of the kept years, `lengths`, over the steps that have values.

    `year` is each step's place in `labels` or -1, `month` its month from 0, and `valid` its hours if it has a value.
    `missing` has the hours without one, by year and month.
    """
    kept, count = year >= 0, labels.size
    cell = np.where(kept, year * 12 + month, -1)
    observed = np.bincount(cell + 1, valid, 12 * count + 1)[1:].reshape(count, 12).astype(float)
    # The hours that each month of each year gives to each year, and to each calendar month.
    to_years, to_months = observed[..., None] * np.eye(count)[:, None], observed[..., None] * np.eye(12)
    for y, m in np.argwhere(missing > 0):
        chosen = stand_ins(observed, y, m)
        to_years[..., y] += (lent := chosen * (missing[y, m] / chosen.sum()))
        to_months[..., m] += lent
    to_years *= lengths / to_years.sum(axis=(0, 1))  # a week may reach into the next year
    given = to_years.sum(axis=-1)
    hours = valid * np.append(given / np.where(observed > 0, observed, np.inf), 0)[cell]

    def periods(names: Array, gives: Floats, times: int = 1) -> Periods:
        """Months that are shared out alike make one part, which keeps the sums few."""
        rows = gives.reshape(-1, names.size)
        shares = rows / np.maximum(rows.sum(axis=1, keepdims=True), 1e-300) / times
        distinct, part = np.unique(shares, axis=0, return_inverse=True)
        return Periods(names, np.append(part, -1)[cell], distinct)

    years = periods(labels, to_years) if missing.any() else Periods(labels, year)
    months = periods(np.arange(1, 13), to_months, count)
    cells = np.arange(12 * count)
    shares = [
        own.from_parts(np.eye(own.parts + 1)[_part_of(own, cell, cells)][:, :-1]) for own in (years, months)
    ]
    return Weighing(hours, years, months, Periods(np.r_[labels, months.labels], cell, np.hstack(shares)))


def _part_of(periods: Periods, cell: Array, cells: Array) -> Array:
    """The part in which each month of each year lies; -1 for one without a step."""
    parts = np.full(cells.size + 1, -1)
    parts[cell] = periods.index
    return parts[:-1]


def by_year_and_month(cell: Array, valid: Floats, missing: Floats, power: Floats) -> Floats:
    """kWh in each month of each kept year, gaps included. `cell` is each step's place among those, or -1."""
    observed, energy = (
        np.bincount(cell + 1, v, missing.size + 1)[1:].reshape(-1, 12).astype(float)
        for v in (valid, valid * power)
    )
    mean_power, whole = energy / np.where(observed > 0, observed, np.inf), energy.copy()
    for y, m in np.argwhere(missing > 0):
        whole[y, m] += missing[y, m] * np.average(mean_power, weights=stand_ins(observed, y, m))
    return whole
