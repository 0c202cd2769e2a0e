import itertools

import numpy as np
import pytest
import pyxirr

import rorx
from rorx.model import returns
from rorx.model.cashflow import Stream
from tests import reference


def rate(cash):
    """Of any cash flows, by year from 0."""
    payments = [Stream(-amount, first=t, last=t) for t, amount in enumerate(np.array(cash, dtype=float))]
    return returns.irr(0, [], payments, len(cash) - 1)


def test_irr_agrees_with_pyxirr_negative_rates_included():
    random = np.random.default_rng(0)
    revenue, growth = 10 ** random.uniform(-2.3, 0.5, 2000), random.uniform(-0.03, 0.05, 2000)
    years = random.integers(2, 51, 2000)
    ours = returns.irr(revenue, [Stream(1, growth=growth)], [Stream(1, first=0, last=0)], years)
    flows = [
        reference.cash_flows(1, r, 0, 0, n, escalation=g)
        for r, g, n in zip(revenue, growth, years, strict=True)
    ]
    assert ours.min() < -0.5 < 2 < ours.max()
    assert ours == pytest.approx([pyxirr.irr(cash) for cash in flows], abs=1e-7)


def test_of_several_rates_the_largest_is_given():
    assert rate([-50, -100, 600, 300, -100]) == pytest.approx(1.8544, abs=1e-4)
    assert rate([-1, 6, -11, 6]) == pytest.approx(2)  # roots at 0, 100% and 200%
    assert rate([-1, 2, -1]) == pytest.approx(0, abs=1e-6)  # NPV only touches 0


@pytest.mark.parametrize("cash", [[0, 0], [-1, -1, -1], [0, 1, 1], [-1, 3, -3], [-1, np.nan, 2]])
def test_where_there_is_no_rate_it_is_nan(cash):
    assert np.isnan(rate(cash))


def test_any_cash_flows_give_the_polynomials_first_root():
    cash = np.random.default_rng(1).normal(size=(13, 1500))
    expected = [reference.largest_rate(column) for column in cash.T]
    np.testing.assert_allclose(rate(cash), expected, rtol=1e-7, atol=1e-9)


def test_every_kpi_equals_the_sum_year_by_year():
    dimensions = {
        "price": [0.005, 0.05, 0.2],
        "discount_rate": [0, 0.03, 0.1],
        "price_escalation": [-0.06, 0, 0.03],
        "lifespan": [1, 10, 11, 35],
        "replacement": ["discounted", "upfront"],
    }
    economics = {
        "energy": 2e6,
        "equipment_cost": 4e5,
        "other_cost": 1e5,
        "capex_factor": 1.1,
        "fixed_cost": 3000,
    }
    economics |= {"equipment_life": 10, "revenue_deduction": "15%"}
    ds = rorx.sweep({"economics": economics}, **dimensions).compute()
    capex, annual = 1.1 * (4e5 + 2e5 + 1e5), 13_000
    assert (ds.capex, ds.annual_cost) == pytest.approx((capex, annual))
    for values in itertools.product(*dimensions.values()):
        price, discount, escalation, years, replacement = values
        costs, cash = (
            reference.cash_flows(
                capex, revenue, annual, 4.4e5, years, 10, escalation, replacement == "upfront"
            )
            for revenue in (0, 2e6 * price * 0.85)
        )
        npv, cost = reference.present_value(cash, discount), -reference.present_value(costs, discount)
        annuity = reference.present_value([0] + [1] * years, discount)
        expected = {
            "npv": npv,
            "equivalent_annuity": npv / annuity,
            "benefit_cost": (npv + cost) / cost,
            "lcoe": cost / (2e6 * annuity),
            "irr": reference.largest_rate(cash),
            "payback": reference.payback(cash),
            "discounted_payback": reference.payback(cash, discount),
        }
        ours = ds.sel(dict(zip(dimensions, values, strict=True)))
        assert {name: ours[name].item() for name in expected} == pytest.approx(
            expected, rel=1e-7, nan_ok=True
        )


def test_payback_does_not_depend_on_the_order_of_lifespans_or_axes():
    random = np.random.default_rng(2)
    lifespans, revenue = random.integers(1, 31, 40), random.uniform(0.05, 0.4, (6, 1, 1))
    lifespans[:30], rates = np.arange(1, 31), np.array([0, 0.08])
    lifespans = np.r_[lifespans, np.arange(30, 0, -1)]
    payments = [Stream(1, first=0, last=0), Stream(0.02), Stream(0.6, first=5, every=5, final_year="never")]
    ours = returns.discounted_payback(revenue, [Stream(1, growth=0.01)], payments, lifespans[:, None], rates)
    for i, j, k in np.ndindex(ours.shape):
        cash = reference.cash_flows(1, revenue[i, 0, 0], 0.02, 0.6, lifespans[j], 5, 0.01)
        assert ours[i, j, k] == pytest.approx(reference.payback(cash, rates[k]), nan_ok=True)
