"""The command, the report and the explorer name the same design, and it is never a benchmark."""

import html
import re

import numpy as np
import pytest

import rorx
from rorx.cli import run
from rorx.explorer.session import Session
from rorx.explorer.viewer import Viewer
from rorx.results.summary import summarize
from tests.helpers import plant, synthetic_flow
from tests.sample_results import drawn, quietly, ruled, searched, swept

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
YEAR = synthetic_flow(365)
PLANS = {"label": ["dream", "real", "small"], "tank_rule": ["optimal", "top_up", "top_up"]}
PLANS |= {"tank_volume": [1800, 1800, 20]}
PRICE = {"price": {"uniform": [0.08, 0.12]}, "samples": 16}


def plans(function=rorx.sweep, **sections):
    return quietly(function, plant(YEAR, cases={"plan": PLANS}, **sections))


def sometimes_infeasible():
    """The Kaplan earns more, but in some futures the head is above its 70 m."""
    heads = {"gross_head": {"uniform": [60, 76]}, "samples": 16}
    study = plant(YEAR, uncertainty=heads, sweep={"turbine_combo": ["kaplan", "francis"]})
    return quietly(rorx.sensitivity, study | {"site": {"gross_head": 65}, "economics": {"price": 0.2}})


def front():
    pytest.importorskip("pymoo")
    return quietly(rorx.optimize, plant(YEAR), design_flow=(0.5, 3), objective=["npv", "lcoe"], points=4)


RESULTS = {
    "a sweep": (swept, None),
    "a slice": (lambda: swept().sel(price=0.12, turbine_combo=["kaplan", "francis"]), "Francis"),
    "the best": (lambda: swept().rorx.best(), None),
    "rules as cases": (plans, "plan real"),
    "a benchmark as the base case": (lambda: ruled("optimal"), "Top up"),
    "only a benchmark": (lambda: ruled().sel(tank_rule="optimal"), "A benchmark"),
    "an optimum": (searched, None),
    "an optimum for each rule": (lambda: plans(rorx.optimize, optimize={"jet_height": [1, 2]}), "plan real"),
    "a front": (front, None),
    "drawn futures": (drawn, None),
    "drawn futures under each rule": (lambda: plans(rorx.sensitivity, uncertainty=PRICE), "plan real"),
    "sometimes infeasible": (sometimes_infeasible, "one Francis turbine"),
}


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", markup)).split())


@pytest.mark.parametrize("name", RESULTS)
def test_the_front_ends_name_the_same_design(name, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rorx.reporting.evidence.hydrology", lambda *given: ())  # its plots take seconds
    make, expected = RESULTS[name]
    path = rorx.save(make(), tmp_path / "results.nc")
    page = rorx.report(path, tmp_path / "report.html").read_text(encoding="utf-8")
    title, text = map(
        plain, re.search(r'class="verdict \w+">\s*<h2>(.*?)</h2>(.*?)</div>', page, re.S).groups()
    )
    assert run(["show", str(path)]) == 0
    assert f"{title} {text}" in " ".join(capsys.readouterr().out.split())
    viewer = Viewer()
    viewer.show(Session(path).result)
    assert plain(viewer.summary.object).startswith(title) and text in plain(viewer.summary.object)
    assert (expected or "") in title


def test_best_passes_the_benchmark_over():
    ds = plans()
    assert ds.npv.idxmax() == "dream"
    assert ds.rorx.best().plan == "real"
    assert ruled().rorx.best(over=["tank_rule", "tank_volume"]).tank_rule != "optimal"
    assert np.isnan(ds.rorx.regret().regret.sel(plan="dream"))
    ranks = plans(rorx.sensitivity, uncertainty=PRICE).rorx.risk()["rank"]
    assert ranks.sel(plan="dream").isnull().all() and (ranks.sel(plan="real") == 1).all()


def test_a_benchmark_that_is_asked_for_is_given_with_a_warning():
    with pytest.warns(rorx.RorxWarning, match="benchmark"):
        best = ruled().rorx.best(tank_rule="optimal")
    assert best.npv == ruled().npv.sel(tank_rule="optimal", drop=True).max()


def test_a_design_must_be_feasible_in_every_future():
    ds = sometimes_infeasible()
    assert ds.npv_mean.idxmax() == "kaplan" and 0 < ds.infeasible.sel(turbine_combo="kaplan") < 1
    assert ds.rorx.best("npv_mean").turbine_combo == summarize(ds).cell.turbine_combo == "francis"
    assert summarize(ds.sel(turbine_combo=["kaplan"])).verdict == "infeasible"
