"""Rows that are out of order, which may mean that their dates are wrong."""

import numpy as np
import pandas as pd

from rorx.records.parsing.dates import DAY, NO_TIME, Integers, from_parts, moment, to_parts
from rorx.records.parsing.log import ReadingLog, counted


def _line(lines: Integers | None, row: int | np.intp) -> str:
    return "" if lines is None else f" on line {lines[row]}"


def unswapped(local: Integers, lines: Integers | None, log: ReadingLog) -> Integers:
    """The times, with day and month changed back where only that puts every row in order.

    A program set to the other order swaps them up to the 12th, and leaves the later days alone.
    """
    months = 24 <= len(local) <= 12 * 550 and np.ptp(local) > 365 * DAY
    mixed = (local[1:] < local[:-1]).any() and (local[1:] > local[:-1]).any()
    if not months and not (mixed and (np.diff(local // DAY) < 0).any()):
        return local
    year, month, day = to_parts(local)
    days, other = local // DAY * DAY, from_parts(year, day, month)
    sure = (other == NO_TIME) | (other == days)
    if months and (month == 1).all() and day.max() == 12:  # one value a month, all swapped
        swap = ~sure
    elif (day > 12).any() and mixed:
        anchors = pd.Series(np.where(sure, days, np.nan))
        before, after = anchors.ffill().bfill().to_numpy(), anchors.bfill().ffill().to_numpy()

        def detour(dates: Integers) -> np.ndarray:
            return np.abs(dates - before) + np.abs(dates - after)

        swap = ~sure & (detour(other) < detour(days))
    else:
        return local
    steps = np.diff(np.where(swap, other, days))
    if len(np.unique(days[swap])) < 3 or ((steps < 0).any() and (steps > 0).any()):
        return local
    row = np.argmax(swap)
    log.warn(
        f"day and month look swapped on days 1 to 12, and were changed back in {counted(int(swap.sum()), 'row')}: "
        f"{moment(days[row])}{_line(lines, row)} is read as {moment(other[row])}. Check it against the original."
    )
    return np.where(swap, other + local % DAY, local)


def tell_disorder(times: Integers, lines: Integers | None, log: ReadingLog) -> None:
    """Shuffled rows and joined files are harmless. Steps back that recur are a sign of misread dates."""
    steps = np.diff(times)
    newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    back = np.flatnonzero(steps > 3600 if newest_first else steps < -3600)
    (year, month, _), (next_year, next_month, _) = to_parts(times[back]), to_parts(times[back + 1])
    new_year = (year == next_year) & (np.abs(month - next_month) == 11) & (np.abs(steps[back]) > 330 * DAY)
    # A step from December to January of the same year is harmless only if those dates come twice.
    wrapped = new_year.any() and not pd.Index(times).has_duplicates
    if (len(back) > 2 or wrapped) and len(back) < 0.3 * len(steps):
        at = back[0]
        log.warn(
            f"the rows go out of order {counted(len(back), 'time')}, first from {moment(times[at])} to "
            f"{moment(times[at + 1])}{_line(lines, at + 1)}, and were sorted. Check for a water year, or for "
            "swapped days and months. If the dates are right, sort the file by them."
        )
    elif len(back):
        log.note("The rows were not in order of time, and were sorted.")
    elif newest_first:
        log.note("The newest value came first; the order was reversed.")
