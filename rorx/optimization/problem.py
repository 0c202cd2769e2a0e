"""Evaluate a batch of designs: how good each is, and how far from what is allowed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rorx.engine.plan import Plan, compute, make_plan
from rorx.model.arrays import Array, Floats
from rorx.model.cached import cached_property
from rorx.model.turbines import units_of
from rorx.study.outputs import COVERS, OUTPUTS, lower_is_better
from rorx.study.study import Study

# Losses start at these for a design whose objective has no value, and for one that is infeasible or breaks a
# constraint. All others are below 200.
_UNDEFINED, _BARRED = 1000, 2000
# Without a value where a plant earns too little.
_GUIDED = {
    "irr",
    "payback",
    "discounted_payback",
    "equity_irr",
    "after_tax_irr",
    "added_irr",
    "added_payback",
}
_SAMPLED = 2**17  # designs × samples in one call, which bounds the memory


class Evaluation(NamedTuple):
    values: Floats  # by objective and design
    losses: Floats  # the same, turned so that lower is better; a difference of 0.001 is one of 0.1%
    breach: Floats  # by design; 0 where it is feasible and meets every constraint


def signs(objectives: tuple[str, ...]) -> Array:
    """A column that turns each objective so that lower is better."""
    return np.array([[1 if lower_is_better(name) else -1] for name in objectives])


def shortfall(name: str, values: Array, limits: Mapping[str, float]) -> Floats:
    """How far a result is outside its limits, relative to them; for years or units, the worst of them."""
    gap, values = np.zeros(np.shape(values)), np.nan_to_num(values, nan=1e9) if name in COVERS else values
    for end, limit in limits.items():
        gap = np.maximum(gap, (values - limit if end == "max" else limit - values) / (abs(limit) or 1))
    if OUTPUTS[name].along:  # a unit that lacks the result, as a Pelton lacks a suction head, is not bound
        return np.nan_to_num(gap).max(axis=-1)
    return gap


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """The question of one cell and one combination, whose values are `fixed`."""

    study: Study
    fixed: Mapping[str, Any]
    objectives: tuple[str, ...]
    samples: Mapping[str, Array]  # of the uncertain inputs; none where the base case is optimised
    free: Mapping[str, tuple[float, float]]

    @cached_property
    def constraints(self) -> Mapping[str, Mapping[str, float]]:
        return self.study.optimize.get("constraints", {})

    @cached_property
    def combo(self) -> str:
        return str(self.fixed.get("turbine_combo", self.study.setting("turbine_combo") or ""))

    @cached_property
    def plan(self) -> Plan:
        """Of all that is asked about a design; it raises where something cannot be computed."""
        plan = make_plan(self.study, {**self.fixed, **self.free}, [*self.objectives, *self.constraints])
        plan.add("feasible", required=False)
        return plan

    @cached_property
    def used(self) -> set[str]:
        """The parameters that can change an evaluation."""
        if not self.samples:
            return self.plan.used
        return (
            self.plan.used
            | make_plan(self.study, {**self.fixed, **self.free, **self.samples}, self.objectives).used
        )

    @cached_property
    def _outputs(self) -> list[str]:
        names = dict.fromkeys(self.plan.outputs)
        guides = ["benefit_cost"] if _GUIDED & names.keys() else []
        unneeded = set(self.objectives) - self.constraints.keys() if self.samples else set()
        return [name for name in (*names, *guides) if name not in unneeded]

    def __call__(self, designs: Mapping[str, Array]) -> Evaluation:
        count = max((column.size for column in designs.values()), default=1)
        found = compute(self.study, {**self.fixed, **designs}, self._outputs)
        # Where a return or a payback time has no value, earning more for the money leads towards one.
        deficit = 1 / (1 + np.maximum(np.nan_to_num(found.get("benefit_cost", 0.0)), 0))
        breach = np.zeros(count)
        for name, limits in self.constraints.items():
            gap = shortfall(name, found[name], limits)
            breach = breach + np.where(np.isnan(gap), 1e3 * (1 + deficit), gap)
        feasible = found.get("feasible", True)
        breach = breach + np.where(feasible, 0, 1e6 if np.any(feasible) else 1e6 * self._off_head(designs))

        found = self._statistics(designs, count) if self.samples else found
        values = np.stack([np.broadcast_to(found[name], count) for name in self.objectives]).astype(float)
        losses = np.where(
            np.isfinite(values), np.arcsinh(signs(self.objectives) * values * 1e9), _UNDEFINED + deficit
        )
        return Evaluation(values, np.where(breach > 0, _BARRED + np.log1p(breach * 1e9), losses), breach)

    def _off_head(self, designs: Mapping[str, Array]) -> Floats:
        """From 1 to 2, as the units are further outside their head ranges: the way to the feasible designs."""
        heads = compute(self.study, {**self.fixed, **designs}, ["design_head"])["design_head"]
        low, high = np.array([self.study.plant_tables.types[name].head for name in units_of(self.combo)]).T
        return 2 - np.prod(np.minimum(heads / low, 1) * np.minimum(high / heads, 1), axis=-1)

    def _statistics(self, designs: Mapping[str, Array], count: int) -> dict[str, Floats]:
        """Each objective's mean or quantile over the samples, which are the same for every design."""
        size = next(iter(self.samples.values())).size
        results = {name: np.empty(count) for name in self.objectives}
        step = max(_SAMPLED // size, 1)
        for first in range(0, count, step):
            some = {name: column[first : first + step, None] for name, column in designs.items()}
            found = compute(self.study, {**self.fixed, **some, **self.samples}, self.objectives)
            for name, result in results.items():
                values = np.broadcast_to(found[name], (min(step, count - first), size))
                result[first : first + step] = statistic(name, values, self.study.optimize["statistic"])
        return results


def statistic(name: str, values: Floats, wanted: str | Mapping[str, float]) -> Floats:
    """Along the last axis. Samples without a value count as the worst, and so leave no mean."""
    if isinstance(wanted, str):
        return values.mean(axis=-1)
    ranked = np.where(np.isnan(values), 1e300 if lower_is_better(name) else -1e300, values)
    quantile = np.quantile(ranked, 1 - wanted["exceeded"], axis=-1)
    return np.where(np.abs(quantile) < 1e200, quantile, np.nan)
