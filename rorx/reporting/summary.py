"""A report's first page: the recommendation, the key figures and the runners-up."""

from typing import Any

import dask
import numpy as np
import xarray as xr

from rorx.engine.diagnostics import SCREENING
from rorx.engine.sweep import sweep
from rorx.plots.axes import is_numeric, names, value_axis
from rorx.plots.search import objectives
from rorx.plots.slices import free_parameters, held_words, reachable, sentences
from rorx.reporting.recommendation import Choice
from rorx.risk.switching import switching_value
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import describe

Tile = tuple[str, str, str]  # a name, a value and a remark
_HEADINGS = {
    "npv": "NPV", "irr": "IRR", "benefit_cost": "B/C", "surplus": "Extra energy", "npv_mean": "Mean NPV",
    "p90": "P90 NPV", "resampled_loss_probability": "Chance of a loss", "lcoe": "LCOE",
}  # fmt: skip


def show(values: xr.DataArray) -> str:
    return quantity(float(values), values.attrs, 3).replace("-", "−").replace(" 1/year", " a year")


def _positive(figures: xr.Dataset, name: str) -> bool:
    return name in figures.variables and bool(figures[name] > 0)


def _aim(choice: Choice) -> str:
    return (
        "mean net present value"
        if choice.kind == "sensitivity"
        else in_sentence(label(choice.ds[choice.kpi]))
    )


def _verdict(choice: Choice) -> tuple[str, list[str]]:
    design, subject = choice.words(choice.point), "tank" if choice.tank_only else "plant"
    among = f"the best of {choice.tried:,} designs by {_aim(choice)}" if choice.tried > 1 else ""
    if choice.kind == "optimize":
        among = f"the best design that the search found, by {_aim(choice)}"
    own = design and f"it is appraised with {design}"
    example = ["nothing is recommended", design and f"the figures below are an example, with {design}"]
    if choice.verdict == "pays":
        if not among:
            return f"The {subject} pays", [own]
        sized = "tank_size" in choice.point.variables and _positive(choice.figures, "tank_volume")
        volume = f"its tank holds {show(choice.figures['tank_volume'])}" if sized else ""
        return f"Recommended: {design}", [f"this is {among}", volume]
    if choice.verdict == "loses":
        if not among:
            return f"The {subject} does not pay", [own]
        if choice.tank_only and choice.study.has_tank and not _positive(choice.figures, "tank_volume"):
            return "Build no tank", ["none of the tanks that were tried earns its cost"]
        if choice.kpi in ("npv", "npv_mean", "robust_npv", "equivalent_annuity"):
            return "No design pays", [f"the one that loses least has {design}"]
        return "The best design does not pay", [f"{among} has {design}"]
    if choice.verdict == "infeasible":
        more = {"optimize": ", or a constraint is not met", "sensitivity": ", in some or all futures"}
        cause = "a unit is outside its head range or has no admissible speed" + more.get(choice.kind, "")
        return "No design is feasible" if among else "The design is not feasible", [cause, *example]
    if choice.verdict == "benchmark":
        cause = (
            "the tank is run with perfect foresight, which no operator has: appraise it under another rule"
        )
        return "A benchmark, not a recommendation", [cause, example[1]]
    if choice.verdict == "undefined":
        return f"No design has a value for the {_aim(choice)}", example
    return "How the plant runs", ["the study lacks what an appraisal of its economics needs"]


