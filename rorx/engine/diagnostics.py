"""What a reader of the results should know: how the inputs were understood, and what to beware of."""

from collections.abc import Collection, Mapping

import numpy as np
import xarray as xr

from rorx.engine.physics import intake_of
from rorx.engine.plan import Plan, compute, make_plan
from rorx.model.arrays import Array
from rorx.model.hydrology import DAY
from rorx.model.kernels.constants import HOUR, TOLERANCE
from rorx.model.limits import BENCHMARK_RULE
from rorx.records.record import FlowRecord
from rorx.study.inputs import River
from rorx.study.study import Study

SCREENING = (
    "Equipment costs come from correlations of 2009: a screening estimate, often far below today's prices. "
    "Check the capex per kW, and set equipment_cost_factor and other_cost, or state a quote."
)
BENCHMARK = (
    'The tank rule "optimal" knows all future flows and prices: a benchmark that no operator can reach.'
)
_SAMPLED = 2000  # designs that are looked at before anything is simulated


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
    return text + (f"; {series.filled:,} missing values interpolated." if series.filled else ".")


def is_screening(plan: Plan) -> bool:
    """Whether the capex rests on the built-in correlations."""
    return (
        "correlated_cost" in plan.used
        and "capex" not in plan.values
        and "plant" in plan.features.choices["scope"]
    )


def notes(study: Study, plan: Plan) -> list[str]:
    lines = []
    for name, record in study.records.items() if "record" in plan.used else ():
        lines += [_understood(name, record, plan.inputs.rivers[name]), *record.notes]
    if study.priced:
        origin = "the study's tariff" if study.prices is None else study.prices.source
        lines.append(
            f"Prices: the hourly shape of {origin}, with a mean of {plan.inputs.mean_price:.4g} {study.currency}/kWh."
        )
        lines += () if study.prices is None else study.prices.notes
    if "tank_rule" in plan.used and BENCHMARK_RULE in plan.features.choices["tank_rule"]:
        lines.append(BENCHMARK)
    if is_screening(plan):
        lines.append(SCREENING)
    return list(dict.fromkeys(lines))


def reading_warnings(study: Study) -> list[str]:
    """What was warned of when the files were read."""
    return [line for series in (*study.records.values(), study.prices) if series for line in series.warnings]


def input_warnings(
    study: Study, parameters: Mapping[str, xr.DataArray], free: Collection[str] = ()
) -> list[str]:
    """Warnings that need no simulation. A large space is sampled, its ends included.

    The optimiser says for itself which of the `free` parameters are idle.
    """
    plan = make_plan(study, {name: array.values for name, array in parameters.items()})
    lines = reading_warnings(study)
    if any(record.monthly for record in study.records.values()):
        lines.append(
            "Monthly means hide floods and droughts, so the energy comes out too high. Use daily flows if you can."
        )
    if (
        study.priced
        and any(r.utc for r in study.records.values())
        and not (study.prices and study.prices.utc)
    ):
        lines.append(
            "The flow record is in UTC and the prices name no time zone, so their hours are taken as UTC."
        )
    used = plan.used - (set() if "renewal_cost" in plan.used else {"equipment_life", "replacement"})
    for name in parameters:
        if name not in used and name not in free and parameters[name].size > 1:
            lines.append(f"{name} is varied but affects no result in this study.")
    if "capex" in plan.values and "capex_factor" in plan.used and (plan.values["capex_factor"] != 1).any():
        lines.append(
            "capex is given, so capex_factor scales only the renewals. State equipment_cost and other_cost instead."
        )
    sample = _sample({name: array for name, array in parameters.items() if name in _physical_inputs(plan)})
    return list(dict.fromkeys(lines + _plant_warnings(study, plan, sample)))


def _physical_inputs(plan: Plan) -> set[str]:
    return {name for step in plan.steps if step.physical for name in step.needs} | {"environmental_flow"}


def _sample(parameters: Mapping[str, xr.DataArray]) -> dict[str, Array]:
    sizes = {dim: size for array in parameters.values() for dim, size in array.sizes.items()}
    if np.prod([float(size) for size in sizes.values()]) <= _SAMPLED:
        picks = [axis.ravel() for axis in np.indices(tuple(sizes.values()))] if sizes else []
    else:
        random = np.random.default_rng(0)
        picks = [np.r_[0, size - 1, random.integers(size, size=_SAMPLED)] for size in sizes.values()]
    chosen = dict(zip(sizes, picks, strict=True))
    return {
        name: array.values[tuple(chosen[dim] for dim in array.dims)] for name, array in parameters.items()
    }


def _plant_warnings(study: Study, plan: Plan, sample: Mapping[str, Array]) -> list[str]:
    lines, values = [], plan.values | dict(sample)

    def which(affected: Array) -> str:
        return "The plant" if affected.all() else "In some designs the plant"

    if "design_head" in plan.used and "gross_head" in plan.used:
        share = (
            np.nanmin(compute(study, sample, ["design_head"])["design_head"], axis=-1) / values["gross_head"]
        )
        if np.any(share < 0.5):
            lines.append(
                f"{which(share < 0.5)} loses most of its head: up to {1 - share.min():.0%} at the design flow. "
                "Check the penstock's diameter and the units of the losses."
            )
        if np.any(share > 1):
            lines.append("nominal_head is above gross_head. Check both.")
    if "river_energy" in plan.used:
        found = compute(study, sample, ["min_flow", "reserved_flow"])
        records = [plan.inputs.rivers[name].statistics for name in np.ravel(values["record"])]
        peak, median = (
            np.reshape(v, np.shape(values["record"]))
            for v in zip(*((r.ascending[-1], r.median) for r in records), strict=True)
        )
        intake = intake_of(lambda name, absent: (values | found).get(name, absent))
        dry = np.minimum(intake.greatest_offer(peak, median), intake.capacity) < found["min_flow"] * (
            1 - TOLERANCE
        )
        if np.any(dry):
            lines.append(
                f"{which(dry)} never runs on the river alone: the available flow stays below its minimum flow. "
                "Check design_flow, the environmental flow and the record's unit."
            )
    return lines
