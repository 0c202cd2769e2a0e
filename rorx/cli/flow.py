"""rorx flow: show how a flow record is read."""

import sys
from json import dumps
from pathlib import Path
from typing import Any

from rorx.errors import InputError, unheard


def flow(
    file: Path,
    *,
    unit: str | None = None,
    column: str | None = None,
    date_format: str | None = None,
    catchment_area: float | None = None,
    station: str | None = None,
    where: str | None = None,
    header_line: int | None = None,
    date_column: str | None = None,
    year_start_month: int = 1,
    json: bool = False,
) -> None:
    """Show how a flow record is read: its column, unit, period, gaps and flows.

    Parameters
    ----------
    file
        A table as downloaded from an agency, a spreadsheet or a netCDF file.
    unit
        The unit of the values, such as m3/s, l/s, cfs, hm3/month or mm/day. By default the file's own.
    column
        The column of flows, by name or by number from 1; or the netCDF variable.
    date_format
        How dates are written, such as %d/%m/%Y, where the file does not show it.
    catchment_area
        In km², for flows in mm/day.
    station
        The station, or the sheet of a workbook, where the file holds several.
    where
        The rows of one series, where several are stacked, such as "site=A, type=mean".
    header_line
        The line that names the columns, or else the last above the values, where it is not found. 0 for none.
    date_column
        The column of dates, by name or number, where it is not found; or several, such as "year,month,day".
    year_start_month
        The month, 1 to 12, in which each year starts.
    json
        Print the same as JSON.
    """
    from rorx.records.flow import read_flow
    from rorx.records.summary import summarise

    if not 1 <= year_start_month <= 12:
        raise InputError(f"--year-start-month {year_start_month} is not a month. Give a number from 1 to 12.")
    with unheard():  # the warnings are part of what is printed
        record = read_flow(
            file,
            unit=unit,
            column=column,
            date_format=date_format,
            catchment_area=catchment_area,
            station=station,
            where=where,
            header_line=header_line,
            date_column=date_column,
        )
    summary = summarise(record, year_start_month)
    if json:
        print(dumps(summary, indent=2))
        return
    encoding = sys.stdout.encoding or "utf-8"
    for label, text in _report(summary):
        line = "".join(c if c.isprintable() else "?" for c in f"{label:<15}{text}")
        print(line.encode(encoding, "replace").decode(encoding))


def _report(summary: dict[str, Any]) -> list[tuple[str, str]]:
    from rorx.records.summary import EXCEEDANCES

    kinds = {"dated": "", "undated": ", without dates", "duration": ", a duration curve"}
    missing = ", ".join(f"{count:,} {cause}" for cause, count in summary["missing"].items())
    rows = [
        ("File", summary["source"]),
        ("Read as", summary["layout"] + kinds[summary["kind"]]),
        ("Column", summary["column"]),
        ("Unit", summary["unit"] + ", converted to m3/s" * (summary["unit"] != "m3/s")),
        ("Values", f"{summary['valid']:,} valid" + f"; missing: {missing}" * bool(missing)),
    ]
    if summary["kind"] != "duration":
        rows += _course(summary)
    mean, weighted = _figure(summary["mean"]), _figure(summary["mean_over_time"])
    rows += [
        ("Mean", f"{mean} m³/s" + f" of the values, {weighted} m³/s over time" * (mean != weighted)),
        ("Range", f"{_figure(summary['min'])} to {_figure(summary['max'])} m³/s"),
        ("Exceeded", "".join(f"{f'Q{percent}':<9}" for percent in EXCEEDANCES).rstrip()),
        ("", "".join(f"{_figure(summary[f'q{percent}']):<8} " for percent in EXCEEDANCES) + "m³/s"),
    ]
    cautions = [text.removeprefix(f"{summary['source']}: ") for text in summary["warnings"]]
    return rows + [("Note", text) for text in summary["notes"]] + [("Warning", text) for text in cautions]


def _course(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The period, the step, the gaps and the years."""
    from rorx.records.parsing.grid import step_in_words
    from rorx.records.parsing.log import counted

    def when(time: str) -> str:
        return time[:10] if summary["step_seconds"] >= 86400 else time[:16].replace("T", " ")

    rows = [("Step", step_in_words(summary["step_seconds"]))]
    if summary["first"]:
        rows.insert(
            0, ("Period", f"{when(summary['first'])} to {when(summary['last'])}" + " UTC" * summary["utc"])
        )
    gaps = "none"
    if longest := summary["longest_gap"]:
        gaps = f"{summary['gaps']:,}, of {counted(summary['gap_steps'], 'step')} in all; "
        gaps += f"the longest is {counted(longest['steps'], 'step')}"
        gaps += f" from {when(longest['first'])}" if longest["first"] else ""
    kept, dropped = summary["years_kept"], summary["years_dropped"]
    partial = [f"{year} ({int(100 * share)}% covered)" for year, share in dropped.items() if share]
    empty = _runs([int(year) for year, share in dropped.items() if not share])
    return [
        *rows,
        ("Gaps", gaps),
        (
            "Years kept",
            f"{len(kept)}: {_runs(kept)}"
            if kept
            else "none; a year must be 90% covered (see --year-start-month)",
        ),
        ("Years dropped", ", ".join(partial + [f"{empty} (no values)"] * bool(empty)) or "none"),
    ]


def _runs(years: list[int]) -> str:
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    return ", ".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
