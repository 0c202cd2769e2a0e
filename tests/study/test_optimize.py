import tomllib

import pytest
import tomli_w

import rorx
from tests.helpers import plant


def test_the_normal_form_survives_toml_and_a_second_reading():
    study = rorx.load_study(
        plant(
            optimize={
                "objective": ["NPV", "capex"],
                "turbine_combo": "Auto",
                "turbine_types": ["Francis", "pelton"],
                "max_units": 3.0,
                "design_flow": (1, 4),
                "tank_size": [0, "5%"],
                "pelton_jets": [1.0, 6],
                "statistic": {"exceeded": "90%"},
                "constraints": {"irr": {"min": "8%"}, "speed": {"min": 300, "max": 1500}},
            }
        )
    )
    expected = {
        "objective": ["npv", "capex"],
        "turbine_combo": "auto",
        "turbine_types": ["francis", "pelton"],
        "max_units": 3,
        "design_flow": [1, 4],
        "tank_size": [0, 0.05],
        "pelton_jets": [1, 6],
        "statistic": {"exceeded": 0.9},
        "constraints": {"irr": {"min": 0.08}, "speed": {"min": 300, "max": 1500}},
    }
    assert tomllib.loads(tomli_w.dumps(study.document()))["optimize"] == expected
    assert rorx.load_study(study, price=0.2).optimize == study.optimize
    assert study.varied == {"turbine_combo", "design_flow", "tank_size", "pelton_jets"}


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"objectiv": "npv"}, "Did you mean 'objective'"),
        ({"desing_flow": [1, 2]}, "Did you mean 'design_flow'"),
        ({"objective": "profit"}, "is not a result"),
        ({"objective": {"npv": 1}}, "is not a result"),
        ({"objective": []}, "one or more"),
        ({"objective": ["npv", "npv"]}, "each once"),
        ({"objective": "speed"}, "not one number"),
        ({"design_flow": 2}, "two numbers"),
        ({"design_flow": [1, 2, 3]}, "two numbers"),
        ({"design_flow": {"from": 1, "to": 2}}, "two numbers"),
        ({"design_flow": [3, 1]}, "Swap them"),
        ({"design_flow": [2, 2]}, r"set it in \[turbines\]"),
        ({"design_flow": [0, 2]}, "above 0"),
        ({"design_flow": [1, float("inf")]}, "finite"),
        ({"environmental_flow": ["10%", "q95"]}, "two numbers"),
        ({"pelton_jets": [1, 4.5]}, "whole number"),
        ({"flow_split": [0.5, 1]}, "leaves no flow"),
        ({"tank_rule": ["low_flow", "top_up"]}, r"\[sweep\]"),
        ({"year_start_month": [1, 12]}, "same in every scenario"),
        ({"turbine_combo": ["auto", "pelton"]}, "either"),
        ({"turbine_types": ["francis+pelton"]}, "single types"),
        ({"turbine_types": ["frances"]}, "Did you mean 'francis'"),
        ({"max_units": 13}, "from 1 to 12"),
        ({"seed": -1}, "from 0"),
        ({"statistic": "p90"}, "exceeded in 90%"),
        ({"statistic": {"exceeded": 90}}, "between 0 and 1"),
        ({"constraints": ["capex < 1"]}, "must be a table"),
        ({"constraints": {"capex": 1e6}}, "needs min, max or both"),
        ({"constraints": {"capx": {"max": 1}}}, "Did you mean 'capex'"),
        ({"constraints": {"gross_head": {"max": 1}}}, "is a parameter"),
        ({"constraints": {"capex": {"min": 2, "max": 1}}}, "Swap them"),
        ({"constraints": {"irr": {"min": 8}}}, 'Write "8%"'),
    ],
)
def test_bad_entries_are_refused_with_a_remedy(section, message):
    with pytest.raises(rorx.InputError, match=message) as caught:
        rorx.load_study(plant(optimize=section))
    assert str(caught.value).startswith("study: [optimize")


def test_all_problems_are_reported_at_once():
    with pytest.raises(rorx.InputError, match="has 3 problems"):
        rorx.load_study(plant(optimize={"seed": 0.5, "constraints": {"capex": 1, "npv": {"least": 0}}}))
