"""`rorx run`, `show`, `export`, `diff`, `extend` and `merge`."""

import csv
import os
import subprocess
import sys
import threading

import numba
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import rorx
import rorx.cli
from rorx.archive.store import study_of
from rorx.cli import work
from tests.archive.archive_cases import DIMENSIONS, simulations, small
from tests.helpers import SCENARIOS, plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
LABELS = ["=1+1", "{=A1}", "@home", "+5%", "-5", "[bold]a, b"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder that holds `a.nc`, and gives what it printed, with single spaces."""
    monkeypatch.chdir(tmp_path)
    rorx.save(small(), "a.nc")

    def run(*arguments, code=0):
        assert rorx.cli.run(list(map(str, arguments))) == code
        return " ".join("".join(capsys.readouterr()).split())

    return run


def test_a_dry_run_counts_and_writes_nothing(run):
    with simulations() as calls:
        text = run("run", SCENARIOS / "eagle_creek.toml", "--dry-run")
    assert f"Scenarios {5 * 6 * 7 * 13 * 11:,}" in text and "5 on the river alone, 30 hour by hour" in text
    assert not calls and os.listdir() == ["a.nc"]
    run("run", SCENARIOS / "eagle_creek.toml")
    assert float(text.split("Output size ")[1].split()[0]) == pytest.approx(
        os.path.getsize("eagle_creek.nc") / 1e6, 0.1
    )


def test_a_run_keeps_chosen_results_and_what_the_choice_of_a_design_needs(run):
    whole = run("run", SCENARIOS / "eagle_creek.toml", "-o", "whole.nc")
    text = run("run", SCENARIOS / "eagle_creek.toml", "--var", "irr", "-o", "part.nc")
    assert "Recommended" in text and text.split("The design:")[0] == whole.split("The design:")[0]
    with rorx.open("part.nc") as part, rorx.open("whole.nc") as ds:
        assert set(part) == {"npv", "irr", "feasible"} and part.irr.equals(ds.irr)


def test_a_run_keeps_only_the_best_designs(run):
    options = (SCENARIOS / "eagle_creek.toml", "--best", "--set", "design_flow=[0.2, 0.3, 0.5]")
    with simulations() as calls:
        forecast = run("run", *options, "--dry-run")
    assert not calls
    run("run", *options, "-o", "best.nc")
    ds = rorx.sweep(SCENARIOS / "eagle_creek.toml", design_flow=[0.2, 0.3, 0.5])
    expected = ds.npv.where(ds.feasible).max(["turbine_combo", "tank_size", "design_flow"])
    with rorx.open("best.nc") as best:
        assert best.npv.values == pytest.approx(expected.values)
        assert len(set(best.design_flow.values.ravel())) > 1
        assert f"Values {sum(v.size for v in best.values()):,} in" in forecast


def test_a_run_on_threads_does_not_import_distributed(tmp_path):
    arguments = ["run", str(SCENARIOS / "argyri_tables.toml"), "-o", str(tmp_path / "out.nc")]
    script = "import sys, rorx.cli; sys.exit(rorx.cli.run(sys.argv[1:]) or 'distributed' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True).returncode == 0


def test_compiling_is_announced_once(capsys, monkeypatch):
    monkeypatch.setattr(work, "_compiling", threading.Event())
    with work.working():
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    assert capsys.readouterr().err.count("Compiling") == 1


def test_bad_input_keeps_the_earlier_output(run, tmp_path):
    before = (tmp_path / "a.nc").read_bytes()
    assert "price" in run("run", SCENARIOS / "eagle_creek.toml", "-o", "a.nc", "--set", "price=-1", code=2)
    assert (tmp_path / "a.nc").read_bytes() == before and os.listdir() == ["a.nc"]


def test_show(run):
    ds = small().compute()
    assert "12 scenarios" in (text := run("show", "a.nc")) and "Best design by NPV" in text
    cell = ds.sel(turbine_combo="francis", tank_size=0.01, price=0.12)
    held = ("--sel", "turbine_combo=francis", "--sel", "tank_size=1%", "--sel", "price=0.12")
    assert f"irr {cell.irr.item() * 100:.4g}%" in run("show", "a.nc", *held)
    assert "year yearly_energy GWh 2001" in run("show", "a.nc", *held, "--var", "yearly_energy")
    cheapest = ds.capex.where(ds.feasible).min("tank_size").idxmin().item()
    assert f"M€ % {cheapest.capitalize()} 0 " in run(
        "show", "a.nc", "--best", "capex", "--top", "1", "--var", "irr"
    )
    assert "nearest value, 0.12" in run("show", "a.nc", "--sel", "price=0.5")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--sel", "prize=1"], "Did you mean 'price'"),
        (["--sel", "price"], "name=value"),
        (["--sel", "price=abc"], "price"),
        (["--sel", "price=1..2"], "no value in 1..2"),
        (["--sel", "turbine_combo=frances"], "Did you mean 'francis'"),
        (["--sel", "price=0.1", "--sel", "price=0.08"], "twice"),
        (["--var", "nvp"], "Did you mean 'npv'"),
    ],
)
def test_mistaken_slices(options, cause, run):
    for command in ("show", "export"):
        assert cause in run(command, "a.nc", *options, code=2)
    assert os.listdir() == ["a.nc"]


@pytest.mark.parametrize("kind", ["simulate", "curves", "optimize", "sensitivity"])
def test_every_kind_is_shown_exported_and_compared(kind, run):
    asked = {
        "optimize": {"design_flow": [0.5, 2]},
        "uncertainty": {"price": {"uniform": [0.07, 0.13]}, "samples": 64},
    }
    for name, head in (("b.nc", 120), ("c.nc", 110)):
        ds = getattr(rorx, kind)(plant(site={"gross_head": head}, **asked))
        rorx.save(ds, name)
    assert f"{kind} results" in run("show", "c.nc")
    assert "Changed in" in run("diff", "b.nc", "c.nc") and f"kind sweep -> {kind}" in run(
        "diff", "a.nc", "c.nc"
    )
    lead = "npv" if "npv" in ds else "power"
    for name, read in (
        ("t.csv", pd.read_csv),
        ("t.xlsx", lambda name: pd.read_excel(name, engine="openpyxl")),
    ):
        run("export", "c.nc", "-o", name)
        np.testing.assert_allclose(read(name)[lead], ds[lead].values.ravel())


def test_the_table_is_that_of_xarray_in_any_number_of_parts(run, monkeypatch):
    monkeypatch.setattr("rorx.archive.export._CELLS", 20)
    run("export", "a.nc", "--sel", "price=0.09..", "--var", "energy,yearly_npv", "--var", "feasible")
    ds = small().sel(price=[0.1, 0.12])[["energy", "yearly_npv", "feasible"]]
    expected = ds.to_dataframe(ds.yearly_npv.dims).reset_index()
    pd.testing.assert_frame_equal(pd.read_csv("a_results.csv"), expected, rtol=1e-14)


def test_labels_stay_text(run):
    cases = {"site": {"label": LABELS, "gross_head": [100, 101, 102, 103, 104, 105]}}
    rorx.save(rorx.sweep(plant(cases=cases, economics={"price": 0.0001}) | {"title": "=2+2"}), "b.nc")
    run("export", "b.nc", "-o", "t.xlsx", "--var", "payback")
    book = openpyxl.load_workbook("t.xlsx")
    assert [cell.value for cell in book["Results"]["A"][1:]] == LABELS
    assert [cell.value for cell in book["Results"]["C"]] == ["payback", *[None] * 6]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert ("payback", "Payback time", "years") in book["About"].values
    run("export", "b.nc", "-o", "t.csv")
    with open("t.csv", encoding="utf-8-sig", newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:] == [
            "'=1+1",
            "{=A1}",
            "'@home",
            "'+5%",
            "-5",
            "[bold]a, b",
        ]
    assert "At site = [bold]a, b" in run("show", "b.nc", "--sel", "site=[bold]a, b")


def test_refused_exports(run, monkeypatch):
    monkeypatch.setattr("rorx.archive.export.SHEET_ROWS", 11)
    assert "12 rows" in run("export", "a.nc", "-o", "t.xlsx", code=2)
    assert "Use .csv" in run("export", "a.nc", "-o", "t.json", code=2)
    assert "the archive itself" in run("export", "a.nc", "-o", "a.nc", code=2)
    assert os.listdir() == ["a.nc"]


def test_a_slice_is_an_archive_of_its_own(run):
    run("export", "a.nc", "-o", "b.nc", "--sel", "price=0.1", "--var", "npv")
    assert "all 4 values of 1 variables are equal" in run("verify", "b.nc")
    assert "Francis+Pelton" in run("show", "b.nc")


def _with_gaps():
    flow = synthetic_flow(1095)
    flow.iloc[[0, 50, 51, -1]] = np.nan
    return flow


@pytest.mark.parametrize(
    "flow",
    [
        {"file": _with_gaps()},
        {"file": synthetic_flow().resample("h").ffill().tz_localize("UTC")},
        {"file": synthetic_flow().resample("MS").mean()},
        {"file": _with_gaps().reset_index(drop=True)},
        {"duration_curve": [[0.01, 4], [0.5, 1], [0.99, 0.2]]},
        {"records": {"../upper": synthetic_flow(), "Ωμέγα": synthetic_flow(seed=2)}},
    ],
)
def test_a_recovered_study_gives_the_same_results(flow, run):
    ds = rorx.sweep(plant() | {"flow": flow})
    run("export", rorx.save(ds, "b.nc"), "-o", "again/study.toml")
    xr.testing.assert_allclose(rorx.sweep("again/study.toml"), ds, rtol=1e-10)
    assert "exists" in run("export", "b.nc", "-o", "again/study.toml", code=2)


@pytest.mark.parametrize("zone", [None, "UTC", "Europe/Brussels"])
def test_recovered_prices_keep_their_clock(zone, run):
    hours = pd.date_range("2001-01-01", periods=8760, freq="h", tz=zone)
    heading = "time (CET/CEST)" if zone == "Europe/Brussels" else "time"
    prices = {heading: [hour.isoformat() for hour in hours], "price (EUR/MWh)": 50 + 3.1 * hours.hour}
    pd.DataFrame(prices).to_csv("prices.csv", index=False)
    ds = rorx.sweep(plant(economics={"price_file": "prices.csv"}))
    run("export", rorx.save(ds, "b.nc"), "-o", "study.toml")
    xr.testing.assert_allclose(rorx.sweep("study.toml"), ds, rtol=1e-10)
    assert "an input of this study" in run("export", "b.nc", "-o", "prices.csv", code=2)


def test_diff_names_the_input_and_its_effect(run):
    assert "The inputs are the same" in (text := run("diff", "a.nc", "a.nc")) and "No result differs" in text
    run("run", "a.nc", "-o", "b.nc", "--set", "other_cost=1050000")
    text = run("diff", "a.nc", "b.nc")
    assert "[economics] other_cost 1000000 -> 1050000" in text
    assert "capex 100% +50 k€ +50 k€ +50 k€" in text and " energy 100%" not in text
    rorx.save(rorx.sweep(plant(synthetic_flow(seed=9), sweep=DIMENSIONS)), "c.nc")
    assert "[flow] file" in (text := run("diff", "a.nc", "c.nc")) and " energy 100%" in text


def test_diff_holds_a_dimension_where_the_other_archive_stands(run):
    rorx.save(rorx.sweep(plant(sweep=DIMENSIONS, economics={"price": 0.12}), price=None), "b.nc")
    assert "No result differs in the scenarios that they share, at price 0.12" in run("diff", "a.nc", "b.nc")


def test_show_names_the_designs_that_best_chose(run):
    best = small().rorx.best()
    rorx.save(best, "b.nc")
    assert f"It is appraised with {best.turbine_combo.sel(price=0.1).item().title()} turbines," in run(
        "show", "b.nc"
    )
    assert "price turbine_combo tank_size npv" in run("show", "b.nc", "--var", "npv")


def test_extend_in_place_and_merge(run):
    assert "already" in run("extend", "a.nc", "--set", "price=0.1")
    assert "2 on price" in run("extend", "a.nc", "--set", "price=[0.2, 0.3]")
    run("run", "a.nc", "-o", "b.nc", "--set", "price=0.05")
    run("merge", "a.nc", "b.nc", "-o", "c.nc")
    with rorx.open("c.nc") as ds:
        assert study_of(ds).sweep["price"] == (0.05, 0.08, 0.1, 0.12, 0.2, 0.3)
    assert "Recomputed: all" in run("verify", "c.nc")
    assert "two archives or more" in run("merge", "a.nc", "-o", "d.nc", code=2)
