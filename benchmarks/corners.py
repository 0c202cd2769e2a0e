"""Today's rorx beside its first release, in one run: `python -m benchmarks.corners`. It needs the git history.

Each job of `benchmarks.jobs` is a process of its own. The two versions take turns, and share the same libraries.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common import ROOT, duration, print_rows, stations

RELEASE = "4c0c764"
Pair = tuple[float, float]  # the release's figure, and today's


def _unpack(folder: Path) -> None:
    packed = subprocess.check_output(["git", "archive", RELEASE, "rorx", "scenarios", "data"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(folder, filter="data")


def _job(folder: Path, released: bool, *job: object, **more: str) -> list[float]:
    paths = [folder / RELEASE] * released + [ROOT]
    own = {
        "PYTHONPATH": os.pathsep.join(map(str, paths)),
        "RORX_SCENARIOS": str(folder / RELEASE / "scenarios"),
    }
    command = [sys.executable, "-m", "benchmarks.jobs", *map(str, job)]
    return [
        float(word)
        for word in subprocess.check_output(command, cwd=folder, env=os.environ | own | more).split()
    ]


def _row(
    work: str, pair: Pair, words: Callable[[float], str], target: str = "", met: bool = True
) -> list[str]:
    return [work, *map(words, pair), target + " **missed**" * (not met)]


def _faster(work: str, pair: Pair, times: int = 0) -> list[str]:
    row = _row(work, pair, duration, f"{times}× faster" * bool(times), pair[0] >= times * pair[1])
    return [*row[:2], f"{row[2]}, {pair[0] / pair[1]:.2f}× as fast", row[3]]


def _at_most(work: str, pair: Pair, times: float) -> list[str]:
    return _row(work, pair, lambda ratio: f"{ratio:.2f}×", f"at most {times}×", pair[1] <= times)


def rows(folder: Path) -> Iterator[list[str]]:
    def both(*job: object) -> Pair:
        return _job(folder, True, *job)[0], _job(folder, False, *job)[0]

    def growth(released: bool, job: str) -> tuple[float, float]:
        (few, _), (many, memory) = (_job(folder, released, job, count) for count in (100, 1000))
        return many / few, memory

    def compiling(released: bool) -> float:
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (_job(folder, released, "first_answer", NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
        return cold - warm

    both("first_answer")  # so that no later job's memory is that of compiling
    old, new, listed = growth(True, "sites"), growth(False, "sites"), growth(False, "records")
    yield _at_most("Saving 1,000 sites, against 100", (old[0], new[0]), 11)
    yield _at_most("The same as `[flow] records`", (old[0], listed[0]), 11)
    yield _row("Peak memory for those 1,000", (old[1], new[1]), lambda size: f"{size / 1e9:.2f} GB")
    yield _at_most("Two worker processes against two threads, 300 sites", both("processes", 300), 1.3)
    yield _faster("A weir whose tailwater follows the river, per design", both("weir"), 5)
    for rule in ("day_ahead", "optimal"):
        for volume in (600, 28_800):
            yield _faster(
                f"`{rule}`, {volume:,} m³, ten years; today with start costs", both(rule, volume), 5
            )
    yield _at_most("Computing and saving 100 million values, against netCDF4", both("saving"), 3)
    pair = compiling(True), compiling(False)
    yield _row("Compiling for the README's script", pair, duration, "10 s", pair[1] <= 10)
    yield _faster("One unit, per design", both("kaplans"))
    yield _faster("Two units, per design", both("units", 2))
    yield _faster("Three units, per design", three := both("units", 3))
    five = three[0], _job(folder, False, "equal_units", 5)[0]
    yield _faster("Five equal units today, against those three", five, 1)
    yield _faster("One unit, every result", both("every_result"))
    yield _faster("Tank rule, per design", both("tanks"))
    yield _faster("Best design, one to three units", both("search"))
    yield _faster("IRR, per scenario", both("irr"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        _unpack(Path(name, RELEASE))
        stations(Path(name, "stations.nc"), 1000)
        print_rows(["Work", f"At {RELEASE}", "Today", "Target"], heading=True)
        for row in rows(Path(name)):
            print_rows(row)
