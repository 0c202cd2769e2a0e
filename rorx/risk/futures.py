"""Compare designs across many futures: percentiles, the chance of a loss, regret, and ranks."""

from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.slicing import dimensions, hold, where_held
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.risk.common import Names, answer, better, level, like, named_dimensions, numbers, share
from rorx.runtime.chunks import VALUES, choose_chunks
from rorx.selection.ranking import feasible, outdone_benchmark, score
from rorx.study.display import label
from rorx.study.outputs import attributes, break_even, lower_is_better, over_futures

CONVENTION = "P90 is exceeded in 90% of the futures, P50 in half of them and P10 in 10%, whatever the KPI."
EXCEEDANCES = (0.1, 0.5, 0.9)
STATISTICS = ("mean", "p10", "p50", "p90", "expected_shortfall", "undefined")
_TAIL = 0.1


def statistics(values: Floats, lower: bool) -> Floats:
    """`STATISTICS` over the last axis, in its place. An undefined value ranks as the worst."""
    count, missing = values.shape[-1], np.isnan(values)
    ranked = np.ascontiguousarray(np.where(missing, np.inf if lower else -np.inf, values))
    ranked.sort(axis=-1)
    tail = np.minimum(_TAIL * count - np.arange(np.ceil(_TAIL * count - 1e-9)), 1)
    worst = (ranked[..., ::-1] if lower else ranked)[..., : tail.size]
    with np.errstate(invalid="ignore"):
        found = [ranked.mean(axis=-1)]
        for exceedance in EXCEEDANCES:
            place = round((1 - exceedance) * (count - 1), 9)
            below, above = ranked[..., int(np.floor(place))], ranked[..., int(np.ceil(place))]
            found.append(below + (above - below) * (place % 1))
        found += [(worst * tail).sum(axis=-1) / tail.sum(), missing.mean(axis=-1)]
    stacked = np.stack(found, axis=-1)
    return np.where(np.isfinite(stacked), stacked, np.nan)


def described(kpi: xr.DataArray) -> dict[str, dict[str, Any]]:
    """The attributes of what is said about a KPI over the futures."""
    name = label(kpi)
    exceeded = {
        f"p{e * 100:.0f}": like(
            kpi, f"{over_futures(kpi.name, name)}: P{e * 100:.0f}", f"Exceeded in {e:.0%} of the futures"
        )
        for e in EXCEEDANCES
    }
    attrs = exceeded | {
        "mean": like(kpi, f"{name}: mean", "NaN where the KPI is undefined in any future"),
        "expected_shortfall": like(
            kpi, f"{name}: expected shortfall", "The mean of the worst 10% of the futures"
        ),
        "undefined": share("Undefined", "Share of the futures in which the KPI has no value"),
        "loss_probability": share("Chance of a loss", "Share of the futures in which the NPV is below 0"),
        "infeasible": share("Infeasible", "Share of the futures in which the design is infeasible"),
        "viable": share("Viable", "Share of the futures in which the design is feasible and makes no loss"),
        "max_regret": like(kpi, f"{name}: greatest regret", "The most by which another design does better"),
    }
    lower = dict.fromkeys(("undefined", "loss_probability", "infeasible", "max_regret"), True) | {
        "viable": False
    }
    return {key: better(own, lower.get(key, lower_is_better(str(kpi.name)))) for key, own in attrs.items()}


def _regret(ds: xr.Dataset, kpi: str, designs: list[str]) -> xr.Variable:
    """Lazy, and infinite where a design is infeasible or has no value."""
    scores = score(ds, kpi, designs)
    # Found first and apart, so that no chunk is kept waiting for the other designs.
    top = scores.max([dim for dim in designs if dim in scores.dims]).compute()
    return -(scores - top.where(top > -np.inf, 0))


