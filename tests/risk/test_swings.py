import numpy as np
import pytest

import rorx
from rorx.results.risk_findings import drivers
from rorx.results.summary import summarize
from tests.helpers import SCENARIOS, plant
from tests.risk.risk_cases import ANNUITY, linear

BASE = 1e5 * ANNUITY - 1e6


@pytest.fixture(scope="module")
def ds():
    return rorx.sweep(
        linear(), capex_factor=[1.2, 1, 0.9], price=[0.04, 0.1, 0.13], discount_rate=[0.06, 0.061]
    )


def test_swings_and_elasticities_by_hand(ds):
    found = ds.rorx.swings()
    assert list(found["parameter"]) == ["price", "capex_factor", "discount_rate"]
    assert found["base"].item() == pytest.approx(BASE)
    found = found.isel(parameter=[0, 1])
    np.testing.assert_allclose(found["low"], [4e4 * ANNUITY - 1e6, BASE + 1e5])
    np.testing.assert_allclose(found["high"], [1.3e5 * ANNUITY - 1e6, BASE - 2e5])
    np.testing.assert_allclose(found["swing"], [9e4 * ANNUITY, 3e5])
    np.testing.assert_allclose(found["elasticity"], [1e5 * ANNUITY / BASE, -1e6 / BASE])
    assert list(found["low_label"]) == ["0.04 €/kWh", "0.9"]


def test_elasticity_keeps_its_direction_at_a_loss(ds):
    found = ds.rorx.swings(over="price", price=0.04)
    assert found["elasticity"].item() == pytest.approx(4e4 * ANNUITY / (1e6 - 4e4 * ANNUITY))


def test_responses_ascend_and_are_padded(ds):
    found = ds.rorx.responses()
    np.testing.assert_allclose(found["change"].sel(parameter="capex_factor"), [-0.1, 0, 0.2])
    np.testing.assert_allclose(
        found["response"].sel(parameter="capex_factor") - BASE, [1e5, 0, -2e5], atol=1e-6
    )
    assert found["response"].sel(parameter="discount_rate")[2].isnull()


def test_an_undefined_end_is_nan_and_no_effect_is_zero(ds):
    with pytest.warns(rorx.RorxWarning, match="payback is undefined at some values of price"):
        found = ds.rorx.swings("payback")
    assert found[["low", "swing"]].sel(parameter="price").to_array().isnull().all()
    assert found["swing"].sel(parameter="discount_rate") == 0


def test_labels_give_their_worst_and_best_feasible_case():
    ds = rorx.sweep(plant(), turbine_combo=["crossflow", "francis", "kaplan"]).compute()
    assert not ds["feasible"].sel(turbine_combo="kaplan")
    found = ds.rorx.swings("energy").squeeze()
    assert {found["low_label"].item(), found["high_label"].item()} == {"crossflow", "francis"}
    assert found["swing"] == np.ptp(ds["energy"].values[:2])


def test_uncertain_inputs_swing_between_their_deciles():
    inputs = {"price": {"uniform": [0.05, 0.15]}, "capex_factor": {"uniform": [1, 1.5]}}
    found = rorx.sensitivity(linear(uncertainty=inputs), kpis="npv").rorx.swings()
    np.testing.assert_allclose(found["low"], [6e4 * ANNUITY - 1e6, BASE - 5e4])
    np.testing.assert_allclose(found["swing"], [8e4 * ANNUITY, 4e5])
    np.testing.assert_allclose(found["elasticity"], [1e5 * ANNUITY / BASE, -1e6 / BASE])


def test_price_outranks_investment_cost_at_argyri():
    """Drakaki et al. 2025, section 5.3: both rise by 30%, for their best tank."""
    ds = rorx.sweep(SCENARIOS / "argyri_tables.toml")
    for found in (ds.rorx.swings(tank="B")["swing"], ds.rorx.variance_shares(tank="B")["sobol_total"]):
        assert found.sel(parameter="price") > found.sel(parameter="capex_factor")


def test_variance_shares_of_a_product_by_hand():
    ds = rorx.sweep(linear(), energy=[0, 2e6], price=[0.05, 0.15], tank_upkeep=[1], lifespan=[10, 20])
    # The product takes 0, 0, 1 and 3: a variance of 1.5, of which 1 and 0.25 are the main effects.
    found = ds.rorx.variance_shares(over=["price", "energy", "tank_upkeep"])
    assert list(found["parameter"]) == ["energy", "price", "tank_upkeep"]
    np.testing.assert_allclose(found["sobol_first"], np.array([1, 0.25, 0]) / 1.5)
    np.testing.assert_allclose(found["sobol_total"], np.array([1.25, 0.5, 0]) / 1.5)
    assert found.attrs["held"] == "lifespan 20 years"


def test_an_undefined_kpi_has_no_variance_shares(ds):
    with pytest.warns(rorx.RorxWarning, match="payback is undefined in 33.3% of the cells"):
        assert ds.rorx.variance_shares("payback")["sobol_total"].isnull().all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kpi": "nvp"}, "no result 'nvp'"),
        ({"over": "prise"}, "Did you mean 'price'"),
        ({"over": []}, "nothing"),
    ],
)
@pytest.mark.parametrize("method", ["swings", "responses", "variance_shares"])
def test_bad_requests_are_refused(ds, method, options, words):
    with pytest.raises(rorx.InputError, match=words):
        getattr(ds.rorx, method)(**options)


def test_a_risk_study_can_be_sliced_and_held_elsewhere():
    study = plant(
        uncertainty={"environmental_flow": {"uniform": [0, 0.2]}, "price": {"uniform": [0.05, 0.1]}}
    )
    study["flow"]["environmental_flow"] = "10%"
    study = rorx.load_study(study, turbine_combo=["francis", "pelton"])
    with pytest.warns(rorx.RorxWarning, match="16 samples"):
        ds = rorx.sensitivity(study, samples=16, kpis="npv")
    found = ds.sel(turbine_combo=["pelton"]).rorx.swings(price=0.08).sel(parameter="environmental_flow")
    expected = rorx.sweep(
        rorx.load_study(plant(), turbine_combo="pelton", price=0.08), environmental_flow=[0.02, 0.1]
    )
    np.testing.assert_allclose([found["low"], found["base"]], expected["npv"])
    assert found["base_label"] == "0.1 m³/s"


def test_variance_shares_are_the_same_in_chunks(ds, monkeypatch):
    expected = ds.rorx.variance_shares()["sobol_total"]
    monkeypatch.setattr("rorx.risk.sobol.IN_MEMORY", 0)
    np.testing.assert_allclose(
        ds.chunk(price=1, capex_factor=2).rorx.variance_shares()["sobol_total"], expected
    )


@pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
def test_the_table_of_drivers_gives_turbines_their_capitals():
    ds = rorx.sensitivity(plant(uncertainty={"turbine_combo": {"choice": ["francis", "pelton"]}}), samples=64)
    assert set(drivers(summarize(ds)).rows[0][1:3]) == {"Francis", "Pelton"}
