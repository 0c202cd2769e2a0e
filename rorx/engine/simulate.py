"""One scenario, step by step."""

from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.block import Block, blocks
from rorx.engine.diagnostics import river_warnings, warn_of
from rorx.engine.kinds import SIMULATION
from rorx.engine.notes import case_note, notes
from rorx.engine.plan import compute, make_plan
from rorx.engine.wiring import plant_inputs
from rorx.errors import named
from rorx.model.arrays import Floats
from rorx.model.hydrology import PLAIN_YEAR
from rorx.study.load import StudyLike, load_study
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
    """Every variable of `simulate`, and the running `units` as bits; NaN in the record's long gaps."""
    river, seconds = block.river_flow(0), block.river.series.seconds
    available = block.intake_by_step(0).available(river)
    if block.inputs.hourly:
        hours = block.operate(0, block.values.get("tank_rule", "low_flow"))
        steps, units = hours[:5], hours.units
    else:
        power, used, units = block.on_river(0)
        steps = used, np.where(used > 0, seconds, 0), np.zeros(used.size), (available - used) * seconds, power
    values = dict(zip(_VARIABLES, [river, available, *steps], strict=True)) | {"units": units}
    return {
        name: v if name == "stored_volume" else np.where(np.isnan(river), np.nan, v)
        for name, v in values.items()
    }


def simulate(study: StudyLike, /, **overrides: Any) -> xr.Dataset:
    """The base case at every step of the record, outages aside.

    Parameters
    ----------
    study : Study, path or dict
        A study, its TOML file, or a dictionary of the same shape. Its units are m, m³/s, m³, kW, kWh and years;
        ratios are fractions, and money is in its currency.
    **overrides
        Keys of the study, as in `load_study`.

    Returns
    -------
    xarray.Dataset
        Flows in m³/s, `power` in kW, `run_seconds` in s, and `stored_volume` and `spill` in m³, along `time`. For an
        undated list the dimension is `step`, and for a duration curve `exceedance`.

    Examples
    --------
    With the files that `rorx init` writes:

    >>> steps = rorx.simulate("study.toml", tank_size=0.01)
    >>> steps.power.sel(time="2005-06-30").size
    24
    """
    study = (whole := load_study(study, **overrides)).scenario()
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
    plan, cautions = make_plan(study, {}, ["spill"]), river_warnings(study, [block.values["record"]])
    warn_of(study, cautions)
    said = {
        "notes": "\n".join([case_note(whole, plan), *notes(study, plan)]),
        "warnings": "\n".join(cautions),
    }
    attrs = study_attributes(study, SIMULATION) | said
    return xr.Dataset(variables, {axis[0]: axis}, attrs)
