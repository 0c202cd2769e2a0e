"""Cut what a plot shows out of a result before it is loaded, with a widget for each dimension left over."""

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine import slicing as select
from rorx.engine.slicing import check_dimensions, dimensions, hold, position, result
from rorx.errors import InputError
from rorx.plots.axes import is_numeric, names, value_axis
from rorx.plots.text import for_html
from rorx.risk import common as results
from rorx.risk.common import parameters_of
from rorx.risk.swings import base_values
from rorx.study.display import in_sentence, label
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study, freeze

Draw = Callable[[xr.Dataset, str], Any]  # from a loaded slice and where it is held, to a plot


@lru_cache(maxsize=8)
def _document(text: str) -> dict[str, Any]:
    return tomllib.loads(text)


def setting(ds: xr.Dataset, name: str) -> Any:
    """A parameter in this slice: its values where it varies, or else the study's."""
    if name in ds.variables:
        return ds[name] if ds[name].ndim else ds[name].values.item()
    entry = PARAMETERS[name]
    return _document(str(ds.attrs.get("study", ""))).get(entry.section, {}).get(name, entry.default)


def break_even(ds: xr.Dataset, kpi: str) -> Any:
    """The value at which a KPI turns from loss to gain, or None. For the IRR it is the discount rate."""
    if _plain(kpi) == "irr":
        return setting(ds, "discount_rate") if "study" in ds.attrs else None
    return results.break_even(_plain(kpi))


def lower_is_better(kpi: str) -> bool:
    return select.lower_is_better(_plain(kpi))


def _plain(kpi: str) -> str:
    """The KPI of which this is a statistic."""
    return kpi.removeprefix("robust_").removesuffix("_mean")


def scores(ds: xr.Dataset, kpi: str, *dims: str) -> np.ndarray:
    """Higher is better; -inf where the design is infeasible, out of reach or without a value."""
    values = spread(ds[kpi], ds, *dims).astype(float) * (-1 if lower_is_better(kpi) else 1)
    return np.where(spread(feasible(ds) & reachable(ds), ds, *dims) & ~np.isnan(values), values, -np.inf)


def feasible(ds: xr.Dataset) -> xr.DataArray:
    """Over drawn futures, a design must be feasible in all of them."""
    if "feasible" not in ds.variables:
        return xr.DataArray(True)
    flags = ds["feasible"].astype(bool)
    return flags.all("sample") if "sample" in flags.dims else flags


def reachable(ds: xr.Dataset) -> xr.DataArray:
    """False where the tank is run with perfect foresight."""
    flags = xr.DataArray(setting(ds, "tank_rule") != "optimal")
    return flags.all("sample") if "sample" in flags.dims else flags


def spread(values: Any, ds: xr.Dataset, *dims: str) -> np.ndarray:
    """Values as an array over exactly these dimensions."""
    variable = values.variable if isinstance(values, xr.DataArray) else xr.Variable((), values)
    return variable.set_dims({dim: ds.sizes[dim] for dim in dims}).values


def free_parameters(ds: xr.Dataset) -> list[str]:
    """Those that an optimiser chose, unless they played no part here."""
    traced = [str(name).removeprefix("trace_") for name in ds.data_vars if str(name).startswith("trace_")]
    return [name for name in traced if name in ds.variables and ds[f"trace_{name}"].notnull().any()]


def held_words(ds: xr.Dataset, dims: Iterable[str]) -> str:
    """Single values in words, to follow "with": "one francis turbine, no tank, lifespan 20 years"."""
    words = []
    for dim in dims:
        value = names(ds[dim], digits=5 if dim in ds.coords else 3)[0]
        if dim == "turbine_combo":
            words.append(f"{value} turbines" if "+" in value else f"one {value} turbine")
        elif dim in ("tank_size", "tank_volume") and not ds[dim]:
            words.append("no tank")
        elif dim != "point":
            value = f"“{value}”" if dim == "tank_rule" else value
            words.append(f"{in_sentence(label(ds[dim]))} {value}")
    return ", ".join(words)


