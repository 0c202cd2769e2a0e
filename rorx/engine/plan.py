"""Choose the steps that a study's results need, and run them on plain arrays."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from rorx.engine.baseline import PREFIX, baseline_steps
from rorx.engine.block import OF_RIVER
from rorx.engine.steps import ALONG, Features, Step, same, unknown
from rorx.engine.wiring import wiring
from rorx.errors import InputError, did_you_mean, named
from rorx.model.arrays import Array
from rorx.study.inputs import Inputs
from rorx.study.outputs import OUTPUTS, PERIODS
from rorx.study.parameters import COST_BASIS, FINANCE, PARAMETERS, STATABLE, TANK_SIZES
from rorx.study.study import Study, overlaid
from rorx.study.values import as_array

_REMEMBERED = 256
_HINTS = {
    "record": "a flow record. Add [flow] file, or state the energy",
    "tank_size": "the tank's size. Add tank_size or tank_volume to [tank]",
}


_ASKED_FOR = dict.fromkeys(
    ("added_npv", "added_irr", "added_payback", "added_energy"), "a baseline. Name one in a table of cases"
)
_ASKED_FOR |= dict.fromkeys(
    ("debt", "min_dscr", "llcr", "dscr_breach", "equity_npv", "equity_irr", "after_tax_npv", "after_tax_irr"),
    "a section [finance]. Add one, with debt_share or tax_rate",
)
_ASKED_FOR |= dict.fromkeys(
    ("p90_dscr", "driest_dscr"), "a section [finance], and energy from a record of years"
)


class _Lacks(Exception):
    """A result cannot be had: its arguments are the chain of names down to the one that is missing."""


@dataclass(eq=False)
class Plan:
    source: str
    features: Features
    values: dict[str, Array]  # every parameter that has a value
    wiring: Mapping[str, Step]
    steps: list[Step] = field(default_factory=list)  # in the order in which they can run
    outputs: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # the parameters and results that the outputs rest on

    @property
    def inputs(self) -> Inputs:
        return self.features.inputs

    def labels(self, axis: str) -> Array:
        """Along one of the dimensions that results have of their own."""
        return np.arange(1, self.features.units + 1) if axis == "unit" else self.inputs.labels(axis)

    def trimmed(self, name: str) -> Any:
        """The index that cuts a result to those labels, since results by unit have room for the most units."""
        return (..., slice(self.labels(ALONG[name]).size)) if name in ALONG else (...,)

    def origin(self, name: str) -> str:
        """The name under which a result is computed, where it only repeats another."""
        name = self.features.renamed.get(name, name)
        repeats = name not in self.values and name in self.wiring and self.wiring[name].function is same
        return self.origin(self.wiring[name].needs[0]) if repeats else name

    def reach(self, *names: str) -> set[str]:
        """These parameters and results, and all that they rest on."""
        found: set[str] = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if (name := self.features.renamed.get(name, name)) not in found:
                found.add(name)
                waiting += self.wiring[name].needs if name in self.wiring and name not in self.values else ()
        return found

    def run(
        self,
        known: dict[str, Any],
        apply: Callable[[Step, list[Any]], Iterable[Any]],
        steps: Iterable[Step] | None = None,
    ) -> dict[str, Any]:
        """Add the results that `apply` gives for each step and its inputs to `known`. Given beats computed."""
        for step in self.steps if steps is None else steps:
            results = apply(step, [known[self.origin(name)] for name in step.needs])
            known.update((n, r) for n, r in zip(step.outputs, results, strict=True) if n not in self.values)
        return known

    def now(self, step: Step, arguments: list[Array]) -> tuple[Array, ...]:
        """Run a step. The latest simulations of single designs are remembered, since a summary asks often."""
        if not (step.physical and step.costly) or any(argument.ndim for argument in arguments):
            return run_step(step, self.inputs, arguments)
        key, kept = (
            (step.outputs, step.needs, *(argument.item() for argument in arguments)),
            self.inputs.simulated,
        )
        if (results := kept.get(key)) is None:
            if len(kept) >= _REMEMBERED:
                kept.clear()
            results = kept[key] = run_step(step, self.inputs, arguments)
        return results

    def _resolve(self, name: str, steps: list[Step], used: set[str]) -> None:
        name = self.features.renamed.get(name, name)
        if name in used or name in self.used:
            return
        if name not in self.values:
            step = self.wiring.get(name)
            if step is None and name.removeprefix(PREFIX) not in PARAMETERS:
                raise LookupError(
                    f"the model needs {name!r}, which is neither a parameter nor the result of a step"
                )
            if step is None or step.function is unknown:
                raise _Lacks(name)
            try:
                for need in step.needs:
                    self._resolve(need, steps, used)
            except _Lacks as lack:
                raise _Lacks(name, *lack.args) from None
            if step.function is not same and step not in steps and step not in self.steps:
                steps.append(step)
        used.add(name)

    def narrowed(self, outputs: Iterable[str]) -> "Plan":
        """For these outputs alone."""
        plan = Plan(self.source, self.features, self.values, self.wiring)
        for name in outputs:
            plan.add(name)
        return plan

    def add(self, name: str, required: bool = True) -> None:
        if name not in OUTPUTS and name not in PARAMETERS and name not in self.wiring:
            raise InputError(f"{self.source}: there is no result {name!r}. {did_you_mean(name, OUTPUTS)}")
        steps: list[Step] = []
        used: set[str] = set()
        try:
            if not self.features.yearly and (ALONG.get(name) in PERIODS or name == "energy_p90"):
                raise _Lacks(name)
            self._resolve(name, steps, used)
        except _Lacks as lack:
            if required:
                raise InputError(f"{self.source}: {_explain(lack.args)}", lacking=lack.args[-1]) from None
            return
        self.steps += steps
        self.used |= used
        self.outputs.append(name)


def _explain(chain: tuple[str, ...]) -> str:
    wanted, lacking = chain[0], chain[-1].removeprefix(PREFIX)
    if wanted in _ASKED_FOR and len(chain) == 1:
        return f"{wanted} needs {_ASKED_FOR[wanted]}."
    if lacking not in PARAMETERS:
        return f"this study gives no {wanted}. Choose another result."
    remedy = _HINTS.get(lacking, f"{lacking}. Add it to [{PARAMETERS[lacking].section}]")
    given = [name for name in chain[:-1] if name in PARAMETERS and lacking not in _HINTS]
    return f"{wanted} needs {remedy}" + (f", or state {given[-1]}." if given else ".")


@lru_cache(maxsize=4)
def _base_values(study: Study) -> dict[str, Array]:
    settings = {name: study.setting(name) for name in PARAMETERS}
    if settings["planning_price"] is None:
        settings["planning_price"] = settings["price"]
    return {name: as_array(name, value) for name, value in settings.items() if value is not None}


@lru_cache(maxsize=4)
def base_model_cost(study: Study) -> Array:
    """What the model gives for the design to which `quoted_capex` belongs."""
    try:
        cost = compute(study, {}, ["model_cost"])["model_cost"]
    except InputError as error:
        cause = str(error).removeprefix(f"{study.source}: ").replace("model_cost", "it")
        raise InputError(
            f"{study.source}: quoted_capex is for the base case, which must be a whole design: {cause}"
        ) from None
    if not cost > 0:
        raise InputError(
            f"{study.source}: quoted_capex is for the base case, which costs nothing. Give it a design."
        )
    return cost


def requoted(study: Study, other: Study, quote: float) -> float:
    """The quote under which `other`, with its own base case, has the costs that `study` gives it."""
    return float(quote * base_model_cost(other) / base_model_cost(study))


def _usual(study: Study, features: Features) -> list[str]:
    """The results of a sweep. A size is one only where it is derived."""
    left_out = [*features.optional("design_flow", "penstock_diameter")]
    left_out += ["break_even_capex"] * ("built" not in features.choices["cost_model"])
    return [name for name, own in OUTPUTS.items() if name not in left_out and own.along not in study.cases]


def _values(study: Study, varied: Mapping[str, Any], quoted: bool) -> dict[str, Array]:
    """Every parameter that has a value. None in `varied` removes one."""
    values = overlaid(_base_values(study), {n: v if v is None else as_array(n, v) for n, v in varied.items()})
    values = {name: value for name, value in values.items() if value is not None}
    if not varied.keys().isdisjoint(COST_BASIS):  # the built-in defaults are then results of steps
        own = study.settings.keys() | varied.keys()
        values = {n: v for n, v in values.items() if PARAMETERS[n].built is None or n in own}
    if "quoted_capex" in values and quoted:
        values["base_model_cost"] = base_model_cost(study)
    return values


def _features(
    study: Study,
    values: dict[str, Array],
    varied: Collection[str],
    counts_units: bool,
    by_site: Collection[str] = (),
) -> Features:
    choices = {name: sorted(set(v.ravel().tolist())) for name, v in values.items() if v.dtype.kind == "U"}
    if "auto" in choices.get("turbine_combo", ()):
        raise InputError(
            f'{study.source}: turbine_combo = "auto" is for rorx optimize. Name the turbines here.'
        )
    partly = tuple(name for name in STATABLE if name in values and np.isnan(values[name]).any())
    stated = frozenset(values.keys() - set(partly))
    inputs = study.inputs(tank=any(name in varied for name in TANK_SIZES))
    costly_starts = values["start_cost"].any() if "start_cost" in values else "built" in choices["cost_model"]
    charged = bool(
        costly_starts and inputs.hourly and inputs.rivers and stated.isdisjoint(("energy", "surplus"))
    )
    return Features(
        stated=stated,
        choices=choices,
        inputs=inputs,
        yearly=all(record.kind != "duration" for record in study.records.values()),
        renews=bool(values["lifespan"].max() > values["equipment_life"].min()),
        local_losses=bool(values["minor_loss"].any()),
        charges_starts=charged,
        counts_units=charged or counts_units,
        financed=not FINANCE.isdisjoint((*study.settings, *study.varied, *varied)),
        one_river=bool(inputs.rivers)
        and "energy" not in values
        and not any(values[n].ndim for n in OF_RIVER if n in values and n not in by_site),
        partly=partly,
    )


def _compare(plan: Plan, study: Study, varied: Mapping[str, Any]) -> None:
    """Add the baseline: the same scenario with its row of the table in place of the case's."""
    row = {name: None if cell == "" else cell for name, cell in study.baseline.items() if name != "label"}
    changed = overlaid(varied, row)
    values = _values(study, changed, True)
    other, shared = _features(study, values, changed, False), changed.keys() - row.keys()
    plan.wiring = {**plan.wiring, **baseline_steps(plan.features, other, wiring(other), values, shared)}
    plan.values |= {PREFIX + name: value for name, value in values.items() if name not in shared}


