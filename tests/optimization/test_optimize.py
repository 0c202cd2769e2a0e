import dask
import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize_scalar

import rorx
from rorx.optimization.problem import statistic
from rorx.study.sampling import draw
from tests.helpers import EAGLE_CREEK, SCENARIOS, plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")

FLOW = (0.3, 5.0)
FLOWS = np.linspace(*FLOW, 941)


def best_of(sweep, kpi="npv", allowed=True, lowest=False):
    values = sweep[kpi].where(sweep.feasible & allowed)
    return float(values.min() if lowest else values.max())


def river(name):
    """A study, and the bounds of its search."""
    if name == "desert creek":
        study = plant(EAGLE_CREEK)
        study["flow"]["environmental_flow"] = "greek"
        return study, {"design_flow": (0.2, 6), "penstock_diameter": (0.5, 2)}
    if name == "synthetic seasons":
        study = plant(
            synthetic_flow(1461, seed=3, mean=6),
            site={"gross_head": 30, "penstock_length": 200},
            turbines={"turbine_combo": "kaplan+francis", "flow_split": 0.7},
        )
        return study, {"design_flow": (2, 30), "penstock_diameter": (1, 5)}
    study = rorx.load_study(
        SCENARIOS / "hyper_site_1.toml", turbine_combo="francis+francis", penstock_diameter=2.2
    )
    return study, {"design_flow": (2, 14), "flow_split": (0.5, 0.95)}


@pytest.mark.parametrize("name", ["desert creek", "synthetic seasons", "duration curve"])
def test_five_seeds_agree_and_none_is_beaten_by_a_dense_sweep(name):
    study, bounds = river(name)
    sweep = rorx.sweep(study, **{key: np.linspace(*ends, 121) for key, ends in bounds.items()})
    found = [float(rorx.optimize(study, objective="npv", seed=seed, **bounds).npv) for seed in range(5)]
    assert min(found) >= best_of(sweep)
    assert min(found) >= 0.999 * max(found)


def test_the_economic_diameter_of_a_steady_plant_matches_a_plain_calculation():
    def cost(d):
        velocity = 2 / (np.pi / 4 * d * d)
        friction = 0.25 / np.log10(4.5e-5 / (3.7 * d) + 5.74 / (velocity * d / 1e-6) ** 0.9) ** 2
        lost = 0.8 * 2 * friction * 500 / d * velocity**2 / 2 * 8760 * 0.1 * (1 - 1.06**-20) / 0.06
        wall = 0.0084 * d + 0.001
        return lost + np.pi * (d + 2 * wall) * wall * 7.85 * 500 * 800

    study = plant(
        turbines={"design_flow": 2, "efficiency_model": "constant", "constant_efficiency": 0.8},
        economics={"equipment_cost": 1e6},
    ) | {"flow": {"duration_curve": [[0, 2], [1, 2]]}}
    expected = minimize_scalar(cost, bounds=(0.5, 3)).x
    assert float(rorx.optimize(study, penstock_diameter=(0.5, 3)).penstock_diameter) == pytest.approx(
        expected, 1e-3
    )


@pytest.mark.parametrize("kpi", ["equivalent_annuity", "irr", "benefit_cost", "lcoe", "payback", "energy"])
def test_each_objective_is_taken_in_its_own_direction(kpi):
    lowest = kpi in ("lcoe", "payback")
    found = float(rorx.optimize(plant(), objective=kpi, design_flow=FLOW)[kpi])
    swept = best_of(rorx.sweep(plant(), design_flow=FLOWS), kpi, lowest=lowest)
    assert found <= swept if lowest else found >= swept
    assert found == pytest.approx(swept, rel=1e-3)


def test_a_payback_that_few_designs_reach_is_found():
    study = plant(economics={"price": 0.06, "lifespan": 6, "other_cost": 1.03e6})
    flows = np.geomspace(0.01, 100, 4001)
    shortest = best_of(rorx.sweep(study, design_flow=flows, lifespan=[20]), "payback", lowest=True)
    study = rorx.load_study(study, capex_factor=5.999 / shortest)
    assert 0 < rorx.sweep(study, design_flow=flows).payback.notnull().mean() < 0.01
    assert rorx.optimize(study, objective="payback", design_flow=(0.01, 100)).payback <= 5.9991


