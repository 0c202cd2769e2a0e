"""A screening's ranked table, in the archive, the commands, the plots, the report and the explorer."""

import numpy as np
import pandas as pd
import pytest
import tomli_w

import rorx
from rorx.cli import run
from rorx.explorer import sites as tabs
from rorx.explorer.app import Explorer
from rorx.explorer.session import Session
from rorx.results import ranked_sites
from rorx.results.screening import headline, screening
from tests.helpers import SCENARIOS, synthetic_flow
from tests.screening import sites

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
EXAMPLE = SCENARIOS / "screening.toml"
TEXT = "=1+<img src=x>{a}$$b$$"


@pytest.fixture
def quotes():
    """Over 20 years without discounting, each kWh a year is worth 2."""
    table = {"label": [TEXT, "B", "C", "D"], "energy": [1e6, 4e6, 2e6, 0], "capex": [0.8e6, 6e6, 5e6, 1e6]}
    table |= {
        "role": "site",
        "latitude": [-17, -17.1, -17.2, -17],
        "longitude": [179.9, -179.8, 179.7, 179.8],
    }
    return rorx.sweep({"economics": {"annual_cost": 0, "discount_rate": 0}, "cases": {"site": table}})


def test_the_table_by_hand(quotes):
    table = quotes.rorx.sites()
    assert table.site.values.tolist() == ["B", TEXT, "C", "D"] and table["rank"].values.tolist() == [
        1,
        2,
        3,
        4,
    ]
    np.testing.assert_allclose(table.npv, [2e6, 1.2e6, -1e6, -1e6])
    np.testing.assert_allclose(table.lcoe, [0.075, 0.04, 0.125, np.nan])
    np.testing.assert_allclose(table.cumulative_energy, [5e6, 1e6, 7e6, np.nan])
    cheapest = quotes.rorx.sites("lcoe")
    assert (
        cheapest.site.values.tolist() == [TEXT, "B", "C", "D"]
        and "value for lcoe" in cheapest.problem.values[3]
    )
    assert headline(screening(quotes)).title == "2 of 4 sites pay"


def test_the_plots_by_hand(quotes, tmp_path):
    pays = quotes.rorx.plot_supply_curve().get(0).data
    np.testing.assert_allclose(
        [pays[key] for key in ("x", "x1", "y1")], [[0, 1e6], [1e6, 5e6], [0.04, 0.075]]
    )
    # Across the date line.
    assert sorted(quotes.rorx.plot_map().get(1).data["x"]) == pytest.approx([179.9, 180.2])
    for plot in (
        quotes.rorx.plot_map(),
        quotes.rorx.plot_supply_curve(),
        quotes.sel(site=["C"]).rorx.plot_map(),
    ):
        assert rorx.save_plot(plot, tmp_path / "plot.svg").stat().st_size
    with pytest.raises(rorx.InputError, match="needs each site's latitude"):
        quotes.drop_vars(["latitude", "longitude"]).rorx.plot_map()


@pytest.mark.parametrize("at_once", [1e9, 1])
def test_each_row_is_the_best_feasible_design_of_its_site(at_once, monkeypatch):
    monkeypatch.setattr(ranked_sites, "_AT_ONCE", at_once)
    ds = rorx.sweep(EXAMPLE, design_flow_ratio=[0.2, 0.4, 0.6, 0.8]).compute()
    table, rows = (
        ds.rorx.sites(price=0.12),
        ds[["npv", "feasible"]].sel(price=0.12).to_dataframe().reset_index(),
    )
    expected = rows[rows.feasible].sort_values("npv", ascending=False).drop_duplicates("site")
    for name in ("site", "turbine_combo", "design_flow_ratio", "npv"):
        assert table[name].values.tolist() == expected[name].tolist()
    assert table.on_bound.values.tolist() == expected.design_flow_ratio.isin([0.2, 0.8]).tolist()
    assert 0 < table.on_bound.sum() < 12 and 0 < (table.failed_checks != "").sum() < 12
    assert (table.failed_checks == "head loss").values.tolist() == (
        table.head_loss_share > 0.15
    ).values.tolist()


