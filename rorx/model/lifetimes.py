"""The NPV of lifetimes that are strung together from whole observed years."""

import numpy as np

from rorx.model.arrays import Floats


def resampled_npv(
    yearly_npv: Floats,
    draws: Floats,
    discount_rate: Floats,
    price_escalation: Floats,
    lifespan: Floats,
    consecutive_years: int = 1,
) -> Floats:
    """NPV with each year of the plant's life drawn from the observed years.

    `yearly_npv`, the NPV if every year were like one observed year, has those years last; NaN marks a year that
    a record lacks. NPV is linear in each year's revenue, so a mixed lifetime's NPV is the mean of its years'
    `yearly_npv`, weighed by what revenue in that year of the life is worth today.

    `draws` has numbers in [0, 1) last, one for each run of `consecutive_years`. A run that passes the record's
    end goes on at its start, so that every year is equally likely.
    """
    others = (draws[..., 0], discount_rate, price_escalation, lifespan)
    shape = np.broadcast_shapes(yearly_npv.shape[:-1], *map(np.shape, others))
    missing = np.isnan(yearly_npv)
    if missing.any():
        yearly_npv = np.take_along_axis(yearly_npv, np.argsort(missing, axis=-1, kind="stable"), -1)
    count = np.maximum((~missing).sum(axis=-1), 1)
    observed = np.ascontiguousarray(yearly_npv).reshape(-1)
    rows = np.arange(count.size).reshape(count.shape) * missing.shape[-1]
    if np.all(count == count.max()):
        count = count.max()  # spares an index for each design

    growth = (1 + price_escalation) / (1 + discount_rate)
    total, weights, worth = np.zeros(shape), np.zeros(()), np.ones(())
    for age in range(int(np.max(lifespan))):
        run, within = divmod(age, consecutive_years)
        year = ((draws[..., run] * count).astype(np.int64) + within) % count
        weight = np.where(age < lifespan, worth, 0)
        total += weight * observed[rows + year]
        weights, worth = weights + weight, worth * growth
    return total / weights
