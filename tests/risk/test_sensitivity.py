import dask
import numpy as np
import pytest
import xarray as xr
from scipy import stats

import rorx
from rorx.archive.store import study_of
from rorx.engine import graph
from rorx.engine.plan import compute
from rorx.model import energy
from rorx.risk import sensitivity as module
from tests.helpers import SCENARIOS, plant, synthetic_flow
from tests.risk.risk_cases import ANNUITY, linear

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
PRICE, COST = {"uniform": [0.07, 0.13]}, {"uniform": [0.8, 1.4]}
WET = {"uniform": [0.7, 1.2]}


@pytest.mark.parametrize("seed", range(3))
def test_sobol_indices_match_the_closed_form(seed):
    ds = rorx.sensitivity(linear(uncertainty={"price": PRICE, "capex_factor": COST}), seed=seed, kpis="npv")
    variances = np.array([1e6 * ANNUITY * 0.06, 1e6 * 0.6]) ** 2 / 12
    for name in ("sobol_first", "sobol_total"):
        assert ds[name].dims == ("kpi", "parameter")
        np.testing.assert_allclose(ds[name].sel(kpi="npv"), variances / variances.sum(), atol=0.002)
        assert ((ds[f"{name}_low"] <= ds[name]) & (ds[name] <= ds[f"{name}_high"])).all()
        assert (ds[f"{name}_high"] - ds[f"{name}_low"] < 0.02).all()


def test_intervals_cover_the_closed_form_of_a_product():
    # For a product of independent inputs, the shares follow from their squared coefficients of variation.
    a, b = (1.8**2 / 12), (0.1**2 / 12) / 0.1**2
    exact = np.array([[a, b], [a + a * b, b + a * b]]) / (a + b + a * b)
    study = linear(uncertainty={"energy": {"uniform": [1e5, 1.9e6]}, "price": {"uniform": [0.05, 0.15]}})
    covered = []
    for seed in range(12):
        ds = rorx.sensitivity(study, seed=seed, samples=256, kpis="npv").sel(kpi="npv")
        for name, truth in zip(("sobol_first", "sobol_total"), exact, strict=True):
            covered += list(((ds[f"{name}_low"] <= truth) & (truth <= ds[f"{name}_high"])).values)
    assert np.mean(covered) > 0.85


def test_sobol_indices_match_salib_on_a_simulated_plant():
    from SALib.analyze import sobol
    from SALib.sample.sobol import sample

    bounds = {
        "price": [0.03, 0.17],
        "flow_factor": [0.3, 1.5],
        "discount_rate": [0, 0.15],
        "capex_factor": [0.5, 2],
    }
    problem = {"num_vars": 4, "names": list(bounds), "bounds": list(bounds.values())}
    study = rorx.load_study(plant(uncertainty={name: {"uniform": ends} for name, ends in bounds.items()}))
    rows = sample(problem, 4096, calc_second_order=False, seed=1)
    values = compute(study, dict(zip(bounds, rows.T, strict=True)), ["npv", "benefit_cost"])
    ds = rorx.sensitivity(study, kpis=list(values))
    for kpi, own in values.items():
        expected = sobol.analyze(problem, own, calc_second_order=False, num_resamples=2, seed=1)
        assert expected["S1"].sum() < 0.9  # the inputs do interact
        np.testing.assert_allclose(ds["sobol_first"].sel(kpi=kpi), expected["S1"], atol=0.01)
        np.testing.assert_allclose(ds["sobol_total"].sel(kpi=kpi), expected["ST"], atol=0.01)


def test_percentiles_loss_and_shortfall_match_a_normal_npv():
    ds = rorx.sensitivity(linear(uncertainty={"price": {"normal": [0.1, 0.01]}}))
    npv = stats.norm(1e5 * ANNUITY - 1e6, 1e4 * ANNUITY)
    np.testing.assert_allclose(ds["npv_exceeded"], npv.isf([0.1, 0.5, 0.9]), atol=300)
    assert ds["npv_exceeded"].sel(exceedance=0.9) < npv.mean()
    assert ds["npv_mean"].item() == pytest.approx(npv.mean(), abs=100)
    assert ds["loss_probability"].item() == pytest.approx(npv.cdf(0), abs=0.001)
    worst = npv.mean() - npv.std() * stats.norm.pdf(stats.norm.ppf(0.1)) / 0.1
    assert ds["expected_shortfall"].item() == pytest.approx(worst, abs=500)
    assert "P90 is exceeded in 90%" in ds.attrs["percentiles"]
    assert ds["sobol_total"].sel(kpi="npv").item() == pytest.approx(1, abs=0.01)


