"""From readings at any times to a series with one step: order, repeats, gaps and uneven spacing."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.records.parsing.dates import DAY, NO_TIME, Integers, Stamps, moment
from rorx.records.parsing.log import ReadingLog, counted
from rorx.records.parsing.order import tell_disorder, unswapped
from rorx.records.parsing.text import MAX_ROWS
from rorx.records.parsing.zones import at_clock_change, to_utc

Floats = NDArray[np.float64]

MONTH = 2_629_800  # a twelfth of 365.25 days
_STEPS = np.array([60, 300, 600, 900, 1800, 3600, DAY])


@dataclass(frozen=True)
class Readings:
    """Values at ascending, distinct times, in seconds since 1970."""

    times: Integers
    values: Floats
    utc: bool


@dataclass(frozen=True)
class Series:
    times: NDArray[np.datetime64]
    values: Floats
    step: int
    monthly: bool = False


def step_in_words(seconds: int) -> str:
    for size, name in ((MONTH, "month"), (DAY, "day"), (3600, "hour"), (60, "minute")):
        if seconds % size == 0:
            return counted(seconds // size, name)
    return counted(seconds, "second")


def _majority(values: Integers) -> int | None:
    """The value that most entries have, if the first of a few tried is one. It is their mode and median."""
    tried = values[:: len(values) // 3 + 1]
    return next((int(value) for value in tried if 2 * np.count_nonzero(values == value) > len(values)), None)


def _median(values: Integers) -> float:
    return float(_majority(values) or np.median(values))


def _commonest(values: Integers) -> int:
    if (most := _majority(values)) is not None:
        return most
    codes, seen = pd.factorize(values)
    counts = np.bincount(codes)
    return int(seen[counts == counts.max()].min())


def _even_step(times: Integers) -> int:
    """The step of times that ascend evenly, as those of most records do; otherwise 0."""
    steps = np.diff(times)
    return int(steps[0]) if len(steps) and steps[0] > 0 and (steps == steps[0]).all() else 0


def _spacing(times: Integers) -> Integers:
    steps = np.diff(times)
    steps = steps if (steps >= 0).all() else np.diff(np.sort(times))
    return steps[steps > 0]


def put_in_order(
    stamps: Stamps, values: Floats, lines: Integers | None, zone: str | float | None, log: ReadingLog
) -> Readings:
    """Sort readings and merge repeats. Steps under a day go to UTC where the zone is known."""
    even = _even_step(stamps.local)
    if not even:
        stamps = replace(stamps, local=unswapped(stamps.local, lines, log))
    steps = np.array([even]) if even else _spacing(stamps.local)
    if not len(steps):
        raise log.error("only one date was found. A record needs at least two.")
    if (stamps.clock == DAY).any() and not (stamps.clock == 0).any():
        log.note("Times run to 24:00, so each is taken as the end of its interval.")
        stamps = Stamps(stamps.local - min(_commonest(steps), DAY), stamps.offset, stamps.clock)
    fine = _median(steps) < 20 * 3600
    universal = to_utc(stamps, zone, log) if fine else None
    times = stamps.local if universal is None else universal
    if universal is not None:
        log.note("Times are in UTC.")
    if (even and universal is None) or (times[0] != NO_TIME and (times[1:] > times[:-1]).all()):
        return Readings(times, values, universal is not None)
    rows = np.flatnonzero(times != NO_TIME)
    if len(skipped := np.flatnonzero((times == NO_TIME) & np.isfinite(values))):
        log.warn(
            f"{counted(len(skipped), 'value')} at a time that the clock skipped, such as "
            f"{moment(stamps.local[skipped[0]])}, left out. Check that the times are in {zone}."
        )
    steps = np.diff(times[rows])
    if (steps <= 0).any():
        tell_disorder(times[rows], None if lines is None else lines[rows], log)
        rows = rows[np.argsort(times[rows], kind="stable")]
    wall = bool(fine and universal is None)
    merged = _merge(times[rows], values[rows], None if lines is None else lines[rows], wall, log)
    if len(merged[0]) < 2:
        raise log.error("only one date was found. A record needs at least two.")
    return Readings(*merged, universal is not None)


def _merge(
    times: Integers, values: Floats, lines: Integers | None, wall: bool, log: ReadingLog
) -> tuple[Integers, Floats]:
    starts = np.flatnonzero(np.diff(times, prepend=times[:1] - 1))
    if len(starts) == len(times):
        return times, values
    low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    sizes = np.diff(starts, append=len(times))
    differ = high - low > 1e-9 * np.abs(high)
    change = np.zeros(len(starts), dtype=bool)
    if wall:
        change = (sizes == 2) & at_clock_change(times[starts])
        night = pd.Series(times[starts][change]).groupby((times[starts][change] + 3600) // DAY)
        change[change] = (night.transform("max") - night.transform("min")).to_numpy() <= 3600
    if len(conflicts := np.flatnonzero(differ & ~change)):
        first = conflicts[0]
        rows = np.arange(starts[first], starts[first] + sizes[first])
        a, b = sorted((rows[np.nanargmin(values[rows])], rows[np.nanargmax(values[rows])]))
        places = ("", "") if lines is None else (f" on line {lines[a]}", f" on line {lines[b]}")
        more = f", and {counted(len(conflicts) - 1, 'other time')} conflict too" * (len(conflicts) > 1)
        raise log.error(
            f"{moment(times[a])} has the value {values[a]:.10g}{places[0]} and {values[b]:.10g}{places[1]}"
            f"{more}. Keep one {'series in the file' if 2 * len(conflicts) > len(starts) else 'value for each time'}."
        )
    if change.any():
        log.note("The hour that repeats when clocks go back was averaged; times are as written.")
    if repeats := int((sizes - 1)[~change].sum()):
        log.note(f"{counted(repeats, 'repeated time')} with no conflict in value merged.")
    return times[starts], low / 2 + high / 2


def _average(slots: Integers, values: Floats, size: int) -> Floats:
    good = np.isfinite(values)
    counts = np.bincount(slots[good], minlength=size)
    return np.bincount(slots[good], values[good], size) / np.where(counts, counts, np.nan)


def _axis(start: int, last: int, step: int, times: Integers, log: ReadingLog) -> Integers:
    if (last - start) // step >= MAX_ROWS:
        at = int(np.argmax(np.diff(times)))
        raise log.error(
            f"steps of {step_in_words(step)} over this period exceed the limit of {MAX_ROWS:,} rows. Check "
            f"the jump from {moment(times[at])} to {moment(times[at + 1])}, or use a coarser step."
        )
    return np.arange(start, last + 1, step, dtype=np.int64)


def regular(readings: Readings, log: ReadingLog) -> Series:
    """Flows on one step. Absent steps are NaN; uneven readings become means over time."""
    times, values = readings.times, readings.values
    even = _even_step(times)
    if 0 < even < 20 * 3600 and even % 60 == times[0] % 60 == 0:
        return Series(times.view("datetime64[s]"), values, even)
    typical = _median(np.diff(times))
    if typical >= 27 * DAY:
        return _months(times, values, typical, log)
    if typical >= 20 * 3600:
        times = _days(times, log)
    elif typical >= 290:
        times = (times + 30) // 60 * 60  # loggers and spreadsheets stray by a second or so
    steps = np.diff(times)
    steps = steps[steps > 0]
    step = _commonest(steps) if len(steps) else DAY
    phases = times % step
    phase = _commonest(phases)
    astray = (phases != phase).mean()
    if astray > 0.02:
        return _resample(times, values, log)
    slots = (times - phase + step // 2) // step
    axis = _axis(slots[0] * step + phase, slots[-1] * step + phase, step, times, log)
    if astray or len(steps) < len(times) - 1:
        log.note("Readings between the usual steps were averaged into the nearest step.")
    flows = _average(slots - slots[0], values, len(axis))
    read = np.flatnonzero(np.bincount(slots - slots[0]))
    joined = _join_coarse(flows, read, step)
    if joined:
        log.note(f"Parts of the record have a coarser step; {counted(joined, 'value')} interpolated there.")
    log.count("absent", len(axis) - len(read) - joined)
    return Series(axis.astype("datetime64[s]"), flows, step)


def _days(times: Integers, log: ReadingLog) -> Integers:
    """Midnight of the day that each daily value stands for."""
    if (times % DAY).any():
        log.note("Daily values are placed at the start of the date they carry.")
    floor, nearest = times // DAY, (times + DAY // 2) // DAY
    # Local midnight given in UTC falls on either side of midnight as the clocks change.
    shifting = np.isin(times % DAY, (0, DAY - 3600)).all() and (times % DAY == 0).any()
    return (nearest if shifting else floor) * DAY


def _months(times: Integers, values: Floats, typical: float, log: ReadingLog) -> Series:
    months = times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    if (np.diff(months) == 0).any() or np.median(np.diff(months)) > 1.5:
        raise log.error(
            f"values are about {typical / DAY:.0f} days apart and not one a month. "
            "Use a record of months, days or a finer step, and check the order of day and month."
        )
    axis = np.arange(months[0], months[-1] + 1)
    log.count("absent", len(axis) - len(months))
    starts = axis.astype("datetime64[M]").astype("datetime64[s]")
    return Series(starts, _average(months - months[0], values, len(axis)), MONTH, monthly=True)


def _join_coarse(flows: Floats, read: Integers, step: int) -> int:
    """Fill, in place, stretches that keep to a coarser step, as before a change of logger.

    Left as gaps they would count for too little in means and quantiles. Returns the number filled.
    """
    strides = np.diff(read)
    if np.count_nonzero((strides[1:] > 1) & (strides[:-1] > 1)) < 10:
        return 0
    nearby = pd.Series(strides).rolling(13, center=True, min_periods=1).median().to_numpy()
    known = np.isfinite(flows[read])
    coarse = (strides > 1) & (strides <= 1.5 * nearby) & (strides * step <= DAY) & known[1:] & known[:-1]
    between = np.flatnonzero(np.repeat(coarse, strides) & np.isnan(flows[:-1]))
    if len(between):
        flows[between] = np.interp(between, read[known], flows[read[known]])
    return len(between)


def _resample(times: Integers, values: Floats, log: ReadingLog) -> Series:
    """Means over each step of the straight lines between readings. Lines do not cross gaps."""
    times, slots = np.unique(times, return_inverse=True)
    values = _average(slots, values, len(times))
    steps = np.diff(times)
    step = int(_STEPS[max(np.searchsorted(_STEPS, np.median(steps), "right") - 1, 0)])
    known = np.isfinite(values)
    joined = known[1:] & known[:-1] & (steps <= max(DAY, 1.5 * np.median(steps)))
    axis = _axis(times[0] // step * step, times[-1] - 1, step, times, log)
    edges = np.append(axis, axis[-1] + step)
    knots = np.union1d(times, edges[(edges > times[0]) & (edges < times[-1])])
    middles = knots[:-1] + np.diff(knots) / 2
    piece = np.searchsorted(times, knots[:-1], "right") - 1
    level = values[piece] + (values[piece + 1] - values[piece]) * (middles - times[piece]) / steps[piece]
    weight = np.diff(knots) * joined[piece]
    slots = (knots[:-1] - axis[0]) // step
    covered = np.bincount(slots, weight, len(axis))
    means = np.bincount(slots, np.nan_to_num(level) * weight, len(axis)) / np.where(covered, covered, np.nan)
    if not np.isfinite(means).any():
        raise log.error("the values are too far apart to form a record. Use a continuous series.")
    if np.median(steps) > 2 * DAY:
        log.warn(
            f"values are about {np.median(steps) / DAY:.0f} days apart, so floods between them are missed."
        )
    log.count("absent", max(0, int(np.isnan(means).sum()) - sum(log.missing.values())))
    log.note(
        "The readings are unevenly spaced. They were joined by straight lines and averaged over steps of "
        f"{step_in_words(step)}."
    )
    return Series(axis.astype("datetime64[s]"), means, step)


def hourly(readings: Readings, log: ReadingLog) -> Series:
    """Prices by the hour. Each holds for its own interval, so nothing is interpolated."""
    times, values = (readings.times + 30) // 60 * 60, readings.values
    step = _commonest(np.diff(readings.times))
    if step > 3600 + 30:
        raise log.error(f"prices are {step_in_words(step)} apart. Use hourly or finer prices.")
    phase = _commonest(times % 3600) if step > 3000 else 0
    slots = (times - phase) // 3600
    axis = _axis(slots[0] * 3600 + phase, slots[-1] * 3600 + phase, 3600, times, log)
    if (np.diff(slots) == 0).any():
        log.note("Prices for parts of an hour were averaged over the hour.")
    return Series(axis.astype("datetime64[s]"), _average(slots - slots[0], values, len(axis)), 3600)


def chain(
    times: list[NDArray[np.datetime64]], values: list[Floats], utc: list[bool], log: ReadingLog
) -> Readings:
    """Series that follow each other, as one. A time at which two of them meet is merged."""
    if len(set(utc)) > 1:
        raise log.error("only some of the sheets name their time zone. Name it on all, or on none.")
    stamps = Stamps.of(np.concatenate(times).astype(np.int64))
    return replace(put_in_order(stamps, np.concatenate(values), None, None, log), utc=utc[0])
