"""The price in each hour of a flow record, from a market series or from a tariff."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rorx.errors import InputError, did_you_mean, warn
from rorx.model.periods import calendar_month

SHORT_GAP = 6  # hours; gaps up to this long are interpolated
NEARBY_WEEKS = 4  # longer ones borrow the same hour from at most this many weeks away
WHOLE = 0.95  # the share of its hours that a price year must have
WEEK = 168
MARGIN = 2 * 366 * 24  # hours of NaN on both sides of a series, so that any year it touches can be indexed

TARIFF_KEYS = ("price", "months", "hours", "days")
DAYS = ("weekdays", "weekends")


def lay_prices(price_times: NDArray, price_values: NDArray, flow_times: NDArray) -> NDArray[np.float64]:
    """The price at each hourly flow step. Both series are stamped with interval starts, on the same clock.

    An hour takes its own price where the series has one. Other hours take the same date and hour of a whole
    price year, the years taking turns; 29 February takes the 28th where the price year has none.
    """
    known = np.isfinite(price_values)
    if not known.any():
        raise InputError("price_file: it holds no prices. Give a file with at least a year of hourly prices.")
    times = np.asarray(price_times)[known].astype("datetime64[h]")
    first, last = times.min(), times.max()
    origin = first - MARGIN
    given = np.full(_hours(last - origin) + 1 + MARGIN, np.nan)
    given[_hours(times - origin)] = np.asarray(price_values)[known]
    given = _interpolate_short_gaps(given)
    filled = _borrow_from_nearby_weeks(given)

    hours = np.asarray(flow_times).astype("datetime64[h]")
    source = _hours(hours - origin)
    own = (hours >= first) & (hours <= last)
    own[own] = np.isfinite(filled[source[own]])
    if not own.all() or np.isfinite(given[source]).sum() < WHOLE * hours.size:
        start, years = _whole_years(given, filled, origin, first, last)
        source[~own] = _hours(_take_turns(hours[~own], start, years) - origin)
    borrowed = np.unique(source[np.isnan(given[source])]).size
    if borrowed > SHORT_GAP:
        warn(f"price_file: {borrowed} hours have no price and take that of the same hour in a nearby week.")
    return filled[source]


def _hours(span: Any) -> Any:
    return span.astype(np.int64)


def _year(times: Any) -> Any:
    return times.astype("datetime64[Y]").astype(np.int64)


def _in_year(times: Any, year: Any) -> Any:
    """The same date and hour in another year, counted from 1970."""
    month, day = times.astype("datetime64[M]"), times.astype("datetime64[D]")
    moved = month + 12 * (year - _year(times))
    last_day = (moved + 1).astype("datetime64[D]") - 1
    return np.minimum(moved + (day - month), last_day) + (times - day)


def _interpolate_short_gaps(prices: NDArray) -> NDArray:
    known = np.flatnonzero(np.isfinite(prices))
    inner = np.arange(known[0], known[-1])
    after = np.searchsorted(known, inner, side="right")
    short = inner[known[after] - known[after - 1] - 1 <= SHORT_GAP]
    result = prices.copy()
    result[short] = np.interp(short, known, prices[known])
    return result


def _borrow_from_nearby_weeks(prices: NDArray) -> NDArray:
    """Fill from the nearest week that has the hour, the earlier one first. This keeps the weekday."""
    result = prices.copy()
    for weeks in range(1, NEARBY_WEEKS + 1):
        for shift in (weeks * WEEK, -weeks * WEEK):
            result = np.where(np.isnan(result), np.roll(prices, shift), result)
    return result


def _whole_years(given: NDArray, filled: NDArray, origin: Any, first: Any, last: Any) -> tuple[Any, NDArray]:
    """The date on which price years start, and the calendar years in which whole ones do.

    They start on 1 January, unless starting with the first price gives more years or fuller ones.
    """
    options = []
    for start in (first.astype("datetime64[Y]").astype("datetime64[h]"), first):
        years, missing = [], 0
        for year in range(_year(first), _year(last) + 1):
            span = slice(*(_hours(_in_year(start, y) - origin) for y in (year, year + 1)))
            absent = np.isnan(given[span])
            if absent.mean() <= 1 - WHOLE and np.isfinite(filled[span]).all():
                years.append(year)
                missing += int(absent.sum())
        options.append(((len(years), -(missing // 24)), start, np.array(years)))
    _, start, whole = max(options, key=lambda option: option[0])
    if not whole.size:
        raise InputError(
            f"price_file: it has {np.isfinite(given).sum() / 24:.0f} days of prices from "
            f"{first.astype('datetime64[D]')} to {last.astype('datetime64[D]')}, and no whole year to lay "
            f"over the flow record. Give twelve months in a row with at least {WHOLE:.0%} of their hours."
        )
    return start, whole


def _take_turns(hours: NDArray, start: Any, years: NDArray) -> NDArray:
    """The hour of a price year that stands in for each flow hour. The first price year falls on itself."""
    year = _year(hours)
    early = (hours < _in_year(start, year)).astype(np.int64)
    return _in_year(hours, years[(year - early - years[0]) % years.size] + early)


def tariff_prices(periods: Sequence[Mapping[str, Any]], flow_times: NDArray) -> NDArray[np.float64]:
    """The price at each hourly flow step, from the first period that matches it."""
    if problems := _check_periods(periods):
        raise InputError("\n".join(f"tariff: {problem}" for problem in problems))
    hours = np.asarray(flow_times).astype("datetime64[h]")
    prices = _match(periods, hours)
    if np.isnan(prices).any():
        raise InputError(f"tariff: {_uncovered(hours[np.isnan(prices)][0])}")
    return prices


def check_tariff(periods: Any) -> list[str]:
    """What is wrong with a tariff as it was read from a study file; empty where nothing is."""
    if problems := _check_periods(periods):
        return problems
    year = np.arange("2001", "2002", dtype="datetime64[h]")  # any year has every month, weekday and hour
    prices = _match(periods, year)
    return [_uncovered(year[np.isnan(prices)][0])] if np.isnan(prices).any() else []


def _match(periods: Sequence[Mapping[str, Any]], hours: NDArray) -> NDArray:
    month = calendar_month(hours)
    hour = hours.astype(np.int64) % 24
    weekday = np.is_busday(hours.astype("datetime64[D]"))
    prices = np.full(hours.shape, np.nan)
    for period in periods:
        matches = np.isnan(prices)
        if "months" in period:
            matches &= np.isin(month, period["months"])
        if "hours" in period:
            start, end = period["hours"]
            matches &= (hour >= start) & (hour < end) if start < end else (hour >= start) | (hour < end)
        if "days" in period:
            matches &= weekday == (period["days"] == "weekdays")
        prices[matches] = period["price"]
    return prices


def _uncovered(hour: Any) -> str:
    time = hour.item()
    return (
        f"no period covers {time.hour:02}:00 on {DAYS[time.weekday() >= 5]} in month {time.month}. "
        "End with a period that has only a price; it takes all the hours that are left."
    )


def _check_periods(periods: Any) -> list[str]:
    if not (isinstance(periods, list | tuple) and periods and all(isinstance(p, Mapping) for p in periods)):
        return ["write each period as its own [[economics.tariff]] table, with a price."]
    return [
        f"period {number}: {problem}"
        for number, period in enumerate(periods, start=1)
        for problem in _check_period(period)
    ]


def _check_period(period: Mapping[str, Any]) -> list[str]:
    problems = [
        f"{key!r} is not a key. {did_you_mean(key, TARIFF_KEYS)}" for key in period if key not in TARIFF_KEYS
    ]
    price = period.get("price")
    if price is None:
        problems.append("price is missing. Give it per kWh, such as price = 0.12.")
    elif isinstance(price, bool) or not isinstance(price, int | float) or not math.isfinite(price):
        problems.append(f"price is {price!r}. Give a number per kWh, such as 0.12.")
    if "months" in period and not _whole_numbers(period["months"], 1, 12):
        problems.append(f"months is {period['months']!r}. List months from 1 to 12, such as [12, 1, 2].")
    if "hours" in period:
        hours = period["hours"]
        if not _whole_numbers(hours, 0, 24) or len(hours) != 2 or hours[0] in (hours[1], 24):
            problems.append(
                f"hours is {hours!r}. Give [from, to] as two different whole hours, such as [7, 22], "
                "[22, 7] or [0, 24]."
            )
    if "days" in period and period["days"] not in DAYS:
        problems.append(
            f"days is {period['days']!r}. Use 'weekdays' or 'weekends', or leave it out for both."
        )
    return problems


def _whole_numbers(values: Any, low: int, high: int) -> bool:
    return (
        isinstance(values, list | tuple)
        and len(values) > 0
        and all(not isinstance(v, bool) and v in range(low, high + 1) for v in values)
    )
