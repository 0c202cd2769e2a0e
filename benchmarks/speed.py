"""rorx beside its peers, through its public interface: `python -m benchmarks.speed [NAME ...]`.

Each function gives rows of: the work, the peer, both times, the target, and the check that the work is alike.
"""

import os
import subprocess
import sys
import tempfile
import timeit
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import netCDF4
import numpy as np

import rorx
from benchmarks.common import DEMO, agree, duration, fastest, peer, plant, print_rows, record
from tests import reference

Rows = Iterator[tuple[str, ...]]
RIVER = 5.8  # m³/s, the size of river that hyper-ford's bounds are made for
WEIR = {"tailwater": [[0, 0], [10, 0.8], [60, 3], [400, 6]], "tailwater_follows": "river"}
# Synthetic: the same weir with a gauged rating of 100 points, to the centimetre.
RATED = WEIR | {"tailwater": [[flow, round(0.25 * flow**0.55, 2)] for flow in (0, *np.geomspace(2, 400, 99))]}
# Synthetic: that rating as single gaugings with 2 cm of scatter, so that it often falls.
SCATTER = np.r_[0, np.random.default_rng(0).normal(0, 0.02, 99).round(2)]
SCATTERED = WEIR | {"tailwater": (RATED["tailwater"] + np.outer(SCATTER, [0, 1])).tolist()}
# m³/s from January, of a mean of 20.
PERMIT = np.array([0.5, 0.5, 0.75, 2, 3.5, 3.5, 2.5, 2, 1.5, 1, 0.5, 0.5])
COMMAND = str(Path(sys.executable).with_name("rorx"))


def faster(
    work: str, name: str, ours: float, theirs: float, target: float | None, check: str = ""
) -> tuple[str, ...]:
    goal = "" if target is None else f"{target:,}×" + ("" if theirs / ours >= target else " **missed**")
    return (
        work,
        name,
        duration(ours),
        duration(theirs),
        f"{theirs / ours:,.{0 if theirs > 10 * ours else 2}f}× faster",
        goal,
        check,
    )


def slower(
    work: str, name: str, ours: float, theirs: float, target: float, check: str = ""
) -> tuple[str, ...]:
    goal = f"at most {target}×" + ("" if ours / theirs <= target else " **missed**")
    return work, name, duration(ours), duration(theirs), f"{ours / theirs:.2f}× its time", goal, check


def yearly(study: Any, **dimensions: Any) -> float:
    """Seconds for each design, from the study to the loaded array."""
    loaded, count = rorx.load_study(study), np.prod([len(values) for values in dimensions.values()])
    return fastest(lambda: rorx.sweep(loaded, **dimensions).yearly_energy.compute()) / count


