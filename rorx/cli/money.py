"""`rorx cash-flow`."""

from pathlib import Path

from rorx.cli.options import Output, Settings, read_study
from rorx.cli.scenario import write_table
from rorx.cli.terminal import say


def cash_flow(study: Path, /, *, output: Output = None, settings: Settings = None) -> None:
    """Show the base case's money year by year, or write the lender's workbook.

    Parameters
    ----------
    study
        A study file, or an archive, whose design is then used.
    output
        An .xlsx file for a workbook of live formulas, or a .csv or .nc file for the values.
    """
    from rorx.cli.answer import print_table
    from rorx.engine.books import cash_flow as compute
    from rorx.results.details import cash_table

    ds = compute(loaded := read_study(study, settings))
    say(ds.attrs["title"], "", ds.attrs["notes"])
    print_table(cash_table(ds))
    if output is not None and output.suffix.lower() == ".xlsx":
        from rorx.reporting.workbook import write_workbook

        write_workbook(loaded, output)
        say("", f"Wrote {output}")
    else:
        write_table(ds, ds, study, output)
    if output is None:
        say("", "Add -o lender.xlsx for a workbook with live formulas.")
