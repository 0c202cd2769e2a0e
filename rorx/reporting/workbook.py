"""The lender's workbook: `rorx.model.kernels.ledger` again, as live formulas on a sheet of inputs.

It is the one second form of those equations, so that a credit officer can audit and change them. The tests have
LibreOffice recalculate it. Each cell also holds rorx's own value, for programs that show a file without calculating.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from rorx._version import __version__
from rorx.engine.books import cash_flow
from rorx.engine.plan import compute, make_plan
from rorx.files import replacing
from rorx.model.energy import dry_year
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import FINANCE, PARAMETERS
from rorx.study.study import Study

_SPARE_YEARS, _FIRST_ROW = 20, 2  # rows beyond the plant's life, so that it can be lengthened; counted from 1
_STATED = (
    "price", "price_escalation", "contract_price", "contract_years", "contract_escalation", "revenue_deduction",
    "cost_escalation", "grant", "construction_years", "lifespan", "equipment_life", "replacement", "residual_value",
    "discount_rate", *(name for name in PARAMETERS if name in FINANCE and name != "dry_years"),
)  # fmt: skip

# In a formula, [name] is this year's cell of a column, [name-] the year before, and [name:] the whole column.
# Any other name is that of an input or of a line of `_STEPS`.
_YEARS = {
    "year": ("Project year", ""),
    "age": ("Year of operation", "[year]-construction_years"),
    "runs": ("In operation", "IF(AND([age]>=1,[age]<=lifespan),1,0)"),
    "energy": ("Energy", "energy*[runs]"),
    "tariff": ("Price", "IF([age]<=contract_years,contract_price*(1+contract_escalation)^([age]-1),price*capture*INDEX(price_path,MAX(1,MIN([age],ROWS(price_path))))*(1+price_escalation)^MAX([age]-ROWS(price_path),0))*[runs]"),
    "revenue": ("Revenue", "[energy]*[tariff]*(1-revenue_deduction)"),
    "annual_cost": ("Yearly cost", "(other_yearly_cost+upkeep_share*capex)*(1+cost_escalation)^([age]-1)*[runs]"),
    "investment": ("Investment less grant", "IF([year]<MAX(construction_years,1),invested/MAX(construction_years,1),0)"),
    "renewals": ("Renewals", 'IF(AND(replacement="discounted",[runs]=1,[age]<lifespan,MOD([age],equipment_life)=0),renewal_cost*(1+cost_escalation)^([age]-1),0)'),
    "residual": ("Residual value", 'IF(AND(residual_value="equipment",[age]=lifespan),unused_equipment,0)'),
    "available": ("Available for debt service", "[revenue]-[annual_cost]-[renewals]"),
    "cash_flow": ("Cash flow before tax and debt", "[available]-[investment]+[residual]"),
    "discount": ("Discount at the loan's interest", "(1+interest_rate)^(-[age])"),
    "in_loan": ("In the loan's years", "IF(AND([age]>=1,[age]<=term),1,0)"),
    "pattern": ("Pattern of debt service", 'IF(AND([in_loan]=1,[age]>grace),IF(repayment="sculpted",MAX([available],0)/target_dscr,IF(repayment="equal_principal",1+interest_rate*(term-[age]+1),1)),0)'),
    "bearable": ("Debt that a year of grace bears", 'IF(AND([in_loan]=1,[age]<=grace,interest_rate>0),MAX([available],0)/target_dscr/interest_rate,"")'),
    "debt_drawn": ("Debt drawn", "IF(invested=0,0,[investment]*debt/swelling/invested)"),
    "service": ("Debt service", "IF([age]<=grace,debt*interest_rate*[in_loan],IF(repays>0,debt*[pattern]/repays,0))"),
    "interest": ("Interest", "N([debt_balance-])*interest_rate*[in_loan]"),
    "principal": ("Principal", "[service]-[interest]"),
    "debt_balance": ("Debt at the year's end", "IF([age]<term,N([debt_balance-])*(1+interest_rate)+[debt_drawn]-[service],0)"),
    "dscr": ("Debt cover", 'IF([service]>0,[available]/[service],"")'),
    "dry_dscr": ("Debt cover in a P90 year", 'IF([service]>0,([available]+(p90_share-1)*[revenue])/[service],"")'),
    "plain_depreciation": ("Depreciation without debt", '[runs]*(IF([age]<=depreciation_years,invested,0)+SUMIFS([renewals:],[age:],"<"&[age],[age:],">="&([age]-depreciation_years)))/depreciation_years'),
    "depreciation": ("Depreciation", "[plain_depreciation]+[runs]*IF([age]<=depreciation_years,debt-debt/swelling,0)/depreciation_years"),
    "profit": ("Profit before tax", "[revenue]-[annual_cost]-[depreciation]-[interest]"),
    "carried": ("Loss carried forward", 'IF(tax_losses="refund",0,MAX(N([carried-])-[profit],0))'),
    "tax": ("Tax", "tax_rate*([profit]+[carried]-N([carried-]))"),
    "equity_cash_flow": ("Cash flow to equity", "[cash_flow]+[debt_drawn]-[service]-[tax]"),
    "plain_profit": ("Profit without debt", "[revenue]-[annual_cost]-[plain_depreciation]"),
    "plain_carried": ("Loss carried, without debt", 'IF(tax_losses="refund",0,MAX(N([plain_carried-])-[plain_profit],0))'),
    "after_tax_cash_flow": ("Cash flow after tax, without debt", "[cash_flow]-tax_rate*([plain_profit]+[plain_carried]-N([plain_carried-]))"),
}  # fmt: skip
# A spreadsheet's search fails from a poor guess, which rorx's own rate becomes once the inputs are changed.
_IRR = 'IFERROR(IRR([{0}:],GUESS),IFERROR(IRR([{0}:],0.1),IFERROR(IRR([{0}:],0),IFERROR(IRR([{0}:],-0.05),"none"))))'
_RESULTS = {
    "npv": "SUMPRODUCT([cash_flow:],(1+discount_rate)^(-[year:]))",
    "irr": _IRR.format("cash_flow"),
    "debt": 'IF(repayment="sculpted",MIN(ceiling_debt,repays,[bearable:]),ceiling_debt)',
    "min_dscr": 'IF(debt>0,MIN([dscr:]),"no debt")',
    "p90_dscr": 'IF(debt>0,MIN([dry_dscr:]),"no debt")',
    "llcr": 'IF(debt>0,SUMPRODUCT([available:],[in_loan:],[discount:])/debt,"no debt")',
    "equity_npv": "SUMPRODUCT([equity_cash_flow:],(1+equity_rate)^(-[year:]))",
    "equity_irr": _IRR.format("equity_cash_flow"),
    "after_tax_npv": "SUMPRODUCT([after_tax_cash_flow:],(1+discount_rate)^(-[year:]))",
    "after_tax_irr": _IRR.format("after_tax_cash_flow"),
}
_STEPS = {
    "fits": ("Do the years fit the sheet?", 'IF(lifespan+construction_years<=MAX([year:]),"yes","NO: the results are wrong")'),
    "last_bought": ("Year of the last renewal", "INT((lifespan-1)/equipment_life)*equipment_life"),
    "unused_equipment": ("Unused equipment at the end", 'renewal_cost*IF(replacement="discounted",(1+cost_escalation)^MAX(last_bought-1,0),1)*(1-(lifespan-last_bought)/equipment_life)'),
    "invested": ("Investment less grant", 'capex-grant+IF(replacement="upfront",renewal_cost*last_bought/equipment_life,0)'),
    "term": ("Years of the loan", "MIN(loan_years,lifespan)"),
    "grace": ("Years of grace", "MIN(grace_years,term-1)"),
    "swelling": ("Debt over what is drawn", "IF(invested=0,1,SUMPRODUCT([investment:],[discount:])/invested)"),
    "ceiling_debt": ("Debt at its share", "debt_share*MAX(invested,0)*swelling"),
    "repays": ("Debt that the pattern repays", "SUMPRODUCT([pattern:],[discount:])*(1+interest_rate)^grace"),
}  # fmt: skip


def _formula(text: str, row: int | None, last: int) -> str:
    """In the spreadsheet's own terms. Names get a prefix, since some would read as cells or functions."""

    def cell(match: re.Match[str]) -> str:
        column, sheet = xl_col_to_name(list(_YEARS).index(match[1])), "" if row else "'Cash flow'!"
        if match[2] == ":":
            return f"{sheet}${column}${_FIRST_ROW}:${column}${last}"
        return f"{column}{(row or 0) - (match[2] == '-')}"

    named = re.sub(
        r'"[^"]*"|\[\w+[-:]?\]|[a-z][a-z0-9_]*', lambda m: m[0] if m[0][0] in '"[' else f"v_{m[0]}", text
    )
    return "=" + re.sub(r"\[(\w+)([-:]?)\]", cell, named)


