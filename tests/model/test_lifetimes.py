import numpy as np
import pytest

from rorx.model.cashflow import Stream
from rorx.model.lifetimes import resampled_npv


def npv(revenues, rate, growth):
    return sum(r * (1 + growth) ** t / (1 + rate) ** (t + 1) for t, r in enumerate(revenues)) - 500


@pytest.mark.parametrize("run", [1, 3])
def test_it_equals_discounting_each_drawn_year(run):
    random = np.random.default_rng(run)
    revenue = random.uniform(20, 100, (40, 6))
    revenue[::2, [0, 3]] = np.nan  # a record that lacks two years
    rate, growth = random.uniform(-0.05, 0.15, (2, 40))
    life, draws = random.integers(1, 25, 40), random.random((40, 25))
    yearly, expected = [], []
    for own, r, g, n, u in zip(revenue, rate, growth, life, draws, strict=True):
        yearly.append([npv([value] * n, r, g) for value in own])
        seen = own[~np.isnan(own)]
        runs = [np.roll(seen, -int(x * seen.size))[:run] for x in u]
        expected.append(npv(np.concatenate(runs)[:n], r, g))
    np.testing.assert_allclose(
        resampled_npv(np.array(yearly), draws, [Stream(1, growth=growth)], rate, life, run), expected
    )


def test_a_dry_start_costs_more_than_a_dry_end():
    yearly = np.array([npv([0, 0], 0.1, 0), npv([121, 121], 0.1, 0)])
    found = resampled_npv(
        yearly, np.array([[0.1, 0.9], [0.9, 0.1]]), [Stream(1)], np.array(0.1), np.array(2), 1
    )
    np.testing.assert_allclose(found, [100 - 500, 110 - 500])