def test_an_undefined_kpi_is_reported_and_has_no_indices():
    with pytest.warns(rorx.RorxWarning, match="payback has no Sobol indices: it is undefined"):
        ds = rorx.sensitivity(linear(uncertainty={"price": {"uniform": [0.03, 0.13]}}))
    # Below a price of 0.05 the plant never pays back.
    assert ds["payback_undefined"].item() == pytest.approx(0.2, abs=0.001)
    np.testing.assert_allclose(ds["payback_exceeded"], [np.nan, 1 / 0.08, 1 / 0.12], rtol=0.001)
    assert ds["payback_mean"].isnull()
    for name in ("sobol_first", "sobol_total", "sobol_total_high"):
        assert ds[name].sel(kpi=["payback", "capex"]).isnull().all()
    assert "no uncertain input" in ds["sobol_reason"].sel(kpi="capex").item()


def test_a_small_sample_is_warned_of():
    with pytest.warns(rorx.RorxWarning, match=r"32 samples leave Sobol indices less sure than ±0.01: npv"):
        rorx.sensitivity(linear(uncertainty={"price": PRICE, "capex_factor": COST}), samples=32)


def test_the_default_sample_grows_until_the_indices_are_sure():
    wide = {"lognormal": [1, 0.45]}
    inputs = {"price": {"lognormal": [0.1, 0.45]}, "energy": {"lognormal": [1e6, 0.45]}, "capex_factor": wide}
    ds = rorx.sensitivity(linear(uncertainty=inputs), kpis="npv")
    assert ds["sobol_first"].attrs["samples"] > ds.sizes["sample"]


def test_correlated_inputs_have_a_spread_but_no_indices():
    inputs = {"price": PRICE, "capex_factor": COST, "correlations": [["price", "capex_factor", 0.8]]}
    with pytest.warns(rorx.RorxWarning, match="no Sobol indices: the inputs are correlated"):
        ds = rorx.sensitivity(linear(uncertainty=inputs))
    a, b = np.array([1e6 * ANNUITY * 0.06, 1e6 * 0.6]) / 12**0.5
    assert ds["npv"].std().item() == pytest.approx((a * a + b * b - 1.6 * a * b) ** 0.5, rel=0.01)
    assert ds["sobol_first"].isnull().all()


@pytest.fixture
def simulated(monkeypatch):
    """The number of designs in each run of the record."""
    counts, production = [], energy.production

    def counting(record, curves, *others):
        counts.append(curves.size.size)
        return production(record, curves, *others)

    monkeypatch.setattr(energy, "production", counting)
    return counts


def test_economic_inputs_cause_no_further_simulation(simulated):
    money = {"price": PRICE, "capex_factor": COST, "lifespan": {"uniform": [15, 40]}, "samples": 1024}
    ds = rorx.sensitivity(plant(uncertainty=money, sweep={"design_flow": [1, 1.2, 1.4]}))
    assert ds["energy"].dims == ("design_flow",)
    assert sum(simulated) <= 3 + 2  # the designs, and the one of the indices once for each block of rows
    simulated.clear()
    rorx.sensitivity(plant(uncertainty=money | {"flow_factor": WET}), samples=64)
    assert sum(simulated) == 64 + 3 * 64  # the futures; A, B, and A with the flow of B


def mixed():
    inputs = {"price": PRICE, "flow_spread": WET, "turbine_combo": {"choice": ["francis", "pelton"]}}
    sweep = {"design_flow": [0.8, 1.2], "lifespan": [20, 30]}
    return rorx.load_study(plant(uncertainty=inputs | {"samples": 48, "seed": 5}, sweep=sweep))


@pytest.mark.parametrize("scheduler", ["synchronous", "threads"])
def test_chunks_scheduler_and_laziness_change_no_number(monkeypatch, scheduler):
    expected = rorx.sensitivity(mixed())
    monkeypatch.setattr(graph, "DESIGNS", 17)
    monkeypatch.setattr(module, "IN_MEMORY", 1)
    with dask.config.set(scheduler=scheduler):
        ds = rorx.sensitivity(mixed())
        assert len(ds["npv"].chunksizes["sample"]) == 3
        xr.testing.assert_identical(ds.compute(), expected)


