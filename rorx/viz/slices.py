"""Cut what a plot shows out of a result before it is loaded, with a widget for each dimension left over."""

import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from rorx.analysis.select import check_dimensions, hold, position, result
from rorx.errors import InputError
from rorx.study.display import in_sentence, label
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS
from rorx.viz.axes import is_numeric, names, value_axis
from rorx.viz.text import for_html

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
    if kpi == "irr":
        return setting(ds, "discount_rate") if "study" in ds.attrs else None
    return OUTPUTS[kpi].break_even if kpi in OUTPUTS else None


def feasible(ds: xr.Dataset) -> xr.DataArray:
    return ds["feasible"].astype(bool) if "feasible" in ds.variables else xr.DataArray(True)


def reachable(ds: xr.Dataset) -> xr.DataArray:
    """False where the tank is run with perfect foresight."""
    return xr.DataArray(setting(ds, "tank_rule") != "optimal")


def spread(values: Any, ds: xr.Dataset, *dims: str) -> np.ndarray:
    """Values as an array over exactly these dimensions."""
    variable = values.variable if isinstance(values, xr.DataArray) else xr.Variable((), values)
    return variable.set_dims({dim: ds.sizes[dim] for dim in dims}).values


def held_words(ds: xr.Dataset, dims: Iterable[str]) -> str:
    """Single values in words, to follow "with": "one francis turbine, no tank, lifespan 20 years"."""
    words = []
    for dim in dims:
        value = names(ds[dim])[0]
        if dim == "turbine_combo":
            words.append(f"{value} turbines" if "+" in value else f"one {value} turbine")
        elif dim in ("tank_size", "tank_volume") and not ds[dim]:
            words.append("no tank")
        else:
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
    part = hold(part, [str(dim) for dim in part.dims if dim not in (*shown, *free)])

    def frame(cut: xr.Dataset) -> Any:
        held = held_words(cut, told)
        return draw(cut.compute(), held and f"with {held}")

    if free:
        return _with_widgets(part, free, frame)
    from rorx.viz.chart import without_empty_layers

    return without_empty_layers(frame(part))


def _with_widgets(ds: xr.Dataset, free: list[str], frame: Callable[[xr.Dataset], Any]) -> Any:
    import holoviews as hv

    widgets, choices = [], []
    for number, dim in enumerate(free):
        values: list[Any] = names(ds[dim])
        heading = label(ds[dim])
        if is_numeric(ds[dim]):  # a slider, whose label is HTML
            axis = value_axis(ds[dim])
            values = [float(f"{value * axis.factor:.10g}") for value in ds[dim].values]
            heading = for_html(axis.title)
        start = values[position(ds[dim])]
        ordered = sorted(values) if is_numeric(ds[dim]) else values
        name = dim if dim.isidentifier() else f"dimension{number}"
        widgets.append(hv.Dimension(name, label=heading, values=ordered, default=start))
        choices.append(values)

    def moved(*values: Any) -> Any:
        return frame(ds.isel({d: c.index(v) for d, c, v in zip(free, choices, values, strict=True)}))

    return hv.DynamicMap(moved, kdims=widgets)
