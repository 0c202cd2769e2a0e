"""The short answer to a risk study: the spread, its drivers, the chance of a loss, and the safest design."""

from typing import Any

import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.cli.terminal import columns, say, table
from rorx.engine.slicing import dimensions, hold, where_held
from rorx.risk import switching
from rorx.risk.common import RESAMPLED, parameters_of
from rorx.risk.futures import CONVENTION, risk
from rorx.risk.swings import base_values, swings
from rorx.study.display import figure, in_sentence, label, quantity
from rorx.study.outputs import describe

_SHOWN = 8  # designs
_CRITERIA = {
    "mean": "mean NPV",
    "p90": "P90",
    "max_regret": "least regret",
    "viable": "share of viable futures",
}


def _percent(share: float) -> str:
    """Never 0% or 100% for what is only nearly so."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "under 0.1%" if share < 0.5 else "over 99.9%"
    return f"{share:.0%}" if 0.095 <= share <= 0.99 or share in (0, 1) else f"{share:.1%}"


def _spread(point: xr.Dataset) -> None:
    names = [str(name) for name in point["kpi"].values]
    names[1:1] = [RESAMPLED] if RESAMPLED in point else []
    rows = [["", "Mean", "P90", "P50", "P10", "Undefined in"]]
    for name in names:
        values = [point[f"{name}_mean"].item(), *point[f"{name}_exceeded"].values[::-1]]
        gaps = point[f"{name}_undefined"].item() if f"{name}_undefined" in point else 0
        shown = (quantity(value, point[name].attrs, 3) for value in values)
        rows.append([label(point[name]), *shown, _percent(gaps) if gaps else ""])
    table(row if any(other[-1] for other in rows[1:]) else row[:-1] for row in rows)
    say(CONVENTION)


def _drivers(ds: xr.Dataset) -> str:
    """Print each input's effect on NPV, and give the line on the main ones."""
    bars = swings(ds, "npv", None, {})
    indices = ds[[name for name in ds.data_vars if "kpi" in ds[name].dims]]
    indices = indices.sel(kpi="npv", parameter=bars["parameter"].values).compute()
    total, shared = indices["sobol_total"].values, not indices["sobol_reason"].item()
    order = np.argsort(-total, kind="stable") if shared else np.arange(total.size)
    rows = [["Input", "From", "To", "NPV from", "NPV to", *(["Alone", "In all"] if shared else [])]]
    for place in order:
        bar, index = bars.isel(parameter=place), indices.isel(parameter=place)
        rows.append([bar[name].item() for name in ("label", "low_label", "high_label")])
        rows[-1] += [quantity(bar[end].item(), bar[end].attrs, 3) for end in ("low", "high")]
        for name in ("sobol_first", "sobol_total") if shared else ():
            margin = max(abs(index[f"{name}_{end}"].item() - index[name].item()) for end in ("low", "high"))
            rows[-1].append(f"{100 * index[name].item():.1f} ± {np.ceil(1000 * margin) / 10:.1f}%")
    say("", "One input at a time" + (", and its share of NPV's variance (Sobol indices):" if shared else ":"))
    table(rows)

    sizes = total if shared else bars["swing"].values
    main = [place for place in order[:3] if sizes[place] > 0.02 * sizes.max()]
    if not main:
        return "Main drivers: none; no uncertain input changes the NPV."
    amounts = [_percent(total[i]) if shared else quantity(sizes[i], bars["swing"].attrs, 3) for i in main]
    amounts[0] += " of NPV's variance" if shared else " swing in NPV"
    named = (f"{in_sentence(bars['label'].values[i])} ({a})" for i, a in zip(main, amounts, strict=True))
    return f"Main drivers: {', '.join(named)}."


def _loss(point: xr.Dataset) -> str:
    prefix = "resampled_" if RESAMPLED in point else ""
    chance, plain = (_percent(point[f"{start}loss_probability"].item()) for start in (prefix, ""))
    detail = f" with wet and dry years drawn ({plain} with every year the mean)" if prefix else ""
    shortfall = point[f"{prefix}expected_shortfall"]
    return (
        f"Chance of a loss: {chance}{detail}. In the worst tenth of the futures the NPV averages "
        f"{quantity(shortfall.item(), shortfall.attrs, 3)}."
    )


