"""Compute a sweep's new values from the results that an archive already holds."""

from dataclasses import replace
from functools import partial

import dask
import numpy as np
import xarray as xr
from dask.base import tokenize

from rorx.archive.reader import STORED
from rorx.engine.graph import SIMULATION, lazy_outputs
from rorx.engine.grid import grid
from rorx.engine.plan import Plan, make_plan
from rorx.engine.steps import ALONG, Step
from rorx.engine.sweep import evaluate
from rorx.model.arrays import Array
from rorx.study.study import Study


def simulated(values: xr.DataArray) -> bool:
    """Whether computing this runs the record."""
    return values.chunks is not None and any(n.startswith(f"{SIMULATION}_") for n in values.data.dask.layers)


def _look_up(stored: xr.Variable, *places: Array) -> Array:
    """The block of a stored result that these runs of positions span."""
    part = stored[tuple(slice(run.min(), run.max() + 1) for run in places)]
    return part.compute(scheduler=dask.get).values


def new_values(study: Study, old: xr.Dataset, dim: str) -> xr.Dataset:
    """The study's results at the labels of `dim` that `old` lacks.

    A simulated result that does not vary along `dim`, as energy does not with price, is read from `old`.
    """
    parameters = grid(study)
    whole = evaluate(study, parameters, [str(name) for name in old.data_vars])
    new = ~whole.indexes[dim].isin(old.indexes[dim])
    sizes = {str(array.dims[0]): array.size for array in parameters.values()} | {dim: int(new.sum())}
    dims = {name: (str(array.dims[0]),) for name, array in parameters.items()}
    full = make_plan(study, {name: array.values for name, array in parameters.items()}, [])
    values = full.values | {name: full.values[name][new] for name in parameters if dims[name] == (dim,)}

    wiring = dict(full.wiring)
    for name, stored in old.data_vars.items():
        span = whole[name].dims
        fits = set(stored.dims) == set(span) and dim not in span
        if fits and simulated(whole[name]) and not simulated(stored) and full.origin(str(name)) == name:
            variable = stored.variable.transpose(*span)
            places = {
                f"{STORED}{d}_{tokenize(variable.data)}": str(d) for d in span if d != ALONG.get(str(name))
            }
            values |= {place: np.arange(sizes[d]) for place, d in places.items()}
            dims |= {place: (d,) for place, d in places.items()}
            wiring[str(name)] = Step(partial(_look_up, variable), (str(name),), tuple(places))

    plan: Plan = replace(full, values=values, wiring=wiring, steps=[], outputs=[], used=set())
    for name in (name for name in old.data_vars if dim in whole[name].dims):
        plan.add(str(name))
    arrays = lazy_outputs(plan, dims, sizes, study.checksum, {})
    return xr.Dataset(
        arrays, {name: axis[new] if name == dim else axis for name, axis in whole.indexes.items()}
    )
