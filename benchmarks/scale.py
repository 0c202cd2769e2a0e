"""From one netCDF file of synthetic sites to the ranked table, and where the one writer becomes the limit.

    python -m benchmarks.scale [SITES]

The default of 10,000 sites needs 5 GB in the temporary folder.
"""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

import rorx
from benchmarks.common import DEMO, ROOT, peak_memory, print_rows, stations
from rorx.cli import run
from rorx.results.screening import KEY_RESULTS
from rorx.runtime.cluster import cluster

STUDY = {
    "title": "Synthetic sites",
    "flow": {"environmental_flow": "q95"},
    "turbines": {"availability": 0.96},
    "economics": {"cost_model": "built"},
    "cases": {"site": {"role": "site", "file": "stations.nc"}},
    "sweep": {
        "turbine_combo": ["kaplan", "francis", "pelton", "francis+francis"],
        "design_exceedance": {"from": 0.2, "to": 0.65, "count": 10},
        "penstock_velocity": [1.5, 2.5, 3.5],
    },
}


def screen(folder: Path, *options: str) -> None:
    """The two commands, in a process of their own. Prints the archive's size and the peak memory."""
    archive = folder / "sites.nc"
    with contextlib.redirect_stdout(io.StringIO()):
        assert run(["run", str(folder / "sites.toml"), "-o", str(archive), *options]) == 0
        assert run(["export", str(archive), "--detail", "sites", "-o", str(folder / "ranked.csv")]) == 0
    print(archive.stat().st_size, peak_memory())
    archive.unlink()


def country(folder: Path, count: int) -> None:
    print_rows(
        [f"{count:,} sites of 120 designs", "Time", "Peak memory", "Archive", "Ranked table"], heading=True
    )
    tables = []
    for name, options in (("Two threads", []), ("`--workers 2`", ["--workers", "2"])):
        start, command = (
            time.perf_counter(),
            [sys.executable, "-m", "benchmarks.scale", "screen", folder, *options],
        )
        size, peak = map(float, subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL).split())
        seconds, where = time.perf_counter() - start, " in the writer" * bool(options)
        tables.append((folder / "ranked.csv").read_bytes())
        same = "" if len(tables) == 1 else "the same bytes" if tables[0] == tables[1] else "**differs**"
        print_rows([name, f"{seconds:.0f} s", f"{peak / 1e9:.2f} GB{where}", f"{size / 1e9:.1f} GB", same])


def _results(folder: Path) -> Iterator[tuple[str, Any]]:
    sites = rorx.load_study(folder / "sites.toml")
    some = rorx.sweep(rorx.load_study(sites, site=list(sites.origins)[:1000]))
    yield f"{some.sizes['site']:,} of those sites", some
    yield "The same with `--var npv`", some[[*KEY_RESULTS, "feasible"]]
    wide = rorx.sweep(DEMO, price=np.linspace(0.05, 0.2, 128), design_flow=np.linspace(0.2, 0.6, 20))
    yield f"The demo with {wide.npv.size / 1e6:.0f} million scenarios", wide
    yield "The same with `--var npv`", wide[["npv", "feasible"]]


def limit(folder: Path) -> None:
    """The workers' processor time over that of the process that reads, schedules and writes."""
    print_rows(
        ["Study", "Archive", "Workers' time", "Writer's time", "Workers that it keeps busy"], heading=True
    )
    with cluster(workers=2) as client:

        def clocks() -> Any:
            return np.array([sum(client.run(time.process_time).values()), time.process_time()])

        for name, ds in _results(folder):
            # Loads the kernels.
            rorx.save(ds.isel({dim: [0] for dim in ds.npv.dims}), path := folder / "limit.nc")
            path.unlink()
            before, size = clocks(), rorx.save(ds, path).stat().st_size
            workers, writer = clocks() - before
            print_rows(
                [
                    name,
                    f"{size / 1e6:,.0f} MB",
                    f"{workers:.1f} s",
                    f"{writer:.1f} s",
                    f"{workers / writer:.1f}",
                ]
            )
            path.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore", rorx.RorxWarning)
    if sys.argv[1:2] == ["screen"]:
        screen(Path(sys.argv[2]), *sys.argv[3:])
    else:
        with tempfile.TemporaryDirectory() as name:
            stations(Path(name, "stations.nc"), sites := int(sys.argv[1]) if sys.argv[1:] else 10_000)
            Path(name, "sites.toml").write_text(tomli_w.dumps(STUDY))
            country(Path(name), sites)
            print()
            limit(Path(name))
