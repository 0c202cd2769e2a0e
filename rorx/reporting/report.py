"""`rorx.report`: a result as one HTML file that works offline."""

import os
import warnings
from datetime import date
from pathlib import Path
from typing import Any

import xarray as xr

from rorx.archive.store import ArchiveLike, open_archive, study_of
from rorx.engine.attach import study_attributes
from rorx.errors import InputError, RorxWarning
from rorx.files import replacing
from rorx.study.display import in_sentence, label

_KINDS = ("sweep", "optimize", "sensitivity", "curves", "simulate")


def report(archive: ArchiveLike, /, path: str | os.PathLike[str]) -> Path:
    """Write the report of a result or an archive: the recommendation, the evidence and the assumptions.

    Only the slices that it shows are loaded. Select from the Dataset first to report on a part of it.
    """
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{target}: a report is an HTML file. Give a name that ends in .html.")
    if not isinstance(archive, xr.Dataset | str | os.PathLike):
        raise InputError(f"rorx.report takes a Dataset or an archive's name, not a {type(archive).__name__}.")
    with replacing(target) as temporary:
        if isinstance(archive, xr.Dataset):
            page = _page(archive, "")
        else:
            with open_archive(archive) as ds:
                page = _page(ds, Path(archive).name)
        temporary.write_text(page, encoding="utf-8")
    return target


def _lines(key: str, *results: xr.Dataset) -> list[str]:
    return list(
        dict.fromkeys(line for ds in results for line in str(ds.attrs.get(key, "")).splitlines() if line)
    )


def _page(ds: xr.Dataset, archive: str) -> str:
    import jinja2
    from bokeh.settings import settings

    if ds.attrs.get("kind") not in _KINDS:
        raise InputError(
            f"a report needs a result of {', '.join(_KINDS)}, not one of {ds.attrs.get('kind')!r}. "
            "Give it the Dataset from which this one was made."
        )
    ds = ds.assign_attrs(study=study_attributes(study_of(ds), "")["study"])  # plain xarray drops it
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RorxWarning)  # those that matter are in the report
        content = _content(ds, archive)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("rorx.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {}  # Bokeh defines a model before it refers to it: no sorting
    # The core alone: Bokeh's own bundling would add links to Panel's scripts once Panel is imported.
    library = (settings.bokehjs_path() / "js" / "bokeh.min.js").read_text(encoding="utf-8")
    return templates.get_template("report.html").render(content, library=library)


def _content(ds: xr.Dataset, archive: str) -> dict[str, Any]:
    from bokeh.embed import json_item

    from rorx.engine.diagnostics import SCREENING
    from rorx.plots.chart import hv
    from rorx.reporting import figures as report_figures
    from rorx.reporting import summary as report_summary
    from rorx.reporting import tables as report_tables
    from rorx.reporting.recommendation import choose

    means = {n: v for n, v in ds.data_vars.items() if label(v).endswith(": mean")}
    renamed = {n: f"Mean {in_sentence(label(v).removesuffix(': mean'))}" for n, v in means.items()}
    choice = choose(ds.assign({n: v.assign_attrs(long_name=renamed[n]) for n, v in means.items()}))
    sections, plots = [], list[Any]()
    for key, title, items in (
        ("designs", "The designs compared", report_figures.designs),
        ("sensitivity", "How sure this is", report_figures.sensitivity),
        ("hydrology", "The river and the plant", report_figures.hydrology),
    ):
        blocks = []
        for plot, words in items(choice):
            if plot is not None:
                plots.append(json_item(hv.render(plot, backend="bokeh"), f"plot-{len(plots) + 1}"))  # type: ignore[arg-type]
            blocks.append({"number": len(plots) if plot is not None else 0, "words": words})
        if blocks:
            sections.append({"key": key, "title": title, "blocks": blocks})
    results = [part for part in (ds, choice.figures, choice.curves) if part is not None]
    today = date.today()
    return {
        "title": str(ds.attrs.get("title", "")),
        "date": f"{today.day} {today:%B %Y}",
        "headline": report_summary.headline(choice),
        "tiles": report_summary.tiles(choice),
        "cautions": report_summary.cautions(choice),
        "design": report_tables.design(choice),
        "ranking": report_summary.ranking(choice),
        "sections": sections,
        "plots": plots,
        "assumptions": report_tables.assumptions(choice),
        "warnings": _lines("warnings", *results),
        "notes": [line for line in _lines("notes", ds, choice.figures) if line != SCREENING],
        "provenance": report_tables.provenance(choice, archive),
        "study": str(ds.attrs["study"]),
    }
