"""Which plots a report shows, from the kind of result and the dimensions that it has."""

from collections.abc import Iterator
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.study.display import in_sentence, label
from rorx.study.study import Study
from rorx.viz import kpis, operation, plant, risk, search, surfaces
from rorx.viz.axes import is_numeric
from rorx.viz.recommendation import Choice
from rorx.viz.slices import free_parameters, reachable

Item = tuple[Any, str]  # a plot, or None, and the words under it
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
    for other in dims[1:4] or [None] * bool(dims):
        yield _over(choice, kpi, dims[0], other), ""
    if len(dims) > 1 and is_numeric(ds[dims[0]]) and ds.sizes[dims[1]] <= 8:
        yield (
            kpis.curves(ds, kpi, dims[0], dims[1], choice.at(*dims[:2])),
            "The flatter a curve about its peak, the less the exact size matters.",
        )
    elif (
        len(dims) == 1
        and kpi != "irr"
        and "irr" in ds
        and dims[0] in ds["irr"].dims
        and ds.sizes[dims[0]] <= 16
    ):
        if (
            choice.kind != "sensitivity"
            and ds["irr"]
            .sel({d: v for d, v in choice.at(dims[0]).items() if d in ds["irr"].dims})
            .notnull()
            .any()
        ):
            yield _over(choice, "irr", dims[0]), ""
    if choice.kind == "optimize" and "generation" in ds.dims and ds.sizes["generation"] > 1 and choice.ranked:
        yield (
            search.convergence(ds, None, choice.at("turbine_combo", "point")),
            "A line that has gone flat is a search that has settled.",
        )


def _without_benchmark(choice: Choice) -> xr.Dataset:
    flags = reachable(choice.ds)
    if flags.ndim != 1 or not flags.any():
        return choice.ds
    return choice.ds.isel({flags.dims[0]: flags.values})


def _drawn(choice: Choice) -> Iterator[Item]:
    ds, at = choice.ds, choice.at()
    if "sample" in ds["npv"].dims:
        yield risk.distribution(ds, "npv", None, at), ""
        yield risk.tornado(ds, "npv", None, at), "The longest bars are the inputs most worth pinning down."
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
    """Each cell of an optimiser's result has its own design, so it shows no design's risk."""
    note = "The design is sized anew at each value, so this is not the risk of one design."
    if dims and "point" not in choice.choices:
        rivals = _varying(choice, choice.choices, choice.kpi)
        by = rivals[0] if rivals and choice.ds.sizes[rivals[0]] <= 12 else None
        yield kpis.curves(choice.ds, choice.kpi, dims[0], by, choice.at(dims[0], by or "")), note
        for name in free_parameters(choice.point)[:3]:
            if dims[0] in choice.ds[name].dims:
                yield _over(choice, name, dims[0]), ""


def sensitivity(choice: Choice) -> Iterator[Item]:
    ds = _without_benchmark(choice)
    dims = _varying(choice, choice.assumptions, choice.kpi) if choice.kpi in ds.variables else []
    if choice.kind == "sensitivity":
        yield from _drawn(choice)
        if dims:
            yield _over(choice, choice.kpi, *dims[:2]), ""
        return
    if choice.kind == "optimize":
        yield from _optima(choice, dims)
        dims = []
    dims = [dim for dim in dims if dim != "tank_rule" or kpis.tank_dimension(ds) not in ds["npv"].dims]
    if not dims:
        yield (
            None,
            "No assumption was varied for this design, so this report cannot say how sure its figures are.",
        )
        return
    own = ds.sel(choice.at(*dims))["npv"]
    if own.size <= _MOST_CELLS:
        share = float((own > 0).mean())
        yield None, (
            f"The net present value of this design is above 0 in {share:.0%} of the {own.size:,} swept combinations "
            f"of {', '.join(in_sentence(label(ds[dim])) for dim in dims)}. That is a count, not a probability."
        )  # fmt: skip
    if len(dims) > 1:
        yield (
            risk.tornado(ds, "npv", dims, choice.at()),
            "The longest bars are the assumptions most worth pinning down.",
        )
        dims = sorted(dims, key=lambda dim: (not is_numeric(ds[dim]), dim != "price"))
    for pair in list(combinations(dims, 2))[:3] or [(dims[0],)]:
        yield _over(choice, "npv", *pair), ""
    rivals = _varying(choice, choice.choices, "npv")
    if (
        len(dims) > 1
        and rivals
        and prod(ds.sizes[d] for d in (*rivals, *dims[:2])) <= _MOST_CELLS
        and choice.ranked
    ):
        words = "The larger a design's field, the less the choice depends on these two assumptions."
        yield surfaces.winners(ds, "npv", dims[0], dims[1], rivals, choice.at(*rivals, *dims[:2])), words
    elif len(dims) == 1 and rivals:
        yield _over(choice, "npv", dims[0], rivals[0]), ""


def describes_plant(study: Study) -> bool:
    """Whether there is enough for its curves; a study that states its energy need not say that much."""
    head = (
        "gross_head"
        if study.setting("nominal_head") is None or study.setting("head_model") == "variable"
        else "nominal_head"
    )
    return all(study.setting(name) is not None for name in ("turbine_combo", "design_flow", head))


def hydrology(choice: Choice) -> Iterator[Item]:
    study, figures = choice.study, choice.figures
    described = describes_plant(study)
    given = study.setting("surplus" if choice.tank_only else "energy") is not None
    cell = xr.Dataset(attrs=study_attributes(study, "sweep"))
    if given or not study.records:
        what = "The tank's extra energy" if choice.tank_only else "The energy"
        yield (
            None,
            f"{what} is stated in the study, not simulated." if given else "The study has no flow record.",
        )
    if study.records and described:
        timed = study.records[study.setting("record")].kind != "duration"
        if timed:
            yield operation.flow_record(cell, {}), ""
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
                operation.operation(cell, None, 3, {}),
                "The three days of the record on which the tank is busiest.",
            )
    if described:
        if study.setting("head_model") == "variable":
            yield plant.head(cell, {}), ""
        yield (
            plant.efficiency(cell, None, {}),
            "Global efficiency also counts the head that is gained or lost against the nominal head.",
        )
        yield plant.turbine_chart(cell, {}), ""
