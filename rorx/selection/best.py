"""The best design in each cell of a scenario space, and surfaces through it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.notes import BENCHMARK
from rorx.engine.slicing import check_dimensions, dimensions, hold, result, site_dimension, where_held
from rorx.errors import InputError, warn
from rorx.selection.cells import passed_over
from rorx.selection.ranking import feasible, is_benchmark, score

_EAGER_BYTES = 400e6  # a larger result of `best` stays lazy


def _winner(scores: xr.Variable, over: list[str]) -> tuple[xr.Variable, xr.Variable]:
    """Each design's number, and in each cell the number of the first best design; -1 where there is none."""
    shape = [scores.sizes[dim] for dim in over]
    numbers = xr.Variable(over, np.arange(np.prod(shape, dtype=int)).reshape(shape))
    top = scores.max(over).compute()  # apart from the search, so that no chunk is kept waiting
    first = numbers.where(scores == top, numbers.size).min(over).compute()
    return numbers, first.where(top > -np.inf, -1).astype(int)


def best(
    ds: xr.Dataset, kpi: str | None, over: str | Iterable[str] | None, at: Mapping[str, Any]
) -> xr.Dataset:
    ds, kpi = hold(ds, at=at), kpi or str(ds.attrs.get("objective", "npv")).split(", ")[0]
    names = dimensions(ds, "design") if over is None else [over] if isinstance(over, str) else list(over)
    check_dimensions(ds, names)
    if site_dimension(ds) and ds.nbytes < _EAGER_BYTES:
        ds = ds.compute()  # once, since all results of a site come together
    chosen, found = winners(ds, kpi, names)
    if names and (caution := passed_over(ds, kpi)):
        warn(caution)
    if count := int((unfit := ~feasible(ds, (*found.dims, *names))).sum()):
        warn(f"{count:,} of {unfit.size:,} designs are infeasible and were passed over.")
    if is_benchmark(ds).all():
        warn(BENCHMARK)
    if not found.any():
        raise InputError(
            f"no design here is feasible and has a value for {kpi}. Try other turbines or another KPI."
        )
    if not found.all():
        warn(
            f"In {int((~found).sum()):,} of {found.size:,} cells no feasible design has a {kpi}; they hold NaN."
        )
    return chosen.compute() if not found.ndim or ds.nbytes < _EAGER_BYTES else chosen


def winners(ds: xr.Dataset, kpi: str, names: list[str]) -> tuple[xr.Dataset, xr.Variable]:
    """The best along these dimensions, and the cells that have one."""
    scores = score(ds, kpi, names)
    scores = scores.set_dims(
        {dim: ds.sizes[dim] for dim in names if dim not in scores.dims} | dict(scores.sizes)
    )
    numbers, winner = _winner(scores, names)
    found = winner >= 0
    places = np.unravel_index(np.maximum(winner.values, 0), numbers.shape) if names else ()
    picks = {dim: xr.Variable(winner.dims, place) for dim, place in zip(names, places, strict=True)}
    if not winner.ndim:
        chosen = ds.isel(picks)
    else:
        coords = {name: _gather(c.variable, picks, found) for name, c in ds.coords.items()}
        variables = {name: _mask(v.variable, numbers, winner) for name, v in ds.data_vars.items()}
        chosen = xr.Dataset(variables, coords, ds.attrs)
        chosen = chosen.assign_coords(
            {dim: chosen[dim].assign_attrs(best_by=kpi).variable for dim in names if dim in coords}
        )
    return chosen, found


def _gather(labels: xr.Variable, picks: Mapping[str, xr.Variable], found: xr.Variable) -> xr.Variable:
    if not picks.keys() & set(labels.dims):
        return labels
    chosen = labels.to_base_variable().isel(picks, missing_dims="ignore")
    return chosen if found.all() else chosen.where(found, np.nan if labels.dtype.kind in "iuf" else "")


def _mask(values: xr.Variable, numbers: xr.Variable, winner: xr.Variable) -> xr.Variable:
    """The winner's values, by a masked reduction, which dask does chunk by chunk."""
    own = [dim for dim in numbers.dims if dim in values.dims]
    if not own:
        return values
    places = dict(
        zip(numbers.dims, np.unravel_index(np.maximum(winner.values, 0), numbers.shape), strict=True)
    )
    wins: Any = winner >= 0
    if values.chunks is not None:
        wins = wins.chunk({dim: values.chunksizes[dim] for dim in winner.dims if dim in values.dims})
    for dim in own:
        steps = xr.Variable(dim, np.arange(values.sizes[dim]))
        steps = steps if values.chunks is None else steps.chunk({dim: values.chunksizes[dim]})
        wins = wins & (steps == winner.copy(data=places[dim].astype(np.min_scalar_type(steps.size))))
    picked = (
        values.where(wins, False).any(own)
        if values.dtype == bool
        else values.where(wins, 0).sum(own, skipna=False)
    )
    picked = picked if values.dtype == bool or (winner >= 0).all() else picked.where(winner >= 0)
    return xr.Variable(picked.dims, picked.data, values.attrs).transpose(*winner.dims, ...)


def surface(ds: xr.Dataset, kpi: str, x: str, y: str, at: Mapping[str, Any]) -> xr.DataArray:
    values = result(ds, kpi)
    check_dimensions(ds, (x, y))
    if x == y or x in at or y in at:
        raise InputError("a surface needs two different dimensions, and neither of them can be held.")
    held = [str(dim) for dim in ds.dims if dim not in (x, y) and (dim in values.dims or dim in at)]
    cut = hold(ds, held, at)
    plane = cut[kpi].broadcast_like(cut[x]).broadcast_like(cut[y]).transpose(y, x)
    if "feasible" in cut and kpi != "feasible":
        flags = hold(cut, [str(dim) for dim in cut["feasible"].dims if dim not in (x, y)])["feasible"]
        plane = plane.assign_coords(feasible=flags.variable.set_dims(dict(plane.sizes)))
    return plane.rename(kpi).assign_attrs(values.attrs, held=where_held(cut, held)).compute()
