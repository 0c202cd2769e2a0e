"""`rorx verify`."""

from pathlib import Path
from typing import TYPE_CHECKING

from rorx._version import __version__
from rorx.cli.terminal import say, table
from rorx.cli.work import Scheduler, Workers, working
from rorx.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from rorx.results.verify import Comparison


def _print_mismatches(found: "Comparison", ds: "xr.Dataset") -> None:
    from rorx.results.corrections import corrections

    if superseded := all(corrections(ds, [name]) for name in found.mismatches):
        say("SUPERSEDED: the file is whole, but holds results that have since been corrected.")
        table((own.words,) for own in corrections(ds, found.mismatches))
    else:
        say(
            f"FAILED: recomputed values differ from the stored ones by more than {found.tolerance:g} of their size."
        )
    rows: list[tuple[str, ...]] = [("Result", "Differ", "Stored", "Recomputed", "Worst at")]
    for name, own in (
        (str(name), found.mismatches[str(name)]) for name in ds.variables if name in found.mismatches
    ):
        place = ", ".join(f"{dim} = {ds[dim].values[i]}" for dim, i in own.place.items())
        pair = (f"{v:.9g}" if isinstance(v, float) else str(v) for v in (own.stored, own.fresh))
        rows.append((name, f"{own.count:,} of {found.compared[name]:,}", *pair, place))
    table(rows, left=5)
    if superseded:
        say(f"rorx {ds.attrs['rorx_version']} wrote it. For today's results, run its study again.")
    elif (version := ds.attrs.get("rorx_version")) != __version__:
        say(
            f"The file is as rorx {version} wrote it, and rorx {__version__} computes otherwise. Run it again."
        )
    else:
        say("The file is as it was saved, so the values were changed before that, or are of another study.")


def verify(
    archive: Path, /, *, checksums_only: bool = False, workers: Workers = None, scheduler: Scheduler = None
) -> int:
    """Check an archive's checksums, and recompute it from its own study and inputs. Any difference exits 1.

    Parameters
    ----------
    archive
        A netCDF file that rorx wrote.
    checksums_only
        Only check that the file is as it was written.
    """
    from rorx.archive.integrity import altered
    from rorx.archive.reader import DamagedError
    from rorx.archive.store import open_archive, study_of
    from rorx.results.verify import compare

    try:
        with working():
            changed = altered(archive)
    except DamagedError as error:
        say(f"FAILED: {error}")
        return 1
    if changed:
        say(f"FAILED: {archive} was changed after it was written. These do not match their checksums:")
        table((line,) for line in changed)
        return 1
    say(f"Checksums: {archive} is as it was written, in its values, attributes, study and inputs.")
    if checksums_only:
        return 0
    with open_archive(archive) as ds:
        try:
            study_of(ds)
        except InputError as error:
            say(
                f"FAILED: rorx {__version__} does not accept its study, so nothing was recomputed.",
                str(error),
            )
            return 1
        with working(workers, scheduler):
            found = compare(archive)
        if found.mismatches:
            _print_mismatches(found, ds)
        elif found.compared:
            close = (
                f"agree to {found.largest:.1g} of their size, within {found.tolerance:g}"
                if found.largest
                else "are equal"
            )
            say(
                f"Recomputed: all {sum(found.compared.values()):,} values of {len(found.compared)} variables {close}."
            )
    for reason, names in found.skipped.items():
        say(f"NOT recomputed, since {reason}: {', '.join(names)}.")
    return int(bool(found.mismatches))
