"""Which step gives each result of the plant and its energy, and all steps together."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rorx.engine import physics
from rorx.engine.money import capex_steps, money_steps
from rorx.engine.steps import (
    OF_TANK,
    Features,
    Step,
    by_name,
    physical,
    plain,
    same,
    unknown,
    zero,
)
from rorx.model import energy
from rorx.model import head as heads
from rorx.model.limits import GROUPS, PLANNING_RULES
from rorx.model.terms import arguments
from rorx.model.turbines import units_of
from rorx.study.parameters import TANK_SIZES


def _plain_year() -> Any:
    return np.array(8760.0)


def plant_inputs(features: Features) -> dict[str, tuple[str, ...]]:
    """The parameters that bear on the units' flows, on the head, on efficiency, on dispatch and on the intake."""
    when, choices, plant_tables = features.when, features.choices, features.inputs.plant_tables
    combos = [units_of(combo) for combo in choices.get("turbine_combo", ())]
    kinds = [plant_tables.types[name] for combo in combos for name in combo]
    several = any(len(combo) > 1 for combo in combos)
    curved = "variable" in choices["efficiency_model"]
    nominal = when("constant" in choices["head_model"], *features.optional("nominal_head"))
    upstream = [*features.terms(heads.upstream_loss), *[heads.penstock_loss] * features.local_losses]
    losses = (
        "gross_head",
        *when(any(not kind.reaction for kind in kinds), "jet_height"),
        *(name for loss in upstream for name in arguments(loss) if name not in heads.SUPPLIED),
    )
    flows = ("turbine_combo", "design_flow", *when(several, *features.optional("flow_split")))
    head = (
        *flows,
        "head_model",
        *nominal,
        *when("variable" in choices["head_model"] or not nominal, *losses),
    )
    jets = when(any(kind.family in ("pelton", "turgo") for kind in kinds), "pelton_jets")
    drive = ("gearbox_efficiency", "generator_efficiency", "transformer_efficiency")
    efficiency = (
        *head,
        "efficiency_model",
        *when("constant" in choices["efficiency_model"], "constant_efficiency"),
        *when(curved, *jets, *when(not all(kind.includes_generator for kind in kinds), *drive)),
    )
    rated = plant_tables.tailwater.flow.size > 1
    monthly = any(river.remake for river in features.inputs.rivers.values())
    record = ("record", "area_ratio", *when(monthly, *features.optional("daily_variation")))
    seasons = when(
        features.inputs.rivers and (plant_tables.rules or plant_tables.closed_months),
        "environmental_flow",
        *record,
    )
    permit = ("reserved_flow", "environmental_share", "environmental_min_share", *seasons)
    drowning = when(
        rated and "river" in choices["tailwater_follows"], *permit, *features.optional("min_head")
    )
    power = (
        *efficiency,
        "efficiency_factor",
        *features.optional("power_limit"),
        *when(several, "dispatch"),
        *when(rated, "tailwater_follows"),
        *drowning,
    )
    intake = (*permit, *features.optional("intake_capacity", "shutdown_flow"))
    tank: tuple[str, ...] = (
        "tank_volume",
        "tank_rule",
        "min_run_minutes",
        "min_rest_minutes",
        "initial_volume",
    )
    tank += when(
        features.charges_starts and set(PLANNING_RULES) & set(choices["tank_rule"]),
        "start_cost",
        "planning_price",
    )
    return {
        "flows": flows,
        "head": head,
        "nominal": features.optional("nominal_head"),
        "speed": (*head, *jets, "altitude", "grid_frequency"),
        "efficiency": efficiency,
        "power": power,
        "drowning": drowning and (*head, "tailwater_follows", *drowning),
        "waterway": (*flows, *(name for name in losses if name != "jet_height")),
        "record": record,
        "river": (*record, "flow_factor", "flow_spread", *intake),
        "tank": when(features.tank, *tank),
    }


