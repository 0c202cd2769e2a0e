"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from rorx.errors import InputError

if TYPE_CHECKING:
    from rorx.study.study import Study

Settings = Annotated[
    list[str] | None,
    Parameter(
        name="--set",
        help='Override a key of the study: price=0.11, or price="[0.09, 0.11]" to sweep it. '
        "price=None removes the key. May be repeated.",
        json_list=False,
    ),
]
Output = Annotated[Path | None, Parameter(name=["--output", "-o"])]


def read_study(path: Path, settings: list[str] | None, own_design: bool = True) -> "Study":
    """A study file, or the study of an archive and by default its design, with the overrides of --set."""
    from rorx.study.load import at_site, load_study, parse_settings

    if path.suffix.lower() == ".nc":
        from rorx.archive.store import open_archive
        from rorx.results.archived import archived_study, sliced_study

        with open_archive(path) as ds:
            part, overrides = at_site(ds, parse_settings(settings or ()))
            return load_study((archived_study if own_design else sliced_study)(part), **overrides)
    return load_study(path, **parse_settings(settings or ()))


def archive_path(study: Path, output: Path | None, ending: str = "") -> Path:
    """Where results go: by default a file named after the study, in the current folder."""
    path = output or Path(f"{study.stem}{ending}.nc")
    if (
        path.suffix.lower() in (".toml", ".csv", ".txt", ".xlsx", ".xls", ".ods")
        or path.resolve() == study.resolve()
    ):
        raise InputError(
            f"{path}: results are netCDF and would replace or hide this file. Use -o with a new name ending in .nc."
        )
    return path
