"""What a change of inputs did to the results."""

from dataclasses import dataclass

import dask
import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.slicing import dimensions, hold
from rorx.study.parameters import PARAMETERS


@dataclass(frozen=True)
class Change:
    """Of one result, over the cells that two archives share."""

    name: str
    share: float  # of the cells, that changed
    mean: float
    lowest: float
    highest: float


def shared(first: xr.Dataset, second: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset, dict[str, xr.DataArray]]:
    """Both on the labels that they share, and the dimensions that were held because only one has them.

    Such a dimension is held at the other's value, if that is among its labels, and else at the base case.
    """
    held, pair = {}, [first, second]
    for dim in (dim for dim in first.dims if first.sizes[dim] == second.sizes.get(dim) == 1):
        pair = [ds.isel({dim: 0}) for ds in pair]
    for side in (0, 1):
        own, other = pair[side], pair[1 - side]
        for name in (
            n for n in dimensions(own, "design") + dimensions(own, "assumption") if n not in other.dims
        ):
            if name in other.coords:
                value = None if other[name].ndim else other[name].item()
            else:
                value = study_of(other).setting(name) if name in PARAMETERS else None
            pair[side] = hold(pair[side], at={name: value if value in own.indexes[name] else None})
            held[name] = pair[side][name]
    first, second = (ds.reset_coords(drop=True) for ds in pair)
    loose = [d for d in first.dims if d not in first.indexes and first.sizes[d] != second.sizes.get(d)]
    first, second = (ds.drop_dims(loose, errors="ignore") for ds in (first, second))
    return *xr.align(first, second, join="inner", copy=False), held


def changes(first: xr.Dataset, second: xr.Dataset) -> list[Change]:
    """For each numeric result of both, which have the same labels."""
    found = {}
    for name in (str(name) for name in first.data_vars if name in second.data_vars):
        a, b = first[name].variable, second[name].variable
        if a.size and b.size and a.dtype.kind in "biuf" and b.dtype.kind in "biuf":
            a, b = a.astype(float), b.astype(float)
            step = b - a
            same = (a == b) | (abs(step) <= 1e-9 * abs(a)) | (a.isnull() & b.isnull())
            known = np.isfinite(step)
            total = step.where(known, 0).sum() / known.sum().clip(min=1)
            ends = step.where(known, np.inf).min(), step.where(known, -np.inf).max()
            found[name] = [figure.data for figure in ((~same).mean(), total, *ends)]
    with np.errstate(invalid="ignore"):
        (figures,) = dask.compute(found)
    return [Change(name, *map(float, values)) for name, values in figures.items()]
