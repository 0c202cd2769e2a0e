"""What is computed from what. A step's function names its inputs by its arguments.

Only the inputs that can matter to a study are wired in, so each result spans only the dimensions that it
depends on. Names that are in neither table are intermediate results.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from rorx.model import cashflow
from rorx.model.terms import Terms, arguments, call
from rorx.model.turbines import units_of
from rorx.study.inputs import Inputs
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS, TANK_SIZES

# Results with one more axis, the last.
ALONG = {name: output.along for name, output in OUTPUTS.items() if output.along} | dict.fromkeys(
    ("river_energy", "river_value", "tank_energy", "tank_value", "yearly_value", "yearly_surplus_value",
     "appraised_yearly_value"), "year",
) | dict.fromkeys(("river_months", "tank_months"), "month")  # fmt: skip


OF_TANK = ("tank_count", "tank_height", "tank_cost", "surplus")  # results that a study may state


@dataclass(frozen=True, eq=False)
class Step:
    function: Callable[..., Any]
    outputs: tuple[str, ...]
    needs: tuple[str, ...]
    physical: bool = False  # takes the study's `Inputs`, and `needs` by name rather than in order
    costly: bool = False  # runs a compiled kernel


def by_name(*functions: Callable[..., Any]) -> list[Step]:
    """Steps whose result is named as their function."""
    return [Step(function, (function.__name__,), arguments(function)) for function in functions]


def plain(output: str, function: Callable[..., Any], *needs: str) -> Step:
    return Step(function, (output,), needs)


def physical(function: Callable[..., Any], outputs: str, *needs: str, costly: bool = False) -> Step:
    return Step(function, tuple(outputs.split()), tuple(dict.fromkeys(needs)), True, costly)


def _on_streams(
    function: Callable[..., Any], terms: Mapping[str, Any], names: tuple[str, ...], *values: Any
) -> Any:
    known = dict(zip(names, values, strict=True))
    streams = {kind: [call(term, known) for term in own] for kind, own in terms.items()}
    return call(
        function, known | {kind: [s for s in own if np.any(s.amount)] for kind, own in streams.items()}
    )


def cash_step(features: "Features", function: Callable[..., Any], costly: bool = False) -> Step:
    """A step named as its function, whose arguments `prices` and `payments` are the cash flow's streams."""
    kinds = {"prices": cashflow.price, "payments": cashflow.payment}
    terms = {name: features.terms(kinds[name]) for name in arguments(function) if name in kinds}
    names = (name for each in (function, *chain(*terms.values())) for name in arguments(each))
    needs = tuple(name for name in dict.fromkeys(names) if name not in kinds)
    return Step(partial(_on_streams, function, terms, needs), (function.__name__,), needs, costly=costly)


def variant(wiring: dict[str, Step], stated: Collection[str], name: str, old: str, new: str) -> str:
    """The name of a result as it would be with `new` in place of `old`. The steps that differ are added."""
    if name == old:
        return new
    if name in stated or name not in wiring:
        return name
    step = wiring[name]
    needs = step.needs if step.physical else tuple(variant(wiring, stated, n, old, new) for n in step.needs)
    if needs == step.needs:
        return name
    other = replace(step, outputs=tuple(f"{output}_at_{new}" for output in step.outputs), needs=needs)
    wiring |= dict.fromkeys(other.outputs, wiring.get(other.outputs[0], other))
    return f"{name}_at_{new}"


def same(value: Any) -> Any:
    return value


def unknown() -> None:
    """Stands for the step of a result that a study cannot give."""


def zero() -> Any:
    return np.zeros(())


@dataclass(frozen=True)
class Features:
    """What decides the wiring: which parameters have values, and every value that the worded ones take."""

    stated: Collection[str]
    choices: Mapping[str, Collection[str]]
    inputs: Inputs
    yearly: bool  # the flow has years, as a duration curve has not
    renews: bool  # some lifespan is longer than the equipment's life
    local_losses: bool  # minor_loss is above 0, which needs a penstock
    charges_starts: bool  # they cost something, and can be counted
    counts_units: bool  # the starts of single units are needed, which takes longer

    def when(self, condition: Any, *names: str) -> tuple[str, ...]:
        return names if condition else ()

    def optional(self, *names: str) -> tuple[str, ...]:
        return tuple(name for name in names if name in self.stated)

    def terms(self, terms: Terms) -> list[Callable[..., Any]]:
        """Those that take part. One is left out if it has parameters without a default, and none is stated."""

        def takes_part(term: Callable[..., Any]) -> bool:
            own = [PARAMETERS[name] for name in arguments(term) if name in PARAMETERS]
            left_open = [
                parameter.name for parameter in own if parameter.default is None and not parameter.given
            ]
            return not left_open or bool(self.optional(*left_open))

        return list(filter(takes_part, terms))

    @cached_property
    def renamed(self) -> dict[str, str]:
        """What is stated of a tank holds only where there is one, so its users get `built_NAME` in its place."""
        names = self.optional(*OF_TANK) if self.optional(*TANK_SIZES) else ()
        return {name: f"built_{name}" for name in names} | {f"stated_{name}": name for name in names}

    @cached_property
    def units(self) -> int:
        """The most in any design."""
        return max((len(units_of(combo)) for combo in self.choices.get("turbine_combo", ())), default=1)

    @property
    def key(self) -> Any:
        """Equal for features that give the same wiring on the same inputs."""
        flags = self.yearly, self.renews, self.local_losses, self.charges_starts, self.counts_units
        return frozenset(self.stated), tuple((name, *own) for name, own in self.choices.items()), flags

    @property
    def tank(self) -> bool:
        """Whether anything speaks of a tank."""
        names = (*TANK_SIZES, *OF_TANK)
        return bool(self.optional(*names)) or "tank" in self.choices["scope"]