def _inputs(study: Study) -> dict[str, tuple[str, Any, str]]:
    """Each with its label, its value and its unit."""
    plan = make_plan(study, {}, [])
    for name in (
        "appraised_energy",
        "appraised_value",
        "capex",
        "annual_cost",
        "capex_upkeep",
        "equity_rate",
    ):
        plan.add(name)
    for name in ("renewal_cost", "appraised_yearly_value"):
        plan.add(name, required=False)
    found = compute(study, {}, plan.outputs)
    energy, value, capex = (float(found[name]) for name in ("appraised_energy", "appraised_value", "capex"))
    share = float(found["capex_upkeep"]) / capex if capex and study.setting("annual_cost") is None else 0.0
    renewal = float(found.get("renewal_cost", 0)) * (study.setting("scope") == "plant")
    inputs = {
        "energy": ("Energy in the mean year", energy, "kWh/year"),
        "capture": ("Market price captured, over the mean", value / energy if energy else 1, ""),
        "capex": ("Capex", capex, "¤"),
        "upkeep_share": ("Yearly cost, as a share of the capex", share, "%"),
        "other_yearly_cost": ("Other yearly cost", float(found["annual_cost"]) - share * capex, "¤/year"),
        "renewal_cost": ("Cost of one renewal, in the first year's money", renewal, "¤"),
    }
    if "appraised_yearly_value" in found and value:
        inputs["p90_share"] = (
            "Revenue in a P90 year, over the mean",
            float(dry_year(found["appraised_yearly_value"])) / value,
            "%",
        )
    stated = {name: study.setting(name) or 0 for name in _STATED} | {
        "equity_rate": float(found["equity_rate"])
    }
    return inputs | {
        name: (PARAMETERS[name].label, own, PARAMETERS[name].unit) for name, own in stated.items()
    }


