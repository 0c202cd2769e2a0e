import numpy as np
import pytest

import rorx
from rorx.optimization.candidates import combinations, regions, significant
from rorx.study.free import free_parameters
from tests.helpers import plant

BOUNDS = {"design_flow": [0.3, 4], "penstock_diameter": [0.4, 2], "turbine_combo": "auto"}


def tried(head=120, turbines=None, **keys):
    study = rorx.load_study(plant(site={"gross_head": head}, turbines=turbines or {}, optimize=BOUNDS | keys))
    return combinations(study, [{}], free_parameters(study))


@pytest.mark.parametrize(
    ("head", "types"),
    [
        (8, ["kaplan", "propeller", "crossflow"]),
        (60, ["kaplan", "francis", "pelton", "turgo", "crossflow"]),
        (120, ["francis", "pelton", "turgo", "crossflow"]),
        (600, ["pelton"]),
    ],
)
def test_types_suit_the_head(head, types):
    assert tried(head, max_units=1) == types


def test_a_head_that_suits_nothing_is_refused():
    with pytest.raises(rorx.InputError, match=r"no turbine type suits.*kaplan 2 to 70 m"):
        tried(600, turbine_types=["kaplan"])


def test_orders_are_told_apart_only_where_the_units_differ_in_size():
    types = ["francis", "pelton"]
    assert tried(turbine_types=types)[2:] == [
        "francis+francis",
        "francis+pelton",
        "pelton+francis",
        "pelton+pelton",
    ]
    equal = tried(turbines={"flow_split": 0.5}, turbine_types=types)
    assert equal[2:] == ["francis+francis", "francis+pelton", "pelton+pelton"]
    assert len(tried(60, turbine_types=[*types, "kaplan"], max_units=3)) == 3 + 3 * 3 + 3 * 6


def test_regions_leave_out_mirror_images_and_nothing_else():
    def splits(ends, combo, auto):
        return [region["flow_split"] for region in regions({"flow_split": ends}, combo, auto)]

    assert splits((0.1, 0.9), "francis+pelton", True) == [(0.5, 0.9)]
    assert splits((0.1, 0.9), "francis+francis", False) == [(0.5, 0.9)]
    assert splits((0.1, 0.9), "francis+pelton", False) == [(0.5, 0.9), (0.1, 0.5)]
    assert splits((0.1, 0.6), "francis+francis", True) == [(0.5, 0.6), (0.1, 0.5)]
    assert splits((0.1, 0.4), "francis+pelton", True) == [(0.1, 0.4)]


def test_candidates_equal_their_printed_form():
    values = significant(10 ** np.random.default_rng(0).uniform(-6, 9, 2000))
    assert values.tolist() == [float(f"{value:.6g}") for value in values]
