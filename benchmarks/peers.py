"""Time the peers. This runs in their own environment: `python peers.py JOB ARRAY.npy` prints JSON."""

import contextlib
import json
import re
import sys
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np


def fastest(call: Callable[[], Any], repeat: int = 5) -> float:
    return min(timeit.repeat(call, number=1, repeat=repeat))


def hydrogenerate(flow: np.ndarray) -> dict[str, Any]:
    import pandas as pd
    from HydroGenerate.hydropower_potential import calculate_hp_potential

    plant = {
        "head": 20,
        "design_flow": 8,
        "turbine_type": "Kaplan",
        "hydropower_type": "Diversion",
        "units": "SI",
    }
    plant |= {"generator_efficiency": 96, "minimum_turbineflow_percent": 20}
    table = pd.DataFrame({"flow": flow}, pd.date_range("1981", periods=flow.size, name="dateTime"))

    def annual() -> Any:
        return calculate_hp_potential(table.copy(), flow_column="flow", annual_caclulation=True, **plant)

    def bare() -> Any:
        return calculate_hp_potential(flow, **plant)

    return {
        "seconds": fastest(annual, 30),
        "bare": fastest(bare, 30),
        "mean_power": float(np.mean(bare().power)),
    }


def _hyper_settings() -> tuple[dict[str, Any], dict[int, Any], dict[str, Any]]:
    """Its own example plant, its turbines by their numbers, and what rorx needs to describe the same."""
    # The import writes a file into the current folder, which the other modules read when they are imported.
    from hyperford.utils.globalpars_JSON import global_parameters as settings

    settings["case_specific"].pop("MFD")
    kinds = {n: (settings[f"m{k[0]}"], settings[f"n{k[0]}"], settings[f"eff_{k}"]) for n, k in
             enumerate(("kaplan", "francis", "pelton"), 1)}  # fmt: skip
    site = settings["case_specific"]
    plant = {"head": site["hg"], "length": site["L"], "min_load": settings["mf"]}
    return (
        settings,
        kinds,
        plant | {"efficiency": list(zip(settings["perc"], settings["eff_francis"], strict=True))},
    )


def _hyper_units(flow: np.ndarray, units: int) -> dict[str, Any]:
    from hyperford.simulate.sim_energy_functions import Sim_energy

    settings, kinds, plant = _hyper_settings()

    def run() -> Any:
        return Sim_energy(flow, 2, units, np.array([2.0, 2.0, 4.0]), settings, kinds)

    return plant | {"seconds": fastest(run, 3), "energy": float(run()[0]) * 1e6}


def hyper_optimum(flow: np.ndarray, population: int) -> dict[str, Any]:
    settings, kinds, plant = _hyper_settings()
    from hyperford.model.model_functions import get_sampled_data
    from hyperford.optimise.Run_SingleDE_main import generate_bounds, opt_config
    from scipy.optimize import differential_evolution

    start = timeit.default_timer()
    points = get_sampled_data(flow, 100)

    def objective(
        x: np.ndarray,
    ) -> float:  # its own gives numbers and arrays of one, which scipy refuses to mix
        return float(np.squeeze(opt_config(x, points, settings, kinds)))

    found = differential_evolution(objective, generate_bounds(2), popsize=population, tol=0.001, seed=0)
    return plant | {"seconds": timeit.default_timer() - start, "designs": int(found.nfev)}


def pyxirr_loop(cash: np.ndarray) -> dict[str, Any]:
    from pyxirr import irr

    rows = cash.tolist()
    return {
        "seconds": fastest(lambda: [irr(row) for row in rows], 3) / len(rows),
        "rates": [irr(row) for row in rows],
    }


def single_owner(prices: np.ndarray) -> dict[str, Any]:
    """The plant and the loan of `benchmarks.speed.financed`, with every incentive, reserve and fee at nothing."""
    from PySAM import Singleowner

    model = Singleowner.default("CustomGenerationProfileSingleOwner")
    for group in model.export().values():
        for name, value in group.items():
            if re.match(
                r"(ptc|itc|ibi|cbi|pbi)_.*(amount|percent)$|depr_alloc|depr_bonus|om_|months_|equip\d_reserve_cost",
                name,
            ):
                model.value(name, [0] if isinstance(value, tuple) else 0)
    settings = dict.fromkeys(
        [
            "cost_debt_closing",
            "cost_debt_fee",
            "cost_other_financing",
            "construction_financing_cost",
            "dscr_reserve_months",
            "insurance_rate",
            "property_tax_rate",
            "reserves_interest",
            "salvage_percentage",
            "debt_option",
            "payment_option",
            "system_use_lifetime_output",
        ],
        0,
    )
    settings |= {
        "gen": [1.2e7 / 8760] * 8760, "degradation": [0], "system_capacity": 3000, "total_installed_cost": 9e6,
        "analysis_period": 30, "om_fixed": [225e3], "inflation_rate": 2, "ppa_soln_mode": 1, "ppa_escalation": 2,
        "debt_percent": 70, "term_int_rate": 5.5, "term_tenor": 15, "federal_tax_rate": [25], "state_tax_rate": [0],
        "depr_alloc_custom_percent": 100, "depr_custom_schedule": [5] * 20, "flip_target_year": 30,
    }  # fmt: skip
    for name, value in settings.items():
        model.value(name, value)

    def rate(price: float) -> float:
        model.value("ppa_price_input", [price])
        model.execute(0)
        return model.Outputs.project_return_aftertax_irr / 100

    return {"seconds": fastest(lambda: rate(0.1), 20), "rates": [rate(price) for price in prices.tolist()]}


JOBS = {
    "single_owner": single_owner,
    "hydrogenerate": hydrogenerate,
    "hyper_2": lambda flow: _hyper_units(flow, 2),
    "hyper_3": lambda flow: _hyper_units(flow, 3),
    "hyper_optimum_10": lambda flow: hyper_optimum(flow, 10),  # the population of its example script
    "hyper_optimum_100": lambda flow: hyper_optimum(flow, 100),  # the one that its command suggests
    "pyxirr": pyxirr_loop,
}

if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        answer = JOBS[sys.argv[1]](np.load(sys.argv[2]))
    print(json.dumps(answer))
