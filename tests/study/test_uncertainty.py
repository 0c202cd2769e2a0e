import tomllib

import pytest
import tomli_w

import rorx
from tests.helpers import plant


def load(**section):
    return rorx.load_study(plant(uncertainty=section))


def test_the_normal_form_is_toml_and_reads_again_unchanged():
    study = load(
        discount_rate={"normal": ["6%", "1%"], "min": "2%"},
        price={"triangular": (0.07, 0.1, 0.13)},
        capex_factor={"lognormal": [1, "20%"]},
        lifespan={"uniform": [15.0, 30]},
        turbine_combo={"choice": ["Pelton", "francis + pelton"], "weights": ["25%", "75%"]},
        environmental_flow={"choice": ["q95", 0.1]},
        correlations=[("price", "capex_factor", "50%")],
        samples=1024.0,
        seed=3,
        kpis="irr",
    )
    section = tomllib.loads(tomli_w.dumps(study.document()))["uncertainty"]
    assert section["discount_rate"] == {"normal": [0.06, 0.01], "min": 0.02}
    assert section["turbine_combo"] == {"choice": ["pelton", "francis+pelton"], "weights": [0.25, 0.75]}
    assert section["correlations"] == [["price", "capex_factor", 0.5]]
    assert load(**section).uncertainty == study.uncertainty
    assert len(study.varied) == 6


U = {"uniform": [0.5, 0.9]}


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"prise": U}, "Did you mean 'price'"),
        ({"sample": 100}, "Did you mean 'samples'"),
        ({"currency": {"choice": ["EUR"]}}, "same in every scenario"),
        ({"price": [0.1, 0.2]}, "must name a distribution"),
        ({"price": {"gaussian": [0.1, 0.2]}}, "unknown key 'gaussian'"),
        ({"price": {**U, "normal": [0.1, 0.2]}}, "exactly one"),
        ({"price": {**U, "min": 0}}, "min does not go with uniform"),
        ({"price": {"uniform": [0.1]}}, r"Write uniform = \[low, high\]"),
        ({"price": {"uniform": "ab"}}, "wrong form"),
        ({"price": {"uniform": [0.1, 0.1]}}, "both ends"),
        ({"price": {"uniform": [-0.1, 0.1]}}, "0 or more"),
        ({"price": {"uniform": [0, float("inf")]}}, "not a usable number"),
        ({"price": {"triangular": [0.07, 0.13, 0.1]}}, "in that order"),
        ({"price": {"normal": [0.1, 0]}}, "above 0"),
        ({"price": {"normal": [0.1, 0.01], "min": 0.2, "max": 0.1}}, "min below max"),
        ({"price": {"normal": [0.1, 0.01], "min": 0.2}}, "outside min and max"),
        ({"price": {"lognormal": [0.1, 20]}}, "sigma"),
        ({"discount_rate": {"uniform": [4, 8]}}, "For 4 percent"),
        ({"discount_rate": {"normal": [0.06, 2]}}, "outside the valid range"),
        ({"lifespan": {"uniform": [10.5, 20]}}, "whole number"),
        ({"environmental_flow": {"uniform": ["5%", "10%"]}}, "is a rule"),
        ({"turbine_combo": U}, "is not a number"),
        ({"turbine_combo": {"choice": ["auto"]}}, "rorx optimize"),
        ({"price": {"choice": []}}, "empty"),
        ({"price": {"choice": [1, 2], "weights": [1]}}, "2 numbers"),
        ({"price": {"choice": [1, 2], "weights": [1, 0]}}, "above 0"),
        ({"samples": 3}, "from 16"),
        ({"seed": -1}, "from 0"),
        ({"kpis": ["yearly_npv"]}, "one number"),
        ({"correlations": 0.5}, "wrong form"),
        ({"price": U, "correlations": [["price", "prise", 0.5]]}, "not a parameter"),
        ({"price": U, "correlations": [["price", "price", 0.5]]}, "different inputs"),
        ({"price": U, "om_rate": U, "correlations": [["price", "om_rate", 2]]}, "-1 to 1"),
        ({"price": U, "scope": {"choice": ["tank"]}, "correlations": [["price", "scope", 0.2]]}, "no order"),
    ],
)
def test_bad_input_is_refused_with_its_place(section, words):
    with pytest.raises(rorx.InputError, match=rf"\[uncertainty\] {list(section)[-1]}: .*{words}"):
        load(**section)


def test_correlations_that_contradict_each_other_are_refused():
    pairs = [["price", "om_rate", 0.9], ["price", "capex_factor", 0.9], ["om_rate", "capex_factor", -0.9]]
    with pytest.raises(rorx.InputError, match="cannot all hold"):
        load(price=U, om_rate=U, capex_factor=U, correlations=pairs)


def test_fixing_an_input_drops_its_correlations_openly():
    study = load(price=U, om_rate=U, correlations=[["price", "om_rate", 0.5]])
    with pytest.warns(rorx.RorxWarning, match="price is not uncertain"):
        assert list(rorx.load_study(study, price=0.1).uncertainty) == ["om_rate"]
