"""What the analyses share: a result's parameters, break-even levels, and attributes."""

from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from rorx.engine.slicing import check_dimensions, result
from rorx.errors import InputError, warn
from rorx.study.outputs import OUTPUTS, attributes, break_even, for_any_plot
from rorx.study.values import number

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
    return for_any_plot({"long_name": label, **unit, "comment": comment})


def better(attrs: Mapping[str, Any], lower: bool) -> dict[str, Any]:
    """With the direction in which `best` is to look, for a variable that is not in the output table."""
    return {**attrs, "better": "lower" if lower else "higher"}


def share(label: str, comment: str) -> dict[str, Any]:
    return attributes(label, "%") | {"comment": comment}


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
