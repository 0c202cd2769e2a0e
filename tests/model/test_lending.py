"""Debt, tax, contracts and baselines. sam_cases.csv has the answers of NREL's System Advisor Model (PySAM 7.1.1)."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rorx
from rorx.engine.plan import compute
from rorx.results.figures import key_figures
from rorx.results.headline import cautions, headline
from rorx.results.risk_findings import findings
from rorx.results.summary import summarize
from tests import reference
from tests.helpers import SCENARIOS, plant, synthetic_flow
from tests.model.finance_cases import as_study, drawn_terms

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
LOAN = {"debt_share": 0.7, "interest_rate": 0.05, "loan_years": 10}


def test_every_case_of_the_system_advisor_model():
    table = pd.read_csv(Path(__file__).with_name("sam_cases.csv")).fillna({"target_dscr": 1.3})
    cases = {name: table[name].tolist() for name in table.columns[:-4]} | {"label": list(table.index)}
    study = {
        "economics": {"equipment_life": 200},
        "finance": {"tax_losses": "refund"},
        "cases": {"case": cases},
    }
    ds = rorx.sweep(study)
    for name in table.columns[-4:]:
        within = {"rtol": 0, "atol": 1e-6} if name == "equity_irr" else {"rtol": 1e-6}
        np.testing.assert_allclose(ds[name], table[name], **within, err_msg=name)
    # SAM ends its search for the rate near 1e-7. The NPV, which agrees with SAM's, vanishes at the rate found here.
    cases["equity_rate"] = ds.equity_irr.values.tolist()
    np.testing.assert_allclose(rorx.sweep(study).equity_npv, 0, atol=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_the_books_equal_a_plain_reference(seed):
    terms = drawn_terms(seed)
    expected, years, found = (
        reference.financed(terms),
        rorx.cash_flow(as_study(terms)),
        compute(rorx.load_study(as_study(terms)), {}),
    )
    for prefix, rate in (("", 0.06), ("after_tax_", 0.06), ("equity_", 0.09)):
        cash = expected.pop(f"{prefix}cash_flow")
        np.testing.assert_allclose(years[f"{prefix}cash_flow"], cash, atol=1e-4)
        expected |= {
            f"{prefix}npv": reference.present_value(cash, rate),
            f"{prefix}irr": reference.largest_rate(cash),
        }
    expected |= {
        "payback": reference.payback(years.cash_flow.values),
        "revenue": years.revenue.values[terms["construction_years"] + 1],
    }
    expected["lcoe"] = reference.present_value(
        (years.revenue - years.cash_flow).values, 0.06
    ) / reference.present_value(years.energy.values, 0.06)
    assert {name: float(found[name]) for name in expected} == pytest.approx(expected, rel=1e-8, nan_ok=True)


def test_a_table_of_scenarios_equals_each_alone():
    terms = [drawn_terms(seed) | {"price_path": [0.1, 0.08]} for seed in range(12)]
    columns = {name: np.array([own[name] for own in terms]) for name in terms[0] if name != "price_path"}
    together = compute(rorx.load_study(as_study(terms[0])), columns)
    for place, own in enumerate(terms):
        for name, value in compute(rorx.load_study(as_study(own)), {}).items():
            assert np.broadcast_to(together[name], 12)[place] == pytest.approx(
                value, rel=1e-8, nan_ok=True
            ), name


def test_a_residual_value_smooths_the_step_at_a_renewal():
    npv = (
        rorx.sweep(plant(), lifespan=[25, 26], residual_value=["none", "equipment"])
        .npv.diff("lifespan")
        .values[0]
    )
    assert npv[0] < npv[1] > 0


def test_a_contract_pays_the_same_at_every_hour():
    tariff = [{"price": 0.3, "months": [1, 2, 3]}, {"price": 0.05}]
    study = plant(economics={"tariff": tariff, "contract_price": 0.1, "contract_years": 2})
    revenue, market = rorx.cash_flow(study).revenue, rorx.sweep(plant(economics={"tariff": tariff})).compute()
    assert revenue.values[1:4] == pytest.approx([0.1 * market.energy.item()] * 2 + [market.revenue.item()])
    risk = rorx.sensitivity(study | {"uncertainty": {"flow_factor": {"uniform": [0.9, 1.1]}}}, samples=64)
    assert risk.resampled_npv_mean == pytest.approx(risk.npv_mean.item(), rel=0.02)


def test_cover_in_dry_years_by_hand():
    study = plant(
        synthetic_flow(2191, 3),
        economics={"capex": 5.4e6, "annual_cost": 5e4},
        finance=LOAN | {"dry_years": 2},
    )
    ds, service = rorx.sweep(study).compute(), 0.7 * 5.4e6 * 0.05 / (1 - 1.05**-10)
    cover = pd.Series((0.1 * ds.yearly_energy.values - 5e4) / service)
    assert 0 < (cover < 1).mean() < 1
    expected = cover.mean(), cover.quantile(0.1), cover.rolling(2).mean().min(), 1 - (cover >= 1).mean() ** 10
    assert (ds.min_dscr, ds.p90_dscr, ds.driest_dscr, ds.dscr_breach) == pytest.approx(expected)


def test_only_finance_brings_its_results_and_it_simulates_nothing():
    assert "debt" not in rorx.sweep(plant())
    ds = rorx.sweep(plant(finance=LOAN), interest_rate=[0.04, 0.06], tax_rate=[0, 0.3])
    assert ds.energy.dims == ds.npv.dims == ()
    assert (ds.min_dscr.dims, ds.after_tax_npv.dims) == (("interest_rate",), ("tax_rate",))
    assert "affect" not in ds.warnings
    with pytest.raises(rorx.InputError, match=r"min_dscr needs a section \[finance\]"):
        rorx.optimize(plant(), design_flow=(1, 2), objective="min_dscr")


def test_a_banks_questions():
    study = rorx.load_study(SCENARIOS / "bank.toml", debt_share=0.7, interest_rate=0.05)
    ds = rorx.sweep(study).squeeze()
    price = float(ds.rorx.switching_value("contract_price", "equity_irr", "10%")["value"])
    assert float(rorx.sweep(study, contract_price=[price]).equity_irr.squeeze()) == pytest.approx(0.1)
    share = float(ds.rorx.switching_value("debt_share", "p90_dscr")["value"])
    largest = rorx.optimize(study, debt_share=(0, 1), objective="debt", constraints={"p90_dscr": {"min": 1}})
    assert float(largest.debt_share.squeeze()) == pytest.approx(share, rel=1e-3)
    assert key_figures(summarize(ds))[0][0] == "For a lender"
    assert "debt service in the driest year observed" in " ".join(cautions(summarize(ds)))
    risk = rorx.sensitivity(study, samples=64)
    assert 0 < risk.dscr_breach_mean.item() < 1
    assert "debt cover falls below 1" in " ".join(findings(summarize(risk)))


OPTIONS = {
    "label": ["keep", "runner", "new"],
    "turbine_combo": ["crossflow", "francis", "francis+pelton"],
    "design_flow": [0.8, "", 1.6],
    "energy": [3.3e6, "", ""],
    "capex": [0, 4e5, ""],
    "baseline": "keep",
}


def refurbishment(**changes):
    return plant(
        economics={"lifespan": 30}, cases={"option": OPTIONS | changes}, sweep={"price": [0.06, 0.1]}
    )


def test_what_a_case_adds_comes_from_the_difference_of_the_cash_flows():
    ds = rorx.sweep(refurbishment()).sel(price=0.1).compute()
    alone = [
        rorx.cash_flow(
            plant(),
            lifespan=30,
            **{n: v[row] for n, v in OPTIONS.items() if n in ds.variables and v[row] != ""},
        )
        for row in range(3)
    ]
    for row in (1, 2):
        added, own = (alone[row] - alone[0]).cash_flow.values, ds.isel(option=row)
        expected = (
            reference.present_value(added, 0.06),
            reference.largest_rate(added),
            reference.payback(added),
        )
        assert (own.added_npv, own.added_irr, own.added_payback) == pytest.approx(expected, nan_ok=True)
        assert own.added_energy == pytest.approx(alone[row].energy[1].item() - 3.3e6)
    assert ds.added_npv[0] == 0 and np.isnan(ds.added_irr[0]) and np.isnan(ds.added_payback[0])
    assert "an empty design_flow was taken as 1.2, as in the base case" in ds.notes
    assert ds.yearly_energy.isnull().all("year").values.tolist() == [True, False, False]


def test_the_answer_leads_with_what_is_added_and_a_slice_keeps_its_baseline(tmp_path):
    ds = rorx.sweep(refurbishment())
    assert key_figures(summarize(ds))[0][0] == "Against “keep”"
    assert "Added NPV" in rorx.report(ds, tmp_path / "r.html").read_text()
    expected = float(ds.added_irr.sel(option="runner", price=0.1))
    with rorx.open(rorx.save(ds.sel(option="runner"), tmp_path / "a.nc")) as part:
        for study in (part, rorx.load_study(refurbishment(), option="runner")):
            assert float(rorx.sweep(study).added_irr.sel(price=0.1).squeeze()) == pytest.approx(expected)
    assert rorx.extend(ds, price=0.2).added_npv.sel(option="keep").values.tolist() == [0, 0, 0]
    assert headline(summarize(rorx.sweep(refurbishment(capex=[0, 9e6, 9e6])))).title == "Stay with “keep”"
    risk = rorx.sensitivity(
        refurbishment() | {"uncertainty": {"price": {"uniform": [0.05, 0.1]}}}, samples=16
    )
    assert "worse than the baseline" in " ".join(findings(summarize(risk)))


def test_empty_cells_in_a_file(tmp_path):
    (tmp_path / "t.csv").write_text("label,energy,capex\nkeep,3300000,0\nnew,,\n")
    ds = rorx.sweep(plant(cases={"option": {"file": str(tmp_path / "t.csv"), "baseline": "keep"}})).compute()
    assert ds.energy.values == pytest.approx([3.3e6, float(rorx.sweep(plant()).energy)])
    assert "an empty capex is computed" in ds.notes


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (refurbishment(baseline="kep"), "Did you mean 'keep'"),
        (refurbishment(power_limit=[1, "", 2]), "the cell is empty"),
        (plant(finance=LOAN | {"grace_years": 10}), "grace_years must be below"),
        (plant(economics={"contract_price": 0.1}), "needs contract_years"),
        (plant(economics={"price_path": []}), "each year from the first"),
    ],
)
def test_what_is_refused(study, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.sweep(study).compute()
