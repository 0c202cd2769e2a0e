"""The best design for each cell of a study's sweep."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.grid import grid
from rorx.engine.plan import make_plan
from rorx.errors import named, warn
from rorx.optimization import pareto
from rorx.optimization.candidates import combinations, regions
from rorx.optimization.diagnostics import diagnose
from rorx.optimization.optima import Outcome, assemble, objectives_of
from rorx.optimization.problem import DesignProblem
from rorx.optimization.search import Search, history, race
from rorx.optimization.sites import Progress, at_each_site
from rorx.study.free import Bounds, free_parameters, is_auto
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import describe
from rorx.study.parameters import alternatives
from rorx.study.sampling import draw
from rorx.study.study import Study
from rorx.study.values import Problems

_SAMPLES, _POINTS = 256, 20
_MOST_CELLS = 10_000


def optimize(
    study: StudyLike, /, *, progress: Callable[[float], object] | None = None, **keys: Any
) -> xr.Dataset:
    """The best design for each cell of the study's sweep.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    progress : callable, optional
        Is called in the caller's thread with the share of the work that is done, from 0 to 1. An exception that it
        raises ends the work.
    **keys
        Add to or replace the entries of the study's [optimize], such as `design_flow=(0.3, 4)` in m³/s or
        `objective="irr"`. None removes one. A parameter that a keyword frees is no longer swept.

    Returns
    -------
    xarray.Dataset
        The best value of each free parameter, in its own unit, and every result of `sweep` there. With a table of
        sites, each gets a search of its own.

    Examples
    --------
    >>> site = {"flow": {"duration_curve": [[0, 2], [1, 2]]}, "site": {"gross_head": 100}}
    >>> best = rorx.optimize(site | {"turbines": {"turbine_combo": "francis"}}, design_flow=(0.5, 5))
    >>> bool(best.min_flow < 2 <= best.max_flow)
    True
    """
    study, report = _completed(load_study(study), keys), progress or (lambda share: None)
    return _optimum(study, report) if study.sites is None else at_each_site(study, _optimum, report)


def _optimum(study: Study, report: Progress) -> xr.Dataset:
    free, parameters = free_parameters(study), grid(study)
    _check(study, free, parameters)
    with named(study.source):
        if is_auto(study) or "turbine_combo" in study.optimize:
            listed = combinations(study, _cells(parameters), free) if is_auto(study) else None
            combos = np.array(listed or study.optimize["turbine_combo"])
            attrs = {k: v for k, v in describe("turbine_combo", "").items() if not k.startswith("unit")}
            axis = {"turbine_combo": ("turbine_combo", combos, attrs | {"role": "design"})}
            parameters["turbine_combo"] = xr.DataArray(combos, axis, "turbine_combo")
        # Fails early.
        make_plan(study, {**{name: array.values for name, array in parameters.items()}, **free})
        outcomes = _solve(study, free, _cells(parameters), report)
        ds = assemble(study, parameters, free, outcomes)
        notes, cautions = diagnose(study, ds, free, outcomes)
    ds.attrs |= {"notes": "\n".join(ds.attrs["notes"].splitlines() + notes), "warnings": "\n".join(cautions)}
    report(1.0)
    for line in cautions:
        warn(line)
    return ds


def _completed(study: Study, keys: Mapping[str, Any]) -> Study:
    """With the keywords and every default written into [optimize], so that the study alone repeats the result."""

    def rebuilt(section: Mapping[str, Any]) -> Study:
        return study.replace(optimize=section, sweep=sweep)

    given = {key for key, value in keys.items() if value is not None}
    replaced = given | {other for key in given for other in alternatives(key)} | keys.keys()
    sweep = {
        name: v for name, v in study.sweep.items() if name not in replaced or name in keys.keys() - given
    }
    kept = {key: value for key, value in study.optimize.items() if key not in replaced - given}
    stated = rebuilt(kept | {key: value for key, value in keys.items() if key in given}).optimize
    section = {"objective": "npv", **stated, "seed": stated.get("seed", 0)}
    if "statistic" in section:
        section.setdefault("samples", _SAMPLES)
    if not isinstance(section["objective"], str):
        section.setdefault("points", _POINTS)
    return rebuilt(section)


def _check(study: Study, free: Bounds, parameters: Mapping[str, xr.DataArray]) -> None:
    """What only shows when [optimize] is seen with the rest of the study."""
    problems, chosen = Problems(), [*free, *({"turbine_combo"} & study.optimize.keys())]
    if not chosen and not is_auto(study):
        problems.add("[optimize]", "nothing is free. Add bounds, such as design_flow = [0.3, 4.0].")
    for name in (name for name in chosen if name in parameters):
        place = "[sweep]" if name in study.sweep else f"[cases.{parameters[name].dims[0]}]"
        problems.add("", key=name, text=f"is free in [optimize] and also varies in {place}. Keep one.")
    if "turbine_combo" in parameters and "auto" in parameters["turbine_combo"].values:
        problems.add(
            "",
            key="turbine_combo",
            text='"auto" cannot be swept. Put it in [optimize], or list the combinations.',
        )
    if "statistic" in study.optimize:
        uncertain = draw(study, 1)
        if not uncertain:
            problems.add(
                "[optimize]",
                key="statistic",
                text="no input is uncertain. Add one to [uncertainty], or remove it.",
            )
        for name in uncertain:
            if name in chosen or name in parameters or name == "turbine_combo":
                problems.add("", key=name, text="cannot be uncertain while it is swept or chosen. Keep one.")
    if is_auto(study) and study.optimize.get("max_units", 2) > 2:
        rules = parameters["dispatch"].values if "dispatch" in parameters else [study.setting("dispatch")]
        if "rules" in rules:
            problems.add(
                "[optimize]",
                key="max_units",
                text='dispatch = "rules" covers two units. Use 2, or "optimal".',
            )
    sizes = {array.dims[0]: array.size for array in parameters.values()}
    if (count := np.prod(list(sizes.values()), dtype=float)) > _MOST_CELLS:
        problems.add(
            "[sweep]",
            f"has {count:,.0f} cells, each of which gets a search of its own, and the limit is "
            f"{_MOST_CELLS:,}. Sweep fewer values here, and then sweep the best design with rorx run.",
        )
    problems.raise_for(study.source)
    if len(objectives_of(study)) > 1:
        with named(study.source):
            pareto.require_pymoo()


def _cells(parameters: Mapping[str, xr.DataArray]) -> list[dict[str, Any]]:
    """Each cell's values, the last dimension changing fastest."""
    sizes = {array.dims[0]: array.size for array in parameters.values()}
    columns = {name: (list(sizes).index(a.dims[0]), a.values.tolist()) for name, a in parameters.items()}
    return [
        {name: values[place[axis]] for name, (axis, values) in columns.items()}
        for place in np.ndindex(*sizes.values())
    ]


