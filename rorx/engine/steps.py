"""What is computed from what. A step's function names its inputs by its arguments.

Only the inputs that can matter to a study are wired in, so each result spans only the dimensions that it
depends on. Names that are in neither table are intermediate results.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from rorx.engine import physics
from rorx.model import cashflow, costs, energy, finance, returns
from rorx.model import head as heads
from rorx.model.terms import Terms, arguments, call
from rorx.study.inputs import Inputs
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS, TANK_SIZES

# Results with one more axis, the last.
ALONG = {name: output.along for name, output in OUTPUTS.items() if output.along} | dict.fromkeys(
    ("river_energy", "river_value", "tank_energy", "tank_value", "yearly_value", "yearly_surplus_value",
     "appraised_yearly_value"), "year",
)  # fmt: skip

_OF_TANK = ("tank_count", "tank_height", "tank_cost", "surplus")  # results that a study may state


@dataclass(frozen=True, eq=False)
class Step:
    function: Callable[..., Any]
    outputs: tuple[str, ...]
    needs: tuple[str, ...]
    physical: bool = False  # takes the study's `Inputs`, and `needs` by name rather than in order
    costly: bool = False  # runs a compiled kernel


def _named(*functions: Callable[..., Any]) -> list[Step]:
    """Steps whose result is named as their function."""
    return [Step(function, (function.__name__,), arguments(function)) for function in functions]


def _step(output: str, function: Callable[..., Any], *needs: str) -> Step:
    return Step(function, (output,), needs)


def _physical(function: Callable[..., Any], outputs: str, *needs: str, costly: bool = False) -> Step:
    return Step(function, tuple(outputs.split()), tuple(dict.fromkeys(needs)), True, costly)


def _on_streams(
    function: Callable[..., Any], terms: Mapping[str, Any], names: tuple[str, ...], *values: Any
) -> Any:
    known = dict(zip(names, values, strict=True))
    streams = {kind: [call(term, known) for term in own] for kind, own in terms.items()}
    return call(
        function, known | {kind: [s for s in own if np.any(s.amount)] for kind, own in streams.items()}
    )


def cash_step(features: "Features", function: Callable[..., Any], costly: bool = False) -> Step:
    """A step named as its function, whose arguments `prices` and `payments` are the cash flow's streams."""
    kinds = {"prices": cashflow.price, "payments": cashflow.payment}
    terms = {name: features.terms(kinds[name]) for name in arguments(function) if name in kinds}
    names = (name for each in (function, *chain(*terms.values())) for name in arguments(each))
    needs = tuple(name for name in dict.fromkeys(names) if name not in kinds)
    return Step(partial(_on_streams, function, terms, needs), (function.__name__,), needs, costly=costly)


def same(value: Any) -> Any:
    return value


def unknown() -> None:
    """Stands for the step of a result that a study cannot give."""


def _zero() -> Any:
    return np.zeros(())


def _plain_year() -> Any:
    return np.array(8760.0)


def _positive(value: Any) -> Any:
    return value > 0


def _if_built(value: Any, tank_volume: Any) -> Any:
    return value * (tank_volume > 0)


def _by_scope(scope: Any, plant: Any, tank: Any) -> Any:
    return np.where(scope == "tank", tank, plant)


def _yearly_by_scope(scope: Any, plant: Any, tank: Any) -> Any:
    return _by_scope(scope[..., None], plant, tank)


@dataclass(frozen=True)
class Features:
    """What decides the wiring: which parameters have values, and every value that the worded ones take."""

    stated: Collection[str]
    choices: Mapping[str, Collection[str]]
    inputs: Inputs
    yearly: bool  # the flow has years, as a duration curve has not
    renews: bool  # some lifespan is longer than the equipment's life
    local_losses: bool  # minor_loss is above 0, which needs a penstock

    def when(self, condition: Any, *names: str) -> tuple[str, ...]:
        return names if condition else ()

    def optional(self, *names: str) -> tuple[str, ...]:
        return tuple(name for name in names if name in self.stated)

    def terms(self, terms: Terms) -> list[Callable[..., Any]]:
        """Those that take part. One is left out if it has parameters without a default, and none is stated."""

        def takes_part(term: Callable[..., Any]) -> bool:
            own = [PARAMETERS[name] for name in arguments(term) if name in PARAMETERS]
            left_open = [
                parameter.name for parameter in own if parameter.default is None and not parameter.given
            ]
            return not left_open or bool(self.optional(*left_open))

        return list(filter(takes_part, terms))

    @cached_property
    def renamed(self) -> dict[str, str]:
        """What is stated of a tank holds only where there is one, so its users get `built_NAME` in its place."""
        names = self.optional(*_OF_TANK) if self.optional(*TANK_SIZES) else ()
        return {name: f"built_{name}" for name in names} | {f"stated_{name}": name for name in names}

    @property
    def tank(self) -> bool:
        """Whether anything speaks of a tank."""
        names = (*TANK_SIZES, *_OF_TANK)
        return bool(self.optional(*names)) or "tank" in self.choices["scope"]


