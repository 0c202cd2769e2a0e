"""The output table, and the attributes that describe a parameter or an output in a Dataset."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from rorx.study.display import in_sentence, plain_name
from rorx.study.parameters import PARAMETERS


@dataclass(frozen=True)
class Output:
    name: str
    label: str
    unit: str  # as in the parameter table
    meaning: str
    along: str | None = None  # one of `AXES`
    better: Literal["higher", "lower"] = "higher"
    break_even: float | None = None


PERIODS = {"year": "Year", "month": "Month"}  # by which results are summed
AXES = PERIODS | {"unit": "Unit"}  # the dimensions that results have of their own, with their labels

# fmt: off
_TABLE = (
    Output("energy", "Energy", "kWh/year", "The mean over the kept years"),
    Output("surplus", "Tank's extra energy", "kWh/year", "Energy with the tank less energy without it, on the same hourly flows"),
    Output("yearly_energy", "Energy in each year", "kWh", "Of its own steps and of those that stand for its gaps, × availability", "year"),
    Output("yearly_surplus", "Tank's extra energy in each year", "kWh", "As `surplus`", "year"),
    Output("monthly_energy", "Energy in each month", "kWh", "The mean of each calendar month, outages included; they add up to `energy`", "month"),
    Output("energy_p90", "One-year P90 energy", "kWh/year", "The energy that a single year exceeds in 90% of the years"),
    Output("capacity", "Capacity", "kW", "Peak electrical power, also where a tank feeds the units past `intake_capacity`"),
    Output("capacity_factor", "Capacity factor", "%", "Energy over capacity × the hours of a year"),
    Output("firm_power", "Firm power", "kW", "The power exceeded 95% of the time, tank and outages aside"),
    Output("idle_days", "Idle time", "days/year", "Steps without output, outages aside", better="lower"),
    Output("drowned_days", "Drowned time", "days/year", "Days on which the river stands so high that every unit stops", better="lower"),
    Output("spill", "Spill", "m³/year", "Available water that is not turbined, outages aside", better="lower"),
    Output("starts", "Starts", "1/year", "Times that the plant goes from rest to running; in hourly studies only", better="lower"),
    Output("unit_starts", "Unit starts", "1/year", "The starts of all units together; in hourly studies only", better="lower"),
    Output("min_flow", "Lowest operating flow", "m³/s", "The least flow at which a unit runs", better="lower"),
    Output("max_flow", "Highest operating flow", "m³/s", "The flow of all units at their maximum"),
    Output("design_flow", "Design flow", "m³/s", "Where the study gives it in another way"),
    Output("penstock_diameter", "Penstock diameter", "m", "Where the study gives `penstock_velocity`"),
    Output("penstock_velocity", "Penstock velocity", "m/s", "At the highest operating flow", better="lower"),
    Output("head_loss_share", "Upstream head loss", "%", "At the highest operating flow, as a share of the gross head", better="lower"),
    Output("tank_volume", "Tank volume", "m³", "The volume that can be stored"),
    Output("tank_count", "Number of tanks", "", "Square tanks needed for the volume", better="lower"),
    Output("tank_height", "Tank height", "m", "Of each tank", better="lower"),
    Output("tank_cost", "Tank cost", "¤", "With surcharges, before `capex_factor`", better="lower"),
    Output("equipment_cost", "Equipment cost", "¤", "Turbines and generators, before `capex_factor`", better="lower"),
    Output("civil_cost", "Civil works cost", "¤", 'Under "built", all but equipment, penstock and tank. Before `capex_factor`', better="lower"),
    Output("penstock_cost", "Penstock cost", "¤", "Before `capex_factor`", better="lower"),
    Output("wall_thickness", "Penstock wall thickness", "m", 'Under "built", for the pressure at the foot; otherwise for handling only', better="lower"),
    Output("capex", "Capex", "¤", "The investment at t = 0", better="lower"),
    Output("capex_low", "Capex, low end", "¤", 'Of the band that three built plants in four fall in. This and the next four come with "built"', better="lower"),
    Output("capex_high", "Capex, high end", "¤", "Of that band; left out where the capex is stated or quoted", better="lower"),
    Output("npv_at_low_capex", "NPV at the low capex", "¤", "As if `capex` were stated so", break_even=0),
    Output("npv_at_high_capex", "NPV at the high capex", "¤", "As if `capex` were stated so", break_even=0),
    Output("break_even_capex", "Break-even capex", "¤", "At which NPV is 0, with any upkeep that goes with it; negative where not even a free plant pays"),
    Output("annual_cost", "Yearly cost", "¤/year", "Operation, maintenance, upkeep and starts", better="lower"),
    Output("revenue", "Revenue", "¤/year", "Of the whole plant in the first year, after deductions"),
    Output("surplus_revenue", "Tank's extra revenue", "¤/year", "Revenue with the tank less revenue without it"),
    Output("captured_price", "Captured price", "¤/kWh", "The mean market price of the energy sold, before deductions"),
    Output("npv", "Net present value", "¤", "Discounted revenue less discounted cost", break_even=0),
    Output("yearly_npv", "NPV if every year were like this", "¤", "As `npv`, with one year's revenue throughout", "year", break_even=0),
    Output("equivalent_annuity", "Equivalent annuity", "¤/year", "NPV × the capital recovery factor", break_even=0),
    Output("benefit_cost", "Benefit-cost ratio", "", "Discounted revenue over discounted cost, capex included", break_even=1),
    Output("lcoe", "Levelised cost of energy", "¤/kWh", "Discounted cost over discounted energy; NaN without energy", better="lower"),
    Output("irr", "Internal rate of return", "%", "The largest rate above -100% at which NPV is 0; NaN where there is none"),
    Output("payback", "Payback time", "years", "Until the cash flows first add up to 0, linear within the year; NaN beyond the lifespan", better="lower"),
    Output("discounted_payback", "Discounted payback time", "years", "As `payback`, with discounted cash flows", better="lower"),
    Output("added_npv", "Added NPV", "¤", "Over the `baseline` of a table of cases, which this and the next three need", break_even=0),
    Output("added_irr", "Return on the added investment", "%", "The IRR of the difference of the two cash flows"),
    Output("added_payback", "Payback of the added investment", "years", "Of that difference", better="lower"),
    Output("added_energy", "Added energy", "kWh/year", "Energy less that of the baseline"),
    Output("debt", "Debt", "¤", "At the start of operation, with the interest during construction. This and the next nine need [finance]"),
    Output("min_dscr", "Least debt cover", "", "The lowest of a year's cash flow before tax over its debt service, at mean energy; NaN without debt", break_even=1),
    Output("llcr", "Loan life cover", "", "The cash flows of the loan's years, discounted at its interest, over the debt", break_even=1),
    Output("p90_dscr", "Debt cover in a P90 year", "", "As `min_dscr`, with the revenue that a single year exceeds in 90% of the years", break_even=1),
    Output("driest_dscr", "Debt cover in the driest run", "", "As `min_dscr`, with the mean revenue of the poorest `dry_years` observed years in a row", break_even=1),
    Output("dscr_breach", "Chance of cover below 1", "%", "In some year of the loan, if each year is drawn from the observed ones", better="lower"),
    Output("equity_npv", "Equity NPV", "¤", "Of the owner's cash flow after debt and tax, at `equity_rate`", break_even=0),
    Output("equity_irr", "Return on equity", "%", "The IRR of that cash flow"),
    Output("after_tax_npv", "NPV after tax", "¤", "Of the project without debt, at `discount_rate`", break_even=0),
    Output("after_tax_irr", "IRR after tax", "%", "Of the project without debt"),
    Output("feasible", "Feasible", "", "Whether every unit is within its head range, without a choked penstock bringing it there, and has an admissible speed"),
    Output("excavation", "Excavation depth", "m", "How far the deepest runner must stand below the tailwater", better="lower"),
    Output("unit_design_flow", "Unit design flow", "m³/s", "NaN where a design has fewer units", "unit"),
    Output("design_head", "Design head", "m", "Net head at the plant's design flow", "unit"),
    Output("speed", "Speed", "rpm", "Of the runner; NaN for a Turgo or a screw, whose speed is not checked", "unit"),
    Output("specific_speed", "Specific speed", "", "rpm / 60 × √(unit design flow) / (g × design head)^0.75", "unit"),
    Output("suction_head", "Suction head", "m", "How far above the tailwater a reaction runner may stand", "unit"),
    Output("geared", "Geared", "", "1 where every synchronous speed is too fast, else 0", "unit", "lower"),
)
# fmt: on

OUTPUTS: dict[str, Output] = {output.name: output for output in _TABLE}
# Without debt they have no value, and meet any minimum.
COVERS = ("min_dscr", "llcr", "p90_dscr", "driest_dscr")
KPIS = [output.name for output in _TABLE if not output.along and output.name != "feasible"]  # one number each


def underlying(name: str) -> str:
    """The result of which this one is a statistic over the futures."""
    return name.removeprefix("robust_").removeprefix("resampled_").removesuffix("_mean")


def over_futures(name: object, words: str) -> str:
    """A result's label beside a percentile of futures. Those of energy are not percentiles of single years."""
    return f"Long-term mean {in_sentence(words)}" if name in ("energy", "surplus") else words


