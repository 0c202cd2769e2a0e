"""Evaluate a study over labelled parameters, lazily."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from rorx.engine.attach import stamped, study_attributes
from rorx.engine.diagnostics import input_warnings, warn_of
from rorx.engine.graph import lazy_outputs
from rorx.engine.grid import described, grid, own_axes
from rorx.engine.kinds import SWEEP
from rorx.engine.notes import notes
from rorx.engine.plan import compute, make_plan
from rorx.engine.sites import sweep_sites
from rorx.engine.steps import ALONG
from rorx.study.load import StudyLike, load_study, with_dimensions
from rorx.study.outputs import describe
from rorx.study.study import Study


def sweep(study: StudyLike, /, **dimensions: Any) -> xr.Dataset:
    """Every result for every combination of the study's dimensions.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    **dimensions : list, array, range table or None
        Add to or replace the entries of the study's [sweep]. None drops one.

    Returns
    -------
    xarray.Dataset
        Lazy. Each variable spans only the dimensions that it depends on. Energy is in kWh a year, power in kW, money
        in the study's currency, and rates are fractions; each has a `unit_label`. With a table of sites, every
        variable also spans the sites, and those by year and month are left out.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> rorx.sweep(quote, price=[0.04, 0.1]).npv.values.round().tolist()
    [-200000.0, 1000000.0]
    """
    study = with_dimensions(load_study(study), dimensions)
    if study.sites is not None:
        return sweep_sites(study)
    parameters = grid(study)
    ds = evaluate(study, parameters)
    lines = input_warnings(study, parameters)
    warn_of(study, lines)
    ds.attrs["warnings"] = "\n".join(lines)
    return stamped(ds)


def evaluate(
    study: Study,
    parameters: Mapping[str, xr.DataArray],
    outputs: Iterable[str] | None = None,
    chunks: Mapping[str, int] | None = None,
) -> xr.Dataset:
    """The base case with `parameters` in place of its values, on separate dimensions or on shared ones.

    The values are taken as valid. Those that are not a dimension or an output become coordinates.
    """
    sizes: dict[str, int] = {}
    coords: dict[str, Any] = {}
    for array in xr.align(*parameters.values(), join="exact", copy=False):
        sizes |= {str(dim): size for dim, size in array.sizes.items()}
        coords |= {str(dim): array[dim].variable for dim in array.dims if dim in array.coords}
    ordered = {
        name: array.variable.transpose(*sizes, missing_dims="ignore") for name, array in parameters.items()
    }
    plan = make_plan(study, {name: variable.values for name, variable in ordered.items()}, outputs)
    dims = {name: tuple(map(str, variable.dims)) for name, variable in ordered.items()}
    arrays = lazy_outputs(plan, dims, sizes, study.checksum, chunks or {})

    variables = {n: (*array, describe(n, study.currency)) for n, array in arrays.items() if n not in sizes}
    for name in (name for name in parameters if name not in variables and name not in coords):
        coords[name] = (dims[name], plan.values[name], described(name, plan.values[name], study))
    extra = {dim for span, _ in arrays.values() for dim in span} - sizes.keys()
    coords |= own_axes(plan, extra)
    attrs = study_attributes(study, SWEEP) | {"notes": "\n".join(notes(study, plan))}
    return xr.Dataset(variables, coords, attrs)


def evaluate_now(study: Study) -> xr.Dataset:
    """Every result of the base case, in memory and without dask."""
    plan = make_plan(study, {}, [])
    variables = {
        name: ((ALONG[name],) if name in ALONG else (), values, describe(name, study.currency))
        for name, values in compute(study, {}).items()
    }
    coords = own_axes(plan, {dim for dims, *_ in variables.values() for dim in dims})
    return xr.Dataset(variables, coords, study_attributes(study, SWEEP))
