"""What a case adds to the baseline of its table, from the difference of the two cash flows."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rorx.engine.steps import Features, Step, cash_step, plain
from rorx.model import cashflow, returns
from rorx.model.cashflow import Stream, Streams

PREFIX = "baseline_"


def whole_cash_flow(
    appraised_value: Any, prices: Streams, payments: Streams, lifespan: Any
) -> tuple[list[Stream], Any]:
    return [
        stream.within(lifespan) for stream in cashflow.cash_flow(appraised_value, prices, payments)
    ], lifespan


def _of_difference(figure: Callable[..., Any], own: Step, other: Step, *values: Any) -> Any:
    """The last two values are the added NPV and the present cost, by which the baseline itself is told."""
    count, (added, scale) = len(own.needs), values[-2:]
    (ours, life), (theirs, other_life) = own.function(*values[:count]), other.function(*values[count:-2])
    payments = [stream._replace(amount=-stream.amount) for stream in ours] + theirs
    found = figure(np.zeros(()), [], payments, np.maximum(life, other_life))
    return np.where(np.abs(added) <= 1e-12 * np.abs(scale), np.nan, found)


def baseline_steps(
    features: Features,
    other: Features,
    wiring: Mapping[str, Step],
    values: Collection[str],
    shared: Collection[str],
) -> dict[str, Step]:
    """The baseline's `wiring` under names of its own, and the steps that compare.

    Of its `values`, those that are `shared` vary with the study's, and keep their names.
    """

    def name(old: str) -> str:
        old = other.renamed.get(old, old)
        return PREFIX + old if old not in shared else f"stated_{old}" if old in features.renamed else old

    moved = {
        id(step): replace(
            step,
            outputs=tuple(PREFIX + n for n in step.outputs),
            needs=tuple(map(name, step.needs)),
            keywords=step.needs,
        )
        for step in wiring.values()
    }
    steps = {PREFIX + result: moved[id(step)] for result, step in wiring.items() if result not in values}
    own, theirs = cash_step(features, whole_cash_flow), cash_step(other, whole_cash_flow)
    needs = (*own.needs, *map(name, theirs.needs), "added_npv", "present_cost")
    for figure in (returns.irr, returns.payback):
        result = f"added_{figure.__name__}"
        steps[result] = Step(partial(_of_difference, figure, own, theirs), (result,), needs, costly=True)
    return steps | {f"added_{n}": plain(f"added_{n}", np.subtract, n, name(n)) for n in ("npv", "energy")}
