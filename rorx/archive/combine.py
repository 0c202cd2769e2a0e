"""Grow a sweep: with more values on its dimensions, or by joining archives."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr

from rorx._version import __version__
from rorx.archive.differences import differences
from rorx.archive.integrity import altered, deviations, tolerance
from rorx.archive.reuse import new_values, simulated
from rorx.archive.store import ArchiveLike, as_dataset, study_of
from rorx.engine.attach import is_untouched, stamped
from rorx.engine.diagnostics import input_warnings
from rorx.engine.grid import grid
from rorx.engine.kinds import SWEEP, kind_of
from rorx.engine.plan import make_plan
from rorx.engine.slicing import chosen_in_cells
from rorx.engine.steps import ALONG
from rorx.engine.sweep import evaluate
from rorx.errors import InputError, did_you_mean, named, warn
from rorx.files import user_path
from rorx.study.build import build_study
from rorx.study.load import with_dimensions
from rorx.study.outputs import AXES, PERIODS
from rorx.study.rows import rows_of, with_rows
from rorx.study.study import Study


@dataclass(frozen=True)
class _Part:
    """Results, and a study whose dimensions are exactly theirs."""

    name: str
    ds: xr.Dataset
    study: Study


def _part(archive: ArchiveLike, name: str) -> _Part:
    ds = as_dataset(archive)
    if not isinstance(archive, xr.Dataset):
        name = str(archive)
        if changed := altered(user_path(archive)):
            raise InputError(f"{name} was changed after it was written: {changed[0]}. Run its study again.")
    with named(name):
        study = study_of(ds)
        if kind_of(ds) is not SWEEP:
            raise InputError(f"holds {kind_of(ds).name} results, and only sweeps grow. Run the larger study.")
        if study.sites is not None:
            raise InputError(
                "holds a screening, which does not grow. Run the larger study, or join the exported tables."
            )
        if chosen := chosen_in_cells(ds, rows_of(study)):
            raise InputError(
                f"holds only the best {chosen[0]} of each cell, and so cannot grow. Run the larger study."
            )
        kept = {}
        for dim, rows in rows_of(study).items():
            labels = ds[dim].values.tolist() if dim in ds.indexes else []
            if not labels or not set(labels) <= rows.keys():
                raise InputError(
                    f"{dim} is no longer the study's dimension. Slice with lists, which keep it."
                )
            kept[dim] = [rows[label] for label in labels]
        study = with_rows(study, kept)
        plan = make_plan(study, {n: array.values for n, array in grid(study).items()})
        for dim in (dim for dim in AXES if dim in ds.coords):
            if dim not in ds.indexes or not set(plan.labels(dim)) <= set(ds[dim].values):
                raise InputError(f"holds only some values of {dim}. Use the archive with all of them.")
        for variable, values in ds.data_vars.items():
            if variable not in plan.outputs or (
                variable in ALONG and ALONG[str(variable)] not in values.dims
            ):
                raise InputError(f"{variable} is not a result of its study. Drop that variable.")
        if ds.attrs.get("rorx_version", __version__) != __version__ or not is_untouched(ds):
            _check_values(ds, study)
    return _Part(name, ds, study)


def _check_values(ds: xr.Dataset, study: Study) -> None:
    """Values that may have been edited, or are of another version, must be those that the study gives now."""
    fresh = evaluate(study, grid(study), map(str, ds.data_vars))
    stored, fresh = xr.align(ds.reset_coords(drop=True), fresh.reset_coords(drop=True), join="inner")
    shares = (
        xr.apply_ufunc(deviations, stored, fresh, dask="parallelized", output_dtypes=[float]).max().compute()
    )
    name = next((name for name in shares.data_vars if shares[name] > tolerance(ds)), None)
    if name is not None and (version := ds.attrs.get("rorx_version", __version__)) != __version__:
        raise InputError(
            f"rorx {version} wrote it, and rorx {__version__} gives another {name}, so their results do not mix. "
            "Run its study again."
        )
    if name is not None:
        raise InputError(
            f"its {name} was edited after it was computed, so fresh values would not match it. "
            "Use the unedited results, and edit afterwards."
        )


def _conform(ds: xr.Dataset, name: str, target: xr.Dataset, along: str | None) -> xr.Variable:
    """A variable on the target's dimensions and labels, except for its own labels `along` one."""
    values, dims = ds[name].reset_coords(drop=True), target[name].dims
    values = values.isel({dim: 0 for dim in values.dims if dim not in dims}, drop=True)
    values = values.reindex({dim: target[dim].values for dim in values.dims if dim != along})
    variable = values.variable if values.chunks is not None else values.variable.chunk("auto")
    lacking = [dim for dim in dims if dim not in variable.dims]
    if not lacking:
        return variable.transpose(*dims)
    data = variable.set_dims((*lacking, *variable.dims)).transpose(*dims).data
    shape = [(ds if dim == along else target).sizes[dim] for dim in dims]
    chunks = [
        target[name].chunksizes[d][0] if d in lacking else c for d, c in zip(dims, data.chunks, strict=True)
    ]
    return xr.Variable(dims, da.broadcast_to(data, shape, chunks))


