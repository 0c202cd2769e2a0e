"""Uploads, runs and downloads, without widgets."""

import io
import zipfile

import numpy as np
import pytest
import tomli_w
import xarray as xr

import rorx
from rorx.cli import run as command
from rorx.engine.attach import StudyText
from rorx.explorer import downloads, markup, session, work
from rorx.explorer.form import Entry
from rorx.explorer.session import Session
from rorx.results.figures import key_figures
from rorx.results.headline import headline
from rorx.results.summary import summarize
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")

FLOW = synthetic_flow()
CSV = FLOW.to_csv(index_label="date").encode()
SWEEP = {"design_flow": [0.8, 1.2, 1.6], "price": [0.06, 0.1]}


def toml(**sections):
    return tomli_w.dumps(plant("river.csv") | sections).encode()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def ran(tab, kind="sweep", progress=None):
    tab.result = session.run(tab.draft(), kind, progress or work.Progress())
    return tab.result


def test_an_uploaded_record_is_read_with_the_options_of_the_form():
    tab = Session()
    tab.upload({"gauge.csv": FLOW.rename("flow").to_csv(index_label="date").encode()})
    assert tab.check().records["flow"].mean_read == pytest.approx(1)
    assert "Eagle" not in tab.form.title
    tab.form.rows["unit"] = Entry("l/s")
    assert tab.check().records["flow"].mean_read == pytest.approx(0.001)
    tab.upload({"other.csv": CSV})
    assert tab.check().records["flow"].mean_read == pytest.approx(1)


def test_a_study_waits_for_the_files_that_it_names():
    tab = Session()
    tab.upload(
        {"site.toml": toml(flow={"file": "..\\data\\river.csv"}, cases={"plan": {"file": "plans.csv"}})}
    )
    assert "'river.csv' has not been uploaded" in tab.check().errors[0].text
    tab.upload({"river.csv": CSV})
    assert "'plans.csv' has not been uploaded" in tab.check().errors[0].text
    tab.upload({"plans.csv": b"label,design_flow\nA,1\nB,2\n"})
    assert tab.check().study.cases["plan"] == {"label": ("A", "B"), "design_flow": (1, 2)}


def test_an_upload_of_prices_is_not_taken_for_flow():
    tab = Session(plant())
    hours = np.datetime64("2021-01-01T00") + np.arange(8760)
    rows = "".join(f"{hour}:00,{50 + place % 24}\n" for place, hour in enumerate(hours))
    tab.upload({"market.csv": f"time,price (EUR/MWh)\n{rows}".encode()})
    study = tab.check().study
    assert study.prices.values.mean() == pytest.approx(0.0615)
    np.testing.assert_array_equal(study.records["flow"].values, FLOW.to_numpy())


def naming(path):
    """Every place in a study where a file can be named."""
    chart = {"family": "kaplan", "hill_chart": path, "runner_diameter": 1, "speed": 500}
    channel = {"shape": "surveyed", "section": path, "slope": 0.01, "manning_n": 0.02}
    return [
        {"flow": {"file": path}},
        {"flow": {"duration_curve": path}},
        {"flow": {"records": {"a": path}}},
        {"flow": {"records": {"a": {"file": path}}}},
        {"economics": {"price_file": path}},
        {"cases": {"plan": {"file": path}}},
        {"site": {"tailwater": path}},
        {"site": {"tailrace": channel}},
        {"turbines": {"types": {"own": {"family": "kaplan", "efficiency": path}}}},
        {"turbines": {"types": {"own": chart}}},
    ]


@pytest.mark.parametrize("written", ["{}/private.csv", "private.csv", "../" * 12 + "{}/private.csv"])
def test_an_uploaded_study_reads_no_file_of_the_server(tmp_path, monkeypatch, written):
    (tmp_path / "private.csv").write_bytes(CSV)
    monkeypatch.chdir(tmp_path)
    for sections in naming(written.format(tmp_path.as_posix())):
        tab = Session()
        tab.upload({"site.toml": toml(**sections), "river.csv": CSV})
        checked = tab.check()
        assert checked.study is None
        assert any("'private.csv' has not been uploaded" in error.text for error in checked.errors), sections


