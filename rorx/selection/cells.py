"""What a cell of a result stands for: its parameters, and the study of that one scenario."""

import tomllib
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from rorx.archive.store import study_of, study_text
from rorx.engine.kinds import kind_of
from rorx.engine.plan import requoted
from rorx.errors import InputError
from rorx.study.free import free_parameters
from rorx.study.parameters import PARAMETERS, STATABLE
from rorx.study.sampling import base_values
from rorx.study.study import Study
from rorx.study.values import as_array

_document = lru_cache(maxsize=8)(tomllib.loads)


def setting(ds: xr.Dataset, name: str) -> Any:
    """A parameter in this slice: its values where it varies, or else the study's, or else its default."""
    if name in ds.variables:
        return ds[name] if ds[name].ndim else ds[name].values.item()
    try:
        text = study_text(ds)
    except InputError:
        text = ds.attrs.get("study", "")
    entry = PARAMETERS[name]
    return _document(str(text)).get(entry.section, {}).get(name, entry.default)


def objectives(ds: xr.Dataset) -> list[str]:
    """The results by which designs are ranked, the leading one first."""
    return str(ds.attrs.get("objective", "npv_mean" if kind_of(ds).sampled else "npv")).split(", ")


def searched(ds: xr.Dataset) -> list[str]:
    """The parameters that the optimiser chose, unless they played no part here."""
    free = free_parameters(study_of(ds)) if kind_of(ds).searched else {}
    return [
        n for n in free if n in ds.variables and (f"trace_{n}" not in ds or ds[f"trace_{n}"].notnull().any())
    ]


def chosen_by(ds: xr.Dataset) -> str | None:
    """The result by which `best` or the optimiser has already chosen among designs that are no longer here."""
    kept = [str(c.attrs["best_by"]) for c in ds.coords.values() if "best_by" in c.attrs and c.ndim]
    aims = objectives(ds) if kind_of(ds).searched else []
    return next(iter([*kept, *aims * (len(aims) == 1)]), None)


def passed_over(ds: xr.Dataset, kpi: str) -> str:
    """The caution where such designs are ranked by another result."""
    aim = chosen_by(ds)
    words = f"Only the designs that are best by {aim} are here, so better ones by {kpi} may be missing."
    return words * (aim not in (None, kpi))


def scenario(cell: xr.Dataset) -> Study:
    """The study of one cell of a result. Uncertain inputs are at their base values."""
    study = study_of(cell)
    if kind_of(cell).detailed or "project_year" in cell.dims:
        return study
    values = base_values(study) if "sample" in cell.dims else {}
    values |= {name: v.values.item() for name, v in parameters_of(cell, study).items() if not v.ndim}
    labels = [cell[dim].item() for dim in study.cases if dim in cell.coords and not cell[dim].ndim]
    values |= {
        name: None for name in STATABLE if name in values and values[name] != values[name] and all(labels)
    }
    if any(value != value or value == "" for value in values.values()):
        raise InputError("this cell holds no design. Choose another.")
    one = study.scenario(values)
    if (quote := one.setting("quoted_capex")) is None:
        return one
    return study.scenario(values | {"quoted_capex": requoted(study, one, quote)})


def parameters_of(ds: xr.Dataset, study: Study) -> dict[str, xr.Variable]:
    """The parameters that set the cells of a result, or of a slice of one, apart from the base case."""
    found = {}
    kind = kind_of(ds)
    own = study.uncertainty if kind.sampled else study.optimize if kind.searched else {}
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
    automatic += free_parameters(study) if kind.searched else ()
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
