"""Which step gives each cost and each figure of the appraisal."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from rorx.engine import physics
from rorx.engine.steps import (
    ALONG,
    OF_TANK,
    Features,
    Step,
    by_name,
    cash_step,
    physical,
    plain,
    same,
    unknown,
    variant,
    zero,
)
from rorx.model import built, cashflow, costs, finance, lending, returns
from rorx.model.arrays import ratio
from rorx.model.terms import arguments
from rorx.study.parameters import COST_BASIS, PARAMETERS, TANK_SIZES

_PROBE = 1e8  # a capex beside which the other costs leave no rounding


def _positive(value: Any) -> Any:
    return value > 0


def _if_built(value: Any, tank_volume: Any) -> Any:
    return value * (tank_volume > 0)


def _by_scope(scope: Any, plant: Any, tank: Any) -> Any:
    return np.where(scope == "tank", tank, plant)


def _yearly_by_scope(scope: Any, plant: Any, tank: Any) -> Any:
    return _by_scope(scope[..., None], plant, tank)


def _appraised(features: Features, name: str, plant: str, tank: str) -> Step:
    scopes = set(features.choices["scope"])
    if len(scopes) == 1:
        return plain(f"appraised_{name}", same, tank if "tank" in scopes else plant)
    return plain(f"appraised_{name}", _yearly_by_scope if plant in ALONG else _by_scope, "scope", plant, tank)


def _by_model(features: Features, name: str, yildiz: Step, fitted: Step) -> list[Step]:
    """A result that each cost model gives in its own way."""
    steps = {"yildiz": yildiz, "built": fitted}
    if len(models := list(features.choices["cost_model"])) == 1:
        return [replace(steps[models[0]], outputs=(name,))]
    own = [replace(step, outputs=(f"{model}_model_{name}",)) for model, step in steps.items()]
    return [*own, plain(name, _pick_model, "cost_model", *(step.outputs[0] for step in own))]


def _pick_model(cost_model: Any, yildiz: Any, fitted: Any) -> Any:
    return np.where(cost_model == "built", fitted, yildiz)


def _plant_costs(features: Features) -> list[Step]:
    nothing = plain("", same, "nothing")
    steps = [
        *(plain(name, p.built_in, *COST_BASIS) for name, p in PARAMETERS.items() if p.built is not None),
        *by_name(costs.money, costs.equipment_cost, costs.penstock_price, costs.penstock_cost, built.works),
        *_by_model(
            features, "civil_cost", by_name(costs.civil_cost)[0], plain("", np.multiply, "works", "money")
        ),
        *_by_model(features, "wall_thickness", *by_name(costs.wall_thickness, built.foot_wall)),
        *_by_model(features, "steel_section", *by_name(costs.steel_section, built.steel_section)),
        *_by_model(
            features, "equipment_upkeep", plain("", np.multiply, "om_rate", "equipment_cost"), nothing
        ),
        *_by_model(features, "capex_upkeep", nothing, plain("", np.multiply, "om_rate", "capex")),
        plain("cost_scale", costs.scaled_to_quote, *arguments(costs.scaled_to_quote))
        if features.optional("quoted_capex")
        else plain("cost_scale", same, "capex_factor"),
    ]
    if features.inputs.plant_tables.penstock_prices is not None:
        steps.append(physical(physics.tabled_price, "penstock_price", "penstock_diameter"))
    if features.optional("gross_head", "nominal_head", "equipment_cost") and not features.optional(
        "penstock_length", "penstock_diameter", "penstock_velocity"
    ):
        steps.append(plain("penstock_cost", zero))
    return steps


def _running_costs(features: Features) -> list[Step]:
    return [
        plain("has_tank", _positive, "tank_volume" if features.optional(*TANK_SIZES) else "tank_cost"),
        plain("yearly_tank_cost", np.multiply, "has_tank", "tank_upkeep")
        if features.tank
        else plain("yearly_tank_cost", zero),
        plain("tank_started", np.subtract, "started", "river_started"),
        _appraised(features, "started", "started", "tank_started"),
        plain("start_charges", np.multiply, "start_cost", "appraised_started")
        if features.charges_starts
        else plain("start_charges", zero),
    ]


def _one() -> Any:
    return np.ones(())


def _next_year(year: Any) -> Any:
    return year + 1


def _flatness(energy: Any, value: Any) -> Any:
    return np.nan_to_num(ratio(energy, value))


def _contract_revenue(
    value: Any, energy: Any, price: Any, contract_price: Any, years: Any, deduction: Any
) -> Any:
    return cashflow.net_price(np.where(years > 0, contract_price * energy, price * value), deduction)


def _sales(features: Features) -> list[Step]:
    steps = [plain("one", _one), *by_name(cashflow.net_price)]
    pairs = {"revenue": ("value", "energy"), "surplus_revenue": ("surplus_value", "surplus")}
    if not features.optional("contract_price", "contract_years"):
        steps.append(plain("market_from", same, "one"))
        return steps + [plain(name, np.multiply, value, "net_price") for name, (value, _) in pairs.items()]
    terms = "price", "contract_price", "contract_years", "revenue_deduction"
    return [
        *steps,
        plain("market_from", _next_year, "contract_years"),
        plain("flatness", same, "one")
        if features.inputs.mean_price is None
        else plain("flatness", _flatness, "appraised_energy", "appraised_value"),
        *(plain(name, _contract_revenue, *sold, *terms) for name, sold in pairs.items()),
    ]


def _lending(features: Features) -> list[Step]:
    groups: dict[Callable[..., Any], str] = {
        lending.debt_figures: "debt min_dscr llcr",
        lending.dry_cover: "p90_dscr driest_dscr dscr_breach",
        lending.equity_figures: "equity_npv equity_irr",
        lending.after_tax_figures: "after_tax_npv after_tax_irr",
    }
    steps = [plain("years_to_build", same, *features.optional("construction_years") or ["nothing"])]
    steps.append(plain("equity_rate", same, "discount_rate"))
    if not features.financed:
        return steps + [plain(name, unknown) for names in groups.values() for name in names.split()]
    steps += [cash_step(features, function, True, names) for function, names in groups.items()]
    steps += by_name(lending.yearly_wetness, lending.driest_run)
    if not features.yearly or features.optional("energy", "surplus"):
        steps += [
            plain("p90_dscr", unknown),
            plain("driest_dscr", unknown),
            plain("dscr_breach", lending.sure_breach, "min_dscr"),
        ]
    return steps


def money_steps(features: Features) -> list[Step]:
    left = "unused_equipment" if "equipment" in features.choices["residual_value"] else "nothing"
    return [
        plain("nothing", zero),
        *(plain(f"built_{name}", _if_built, f"stated_{name}", "tank_volume") for name in OF_TANK),
        *_plant_costs(features),
        *_running_costs(features),
        *_sales(features),
        *_lending(features),
        _appraised(features, "value", "value", "surplus_value"),
        _appraised(features, "energy", "energy", "surplus"),
        _appraised(features, "yearly_value", "yearly_value", "yearly_surplus_value"),
        _appraised(features, "plant_cost", "plant_cost", "nothing"),
        _appraised(features, "plant_upkeep", "plant_upkeep", "nothing"),
        _appraised(features, "renewal_cost", "renewal_cost" if features.renews else "nothing", "nothing"),
        *by_name(cashflow.unused_equipment),
        _appraised(features, "residual", left, "nothing"),
        replace(by_name(finance.delayed_annuity_factor)[0], outputs=("annuity_factor",))
        if features.optional("construction_years")
        else by_name(finance.annuity_factor)[0],
        *(cash_step(features, function) for function in (finance.present_price, finance.present_cost)),
        *(cash_step(features, f, costly=True) for f in (returns.irr, returns.payback, returns.discounted_payback)),
        *by_name(
            costs.tank_count, costs.tank_height, costs.tank_materials, costs.tank_cost, costs.plant_cost,
            costs.model_cost, costs.capex, costs.plant_upkeep, costs.annual_cost, costs.renewal_cost,
            finance.npv, finance.yearly_npv,
            finance.equivalent_annuity, finance.benefit_cost, finance.lcoe, finance.captured_price,
        ),
    ]  # fmt: skip


def _probe() -> Any:
    return np.array(_PROBE)


def _slope(at_nothing: Any, at_probe: Any) -> Any:
    return (at_probe - at_nothing) / _PROBE


def capex_steps(features: Features, wiring: dict[str, Step]) -> list[Step]:
    """What another capex would do. The present cost is linear in it, so two values tell."""
    costs_at = [variant(wiring, features.stated, "present_cost", "capex", at) for at in ("nothing", "probe")]
    steps = [
        plain("probe", _probe),
        plain("cost_of_capex", _slope, *costs_at),
        *by_name(finance.break_even_capex),
    ]
    for end in ("low", "high"):
        steps.append(
            plain(f"npv_at_{end}_capex", finance.npv_at, f"capex_{end}", "capex", "npv", "cost_of_capex")
        )
    modelled = (
        not features.optional("capex", "quoted_capex")
        and "capex" not in features.partly
        and "tank" not in features.choices["scope"]
    )
    if modelled and list(features.choices["cost_model"]) == ["built"]:
        return steps + by_name(built.capex_low, built.capex_high)
    return [*steps, plain("capex_low", unknown), plain("capex_high", unknown)]
