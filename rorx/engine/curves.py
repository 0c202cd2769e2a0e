"""How head, efficiency and power change with the flow, and how long each flow and power lasts."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rorx.engine.attach import study_attributes
from rorx.engine.block import Block
from rorx.engine.diagnostics import river_warnings, warn_of
from rorx.engine.kinds import CURVES
from rorx.engine.notes import case_note
from rorx.engine.plan import make_plan
from rorx.engine.simulate import base_block, operation
from rorx.errors import InputError, named
from rorx.model import hydrology
from rorx.model.arrays import Floats, ratio
from rorx.model.dispatch import unit_flows
from rorx.model.hydraulics import GRAVITY
from rorx.model.intake import river_for
from rorx.study.load import StudyLike, load_study
from rorx.study.outputs import attributes

HEAD_BAND = 0.07  # beyond this, a curve measured at the nominal head no longer holds (Bragalli et al. 2023)
_POINTS, _FLOOD_POINTS = 241, 60

_VARIABLES = {
    "power": ("Power", "kW"),
    "turbine_flow": ("Turbined flow", "m³/s"),
    "net_head": ("Net head", "m"),
    "upstream_loss": ("Upstream loss", "m"),
    "downstream_loss": ("Downstream loss", "m"),
    "upstream_loss_share": ("Upstream loss, share of the gross head", "%"),
    "downstream_loss_share": ("Downstream loss, share of the gross head", "%"),
    "group_efficiency": ("Group efficiency", "%"),
    "global_efficiency": ("Global efficiency", "%"),
    "unit_flow": ("Flow through the unit", "m³/s"),
    "nominal_head": ("Nominal head", "m"),
    "best_group_flow": ("Flow of the best group efficiency", "m³/s"),
    "best_global_flow": ("Flow of the best global efficiency", "m³/s"),
    "flow_duration": ("River flow, whole record", "m³/s"),
    "median_flow_duration": ("River flow, median year", "m³/s"),
    "available_duration": ("Available flow", "m³/s"),
    "turbined_duration": ("Turbined flow, tank aside", "m³/s"),
    "power_duration": ("Power", "kW"),
}


def _operating_points(block: Block, flow: Floats) -> dict[str, Floats]:
    """The plant at each flow on offer, each solved as a design whose intake stops there."""
    plant, reserved = replace(block.plant, count=flow.size), block.each("reserved_flow", 0)
    shares = unit_flows(plant, flow, reserved)
    used = shares.sum(axis=1)
    total, river = (
        np.where(used > 0, used, flow)[:, None],
        river_for(flow[:, None], reserved[:, None], block.intake.share, block.intake.min_share),
    )
    units = range(len(plant.kinds))
    heads = np.hstack([plant.head(j, total, river) for j in units])
    loads = [np.maximum(shares[:, j : j + 1] / plant.unit_flows[j], plant.kinds[j].min_load) for j in units]
    efficiencies = np.hstack([plant.efficiency(j, loads[j], heads[:, j : j + 1]) for j in units])
    efficiencies = efficiencies * plant.efficiency_factor
    power = np.minimum(GRAVITY * (shares * efficiencies * heads).sum(axis=1), plant.each(plant.power_limit))
    weights = np.where(used[:, None] > 0, ratio(shares, used[:, None]), np.arange(len(units)) == 0)
    net, nominal = (weights * heads).sum(axis=1), plant.each(plant.nominal(0))
    values = {
        "power": power,
        "turbine_flow": used,
        "net_head": net,
        "group_efficiency": ratio(power, GRAVITY * used * net),
        "global_efficiency": ratio(power, GRAVITY * used * nominal),
        "unit_flow": shares,
        "nominal_head": nominal[0],
    }
    upstream, tailwater = plant.upstream_loss(total)[:, 0], plant.tailwater(total, river)
    downstream = (weights * np.hstack([plant.outlet_loss(j, total, tailwater) for j in units])).sum(axis=1)
    for side, loss in (("upstream", upstream), ("downstream", downstream)):
        loss = loss if plant.head_model == "variable" else np.full(flow.size, np.nan)
        values |= {f"{side}_loss": loss, f"{side}_loss_share": loss / plant.each(plant.gross_head)}
    return values


def _default_flows(block: Block) -> Floats:
    """Even steps over the operating range, each unit's limits, and every round flow between."""
    plant = block.plant
    least, most = plant.low.min(), plant.high.sum()
    step = 10 ** np.floor(np.log10(max(most - least, most / 100) / (_POINTS / 4)))
    step *= next(k for k in (1, 2, 5, 10) if (most - least) / (k * step) <= _POINTS)
    flows = np.r_[np.arange(np.ceil(least / step), most / step) * step, plant.low[0], plant.high[0], most]
    # On through the floods, until the plant is drowned or the tailwater rises no more.
    if plant.follows_river:
        flood = block.intake.of(0).permitted(
            min(plant.drowned_above[0] * 0.999, plant.tables.tailwater.flow[-1])
        )
        flows = np.r_[flows, np.geomspace(most, max(flood, most), _FLOOD_POINTS)]
    return np.unique([float(f"{q:.10g}") for q in np.r_[flows, plant.design_flow[0]]])