def test_an_archive_holds_every_kind_of_record_and_needs_no_file(tmp_path, capsys):
    daily = synthetic_flow()
    daily.iloc[5:30] = np.nan
    daily.to_csv(tmp_path / "a.csv", index_label="date")
    files = [tmp_path / "a.csv", "absent.csv", daily.resample("MS").mean(), daily.reset_index(drop=True)]
    files += [daily.dropna().sort_values(ascending=False, ignore_index=True), daily.resample("6h").ffill()]
    study = rorx.load_study(sites.screening({"label": ["Δ", *"BCDEF"], "file": files}))
    records = {label: rorx.load_study(study, site=label).records["flow"] for label in ["Δ", *"CDEF"]}
    path = rorx.save(rorx.sweep(study), tmp_path / "all.nc")
    (tmp_path / "a.csv").unlink()
    with rorx.open(path) as ds:
        assert ds.rorx_format == 2 and "absent.csv: no such file" in ds.problem.values[1]
        for label, record in records.items():
            np.testing.assert_equal(vars(rorx.load_study(ds, site=label).records["flow"]), vars(record))
        some, one = (
            rorx.save(ds.sel(site=["C"]), tmp_path / "some.nc"),
            rorx.save(ds.sel(site="F"), tmp_path / "one.nc"),
        )
    assert [run(["verify", str(own)]) for own in (path, some)] == [
        0,
        0,
    ] and "NOT" not in capsys.readouterr().out
    assert run(["verify", str(one)]) == 0 and some.stat().st_size < path.stat().st_size
    with rorx.open(one) as ds:
        assert ds.rorx_format == 1 and rorx.load_study(ds).records["flow"].step_seconds == 21600


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def said(*words, code=0):
        assert run([str(word) for word in words]) == code
        return " ".join("".join(capsys.readouterr()).split())

    first = rorx.sweep(EXAMPLE).rorx.sites().site.values[0]
    assert "Scenarios 3,600" in said("run", EXAMPLE, "--dry-run")
    assert f"The first by NPV is {first}" in said("run", EXAMPLE, "-o", "all.nc")
    assert f"The first by NPV is {first}" in said(
        "run", EXAMPLE, "--best", "--var", "payback", "-o", "best.nc"
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.nc", "best.nc"]
    assert "No result differs" in said("diff", "all.nc", "best.nc")
    assert "leading sites by LCOE (3 of 12)" in said("show", "all.nc", "--best", "lcoe", "--top", 3)
    assert "may be missing" not in said("show", "all.nc", "--best", "lcoe") + said("show", "best.nc")
    ranked = said("show", "best.nc", "--best", "lcoe")
    assert "best design by NPV" in ranked and "better ones by lcoe may be missing" in ranked
    for command in (["export", "all.nc"], ["export", "best.nc"], ["run", EXAMPLE]):
        (tmp_path / "screening_sites.csv").write_text("mine")
        said(*command, "-o", "screening_sites.csv", code=2)
        assert (tmp_path / "screening_sites.csv").read_text() == "mine"
    assert "appraised with one Pelton" in said("show", "best.nc", "--sel", f"site={first}")
    for name in ("all", "best"):
        said("export", f"{name}.nc", "--detail", "sites", "-o", f"{name}.csv")
    whole, best = pd.read_csv("all.csv"), pd.read_csv("best.csv")
    pd.testing.assert_frame_equal(
        whole[best.columns].drop(columns="failed_checks"), best.drop(columns="failed_checks")
    )
    said("export", "all.nc", "--detail", "sites", "--best", "lcoe", "-o", "cheap.csv")
    cheap = pd.read_csv("cheap.csv")
    assert cheap.lcoe.is_monotonic_increasing and cheap.lcoe.sum() < whole.lcoe.sum()
    assert "Add --detail sites" in said("export", "all.nc", "--best", "lcoe", code=2)
    said("export", "all.nc", "--sel", f"site={first}", "-o", "one.toml")
    assert float(rorx.sweep("one.toml").rorx.best(price=0.1).npv) == pytest.approx(whole.npv[0])
    assert "Pick it" in said("export", "all.nc", "-o", "all.toml", code=2)
    assert "does not grow" in said("extend", "all.nc", "--set", "price=0.2", code=2)


def test_diff_sees_a_record_that_changed(tmp_path, capsys):
    for name, factor in (("a", 1), ("b", 2)):
        table = {"label": ["A", "B"], "file": [synthetic_flow(), factor * synthetic_flow()]}
        rorx.save(rorx.sweep(sites.screening(table)), tmp_path / f"{name}.nc")
    assert run(["diff", str(tmp_path / "a.nc"), str(tmp_path / "b.nc")]) == 0
    said = capsys.readouterr().out
    assert "record.B" in said and "-> mean 2 m³/s" in said and "record.A" not in said


def test_labels_stay_text(quotes, tmp_path):
    path = rorx.save(quotes, tmp_path / "a.nc")
    assert run(["export", str(path), "--detail", "sites", "-o", str(tmp_path / "a.csv")]) == 0
    assert pd.read_csv(tmp_path / "a.csv").site[1] == f"'{TEXT}"
    assert "<img src=x>" not in rorx.report(quotes, tmp_path / "a.html").read_text()


def test_the_explorer_opens_a_site_and_comes_back(tmp_path):
    path = sites.stations(tmp_path / "all.nc", 3)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(sites.screening({}, flow={"file": path.name})))
    explorer = Explorer(Session(tmp_path / "study.toml"))
    explorer.open()
    viewer, table = explorer.viewer, rorx.sweep(tmp_path / "study.toml").rorx.sites()
    assert (
        "of 3 sites pay" in viewer.summary.object
        and viewer.sites.choice.options == table.site.values.tolist()
    )
    for tab in (tabs.SUPPLY, tabs.MAP):
        viewer.tabs.value = tab
        assert viewer.figure.view.visible, viewer.words.object
    viewer.sites.choice.value = "002"
    viewer.sites.open.clicks += 1
    assert viewer.shown.figures.npv == table.npv.sel(site="002") and viewer.sites.back.visible
    assert explorer.checked.records["flow"].mean_read == pytest.approx(2) and not explorer.session.stale
    viewer.sites.back.clicks += 1
    assert "of 3 sites pay" in viewer.summary.object and not explorer.session.stale


def test_kept_designs_are_not_passed_off_as_the_best_by_another_result():
    kept = rorx.sweep(sites.three()).rorx.best("lcoe")
    with pytest.warns(rorx.RorxWarning, match="best by lcoe are here, so better ones by npv"):
        kept.rorx.sites()
    with pytest.warns(rorx.RorxWarning, match="better ones by irr"):
        kept.rorx.best("irr", over="price")
    assert "best design by LCOE" in headline(screening(kept)).text


def test_a_plot_of_one_design_has_a_choice_of_site():
    ds = rorx.sweep(sites.three())
    plot = ds.rorx.plot_flow_duration(turbine_combo="Francis", design_exceedance=0.4)
    assert [dim.name for dim in plot.kdims] == ["site"]
    assert "site C, one Francis turbine" in str(plot["C"].opts.get().kwargs)
    with pytest.raises(rorx.InputError, match="screening"):
        ds.rorx.plot_years()
