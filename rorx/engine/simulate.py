"""One scenario, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.diagnostics import notes
from rorx.engine.physics import Block, blocks
from rorx.engine.plan import compute, make_plan
from rorx.engine.steps import plant_inputs
from rorx.errors import named
from rorx.model.arrays import Floats
from rorx.model.hydrology import HOUR, PLAIN_YEAR
from rorx.model.power_curve import TOLERANCE, look_up
from rorx.study.load import StudyLike, base_case, load_study
from rorx.study.outputs import attributes
from rorx.study.study import Study

_VARIABLES = {
    "river_flow": ("River flow", "m³/s"),
    "available_flow": ("Available flow", "m³/s"),
    "turbine_flow": ("Turbine flow while running", "m³/s"),
    "run_seconds": ("Time running in the step", "s"),
    "stored_volume": ("Stored volume at the end of the step", "m³"),
    "spill": ("Spill in the step", "m³"),
    "power": ("Mean power over the step", "kW"),
}


def base_block(study: Study, output: str, *groups: str) -> Block:
    """The base case as a block of one design. `output` is a result that needs these groups of inputs."""
    plan = make_plan(study, {}, [output])
    needs = plant_inputs(plan.features)
    values = compute(study, {}, dict.fromkeys(name for group in groups for name in needs[group]))
    return next(blocks(plan.inputs, values))[1]


def operation(block: Block) -> dict[str, Floats]:
    """Every variable of `simulate`, NaN in the record's long gaps."""
    river, available = block.available(0)
    seconds = block.river.series.seconds
    offered = np.where(available > 0, river - block.intake.environmental[0], 0)
    curves = block.river_curves()
    power, used, _ = look_up(curves.rows[0, : curves.size[0]], offered)
    steps = [used, np.where(used > 0, seconds, 0), np.zeros(used.size), (available - used) * seconds, power]
    if block.inputs.hourly:
        drowned = block.plant.follows_river & (river > block.intake.shutdown[0])
        rule = block.values.get("tank_rule", "low_flow")
        run = block.operate(0, block.tank_curves(), rule, np.where(drowned, np.nan, available))
        # The tank's curve knows nothing of a flood's tailwater, so hours on the river alone keep its figures.
        enough = available >= block.tanks.q_min[0] * (1 - TOLERANCE)
        direct = (rule == "low_flow") & enough & (run.run_seconds > 0)
        spill = run.spill + np.where(direct, (run.turbine_flow - used) * HOUR, 0)
        steps = [np.where(direct, used, run.turbine_flow), run.run_seconds, run.stored_volume, spill]
        steps.append(np.where(direct, power, run.power))
    values = dict(zip(_VARIABLES, [river, available, *steps], strict=True))
    return {
        name: v if name == "stored_volume" else np.where(np.isnan(river), np.nan, v)
        for name, v in values.items()
    }


def simulate(study: StudyLike, /, **overrides: Any) -> xr.Dataset:
    """The base case at every step of the record, outages aside. Keywords are those of `load_study`.

    The dimension is `time`; for an undated list it is `step`, and for a duration curve `exceedance`.
    """
    study = base_case(load_study(study, **overrides))
    with named(study.source):
        block = base_block(study, "spill", "river", "power", "tank")
        values = operation(block)
    series, record = block.river.series, study.records[block.values["record"]]
    if series.times is not None:
        axis = ("time", series.times, {"long_name": "Start of the step" + (", UTC" if record.utc else "")})
    elif record.kind == "duration":
        axis = ("exceedance", (np.arange(PLAIN_YEAR) + 0.5) / PLAIN_YEAR, attributes("Time exceeded", "%"))
    else:
        axis = ("step", np.arange(series.flow.size), attributes("Step", ""))
    variables = {name: (axis[0], values[name], attributes(*entry)) for name, entry in _VARIABLES.items()}
    if block.river.shape is not None:
        prices = block.river.shape * study.setting("price")
        variables["price"] = (axis[0], prices, attributes("Price", "¤/kWh", study.currency))
    attrs = study_attributes(study, "simulate") | {
        "notes": "\n".join(notes(study, make_plan(study, {}, ["spill"])))
    }
    return xr.Dataset(variables, {axis[0]: axis}, attrs)
