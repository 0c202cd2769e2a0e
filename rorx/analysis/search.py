"""Differential evolution for one objective, in one cell and for one combination."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from threading import Event
from typing import Any

import numpy as np

from rorx.analysis.candidates import TANK, Bounds, decode, significant
from rorx.analysis.judge import Judge, Verdict
from rorx.engine.plan import compute
from rorx.model.arrays import Array, Floats

_GENERATIONS = 400


class Stopped(Exception):
    """The caller no longer waits for the result."""


@dataclass(eq=False)
class Search:
    """Keeps the best design that it has ever seen, and that design's history."""

    judge: Judge
    regions: list[Bounds]
    seed: int
    stop: Event
    aim: int = 0  # which of the judge's objectives
    loss: float = np.inf
    design: dict[str, Any] = field(default_factory=dict)
    values: Floats = field(default_factory=lambda: np.zeros(0))
    allowed: bool = False
    settled: bool = True
    evaluations: int = 0
    history: list[tuple[float, dict[str, Any]]] = field(default_factory=list)

    def designs(self, region: Bounds, points: Floats) -> dict[str, Array]:
        """For columns of the unit cube, which has a row for each parameter that the region leaves open."""
        rows = iter(points)
        designs = {
            name: decode(name, ends, next(rows)) if ends[0] < ends[1] else np.full(points.shape[1], ends[0])
            for name, ends in region.items()
        }
        for name in (name for name in TANK if name in region and region[name][0] < region[name][1]):
            designs[name] = np.minimum(self._filled(name, designs), region[name][1])
        return designs

    def _filled(self, name: str, designs: Mapping[str, Array]) -> Floats:
        """Each tank as large as it can be at its cost, which rises in steps."""
        known = self.judge.plan.values
        if known.keys() & {"tank_count", "tank_height", "tank_cost"}:
            return designs[name]
        shape = ["tank_volume", "tank_count", "tank_height", "tank_side", "tank_max_height"]
        volume, count, height, side, most = compute(
            self.judge.study, {**self.judge.fixed, **designs}, shape
        ).values()
        room = count * side**2 * np.minimum(height, most) / volume
        return np.maximum(significant(designs[name] * room, down=True), designs[name])

    def consider(self, designs: Mapping[str, Array]) -> Verdict:
        if self.stop.is_set():
            raise Stopped
        verdict = self.judge(designs)
        best = int(verdict.losses[self.aim].argmin())
        if verdict.losses[self.aim, best] < self.loss:
            self.loss, self.values = verdict.losses[self.aim, best], verdict.values[:, best]
            self.design = {name: column[best].item() for name, column in designs.items()}
            self.allowed = not verdict.breach[best]
        self.evaluations += verdict.breach.size
        self.history.append((self.values[self.aim] if self.allowed else np.nan, self.design))
        return verdict

    def explore(self) -> None:
        from scipy.optimize import differential_evolution

        for region in self.regions:
            size = sum(low < high for low, high in region.values())
            if not size:
                self.consider(self.designs(region, np.zeros((0, 1))))
                continue
            result = differential_evolution(
                lambda points, region=region: self.consider(self.designs(region, points)).losses[self.aim],
                [(0, 1)] * size, maxiter=_GENERATIONS, popsize=12, tol=0, atol=1e-5, rng=self.seed,
                polish=False, updating="deferred", vectorized=True,
            )  # fmt: skip
            self.settled &= result.success
