"""`rorx sensitivity`."""

from pathlib import Path

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.terminal import say
from rorx.cli.work import Scheduler, Workers, working


def sensitivity(
    study: Path,
    /,
    *,
    output: Output = None,
    settings: Settings = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find what drives the result, and the risk of a loss.

    Parameters
    ----------
    study
        A study file with an [uncertainty] section, or an archive of one, whose design is then used.
    output
        The netCDF file to write. By default it is named after the study.
    samples
        The number of futures to draw, in place of the study's. A power of 2 is best.
    seed
        In place of the study's. The same seed gives the same numbers.
    """
    from rorx.archive.store import open_archive, save
    from rorx.cli.answer import print_answer
    from rorx.engine.kinds import SENSITIVITY
    from rorx.risk.sensitivity import sensitivity as analyse

    path, loaded = archive_path(study, output, SENSITIVITY.ending), read_study(study, settings)
    with working(workers, scheduler):
        ds = analyse(loaded, samples=samples, seed=seed)
        save(ds, path)
    with open_archive(path) as stored:
        print_answer(stored)
    say("", f"Wrote {path}")
