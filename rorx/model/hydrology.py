"""From a flow record to the steps that a plant is run through: gaps, years, hours and flow rules."""

from dataclasses import dataclass

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.gaps import stand_ins, weigh
from rorx.model.kernels.constants import HOUR
from rorx.model.periods import Periods, calendar_month

DAY = 86400
PLAIN_YEAR = 365  # days in a year of an undated list, and samples of a duration curve
# The Greek rule, as Drakaki et al. (2025) apply it: the largest of two shares of mean flows and a floor in m³/s.
_GREEK_SUMMER, _GREEK_SEPTEMBER, _GREEK_LEAST = 0.3, 0.5, 0.03


@dataclass(frozen=True, eq=False)
class Series:
    """A record at the step at which it is simulated."""

    flow: Floats  # NaN in long gaps
    times: Array | None  # the start of each step
    seconds: Floats  # the length of each step
    year: Array  # each step's place among the kept years; -1 in one that is dropped
    hours: Floats  # of the kept years, that a step stands for; 0 in gaps and dropped years
    years: Periods  # those that are kept
    months: Periods  # of the mean year
    both: Periods  # the years and then the months
    month: Array  # of each step, from 0
    dropped: dict[int, float]  # year: the share of it that has values
    filled: int  # values interpolated, at the record's own step
    missing: Floats  # hours without a value, by kept year and month
    unobserved: tuple[int, ...]  # calendar months without a value in any kept year

    @property
    def missing_days(self) -> float:
        return float(self.missing.sum() / 24)

    def mean_year(self, amounts: Floats) -> Floats:
        """From the sum over the kept years to the amount a year."""
        return amounts / self.years.labels.size


@dataclass(frozen=True, eq=False)
class Statistics:
    """What the flow rules need of a whole record, at its own step."""

    ascending: Floats
    not_exceeded: Floats  # the share of the time that goes with each of those, from 0 to 1
    mean: float
    median: float  # of the positive flows
    summer: float  # mean of June to August; NaN without dates
    september: float


def step_edges(count: int, times: Array | None, step_seconds: int | None, monthly: bool) -> Array:
    """Seconds since 1970 at which each step starts, and at which the last ends."""
    if times is None:
        return np.arange(count + 1) * DAY
    starts = times.astype("datetime64[s]")
    end = starts[-1].astype("datetime64[M]") + 1 if monthly else starts[-1] + int(step_seconds or DAY)
    return np.append(starts, end.astype("datetime64[s]")).astype(np.int64)


def fill_gaps(values: Floats, edges: Array, max_gap_days: float) -> Floats:
    """Interpolate across gaps no longer than `max_gap_days`."""
    known = np.flatnonzero(~np.isnan(values))
    missing = np.flatnonzero(np.isnan(values))
    if not known.size:
        return values
    missing = missing[(missing > known[0]) & (missing < known[-1])]
    after = np.searchsorted(known, missing)
    short = missing[edges[known[after]] - edges[known[after - 1] + 1] <= max_gap_days * DAY]
    middles = (edges[:-1] + edges[1:]) / 2
    filled = values.copy()
    filled[short] = np.interp(middles[short], middles[known], values[known])
    return filled


