"""`rorx run`."""

from pathlib import Path

from rorx.commands.options import Output, Settings, archive_path, read_study
from rorx.commands.terminal import say


def run(study: Path, /, *, output: Output = None, settings: Settings = None) -> None:
    """Evaluate a study, store the results and name the best design.

    Parameters
    ----------
    study
        A study file, or an archive whose study is to be run again.
    output
        The netCDF file to write. By default it is named after the study.
    """
    from rorx.commands.answer import print_answer
    from rorx.engine.archive import open_archive, save
    from rorx.engine.sweep import sweep

    path, loaded = archive_path(study, output), read_study(study, settings)
    ds = sweep(loaded)
    save(ds, path)
    say(ds.attrs["title"], "", *([ds.attrs["notes"], ""] if ds.attrs["notes"] else []))
    with open_archive(path) as stored:
        print_answer(stored, loaded.setting("scope") == "tank")
    say("", f"Wrote {path}")
