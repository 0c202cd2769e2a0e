"""Which plots a report shows, from the kind of result and the dimensions that it has."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.balance import has_losses, has_months
from rorx.engine.books import cash_flow
from rorx.engine.kinds import SWEEP
from rorx.engine.plan import make_plan
from rorx.engine.simulate import simulate
from rorx.engine.sweep import sweep
from rorx.plots import balance, kpis, operation, plant, risk, search, surfaces
from rorx.plots.slices import scores
from rorx.results import details
from rorx.results.summary import Summary
from rorx.results.wording import is_numeric
from rorx.selection.cells import searched
from rorx.selection.ranking import is_benchmark
from rorx.study.display import in_sentence, label

Item = tuple[Any, str]  # a plot, a table or None, and the words under it
_LONGEST = "The longest bars are the assumptions most worth pinning down."
_MOST_CELLS = 2e7  # that one plot may load


def _varying(summary: Summary, dims: list[str], kpi: str) -> list[str]:
    """Those that matter, numbers before labels and long before short."""
    ds = summary.ds
    kept = [dim for dim in dims if ds.sizes[dim] > 1 and dim in ds[kpi].dims and dim != "point"]
    return sorted(kept, key=lambda dim: (not is_numeric(ds[dim]), -ds.sizes[dim]))


def _over(summary: Summary, kpi: str, x: str, y: str | None = None) -> Any:
    """The plot that suits one dimension, or two."""
    if y is None:
        return kpis.curves(summary.ds, kpi, x, None, summary.at(x))
    if not is_numeric(summary.ds[x]) and summary.ds.sizes[x] > summary.ds.sizes[y]:
        x, y = y, x
    return surfaces.surface(summary.ds, kpi, x, y, summary.at(x, y))


def _has_irr(summary: Summary, dim: str) -> bool:
    if "irr" not in summary.ds or dim not in summary.ds["irr"].dims or summary.ds.sizes[dim] > 16:
        return False
    return bool(summary.ds.sel(summary.at(dim))["irr"].notnull().any())


def designs(summary: Summary) -> Iterator[Item]:
    ds, kpi = summary.ds, summary.kpi
    if kpi not in ds.variables:
        return
    dims = _varying(summary, [dim for dim in summary.choices if dim != "tank_rule"], kpi)
    size = kpis.tank_dimension(ds)
    if "point" in summary.choices and summary.usable:
        yield (
            search.pareto(ds, None, None, summary.at(*summary.choices)),
            "Along the line, one aim improves only at the other's expense.",
        )
    elif size in dims and "tank_rule" in ds[kpi].dims and ds.sizes["tank_rule"] > 1:
        yield (
            kpis.tank_rules(ds, kpi, summary.at(size, "tank_rule")),
            "What a tank is worth depends on how it is run.",
        )
        dims = dims if len(dims) > 1 else []
    if "point" in summary.choices:
        dims = []
    for other in dims[1:4]:
        yield _over(summary, kpi, dims[0], other), ""
    if len(dims) == 1:
        yield _over(summary, kpi, dims[0]), ""
    if len(dims) > 1 and is_numeric(ds[dims[0]]) and ds.sizes[dims[1]] <= 8:
        yield (
            kpis.curves(ds, kpi, dims[0], dims[1], summary.at(*dims[:2])),
            "The flatter a curve about its peak, the less the exact size matters.",
        )
    elif len(dims) == 1 and summary.kind is SWEEP and _has_irr(summary, dims[0]):
        yield _over(summary, "irr", dims[0]), ""
    if summary.kind.searched and "generation" in ds.dims and ds.sizes["generation"] > 1 and summary.usable:
        yield (
            search.convergence(ds, None, summary.at("turbine_combo", "point")),
            "A line that has gone flat is a search that has settled.",
        )


def _without_benchmark(summary: Summary) -> xr.Dataset:
    flags = ~is_benchmark(summary.ds)
    if flags.ndim != 1 or is_benchmark(summary.cell):
        return summary.ds
    return summary.ds.isel({flags.dims[0]: flags.values})


def _drawn(summary: Summary) -> Iterator[Item]:
    ds, at = summary.ds, summary.at()
    if "sample" in ds["npv"].dims:
        yield risk.distribution(ds, "npv", None, at), ""
        yield risk.tornado(ds, "npv", None, at), _LONGEST
    if "resampled_npv" in ds:
        words = "Here each year of the plant's life is also drawn from the observed years."
        yield risk.distribution(ds, "resampled_npv", None, at), words
    if "sobol_reason" in ds and not ds["sobol_reason"].sel(kpi="npv").compute().item():
        own = all(ds[dim].attrs.get("reference") == value for dim, value in at.items())
        yield (
            risk.sobol_bars(ds, "npv", None, {}),
            "" if own else "These shares are those of the study's reference design, not of the one above.",
        )


def _optima(summary: Summary, dims: list[str]) -> Iterator[Item]:
    """Each cell has its own design here."""
    note = "The design is chosen anew at each value, so this is not the risk of one design."
    if dims and "point" not in summary.choices:
        rivals = _varying(summary, summary.choices, summary.kpi)
        by = rivals[0] if rivals and summary.ds.sizes[rivals[0]] <= 12 else None
        yield kpis.curves(summary.ds, summary.kpi, dims[0], by, summary.at(dims[0], by or "")), note
        for name in searched(summary.cell)[:3]:
            if dims[0] in summary.ds[name].dims:
                yield _over(summary, name, dims[0]), ""


def _standard_test(summary: Summary) -> Iterator[Item]:
    """For a design whose assumptions were not varied."""
    study = summary.study
    given = {name for name in ("capex", "surplus" if summary.tank_only else "energy") if study.setting(name)}
    scaled = [
        "price",
        "contract_price",
        "capex" if "capex" in given else "capex_factor",
        *(given - {"capex"} or ["flow_factor"]),
    ]
    used = make_plan(study, {}).used
    ends = {n: study.setting(n) * np.array([0.8, 1, 1.2]) for n in scaled if n in used and study.setting(n)}
    rates = study.setting("discount_rate") + np.array([-0.02, 0, 0.02])
    ends["discount_rate"] = np.unique(np.clip(rates, -0.5, 0.99))
    words = "These results hold this design at one set of assumptions, so the ranges below are a "
    yield None, words + "standard test, not a forecast: 20% either way, and two points of the discount rate."
    yield risk.tornado(sweep(study, **ends), "npv", None, {}), ""


def _winners(summary: Summary, ds: xr.Dataset, x: str, y: str, rivals: list[str]) -> Item:
    at = summary.at(*rivals, x, y)
    cut = ds.drop_vars([name for name in ds.data_vars if name not in ("npv", "feasible")]).sel(at).compute()
    worth = scores(cut, "npv", x, y, *rivals).reshape(ds.sizes[x] * ds.sizes[y], -1)
    if np.unique(worth.argmax(axis=1)).size == 1 and np.isfinite(worth.max(axis=1)).all():
        both = " and ".join(in_sentence(label(ds[dim])) for dim in (x, y))
        return None, f"The same design is the best at every swept {both}."
    words = "The larger a design's field, the less the choice depends on these two assumptions."
    return surfaces.winners(ds, "npv", x, y, rivals, at), words


def _swept(summary: Summary, dims: list[str]) -> Iterator[Item]:
    ds = _without_benchmark(summary)
    own = ds["npv"].sel({dim: value for dim, value in summary.at(*dims).items() if dim in ds["npv"].dims})
    if len(dims) > 1 and own.size <= _MOST_CELLS:
        *some, last = (in_sentence(label(ds[dim])) for dim in dims)
        count = (
            f"{int((own > 0).sum()):,} of the {own.size:,} swept combinations of {', '.join(some)} and {last}"
        )
        yield None, f"This design pays in {count}. That is a count, not a probability."
    if len(dims) > 1:
        yield risk.tornado(ds, "npv", dims, summary.at()), _LONGEST
    else:
        yield _over(summary, "npv", dims[0]), ""
    dims = sorted(dims, key=lambda dim: (not is_numeric(ds[dim]), dim != "price", dim != "discount_rate"))
    for x, y in list(combinations(dims, 2))[:3]:
        yield _over(summary, "npv", x, y), ""
    rivals = [dim for dim in summary.choices if dim in _varying(summary, summary.choices, "npv")]
    if rivals and len(dims) == 1:
        yield _over(summary, "npv", dims[0], rivals[0]), ""
    elif rivals and summary.usable and prod(ds.sizes[dim] for dim in (*rivals, *dims[:2])) <= _MOST_CELLS:
        yield _winners(summary, ds, dims[0], dims[1], rivals)


def sensitivity(summary: Summary) -> Iterator[Item]:
    ds = summary.ds
    dims = _varying(summary, summary.assumptions, summary.kpi) if summary.kpi in ds.variables else []
    picked = any(
        c.attrs.get("role") == "design" and c.ndim and n not in ds.dims for n, c in ds.coords.items()
    )
    if summary.kind.sampled:
        yield from _drawn(summary)
        if dims:
            yield _over(summary, summary.kpi, *dims[:2]), ""
        return
    if summary.kind.searched or picked:
        yield from _optima(summary, dims)
        dims = []
    if dims := [dim for dim in dims if dim != "tank_rule" or kpis.tank_dimension(ds) not in ds["npv"].dims]:
        yield from _swept(summary, dims)
    elif "npv" in summary.figures:
        yield from _standard_test(summary)


def money(summary: Summary) -> Iterator[Item]:
    if summary.plan is not None:
        years = cash_flow(summary.study)
        yield balance.cash(years, {}), ""
        yield details.cash_table(years), ""


def hydrology(summary: Summary, cell: xr.Dataset | None) -> Iterator[Item]:
    """`cell` has the design's curves, if the study describes the plant."""
    study, figures = summary.study, summary.figures
    given = study.setting("surplus" if summary.tank_only else "energy") is not None
    if given or not study.records:
        what = "The tank's extra energy" if summary.tank_only else "The energy"
        yield (
            None,
            f"{what} is stated in the study, not simulated." if given else "The study has no flow record.",
        )
    if study.records and cell is not None:
        timed = study.records[study.setting("record")].kind != "duration"
        if timed:
            steps = simulate(study)
            yield operation.flow_record(steps, {}), ""
        yield plant.flow_duration(cell, {}), ""
        yearly = "surplus" if summary.tank_only and study.has_tank else "energy"
        if (
            f"yearly_{yearly}" in figures
            and figures.sizes["year"] > 1
            and np.any(figures[f"yearly_{yearly}"])
        ):
            yield kpis.years(figures, yearly, {}), ""
        if has_months(study):
            yield balance.months(cell, {}), ""
            yield details.months(study), ""
        if has_losses(study):
            yield (
                balance.losses(cell, {}),
                "The potential is that of all the river's water, falling through the gross head.",
            )
            yield details.losses(study), ""
        yield plant.power_duration(cell, None, {}), ""
        if timed and summary.positive("tank_volume"):
            yield (
                operation.operation(steps, None, 3, {}),
                "The three days of the record on which the tank is busiest.",
            )
    if cell is not None:
        if study.setting("head_model") == "variable":
            yield plant.head(cell, {}), ""
        yield (
            plant.efficiency(cell, None, {}),
            "Global efficiency also counts the head that is gained or lost against the nominal head.",
        )
        yield plant.turbine_chart(cell, {}), ""