def plant_inputs(features: Features) -> dict[str, tuple[str, ...]]:
    """The parameters that bear on the units' flows, on the head, on efficiency, on dispatch and on the intake."""
    when, choices, plant_tables = features.when, features.choices, features.inputs.plant_tables
    combos = [combo.split("+") for combo in choices.get("turbine_combo", ())]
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
    drowning = when(
        rated and "river" in choices["tailwater_follows"], "reserved_flow", *features.optional("min_head")
    )
    power = (*efficiency, *when(several, "dispatch"), *when(rated, "tailwater_follows"), *drowning)
    intake = ("reserved_flow", *features.optional("intake_capacity", "shutdown_flow"))
    tank = ("tank_volume", "tank_rule", "min_run_minutes", "min_rest_minutes", "initial_volume")
    return {
        "flows": flows,
        "head": head,
        "nominal": features.optional("nominal_head"),
        "speed": (*head, *jets, "altitude", "grid_frequency"),
        "efficiency": efficiency,
        "power": power,
        "drowning": drowning and (*head, "tailwater_follows", *drowning),
        "waterway": (*flows, *(name for name in losses if name != "jet_height")),
        "river": ("record", "area_ratio", "flow_factor", "flow_spread", *intake),
        "tank": when(features.tank, *tank),
    }


def _physics(features: Features) -> list[Step]:
    needs = plant_inputs(features)
    simulated = (*needs["river"], *needs["power"])
    production = "river_energy river_value river_spill river_idle firm_power"
    gains = "tank_energy tank_value tank_turbined tank_days" if features.tank else "_ _ _ _"
    steps = [
        _physical(physics.reserved_flow, "reserved_flow", "environmental_flow", "record", "area_ratio")
        if "environmental_flow" in features.choices
        else _step("reserved_flow", same, "environmental_flow"),
        _physical(physics.daily_volume, "daily_volume", "record", "area_ratio"),
        _physical(physics.flow_limits, "min_flow max_flow unit_design_flow", *needs["flows"]),
        _physical(physics.penstock_velocity, "penstock_velocity", *needs["flows"], "penstock_diameter"),
        _physical(physics.head_loss_share, "head_loss_share", *needs["waterway"]),
        _physical(physics.drowned_days, "drowned_days", *needs["river"], *needs["drowning"])
        if needs["drowning"]
        else _step("drowned_days", _zero),
        # Only an intake that takes less than the units lets a tank raise their peak.
        _step("capacity", np.maximum, "river_peak", "tank_peak")
        if features.optional(*TANK_SIZES) and features.optional("intake_capacity")
        else _step("capacity", same, "river_peak"),
        _physical(physics.design_head, "design_head", *needs["head"]),
        _physical(
            physics.speeds, "feasible excavation speed specific_speed suction_head geared", *needs["speed"]
        ),
        _physical(physics.correlated_cost, "correlated_cost", *needs["efficiency"]),
        _physical(
            physics.capacity,
            "river_peak",
            *needs["power"],
            *features.optional("intake_capacity"),
            costly=True,
        ),
        _physical(partial(physics.run_of_river, "year"), production, *simulated, costly=True),
    ]
    if not features.tank and not features.inputs.hourly:
        steps.append(_step("starts", unknown))
    else:
        steps.append(
            _physical(
                partial(physics.tank_gain, "year"),
                f"{gains} starts tank_peak",
                *simulated,
                *needs["tank"],
                costly=True,
            )
        )
    if features.tank:
        return [*steps, _step("tank_volume", np.multiply, "tank_size", "daily_volume")]
    nothing = ("tank_volume", "tank_count", "tank_height", "tank_cost", "tank_turbined", "tank_days")
    return [
        *steps,
        *(_step(name, _zero) for name in (*nothing, "surplus", "surplus_value")),
        _physical(partial(physics.no_gain, "year"), "tank_energy tank_value", "record"),
    ]


