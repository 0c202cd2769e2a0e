"""Recompute an archive from what it holds, and compare."""

import tempfile
import threading
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import dask
import numpy as np
import xarray as xr

from rorx._version import __version__
from rorx.archive.integrity import deviations, tolerance
from rorx.archive.layout import Region, blocked
from rorx.archive.store import open_archive, study_of
from rorx.archive.stream import pieces, stream
from rorx.engine.curves import curves
from rorx.engine.kinds import CURVES, OPTIMUM, SENSITIVITY, SIMULATION, SWEEP, Kind, kind_of
from rorx.engine.simulate import simulate
from rorx.engine.sweep import sweep
from rorx.errors import RorxWarning
from rorx.optimization.optimize import optimize
from rorx.risk.sensitivity import sensitivity

_IN_MEMORY = 1e9  # bytes
_MAKERS: dict[Kind, Any] = {
    SWEEP: sweep,
    SIMULATION: simulate,
    CURVES: curves,
    OPTIMUM: optimize,
    SENSITIVITY: sensitivity,
}


@dataclass
class Mismatch:
    """The values of one variable that differ, and the worst of them."""

    count: int = 0
    deviation: float = -1
    stored: Any = None
    fresh: Any = None
    place: dict[str, int] = field(default_factory=dict)


@dataclass
class Comparison:
    tolerance: float
    compared: dict[str, int] = field(default_factory=dict)  # the number of values of each variable
    largest: float = 0.0  # of the deviations within the tolerance
    mismatches: dict[str, Mismatch] = field(default_factory=dict)
    skipped: dict[str, list[str]] = field(default_factory=dict)  # variables, by the reason


def _recomputed(ds: xr.Dataset, kind: Kind) -> xr.Dataset:
    make, options = _MAKERS[kind], {}
    if kind is CURVES and "flow" in ds.coords and ds["flow"].size and (ds["flow"] > 0).all():
        options["flow"] = np.unique(ds["flow"].values)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RorxWarning)  # the archive has them
        return make(study_of(ds), **options)


def _places(ds: xr.Dataset, fresh: xr.Dataset) -> dict[Any, xr.Variable | None]:
    """Where the stored cells lie along each dimension of the whole result; None where that cannot be told.

    -1 marks a cell in which `best` found no design. A dimension that is as it was is left out.
    """
    places: dict[Any, xr.Variable | None] = {}
    for dim, size in fresh.sizes.items():
        if dim in ds.coords and dim in fresh.indexes and fresh.indexes[dim].is_unique:
            labels = ds[dim].variable
            flat = np.atleast_1d(labels.values).ravel()
            found = fresh.indexes[dim].get_indexer(flat)
            blank = (flat == "") if flat.dtype.kind == "U" else flat != flat
            if ((found < 0) & ~blank).any():
                places[dim] = None
            elif labels.dims != (dim,) or not np.array_equal(found, np.arange(size)):
                places[dim] = xr.Variable(labels.dims, found.reshape(labels.shape))
        elif ds.sizes.get(dim) != size:
            places[dim] = None
    return places


def _aligned(
    fresh: xr.Variable, stored: xr.Variable, places: dict[Any, xr.Variable | None]
) -> xr.Variable | None:
    own = {dim: place for dim, place in places.items() if dim in fresh.dims and place is not None}
    if any(dim in places and dim not in own for dim in fresh.dims):
        return None
    plain = {dim: place.values for dim, place in own.items() if place.dims in ((), (dim,))}
    picked = {dim: place for dim, place in own.items() if dim not in plain}
    fresh = fresh.to_base_variable().isel(plain).isel({d: p.clip(min=0) for d, p in picked.items()})
    for place in (place for place in picked.values() if (place < 0).any()):
        fresh = fresh.where(place >= 0, {"b": False, "U": ""}.get(fresh.dtype.kind, np.nan))
    if any(stored.sizes.get(dim) != size for dim, size in fresh.sizes.items()):
        return None
    return fresh.set_dims(dict(stored.sizes))


def compare(path: Path) -> Comparison:
    """The archive's values beside those that its study gives now. Simulations are kept in a temporary folder."""
    with open_archive(path) as ds:
        result, kind = Comparison(tolerance(ds)), kind_of(ds)
        if kind not in _MAKERS:
            result.skipped[f"results of the kind {kind.name!r} do not follow from the study alone"] = list(
                map(str, ds)
            )
            return result
        fresh = _recomputed(ds, kind)
        places, counting = _places(ds, fresh), threading.Lock()
        if any(own is not None and own.dims not in ((), (dim,)) for dim, own in places.items()):
            fresh = fresh[[name for name in fresh.data_vars if name in ds.variables]]
            # Dask is slow to pick single cells.
            fresh = fresh.compute() if fresh.nbytes < _IN_MEMORY else fresh

        def check(name: str, region: Region, values: Any) -> None:
            kept = ds.variables[name][region].compute(scheduler=dask.get).values
            shares = deviations(kept, values)
            worst = np.unravel_index(shares.argmax(), shares.shape)
            with counting:
                result.compared[name] = result.compared.get(name, 0) + kept.size
                if shares[worst] <= result.tolerance:
                    result.largest = max(result.largest, float(shares[worst]))
                    return
                found = result.mismatches.setdefault(name, Mismatch())
                found.count += int((shares > result.tolerance).sum())
                if shares[worst] > found.deviation:
                    found.deviation, found.stored, found.fresh = (
                        shares[worst],
                        kept[worst],
                        np.asarray(values)[worst],
                    )
                    cuts = zip(ds[name].dims, region, worst, strict=True)
                    found.place = {str(dim): (cut.start or 0) + int(i) for dim, cut, i in cuts}

        lazy, older = {}, ds.attrs.get("rorx_version") != __version__
        for name, variable in ((str(name), v) for name, v in ds.variables.items()):
            if name in fresh.dims or name in ds.dims or not variable.size:
                continue
            if name not in fresh.variables:
                reason = "the study gives no such result"
            elif older and "generation" in fresh[name].dims:
                reason = "another version searches along another path"
            elif (values := _aligned(fresh.variables[name], variable, places)) is None:
                reason = "they were reduced, relabelled or cut loose from their labels after the run"
            elif values.chunks is None:
                check(name, (slice(None),) * values.ndim, values.values)
                continue
            else:
                dims = tuple(map(str, values.dims))
                lazy[name] = dims, blocked(dims, values.data)[0]
                continue
            result.skipped.setdefault(reason, []).append(name)

        with tempfile.TemporaryDirectory(prefix="rorx-") as folder:
            arrays = (array for _, array in lazy.values())
            stream(arrays, pieces(lazy), Path(folder), lambda p, v: check(p.name, p.region, v), "Recomputing")
    return result
