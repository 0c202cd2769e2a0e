"""A summary's key figures, and the design and costs behind them."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from rorx.engine.notes import has_old_costs
from rorx.engine.plan import base_model_cost
from rorx.model.turbines import units_of
from rorx.results import capex
from rorx.results.summary import Summary
from rorx.results.wording import heading, percent, runs, show, stated
from rorx.risk import switching
from rorx.risk.common import RESAMPLED
from rorx.selection.cells import searched
from rorx.study.display import figure, label, quantity, scaled_unit
from rorx.study.parameters import PARAMETERS

Rows = list[tuple[str, str]]
CAPEX_RISK = "If it costs less or more"


class KeyFigure(NamedTuple):
    name: str
    value: str
    detail: str = ""
    bad: bool = False
    short: str = ""  # a name for narrow places, where `name` is too long


def _of(values: xr.DataArray, detail: str = "", name: str = "", missing: str = "none") -> KeyFigure:
    text = show(values) if values.notnull() else missing
    short = name.replace("net present value", "NPV") or heading(values)
    return KeyFigure(name or label(values), text, detail, not values >= 0, short)


def spread_prefix(summary: Summary) -> str:
    """Of the NPV that varies: with no uncertain input, only the resampled years spread it."""
    return "resampled_" if "sample" not in summary.ds["npv"].dims and RESAMPLED in summary.ds else ""


def _risk(summary: Summary) -> list[KeyFigure]:
    f, prefix, count = summary.figures, spread_prefix(summary), summary.ds.sizes["sample"]
    exceeded = summary.cell[f"{prefix}npv_exceeded"].compute()
    loss = "Share with an NPV below 0"
    if not prefix and "resampled_loss_probability" in f:
        loss = f"{show(f['resampled_loss_probability'])} with wet and dry years drawn too"
    return [
        _of(f[f"{prefix}npv_mean"], f"Of {count:,} drawn futures", "Mean net present value"),
        _of(exceeded.sel(exceedance=0.9), "Exceeded in 90% of them", "P90 net present value"),
        _of(exceeded.sel(exceedance=0.1), "Exceeded in 10% of them", "P10 net present value"),
        _of(f[f"{prefix}loss_probability"], loss),
    ]


def _break_even_price(summary: Summary) -> KeyFigure:
    study = summary.study
    value, outcome = switching.solve(study, {}, "price", "npv", 0)
    if np.isnan(value):
        pays = outcome == switching.ALWAYS_ABOVE
        return KeyFigure("Break-even price", "none", f"It pays at {'any' if pays else 'no'} price", not pays)
    price, assumed = stated(study, "price", value.item()), stated(study, "price")
    return KeyFigure(
        "Break-even price",
        price,
        f"Assumed: {assumed}" + ", after the contract" * bool(study.setting("contract_years")),
    )


def _money(summary: Summary) -> list[KeyFigure]:
    f, study = summary.figures, summary.study
    discounted = _of(f["discounted_payback"], missing="not reached").value
    return [
        _of(f["npv"], f"{stated(study, 'lifespan')} at {stated(study, 'discount_rate')}"),
        _of(f["irr"], f"Benefit-cost ratio {show(f['benefit_cost'])}"),
        _of(f["payback"], f"Discounted: {discounted}", missing="not reached"),
        _break_even_price(summary),
    ]


def _plant(summary: Summary) -> list[KeyFigure]:
    f = summary.figures

    def detail(words: str, name: str) -> str:
        return f"{words} {show(f[name])}" if name in f.variables and f[name].notnull() else ""

    cost = "Screening estimate" if summary.plan and has_old_costs(summary.plan) else ""
    if summary.positive("capacity") and not summary.tank_only:
        money = {**f["capex"].attrs, "unit_label": f["capex"].attrs["unit_label"] + "/kW"}
        cost = quantity(round(float(f["capex"] / f["capacity"])), money) + (cost and ", screening estimate")
    rows = {"capex": cost}
    if summary.tank_only:
        rows |= {"tank_volume": "", "surplus": "", "surplus_revenue": detail("Upkeep", "annual_cost")}
    else:
        rows |= {
            "energy": detail("One-year P90", "energy_p90"),
            "capacity": detail("Capacity factor", "capacity_factor"),
        }
        rows |= {"revenue": detail("Yearly cost", "annual_cost")}
    return [_of(f[name], words) for name, words in rows.items() if name in f.variables]


def _capex_risk(summary: Summary) -> list[KeyFigure]:
    attrs, even, ends = summary.figures["capex"].attrs, capex.break_even(summary), capex.band(summary)

    def money(value: float) -> str:
        return quantity(value, attrs, 3)

    last = KeyFigure(
        "Break-even capex",
        money(even) if even > 0 else "none",
        f"Assumed: {show(summary.figures['capex'])}",
        even <= 0,
    )
    if ends is None:
        return [last]
    factor, unit = scaled_unit(attrs, ends.capex[1])
    spanned = f"{figure(ends.capex[0] * factor, 2)} to {figure(ends.capex[1] * factor, 2)} {unit}"
    return [
        KeyFigure(
            "Capex band" if ends.own else "Built plants of this size", spanned, "Three built plants in four"
        ),
        *(
            KeyFigure(f"NPV at the {end} capex", money(npv), f"At {money(cost)}", npv < 0)
            for end, cost, npv in zip(("low", "high"), ends.capex, ends.npv, strict=True)
        ),
        last,
    ]


def _added(summary: Summary) -> tuple[str, list[KeyFigure]]:
    f = summary.figures
    if "added_npv" not in f or summary.is_baseline:
        return "", []
    rows = [
        _of(f["added_npv"]),
        _of(f["added_irr"], name="Added IRR"),
        _of(f["added_payback"], name="Added payback", missing="not reached"),
    ]
    return f"Against “{summary.study.baseline['label']}”", rows + [
        _of(f[n]) for n in ["added_energy"] if n in f
    ]


def _for_a_lender(summary: Summary) -> tuple[str, list[KeyFigure]]:
    f, study = summary.figures, summary.study
    if "equity_npv" not in f:
        return "", []
    rate = stated(study, "discount_rate" if study.setting("equity_rate") is None else "equity_rate")
    owner = [
        _of(f["equity_irr"], f"Equity NPV {show(f['equity_npv'])} at {rate}"),
        _of(f["after_tax_irr"], f"NPV after tax {show(f['after_tax_npv'])}"),
    ]
    if not summary.positive("debt"):
        return "After tax", owner
    share = percent(float(f["debt"] / f["capex"]))
    terms = f"{share} of the capex, {stated(study, 'loan_years')} at {stated(study, 'interest_rate')}"
    details = {
        "min_dscr": "At the mean energy",
        "p90_dscr": "One-year P90",
        "driest_dscr": f"Of {stated(study, 'dry_years')} observed",
        "llcr": "",
    }
    covers = [
        _of(f[name], words)._replace(bad=not f[name] >= 1) for name, words in details.items() if name in f
    ]
    breach = (
        [_of(f["dscr_breach"], "In some year, if the observed years recur at random")]
        if "p90_dscr" in f
        else []
    )
    return "For a lender", [_of(f["debt"], terms), *covers, *breach, *owner]


def key_figures(summary: Summary) -> list[tuple[str, list[KeyFigure]]]:
    """In groups, each with its heading."""
    if "npv" not in summary.figures:
        return []
    usual, costlier = _money(summary) + _plant(summary), (CAPEX_RISK, _capex_risk(summary))
    drawn = _risk(summary) if summary.kind.sampled else []
    drawn += [_of(summary.figures[summary.kpi])] if summary.kpi.startswith("robust_") else []
    title, financed = _for_a_lender(summary)
    title += ", in the base case" * bool(drawn)
    leading = [_added(summary), ("Over the drawn futures", drawn), (title, financed)]
    leading = [group for group in leading if group[1]]
    whole = (
        "In the base case"
        if drawn
        else "The whole plant"
        if summary.study.baseline
        else "Before debt and tax"
    )
    return [*leading, (whole * bool(leading), usual), costlier]


def _stated(summary: Summary, *names: str) -> Rows:
    study = summary.study
    return [
        (PARAMETERS[name].label, stated(study, name)) for name in names if study.setting(name) is not None
    ]


def _found(summary: Summary, *names: str) -> Rows:
    f = summary.figures
    return [(label(f[name]), show(f[name])) for name in names if summary.positive(name)]


def design(summary: Summary) -> Rows:
    f, rows = (
        summary.figures,
        _stated(summary, "turbine_combo", "design_flow") + _found(summary, "design_flow"),
    )
    for name in ("unit_design_flow", "design_head", "speed", "suction_head"):
        if name in f and f[name].notnull().any() and "unit_design_flow" in f:
            values = f[name].values[f["unit_design_flow"].notnull().values]
            if values.size > 1 or name != "unit_design_flow":
                texts = ("-" if np.isnan(v) else figure(v, 3) for v in values)
                rows.append((label(f[name]), f"{runs(texts, ' | ')} {f[name].attrs['unit_label']}"))
    if "max_flow" in f:
        rows.append(("Operating range", f"{figure(float(f['min_flow']), 3)} to {show(f['max_flow'])}"))
    rows += _stated(summary, "power_limit", "penstock_diameter") + _found(summary, "penstock_diameter")
    if "wall_thickness" in f and summary.study.setting("cost_model") == "built":
        rows.append(("Wall at the foot", f"{1000 * float(f['wall_thickness']):.1f} mm"))
    if summary.positive("tank_volume"):
        rows += _found(summary, "tank_volume", "tank_count", "tank_height", "surplus")
        rows += _stated(summary, "tank_rule") if summary.study.records else []
    several = len(units_of(summary.study.setting("turbine_combo") or "")) > 1
    return rows + _found(summary, "starts", *["unit_starts"] * several)


def costs(summary: Summary) -> Rows:
    """The parts of the capex, and how the plant runs."""
    study, rows = summary.study, Rows()
    if "capex" not in summary.figures:
        return rows
    if study.setting("capex") is None:
        if not summary.tank_only:
            rows += _found(summary, "equipment_cost", "civil_cost", "penstock_cost")
            rows += _stated(summary, "other_cost") if study.setting("other_cost") else []
        rows += _found(summary, "tank_cost")
        if quote := study.setting("quoted_capex"):
            rows.append(("Scaled to the quote by", figure(quote / float(base_model_cost(study)), 3)))
        rows += _stated(summary, "capex_factor") if study.setting("capex_factor") != 1 else []
    rows.append(("Capex", show(summary.figures["capex"])))
    running = (
        "annual_cost",
        "lcoe",
        *["captured_price"] * study.priced,
        "firm_power",
        "idle_days",
        "drowned_days",
        "spill",
    )
    return rows + _found(summary, *running)


def study_lines(summary: Summary) -> Rows:
    """An optimum in full, as a study takes it, with units: it often stands at an edge that rounding would cross."""
    cell, rows = summary.cell, []
    for name in (name for name in (*summary.choices, *searched(cell)) if name in PARAMETERS):
        value, unit = cell[name].values.item(), cell[name].attrs.get("unit_label", "").replace("%", "")
        unit = show(summary.figures["tank_volume"]) if name == "tank_size" else unit
        text = f'"{value}"' if isinstance(value, str) else f"{value:.10g}"
        rows.append((f"{name} = {text}", f"# {unit}" if unit else ""))
    return rows
