"""Make the stored archive of the current format: python -m tests.archives.make

Run it once, when a format is released. Every later rorx must open, verify and extend what it wrote.
The flows and prices are synthetic.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import rorx
from rorx.archive.layout import FORMAT
from tests.helpers import synthetic_flow


def make(path):
    flow = synthetic_flow(days=730, seed=1).round(3)
    flow.iloc[100:102] = np.nan
    hours = pd.date_range("2001-01-01", periods=8760, freq="h", name="time")
    prices = pd.Series(np.where(hours.hour >= 12, 120, 60), hours, name="price (EUR/MWh)")
    with tempfile.TemporaryDirectory() as folder:
        flow.rename_axis("date").to_csv(Path(folder, "synthetic_flow.csv"))
        prices.to_csv(Path(folder, "synthetic_prices.csv"))
        study = {
            "title": "A hypothetical plant on synthetic flows and prices",
            "flow": {"file": Path(folder, "synthetic_flow.csv"), "environmental_flow": 0.05},
            "site": {"gross_head": 120, "penstock_length": 500, "penstock_diameter": 0.9},
            "turbines": {"turbine_combo": "francis", "design_flow": 1.2},
            "economics": {
                "other_cost": 1e6,
                "price": 0.1,
                "price_file": Path(folder, "synthetic_prices.csv"),
            },
            "cases": {"tank": {"label": ["none", "Δεξαμενή"], "tank_volume": [0, 900]}},
            "sweep": {
                "turbine_combo": ["francis", "francis+pelton"],
                "price": [0.08, 0.1],
                "lifespan": [15, 20],
            },
        }
        return rorx.save(rorx.sweep(study), path)


if __name__ == "__main__":
    print("Wrote", make(Path(__file__).with_name(f"format_{FORMAT}.nc")))
