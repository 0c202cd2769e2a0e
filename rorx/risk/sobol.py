"""Shares of a KPI's variance: estimated for uncertain inputs, and exact for the dimensions of a grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import xarray as xr

from rorx.engine.graph import spans
from rorx.engine.plan import compute, make_plan
from rorx.engine.slicing import hold, where_held
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.risk.common import IN_MEMORY, Names, answer, named_dimensions, numbers, share
from rorx.selection.ranking import feasible
from rorx.study.display import label
from rorx.study.sampling import correlations, distributions, generator, points, quantile, sample_count
from rorx.study.study import Study

TOLERANCE = 0.01
_REPLICATES = 8  # independent scramblings, whose scatter gives the intervals
_MOST_ROWS = 32768  # to which a sample of unstated size may grow
_BLOCK = 512  # rows evaluated at a time
_ORDERS = {
    "sobol_first": ("First-order Sobol index", "Share of the variance that the parameter causes alone"),
    "sobol_total": ("Total Sobol index", "Share of the variance that it causes alone and with the others"),
}
CORRELATED = "the inputs are correlated, so the variance cannot be shared out among them"
CONSTANT = "no uncertain input changes it"


@dataclass(frozen=True)
class Indices:
    """Arrays are by order (first, total), KPI and input. A KPI without indices has NaN, and a reason."""

    estimate: Floats
    margin: Floats  # half of the 95% interval
    reasons: list[str]
    rows: int


def simulated_inputs(study: Study, varied: Mapping[str, Any], kpis: Sequence[str]) -> set[str]:
    """Those of `varied` on which a physical step depends."""
    plan = make_plan(study, varied, kpis)
    reach = spans(plan, {name: (name,) for name in varied}, tuple(varied))
    return {
        name for step in plan.steps if step.physical for n in step.needs for name in reach[plan.origin(n)]
    }


def _evaluate(study: Study, fixed: Mapping[str, Any], kpis: Sequence[str], rows: Floats) -> Floats:
    """The KPIs at A, at B, and at A with each input in turn from B: by matrix, KPI and row.

    Physical inputs vary along one axis and economic ones along another, so a matrix that swaps an economic
    input shares the simulation of A.
    """
    tables = distributions(study)
    pairs = {
        name: quantile(name, tables[name], rows[:, 2 * place : 2 * place + 2].T)
        for place, name in enumerate(sorted(tables))
    }
    physical = simulated_inputs(study, {**fixed, **pairs}, kpis)
    groups = [[name for name in tables if (name in physical) == side] for side in (True, False)]
    varied: dict[str, Array] = {}
    cells = {}
    for axis, group in enumerate(groups):
        for place, name in enumerate(group):
            source = [0, 1, *(int(other == name) for other in group)]
            varied[name] = np.expand_dims(pairs[name][source], 1 - axis)
            cells[name] = (0, 2 + place) if axis else (2 + place, 0)
    found = compute(study, {**fixed, **varied}, kpis)
    shape = (len(groups[0]) + 2, len(groups[1]) + 2, len(rows))
    wanted = [(0, 0), (1, 1), *(cells[name] for name in tables)]
    return np.array([[np.broadcast_to(found[kpi], shape)[cell] for kpi in kpis] for cell in wanted], float)


def _estimate(values: Floats) -> Floats:
    """Both orders for one KPI, from its values by matrix and row."""
    from scipy.stats import sobol_indices

    matrices = {"f_A": values[:1], "f_B": values[1:2], "f_AB": values[2:, None]}
    # Twice over, since scipy cannot take one KPI with one input.
    doubled = {name: np.repeat(matrix, 2, axis=-2) for name, matrix in matrices.items()}
    with np.errstate(invalid="ignore", divide="ignore"):
        found = sobol_indices(func=doubled, n=values.shape[1])
    return np.array([np.reshape(part, (2, -1))[0] for part in (found.first_order, found.total_order)])


def _indices(values: Floats) -> Indices:
    """From values by matrix, KPI, replicate and row."""
    from scipy.stats import t

    estimate, margin = np.full((2, 2, values.shape[1], values.shape[0] - 2), np.nan)
    reasons = []
    for place, own in enumerate(values.swapaxes(0, 1)):
        if not np.isfinite(own).all():
            reasons.append("it is undefined in some samples")
        elif np.ptp(own[:2]) <= 1e-12 * np.abs(own).max():
            reasons.append(CONSTANT)
        else:
            reasons.append("")
            estimate[:, place] = _estimate(own.reshape(len(own), -1))
            scatter = np.std([_estimate(part) for part in own.swapaxes(0, 1)], axis=0, ddof=1)
            margin[:, place] = t.ppf(0.975, _REPLICATES - 1) * scatter / np.sqrt(_REPLICATES)
    return Indices(estimate, margin, reasons, values[0, 0].size)


def sobol(
    study: Study, fixed: Mapping[str, Any], kpis: Sequence[str], progress: Callable[[float], None]
) -> Indices:
    """The indices of one design. Unless the study states `samples`, the rows double until they are enough."""
    inputs = len(distributions(study))
    if correlations(study):
        nothing = np.full((2, len(kpis), inputs), np.nan)
        return Indices(nothing, nothing, [CORRELATED] * len(kpis), 0)
    length = max(2 ** (sample_count(study) - 1).bit_length() // _REPLICATES, 2)
    values = np.empty((inputs + 2, len(kpis), _REPLICATES, 0))
    doublings = 0
    while True:
        new = [points(generator(study, "sobol", part), length, 2 * inputs) for part in range(_REPLICATES)]
        rows, blocks = np.concatenate([part[values.shape[-1] :] for part in new]), []
        done = 1 - 0.25**doublings  # whether more rows will be needed is not known beforehand
        for first in range(0, len(rows), _BLOCK):
            progress(done + 0.75 * (1 - done) * first / len(rows))
            blocks.append(_evaluate(study, fixed, kpis, rows[first : first + _BLOCK]))
        more = np.concatenate(blocks, axis=-1).reshape(*values.shape[:-1], -1)
        values = np.concatenate([values, more], axis=-1)
        found = _indices(values)
        if "samples" in study.uncertainty or found.rows >= _MOST_ROWS or not (found.margin > TOLERANCE).any():
            return found
        length, doublings = 2 * length, doublings + 1


def sobol_variables(found: Indices) -> dict[str, Any]:
    dims, variables = ("kpi", "parameter"), {}
    for (name, (title, meaning)), estimate, margin in zip(
        _ORDERS.items(), found.estimate, found.margin, strict=True
    ):
        variables[name] = (dims, np.clip(estimate, 0, 1), share(title, meaning))
        for end, bound in (("low", estimate - margin), ("high", estimate + margin)):
            attrs = share(f"{title}: {end} bound", "Of the 95% confidence interval")
            variables[f"{name}_{end}"] = (dims, np.clip(bound, 0, 1), attrs)
    reasons = ("kpi", np.array(found.reasons, dtype=str), {"long_name": "Why there are no Sobol indices"})
    return {**variables, "sobol_reason": reasons}


def _variance_along(values: xr.Variable, dim: str) -> float:
    """Averaged over the other dimensions. Partial results are as large as chunks, so they are joined in pairs."""
    if values.chunks is None:
        return float(values.var(dim).mean())
    return float(values.data.var(values.get_axis_num(dim), split_every=2).mean())


def variance_shares(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> xr.Dataset:
    ds = hold(ds, at=at)
    spanned = [str(dim) for dim in ds.dims if dim in numbers(ds, kpi).dims or "role" in ds[dim].attrs]
    names = named_dimensions(ds, over, spanned)
    if not names:
        raise InputError("nothing varies here. Add a dimension to [sweep].")
    others = [dim for dim in spanned if dim not in names]
    ds = hold(ds, others)
    values = numbers(ds, kpi)
    values = values.compute() if values.nbytes < IN_MEMORY else values
    means = {d: values.mean([o for o in values.dims if o != d], skipna=False).data for d in values.dims}
    variance, size, means = dask.compute(values.var(skipna=False).data, abs(values).max().data, means)

    shares, cautions = np.full((2, len(names)), np.nan), []
    if np.isnan(variance):
        gaps = float(values.isnull().mean().compute())
        cautions.append(
            f"{kpi} is undefined in {100 * gaps:.3g}% of the cells, so its variance has no shares."
        )
    elif np.sqrt(variance) <= 1e-12 * size:
        cautions.append(f"{kpi} is the same in every cell, so its variance has no shares.")
    else:
        for place, name in enumerate(names):  # one pass each, so that no chunk is held for another's sake
            within = _variance_along(values, name) if name in means else 0
            shares[:, place] = np.var(means.get(name, 0)) / variance, within / variance
    if not feasible(ds).all():
        cautions.append(
            "Infeasible designs count towards these shares. Hold or select the design to leave them out."
        )
    order = np.argsort(-shares[1], kind="stable")
    ranked = [names[place] for place in order]
    coords = {
        "parameter": ("parameter", ranked, {"long_name": "Parameter"}),
        "label": ("parameter", [label(ds[name]) for name in ranked], {"long_name": "Parameter in words"}),
    }
    variables = {
        name: ("parameter", part[order], share(*words))
        for (name, words), part in zip(_ORDERS.items(), shares, strict=True)
    }
    return answer(
        ds, "variance_shares", variables, coords, cautions, kpi=kpi, held=where_held(ds, [*at, *others])
    )