def _other_ways(features: Features, needs: dict[str, tuple[str, ...]]) -> list[Step]:
    """For the sizes that a study gives in other terms."""
    units = (name for name in needs["flows"] if name != "design_flow")
    ways = {
        "max_flow": physical(physics.flow_for_maximum, "design_flow", "max_flow", *units),
        "design_exceedance": physical(
            physics.exceeded_flow, "design_flow", "design_exceedance", *needs["record"]
        ),
        "design_flow_ratio": physical(
            physics.share_of_mean_flow, "design_flow", "design_flow_ratio", *needs["record"]
        ),
        "penstock_velocity": by_name(heads.penstock_diameter)[0],
    }
    return [ways[name] for name in features.optional(*ways)]


def _physics(features: Features) -> list[Step]:
    needs, width = plant_inputs(features), max(features.units, GROUPS)
    simulated = (*needs["river"], *needs["power"])
    production = "river_energy river_value river_months river_spill river_idle firm_power"
    gains = "tank_energy tank_value tank_months tank_turbined tank_days" if features.tank else "_ _ _ _ _"
    with_peak = features.one_river and not needs["drowning"]  # which spares making each power curve once more
    steps = [
        physical(physics.reserved_flow, "reserved_flow", "environmental_flow", *needs["record"])
        if "environmental_flow" in features.choices
        else plain("reserved_flow", same, "environmental_flow"),
        physical(physics.daily_volume, "daily_volume", "record", "area_ratio"),
        physical(partial(physics.flow_limits, width), "min_flow max_flow unit_design_flow", *needs["flows"]),
        physical(physics.penstock_velocity, "penstock_velocity", *needs["flows"], "penstock_diameter"),
        physical(physics.head_loss_share, "head_loss_share", *needs["waterway"]),
        physical(physics.drowned_days, "drowned_days", *needs["river"], *needs["drowning"])
        if needs["drowning"]
        else plain("drowned_days", zero),
        # Only an intake that takes less than the units lets a tank raise their peak.
        plain("capacity", np.maximum, "river_peak", "tank_peak")
        if features.optional(*TANK_SIZES) and features.optional("intake_capacity")
        else plain("capacity", same, "river_peak"),
        physical(partial(physics.design_head, width), "design_head", *needs["head"]),
        physical(
            partial(physics.speeds, width),
            "feasible excavation speed specific_speed suction_head geared",
            *needs["speed"],
        ),
        physical(physics.correlated_cost, "correlated_cost", *needs["efficiency"]),
        physical(
            physics.capacity,
            "river_peak",
            *needs["power"],
            *features.optional("intake_capacity"),
            costly=True,
        ),
        *_other_ways(features, needs),
        physical(physics.river_starts, "river_started", *simulated, costly=True),
        physical(
            partial(physics.run_of_river, with_peak),
            production + " river_peak" * with_peak,
            *simulated,
            costly=True,
        ),
    ]
    if not features.tank and not features.inputs.hourly:
        steps += [plain("starts", unknown), plain("unit_starts", unknown)]
    else:
        steps.append(
            physical(
                partial(physics.tank_gain, features.counts_units),
                f"{gains} starts tank_peak" + " unit_starts started" * features.counts_units,
                *simulated,
                *needs["tank"],
                costly=True,
            )
        )
    if features.tank:
        return [*steps, plain("tank_volume", np.multiply, "tank_size", "daily_volume")]
    nothing = ("tank_volume", "tank_count", "tank_height", "tank_cost", "tank_turbined", "tank_days")
    return [
        *steps,
        *(plain(name, zero) for name in (*nothing, "surplus", "surplus_value")),
        physical(physics.no_gain, "tank_energy tank_value tank_months", "record"),
    ]


