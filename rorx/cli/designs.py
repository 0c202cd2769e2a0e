"""Print what the optimiser found: the best design, a table of its rivals, and the best in each cell."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from rorx.cli.terminal import columns, say, table
from rorx.engine.slicing import dimensions, hold, lower_is_better, where_held
from rorx.study.display import figure, in_sentence, label, quantity

_ROWS = 30
_HEADINGS = {
    "npv": "NPV", "equivalent_annuity": "Annuity", "irr": "IRR", "benefit_cost": "B/C", "lcoe": "LCOE",
    "payback": "Payback", "energy": "Energy", "capex": "Capex", "unit_design_flow": "Unit flows",
    "penstock_diameter": "Diameter", "tank_volume": "Tank", "speed": "Speeds", "suction_head": "Suction",
    "wall_thickness": "Wall",
}  # fmt: skip
_IMPLIED = ("design_flow", "flow_split", "tank_size")  # by the unit flows and the tank's volume


def _rows(ds: xr.Dataset, dims: Sequence[str]) -> Iterator[xr.Dataset]:
    for place in np.ndindex(*(ds.sizes[dim] for dim in dims)):
        yield ds.isel(dict(zip(dims, place, strict=True)))


def _ranked(cell: xr.Dataset, aim: str) -> list[xr.Dataset]:
    """The feasible designs of a cell whose assumptions are held, best first; of a front, only those on it."""
    sign = 1 if lower_is_better(aim) else -1
    kept = cell["on_front" if "on_front" in cell else "feasible"]
    costs = np.nan_to_num(sign * cell[aim].broadcast_like(kept).transpose(*kept.dims).values, nan=np.inf)
    order = (i for i in np.argsort(costs, axis=None, kind="stable") if kept.values.flat[i])
    return [cell.isel(dict(zip(kept.dims, np.unravel_index(i, kept.shape), strict=True))) for i in order]


def _heading(variable: xr.DataArray) -> str:
    name = str(variable.name).removeprefix("robust_")
    prefix = "" if name == variable.name else label(variable).split()[0] + " "
    return prefix + _HEADINGS[name] if name in _HEADINGS else label(variable)


def _table(designs: Sequence[xr.Dataset], names: Sequence[str], left: int) -> None:
    """Values along the units are joined, save for the suction head, where the lowest counts."""
    shown = []
    for name in (name for name in dict.fromkeys(names) if name in designs[0].variables):
        first, values = designs[0][name], np.array([design[name].values for design in designs[:_ROWS]])
        attrs, heading = first.attrs, _heading(first)
        if values.dtype.kind == "f" and np.isnan(values).all() and name not in designs[0].attrs["objective"]:
            continue
        if (
            name == "tank_volume"
            and not values.any()
            and not {"trace_tank_size", "trace_tank_volume"} & {*designs[0]}
        ):
            continue
        if name == "suction_head":
            values = np.fmin.reduce(values, axis=1).round(2)
        elif name == "wall_thickness":
            values, attrs = (values * 1000).round(1), {"unit_label": "mm"}
        elif name == "tank_volume":
            values = np.round(values)
        elif first.ndim:
            counts = [np.isfinite(design["unit_design_flow"].values).sum() for design in designs]
            texts = [
                " + ".join(
                    "-" if np.isnan(v) else f"{v:.0f}" if name == "speed" else figure(v, 3) for v in row[:n]
                )
                for row, n in zip(values, counts, strict=False)
            ]
            values = np.array(texts)
        shown.append((heading, xr.DataArray(values, attrs=attrs)))
    shown = [
        (f"{h}, {v.attrs['unit_label']}" if v.dtype.kind == "U" and v.attrs.get("unit_label") else h, v)
        for h, v in shown
    ]
    marked = ["*" if design["on_bound"] else "" for design in designs[:_ROWS]]
    columns([*shown, ("", xr.DataArray(marked))], left)
    if any(marked):
        say("  * stands at a bound of the search")
    if len(designs) > _ROWS:
        say(f"  and {len(designs) - _ROWS:,} more in the archive")


def _design(best: xr.Dataset, names: Sequence[str], aim: str) -> None:
    """The values in full, as a study takes them: an optimum often stands at an edge that rounding would cross."""
    rows = []
    for name in names:
        value, attrs = best[name].item(), best[name].attrs
        if name in _searched(best, idle=True):
            continue
        volume = (
            quantity(best["tank_volume"].item(), best["tank_volume"].attrs) if name == "tank_size" else ""
        )
        unit = volume or ("" if attrs.get("unit_label") == "%" else attrs.get("unit_label", ""))
        text = f'"{value}"' if isinstance(value, str) else f"{value:.10g}"
        rows.append((f"{name} = {text}", f"# {unit}" if unit else ""))
    table(rows, left=2)
    results = dict.fromkeys([aim, "npv", "irr", "capex", "capacity", "energy"])
    facts = [
        f"{in_sentence(_heading(best[n]))} {quantity(best[n].item(), best[n].attrs)}"
        for n in results
        if n in best
    ]
    say("It gives " + ", ".join(facts) + ".")
    if best["npv"] < 0:
        say("It loses money at these assumptions.")
    if "excavation" in best and best["excavation"] > 0:
        say(
            f"A runner must stand {best['excavation'].item():.2g} m below the tailwater, which is not costed."
        )
    if "geared" in best and (best["geared"] == 1).any():
        say("A unit needs a gearbox; set gearbox_efficiency.")


def _searched(ds: xr.Dataset, idle: bool = False) -> list[str]:
    """The free parameters; or, with `idle`, those that played no part."""
    free = [str(name).removeprefix("trace_") for name in ds if str(name).startswith("trace_")]
    return [name for name in free if not idle or ds[f"trace_{name}"].isnull().all()]


def print_designs(ds: xr.Dataset) -> None:
    aims, free = ds.attrs["objective"].split(", "), _searched(ds)
    assumptions = dimensions(ds, "assumption")
    choices = [name for name in dimensions(ds, "design") if name != "point"]
    sizes = ["unit_design_flow", "penstock_diameter", "tank_volume", *(n for n in free if n not in _IMPLIED)]
    base = hold(ds, assumptions)
    at = f" at {where_held(base, assumptions)}" if assumptions else ""
    words = " and ".join(in_sentence(label(ds[aim])) for aim in aims)
    designs = _ranked(base, aims[0])
    figures = [
        *choices,
        *aims,
        "npv",
        "irr",
        "energy",
        "capex",
        *sizes,
        "speed",
        "suction_head",
        "wall_thickness",
    ]
    if "equivalent_annuity" in aims:
        figures = [name for name in figures if name != "npv" or name in aims]

    if not base["feasible"].any():
        say(f"Nothing is feasible{at}: no design within the bounds suits the site and meets the constraints.")
    elif not designs or designs[0][aims[0]].isnull():
        say(f"No design has a value for {words}{at}: none earns enough.")
    elif len(aims) > 1:
        some = f" ({_ROWS} of its {len(designs):,} designs)" if len(designs) > _ROWS else ""
        say(f"Pareto front of {words}{at}{some}:")
        places = np.linspace(0, len(designs) - 1, min(len(designs), _ROWS)).round().astype(int)
        _table([designs[place] for place in places], figures, left=min(len(choices), 1))
    else:
        say(f"Best design by {words}{at}:")
        _design(designs[0], [*choices, *free], aims[0])
        say("")
        _table(designs, figures, left=min(len(choices), 1))
    barred = [row for row in _rows(base, choices) if not row["feasible"].any()]
    if barred and designs:
        listed = "; ".join(", ".join(str(row[name].item()) for name in choices) for row in barred[:10])
        say(
            f"No feasible design with: {listed}{f' and {len(barred) - 10} more' if len(barred) > 10 else ''}."
        )

    if len(aims) == 1 and any(ds.sizes[name] > 1 for name in assumptions):
        cells = list(_rows(ds, assumptions))
        leaders = [ranked[0] for cell in cells if (ranked := _ranked(cell, aims[0]))]
        if leaders:
            say("", "The best in each cell:")
            _table(leaders, [*assumptions, *choices, *aims, "irr", "energy", "capex", *sizes], left=1)
        if len(leaders) < len(cells):
            say(f"Nothing is feasible in {len(cells) - len(leaders):,} of {len(cells):,} cells.")