def test_an_uploaded_archive_reads_no_file_of_the_server(tmp_path):
    (tmp_path / "private.csv").write_bytes(CSV)
    ds = rorx.sweep(plant())
    text = StudyText(toml(flow={"file": str(tmp_path / "private.csv")}).decode())
    text.study = ds.attrs["study"].study
    path = rorx.save(ds.assign_attrs(study=text), tmp_path / "results.nc")
    tab = Session()
    with pytest.raises(rorx.InputError):
        tab.upload({"results.nc": path.read_bytes()})
    assert tab.result is None
    assert tab.form == Session().form


def test_a_shared_explorer_takes_no_netcdf_4(tmp_path):
    path = rorx.save(rorx.sweep(plant()), tmp_path / "results.nc")
    with pytest.raises(rorx.InputError, match="shared explorer"):
        Session(shared=True).upload({"renamed.csv": path.read_bytes()})


@pytest.mark.parametrize(
    "name", ["../../up.csv", "..\\up.csv", "<b>&$.csv", "..", "NUL.csv", "a\0b", "é" * 300]
)
def test_no_name_leads_out_of_the_private_folder(name):
    tab = Session()
    private = tab.uploads.new_folder().parent
    for files in ({name: CSV}, {"all.zip": zipped({f"x{name}": CSV})}):
        tab.upload(files)
    stored = [path for path in private.rglob("*") if path.is_file()]
    assert [path.parent.parent for path in stored] == [private] * 2
    assert all(path.read_bytes() == CSV for path in stored)
    tab.close()
    assert not private.exists()


def test_two_files_of_one_name_are_not_confused():
    tab = Session()
    tab.upload({"site.toml": toml(flow={"records": {"a": "a/q.csv", "b": "b/q.csv"}}), "q.csv": CSV})
    assert "two different files" in tab.check().errors[0].text


@pytest.mark.parametrize(
    "files",
    [
        {"a.toml": b"price = = 1"},
        {"a.zip": b"PK no zip"},
        {"a.zip": zipped({"a/q.csv": CSV, "b/q.csv": CSV})},
        {"a.nc": b"\x89HDF\r\n\x1a\n cut short"},
        {"a.toml": toml(), "b.toml": toml()},
    ],
)
def test_a_refused_upload_loses_nothing(files):
    tab = Session(plant())
    before = tab.draft()
    with pytest.raises(rorx.InputError):
        tab.upload(files)
    assert tab.draft() == before


def test_results_are_stale_exactly_while_the_entries_differ():
    tab = Session()
    tab.upload({"site.toml": toml(), "river.csv": CSV})
    ran(tab)
    assert not tab.stale
    tab.form.rows["gross_head"].value = "121"
    assert tab.stale
    tab.form.rows["gross_head"].value = "120"
    assert not tab.stale
    tab.upload({"river.csv": (2 * FLOW).to_csv(index_label="date").encode()})
    assert tab.stale
    assert tab.check().records["flow"].mean_read == pytest.approx(2)


def test_the_downloads_give_the_numbers_of_the_page(tmp_path, monkeypatch):
    tab = Session()
    tab.upload({"my site.toml": toml(sweep=SWEEP), "river.csv": CSV})
    result, expected = ran(tab), rorx.sweep(plant(sweep=SWEEP))["npv"].compute()
    xr.testing.assert_allclose(result.ds["npv"], expected)

    monkeypatch.chdir(tmp_path)
    name, content = downloads.study_zip(tab.check().study)
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path)
    assert command(["run", "my_site.toml", "-o", "again.nc"]) == 0
    xr.testing.assert_allclose(rorx.open("again.nc")["npv"].compute(), expected)

    for files in ({name: content}, dict([downloads.archive(result)])):
        other = Session()
        other.upload(files)
        assert not other.stale
        xr.testing.assert_allclose((other.result or ran(other)).ds["npv"], expected)


