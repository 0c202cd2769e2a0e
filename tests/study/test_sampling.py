import numpy as np
import pytest
from scipy import stats

import rorx
from rorx.study.parameters import PARAMETERS
from rorx.study.sampling import draw, quantile, truncations
from rorx.study.values import one_value
from tests.helpers import plant

SITE = plant()


def load(**section):
    return rorx.load_study(SITE | {"uncertainty": section})


@pytest.mark.parametrize(
    ("table", "reference"),
    [
        ({"uniform": [0.05, 0.15]}, stats.uniform(0.05, 0.1)),
        ({"triangular": [0.05, 0.07, 0.15]}, stats.triang(0.2, 0.05, 0.1)),
        ({"triangular": [0.05, 0.05, 0.15]}, stats.triang(0, 0.05, 0.1)),
        ({"normal": [0.1, 0.1]}, stats.truncnorm(-1, np.inf, 0.1, 0.1)),
        ({"normal": [0.1, 0.02], "min": 0.09, "max": 0.14}, stats.truncnorm(-0.5, 2, 0.1, 0.02)),
        ({"lognormal": [0.1, 0.3]}, stats.lognorm(0.3, scale=0.1)),
    ],
)
def test_draws_follow_scipys_distribution(table, reference):
    levels = np.linspace(0.001, 0.999, 41)
    np.testing.assert_allclose(quantile("price", table, levels), reference.ppf(levels), rtol=1e-9)
    assert stats.kstest(draw(load(price=table))["price"], reference.cdf).statistic < 2 / 4096


def test_whole_numbers_and_choices_come_in_their_shares():
    drawn = draw(
        load(
            lifespan={"uniform": [20, 23]}, turbine_combo={"choice": ["pelton", "francis"], "weights": [1, 3]}
        )
    )
    assert drawn["lifespan"].dtype.kind == "i"
    assert drawn["lifespan"].to_series().value_counts().to_dict() == dict.fromkeys(range(20, 24), 1024)
    assert (drawn["turbine_combo"] == "pelton").sum() == 1024


@pytest.mark.parametrize("name", [n for n, p in PARAMETERS.items() if p.numeric and not p.fixed])
def test_even_the_far_tails_are_valid(name):
    parameter = PARAMETERS[name]
    centre = parameter.default or min(1, parameter.high)
    levels = np.array([2.0**-40, 0.5, 1 - 2.0**-40])
    for table in ({"normal": [centre, centre]}, {"lognormal": [centre, 1]}):
        for value in quantile(name, table, levels).tolist():
            assert one_value(parameter, value) == value


def test_draws_depend_on_the_seed_and_not_on_order_or_count():
    price, cost = {"uniform": [0.05, 0.15]}, {"normal": [1, 0.1]}
    first = draw(load(price=price, capex_factor=cost), 100)["price"].values
    assert first.size == 100
    np.testing.assert_array_equal(first, draw(load(capex_factor=cost, price=price))["price"][:100])
    assert not np.isin(first, draw(load(price=price, capex_factor=cost, seed=1), 100)["price"]).any()


@pytest.mark.parametrize("strength", [-1, -0.6, 0.3, 0.9])
def test_rank_correlation_is_met_and_margins_are_kept(strength):
    study = load(
        price={"lognormal": [0.1, 0.5]},
        capex_factor={"uniform": [1, 2]},
        om_rate={"uniform": [0, 0.1]},
        correlations=[["price", "capex_factor", strength]],
    )
    drawn = draw(study)
    assert stats.spearmanr(drawn["price"], drawn["capex_factor"])[0] == pytest.approx(strength, abs=0.005)
    assert stats.spearmanr(drawn["price"], drawn["om_rate"])[0] == pytest.approx(0, abs=0.005)
    assert stats.kstest(drawn["capex_factor"], stats.uniform(1, 1).cdf).statistic < 0.01


def test_truncation_is_said():
    notes, doubts = truncations(
        load(availability={"normal": [0.95, 0.05]}, price={"normal": [0.1, 0.01], "max": 0.12})
    )
    assert ["availability is truncated at 1" in line and "16% above" in line for line in doubts] == [True]
    assert ["price is truncated at 0.12" in line and "2.3% above" in line for line in notes] == [True]


def test_an_unknown_record_is_refused():
    with pytest.raises(rorx.InputError, match="no record 'wet'"):
        draw(load(record={"choice": ["wet"]}))
