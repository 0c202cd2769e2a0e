import numpy as np
import pytest

import rorx
from tests import reference
from tests.helpers import plant, synthetic_flow


def test_unit_flows_give_the_power_and_keep_their_limits():
    slow = reference.Plant("francis+pelton+pelton", 1.2, 0.7, 120, 500, 0.9)
    ds = rorx.curves(plant(), turbine_combo="francis+pelton+pelton", flow_split=0.7)
    assert (ds.flow[0], ds.flow[-1]) == pytest.approx((0.018, 1.5))
    assert (ds.unit_flow.sum("unit") <= ds.flow * (1 + 1e-12)).all()
    for flows, power in zip(ds.unit_flow.values, ds.power.values, strict=True):
        running = {j: q for j, q in enumerate(flows) if q > 0}
        assert all(slow.low[j] * (1 - 1e-8) <= q <= slow.high[j] * (1 + 1e-8) for j, q in running.items())
        assert power == pytest.approx(slow.output(running))


def test_efficiencies_follow_their_definitions():
    ds = rorx.curves(plant(), flow=[0.1, 0.6, 1.2, 5], nominal_head=117)
    assert ds.turbine_flow.values == pytest.approx([0, 0.6, 1.2, 1.5])
    assert np.isnan(ds.group_efficiency[0])
    assert ds.global_efficiency[1:].values == pytest.approx(
        (ds.group_efficiency * ds.net_head / 117)[1:].values
    )
    assert ds.best_global_flow < ds.best_group_flow


def test_a_straying_head_warns():
    assert not rorx.curves(plant()).attrs["warnings"]
    with pytest.warns(rorx.RorxWarning, match="strays up to"):
        rorx.curves(plant(), penstock_diameter=0.55)


def test_duration_curves():
    flow = synthetic_flow(1095)
    ds = rorx.curves(plant(flow))
    assert ds.flow_duration.sel(exceedance=0.5) == pytest.approx(flow.median())
    assert ds.median_flow_duration.sel(exceedance=0.5) == pytest.approx(flow.resample("YE").median().median())
    assert ds.power_duration.mean() * 8760 == pytest.approx(rorx.sweep(plant(flow)).energy.values, rel=2e-3)
    assert (ds.turbined_duration <= ds.available_duration + 1e-12).all()
    assert "exceedance" not in rorx.curves(plant() | {"flow": {}}).dims
