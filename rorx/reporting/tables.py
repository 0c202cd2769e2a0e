"""A report's tables: the assumptions and the provenance."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from rorx._version import __version__
from rorx.archive.store import study_of
from rorx.archive.stored_study import series_checksum
from rorx.engine.kinds import Kind
from rorx.engine.plan import compute
from rorx.model.turbines import units_of
from rorx.results.summary import Summary
from rorx.results.wording import stated
from rorx.study.display import figure, label
from rorx.study.free import free_parameters, is_auto
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import HEADINGS, PARAMETERS
from rorx.study.study import Study

Rows = list[tuple[str, ...]]


def _listed(name: str, values: Iterable[Any], study: Study) -> str:
    distinct = list(dict.fromkeys("computed" if value == "" else value for value in values))
    if len(distinct) > 3 and not any(isinstance(value, str) for value in distinct):
        least, most = (stated(study, name, end(distinct), 4) for end in (min, max))
        return f"{len(distinct):,} values, {least} to {most}"
    more = f" and {len(distinct) - 6:,} more" if len(distinct) > 6 else ""
    return ", ".join(stated(study, name, value, 4) for value in distinct[:6]) + more


def _drawn(name: str, table: Mapping[str, Any], study: Study) -> str:
    if "choice" in table:
        return "one of " + _listed(name, table["choice"], study)
    form = next(form for form in ("uniform", "triangular", "normal", "lognormal") if form in table)
    texts = [stated(study, name, value, 4) for value in table[form]]
    words = {
        "uniform": "uniform from {0} to {1}",
        "triangular": "triangular from {0} to {2}, most likely {1}",
        "normal": "normal with mean {0} and standard deviation {1}",
        "lognormal": f"lognormal with median {{0}} and sigma {table[form][1]:g}",
    }[form].format(*texts)
    limits = (
        f", at {word} {stated(study, name, table[key], 4)}"
        for key, word in (("min", "least"), ("max", "most"))
        if key in table
    )
    return words + "".join(limits)


def _varied(name: str, whole: Study, kind: Kind) -> str:
    if name in whole.uncertainty and (kind.sampled or (kind.searched and "statistic" in whole.optimize)):
        return "Drawn: " + _drawn(name, whole.uncertainty[name], whole)
    if kind.searched and (tried := {**whole.optimize, **free_parameters(whole)}.get(name, "auto")) != "auto":
        texts = [stated(whole, name, value, 4) for value in tried]
        return "Searched: " + (", " if name == "turbine_combo" else " to ").join(texts)
    if kind.searched and name == "turbine_combo" and is_auto(whole):
        return "Searched"
    if name in whole.sweep:
        return "Swept: " + _listed(name, whole.sweep[name], whole)
    return next(
        ("By case: " + _listed(name, table[name], whole) for table in whole.cases.values() if name in table),
        "",
    )


def assumptions(
    summary: Summary, by_site: Mapping[str, Iterable[Any]] | None = None
) -> list[tuple[str, Rows]]:
    """Each parameter that plays a part: its value in the case that is shown, and where that comes from."""
    study, whole = summary.study, study_of(summary.ds)
    used = summary.plan.used if summary.plan else set()
    groups: dict[str, Rows] = {}
    for name, entry in PARAMETERS.items():
        value, varied = study.setting(name), _varied(name, whole, summary.kind)
        if by_site and name in by_site:
            varied = "By site: " + _listed(name, (cell for cell in by_site[name] if cell != ""), whole)
        needed = name in used or name in study.settings
        needed = needed and (name != "flow_split" or len(units_of(study.setting("turbine_combo") or "")) > 1)
        if name == "environmental_flow" and isinstance(value, str) and "reserved_flow" in used:
            value = (
                f"{value}: {figure(float(compute(study, {}, ['reserved_flow'])['reserved_flow']), 3)} m³/s"
            )
        if name == "quoted_capex" and not varied:
            value = whole.setting(name)  # the scenario has it scaled to its own design
        if value is None or not needed or (name == "record" and len(study.records) < 2):
            continue
        default = "Default" + (f" ({entry.source})" if entry.source and value == entry.default else "")
        origin = (
            "Stated"
            if name in whole.settings
            else "Not stated"
            if name in study.settings
            else "The mean of the prices"
            if name == "price" and study.priced
            else default
        )
        groups.setdefault(HEADINGS[entry.section], []).append(
            (entry.label, stated(study, name, value, 4), varied or origin)
        )
    limits = whole.optimize.get("constraints", {}) if summary.kind.searched else {}
    for name, ends in limits.items():
        words = " and ".join(
            f"at {'least' if end == 'min' else 'most'} {stated(study, name, v, 4)}" for end, v in ends.items()
        )
        groups.setdefault("Constraints", []).append((OUTPUTS[name].label, words, "Stated"))
    return list(groups.items())


def provenance(summary: Summary, archive: str) -> Rows:
    ds, study = summary.ds, study_of(summary.ds)
    sizes = [
        f"{label(ds[dim])} ({ds.sizes[dim]:,})"
        for dim in (*summary.choices, *summary.assumptions, "sample")
        if dim in ds.dims
    ]
    rows: Rows = [
        ("Analysis", summary.kind.description),
        ("Dimensions", " × ".join(sizes)),
        ("Study", study.source if study.source != "study" else ""),
        ("Archive", archive),
        ("Archive's checksum", str(ds.attrs.get("rorx_checksum", ""))),
        ("History", str(ds.attrs.get("history", ""))),
    ]
    series: list[tuple[str, str, Any]] = [
        ("Flow record", record.source.replace("duration_curve", "A duration curve") or name, record)
        for name, record in study.records.items()
    ]
    for what, source, values in [
        *series,
        *([("Prices", study.prices.source, study.prices)] if study.prices else []),
    ]:
        rows.append((what, f"{source}\nChecksum of its values: {series_checksum(values)}"))
    rows += [
        ("Report", f"Written {datetime.now(UTC):%Y-%m-%d %H:%M} UTC by rorx {__version__}"),
        ("Model", "After Yildiz (2015), Bragalli et al. (2023) and Drakaki et al. (2025)"),
    ]
    return [row for row in rows if row[1]]
