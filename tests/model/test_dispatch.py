import numpy as np
import pandas as pd
import pytest

import rorx
from tests import reference
from tests.helpers import plant

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def powers(flows, **sections):
    """The power curve as a record meets it."""
    record = pd.Series(np.resize(flows, 365), pd.date_range("2001", periods=365), name="flow (m3/s)")
    return rorx.simulate(plant(record, **sections)).power.values[: len(flows)]


@pytest.mark.parametrize("seed", range(24))
def test_dispatch_agrees_with_brute_force(seed):
    random = np.random.default_rng(seed)
    combo = "+".join(random.choice(list(reference.LOADS), seed % 3 + 1))
    head, split = random.uniform(25, 200), random.uniform(0.15, 0.85)
    diameter, tailwater = random.uniform(0.75, 1.3), [[0, 0], [1, 0.8], [3, 1.3]]
    slow = reference.Plant(combo, 2, split, head, 500, diameter, tailwater)
    flows = np.r_[
        random.uniform(0.02, 2.7, 14), slow.low, slow.high, sum(slow.low), min(slow.low) * 0.9999, 9
    ]
    ours = powers(
        flows,
        site={"gross_head": head, "penstock_diameter": diameter, "tailwater": tailwater},
        turbines={"turbine_combo": combo, "design_flow": 2, "flow_split": split},
    )
    assert ours == pytest.approx([slow.power(q) for q in flows], rel=1e-3)


def test_water_is_left_where_more_of_it_would_give_less():
    slow = reference.Plant("pelton", 1.2, 1, 120, 500, 0.42)
    ours = powers([1.0, 1.3, 1.5, 4], site={"penstock_diameter": 0.42}, turbines={"turbine_combo": "pelton"})
    assert ours == pytest.approx([slow.power(q) for q in (1.0, 1.3, 1.5, 4)], rel=1e-3)
    assert ours[-1] > 1.02 * slow.output({0: 1.5})


@pytest.mark.parametrize("combo", ["kaplan", "kaplan+crossflow", "francis+kaplan+kaplan"])
def test_a_weir_plant_drowns_in_floods(combo):
    tailwater = [[0, 0], [2, 0.5], [6, 4], [20, 16]]
    slow = reference.Plant(combo, 2, 0.6, 15, 50, 1.0, tailwater)
    flows = np.array([0.9, 2.1, 3.3, 5.0, 9.0, 14.0, 25.0])
    ours = powers(
        flows,
        site={
            "gross_head": 15,
            "penstock_length": 50,
            "penstock_diameter": 1.0,
            "tailwater": tailwater,
            "tailwater_follows": "river",
        },
        turbines={"turbine_combo": combo, "design_flow": 2, "flow_split": 0.6},
    )
    assert ours == pytest.approx([slow.power(q, river=q) for q in flows], rel=1e-3)


def test_the_rules_load_the_large_unit_first():
    slow = reference.Plant("francis+francis", 2, 0.75, 120, 500, 0.9)  # 0.45 to 1.875, and 0.15 to 0.625 m³/s
    modes = {
        0.1: {},
        0.3: {1: 0.3},
        0.5: {1: 0.5},
        1.5: {0: 1.5},
        1.95: {0: 1.875},
        2.2: {0: 1.875, 1: 0.325},
    }
    turbines = {"turbine_combo": "francis+francis", "design_flow": 2, "flow_split": 0.75, "dispatch": "rules"}
    expected = [slow.output(flows) for flows in (*modes.values(), {0: 1.875, 1: 0.625})]
    assert powers([*modes, 3], turbines=turbines) == pytest.approx(expected, rel=2e-4)


def test_optimal_dispatch_is_never_below_the_rules():
    ds = rorx.sweep(
        plant(),
        turbine_combo=[f"{a}+{b}" for a in reference.LOADS for b in reference.LOADS],
        flow_split=[0.2, 0.5, 0.66, 0.9],
        design_flow=[0.5, 2.5],
        dispatch=["optimal", "rules"],
    )
    energy = ds.yearly_energy.compute()
    gain = energy.sel(dispatch="optimal") / energy.sel(dispatch="rules") - 1
    assert gain.min() >= -1e-9
    assert gain.max() > 0.01


def test_the_rules_are_refused_for_three_units():
    with pytest.raises(rorx.InputError, match="covers two units"):
        rorx.curves(plant(), turbine_combo="pelton+pelton+pelton", dispatch="rules")
