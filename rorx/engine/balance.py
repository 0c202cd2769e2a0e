"""One scenario's energy in detail: where the water's energy goes, and every month of every year."""

from dataclasses import replace

import numpy as np
import xarray as xr

from rorx.engine.attach import study_attributes
from rorx.engine.block import Block
from rorx.engine.kinds import Kind
from rorx.engine.plan import make_plan
from rorx.engine.simulate import base_block, operation
from rorx.errors import InputError, named
from rorx.model.arrays import Floats
from rorx.model.gaps import by_year_and_month
from rorx.model.hydraulics import GRAVITY
from rorx.model.kernels.constants import HOUR
from rorx.study.outputs import attributes, describe
from rorx.study.study import Study

STAGES = {
    "potential": "The river's potential",
    "environmental_flow": "Environmental flow",
    "too_little_water": "Too little water",
    "too_much_water": "Too much water",
    "negative_prices": "Rest at negative prices",
    "head_loss": "Head loss",
    "turbine": "Turbine",
    "electrical": "Gearbox and electrical",
    "power_limit": "Power limit",
    "outages": "Outages",
    "sold": "Energy sold",
}


def has_losses(study: Study) -> bool:
    return bool(study.records) and study.setting("energy") is None and study.setting("surplus") is None


def has_months(study: Study) -> bool:
    return has_losses(study) and study.records[study.setting("record")].kind == "dated"


def _block(study: Study) -> Block:
    if not has_losses(study):
        raise InputError(
            f"{study.source}: the energy is not simulated, so it has no parts. Give a flow record, and state no energy."
        )
    make_plan(study, {}, ["energy"])
    return base_block(study, "spill", "river", "power", "tank")


def _without_limit(block: Block, gross_head: float | None) -> dict[str, Floats]:
    """kW in each step, from the potential to what the generators would give."""
    block = replace(block, values={name: v for name, v in block.values.items() if name != "power_limit"})
    plant, series = block.plant, block.river.series
    steps = {name: np.nan_to_num(values) for name, values in operation(block).items()}
    river, flow, units = steps["river_flow"], steps["turbine_flow"], range(len(plant.kinds))
    turbined, permitted = (
        flow * steps["run_seconds"] / series.seconds,
        block.intake_by_step(0).permitted(river),
    )
    # The units that run count by their sizes. They differ only in the head lost below them, and in their drives.
    weights = np.array([(steps["units"].astype(int) >> j & 1) * plant.high[0, j] for j in units])
    weights = weights / np.maximum(weights.sum(axis=0), 1e-300)
    head = sum(weights[j] * plant.head(j, np.maximum(flow, 1e-9)[None], river[None])[0] for j in units)
    shaft = steps["power"] * sum(weights[j] / np.ravel(plant.drive_efficiency(j)) for j in units)
    per_flow = GRAVITY * (gross_head or float(np.ravel(plant.nominal(0))[0]))

    spill = np.where(permitted > 0, steps["spill"] / series.seconds, 0)
    resting, short = (
        block.river.price_shape < 0,
        (permitted < plant.low.min()) & (river <= block.rests_above[0]),
    )
    left = {
        "negative_prices": spill * resting,
        "too_much_water": spill * (~resting & ~short) + permitted - steps["available_flow"],
    }
    return {
        "potential": per_flow * river,
        "environmental_flow": per_flow * (river - permitted),
        "too_little_water": per_flow
        * (permitted - turbined - sum(left.values())),  # and what a tank holds at the end
        **{name: per_flow * values for name, values in left.items()},
        "head_loss": (per_flow - GRAVITY * head) * turbined,
        "turbine": GRAVITY * head * turbined - shaft,
        "electrical": shaft - steps["power"],
        "generated": steps["power"],
    }


def losses(study: Study) -> xr.Dataset:
    """Along `stage`: the potential, each loss, and the energy sold, which is the first less all between."""
    with named(study.source):
        block = _block(study)
        series, powers = block.river.series, _without_limit(block, study.setting("gross_head"))
        powers["limited"] = (
            np.nan_to_num(operation(block)["power"]) if "power_limit" in block.values else powers["generated"]
        )
    year = {name: series.mean_year(series.hours @ power) for name, power in powers.items()}
    year |= {
        "power_limit": year["generated"] - year["limited"],
        "sold": year["limited"] * study.setting("availability"),
    }
    year["outages"] = year["limited"] - year["sold"]
    energy = np.array([year[name] for name in STAGES])
    energy[np.abs(energy) < 1e-12 * energy[0]] = 0
    variables = {
        "energy": ("stage", energy, attributes("Energy", "kWh/year")),
        "share": ("stage", energy / (energy[0] or np.nan), attributes("Share of the potential", "%")),
    }
    coords = {
        "stage": ("stage", list(STAGES), {"long_name": "Stage"}),
        "label": ("stage", list(STAGES.values()), {"long_name": "Stage in words"}),
    }
    return xr.Dataset(variables, coords, study_attributes(study, Kind("losses")))


def months(study: Study) -> xr.Dataset:
    """The energy along `year` and `month`, outages included."""
    with named(study.source):
        block = _block(study)
        if not has_months(study):
            raise InputError("the flow record has no dates, so it has no months. Give one that has.")
        series, power = block.river.series, np.nan_to_num(operation(block)["power"])
    valid = np.where(series.hours > 0, series.seconds / HOUR, 0)
    energy = by_year_and_month(series.both.index, valid, series.missing, power)
    # A step that reaches into the next year makes a year's hours differ a little from those of its months.
    whole = series.years.total(series.hours * power) * study.setting("availability")
    energy *= (whole / np.where(energy.any(axis=1), energy.sum(axis=1), 1))[:, None]
    coords = {
        "year": ("year", series.years.labels, attributes("Year", "")),
        "month": ("month", np.arange(1, 13), attributes("Month", "")),
    }
    attrs = describe("monthly_energy", "") | {
        "comment": "Years are the study's, and carry the calendar year in which they end"
    }
    return xr.Dataset(
        {"energy": (("year", "month"), energy, attrs)}, coords, study_attributes(study, Kind("months"))
    )
