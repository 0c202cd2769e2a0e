"""A result's labelled dimensions: their roles, and holding them at a value."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.errors import InputError, did_you_mean, warn
from rorx.study.display import capitalised, in_sentence, label, quantity
from rorx.study.outputs import PERIODS
from rorx.study.values import number


def result(ds: xr.Dataset, name: str) -> xr.DataArray:
    if name not in ds.variables:
        raise InputError(f"there is no result {name!r} here. {did_you_mean(name, ds.data_vars)}")
    return ds[name]


def dimensions(ds: xr.Dataset, role: str) -> list[str]:
    """The dimensions along which the "design" varies, or an "assumption"."""
    return [str(dim) for dim in ds.dims if dim in ds.coords and ds[dim].attrs.get("role") == role]


def site_dimension(ds: xr.Dataset) -> str | None:
    """That of a screening. A slice at one site has none."""
    return next(iter(dimensions(ds, "site")), None)


def chosen_in_cells(ds: xr.Dataset, names: Iterable[Any]) -> list[str]:
    """Those of these dimensions over which `best` chose, so that they now label each cell."""
    return [str(name) for name in names if name in ds.coords and ds[name].ndim and name not in ds.dims]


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
        spelled += [str(value).lower()] * (axis.name == "turbine_combo")  # as they are printed: "Francis"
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


def value_words(axis: xr.DataArray, value: Any) -> str:
    """One of a dimension's values."""
    if axis.dtype.kind in "iuf" and axis.name not in PERIODS:
        return quantity(float(value), axis.attrs, 6)
    return capitalised(axis.name, str(value))


def where_held(ds: xr.Dataset | xr.DataArray, names: Iterable[str]) -> str:
    """Held dimensions in words, such as "price 0.097 €/kWh, lifespan 20 years"."""
    axes = (ds[name] for name in names)
    return ", ".join(f"{in_sentence(label(axis))} {value_words(axis, axis.item())}" for axis in axes)


def roles(ds: xr.Dataset) -> list[str]:
    """The dimensions of the study's sweep and cases."""
    return [*dimensions(ds, "design"), *dimensions(ds, "assumption")]