def _durations(block: Block, record: Any) -> tuple[Floats, dict[str, Floats]]:
    steps, series = operation(block), block.river.series
    exceedance = (np.arange(hydrology.PLAIN_YEAR) + 0.5) / hydrology.PLAIN_YEAR
    plain = operation(replace(block, values={**block.values, "tank_volume": np.zeros((1, 1))}))
    sources = {
        "flow_duration": steps["river_flow"],
        "available_duration": steps["available_flow"],
        "turbined_duration": plain["turbine_flow"],
        "power_duration": steps["power"],
    }
    values = {name: hydrology.duration_curve(series, source, exceedance) for name, source in sources.items()}
    if record.kind != "duration":
        values["median_flow_duration"] = hydrology.median_annual_duration_curve(
            series, steps["river_flow"], exceedance
        )
    return exceedance, values


def _head_warning(block: Block, points: dict[str, Floats]) -> str:
    plant = block.plant
    stray = np.abs(points["net_head"][points["power"] > 0] / points["nominal_head"] - 1).max(initial=0)
    if stray <= HEAD_BAND or all(plant.chart(j) for j in range(len(plant.kinds))):
        return ""
    return (
        f"The net head strays up to {stray:.1%} from the nominal {points['nominal_head']:.4g} m. Beyond "
        f"{HEAD_BAND:.0%} an efficiency curve for one head no longer holds; give a hill_chart if you have one."
    )


def curves(study: StudyLike, /, flow: ArrayLike | None = None, **overrides: Any) -> xr.Dataset:
    """Head, efficiency and power of the base case against flow.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    flow : array_like, optional
        The flows on offer to the units, in m³/s. By default their operating range, and the floods that drown them.
    **overrides
        Keys of the study, as in `load_study`.

    Returns
    -------
    xarray.Dataset
        Along `flow`: power in kW, heads and losses in m, and efficiencies as fractions. With several units, head and
        losses are means weighed by their flows. Where the study has a flow record, its duration curves come too,
        along `exceedance`.

    Examples
    --------
    >>> plant = {"site": {"gross_head": 100, "loss_coefficient": 2}, "turbines": {"turbine_combo": "francis"}}
    >>> rorx.curves(plant, flow=[0.5, 1], design_flow=1).net_head.values.tolist()
    [99.5, 98.0]
    """
    study = (asked := load_study(study, **overrides)).scenario()
    with named(study.source):
        block = base_block(study, "capacity", "power", "nominal")
        usual = _default_flows(block)
        values = points = _operating_points(block, usual)
        flows = usual if flow is None else np.atleast_1d(np.asarray(flow, dtype=float))
        if flow is not None:
            if flows.ndim != 1 or not flows.size or not np.all((flows > 0) & np.isfinite(flows)):
                raise InputError("flow must be a list of flows above 0, in m³/s.")
            values = _operating_points(block, flows)
        for kind in ("group", "global"):
            peak = np.nan_to_num(points[f"{kind}_efficiency"]).argmax()
            values[f"best_{kind}_flow"] = points["turbine_flow"][peak]
        coords = {
            "flow": ("flow", flows, attributes("Available flow", "m³/s")),
            "unit": ("unit", np.arange(1, len(block.plant.kinds) + 1), attributes("Unit", "")),
        }
        variables = {
            n: (("flow", "unit")[: np.ndim(v)], v, attributes(*_VARIABLES[n])) for n, v in values.items()
        }
        if study.records:
            whole = base_block(study, "spill", "river", "power", "tank")
            exceedance, durations = _durations(whole, study.records[whole.values["record"]])
            coords["exceedance"] = ("exceedance", exceedance, attributes("Time exceeded", "%"))
            variables |= {n: (("exceedance",), v, attributes(*_VARIABLES[n])) for n, v in durations.items()}
    cautions = river_warnings(study, [study.setting("record")] if study.records else [])
    cautions += filter(None, [_head_warning(block, points)])
    warn_of(study, cautions)
    said = {"notes": case_note(asked, make_plan(study, {}, ["capacity"])), "warnings": "\n".join(cautions)}
    return xr.Dataset(variables, coords, study_attributes(study, CURVES) | said)
