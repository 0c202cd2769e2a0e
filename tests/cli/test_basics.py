import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr

import rorx
from rorx.cli import COMMANDS, run
from tests.helpers import SCENARIOS


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def printed(capsys):
    return " ".join(capsys.readouterr().out.split())


def test_init_then_run_gives_the_answer_in_words(capsys):
    assert run(["init"]) == run(["run", "study.toml"]) == 0
    text = printed(capsys)
    for expected in (
        "daily, 2001-01-01 to 2010-12-31",
        "10 years kept",
        "Recommended: one Pelton turbine, no tank",
        "0.03 to 0.375 m³/s",
        "Capex band",
        "Engineering checks",
        "The leading designs",
        "study.nc",
    ):
        assert expected in text
    with xr.open_dataset("study.nc") as ds:
        assert ds.rorx.best("npv", price=0.097, discount_rate=0.06).turbine_combo == "pelton"


def test_init_overwrites_nothing(folder):
    (folder / "study.toml").write_text("mine")
    assert run(["init"]) == 2
    assert (folder / "study.toml").read_text() == "mine"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--set", "discount_rate=6"],
        ["--set", "price"],
        ["--set", "min_run_minutes=59"],
        ["--bogus"],
        ["-o", "study.toml"],
    ],
)
def test_bad_input_exits_2_and_leaves_the_output_alone(folder, capsys, arguments):
    run(["init"])
    (folder / "study.nc").write_text("earlier")
    assert run(["run", "study.toml", *arguments]) == 2
    assert capsys.readouterr().err.count("Error: ") == 1
    assert (folder / "study.nc").read_text() == "earlier"
    assert rorx.load_study("study.toml").title


def test_set_reaches_the_answer_and_text_stays_text(capsys):
    run(["init"])
    settings = [
        "--set",
        "price=0.01",
        "--set",
        "turbine_combo=[kaplan, pelton]",
        "--set",
        "title=[red]{x} $1\x1b[2J",
    ]
    assert run(["run", "study.toml", *settings]) == 0
    text = printed(capsys)
    for expected in (
        "[red]{x} $1",
        "one Pelton turbine",
        "loses money",
        "Passed over as infeasible: 5 of 10",
    ):
        assert expected in text
    assert "\x1b" not in text


def test_nothing_feasible_is_said(capsys):
    run(["init"])
    assert run(["run", "study.toml", "--set", "turbine_combo=kaplan"]) == 0
    assert "No design is feasible" in printed(capsys)


def test_curves_and_simulate(capsys):
    assert run(["curves", str(SCENARIOS / "cavaticcio.toml"), "-o", "curves.csv"]) == 0
    assert "at 7.2 m³/s" in printed(capsys)
    assert pd.read_csv("curves.csv", index_col=0).loc[15, "net_head (m)"] == pytest.approx(13.4, abs=0.05)
    assert run(["simulate", str(SCENARIOS / "argyri_plant.toml"), "-o", "steps.nc"]) == 0
    with rorx.open("steps.nc") as ds:
        assert float(ds.river_flow.mean()) == pytest.approx(0.714, abs=5e-4)
        assert float(ds.stored_volume.max()) == pytest.approx(617, abs=0.5)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, capsys):
    assert run([command, "--help"]) == 0
    assert f"Usage: rorx {command}" in printed(capsys)


def test_help_loads_no_array_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "rorx", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0
    assert "numpy" not in done.stderr.split()
