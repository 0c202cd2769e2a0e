"""What 10,000 sites would take, and where the single writer becomes the limit.

    python benchmarks/scale.py

The sites' flows are synthetic. Each time is the least of several, and needs 1 GB in the temporary folder.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import dask
import numpy as np
import pandas as pd
from dask.system import CPU_COUNT

import rorx
from rorx.runtime.cluster import cluster

SCENARIOS = Path(__file__).parent.parent / "scenarios"
SITES, COUNTRY = 20, 10_000


def least(path: Path, *plant_tables: Callable[[], object], repeats: int = 3) -> list[float]:
    """The works take turns, so that a busy spell of the machine meets them all. Each writes `path` anew."""
    times = []
    for work in plant_tables * repeats:
        path.unlink(missing_ok=True)
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return [min(times[place :: len(plant_tables)]) for place in range(len(plant_tables))]


def print_table(*rows: list[str]) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(row)} |")
    print()


def sites(count: int) -> rorx.Study:
    """The example study on `count` rivers of 30 daily years."""
    days = pd.date_range("1990-10-01", "2020-09-30")
    random, records = np.random.default_rng(0), {}
    for site in range(count):
        noise = np.convolve(random.normal(size=days.size + 29), 0.8 ** np.arange(30), "valid")
        flow = np.exp(0.5 * noise + 0.7 * np.sin(np.arange(days.size) * 2 * np.pi / 365.25))
        records[f"site {site}"] = pd.Series(1.3 * flow / flow.mean(), days, name="flow (m3/s)")
    return rorx.load_study(SCENARIOS / "eagle_creek.toml", records=records)


def country(path: Path) -> None:
    study = sites(SITES)

    def save() -> None:
        rorx.save(rorx.sweep(study), path)

    with dask.config.set(num_workers=1):
        (alone,) = least(path, save)
    size = path.stat().st_size
    (threads,) = least(path, save)
    with cluster(workers=2):
        (processes,) = least(path, save)
    computed = rorx.sweep(study).compute()
    (writer,) = least(path, lambda: rorx.save(computed, path))
    cases = {
        "One thread": alone,
        f"{CPU_COUNT} threads": threads,
        "2 worker processes": processes,
        "The writer alone": writer,
    }
    print_table(
        [
            f"{SITES} sites, {size / SITES / 1e6:.1f} MB each",
            "Per site",
            "Output",
            f"{COUNTRY:,} sites, estimated",
        ],
        *(
            [
                name,
                f"{t / SITES * 1e3:.0f} ms",
                f"{size / t / 1e6:.0f} MB/s",
                f"{t / SITES * COUNTRY / 60:.0f} min",
            ]
            for name, t in cases.items()
        ),
    )
    print(f"The single writer keeps up with at most {alone / writer:.0f} cores on this study.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", rorx.RorxWarning)
    with tempfile.TemporaryDirectory() as folder:
        country(Path(folder, "out.nc"))