def test_an_archive_reproduces_itself_from_its_study(tmp_path):
    ds = rorx.sensitivity(mixed(), seed=9, samples=32)
    with rorx.open(rorx.save(ds, tmp_path / "risk.nc")) as stored:
        xr.testing.assert_equal(stored, ds)
        xr.testing.assert_equal(rorx.sensitivity(study_of(stored)), ds)
        for method in (
            "swings",
            "responses",
            "risk",
            "regret",
            "viable",
            "switching_value",
            "variance_shares",
        ):
            found = getattr(stored.rorx, method)()
            xr.testing.assert_equal(found, getattr(ds.rorx, method)())
            with rorx.open(rorx.save(found, tmp_path / f"{method}.nc")) as again:
                xr.testing.assert_equal(again, found)


def test_a_sample_equals_the_same_inputs_stated():
    ds = rorx.sensitivity(mixed()).isel(sample=7).sel(design_flow=0.8, lifespan=30)
    names = ("price", "flow_spread", "turbine_combo", "design_flow", "lifespan")
    alone = rorx.sweep(rorx.load_study(plant(), **{name: ds[name].item() for name in names}))
    assert ds["npv"].item() == pytest.approx(float(alone["npv"]), rel=1e-12)


def test_a_distribution_replaces_a_swept_dimension_openly():
    ds = rorx.sensitivity(linear(uncertainty={"price": PRICE}, sweep={"price": [1, 2], "lifespan": [10, 20]}))
    assert ds["npv"].dims == ("lifespan", "sample")
    assert ds["price"].max() < 0.13
    assert "price is both swept and uncertain" in ds.attrs["notes"]
    assert ds.attrs["held"] == "lifespan 20 years"
    cases = {"quote": {"label": ["A", "B"], "price": [1, 2], "other_cost": [0, 1e5]}}
    with pytest.warns(rorx.RorxWarning, match=r"every case of \[cases.quote\] takes the same drawn values"):
        ds = rorx.sensitivity(linear(uncertainty={"price": PRICE}, cases=cases), samples=16)
    np.testing.assert_allclose(ds["npv"].diff("quote"), -1e5)


def test_given_results_can_be_the_uncertain_inputs():
    inputs = {"energy": {"uniform": [5e5, 1.5e6]}, "capex": {"triangular": [8e5, 1e6, 1.2e6]}}
    ds = rorx.sensitivity({"economics": {"annual_cost": 0}, "uncertainty": inputs}, kpis=["energy"])
    assert {"energy", "capex"} <= set(ds.coords)
    np.testing.assert_allclose(ds["npv"], ds["energy"] * 0.1 * ANNUITY - ds["capex"], atol=1e-6)
    assert ds["energy_exceeded"].sel(exceedance=0.9).item() == pytest.approx(6e5, rel=0.001)
    assert ds.rorx.swings()["base"].item() == pytest.approx(1e5 * ANNUITY - 1e6)
    assert "resampled_npv" not in ds


def test_price_outranks_cost_for_the_best_argyri_tank():
    study = rorx.load_study(SCENARIOS / "argyri_tables.toml", lifespan=20, discount_rate=0.06).document()
    inputs = {"price": {"uniform": [0.097, 0.1261]}, "capex_factor": {"uniform": [1, 1.3]}}
    ds = rorx.sensitivity(study | {"uncertainty": inputs}, samples=512)
    assert ds["tank"].attrs["reference"] == "B"
    price, cost = ds["sobol_total"].sel(kpi="npv").values
    assert price > cost


def test_infeasible_samples_keep_their_numbers_and_are_counted():
    # A Pelton unit needs a net head of 50 m, and its jet takes 1 m.
    site = {"site": {"gross_head": 60}, "turbines": {"turbine_combo": "pelton", "design_flow": 0.1}}
    study = plant(uncertainty={"gross_head": {"uniform": [46, 66]}}) | site
    with pytest.warns(rorx.RorxWarning, match="infeasible in 25% of the samples"):
        ds = rorx.sensitivity(study, samples=64)
    assert ds["infeasible"] == 0.25
    assert ds["npv"].notnull().all()


