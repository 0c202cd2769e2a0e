"""Inputs that cannot act, and stated results that stand for more designs than they can."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from rorx.engine.plan import Plan
from rorx.engine.wiring import wiring
from rorx.study.parameters import PARAMETERS, STATABLE, TANK_SIZES
from rorx.study.study import Study

# Like money, they are stated only to change the NPV.
_FACTORS = ("flow_factor", "flow_spread", "availability")
_FINANCED = ("equity_npv", "driest_dscr")
_NEEDS = {
    "contract_escalation": "contract_price",
    "dry_years": "energy from a record of years",
    "min_head": 'a tailwater table and tailwater_follows = "river"',
    "daily_variation": "a monthly flow record",
    "region": 'cost_model = "built"',
    "site_type": 'cost_model = "built"',
    "surge": 'a penstock and cost_model = "built"',
    "civil_ratio": 'cost_model = "yildiz"',
    "start_cost": "an hourly simulation, which a tank or hourly prices bring",
}
_OF_SIZE = ("equipment_cost", "tank_cost", "capex", "energy", "surplus")


def _replaced(plan: Plan) -> dict[str, set[str]]:
    """For each stated result that reaches the NPV, what it would have been computed from."""
    reach = plan.reach("npv")
    given = (n for n in STATABLE if n in plan.features.stated and n in reach and n in plan.wiring)
    return {name: _without(plan, name).reach(name) - {name} for name in given}


def _without(plan: Plan, name: str) -> Plan:
    values = {other: value for other, value in plan.values.items() if other != name}
    partly = tuple(other for other in plan.features.partly if other != name)
    features = replace(plan.features, stated=frozenset(plan.features.stated) - {name}, partly=partly)
    return Plan(plan.source, features, values, wiring(features))


def idle_inputs(study: Study, plan: Plan, varied: Collection[str], free: Collection[str]) -> Iterator[str]:
    """The optimiser says for itself which of the `free` parameters its objective does not need."""
    renewals = set() if "renewal_cost" in plan.used else {"equipment_life", "replacement"}
    reach, replaced = (
        plan.reach("npv", *(n for n in _FINANCED if n in plan.outputs)) - renewals,
        _replaced(plan),
    )
    stated = [
        name for name, value in study.settings.items()
        if (name in _FACTORS or PARAMETERS[name].section == "economics") and value != PARAMETERS[name].default
        and name not in study.was_varied
    ]  # fmt: skip
    for name in (name for name in dict.fromkeys([*varied, *free, *stated]) if name not in reach):
        unused = name in varied and name not in free and name not in plan.used - renewals
        if given := next((given for given, needs in replaced.items() if name in needs), None):
            idle = "is varied but affects no result" if unused else "cannot act on the NPV"
            yield f"{name} {idle}, since {given} is stated. Remove one of them, or vary {given} itself."
        elif unused:
            yield f"{name} is varied but affects no result in this study."
        elif name in varied and name not in free and name not in plan.reach("feasible"):
            yield f"{name} is varied but does not affect the NPV in this study."
    cut_off = set().union(*replaced.values())
    for name in (
        n for n in _NEEDS if study.settings.get(n) and n not in (*plan.used, *study.was_varied, *cut_off)
    ):
        yield f"{name} has no effect without {_NEEDS[name]}."
    if "debt" in plan.used:
        yield from _loan_warnings(study, plan)
    if (
        "grant" in plan.values
        and "capex" in plan.values
        and np.nanmax(plan.values["grant"]) > np.nanmax(plan.values["capex"])
    ):
        yield "The grant is larger than the capex. Check both."
    if (
        "capex" in plan.features.stated
        and "capex_factor" in reach
        and (plan.values["capex_factor"] != 1).any()
    ):
        yield "capex is given, so capex_factor scales only the renewals. State equipment_cost and other_cost instead."


def _loan_warnings(study: Study, plan: Plan) -> Iterator[str]:
    values, named = plan.values, study.settings.keys() | study.was_varied
    if "debt_share" not in named and named & {
        "interest_rate",
        "loan_years",
        "grace_years",
        "repayment",
        "target_dscr",
    }:
        yield "[finance] describes a loan but has no debt_share, so nothing is borrowed. Add one, such as 0.7."
    if values["debt_share"].any() and values["loan_years"].max() > values["lifespan"].min():
        yield "Where loan_years is above the lifespan, the loan is repaid within the lifespan."
    if (
        "target_dscr" in named
        and "repayment" not in study.was_varied
        and "sculpted" not in plan.features.choices["repayment"]
    ):
        yield 'target_dscr has no effect without repayment = "sculpted". For another loan, constrain min_dscr.'


def _is_size(name: str, values: xr.DataArray) -> bool:
    """Whether these are several designs to choose from."""
    roles = {values[dim].attrs.get("role") for dim in values.dims}
    chosen = "design" in roles or (PARAMETERS[name].design and "sample" not in values.dims)
    return chosen and np.unique(values).size > 1


def shared_quotes(plan: Plan, parameters: Mapping[str, xr.DataArray], free: Collection[str]) -> Iterator[str]:
    for given, needs in _replaced(plan).items():
        own = set(parameters[given].dims) if given in parameters else set()
        sizes = [
            name
            for name, values in parameters.items()
            if name in needs
            and (
                name in free or (_is_size(name, _built(given, name, values)) and not own >= set(values.dims))
            )
        ]
        if given in _OF_SIZE and sizes:
            yield (
                f"One {given} stands for every {' and '.join(sizes)}, so these designs are not compared fairly. "
                f"Remove {given}, or give each design its own in a table of cases."
                + " Or state quoted_capex, which scales the model."
                * (given in ("capex", "equipment_cost"))
            )


def _built(given: str, name: str, values: xr.DataArray) -> xr.DataArray:
    """What is stated of a tank does not count where there is none."""
    of_tank = PARAMETERS[given].section == "tank" and name in TANK_SIZES and values.ndim == 1
    return values[values.values > 0] if of_tank else values
