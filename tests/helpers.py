"""Studies and records that many tests start from."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
EAGLE_CREEK = ROOT / "data" / "eagle_creek.csv"
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def synthetic_flow(days=730, seed=0, mean=1.0, start="2001-01-01"):
    """A seeded daily record with seasons, floods and droughts."""
    random = np.random.default_rng(seed)
    noise = np.convolve(random.normal(size=days + 29), 0.8 ** np.arange(30), "valid")
    flow = np.exp(0.5 * noise + 0.7 * np.sin(np.arange(days) * 2 * np.pi / 365))
    return pd.Series(flow * mean / flow.mean(), pd.date_range(start, periods=days), name="flow (m3/s)")


def plant(flow=None, **sections):
    """A small study as a dictionary. Each keyword adds keys to a section."""
    study = {
        "flow": {"file": synthetic_flow() if flow is None else flow},
        "site": {"gross_head": 120, "penstock_length": 500, "penstock_diameter": 0.9},
        "turbines": {"turbine_combo": "francis", "design_flow": 1.2},
        "economics": {"cost_model": "yildiz", "other_cost": 1e6},
    }
    return study | {name: study.get(name, {}) | table for name, table in sections.items()}
