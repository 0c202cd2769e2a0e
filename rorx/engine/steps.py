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

from rorx.model import cashflow, lending
from rorx.model.terms import Terms, arguments, call
from rorx.model.turbines import units_of
from rorx.study.inputs import Inputs
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS, TANK_SIZES

# Results with one more axis, the last.
ALONG = {name: output.along for name, output in OUTPUTS.items() if output.along} | dict.fromkeys(
    ("river_energy", "river_value", "tank_energy", "tank_value", "yearly_value", "yearly_surplus_value",
     "appraised_yearly_value", "yearly_wetness"), "year",
) | dict.fromkeys(("river_months", "tank_months"), "month")  # fmt: skip


ALONG |= {
    f"{prefix}{name}": axis
    for name, axis in ALONG.items()
    for prefix in ("computed_", "baseline_", "baseline_computed_")
}

OF_TANK = ("tank_count", "tank_height", "tank_cost", "surplus")  # results that a study may state


@dataclass(frozen=True, eq=False)
class Step:
    function: Callable[..., Any]
    outputs: tuple[str, ...]
    needs: tuple[str, ...]
    physical: bool = False  # takes the study's `Inputs`, and `needs` by name rather than in order
    costly: bool = False  # runs a compiled kernel
    keywords: tuple[str, ...] = ()  # by which a physical step takes its `needs`, where these were renamed


def by_name(*functions: Callable[..., Any]) -> list[Step]:
    """Steps whose result is named as their function."""
    return [Step(function, (function.__name__,), arguments(function)) for function in functions]


def plain(output: str, function: Callable[..., Any], *needs: str) -> Step:
    return Step(function, (output,), needs)


def physical(function: Callable[..., Any], outputs: str, *needs: str, costly: bool = False) -> Step:
    return Step(function, tuple(outputs.split()), tuple(dict.fromkeys(needs)), True, costly)


_STREAMS = {"prices": cashflow.price, "payments": cashflow.payment}
# Arguments that stand for those of these functions.
_BUNDLES: dict[str, Callable[..., Any]] = {"loan": lending.loan, "taxed": lending.taxed}


def _on_streams(
    function: Callable[..., Any], terms: Mapping[str, Any], path: Any, names: tuple[str, ...], *values: Any
) -> Any:
    known = dict(zip(names, values, strict=True))
    streams = {}
    for kind, own in terms.items():
        made = (call(term, known | {"price_path": path}) for term in own)
        streams[kind] = [
            s for each in made for s in (each if isinstance(each, list) else [each]) if np.any(s.amount)
        ]
    if (delay := known.get("construction_years")) is not None:
        streams = {kind: [stream.after(delay) for stream in own] for kind, own in streams.items()}
        known["lifespan"] = known["lifespan"] + delay
    return _with_bundles(function, known | streams)


def _with_bundles(function: Callable[..., Any], known: dict[str, Any]) -> Any:
    return call(
        function, known | {n: _with_bundles(_BUNDLES[n], known) for n in arguments(function) if n in _BUNDLES}
    )


def _unbundled(function: Callable[..., Any]) -> list[str]:
    return [own for n in arguments(function) for own in (_unbundled(_BUNDLES[n]) if n in _BUNDLES else [n])]


def cash_step(
    features: "Features", function: Callable[..., Any], costly: bool = False, outputs: str = ""
) -> Step:
    """A step, by default named as its function, whose arguments `prices` and `payments` are the cash flow's streams.

    Their years, and the function's `lifespan`, count from the start of construction.
    """
    own = _unbundled(function)
    terms = {name: features.terms(_STREAMS[name]) for name in own if name in _STREAMS}
    names = [*own, *chain(*map(arguments, chain(*terms.values()))), *features.optional("construction_years")]
    needs = tuple(name for name in dict.fromkeys(names) if name not in (*_STREAMS, "price_path"))
    run = partial(_on_streams, function, terms, features.inputs.price_path, needs)
    return Step(run, tuple(outputs.split()) or (function.__name__,), needs, costly=costly)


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
    financed: bool
    one_river: bool  # every design is run through the same flows
    partly: tuple[str, ...]  # results that some cases state and others leave to the model; not among `stated`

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
        """What is stated of a tank holds only where there is one, so its users get `built_NAME` in its place.

        Those of a result that is partly stated get `filled_NAME`.
        """
        names = self.optional(*OF_TANK) if self.optional(*TANK_SIZES) else ()
        renamed = {name: f"built_{name}" for name in names} | {name: f"filled_{name}" for name in self.partly}
        return renamed | {f"stated_{name}": name for name in renamed}

    @cached_property
    def units(self) -> int:
        """The most in any design."""
        return max((len(units_of(combo)) for combo in self.choices.get("turbine_combo", ())), default=1)

    @cached_property
    def key(self) -> Any:
        """Equal for features that give the same wiring on the same inputs."""
        flags = (
            self.yearly,
            self.renews,
            self.local_losses,
            self.charges_starts,
            self.counts_units,
            self.financed,
            self.one_river,
            self.partly,
        )
        return frozenset(self.stated), tuple((name, *own) for name, own in self.choices.items()), flags

    @property
    def tank(self) -> bool:
        """Whether anything speaks of a tank."""
        names = (*TANK_SIZES, *OF_TANK)
        return bool(self.optional(*names) or set(self.partly) & set(names)) or "tank" in self.choices["scope"]