def _joined(first: xr.Dataset, second: xr.Dataset, along: str | None, study: Study) -> xr.Dataset:
    """The results of `study`, which `first` and `second` hold between them. Where both do, `first` counts."""
    target = evaluate(study, grid(study), [str(name) for name in first.data_vars])
    if along is not None:
        second = second.isel({along: ~second.indexes[along].isin(first.indexes[along])})
        labels = first.indexes[along].append(second.indexes[along])
        order = labels.get_indexer(target.indexes[along])
    variables = {}
    for name in map(str, first.data_vars):
        period = ALONG.get(name)
        if (
            period in PERIODS
            and not first.indexes[period].equals(target.indexes[period])
            and not simulated(target[name])
        ):
            values = target[name].variable  # the zeros of a plant without a tank, in years that it has gained
        elif along is None or along not in target[name].dims:
            values = _conform(first, name, target, None)
        else:
            values = xr.Variable.concat([_conform(ds, name, target, along) for ds in (first, second)], along)
            values = values if (order == np.arange(order.size)).all() else values.isel({along: order})
        variables[name] = xr.Variable(values.dims, values.data, target[name].attrs)
    sources = [ds.attrs for ds in (first, second)]
    history = dict.fromkeys(line for attrs in sources for line in attrs.get("history", "").splitlines())
    older = [
        attrs["rorx_version"] for attrs in sources if attrs.get("rorx_version", __version__) != __version__
    ]
    attrs = ({"history": "\n".join(history)} if history else {}) | (
        {"rorx_version": older[0]} if older else {}
    )
    return xr.Dataset(variables, target.coords, target.attrs | attrs)


def _union(
    first: Mapping[Any, dict[str, Any]], second: Mapping[Any, dict[str, Any]], dim: str
) -> list[dict[str, Any]]:
    """Rows of both. Numbers that were in order stay in order; anything else is added at the end."""
    known = {row.get(dim, label): row for label, row in first.items()}
    rows = list(known.values())
    for label, row in second.items():
        own = known.get(row.get(dim, label))
        if own is None:
            rows.append(row)
        elif own != row:
            name = next(name for name in row if own[name] != row[name])
            raise InputError(
                f"[cases.{dim}] {label!r} has {name} = {own[name]} in one place and {row[name]} in the other. "
                "Give one of them another label."
            )
    if all(isinstance(row.get(dim), int | float) for row in rows):
        labels = list(first)
        if labels in (sorted(labels), sorted(labels, reverse=True)):
            rows.sort(key=lambda row: row[dim], reverse=labels != sorted(labels))
    return rows


def _relabelled(part: _Part, study: Study, dim: str) -> xr.Dataset:
    """Numbers become words on a dimension that gains a word, as environmental_flow can."""
    if dim in study.cases or (part.ds[dim].dtype.kind in "iuf") == all(
        not isinstance(v, str) for v in study.sweep[dim]
    ):
        return part.ds
    labels = {row[dim]: label for label, row in rows_of(study)[dim].items()}
    return part.ds.assign_coords({dim: [labels[value] for value in part.study.sweep[dim]]})


def _finished(part: _Part) -> xr.Dataset:
    lines = input_warnings(part.study, grid(part.study))
    for line in lines:
        warn(line)
    return stamped(part.ds.assign_attrs(warnings="\n".join(lines)))


def _asked(study: Study, dim: str, values: Any) -> dict[Any, dict[str, Any]]:
    """The rows that a keyword of `extend` gives, checked as a study's own are."""
    if dim in study.sweep and values is not None:
        return rows_of(with_dimensions(study, {dim: values}))[dim]
    if dim not in study.cases:
        known = [*study.cases, *study.sweep]
        hint = did_you_mean(dim, known) if known else "It has none."
        raise InputError(
            f"{dim} is not one of its dimensions. {hint} To add a dimension, run its study with it."
        )
    document = study.document()
    wider = build_study(
        document | {"cases": document["cases"] | {dim: values}},
        study.source,
        Path(),
        study.records,
        study.prices,
    )
    if wider.cases[dim].keys() != study.cases[dim].keys():
        raise InputError(f"new cases of {dim} need exactly these columns: {', '.join(study.cases[dim])}.")
    return rows_of(wider)[dim]


def extend(archive: ArchiveLike, /, **dimensions: Any) -> xr.Dataset:
    """A sweep with more values on its dimensions, which computes only what is new.

    Parameters
    ----------
    archive : path or xarray.Dataset
        A sweep. One that was sliced or loaded is first computed again, to see that no value was edited.
    **dimensions
        A value, a list or a range table, in the parameter's own unit; for a table of cases, a dictionary of its
        columns. Values that the archive has already are passed over.

    Returns
    -------
    xarray.Dataset
        The larger sweep, lazy.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> rorx.extend(ds, price=0.07).price.values.tolist()
    [0.04, 0.07, 0.1]
    """
    part = _part(archive, "the archive")
    with named(part.name):
        own = rows_of(part.study)
        rows = {
            dim: _union(own[dim], asked, dim)
            for dim, v in dimensions.items()
            if (asked := _asked(part.study, dim, v))
        }
    # Economics first: the stored energies serve them, and new designs are then simulated once for all.
    whole = evaluate(part.study, grid(part.study))
    physical = set(whole["energy"].dims) if "energy" in whole else set()
    for dim in sorted(
        (dim for dim in rows if len(rows[dim]) > len(own[dim])), key=lambda dim: dim in physical
    ):
        study = with_rows(part.study, {dim: rows[dim]})
        old = _relabelled(part, study, dim)
        part = replace(part, ds=_joined(old, new_values(study, old, dim), dim, study), study=study)
    return _finished(part)