def make_plan(
    study: Study,
    varied: Mapping[str, Any],
    outputs: Iterable[str] | None = None,
    by_site: Collection[str] = (),
) -> Plan:
    """Plan `outputs`, or else every output that can be computed, NPV among them.

    `varied` replaces values of the base case. They are taken as valid. Those named in `by_site` vary along a
    dimension that every result is to span anyway.
    """
    study.require_one_site()
    outputs = None if outputs is None else list(outputs)
    values = _values(study, varied, outputs != ["model_cost"])
    features = _features(study, values, varied, not outputs or "unit_starts" in outputs, by_site)
    plan = Plan(study.source, features, values, wiring(features))
    if study.baseline and (not outputs or any(name.startswith("added_") for name in outputs)):
        _compare(plan, study, varied)
    if outputs is None:
        plan.narrowed(["added_npv" if study.baseline else "npv"])
    key = None if outputs is None or study.baseline else (features.key, *outputs)
    if (kept := features.inputs.wirings.get(key)) is not None:  # a search asks the same a thousand times
        return replace(plan, steps=list(kept[0]), outputs=list(kept[1]), used=set(kept[2]))
    for name in _usual(study, features) if outputs is None else outputs:
        plan.add(name, required=outputs is not None)
    if key:
        features.inputs.wirings[key] = tuple(plan.steps), tuple(plan.outputs), frozenset(plan.used)
    return plan


def run_step(step: Step, inputs: Inputs, arguments: Iterable[Array]) -> tuple[Array, ...]:
    if step.physical:
        return tuple(step.function(inputs, **dict(zip(step.keywords or step.needs, arguments, strict=True))))
    results = step.function(*arguments)
    return tuple(map(np.asarray, results if len(step.outputs) > 1 else [results]))


def compute(
    study: Study, varied: Mapping[str, Any], outputs: Iterable[str] | None = None
) -> dict[str, Array]:
    """Results now, as plain arrays, for parameters that broadcast against each other.

    A result keeps length 1 on the axes that it does not depend on, or lacks them. Results along the years or
    the units have that axis last.
    """
    return results_of(make_plan(study, varied, outputs))


def results_of(plan: Plan) -> dict[str, Array]:
    with named(plan.source):
        known = plan.run(dict(plan.values), plan.now)
    return {name: known[plan.origin(name)][plan.trimmed(name)] for name in plan.outputs}
