"""A seasonal permit at a weir whose tailwater table is jagged, falls somewhere, or is long."""

import numpy as np
import pytest

import rorx
from tests.model.weirs import drawn_weir, slow_power, steady_weir

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
SEVERAL = ["screw+kaplan", "crossflow+kaplan", "3*propeller", "5*kaplan", "kaplan+pelton+crossflow"]


def gauged(flows, scatter, digits=2):
    """A synthetic rating."""
    levels = 0.3 * flows**0.55 + np.random.default_rng(0).normal(0, scatter, flows.size)
    return [[0, 0], *np.c_[flows, levels.round(digits)].tolist()]


@pytest.mark.parametrize("combo", SEVERAL)
@pytest.mark.parametrize(
    ("digits", "scatter"), [(2, 0), (1, 0), (2, 0.03)], ids=["to the centimetre", "in stairs", "scattered"]
)
def test_a_gauged_rating_gives_each_day_the_power_of_a_constant_permit(combo, digits, scatter):
    tailwater = gauged(np.geomspace(2, 400, 199), scatter, digits)
    random = np.random.default_rng(digits)
    for _ in range(4):
        head, left, size = random.uniform([4, 0.05, 10], [9, 5, 30])
        keys = {
            "turbine_combo": combo,
            "design_flow": size,
            "power_limit": random.choice([1e4, 6 * head * size]),
        }
        seasonal, constant = steady_weir(size * np.linspace(0.4, 1.3, 184), head, tailwater, left, **keys)
        np.testing.assert_allclose(seasonal, constant, rtol=1e-3)


@pytest.mark.parametrize(
    ("combo", "size", "head", "points", "left"),
    [("crossflow+francis", 15, 9, [[13.8, 1.7], [14.1, 1.742], [100, 12.32]], 4.5),
     ("crossflow+francis", 12, 9, [[8.9, 1.23], [9.5, 1.25], [9.9, 1.39], [11.1, 1.56], [11.5, 1.68], [12.2, 2.03],
                                   [14.9, 2.23], [17.3, 2.41], [100, 5]], 2.4),
     ("crossflow+kaplan", 17, 4, [[14.7, 0.91], [15.7, 0.93], [17.6, 0.93], [17.7, 0.93], [19.1, 0.93], [22.8, 0.94],
                                  [23, 1], [24.2, 1.06], [100, 5]], 3.9)],
    ids=["a kink of the guide", "a great jag", "a small jag"],
)  # fmt: skip
def test_what_lies_between_a_steps_thirds_is_not_missed(combo, size, head, points, left):
    flows, keys = size * np.linspace(0.6, 1.25, 184), {"turbine_combo": combo, "design_flow": size}
    np.testing.assert_allclose(*steady_weir(flows, head, [[0, 0], *points], left, **keys), rtol=1e-3)


@pytest.mark.parametrize(
    "tailwater",
    [[[0, 0], [2, 0.9], [2.4, 0.2], [4, 1], [4.3, 2.5], [4.6, 1.2], [16, 4]],
     [[flow, 1.5 + 1.5 * np.tanh(flow - 4)] for flow in np.linspace(0, 16, 600)],
     [[flow, 0.3 * flow**0.55 + 0.2 * (n == 140)] for n, flow in enumerate(np.linspace(0, 16, 600))],
     gauged(np.geomspace(0.2, 16, 8000), 0.02)],
    ids=["dips", "long and smooth", "long, with one wrong point", "long and scattered"],
)  # fmt: skip
def test_other_tailwaters_agree_with_the_slow_reference(tailwater):
    given, _ = drawn_weir(7, "kaplan")
    given["site"]["tailwater"] = tailwater
    found = rorx.simulate(given, turbine_combo="kaplan", design_flow=3, gearbox_efficiency=1).power
    np.testing.assert_allclose(found, slow_power(given, "kaplan"), rtol=1e-3)


def with_point(level):
    """A straight rating, but for one point at 12 m³/s."""
    return [[0, 0], [11.7, 0.585], [12, level], [12.3, 0.615], [60, 3]]


@pytest.mark.parametrize(
    ("level", "keys"),
    [(2.6, {"design_flow": 8}), (2.6, {"design_flow": 9.5, "turbine_combo": "kaplan+kaplan", "flow_split": 0.9}),
     (1.5, {"design_flow": 20, "min_head": 4.9}), (0.05, {"design_flow": 20, "power_limit": 403})],
    ids=["throttles a unit", "lets another run", "stops the unit", "reaches the power limit"],
)  # fmt: skip
def test_what_one_point_does_between_a_steps_ends_is_not_missed(level, keys):
    flows, keys = np.linspace(6, 11, 184), {"turbine_combo": "kaplan"} | keys
    np.testing.assert_allclose(*steady_weir(flows, 6, with_point(level), 3, **keys), rtol=1e-3)


def test_a_plant_that_one_point_drowns_is_not_taken_for_drowned_at_all_greater_flows():
    given, _ = drawn_weir(3, "kaplan")
    given["site"]["tailwater"] = [[0, 0], [3, 0], [4, 0], [4.001, 8], [4.002, 0], [8, 0], [10, 9]]
    drowned = (given["flow"]["file"] > 9).sum()  # where half the head is gone
    found = rorx.sweep(given, turbine_combo=["kaplan"], design_flow=[3]).drowned_days.values.item()
    assert drowned > 0 and found == pytest.approx(drowned)


def test_a_unit_that_is_drowned_in_the_guide_runs_where_the_tailwater_has_fallen():
    keys = {"turbine_combo": "crossflow+kaplan", "design_flow": 14, "flow_split": 0.3, "min_head": 3.5}
    tailwater = [[0, 0], [2, 2.8], [8, 2.8], [9, 0.2], [40, 0.5]]
    seasonal, constant = steady_weir(np.linspace(3, 7, 90), 6, tailwater, 9, **keys)
    assert constant.min() > 0
    np.testing.assert_allclose(seasonal, constant, rtol=1e-3)


def test_the_tailwater_may_reach_a_jet_more_than_once():
    tailwater = [[0, 0], [7, 0.7], [8, 1.3], [9, 0.7], [10, 1.3], [11, 0.7], [12, 1.3], [60, 3]]
    keys = {"turbine_combo": "crossflow", "design_flow": 20, "jet_height": 1}
    np.testing.assert_allclose(*steady_weir(np.linspace(5, 13, 184), 9, tailwater, 0.4, **keys), rtol=1e-3)