def lower_is_better(name: str) -> bool:
    return underlying(name) in OUTPUTS and OUTPUTS[underlying(name)].better == "lower"


def break_even(name: str) -> float | None:
    """The value at which a result turns from loss to gain, where it has one of its own."""
    return OUTPUTS[underlying(name)].break_even if underlying(name) in OUTPUTS else None


# Units that UDUNITS spells otherwise.
_CF_UNITS = {
    "": "1", "%": "1", "kWh": "kW h", "kWh/year": "kW h year-1", "m³": "m3", "m³/s": "m3 s-1", "m/s": "m s-1",
    "m³/year": "m3 year-1", "s²/m⁵": "s2 m-5", "kg/m³": "kg m-3", "days": "day", "days/year": "day year-1",
    "years": "year", "1/year": "year-1", "rpm": "min-1",
}  # fmt: skip


def attributes(label: str, unit: str, currency: str = "") -> dict[str, Any]:
    """CF attributes, and `unit_label`: the unit as people write it, "%" marking a fraction shown in percent."""
    attrs = {
        "long_name": label,
        "units": _CF_UNITS.get(unit, unit),
        "unit_label": unit.replace("¤", currency),
    }
    return for_any_plot(attrs | ({"units": "1", "currency": currency} if "¤" in unit else {}))


def for_any_plot(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes from which any plotting library makes a good label.

    Plain numbers go without `units`, which would show as "1". CF has no unit for money, so its `long_name` ends
    with the unit; `rorx.study.display.label` gives the name alone.
    """
    attrs = {key: value for key, value in attrs.items() if key != "units" or str(value) != "1"}
    if attrs.keys() >= {"currency", "long_name", "unit_label"}:
        attrs["long_name"] = f"{plain_name(attrs)} ({attrs['unit_label']})"
    return attrs


def describe(name: str, currency: str) -> dict[str, Any]:
    """The attributes of a parameter or an output."""
    if name not in OUTPUTS and name not in PARAMETERS:  # an intermediate result
        return {}
    entry = PARAMETERS[name] if name in PARAMETERS and not PARAMETERS[name].given else OUTPUTS[name]
    return attributes(entry.label, entry.unit, currency) | {"comment": entry.meaning.replace("`", "")}
