"""A result's summary in the terminal."""

import xarray as xr

from rorx.cli.terminal import columns, say, table
from rorx.engine.slicing import site_dimension
from rorx.results import figures, risk_findings, screening, tables
from rorx.results.headline import cautions, headline, notes_of
from rorx.results.summary import Summary, summarize


def print_table(found: tables.Table | None) -> None:
    if found is not None:
        say("", f"{found.title}:")
        columns(found.columns)
        table((note,) for note in found.notes)


def print_summary(summary: Summary, count: int | None = None) -> None:
    """`count` designs are listed: by default five of a sweep, and more where each took a search."""
    say(*filter(None, headline(summary)[:2]))
    if summary.kind.searched and summary.usable:
        table(figures.study_lines(summary), left=2)
    for title, group in figures.key_figures(summary):
        say("", *[f"{title}:"] * bool(title))
        table((own[:3] for own in group), left=3)
    if rows := figures.design(summary):
        say("", "The design:")
        table(rows, left=2)
    if summary.kind.sampled:
        print_table(risk_findings.spread(summary))
        print_table(risk_findings.drivers(summary))
    print_table(tables.leading_designs(summary, count or (30 if summary.kind.searched else 5)))
    for found in (
        *tables.side_by_side(summary),
        tables.best_in_each_cell(summary),
        tables.engineering_checks(summary),
    ):
        print_table(found)
    if lines := [*risk_findings.findings(summary), *(f"Caution: {line}" for line in cautions(summary))]:
        say("", *lines)


def print_sites(found: screening.Screening, count: int) -> None:
    say(*filter(None, screening.headline(found)[:2]), "")
    table((own[:3] for own in screening.totals(found)), left=3)
    print_table(screening.leading_sites(found, count))
    for trouble in screening.troubles(found, count):
        say("", f"{trouble.title}:", *(f"  {site}: {words}" for site, words in trouble.rows))
        table((note,) for note in trouble.notes)
    say("", *(f"Caution: {line}" for line in screening.cautions(found)))
    say(
        "",
        f"rorx export with --detail sites lists every site. For one, use --sel or --set {found.dim}=LABEL.",
    )


def print_answer(ds: xr.Dataset) -> None:
    """The title, how the inputs were understood, and the summary."""
    if site_dimension(ds):
        notes = screening.said(found := screening.screening(ds), "notes")
        say(ds.attrs["title"], "", *notes, *[""] * bool(notes))
        return print_sites(found, 10)
    summary = summarize(ds)
    notes = notes_of(summary)
    say(ds.attrs["title"], "", *notes, *[""] * bool(notes))
    print_summary(summary)
