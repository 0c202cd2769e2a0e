"""The best design at each site of a table: one search after the other, joined along the sites."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.kinds import OPTIMUM
from rorx.engine.site_labels import cautioned, failure, findings, gathered, site_coordinates
from rorx.engine.sites import none_usable, shared_results
from rorx.errors import InputError, unheard, warn
from rorx.optimization.optima import objectives_of
from rorx.study.outputs import PERIODS
from rorx.study.sites import reason, site_study
from rorx.study.study import Study

Progress = Callable[[float], object]


def _joined(found: dict[str, xr.Dataset], dim: str, labels: list[str]) -> xr.Dataset:
    """Sites may differ in the turbines that suit them. What a site lacks is NaN, and not feasible."""
    blank: dict[Any, Any] = {}
    for ds in found.values():
        blank |= {name: False if values.dtype == bool else np.nan for name, values in ds.data_vars.items()}
    parts = [ds.expand_dims({dim: [label]}) for label, ds in found.items()]
    joined = xr.concat(parts, dim, "all", "minimal", "override", join="outer", fill_value=blank)
    joined = joined.reindex({dim: labels}, fill_value=blank).transpose(dim, ...)
    words = {d: joined[d].astype(str) for d in joined.indexes if joined[d].dtype.kind in "OT"}
    return joined.assign_coords({d: (d, own.values, joined[d].attrs) for d, own in words.items()})


def at_each_site(
    study: Study, search: Callable[[Study, Progress], xr.Dataset], progress: Progress
) -> xr.Dataset:
    sites, found, said = study.sites, dict[str, xr.Dataset](), dict[str, Any]()
    assert sites is not None
    if len(objectives_of(study)) > 1:
        raise InputError(
            f"{study.source}: sites are ranked by one objective. Name one, or pick a site for its front."
        )

    def tell(done: int, share: float) -> None:
        progress((done + share) / len(sites.labels))

    for done, (label, reading) in enumerate(sites.readings()):
        try:
            with unheard():
                ds = search(site := site_study(study, label, sites.row(label), reading), partial(tell, done))
        except InputError as error:
            said[label] = failure(reason(study, error))
            continue
        found[label], said[label] = ds.drop_dims([*PERIODS, "generation"], errors="ignore"), findings(site)
    if not found:
        raise none_usable(study, [f"\n  {label}: {own['problem']}" for label, own in said.items()])
    lines = {label: ds.attrs["warnings"].splitlines() for label, ds in found.items()}
    common = [line for line in next(iter(lines.values())) if all(line in own for own in lines.values())]
    for label, own in lines.items():
        said[label] |= cautioned(line for line in own if line not in common)
    ds = _joined(found, sites.dimension, list(sites.labels))
    ds = ds.assign_coords(site_coordinates(study, gathered(said.values()), ds.data_vars))
    for line in (common := [*common, *shared_results(study)]):
        warn(line)
    return ds.assign_attrs(
        study_attributes(study, OPTIMUM), notes="\n".join(study.notes), warnings="\n".join(common)
    )
