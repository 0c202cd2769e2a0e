"""A report's first page: the recommendation, the key figures and the runners-up."""

from typing import Any

import dask
import numpy as np
import xarray as xr

from rorx.analysis.switching import switching_value
from rorx.engine.remarks import SCREENING
from rorx.engine.sweep import sweep
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import describe
from rorx.viz.axes import is_numeric, names, value_axis
from rorx.viz.recommendation import Choice
from rorx.viz.search import objectives
from rorx.viz.slices import free_parameters, held_words, reachable, sentences

_HEADINGS = {
    "npv": "NPV", "irr": "IRR", "benefit_cost": "B/C", "surplus": "Extra energy", "npv_mean": "Mean NPV",
    "p90": "P90 NPV", "lcoe": "LCOE",
}  # fmt: skip


def show(values: xr.DataArray) -> str:
    return quantity(float(values), values.attrs, 3).replace("-", "−")


def _positive(figures: xr.Dataset, name: str) -> bool:
    return name in figures.variables and bool(figures[name] > 0)


def _aim(choice: Choice) -> str:
    return (
        "mean net present value"
        if choice.kind == "sensitivity"
        else in_sentence(label(choice.ds[choice.kpi]))
    )


def headline(choice: Choice) -> dict[str, Any]:
    """The verdict in one line, and the sentences that qualify it."""
    design, several = choice.words(choice.point), choice.tried > 1
    subject = "tank" if choice.tank_only else "plant"
    example = f"the figures below are for {design}, as an example only" if design else ""
    among = f"the best of {choice.tried:,} designs by {_aim(choice)}" if several else ""
    if choice.kind == "optimize":
        among = f"the best design that the search found, by {_aim(choice)}"
    no_tank = choice.tank_only and choice.study.has_tank and not _positive(choice.figures, "tank_volume")
    if choice.verdict == "pays":
        title = f"Build with {design}" if among and design else f"The {subject} pays"
        lines = [f"this is {among}" if among else design and f"it is appraised with {design}"]
    elif choice.verdict == "loses" and no_tank and several:
        title, lines = "Build no tank", ["none of the tanks that were tried earns its cost"]
    elif choice.verdict == "loses" and choice.kpi not in (
        "npv",
        "npv_mean",
        "robust_npv",
        "equivalent_annuity",
    ):
        title, lines = (
            "The best design does not pay",
            [f"{among} has {design}, and its net present value is not above 0"],
        )
    elif choice.verdict == "loses":
        title = "No design pays" if among else f"The {subject} does not pay"
        lines = [
            design
            and (f"the one that loses least has {design}" if among else f"it is appraised with {design}")
        ]
    elif choice.verdict == "infeasible":
        title = "No design is feasible" if among else "The design is not feasible"
        causes = "a unit is outside its head range or has no admissible speed"
        causes += {"optimize": ", or a constraint is not met", "sensitivity": " in some futures"}.get(
            choice.kind, ""
        )
        lines = [causes, "nothing is recommended", example]
    elif choice.verdict == "benchmark":
        title = "A benchmark, not a recommendation"
        lines = [
            "the tank is run with perfect foresight, which no operator has",
            "appraise it under another rule",
            example,
        ]
    elif choice.verdict == "undefined":
        title, lines = f"No design has a value for the {_aim(choice)}", ["nothing is recommended", example]
    else:
        title, lines = "How the plant runs", ["the study lacks what an appraisal of its economics needs"]
    if "point" in choice.choices and choice.ranked:
        rivals = " and ".join(in_sentence(label(choice.ds[name])) for name in objectives(choice.ds)[1:])
        lines.append(
            f"it is one end of a trade-off with {rivals}, which the Pareto front below shows in full"
        )
    if choice.assumptions:
        lines.append(f"the figures assume {held_words(choice.point, choice.assumptions)}")
        moved = [
            d
            for d in choice.assumptions
            if choice.point[d].item() != choice.ds[d].attrs.get("base", choice.point[d].item())
        ]
        words = " and ".join(in_sentence(label(choice.ds[dim])) for dim in moved)
        lines.append(words and f"the study's own {words} is not among the swept values")
    if choice.infeasible and choice.ranked:
        lines.append(f"{choice.infeasible:,} of {choice.tried:,} designs are infeasible and were passed over")
    if choice.ranked and not reachable(choice.ds).all():
        lines.append("perfect foresight appears below as a benchmark only")
    if choice.tank_only:
        lines.append("money figures are those of the tank alone, and of the revenue that it adds")
    return {"title": title, "text": sentences(*lines), "good": choice.verdict in ("pays", "unappraised")}


def _break_even_price(choice: Choice) -> str:
    price = switching_value(sweep(choice.study), "price", "npv", None, {})["value"].compute()
    return f"Breaks even at {show(price)}" if price.notnull() else ""


