"""A seasonal permit at a weir, where each season has a power curve of its own that is guided by another's."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import rorx
from tests.model.permit_cases import assert_as_the_steps, on_four_rivers
from tests.model.weirs import drawn_weir, slow_power, steady_weir

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
COMBOS = ["kaplan", "crossflow", "propeller+propeller", "screw+kaplan", "5*kaplan", "2*propeller+3*crossflow"]


@pytest.mark.parametrize(
    ("seed", "combo", "points", "share", "least"),
    [(0, "kaplan", 6, 0, 0), (1, "crossflow", 3, 0.25, 0.2), (2, "kaplan", 300, 0.1, 0.3),
     (3, "screw+kaplan", 6, 0, 0.3), (4, "kaplan+kaplan", 100, 0, 0), (5, "crossflow+francis", 30, 0.25, 0)],
)  # fmt: skip
def test_each_day_agrees_with_the_slow_reference(seed, combo, points, share, least):
    given, study = drawn_weir(seed, combo, points, environmental_share=share, environmental_min_share=least)
    power = slow_power(given, combo, share, least)
    np.testing.assert_allclose(rorx.simulate(study, gearbox_efficiency=1).power, power, rtol=1e-3)


def test_where_the_full_flow_would_lose_all_head_the_unit_takes_less():
    given, _ = drawn_weir(8, "kaplan")
    given["site"] |= {"penstock_diameter": 0.52, "tailwater": [[0, 0], [16, 3]]}
    found = rorx.simulate(given, turbine_combo="kaplan", design_flow=3, gearbox_efficiency=1).power
    assert found[given["flow"]["file"].values > 5].min() > 0
    np.testing.assert_allclose(found, slow_power(given, "kaplan"), rtol=1e-3)


def test_a_season_may_stay_below_a_limit_that_its_guide_meets_at_once():
    keys = {"turbine_combo": "propeller", "design_flow": 4, "power_limit": 75}
    seasonal, constant = steady_weir(np.linspace(3, 4, 90), 6, [[0, 0], [3, 0.1], [10, 2.5]], 3, **keys)
    assert 0 < constant.min() < 70 and constant.max() == 75
    np.testing.assert_allclose(seasonal, constant, rtol=1e-3)


def test_a_unit_may_be_the_best_for_a_short_while_in_one_season_alone():
    keys = {"turbine_combo": "pelton+kaplan", "design_flow": 15.64, "flow_split": 0.703}
    seasonal, constant = steady_weir(np.linspace(1.09, 1.13, 90), 9, [[0, 0], [1.2, 0], [9, 1.5]], 3, **keys)
    np.testing.assert_allclose(seasonal, constant, rtol=1e-3)


def test_a_unit_that_is_far_behind_in_the_guide_runs_where_the_best_is_drowned():
    keys = {"turbine_combo": "kaplan+crossflow", "design_flow": 8, "flow_split": 0.8}
    seasonal, constant = steady_weir(
        np.linspace(3, 7, 90), 6, [[0, 0], [8, 0.1], [9, 3.2], [30, 3.3]], 9, **keys
    )
    assert constant.min() > 0 and constant.max() < 9.81 * 2 * 2.8
    np.testing.assert_allclose(seasonal, constant, rtol=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_the_firm_power_is_a_steps_own_also_among_equal_ones(seed):
    keys = [{}, {"power_limit": 60}, {"tailwater_follows": "turbine"}][seed % 3]
    given, _ = drawn_weir(seed, "kaplan", days=730, base=2)
    given["flow"]["file"] = given["flow"]["file"].round(seed // 3).clip(upper=11)
    study, flows = rorx.load_study(given, turbine_combo="kaplan", **keys), [0.7, 1.5, 2.5]
    steps = [np.sort(rorx.simulate(study, design_flow=flow).power)[36] for flow in flows]
    assert max(steps) > 0
    np.testing.assert_allclose(rorx.sweep(study, design_flow=flows).firm_power, steps, rtol=1e-12)


def test_designs_that_share_the_room_for_their_curves_do_not_mix():
    _, study = drawn_weir(2, "kaplan+kaplan", 400)
    flows, names = np.geomspace(0.3, 12, 150).round(3), ["energy", "monthly_energy", "firm_power", "spill"]
    together = rorx.sweep(study, design_flow=flows)[names].compute()
    for flow in flows[[0, 63, 100, 127, 128, 149]]:
        assert rorx.sweep(study, design_flow=[flow])[names].equals(together.sel(design_flow=[flow]))


@pytest.mark.parametrize("seed", range(12))
def test_each_month_is_that_of_a_constant_permit_with_its_flow(seed):
    keys = [{}, {"power_limit": 120}, {"intake_capacity": 2.5, "shutdown_flow": 8}][seed % 3]
    keys |= {"environmental_share": 0.1, "environmental_min_share": 0.3} if seed % 4 == 1 else {}
    given, study = drawn_weir(seed, COMBOS[seed // 2], days=1095, **keys)
    flows, place = np.unique(given["flow"]["rules"]["permit"]["monthly"], return_inverse=True)
    constant = rorx.sweep(study, environmental_flow=flows).monthly_energy.values[place, range(12)]
    np.testing.assert_allclose(rorx.sweep(study).monthly_energy, constant, rtol=2e-4)


@pytest.mark.parametrize("seed", range(6))
def test_the_sums_equal_the_steps_where_each_design_has_its_own_river(seed):
    random, tank = np.random.default_rng(seed), {"tank_volume": 900} if seed > 3 else {}
    keys = {"flow_split": 0.85, "min_head": 1.5, "shutdown_flow": 25, "closed_months": [3] * (seed % 5 == 0)}
    _, study = drawn_weir(seed, "kaplan+crossflow", days=730, base=2 * (not tank), **keys, **tank)
    cases = on_four_rivers(study, random, random.uniform(0.8, 1.6, 4) / (1 + 2 * bool(tank)))
    assert max(found.surplus if tank else found.firm_power for _, found in cases) > 0 or seed == 0
    for own, found in cases:
        assert_as_the_steps(study, own, found, abs=1e-6)


def test_the_guide_may_be_another_season_in_each_design_and_neighbours_do_not_matter():
    rule = {"monthly": ["10%"] * 6 + [0.4] * 6}
    _, study = drawn_weir(5, "kaplan+kaplan", 120, rules={"permit": rule})
    dims = {"area_ratio": [0.3, 0.8, 1.2, 2], "design_flow": [1, 3, 9]}
    together = rorx.sweep(study, **dims)[["energy", "firm_power", "spill"]].compute()
    for ratio, flow in product(*dims.values()):
        alone = rorx.sweep(study, area_ratio=[ratio], design_flow=[flow])[list(together)].compute()
        assert alone.equals(together.sel(area_ratio=[ratio], design_flow=[flow]))


def test_a_flood_in_a_year_that_does_not_count_still_drowns_the_plant():
    flow = pd.Series(3.0, pd.date_range("2001", "2002-02-28"), name="flow (m3/s)")
    flow["2002-02-10"] = 40
    given, _ = drawn_weir(0, "kaplan")
    given["flow"] |= {"file": flow}
    power = rorx.simulate(given, turbine_combo="kaplan", design_flow=3).power
    assert power.sel(time="2002-02-10") == 0 < power.sel(time="2002-02-09")
