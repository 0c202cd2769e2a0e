import html
import re
from itertools import islice

import pytest
import xarray as xr

import rorx
from rorx.cli import run
from rorx.reporting import evidence
from rorx.results.figures import key_figures
from rorx.results.headline import cautions, headline
from rorx.results.summary import summarize
from rorx.results.tables import leading_designs
from rorx.results.wording import show
from tests.helpers import SCENARIOS, plant, synthetic_flow
from tests.sample_results import QUOTED, drawn, frame, quietly, ruled, searched, small_plant, swept

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def words(path):
    page = path.read_text(encoding="utf-8")
    body = page[page.index("<main>") : page.index("<details>")]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def title(ds):
    return headline(summarize(ds)).title


def tiles(ds):
    return {name: rest for _, group in key_figures(summarize(ds)) for name, *rest in group}


def test_key_figures_by_hand(tmp_path):
    """A million invested, and 100,000 a year for twenty years without discounting."""
    text = words(rorx.report(rorx.sweep(QUOTED), tmp_path / "r.html"))
    for expected in (
        "The plant pays",
        "Net present value 1 M€",
        "Payback time 10 years",
        "Break-even price 0.05 €/kWh",
    ):
        assert expected in text
    assert "stated in the study, not simulated" in text
    assert "screening estimate" not in text


def test_the_recommendation_is_the_best_feasible_design():
    ds = swept().assign(npv=swept().npv.where(swept().feasible, 1e9))
    summary, npv = (
        summarize(ds),
        swept().npv.sel(price=0.1, discount_rate=0.06).drop_sel(turbine_combo="kaplan"),
    )
    assert summary.figures.npv == npv.max()
    assert summary.reproduced
    assert "3 of 9 designs" in headline(summary).text
    assert "kaplan" not in str(leading_designs(summary))
    per_kw = (summary.cell.capex / summary.cell.capacity).item()
    assert tiles(ds)["Capex"][1] == f"{per_kw:,.0f} €/kW, screening estimate"


def test_what_cannot_be_recommended():
    assert title(swept().sel(turbine_combo=["kaplan"])) == "No design is feasible"
    assert title(swept().sel(turbine_combo="kaplan", tank_size=0)) == "The design is not feasible"
    assert title(swept().drop_vars("feasible").sel(turbine_combo=["kaplan"])) == "No design is feasible"
    assert title(swept().sel(price=[0.03], tank_size=[0.05])) == "No design pays"
    assert title(ruled().sel(tank_rule="optimal")) == "A benchmark, not a recommendation"
    dear = small_plant(economics={"scope": "tank", "price": 0.001})
    assert title(quietly(rorx.sweep, dear, tank_size=[0, 0.01])) == "Build no tank"


def test_the_benchmark_is_passed_over_even_as_the_base_case():
    ds = ruled("optimal")
    assert ds.npv.max("tank_volume").idxmax() == "optimal"
    assert summarize(ds).figures.npv == ds.npv.drop_sel(tank_rule="optimal").max()
    assert title(ds).startswith("Recommended")


def test_the_benchmark_is_passed_over_in_a_table_of_cases():
    cases = {
        "plan": {"label": ["dream", "real"], "tank_rule": ["optimal", "top_up"], "tank_volume": [2000, 2000]}
    }
    assert title(quietly(rorx.sweep, small_plant(cases=cases))) == "Recommended: plan real"


def test_a_plant_without_irr_or_payback(tmp_path):
    ds = rorx.sweep(
        {"economics": QUOTED["economics"] | {"annual_cost": 5e5}}, price=[0.05, 0.1], lifespan=[10, 20]
    )
    text = words(rorx.report(ds, tmp_path / "r.html"))
    assert "does not pay" in text
    assert "Internal rate of return none" in text
    assert "Payback time not reached" in text
    assert "nan" not in text.lower().split()


def test_an_optimised_design_is_recomputed_whole():
    summary = summarize(searched().sel(turbine_combo=["francis+francis"]))
    assert summary.reproduced
    assert tiles(summary.ds)["Break-even price"][0] == show(summary.cell.lcoe)


