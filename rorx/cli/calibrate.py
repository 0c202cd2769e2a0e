"""`rorx calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from rorx.cli.options import Output, Settings, archive_path, read_study
from rorx.cli.terminal import say
from rorx.cli.work import working
from rorx.errors import InputError, warn

if TYPE_CHECKING:
    import xarray as xr


def print_account(ds: "xr.Dataset") -> None:
    from rorx.cli.answer import print_table
    from rorx.results.metered import account

    found = account(ds)
    say(found.title, "", *found.findings)
    for table in found.tables:
        print_table(table)


def _asked(fit: list[str]) -> dict[str, Any]:
    """From names between commas, each with or without =low..high."""
    items = (item.partition("=") for text in fit for item in text.split(",") if item.strip())
    return {name.strip(): ends.split("..") if equals else None for name, equals, ends in items}


def calibrate(
    study: Path,
    /,
    *,
    meter: Path,
    fit: Annotated[list[str] | None, Parameter(json_list=False, consume_multiple=True)] = None,
    until: str | None = None,
    output: Output = None,
    calibrated: Path | None = None,
    settings: Settings = None,
    unit: str | None = None,
    column: str | None = None,
    running_total: Literal["yes", "no"] | None = None,
    stamped: Literal["start", "end"] | None = None,
    date_format: str | None = None,
    where: str | None = None,
    header_line: int | None = None,
    date_column: str | None = None,
) -> None:
    """Compare the base case with its plant's meter, list the outages, and fit parameters to the rest.

    Parameters
    ----------
    study
        A study file, or an archive, whose design is then used. Its flow record must include the meter's dates.
    meter
        A file of energy, mean power or running totals; or the archive of an earlier calibration.
    fit
        The parameters to fit, such as efficiency_factor,environmental_flow,design_flow. Write name=low..high for a
        range of your own. Without it the study is only compared.
    until
        The last year, month or day that the fit sees, such as 2019-06. The rest checks it.
    output
        The netCDF file to write. By default it is named after the study.
    calibrated
        The study file to write, with its records beside it. By default it is named after the study, with _calibrated.
    unit
        Of the meter, where it names none: Wh to GWh, or W to GW.
    column
        The meter's column, by name or number.
    running_total
        Whether the values are readings of a counter. By default they are where they only rise.
    stamped
        Which end of its interval a time marks.
    date_format
        Of the meter, such as %d/%m/%Y.
    where
        Which rows to read, where several meters are stacked: plant=A.
    header_line
        The number of the line that names the meter's columns, or 0 for none.
    date_column
        The meter's column of dates.
    """
    from rorx.archive.recover import recover_study
    from rorx.archive.store import save, study_of
    from rorx.calibration.calibrate import calibrate
    from rorx.engine.kinds import CALIBRATION
    from rorx.records.meters import read_meter

    path, asked = archive_path(study, output, CALIBRATION.ending), _asked(fit or [])
    if path.resolve() == meter.resolve():
        raise InputError(f"{path} is the meter. Give the results another name with -o.")
    if calibrated and (not asked or calibrated.suffix.lower() != ".toml"):
        raise InputError(f"--calibrated {calibrated} needs --fit, and a name that ends in .toml.")
    reading: dict[str, Any] = {
        "unit": unit, "column": column, "running_total": running_total and running_total == "yes",
        "stamped": stamped, "date_format": date_format, "where": where, "header_line": header_line,
        "date_column": date_column,
    }  # fmt: skip
    record = meter if meter.suffix.lower() == ".nc" else read_meter(meter, **reading)
    loaded = read_study(study, settings)
    with working():
        ds = calibrate(loaded, record, fit=asked, until=until)
    save(ds, path)
    say(ds.attrs["title"], "", ds.attrs["notes"], "")
    print_account(ds)
    say("", f"Wrote {path}")
    if not asked:
        say("To fit the study, add --fit efficiency_factor,environmental_flow,design_flow.")
        return
    try:
        files = recover_study(study_of(ds), calibrated or path.with_name(f"{study.stem}_calibrated.toml"))
    except InputError as error:
        remedy = (
            f"The calibrated study was not written as a file; get it with rorx export {path} -o NEW.toml."
        )
        if calibrated:
            raise InputError(f"{error} {remedy}") from None
        warn(f"{error} {remedy}")
    else:
        say(*(f"Wrote {file}" for file in files))
