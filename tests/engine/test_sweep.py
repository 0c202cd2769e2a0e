from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from dask.callbacks import Callback

import rorx
from rorx.engine import physics
from rorx.engine.grid import grid
from rorx.engine.plan import compute
from rorx.engine.sweep import evaluate
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS
from tests import reference
from tests.helpers import ROOT, SHARED, needs_shared, plant, synthetic_flow

DEMO = ROOT / "tests" / "engine" / "eagle_creek.toml"
quiet = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


@pytest.mark.parametrize("study", [DEMO, pytest.param(SHARED / "studies/card.toml", marks=needs_shared)])
def test_the_demo_agrees_with_a_slow_direct_evaluation(study):
    ds = rorx.sweep(study).compute()
    ds["yearly_energy_2005"] = ds.yearly_energy.sel(year=2005)
    keys = ["turbine_combo", "tank_size", "price", "lifespan", "discount_rate"]
    assert ds.yearly_npv.dims == (*keys, "year")
    for row in pd.read_csv(Path(__file__).with_name("eagle_creek_expected.csv")).to_dict("records"):
        ours = ds.sel({key: row.pop(key) for key in keys})
        for name in ("energy", "yearly_energy_2005", "benefit_cost", "lcoe", "irr"):
            assert ours[name] == pytest.approx(row[name], rel=5e-4)
        assert ours.surplus == pytest.approx(row["surplus"], abs=5e-4 * row["energy"])
        assert (ours.capex, ours.tank_volume) == pytest.approx((row["capex"], row["tank_volume"]), rel=1e-4)
        for name in ("npv", "equivalent_annuity"):  # as 0.05% of the revenue allows
            assert ours[name] == pytest.approx(
                row[name], rel=5e-4 * row["benefit_cost"] / abs(row["benefit_cost"] - 1)
            )


def test_each_variable_spans_only_what_it_depends_on():
    ds = rorx.sweep(DEMO, flow_factor=[0.9, 1], availability=[0.95, 1])
    assert set(ds.data_vars) < set(OUTPUTS) and not {"design_flow", "capex_low", "debt", "added_npv"} & set(
        ds
    )
    assert all(variable.chunks is not None for variable in ds.data_vars.values())
    assert ds.energy.dims == ("turbine_combo", "tank_size", "flow_factor", "availability")
    assert ds.capacity.dims == ds.equipment_cost.dims == ds.feasible.dims == ("turbine_combo",)
    assert ds.firm_power.dims == ("turbine_combo", "flow_factor")
    assert ds.tank_cost.dims == ("tank_size",)
    assert "discount_rate" not in ds.irr.dims
    assert "price" not in ds.lcoe.dims


class Tasks(Callback):
    count = 0

    def _pretask(self, key, graph, state):
        self.count += 1


@pytest.fixture
def simulated(monkeypatch):
    """The number of designs in each block that is run through the record."""
    counts, production = [], physics.energy.production
    monkeypatch.setattr(
        physics.energy, "production", lambda r, c, *i: counts.append(c.size.size) or production(r, c, *i)
    )
    return counts


@quiet
def test_two_billion_scenarios_are_built_lazily_and_one_computes_only_its_own_chunks(simulated):
    dimensions = {"design_flow": np.linspace(0.5, 3, 50), "penstock_diameter": np.linspace(0.7, 1.5, 45)}
    with Tasks() as tasks:
        ds = rorx.sweep(DEMO, **dimensions, price={"from": 0.05, "to": 0.257, "step": 0.001})
        assert ds.npv.size > 2e9
        assert tasks.count == len(simulated) == 0
        at = {
            "turbine_combo": "francis",
            "tank_size": 0.01,
            "price": 0.097,
            "lifespan": 20,
            "discount_rate": 0.06,
        }
        # The months are summed in a pass of their own.
        one = ds.drop_vars("monthly_energy").sel(at).isel(design_flow=0, penstock_diameter=0).compute()
    assert tasks.count < 300
    assert 0 < sum(simulated) <= 256  # of 11,250
    alone = rorx.sweep(rorx.load_study(DEMO, **at, design_flow=0.5, penstock_diameter=0.7))
    assert one.npv == pytest.approx(alone.npv.values.item(), rel=1e-12)


def test_economic_chunks_share_one_simulation(simulated):
    study = rorx.load_study(plant(), design_flow=[1, 2, 3], price=[0.1, 0.2, 0.3, 0.4])
    evaluate(study, grid(study), ["npv"], chunks={"price": 1}).compute()
    assert sum(simulated) == 3