def test_an_objective_without_a_value_is_reported():
    with pytest.warns(rorx.RorxWarning, match="No design has a value for payback"):
        ds = rorx.optimize(plant(economics={"price": 0.001}), objective="payback", design_flow=FLOW)
    assert ds.payback.isnull()


@pytest.mark.parametrize(
    ("name", "limits"),
    [
        ("capex", {"max": 1.6e6}),
        ("firm_power", {"min": 70}),
        ("speed", {"min": 1500}),
        ("suction_head", {"min": 5}),
        ("payback", {"max": 2.97}),
    ],
)
def test_a_binding_constraint_is_met_at_the_least_cost(name, limits):
    def met(ds):
        within = (ds[name] >= limits.get("min", -np.inf)) & (ds[name] <= limits.get("max", np.inf))
        return within.all("unit") if "unit" in within.dims else within

    sweep = rorx.sweep(plant(), design_flow=FLOWS)
    ds = rorx.optimize(plant(), design_flow=FLOW, constraints={name: limits})
    assert ds.feasible and met(ds)
    assert best_of(sweep, allowed=met(sweep)) <= ds.npv < best_of(sweep)


def test_a_unit_without_a_result_is_not_bound_by_it():
    study = plant(turbines={"turbine_combo": "pelton"})
    assert rorx.optimize(study, design_flow=FLOW, constraints={"suction_head": {"min": 50}}).feasible


def test_where_nothing_is_feasible_the_nearest_design_is_named():
    study = plant(sweep={"other_cost": [0, 5e6]})
    with pytest.warns(rorx.RorxWarning, match="Nothing is feasible in 1 of 2 cells.*capex is .* max of 2 M€"):
        ds = rorx.optimize(study, design_flow=FLOW, constraints={"capex": {"max": 2e6}})
    assert ds.feasible.values.tolist() == [True, False]
    assert ds.convergence.isel(other_cost=1).isnull().all()
    with pytest.warns(
        rorx.RorxWarning, match="Nothing is feasible: a unit of kaplan is outside its head range"
    ):
        assert not rorx.optimize(plant(turbines={"turbine_combo": "kaplan"}), design_flow=(0.3, 1)).feasible


def test_a_sliver_of_feasible_designs_is_found():
    study = plant(site={"gross_head": 51.008}, turbines={"turbine_combo": "pelton"})
    bounds = {"design_flow": (0.3, 5), "penstock_diameter": (0.2, 1.6)}
    sweep = rorx.sweep(study, **{name: np.geomspace(*ends, 100) for name, ends in bounds.items()})
    assert 0 < sweep.feasible.mean() < 0.003
    ds = rorx.optimize(study, **bounds)
    assert ds.feasible and ds.design_head >= 50


def test_an_optimum_on_a_bound_stands_exactly_there_and_is_reported():
    with pytest.warns(rorx.RorxWarning, match="design_flow is at its upper bound of 0.7 m³/s"):
        ds = rorx.optimize(plant(), design_flow=(0.3, 0.7))
    assert ds.design_flow == 0.7 and ds.on_bound
    inside = rorx.optimize(plant(), design_flow=FLOW)
    assert not inside.on_bound and "bound" not in inside.attrs["warnings"]


def test_whole_numbers_stay_whole():
    study = plant(turbines={"turbine_combo": "pelton"})
    ds = rorx.optimize(study, design_flow=FLOW, pelton_jets=(1, 6))
    assert ds.pelton_jets.dtype.kind == "i"
    assert ds.npv >= best_of(rorx.sweep(study, design_flow=FLOWS, pelton_jets=range(1, 7)))


