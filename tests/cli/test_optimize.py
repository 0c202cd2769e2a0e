import re
import tomllib

import pytest

import rorx
from rorx.cli import run
from tests.helpers import SCENARIOS

STUDY = """
[flow]
duration_curve = [[0, 3.5], [0.5, 1.6], [1, 0.1]]
[site]
gross_head = 160
penstock_length = 300
penstock_diameter = 1.2
[turbines]
turbine_combo = "francis"
[optimize]
design_flow = [0.5, 6]
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    def call(more, *flags):
        (tmp_path / "site.toml").write_text(STUDY + more)
        return run(["optimize", "site.toml", *flags]), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return call


def test_the_printed_design_gives_the_stored_result_when_typed_in_again(command):
    code, out, _ = command(
        'turbine_combo = ["francis+pelton", "kaplan", "pelton"]\nflow_split = [0.5, 0.9]\npenstock_diameter = [0.9, 2]'
    )
    assert code == 0
    assert re.search(r"Turbines +NPV .* Unit flows +Diameter +Speeds +Suction +Wall", out)
    assert "infeasible: 1 of 3 designs (Kaplan)." in " ".join(out.split())
    design = tomllib.loads("\n".join(re.findall(r"^  \w+ = .*", out, re.MULTILINE)))
    assert design.keys() == {"turbine_combo", "design_flow", "flow_split", "penstock_diameter"}
    with rorx.open("site_optimum.nc") as stored:
        best = float(stored.npv.where(stored.feasible).max())
    assert float(rorx.sweep(rorx.load_study("site.toml", **design)).npv) == pytest.approx(best, rel=1e-12)


def test_each_cell_is_listed_and_those_without_a_design_are_counted(command):
    code, out, err = command("constraints = { capex = { max = 3e6 } }", "--set", "other_cost=[0, 1e6, 9e6]")
    assert code == 0
    assert "The best in each cell" in out
    assert "Nothing is feasible in 1 of 3 cells" in out
    assert "against a max of 3 M€" in err


def test_several_objectives_print_a_front(command):
    pytest.importorskip("pymoo")
    code, out, _ = command("points = 5", "--objective", "energy", "--objective", "lcoe", "--seed", "4")
    assert code == 0
    assert "Pareto front of energy and levelised cost of energy" in out
    assert len(re.findall(r"^ +\d+\.\d+ +0\.\d+ ", out, re.MULTILINE)) == 5


def test_bad_input_ends_with_code_2(command):
    code, _, err = command("", "--objective", "nvp")
    assert code == 2
    assert "site.toml: [optimize] objective" in err


@pytest.mark.parametrize(("site", "mean"), [(1, 4.0), (2, 12.5), (3, 1.7)])
def test_the_reconstructed_curves_have_the_thesis_s_mean_flows(site, mean):
    study = rorx.load_study(SCENARIOS / f"hyper_site_{site}.toml")
    assert "reconstructed" in study.title
    assert study.inputs().rivers["flow"].statistics.mean == pytest.approx(mean, rel=0.005)


def test_on_eagle_creek_a_tank_designed_with_the_turbine_beats_one_added_later():
    study = rorx.load_study(SCENARIOS / "eagle_creek_design.toml")
    single = {"turbine_combo": ["francis"], "turbine_types": None}
    first = rorx.optimize(study, tank_size=None, **single)
    built = {name: first[name].item() for name in ("design_flow", "penstock_diameter")}
    later = rorx.optimize(rorx.load_study(study, **built), **single)
    assert rorx.optimize(study, **single).npv > later.npv > first.npv
