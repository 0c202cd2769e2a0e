"""How the inputs were understood, for a reader of the results."""

import numpy as np

from rorx.engine.plan import Plan
from rorx.model.hydrology import DAY
from rorx.model.kernels.constants import HOUR
from rorx.model.limits import BENCHMARK_RULE
from rorx.records.record import FlowRecord
from rorx.study.display import figure, in_sentence, quantity, turbine_names
from rorx.study.inputs import River
from rorx.study.outputs import describe
from rorx.study.parameters import PARAMETERS, TANK_SIZES, ways
from rorx.study.rows import rows_of
from rorx.study.study import Study

OLD_COSTS = (
    "Equipment costs come from correlations of 2009: a screening estimate, often far below today's prices. "
    'Use cost_model = "built", or state a quote.'
)


BENCHMARK = (
    'The tank rule "optimal" knows all future flows and prices: a benchmark that no operator can reach.'
)


def _step(record: FlowRecord) -> str:
    seconds = record.step_seconds or DAY
    if record.monthly or seconds in (DAY, HOUR):
        return "monthly" if record.monthly else "daily" if seconds == DAY else "hourly"
    unit, size = next(
        (u, s) for u, s in (("day", DAY), ("hour", HOUR), ("minute", 60), ("second", 1)) if not seconds % s
    )
    return f"{seconds // size}-{unit}"


def _understood(name: str, record: FlowRecord, river: River) -> str:
    source, mean, series = record.source or name, f"mean {river.statistics.mean:.3g} m³/s", river.series
    if record.kind == "duration":
        return f"Flow: a duration curve{f' from {source}' if '.' in source else ''}, {mean}."
    period = (
        "undated" if record.times is None else " to ".join(np.datetime_as_string(record.times[[0, -1]], "D"))
    )
    text = f"Flow: {source}, {_step(record)}, {period}, read in {record.unit.replace('m3', 'm³')}, {mean}. "
    years = series.years.labels
    text += (
        f"{years.size} years kept ({years[0]} to {years[-1]})" if years.size > 1 else f"Only {years[0]} kept"
    )
    if series.dropped:
        dropped = [f"{year} ({share:.0%})" for year, share in series.dropped.items()]
        text += (
            "; left out as incomplete: "
            + ", ".join(dropped[:6])
            + (f" and {len(dropped) - 6} more" if len(dropped) > 6 else "")
        )
    if series.filled:
        text += f"; {series.filled:,} missing values interpolated"
    if series.missing_days:
        share = series.missing_days * 24 / series.hours.sum()
        text += (
            f"; {figure(series.missing_days, 3)} days of the kept years are missing ({figure(100 * share, 2)}%), "
            "each standing for its month in the other years"
        )
    return text + ("." if series.filled or series.missing_days else "; nothing is missing in them.")


def _prices(study: Study, plan: Plan) -> str:
    origin = "the study's tariff" if study.prices is None else study.prices.source
    levels, own, unit = np.unique(plan.values["price"]), plan.inputs.mean_price, f"{study.currency}/kWh"
    if levels.size > 1:
        return f"Prices: the hourly shape of {origin}, scaled so that its mean is each price that is tried."
    scaled = "with" if levels[0] == own else "scaled by price to"
    return f"Prices: the hourly shape of {origin}, {scaled} a mean of {levels[0]:.4g} {unit}."


def case_note(whole: Study, plan: Plan) -> str:
    """Which design and case of a study its base case is, for a result that holds only that one."""
    sizes = [
        n
        for n in (
            "turbine_combo",
            *ways("design_flow"),
            "flow_split",
            *ways("penstock_diameter"),
            *TANK_SIZES,
        )
        if n in plan.values
    ]
    names = [
        *sizes,
        *(name for name in PARAMETERS if name in whole.varied and name in plan.used and name in plan.values),
    ]
    words = [
        f"{in_sentence(PARAMETERS[name].label)} {quantity(plan.values[name].item(), describe(name, whole.currency), 6)}"
        for name in dict.fromkeys(names)
    ]
    cases = []
    for dim in whole.cases:
        rows = rows_of(whole)[dim].items()
        own = [
            label
            for label, row in rows
            if all(plan.values.get(n, "") == v for n, v in row.items() if n != "label")
        ]
        cases.append(
            f" It is the case {own[0]!r} of {dim}."
            if own
            else f" It is no case of {dim}; pick one with {dim}=LABEL."
        )
    return (f"Design: {turbine_names(', '.join(words))}." * bool(words) + "".join(cases)).strip()


def has_old_costs(plan: Plan) -> bool:
    """Whether the capex rests on the correlations of 2009 alone."""
    return _rests_on_2009(plan, "capex")


def _rests_on_2009(plan: Plan, name: str) -> bool:
    old = "yildiz" in plan.features.choices["cost_model"] and "npv" in plan.used
    return old and "correlated_cost" in (reach := plan.reach(name)) and "quoted_capex" not in reach


def cost_caveat(plan: Plan) -> str:
    """Of the costs that rest on the built-in correlations; empty where none does."""
    if has_old_costs(plan):
        return OLD_COSTS
    parts = {"annual_cost": "the yearly cost", "appraised_renewal_cost": "the renewals"}
    left = [words for name, words in parts.items() if _rests_on_2009(plan, name)]
    return (
        f"capex is stated, but equipment correlations of 2009, often far below today's prices, still give "
        f"{' and '.join(left)}. State equipment_cost and annual_cost too."
    ) * bool(left)


def notes(study: Study, plan: Plan) -> list[str]:
    lines: list[str] = []
    for name, record in study.records.items() if "record" in plan.used else ():
        lines += [_understood(name, record, plan.inputs.rivers[name]), *record.notes]
    return list(dict.fromkeys([*study.notes, *lines, *method_notes(study, plan)]))


def method_notes(study: Study, plan: Plan) -> list[str]:
    """Those that are not about a flow record."""
    lines = list(study.notes)
    if study.priced:
        lines.append(_prices(study, plan))
        lines += () if study.prices is None else study.prices.notes
    if "tank_rule" in plan.used and BENCHMARK_RULE in plan.features.choices["tank_rule"]:
        lines.append(BENCHMARK)
    return list(dict.fromkeys(filter(None, [*lines, cost_caveat(plan)])))
