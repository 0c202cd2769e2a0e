"""A meter in the command, the archive, the plots, the report and the explorer."""

import html

import pytest
import xarray as xr

import rorx
from rorx.cli import run
from rorx.explorer.app import Explorer
from rorx.explorer.session import Session
from tests.calibration.meter_cases import PLANTED, meter, study

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
STUDY = """
flow = { file = "flow.csv" }
site = { gross_head = 120, penstock_length = 500, penstock_diameter = 0.9 }
turbines = { turbine_combo = "francis", design_flow = 1.2 }
sweep = { price = [0.08, 0.1] }
"""
COMMAND = ["calibrate", "plant.toml", "--meter", "meter.csv"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study()["flow"]["file"].to_csv("flow.csv", index_label="date")
    meter().to_csv("meter.csv", index_label="date")
    (tmp_path / "plant.toml").write_text(STUDY, encoding="utf-8")
    return tmp_path


def test_the_command_writes_an_archive_and_a_study(folder, capsys):
    fit = ["--fit", "efficiency_factor,design_flow=0.8..1.5", "environmental_flow", "--until", "2003"]
    assert run([*COMMAND, *fit]) == 0
    assert "2001-03-10" in capsys.readouterr().out
    written = rorx.load_study("plant_calibrated.toml")
    assert {name: written.settings[name] for name in PLANTED} == pytest.approx(PLANTED, rel=0.02)
    (folder / "meter.csv").unlink()
    with rorx.open("plant_calibration.nc") as ds:
        assert float(ds.meter_energy.sum()) == pytest.approx(meter().sum())
        assert float(rorx.sweep(written).energy) == pytest.approx(float(ds.energy))
        assert float(rorx.calibrate(ds, ds).bias) == pytest.approx(0, abs=0.02)
    for command in ("show", "verify", "report", "export"):
        assert run([command, "plant_calibration.nc"]) == 0
    assert "Fitted parameters" in capsys.readouterr().out
    assert "rests on the calibrated study" in (folder / "plant_calibration.html").read_text(encoding="utf-8")
    assert Session("plant_calibration.nc").meter.energy.size == 1461


def test_a_comparison_without_outages_is_stored_and_drawn(tmp_path):
    ds = rorx.calibrate(study(planted=True), meter(noise=0, outages={}))
    with rorx.open(rorx.save(ds, tmp_path / "same.nc")) as stored:
        xr.testing.assert_equal(stored.compute(), ds)
        for name in ("plot_meter", "plot_meter_curve", "plot_meter_months"):
            assert rorx.save_plot(getattr(stored.rorx, name)(), tmp_path / "plot.png", dpi=40).stat().st_size
    with pytest.raises(rorx.InputError, match="result of calibrate"):
        rorx.sweep(study()).rorx.plot_meter()


def test_the_report_takes_a_meter_whose_text_stays_text(folder):
    meter().rename("<b>kWh</b> (kWh)").to_csv("marked.csv", index_label="date")
    page = rorx.report(rorx.sweep("plant.toml"), "out.html", meter="marked.csv").read_text(encoding="utf-8")
    assert "too high against the meter" in page and "<b>kWh" not in page and html.escape("<b>kWh</b>") in page


def test_the_explorer_compares_a_dropped_meter_and_fits_the_form(folder):
    explorer = Explorer(Session("plant.toml"))
    explorer.open()
    explorer._start(lambda: explorer._upload({"meter.csv": (folder / "meter.csv").read_bytes()}))
    assert explorer.viewer.tabs.value == "Meter" and "too high" in explorer.viewer.words.object
    explorer.buttons["calibrate"].clicks += 1
    settings = explorer.checked.study.settings
    assert {name: settings[name] for name in PLANTED} == pytest.approx(PLANTED, rel=0.02)
    assert "price" in explorer.checked.study.sweep
    explorer.close()
