"""The best design for each cell of a study's sweep."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from threading import Event
from typing import Any

import dask
import numpy as np
import xarray as xr
from dask.system import CPU_COUNT

from rorx.analysis.candidates import Bounds, combinations, free_parameters, is_auto, regions
from rorx.analysis.judge import Judge
from rorx.analysis.search import Search
from rorx.engine.attach import study_attributes
from rorx.engine.plan import as_array
from rorx.engine.sweep import evaluate, grid
from rorx.errors import InputError, named
from rorx.study.build import build_study
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import attributes, describe
from rorx.study.study import Study


def optimize(
    study: StudyLike, /, *, progress: Callable[[float], object] | None = None, **keys: Any
) -> xr.Dataset:
    """The best value of each free parameter, and every result there, for each cell of the study's sweep.

    Keywords add to or replace the entries of the study's [optimize], such as `design_flow=(0.3, 4)`; None
    removes one. `progress` is called in the caller's thread with the share of the work that is done, from 0
    to 1; an exception that it raises ends the search.
    """
    study = load_study(study)
    section = {
        k: v for k, v in {"objective": "npv", "seed": 0, **study.optimize, **keys}.items() if v is not None
    }
    study = build_study(
        study.document() | {"optimize": section}, study.source, None, study.records, study.prices
    )
    free, parameters, stop = free_parameters(study), grid(study), Event()
    if not free and not is_auto(study):
        raise InputError(
            f"{study.source}: nothing is free. Add bounds to [optimize], such as design_flow = [0.3, 4]."
        )
    with named(study.source):
        if is_auto(study):
            combos = np.array(combinations(study, _cells(parameters)[1], free))
            attrs = {"long_name": "Turbines", "role": "design"}
            parameters["turbine_combo"] = xr.DataArray(
                combos, {"turbine_combo": ("turbine_combo", combos, attrs)}
            )
        sizes, cells = _cells(parameters)
        probe = {name: ends[1] for name, ends in free.items()}
        searches = []
        for cell in cells:
            judge = Judge(study, cell, (study.optimize["objective"],), {}, probe)
            bounds = {name: ends for name, ends in free.items() if name in judge.plan.used}
            searches.append(
                Search(judge, regions(bounds, judge.combo, is_auto(study)), study.optimize["seed"], stop)
            )
        with ThreadPoolExecutor(dask.config.get("num_workers", None) or CPU_COUNT) as pool:
            try:
                for done, future in enumerate(as_completed([pool.submit(s.explore) for s in searches]), 1):
                    future.result()
                    if progress:
                        progress(done / len(searches))
            finally:
                stop.set()
    return _dataset(study, parameters, sizes, free, searches)


def _cells(parameters: Mapping[str, xr.DataArray]) -> tuple[dict[str, int], list[dict[str, Any]]]:
    sizes = {str(array.dims[0]): array.size for array in parameters.values()}
    places = (dict(zip(sizes, place, strict=True)) for place in np.ndindex(*sizes.values()))
    return sizes, [
        {n: a.values[place[str(a.dims[0])]].item() for n, a in parameters.items()} for place in places
    ]


def _dataset(
    study: Study,
    parameters: Mapping[str, xr.DataArray],
    sizes: Mapping[str, int],
    free: Bounds,
    searches: Sequence[Search],
) -> xr.Dataset:
    def spread(values: Any, *more: str) -> xr.DataArray:
        array = np.array(values)
        return xr.DataArray(array.reshape((*sizes.values(), *array.shape[1:])), dims=(*sizes, *more))

    idle = {name: 1.0 if name == "flow_split" else ends[0] for name, ends in free.items()}
    best = {name: spread(as_array(name, [s.design.get(name, idle[name]) for s in searches])) for name in free}
    ds = evaluate(study, {**parameters, **best}).compute()
    ds = ds.reset_coords([name for name in free if name in ds.coords])
    ds["feasible"] = spread([s.allowed for s in searches]).assign_attrs(describe("feasible", ""))
    length, objective = max(len(s.history) for s in searches), study.optimize["objective"]
    histories = [s.history + s.history[-1:] * (length - len(s.history)) for s in searches]
    ds["convergence"] = spread([[value for value, _ in h] for h in histories], "generation")
    ds["convergence"].attrs = describe(objective, study.currency)
    for name in free:
        trace = spread([[design.get(name, np.nan) for _, design in h] for h in histories], "generation")
        ds[f"trace_{name}"] = trace.assign_attrs(describe(name, study.currency))
    ds = ds.assign_coords(generation=("generation", np.arange(length), attributes("Generation", "")))
    return ds.assign_attrs(study_attributes(study, "optimize"), objective=objective, warnings="")
