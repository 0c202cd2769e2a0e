"""A report's tables: the design, the assumptions and the provenance."""

from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np

from rorx._version import __version__
from rorx.archive.store import study_of
from rorx.archive.stored_study import series_checksum
from rorx.engine.plan import compute, make_plan
from rorx.plots.axes import RULES
from rorx.reporting.recommendation import Choice
from rorx.reporting.summary import show
from rorx.study.display import figure, label, quantity
from rorx.study.outputs import describe
from rorx.study.parameters import PARAMETERS, SECTIONS
from rorx.study.study import Study

Rows = list[tuple[str, ...]]
_SECTIONS = dict(zip(SECTIONS, ("River", "Site", "Turbines", "Tank", "Economics"), strict=True))
_KINDS = {
    "sweep": "Every combination of the study's values",
    "optimize": "A search for the best design",
    "sensitivity": "Every design in futures drawn at random",
    "curves": "The base case against flow",
    "simulate": "The base case step by step",
}


def _value(name: str, value: Any, study: Study, digits: int = 4) -> str:
    if name == "tank_rule":
        return RULES[value]
    return quantity(value, describe(name, study.currency), digits)


def design(choice: Choice) -> list[tuple[str, Rows]]:
    """The plant and its cost, as titled tables."""
    f, study = choice.figures, choice.study

    def stated(*names: str) -> Rows:
        return [
            (PARAMETERS[n].label, _value(n, study.setting(n), study, 3))
            for n in names
            if study.setting(n) is not None
        ]

    def found(*names: str) -> Rows:
        return [(label(f[n]), show(f[n])) for n in names if n in f.variables and f[n] > 0]

    plant = stated("turbine_combo", "design_flow")
    for name in ("unit_design_flow", "design_head", "speed", "suction_head"):
        if name in f and f[name].notnull().any() and "unit_design_flow" in f:
            values = f[name].values[f["unit_design_flow"].notnull().values]
            if values.size > 1 or name != "unit_design_flow":
                texts = ("–" if np.isnan(v) else figure(v, 3).replace("-", "−") for v in values)
                plant.append((label(f[name]), f"{' | '.join(texts)} {f[name].attrs['unit_label']}"))
    if "max_flow" in f:
        plant.append(("Operating range", f"{figure(float(f['min_flow']), 3)} to {show(f['max_flow'])}"))
    plant += stated("penstock_diameter") + found("tank_volume")
    if "tank_volume" in f.variables and f["tank_volume"] > 0:
        plant += found("tank_count", "tank_height") + (stated("tank_rule") if study.records else [])
    costs: Rows = []
    if "capex" in f.variables:
        if study.setting("capex") is None:
            costs = (
                found("tank_cost")
                if choice.tank_only
                else found("equipment_cost", "civil_cost", "penstock_cost", "tank_cost")
            )
            costs += stated("other_cost") if study.setting("other_cost") and not choice.tank_only else []
            costs += stated("capex_factor") if study.setting("capex_factor") != 1 else []
        costs.append(("Capex", show(f["capex"])))
        costs += found(
            "annual_cost",
            "lcoe",
            "captured_price" if study.priced else "",
            "firm_power",
            "idle_days",
            "spill",
            "starts",
        )
    return [(title, rows) for title, rows in (("The design", plant), ("Costs and operation", costs)) if rows]


def _listed(name: str, values: Iterable[Any], study: Study) -> str:
    distinct = list(dict.fromkeys(values))
    if len(distinct) > 3 and not any(isinstance(value, str) for value in distinct):
        return f"{len(distinct):,} values, {_value(name, min(distinct), study)} to {_value(name, max(distinct), study)}"
    more = f" and {len(distinct) - 6:,} more" if len(distinct) > 6 else ""
    return ", ".join(_value(name, value, study) for value in distinct[:6]) + more


def _drawn(name: str, table: Mapping[str, Any], study: Study) -> str:
    if "choice" in table:
        return "one of " + _listed(name, table["choice"], study)
    form = next(form for form in ("uniform", "triangular", "normal", "lognormal") if form in table)
    texts = [_value(name, value, study) for value in table[form]]
    words = {
        "uniform": "uniform from {0} to {1}",
        "triangular": "triangular from {0} to {2}, most likely {1}",
        "normal": "normal with mean {0} and standard deviation {1}",
        "lognormal": f"lognormal with median {{0}} and sigma {table[form][1]:g}",
    }[form].format(*texts)
    limits = (
        f", at {word} {_value(name, table[key], study)}"
        for key, word in (("min", "least"), ("max", "most"))
        if key in table
    )
    return words + "".join(limits)


def _varied(name: str, whole: Study, kind: str) -> str:
    if name in whole.uncertainty and (
        kind == "sensitivity" or (kind == "optimize" and "statistic" in whole.optimize)
    ):
        return "Drawn: " + _drawn(name, whole.uncertainty[name], whole)
    if kind == "optimize" and name in whole.optimize:
        texts = [_value(name, value, whole) for value in whole.optimize[name]]
        return "Searched: " + (", " if name == "turbine_combo" else " to ").join(texts)
    if kind == "optimize" and whole.setting(name) == "auto":
        return "Searched"
    if name in whole.sweep:
        return "Swept: " + _listed(name, whole.sweep[name], whole)
    return next(
        ("By case: " + _listed(name, table[name], whole) for table in whole.cases.values() if name in table),
        "",
    )


def assumptions(choice: Choice) -> list[tuple[str, Rows]]:
    """Each parameter that plays a part: its value in the case that is shown, and where that comes from."""
    study, whole = choice.study, study_of(choice.ds)
    used = make_plan(study, {}).used if "npv" in choice.figures else set()
    groups: dict[str, Rows] = {}
    for name, entry in PARAMETERS.items():
        value, varied = study.setting(name), _varied(name, whole, choice.kind)
        needed = name in used or name in study.settings
        needed = needed and (name != "flow_split" or "+" in str(study.setting("turbine_combo")))
        if name == "environmental_flow" and isinstance(value, str) and "reserved_flow" in used:
            value = (
                f"{value}: {figure(float(compute(study, {}, ['reserved_flow'])['reserved_flow']), 3)} m³/s"
            )
        if value is None or not needed or (name == "record" and len(study.records) < 2):
            continue
        default = "Default" + (f" ({entry.source})" if entry.source else "")
        origin = (
            "Stated"
            if name in study.settings
            else "The mean of the prices"
            if name == "price" and study.priced
            else default
        )
        groups.setdefault(_SECTIONS[entry.section], []).append(
            (entry.label, _value(name, value, study), varied or origin)
        )
    limits = whole.optimize.get("constraints", {}) if choice.kind == "optimize" else {}
    for name, ends in limits.items():
        words = " and ".join(
            f"at {'least' if end == 'min' else 'most'} {_value(name, v, study)}" for end, v in ends.items()
        )
        groups.setdefault("Constraints", []).append((describe(name, "")["long_name"], words, "Stated"))
    return list(groups.items())


def provenance(choice: Choice, archive: str) -> Rows:
    ds, study = choice.ds, study_of(choice.ds)
    sizes = [
        f"{label(ds[dim])} ({ds.sizes[dim]:,})"
        for dim in (*choice.choices, *choice.assumptions, "sample")
        if dim in ds.dims
    ]
    rows: Rows = [
        ("Analysis", _KINDS[choice.kind]),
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