def kaplans(designs: int = 40_000, years: int = 30) -> float:
    study = plant(record(years, RIVER), 20, 100, 2.5, turbine_combo="kaplan", design_flow=8)
    return yearly(
        study, design_flow=np.linspace(2, 14, designs // 200), penstock_diameter=np.linspace(2, 4, 200)
    )


def one_unit() -> Rows:
    flow = record(mean=RIVER)
    theirs, ours = peer("hydrogenerate", flow), kaplans()
    same = {
        "turbine_combo": "kaplan",
        "design_flow": 8,
        "transformer_efficiency": 1,
        "types": {"kaplan": {"max_load": 1}},
    }
    power = rorx.simulate(plant(flow, 20, 0, 2.5, **same)).power.mean()
    check = agree(power, theirs["mean_power"], 0.03, "energy")
    yield faster(
        "One unit, per design of 40,000", "HydroGenerate, annual results", ours, theirs["seconds"], 200, check
    )
    yield faster("The same", "HydroGenerate, bare array", ours, theirs["bare"], None)


def several_units() -> Rows:
    flow = record(mean=RIVER)
    for units, word, target in ((2, "Two", 2000), (3, "Three", 1000)):
        theirs, total = peer(f"hyper_{units}", flow), 2 + 4 * (units - 1)
        turbines = {
            "turbine_combo": "+".join(["francis"] * units),
            "design_flow": total,
            "flow_split": 2 / total,
        }
        study = plant(flow, theirs["head"], theirs["length"], 2, **turbines)
        ours = yearly(study, design_flow=np.linspace(4, 14, 100), flow_split=np.linspace(0.1, 0.9, 100))
        curve = {"efficiency": theirs["efficiency"], "min_load": theirs["min_load"], "max_load": 1}
        study["turbines"] |= {
            "types": {"francis": curve},
            "generator_efficiency": 0.98,
            "transformer_efficiency": 1,
        }
        check = agree(rorx.sweep(study).energy, theirs["energy"], 0.03, "energy")
        yield faster(
            f"{word} units, per design of 10,000", "hyper-ford", ours, theirs["seconds"], target, check
        )


def tanks(designs: int = 4096, years: int = 30) -> float:
    study = plant(record(years), 220, 900, 0.9, turbine_combo="francis", design_flow=1.4)
    study["flow"] |= {"environmental_flow": "greek"}
    return yearly(study, tank_volume=np.geomspace(100, 30_000, designs))


def tank() -> Rows:
    study = plant(record(), 220, 900, 0.9, turbine_combo="francis", design_flow=1.4) | {
        "tank": {"tank_volume": 1000}
    }
    study["flow"] |= {"environmental_flow": "greek"}
    flows, curve = (
        rorx.simulate(study).available_flow.values.tolist(),
        rorx.curves(study, np.linspace(0.42, 1.75, 201)),
    )
    table = [*curve.power.values.tolist(), 0]

    def loop() -> float:
        volume = energy = 0.0
        for q in flows:
            u, seconds, volume = reference.tank_step(q, volume, 1000, 0.42, 1.4, 1.75, 1.75)
            if seconds:
                place = (u - 0.42) * (200 / 1.33)
                i = int(place)
                energy += (table[i] + (table[i + 1] - table[i]) * (place - i)) * seconds
        return energy / 3600 / 30

    check = (
        agree(rorx.sweep(study).energy, loop(), 5e-4, "energy")
        + f"; {np.mean(np.less(flows, 0.42)):.0%} low-flow hours"
    )
    yield faster(
        "Tank rule, hourly, per design of 4,096", "plain Python loop", tanks(), fastest(loop), 500, check
    )


def _search(head: float, length: float) -> Any:
    study = plant(record(mean=RIVER), head, length, 2, turbine_combo="auto")
    study["optimize"] = {"design_flow": [1, 40], "penstock_diameter": [1, 5], "max_units": 3}
    study["optimize"] |= {"turbine_types": ["kaplan", "francis", "pelton"]}
    return lambda: rorx.optimize(study)


def search_time() -> float:
    return fastest(_search(117, 208))


def optimum(populations: tuple[int, ...] = (10,)) -> Rows:
    flow = record(mean=RIVER)
    runs = {population: peer(f"hyper_optimum_{population}", flow) for population in populations}
    search = _search(runs[10]["head"], runs[10]["length"])
    combinations, ours = search().sizes["turbine_combo"], fastest(search, 1)
    for population, theirs in runs.items():
        check = f"{combinations} combinations; the peer tries {theirs['designs']:,} designs"
        name = f"hyper-ford on 100 points, population {population}"
        yield faster("Best design, one to three units", name, ours, theirs["seconds"], 10, check)


def optimum_in_full() -> Rows:
    """Only when it is named, since the peer then takes a quarter of an hour."""
    return optimum((10, 100))


def _rates() -> Any:
    study = {"economics": {"energy": 5e6, "annual_cost": 5e4, "lifespan": 20, "capex": 1}}
    return rorx.sweep(study, price=np.linspace(0.03, 0.2, 1000), capex=np.linspace(2e6, 8e6, 1000)).irr


def irr_time() -> float:
    return fastest(lambda: _rates().compute(), 5) / 1e6


def irr() -> Rows:
    ours, some = irr_time(), _rates()[::7, ::7].to_series()
    theirs = peer(
        "pyxirr", [reference.cash_flows(capex, 5e6 * price, 5e4, 0, 20) for price, capex in some.index]
    )
    check = agree(1 + some.to_numpy(), 1 + np.array(theirs["rates"]), 1e-7, "rates")
    yield faster("IRR, per scenario of a million", "pyxirr in a loop", ours, theirs["seconds"], 30, check)


def financed() -> Rows:
    economics = {"energy": 1.2e7, "capex": 9e6, "annual_cost": 225e3, "lifespan": 30, "equipment_life": 200}
    economics |= {"price_escalation": 0.02, "cost_escalation": 0.02}
    finance = {
        "debt_share": 0.7,
        "interest_rate": 0.055,
        "loan_years": 15,
        "tax_rate": 0.25,
        "depreciation_years": 20,
    }
    study = rorx.load_study({"economics": economics, "finance": finance | {"tax_losses": "refund"}})
    prices, results = np.linspace(0.06, 0.11, 1000), ["debt", "min_dscr", "llcr", "equity_npv", "equity_irr"]
    grid = {"price": prices, "debt_share": np.linspace(0.4, 0.8, 1000)}
    ours = fastest(lambda: rorx.sweep(study, **grid)[results].compute(), 3) / 1e6
    theirs = peer("single_owner", prices[::100])
    check = agree(rorx.sweep(study, price=prices[::100]).equity_irr, theirs["rates"], 1e-5, "equity rates")
    yield faster(
        "Debt and tax, per scenario of a million",
        "NREL-PySAM, Single Owner",
        ours,
        theirs["seconds"],
        10_000,
        check,
    )


def saving_times(study: rorx.Study, only: Any = None, **grid: Any) -> tuple[float, float, int]:
    """Ours, that of netCDF4 for the same bytes, and the number of values."""

    def space() -> Any:
        ds = rorx.sweep(study, **grid)
        return ds[only or list(ds)]

    ds = space().compute()
    arrays = {name: v.values for name, v in ds.data_vars.items() if v.dtype == float and v.ndim}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "out.nc")

        def bare() -> None:
            with netCDF4.Dataset(path, "w") as file:
                file.set_fill_off()
                for dimension, size in ds.sizes.items():
                    file.createDimension(dimension, size)
                for variable, values in arrays.items():
                    file.createVariable(variable, "f8", ds[variable].dims)[...] = values

        def afresh(call: Any) -> float:
            return min(
                timeit.repeat(call, lambda: (path.unlink(missing_ok=True), os.sync()), number=1, repeat=5)
            )

        return afresh(lambda: rorx.save(space(), path)), afresh(bare), sum(v.size for v in arrays.values())


