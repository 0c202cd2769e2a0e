"""Slice a scenario space: hold dimensions, cut surfaces, and find the best designs."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.errors import InputError, did_you_mean, warn
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import OUTPUTS
from rorx.study.values import number

_EAGER_BYTES = 400e6  # a larger result of `best` stays lazy


def result(ds: xr.Dataset, name: str) -> xr.DataArray:
    if name not in ds.variables:
        raise InputError(f"there is no result {name!r} here. {did_you_mean(name, ds.data_vars)}")
    return ds[name]


def lower_is_better(name: str) -> bool:
    name = name.removeprefix("robust_")
    return name in OUTPUTS and OUTPUTS[name].better == "lower"


def dimensions(ds: xr.Dataset, role: str) -> list[str]:
    """The dimensions along which the "design" varies, or an "assumption"."""
    return [str(dim) for dim in ds.dims if dim in ds.coords and ds[dim].attrs.get("role") == role]


def check_dimensions(ds: xr.Dataset, names: Iterable[str]) -> None:
    for name in names:
        if name not in ds.dims:
            remedy = did_you_mean(name, ds.dims) if ds.dims else "Add it to [sweep]."
            raise InputError(f"{name!r} is not a dimension here. {remedy}")


def position(axis: xr.DataArray, wanted: Any = None) -> int:
    """Where a value stands on a dimension; by default the base case's, or else the middle number or first label.

    A number that was not swept gives the nearest that was, with a warning unless it is the base case's.
    """
    value = axis.attrs.get("base") if wanted is None else wanted
    if axis.dtype.kind not in "iuf":
        labels = [str(item) for item in axis.values]
        spelled = [str(value), *([str(float(value))] if isinstance(value, int) else [])]
        if wanted is not None and not set(spelled) & set(labels):
            raise InputError(f"{axis.name} has no value {wanted!r}. {did_you_mean(wanted, labels)}")
        return next((labels.index(text) for text in spelled if text in labels), 0)
    if value is None or (wanted is None and isinstance(value, str)):
        return int(np.argsort(axis.values)[(axis.size - 1) // 2])
    try:
        value = number(value, percent=True)
    except InputError as error:
        raise InputError(f"{axis.name}: {error}") from None
    nearest = int(np.abs(axis.values - value).argmin())
    if wanted is not None and not np.isclose(axis.values[nearest], value, rtol=1e-9, atol=0):
        warn(f"{axis.name} = {value:g} was not swept; the nearest value, {axis.values[nearest]:g}, is used.")
    return nearest


def hold(ds: xr.Dataset, names: Iterable[str] = (), at: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Fix the dimensions in `at` at its values, and the others in `names` at the base case."""
    wanted = {**dict.fromkeys(names), **(at or {})}
    check_dimensions(ds, wanted)
    return ds.isel({name: position(ds[name], value) for name, value in wanted.items()})


def where_held(ds: xr.Dataset | xr.DataArray, names: Iterable[str]) -> str:
    """Held dimensions in words, such as "price 0.097 €/kWh, lifespan 20 years"."""
    words = []
    for axis in (ds[name] for name in names):
        value = str(axis.item()) if axis.name == "year" else quantity(axis.item(), axis.attrs, 6)
        words.append(f"{in_sentence(label(axis))} {value}")
    return ", ".join(words)


def surface(ds: xr.Dataset, kpi: str, x: str, y: str, at: Mapping[str, Any]) -> xr.DataArray:
    values = result(ds, kpi)
    check_dimensions(ds, (x, y))
    if x == y or x in at or y in at:
        raise InputError("a surface needs two different dimensions, and neither of them can be held.")
    held = [str(dim) for dim in ds.dims if dim not in (x, y) and (dim in values.dims or dim in at)]
    cut = hold(ds, held, at)
    plane = cut[kpi].broadcast_like(cut[x]).broadcast_like(cut[y]).transpose(y, x)
    if "feasible" in cut and kpi != "feasible":
        feasible = hold(cut, [str(dim) for dim in cut["feasible"].dims if dim not in (x, y)])["feasible"]
        plane = plane.assign_coords(feasible=feasible.variable.set_dims(dict(plane.sizes)))
    return plane.rename(kpi).assign_attrs(values.attrs, held=where_held(cut, held)).compute()


