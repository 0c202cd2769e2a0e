"""Differential evolution for one objective. Rival searches race: only those near the lead get more work."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from threading import Event
from typing import Any, NamedTuple

import dask
import numpy as np
from dask.system import CPU_COUNT

from rorx.model.arrays import Array, Floats
from rorx.model.turbines import units_of
from rorx.optimization.candidates import designs_at, filled_tank, open_names, significant
from rorx.optimization.problem import DesignProblem, Evaluation
from rorx.study.free import Bounds
from rorx.study.parameters import PARAMETERS, TANK_SIZES

_GENERATIONS = 300  # at most, in one run
_POLISH = 128  # designs on each line through the best one, and in each cloud around it


class Effort(NamedTuple):
    sample: int  # designs for each free parameter, of which the best found the population
    population: int  # for each free parameter
    strategy: str
    mutation: tuple[float, float]
    spread: float  # a run ends when the objective's standard deviation is down to this share of it


ROUGH = Effort(16, 6, "best1bin", (0.4, 0.9), 2e-3)
CAREFUL = Effort(32, 10, "randtobest1bin", (0.5, 1), 2e-4)
THOROUGH = Effort(100, 20, "randtobest1bin", (0.5, 1), 1e-5)
# A search goes on to the next effort if it is this close to the best of its rivals, or among so many leaders.
_TO_CAREFUL, _TO_THOROUGH = (0.01, 3), (0.002, 2)


class Found(NamedTuple):
    design: Mapping[str, Any]
    values: Floats  # of each objective
    loss: float
    allowed: bool  # feasible, and within every constraint


class _Stopped(Exception):
    """Nobody waits for the result any longer."""


@dataclass(eq=False)
class Search:
    """Of one region. Each run starts afresh, and the best design that any of them has seen is kept."""

    problem: DesignProblem
    region: Bounds
    aim: int = 0  # which of the problem's objectives
    history: list[Found] = field(default_factory=list)  # the best so far, after each generation
    point: Floats = field(default_factory=lambda: np.zeros(0))  # in the unit cube, at or next to the best
    effort: Effort | None = None
    settled: bool = True
    stop: Event = field(default_factory=Event)

    @property
    def best(self) -> Found:
        return self.history[-1]

    def _consider(self, designs: Mapping[str, Array], points: Floats | None = None) -> Evaluation:
        if self.stop.is_set():
            raise _Stopped
        evaluation = self.problem(designs)
        row = int(evaluation.losses[self.aim].argmin())
        loss = float(evaluation.losses[self.aim, row])
        if self.history and loss >= self.best.loss:
            self.history.append(self.best)
            return evaluation
        design = {name: column[row].item() for name, column in designs.items()}
        self.history.append(Found(design, evaluation.values[:, row].copy(), loss, not evaluation.breach[row]))
        self.point = self.point if points is None else points[:, row].copy()
        return evaluation

    def _losses(self, points: Floats) -> Floats:
        return self._consider(designs_at(self.problem, self.region, points), points).losses[self.aim]

    def run(self, effort: Effort) -> None:
        from scipy.optimize import differential_evolution

        self.effort, size = effort, len(open_names(self.region))
        if not size:
            self._losses(np.zeros((0, 1)))
            return
        random = np.random.default_rng([self.problem.study.optimize["seed"], effort.sample])
        count = effort.sample * size
        strata = random.permuted(np.tile(np.arange(count), (size, 1)), axis=1)
        sample = (strata + random.random(strata.shape)) / count  # a Latin hypercube
        losses = self._losses(sample)
        founders = np.argsort(losses, kind="stable")[: effort.population * size]
        start = sample[:, founders]

        def losses_of(points: Floats) -> Floats:
            known = points.shape == start.shape and np.abs(points - start).max() < 1e-14
            return losses[founders] if known else self._losses(points)

        result = differential_evolution(
            losses_of, [(0, 1)] * size,
            strategy=effort.strategy, mutation=effort.mutation, recombination=0.9, init=start.T,
            maxiter=_GENERATIONS, tol=0, atol=effort.spread, rng=random, polish=False, updating="deferred",
            vectorized=True,
        )  # fmt: skip
        self.settled = bool(result.success)
        if effort is THOROUGH:
            self._polish(random)

    def _polish(self, random: np.random.Generator) -> None:
        """Scan each parameter's whole range, since costs that rise in steps make local optima; then refine the best."""
        names = open_names(self.region)
        lines = np.tile(self.point[:, None, None], (1, len(names), _POLISH))
        lines[range(len(names)), range(len(names))] = np.linspace(0, 1, _POLISH)
        self._losses(lines.reshape(len(names), -1))
        for widest in (-1, -2, -3, -4):
            reach = 10 ** random.uniform(widest - 1.5, widest, _POLISH)
            cloud = {name: np.full(_POLISH, value) for name, value in self.best.design.items()}
            for name in (name for name in names if PARAMETERS[name].kind != "integer"):
                (low, high), centre = self.region[name], self.best.design[name]
                steps = reach * random.normal(size=_POLISH) * (random.random(_POLISH) < 0.6)
                moved = np.clip(significant(centre + steps * (abs(centre) or high - low)), low, high)
                cloud[name] = np.where(steps == 0, centre, moved)
            self._consider(cloud)
        for name in (name for name in names if name in TANK_SIZES):
            best = {key: np.array([value]) for key, value in self.best.design.items()}
            self._consider(
                best | {name: np.minimum(filled_tank(self.problem, name, best), self.region[name][1])}
            )


