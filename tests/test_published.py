import numpy as np
import pytest

import rorx
from tests import published
from tests.helpers import SCENARIOS


def test_argyri_tables_7_and_8():
    table = published.argyri_tables()
    assert published.argyri().npv.size == 77_077
    assert table.tank_cost_ours.values == pytest.approx(table.tank_cost.values, abs=1)
    for case in (1, 2):
        assert table[f"npv_{case}_ours"].values == pytest.approx(table[f"npv_{case}"].values, abs=2)
        for name in (f"irr_percent_{case}", f"benefit_cost_{case}"):
            digits = np.where((table[name] < 0) & (case == 1), 1, 2)  # as the paper prints them
            assert list(map(round, table[f"{name}_ours"], digits)) == table[name].tolist()


def test_argyri_geometry_follows_the_rule_but_for_tank_c():
    table = published.argyri_tables()
    ds = rorx.sweep({"economics": {"scope": "tank", "surplus": 0}}, tank_volume=table.tank_volume.to_numpy())
    assert ds.tank_count.values.tolist() == table.tank_count.tolist()
    assert ds.tank_height.values.tolist() == table.tank_height.where(table.index != "C", 2.5).tolist()


def test_argyri_findings():
    ds = published.argyri()
    assert (ds.rorx.best("npv").tank == "B").all()
    assert published.largest_viable() == published.largest_viable(lifespan=8) == "2"
    for change in ({"price": 0.10185}, {"discount_rate": 0.05}, {"lifespan": 22}):
        assert published.largest_viable(**change) == "3"
    assert published.largest_viable(lifespan=6) == "1"
    npv = ds.npv.sel(tank="B", price=0.097, capex_factor=1)
    assert (npv.min(), npv.max()) == pytest.approx((80_000, 965_000), abs=1000)


def test_the_stand_in_has_the_papers_tanks_and_efficiency():
    volumes = rorx.sweep(SCENARIOS / "argyri_plant.toml").tank_volume
    assert volumes.values == pytest.approx(published.argyri_tables().tank_volume.values, abs=1)
    ds = rorx.curves(SCENARIOS / "argyri_plant.toml")
    assert (ds.flow[0], ds.flow[-1]) == (0.27, 2.4)
    assert ds.group_efficiency.sel(flow=[0.6, 1.2, 1.8, 2.4]).values.round(3).tolist() == [
        0.866,
        0.87,
        0.87,
        0.866,
    ]


def test_cavaticcio():
    plans = published.cavaticcio_plans()
    assert plans.ours.values == pytest.approx(plans.energy_mwh.values, rel=0.002)
    ds, losses = rorx.curves(SCENARIOS / "cavaticcio.toml"), published.published("bragalli_2023_table_2")
    assert ds.net_head.sel(flow=[3, 15]).values.round(1).tolist() == [15.1, 13.4]
    assert np.interp(-14.3, -ds.net_head, ds.flow) == pytest.approx(9, abs=0.25)
    assert ds.best_global_flow == pytest.approx(7, abs=0.25)
    assert ds.upstream_loss_share.sel(flow=losses.flow.values).values == pytest.approx(
        losses.delta_upstream, abs=6e-4
    )


def test_hyper_tables_with_their_known_misses():
    gaps = (published.hyper_designs().set_index("case").annuity_gap * 100).round(1)
    assert gaps["I"].between(3.5, 6.1).all()
    assert gaps["II"].abs().max() <= 0.5
    assert gaps["III"].abs().max() <= 2
    assert published.speed_matches() == (53, 63)
    assert published.suction_matches() == (20, 26)


def test_the_validation_page_is_current():
    assert published.PAGE.read_text(encoding="utf-8") == published.page(), "run make docs"