@quiet
@pytest.mark.parametrize("seed", range(3))
def test_results_do_not_depend_on_chunks_or_laziness(seed):
    study = rorx.load_study(
        plant(synthetic_flow(800, seed)),
        price=[0.02, 0.1, 0.15],
        turbine_combo=["pelton", "francis+pelton"],
        flow_spread=[1, 1.3],
        tank_size=[0, 0.01, 0.2],
        scope=["plant", "tank"],
        environmental_flow=[0.1, "q90"],
        lifespan=[15, 40],
    )
    whole = rorx.sweep(study).compute()
    random = np.random.default_rng(seed)
    cut = evaluate(study, grid(study), chunks={name: int(random.integers(1, 3)) for name in study.sweep})
    xr.testing.assert_equal(whole, cut.compute(scheduler="synchronous" if seed else "threads"))
    at = {name: int(random.integers(whole.sizes[name])) for name in study.sweep}
    eager = compute(study, {name: whole[name].values[i] for name, i in at.items()})
    for name, values in whole.isel(at).items():
        values = values.isel(unit=slice(eager["speed"].size), missing_dims="ignore")
        np.testing.assert_allclose(values, eager[name], rtol=1e-12, err_msg=name)


def test_a_daily_study_equals_the_plain_reference():
    flow = synthetic_flow(1096, 5, mean=2, start="2003-01-01").round(2)
    flow.iloc[400:420] = np.nan
    study = plant(flow, turbines={"availability": 0.97})
    study["flow"] |= {"area_ratio": 0.6, "flow_factor": 0.9, "flow_spread": 1.2, "environmental_flow": "10%"}
    study["flow"] |= {"intake_capacity": 1.4, "shutdown_flow": 5}
    ds = rorx.sweep(study).compute()

    site = flow.dropna() * 0.6
    river = 0.9 * site.median() * (site / site.median()) ** 1.2
    mean = 0.6 * flow.fillna(flow.groupby(flow.index.month).transform("mean")).mean()
    available = (river - 0.1 * mean).clip(0, 1.4).where(river <= 5, 0)
    slow = reference.Plant("francis", 1.2, 1, 120, 500, 0.9)
    power = available.map({q: slow.power(q) for q in available.unique()})
    hours = pd.Series({2003: 8760, 2004: 8784, 2005: 8760})

    def yearly(values):
        whole = reference.with_gaps_filled(values.astype(float).reindex(flow.index))
        return whole.groupby(flow.index.year).mean() * hours

    energy = yearly(power) * 0.97
    assert (river > 5).any()
    assert ds.yearly_energy.values == pytest.approx(energy.to_numpy(), rel=5e-5)
    assert ds.energy_p90 == pytest.approx(energy.quantile(0.1), rel=5e-5)
    assert ds.capacity == pytest.approx(slow.power(1.4), rel=5e-5)
    assert ds.capacity_factor == pytest.approx(energy.mean() / slow.power(1.4) / hours.mean(), rel=5e-5)
    assert ds.idle_days == pytest.approx(yearly(power == 0).mean() / 24)
    assert ds.spill == pytest.approx(yearly(available.where(power == 0, 0)).mean() * 3600)
    assert ds.yearly_npv.mean() == pytest.approx(ds.npv)


def test_firm_power_counts_shutdowns_as_the_lowest_flows():
    flow = pd.Series(
        np.random.default_rng(0).permutation(np.linspace(0.5, 1.4, 365)), pd.date_range("2001", periods=365)
    )
    slow, ranked = reference.Plant("francis", 1.2, 1, 120, 500, 0.9), np.sort(flow)
    ds = rorx.sweep(plant(flow.rename("flow (m3/s)")), shutdown_flow=[9, ranked[-11], ranked[-30]])
    assert ds.firm_power.values == pytest.approx([slow.power(ranked[18]), slow.power(ranked[8]), 0], rel=1e-4)


def test_records_of_different_periods_share_the_year_axis():
    flows = {"old": synthetic_flow(730, 1), "new": synthetic_flow(731, 2, start="2004-01-01")}
    ds = rorx.sweep(plant() | {"flow": {"records": flows}}).compute()
    assert ds.year.values.tolist() == [2001, 2002, 2004, 2005]
    for name, flow in flows.items():
        alone = rorx.sweep(plant(flow)).compute()
        xr.testing.assert_allclose(
            ds.sel(record=name, drop=True).dropna("year", subset=["yearly_energy"]), alone
        )


