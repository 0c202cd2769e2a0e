"""Vary one parameter at a time about the base case: the numbers of the tornado and the spider plot."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask
import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.kinds import kind_of
from rorx.engine.plan import compute
from rorx.engine.slicing import hold, position, where_held
from rorx.errors import InputError, did_you_mean
from rorx.model.arrays import Array, Floats
from rorx.risk.common import RESAMPLED, Names, answer, like, named_dimensions, numbers, share
from rorx.selection.cells import parameters_of
from rorx.selection.ranking import feasible
from rorx.study.display import label, plain_name, quantity
from rorx.study.outputs import OUTPUTS, attributes
from rorx.study.parameters import PARAMETERS
from rorx.study.sampling import base_values, distributions, quantile
from rorx.study.values import as_array, one_value

_DECILES = np.linspace(0.1, 0.9, 9)


@dataclass(frozen=True)
class _Line:
    """A KPI along one parameter, whose numbers ascend."""

    name: str
    attrs: Mapping[Any, Any]
    values: Array
    kpi: Floats
    usable: Array  # feasible, and in the range of the swing
    base: int

    @property
    def numbers(self) -> Floats:
        return (
            self.values.astype(float) if self.values.dtype.kind in "iuf" else np.full(self.kpi.size, np.nan)
        )

    @property
    def ends(self) -> tuple[int, int]:
        """The least and the greatest number; of labels, those with the least and the greatest KPI."""
        places = np.flatnonzero(self.usable)
        if self.values.dtype.kind not in "iuf":
            places = places[np.argsort(np.nan_to_num(self.kpi[places], nan=-np.inf), kind="stable")]
        return (int(places[0]), int(places[-1])) if places.size else (self.base, self.base)

    @property
    def reach(self) -> float:
        """The range of the KPI where it is defined."""
        defined = self.kpi[self.usable & ~np.isnan(self.kpi)]
        return float(np.ptp(defined)) if defined.size else 0.0

    @property
    def undefined(self) -> float:
        return float(np.isnan(self.kpi[self.usable]).mean()) if self.usable.any() else 0.0

    @property
    def elasticity(self) -> float:
        x, y = self.numbers[self.base], self.kpi[self.base]
        if self.kpi.size < 2 or np.isnan(x) or x == 0 or y == 0:
            return np.nan
        return float(np.gradient(self.kpi - y, self.numbers)[self.base] * abs(x / y))

    def text(self, place: int) -> str:
        value = self.values[place]
        return quantity(value.item(), self.attrs) if self.values.dtype.kind in "iuf" else str(value)


def _swept_lines(
    ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]
) -> tuple[list[_Line], xr.Dataset]:
    roles = [str(dim) for dim in ds.dims if "role" in ds[dim].attrs and ds.sizes[dim] > 1]
    names = named_dimensions(ds, over, roles)
    spanned = [*names, *map(str, numbers(ds, kpi).dims + feasible(ds, ds.dims).dims)]
    held = [str(d) for d in ds.dims if d in spanned or d in at or "role" in ds[d].attrs]
    point = hold(ds, held, at)
    places = {dim: position(ds[dim], point[dim].item() if dim in at else None) for dim in held}
    cuts = [ds.isel({dim: place for dim, place in places.items() if dim != name}) for name in names]
    found = dask.compute(*((numbers(cut, kpi).data, feasible(cut, cut.dims).data) for cut in cuts))
    lines = []
    for name, (values, possible) in zip(names, found, strict=True):
        axis = ds[name].values
        order = np.argsort(axis) if axis.dtype.kind in "iuf" else np.arange(axis.size)
        values, possible = (np.broadcast_to(part, axis.shape)[order] for part in (values, possible))
        base = int(np.flatnonzero(order == places[name])[0])
        attrs = {"long_name": name, **ds[name].attrs}
        lines.append(_Line(name, attrs, axis[order], values.astype(float), possible | ~possible[base], base))
    return lines, point.assign_attrs(held=where_held(point, [dim for dim in held if dim in point.coords]))


def _drawn_lines(
    ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]
) -> tuple[list[_Line], xr.Dataset]:
    """Through the model, since a sample has no cell in which only one input differs from the base case."""
    if kpi == RESAMPLED:
        raise InputError(f"{kpi} has no base case, since its years are drawn. Use npv.")
    study = study_of(ds)
    tables, base = distributions(study), base_values(study)
    names = list(tables if over is None else [over] if isinstance(over, str) else over)
    for name in (name for name in names if name not in tables):
        raise InputError(f"{name!r} is not an uncertain input here. {did_you_mean(name, tables)}")
    held = [str(dim) for dim in ds.dims if "role" in ds[dim].attrs]
    base |= {
        n: one_value(PARAMETERS[n], value, study.plant_tables.types) for n, value in at.items() if n in base
    }
    wanted = {dim: ds[dim].attrs.get("reference") for dim in held}
    wanted = {dim: value for dim, value in wanted.items() if value in ds[dim].values.tolist()}
    point = hold(ds, held, wanted | {name: value for name, value in at.items() if name not in base})
    fixed = {name: v.values for name, v in parameters_of(point, study).items() if name not in base} | base
    outputs = [kpi, *(["feasible"] if "feasible" in ds.variables else [])]
    lines = []
    for name in names:
        table = tables[name]
        tried = list(table.get("choice") or quantile(name, table, _DECILES).tolist())
        centre = base[name]
        if isinstance(centre, str) and not any(isinstance(value, str) for value in tried):
            centre = compute(study, fixed, ["reserved_flow"])["reserved_flow"].item()  # of a flow rule
        if "choice" not in table:
            tried = [centre if np.isclose(value, centre, 1e-9, 0) else value for value in tried]
        listed = as_array(name, [*tried, centre])
        values = np.unique(listed)
        found = compute(study, fixed | {name: values}, outputs)
        place = int(np.searchsorted(values, listed[-1]))
        possible = np.broadcast_to(found.get("feasible", True), values.shape)
        usable = np.isin(values, listed[:-1]) & (possible | ~possible[place])
        results = np.broadcast_to(found[kpi], values.shape).astype(float)
        lines.append(_Line(name, {**ds[name].attrs, "role": "assumption"}, values, results, usable, place))
    point = point.drop_dims("sample").assign(feasible=compute(study, fixed, outputs).get("feasible", True))
    return lines, point.assign_attrs(held=where_held(point, held))


def _lines(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> tuple[list[_Line], xr.Dataset]:
    """The lines, widest first, and the cell through which they pass."""
    numbers(ds, kpi)
    drawn = kind_of(ds).sampled and "sample" in ds.dims and kpi in (*OUTPUTS, RESAMPLED)
    lines, point = (_drawn_lines if drawn else _swept_lines)(ds, kpi, over, at)
    if not lines:
        raise InputError("nothing varies here. Add a dimension to [sweep], or an input to [uncertainty].")
    return sorted(lines, key=lambda line: -line.reach), point


def _answer(
    point: xr.Dataset, kind: str, kpi: xr.DataArray, lines: list[_Line], variables: Mapping[str, Any]
) -> xr.Dataset:
    def words(title: str, items: list[str]) -> tuple[Any, ...]:
        return "parameter", np.array(items, dtype=str), {"long_name": title}

    coords = {
        "parameter": words("Parameter", [line.name for line in lines]),
        "label": words("Parameter in words", [plain_name(line.attrs) for line in lines]),
        "role": words("Design or assumption", [line.attrs.get("role", "assumption") for line in lines]),
    }
    base = (
        (),
        lines[0].kpi[lines[0].base],
        like(kpi, f"{label(kpi)} in the base case", "See the attribute held"),
    )
    cautions = [] if feasible(point).all() else ["The design about which these values vary is infeasible."]
    if gaps := [line.name for line in lines if line.undefined]:
        cautions.append(f"{kpi.name} is undefined at some values of {', '.join(gaps)}; it is NaN there.")
    return answer(
        point,
        kind,
        {**variables, "base": base},
        coords,
        cautions,
        kpi=str(kpi.name),
        held=point.attrs["held"],
    )


def swings(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> xr.Dataset:
    lines, point = _lines(ds, kpi, over, at)
    values, name = ds[kpi], label(ds[kpi])
    columns = {
        "swing": (
            [np.nan if line.undefined else line.reach for line in lines],
            like(values, f"{name}: swing", "The greatest less the least value along the parameter"),
        ),
        "elasticity": (
            [line.elasticity for line in lines],
            attributes("Elasticity", "") | {"comment": "Percent of the base case's size per percent of rise"},
        ),
        "undefined": (
            [line.undefined for line in lines],
            share("Undefined", "Share of the parameter's values at which the KPI has none"),
        ),
    }
    for end, side in enumerate(("low", "high")):
        columns[side] = (
            [line.kpi[line.ends[end]] for line in lines],
            like(values, f"{name} at the {side} end", f"With the parameter at its {side} end"),
        )
    places = [(*line.ends, line.base) for line in lines]
    variables: dict[str, Any] = {
        key: ("parameter", np.array(v), attrs) for key, (v, attrs) in columns.items()
    }
    for end, side in enumerate(("low", "high", "base")):
        pairs = [(line, place[end]) for line, place in zip(lines, places, strict=True)]
        title = f"The parameter's {side} value"
        variables[f"{side}_value"] = ("parameter", [line.numbers[i] for line, i in pairs], _own_unit(title))
        variables[f"{side}_label"] = ("parameter", [line.text(i) for line, i in pairs], {"long_name": title})
    return _answer(point, "swings", values, lines, variables)


def _own_unit(title: str) -> dict[str, Any]:
    return attributes(title, "") | {"comment": "In each parameter's own unit; NaN for labels"}


def responses(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> xr.Dataset:
    lines, point = _lines(ds, kpi, over, at)
    value, change, response = np.full((3, len(lines), max(line.kpi.size for line in lines)), np.nan)
    for row, line in enumerate(lines):
        size, base = line.kpi.size, line.numbers[line.base]
        value[row, :size] = line.numbers
        change[row, :size] = (line.numbers - base) / abs(base) if base else np.nan
        response[row, :size] = np.where(line.usable | (np.arange(size) == line.base), line.kpi, np.nan)
    texts = [[line.text(i) if i < line.kpi.size else "" for i in range(value.shape[1])] for line in lines]
    dims = ("parameter", "step")
    variables = {
        "response": (dims, response, like(ds[kpi], label(ds[kpi]), "With only this parameter changed")),
        "value": (dims, value, _own_unit("The parameter's value")),
        "value_label": (dims, np.array(texts), {"long_name": "The parameter's value"}),
        "change": (
            dims,
            change,
            share("Change from the base case", "NaN for labels, and where the base is 0"),
        ),
    }
    return _answer(point, "responses", ds[kpi], lines, variables)
