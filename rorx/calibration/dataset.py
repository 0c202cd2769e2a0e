"""The variables of a calibration, and the meter that it holds."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from rorx.calibration.fit import Fit
from rorx.calibration.outages import spells
from rorx.calibration.pairing import Pairing, block_of
from rorx.calibration.ranges import Range
from rorx.engine.plan import compute
from rorx.engine.simulate import operation
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.records.meters import MeterRecord
from rorx.study.outputs import attributes, describe
from rorx.study.study import Study

Variables = dict[str, Any]
_MONTH = 31 * 24  # hours


def _times(seconds: Array) -> Array:
    return seconds.astype("datetime64[s]")


def error(modelled: Floats, paired: Pairing, chosen: Array | slice = slice(None)) -> float:
    """(model − meter) / meter of the energy in these periods; NaN where the meter has none."""
    hours = paired.hours[chosen]
    metered = paired.metered[chosen] @ hours
    return float(modelled[chosen] @ hours / metered - 1) if metered else np.nan


def share(label: str, value: float) -> tuple[Any, ...]:
    return (), value, attributes(label, "%")


def periods(
    paired: Pairing, study: Study, power: Floats, given: Floats, seen: Array, lost: Floats
) -> Variables:
    block = block_of(study, {})
    return {
        "time": (
            "time",
            _times(paired.starts),
            {"long_name": "Start of the period, on the flow record's clock"},
        ),
        "hours": ("time", paired.hours, attributes("Length of the period", "h")),
        "river_flow": ("time", paired.means(block, block.river_flow(0)), attributes("River flow", "m³/s")),
        "metered_power": ("time", paired.metered, attributes("Metered power", "kW")),
        "power": ("time", power, attributes("Modelled power, outages aside", "kW")),
        "power_before": ("time", given, attributes("Power of the study as given, outages aside", "kW")),
        "lost_power": ("time", lost, attributes("Power lost to outages", "kW")),
        "fitted": ("time", seen, {"long_name": "Whether the fit saw the period"}),
    }


def calendar(paired: Pairing, expected: Floats, given: Floats) -> Variables:
    """Errors by calendar year and month. A period counts where its middle is. Both powers allow for outages."""
    middles = _times((paired.starts + paired.ends) // 2).astype("datetime64[M]").astype(int)
    short = paired.hours <= _MONTH + 1
    groups = {"year": middles // 12 + 1970} | (
        {"month": np.where(short, middles % 12 + 1, 0)} if short.any() else {}
    )
    found: Variables = {}
    for dim, own in groups.items():
        labels = np.unique(own[own > 0])
        found[dim] = (dim, labels, attributes(dim.capitalize(), ""))
        metered = [(paired.metered * paired.hours)[own == label].sum() for label in labels]
        found[f"{dim}ly_metered"] = (
            dim,
            metered,
            attributes("Metered energy in the compared periods", "kWh"),
        )
        for ending, words, power in (
            ("", "Error", expected),
            ("_before", "Error of the study as given", given),
        ):
            errors = [error(power, paired, own == label) for label in labels]
            found[f"{dim}ly_error{ending}"] = (dim, errors, attributes(words, "%"))
    return found


def outages(paired: Pairing, study: Study, power: Floats, lost: Floats) -> Variables:
    """Money is at the study's price, hour by hour where that has a shape."""
    block = block_of(study, {})
    shaped = paired.means(block, operation(block)["power"] * np.maximum(block.river.price_shape, 0))
    price = (
        study.setting("price") * (1 - study.setting("revenue_deduction")) * shaped / np.maximum(power, 1e-300)
    )
    first, last = spells(paired.starts, paired.ends, lost > 0, paired.metered == 0)
    energy, money = (
        np.add.reduceat(lost * paired.hours * per, first) if first.size else np.zeros(0) for per in (1, price)
    )
    return {
        "outage_start": ("outage", _times(paired.starts[first]), {"long_name": "Start of the outage"}),
        "outage_end": ("outage", _times(paired.ends[last]), {"long_name": "End of the outage"}),
        "lost_energy": ("outage", energy, attributes("Energy lost", "kWh")),
        "lost_revenue": ("outage", money, attributes("Revenue lost", "¤", study.currency)),
    }


def parameters(found: Fit, ranges: Mapping[str, Range], currency: str) -> Variables:
    variables = {}
    for name, value in found.values.items():
        attrs, (low, high) = describe(name, currency), found.intervals[name]
        variables[name] = ((), value, attrs)
        for ending, words, own in (
            ("low", "low end of the 95% interval", low),
            ("high", "high end of the 95% interval", high),
            ("before", "as given", ranges[name].stated),
        ):
            variables[f"{name}_{ending}"] = ((), own, attrs | {"long_name": f"{attrs['long_name']}: {words}"})
    return variables


def long_term(study: Study, given: Study) -> Variables:
    """From the whole flow record, outages included."""
    variables = {}
    for ending, words, own in (("", "", study), ("_before", ": as given", given)):
        for name, value in compute(own, {}, ["energy", "energy_p90"]).items():
            attrs = describe(name, study.currency)
            variables[name + ending] = ((), float(value), attrs | {"long_name": attrs["long_name"] + words})
    return variables


def readings(meter: MeterRecord) -> Variables:
    attrs = {"source": meter.source, "clock": "UTC" if meter.utc else "local"}
    return {
        "meter_start": ("reading", meter.starts, {"long_name": "Start of the meter's interval"}),
        "meter_end": ("reading", meter.ends, {"long_name": "End of the meter's interval"}),
        "meter_energy": ("reading", meter.energy, attributes("Energy as read from the meter", "kWh") | attrs),
    }


def stored_meter(ds: xr.Dataset) -> MeterRecord:
    if not {"meter_start", "meter_end", "meter_energy"} <= ds.variables.keys():
        raise InputError("this result holds no meter. Give a meter file, or a result of calibrate.")
    energy = ds["meter_energy"]
    starts, ends = (ds[name].values.astype("datetime64[s]") for name in ("meter_start", "meter_end"))
    return MeterRecord(starts, ends, energy.values, energy.attrs["clock"] == "UTC", energy.attrs["source"])
