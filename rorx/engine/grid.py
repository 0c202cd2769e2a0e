"""A study's dimensions, and those that results have of their own, as labelled arrays."""

from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.plan import Plan
from rorx.study.outputs import AXES, attributes, describe
from rorx.study.study import Study
from rorx.study.values import as_array


def grid(study: Study) -> dict[str, xr.DataArray]:
    """The parameters of the study's cases and sweep, each along its labelled dimension.

    A dimension's attribute `role` is "design" or "assumption", and `base` is its value in the base case.
    """
    parameters: dict[str, xr.DataArray] = {}
    for dimension, table in study.cases.items():
        columns = {name: cells for name, cells in table.items() if name != "label"}
        attrs = {"long_name": dimension.replace("_", " ").capitalize(), "role": study.role(dimension)}
        stated = [name for name in columns if study.setting(name) is not None]
        for row, label in enumerate(table["label"] if stated else ()):
            if all(columns[name][row] == study.setting(name) for name in stated):
                attrs.setdefault("base", label)
        labels = xr.Coordinates({dimension: (dimension, np.array(table["label"]), attrs)})
        parameters |= {
            name: xr.DataArray(as_array(name, cells), labels, dimension) for name, cells in columns.items()
        }
    for name, swept in study.sweep.items():
        values = as_array(name, swept)
        attrs = described(name, values, study) | {"role": study.role(name)}
        if (base := study.setting(name)) is not None:
            attrs["base"] = str(base) if values.dtype.kind == "U" else base
        parameters[name] = xr.DataArray(values, {name: (name, values, attrs)}, name)
    return parameters


def described(name: str, values: Any, study: Study) -> dict[str, Any]:
    attrs = describe(name, study.currency)
    return {k: v for k, v in attrs.items() if values.dtype.kind != "U" or k not in ("units", "unit_label")}


def own_axes(plan: Plan, dims: set[str]) -> dict[str, Any]:
    return {axis: (axis, plan.labels(axis), attributes(AXES[axis], "")) for axis in AXES if axis in dims}
