"""The parameter table. Validation, netCDF attributes, labels, the explorer's form and the reference come from it."""

from dataclasses import dataclass
from functools import cache, partial
from math import inf
from typing import Any, Literal

import numpy as np

from rorx.model.built import ORNL, WORKS
from rorx.model.limits import MAX_UNITS, TANK_RULES

HEADINGS = {
    "flow": "River",
    "site": "Site",
    "turbines": "Turbines",
    "tank": "Tank",
    "economics": "Economics",
    "finance": "Finance",
}
SECTIONS = tuple(HEADINGS)
BRAGALLI, DRAKAKI, YILDIZ = "Bragalli et al. 2023", "Drakaki et al. 2025", "Yildiz 2015"


@dataclass(frozen=True)
class Parameter:
    """`unit` is for people: "¤" stands for the study's currency, and "%" for a fraction shown in percent."""

    section: str
    name: str
    label: str
    unit: str
    default: Any
    meaning: str
    low: float = 0
    high: float = inf
    above: bool = False  # `low` itself is not allowed
    kind: Literal["number", "integer", "choice", "text", "combo", "flow_rule", "zone"] = "number"
    choices: tuple[str, ...] = ()
    source: str = ""
    design: bool = False  # the planner chooses it; all else is an assumption
    given: bool = False  # an output that a study may state
    fixed: bool = False  # the same in every scenario
    built: float | None = None  # the default under cost_model = "built", where that is another
    instead_of: str = ""  # the parameter that says the same in another way; a study gives one of them

    @property
    def numeric(self) -> bool:
        return self.kind in ("number", "integer")

    @property
    def in_euros(self) -> bool:
        """Whether its default is a built-in cost, which `exchange_rate` and `cost_index` convert."""
        return "¤" in self.unit and self.built is not None

    def built_in(self, cost_model: Any, exchange_rate: Any, cost_index: Any) -> Any:
        """The default, for one that has another under "built". Arguments broadcast."""
        value = np.where(np.asarray(cost_model) == "built", self.built, self.default)
        return value * (exchange_rate * cost_index) if self.in_euros else value

    @property
    def valid(self) -> str:
        """The valid values in words."""
        if self.choices:
            return " or ".join(f'"{choice}"' for choice in self.choices)
        if not self.numeric:
            return _FORMS[self.kind]
        whole = "a whole number " if self.kind == "integer" else ""
        if self.low == -inf:
            return "any number"
        if self.high == inf:
            return f"{whole}above {self.low:g}" if self.above else f"{whole}{self.low:g} or more"
        return f"{whole}{'above' if self.above else 'from'} {self.low:g} {'up to' if self.above else 'to'} {self.high:g}"


_FORMS = {
    "text": "text",
    "zone": "a name of the IANA time zone database",
    "combo": f'up to {MAX_UNITS} units, such as "pelton+3*francis"',
    "flow_rule": 'm³/s, a share of the mean ("10%"), an exceedance flow ("q95"), "greek" or the name of one of [flow.rules]',
}


def _choice(
    section: str, name: str, label: str, choices: tuple[str, ...], meaning: str, **more: Any
) -> Parameter:
    return Parameter(section, name, label, "", choices[0], meaning, kind="choice", choices=choices, **more)


_flow, _site, _turbines, _tank, _economics, _finance = (partial(Parameter, section) for section in SECTIONS)
_SINCE_2023 = 1.045  # consumer prices of the euro area, up to 2025 (Eurostat)


def _tank_price(name: str, label: str, unit: str, price: float, meaning: str) -> Parameter:
    return _tank(name, label, unit, price, meaning, source=DRAKAKI, built=float(f"{price * _SINCE_2023:.3g}"))


_share: dict[str, Any] = {"high": 1, "above": True}

