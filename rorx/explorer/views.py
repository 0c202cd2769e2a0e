"""Which plots suit a result, and what can be chosen for each. The plots themselves are those of `ds.rorx`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.balance import has_losses, has_months
from rorx.engine.slicing import dimensions, roles
from rorx.errors import InputError
from rorx.plots.accessor import Accessor
from rorx.results.wording import is_numeric
from rorx.selection.cells import objectives
from rorx.selection.ranking import feasible
from rorx.study.display import label
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS, ways
from rorx.study.study import Study

RIVER, RANKING, CHECKS, MONEY, PLANT, METER = "River", "Ranking", "Checks", "Cash flow", "Plant", "Meter"
CURVES, SURFACE, WINNERS, YEARS, TORNADO = "Curves", "Surface", "Best design", "Years", "Tornado"
SPREAD, DRIVERS, FRONT, SEARCH = "Distribution", "Drivers", "Trade-off", "Search"
_FRAMED = (CURVES, SURFACE, YEARS, SPREAD)  # their layers stay the same as a slider moves
NONE = "-"  # not "", which Panel takes for the first option

Options = dict[str, str]  # by the words shown; the first is the usual one


def per_cell(ds: xr.Dataset) -> xr.Dataset:
    """The results that are one number in each cell of the study."""
    for share in (10, 90) if "npv_exceeded" in ds else ():
        tail = ds["npv_exceeded"].sel(exceedance=share / 100, drop=True)
        ds = ds.assign({f"npv_p{share}": tail.assign_attrs(long_name=f"P{share} NPV")})
    ds = ds.assign(feasible=feasible(ds)) if "feasible" in ds else ds
    return ds.drop_dims([dim for dim in ds.dims if dim not in roles(ds)])


def varied(ds: xr.Dataset, role: str = "") -> list[str]:
    return [dim for dim in (dimensions(ds, role) if role else roles(ds)) if ds.sizes[dim] > 1]


def tabs(ds: xr.Dataset, study: Study) -> list[str]:
    axes, designs = [dim for dim in varied(ds) if dim != "point"], varied(ds, "design")
    drawn, searched = "sample" in ds.dims, "convergence" in ds
    suits = {
        FRONT: "point" in ds.dims,
        SPREAD: drawn and "kpi" in ds.coords,
        DRIVERS: "sobol_total" in ds,
        RANKING: searched and bool(designs),
        CURVES: bool(axes),
        SURFACE: len(axes) > 1,
        WINNERS: bool(designs) and len(axes) > 2 and "point" not in ds.dims,
        TORNADO: "sobol_total" in ds if drawn else len(axes) > 1 and not searched,
        SEARCH: searched,
        YEARS: "year" in ds.dims and any(f"yearly_{name}" in ds for name in ("energy", "surplus", "npv")),
    }
    known = study.settings.keys() | study.varied  # a study that states its energy need not describe a plant
    always = [RANKING] * bool(designs or study.cases.keys() & axes) + [PLANT] * (
        {"turbine_combo", "gross_head"} <= known and not known.isdisjoint(ways("design_flow"))
    )
    return list(dict.fromkeys([*(tab for tab, fits in suits.items() if fits), *always, MONEY, CHECKS]))


def _named(ds: xr.Dataset, names: Any) -> Options:
    options: Options = {}
    for name in dict.fromkeys(names):
        options[label(ds[name]) if label(ds[name]) not in options else name] = name
    return options


def _kpis(ds: xr.Dataset, along: Sequence[str] = ()) -> Options:
    """Where `along` names dimensions, only the results that vary along one of them."""
    cells = per_cell(ds)
    numbers = [str(name) for name, values in cells.data_vars.items() if is_numeric(values)]
    numbers = [name for name in numbers if set(along) & set(cells[name].dims)] or numbers
    usual = [
        objectives(ds)[0],
        "irr",
        "benefit_cost",
        "lcoe",
        "payback",
        "energy",
        "capex",
        "loss_probability",
        "npv_p90",
    ]
    others = (n for n in numbers if n in OUTPUTS or n in PARAMETERS or n.endswith(("_mean", "_p10")))
    return _named(cells, [*(name for name in usual if name in numbers), *others])


def _axes(ds: xr.Dataset, first: str) -> list[str]:
    """Those of the role `first` come first, and of each role the numbers."""
    dims = [dim for dim in varied(ds) if dim != "point"]
    return sorted(dims, key=lambda dim: (ds[dim].attrs["role"] != first, not is_numeric(ds[dim])))


def choices(ds: xr.Dataset, study: Study, tab: str) -> dict[str, tuple[str, Options]]:
    """For each argument of the tab's plot, a heading and the options."""
    if tab == CURVES:
        x, *others = _axes(ds, "design")
        others.sort(
            key=lambda dim: (dim != "tank_rule", is_numeric(ds[dim]) and ds[dim].attrs["role"] != "design")
        )
        by = _named(ds, others) | {"One curve": NONE} | _named(ds, [x] if others else [])
        return {
            "kpi": ("Show", _kpis(ds)),
            "x": ("Against", _named(ds, [x, *others])),
            "by": ("A curve for each", by),
        }
    if tab in (SURFACE, WINNERS):
        x, y, *others = _axes(ds, "assumption")
        return {
            "kpi": (
                "Show" if tab == SURFACE else "Best by",
                _kpis(ds, varied(ds, "design" * (tab == WINNERS))),
            ),
            "x": ("Across", _named(ds, [x, y, *others])),
            "y": ("Up", _named(ds, [y, x, *others])),
        }
    if tab in (SPREAD, DRIVERS, TORNADO):
        drawn = (
            [*map(str, ds["kpi"].values), *["resampled_npv"] * (tab == SPREAD)] if "kpi" in ds.coords else []
        )
        return {
            "kpi": (
                "Show",
                _named(ds, (name for name in drawn if name in ds.variables)) or _kpis(ds, varied(ds)),
            )
        }
    if tab == YEARS:
        yearly = [name for name in ("energy", "surplus", "npv") if f"yearly_{name}" in ds]
        return {"kpi": ("Show", {OUTPUTS[name].label: name for name in yearly})}
    if tab == PLANT:
        timed = any(record.kind != "duration" for record in study.records.values())
        plots = {"Water used": "flow_duration", "Power duration": "power_duration"} if study.records else {}
        plots |= {"Efficiency": "efficiency", "Head and losses": "head", "Turbine chart": "turbine_chart"}
        simulated = has_losses(study) and study.varied.isdisjoint(("energy", "surplus"))
        plots |= {"Where the energy goes": "losses"} if simulated else {}
        plots |= {"Months": "months"} if simulated and has_months(study) else {}
        return {"plot": ("Show", plots | ({"A few days of operation": "operation"} if timed else {}))}
    return {}