def tiles(choice: Choice) -> list[tuple[str, str, str]]:
    """Each key figure's name, value and remark."""
    f, study, rows = choice.figures, choice.study, []
    if "npv" not in f:
        return []
    if choice.kind == "sensitivity":
        exceeded = choice.point["npv_exceeded"].compute()
        count = f"Of {choice.ds.sizes['sample']:,} drawn futures" if "sample" in choice.ds.dims else ""
        rows += [
            ("Mean net present value", show(f["npv_mean"]), count),
            ("P90 net present value", show(exceeded.sel(exceedance=0.9)), "Exceeded in 90% of them"),
            ("P10 net present value", show(exceeded.sel(exceedance=0.1)), "Exceeded in 10% of them"),
            ("Chance of a loss", show(f["loss_probability"]), "The figures below are of the base case"),
        ]
    rate = quantity(study.setting("discount_rate"), describe("discount_rate", ""))
    late = f"Discounted: {show(f['discounted_payback']) if f['discounted_payback'].notnull() else 'never'}"
    rows += [
        ("Net present value", show(f["npv"]), f"{study.setting('lifespan')} years at {rate}"),
        ("Internal rate of return", show(f["irr"]), f"Benefit-cost ratio {show(f['benefit_cost'])}"),
        ("Payback time", *((show(f["payback"]), late) if f["payback"].notnull() else ("none", "Not within the lifespan"))),
        ("Levelised cost", show(f["lcoe"]), _break_even_price(choice)) if "lcoe" in f else None,
    ]  # fmt: skip
    per_kw = ""
    if _positive(f, "capacity") and not choice.tank_only:
        money = {**f["capex"].attrs, "unit_label": f["capex"].attrs["unit_label"] + "/kW"}
        per_kw = quantity(round(float(f["capex"] / f["capacity"])), money)
    rows.append(
        (
            "Capex",
            show(f["capex"]),
            ", ".join(filter(None, [per_kw, "screening estimate" * screening(choice)])),
        )
    )
    if choice.tank_only and "surplus" in f.variables:
        gain = f"Extra revenue {show(f['surplus_revenue'])}" if "surplus_revenue" in f else ""
        rows.append(("Tank's extra energy", show(f["surplus"]), gain))
    elif "energy" in f.variables:
        rows.append(
            (
                "Energy",
                show(f["energy"]),
                f"P90 {show(f['energy_p90'])}" if _positive(f, "energy_p90") else "",
            )
        )
    if _positive(f, "capacity"):
        use = f"Capacity factor {show(f['capacity_factor'])}" if "capacity_factor" in f else ""
        rows.append(("Capacity", show(f["capacity"]), use))
    if "revenue" in f and not choice.tank_only:
        rows.append(("Revenue", show(f["revenue"]), f"Running cost {show(f['annual_cost'])}"))
    elif "tank_volume" in f.variables:
        rows.append(("Tank volume", show(f["tank_volume"]), f"Upkeep {show(f['annual_cost'])}"))
    return [(name, value, remark[:1].upper() + remark[1:]) for name, value, remark in filter(None, rows)]


def screening(choice: Choice) -> bool:
    """Whether the equipment's cost comes from the correlations."""
    notes = (str(ds.attrs.get("notes", "")) for ds in (choice.ds, choice.figures))
    return not choice.tank_only and any(SCREENING in text for text in notes)


def cautions(choice: Choice) -> list[str]:
    """What the reader must know before trusting the key figures."""
    f, lines = choice.figures, []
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
    ends = [
        in_sentence(label(choice.ds[dim]))
        for dim in choice.choices
        if dim != "point" and is_numeric(axis := choice.ds[dim]) and axis.size > 1 and dim in choice.ds[choice.kpi].dims
        and choice.point[dim].item() in {axis.values.min(), axis.values.max()} - {0}
    ]  # fmt: skip
    if ends and choice.verdict == "pays":
        lines.append(
            f"The best {' and '.join(ends)} is at the end of the range that was tried, so a better design may lie beyond."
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
        cells = [cell.assign(p90=cell["npv_exceeded"].sel(exceedance=0.9, drop=True)) for cell in cells]
        results = ["npv_mean", "p90", "loss_probability", "capex_mean", f"{energy}_mean"]
    shown = [name for name in dict.fromkeys([*dims, *sized, *results]) if name in cells[0].variables]
    found = dask.compute(*([cell[name].data for cell in cells] for name in shown))
    headings, columns = [], []
    for name, values in zip(shown, found, strict=True):
        column = xr.DataArray(np.array(values), attrs=cells[0][name].attrs, name=name)
        words = _HEADINGS.get(name, label(column))
        words = f"Mean {in_sentence(words.removesuffix(': mean'))}" if words.endswith(": mean") else words
        axis = value_axis(column) if is_numeric(column) else None
        headings.append((words, axis.unit if axis else "", axis is not None))
        columns.append(axis.numbers(column, 3) if axis and name not in dims else names(column, unit=False))
    return {"headings": headings, "rows": list(zip(*columns, strict=True)), "first": choice.verdict == "pays"}
