"""Make the stored archive of the current format: python -m tests.archives.make

Run it once, when a format is released. Every later rorx must open and verify what it wrote. The flows are synthetic.
"""

from pathlib import Path

import numpy as np

import rorx
from rorx.archive.layout import FORMAT
from tests.helpers import synthetic_flow


def make(path):
    flow = synthetic_flow(days=730, seed=1).round(3)
    flow.iloc[100:102] = np.nan
    files = [flow, "absent.csv", (2 * flow).resample("MS").mean().round(3)]
    sites = {"role": "site", "label": ["Mill", "Lost", "Μύλος"], "file": files, "gross_head": [120, 80, ""]}
    study = {
        "title": "Hypothetical sites on synthetic flows",
        "site": {"gross_head": 100, "penstock_length": 500, "penstock_velocity": 2.5},
        "turbines": {"turbine_combo": "francis"},
        "economics": {"cost_model": "built"},
        "cases": {"site": sites | {"latitude": [46, 46.1, 46.2], "longitude": [8, 8.3, 8.1]}},
        "sweep": {"design_exceedance": [0.3, 0.5], "price": [0.08, 0.1]},
    }
    return rorx.save(rorx.sweep(study), path)


if __name__ == "__main__":
    print("Wrote", make(Path(__file__).with_name(f"format_{FORMAT}.nc")))
