"""`rorx export`."""

from pathlib import Path
from typing import Literal

from rorx.cli.options import Output
from rorx.cli.show import Results, Selections, result_names
from rorx.cli.terminal import say
from rorx.errors import InputError, named


def export(
    archive: Path,
    /,
    *,
    output: Output = None,
    selections: Selections = None,
    results: Results = None,
    detail: Literal["months", "losses", "sites"] | None = None,
    best: str | None = None,
) -> None:
    """Write a slice of an archive as a table, or recover its study.

    Parameters
    ----------
    archive
        A netCDF file that rorx wrote.
    output
        A .csv or .xlsx file for a table with one row for each scenario, a .nc file for a smaller archive, or
        a .toml file for the study, with its records beside it. By default a .csv file named after the archive.
    detail
        In place of the scenarios, a table of the leading design: every month of every year, or where its energy
        goes. Of a screening, its sites in order, each with its best design.
    best
        With --detail sites, the result that chooses the designs and ranks the sites.
    """
    from rorx.archive import export as tables
    from rorx.archive.recover import recover_study
    from rorx.archive.store import open_archive, save, study_of
    from rorx.archive.stored_study import input_names
    from rorx.engine.slicing import result, site_dimension

    path, names = output or Path(f"{archive.stem}_results.csv"), result_names(results)
    ending = path.suffix.lower()
    if ending not in (".csv", ".xlsx", ".nc", ".toml"):
        raise InputError(f"{path}: the ending tells what to write. Use .csv, .xlsx, .nc or .toml.")
    if best and detail != "sites":
        raise InputError(
            "--best ranks the sites of a screening. Add --detail sites, or use rorx show --best."
        )
    if path.resolve() == archive.resolve():
        raise InputError(f"{path} is the archive itself. Give the export another name.")
    with open_archive(archive) as whole:
        if ending == ".toml":
            at_site = tables.select(whole, selections or ()) if site_dimension(whole) else None
            if (
                names
                or detail
                or (selections and (at_site is None or len(selections) > 1 or site_dimension(at_site)))
            ):
                raise InputError(
                    "a study is recovered whole, or for one site. Leave out --var, --detail and any other --sel."
                )
            say(
                *(
                    f"Wrote {file}"
                    for file in recover_study(study_of(whole if at_site is None else at_site), path)
                )
            )
            return
        if path.exists() and path.name in input_names(whole.attrs["study"]):
            raise InputError(f"{path} has the name of an input of this study. Give the export another name.")
        with named(str(archive)):
            ds = tables.select(whole, selections or ())
            ds = getattr(ds.rorx, detail)(*[best] * bool(best)) if detail else ds
            chosen = {name: result(ds, name) for name in names}
        if ending == ".nc":
            save(ds.drop_vars([name for name in ds.data_vars if names and name not in chosen]), path)
            say(f"Wrote {path}")
            return
        table = tables.as_table(ds, names or tables.usual_results(ds))
        (tables.write_csv if ending == ".csv" else tables.write_xlsx)(table, path)
    say(f"Wrote {path}: {tables.row_count(table):,} rows of {len(table.variables)} columns.")
    if site_dimension(ds) and not detail:
        say("For one row a site, with its best design, add --detail sites.")
    if not names and (left := [str(name) for name in ds.data_vars if name not in table]):
        say(f"Left out, since they have dimensions of their own: {', '.join(left)}. Ask for them with --var.")