def sentences(*parts: str) -> str:
    """The parts that are not empty, each as a sentence."""
    return " ".join(part[0].upper() + part[1:] + "." for part in parts if part)


def ascending(ds: xr.Dataset, *dims: str) -> xr.Dataset:
    return ds.isel({dim: np.argsort(ds[dim].values) for dim in dims if is_numeric(ds[dim])})


def sliced(
    ds: xr.Dataset,
    variables: Sequence[str],
    shown: Sequence[str],
    at: Mapping[str, Any],
    draw: Draw,
    extra: Iterable[str] = (),
) -> Any:
    """Draw `variables` over the dimensions `shown`; `extra` variables come along where the result has them."""
    spanned = {dim for name in variables for dim in result(ds, name).dims}
    check_dimensions(ds, [*shown, *at])
    if len({*shown, *at}) < len(shown) + len(at):
        raise InputError("a dimension can be on one axis or held, but not both. Name each once.")
    if words := [name for name in variables if ds[name].dtype.kind not in "iufb"]:
        raise InputError(f"{words[0]} is not a number and cannot be plotted. Choose a result such as npv.")
    wanted = [name for name in (*variables, *extra, "feasible") if name in ds.data_vars]
    part = hold(ds.drop_vars([name for name in ds.data_vars if name not in wanted]), at=at)
    told = [str(dim) for dim in ds.dims if dim in spanned and dim not in shown]
    free = [dim for dim in told if dim not in at and ds.sizes[dim] > 1]
    if "sample" not in shown and "feasible" in part:
        part = part.assign(feasible=feasible(part))
    part = hold(part, [str(dim) for dim in part.dims if dim not in (*shown, *free)])

    def frame(places: dict[str, int]) -> Any:
        cut = part.isel(places)
        held = held_words(cut, told)
        return draw(cut.compute(), held and f"with {held}")

    return with_widgets(part, free, frame)


def start(coordinate: xr.DataArray) -> int:
    """Where a widget starts: at the cell that a sensitivity analysis looked into, or else at the base case."""
    return position(coordinate, coordinate.attrs.get("reference"))


def with_widgets(ds: xr.Dataset, free: Sequence[str], frame: Callable[[dict[str, int]], Any]) -> Any:
    """`frame` draws the plot for a position on each of the dimensions `free`."""
    from rorx.plots.chart import hv, without_empty_layers

    if not free:
        return without_empty_layers(frame({}))
    widgets, choices = [], []
    for dim in free:
        values: list[Any] = names(ds[dim])
        heading = label(ds[dim])
        if is_numeric(ds[dim]):  # a slider, whose label is HTML
            axis = value_axis(ds[dim])
            values = [float(f"{value * axis.factor:.10g}") for value in ds[dim].values]
            heading = for_html(axis.title)
        ordered = sorted(values) if is_numeric(ds[dim]) else values
        widgets.append(hv.Dimension(dim, label=heading, values=ordered, default=values[start(ds[dim])]))
        choices.append(values)

    def moved(*values: Any) -> Any:
        return frame({dim: known.index(v) for dim, known, v in zip(free, choices, values, strict=True)})

    return hv.DynamicMap(moved, kdims=widgets)


def roles(ds: xr.Dataset) -> list[str]:
    """The dimensions of the study's sweep and cases."""
    return [*dimensions(ds, "design"), *dimensions(ds, "assumption")]


def scenario(point: xr.Dataset) -> Study:
    """The study of one cell of a result. Uncertain inputs are at their base values."""
    study = study_of(point)
    if point.attrs.get("kind") in ("curves", "simulate"):
        return study
    values = base_values(study) if "sample" in point.dims else {}
    values |= {name: v.values.item() for name, v in parameters_of(point, study).items() if not v.ndim}
    if any(value != value or value == "" for value in values.values()):
        raise InputError("this cell holds no design. Choose another.")
    sizes = ("tank_size", "tank_volume")
    kept = {n: v for n, v in study.settings.items() if n not in sizes or not values.keys() & set(sizes)}
    empty = freeze({})
    return replace(
        study, settings=freeze(kept | values), sweep=empty, cases=empty, uncertainty=empty, optimize=empty
    )
