"""Work that both rorx 0.1 and today's can do. `python -m benchmarks.jobs NAME [NUMBER]` prints its figure."""

import os
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import rorx
from benchmarks import speed
from benchmarks.common import fastest, peak_memory, plant, record

RELEASED = rorx.__version__.startswith("0.1")
SCENARIOS = Path(os.environ["RORX_SCENARIOS"])  # those of rorx 0.1, which both read
OUT = Path("out.nc")


def _sites(count: int, as_records: bool) -> rorx.Study:
    """30 designs at each. rorx 0.1 has no table of sites, and takes their records."""
    study = plant(None, 100, 500, 1, turbine_combo="francis", design_flow=1)
    study["sweep"] = {"turbine_combo": ["francis", "pelton"], "design_flow": np.linspace(0.5, 3, 15)}
    if as_records:
        flows = xr.load_dataset("stations.nc").flow[:count]
        records = {own.station.item(): own.to_series().rename("flow (m3/s)") for own in flows}
        return rorx.load_study(study | {"flow": {"records": records}})
    table = {"role": "site", "label": [f"S{number:05}" for number in range(count)]}
    return rorx.load_study(study | {"flow": {"file": "stations.nc"}, "cases": {"site": table}})


def _saving(study: rorx.Study, repeat: int) -> float:
    return fastest(lambda: (OUT.unlink(missing_ok=True), rorx.save(rorx.sweep(study), OUT)), repeat)


def sites(count: int, as_records: bool = RELEASED) -> tuple[float, float]:
    """Seconds, and the peak memory."""
    _saving(_sites(2, as_records), 0)
    return min(_saving(_sites(count, as_records), 0) for _ in range(3 if count <= 100 else 1)), peak_memory()


def records(count: int) -> tuple[float, float]:
    return sites(count, True)


def processes(count: int) -> float:
    """The time of two workers that have started, over that of two threads."""
    from distributed import Client

    study = _sites(count, RELEASED)
    threads = _saving(study, 1)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50):
        return _saving(study, 1) / threads


def _scheduled(rule: str, volume: int) -> float:
    costs = {} if RELEASED else {"start_cost": 5}
    study = rorx.load_study(SCENARIOS / "tank_rules.toml", tank_rule=rule, tank_volume=volume, **costs)
    return fastest(rorx.sweep(study).surplus_revenue.compute, 2)


def day_ahead(volume: int) -> float:
    return _scheduled("day_ahead", volume)


def optimal(volume: int) -> float:
    return _scheduled("optimal", volume)


def saving() -> float:
    """Over the time of netCDF4's write."""
    study = rorx.load_study(SCENARIOS / "argyri_tables.toml")
    ours, theirs, _ = speed.saving_times(study, price=np.linspace(0.05, 0.15, 2190))
    return ours / theirs


def first_answer() -> float:
    """The processor's time up to the end of the README's script."""
    ds = rorx.sweep(SCENARIOS / "eagle_creek.toml")
    ds.rorx.best("npv", price=0.097, lifespan=20, discount_rate=0.06)
    return time.process_time()


def every_result() -> float:
    study = rorx.load_study(
        plant(record(mean=speed.RIVER), 20, 100, 2.5, turbine_combo="kaplan", design_flow=8)
    )
    grid = {"design_flow": np.linspace(2, 14, 200), "penstock_diameter": np.linspace(2, 4, 100)}
    return fastest(lambda: rorx.sweep(study, **grid).compute()) / 20_000


def equal_units(count: int) -> float:
    study = plant(record(mean=speed.RIVER), 117, 208, 2, turbine_combo=f"{count}*francis", design_flow=8)
    return speed.yearly(study, design_flow=np.linspace(4, 14, 10_000))


def units(count: int) -> float:
    combo = "+".join(["francis"] * count)
    study = plant(record(mean=speed.RIVER), 117, 208, 2, turbine_combo=combo, design_flow=8)
    return speed.yearly(study, design_flow=np.linspace(4, 14, 100), flow_split=np.linspace(0.1, 0.9, 100))


_OWN = sites, records, processes, day_ahead, optimal, saving, first_answer, units, equal_units, every_result
JOBS: dict[str, Any] = {job.__name__: job for job in (*_OWN, speed.kaplans, speed.tanks, speed.weir)}
JOBS |= {"search": speed.search_time, "irr": speed.irr_time}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(*np.ravel(JOBS[sys.argv[1]](*map(int, sys.argv[2:]))))