# fmt: off
_TABLE = (
    _flow("record", "Flow record", "", None, "Which of the `records` is used", kind="text"),
    _flow("area_ratio", "Catchment ratio", "", 1.0, "The site's flow over the gauge's", above=True),
    _flow("environmental_flow", "Environmental flow", "m³/s", 0.0, "Flow that stays in the river", kind="flow_rule"),
    _flow("environmental_share", "Environmental share", "%", 0.0, "Of the flow above the environmental flow, which also stays in the river", high=0.99),
    _flow("environmental_min_share", "Least share in the river", "%", 0.0, "At least this share of the river's flow stays", high=0.99),
    _flow("flow_factor", "Flow factor", "", 1.0, "Climate stress: scales every flow, but not the environmental flow or the tank", above=True),
    _flow("flow_spread", "Flow spread", "", 1.0, "Climate stress: above 1, lower droughts and higher floods about the same median", high=5, above=True),
    _flow("daily_variation", "Daily variation", "", None, "Spreads a monthly record over the days: their standard deviation over the month's mean. By default estimated from the record", high=5),
    _flow("intake_capacity", "Intake capacity", "m³/s", None, "The most that the intake takes", above=True, design=True),
    _flow("shutdown_flow", "Shutdown flow", "m³/s", None, "The intake closes while the river is above this", above=True),
    _flow("year_start_month", "First month of the year", "", 1, "Years carry the calendar year in which they end", low=1, high=12, kind="integer", fixed=True),
    _flow("time_zone", "Time zone", "", None, 'Of the site, such as "Europe/Zurich". Tariffs and prices then follow its clock, summer time included', kind="zone", fixed=True),
    _flow("max_gap_days", "Longest gap filled", "days", 3.0, "Shorter gaps are interpolated; longer ones stand for their month in the other years", high=366, fixed=True),
    _flow("min_coverage", "Least coverage of a year", "%", 0.9, "A year with fewer of its steps is left out", fixed=True, **_share),

    _site("gross_head", "Gross head", "m", None, "Headwater level above the level from which the outlet's loss is counted", high=3000, above=True),
    _site("penstock_length", "Penstock length", "m", None, "Leave out, with the diameter, where there is no penstock"),
    _site("penstock_diameter", "Penstock diameter", "m", None, "Inner diameter", high=20, above=True, design=True),
    _site("penstock_velocity", "Penstock velocity", "m/s", None, "At the most flow; instead of the diameter", high=15, above=True, design=True, given=True, instead_of="penstock_diameter"),
    _site("penstock_roughness", "Penstock roughness", "m", 4.5e-5, "Equivalent sand roughness; the default is commercial steel", high=0.02),
    _site("surge", "Surge", "%", 0.3, 'Pressure rise for which "built" sizes the wall, over the static pressure', high=5),
    _site("minor_loss", "Minor loss coefficient", "", 0.0, "Sum of the penstock's local loss coefficients"),
    _site("loss_coefficient", "Loss coefficient", "s²/m⁵", 0.0, "Further upstream loss, over the flow squared"),
    _site("jet_height", "Jet height", "m", 1.0, "Head lost below the jet of an impulse unit, unless the tailwater stands higher"),
    _choice("site", "tailwater_follows", "Tailwater follows", ("turbine", "river"), 'The flow that sets the tailwater; "river" for weir plants that drown in floods'),
    _choice("site", "head_model", "Head model", ("variable", "constant"), '"constant" uses `nominal_head` at every flow', source=BRAGALLI),
    _site("nominal_head", "Nominal head", "m", None, "For constant head and global efficiency; by default the net head at `design_flow`", high=3000, above=True),
    _site("altitude", "Altitude", "m", 0.0, "Of the powerhouse; lowers the suction head", low=-500, high=6000),

    _turbines("turbine_combo", "Turbines", "", None, "kaplan, propeller, francis, pelton, turgo, crossflow, screw or a type of your own", kind="combo", design=True),
    _turbines("design_flow", "Design flow", "m³/s", None, "Total of the units' design flows; the built-in types take up to 1.25 times theirs", above=True, design=True),
    _turbines("max_flow", "Highest operating flow", "m³/s", None, "Of all units together, as registers and nameplates give it; instead of `design_flow`", above=True, design=True, given=True, instead_of="design_flow"),
    _turbines("design_exceedance", "Design exceedance", "%", None, "Sets `design_flow` to the site's flow that is exceeded for this share of the time: 0.3 for Q30", high=1, design=True, instead_of="design_flow"),
    _turbines("design_flow_ratio", "Design flow ratio", "", None, "Sets `design_flow` as a multiple of the site's mean flow", high=50, above=True, design=True, instead_of="design_flow"),
    _turbines("power_limit", "Power limit", "kW", None, "Of a generator, a grid connection or a subsidy. The units then take only the water that they need", above=True, design=True),
    _turbines("flow_split", "First unit's share", "%", None, "Of `design_flow`; the others share the rest equally. By default all are equal", design=True, **_share),
    _turbines("min_head", "Least head", "m", None, 'Where `tailwater_follows = "river"`, a unit stops below this; by default half its design head', high=3000),
    _turbines("pelton_jets", "Jets", "", 4, "Of each Pelton or Turgo unit", low=1, high=6, kind="integer", design=True),
    _turbines("gearbox_efficiency", "Gearbox efficiency", "%", 1.0, "Set it where a unit is geared", **_share),
    _turbines("generator_efficiency", "Generator efficiency", "%", 0.96, "The same at every load", source=DRAKAKI, **_share),
    _turbines("transformer_efficiency", "Transformer efficiency", "%", 0.99, "The same at every load", source=DRAKAKI, **_share),
    _choice("turbines", "efficiency_model", "Efficiency model", ("variable", "constant"), '"constant" uses `constant_efficiency` at every load', source=BRAGALLI),
    _turbines("constant_efficiency", "Constant efficiency", "%", None, "Of the whole group, from water to grid", **_share),
    _turbines("efficiency_factor", "Efficiency factor", "", 1.0, "Scales the efficiency at every load: for wear, or from a calibration. It does not change the cost", high=1.5, above=True),
    _turbines("availability", "Availability", "%", 1.0, "Share of the energy that outages leave", high=1),
    _choice("turbines", "dispatch", "Dispatch", ("optimal", "rules"), 'How units share the water; "rules" are fixed modes for two units', source=YILDIZ),
    _turbines("grid_frequency", "Grid frequency", "Hz", 50.0, "Sets the synchronous speeds", low=10, high=400),

    _tank("tank_size", "Tank size", "%", None, "Share of the site's mean daily volume", high=30, design=True),
    _tank("tank_volume", "Tank volume", "m³", None, "Instead of `tank_size`", design=True, given=True, instead_of="tank_size"),
    _choice("tank", "tank_rule", "Tank rule", TANK_RULES, 'How the tank is run; "optimal" has perfect foresight, a benchmark that no operator can reach'),
    _tank("min_run_minutes", "Shortest run", "min", 25.0, "Once started, a unit runs at least this long", low=1, high=60, source=DRAKAKI),
    _tank("min_rest_minutes", "Shortest rest", "min", 5.0, "Once stopped, a unit rests at least this long", high=59, source=DRAKAKI),
    _tank("planning_price", "Planning price", "¤/kWh", None, "Against which `day_ahead` and `optimal` weigh `start_cost`; by default the base case's price"),
    _tank("initial_volume", "Initial volume", "m³", 0.0, "In the tank when the record starts, as far as it fits"),
    _tank("tank_side", "Tank side", "m", 20.0, "Inner side of each square tank", above=True, source=DRAKAKI),
    _tank("tank_wall", "Tank wall", "m", 0.5, "Thickness of the walls", source=DRAKAKI),
    _tank("tank_floor", "Tank floor", "m", 0.6, "Thickness of the floor", source=DRAKAKI),
    _tank("tank_max_height", "Greatest tank height", "m", 4.5, "More volume takes more tanks", above=True, source=DRAKAKI),
    _tank("tank_min_height", "Least tank height", "m", 1.0, "No tank is built lower", source=DRAKAKI),
    _tank("tank_height_step", "Tank height step", "m", 0.5, "Heights are rounded up to this", above=True, source=DRAKAKI),
    _tank("tank_lean_depth", "Lean concrete depth", "m", 0.15, "Under the floor", source=DRAKAKI),
    _tank("tank_gravel_depth", "Gravel depth", "m", 0.5, "Under the lean concrete", source=DRAKAKI),
    _tank("tank_rebar", "Reinforcement", "kg/m³", 100.0, "Steel in the concrete", source=DRAKAKI),
    _tank_price("concrete_price", "Concrete price", "¤/m³", 95.5, "Of walls and floor"),
    _tank_price("rebar_price", "Reinforcement price", "¤/kg", 0.94, "Of the steel in the concrete"),
    _tank_price("lean_concrete_price", "Lean concrete price", "¤/m³", 79.5, "Of the layer under the floor"),
    _tank_price("gravel_price", "Gravel price", "¤/m³", 14.85, "Of the bed"),
    _tank("tank_overhead", "Contractor's surcharge", "%", 0.18, "On the tank's materials", high=1, source=DRAKAKI),
    _tank("tank_contingency", "Tank contingency", "%", 0.09, "On materials and surcharge", high=1, source=DRAKAKI),
    _tank("tank_vat", "Tank VAT", "%", 0.24, "On all of the tank's cost", high=1, source=DRAKAKI),
    _tank_price("tank_upkeep", "Tank upkeep", "¤/year", 2400.0, "Wherever there is a tank"),
    _tank("tank_count", "Number of tanks", "", None, "Instead of the computed number", kind="integer", design=True, given=True),
    _tank("tank_height", "Tank height", "m", None, "Instead of the computed height", design=True, given=True),
    _tank("tank_cost", "Tank cost", "¤", None, "A quote, before `capex_factor`", given=True),
    _tank("surplus", "Tank's extra energy", "kWh/year", None, "Instead of the simulated surplus", low=-inf, given=True),

    _choice("economics", "scope", "Scope", ("plant", "tank"), '"tank" appraises only the tank and what it adds'),
    _economics("currency", "Currency", "", "EUR", "Of all money in the study. Unless it is the euro, give `exchange_rate`", kind="text", fixed=True),
    _choice("economics", "cost_model", "Cost model", ("yildiz", "built"), '"built" is fitted to real plants; "yildiz" has correlations of 2009, and is far too low'),
    _choice("economics", "region", "Region", tuple(WORKS), 'Whose plants set the cost of the works under "built"; oceania and north_america are unchecked'),
    _choice("economics", "site_type", "Kind of site", tuple(ORNL), 'Under "built", an existing dam or canal saves works'),
    _economics("exchange_rate", "Exchange rate", "", 1.0, "The study's currency for one euro; converts every built-in cost, and none that is stated", above=True),
    _economics("cost_index", "Cost index", "", 1.0, 'Building prices in your year over those of the model, which for "built" is 2025; scales the same costs', above=True),
    _economics("price", "Price", "¤/kWh", 0.10, "In the first year. With a price series or tariff it is the mean level. By default that of `price_path`, the series or the tariff", source=YILDIZ),
    _economics("revenue_deduction", "Revenue deduction", "%", 0.0, "Taxes and fees in proportion to revenue", high=1),
    _economics("price_escalation", "Price escalation", "%", 0.0, "Yearly growth of the price", low=-0.5, high=0.5),
    _economics("contract_price", "Contract price", "¤/kWh", None, "In place of `price` for the first `contract_years`, the same at every hour"),
    _economics("contract_years", "Contract term", "years", None, "After these, `price` applies as escalated from year 1", high=200, kind="integer"),
    _economics("contract_escalation", "Contract escalation", "%", 0.0, "Yearly growth of the contract price", low=-0.5, high=0.5),
    _economics("cost_escalation", "Cost escalation", "%", 0.0, "Yearly growth of the yearly cost and of renewals", low=-0.5, high=0.5),
    _economics("grant", "Grant", "¤", None, "Paid along with the capex. It lowers what is borrowed and depreciated"),
    _economics("construction_years", "Construction time", "years", None, "The capex falls in equal parts at their starts, and the plant's life follows them", high=10, kind="integer"),
    _choice("economics", "residual_value", "Residual value", ("none", "equipment"), '"equipment" credits the unused share of its life at the end'),
    _economics("lifespan", "Lifespan", "years", 20, "The years that are appraised", low=1, high=200, kind="integer", source=DRAKAKI),
    _economics("discount_rate", "Discount rate", "%", 0.06, "A year", low=-0.5, high=0.99, source=DRAKAKI),
    _economics("capex_factor", "Capex factor", "", 1.0, "Scales the computed capex and the renewals, but not a given `capex`"),
    _economics("quoted_capex", "Quoted capex", "¤", None, "A quote for the base case, tank included. The model is scaled to it, so other designs still differ", above=True),
    _economics("equipment_cost_factor", "Equipment cost factor", "", 1.0, "Scales the cost model's equipment"),
    _economics("civil_ratio", "Civil works ratio", "", 0.5, 'Civil works over equipment cost, under "yildiz"', source=YILDIZ),
    _economics("steel_price", "Penstock steel price", "¤/t", 800.0, "Of the penstock as laid", source=YILDIZ, built=4000.0),
    _economics("penstock_price", "Penstock price", "¤/m", None, "As laid, instead of its steel; or a table of diameter and price"),
    _economics("other_cost", "Other cost", "¤", 0.0, 'All that is not modelled. Under "yildiz" that is weir, roads, grid and permits; "built" has those'),
    _economics("om_rate", "Operation and maintenance", "%", 0.025, 'A year, as a share of the capex under "built", and else of the equipment cost', high=0.99, source=YILDIZ, built=0.02),
    _economics("start_cost", "Cost of a start", "¤/MW", 0.0, "For each start and MW of the unit, in hourly studies", built=5.0),
    _economics("fixed_cost", "Fixed cost", "¤/year", 0.0, "Further yearly cost of the plant"),
    _economics("equipment_life", "Equipment life", "years", 25, "Equipment is bought again at each multiple below the lifespan", low=1, high=200, kind="integer", source=YILDIZ),
    _choice("economics", "replacement", "Replacement", ("discounted", "upfront"), 'When renewals are paid; "upfront" is at the start, undiscounted'),
    _economics("energy", "Energy", "kWh/year", None, "A meter reading or another model's result, tank and outages included", given=True),
    _economics("equipment_cost", "Equipment cost", "¤", None, "A quote, before `capex_factor`", given=True),
    _economics("capex", "Capex", "¤", None, "The whole investment, used as it is", given=True),
    _economics("annual_cost", "Yearly cost", "¤/year", None, "All yearly cost, used as it is", given=True),

    _finance("debt_share", "Debt share", "%", 0.0, 'Of the capex less any grant; the ceiling where the loan is "sculpted"', high=1),
    _finance("interest_rate", "Interest rate", "%", 0.05, "A year; during construction it is added to the loan", high=0.5),
    _finance("loan_years", "Loan term", "years", 15, "From the start of operation, and at most the lifespan", low=1, high=100, kind="integer"),
    _finance("grace_years", "Grace period", "years", 0, "Of interest only, inside the loan's years", high=99, kind="integer"),
    _choice("finance", "repayment", "Repayment", ("annuity", "equal_principal", "sculpted"), '"sculpted" follows the cash flow, at `target_dscr`'),
    _finance("target_dscr", "Target debt cover", "", 1.3, 'Of a "sculpted" loan', low=1, high=20),
    _finance("tax_rate", "Tax rate", "%", 0.0, "On revenue less yearly cost, depreciation and interest", high=0.99),
    _finance("depreciation_years", "Depreciation time", "years", 20, "Straight line, for the capex and for each renewal", low=1, high=200, kind="integer"),
    _choice("finance", "tax_losses", "Tax losses", ("carry_forward", "refund"), '"refund" is for an owner with other profits'),
    _finance("equity_rate", "Required return on equity", "%", None, "Discounts the owner's cash flow; by default `discount_rate`", low=-0.5, high=0.99),
    _finance("dry_years", "Length of a dry run", "years", 3, "For `driest_dscr`", low=1, high=30, kind="integer"),
)
# fmt: on

