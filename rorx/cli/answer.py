"""The short answer to a sweep: the best design at the base assumptions, and its runners-up."""

import dask
import xarray as xr

from rorx.cli.terminal import columns, say, table
from rorx.engine.slicing import dimensions, hold, position, ranking, where_held
from rorx.study.display import figure, label, quantity

_HEADINGS = {"capex": "Capex", "npv": "NPV", "irr": "IRR", "benefit_cost": "B/C"}
_SHOWN = (
    "energy", "surplus", "capacity", "capacity_factor", "min_flow", "max_flow", "tank_volume", "lcoe", "payback",
    "starts", "revenue", "surplus_revenue", "excavation", "geared", "feasible", *_HEADINGS,
)  # fmt: skip


def _facts(design: xr.Dataset, tank_only: bool) -> list[tuple[str, str]]:
    def show(name: str) -> str:
        return quantity(design[name].item(), design[name].attrs, 3)

    def has(*names: str) -> bool:
        return all(name in design.variables and design[name].item() > 0 for name in names)

    rows = []
    if has("max_flow"):
        peak = f", up to {show('capacity')}" if has("capacity") else ""
        rows.append(
            ("Operating range", f"{figure(design['min_flow'].item(), 3)} to {show('max_flow')}{peak}")
        )
    if has("tank_volume"):
        rows.append(
            (
                "Tank",
                show("tank_volume")
                + (f", adding {show('surplus')}" if "surplus" in design.variables else ""),
            )
        )
    if "energy" in design.variables:
        use = f", capacity factor {show('capacity_factor')}" if has("capacity_factor") else ""
        rows.append(("Energy", show("energy") + use))
    if has("tank_volume", "starts"):
        rows.append(("Starts", f"{design['starts'].item():,.0f} a year"))
    if has("revenue"):
        extra = f", of which {show('surplus_revenue')} from the tank" if has("surplus_revenue") else ""
        rows.append(("Revenue", show("revenue") + extra))
    capex = show("capex")
    if has("capacity") and not tank_only:
        money = design["capex"].attrs
        per_kw = {**money, "unit_label": money["unit_label"] + "/kW"}
        capex += f", or {quantity(design['capex'].item() / design['capacity'].item(), per_kw, 3)}"
    rows += [("Capex", capex), ("NPV", show("npv")), ("IRR", show("irr")), ("B/C", show("benefit_cost"))]
    rows.append(("Payback", show("payback") if design["payback"].notnull() else "not within the lifespan"))
    if has("excavation"):
        rows.append(("Excavation", f"a runner must stand {show('excavation')} below the tailwater"))
    if "geared" in design and (design["geared"] == 1).any():
        rows.append(("Gearbox", "needed; set gearbox_efficiency"))
    return rows


def print_answer(ds: xr.Dataset, tank_only: bool = False, count: int = 5) -> None:
    """`tank_only` says that the money figures are those of the tank alone."""
    assumptions, choices = dimensions(ds, "assumption"), dimensions(ds, "design")
    base = hold(ds, assumptions)
    tank_only = base["scope"].item() == "tank" if "scope" in base.coords else tank_only
    base = base[[name for name in _SHOWN if name in base.data_vars]].assign_coords(base.coords)
    if base["npv"].size < 1e6:
        base = base.compute()
    designs = list(dask.compute(*ranking(base, "npv", count)))
    if not designs:
        say(
            "No design is feasible: a unit is outside its head range or has no admissible speed. Try other turbines."
        )
        if choices:
            return
        designs = [base.compute()]

    whose = " (of the tank alone)" if tank_only else ""
    heading = (
        f"Best design by NPV{whose}: {where_held(designs[0], choices)}" if choices else f"The design{whose}"
    )
    say(heading)
    if assumptions:
        moved = [n for n in assumptions if ds[n].attrs.get("base") != ds[n].values[position(ds[n])]]
        say(
            f"at {where_held(base, assumptions)}"
            + (f" (the base case's {', '.join(moved)} is not among the swept values)" if moved else "")
        )
    table(_facts(designs[0], tank_only), left=2)
    if designs[0]["npv"] < 0:
        say(
            "Even this design loses money at these assumptions."
            if choices
            else "It loses money at these assumptions."
        )

    if len(designs) > 1:
        say("", "With its runners-up:")
        energy = "surplus" if tank_only or "energy" not in base.variables else "energy"
        names = dict.fromkeys([*choices, *(n for n in (energy, *_HEADINGS) if n in base.variables)])
        ranked = {n: xr.DataArray([d[n].item() for d in designs], attrs=base[n].attrs, name=n) for n in names}
        columns(
            ((_HEADINGS.get(name, label(values)), values) for name, values in ranked.items()),
            left=min(len(choices), 1),
        )
    if choices and "feasible" in base and (passed := int((~base["feasible"]).sum())):
        say(
            f"Passed over as infeasible: {passed / base['feasible'].size:.0%} of the designs (head range or speed)."
        )
