"""The study that a result stands for: that of its slice, with its design as the base case."""

from dataclasses import replace
from typing import Any

import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.kinds import kind_of
from rorx.engine.plan import requoted
from rorx.engine.slicing import hold, roles, site_dimension
from rorx.errors import InputError, warn
from rorx.model.turbines import units_of
from rorx.results.summary import summarize
from rorx.selection.cells import parameters_of
from rorx.study.free import free_parameters, is_auto
from rorx.study.parameters import PARAMETERS, STATABLE, ways
from rorx.study.rows import Row, rows_of, with_rows
from rorx.study.study import Study


def sliced_study(ds: xr.Dataset) -> Study:
    """With only those values on its dimensions that the Dataset still holds."""
    study, kept = study_of(ds), dict[str, list[Row]]()
    for dim, rows in rows_of(study).items():
        labels = (
            dict.fromkeys(ds[dim].values.ravel().tolist())
            if dim in ds.coords and dim not in study.uncertainty
            else {}
        )
        if own := [rows[label] for label in labels if label in rows]:
            kept |= {dim: own} if len(own) < len(rows) else {}
        elif len(rows) > 1 and dim not in study.uncertainty:
            warn(f"This result no longer says which {dim} it is for, so the study's own values are used.")
    if study.sites is not None and site_dimension(ds):
        study = replace(
            study, sites=study.sites.only(sorted(ds[study.sites.dimension].values, key=study.sites.place))
        )
    return with_rows(study, kept) if kept else study


def _leading_cell(ds: xr.Dataset) -> xr.Dataset:
    if not roles(ds):
        return ds
    try:
        return summarize(ds).cell
    except InputError:  # it lacks what designs are ranked by
        return hold(ds, roles(ds))


def _holds_base(study: Study, rows: dict[Any, Row]) -> bool:
    return any(
        all(study.setting(n) == (None if v == "" else v) for n, v in row.items() if n != "label")
        for row in rows.values()
    )


def archived_study(ds: xr.Dataset) -> Study:
    """An optimum becomes the base case. So does the leading design of a slice that lacks the study's own."""
    whole, study, searched = study_of(ds), sliced_study(ds), kind_of(ds).searched
    if study.sites is not None:  # each has a design of its own
        return study
    rows, before = rows_of(study), rows_of(whole)
    chosen = [dim for dim in rows if dim in ds.coords and dim not in study.uncertainty]
    designs = [dim for dim in chosen if study.role(dim) == "design"]
    moved = [
        d
        for d in chosen
        if (d in designs or len(rows[d]) < len(before[d])) and not _holds_base(study, rows[d])
    ]
    if not searched and not moved:
        return study
    if searched or set(moved) & set(designs):  # the parts of a design belong together
        moved += designs
    cell = _leading_cell(ds)
    found = {dim: rows[dim].get(cell[dim].item(), {}) for dim in moved}
    values = {name: value for row in found.values() for name, value in row.items() if name != "label"}
    if not searched:
        return _with_base(study, values, study.optimize)
    free = free_parameters(study)
    own = parameters_of(cell, study)
    values |= {
        name: own[name].values.item()
        for name in (*free, "turbine_combo")
        if name in own and not own[name].ndim
    }
    if (
        any(value != value or value == "" for name, value in values.items() if name not in STATABLE)
        or not free.keys() <= values.keys()
    ):
        raise InputError(
            f"{study.source}: this slice of an optimum holds no one design. Select a cell that has one."
        )
    if (
        len(units_of(values.get("turbine_combo", study.setting("turbine_combo") or ""))) == 1
        and values.get("flow_split") == 1
    ):
        del values["flow_split"]  # of a single unit
    search = {**study.optimize, **free, **({"turbine_combo": "auto"} if is_auto(study) else {})}
    return _with_base(with_rows(study, {dim: [found[dim]] for dim in designs}), values, search)


def _with_base(study: Study, values: Row, search: Any) -> Study:
    document, values = study.document(), study.planned(values) | values
    if "quoted_capex" in study.varied:
        raise InputError(
            f"{study.source}: quoted_capex varies and is for the study's own base case. Run the study file."
        )
    if quote := study.setting("quoted_capex"):
        values["quoted_capex"] = requoted(study, study.scenario(values), quote)
    for name, value in values.items():
        own = document.get(section := PARAMETERS[name].section, {})
        document[section] = {key: v for key, v in own.items() if key not in ways(name)} | (
            {} if value == "" else {name: value}
        )
    return study.replace(document, optimize=search)