def _solve(
    study: Study, free: Bounds, cells: list[dict[str, Any]], progress: Callable[[float], object]
) -> list[Outcome]:
    """Combinations that the optimiser chooses among are rivals. Cells that ask the same share one answer."""
    objectives, auto = objectives_of(study), is_auto(study)
    drawn = draw(study, study.optimize["samples"]) if "statistic" in study.optimize else {}
    samples = {name: array.values for name, array in drawn.items()}
    chooses = auto or "turbine_combo" in study.optimize
    width = len({cell["turbine_combo"] for cell in cells}) if chooses else 1

    questions: dict[Any, list[list[Search]]] = {}  # the searches of each combination
    asked = []
    for first in range(0, len(cells), width):
        progress(0)  # by which a caller can stop the work
        problems = [
            DesignProblem(study, cell, objectives, samples, free) for cell in cells[first : first + width]
        ]
        key = tuple(item for problem in problems for item in problem.fixed.items() if item[0] in problem.used)
        asked.append(key)
        if key not in questions:
            questions[key] = [_searches(problem, auto) for problem in problems]
    groups = [
        [search for searches in combos for search in searches if search.aim == aim]
        for combos in questions.values()
        for aim in range(len(objectives))
    ]
    share = 1 if len(objectives) == 1 else 0.5
    race(groups, lambda done: progress(share * done))

    answers: dict[Any, list[Outcome]] = {key: [] for key in questions}
    every = [(key, searches) for key, combos in questions.items() for searches in combos]
    for done, (key, searches) in enumerate(every):
        leading = [search for search in searches if search.aim == 0]
        past, designs = history(leading), []
        if len(objectives) > 1:
            progress(share + (1 - share) * done / len(every))
            designs = pareto.front(searches, study.optimize["points"])
        settled = min(leading, key=lambda search: search.best.loss).settled
        answers[key].append(Outcome(searches[0].problem, designs or past[-1:], past, settled))
    return [outcome for key in asked for outcome in answers[key]]


def _searches(problem: DesignProblem, auto: bool) -> list[Search]:
    bounds = {name: ends for name, ends in problem.free.items() if name in problem.used}
    parts = regions(bounds, problem.combo, auto)
    return [Search(problem, region, aim) for region in parts for aim in range(len(problem.objectives))]