@pytest.mark.parametrize(("name", "top"), [("tank_volume", 20000), ("tank_size", 20000 / 86400)])
def test_the_best_tank_fills_its_step_of_cost(name, top):
    study = plant(turbines={"design_flow": 2.5})
    ds = rorx.optimize(study, **{name: (0, top)})
    volumes = np.arange(0, 20001, 50)  # every step is a multiple of 200 m³
    sweep = rorx.sweep(study, tank_volume=volumes).npv.compute()
    assert 0 < float(sweep.idxmax()) < 20000
    assert float(ds.tank_volume) == pytest.approx(float(sweep.idxmax()), rel=1e-5)
    assert ds.npv >= sweep.max() * (1 - 1e-7)


def test_no_tank_is_a_candidate_and_no_bound():
    ds = rorx.optimize(plant(tank={"tank_upkeep": 1e6}), tank_size=(0, 0.1))
    assert ds.tank_size == 0 and ds.tank_cost == 0 and not ds.on_bound
    assert "has no tank" in ds.attrs["notes"]


def test_a_bound_within_a_step_of_the_tank_is_reported():
    with pytest.warns(rorx.RorxWarning, match="tank_volume is at its upper bound"):
        assert rorx.optimize(plant(turbines={"design_flow": 2.5}), tank_volume=(0, 601)).tank_volume == 600


@pytest.fixture(scope="module")
def auto():
    study = plant(sweep={"price": [0.05, 0.15]})
    return rorx.optimize(study, turbine_combo="auto", turbine_types=["francis", "pelton"], design_flow=FLOW)


def test_the_layout(auto):
    assert auto.design_flow.dims == auto.feasible.dims == ("price", "turbine_combo")
    assert auto.turbine_combo.attrs["role"] == "design"
    assert (auto.attrs["kind"], auto.attrs["objective"]) == ("optimize", "npv")
    assert (auto.flow_split.sel(turbine_combo=["francis", "pelton"]) == 1).all()
    assert (auto.convergence.diff("generation") >= 0).all()
    np.testing.assert_allclose(auto.convergence.isel(generation=-1), auto.npv, rtol=1e-12)
    np.testing.assert_array_equal(auto.trace_design_flow.isel(generation=-1), auto.design_flow)
    np.testing.assert_array_equal(auto.rorx.best().npv, auto.npv.max("turbine_combo"))


def test_each_result_is_that_of_a_plain_sweep(auto):
    for price, combo in [(0.05, "pelton"), (0.15, "francis+pelton")]:
        cell = auto.sel(price=price, turbine_combo=combo)
        design = {
            name: [cell[name].item()] for name in ("design_flow", "flow_split", "price", "turbine_combo")
        }
        for name, values in rorx.sweep(plant(), **design).compute().squeeze().items():
            np.testing.assert_allclose(cell[name].values.ravel()[: values.size], values.values.ravel(), 1e-12)


def test_no_combination_in_either_order_beats_the_automatic_choice(auto):
    combos = ["francis", "pelton", "francis+francis", "francis+pelton", "pelton+pelton"]
    sweep = rorx.sweep(
        plant(),
        price=[0.15],
        turbine_combo=combos,
        design_flow=FLOWS[::20],
        flow_split=np.linspace(0.05, 0.95, 37),
    )
    assert auto.npv.sel(price=0.15).max() >= best_of(sweep)


def test_the_saved_study_repeats_the_result_on_any_number_of_threads(auto, tmp_path):
    from rorx.archive.store import study_of

    rorx.save(auto, tmp_path / "best.nc")
    with rorx.open(tmp_path / "best.nc") as stored, dask.config.set(num_workers=1):
        again = rorx.optimize(study_of(stored))
        np.testing.assert_array_equal(stored.trace_flow_split, auto.trace_flow_split)
    xr.testing.assert_equal(again, auto)


def test_a_cell_is_solved_as_it_would_be_alone():
    study = plant(cases={"site": {"label": ["low", "high"], "gross_head": [60, 200]}})
    both = rorx.optimize(rorx.load_study(study, price=[0.05, 0.2]), design_flow=FLOW)
    alone = rorx.optimize(plant(site={"gross_head": 200}, economics={"price": 0.05}), design_flow=FLOW)
    assert both.design_flow.sel(site="high", price=0.05) == alone.design_flow
    assert np.unique(both.design_flow).size == 4


