"""Fit parameters to a meter without its outages, and say how well the meter determines them.

Parameters are searched as places from 0 to 1 in their ranges. Units start and stop at thresholds, so the misfit has
steps, and neither search uses gradients.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats
from scipy.sparse.csgraph import connected_components

from rorx.calibration.outages import find_outages
from rorx.calibration.pairing import Pairing
from rorx.calibration.ranges import Range
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats

Model = Callable[[Floats], Floats]
_ROUNDS = 4  # of finding the outages and fitting without them
_FLOOR = 0.05  # of the mean power, added to each period's so that an idle one has no endless weight
_STEP = 0.01  # of a range, for slopes
_BLOCKS = 20  # stretches of the record that are taken as independent of each other
_LEAST_SCATTER = 0.005  # no meter is better than this
_CORRELATED, _LOOSE = 0.9, 0.05


class Fit(NamedTuple):
    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]  # 95%
    inseparable: list[list[str]]  # groups that the meter cannot tell apart


def _search(misfit: Callable[[Floats], float], start: Floats) -> Floats:
    """Over the whole ranges, with the stated values among the first candidates."""
    return optimize.differential_evolution(
        misfit, [(0, 1)] * start.size, x0=start, popsize=8, maxiter=25, tol=0.02, polish=False, rng=0
    ).x


def _refine(misfit: Callable[[Floats], float], start: Floats) -> Floats:
    """A simplex that is clipped at a bound collapses there, so this one is mirrored back into the ranges."""

    def mirrored(place: Floats) -> Floats:
        return np.abs((place + 1) % 2 - 1)

    simplex = np.vstack([start, start + 0.03 * np.eye(start.size)])
    options = {"initial_simplex": simplex, "xatol": 1e-4, "fatol": np.inf}
    return mirrored(
        optimize.minimize(lambda x: misfit(mirrored(x)), start, method="Nelder-Mead", options=options).x
    )


def _slopes(model: Model, place: Floats) -> Floats:
    """By period and parameter: the lesser of two neighbouring slopes, which passes over the steps."""
    columns = []
    for step in _STEP * np.eye(place.size):
        middle = np.where(step > 0, place.clip(_STEP, 1 - _STEP), place)
        below, above = np.diff([model(middle + way * step) for way in (-1, 0, 1)], axis=0) / _STEP
        columns.append(np.where(np.isnan(above) | (np.abs(below) < np.abs(above)), below, above))
    return np.nan_to_num(np.stack(columns, axis=1))


def _spread(slopes: Floats, residuals: Floats) -> tuple[Floats, Floats]:
    """Half of each 95% interval, and the correlations. Rows are weighted, and in units of the mean power.

    Errors of neighbouring periods go together, so the variance is the larger of the usual one and of that from
    blocks of time (the cluster-robust sandwich). The ranges bound what the meter leaves open.
    """
    count, size = slopes.shape
    variance = max(residuals @ residuals / (count - size), _LEAST_SCATTER**2)
    plain = np.linalg.inv(slopes.T @ slopes / variance + np.eye(size))
    blocks = min(count, _BLOCKS)
    scores = np.stack([s.sum(axis=0) for s in np.array_split(slopes * residuals[:, None] / variance, blocks)])
    robust = np.diag(plain @ scores.T @ scores @ plain) * blocks / (blocks - 1)
    half = stats.t.ppf(0.975, min(blocks - 1, count - size)) * np.sqrt(np.maximum(np.diag(plain), robust))
    return half, plain / np.sqrt(np.outer(np.diag(plain), np.diag(plain)))


def _weights(paired: Pairing, modelled: Floats, out: Array) -> Floats:
    """For a scatter that grows with the root of the power. A fitted efficiency then also meets the total energy."""
    weights = ~out * paired.hours / (modelled / np.mean(paired.metered) + _FLOOR)
    return weights / weights[~out].mean()


def fit(paired: Pairing, ranges: Mapping[str, Range]) -> Fit:
    """Least absolute errors first, which outages hardly move; then least squares without the outages."""
    stated, low, high = np.array(list(ranges.values())).T
    level = float(np.mean(paired.metered))
    metered = paired.metered / level

    def named(place: Floats) -> dict[str, float]:
        return dict(zip(ranges, (low + place * (high - low)).tolist(), strict=True))

    def model(place: Floats) -> Floats:
        try:
            return paired.power(named(place)) / level
        except InputError:  # no such plant can run, as when its losses exceed its head
            return np.full(metered.size, np.nan)

    def misfit(weights: Floats, exponent: int) -> Callable[[Floats], float]:
        return lambda x: float(np.nan_to_num(weights @ np.abs(model(x) - metered) ** exponent, nan=1e30))

    place = np.nan_to_num((stated - low) / (high - low), nan=0.5).clip(1e-9, 1 - 1e-9)
    paired.power(named(place))  # a plant that cannot run is refused with the reason
    for name, own in zip(ranges, np.eye(place.size, dtype=bool), strict=True):
        lowest, highest, between = (model(np.where(own, end, place)) for end in (0, 1, place))
        if np.allclose([lowest, highest], between, 0, 1e-9):
            raise InputError(
                f"{name} does not change this plant's output on the meter's dates. Take it out of fit."
            )

    # A stop may be an outage, so it says nothing until the other periods have been fitted.
    absolute = misfit(paired.hours * (metered > 0), 1)
    place = _refine(absolute, _search(absolute, place))
    out = None
    for _ in range(_ROUNDS):
        modelled = model(place)
        before, out = out, find_outages(metered, modelled)
        if (~out).sum() <= place.size:
            raise InputError(
                "too few periods are free of outages. Fit fewer parameters, or use a longer meter."
            )
        weights = _weights(paired, modelled * level, out)
        if before is not None and (before == out).all():
            break
        place = _refine(misfit(weights, 2), place)

    kept, root = weights > 0, np.sqrt(weights)
    half, correlation = _spread(
        (_slopes(model, place) * root[:, None])[kept], ((model(place) - metered) * root)[kept]
    )
    loose = half * (high - low) > _LOOSE * np.abs(low + place * (high - low))
    tied = (np.abs(correlation) > _CORRELATED) & (loose | loose[:, None])
    groups = connected_components(tied, directed=False)[1]
    # Along a valley of equally good fits, slopes at one point say nothing of how far it reaches.
    half = np.where(loose & (np.bincount(groups)[groups] > 1), 1, half)
    values, lows, highs = (named((place + way * half).clip(0, 1)) for way in (0, -1, 1))
    members = (np.array(list(ranges))[groups == group].tolist() for group in np.unique(groups))
    intervals = {name: (lows[name], highs[name]) for name in ranges}
    return Fit(values, intervals, [names for names in members if len(names) > 1])