def _break_even(point: xr.Dataset) -> str:
    study = study_of(point)
    cell = {name: variable.values for name, variable in parameters_of(point, study).items()} | base_values(
        study
    )
    value, outcome = switching.solve(study, cell, "price", "npv", 0)
    if np.isnan(value):
        verdict = "pays at any price" if outcome == switching.ALWAYS_ABOVE else "pays at no price"
        return f"Break-even price: none; with the other inputs at the base case, this design {verdict}."
    price, base = describe("price", study.currency), float(cell.get("price", study.setting("price")))
    return (
        f"Break-even price: {quantity(value.item(), price, 3)} with the other inputs at the base case, whose price "
        f"is {quantity(base, price, 3)}."
    )


def _designs(ds: xr.Dataset, choices: list[str]) -> str:
    """Print the designs in order of P90, and give the line on the first."""
    kpi = RESAMPLED if RESAMPLED in ds else "npv"
    found = risk(ds, kpi, None, {})
    if not (choices := [dim for dim in choices if dim in found.dims]):
        return "Most robust design: the designs do not differ in NPV."
    places = np.indices([found.sizes[dim] for dim in choices]).reshape(len(choices), -1)
    found = found.isel({dim: xr.Variable("design", row) for dim, row in zip(choices, places, strict=True)})
    ranks = {criterion: found["rank"].sel(criterion=criterion).values for criterion in _CRITERIA}
    order = np.lexsort((ranks["mean"], ranks["p90"]))[: np.isfinite(ranks["p90"]).sum()]
    if not order.size:
        return "Most robust design: none is feasible. A unit is outside its head range or has no admissible speed."
    listed, total = found.isel(design=order[:_SHOWN]), found.sizes["design"]
    headings = {"mean": "Mean", "p90": "P90", "max_regret": "Greatest regret", "loss_probability": "Loss"}
    headings |= {"infeasible": "Infeasible"} if listed["infeasible"].any() else {}
    count = f" ({listed.sizes['design']} of {total:,})" if listed.sizes["design"] < total else ""
    say("", f"Designs by P90 of the {in_sentence(label(ds[kpi]))}{count}:")
    own = [(label(ds[dim]), listed[dim]) for dim in choices]
    columns([*own, *((heading, listed[name]) for name, heading in headings.items())], left=1)
    if barred := total - order.size:
        say(f"Passed over as infeasible: {barred:,} of {total:,} designs (head range or speed).")

    def design(place: Any) -> str:
        return where_held(found.isel(design=place), choices)

    rivals: dict[int, list[str]] = {}
    for criterion, words in _CRITERIA.items():
        if ranks[criterion][order[0]] > 1:
            rivals.setdefault(order[np.nanargmin(ranks[criterion][order])], []).append(words)
    first = listed.isel(design=0)
    line = (
        f"Most robust design: {design(order[0])}, with a P90 NPV of "
        f"{quantity(first['p90'].item(), first['p90'].attrs, 3)} and a chance of a loss of "
        f"{_percent(first['loss_probability'].item())}."
    )
    others = [f" By {' and '.join(words)} the best is {design(place)}." for place, words in rivals.items()]
    return line + ("".join(others) or " It also leads by mean NPV, regret and share of viable futures.")


def print_risk(ds: xr.Dataset) -> None:
    choices, assumptions = dimensions(ds, "design"), dimensions(ds, "assumption")
    cell = {dim: ds[dim].attrs["reference"] for dim in (*choices, *assumptions)}
    point = hold(ds, at=cell).compute()
    scope = point["scope"].item() if "scope" in point.coords and not point["scope"].ndim else None
    whose = " (money of the tank alone)" if (scope or study_of(ds).setting("scope")) == "tank" else ""
    subject = f" for {ds.attrs['held']}" if cell else ""
    say(f"In {figure(ds.sizes['sample'])} futures{subject}{whose}:")
    _spread(point)
    drivers = [_drivers(ds)] if "parameter" in ds.dims else []
    robust = [_designs(hold(ds, at={dim: cell[dim] for dim in assumptions}), choices)] if choices else []
    say(
        "",
        *([f"For {ds.attrs['held']}:"] if cell else []),
        *drivers,
        _loss(point),
        _break_even(point),
        *robust,
    )
