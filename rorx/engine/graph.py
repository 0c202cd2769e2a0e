"""Turn a plan into dask arrays: one blockwise layer for each step."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize

from rorx._version import __version__
from rorx.engine.plan import Plan, run_step
from rorx.engine.steps import ALONG, Step
from rorx.errors import named
from rorx.model.arrays import Array
from rorx.model.limits import GROUPS
from rorx.runtime.chunks import DESIGNS, RATES, TANK_DESIGNS, VALUES, choose_chunks

Dims = tuple[str, ...]
SIMULATION = "simulate"  # starts the name of each layer that runs the record
READING = "read_sites"  # and of each that reads the records of some sites


@dataclass(frozen=True)
class _Source:
    """Where a name's values are: a constant, or a dask array whose blocks may be tuples of results."""

    dims: Dims
    array: Any
    place: int | None = None

    @property
    def lazy(self) -> bool:
        return isinstance(self.array, da.Array)


def spans(plan: Plan, parameters: Mapping[str, Dims], order: Dims) -> dict[str, Dims]:
    """The dimensions of every parameter and result in a plan, their own axes aside."""

    def reach(step: Step, spanned: list[Dims]) -> list[Dims]:
        return [tuple(dim for dim in order if any(dim in own for own in spanned))] * len(step.outputs)

    return plan.run({name: parameters.get(name, ()) for name in plan.values}, reach)


def _chunks(plan: Plan, dims: Mapping[str, Dims], sizes: Mapping[str, int]) -> dict[str, int]:
    lengths = {name: max(plan.labels(axis).size, GROUPS) for name, axis in ALONG.items()}
    limits = [(dims[name], VALUES / lengths.get(name, 1)) for name in dims]
    slow = (step.outputs[-1] for step in plan.steps if step.costly and not step.physical)
    limits += [(dims[name], RATES) for name in slow if not name.endswith("payback")]
    tank = min(TANK_DESIGNS[rule] for rule in plan.features.choices["tank_rule"])
    for step in (step for step in plan.steps if step.physical):
        limits.append(
            (
                dims[step.outputs[-1]],
                tank if "starts" in step.outputs else DESIGNS * (1 if step.costly else 8),
            )
        )
    return choose_chunks(sizes, sorted(set(limits), key=lambda limit: (limit[1], limit[0])))


def _run(step: Step, source: str, layout: tuple[Any, ...], inputs: Any, *blocks: Any) -> tuple[Array, ...]:
    """`layout` has, for each input, a constant or how to find it in its block and align its axes."""
    remaining, arguments = iter(blocks), []
    shape: tuple[int, ...] = ()
    for item in layout:
        if isinstance(item, tuple):
            place, axes = item
            block = next(remaining)
            item = (block if place is None else block[place])[axes]
            shape = np.broadcast_shapes(shape, item.shape[: len(axes) - 1])
        arguments.append(item)
    with named(source):
        results = run_step(step, inputs, arguments)
    full = (shape + r.shape[-1:] if n in ALONG else shape for n, r in zip(step.outputs, results, strict=True))
    return tuple(
        r if step.physical or r.shape == s else np.broadcast_to(r, s).copy()
        for r, s in zip(results, full, strict=True)
    )


def _pick(place: int, length: int | None, results: tuple[Array, ...]) -> Array:
    return results[place] if length is None else results[place][..., :length]


def lazy_outputs(
    plan: Plan,
    parameters: Mapping[str, Dims],
    sizes: Mapping[str, int],
    checksum: str,
    chunks: Mapping[str, int],
) -> dict[str, tuple[Dims, da.Array]]:
    """Each output's dimensions and array. Names depend only on the inputs, so equal work has equal keys."""
    dims = spans(plan, parameters, tuple(sizes))
    chunks = _chunks(plan, dims, sizes) | dict(chunks)
    seed = tokenize(checksum, plan.inputs.hourly, __version__)
    inputs = dask.delayed(plan.inputs, name=f"inputs-{seed}", traverse=False)

    sources = {}
    for name, values in plan.values.items():
        if dims[name] and name in plan.used:
            cut = tuple(chunks[dim] for dim in dims[name])
            values = da.from_array(values, cut, name=f"{name}-{tokenize(values, dims[name], cut)}")
        sources[name] = _Source(dims[name], values)
    plan.run(sources, lambda step, needs: _apply(plan, step, needs, tuple(sizes), inputs))

    outputs = {}
    for name in plan.outputs:
        source, along = sources[plan.origin(name)], ALONG.get(name)
        length = plan.labels(along).size if along else None
        array, span = source.array, (*source.dims, *([along] if along else []))
        if not source.lazy:
            values = _pick(0, length, (array,))
            array = da.from_array(values, -1, name=f"{name}-{tokenize(values)}")
        elif source.place is not None:
            array = da.blockwise(
                partial(_pick, source.place, length), span, array, source.dims,
                new_axes={along: length} if along else None,
                name=f"{name}-{tokenize(array.name, length)}",
                meta=np.empty((0,) * len(span), bool if name == "feasible" else np.float64),
                align_arrays=False,
            )  # fmt: skip
        outputs[name] = (span, array)
    return outputs


def _apply(plan: Plan, step: Step, needs: list[_Source], order: Dims, inputs: Any) -> list[_Source]:
    if not step.costly and not any(source.lazy for source in needs):
        with named(plan.source):
            return [_Source((), result) for result in plan.now(step, [s.array for s in needs])]
    dims = tuple(dim for dim in order if any(dim in source.dims for source in needs))
    layout = tuple(
        (source.place, (*(slice(None) if dim in source.dims else None for dim in dims), ...))
        if source.lazy
        else source.array
        for source in needs
    )
    lazy = [source for source in needs if source.lazy]
    token = tokenize(inputs.key, step.outputs, step.needs, dims, repr([_fingerprint(s) for s in needs]))
    simulates = step.physical and step.costly
    # Dask would fuse a layer into a wider one that alone uses it, and so repeat it for each of the wider one's
    # chunks. It never fuses layers whose annotations differ.
    with dask.annotate(**({"rorx_step": token} if step.costly else {})):
        array = da.blockwise(
            partial(_run, step, plan.source, layout), dims,
            inputs if step.physical else None, None,
            *(item for source in lazy for item in (source.array, source.dims)),
            name=f"{SIMULATION if simulates else 'step'}_{step.outputs[-1]}-{token}",
            meta=np.empty((0,) * len(dims), object),
            align_arrays=False,
        )  # fmt: skip
    return [_Source(dims, array, place) for place in range(len(step.outputs))]


def _fingerprint(source: _Source) -> Any:
    return (source.array.name, source.place) if source.lazy else source.array.tolist()
