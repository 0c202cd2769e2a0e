"""The NPV of lifetimes that are strung together from whole observed years."""

import numpy as np

from rorx.model.arrays import Floats, ratio
from rorx.model.cashflow import Streams, due


def resampled_npv(
    yearly_npv: Floats,
    draws: Floats,
    prices: Streams,
    discount_rate: Floats,
    lifespan: Floats,
    consecutive_years: Floats | int,
) -> Floats:
    """NPV with each year of the plant's life drawn from the observed years.

    `yearly_npv`, the NPV if every year were like one observed year, has those years last; NaN marks a year that
    a record lacks. Only the `prices` of the cash flow meet the energy, so a mixed lifetime's NPV is the mean of its
    years' `yearly_npv`, weighed by what a kWh in that year of the life is worth today.

    `draws` has numbers in [0, 1) last, one for each run of `consecutive_years`. A run that passes the record's
    end goes on at its start, so that every year is equally likely.
    """
    missing = np.isnan(yearly_npv)
    if missing.any():
        yearly_npv = np.take_along_axis(yearly_npv, np.argsort(missing, axis=-1, kind="stable"), -1)
    count = np.maximum((~missing).sum(axis=-1), 1)
    observed = np.ascontiguousarray(yearly_npv).reshape(-1)
    rows = np.arange(count.size).reshape(count.shape) * missing.shape[-1]
    if np.all(count == count.max()):
        count = count.max()  # spares an index for each design

    total = weights = np.zeros(())
    for age in range(int(np.max(lifespan))):
        run, within = divmod(age, int(consecutive_years))
        year = ((draws[..., run] * count).astype(np.int64) + within) % count
        weight = due(prices, age + 1, lifespan) / (1 + discount_rate) ** (age + 1)
        total, weights = total + weight * observed[rows + year], weights + weight
    return np.where(weights > 0, ratio(total, weights), observed[rows])  # at no price, all years are alike
