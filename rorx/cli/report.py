"""`rorx report`."""

from pathlib import Path

from rorx.cli.options import Output
from rorx.cli.terminal import say
from rorx.errors import InputError


def report(archive: Path, /, *, output: Output = None, meter: Path | None = None) -> None:
    """Write an archive's report as one HTML file that works offline.

    Parameters
    ----------
    archive
        A netCDF file from rorx run, optimize, sensitivity or calibrate.
    output
        The HTML file to write. By default it is named after the archive.
    meter
        A meter file to compare the leading design with. For one that needs options, use rorx calibrate first.
    """
    from rorx.reporting.report import report as write

    if archive.suffix.lower() == ".toml":
        raise InputError(
            f"{archive} is a study, not an archive. Run it first with rorx run, and name the .nc file."
        )
    say(f"Wrote {write(archive, output or Path(f'{archive.stem}.html'), meter=meter)}")
