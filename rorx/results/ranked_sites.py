"""A screening's sites in order, each with its best design."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.checks import figure_checks
from rorx.engine.slicing import dimensions, hold, result, site_dimension
from rorx.errors import InputError
from rorx.model.arrays import Array
from rorx.selection.best import winners
from rorx.selection.cells import objectives, setting
from rorx.selection.ranking import design_dimensions
from rorx.study.display import in_sentence
from rorx.study.outputs import attributes, lower_is_better
from rorx.study.parameters import PARAMETERS

_AT_ONCE = 100e6  # bytes


def energy_name(ds: xr.Dataset) -> str:
    """That of the energy that is appraised."""
    return "surplus" if np.all(setting(ds, "scope") == "tank") else "energy"


def _parts(ds: xr.Dataset, dim: str) -> Iterator[xr.Dataset]:
    """Some sites at a time, in memory. A small chunk is not cut, since it would be computed twice."""
    count = max(int(_AT_ONCE * ds.sizes[dim] / ds.nbytes), 1)
    chunk = min((v.chunksizes[dim][0] for v in ds.data_vars.values() if dim in v.chunksizes), default=1)
    count -= count % chunk if count > chunk else 0
    return (ds.isel({dim: slice(first, first + count)}).compute() for first in range(0, ds.sizes[dim], count))


def _at_an_edge(table: xr.Dataset, tried: xr.Dataset, kpi: str, dim: str) -> Array:
    """Where the best design has the least or the greatest of the numbers that were swept for it."""
    flags = np.zeros(table.sizes[dim], bool)
    for name, swept in study_of(tried).sweep.items():
        if PARAMETERS[name].numeric and name in table.coords and table[name].dims == (dim,):
            values, limits = tried[name].values if name in tried.dims else swept, PARAMETERS[name]
            ends = {min(values), max(values)} - {limits.low, limits.high}
            matters = len(values) > 1 and (name in tried[kpi].dims or name not in tried.dims)
            flags |= np.isin(table[name].values, list(ends)) & matters
    return flags


def _failed_checks(table: xr.Dataset, dim: str) -> Array:
    checks = figure_checks({str(n): v.values for n, v in table.variables.items()})
    failed = {in_sentence(name): np.broadcast_to(flags, table.sizes[dim]) for name, flags in checks.items()}
    return np.array([", ".join(n for n in failed if failed[n][i]) for i in range(table.sizes[dim])], str)


def ranked_sites(ds: xr.Dataset, kpi: str | None, at: Mapping[str, Any]) -> xr.Dataset:
    if (dim := site_dimension(ds := hold(ds, at=at))) is None or not ds.sizes[dim]:
        raise InputError(
            'this result has no sites to rank. They come from a table of cases with role = "site".'
        )
    kpi, choices = kpi or objectives(ds)[0], design_dimensions(ds)
    if set(result(ds, kpi).dims) - {dim, *choices, *dimensions(ds, "assumption")} or kpi not in ds.data_vars:
        raise InputError(
            f"{kpi} is not one number for each design. Rank by another result, such as npv or lcoe."
        )
    tried = hold(ds, [name for name in dimensions(ds, "assumption") if name not in choices])
    tried = tried.drop_dims([name for name in tried.dims if name not in (dim, *choices)])
    parts, flags = zip(*(winners(part, kpi, choices) for part in _parts(tried, dim)), strict=True)
    table = xr.concat(parts, dim, "minimal", "minimal", "override", join="override")
    found = np.concatenate([own.values for own in flags])

    scores = np.where(found, table[kpi].values * (1 if lower_is_better(kpi) else -1), np.inf)
    order = np.argsort(scores, kind="stable")
    table, found = table.isel({dim: order}), found[order]
    problem = table["problem"].values if "problem" in table.coords else ""
    unfit = np.where(found | (problem != ""), problem, f"no design is feasible and has a value for {kpi}.")
    table = table.assign_coords(
        problem=(dim, unfit, table["problem"].attrs if "problem" in table.coords else {})
    )
    numbers = {n: v.where(xr.Variable(dim, found)) for n, v in table.data_vars.items() if v.dtype.kind == "f"}
    table = table.assign(numbers)
    if "on_bound" not in table:
        attrs = attributes("On a bound", "") | {"comment": "Whether a wider sweep might give a better design"}
        table["on_bound"] = dim, _at_an_edge(table, tried, kpi, dim) & found, attrs
    table["failed_checks"] = dim, np.where(found, _failed_checks(table, dim), ""), {"long_name": "Fails"}
    if "lcoe" in table and (energy := energy_name(ds)) in table:
        cheapest, supply = np.argsort(table["lcoe"].values, kind="stable"), np.empty(found.size)
        supply[cheapest] = table[energy].where(table["lcoe"].notnull()).values[cheapest].cumsum()
        attrs = attributes("Cumulative energy", "kWh/year") | {
            "comment": "Of this site and all that are cheaper"
        }
        table["cumulative_energy"] = dim, supply, attrs
    rank = xr.Variable(dim, np.where(found, np.arange(1, found.size + 1), np.nan), attributes("Rank", ""))
    coords = {dim: table[dim].variable, "rank": rank} | dict(table.coords.variables)
    return xr.Dataset(table.data_vars.variables, coords, ds.attrs | {"objective": kpi})
