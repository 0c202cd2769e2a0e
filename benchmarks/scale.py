"""The writer beside netCDF4, a whole `rorx run` beside its imports, and what 10,000 sites would take.

    python benchmarks/scale.py

The sites' flows are synthetic. Each time is the least of several, and needs 1 GB in the temporary folder.
"""

import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import dask
import netCDF4
import numpy as np
import pandas as pd
from dask.system import CPU_COUNT

import rorx
from rorx.engine.cluster import cluster

SCENARIOS = Path(__file__).parent.parent / "scenarios"
SITES, COUNTRY = 20, 10_000


def least(path: Path, *works: Callable[[], object], repeats: int = 3) -> list[float]:
    """The works take turns, so that a busy spell of the machine meets them all. Each writes `path` anew."""
    times = []
    for work in works * repeats:
        path.unlink(missing_ok=True)
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return [min(times[place :: len(works)]) for place in range(len(works))]


def print_table(*rows: list[str]) -> None:
    for row in (rows[0], ["---"] * len(rows[0]), *rows[1:]):
        print(f"| {' | '.join(row)} |")
    print()


def economics():
    """About 100 million values: every result of the Argyri tables over many prices."""
    return rorx.sweep(SCENARIOS / "argyri_tables.toml", price={"from": 0.05, "to": 0.15, "count": 2190})


def plain_write(ds, path: Path) -> None:
    with netCDF4.Dataset(path, "w") as root:
        for dim, size in ds.sizes.items():
            root.createDimension(dim, size)
        for name, values in ds.items():
            root.createVariable(name, values.dtype, values.dims, fill_value=False)[...] = values.values


def sites(count: int) -> rorx.Study:
    """The example study on `count` rivers of 30 daily years."""
    days = pd.date_range("1990-10-01", "2020-09-30")
    random, records = np.random.default_rng(0), {}
    for site in range(count):
        noise = np.convolve(random.normal(size=days.size + 29), 0.8 ** np.arange(30), "valid")
        flow = np.exp(0.5 * noise + 0.7 * np.sin(np.arange(days.size) * 2 * np.pi / 365.25))
        records[f"site {site}"] = pd.Series(1.3 * flow / flow.mean(), days, name="flow (m3/s)")
    return rorx.load_study(SCENARIOS / "eagle_creek.toml", records=records)


def ratios(path: Path) -> None:
    rows = [["Work", "rorx", "Reference", "Ratio"]]
    computed = economics().compute()
    for label, names in (("every result", list(computed)), ("NPV, annuity and B/C", None)):
        names = names or ["npv", "equivalent_annuity", "benefit_cost"]
        ours, theirs = least(
            path,
            lambda n=names: rorx.save(economics()[n], path),
            lambda n=names: plain_write(computed[n], path),
        )
        work = f"Compute and save {sum(computed[n].size for n in names) / 1e6:.0f} million values: {label}"
        rows.append([work, f"{ours:.2f} s", f"netCDF4 writing them: {theirs:.2f} s", f"{ours / theirs:.1f}"])

    run = [sys.executable, "-m", "rorx", "run", str(SCENARIOS / "eagle_creek.toml"), "-o", str(path)]
    imports = [sys.executable, "-c", "import xarray, dask.array, netCDF4, numba"]
    ours, theirs = least(path, *(lambda c=c: subprocess.check_output(c) for c in (run, imports)), repeats=5)
    rows.append(
        [
            "`rorx run eagle_creek.toml`",
            f"{ours:.2f} s",
            f"the imports: {theirs:.2f} s",
            f"{ours / theirs:.1f}",
        ]
    )
    print_table(*rows)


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
        ratios(Path(folder, "out.nc"))
        country(Path(folder, "out.nc"))
