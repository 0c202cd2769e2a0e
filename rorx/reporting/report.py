"""`rorx.report`: a result as one HTML file that works offline."""

import os
import warnings
from datetime import date
from pathlib import Path
from typing import Any

import xarray as xr

from rorx.archive.store import ArchiveLike, open_archive
from rorx.engine.curves import curves
from rorx.engine.slicing import site_dimension
from rorx.errors import InputError, RorxWarning
from rorx.files import replacing, user_path
from rorx.plots.text import typeset
from rorx.results import figures
from rorx.results.headline import cautions, headline, notes_of, warnings_of
from rorx.results.risk_findings import findings
from rorx.results.summary import summarize
from rorx.results.tables import best_in_each_cell, engineering_checks, leading_designs, side_by_side
from rorx.study.display import in_sentence, label
from rorx.study.study import Study


def report(archive: ArchiveLike, /, path: str | os.PathLike[str], *, meter: Any = None) -> Path:
    """Write the report of a result or an archive: the recommendation, the evidence and the assumptions.

    Only the slices that it shows are loaded. Select from the Dataset first to report on a part of it.

    Parameters
    ----------
    archive : path or xarray.Dataset
        Any result, or a slice of one.
    path : path
        The file to write, ending in .html.
    meter : path, pandas.Series or record, optional
        Adds a comparison of the leading design with this meter. A result of `calibrate` has its own.

    Returns
    -------
    pathlib.Path
        The file, which works offline.

    Examples
    --------
    >>> quote = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "discount_rate": 0}}
    >>> ds = rorx.sweep(quote, price=[0.04, 0.1], lifespan=[10, 20])
    >>> rorx.report(ds, "quote.html").name
    'quote.html'
    """
    target = user_path(path)
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report is an HTML file. Give a name that ends in .html.")
    if not isinstance(archive, xr.Dataset | str | os.PathLike):
        raise InputError(f"rorx.report takes a Dataset or an archive's name, not a {type(archive).__name__}.")
    with replacing(target) as temporary:
        if isinstance(archive, xr.Dataset):
            page = _page(archive, "", meter)
        else:
            with open_archive(archive) as ds:
                page = _page(ds, Path(archive).name, meter)
        temporary.write_text(page, encoding="utf-8")
    return target


def _page(ds: xr.Dataset, archive: str, meter: Any = None) -> str:
    import jinja2
    from bokeh.settings import settings

    from rorx.reporting import sites
    from rorx.reporting.meter import with_meter

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RorxWarning)  # those that matter are in the report
        content = with_meter(
            ds, meter, lambda own: (sites.content if site_dimension(own) else _content)(own, archive)
        )
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("rorx.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["typeset"] = typeset
    templates.policies["json.dumps_kwargs"] = {}  # Bokeh defines a model before it refers to it: no sorting
    # The core alone: Bokeh's own bundling would add links to Panel's scripts once Panel is imported.
    library = (settings.bokehjs_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8")
    today = date.today()
    return templates.get_template("report.html").render(
        content, library=library, date=f"{today.day} {today:%B %Y}"
    )


def _curves(study: Study) -> xr.Dataset | None:
    """A study that states its energy need not say enough for them."""
    try:
        return curves(study)
    except InputError:
        return None


def _content(ds: xr.Dataset, archive: str) -> dict[str, Any]:
    from rorx.reporting import evidence, tables
    from rorx.reporting.sections import drawn

    means = {n: v for n, v in ds.data_vars.items() if label(v).endswith(": mean")}
    renamed = {n: f"Mean {in_sentence(label(v).removesuffix(': mean'))}" for n, v in means.items()}
    summary = summarize(ds.assign({n: v.assign_attrs(long_name=renamed[n]) for n, v in means.items()}))
    plant = _curves(summary.study)
    sections = (
        ("designs", "The designs compared", evidence.designs(summary)),
        ("sensitivity", "How sure this is", evidence.sensitivity(summary)),
        ("money", "The money, year by year", evidence.money(summary)),
        ("hydrology", "The river and the plant", evidence.hydrology(summary, plant)),
    )
    return drawn(sections) | {
        "title": str(summary.ds.attrs.get("title", "")),
        "headline": headline(summary),
        "findings": findings(summary),
        "tiles": figures.key_figures(summary),
        "cautions": cautions(summary),
        "design": {"The design": figures.design(summary), "Costs and operation": figures.costs(summary)},
        "ranking": leading_designs(summary),
        "recommended": summary.verdict == "pays",
        "each_cell": best_in_each_cell(summary),
        "cases": side_by_side(summary),
        "checks": engineering_checks(summary),
        "assumptions": tables.assumptions(summary),
        "warnings": list(
            dict.fromkeys([*warnings_of(summary), *(plant.attrs["warnings"].splitlines() if plant else ())])
        ),
        "notes": notes_of(summary),
        "provenance": tables.provenance(summary, archive),
        "study": str(summary.ds.attrs["study"]),
    }
