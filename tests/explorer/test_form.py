"""What is typed means what it seems to, and a study passes through the form unchanged."""

import tomllib

import numpy as np
import pytest

import rorx
from rorx.explorer import entries
from rorx.explorer.form import Entry, Form
from rorx.explorer.session import Session
from rorx.study.parameters import PARAMETERS
from tests.helpers import EAGLE_CREEK, SCENARIOS, plant


@pytest.mark.parametrize(
    ("name", "mode", "text", "expected"),
    [
        ("discount_rate", "", "6", 0.06),
        ("discount_rate", "", " 6.5% ", 0.065),
        ("other_cost", "", "1.5e6", 1_500_000),
        ("environmental_flow", "", "10%", "10%"),
        ("environmental_flow", "sweep", "0.1, Q95; greek", [0.1, "q95", "greek"]),
        ("tank_size", "sweep", "0, 0.5, 2", [0, 0.005, 0.02]),
        ("discount_rate", "sweep", "2 to 12 step 0.5", {"from": 0.02, "to": 0.12, "step": 0.005}),
        ("design_flow", "sweep", "1 to 8 in 4 log values", {"from": 1, "to": 8, "count": 4, "log": True}),
        ("turbine_combo", "sweep", "pelton,francis+pelton", ["pelton", "francis+pelton"]),
        ("flow_split", "optimize", "50 to 90", [0.5, 0.9]),
        ("price", "uncertainty", "0.07 to 0.1", {"uniform": [0.07, 0.1]}),
        ("price", "uncertainty", "0.07, 0.08, 0.1", {"triangular": [0.07, 0.08, 0.1]}),
        ("discount_rate", "uncertainty", "6 +- 1", {"normal": [0.06, 0.01]}),
    ],
)
def test_text_is_read_in_the_unit_of_the_field(name, mode, text, expected):
    assert entries.read(PARAMETERS[name], mode, text) == expected


@pytest.mark.parametrize(
    ("name", "mode", "text", "reason"),
    [
        ("price", "sweep", "0,097", "ambiguous"),
        ("other_cost", "", "1,500", "ambiguous"),
        ("other_cost", "sweep", "100 200 300", "not a number"),
        ("gross_head", "", "nan", "not a number"),
        ("gross_head", "", "20%", "not a number"),
        ("availability", "", "120", "from 0 to 100%"),
        ("lifespan", "", "20.5", "whole number"),
        ("discount_rate", "sweep", "2 to 12 step 3", "End at 11 or 14"),
        ("price", "sweep", "0.1 to 0.2", "needs a step"),
        ("price", "sweep", " ", "missing"),
        ("design_flow", "optimize", "3 to 1", "lowest value first"),
        ("price", "uncertainty", "1, 2", "likeliest"),
    ],
)
def test_doubtful_text_is_refused(name, mode, text, reason):
    with pytest.raises(rorx.InputError, match=reason):
        entries.read(PARAMETERS[name], mode, text)


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_scenario_survives_the_form(path):
    study = rorx.load_study(path)
    for source in (path, study):
        checked = Session(source).check()
        assert not checked.errors
        assert checked.study.document() == study.document()
        assert list(checked.study.records) == list(study.records)
        for name, record in study.records.items():
            np.testing.assert_array_equal(checked.study.records[name].values, record.values)
        assert (checked.study.prices is None) == (study.prices is None)


def test_random_values_survive_the_form():
    random = np.random.default_rng(0)
    for parameter in (p for p in PARAMETERS.values() if p.kind == "number" and not p.fixed):
        low, high = max(parameter.low, -1e3), min(parameter.high, 1e7)
        first, last = np.sort(random.uniform(low, high, 2)).tolist()
        for part in ({"from": first, "to": last, "count": 7}, [first, last], [float(f"{first:.3g}")]):
            document = {parameter.section: {parameter.name: first}, "sweep": {parameter.name: part}}
            assert Form.of(document).document()[0] == document


def test_what_no_field_can_hold_is_kept():
    document = {
        "title": "<b>{x}</b> $",
        "site": {"gross_head": "high", "heigth": 3, "conduits": [{"length": 10, "diameter": 1.0}]},
        "flow": {"file": "a, b.csv"},
        "sweep": {"price": [0.1, 0.2], "record": ["upper, old", "lower"]},
        "uncertainty": {"price": {"uniform": [0.1, 0.2]}, "flow_factor": {"normal": [1, 0.1], "min": 0.5}},
        "optimize": {"objective": ["npv", "capex"], "constraints": {"capex": {"max": 1e6}}},
        "stray": 1,
    }
    form = Form.of(document)
    assert form.rows["price"] == Entry("", "sweep", "0.1, 0.2")
    assert tomllib.loads(form.rest)["site"]["gross_head"] == "high"
    assert form.document() == (document, [])


def test_a_suggestion_is_valid_for_every_parameter():
    for parameter in PARAMETERS.values():
        for mode in entries.modes(parameter):
            if text := entries.suggestion(parameter, mode, ""):
                assert entries.read(parameter, mode, text)
    assert entries.suggestion(PARAMETERS["design_flow"], "optimize", "1.4") == "0.7 to 2.8"


def test_all_mistakes_are_told_at_once_at_their_fields():
    session = Session(plant())
    session.form.rows |= {"gross_head": Entry("12,5"), "turbine_combo": Entry("fransis")}
    session.form.rest = "[site]\nheigth = 3"
    checked = session.check()
    told = {message.field: message.text for message in checked.errors}
    assert checked.study is None
    assert "ambiguous" in told["gross_head"]
    assert "'francis'" in told["turbine_combo"]
    assert "heigth" in told[""]


def test_likely_slips_are_doubted():
    session = Session(plant(EAGLE_CREEK))
    session.form.rows |= {"discount_rate": Entry("0.06"), "price": Entry("0.15", "sweep", "0.08, 0.1")}
    session.form.rows |= {"tank_size": Entry("0.5"), "om_rate": Entry("2")}
    doubts = {message.field: message.text for message in session.check().messages}
    assert doubts.keys() == {"discount_rate", "price"}
    assert "For 6%, type 6" in doubts["discount_rate"]


def test_a_missing_value_is_asked_for_at_its_field():
    session = Session(plant())
    session.form.rows["gross_head"] = Entry()
    assert [message.field for message in session.check().errors] == ["gross_head"]


def test_turbines_left_to_the_optimiser_are_no_mistake():
    assert Session(plant(turbines={"turbine_combo": "auto"})).check().study is not None
