"""Sweep a table of sites, lazily. Each site is computed as the study that it would be on its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import ceil, prod
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, Task, TaskRef

from rorx._version import __version__
from rorx.engine.attach import stamped, study_attributes
from rorx.engine.diagnostics import study_warnings
from rorx.engine.graph import READING, SIMULATION, Dims, spans
from rorx.engine.grid import described, grid, own_axes
from rorx.engine.kinds import SWEEP
from rorx.engine.notes import method_notes
from rorx.engine.plan import Plan, make_plan
from rorx.engine.site_batch import Job, some_sites
from rorx.engine.site_labels import FINDINGS, site_coordinates
from rorx.engine.steps import ALONG
from rorx.errors import InputError, warn
from rorx.model.arrays import Array
from rorx.runtime.chunks import DESIGNS, FEWEST_CHUNKS, SITES, TANK_DESIGNS, VALUES
from rorx.study.outputs import PERIODS, describe
from rorx.study.parameters import PARAMETERS, STATABLE
from rorx.study.site_records import Reader, Reading, Sites
from rorx.study.sites import reason, site_study
from rorx.study.study import Study

_MOST_VALUES = 25 * VALUES  # of one site, which is computed whole


def first_usable(study: Study) -> tuple[str, Reading]:
    """The first site that can be run, and its record."""
    assert study.sites is not None
    reasons = []
    for label, reading in study.sites.readings():
        try:
            site_study(study, label, study.sites.row(label), reading).inputs()
            return label, reading
        except InputError as error:
            reasons.append(f"\n  {label}: {reason(study, error)}")
    raise none_usable(study, reasons)


def none_usable(study: Study, reasons: Sequence[str]) -> InputError:
    more = f"\n  and {len(reasons) - 3:,} more" * (len(reasons) > 3)
    return InputError(f"{study.source}: no site can be run.{''.join(reasons[:3])}{more}")


def _plans(
    study: Study, sites: Sites, reading: Reading, varied: Mapping[str, Array]
) -> list[tuple[Study, Plan]]:
    """One for each kind of row, by the cells that are filled, for all its values at once and on one record."""
    kinds: dict[tuple[bool, ...], list[int]] = {}
    for place in range(len(sites.labels)):
        kinds.setdefault(tuple(sites.columns[name][place] != "" for name in sites.parameters), []).append(
            place
        )
    labels, found, errors = list(sites.labels), [], []
    for places in kinds.values():
        row = sites.row(labels[places[0]])
        names = [name for name, cell in row.items() if cell != "" and not PARAMETERS[name].fixed]
        own = {name: [sites.columns[name][place] for place in places] for name in names}
        try:
            site = site_study(study, labels[places[0]], row, reading)
            vars(site)["was_varied"] = study.varied
            found.append((site, make_plan(site, {**varied, **own})))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found


def shared_results(study: Study) -> list[str]:
    """Warnings on those that the base case states for all sites."""
    sites = study.sites
    assert sites is not None
    shared = (n for n in (*STATABLE, "quoted_capex") if n in study.settings and n not in sites.columns)
    remedy = f"Remove it, or give each its own in [cases.{sites.dimension}]"
    return [f"One {name} stands for every site. {remedy}." for name in shared if len(sites.labels) > 1]


def _sites_in_a_chunk(
    plans: Sequence[Plan], dims: Mapping[str, Dims], sizes: Mapping[str, int], values: int
) -> float:
    designs = prod(sizes[dim] for dim in dims.get("energy", ()))
    tanks = [TANK_DESIGNS[r] for p in plans if p.inputs.hourly for r in p.features.choices["tank_rule"]]
    steps = max(
        (river.series.flow.size for plan in plans for river in plan.inputs.rivers.values()), default=1
    )
    return min(SITES, 4 * min(tanks, default=DESIGNS) / designs, VALUES / values, VALUES / steps)


def _lazy(
    study: Study, sites: Sites, job: Job, count: int, kept: Sequence[tuple[int, ...]]
) -> list[da.Array]:
    """What `some_sites` gives, for `count` sites at a time. `kept` has the shape of each after that of the sites."""
    token, labels = tokenize(study.checksum, __version__, count), list(sites.labels)
    parts = [labels[first : first + count] for first in range(0, len(labels), count)]
    inputs, reads, runs = f"inputs-{token}", f"{READING}-{token}", f"{SIMULATION}_sites-{token}"
    layers: dict[str, Any] = {inputs: {inputs: DataNode(inputs, job)}, reads: {}, runs: {}}
    for i, part in enumerate(parts):
        run = partial(some_sites, {label: sites.row(label) for label in part})
        layers[reads][reads, i] = Task((reads, i), Reader([sites.origins[label] for label in part]))
        layers[runs][runs, i] = Task((runs, i), run, TaskRef(inputs), TaskRef((reads, i)))
    needs, arrays = {inputs: set(), reads: set(), runs: {inputs, reads}}, []
    kinds = {n: bool if n == "feasible" else float for n in job.shapes} | {
        n: k for n, (k, _) in FINDINGS.items()
    }
    for place, ((name, kind), shape) in enumerate(zip(kinds.items(), kept, strict=True)):
        own, pick = f"{name}-{token}", partial(_pick, place, shape)
        keys: list[Any] = [(own, i, *[0] * len(shape)) for i in range(len(parts))]
        layer = {key: Task(key, pick, TaskRef((runs, i))) for i, key in enumerate(keys)}
        graph = HighLevelGraph(layers | {own: layer}, needs | {own: {runs}})
        chunks = (tuple(map(len, parts)), *((size,) for size in shape))
        arrays.append(da.Array(graph, own, chunks, meta=np.empty((0,) * len(chunks), kind)))
    return arrays


def _pick(place: int, shape: tuple[int, ...], results: tuple[Array, ...]) -> Array:
    return results[place].reshape(-1, *shape)


def sweep_sites(study: Study) -> xr.Dataset:
    """Without results by period, since the years are not known before a record is read."""
    sites = study.sites
    assert sites is not None
    label, reading = first_usable(study)
    parameters = grid(site_study(study, label, sites.row(label), reading))
    along = {name: (str(array.dims[0]),) for name, array in parameters.items()}
    sizes = {along[name][0]: array.size for name, array in parameters.items()}
    varied = {
        n: a.values.reshape([-1 if (dim,) == along[n] else 1 for dim in sizes]) for n, a in parameters.items()
    }
    examples = _plans(study, sites, reading, varied)
    plans, dims = [plan for _, plan in examples], dict[str, Dims]()
    for plan in plans:
        spanned = spans(plan, along, tuple(sizes))
        for name in (name for name in plan.outputs if ALONG.get(name) not in PERIODS and name not in sizes):
            dims[name] = tuple(
                dim for dim in sizes if dim in (*spanned[plan.origin(name)], *dims.get(name, ()))
            )
    dims.setdefault("feasible", ())
    widest = max(plans, key=lambda plan: plan.features.units)
    extra = {name: {ALONG[name]: widest.labels(ALONG[name]).size} if name in ALONG else {} for name in dims}
    shapes = {
        n: (*(size if dim in dims[n] else 1 for dim, size in sizes.items()), *extra[n].values()) for n in dims
    }
    if (values := sum(map(prod, shapes.values()))) > _MOST_VALUES:
        raise InputError(
            f"{study.source}: each site has {values:,} values, and the limit is {_MOST_VALUES:,}. Screen fewer "
            "scenarios, and then sweep the leading sites one by one."
        )
    said = [line for site, plan in examples for line in study_warnings(site, plan, parameters)]
    said += [*(study.prices.warnings if study.prices else ()), *shared_results(study)]
    job = Job(replace(study, sites=None), varied, shapes, list(dict.fromkeys(said)))
    count = max(
        int(min(_sites_in_a_chunk(plans, dims, sizes, values), ceil(len(sites.labels) / FEWEST_CHUNKS))), 1
    )
    spanning = {name: {dim: sizes[dim] for dim in own} | extra[name] for name, own in dims.items()}
    kept = [*(tuple(own.values()) for own in spanning.values()), *[()] * len(FINDINGS)]
    arrays = dict(zip([*dims, *FINDINGS], _lazy(study, sites, job, count, kept), strict=True))

    variables = {
        n: ((sites.dimension, *own), arrays[n], describe(n, study.currency)) for n, own in spanning.items()
    }
    coords: dict[str, Any] = site_coordinates(study, arrays, variables)
    coords |= {along[name][0]: array[along[name][0]].variable for name, array in parameters.items()}
    for name in (name for name in parameters if name not in variables and name not in coords):
        coords[name] = (along[name], parameters[name].values, described(name, parameters[name].values, study))
    coords |= own_axes(widest, {axis for own in extra.values() for axis in own})
    for line in job.said:
        warn(line)
    notes = dict.fromkeys(line for site, plan in examples for line in method_notes(site, plan))
    attrs = study_attributes(study, SWEEP) | {"notes": "\n".join(notes), "warnings": "\n".join(job.said)}
    return stamped(xr.Dataset(variables, coords, attrs))
