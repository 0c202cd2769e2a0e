"""`rorx run`."""

from math import prod
from pathlib import Path
from typing import TYPE_CHECKING

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.terminal import say, table
from rorx.cli.work import Scheduler, Workers, working

if TYPE_CHECKING:
    import xarray as xr

    from rorx.study.study import Study

_SMALL = 20e6  # bytes that are read faster than they are sliced lazily


def _forecast(ds: "xr.Dataset", study: "Study", path: Path) -> None:
    from rorx.archive.workspace import free_space, size_in_words
    from rorx.archive.writer import archive_size
    from rorx.cli.show import print_dimensions
    from rorx.engine.graph import spans
    from rorx.engine.plan import make_plan
    from rorx.engine.sweep import grid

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
    print_dimensions(ds)
    rows = [
        ("Scenarios", f"{prod(sizes.values()):,}"),
        ("Simulations", ", ".join(runs) or "none"),
        ("Values", f"{sum(v.size for v in ds.data_vars.values()):,} in {len(ds.data_vars)} results"),
        (
            "Output size",
            f"{size_in_words(archive_size(ds, study))}, with {size_in_words(free_space(path))} free",
        ),
    ]
    say("")
    table(rows, left=2)
    say("", "Nothing was computed or written.")


def run(
    study: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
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
    dry_run
        Only print the dimensions, the numbers of scenarios and simulations, and the size of the output.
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
        ds = sweep(loaded)
    if dry_run:
        say(ds.attrs["title"], "", *([ds.attrs["notes"], ""] if ds.attrs["notes"] else []))
        _forecast(ds, loaded, path)
        try:
            check_target(ds, loaded, path)
        except InputError as error:
            warn(str(error))
        return
    check_target(ds, loaded, path)
    with working(workers, scheduler):
        save(ds, path)
    # Given the name "threads", dask would import distributed.
    with open_archive(path) as stored, dask.config.set(scheduler=dask.threaded.get):
        print_answer(stored.load() if stored.nbytes < _SMALL else stored)
    say("", f"Wrote {path}")
