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
    from rorx.cli.answer import print_answer
    from rorx.engine.kinds import OPTIMUM
    from rorx.optimization.optimize import optimize
    from rorx.runtime.progress import share_done

    path, loaded = archive_path(study, output, OPTIMUM.ending), read_study(study, settings, own_design=False)
    keys = {key: value for key, value in {"objective": objective, "seed": seed}.items() if value is not None}
    with working(), share_done("Searching") as follow:
        ds = optimize(loaded, progress=follow, **keys)
    save(ds, path)
    print_answer(ds)
    say("", f"Wrote {path}")
