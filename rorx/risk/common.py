"""What the analyses share: a result's parameters, break-even levels, and attributes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import check_dimensions, result
from rorx.errors import InputError, warn
from rorx.study.free import free_parameters
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study
from rorx.study.values import as_array, number

Names = str | Iterable[str] | None
RESAMPLED = "resampled_npv"
IN_MEMORY = 200e6  # bytes; anything larger stays lazy


def named_dimensions(ds: xr.Dataset, names: Names, default: Iterable[str]) -> list[str]:
    chosen = list(dict.fromkeys(default if names is None else [names] if isinstance(names, str) else names))
    check_dimensions(ds, chosen)
    return chosen


def numbers(ds: xr.Dataset, kpi: str) -> xr.Variable:
    """A KPI without its coordinates."""
    values = result(ds, kpi).variable.to_base_variable()
    if values.dtype.kind not in "iuf":
        raise InputError(f"{kpi} is not a number. Choose a result such as npv.")
    return values


def feasible(ds: xr.Dataset) -> xr.Variable:
    return ds["feasible"].variable.astype(bool) if "feasible" in ds.variables else xr.Variable((), True)


def break_even(kpi: str) -> float | None:
    return 0 if kpi == RESAMPLED else OUTPUTS[kpi].break_even if kpi in OUTPUTS else None


def level(kpi: str, target: Any) -> float:
    """The caller's target for a KPI, or else its break-even level."""
    if target is None and (target := break_even(kpi)) is None:
        raise InputError(f"{kpi} has no break-even level of its own. Give one with target=.")
    try:
        return number(target, percent=kpi in OUTPUTS and OUTPUTS[kpi].unit in ("%", ""))
    except InputError as error:
        raise InputError(f"target: {error}") from None


def like(values: Any, label: str, comment: str) -> dict[str, Any]:
    """The attributes of a quantity in the unit of `values`."""
    unit = {key: values.attrs[key] for key in ("units", "unit_label", "currency") if key in values.attrs}
    return {"long_name": label, **unit, "comment": comment}


def better(attrs: Mapping[str, Any], lower: bool) -> dict[str, Any]:
    """With the direction in which `best` is to look, for a variable that is not in the output table."""
    return {**attrs, "better": "lower" if lower else "higher"}


def share(label: str, comment: str) -> dict[str, Any]:
    return {"long_name": label, "units": "1", "unit_label": "%", "comment": comment}


def answer(
    ds: xr.Dataset,
    kind: str,
    variables: Mapping[str, Any],
    coords: Mapping[str, Any] | None = None,
    cautions: Iterable[str] = (),
    **attrs: Any,
) -> xr.Dataset:
    """An analysis of `ds`, with its study and those of its coordinates that still apply. Cautions are warned of."""
    made = xr.Dataset(variables, coords)
    kept = {
        name: coordinate.variable
        for name, coordinate in ds.coords.items()
        if name not in made.variables
        and all(dim in made.dims and dim not in made.coords for dim in coordinate.dims)
    }
    lines = list(cautions)
    for line in lines:
        warn(line)
    source = {key: ds.attrs[key] for key in ("title", "currency", "study", "notes") if key in ds.attrs}
    lines = [*str(ds.attrs.get("warnings", "")).splitlines(), *lines]
    return made.assign_coords(kept).assign_attrs(source, kind=kind, warnings="\n".join(lines), **attrs)


def parameters_of(ds: xr.Dataset, study: Study) -> dict[str, xr.Variable]:
    """The parameters that set the cells of a result, or of a slice of one, apart from the base case."""
    found = {}
    own = {"sensitivity": study.uncertainty, "optimize": study.optimize}.get(ds.attrs.get("kind", ""), {})
    for dimension, table in study.cases.items():
        columns = [name for name in table if name != "label" and name not in own]
        if columns:
            labels = _variable(ds, dimension)
            places = {label: row for row, label in enumerate(table["label"])}
            rows = np.vectorize(lambda label, places=places: places.get(label, -1), [int])(labels.values)
            for name in columns:
                cells = as_array(name, table[name])
                blank = "" if cells.dtype.kind == "U" else np.nan  # where `best` found no design
                found[name] = xr.Variable(labels.dims, np.where(rows < 0, blank, cells[rows]))
    # The optimiser may free what the study does not name: the turbines, and with them the split.
    automatic = ["turbine_combo"] if study.setting("turbine_combo") == "auto" else []
    automatic += free_parameters(study) if ds.attrs.get("kind") == "optimize" else ()
    for name in (name for name in (*study.sweep, *own, *automatic) if name in PARAMETERS):
        variable = _variable(ds, name)
        found[name] = xr.Variable(variable.dims, as_array(name, variable.values))
    return found


def _variable(ds: xr.Dataset, name: str) -> xr.Variable:
    if name not in ds.variables:
        raise InputError(
            f"this slice no longer says which {name} it is for. Select without drop=True, and reduce afterwards."
        )
    return ds[name].variable
