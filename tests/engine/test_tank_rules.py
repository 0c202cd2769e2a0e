"""The tank rules and price shapes, through the public interface."""

import runpy

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rorx
from tests.helpers import ROOT, SCENARIOS, plant, synthetic_flow

TANK_RULES = ["low_flow", "top_up", "day_ahead", "optimal"]
PRICES = ROOT / "data" / "synthetic_prices.csv"
FLOW = synthetic_flow(365)


def study(**economics):
    return rorx.load_study(plant(FLOW, tank={"tank_volume": 3000}, economics=economics))


def file_prices():
    return pd.read_csv(PRICES, comment="#").iloc[:, 1].to_numpy() / 1000


@pytest.fixture(scope="module")
def market():
    return study(price_file=str(PRICES), scope="tank")


@pytest.fixture(scope="module")
def swept(market):
    return rorx.sweep(market, tank_rule=TANK_RULES, tank_volume=[0, 3000]).compute()


@pytest.mark.parametrize("rule", TANK_RULES)
def test_a_sweep_adds_up_the_simulated_hours(market, swept, rule):
    hours, plain = rorx.simulate(market, tank_rule=rule), rorx.simulate(market, tank_volume=0)
    power, prices = hours.power.values, file_prices()
    cell = swept.sel(tank_rule=rule, tank_volume=3000)
    seconds = hours.run_seconds.values
    starts = (seconds > 0) & ((seconds < 3600) | (np.append(0, seconds[:-1]) == 0))

    assert cell.energy.item() == pytest.approx(power.sum())
    not_turbined = hours.spill.sum() + hours.stored_volume[-1]
    assert cell.spill.item() == pytest.approx(not_turbined.item())
    assert cell.revenue.item() == pytest.approx(power @ prices)
    assert cell.surplus_revenue.item() == pytest.approx((power - plain.power.values) @ prices)
    assert cell.captured_price.item() == pytest.approx(power @ prices / power.sum())
    assert cell.starts.item() == pytest.approx(starts.sum())
    assert (prices < 0).any()
    assert not power[prices < 0].any()


def test_no_tank_gains_nothing_and_optimal_gains_most(swept):
    assert not swept.surplus_revenue.sel(tank_volume=0).any()
    assert np.all(np.diff(swept.surplus_revenue.sel(tank_volume=3000, tank_rule=TANK_RULES)) > 0)
    assert "no operator can reach" in swept.attrs["notes"]


def test_the_tanks_appraisal_uses_its_extra_revenue(swept):
    cell = swept.sel(tank_volume=3000)
    annuity = sum(1.06**-year for year in range(1, 21))
    np.testing.assert_allclose(cell.npv, (cell.surplus_revenue - 2400) * annuity - cell.tank_cost)


def test_price_scales_the_revenue_and_leaves_the_operation(market, swept):
    result = rorx.sweep(market, tank_rule=["day_ahead"], price=[0.05, 0.2]).compute()
    own = swept.surplus_revenue.sel(tank_rule="day_ahead", tank_volume=3000).item()
    assert "price" not in result.energy.dims + result.starts.dims
    np.testing.assert_allclose(result.surplus_revenue.squeeze(), own * result.price / file_prices().mean())


def test_a_flat_tariff_gives_what_a_flat_price_gives():
    names = ["energy", "surplus", "revenue", "surplus_revenue", "starts", "npv"]
    flat, tariff = (
        rorx.sweep(s)[names].compute() for s in (study(price=0.08), study(tariff=[{"price": 0.08}]))
    )
    xr.testing.assert_allclose(flat, tariff, rtol=1e-10)
    assert flat.surplus_revenue.item() == pytest.approx(0.08 * flat.surplus.item())


def test_day_ahead_moves_output_into_a_tariffs_dear_hours():
    evening = study(tariff=[{"price": 0.2, "hours": [18, 20]}, {"price": 0.05}])
    power = rorx.simulate(evening, tank_rule="day_ahead").power.groupby("time.hour").mean()
    assert set(np.argsort(power.values)[-2:]) == {18, 19}


def test_a_tariff_with_a_hole_is_refused_on_loading():
    with pytest.raises(rorx.InputError, match="no period covers 00:00"):
        study(tariff=[{"price": 0.2, "hours": [18, 20]}])


def test_the_shipped_prices_are_those_of_their_script_and_say_that_they_are_synthetic():
    text = PRICES.read_text(encoding="utf-8")
    assert text.startswith("# Synthetic")
    made = runpy.run_path(str(PRICES.with_name("make_synthetic_prices.py")))["make"]()
    assert text.splitlines() == made.splitlines()


def test_the_scenario_has_a_best_size_inside_its_range():
    result = rorx.sweep(rorx.load_study(SCENARIOS / "tank_rules.toml"), tank_rule=["low_flow"])
    assert 0 < result.npv.values.argmax() < result.tank_volume.size - 1