def _shown(value: Any) -> Any:
    return value if isinstance(value, str) else float(value) if np.isfinite(value) else ""


def write_workbook(study: Study, path: Path) -> None:
    """Of a study's base case."""
    study = study.scenario() if study.varied else study
    financed = study.scenario({"debt_share": study.setting("debt_share")})
    years, figures, inputs = cash_flow(financed), compute(financed, {}), _inputs(study)
    last, dry = _FIRST_ROW + years.sizes["project_year"] + _SPARE_YEARS - 1, "p90_share" in inputs
    with (
        replacing(path) as temporary,
        temporary.open("wb") as file,
        Workbook(file, {"in_memory": True}) as book,
    ):
        results, entries, sheet = (book.add_worksheet(name) for name in ("Results", "Inputs", "Cash flow"))
        bold, heading = (
            book.add_format({"bold": True}),
            book.add_format({"bold": True, "text_wrap": True, "valign": "top"}),
        )
        numbers = {"%": "0.00%", "": "0.000", "¤/kWh": "0.0000", "years": "0"}

        def look(unit: str, **more: Any) -> Any:
            return book.add_format({"num_format": numbers.get(unit, "#,##0"), "align": "right", **more})

        entries.write_row(0, 0, ["Input", "Value", "Unit", "Key"], bold)
        for row, (name, (label, value, unit)) in enumerate(inputs.items(), 1):
            for column, text in (
                (0, label),
                (2, unit.replace("¤", study.currency).replace("%", "")),
                (3, name),
            ):
                entries.write_string(row, column, text)
            entries.write(row, 1, value, look(unit, font_color="#0000C0", bg_color="#FFF7E0"))
            book.define_name(f"v_{name}", f"=Inputs!$B${row + 1}")
            if name in PARAMETERS and PARAMETERS[name].choices:
                entries.data_validation(
                    row, 1, row, 1, {"validate": "list", "source": list(PARAMETERS[name].choices)}
                )
        entries.write_string(0, 5, "Price in the first years, over that of the first", bold)
        entries.write_column(
            1, 5, path_ := study.inputs().price_path, look("", font_color="#0000C0", bg_color="#FFF7E0")
        )
        book.define_name("v_price_path", f"=Inputs!$F$2:$F${len(path_) + 1}")

        units = {"tariff": "¤/kWh", **dict.fromkeys(("discount", "pattern", "dscr", "dry_dscr"), "")}
        for column, (name, (label, text)) in enumerate(_YEARS.items()):
            sheet.write_string(0, column, label, heading)
            style, known = look(units.get(name, "¤")), years[name].values if name in years else ()
            for year, row in enumerate(range(_FIRST_ROW, last + 1) if dry or name != "dry_dscr" else ()):
                if name == "year":
                    sheet.write_number(row - 1, column, year, style)
                else:
                    sheet.write_formula(
                        row - 1,
                        column,
                        _formula(text, row, last),
                        style,
                        _shown(known[year]) if year < len(known) else "",
                    )

        said = [
            years.attrs["title"],
            f"Written by rorx {__version__}. Money is nominal, in {study.currency}. Change the blue cells under Inputs.",
        ]
        for row, text in enumerate(said):
            results.write_string(row, 0, text, None if row else bold)
        lines = {
            n: (OUTPUTS[n].label, f, OUTPUTS[n].unit) for n, f in _RESULTS.items() if dry or n != "p90_dscr"
        }
        lines |= {
            name: (label, text, "" if name == "swelling" else "¤") for name, (label, text) in _STEPS.items()
        }
        for row, (name, (label, text, unit)) in enumerate(lines.items(), 3):
            row += 2 * (name in _STEPS)
            value = _shown(figures[name]) if name in _RESULTS else ""
            results.write_string(row, 0, label)
            results.write_formula(
                row,
                1,
                _formula(
                    text.replace("GUESS", f"{value or 0.05:.2f}") if "GUESS" in text else text, None, last
                ),
                look(unit),
                value,
            )
            book.define_name(f"v_{name}", f"=Results!$B${row + 1}")
        results.write_string(len(lines) - len(_STEPS) + 4, 0, "Steps on the way", bold)
        for row, text in enumerate(
            [*years.attrs["notes"].splitlines(), *years.attrs["warnings"].splitlines()], len(lines) + 7
        ):
            results.write_string(row, 0, text)
        for own in (results, entries):
            own.set_column(0, 0, 46)
            own.set_column(1, 3, 18)
        sheet.set_column(0, len(_YEARS), 14)
        sheet.set_row(0, 48)
        sheet.freeze_panes(1, 1)
