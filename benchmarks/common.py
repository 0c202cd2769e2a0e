"""What the speed benchmarks share: the record, the plants, the clock and the way to a peer."""

import json
import resource
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import rorx

ROOT = Path(__file__).parent.parent
DEMO = ROOT / "scenarios" / "eagle_creek.toml"


def record(years: int = 30, mean: float | None = None) -> pd.Series:
    """Synthetic: Eagle Creek's ten years repeated, each day moved by about 2% so that no two are equal."""
    days = pd.date_range("1981", f"{1981 + years}", inclusive="left", unit="s")
    flow = np.resize(rorx.read_flow(ROOT / "data" / "eagle_creek.csv").values, days.size)
    flow = flow * np.random.default_rng(0).lognormal(0, 0.02, days.size)
    return pd.Series(flow * (1 if mean is None else mean / flow.mean()), days, name="flow (m3/s)")


def plant(flow: pd.Series, head: float, length: float, diameter: float, **turbines: Any) -> dict[str, Any]:
    site = {"gross_head": head, "penstock_length": length, "penstock_diameter": diameter}
    return {"flow": {"file": flow}, "site": site, "turbines": turbines}


def fastest(call: Callable[[], Any], repeat: int = 3) -> float:
    """The shortest of several runs. The first also loads the kernels."""
    return min(timeit.repeat(call, number=1, repeat=repeat + 1))


def peer(job: str, values: Any) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        np.save(Path(folder, "input.npy"), np.asarray(values))
        command = [ROOT / ".venv-peers/bin/python", ROOT / "benchmarks/peers.py", job, "input.npy"]
        return json.loads(subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True).stdout)


def agree(ours: Any, theirs: Any, within: float, what: str) -> str:
    """Stop unless both did comparable work; say how close they are."""
    gap = float(np.max(np.abs(np.asarray(ours) / np.asarray(theirs) - 1)))
    if not gap <= within:
        raise SystemExit(f"{what} differs by {gap:.3g}, more than {within:g}: the work is not comparable")
    return f"{what} within {gap:.2%}" if gap >= 1e-4 else f"{what} within {max(gap, 1e-16):.0e}"


def duration(seconds: float) -> str:
    size, unit = next(
        ((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (1e-6, "µs")) if seconds >= s), (1e-9, "ns")
    )
    return f"{seconds / size:.3g} {unit}"


def stations(path: Path, count: int) -> xr.Dataset:
    """Synthetic: a netCDF file of so many rivers of 30 daily years, each with a head and a place."""
    random, days = np.random.default_rng(0), pd.date_range("1991", "2020-12-31")
    flows, season = np.empty((count, days.size), "f4"), np.arange(days.size) * 2 * np.pi / 365.25
    for row in flows:
        flow = np.exp(
            lfilter([0.2], [1, -0.93], random.normal(size=days.size))
            + 0.7 * np.sin(season + random.uniform(0, 6))
        )
        row[:] = flow / flow.mean() * random.lognormal(0.4, 0.6)
    head = random.lognormal(4.2, 0.6, count).clip(12, 400).round()
    own = {"gross_head": head, "penstock_length": head * random.integers(3, 12, count)}
    own |= {"latitude": random.uniform(45, 48, count), "longitude": random.uniform(6, 13, count)}
    variables = {"flow": (("station", "time"), flows, {"units": "m3/s"})} | {
        n: ("station", v) for n, v in own.items()
    }
    ds = xr.Dataset(variables, {"station": [f"S{number:05}" for number in range(count)], "time": days})
    ds.to_netcdf(path)
    return ds


def peak_memory() -> float:
    """Of this process, in bytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def print_rows(*rows: Iterable[str], heading: bool = False) -> None:
    for cells in map(list, rows):
        print(f"| {' | '.join(cells)} |" + f"\n{'|---' * len(cells)}|" * heading, flush=True)