def headline(choice: Choice) -> dict[str, Any]:
    """The verdict in one line, and the sentences that qualify it."""
    (title, lines), ds = _verdict(choice), choice.ds
    if "point" in choice.choices and choice.ranked:
        rivals = " and ".join(in_sentence(label(ds[name])) for name in objectives(ds)[1:])
        lines.append(
            f"it is one end of a trade-off with {rivals}, which the Pareto front below shows in full"
        )
    held = [n for n, c in choice.point.coords.items() if c.attrs.get("role") == "assumption" and not c.ndim]
    if held := [str(name) for name in held if name not in choice.choices]:
        lines.append(f"the figures assume {held_words(choice.point, held)}")
    for dim in choice.assumptions:
        if "base" in ds[dim].attrs and ds[dim].attrs["base"] not in ds[dim].values.tolist():
            lines.append(f"the study's own {in_sentence(label(ds[dim]))} is not among the swept values")
    if choice.infeasible and choice.ranked:
        lines.append(f"passed over as infeasible: {choice.infeasible:,} of {choice.tried:,} designs")
    if choice.ranked and not reachable(ds).all():
        lines.append("perfect foresight appears below as a benchmark only")
    if choice.tank_only:
        lines.append("money figures are those of the tank alone, and of the revenue that it adds")
    return {"title": title, "text": sentences(*lines), "good": choice.verdict in ("pays", "unappraised")}


def _spread_of(choice: Choice) -> str:
    """The prefix of the NPV that varies: with no uncertain input, only the resampled years spread it."""
    return "resampled_" if "sample" not in choice.ds["npv"].dims and "resampled_npv" in choice.ds else ""


def _risk_tiles(choice: Choice) -> list[Tile]:
    f, prefix, count = choice.figures, _spread_of(choice), choice.ds.sizes["sample"]
    exceeded = choice.point[f"{prefix}npv_exceeded"].compute()
    loss = "Share with an NPV below 0"
    if not prefix and "resampled_loss_probability" in f:
        loss = f"{show(f['resampled_loss_probability'])} with the years drawn too"
    return [
        ("Mean net present value", show(f[f"{prefix}npv_mean"]), f"Of {count:,} drawn futures"),
        ("P90 net present value", show(exceeded.sel(exceedance=0.9)), "Exceeded in 90% of them"),
        ("P10 net present value", show(exceeded.sel(exceedance=0.1)), "Exceeded in 10% of them"),
        ("Chance of a loss", show(f[f"{prefix}loss_probability"]), loss),
    ]


def _money_tiles(choice: Choice) -> list[Tile]:
    f, study = choice.figures, choice.study

    def stated(name: str) -> str:
        return quantity(study.setting(name), describe(name, study.currency), 3)

    def paid(name: str) -> str:
        return show(f[name]) if f[name].notnull() else "not reached"

    even = switching_value(sweep(study), "price", "npv", None, {})["value"].compute()
    ratio = f"Benefit-cost ratio {show(f['benefit_cost'])}"
    return [
        ("Net present value", show(f["npv"]), f"{stated('lifespan')} at {stated('discount_rate')}"),
        ("Internal rate of return", show(f["irr"]), ratio),
        ("Payback time", paid("payback"), f"Discounted: {paid('discounted_payback')}"),
        ("Break-even price", show(even), f"Assumed: {stated('price')}"),
    ]


def _plant_tiles(choice: Choice) -> list[Tile]:
    f = choice.figures

    def remark(words: str, name: str) -> str:
        return f"{words} {show(f[name])}" if name in f.variables and f[name].notnull() else ""

    capex = "Screening estimate" if screening(choice) else ""
    if _positive(f, "capacity") and not choice.tank_only:
        money = {**f["capex"].attrs, "unit_label": f["capex"].attrs["unit_label"] + "/kW"}
        capex = quantity(round(float(f["capex"] / f["capacity"])), money) + (capex and ", screening estimate")
    rows = [("capex", capex), ("energy", remark("P90", "energy_p90"))]
    rows += [("capacity", remark("Capacity factor", "capacity_factor"))]
    rows += [("revenue", remark("Yearly cost", "annual_cost"))]
    if choice.tank_only:
        rows[1:] = [
            ("tank_volume", ""),
            ("surplus", ""),
            ("surplus_revenue", remark("Upkeep", "annual_cost")),
        ]
    return [(label(f[name]), show(f[name]), words) for name, words in rows if name in f.variables]


