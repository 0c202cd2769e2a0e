import pytest
import tomli_w

import rorx
from rorx.cli import run
from tests.helpers import SCENARIOS
from tests.risk.risk_cases import ANNUITY, linear

PRICE = {"uniform": [0.05, 0.15]}


@pytest.fixture
def command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(study, *options):
        if isinstance(study, dict):
            (tmp_path / "site.toml").write_text(tomli_w.dumps(study))
            study = "site.toml"
        code = run(["sensitivity", str(study), *options])
        said = capsys.readouterr()
        return code, " ".join(said.out.split()), said.err

    return call


def test_it_ends_with_the_plain_answers(command):
    cases = {"offer": {"label": ["[red]small", "large"], "energy": [1e6, 3e6], "other_cost": [0, 2.2e6]}}
    code, out, _ = command(linear(uncertainty={"price": PRICE}, cases=cases), "--seed", "4")
    assert code == 0
    assert "P90 is exceeded in 90% of the futures" in out
    assert "Main drivers: price (" in out
    even = 3.2 / 3 / ANNUITY  # of the large offer
    assert f"Chance of a loss: {(even - 0.05) / 0.1:.0%}." in out
    assert f"Break-even price {even:.3g} €/kWh" in out
    assert "Recommended: offer large" in out
    assert "By P90 and share of viable futures the best is offer [red]small," in out
    with rorx.open("site_sensitivity.nc") as ds:
        assert "seed = 4" in ds.attrs["study"]


def test_the_risk_scenario_runs(command):
    code, out, err = command(SCENARIOS / "eagle_creek_risk.toml", "--samples", "64", "-o", "risk.nc")
    assert code == 0
    assert "Main drivers: capex factor" in out and "with wet and dry years drawn" in out
    assert "64 samples leave Sobol indices less sure" in err


def test_correlated_inputs_are_ranked_by_their_swings(command):
    inputs = {"price": PRICE, "om_rate": {"uniform": [0, 0.01]}, "correlations": [["price", "om_rate", 0.5]]}
    code, out, err = command(linear(uncertainty=inputs))
    assert code == 0 and "correlated" in err
    assert f"Main drivers: price ({80 * ANNUITY:.0f} k€ swing in NPV)" in out


def test_a_plant_without_energy_has_no_break_even_price(command):
    code, out, _ = command(linear(economics={"energy": 0}, uncertainty={"price": PRICE}), "--samples", "16")
    assert code == 0
    assert "Main drivers: none" in out and "Chance of a loss: 100%" in out and "It pays at no price" in out


def test_a_study_without_uncertainty_is_refused(command, tmp_path):
    code, _, err = command(linear())
    assert code == 2 and "site.toml: nothing is uncertain" in err
    assert not list(tmp_path.glob("*.nc*"))