def test_a_duration_curve_has_no_years():
    ds = rorx.sweep(plant() | {"flow": {"duration_curve": [[0, 1], [1, 1]]}})
    assert "year" not in ds.dims
    assert ds.energy.values == pytest.approx(
        reference.Plant("francis", 1.2, 1, 120, 500, 0.9).power(1) * 8760, rel=1e-4
    )


def test_plant_costs_by_hand():
    ds = rorx.sweep(plant(economics={"equipment_cost_factor": 2, "capex_factor": 1.2})).compute()
    head = reference.Plant("francis", 1.2, 1, 120, 500, 0.9).design_heads[0]
    power = 9.81 * 1.5 * reference.efficiency("francis", 1, 1.5, head) * 0.96 * 0.99 * head
    equipment, wall = 2 * 25698 * power**0.44 * head**-0.127, 0.0084 * 0.9 + 0.001
    penstock = np.pi * (0.9 + 2 * wall) * wall * 7.85 * 500 * 800
    assert (ds.equipment_cost, ds.penstock_cost) == pytest.approx((equipment, penstock))
    assert (ds.capex, ds.annual_cost) == pytest.approx(
        (1.2 * (1.5 * equipment + penstock + 1e6), 0.025 * equipment)
    )


def test_given_beats_computed_and_what_cannot_be_known_is_left_out():
    ds = rorx.sweep(
        plant(economics={"energy": 5e6, "capex": 2e6, "annual_cost": 1e5, "discount_rate": 0})
    ).compute()
    assert (ds.energy, ds.capex, ds.npv) == (5e6, 2e6, pytest.approx(6e6))
    assert not {"yearly_energy", "yearly_npv", "energy_p90"} & set(ds)
    assert rorx.sweep(
        {"economics": {"capex": 1e6, "annual_cost": 0}}, energy=[1e6, 2e6]
    ).payback.values.tolist() == [10, 5]


def test_a_tank_is_appraised_without_the_plants_costs():
    ds = rorx.sweep(
        plant(economics={"scope": "tank", "fixed_cost": 9e4, "lifespan": 40}), tank_volume=[0, 617]
    ).compute()
    annuity = reference.present_value([0] + [1] * 40, 0.06)
    assert ds.npv.values == pytest.approx([0, (ds.surplus.values[1] * 0.1 - 2400) * annuity - 118_363], abs=1)
    assert np.isnan([ds.irr[0], ds.benefit_cost[0], ds.payback[0], ds.lcoe[0]]).all()


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (plant() | {"site": {}}, r"npv needs gross_head. Add it to \[site\]"),
        (plant() | {"flow": {}}, "npv needs a flow record"),
        (plant() | {"site": {"gross_head": 50, "penstock_length": 90}}, "npv needs penstock_diameter"),
        (plant() | {"site": {"gross_head": 50, "minor_loss": 1}}, "npv needs penstock_length"),
        (plant(economics={"scope": "tank"}), "npv needs the tank's size"),
        (plant(turbines={"efficiency_model": "constant"}), "npv needs constant_efficiency"),
        (
            {"economics": {"energy": 1, "capex": 1, "annual_cost": 0, "lifespan": 30}},
            "or state equipment_cost",
        ),
        (plant(turbines={"turbine_combo": "pelton+pelton", "flow_split": 1}), "leaves no flow"),
        (plant(turbines={"turbine_combo": "auto"}), "is for rorx optimize"),
        (plant(synthetic_flow(200)), "no year with 90%.*2001, has 55%"),
        (plant(tank={"tank_size": 0.01, "min_run_minutes": 58}), "more than the hourly step"),
    ],
)
def test_what_is_missing_or_impossible_is_named(study, message):
    with pytest.raises(rorx.InputError, match=f"^study: .*{message}"):
        rorx.sweep(study).compute()


@pytest.mark.parametrize(
    ("dimensions", "message"),
    [
        ({"flow_split": [0.5, 0.7]}, "flow_split is varied but affects no result"),
        ({"concrete_price": [90, 100]}, "concrete_price is varied but affects no result"),
        ({"equipment_life": [25, 30]}, "equipment_life is varied but affects no result"),
        ({"area_ratio": [0.001]}, "The plant never runs"),
        ({"penstock_diameter": [0.4, 0.9]}, "In some designs the plant loses most of its head"),
        ({"capex": [1e6], "capex_factor": [1, 1.2]}, "capex_factor is varied but affects no result"),
    ],
)
def test_doubtful_studies_warn(dimensions, message):
    with pytest.warns(rorx.RorxWarning, match=message):
        assert message in rorx.sweep(plant(), **dimensions).attrs["warnings"]