def _values(ds: xr.Dataset, places: Mapping[str, int], dims: Any) -> dict[str, Any]:
    return {dim: ds[dim].values[places[dim]].item() for dim in dims if dim in places}


def plot(ds: xr.Dataset, tab: str, picked: Mapping[str, str], places: Mapping[str, int]) -> Any:
    """The tab's plot, with every dimension that it does not show held at `places`."""
    shown = [picked[axis] for axis in ("x", "y", "by") if picked.get(axis, NONE) != NONE]
    at = _values(ds, places, (dim for dim in places if dim not in shown))
    kpi, whole = picked.get("kpi", ""), Accessor(ds)
    if tab in _FRAMED:
        return _frame(ds, tab, picked, places)
    if tab == WINNERS:
        if not set(varied(ds, "design")) & set(ds[kpi].dims if kpi in ds else ds.dims) - set(shown):
            raise InputError("no choice of design is left for the colours. Put an assumption on an axis.")
        held = {dim: value for dim, value in at.items() if dim not in varied(ds, "design")}
        return Accessor(per_cell(ds)).plot_winners(kpi, *shown, **held)
    if tab == TORNADO:
        assumed = [dim for dim in varied(ds, "assumption") if dim in ds[kpi].dims and dim != "tank_rule"]
        return whole.plot_tornado(kpi, None if "sample" in ds.dims else assumed or None, **at)
    if tab == MONEY:
        return whole.plot_cash_flow(**at)
    if tab == DRIVERS:
        return whole.plot_sobol(kpi)
    if tab in (FRONT, SEARCH):
        held = {dim: value for dim, value in at.items() if dim not in ("turbine_combo", "point")}
        return (whole.plot_pareto if tab == FRONT else whole.plot_convergence)(**held)
    return getattr(whole, f"plot_{picked['plot']}")(**at)


def _frame(ds: xr.Dataset, tab: str, picked: Mapping[str, str], places: Mapping[str, int]) -> Any:
    """One frame of the plot with widgets. Unlike a plot that is held, it keeps the layers that are empty."""
    kpi, plots = picked["kpi"], Accessor(per_cell(ds) if tab in (CURVES, SURFACE) else ds)
    if tab == CURVES:
        frames = plots.plot_curves(kpi, picked["x"], None if picked["by"] == NONE else picked["by"])
    elif tab == SURFACE:
        frames = plots.plot_surface(kpi, picked["x"], picked["y"])
    else:
        frames = plots.plot_years(kpi) if tab == YEARS else plots.plot_distribution(kpi)
    if not hasattr(frames, "callback"):
        return frames
    key = []
    for widget in frames.kdims:  # numbers stand in ascending order on a widget, labels in their own
        axis, place = ds[widget.name], places[widget.name]
        key.append(
            widget.values[int(np.sum(axis.values < axis.values[place])) if is_numeric(axis) else place]
        )
    return frames[tuple(key)]