def _energy(features: Features) -> list[Step]:
    steps = [
        plain("yearly_surplus", energy.less_outages, "availability", "tank_energy"),
        plain("yearly_energy", energy.less_outages, "availability", "river_energy", "tank_energy"),
        plain("monthly_energy", energy.less_outages, "availability", "river_months", "tank_months"),
        plain("surplus", energy.mean_year, "yearly_surplus"),
        plain("energy", energy.with_surplus, "availability", "river_energy", "surplus")
        if "surplus" in (*features.stated, *features.partly)
        else plain("energy", energy.mean_year, "yearly_energy"),
        plain("energy_p90", energy.dry_year, "yearly_energy"),
        plain("capacity_factor", energy.capacity_factor, "energy", "capacity", "year_hours"),
        plain("year_hours", _plain_year)
        if features.optional("energy")
        else physical(physics.year_hours, "year_hours", "record"),
        plain("spill", energy.remainder, "river_spill", "tank_turbined"),
        plain("idle_days", energy.remainder, "river_idle", "tank_days"),
    ]
    if features.inputs.mean_price is None:
        twins = {"value": "energy", "surplus_value": "surplus"}
        steps += [plain(f"{y}{a}", same, f"{y}{b}") for a, b in twins.items() for y in ("", "yearly_")]
    else:
        steps += [
            plain("yearly_surplus_value", energy.less_outages, "availability", "tank_value"),
            plain("yearly_value", energy.less_outages, "availability", "river_value", "tank_value"),
            plain("surplus_value", energy.mean_year, "yearly_surplus_value"),
            plain("value", energy.mean_year, "yearly_value"),
        ]
    # A stated mean leaves the single years unknown.
    lacking = features.when(
        features.optional("energy", "surplus"), "yearly_energy", "yearly_value", "monthly_energy"
    )
    lacking += features.when(
        any(r.series.times is None for r in features.inputs.rivers.values()), "monthly_energy"
    )
    lacking += features.when(features.optional("surplus"), "yearly_surplus", "yearly_surplus_value")
    return [*steps, *(plain(name, unknown) for name in lacking)]


def _fill(stated: Any, computed: Any) -> Any:
    return np.where(np.isnan(stated), computed, stated)


def _fill_of_tank(stated: Any, computed: Any, tank_volume: Any) -> Any:
    return _fill(stated, computed) * (tank_volume > 0)


def _unless_stated(stated: Any, by_period: Any) -> Any:
    return np.where(np.isnan(stated)[..., None], by_period, np.nan)


def _filled(features: Features, kept: dict[str, Step]) -> list[Step]:
    """For results that only some cases state. The years and months behind a stated mean are NaN."""
    steps = []
    for name in features.partly:
        of_tank = features.when(name in OF_TANK and features.optional(*TANK_SIZES), "tank_volume")
        parts = {"energy": ("yearly_energy", "monthly_energy"), "surplus": ("yearly_surplus",)}.get(name, ())
        needs = tuple(f"computed_{need}" if need in parts else need for need in kept[name].needs)
        steps.append(replace(kept[name], outputs=(f"computed_{name}",), needs=needs))
        steps.append(
            plain(
                f"filled_{name}",
                _fill_of_tank if of_tank else _fill,
                f"stated_{name}",
                f"computed_{name}",
                *of_tank,
            )
        )
        for part in parts:
            steps.append(replace(kept[part], outputs=(f"computed_{part}",)))
            steps.append(plain(part, _unless_stated, f"stated_{name}", f"computed_{part}"))
    return steps


def _without_baseline() -> list[Step]:
    return [plain(f"added_{name}", unknown) for name in ("npv", "irr", "payback", "energy")]


def wiring(features: Features) -> dict[str, Step]:
    """The step that gives each result. Of two steps for one result, the later counts."""
    if (kept := features.inputs.wirings.get(features.key)) is None:
        steps = [*money_steps(features), *_energy(features), *_physics(features)]
        kept = {name: step for step in steps for name in step.outputs}
        kept |= {step.outputs[0]: step for step in (*_filled(features, kept), *_without_baseline())}
        kept |= {step.outputs[0]: step for step in capex_steps(features, kept)}
        features.inputs.wirings[features.key] = kept
    return kept