def test_a_tailwater_that_falls_is_doubted_and_a_level_one_is_not():
    with pytest.warns(rorx.RorxWarning, match="tailwater falls from 0.5 m at 1 m³/s to 0.48 m at 2 m³/s"):
        rorx.sweep(rorx.load_study(plant(), tailwater=[[0, 0], [1, 0.5], [2, 0.48], [3, 1]]))
    level = rorx.sweep(rorx.load_study(plant(), tailwater=[[0, 0], [1, 0.5], [2, 0.5], [3, 1]]))
    assert "tailwater" not in level.attrs.get("warnings", "")


@quiet
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_plant_without_head_or_water_gives_zero_and_no_noise():
    ds = rorx.sweep(
        plant(), penstock_diameter=[0.05, 0.9], area_ratio=[1e-3, 1], turbine_combo=list(reference.LOADS)
    )
    ds = ds.compute(scheduler="synchronous")
    assert (ds.energy.sel(area_ratio=1e-3) == 0).all()
    assert ds.lcoe.sel(area_ratio=1e-3).isnull().all()
    assert not ds.feasible.sel(penstock_diameter=0.05).any()
    assert np.isfinite(ds.npv).all()


@quiet
@pytest.mark.parametrize("name", [n for n, p in PARAMETERS.items() if p.numeric and not p.fixed])
def test_every_number_can_be_a_dimension_that_moves_a_result(name):
    study = plant(
        synthetic_flow(365),
        site={"tailwater": [[0, 0], [2, 1]], "nominal_head": 110},
        turbines={"turbine_combo": "francis+turgo", "constant_efficiency": 0.8},
        tank={"tank_volume": 3000 if name == "min_rest_minutes" else 300, "initial_volume": 1},
        economics={"lifespan": 30},
        sweep={"head_model": ["variable", "constant"], "efficiency_model": ["variable", "constant"]},
    )
    study["flow"] |= {"environmental_flow": 0.3}
    study["economics"]["cost_model"] = "built" if name == "surge" else "yildiz"
    if name == "planning_price":
        study["tank"] |= {"tank_rule": "day_ahead"}
        study["economics"]["start_cost"] = 50
    if PARAMETERS[name].section == "finance":
        study["finance"] = {"debt_share": 0.9, "tax_rate": 0.3, "target_dscr": 5}
        study["finance"]["repayment"] = "sculpted" if name == "target_dscr" else "annuity"
        study["flow"]["file"] = synthetic_flow(1461)
    if name.startswith("contract_"):
        study["economics"] |= {"contract_price": 0.2, "contract_years": 5}
    if name == "daily_variation":
        study["flow"]["file"] = synthetic_flow(365).resample("MS").mean()
    if name == "min_head":
        study["site"] |= {"tailwater": [[0, 0], [2, 1], [3, 90]], "tailwater_follows": "river"}
    values = {
        "shutdown_flow": [1, 2],
        "min_rest_minutes": [5, 34],
        "tank_max_height": [0.5, 4],
        "grid_frequency": [50, 60],
    }
    values |= {
        "min_run_minutes": [5, 50],
        "tank_min_height": [1, 3],
        "tank_height_step": [0.5, 2],
        "initial_volume": [0, 300],
    }
    values |= {"target_dscr": [5, 9], "penstock_roughness": [0, 0.01], "tank_volume": [100, 900]}
    usual = (
        [1, 2] if PARAMETERS[name].kind == "integer" else [30, 60] if name.endswith("_head") else [0.4, 0.5]
    )
    ds = rorx.sweep(
        study, **{name: values.get(name, [0.6, 0.9] if name == "penstock_diameter" else usual)}
    ).compute()
    first, second = (ds.isel({name: i}, drop=True) for i in (0, 1))
    assert not first.equals(second)


def test_a_warning_names_the_callers_line():
    with pytest.warns(rorx.RorxWarning) as heard:
        rorx.sweep(plant(synthetic_flow(730)))
    assert {warning.filename for warning in heard} == {__file__}
