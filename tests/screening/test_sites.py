"""A table of sites: how it is read, and that each site gets what it would get alone."""

import numpy as np
import pandas as pd
import pytest
import tomli_w
import xarray as xr

import rorx
from rorx.engine import sites as engine
from rorx.records import flow as reader
from tests.helpers import synthetic_flow
from tests.screening.sites import SWEEP, flows, screening, stations, three

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def alone(flow, study, **own):
    """The same plant in a study that has never seen a table."""
    plain = {name: part for name, part in study.items() if name != "cases"}
    return rorx.load_study(plain | {"flow": plain["flow"] | {"file": flow}}, **own)


def assert_as_alone(site, expected):
    for name in (name for name in expected.data_vars if not {"year", "month"} & set(expected[name].dims)):
        ours, theirs = xr.broadcast(*xr.align(site[name], expected[name], join="right"))
        np.testing.assert_allclose(ours, theirs.transpose(*ours.dims), rtol=1e-9, atol=1e-9, err_msg=name)


EXTRAS = [
    {},
    {"finance": {"debt_share": 0.6, "tax_rate": 0.2}},
    {"tank": {"tank_size": 0.01}},
    {"economics": {"tariff": [{"price": 0.2, "months": [1, 2]}, {"price": 0.08}]}},
    {"flow": {"rules": {"own": {"monthly": ["q95"] * 6 + ["30%"] * 6}}, "environmental_flow": "own"}},
]


@pytest.mark.parametrize("seed", range(len(EXTRAS)))
def test_each_site_equals_a_study_of_its_own(seed, monkeypatch):
    monkeypatch.setattr(engine, "FEWEST_CHUNKS", 1 + seed % 2)
    random, records = np.random.default_rng(seed), flows(7)
    records[1], records[2] = records[1]["2001-03":], records[2].resample("MS").mean()
    columns = {
        "gross_head": random.uniform(60, 200, 7).tolist(),
        "area_ratio": random.uniform(0.5, 2, 7).tolist(),
        "lifespan": [20, 40, 30, 20, "", 26, 20],
        "capex": ["", "", "", 3e6, "", "", ""],
        "region": ["europe"] * 6 + ["asia"],
        "min_coverage": ["", 0.5, "", "", "", "", ""],
    }
    study = screening({"label": list("ABCDEFG"), "file": records, **columns}, **EXTRAS[seed])
    ds = rorx.sweep(study).compute()
    assert (
        ds.problem == ""
    ).all() and "lifespan is empty at 1 site, where it is as in the base case" in ds.notes
    for place, label in enumerate("ABCDEFG"):
        own = {name: cells[place] for name, cells in columns.items() if cells[place] != ""}
        expected = rorx.sweep(alone(records[place], study, **own)).compute()
        assert_as_alone(ds.sel(site=label), expected)
        assert rorx.sweep(rorx.load_study(study, site=label)).npv.equals(expected.npv)
    assert ds.mean_flow[0] == pytest.approx(records[0].mean() * columns["area_ratio"][0])


def test_sites_may_differ_in_their_turbines_and_kinds_of_record():
    curve = pd.Series(np.linspace(5, 0.1, 100), name="flow (m3/s)")
    table = {
        "label": list("ABC"),
        "file": [*flows(2), curve],
        "turbine_combo": ["pelton", "4*francis", "francis"],
    }
    study = screening(table, {"design_flow": [1, 2]})
    ds = rorx.sweep(study).compute()
    for label, flow, combo in zip(*table.values(), strict=True):
        assert_as_alone(ds.sel(site=label), rorx.sweep(alone(flow, study, turbine_combo=combo)).compute())
    assert ds.sizes["unit"] == 4 and ds.energy_p90.sel(site="C").isnull().all()


