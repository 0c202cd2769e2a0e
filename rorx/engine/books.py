"""`rorx.cash_flow`: one scenario's money, year by year."""

from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.diagnostics import input_warnings, warn_of
from rorx.engine.kinds import Kind
from rorx.engine.notes import case_note, notes
from rorx.engine.plan import compute, make_plan
from rorx.engine.steps import cash_step
from rorx.errors import named
from rorx.model.arrays import ratio
from rorx.model.kernels.ledger import GIVEN
from rorx.model.lending import books
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import attributes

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


def _project(taxed: dict[str, Any]) -> dict[str, Any]:
    return taxed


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
        step = cash_step(plan.features, _project)
        project = step.function(*compute(study, {}, step.needs).values())
    if not plan.features.financed:
        del project["tax_rate"]
    book = books(project)
    age = np.arange(book["revenue"].size) - project["years_to_build"]
    found = {
        "energy": compute(study, {}, ["appraised_energy"])["appraised_energy"] * (age >= 1),
        "revenue": book["revenue"],
        "annual_cost": book["running"],
        "investment": book["investment"],
        "renewals": book["renewal"],
        "residual": -book["residual"],
        "cash_flow": book["revenue"] - sum(book[kind] for kind in GIVEN[1:]),
    }
    if plan.features.financed:
        found |= {
            "debt_drawn": book["drawn"],
            "interest": book["interest"],
            "principal": book["service"] - book["interest"],
            "debt_balance": book["balance"],
            "dscr": ratio(book["available"], book["service"]),
            "depreciation": book["depreciation"],
            "tax": book["tax"],
            "equity_cash_flow": book["equity"],
            "after_tax_cash_flow": books(project | {"debt_share": 0})["equity"],
        }
    warn_of(study, cautions)
    variables = {
        n: ("project_year", v + 0.0, attributes(*COLUMNS[n], study.currency)) for n, v in found.items()
    }
    years = {"project_year": ("project_year", np.arange(age.size), attributes("Project year", ""))}
    said = {
        "notes": "\n".join(filter(None, [case_note(whole, plan), *notes(study, plan)])),
        "warnings": "\n".join(cautions),
    }
    return xr.Dataset(variables, years, study_attributes(study, CASH_FLOW) | said)
