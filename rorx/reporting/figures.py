"""Which plots a report shows, from the kind of result and the dimensions that it has."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.plan import make_plan
from rorx.engine.simulate import simulate
from rorx.engine.sweep import sweep
from rorx.plots import kpis, operation, plant, risk, search, surfaces
from rorx.plots.axes import is_numeric
from rorx.plots.slices import free_parameters, reachable, scores
from rorx.reporting.recommendation import Choice
from rorx.study.display import in_sentence, label

Item = tuple[Any, str]  # a plot, or None, and the words under it
_LONGEST = "The longest bars are the assumptions most worth pinning down."
_MOST_CELLS = 2e7  # that one plot may load


def _varying(choice: Choice, dims: list[str], kpi: str) -> list[str]:
    """Those that matter, numbers before labels and long before short."""
    ds = choice.ds
    kept = [dim for dim in dims if ds.sizes[dim] > 1 and dim in ds[kpi].dims and dim != "point"]
    return sorted(kept, key=lambda dim: (not is_numeric(ds[dim]), -ds.sizes[dim]))


def _over(choice: Choice, kpi: str, x: str, y: str | None = None) -> Any:
    """The plot that suits one dimension, or two."""
    if y is None:
        return kpis.curves(choice.ds, kpi, x, None, choice.at(x))
    if not is_numeric(choice.ds[x]) and choice.ds.sizes[x] > choice.ds.sizes[y]:
        x, y = y, x
    return surfaces.surface(choice.ds, kpi, x, y, choice.at(x, y))


def _has_irr(choice: Choice, dim: str) -> bool:
    if "irr" not in choice.ds or dim not in choice.ds["irr"].dims or choice.ds.sizes[dim] > 16:
        return False
    return bool(choice.ds.sel(choice.at(dim))["irr"].notnull().any())


def designs(choice: Choice) -> Iterator[Item]:
    ds, kpi = choice.ds, choice.kpi
    if kpi not in ds.variables:
        return
    dims = _varying(choice, [dim for dim in choice.choices if dim != "tank_rule"], kpi)
    size = kpis.tank_dimension(ds)
    if "point" in choice.choices and choice.ranked:
        yield (
            search.pareto(ds, None, None, choice.at(*choice.choices)),
            "Along the line, one aim improves only at the other's expense.",
        )
    elif size in dims and "tank_rule" in ds[kpi].dims and ds.sizes["tank_rule"] > 1:
        yield (
            kpis.tank_rules(ds, kpi, choice.at(size, "tank_rule")),
            "What a tank is worth depends on how it is run.",
        )
        dims = dims if len(dims) > 1 else []
    if "point" in choice.choices:
        dims = []
    for other in dims[1:4]:
        yield _over(choice, kpi, dims[0], other), ""
    if len(dims) == 1:
        yield _over(choice, kpi, dims[0]), ""
    if len(dims) > 1 and is_numeric(ds[dims[0]]) and ds.sizes[dims[1]] <= 8:
        yield (
            kpis.curves(ds, kpi, dims[0], dims[1], choice.at(*dims[:2])),
            "The flatter a curve about its peak, the less the exact size matters.",
        )
    elif len(dims) == 1 and choice.kind == "sweep" and _has_irr(choice, dims[0]):
        yield _over(choice, "irr", dims[0]), ""
    if choice.kind == "optimize" and "generation" in ds.dims and ds.sizes["generation"] > 1 and choice.ranked:
        yield (
            search.convergence(ds, None, choice.at("turbine_combo", "point")),
            "A line that has gone flat is a search that has settled.",
        )


def _without_benchmark(choice: Choice) -> xr.Dataset:
    flags = reachable(choice.ds)
    if flags.ndim != 1 or not reachable(choice.point):
        return choice.ds
    return choice.ds.isel({flags.dims[0]: flags.values})


def _drawn(choice: Choice) -> Iterator[Item]:
    ds, at = choice.ds, choice.at()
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


def _optima(choice: Choice, dims: list[str]) -> Iterator[Item]:
    """Each cell has its own design here."""
    note = "The design is chosen anew at each value, so this is not the risk of one design."
    if dims and "point" not in choice.choices:
        rivals = _varying(choice, choice.choices, choice.kpi)
        by = rivals[0] if rivals and choice.ds.sizes[rivals[0]] <= 12 else None
        yield kpis.curves(choice.ds, choice.kpi, dims[0], by, choice.at(dims[0], by or "")), note
        for name in free_parameters(choice.point)[:3]:
            if dims[0] in choice.ds[name].dims:
                yield _over(choice, name, dims[0]), ""


def _standard_test(choice: Choice) -> Iterator[Item]:
    """For a design whose assumptions were not varied."""
    study = choice.study
    given = {name for name in ("capex", "surplus" if choice.tank_only else "energy") if study.setting(name)}
    scaled = [
        "price",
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


def _winners(choice: Choice, ds: xr.Dataset, x: str, y: str, rivals: list[str]) -> Item:
    at = choice.at(*rivals, x, y)
    cut = ds.drop_vars([name for name in ds.data_vars if name not in ("npv", "feasible")]).sel(at).compute()
    worth = scores(cut, "npv", x, y, *rivals).reshape(ds.sizes[x] * ds.sizes[y], -1)
    if np.unique(worth.argmax(axis=1)).size == 1 and np.isfinite(worth.max(axis=1)).all():
        both = " and ".join(in_sentence(label(ds[dim])) for dim in (x, y))
        return None, f"The same design is the best at every swept {both}."
    words = "The larger a design's field, the less the choice depends on these two assumptions."
    return surfaces.winners(ds, "npv", x, y, rivals, at), words


def _swept(choice: Choice, dims: list[str]) -> Iterator[Item]:
    ds = _without_benchmark(choice)
    own = ds["npv"].sel({dim: value for dim, value in choice.at(*dims).items() if dim in ds["npv"].dims})
    if len(dims) > 1 and own.size <= _MOST_CELLS:
        *some, last = (in_sentence(label(ds[dim])) for dim in dims)
        count = (
            f"{int((own > 0).sum()):,} of the {own.size:,} swept combinations of {', '.join(some)} and {last}"
        )
        yield None, f"This design pays in {count}. That is a count, not a probability."
    if len(dims) > 1:
        yield risk.tornado(ds, "npv", dims, choice.at()), _LONGEST
    else:
        yield _over(choice, "npv", dims[0]), ""
    dims = sorted(dims, key=lambda dim: (not is_numeric(ds[dim]), dim != "price", dim != "discount_rate"))
    for x, y in list(combinations(dims, 2))[:3]:
        yield _over(choice, "npv", x, y), ""
    rivals = [dim for dim in choice.choices if dim in _varying(choice, choice.choices, "npv")]
    if rivals and len(dims) == 1:
        yield _over(choice, "npv", dims[0], rivals[0]), ""
    elif rivals and choice.ranked and prod(ds.sizes[dim] for dim in (*rivals, *dims[:2])) <= _MOST_CELLS:
        yield _winners(choice, ds, dims[0], dims[1], rivals)


def sensitivity(choice: Choice) -> Iterator[Item]:
    ds = choice.ds
    dims = _varying(choice, choice.assumptions, choice.kpi) if choice.kpi in ds.variables else []
    picked = any(
        c.attrs.get("role") == "design" and c.ndim and n not in ds.dims for n, c in ds.coords.items()
    )
    if choice.kind == "sensitivity":
        yield from _drawn(choice)
        if dims:
            yield _over(choice, choice.kpi, *dims[:2]), ""
        return
    if choice.kind == "optimize" or picked:
        yield from _optima(choice, dims)
        dims = []
    if dims := [dim for dim in dims if dim != "tank_rule" or kpis.tank_dimension(ds) not in ds["npv"].dims]:
        yield from _swept(choice, dims)
    elif "npv" in choice.figures:
        yield from _standard_test(choice)


def hydrology(choice: Choice) -> Iterator[Item]:
    study, figures = choice.study, choice.figures
    given = study.setting("surplus" if choice.tank_only else "energy") is not None
    cell = choice.curves
    if given or not study.records:
        what = "The tank's extra energy" if choice.tank_only else "The energy"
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
        yearly = "surplus" if choice.tank_only and study.has_tank else "energy"
        if (
            f"yearly_{yearly}" in figures
            and figures.sizes["year"] > 1
            and np.any(figures[f"yearly_{yearly}"])
        ):
            yield kpis.years(figures, yearly, {}), ""
        yield plant.power_duration(cell, None, {}), ""
        if timed and (study.setting("tank_size") or study.setting("tank_volume")):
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
