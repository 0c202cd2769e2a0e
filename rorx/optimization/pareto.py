"""Pareto fronts: pymoo's NSGA-II fills in between the optima of the single objectives."""

from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.optimization.candidates import designs_at, open_names
from rorx.optimization.problem import signs
from rorx.optimization.search import Found, Search

_POPULATION, _GENERATIONS = 100, 40


def require_pymoo() -> None:
    if find_spec("pymoo") is None:
        raise InputError(
            "several objectives give a Pareto front, which needs the package pymoo. "
            'Install it with pip install "rorx[pareto]", or name one objective.'
        )


def undominated(costs: Floats) -> Array:
    """The rows that no other row equals in every column and beats in one. Lower is better."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    return np.sort(NonDominatedSorting().do(costs, only_non_dominated_front=True))


def _evolve(ends: Sequence[Search]) -> list[Found]:
    """The allowed designs that NSGA-II meets in one region, starting from each objective's optimum there."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem

    problem, region = ends[0].problem, ends[0].region
    size, seed, turned = len(open_names(region)), problem.study.optimize["seed"], signs(problem.objectives)
    start = np.random.default_rng(seed).random((_POPULATION, size))
    start[: len(ends)] = [search.point for search in ends]
    task = Problem(n_var=size, n_obj=len(turned), n_ieq_constr=1, xl=0.0, xu=1.0)
    algorithm = NSGA2(_POPULATION, sampling=start, eliminate_duplicates=False)
    algorithm.setup(task, termination=("n_gen", _GENERATIONS), seed=seed)
    met = []
    for _ in range(_GENERATIONS):
        population = algorithm.ask()
        designs = designs_at(problem, region, population.get("X").T)
        evaluation = problem(designs)
        usable = (evaluation.breach == 0) & np.isfinite(evaluation.values).all(axis=0)
        costs = np.where(usable, evaluation.values * turned, 0).T
        barred = np.where(usable, 0, evaluation.losses.max(axis=0))[:, None]
        population.set("F", costs, "G", barred, "H", barred[:, :0])
        algorithm.tell(infills=population)
        for row in np.flatnonzero(usable)[undominated(costs[usable])] if usable.any() else ():
            design = {name: column[row].item() for name, column in designs.items()}
            met.append(Found(design, evaluation.values[:, row], evaluation.losses[0, row], True))
    return met


def _spread_out(costs: Floats, count: int) -> list[int]:
    """Each objective's best row, and then always the row that is farthest from those taken."""
    scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
    ends = list(dict.fromkeys(costs.argmin(axis=0).tolist()))
    taken: list[int] = []
    distance = np.full(len(costs), np.inf)
    while len(taken) < count and distance.max() > 0:
        taken.append(ends.pop(0) if ends else int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[taken[-1]], axis=1))
    return taken


def front(searches: Sequence[Search], count: int) -> list[Found]:
    """Up to `count` designs of one combination, best in the first objective first.

    `searches` have run, for each region and objective. Where they found nothing allowed, there is no front.
    """
    met = [s.best for s in searches if s.best.allowed and np.isfinite(s.best.values).all()]
    for region in (search.region for search in searches if search.aim == 0):
        ends = [search for search in searches if search.region is region]
        if open_names(region) and any(search.best.allowed for search in ends):
            met += _evolve(ends)
    if not met:
        return []
    costs = np.array([found.values for found in met]) * signs(searches[0].problem.objectives).T
    rows = undominated(costs)
    rows = rows[_spread_out(costs[rows], count)]
    return [met[row] for row in rows[np.lexsort(costs[rows].T[::-1])]]
