"""What a reader of an optimum should know, and what to beware of."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from rorx.engine.checks import UNSUITED, Finding, design_checks
from rorx.engine.diagnostics import input_warnings
from rorx.engine.plan import compute
from rorx.model.turbines import units_of
from rorx.optimization.candidates import pressed_bounds
from rorx.optimization.optima import Outcome, objectives_of
from rorx.optimization.problem import DesignProblem, shortfall
from rorx.optimization.search import Found
from rorx.study.display import quantity
from rorx.study.free import Bounds, is_auto
from rorx.study.outputs import describe, lower_is_better
from rorx.study.parameters import PARAMETERS, TANK_SIZES
from rorx.study.sampling import distributions, draw, truncations
from rorx.study.study import Study
from rorx.study.values import as_array


def diagnose(
    study: Study, ds: xr.Dataset, free: Bounds, outcomes: Sequence[Outcome]
) -> tuple[list[str], list[str]]:
    """Notes and warnings. Of rival combinations, only the best in each cell is looked at."""
    chooses = is_auto(study) or "turbine_combo" in study.optimize
    width = ds.sizes["turbine_combo"] if chooses else 1
    cells = [outcomes[first : first + width] for first in range(0, len(outcomes), width)]
    winners = [min(cell, key=lambda outcome: outcome.designs[0].loss) for cell in cells]

    def where(count: int) -> str:
        return f" in {count:,} of {len(cells):,} cells" if len(cells) > 1 else ""

    lines = _idle(study, free, outcomes)
    if barred := [outcome for outcome in winners if not outcome.designs[0].allowed]:
        lines.append(
            f"Nothing is feasible{where(len(barred))}: {why_not(barred[0].problem, barred[0].designs[0])} "
            "The nearest design is given, with feasible = false."
        )
    allowed = [outcome for outcome in winners if outcome.designs[0].allowed]
    for place, name in enumerate(objectives_of(study)):
        if count := sum(not np.isfinite(outcome.designs[0].values[place]) for outcome in allowed):
            some = " in enough of the samples" if "statistic" in study.optimize else ""
            lines.append(
                f"No design has a value for {name}{some}{where(count)}, so the one given is no optimum. "
                "Optimise npv to see how far it is from paying."
            )
    pressed = Counter(
        bound
        for outcome in allowed
        for bound in pressed_bounds(outcome.problem, free, outcome.designs[0].design, is_auto(study))
    )
    for (name, end), count in pressed.items():
        limit = quantity(free[name][end], describe(name, study.currency), 6)
        fewer = ", or use fewer units" if name == "flow_split" else ""
        lines.append(
            f"The best {name} is at its {('lower', 'upper')[end]} bound of {limit}{where(count)}. "
            f"Widen the bounds unless this is a real limit{fewer}."
        )
    failed = [own for outcome in allowed for own in _failed_checks(outcome)]
    for check, count in Counter(own.check for own in failed).items():
        lines.append(
            f"The best design fails a check{where(count)}. {next(own for own in failed if own.check is check)}"
        )
    if count := sum(not outcome.settled for outcome in allowed):
        lines.append(
            f"The search had not settled when it ended{where(count)}. Compare another seed, or free fewer parameters."
        )

    notes, settings = _settings(study, free, outcomes)
    if empty := sum(o.designs[0].design.get(name) == 0 for o in allowed for name in TANK_SIZES):
        notes.append(f"The best design has no tank{where(empty)}.")
    return notes, list(dict.fromkeys(lines + settings + _plant_warnings(study, free, winners)))


def why_not(problem: DesignProblem, nearest: Found) -> str:
    design = {**problem.fixed, **nearest.design}
    found = compute(problem.study, design, problem.plan.outputs)
    if not np.all(found.get("feasible", True)):
        head = np.nanmin(compute(problem.study, design, ["design_head"])["design_head"])
        return (
            f"a unit of {problem.combo} {UNSUITED}, at a net head of {head:.4g} m. "
            "Try other turbines or wider bounds."
        )
    broken = []
    for name, limits in problem.constraints.items():
        attrs = describe(name, problem.study.currency)
        for end, limit in limits.items():
            if shortfall(name, found[name], {end: limit}) != 0:
                worst = (np.fmin if end == "min" else np.fmax).reduce(np.ravel(found[name]))
                broken.append(
                    f"{name} is {quantity(worst, attrs)} against a {end} of {quantity(limit, attrs)}"
                )
    return f"at the nearest, {' and '.join(broken)}. Ease the constraints or widen the bounds."


def _idle(study: Study, free: Bounds, outcomes: Sequence[Outcome]) -> list[str]:
    used = set().union(*(outcome.problem.used for outcome in outcomes))
    return [
        f"{name} is free but affects neither the objective nor a constraint, so it was not searched."
        for name in free
        if name not in used and name in study.optimize
    ]


def _settings(study: Study, free: Bounds, outcomes: Sequence[Outcome]) -> tuple[list[str], list[str]]:
    section, notes, lines = study.optimize, [], []
    needs = {
        "max_units": (is_auto(study), 'turbine_combo = "auto"'),
        "turbine_types": (is_auto(study), 'turbine_combo = "auto"'),
        "samples": ("statistic" in section, "statistic"),
        "points": (len(objectives_of(study)) > 1, "several objectives"),
    }
    lines += [
        f"[optimize] {key} has no effect without {need}."
        for key, (met, need) in needs.items()
        if key in section and not met
    ]
    if is_auto(study):
        tried = {name for outcome in outcomes for name in units_of(outcome.problem.combo)}
        if left := [name for name in section.get("turbine_types", ()) if name not in tried]:
            lines.append(f"Left out of turbine_types as unsuited to the head: {', '.join(left)}.")
        if (
            "flow_split" in study.settings
            and "flow_split" not in study.varied
            and section.get("max_units") != 1
        ):
            notes.append("flow_split is stated, so it was not searched. Remove it to free the units' sizes.")
    scopes = {outcome.problem.fixed.get("scope", study.setting("scope")) for outcome in outcomes}
    plant = [n for n in free if PARAMETERS[n].design and PARAMETERS[n].section != "tank"]
    if "tank" in scopes and (plant or is_auto(study)):
        lines.append(
            'scope = "tank" counts neither the cost nor the energy of the plant itself, so it favours a plant that '
            'wastes water. Use scope = "plant" to design both.'
        )
    wanted = section.get("statistic")
    if wanted is None:
        if distributions(study):
            notes.append(
                "The base case is optimised. Set statistic in [optimize] to take [uncertainty] into account."
            )
        return notes, lines
    cut, cautions = truncations(study)
    aims = ", ".join(objectives_of(study))
    notes += [
        f"Only {aims} is taken over [uncertainty]; the constraints and the other results are the base case's.",
        *cut,
    ]
    for name in () if wanted == "mean" else objectives_of(study):
        share, lower = wanted["exceeded"], lower_is_better(name)
        if share > 0.5 if lower else share < 0.5:
            lines.append(
                f"The {name} exceeded in {100 * share:g}% of the samples is a lucky outcome. "
                f"For a cautious design use exceeded = {1 - share:.6g}."
            )
    return notes, lines + cautions


def _plant_warnings(study: Study, free: Bounds, winners: Sequence[Outcome]) -> list[str]:
    """The warnings that a plain run of these designs would give."""
    designs = [{**outcome.problem.fixed, **outcome.designs[0].design} for outcome in winners]
    columns = {
        name: [design.get(name, free[name][0]) if name in free else design[name] for design in designs]
        for name in dict.fromkeys([*designs[0], *free])
    }
    parameters = {name: xr.DataArray(as_array(name, v), dims="cell") for name, v in columns.items()}
    parameters |= draw(study, 2) if "statistic" in study.optimize else {}
    chooses = is_auto(study) or "turbine_combo" in study.optimize
    return input_warnings(study, parameters, [*free, *["turbine_combo"] * chooses])


def _failed_checks(outcome: Outcome) -> list[Finding]:
    """Of the best design's own figures."""
    study = outcome.problem.study.scenario({**outcome.problem.fixed, **outcome.designs[0].design})
    return [own for own in design_checks(study) if not own.passed]
