"""A plant with planted parameters, and its synthetic meter from tests/reference.py."""

from functools import cache

import numpy as np

from tests import reference
from tests.helpers import plant, synthetic_flow

PLANTED = {"efficiency_factor": 0.92, "design_flow": 1.05, "environmental_flow": 0.15}
OUTAGES = {
    ("2001-03-10", "2001-04-08"): 0,
    ("2002-05-01", "2002-05-14"): 0.5,
    ("2003-02-03", "2003-02-05"): 0,
}


@cache
def true_power(days, seed=0):
    """kW on each day, outages aside."""
    flow = synthetic_flow(days, seed)
    machine = reference.Plant("francis", PLANTED["design_flow"], 1, 120, 500, 0.9)
    offered = np.maximum(flow - PLANTED["environmental_flow"], 0)
    return PLANTED["efficiency_factor"] * offered.map(machine.power)


def meter(days=1461, seed=0, noise=0.03, outages=OUTAGES):
    """kWh on each day."""
    energy = 24 * true_power(days, seed) * np.random.default_rng(seed + 100).normal(1, noise, days)
    for (first, last), left in outages.items():
        energy[first:last] *= left
    return energy.rename("energy (kWh)")


def study(days=1461, seed=0, planted=False, **sections):
    """As its owner believes it to be, unless `planted`."""
    own = plant(synthetic_flow(days, seed), **sections)
    if planted:
        own["flow"]["environmental_flow"] = PLANTED["environmental_flow"]
        own["turbines"] |= {name: PLANTED[name] for name in ("efficiency_factor", "design_flow")}
    return own
