"""`rorx extend` and `rorx merge`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from rorx.cli.options import Output, archive_path
from rorx.cli.show import print_dimensions
from rorx.cli.terminal import say
from rorx.cli.work import Scheduler, Workers, working
from rorx.errors import InputError

Additions = Annotated[
    list[str],
    Parameter(
        name="--set",
        help='The values to add: price=0.14, or price="[0.14, 0.15]"; for cases, NAME=FILE.csv. May be repeated.',
        json_list=False,
    ),
]


def _target(output: Path) -> Path:
    """An archive may grow in place, since it is replaced only by the whole of the larger one."""
    from rorx.archive.workspace import check_output

    check_output(output)
    return archive_path(Path(), output)


def extend(
    archive: Path,
    /,
    *,
    additions: Additions,
    output: Output = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Add values to an archive's dimensions, computing only what is new.

    Parameters
    ----------
    archive
        The archive of a sweep.
    output
        The netCDF file to write. By default the archive itself grows.
    """
    from rorx.archive import combine
    from rorx.archive.store import open_archive, save, study_of
    from rorx.study.load import parse_settings

    path, asked = _target(output or archive), parse_settings(additions)
    if len(asked) < len(additions):
        raise InputError('--set names a dimension twice. Give its values once: --set price="[0.14, 0.15]".')
    with open_archive(archive) as old, working():
        cases = study_of(old).cases
        ds = combine.extend(
            archive, **{n: {"file": v} if n in cases and isinstance(v, str) else v for n, v in asked.items()}
        )
    added = [
        f"{ds.sizes[dim] - old.sizes[dim]:,} on {dim}" for dim in asked if ds.sizes[dim] > old.sizes[dim]
    ]
    if not added and output is None:
        say(f"{archive} holds these values already.")
        return
    with working(workers, scheduler):
        save(ds, path)
    print_dimensions(ds)
    say("", f"Wrote {path}" + (f", with new values: {', '.join(added)}." if added else ""))


def merge(*archives: Path, output: Annotated[Path, Parameter(name=["--output", "-o"])]) -> None:
    """Join archives of one study that differ in the values on their dimensions.

    Parameters
    ----------
    archives
        Two or more archives of sweeps. The title and the base case are those of the first.
    output
        The netCDF file to write.
    """
    from rorx.archive import combine
    from rorx.archive.store import save

    path = _target(output)
    with working():
        ds = combine.merge(*archives)
        save(ds, path)
    print_dimensions(ds)
    say("", f"Wrote {path}")
