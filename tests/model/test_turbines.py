import numpy as np
import pytest

import rorx
from rorx.model import turbines
from rorx.model.efficiency import default_efficiency
from tests import reference
from tests.helpers import plant

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


@pytest.mark.parametrize(
    ("family", "head", "flow", "expected"),
    [
        ("francis", 100, 2, [0.5152, 0.8468, 0.9214, 0.8877]),
        ("kaplan", 15, 10, [0.6370, 0.9152, 0.9196, 0.9152]),
        ("pelton", 300, 1, [0.8501, 0.9005, 0.9006, 0.8888]),
        ("turgo", 300, 1, [0.8201, 0.8705, 0.8706, 0.8588]),
        ("crossflow", 30, 1, [0.6531, 0.7149, 0.7525, 0.7900]),
    ],
)
def test_default_curves_give_the_reference_values(family, head, flow, expected):
    ours = default_efficiency(family, np.array([0.25, 0.5, 0.75, 1]), *map(np.array, (flow, head, 3)))
    assert ours == pytest.approx(expected, abs=5.1e-5)


@pytest.mark.parametrize("family", turbines.FAMILIES)
@pytest.mark.parametrize(("head", "flow"), [(12, 40), (60, 0.001), (300, 3)])
def test_default_curves_equal_the_plain_formulas_and_stay_below_one(family, head, flow):
    x = np.linspace(0.05, 1, 20)
    ours = default_efficiency(family, x, *map(np.array, (flow, head, 4)))
    assert ours == pytest.approx(reference.efficiency(family, x, flow, head), abs=1e-12)
    assert ours.max() < 1


def test_the_fit_takes_the_lowest_degree_within_half_a_percent():
    load = np.linspace(0.2, 1, 17)
    quartic = [0.469818, 2.06729, -4.1245, 3.729, -1.28]
    assert turbines.fit_polynomial(np.c_[load, np.polyval(quartic[::-1], load)]) == pytest.approx(quartic)
    assert len(turbines.fit_polynomial(np.c_[load, 0.7 + 0.4 * load - 0.2 * load**2 + 0.001 * load**3])) == 3
    with pytest.raises(rorx.InputError, match="Remove fit"):
        turbines.fit_polynomial(np.c_[load, 0.8 + 0.05 * (-1) ** np.arange(17)])


def unit(turbine, head, flow, **more):
    study = {"site": {"gross_head": head, "jet_height": 0}, "economics": {"energy": 1e6}}
    return (
        rorx.sweep(rorx.load_study(study, turbine_combo=turbine, design_flow=flow, **more))
        .isel(unit=0)
        .compute()
    )


def suction(a, b, rpm, flow, head, altitude=0):
    specific = rpm / 60 * flow**0.5 / (9.81 * head) ** 0.75
    return (101325 * np.exp(-altitude / 7000) - 2340) / 9810 - a * specific**b * head


def test_the_fastest_speed_without_excavation_is_taken():
    ds = unit("francis", 100, 2)
    assert suction(1.2715, 1.41, 1500, 2, 100) < 0 < suction(1.2715, 1.41, 1000, 2, 100)
    assert (ds.speed, ds.excavation, ds.feasible, ds.geared) == (1000, 0, True, 0)
    assert ds.suction_head == pytest.approx(suction(1.2715, 1.41, 1000, 2, 100))
    assert unit("francis", 100, 2, grid_frequency=60).speed == 1200


def test_failing_that_the_slowest_in_range_is_dug_in():
    ds = unit("kaplan", 68, 5, altitude=2000)  # 600 rpm has a specific speed of 0.17, below the range
    assert ds.speed == 750
    assert ds.excavation == pytest.approx(-suction(1.5241, 1.46, 750, 5, 68, 2000))


def test_a_large_slow_unit_is_geared():
    ds = unit("crossflow", 5, 4)
    assert (ds.geared, ds.feasible) == (1, True)
    assert ds.specific_speed == pytest.approx(0.21)


@pytest.mark.parametrize(
    ("turbine", "head", "flow"), [("pelton", 40, 1), ("kaplan", 80, 5), ("kaplan", 60, 0.05)]
)
def test_units_outside_their_head_or_speed_range_are_infeasible_but_keep_their_numbers(turbine, head, flow):
    ds = unit(turbine, head, flow)
    assert not ds.feasible
    assert np.isfinite(ds.npv)


def test_a_table_is_joined_by_straight_lines():
    own = {"family": "francis", "efficiency": [[1.25, 0.9], [0.3, "60%"], [0.8, 0.92]]}
    ds = rorx.curves(plant(turbines={"turbine_combo": "own", "types": {"own": own}}), flow=[0.66, 0.96])
    assert ds.group_efficiency.values == pytest.approx(np.array([0.76, 0.92]) * 0.96 * 0.99)


def charted(top=1.0, **site):
    def efficiency(speed, flow):
        return 0.5 + 0.002 * speed + 0.2 * flow

    points = [[n, q, efficiency(n, q)] for n in (50, 70, 90) for q in (0.02, 0.3, top)]
    own = {
        "family": "francis",
        "hill_chart": points,
        "runner_diameter": 0.6,
        "speed": 1000,
        "includes_generator": True,
    }
    return plant(
        site={"penstock_diameter": 0.55, **site}, turbines={"turbine_combo": "own", "types": {"own": own}}
    ), efficiency


@pytest.mark.parametrize("combo", ["own", "own+own"])
def test_a_hill_chart_is_read_at_the_head_of_the_moment(combo):
    study, efficiency = charted()
    ds = rorx.curves(study, flow=[0.4, 1.0, 1.5], turbine_combo=combo)
    root = np.sqrt(ds.net_head)
    expected = (9.81 * ds.unit_flow * ds.net_head * efficiency(600 / root, ds.unit_flow / 0.36 / root)).sum(
        "unit"
    )
    assert ds.power.values == pytest.approx(expected.values)
    assert rorx.sweep(study, turbine_combo=[combo]).capacity.values[0] == pytest.approx(
        expected.values[-1], rel=1e-5
    )
    assert not ds.attrs["warnings"]


def test_a_hill_chart_is_never_extrapolated():
    with pytest.raises(rorx.InputError, match="hill chart of 'own' does not reach"):
        rorx.curves(charted(top=0.35)[0])