def test_a_table_in_a_file_with_reading_options(tmp_path):
    (tmp_path / "data").mkdir()
    first, second = flows(2)
    (1000 * first).rename("Q").to_csv(tmp_path / "data" / "a.csv", index_label="date")
    stacked = pd.concat({"0123": first, "0456": second}, names=["station", "date"])
    stacked.to_csv(tmp_path / "both.csv")
    rows = "label,file,unit,station,Lat,Lon,owner\nA,a.csv,l/s,,46,8,town\n007,both.csv,,0456,,,mill\nC,,,,46,9,none"
    (tmp_path / "data" / "sites.csv").write_text(rows)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(screening({"file": "data/sites.csv"})))
    ds = rorx.sweep(tmp_path / "study.toml").compute()
    np.testing.assert_allclose(ds.mean_flow, [first.mean(), second.mean(), np.nan])
    assert ds.site.values.tolist() == ["A", "007", "C"] and "no flow record is named" in ds.problem.values[2]
    assert "'owner' is no parameter" in ds.notes and ds.longitude.values.tolist()[::2] == [8, 9]


@pytest.mark.parametrize("by_time", [False, True])
def test_one_netcdf_file_serves_as_the_table_or_beside_one(tmp_path, by_time):
    path = stations(
        tmp_path / "all.nc", 40, by_time, gross_head=("station", np.arange(80.0, 120), {"units": "m"})
    )
    whole = rorx.sweep(screening({"file": str(path)})).compute()
    np.testing.assert_allclose(whole.mean_flow, 1 + np.arange(40) % 5)
    assert_as_alone(
        whole.sel(site="013"), rorx.sweep(alone(flows(13)[12], screening({}), gross_head=92)).compute()
    )
    assert rorx.sweep(screening({}, flow={"file": path})).npv.equals(whole.npv)

    table = {"label": ["040", "Mill", "13", "01"], "station": ["", "2", "", "04000"]}
    some = rorx.sweep(screening(table, flow={"file": path})).compute()
    np.testing.assert_allclose(some.mean_flow, [5, 2, 3, np.nan])
    assert some.latitude[0] == 46 and "no single station '04000'" in some.problem.values[3]


def test_sites_on_one_gauge():
    ds = rorx.sweep(screening({"label": ["A", "B"], "area_ratio": [1, 3]}, flow={"file": synthetic_flow()}))
    np.testing.assert_allclose(ds.mean_flow, [1, 3])


def test_a_site_that_cannot_be_run_is_listed_and_stops_no_other(tmp_path, monkeypatch):
    monkeypatch.setattr(engine, "FEWEST_CHUNKS", 1)
    (tmp_path / "words.csv").write_text("no flow here")
    good, dry = synthetic_flow(), synthetic_flow().where(lambda flow: flow > flow.quantile(0.6), 0)
    files = {
        "no such file": tmp_path / "absent.csv",
        "words.csv": tmp_path / "words.csv",
        "no year with 90%": good[:100],
        "": good,
        "the river is dry": dry,
        "needs gross_head": good,
    }
    study = screening({"label": list("ABCDEF"), "file": list(files.values()), "gross_head": [120] * 5 + [""]})
    del study["site"]["gross_head"]
    ds = rorx.sweep(study).compute()
    assert all(words in problem for words, problem in zip(files, ds.problem.values, strict=True))
    assert str(tmp_path) not in "".join(ds.problem.values)
    assert ds.npv.notnull().any(list(SWEEP)).values.tolist() == (ds.problem == "").values.tolist()
    assert_as_alone(ds.sel(site="D"), rorx.sweep(alone(good, study, gross_head=120)).compute())
    with pytest.raises(rorx.InputError, match=r"site 'A': absent.csv: no such file"):
        rorx.load_study(study, site="A")
    with pytest.raises(rorx.InputError, match=r"no site can be run.\n  A: absent.csv"):
        rorx.sweep(rorx.load_study(study, site=["A", "B"]))


def test_a_record_is_read_only_when_it_is_needed(tmp_path, monkeypatch):
    for place, flow in enumerate(flows(4)):
        flow.to_csv(tmp_path / f"{place}.csv", index_label="date")
    read, usual = [], reader.read_flow
    monkeypatch.setattr(reader, "read_flow", lambda path: read.append(path.stem) or usual(path))
    study = rorx.load_study(screening({"label": list("ABCD"), "file": sorted(tmp_path.iterdir())}))
    assert not read
    ds = rorx.sweep(study)
    ds.npv.sel(site="C").compute()
    assert read == ["0", "2"]
    (tmp_path / "3.csv").write_text("another")
    with pytest.raises(rorx.InputError, match=r"3.csv has changed since the study was loaded"):
        ds.compute()


