"""What a reviewer would ask of a design, each with its limit and its remedy."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rorx.engine.plan import Plan, compute, make_plan
from rorx.model.limits import MAX_HEAD_LOSS, MAX_VELOCITY
from rorx.study.display import figure
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study

UNSUITED = "is outside its head range, is brought into it by a choked penstock, or has no admissible speed"
MOST_STARTS, FEWEST_YEARS = 730, 10  # two starts a day; the years behind a P90
_HIGHEST_PRICE = 2  # a kWh, in currencies whose unit is worth about a euro
_LIKE_EURO = ("EUR", "€", "USD", "$", "GBP", "£", "CHF", "CAD", "AUD", "NZD")
_FASTEST_RETURN = 10  # a year's revenue over the capex, which stands in for that limit in other currencies


@dataclass(frozen=True)
class Case:
    """What is known of one design, or of many before they are simulated."""

    study: Study
    plan: Plan
    figures: Mapping[str, float] = field(default_factory=dict)
    edges: Collection[str] | None = None  # in words; None where no range was tried

    def stated(self, name: str) -> bool:
        return name in self.study.settings or name in self.study.varied


Measured = tuple[bool, str] | None  # whether it passes, and what was found; None where it does not apply


class Check(NamedTuple):
    name: str
    limit: str
    remedy: str
    measure: Callable[[Case], Measured]
    warns: bool = False  # needs no design, and casts doubt on every result
    figure: str = ""  # the result that it limits, by which rivals are marked too
    breaks: Callable[[Any], Any] = np.isinf  # which values of that result fail it


class Finding(NamedTuple):
    check: Check
    passed: bool
    found: str

    def __str__(self) -> str:
        return f"{self.check.name}: {self.found}, where it should be {self.check.limit}. {self.check.remedy}."


def _at_most(name: str, result: str, most: float, words: Callable[[float], str], remedy: str) -> Check:
    def breaks(values: Any) -> Any:
        return values > most * (1 + 1e-9)

    def measure(case: Case) -> Measured:
        value = case.figures.get(result, np.nan)
        return None if np.isnan(value) else (not breaks(value), words(value))

    return Check(name, f"at most {words(most)}", remedy, measure, figure=result, breaks=breaks)


def _range(case: Case) -> Measured:
    return None if case.edges is None else (not case.edges, "; ".join(case.edges) or "inside")


def _years(case: Case) -> Measured:
    if "energy_p90" not in case.plan.used:
        return None
    years = min(
        case.plan.inputs.rivers[name].series.years.labels.size
        for name in case.plan.features.choices["record"]
    )
    return years >= FEWEST_YEARS, f"{years} year{'s' * (years != 1)}"


def _outages(case: Case) -> Measured:
    if "availability" not in case.plan.reach("npv"):
        return None
    share = 1 - case.plan.values["availability"].min()
    return share > 0, f"{figure(100 * share, 2)}% of the energy" if share else "none"


def _environmental_flow(case: Case) -> Measured:
    if "reserved_flow" not in case.figures or "reserved_flow" not in case.plan.reach("npv"):
        return None
    flow, share = (
        case.figures["reserved_flow"],
        max(map(case.study.setting, ("environmental_share", "environmental_min_share"))),
    )
    found = [f"{figure(flow, 3)} m³/s"] * bool(flow) + [f"{figure(100 * share, 3)}%"] * bool(share)
    return bool(found), " and ".join(found) or "none"


def _price(case: Case) -> Measured:
    price, currency = (
        max(case.plan.values[n].max() for n in ("price", "contract_price") if n in case.plan.values),
        case.study.currency,
    )
    found = f"{figure(price, 3)} {currency}/kWh"
    if currency.upper() in _LIKE_EURO or case.stated("exchange_rate"):
        passed = price <= _HIGHEST_PRICE * case.plan.values["exchange_rate"].max()
    elif case.figures.get("capex", 0) > 0 and "plant" in case.plan.features.choices["scope"]:
        passed = case.figures["revenue"] <= _FASTEST_RETURN * case.figures["capex"]
    else:
        return None
    return passed, found if passed else f"{found} looks like a price per MWh"


def _currency(case: Case) -> Measured:
    if case.study.currency.upper() in ("EUR", "€"):
        return None
    reach = case.plan.reach("npv")
    if case.stated("exchange_rate"):
        return True, f"{figure(case.plan.values['exchange_rate'].max())} {case.study.currency} a euro"
    euros = ["equipment_cost"] * ("correlated_cost" in reach and not case.stated("equipment_cost_factor"))
    euros += [
        n
        for n, p in PARAMETERS.items()
        if n in reach and "¤" in p.unit and (p.default or p.built) and not case.stated(n)
    ]
    euros += ["civil_cost"] * ("works" in reach)
    euros = [name for name in euros if name != "price" or not case.study.priced]
    return (
        not euros,
        f"{', '.join(euros)} in euros, labelled {case.study.currency}" if euros else case.study.currency,
    )


CHECKS = (
    Check("Range tried", "inside the range", "Widen the range, unless this is a real limit", _range),
    _at_most(
        "Penstock velocity",
        "penstock_velocity",
        MAX_VELOCITY,
        lambda v: f"{figure(v, 3)} m/s",
        "Widen penstock_diameter",
    ),
    _at_most(
        "Head loss",
        "head_loss_share",
        MAX_HEAD_LOSS,
        lambda v: f"{figure(100 * v, 3)}%",
        "Widen the waterway, or lower design_flow",
    ),
    _at_most(
        "Starts",
        "starts",
        MOST_STARTS,
        lambda v: f"{v:,.0f} a year",
        "Add a small unit, or do without the tank",
    ),
    Check(
        "Record behind the P90",
        f"at least {FEWEST_YEARS} years",
        "Use a longer record, or a nearby gauge's",
        _years,
        True,
    ),
    Check("Outages", "allowed for", "Set availability, such as 96%", _outages),
    Check("Environmental flow", "allowed for", "Set environmental_flow from the permit", _environmental_flow),
    Check("Price", "per kWh", "Divide it by 1,000", _price, True),
    Check("Currency of the costs", "the study's own", "Set exchange_rate", _currency, True),
)


def run_checks(case: Case, checks: Iterable[Check] = CHECKS) -> list[Finding]:
    """Those that apply."""
    measured = ((check, check.measure(case)) for check in checks)
    return [Finding(check, bool(own[0]), own[1]) for check, own in measured if own is not None]


def figure_checks(figures: Mapping[str, Any]) -> dict[str, Any]:
    """By the name of each check on one of these results, the designs that fail it."""
    return {check.name: check.breaks(figures[check.figure]) for check in CHECKS if check.figure in figures}


def design_checks(study: Study, stored: Mapping[str, float] | None = None) -> list[Finding]:
    """Those that limit a scenario's own figures, which are computed unless they are `stored`."""
    plan, checks, figures = (
        make_plan(study, {}, []),
        [check for check in CHECKS if check.figure],
        dict(stored or {}),
    )
    for check in (check for check in checks if check.figure not in figures):
        plan.add(check.figure, required=False)
    figures |= {name: float(value) for name, value in compute(study, {}, plan.outputs).items()}
    return run_checks(Case(study, plan, figures), checks)
