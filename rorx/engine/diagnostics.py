"""What a reader of the results should beware of, as far as it can be told before anything is simulated."""

import calendar
from collections.abc import Collection, Mapping
from itertools import pairwise

import numpy as np
import xarray as xr

from rorx.engine.block import intake_of
from rorx.engine.checks import CHECKS, Case, run_checks
from rorx.engine.idle import idle_inputs, shared_quotes
from rorx.engine.notes import has_old_costs
from rorx.engine.plan import Plan, compute, make_plan
from rorx.errors import warn
from rorx.model.arrays import Array
from rorx.model.built import EUROPE_PER_KW
from rorx.model.kernels.constants import TOLERANCE
from rorx.records.record import FlowRecord
from rorx.study.clocks import clock_warning
from rorx.study.inputs import River
from rorx.study.parameters import ways
from rorx.study.study import Study

_UNNAMED_MODEL = (
    "The study names no cost model, so it gets correlations of 2009, which give about a fifth of real costs: three "
    "in four small plants in Europe cost {:,} to {:,} €/kW. ".format(*EUROPE_PER_KW)
    + 'Add cost_model = "built" to [economics], and take out any factor or other_cost that made up for the gap. '
    'cost_model = "yildiz" keeps these numbers.'
)
_SAMPLED = 2000  # designs that are looked at before anything is simulated


def _unobserved(record: FlowRecord, river: River) -> str:
    months = ", ".join(calendar.month_name[month] for month in river.series.unobserved)
    return months and (
        f"{record.source or 'The flow record'} has no value for {months} in any kept year "
        f"({river.series.missing_days:,.0f} days are missing). The nearest months stand in, which overstates the "
        "energy if the gap is a season of ice or drought. Fill it, if only with an estimate."
    )


def _rescaled_tariff(study: Study, plan: Plan) -> str:
    """A tariff's prices are those of a contract, so that another level is seldom meant."""
    price, own = study.settings.get("price"), plan.inputs.mean_price
    if (
        "tariff" not in study.tables
        or price is None
        or not own
        or "price" in study.was_varied
        or abs(price / own - 1) < 1e-3
    ):
        return ""
    return (
        f"price = {price:g} rescales the tariff, whose own mean is {own:.4g}: each of its prices is multiplied by "
        f"{price / own:.3g}. Remove price to use the tariff as it is written."
    )


def _falling_tailwater(study: Study) -> str:
    for (flow, level), (more, lower) in pairwise(study.tables.get("tailwater", ())):
        if lower < level:
            return (
                f"[site] tailwater falls from {level:g} m at {flow:g} m³/s to {lower:g} m at {more:g} m³/s, though "
                "more water stands higher. Check the table, or give a fitted curve in place of single gaugings."
            )
    return ""


def warn_of(study: Study, lines: Collection[str]) -> None:
    """But not again of what came up when the files were read."""
    for line in lines:
        if line not in _reading_warnings(study):
            warn(line)


def _reading_warnings(study: Study) -> list[str]:
    """What was warned of when the files were read."""
    return [line for series in (*study.records.values(), study.prices) if series for line in series.warnings]


def _monthly(study: Study, name: str) -> str:
    stated = study.setting("daily_variation")
    if stated == 0 and "daily_variation" not in study.was_varied:
        return "Monthly means hide floods and droughts, so the energy comes out too high. Remove daily_variation = 0."
    how = f"of {study.inputs().rivers[name].variation:.2f}, estimated from the record"
    how = (
        "as it is tried"
        if "daily_variation" in study.was_varied
        else how
        if stated is None
        else f"of {stated:g}"
    )
    return (
        f"Monthly means were spread over the days with a daily_variation {how}. On real rivers the energy was then "
        "typically 2% off, and at worst 27%"
        + "; and the order of the days, on which a tank depends, is made up" * study.has_tank
        + ". Use daily flows if you can."
    )


def river_warnings(study: Study, used: Collection[str]) -> list[str]:
    """Of the files, and of the gaps and clocks of the records that are used."""
    lines = _reading_warnings(study)
    for name in used:
        record = study.records[name]
        lines.append(_monthly(study, name) if record.monthly else "")
        lines.append(_unobserved(record, study.inputs().rivers[name]))
        lines.append(clock_warning(record, study.setting("time_zone"), study.prices) * study.priced)
    return list(dict.fromkeys(filter(None, lines)))


def input_warnings(
    study: Study, parameters: Mapping[str, xr.DataArray], free: Collection[str] = ()
) -> list[str]:
    """Warnings that need no simulation. A large space is sampled, its ends included.

    The optimiser says for itself which of the `free` parameters are idle.
    """
    plan = make_plan(study, {name: array.values for name, array in parameters.items()})
    lines = river_warnings(study, plan.features.choices["record"] if "record" in plan.used else ())
    lines += [*study_warnings(study, plan, parameters, free), *doubts(study, plan)]
    sample = _sample({name: array for name, array in parameters.items() if name in _physical_inputs(plan)})
    return list(dict.fromkeys(filter(None, lines + _plant_warnings(study, plan, sample))))


def study_warnings(
    study: Study, plan: Plan, parameters: Mapping[str, xr.DataArray], free: Collection[str] = ()
) -> list[str]:
    """Those that hold whatever the river."""
    lines = [_rescaled_tariff(study, plan), _falling_tailwater(study)]
    lines.append(
        _UNNAMED_MODEL * (has_old_costs(plan) and "cost_model" not in (*study.settings, *study.varied))
    )
    lines += idle_inputs(study, plan, [name for name, values in parameters.items() if values.size > 1], free)
    return list(filter(None, [*lines, *shared_quotes(plan, parameters, free)]))


def doubts(study: Study, plan: Plan) -> list[str]:
    """The checks that fail before any design is chosen."""
    return [str(f) for f in run_checks(Case(study, plan), (c for c in CHECKS if c.warns)) if not f.passed]


def _physical_inputs(plan: Plan) -> set[str]:
    return {name for step in plan.steps if step.physical for name in step.needs} | {
        own
        for name in ("environmental_flow", "design_flow", "penstock_diameter", "tank_size")
        for own in ways(name)
    }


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