def test_a_stored_value_that_the_model_does_not_give_is_flagged():
    summary = summarize(swept().assign(npv=swept().npv + 1e5))
    assert "does not reproduce" in cautions(summary)[0]


def test_drawn_futures_rank_by_the_mean():
    means = drawn().npv.mean("sample")
    assert summarize(drawn()).cell.design_flow == means.idxmax()
    share = (drawn().npv.sel(design_flow=means.idxmax()) < 0).mean().item()
    assert tiles(drawn())["Chance of a loss"][0] == f"{100 * share:.3g}%"


@pytest.mark.parametrize(
    ("make", "counts"),
    [
        (swept, (2, 3)),
        (drawn, (1, 4)),
        (searched, (2, 1)),
        (ruled, (1, 1)),
        (lambda: swept().rorx.best(), (0, 2)),
        (lambda: swept().isel(price=0, discount_rate=[0], tank_size=1), (2, 1)),
        (lambda: rorx.sweep(SCENARIOS / "hyper_tables.toml"), (1, 1)),
        (lambda: rorx.curves(small_plant()), (0, 1)),
        (lambda: rorx.simulate(small_plant()), (0, 1)),
    ],
)
def test_every_kind_of_result_has_its_plots(make, counts):
    summary = summarize(make())
    parts = (evidence.designs, evidence.sensitivity)
    found = [sum(plot is not None for plot, _ in part(summary)) for part in parts]
    assert tuple(found) == counts


def test_curves_of_a_study_without_flow_or_economics(tmp_path):
    study = {key: part for key, part in small_plant().items() if key != "flow"}
    text = words(rorx.report(rorx.curves(study), tmp_path / "r.html"))
    assert "How the plant runs" in text
    assert "The study has no flow record." in text


def test_without_uncertain_inputs_the_risk_is_that_of_the_years():
    ds = quietly(rorx.sensitivity, small_plant(uncertainty={"samples": 32}))
    low = ds.resampled_npv.quantile(0.1).assign_attrs(ds.npv.attrs)
    assert tiles(ds)["P90 net present value"][0] == show(low) != tiles(ds)["Net present value"][0]


def test_an_undated_record(tmp_path):
    flows = tmp_path / "flows.txt"
    flows.write_text("\n".join(f"{flow:.3f}" for flow in synthetic_flow(365)))
    summary = summarize(rorx.sweep(plant(str(flows), tank={"tank_size": 0.01})))
    record, *_, days = (
        plot for plot, _ in islice(evidence.hydrology(summary, rorx.curves(summary.study)), 6)
    )
    assert frame(record).x.label == "Years from the start"
    assert frame(days.values()[0]).x.ticks[0][1].startswith("Day ")


def test_the_command_and_its_mistakes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    archive = rorx.save(rorx.sweep(QUOTED), "quote.nc")
    assert run(["report", "quote.nc"]) == 0
    with xr.open_dataset(archive) as plain:
        assert plain.attrs["rorx_checksum"] in words(tmp_path / "quote.html")
        assert "The plant pays" in words(rorx.report(plain, "plain.html"))
    before = archive.read_bytes()
    for arguments, message in (
        (["quote.nc", "-o", "quote.nc"], "ends in .html"),
        (["missing.nc"], "missing.nc"),
        (["study.toml"], "rorx run"),
    ):
        assert run(["report", *arguments]) == 2
        assert message in capsys.readouterr().err
    assert archive.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plain.html", "quote.html", "quote.nc"]
    with pytest.raises(rorx.InputError, match="not one of 'swings'"):
        rorx.report(swept().rorx.swings(), "r.html")
    with pytest.raises(rorx.InputError, match="whole result"):
        rorx.report(swept()[["energy"]], "r.html")


@pytest.mark.parametrize("place", [{"unit": 0}, {"year": 0}, {"month": 0}])
def test_a_result_that_lost_an_axis_is_reported(place, tmp_path):
    ds = rorx.sweep(plant()).compute()
    assert "The plant pays" in rorx.report(ds.isel(place), tmp_path / "r.html").read_text()