def to_hourly(values: Floats, edges: Array) -> tuple[Floats, Array]:
    """Average finer steps; join the middles of coarser ones, holding the value at ends and beside gaps."""
    if edges[1] - edges[0] == HOUR:
        return values, edges
    if edges[1] - edges[0] < HOUR:
        hour = edges[:-1] // HOUR - edges[0] // HOUR
        known = ~np.isnan(values)
        count = np.bincount(hour, known)
        means = np.bincount(hour, np.where(known, values, 0)) / np.where(count > 0, count, np.nan)
        return means, (edges[0] // HOUR + np.arange(means.size + 1)) * HOUR
    hours = np.arange(edges[0], edges[-1] + 1, HOUR)
    at = hours[:-1] + HOUR / 2
    joined = np.interp(at, (edges[:-1] + edges[1:]) / 2, values)
    holes = np.flatnonzero(np.isnan(joined))
    joined[holes] = values[np.searchsorted(edges, at[holes], side="right") - 1]
    return joined, hours


def _years(edges: Array, dated: bool, start_month: int) -> tuple[Array, Array]:
    """The label of each year that the record touches, and the seconds at which those years start and end."""
    if not dated:
        count = -(-int(edges[-1]) // (PLAIN_YEAR * DAY))
        return np.arange(1, count + 1), np.arange(count + 1) * PLAIN_YEAR * DAY
    early = (13 - start_month) % 12  # months by which a year starts before the calendar year that names it
    months = edges[[0, -2]].astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    first, last = (months + early) // 12
    starts = (np.arange(first, last + 2) * 12 - early).astype("datetime64[M]")
    return np.arange(first, last + 1) + 1970, starts.astype("datetime64[s]").astype(np.int64)


def _months(starts: Array, dated: bool) -> Array:
    """From 0. The seasons of an undated list are taken to come round every 365 days."""
    days = starts // DAY if dated else starts // DAY % PLAIN_YEAR
    if not days.size:
        return days
    return (calendar_month(np.arange(days.min(), days.max() + 1).astype("datetime64[D]")) - 1)[
        days - days.min()
    ]


def prepare(
    values: Floats,
    times: Array | None,
    step_seconds: int | None,
    monthly: bool,
    hourly: bool = False,
    year_start_month: int = 1,
    max_gap_days: float = 3,
    min_coverage: float = 0.9,
) -> Series:
    """Fill short gaps, resample where asked, and weigh each step within its year."""
    edges = step_edges(values.size, times, step_seconds, monthly)
    flow = fill_gaps(values, edges, max_gap_days)
    filled = int(np.isnan(values).sum() - np.isnan(flow).sum())
    if hourly:
        flow, edges = to_hourly(flow, edges)
    seconds = np.diff(edges).astype(np.float64)
    labels, bounds = _years(edges, times is not None, year_start_month)
    place = np.repeat(np.arange(labels.size), np.diff(np.searchsorted(edges[:-1], bounds)))
    valid = np.where(np.isnan(flow), 0, seconds)
    coverage = np.bincount(place, valid, labels.size) / np.diff(bounds)
    kept = (coverage >= min_coverage - 1e-12) & (coverage > 0)
    year, month = np.where(kept, np.cumsum(kept) - 1, -1)[place], _months(edges[:-1], times is not None)
    missing = np.bincount(12 * place + month, seconds - valid, 12 * labels.size).reshape(-1, 12)
    # Before and after the record.
    for end, span in ((0, (bounds[0], edges[0])), (-1, (edges[-1], bounds[-1]))):
        hours = np.arange(*span, HOUR)
        missing[end] += np.bincount(_months(hours, times is not None), np.minimum(span[1] - hours, HOUR), 12)
    weighed = weigh(
        labels[kept], year, month, valid / HOUR, missing[kept] / HOUR, np.diff(bounds)[kept] / HOUR
    )
    lacking = np.flatnonzero(missing[kept].any(axis=0) & (np.bincount(month, weighed.hours, 12) == 0))
    return Series(
        flow=flow,
        times=None if times is None else edges[:-1].astype("datetime64[s]"),
        seconds=seconds,
        year=year,
        hours=weighed.hours,
        years=weighed.years,
        months=weighed.months,
        both=weighed.both,
        month=month.astype(np.int8),
        dropped={int(y): float(c) for y, c in zip(labels[~kept], coverage[~kept], strict=True)},
        filled=filled,
        missing=missing[kept] / HOUR,
        unobserved=tuple(int(m) + 1 for m in lacking),
    )


def sample_duration_curve(exceedance: Floats, flow: Floats) -> Floats:
    """One year of days: the flow at the middles of 365 equal intervals of exceedance."""
    return np.interp((np.arange(PLAIN_YEAR) + 0.5) / PLAIN_YEAR, exceedance, flow)


def statistics(values: Floats, times: Array | None, step_seconds: int | None, monthly: bool) -> Statistics:
    """The values of a calendar month also stand for its missing ones, so that gaps in one season bias nothing."""
    known, edges = ~np.isnan(values), step_edges(values.size, times, step_seconds, monthly)
    month = _months(edges[:-1], times is not None)
    steps = np.bincount(month, minlength=12).astype(float)
    observed: Floats = np.bincount(month[known], minlength=12)[None].astype(float)
    for absent in np.flatnonzero((steps > 0) & (observed[0] == 0)) if known.any() else ():
        chosen = stand_ins(observed, 0, int(absent))[0]
        steps += steps[absent] * chosen / chosen.sum()
    weights = (steps / np.maximum(observed[0], 1))[month]

    def mean(chosen: Array) -> float:
        return (
            float(np.average(values[chosen], weights=(weights * np.diff(edges))[chosen]))
            if chosen.any()
            else np.nan
        )

    order = np.flatnonzero(known)[np.argsort(values[known])]
    places = np.cumsum(weights[order]) - (weights[order] + weights[order[:1]]) / 2
    positive, dated = values[values > 0], known & (times is not None)
    return Statistics(
        ascending=values[order],
        not_exceeded=places / max(places[-1], 1e-300),
        mean=mean(known),
        median=float(np.median(positive)) if positive.size else 1.0,
        summer=mean(dated & np.isin(month + 1, (6, 7, 8))),
        september=mean(dated & (month + 1 == 9)),
    )


def exceeded(record: Statistics, share: Floats | float) -> Floats:
    """The flow that is exceeded for this share of the time."""
    return np.asarray(np.interp(1 - share, record.not_exceeded, record.ascending))


def environmental_flow(rule: str, record: Statistics, area_ratio: Floats) -> Floats:
    """m³/s left in the river under a rule: a number, a share of the mean ("10%"), "q95" or "greek"."""
    if rule == "greek":
        if np.isnan(record.summer + record.september):
            raise InputError(
                'environmental_flow = "greek" needs dated flows for June to August and for September. '
                "Give a number in m³/s instead."
            )
        return np.maximum(
            max(_GREEK_SUMMER * record.summer, _GREEK_SEPTEMBER * record.september) * area_ratio, _GREEK_LEAST
        )
    if rule.endswith("%"):
        return float(rule[:-1]) / 100 * record.mean * area_ratio
    if rule.startswith("q"):
        return exceeded(record, float(rule[1:]) / 100) * area_ratio
    return np.full(np.shape(area_ratio), float(rule))


def duration_curve(series: Series, values: Floats, exceedance: Floats) -> Floats:
    """The value exceeded for each share of the time in the kept years; `values` go with the steps."""
    kept = series.hours > 0
    return _exceeded(values[kept], series.hours[kept], exceedance)


def median_annual_duration_curve(series: Series, values: Floats, exceedance: Floats) -> Floats:
    """The median of the kept years' own duration curves (Vogel and Fennessey 1994)."""
    years = [(series.year == y) & (series.hours > 0) for y in range(series.years.labels.size)]
    return np.median([_exceeded(values[y], series.hours[y], exceedance) for y in years], axis=0)


def _exceeded(values: Floats, hours: Floats, exceedance: Floats) -> Floats:
    order = np.argsort(-values)
    share = hours[order] / hours.sum()
    return np.interp(exceedance, np.cumsum(share) - share / 2, values[order])