def _saving(name: str, study: rorx.Study, only: Any = None, **grid: Any) -> tuple[str, ...]:
    ours, theirs, count = saving_times(study, only, **grid)
    check = f"{count / 1e6:.0f} million values"
    return slower(f"Computing and saving {name}", "netCDF4 writing the same bytes", ours, theirs, 3, check)


def saving() -> Rows:
    grid = {"price": np.linspace(0.05, 0.2, 128), "capex_factor": np.linspace(0.8, 1.4, 14)}
    yield _saving("every result of the demo", rorx.load_study(DEMO), **grid)
    tables = rorx.load_study(DEMO.with_name("argyri_tables.toml"))
    yield _saving("every result of the Argyri tables", tables, price=np.linspace(0.05, 0.15, 2190))
    yield _saving("NPV alone", tables, ["npv"], price=np.linspace(0.05, 0.15, 9100))


def _process(*command: Any, repeat: int = 5, **environment: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        # Python keeps its bytecode, as it does in an ordinary installation.
        usual = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
        options = {"cwd": folder, "capture_output": True, "check": True, "env": usual | environment}
        return fastest(lambda: subprocess.run(command, **options), repeat)


def weir(combo: str = "kaplan", designs: int = 4096, site: Any = WEIR, **keys: Any) -> float:
    study = plant(record(mean=20), 6, 0, 4, turbine_combo=combo, design_flow=20)
    study = rorx.load_study(study | {"site": study["site"] | site}, **keys)
    return yearly(study, design_flow=np.linspace(8, 40, designs))


def permits() -> Rows:
    twelve = PERMIT + np.arange(12) / 50
    for work, monthly, plants in (
        ("one unit", PERMIT, {"site": {}, "designs": 16_384}),
        ("one unit at a weir", PERMIT, {"designs": 16_384}),
        ("two units at a weir", PERMIT, {"combo": "kaplan+kaplan"}),
        ("two types at a rated weir", PERMIT, {"site": RATED, "combo": "crossflow+francis"}),
        ("a tank at a weir", PERMIT, {"designs": 512, "tank_volume": 5000}),
        ("one unit", twelve, {"site": {}, "designs": 16_384}),
        ("one unit at a weir", twelve, {"designs": 16_384}),
        ("two units at a weir", twelve, {"combo": "kaplan+kaplan"}),
        ("one unit at a rated weir", twelve, {"site": RATED, "designs": 16_384}),
        ("two types at a rated weir", twelve, {"site": RATED, "combo": "crossflow+francis"}),
        ("five units at a rated weir", twelve, {"site": RATED, "combo": "5*kaplan", "designs": 512}),
        ("one unit at a scattered weir", twelve, {"site": SCATTERED, "designs": 16_384}),
        ("two types at a scattered weir", twelve, {"site": SCATTERED, "combo": "crossflow+francis"}),
    ):
        seasonal = weir(
            **plants, environmental_flow="permit", rules={"permit": {"monthly": monthly.tolist()}}
        )
        constant = weir(**plants, environmental_flow=monthly.mean())
        yield slower(
            f"A permit of {len(set(monthly))} flows, {work}", "a constant permit", seasonal, constant, 3
        )


def command() -> Rows:
    imports = _process(sys.executable, "-c", "import xarray, dask.array, netCDF4, numba")
    warm = _process(COMMAND, "run", DEMO)
    yield slower("`rorx run` of the demo, warm", "importing its libraries", warm, imports, 2.5)
    with tempfile.TemporaryDirectory() as cache:
        cold = _process(COMMAND, "run", DEMO, repeat=0, NUMBA_CACHE_DIR=cache)
    for work, seconds, limit in (
        ("First run's compilation", cold - warm, 10),
        ("`rorx --help`", _process(COMMAND, "--help"), 0.3),
    ):
        yield (
            work,
            "",
            duration(seconds),
            "",
            "",
            f"{limit} s" + ("" if seconds <= limit else " **missed**"),
            "",
        )


def scaling() -> Rows:
    for name, run, designs in (("One unit", kaplans, 40_000), ("Tank rule", tanks, 4096)):
        with dask.config.set(num_workers=2):
            two = run()
        with dask.config.set(num_workers=1):
            yield faster(f"{name}, two threads", "one thread", two, run(), 1.7)
        yield slower(
            f"{name}, ten times the designs",
            f"{designs:,} designs",
            run(10 * designs) * 10 * designs,
            two * designs,
            11,
        )
        yield slower(f"{name}, ten times the years", "10 years", run(years=100), run(years=10), 11)


BENCHMARKS = (one_unit, several_units, tank, permits, optimum, irr, financed, saving, command, scaling)

if __name__ == "__main__":
    warnings.simplefilter("ignore", rorx.RorxWarning)
    print_rows(["Work", "Peer", "rorx", "The peer", "Ratio", "Target", "Check"], heading=True)
    for benchmark in (*BENCHMARKS, optimum_in_full):
        if benchmark.__name__ in sys.argv[1:] or (len(sys.argv) == 1 and benchmark in BENCHMARKS):
            for row in benchmark():
                print_rows(row)
