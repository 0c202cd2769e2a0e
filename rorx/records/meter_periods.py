"""Which stretch of time each value of a meter stands for, and the energy between running totals."""

import numpy as np
import pandas as pd

from rorx.records.parsing.dates import DAY, Integers, moment
from rorx.records.parsing.grid import MONTH, Floats
from rorx.records.parsing.log import ReadingLog, counted

_GAP = 1.5  # a step this many times the usual one has a gap in it


def _seconds(months: Integers) -> Integers:
    return months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)


def _months(times: Integers) -> Integers:
    return times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


def _calendar(times: Integers, at_end: bool, log: ReadingLog) -> tuple[Integers, Integers] | None:
    """Whole months, quarters or years, where every date is the first or the last day of a month."""
    days = times // DAY * DAY
    first, last = ((_seconds(_months(own)) == own).all() for own in (days, days + DAY))
    if np.median(np.diff(times)) < 27 * DAY or not (first or last):
        return None
    months = _months(days + DAY * last)
    steps = np.diff(months)
    length = int(np.gcd.reduce(steps))
    if length < steps.min():
        log.warn(
            f"the dates are {steps.min()} to {steps.max()} months apart. Each value is taken as that of "
            f"{counted(length, 'month')}, and the rest as gaps."
        )
    starts = months - length * (last or at_end)
    return _seconds(starts), _seconds(starts + length)


def intervals(times: Integers, at_end: bool, whole_days: bool, log: ReadingLog) -> tuple[Integers, Integers]:
    """The start and the end of each value's interval. A date without a time that ends one belongs to it."""
    if found := _calendar(times, at_end, log):
        return found
    times = times + DAY * (at_end and whole_days)
    steps = np.diff(times)
    # The larger of the usual steps before and after, so that a change of logger makes no gap.
    series = pd.Series(steps)
    before, after = (own.rolling(7, min_periods=3).median().sort_index() for own in (series, series[::-1]))
    usual = np.fmax(before, after).fillna(steps.min()).to_numpy().astype(np.int64)
    lengths = np.where(steps > _GAP * usual, usual, steps)
    if not at_end and np.median(steps) > 2 * DAY:
        log.warn(
            'each date is taken as the start of its interval. If it is the day of reading, set stamped to "end".'
            if np.median(steps) < 0.9 * MONTH or np.ptp(lengths) > 3 * DAY
            else "the dates fall within the months, and each is taken as the start of its interval. For "
            "calendar months write the first day of each."
        )
    if at_end:
        return times - np.r_[lengths[0], lengths], times
    return times, times + np.r_[lengths, lengths[-1]]


def only_rises(values: Floats) -> bool:
    """As running totals do, a rare reset aside."""
    changes = np.diff(values[np.isfinite(values)])
    return bool((changes > 0).any() and (changes < 0).sum() <= 0.1 * np.count_nonzero(changes))


def between_totals(times: Integers, totals: Floats, log: ReadingLog) -> tuple[Integers, Integers, Floats]:
    """Starts, ends and amounts. An interval reaches across missing readings, so no energy is lost there."""
    times, totals = times[np.isfinite(totals)], totals[np.isfinite(totals)]
    real = pd.Series(np.where(totals == 0, np.nan, totals))
    stray = (totals == 0) & (real.ffill() <= real.bfill()).to_numpy()
    kept = np.flatnonzero(~stray)
    for fall in np.flatnonzero(np.diff(totals[kept]) < 0):
        around = totals[kept[max(fall - 1, 0) : fall + 3]]
        if around.size == 4 and around[3] >= around[0]:  # one of the two is wrong, and the count goes on
            stray[kept[fall : fall + 2]] = True
    if stray.any():
        log.warn(
            f"{counted(int(stray.sum()), 'reading')} out of line with the running total left out, such as that "
            f"of {moment(times[stray][0])}."
        )
    times, amounts = times[~stray], np.diff(totals[~stray])
    if (falls := amounts < 0).any():
        log.warn(
            f"the running total falls {counted(int(falls.sum()), 'time')}, first on "
            f"{moment(times[1:][falls][0])}. That is taken as a reset, and its interval as a gap."
        )
    return times[:-1], times[1:], np.where(falls, np.nan, amounts)
