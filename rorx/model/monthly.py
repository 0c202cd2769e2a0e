"""Spread monthly mean flows over the days, since a mean hides floods that spill and droughts that stop a plant."""

from statistics import NormalDist

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.periods import calendar_month

USUAL_VARIATION = 0.5  # for a record that is too short to tell its own
_FEWEST_CHANGES, _MOST_VARIATION = 30, 5


def estimated_variation(flow: Floats, months: Array) -> float:
    """That of days whose ln(flow) spreads as much as it changes from month to month, seasons aside."""
    logs, month = np.log(np.where(flow > 0, flow, np.nan)), calendar_month(months)
    known = ~np.isnan(logs)
    seasons = np.bincount(month[known], logs[known], 13) / np.maximum(
        np.bincount(month[known], minlength=13), 1
    )
    changes = np.diff(logs - seasons[month])
    changes = changes[~np.isnan(changes)]
    return (
        float(min(np.sqrt(np.expm1(changes.var())), _MOST_VARIATION))
        if changes.size >= _FEWEST_CHANGES
        else USUAL_VARIATION
    )


def spread_over_days(flow: Floats, months: Array, variation: float) -> tuple[Floats, Array]:
    """Flows and their days. Each month keeps its mean, and falls through the quantiles of a lognormal distribution.

    `variation` is that distribution's standard deviation over its mean.
    """
    first = months.astype("datetime64[M]")
    lengths = ((first + 1).astype("datetime64[D]") - first.astype("datetime64[D]")).astype(int)
    shapes = {}
    for days in range(28, 32):
        deviations = np.array([NormalDist().inv_cdf(1 - (day + 0.5) / days) for day in range(days)])
        shape = np.exp(np.sqrt(np.log1p(variation**2)) * deviations)
        shapes[days] = shape / shape.mean()
    daily = np.repeat(flow, lengths) * np.concatenate([shapes[days] for days in lengths])
    return daily, (first[0].astype("datetime64[D]") + np.arange(daily.size)).astype("datetime64[s]")