def _leaders(rivals: Sequence[Search], margin: float, count: int) -> list[Search]:
    ranked = sorted(rivals, key=lambda search: search.best.loss)
    near = [
        s for place, s in enumerate(ranked) if place < count or s.best.loss <= ranked[0].best.loss + margin
    ]
    return [search for search in near if open_names(search.region)]


def race(groups: Sequence[Sequence[Search]], progress: Callable[[float], object]) -> None:
    """Run each group of rivals. Every run has random numbers of its own, so the threads change no result.

    A plant of three units takes several times longer to evaluate and comes in many more combinations, so
    these start with a rough run.
    """

    def careful(rivals: Sequence[Search]) -> list[Search]:
        return [search for search in _leaders(rivals, *_TO_CAREFUL) if search.effort is ROUGH]

    stop, everyone = Event(), [search for rivals in groups for search in rivals]
    for search in everyone:
        search.stop = stop
    threads = dask.config.get("num_workers", None) or CPU_COUNT
    with ThreadPoolExecutor(threads, "rorx-optimize") as pool:

        def stage(runs: Sequence[tuple[Search, Effort]], start: float, end: float) -> None:
            waiting = {pool.submit(search.run, effort) for search, effort in runs}
            while waiting:
                progress(end - (end - start) * len(waiting) / len(runs))
                done, waiting = wait(waiting, 0.2, "FIRST_EXCEPTION")
                for future in done:
                    future.result()

        try:
            # About the first runs' share of the time.
            half = len(everyone) / (len(everyone) + 5 * len(groups))
            stage(
                [(s, ROUGH if len(units_of(s.problem.combo)) > 2 else CAREFUL) for s in everyone],
                0,
                0.8 * half,
            )
            stage([(s, CAREFUL) for rivals in groups for s in careful(rivals)], 0.8 * half, half)
            stage([(s, THOROUGH) for rivals in groups for s in _leaders(rivals, *_TO_THOROUGH)], half, 1)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def history(searches: Sequence[Search]) -> list[Found]:
    """The best so far over several searches, taken one after the other."""
    merged: list[Found] = []
    for found in (found for search in searches for found in search.history):
        merged.append(merged[-1] if merged and merged[-1].loss <= found.loss else found)
    return merged