def _check_compatible(first: _Part, second: _Part) -> None:
    a, b = first.study, second.study
    varied = {*a.sweep, *(name for table in a.cases.values() for name in table)}
    quoted = "quoted_capex" in varied | a.settings.keys()
    lines, versions = [], {part.ds.attrs.get("rorx_version", __version__) for part in (first, second)}
    for found in differences(a, b):
        lacking = "not set" in (found.before, found.after)
        if found.section == "sweep" or found.section.startswith("cases."):
            counts = lacking or found.key == "baseline"
        elif found.key.startswith("records."):  # with hourly prices, all records together set the mean price
            counts = not lacking or a.priced or "record" not in varied
        else:  # the base value of a dimension enters no result, save through a quote or a tank's plan
            idle = found.key in varied and not a.planned({found.key: None}) and not quoted
            counts = found.section not in ("", "uncertainty", "optimize") and not idle
        if counts:
            lines.append(f"{found.place}: {found.before} in the first, {found.after} in the second")
    if not lines and len(versions) == 1 and (odd := set(first.ds.data_vars) ^ set(second.ds.data_vars)):
        lines.append(f"only one of them holds {', '.join(sorted(map(str, odd)))}")
    if lines:
        listed = "".join(f"\n  {line}" for line in lines[:10]) + ("\n  and more" if lines[10:] else "")
        raise InputError(
            f"{first.name} and {second.name} are not of one study:{listed}\n"
            "Archives merge where only the values on their dimensions differ. Sweep what differs in both."
        )


def _apart(first: _Part, second: _Part) -> list[str]:
    return [dim for dim in rows_of(first.study) if set(first.ds.indexes[dim]) != set(second.ds.indexes[dim])]


def _within(inner: _Part, outer: _Part) -> bool:
    return all(set(inner.ds.indexes[dim]) <= set(outer.ds.indexes[dim]) for dim in rows_of(inner.study))


def _pair(first: _Part, second: _Part) -> _Part:
    name, a, b = f"{first.name} and {second.name}", rows_of(first.study), rows_of(second.study)
    _check_compatible(first, second)  # a record may be in both and not in the first archive
    with named(name):
        rows = {dim: _union(a[dim], b[dim], dim) for dim in a}
    study = with_rows(first.study, rows, {**first.study.records, **second.study.records})
    if _within(second, first) or _within(first, second):
        ds = (first if _within(second, first) else second).ds
        return _Part(name, _joined(ds, ds, None, study), study)
    (dim,) = _apart(first, second)
    return _Part(
        name, _joined(_relabelled(first, study, dim), _relabelled(second, study, dim), dim, study), study
    )


def _fewer(parts: list[_Part]) -> list[_Part]:
    """The parts, with the first two that fit each other joined."""
    for i, j in itertools.combinations(range(len(parts)), 2):
        a, b = parts[i], parts[j]
        if len(_apart(a, b)) <= 1 or _within(a, b) or _within(b, a):
            return [*parts[:i], _pair(a, b), *parts[i + 1 : j], *parts[j + 1 :]]
    raise InputError(
        f"{parts[0].name} and {parts[1].name} differ along {' and '.join(_apart(*parts[:2]))}, so together they "
        "leave holes in the grid. Extend one of them until they differ along one dimension only."
    )


def merge(*archives: ArchiveLike) -> xr.Dataset:
    """Join sweeps of one study.

    Parameters
    ----------
    *archives : path or xarray.Dataset
        Two sweeps or more. Together they must fill a grid; they may overlap. The title and the base case are those of
        the first.

    Returns
    -------
    xarray.Dataset
        The larger sweep, lazy, in the units of its parts.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> rorx.merge(rorx.sweep(quote, price=[0.1]), rorx.sweep(quote, price=[0.2])).price.values.tolist()
    [0.1, 0.2]
    """
    if len(archives) < 2:
        raise InputError("merging needs two archives or more.")
    parts = [_part(archive, f"archive {place}") for place, archive in enumerate(archives, 1)]
    for part in parts[1:]:
        _check_compatible(parts[0], part)
    shared = [name for name in parts[0].ds.data_vars if all(name in part.ds for part in parts)]
    parts = [replace(part, ds=part.ds[shared]) for part in parts]  # an earlier version has fewer results
    while len(parts) > 1:
        parts = _fewer(parts)
    return _finished(parts[0])
