"""The real plants of ../shared/meters as studies and meters, with every assumption that this takes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from validation.page import SHARED

FOLDER = SHARED / "meters"
OVERLOAD, CONSTANT = 1.25, 0.85


class Plant(NamedTuple):
    name: str
    study: dict
    meter: pd.Series  # mean MW from each time to the next
    until: str  # the last period that a fit sees
    fit: list
    simple: dict  # for the models that take one head: `head` in m, `max_flow` in m³/s and `kind`

    @property
    def flow(self):
        return self.study["flow"]["file"]


def _plant(name, flow, meter, until, fit, site, kind, units, max_flow, head):
    turbines = {
        "turbine_combo": "+".join([kind] * units),
        "design_flow": max_flow / OVERLOAD,
    }
    study = {"title": name, "flow": {"file": flow.rename("flow (m3/s)")}, "site": site, "turbines": turbines}
    simple = {"head": float(head), "max_flow": float(max_flow), "kind": kind}
    return Plant(name, study, meter.rename("MW"), until, fit, simple)


def brazil():
    months = pd.read_csv(FOLDER / "brazil_monthly.csv", index_col="month", parse_dates=True)
    for row in pd.read_csv(FOLDER / "brazil_plants.csv").itertuples():
        own = months[months.plant == row.plant]
        meter = own.metered_mw[: "2015-10" if row.plant == "CANDONGA" else None].dropna()
        site = {"gross_head": row.gross_head_m, "loss_coefficient": row.loss_m / row.max_flow_m3s**2}
        until = f"{meter.index[len(meter) // 2 - 1]:%Y-%m}"
        fit = ["efficiency_factor", "daily_variation", "environmental_flow"]
        machines = (row.type, row.units, row.max_flow_m3s, row.gross_head_m - row.loss_m)
        yield _plant(row.plant, own.natural_flow_m3s, meter, until, fit, site, *machines)


def united_states():
    depths = pd.read_csv(FOLDER / "us_gauges_mm_per_day.csv", index_col="date", parse_dates=True)
    for row in pd.read_csv(FOLDER / "us_small_plants.csv", dtype={"gauge": str}).itertuples():
        meter = pd.Series([row.gwh_2013, row.gwh_2014], pd.to_datetime(["2013", "2014"])) * 1000 / 8760
        max_flow = row.mw * 1000 / (9.81 * CONSTANT * row.head_m)
        machines = ("kaplan" if row.head_m < 30 else "francis", row.units, max_flow, row.head_m)
        flow = depths[row.gauge] * row.area_km2 / 86.4
        yield _plant(row.plant, flow, meter, "2013", [], {"gross_head": row.head_m}, *machines)


def quebec(kind):
    hours = pd.read_csv(FOLDER / "quebec_hourly.csv.gz", index_col="time", parse_dates=True)
    hours = hours.groupby(level=0).mean()  # some times stand twice
    early = hours[:"2014"]
    slope, level = np.polyfit(early.river_m3s, early.tailwater_m, 1)
    site = {
        "gross_head": early.headwater_m.mean() - level,
        "tailwater": [[0, 0], [2500, 2500 * slope]],
        "tailwater_follows": "river",
    }
    head, fit = (early.headwater_m - early.tailwater_m).mean(), ["efficiency_factor", "design_flow"]
    return _plant(
        f"Québec as {kind.capitalize()}",
        hours.river_m3s,
        hours.plant_mw,
        "2014",
        fit,
        site,
        kind,
        5,
        810,
        head,
    )
