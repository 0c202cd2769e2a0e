"""The one ranking of designs. `best`, the plots, the risk tables and the summary all use it.

A design can be chosen if it is feasible and has a value. Where its value is taken over drawn futures, it must
be feasible in all of them. A tank that is run with perfect foresight is a benchmark, and never beats a design that
can be operated.
"""

from collections.abc import Collection, Sequence

import numpy as np
import xarray as xr

from rorx.engine.slicing import dimensions, hold, result
from rorx.model.arrays import Array
from rorx.model.limits import BENCHMARK_RULE
from rorx.selection.cells import setting
from rorx.study.outputs import lower_is_better
from rorx.study.parameters import TANK_SIZES


def _over_futures(flags: xr.Variable, kept: Collection[object]) -> xr.Variable:
    """The share of the drawn futures in which a flag is set, unless the dimensions `kept` tell them apart."""
    flags = flags.to_base_variable()
    return flags.mean("sample") if "sample" in flags.dims and "sample" not in kept else flags.astype(float)


def infeasible_share(ds: xr.Dataset, kept: Collection[object] = ()) -> xr.Variable:
    if "feasible" not in ds.variables:
        return xr.Variable((), 0.0)
    return _over_futures(~ds["feasible"].variable.astype(bool), kept)


def feasible(ds: xr.Dataset, kept: Collection[object] = ()) -> xr.Variable:
    """In every drawn future; or in each, if `sample` is among the dimensions `kept`."""
    return infeasible_share(ds, kept) == 0


def is_benchmark(ds: xr.Dataset, kept: Collection[object] = ()) -> xr.Variable:
    """Where a tank is run with perfect foresight."""
    flags = xr.DataArray(setting(ds, "tank_rule") == BENCHMARK_RULE).variable
    if not flags.any() or not any(np.any(setting(ds, name)) for name in TANK_SIZES):
        return xr.Variable((), False)
    return _over_futures(flags, kept) > 0


def outdone_benchmark(ds: xr.Dataset, among: Collection[str], kept: Collection[object] = ()) -> xr.Variable:
    """The benchmarks that have a rival along these dimensions which can be operated."""
    flags = is_benchmark(ds, kept)
    return flags & ~flags.all([dim for dim in among if dim in flags.dims])


def design_dimensions(ds: xr.Dataset) -> list[str]:
    """Those along which a design is chosen. The tank's rule is one of them where its base case is the benchmark."""
    assumed, benchmark = dimensions(ds, "assumption"), is_benchmark(ds)
    ruled = [dim for dim in assumed if dim in benchmark.dims]
    at_base = ruled and hold(xr.Dataset({"flags": benchmark}, ds.coords), ruled)["flags"].all()
    return dimensions(ds, "design") + (ruled if at_base else [])


def _turned(ds: xr.Dataset, kpi: str) -> xr.Variable:
    values = result(ds, kpi).variable.to_base_variable()
    # A result of an analysis, such as the chance of a loss, says in its attributes that less is better.
    return -values if lower_is_better(kpi) or values.attrs.get("better") == "lower" else values


def score(ds: xr.Dataset, kpi: str, among: Collection[str] | None = None) -> xr.Variable:
    """A KPI turned so that higher is better; -inf where the design cannot be chosen.

    `among` names the dimensions of the choice. Benchmarks that meet only benchmarks along them keep their scores.
    """
    values = _turned(ds, kpi)
    barred = is_benchmark(ds, values.dims) if among is None else outdone_benchmark(ds, among, values.dims)
    return values.where(values.notnull() & feasible(ds, values.dims) & ~barred, -np.inf)


def order(ds: xr.Dataset, kpi: str, among: Sequence[str]) -> tuple[Array, int]:
    """The designs' flat numbers along `among`, best first, and how many of them can be chosen.

    The others follow by how near they come: those that are less often infeasible first, and benchmarks last.
    """
    keys = xr.Dataset(
        {"value": _turned(ds, kpi), "benchmark": is_benchmark(ds), "unfit": infeasible_share(ds)}
    )
    sizes = {dim: ds.sizes[dim] for dim in among}
    value, benchmark, unfit = (key.variable.set_dims(sizes).values.ravel() for key in keys.compute().values())
    value = np.where(np.isnan(value), -np.inf, value)
    return np.lexsort((-value, benchmark, unfit)), int(np.sum((value > -np.inf) & ~benchmark & (unfit == 0)))


def places(ds: xr.Dataset, among: Sequence[str], number: int) -> dict[str, int]:
    """Where the design of a flat number stands on each dimension."""
    return dict(zip(among, map(int, np.unravel_index(number, [ds.sizes[dim] for dim in among])), strict=True))


def ranking(ds: xr.Dataset, kpi: str, among: Sequence[str], count: int) -> list[xr.Dataset]:
    """The best designs that can be chosen, best first, in a Dataset whose other dimensions are held."""
    numbers, usable = order(ds, kpi, among)
    return [ds.isel(places(ds, among, number)) for number in numbers[: min(count, usable)]]
