"""The report of a screening."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from rorx.archive.store import study_of, study_text
from rorx.errors import InputError
from rorx.plots.sites import site_map, supply_curve
from rorx.reporting import tables
from rorx.reporting.sections import drawn
from rorx.results import screening as words
from rorx.results.screening import Screening, screening

_LEADING, _TROUBLES = 50, 100


def _plots(found: Screening) -> Iterator[tuple[Any, str]]:
    for draw, name in ((supply_curve, "supply curve"), (site_map, "map")):
        try:
            yield draw(found), ""
        except InputError as error:
            yield None, f"There is no {name}: {error}"


def content(ds: xr.Dataset, archive: str) -> dict[str, Any]:
    found, sites = screening(ds), study_of(ds).sites
    assert sites is not None
    listed = [*filter(None, [words.leading_sites(found, _LEADING)])]
    sections = (
        ("supply", "Supply curve and map", _plots(found)),
        ("sites", "The sites", ((table, "") for table in (*listed, *words.troubles(found, _TROUBLES)))),
    )
    leader, totals = found.leader, words.totals(found)
    origin = [row for row in tables.provenance(leader, archive) if row[0] != "Flow record"] if leader else []
    nothing: dict[str, Any] = {
        "findings": [],
        "design": {},
        "ranking": None,
        "each_cell": None,
        "cases": [],
        "checks": None,
    }
    return (
        drawn(sections)
        | nothing
        | {
            "title": str(ds.attrs.get("title", "")),
            "headline": words.headline(found),
            "tiles": [("", totals)] * bool(totals),
            "cautions": words.cautions(found),
            "assumptions": tables.assumptions(leader, sites.columns) if leader else [],
            "warnings": words.said(found, "warnings"),
            "notes": [
                *words.said(found, "notes"),
                "Where an assumption varies, the value shown is the first site's.",
            ],
            "provenance": [("Sites", f"{ds.sizes[found.dim]:,}"), *origin],
            "study": str(study_text(ds)),
        }
    )
