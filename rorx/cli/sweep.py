"""`rorx run`."""

from math import prod
from pathlib import Path
from typing import TYPE_CHECKING

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.show import Results, print_dimensions, result_names
from rorx.cli.terminal import say, table
from rorx.cli.work import Scheduler, Workers, working

if TYPE_CHECKING:
    import xarray as xr

    from rorx.study.study import Study

_SMALL = 20e6  # bytes that are read faster than they are sliced lazily


def _with_results(ds: "xr.Dataset", names: list[str]) -> "xr.Dataset":
    """These, and those by which designs and sites are chosen; all if none is named."""
    from rorx.engine.slicing import result, site_dimension
    from rorx.results.screening import KEY_RESULTS

    kept = {
        "npv",
        "feasible",
        *(KEY_RESULTS if site_dimension(ds) else ()),
        *(result(ds, name).name for name in names),
    }
    return ds.drop_vars([name for name in ds.data_vars if names and name not in kept])


def _shaped_as_best(ds: "xr.Dataset") -> "xr.Dataset":
    """As large as the best designs will be, with nothing computed."""
    from rorx.engine.slicing import dimensions

    first = ds.isel(dict.fromkeys(dimensions(ds, "design"), 0))
    chosen = [name for name in ds.data_vars if ds[name].dims != first[name].dims]
    return first.assign({name: first[name].broadcast_like(first["npv"]) for name in chosen})


def _simulations(ds: "xr.Dataset", study: "Study") -> str:
    from rorx.engine.graph import spans
    from rorx.engine.grid import grid
    from rorx.engine.plan import make_plan

    if study.sites is not None:
        return (
            f"{ds['energy'].size:,}"
            if "energy" in ds and any(o.stamp for o in study.origins.values())
            else "none"
        )
    parameters = grid(study)
    plan = make_plan(study, {name: array.values for name, array in parameters.items()})
    own = {name: tuple(map(str, array.dims)) for name, array in parameters.items()}
    sizes = {own[name][0]: array.size for name, array in parameters.items()}
    dims = spans(plan, own, tuple(sizes))
    made = {name for step in plan.steps for name in step.outputs}
    kinds = {"river_energy": "on the river alone", "starts": "hour by hour"}
    runs = [
        f"{prod(sizes[d] for d in dims[name]):,} {words}" for name, words in kinds.items() if name in made
    ]
    return ", ".join(runs) or "none"


def _forecast(whole: "xr.Dataset", ds: "xr.Dataset", study: "Study", path: Path) -> None:
    """`ds` is what will be stored of the `whole`."""
    from rorx.archive.workspace import free_space, size_in_words
    from rorx.archive.writer import archive_size

    print_dimensions(ds)
    rows = [
        ("Scenarios", f"{study.scenarios:,}"),
        ("Simulations", _simulations(whole, study)),
        ("Values", f"{sum(v.size for v in ds.data_vars.values()):,} in {len(ds.data_vars)} results"),
        (
            "Output size",
            f"{size_in_words(archive_size(ds, study))}, with {size_in_words(free_space(path))} free",
        ),
    ]
    bytes_of = {str(name): values.nbytes for name, values in ds.data_vars.items()}
    bytes_of |= {"the records": archive_size(ds, study) - ds.nbytes} if study.sites else {}
    largest = sorted(bytes_of, key=lambda name: -bytes_of[name])[:3]
    shares = (f"{name} {bytes_of[name] / sum(bytes_of.values()):.0%}" for name in largest)
    say("")
    table([*rows, ("Largest results", f"{', '.join(shares)}; --var and --best keep less")], left=2)
    say("", "Nothing was computed or written.")


def _save_best_of_sites(ds: "xr.Dataset", path: Path, workers: int | None, scheduler: str | None) -> None:
    """By way of an archive of all designs, so that each site is computed once, and a stopped run resumes."""
    from rorx.archive.store import open_archive, save

    with working(workers, scheduler):
        whole = save(ds, path.with_name(f".{path.name}.all"))
    try:
        with open_archive(whole) as stored, working():
            save(stored.rorx.best().assign_attrs(history=""), path)
    finally:
        whole.unlink()


def run(
    study: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    results: Results = None,
    best: bool = False,
    dry_run: bool = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Evaluate a study, store the results and name the best design.

    An interrupted run keeps its finished work; the same command resumes it.

    Parameters
    ----------
    study
        A study file, or an archive whose slice or optimum is to be run again.
    output
        The netCDF file to write. By default it is named after the study.
    best
        Keep only the design of the highest NPV in each cell of the assumptions.
    dry_run
        Only print the dimensions, the numbers of scenarios and simulations, and what takes the space.
    """
    import dask.threaded

    from rorx.archive.store import open_archive, save
    from rorx.archive.workspace import check_output
    from rorx.archive.writer import check_target
    from rorx.cli.answer import print_answer
    from rorx.engine.sweep import sweep
    from rorx.errors import InputError, warn

    path = archive_path(study, output)
    check_output(path)
    loaded = read_study(study, settings)
    with working():
        ds = _with_results(sweep(loaded), result_names(results))
    if dry_run:
        whole, ds = ds, _shaped_as_best(ds) if best else ds
        say(ds.attrs["title"], "", *([ds.attrs["notes"], ""] if ds.attrs["notes"] else []))
        _forecast(whole, ds, loaded, path)
        try:
            check_target(ds, loaded, path)
        except InputError as error:
            warn(str(error))
        return
    check_target(_shaped_as_best(ds) if best else ds, loaded, path)
    if best and loaded.sites is not None:
        _save_best_of_sites(ds, path, workers, scheduler)
    else:
        with working(workers, scheduler):
            save(ds.rorx.best() if best else ds, path)
    # Given the name "threads", dask would import distributed.
    with open_archive(path) as stored, dask.config.set(scheduler=dask.threaded.get):
        print_answer(stored.load() if stored.nbytes < _SMALL else stored)
    say("", f"Wrote {path}")
