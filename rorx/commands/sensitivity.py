"""`rorx sensitivity`."""

from pathlib import Path

from rorx.commands.options import Output, Settings, archive_path, read_study
from rorx.commands.terminal import say
from rorx.commands.work import Scheduler, Workers, working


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
        A study file with an [uncertainty] section, or an archive of one.
    output
        The netCDF file to write. By default it is named after the study.
    samples
        The number of futures to draw, in place of the study's. A power of 2 is best.
    seed
        In place of the study's. The same seed gives the same numbers.
    """
    from rorx.analysis.sensitivity import sensitivity as analyse
    from rorx.commands.risk_answer import print_risk
    from rorx.engine.archive import open_archive, save

    path, loaded = archive_path(study, output, "_sensitivity"), read_study(study, settings)
    with working(workers, scheduler):
        ds = analyse(loaded, samples=samples, seed=seed)
        save(ds, path)
    say(ds.attrs["title"], "", *([ds.attrs["notes"], ""] if ds.attrs["notes"] else []))
    say(f"Wrote {path}", "")
    with open_archive(path) as stored:
        print_risk(stored)
