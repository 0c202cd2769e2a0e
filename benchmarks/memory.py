"""Peak memory of writing and reading a large archive, and one a tenth of its size.

    python benchmarks/memory.py [VALUES]

Each step runs in a process of its own. The default of a billion values needs 8 GB in the temporary folder.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

STUDY = Path(__file__).parent.parent / "scenarios" / "eagle_creek.toml"
STEPS = {
    "write": "Compute and write",
    "best": "`best`, computed for every cell",
    "surface": "A surface over price and tank size",
    "verify": "`rorx verify`",
}


def step(name: str, path: str, values: float) -> None:
    """Do one step, and print the archive's number of values and the process's peak memory in bytes."""
    import rorx
    from rorx.cli import run

    warnings.simplefilter("ignore", rorx.RorxWarning)
    if name == "write":
        per_price = sum(v.size for v in rorx.sweep(STUDY, price=[0.1]).values() if "price" in v.dims)
        rorx.save(
            rorx.sweep(STUDY, price={"from": 0.05, "to": 0.15, "count": int(values // per_price) + 1}), path
        )
    ds = rorx.open(path)
    if name == "best":
        assert ds.rorx.best("npv")["npv"].compute().notnull().all()
    elif name == "surface":
        assert ds.rorx.surface("npv", "price", "tank_size").notnull().all()
    elif name == "verify":
        assert run(["verify", path]) == 0
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(sum(v.size for v in ds.values()), peak)


def main(values: float) -> None:
    rows = {name: [label] for name, label in STEPS.items()}
    headings = ["Peak memory (time)"]
    for size in (values / 10, values):
        with tempfile.TemporaryDirectory() as folder:
            for name, row in rows.items():
                start = time.perf_counter()
                command = [sys.executable, __file__, name, str(Path(folder, "large.nc")), str(size)]
                count, peak = map(int, subprocess.check_output(command).split()[-2:])
                row.append(f"{peak / 1e9:.2f} GB ({time.perf_counter() - start:.0f} s)")
        headings.append(f"{count / 1e6:,.0f} million values")
    for row in (headings, ["---"] * 3, *rows.values()):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    if len(sys.argv) == 4:
        step(sys.argv[1], sys.argv[2], float(sys.argv[3]))
    else:
        main(float(sys.argv[1]) if sys.argv[1:] else 1e9)
