"""Small results for the tests of plots, and ways to look inside a plot."""

import warnings
from functools import cache

import holoviews as hv
import numpy as np
import xarray as xr

import rorx
from rorx.plots.style import Frame
from rorx.plots.text import as_typed
from rorx.study.outputs import describe
from tests.helpers import plant, synthetic_flow

TYPED = r"<b>A</b> {x} $$5 \(y\) & $z$ @w"
QUOTED = {"economics": {"energy": 1e6, "capex": 1e6, "annual_cost": 0, "lifespan": 20, "discount_rate": 0}}


def labelled(name, values, role="assumption", **attrs):
    return xr.DataArray(values, dims=name, attrs=describe(name, "EUR") | {"role": role} | attrs)


def plane():
    """npv = 1e8 × price − 1e8 × discount_rate − 3e6: each value tells its place, and break-even is a line."""
    price = labelled("price", [0.05, 0.06, 0.1, 0.12], base=0.1)
    rate = labelled("discount_rate", [0.02, 0.04, 0.08], base=0.04)
    npv = (1e8 * price - 1e8 * rate - 3e6).assign_attrs(describe("npv", "EUR"))
    return xr.Dataset({"npv": npv}, {"price": price, "discount_rate": rate})


def quietly(function, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rorx.RorxWarning)
        return function(*arguments, **keywords).compute()


def small_plant(**sections):
    return plant(synthetic_flow(1095), **sections)


@cache
def swept():
    """Kaplan units are infeasible at this head."""
    sweep = {
        "turbine_combo": ["francis", "kaplan", "francis+pelton"],
        "tank_size": [0, 0.01, 0.05],
        "price": [0.03, 0.1, 0.12],
        "discount_rate": [0.04, 0.06],
    }
    return quietly(rorx.sweep, small_plant(sweep=sweep, tank={"tank_size": 0.01}))


@cache
def ruled(base="low_flow"):
    sweep = {"tank_rule": ["low_flow", "top_up", "optimal"], "tank_volume": [500, 2000, 9000]}
    tank = {"tank_rule": base, "tank_volume": 500}
    return quietly(rorx.sweep, plant(synthetic_flow(365), sweep=sweep, tank=tank))


@cache
def drawn():
    uncertainty = {"price": {"uniform": [0.02, 0.12]}, "capex_factor": {"uniform": [1, 1.3]}, "samples": 64}
    return quietly(rorx.sensitivity, small_plant(uncertainty=uncertainty, sweep={"design_flow": [0.8, 1.2]}))


@cache
def searched():
    study = plant(synthetic_flow(365), turbines={"turbine_combo": "auto"})
    return quietly(rorx.optimize, study, design_flow=(0.5, 3), turbine_types=["francis"])


@cache
def typed():
    """Markup in the title, the labels of cases and the currency."""
    economics = QUOTED["economics"] | {"currency": "<i>${c}"}
    del economics["energy"]
    cases = {"offer": {"label": [TYPED, "_second</script>"], "energy": [2e6, 1e6]}}
    sweep = {"price": [0.04, 0.1], "lifespan": [10, 20]}
    return quietly(rorx.sweep, {"title": TYPED, "economics": economics, "cases": cases, "sweep": sweep})


def layers(plot, kind=hv.Element):
    return [layer for layer in plot.traverse(lambda layer: layer, [kind]) if len(layer)]


def layer(plot, name):
    (found,) = (item for item in layers(plot) if as_typed(item.label) == name)
    return found


def names(plot):
    return {as_typed(item.label) for item in layers(plot)}


def frame(plot):
    return next(hook for hook in plot.opts.get("plot").kwargs["hooks"] if isinstance(hook, Frame))


def points(item):
    return np.column_stack([item["x"], item["y"]]).tolist()
