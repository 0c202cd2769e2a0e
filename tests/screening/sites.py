"""Synthetic sites for the tests of screening."""

import numpy as np
import xarray as xr

from tests.helpers import synthetic_flow

SWEEP = {
    "turbine_combo": ["francis", "pelton+francis"],
    "design_exceedance": [0.2, 0.4, 0.6],
    "price": [0.1, 0.15],
}


def screening(table, sweep=SWEEP, **sections):
    study = {
        "flow": {"environmental_flow": "q95"},
        "site": {"gross_head": 120, "penstock_length": 500, "penstock_velocity": 2.5},
        "economics": {"cost_model": "built", "price": 0.1},
        "cases": {"site": {"role": "site", **table}},
        "sweep": sweep,
    }
    return study | {name: study.get(name, {}) | own for name, own in sections.items()}


def flows(count):
    return [synthetic_flow(730, seed, mean=1 + seed % 5) for seed in range(count)]


def three(**sections):
    """B has no record."""
    table = {
        "label": list("ABC"),
        "file": [flows(1)[0], "absent.csv", flows(3)[2]],
        "gross_head": [90, 100, 140],
    }
    return screening(table | {"latitude": [46, 46.2, 46.1], "longitude": [8, 8.1, 8.4]}, **sections)


def stations(path, count, by_time=False, **more):
    """A netCDF file in l/s, whose stations are called 001, 002 and so on."""
    own = flows(count)
    values = xr.DataArray(1000 * np.array(own), dims=("station", "time"), attrs={"units": "l/s"})
    labels = {"station": [f"{n + 1:03}" for n in range(count)], "time": own[0].index}
    places = {"lat": ("station", np.linspace(45, 46, count)), "lon": ("station", np.linspace(7, 9, count))}
    xr.Dataset({"discharge": values.T if by_time else values, **places, **more}, labels).to_netcdf(path)
    return path
