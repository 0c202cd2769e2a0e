"""`rorx.cash_flow`: one scenario's money, year by year."""

from dataclasses import fields
from typing import Any

import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.diagnostics import input_warnings, reading_warnings
from rorx.engine.kinds import Kind
from rorx.engine.notes import case_note, notes
from rorx.engine.plan import compute, make_plan
from rorx.engine.steps import cash_step
from rorx.errors import named, warn
from rorx.model.ledger import Ledger
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import attributes
from rorx.study.study import Study

CASH_FLOW = Kind("cash_flow")
COLUMNS = {
    "energy": ("Energy", "kWh"),
    "revenue": ("Revenue", "¤"),
    "annual_cost": ("Yearly cost", "¤"),
    "investment": ("Investment less grant", "¤"),
    "renewals": ("Renewals", "¤"),
    "residual": ("Residual value", "¤"),
    "cash_flow": ("Cash flow before tax and debt", "¤"),
    "debt_drawn": ("Debt drawn", "¤"),
    "interest": ("Interest", "¤"),
    "principal": ("Principal", "¤"),
    "debt_balance": ("Debt at the year's end", "¤"),
    "dscr": ("Debt cover", ""),
    "depreciation": ("Depreciation", "¤"),
    "tax": ("Tax", "¤"),
    "equity_cash_flow": ("Cash flow to equity", "¤"),
    "after_tax_cash_flow": ("Cash flow after tax, without debt", "¤"),
}


def _fields(taxed: dict[str, Any]) -> dict[str, Any]:
    return taxed


def ledger_of(study: Study) -> Ledger:
    """Of the base case."""
    step = cash_step(make_plan(study, {}, []).features, _fields)
    found = step.function(*compute(study, {}, step.needs).values())
    return Ledger(**{own.name: found[own.name] for own in fields(Ledger)})


def cash_flow(study: StudyLike, /, **overrides: Any) -> xr.Dataset:
    """The base case's money in each year, at the mean energy.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    **overrides
        Keys of the study, as in `load_study`.

    Returns
    -------
    xarray.Dataset
        Along `project_year`, from 0 at the start of construction: `energy` in kWh, and in nominal money the revenue,
        the costs and `cash_flow`. With [finance], also the loan, `dscr`, the tax and `equity_cash_flow`.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 2.5e5, "annual_cost": 0, "lifespan": 3}}
    >>> rorx.cash_flow(quote).cash_flow.values.tolist()
    [-250000.0, 100000.0, 100000.0, 100000.0]
    """
    study = (whole := load_study(study, **overrides)).scenario()
    plan, cautions = make_plan(study, {}), input_warnings(study, {})
    with named(study.source):
        books = ledger_of(study)
    found = {
        "energy": compute(study, {}, ["appraised_energy"])["appraised_energy"] * (books.age >= 1),
        "revenue": books.revenue,
        "annual_cost": books.paid["running"],
        "investment": books.paid["investment"],
        "renewals": books.paid["renewal"],
        "residual": -books.paid["residual"],
        "cash_flow": books.before_tax,
    }
    if plan.features.financed:
        found |= {
            "debt_drawn": books.drawn,
            "interest": books.interest,
            "principal": books.service - books.interest,
            "debt_balance": books.balance,
            "dscr": books.cover(),
            "depreciation": books.depreciation(financed=True),
            "tax": books.tax(financed=True),
            "equity_cash_flow": books.equity,
            "after_tax_cash_flow": books.after_tax,
        }
    for line in (line for line in cautions if line not in reading_warnings(study)):
        warn(line)
    variables = {
        n: ("project_year", v[:, 0] + 0.0, attributes(*COLUMNS[n], study.currency)) for n, v in found.items()
    }
    years = {"project_year": ("project_year", books.year[:, 0].astype(int), attributes("Project year", ""))}
    said = {
        "notes": "\n".join(filter(None, [case_note(whole, plan), *notes(study, plan)])),
        "warnings": "\n".join(cautions),
    }
    return xr.Dataset(variables, years, study_attributes(study, CASH_FLOW) | said)