def _energy(features: Features) -> list[Step]:
    steps = [
        _step("yearly_surplus", energy.less_outages, "availability", "tank_energy"),
        _step("yearly_energy", energy.less_outages, "availability", "river_energy", "tank_energy"),
        _step("surplus", energy.mean_year, "yearly_surplus"),
        _step("energy", energy.with_surplus, "availability", "river_energy", "surplus")
        if "surplus" in features.stated
        else _step("energy", energy.mean_year, "yearly_energy"),
        _step("energy_p90", energy.dry_year, "yearly_energy"),
        _step("capacity_factor", energy.capacity_factor, "energy", "capacity", "year_hours"),
        _step("year_hours", _plain_year)
        if features.optional("energy")
        else _physical(physics.year_hours, "year_hours", "record"),
        _step("spill", energy.remainder, "river_spill", "tank_turbined"),
        _step("idle_days", energy.remainder, "river_idle", "tank_days"),
    ]
    if features.inputs.mean_price is None:
        twins = {"value": "energy", "surplus_value": "surplus"}
        steps += [_step(f"{y}{a}", same, f"{y}{b}") for a, b in twins.items() for y in ("", "yearly_")]
    else:
        steps += [
            _step("yearly_surplus_value", energy.less_outages, "availability", "tank_value"),
            _step("yearly_value", energy.less_outages, "availability", "river_value", "tank_value"),
            _step("surplus_value", energy.mean_year, "yearly_surplus_value"),
            _step("value", energy.mean_year, "yearly_value"),
        ]
    # A stated mean leaves the single years unknown.
    lacking = features.when(features.optional("energy", "surplus"), "yearly_energy", "yearly_value")
    lacking += features.when(features.optional("surplus"), "yearly_surplus", "yearly_surplus_value")
    return [*steps, *(_step(name, unknown) for name in lacking)]


def _appraised(features: Features, name: str, plant: str, tank: str) -> Step:
    scopes = set(features.choices["scope"])
    if len(scopes) == 1:
        return _step(f"appraised_{name}", same, tank if "tank" in scopes else plant)
    return _step(f"appraised_{name}", _yearly_by_scope if plant in ALONG else _by_scope, "scope", plant, tank)


def _money(features: Features) -> list[Step]:
    steps = [
        _step("nothing", _zero),
        *(_step(f"built_{name}", _if_built, f"stated_{name}", "tank_volume") for name in _OF_TANK),
        _step("has_tank", _positive, "tank_volume" if features.optional(*TANK_SIZES) else "tank_cost"),
        _step("revenue", np.multiply, "value", "net_price"),
        _step("surplus_revenue", np.multiply, "surplus_value", "net_price"),
        _appraised(features, "value", "value", "surplus_value"),
        _appraised(features, "energy", "energy", "surplus"),
        _appraised(features, "yearly_value", "yearly_value", "yearly_surplus_value"),
        _appraised(features, "plant_cost", "plant_cost", "nothing"),
        _appraised(features, "plant_upkeep", "plant_upkeep", "nothing"),
        _appraised(features, "renewal_cost", "renewal_cost" if features.renews else "nothing", "nothing"),
        *(cash_step(features, function) for function in (finance.present_price, finance.present_cost)),
        *(cash_step(features, f, costly=True) for f in (returns.irr, returns.payback, returns.discounted_payback)),
        *_named(
            costs.equipment_cost, costs.civil_cost, costs.wall_thickness, costs.penstock_cost, costs.tank_count,
            costs.tank_height, costs.tank_materials, costs.tank_cost, costs.plant_cost, costs.capex,
            costs.plant_upkeep, costs.annual_cost, costs.renewal_cost, finance.annuity_factor,
            cashflow.net_price, finance.npv, finance.yearly_npv,
            finance.equivalent_annuity, finance.benefit_cost, finance.lcoe, finance.captured_price,
        ),
    ]  # fmt: skip
    if features.optional("gross_head", "nominal_head", "equipment_cost") and not features.optional(
        "penstock_length", "penstock_diameter"
    ):
        steps.append(_step("penstock_cost", _zero))
    if not features.tank:
        steps.append(_step("annual_cost", same, "appraised_plant_upkeep"))
    return steps


def wiring(features: Features) -> dict[str, Step]:
    """The step that gives each result. Of two steps for one result, the later counts."""
    steps = [*_money(features), *_energy(features), *_physics(features)]
    return {name: step for step in steps for name in step.outputs}
