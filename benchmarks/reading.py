"""Time read_flow against a bare pandas.read_csv with date parsing, on synthetic 15-minute records.

Run with: python benchmarks/reading.py
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from rorx.records.flow import read_flow

STEPS_A_YEAR = 35_064
FORMS = {
    "ISO dates, 3 decimals": ("%Y-%m-%d %H:%M:%S", ",", ".", 3),
    "ISO dates, all digits": ("%Y-%m-%d %H:%M:%S", ",", ".", 15),
    "ISO dates in UTC": ("%Y-%m-%dT%H:%M:%SZ", ",", ".", 3),
    "ISO dates, 1% absent": ("%Y-%m-%d %H:%M", ",", ".", 3),
    "ISO dates, Ice in winter": ("%Y-%m-%d %H:%M", ",", ".", 3),
    "day first, decimal comma": ("%d.%m.%Y %H:%M", ";", ",", 3),
}


def best_of(runs: int, *tasks: Callable[[], object]) -> list[float]:
    """The least processor time of each task. They take turns, so that a busy machine slows all alike."""
    seconds = np.empty((runs, len(tasks)))
    for run in range(runs):
        for i, task in enumerate(tasks):
            start = time.process_time()
            task()
            seconds[run, i] = time.process_time() - start
    return seconds.min(axis=0).tolist()


def measure(folder: Path, name: str) -> None:
    form, separator, decimal, digits = FORMS[name]
    times = pd.date_range("1991-01-01", periods=30 * STEPS_A_YEAR, freq="15min")
    flows = np.random.default_rng(0).lognormal(1, 0.8, len(times)).round(digits)
    frame = pd.DataFrame({"time": times.strftime(form), "flow (m3/s)": flows})
    if "absent" in name:
        flows[1:-1:100] = np.nan
        frame = frame[np.isfinite(flows)]
    if "Ice" in name:
        flows[(times.month == 2) & (times.day < 15)] = np.nan
        frame["flow (m3/s)"] = frame["flow (m3/s)"].astype(object).where(np.isfinite(flows), "Ice")
    long, short = folder / "long.csv", folder / "short.csv"
    frame.to_csv(long, sep=separator, decimal=decimal, index=False)
    frame.head(3 * STEPS_A_YEAR).to_csv(short, sep=separator, decimal=decimal, index=False)
    np.testing.assert_allclose(read_flow(long).values, flows)
    bare, ours, tenth = best_of(
        5,
        lambda: pd.read_csv(
            long, sep=separator, decimal=decimal, parse_dates=["time"], dayfirst=form[1] == "d"
        ),
        lambda: read_flow(long),
        lambda: read_flow(short),
    )
    print(f"{name:<26}{bare:>9.2f} s{ours:>9.2f} s{ours / bare:>8.2f}{ours / tenth:>14.1f}")


def main() -> None:
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    print(f"{'30 years':<26}{'pandas':>11}{'rorx':>11}{'ratio':>8}{'30 / 3 years':>14}")
    with tempfile.TemporaryDirectory() as folder:
        for name in FORMS:
            measure(Path(folder), name)
    print("Targets: a ratio of at most 3, and about 10 for ten times the rows.")


if __name__ == "__main__":
    main()
