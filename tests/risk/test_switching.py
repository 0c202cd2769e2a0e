import numpy as np
import pytest
import xarray as xr

import rorx
from rorx.model import energy
from rorx.risk import switching
from tests.helpers import SCENARIOS, plant
from tests.risk.risk_cases import ANNUITY, linear


def outcome(found):
    return found["outcome"].attrs["flag_meanings"].split()[found["outcome"].item()]


def test_values_by_hand_also_outside_the_grid():
    ds = rorx.sweep(linear(), price=[0.2, 0.3], capex_factor=[1, 2])
    found = ds.rorx.switching_value("price")
    assert found["value"].dims == ("capex_factor",)
    np.testing.assert_allclose(found["value"], np.array([1, 2]) / ANNUITY, rtol=1e-12)
    np.testing.assert_allclose(ds.rorx.switching_value("price", "payback", 19)["value"][0], 1 / 19)
    np.testing.assert_allclose(ds.rorx.switching_value("price", "irr", "6%")["value"], found["value"])
    np.testing.assert_allclose(ds.rorx.switching_value("discount_rate")["value"], ds["irr"])
    capex = ds.rorx.switching_value("capex", capex_factor=1)["value"]
    np.testing.assert_allclose(capex, np.array([2e5, 3e5]) * ANNUITY)


@pytest.mark.parametrize(
    "name",
    ["price", "other_cost", "price_escalation", "gross_head", "availability", "energy", "loss_coefficient"],
)
@pytest.mark.filterwarnings("ignore:The plant loses most of its head")
def test_a_switching_value_put_back_gives_an_npv_of_zero(name):
    study = rorx.load_study(plant(sweep={"design_flow": [1, 1.3]}, economics={"price": 0.05}))
    found = rorx.sweep(study).rorx.switching_value(name)["value"]
    for flow in (1, 1.3):
        again = rorx.load_study(study, design_flow=flow, **{name: found.sel(design_flow=flow).item()})
        assert abs(rorx.sweep(again)["npv"].values.item()) < 0.01


def test_a_stepped_kpi_switches_where_it_jumps():
    # A tank's height is rounded up to 0.5 m, so 400 m³ is the most that a height of 1 m holds.
    study = linear(tank={"tank_volume": 300})
    found = rorx.sweep(study).rorx.switching_value("tank_volume", "tank_height", 1.2)
    assert outcome(found) == "jumps"
    assert found["value"].item() == pytest.approx(400)


def test_flow_switches_between_loss_and_gain():
    study = rorx.load_study(plant(), environmental_flow="10%")
    for name, sign in (("flow_factor", 1), ("environmental_flow", -1)):
        value = rorx.sweep(study).rorx.switching_value(name)["value"].item()
        near = rorx.sweep(study, **{name: [value * (1 - 1e-7), value * (1 + 1e-7)]})["npv"].values
        assert list(np.sign(near)) == [-sign, sign]


def test_the_price_is_found_with_one_simulation_for_each_design(monkeypatch):
    counts, production = [], energy.production
    monkeypatch.setattr(energy, "production", lambda *a: counts.append(a[1].size.size) or production(*a))
    ds = rorx.sweep(plant(), design_flow=[1, 2], discount_rate=[0.03, 0.05, 0.07])
    found = ds.rorx.switching_value()
    assert sum(counts) == 2
    np.testing.assert_allclose(found["value"], ds["lcoe"])


def test_many_cells_stay_lazy_and_slices_keep_their_cases(monkeypatch):
    ds = rorx.sweep(SCENARIOS / "argyri_tables.toml").sel(lifespan=[10, 20], tank=["B", "7"])
    monkeypatch.setattr(switching, "_CELLS", 100)
    found = ds.rorx.switching_value()["value"]
    assert found.chunks
    xr.testing.assert_allclose(found, ds["lcoe"].reset_coords(drop=True).transpose(*found.dims))
    best = ds.sel(price=0.097).rorx.best()
    np.testing.assert_allclose(
        best.rorx.switching_value()["value"].transpose(*best["lcoe"].dims), best["lcoe"]
    )


@pytest.mark.parametrize(
    ("economics", "question", "reason"),
    [
        ({"price": 0.01}, ("other_cost",), "always_below"),
        ({"price": 1}, ("om_rate", "npv", -1e9), "always_above"),
        ({}, ("price", "payback", 25), "undefined"),
    ],
)
def test_no_value_is_nan_with_a_reason(economics, question, reason):
    with pytest.warns(rorx.RorxWarning, match=reason.replace("_", " ")):
        found = rorx.sweep(linear(economics=economics)).rorx.switching_value(*question)
    assert found["value"].isnull() and outcome(found) == reason


def test_without_a_study_nothing_is_interpolated():
    ds = rorx.sweep(linear(), price=[0.01, 0.2]).drop_attrs(deep=False)
    with pytest.warns(rorx.RorxWarning, match="carries no study"):
        found = ds.rorx.switching_value()
    assert found["value"].isnull() and outcome(found) == "no_study"


@pytest.mark.parametrize(
    ("question", "words"),
    [
        (("prise",), "Did you mean 'price'"),
        (("lifespan",), "discounted_payback"),
        (("price", "lcoe", 0.1), "does not depend on price"),
        (("intake_capacity",), "no value to search from"),
        (("price", "yearly_npv"), "one number"),
    ],
)
def test_bad_requests_are_refused(question, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.sweep(linear()).rorx.switching_value(*question)


def test_a_slice_that_has_lost_its_place_is_refused():
    ds = rorx.sweep(linear(), capex_factor=[1, 2]).sel(capex_factor=2, drop=True)
    with pytest.raises(rorx.InputError, match="which capex_factor"):
        ds.rorx.switching_value()


@pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
def test_an_optimum_is_run_again_with_the_split_that_the_optimiser_freed():
    search = {"design_flow": [0.5, 3], "turbine_types": ["francis"]}
    ds = rorx.optimize(plant(turbines={"turbine_combo": "auto"}, optimize=search))
    assert abs(ds.flow_split.sel(turbine_combo="francis+francis") - 0.5) > 0.05
    assert ds.rorx.switching_value()["value"].values == pytest.approx(ds.lcoe.values, rel=1e-6)
