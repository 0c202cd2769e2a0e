"""Outages: periods in which the meter falls short of the model by far more than it usually does."""

import numpy as np

from rorx.model.arrays import Array, Floats

_STOPPED = 0.02  # of the model's power
_DEVIATIONS, _LEAST_SHORTFALL = 3, 0.1
_MOST_GROUPS, _GROUP, _FEWEST = 10, 40, 12  # periods are judged among those of like power


def find_outages(metered: Floats, modelled: Floats) -> Array:
    """A stop, or a ratio of meter to model that is 3 deviations and 10% below that of periods of like power.

    The deviation is taken from the upper half of the ratios, which outages do not reach.
    """
    expected = modelled > 1e-6 * modelled.max()
    ratio = metered / np.where(expected, modelled, np.nan)
    out = ratio < _STOPPED * np.median(ratio[ratio > 0]) if (ratio > 0).any() else expected
    running = np.flatnonzero(expected & ~out)
    if running.size < _FEWEST:
        return out
    # Ties at full power are dealt out across time, so that a long outage does not fill a group.
    shuffled = np.random.default_rng(0).permutation(running)
    ranked = shuffled[np.argsort((modelled[shuffled] / modelled.max()).round(6), kind="stable")]
    for group in np.array_split(ranked, int(np.clip(running.size // _GROUP, 1, _MOST_GROUPS))):
        usual, upper = np.quantile(ratio[group], [0.5, 0.8413])
        out[group] = ratio[group] < usual - max(_DEVIATIONS * (upper - usual), _LEAST_SHORTFALL * usual)
    return out


def lost_power(metered: Floats, modelled: Floats, hours: Floats, out: Array) -> Floats:
    """kW in each period. The model is scaled to the meter of the other periods, so its bias is no loss."""
    sound = (modelled * hours)[~out].sum()
    scale = (metered * hours)[~out].sum() / sound if sound else 1
    return np.where(out, np.maximum(scale * modelled - metered, 0), 0)


def availability(metered: Floats, lost: Floats, hours: Floats) -> float:
    """The share of the energy that outages left."""
    return float(metered @ hours / ((metered + lost) @ hours))


def spells(starts: Array, ends: Array, out: Array, idle: Array) -> tuple[Array, Array]:
    """The first and the last period of each outage. A gap ends one; periods without water to run on do not."""
    places = np.flatnonzero(out)
    ran, gaps = np.cumsum(~out & ~idle), np.cumsum(np.r_[False, starts[1:] != ends[:-1]])
    stretch = (ran + gaps)[places]
    return places[np.diff(stretch, prepend=-1) > 0], places[np.diff(stretch, append=np.inf) > 0]
