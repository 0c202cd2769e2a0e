"""`rorx optimize`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.terminal import say
from rorx.cli.work import working


def optimize(
    study: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    objective: Annotated[list[str] | None, Parameter(json_list=False)] = None,
    seed: int | None = None,
) -> None:
    """Search for the best design.

    Parameters
    ----------
    study
        A study file with an [optimize] section, or an archive whose study is to be solved again.
    output
        The netCDF file to write. By default it is named after the study.
    objective
        The result to optimise, in place of the study's. Repeat it for a Pareto front.
    seed
        In place of the study's, to see whether another search finds the same.
    """
    from rorx.archive.store import save
    from rorx.cli.designs import print_designs
    from rorx.optimization.optimize import optimize
    from rorx.runtime.progress import progress

    path, loaded = archive_path(study, output, "_optimum"), read_study(study, settings)
    keys = {key: value for key, value in {"objective": objective, "seed": seed}.items() if value is not None}
    shown = 0.0
    with working(), progress("Searching", 1) as advance:

        def follow(share: float) -> None:
            nonlocal shown
            advance(share - shown)
            shown = share

        ds = optimize(loaded, progress=follow, **keys)
    save(ds, path)
    say(ds.attrs["title"], "", *([ds.attrs["notes"], ""] if ds.attrs["notes"] else []))
    print_designs(ds)
    say("", f"Wrote {path}")
