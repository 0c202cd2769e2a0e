"""Which hour of a tariff or a price series goes with each hour of a flow record."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from rorx.model.arrays import Array, Floats
from rorx.model.prices import lay_prices, tariff_prices
from rorx.records.record import FlowRecord, PriceRecord

_QUARTER = np.timedelta64(15, "m")


def standard_offset(times: Array, zone: str) -> Array:
    """By how much the zone's clock is ahead of UTC without summer time, in the year of each time."""
    years, place = np.unique(times.astype("datetime64[Y]").astype(int) + 1970, return_inverse=True)
    offsets = [
        min(datetime(year, month, 1, tzinfo=ZoneInfo(zone)).utcoffset() or timedelta() for month in (1, 7))
        for year in years.tolist()
    ]
    return np.array(offsets, "timedelta64[s]")[place]


def _universal(record: FlowRecord, times: Array, zone: str) -> Array:
    """A record that names no zone is taken to keep standard time all year, as gauges do."""
    return times if record.utc else times - standard_offset(times, zone)


def _on_the_wall(record: FlowRecord, times: Array, zone: str | None) -> Array:
    if zone is None:
        return times
    return (
        pd.DatetimeIndex(_universal(record, times, zone), tz="UTC")
        .tz_convert(zone)
        .tz_localize(None)
        .to_numpy()
    )


def first_hour(record: FlowRecord, times: Array | None, zone: str | None) -> int:
    """The hour of the site's day, in standard time, at which the record starts."""
    if times is None:
        return 0
    start = times[:1] + standard_offset(times[:1], zone) if zone and record.utc else times[:1]
    return int(start.astype("datetime64[h]").astype(np.int64)[0]) % 24


def hourly_prices(
    record: FlowRecord, times: Array, zone: str | None, prices: PriceRecord | None, tariff: Any
) -> Floats:
    """The price per kWh in each hour of a record, from the series `prices` or else from the tariff."""
    if prices is None:
        wall = _on_the_wall(record, times, zone)  # some zones are half an hour off, so both halves count
        return np.mean([tariff_prices(tariff, wall + n * _QUARTER) for n in (1, 3)], axis=0)
    if not prices.utc:
        return lay_prices(prices.times, prices.values, _on_the_wall(record, times, zone))
    zone = zone or prices.zone
    # The prices move to the record's clock, so that they are laid over other years by its dates.
    shift = standard_offset(prices.times[:1], zone) if zone and not record.utc else np.timedelta64(0, "s")
    return lay_prices(prices.times + shift, prices.values, times)


def clock_warning(record: FlowRecord, zone: str | None, prices: PriceRecord | None) -> str:
    """Where the hours of flows and prices may not be the same hours; empty otherwise."""
    remedy = 'Set time_zone in [flow], such as "Europe/Zurich".'
    if zone is None and record.utc and not (prices and prices.utc):
        whose = "the tariff's" if prices is None else "the prices name no time zone, so their"
        return (
            f"The flow record is in UTC, and {whose} hours are taken as UTC and not as local time. {remedy}"
        )
    if zone is None and not record.utc and prices and prices.utc and not prices.zone:
        return f"The prices are in UTC and the flow record names no time zone, so its hours are taken as UTC. {remedy}"
    return ""