def tiles(choice: Choice) -> list[tuple[str, list[Tile]]]:
    """The key figures in groups, each with its heading."""
    if "npv" not in choice.figures:
        return []
    usual = _money_tiles(choice) + _plant_tiles(choice)
    if choice.kind == "sensitivity":
        return [("Over the drawn futures", _risk_tiles(choice)), ("In the base case", usual)]
    if choice.kpi.startswith("robust_"):
        aim = choice.figures[choice.kpi]
        return [("Over the drawn futures", [(label(aim), show(aim), "")]), ("In the base case", usual)]
    return [("", usual)]


def screening(choice: Choice) -> bool:
    """Whether the equipment's cost comes from the correlations."""
    notes = (str(ds.attrs.get("notes", "")) for ds in (choice.ds, choice.figures))
    return not choice.tank_only and any(SCREENING in text for text in notes)


def cautions(choice: Choice) -> list[str]:
    """What the reader must know before trusting the key figures."""
    f, lines = choice.figures, []
    if not choice.reproduced:
        lines.append(
            "This version of rorx does not reproduce the stored net present value from the study. The key figures "
            "are the stored ones; the break-even price and the plant's curves are computed anew. Run rorx verify."
        )
    if screening(choice):
        lines.append(
            "The capex is a screening estimate. Equipment costs come from correlations of 2009, which are often far "
            "below today's prices. Compare the capex per kW with recent projects, and get quotes before deciding."
        )
    if _positive(f, "excavation"):
        lines.append(
            f"A runner must stand {show(f['excavation'])} below the tailwater. That excavation is not costed."
        )
    if "geared" in f and (f["geared"] == 1).any():
        lines.append("A unit needs a gearbox, since every synchronous speed is too fast for it.")
    for dim in choice.choices if choice.verdict == "pays" else ():
        axis = choice.ds[dim]
        if dim == "point" or not is_numeric(axis) or axis.size < 2 or dim not in choice.ds[choice.kpi].dims:
            continue
        if choice.point[dim].item() in {axis.values.min(), axis.values.max()} - {0}:
            words = in_sentence(label(axis))
            lines.append(
                f"The best {words} is at the end of the range tried, so a better one may lie beyond."
            )
    return lines


def ranking(choice: Choice) -> dict[str, Any] | None:
    if len(choice.ranked) < 2:
        return None
    cells, ds = choice.ranked, choice.ds
    sized = [name for name in free_parameters(ds) if name != "flow_split"]
    dims = [dim for dim in choice.choices if dim != "point" and ds.sizes[dim] > 1]
    energy = "surplus" if choice.tank_only else "energy"
    results = [*objectives(ds), "npv", "irr", "benefit_cost", "capex", energy]
    if choice.kind == "sensitivity":
        prefix = _spread_of(choice)
        cells = [
            cell.assign(p90=cell[f"{prefix}npv_exceeded"].sel(exceedance=0.9, drop=True)) for cell in cells
        ]
        results = ["npv_mean", "p90", f"{prefix}loss_probability", "capex_mean", f"{energy}_mean"]
    shown = [name for name in dict.fromkeys([*dims, *sized, *results]) if name in cells[0].variables]
    found = dask.compute(*([cell[name].data for cell in cells] for name in shown))
    headings, columns = [], []
    for name, values in zip(shown, found, strict=True):
        column = xr.DataArray(np.array(values), attrs=cells[0][name].attrs, name=name)
        words = _HEADINGS.get(name, label(column))
        axis = value_axis(column) if is_numeric(column) else None
        headings.append((words, axis.unit if axis else "", axis is not None))
        columns.append(axis.numbers(column, 3) if axis and name not in dims else names(column, unit=False))
    title = "Designs along the Pareto front" if "point" in choice.choices else "The leading designs"
    return {
        "title": title,
        "headings": headings,
        "rows": list(zip(*columns, strict=True)),
        "first": choice.verdict == "pays",
    }