PARAMETERS: dict[str, Parameter] = {parameter.name: parameter for parameter in _TABLE}


@cache
def alternatives(name: str) -> tuple[str, ...]:
    """The other parameters that say the same as this one."""
    first = name in PARAMETERS and (PARAMETERS[name].instead_of or name)
    return tuple(p.name for p in _TABLE if (p.instead_of or p.name) == first and p.name != name)


def ways(name: str) -> tuple[str, ...]:
    """A parameter and its alternatives."""
    return name, *alternatives(name)


# Results that a case may leave empty.
STATABLE = tuple(p.name for p in _TABLE if p.given and not p.instead_of)
FINANCE = frozenset(parameter.name for parameter in _TABLE if parameter.section == "finance")
COST_BASIS = ("cost_model", "exchange_rate", "cost_index")  # what the built-in defaults depend on
TANK_SIZES = ways("tank_size")

# Keys that are not parameters: where the inputs are and how to read them, and tables.
READING_KEYS = (
    "unit",
    "column",
    "date_format",
    "catchment_area",
    "station",
    "where",
    "header_line",
    "date_column",
)
SOURCE_KEYS = ("file", "records", "duration_curve")
PRICE_KEYS = (
    "price_file",
    "price_column",
    "price_unit",
    "price_date_format",
    "price_where",
    "price_header_line",
    "price_date_column",
)
SECTION_OF: dict[str, str] = {
    **{name: parameter.section for name, parameter in PARAMETERS.items()},
    **dict.fromkeys(SOURCE_KEYS + READING_KEYS, "flow"),
    **dict.fromkeys(("conduits", "tailwater", "tailrace"), "site"),
    **dict.fromkeys(("rules", "closed_months"), "flow"),
    "types": "turbines",
    **dict.fromkeys((*PRICE_KEYS, "tariff", "price_path"), "economics"),
}
