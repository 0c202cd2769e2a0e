import numpy as np
import pytest
import xarray as xr

import rorx
from rorx.risk import futures as futures
from tests.risk.risk_cases import linear

nan = np.nan


def results(npv, feasible=None, **more):
    """Designs a, b, c, ... in rows and futures in columns."""
    npv = np.array(npv, float)
    coords = {
        "plan": ("plan", list("abcdefgh")[: len(npv)], {"role": "design"}),
        "price": ("price", np.arange(npv.shape[1]), {"role": "assumption"}),
    }
    ds = xr.Dataset({name: (("plan", "price"), v) for name, v in {"npv": npv, **more}.items()}, coords)
    return ds if feasible is None else ds.assign(feasible=(("plan", "price")[: np.ndim(feasible)], feasible))


TABLE = [[-40, 10, 90], [5, 6, 7], [-5, 20, 42], [99, 99, 99]]


def test_each_criterion_can_choose_another_design():
    found = results(TABLE, [True, True, True, False]).rorx.risk()
    np.testing.assert_allclose(found["mean"], [20, 6, 19, 99])
    np.testing.assert_allclose(found["p90"], [-30, 5.2, 0, 99], atol=1e-12)
    np.testing.assert_allclose(found["expected_shortfall"], [-40, 5, -5, 99])
    np.testing.assert_allclose(found["max_regret"], [45, 83, 48, nan])
    np.testing.assert_allclose(found["loss_probability"], [1 / 3, 0, 1 / 3, 0])
    np.testing.assert_allclose(found["viable"], [2 / 3, 1, 2 / 3, 0])
    assert list(found["criterion"]) == ["mean", "p90", "max_regret", "viable"]
    np.testing.assert_equal(
        found["rank"].values, [[1, 3, 2, nan], [3, 1, 2, nan], [1, 3, 2, nan], [2, 1, 2, nan]]
    )


@pytest.mark.filterwarnings("ignore:1 of 4 designs")
def test_best_knows_that_less_risk_is_better():
    found = results(TABLE, [True, True, True, False]).rorx.risk()
    assert found.rorx.best("mean")["plan"] == "a"
    assert found.rorx.best("loss_probability")["plan"] == "b"
    assert found.rorx.best("max_regret")["max_regret"] == 45


def test_a_design_that_is_sometimes_infeasible_ranks_after_the_others():
    found = results([[9, 9], [1, 1]], [[True, False], [True, True]]).rorx.risk()
    assert list(found["rank"].sel(criterion="mean")) == [2, 1]
    assert list(found["infeasible"]) == [0.5, 0]


def test_regret_and_the_viable_region_stay_lazy_and_pass_over_the_infeasible():
    ds = results(TABLE, [True, True, True, False]).chunk(plan=1)
    regret, viable = ds.rorx.regret()["regret"], ds.rorx.viable(target=6)["viable"]
    assert regret.chunks and viable.chunks
    np.testing.assert_equal(regret.values, [[45, 10, 0], [0, 14, 83], [10, 0, 48], [nan] * 3])
    assert viable.values.tolist() == [[False, True, True]] * 3 + [[False] * 3]


def test_a_low_payback_is_good_and_none_is_worst():
    ds = results([[-1, 1, 1], [1, 1, 1]], payback=[[nan, 4, 2], [9, 8, 7]])
    found = ds.rorx.risk("payback")
    np.testing.assert_allclose(found["p50"], [4, 8])
    np.testing.assert_allclose(found["p10"], [nan, 8.8])
    np.testing.assert_allclose(found["expected_shortfall"], [nan, 9])
    np.testing.assert_allclose(found["max_regret"], [nan, 5])
    np.testing.assert_allclose(found["undefined"], [1 / 3, 0])
    assert found["rank"].sel(criterion="p10", plan="b") == 1
    assert ds.rorx.viable("payback", 8)["viable"].values.tolist() == [[False, True, True]] * 2


def test_blocks_and_chunks_agree_with_numpy(monkeypatch):
    values = np.random.default_rng(0).normal(size=(7, 50))
    monkeypatch.setattr(futures, "VALUES", 120)
    found = results(values).chunk(plan=3, price=11).transpose().rorx.risk()
    np.testing.assert_allclose(
        [found[n] for n in ("p90", "p50", "p10")], np.quantile(values, [0.1, 0.5, 0.9], 1)
    )
    np.testing.assert_allclose(found["expected_shortfall"], np.sort(values)[:, :5].mean(axis=1))
    np.testing.assert_allclose(found["max_regret"], (values.max(axis=0) - values).max(axis=1))


def test_bad_requests_are_refused():
    ds = rorx.sweep(linear())
    with pytest.raises(rorx.InputError, match="only one future"):
        ds.rorx.risk()
    with pytest.raises(rorx.InputError, match="compares designs"):
        ds.rorx.regret()
    with pytest.raises(rorx.InputError, match="Give one with target="):
        ds.rorx.viable("irr")


def test_years_as_futures_are_judged_by_their_own_npv():
    ds = xr.Dataset(
        {"yearly_energy": ("year", [1.0, 2, 3, 4]), "yearly_npv": ("year", [-1.0, 1, 2, 3]), "npv": 1}
    )
    assert ds.rorx.risk("yearly_energy", over="year")["loss_probability"] == 0.25
    assert ds[["yearly_energy"]].rorx.risk("yearly_energy", over="year")["viable"].isnull()
