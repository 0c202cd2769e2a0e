"""Synthetic weirs under a seasonal permit."""

import numpy as np
import pandas as pd

import rorx
from tests import reference
from tests.helpers import plant, synthetic_flow


def drawn_weir(seed, combo, points=6, days=365, base=0, **keys):
    """Synthetic: a jagged tailwater that drowns the plant in floods, and another flow left in each month."""
    random = np.random.default_rng(seed)
    flows, levels = np.r_[0, np.sort(random.uniform(0, 16, points))], np.r_[0, random.exponential(1, points)]
    site = {
        "gross_head": 9,
        "penstock_length": 30,
        "penstock_diameter": 1.6,
        "tailwater": np.c_[flows, 6 * levels.cumsum() / levels.sum()].tolist(),
        "tailwater_follows": "river",
    }
    rule = {"monthly": random.uniform(0, 1.2, 12).round(2).tolist()}
    flow = {"environmental_flow": "permit", "rules": {"permit": rule}}
    study = plant(base + synthetic_flow(days, seed, mean=4 - base), site=site)
    study["flow"] |= flow
    return study, rorx.load_study(study, **{"turbine_combo": combo, "design_flow": 3} | keys)


def slow_power(given, combo, share=0, least=0, kind=reference.Plant):
    river, site = given["flow"]["file"], given["site"]
    fixed = np.array(given["flow"]["rules"]["permit"]["monthly"])[river.index.month - 1]
    offered = (river - np.maximum(fixed + share * (river - fixed).clip(0), least * river)).clip(0)
    slow = kind(combo, 3, 0.5, 9, 30, site["penstock_diameter"], site["tailwater"])
    return np.array([slow.power(*pair) for pair in zip(offered, river, strict=True)])


def steady_weir(flows, head, tailwater, left, **keys):
    """Synthetic: the flows in the first half of a year, when nothing is left in the river, and then with `left`."""
    days = pd.date_range("2001", "2001-12-31")
    river = pd.Series(np.resize(flows, 365) + left * (days.month > 6), days, name="flow (m3/s)")
    site = {"gross_head": head, "penstock_length": 0, "penstock_diameter": 4, "tailwater": tailwater}
    study = plant(river, site=site | {"tailwater_follows": "river"})
    rules = {"permit": {"monthly": [0] * 6 + [left] * 6}}
    seasonal = rorx.simulate(study, environmental_flow="permit", rules=rules, **keys)
    return seasonal.power[181:], rorx.simulate(study, environmental_flow=left, **keys).power[181:]