def test_warnings_stay_with_their_site(recwarn):
    unnamed, long = synthetic_flow(3653).rename("Q"), synthetic_flow(3653)
    table = {"label": list("ABC"), "file": [long, unnamed, long[:730]]}
    ds = rorx.sweep(screening(table, economics={"capex": 2e6})).compute()
    assert (
        ds.caution[0] == ""
        and "m³/s is assumed" in ds.caution.values[1]
        and "2 years" in ds.caution.values[2]
    )
    assert "One capex stands for every site" in ds.warnings
    assert not any("assumed" in str(warning.message) for warning in recwarn)


def test_overrides_reach_the_sites():
    assert rorx.load_study(three(), gross_head=50, site="A").settings["gross_head"] == 50
    assert "gross_head" not in rorx.sweep(rorx.load_study(three(), gross_head=50)).coords
    assert rorx.sweep(three(), gross_head=[50, 60]).npv.sizes["gross_head"] == 2
    assert rorx.sweep(rorx.load_study(three(), site=["C", "A"])).site.values.tolist() == ["C", "A"]


def test_the_optimum_of_each_site_is_that_of_its_own_search(tmp_path):
    study = three(optimize={"design_exceedance": [0.1, 0.8], "turbine_combo": "auto", "max_units": 1}) | {
        "sweep": {}
    }
    study["cases"]["site"]["gross_head"] = [20, 100, 400]
    ds, expected = rorx.optimize(study), rorx.optimize(alone(flows(3)[2], study, gross_head=400)).rorx.best()
    table = ds.rorx.sites()
    assert table.site.values.tolist() == ["C", "A", "B"] and table.npv[0] == expected.npv
    assert table.turbine_combo[0] == expected.turbine_combo and not ds.feasible.sel(
        site="A", turbine_combo="pelton"
    )
    with rorx.open(rorx.save(ds, tmp_path / "best.nc")) as stored:
        own = rorx.sweep(rorx.load_study(stored, site="C"))
        assert own.npv.squeeze() == pytest.approx(expected.npv.item())
        assert "Supply curve" in rorx.report(stored, tmp_path / "all.html").read_text()
        assert "Recommended" in rorx.report(stored.sel(site="C"), tmp_path / "one.html").read_text()


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (screening({"label": ["A"], "gross_head": [-1]}), "gross_head: at site 'A', -1 is not allowed"),
        (screening({"label": ["A"], "latitude": [95], "longitude": [0]}), "95 is not a latitude"),
        (screening({"label": ["A"], "latitude": [45]}), "needs both latitude and longitude"),
        (screening({"label": ["A"], "gros_head": [45]}), "Did you mean 'gross_head'"),
        (screening({"label": ["A"], "price": [0.1]}), r"price: varies in both \[sweep\] and \[cases.site\]"),
        (screening({"label": ["A"], "currency": ["USD"]}), "the same in every scenario"),
        (screening({"label": ["A", "A"]}), "there twice"),
        (screening({"label": ["A"], "unit": ["l/s"]}), "unit says how to read a file"),
        (screening({"label": ["A"], "environmental_flow": ["winter"]}), "'winter' is not a rule"),
        (screening({"label": ["A"]}, flow={"records": {"a": "a.csv"}}), "records does not go with"),
        (screening({"label": ["A"]}, cases={"more": {"role": "site", "label": ["B"]}}), "lists sites too"),
        (three(optimize={"gross_head": [50, 60]}), r"and \[optimize\]"),
    ],
)
def test_what_is_refused(study, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.load_study(study)


@pytest.mark.parametrize("ask", [rorx.simulate, rorx.curves, rorx.cash_flow, rorx.sensitivity])
def test_what_needs_one_site_says_how_to_pick_it(ask):
    with pytest.raises(rorx.InputError, match="Pick it, such as site='A'"):
        ask(three())


def test_a_head_in_other_units_is_refused(tmp_path):
    path = stations(tmp_path / "all.nc", 2, gross_head=("station", [300, 400], {"units": "ft"}))
    with pytest.raises(rorx.InputError, match=r"all.nc has gross_head in 'ft'"):
        rorx.load_study(screening({"file": path}))
