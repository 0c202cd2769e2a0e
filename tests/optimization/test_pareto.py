import numpy as np
import pytest
import xarray as xr

import rorx
from tests.helpers import plant

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
SITE = plant(site={"gross_head": 45})
BOUNDS = {"design_flow": (0.3, 5), "penstock_diameter": (0.7, 2)}


@pytest.fixture(scope="module")
def front():
    pytest.importorskip("pymoo")
    return rorx.optimize(
        SITE, objective=["npv", "capex"], turbine_combo=["francis", "crossflow", "pelton"], **BOUNDS
    )


def test_no_design_of_a_dense_sweep_is_clearly_better_than_the_front(front):
    own = front.sel(turbine_combo="francis")
    sweep = rorx.sweep(SITE, **{name: np.linspace(*ends, 100) for name, ends in BOUNDS.items()})
    sweep = sweep[["npv", "capex", "feasible"]].compute()
    affordable = sweep.npv.where(sweep.feasible & (sweep.capex <= own.capex)).max(list(BOUNDS))
    assert (own.npv >= affordable.fillna(-np.inf) - 0.005 * np.ptp(own.npv.values)).all()
    assert own.npv[0] >= sweep.npv.max() and own.capex[-1] <= sweep.capex.where(sweep.feasible).min()
    assert own.sizes["point"] == 20
    assert (own.npv.diff("point") < 0).all() and (own.capex.diff("point") < 0).all()


def test_the_joint_front_holds_the_designs_that_no_combination_beats(front):
    npv, capex = (front[name].where(front.feasible).values.ravel() for name in ("npv", "capex"))
    expected = [
        np.isfinite(a) and not np.any((npv > a) & (capex < b)) for a, b in zip(npv, capex, strict=True)
    ]
    assert front.on_front.values.ravel().tolist() == expected
    assert 0 < sum(expected) < front.feasible.sum()


def test_a_short_front_is_padded(front):
    barred = front.sel(turbine_combo="pelton")
    assert not barred.feasible.any() and barred.npv[1:].isnull().all()


def test_a_front_is_saved_and_repeats(front, tmp_path):
    rorx.save(front, tmp_path / "front.nc")
    with rorx.open(tmp_path / "front.nc") as stored:
        assert stored.rorx.best().npv == front.npv.where(front.feasible).max()
    again = rorx.optimize(front.attrs["study"].study, turbine_combo=["francis"])
    xr.testing.assert_equal(again.design_flow, front.design_flow.sel(turbine_combo=["francis"]))


def test_without_pymoo_the_extra_is_named(monkeypatch):
    monkeypatch.setattr("rorx.optimization.pareto.find_spec", lambda name: None)
    with pytest.raises(rorx.InputError, match=r"rorx\[pareto\]"):
        rorx.optimize(SITE, objective=["npv", "capex"], **BOUNDS)