@pytest.mark.parametrize("kind", ["sweep", "optimize", "sensitivity"])
def test_progress_rises_and_work_can_be_stopped(kind):
    unsure = {"other_cost": {"uniform": [1e6, 2e6]}, "samples": 64}
    study = plant(sweep={"price": [0.06, 0.1]}, optimize={"design_flow": [0.5, 3]}, uncertainty=unsure)
    tab, progress = Session(study), work.Progress()
    assert ran(tab, kind, progress).ds.attrs["kind"] == kind
    assert 0.9 < progress.share <= 1
    progress.stop.set()
    with pytest.raises(work.StoppedError):
        ran(tab, kind, progress)


def test_a_search_holds_compared_numbers_unless_asked():
    tab = Session(plant(economics={"price": 0.1}, sweep={"price": [0.06, 0.1]}))
    tab.form.rows["design_flow"] = Entry("1.2", "optimize", "0.5 to 3")
    once = ran(tab, "optimize")
    assert "price 0.1 €/kWh" in once.held
    tab.form.everywhere = True
    assert float(ran(tab, "optimize").ds["npv"].sel(price=0.1)) == pytest.approx(float(once.ds["npv"]))


def test_too_large_a_sweep_is_sent_to_the_command(monkeypatch):
    monkeypatch.setattr(work, "IN_MEMORY", 100)
    with pytest.raises(rorx.InputError, match="rorx run"):
        ran(Session(plant(sweep=SWEEP)))


def test_a_large_archive_stays_on_disk(tmp_path, monkeypatch):
    ds = rorx.sweep(plant(sweep=SWEEP)).compute()
    monkeypatch.setattr(work, "IN_MEMORY", 100)
    # The limit for records is not one for archives.
    monkeypatch.setattr("rorx.records.parsing.text.MAX_BYTES", 100)
    lazy = Session(rorx.save(ds, tmp_path / "results.nc")).result.ds
    assert markup.summary(summarize(lazy, {"price": 1}), "") == markup.summary(
        summarize(ds, {"price": 1}), ""
    )
    assert lazy["npv"].chunks is not None


def test_the_verdict_names_the_best_feasible_design():
    combos = ["kaplan", "francis", "crossflow"]
    ds = rorx.sweep(plant(sweep={"turbine_combo": combos, **SWEEP})).compute()
    ds["npv"][0] = 1e9  # a Kaplan cannot take 120 m
    npv = ds["npv"].isel(price=1).where(ds["feasible"]).transpose("turbine_combo", "design_flow").values
    combo, flow = np.unravel_index(np.nanargmax(npv), npv.shape)
    found = summarize(ds, {"price": 1})
    assert found.places == {"price": 1, "turbine_combo": combo, "design_flow": flow}
    assert key_figures(found)[0][1][0][:2] == ("Net present value", f"{npv[combo, flow] / 1e6:.3g} M€")
    assert headline(summarize(ds, {"price": 1, "turbine_combo": 0})).title == "No design is feasible"


def test_tabs_share_no_state():
    first, second = Session(), Session()
    before = second.draft()
    first.upload({"river.csv": CSV})
    first.form.rows["gross_head"].value = "1"
    assert second.draft() == before


def test_the_verdict_on_a_slice_says_where_it_was_cut():
    ds = rorx.sweep(plant(sweep=SWEEP)).sel(price=0.06)
    assert "price 0.06 €/kWh" in headline(summarize(ds)).text


def test_with_nothing_chosen_the_explorer_proposes_what_init_does():
    tab = Session(plant(economics={"cost_model": "built"}))
    assert "design flow, penstock diameter, turbines" in tab.propose("optimize")
    assert "capex factor, price, flow factor" in tab.propose("sensitivity")
    assert tab.propose("optimize") == tab.propose("sensitivity") == ""
    study = tab.check().study
    assert study.optimize["design_flow"][0] < 1 < study.optimize["design_flow"][1]
    assert (study.optimize["turbine_combo"], list(study.uncertainty["capex_factor"])) == (
        "auto",
        ["lognormal"],
    )


def test_the_examples_folded_values_do_not_pass_into_a_users_plant():
    tab = Session()
    tab.form.rows["altitude"] = Entry("900")
    tab.upload({"mine.csv": synthetic_flow().to_csv().encode()})
    settings = tab.check().study.settings
    assert settings.keys().isdisjoint(("minor_loss", "flow_split"))
    assert (settings["altitude"], settings["cost_model"]) == (900, "built")