def score(ds: xr.Dataset, kpi: str) -> xr.DataArray:
    """A KPI turned so that higher is better; -inf where it is undefined or the design is infeasible."""
    values = result(ds, kpi).reset_coords(drop=True) if kpi not in ds.dims else ds[kpi].rename(None)
    # A result of an analysis, such as the chance of a loss, says in its attributes that less is better.
    values = -values if lower_is_better(kpi) or values.attrs.get("better") == "lower" else values
    usable = (
        values.notnull() & ds["feasible"].reset_coords(drop=True) if "feasible" in ds else values.notnull()
    )
    return values.where(usable, -np.inf)


def _winner(scores: xr.DataArray, over: list[str]) -> tuple[xr.Variable, xr.Variable]:
    """Each design's number, and in each cell the number of the first best design; -1 where there is none."""
    shape = [scores.sizes[dim] for dim in over]
    numbers = xr.Variable(over, np.arange(np.prod(shape, dtype=int)).reshape(shape))
    top = scores.variable.max(over).compute()  # apart from the search, so that no chunk is kept waiting
    first = numbers.where(scores.variable == top, numbers.size).min(over).compute()
    return numbers, first.where(top > -np.inf, -1).astype(int)


def best(
    ds: xr.Dataset, kpi: str | None, over: str | Iterable[str] | None, at: Mapping[str, Any]
) -> xr.Dataset:
    ds, kpi = hold(ds, at=at), kpi or str(ds.attrs.get("objective", "npv")).split(", ")[0]
    names = dimensions(ds, "design") if over is None else [over] if isinstance(over, str) else list(over)
    check_dimensions(ds, names)
    scores = score(ds, kpi)
    scores = scores.expand_dims({dim: ds.sizes[dim] for dim in names if dim not in scores.dims})
    numbers, winner = _winner(scores, names)

    if "feasible" in ds and (count := int((~ds["feasible"]).sum())):
        warn(f"{count:,} of {ds['feasible'].size:,} designs are infeasible and were passed over.")
    found = winner >= 0
    if not found.any():
        raise InputError(
            f"no design here is feasible and has a value for {kpi}. Try other turbines or another KPI."
        )
    if not found.all():
        warn(
            f"In {int((~found).sum()):,} of {found.size:,} cells no feasible design has a {kpi}; they hold NaN."
        )

    places = np.unravel_index(np.maximum(winner.values, 0), numbers.shape) if names else ()
    picks = {dim: xr.Variable(winner.dims, place) for dim, place in zip(names, places, strict=True)}
    if not winner.ndim:
        chosen = ds.isel(picks)
    else:
        coords = {name: _gather(c.variable, picks, found) for name, c in ds.coords.items()}
        variables = {name: _mask(v.variable, numbers, winner) for name, v in ds.data_vars.items()}
        chosen = xr.Dataset(variables, coords, ds.attrs)
    return chosen.compute() if not winner.ndim or ds.nbytes < _EAGER_BYTES else chosen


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


def ranking(ds: xr.Dataset, kpi: str, count: int) -> list[xr.Dataset]:
    """The best designs, best first, in a Dataset whose assumptions are held."""
    names = dimensions(ds, "design")
    scores = score(ds, kpi).compute()
    order = np.argsort(-scores.values, axis=None, kind="stable")[:count]
    idle = {dim: position(ds[dim]) for dim in names if dim not in scores.dims}
    places = (np.unravel_index(i, scores.shape) for i in order if scores.values.flat[i] > -np.inf)
    return [ds.isel(idle | dict(zip(map(str, scores.dims), place, strict=True))) for place in places]