def test_a_free_parameter_without_effect_is_held_and_reported():
    with pytest.warns(rorx.RorxWarning, match="discount_rate is free but affects neither"):
        ds = rorx.optimize(plant(), objective="irr", design_flow=FLOW, discount_rate=(0.01, 0.2))
    assert ds.discount_rate == 0.06


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({}, "nothing is free"),
        ({"optimize": {"design_flow": FLOW}, "sweep": {"design_flow": [1, 2]}}, r"also varies in \[sweep\]"),
        ({"optimize": {"turbine_combo": "auto"}, "sweep": {"turbine_combo": ["pelton"]}}, "also varies"),
        ({"optimize": {"design_flow": FLOW}, "sweep": {"turbine_combo": ["auto"]}}, "cannot be swept"),
        ({"optimize": {"design_flow": FLOW, "statistic": "mean"}}, "no input is uncertain"),
        (
            {
                "optimize": {"price": (0, 1), "statistic": "mean"},
                "uncertainty": {"price": {"uniform": [0, 1]}},
            },
            "cannot be uncertain",
        ),
        (
            {"optimize": {"turbine_combo": "auto", "max_units": 3}, "turbines": {"dispatch": "rules"}},
            "two units",
        ),
        (
            {"optimize": {"design_flow": FLOW}, "sweep": {"price": {"from": 0, "to": 1, "count": 10001}}},
            "10,001 cells",
        ),
    ],
)
def test_questions_without_an_answer_are_refused(sections, message):
    with pytest.raises(rorx.InputError, match=message):
        rorx.optimize(plant(**sections))


def test_a_keyword_frees_a_swept_parameter():
    assert rorx.optimize(plant(sweep={"design_flow": [1, 2]}), design_flow=FLOW).design_flow.ndim == 0


def test_progress_rises_to_one_and_can_end_the_search():
    shares = []
    rorx.optimize(plant(), design_flow=FLOW, progress=shares.append)
    assert shares == sorted(shares) and shares[0] == 0 and shares[-1] == 1

    def interrupt(share):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rorx.optimize(plant(), design_flow=FLOW, turbine_combo="auto", max_units=3, progress=interrupt)


@pytest.mark.parametrize(("wanted", "price"), [("mean", 0.07), ({"exceeded": 0.9}, 0.03)])
def test_a_robust_design_is_the_best_at_the_matching_price(wanted, price):
    """NPV is linear in the price, so its mean and quantiles are those of the price."""
    study = rorx.load_study(plant(uncertainty={"price": {"uniform": [0.02, 0.12]}}))
    ds = rorx.optimize(study, design_flow=FLOW, statistic=wanted)
    prices = draw(study, 256)["price"].values
    drawn = prices.mean() if wanted == "mean" else np.quantile(prices, 0.1)
    assert drawn == pytest.approx(price, abs=5e-4)
    plain = rorx.optimize(plant(economics={"price": drawn}), design_flow=FLOW)
    assert float(ds.robust_npv) == pytest.approx(float(plain.npv), rel=1e-5)
    assert float(ds.npv) == pytest.approx(
        rorx.sweep(plant(), design_flow=[float(ds.design_flow)]).npv.values[0]
    )
    assert ds.attrs["objective"] == "robust_npv"


def test_samples_without_a_value_count_as_the_worst():
    values = np.array([[1.0, 2, 3, 4, np.nan]])
    assert statistic("irr", values, {"exceeded": 0.5}) == 2
    assert statistic("payback", values, {"exceeded": 0.5}) == 3
    assert statistic("payback", values, {"exceeded": 0.25}) == 4
    assert np.isnan(statistic("irr", values, {"exceeded": 0.9}))
    assert np.isnan(statistic("irr", values, "mean"))


def test_a_lucky_quantile_is_pointed_out():
    study = plant(uncertainty={"capex_factor": {"uniform": [1, 2]}})
    with pytest.warns(rorx.RorxWarning, match="lucky outcome.*exceeded = 0.1"):
        rorx.optimize(study, design_flow=FLOW, objective="lcoe", statistic={"exceeded": 0.9}, samples=16)
