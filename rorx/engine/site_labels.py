"""What a screening says of each site besides its results: its place, its parameters, its river and any trouble."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.grid import described
from rorx.study.outputs import attributes
from rorx.study.parameters import PARAMETERS, STATABLE
from rorx.study.site_records import PLACE
from rorx.study.study import Study
from rorx.study.values import as_array

TEXT = np.dtype("U400")
FINDINGS: dict[str, tuple[Any, dict[str, Any]]] = {
    "mean_flow": (float, attributes("Mean flow", "m³/s") | {"comment": "Of the record, times area_ratio"}),
    "record_years": (float, attributes("Years of record", "") | {"comment": "Those that are kept"}),
    "problem": (TEXT, {"long_name": "Problem", "comment": "Why the site has no results; empty where it has"}),
    "caution": (TEXT, {"long_name": "Caution", "comment": "The warnings on this site, one on each line"}),
}
_DEGREES = {"latitude": "degrees_north", "longitude": "degrees_east"}


def _cut(text: str) -> str:
    room = TEXT.itemsize // 4
    return text if len(text) <= room else text[: room - 1] + "…"


def cautioned(lines: Iterable[str]) -> dict[str, Any]:
    return {"caution": _cut("\n".join(lines))}


def findings(site: Study) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for river in site.inputs().rivers.values():
        found["mean_flow"] = river.statistics.mean * site.setting("area_ratio")
        found["record_years"] = river.series.years.labels.size if river.series.times is not None else np.nan
    return found


def failure(reason: str) -> dict[str, Any]:
    return {"problem": _cut(reason)}


def gathered(found: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """The `FINDINGS` of some sites, as arrays."""
    rows = list(found)
    return {
        name: np.array([row.get(name, np.nan if kind is float else "") for row in rows], kind)
        for name, (kind, _) in FINDINGS.items()
    }


def site_coordinates(
    study: Study, found: Mapping[str, Any], results: Collection[object]
) -> dict[str, xr.Variable]:
    """With the `FINDINGS` that were `found`. A column that is among the `results` is not repeated."""
    assert study.sites is not None
    dim = study.sites.dimension
    attrs = {"long_name": dim.replace("_", " ").capitalize(), "role": "site"}
    coords = {dim: xr.Variable(dim, np.array(list(study.origins)), attrs)}
    for name, cells in study.sites.columns.items():
        if name in PLACE:
            attrs = {
                "long_name": name.capitalize(),
                "standard_name": name,
                "units": _DEGREES[name],
                "unit_label": "°",
            }
            coords[name] = xr.Variable(
                dim, np.array([np.nan if cell == "" else cell for cell in cells]), attrs
            )
        elif name not in results:
            base = study.settings.get(name) if PARAMETERS[name].built else study.setting(name)
            own = [
                base if cell == "" and base is not None and name not in STATABLE else cell for cell in cells
            ]
            words = any(isinstance(cell, str) and cell for cell in own)
            values = as_array(name, own if words else [np.nan if cell == "" else cell for cell in own])
            coords[name] = xr.Variable(dim, values, described(name, values, study))
    return coords | {name: xr.Variable(dim, found[name], attrs) for name, (_, attrs) in FINDINGS.items()}