TARIFF = [{"price": 0.2, "hours": [8, 20]}, {"price": 0.05}]


@pytest.mark.parametrize(
    "sections",
    [{}, {"tank": {"tank_size": 0.02}, "economics": {"scope": "tank"}}, {"economics": {"tariff": TARIFF}}],
    ids=["plant", "tank", "tariff"],
)
def test_resampled_lifetimes_have_the_mean_and_variance_of_independent_years(sections):
    study = plant(synthetic_flow(1461), uncertainty={"seed": 1}, **sections)
    study = rorx.load_study(study, price_escalation=0.02, revenue_deduction=0.1)
    ds = rorx.sensitivity(study)
    known = compute(study, {}, ["appraised_yearly_value", "net_price", "npv"])
    worth = np.array([1.02 ** (t - 1) / 1.06**t for t in range(1, 21)])
    deviation = np.std(known["appraised_yearly_value"]) * known["net_price"] * np.sqrt(np.sum(worth**2))
    assert ds["resampled_npv"].std().item() == pytest.approx(deviation, rel=0.04)
    assert ds["resampled_npv_mean"].item() == pytest.approx(known["npv"], abs=4 * deviation / 64)


def test_runs_as_long_as_the_record_leave_no_spread_without_discounting():
    study = plant(synthetic_flow(1461), uncertainty={"consecutive_years": 4}, economics={"discount_rate": 0})
    ds = rorx.sensitivity(study, samples=16)
    np.testing.assert_allclose(ds["resampled_npv"], ds["npv"].item())


def two_records(**sections):
    records = {"past": synthetic_flow(), "future": synthetic_flow(1095, 1, 0.6, "2041-01-01")}
    return plant(**sections) | {"flow": {"records": records}}, records


def test_records_of_different_periods_are_a_dimension_or_an_uncertain_input():
    study, records = two_records()
    swept = rorx.sweep(study).compute()
    for name, flow in records.items():
        alone = rorx.sweep(plant(flow))
        assert swept["npv"].sel(record=name).item() == pytest.approx(float(alone["npv"]))
    ds = rorx.sensitivity(two_records(uncertainty={"record": {"choice": list(records)}})[0], samples=64)
    np.testing.assert_allclose(ds["npv"], swept["npv"].sel(record=ds["record"]))
    yearly = swept["yearly_npv"].sel(record=ds["record"])
    assert ((yearly.min("year") <= ds["resampled_npv"]) & (ds["resampled_npv"] <= yearly.max("year"))).all()
    ds = rorx.sensitivity(two_records(uncertainty={"price": PRICE})[0], samples=16)
    assert ds["resampled_npv"].dims == ("record", "sample")


@pytest.mark.parametrize(("factor", "spread"), [(0.7, 1), (1, 1.4), (1.2, 0.6)])
def test_climate_stress_equals_a_stressed_record_on_the_same_design(factor, spread):
    flow = synthetic_flow()
    stressed = factor * flow.median() * (flow / flow.median()) ** spread
    # The environmental flow stays that of the unstressed river.
    expected = rorx.sweep(rorx.load_study(plant(stressed), environmental_flow=0.1 * flow.mean()))
    study = rorx.load_study(plant(flow), environmental_flow="10%", flow_factor=factor, flow_spread=spread)
    for name in ("energy", "capex"):
        assert float(rorx.sweep(study)[name]) == pytest.approx(float(expected[name]), rel=1e-9)


def test_progress_rises_to_one_and_can_end_the_work():
    seen = []
    rorx.sensitivity(mixed(), progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and len(set(seen)) > 3
    with pytest.raises(ZeroDivisionError):
        rorx.sensitivity(mixed(), progress=lambda done: 1 / 0)


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        (linear(), {}, r"Add a section \[uncertainty\]"),
        (linear(uncertainty={"seed": 1}), {}, "no observed years"),
        (linear(uncertainty={"price": PRICE}), {"samples": 0}, "samples: 0 is not allowed"),
        (linear(uncertainty={"price": PRICE}), {"kpis": "capacity"}, "capacity needs"),
    ],
)
def test_bad_requests_are_refused(study, options, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.sensitivity(study, **options)