def regret(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> xr.Dataset:
    ds = hold(ds, at=at)
    values, designs = numbers(ds, kpi), named_dimensions(ds, over, dimensions(ds, "design"))
    if not designs:
        raise InputError(
            "regret compares designs, and none varies here. Sweep one, or name a dimension with over=."
        )
    lost = _regret(ds, kpi, designs)
    lost = abs(lost.where(lost < np.inf)).transpose(*values.dims, ...)
    comment = "How far short of the best feasible design; NaN where infeasible or undefined"
    variable = lost.dims, lost.data, better(like(values, f"{label(ds[kpi])}: regret", comment), True)
    return answer(ds, "regret", {"regret": variable}, kpi=kpi, held=where_held(ds, at))


def viable(ds: xr.Dataset, kpi: str, target: Any, at: Mapping[str, Any]) -> xr.Dataset:
    ds = hold(ds, at=at)
    values, least = numbers(ds, kpi), level(kpi, target)
    lower = lower_is_better(kpi)
    meets = (values <= least if lower else values >= least) & feasible(ds, values.dims)
    comment = f"Feasible, with {kpi} at {'most' if lower else 'least'} {least:g}"
    variable = meets.dims, meets.data, attributes("Viable", "") | {"comment": comment}
    return answer(ds, "viable", {"viable": variable}, kpi=kpi, target=least, held=where_held(ds, at))


def _rank(scores: Floats, infeasible: Floats, axes: int) -> Floats:
    """1 for the highest score on the last `axes` axes; equals share a rank. Less often infeasible comes first."""
    from scipy.stats import rankdata

    shape = (*scores.shape[: scores.ndim - axes], -1)
    flat, blocked = np.where(np.isnan(scores), -np.inf, scores).reshape(shape), infeasible.reshape(shape)
    keys = rankdata(blocked, "min", axis=-1) * float(flat.shape[-1]) + rankdata(-flat, "min", axis=-1)
    ranks = rankdata(keys, "min", axis=-1)
    return np.where((blocked == 1) | (flat == -np.inf), np.nan, ranks).reshape(scores.shape)


def _summarise(parts: xr.Dataset, futures: list[str], kpi: str) -> dict[str, Array]:
    """For a block that is in memory, with all of its futures."""
    kept = [dim for dim in parts.dims if dim not in futures]
    sizes = {dim: parts.sizes[dim] for dim in (*kept, *futures)}
    values, margin, possible, lost = (
        parts[name].variable.set_dims(sizes).values.reshape(*(sizes[dim] for dim in kept), -1)
        for name in ("values", "margin", "possible", "lost")
    )
    found = dict(zip(STATISTICS, np.moveaxis(statistics(values, lower_is_better(kpi)), -1, 0), strict=True))
    unknown = np.isnan(margin).any(axis=-1)
    greatest = np.where(possible, lost, -np.inf).max(axis=-1)
    return found | {
        "loss_probability": np.where(unknown, np.nan, (margin < 0).mean(axis=-1)),
        "viable": np.where(unknown, np.nan, ((margin >= 0) & possible).mean(axis=-1)),
        "infeasible": (~possible).mean(axis=-1),
        "max_regret": np.where(np.isfinite(greatest), np.abs(greatest), np.nan),
    }


def risk(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any], among: Names = None) -> xr.Dataset:
    """Designs are ranked `among` these dimensions, by default those of the design."""
    ds = hold(ds, at=at)
    values = numbers(ds, kpi)
    futures = named_dimensions(ds, over, ["sample"] if "sample" in ds.dims else dimensions(ds, "assumption"))
    if not futures:
        raise InputError(
            "there is only one future here. Sweep an assumption, use rorx.sensitivity, or name a dimension "
            "with over=."
        )
    designs = [dim for dim in named_dimensions(ds, among, dimensions(ds, "design")) if dim not in futures]
    loss_kpi = kpi if break_even(kpi) is not None else "yearly_npv" if "year" in futures else "npv"
    parts = xr.Dataset(
        {
            "values": values,
            "margin": numbers(ds, loss_kpi) - level(loss_kpi, None) if loss_kpi in ds else np.nan,
            "possible": feasible(ds, ds.dims),
            "lost": _regret(ds, kpi, designs),
        }
    )
    futures_here = [dim for dim in futures if dim in parts.dims]
    kept = {str(dim): size for dim, size in parts.sizes.items() if dim not in futures}
    # Percentiles need all futures of a design at once, so the designs are taken a block at a time.
    lengths = choose_chunks(kept, [(kept, VALUES / prod(parts.sizes[dim] for dim in futures_here))])
    attrs = described(ds[kpi])
    found = {name: np.empty(tuple(kept.values())) for name in attrs}
    for starts in product(*(range(0, size, lengths[dim]) for dim, size in kept.items())):
        block = {dim: slice(start, start + lengths[dim]) for dim, start in zip(kept, starts, strict=True)}
        for name, part in _summarise(parts.isel(block).compute(), futures_here, kpi).items():
            found[name][tuple(block.values())] = part
    variables = {name: xr.Variable(tuple(kept), found[name], attrs[name]) for name in attrs}
    if "feasible" in ds.variables:
        always = attributes("Feasible", "") | {"comment": "In every future"}
        variables["feasible"] = xr.Variable(tuple(kept), found["infeasible"] == 0, always)

    coords = {}
    if designs := [dim for dim in designs if dim in kept]:
        sign, low = (-1, "p10") if lower_is_better(kpi) else (1, "p90")
        signs = {"mean": sign, low: sign, "max_regret": -1, "viable": 1}
        turned = {name: variables[name].transpose(..., *designs) for name in (*signs, "infeasible")}
        barred = outdone_benchmark(ds, designs, kept)
        blocked = turned["infeasible"].where(~barred.all([dim for dim in barred.dims if dim not in kept]), 1)
        ranks = [_rank(s * turned[n].values, blocked.values, len(designs)) for n, s in signs.items()]
        comment = "1 is best. Designs that are less often infeasible come first; NaN where there is no rank"
        variables["rank"] = xr.Variable(
            ("criterion", *turned["mean"].dims),
            ranks,
            better(attributes("Rank", ""), True) | {"comment": comment},
        )
        coords["criterion"] = ("criterion", list(signs), {"long_name": "Criterion"})
    return answer(
        ds, "risk", variables, coords, kpi=kpi, futures=", ".join(futures), held=where_held(ds, at),
        percentiles=CONVENTION,
    )  # fmt: skip
