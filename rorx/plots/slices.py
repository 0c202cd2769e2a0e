"""Cut what a plot shows out of a result before it is loaded, with a widget for each dimension left over."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import check_dimensions, hold, position, result
from rorx.errors import InputError
from rorx.plots.axes import value_axis
from rorx.plots.text import for_html
from rorx.results.wording import held_words, is_numeric, names
from rorx.selection.cells import setting
from rorx.selection.ranking import feasible, score
from rorx.study import outputs
from rorx.study.display import label
from rorx.study.outputs import underlying

Draw = Callable[[xr.Dataset, str], Any]  # from a loaded slice and where it is held, to a plot


def break_even(ds: xr.Dataset, kpi: str) -> Any:
    """The value at which a KPI turns from loss to gain, or None. For the IRR it is the discount rate."""
    if underlying(kpi) == "irr":
        return setting(ds, "discount_rate") if "study" in ds.attrs else None
    return outputs.break_even(kpi)


def scores(ds: xr.Dataset, kpi: str, *dims: str) -> np.ndarray:
    """Those of the one ranking, over exactly these dimensions."""
    return spread(score(ds, kpi), ds, *dims)


def spread(values: Any, ds: xr.Dataset, *dims: str) -> np.ndarray:
    """Values as an array over exactly these dimensions."""
    return xr.DataArray(values).variable.set_dims({dim: ds.sizes[dim] for dim in dims}).values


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
