"""The compiled search for rates of return and payback times, a block of scenarios at a time, in lanes.

With x = 1 / (1 + rate), NPV is a polynomial in x, and the largest rate is its smallest positive root.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.jit import inlined, kernel, subroutine, whole
from rorx.model.kernels.vectors import ROW, added_until, blended, lesser, load, repeated, store

LANES = 128
FIELDS = ("amount", "first", "last", "every", "growth")
_AMOUNT, _FIRST, _LAST, _EVERY, _GROWTH = range(len(FIELDS))
FINAL_YEARS = ("too", "never", "only")
_TOO, _NEVER, _ONLY, _ANSWER = range(4)  # the paybacks' tables by year: those kinds of stream, and the result

# A stream. Each field varies with the scenario, as that row of a table; or it has the row -1 and one value.
STREAM = np.dtype([("row", np.int64, len(FIELDS)), ("value", float, len(FIELDS)), ("group", np.int64)])
# Each lane's working numbers. Lying in one record proves to the compiler that they do not overlap.
_STATE = ("x", "value", "slope", "bend", "step", "least_ahead", "discount", "owed", "found")
SCRATCH = np.dtype([("field", float, (len(FIELDS), LANES)), *((name, float, LANES) for name in _STATE)])


@inlined
def _add_stream(
    stream: Record, table: Floats, start: int, count: int, years: int, s: Record, cash: Floats
) -> None:
    """Add a stream to the lanes' cash flows of years 0 to `years`: the compiled form of `cashflow.due`."""
    field = s.field
    for k in range(len(FIELDS)):
        row = stream.row[k]
        for i in range(count):
            field[k, i] = stream.value[k] if row < 0 else table[row, start + i]
    if stream.row[_FIRST] < 0 and stream.row[_EVERY] < 0:  # all lanes are due in the same years
        first, every = int(stream.value[_FIRST]), int(stream.value[_EVERY])
        end = years if stream.row[_LAST] >= 0 else int(min(stream.value[_LAST], years))
        for i in range(count):
            growth = 1 + field[_GROWTH, i]
            s.value[i] = (
                field[_AMOUNT, i] if first == 1 or growth == 1 else field[_AMOUNT, i] * growth ** (first - 1)
            )
            s.step[i] = growth if every == 1 or growth == 1 else growth**every
        for lane in range(0, count, ROW):
            due, step, last = load(s.value, lane), load(s.step, lane), load(field, _LAST * LANES + lane)
            for t in range(first, end + 1, every):
                place = t * cash.shape[1] + lane
                store(cash, place, added_until(load(cash, place), due, t, last))
                due = blended(repeated(0.0), due, step)
        return
    for i in range(count):
        for t in range(int(field[_FIRST, i]), int(min(field[_LAST, i], years)) + 1, int(field[_EVERY, i])):
            cash[t, i] += field[_AMOUNT, i] * (1 + field[_GROWTH, i]) ** (t - 1)


@subroutine
def fill(
    streams: Array,
    group: int,
    table: Floats,
    start: int,
    count: int,
    years: int,
    s: Record,
    cash: Floats,
) -> None:
    """The lanes' cash flows from the streams of one group."""
    for t in range(years + 1):
        for lane in range(0, count, ROW):
            store(cash, t * cash.shape[1] + lane, repeated(0.0))
    for k in range(streams.size):
        if streams[k].group == group:
            _add_stream(streams[k], table, start, count, years, s, cash)


@kernel
def _paybacks(
    streams: Array,
    table: Floats,
    lifespans: Array,
    longest: Array,
    scratch: Array,
    cash: Floats,
    times: Floats,
) -> None:
    s, total = scratch[0], table.shape[1]
    for start in range(0, total, LANES):
        count, years = min(LANES, total - start), whole(0)
        for i in range(count):
            years = max(years, longest[min(start + i, longest.size - 1)])
        for k in range(len(FINAL_YEARS)):
            fill(streams, k, table, start, count, years, s, cash[k])
        for i in range(count):
            s.x[i] = s.discount[i] = 1 / (1 + table[0, start + i])
            s.owed[i], s.found[i] = -cash[_TOO, 0, i] - cash[_NEVER, 0, i], np.nan
        for t in range(1, years + 1):
            # The answer if the life ends in this year, and then the state if it goes on.
            for i in range(LANES):
                owed, found, discount = s.owed[i], s.found[i], s.discount[i]
                final, usual = (
                    (cash[_TOO, t, i] + cash[_ONLY, t, i]) * discount,
                    (cash[_TOO, t, i] + cash[_NEVER, t, i]) * discount,
                )
                at_end = t - 1 + owed / final if (final >= owed) & (final > 0) else np.nan
                on_the_way = t - 1 + owed / usual if (usual >= owed) & (usual > 0) else np.nan
                cash[_ANSWER, t, i] = found if found == found else at_end
                s.found[i] = found if found == found else on_the_way
                s.owed[i], s.discount[i] = owed - usual, discount * s.x[i]
        for i in range(count):
            own = min(start + i, lifespans.shape[0] - 1)
            for j in range(lifespans.shape[1]):
                times[start + i, j] = cash[_ANSWER, lifespans[own, j], i]


def paybacks(streams: Array, table: Floats, lifespans: Array) -> Floats:
    """By scenario and lifespan. The table's first row is the discount rate.

    `lifespans` has a row for each scenario, or one for all. They share one walk through the years.
    """
    lifespans = lifespans.astype(np.int64, order="C")
    times = np.empty((table.shape[1], lifespans.shape[1]))
    cash = np.zeros((len(FINAL_YEARS) + 1, int(lifespans.max()) + 1, LANES))
    _paybacks(streams, table, lifespans, lifespans.max(axis=1), np.zeros(1, SCRATCH), cash, times)
    return times


@subroutine
def _first_root(cash: Floats, lane: int, last: int) -> float:
    """The smallest positive root, by steps that cannot pass one.

    Let F(ln x) be the logarithm of the receipts' present value over the payments'. Its curvature is at most
    last² / 4, so no root lies before the point where the parabola with that curvature reaches 0.
    """
    while last > 0 and cash[last, lane] == 0:
        last -= 1
    first = 0
    while first < last and cash[first, lane] == 0:
        first += 1
    sign = -1.0 if cash[first, lane] > 0 else 1.0
    largest = receipt = 0.0
    for t in range(first, last + 1):
        largest, receipt = max(largest, abs(cash[t, lane])), max(receipt, sign * cash[t, lane])
    if not receipt > 0:
        return np.nan
    x = 1 / (1 + receipt / abs(cash[first, lane]))  # Cauchy's bounds on the roots
    bound, curvature = 1 + largest / abs(cash[last, lane]), (last - first) ** 2 / 4
    for _ in range(100_000):
        gains = losses = gain_years = loss_years = 0.0
        for k in range(last - first + 1):  # Horner's rule, in 1 / x where x > 1 so that nothing overflows
            t, factor = (last - k, x) if x <= 1 else (first + k, 1 / x)
            gain, loss = max(sign * cash[t, lane], 0.0), max(-sign * cash[t, lane], 0.0)
            gains, gain_years = gains * factor + gain, gain_years * factor + gain * t
            losses, loss_years = losses * factor + loss, loss_years * factor + loss * t
        gap = np.log(losses / gains) if gains > 0 else 600.0
        if gap < 1e-14:
            return x
        slope = (gain_years / gains if gains > 0 else last) - loss_years / losses
        x *= np.exp(2 * gap / (slope + np.sqrt(slope * slope + 2 * curvature * gap)))
        if not x <= bound * (1 + 1e-9):
            break
    return np.nan


@inlined
def solve_lanes(cash: Floats, last: int, count: int, s: Record, rates: Floats) -> None:
    """Halley's method across lanes; a lane whose root is not proved the first is solved again with care."""
    for i in range(LANES):
        s.x[i] = s.step[i] = 1.0
    for attempt in range(12):
        for first in range(0, count, ROW):
            at, least = load(s.x, first), repeated(np.inf)
            values = slopes = bends = repeated(0.0)
            for t in range(last, 0, -1):
                bends, slopes = blended(slopes, bends, at), blended(values, slopes, at)
                values = blended(load(cash, t * cash.shape[1] + first), values, at)
                # At a root, no smaller one exists if what remains is never negative.
                least = lesser(least, values)
            store(s.value, first, values)
            store(s.slope, first, slopes)
            store(s.bend, first, bends)
            store(s.least_ahead, first, least)
        if attempt == 0:  # start where one receipt at the mean year would repay the outlay
            for i in range(count):
                gain = s.value[i] / -cash[0, i]
                s.x[i] = np.exp(-np.log(gain) / (1 + s.slope[i] / s.value[i])) if gain > 0 else np.nan
            continue
        unsettled = 0
        for i in range(LANES):
            x = s.x[i]
            p, slope = s.value[i] * x + cash[0, i], s.slope[i] * x + s.value[i]
            step = p * slope / (slope * slope - p * (s.bend[i] * x + s.slope[i]))
            settled = s.step[i] <= 1e-6  # left alone, so that no rate depends on the other lanes
            s.x[i] = x if settled else x - step
            s.step[i] = 0.0 if settled else abs(p / (slope * x))
            unsettled += (s.step[i] > 1e-6) & (i < count)
        if unsettled == 0:
            break

    for i in range(count):
        x = s.x[i]
        if not (s.step[i] <= 1e-6 and s.least_ahead[i] >= 0 and x > 0 and cash[0, i] < 0):
            x = _first_root(cash, i, last)
        rates[i] = 1 / x - 1


@kernel
def _rates(streams: Array, table: Floats, scratch: Array, cash: Floats, rates: Floats) -> None:
    s, total = scratch[0], table.shape[1]
    for start in range(0, total, LANES):
        count, years = min(LANES, total - start), whole(0)
        for i in range(count):
            years = max(years, int(table[0, start + i]))
        fill(streams, whole(_TOO), table, start, count, years, s, cash)
        solve_lanes(cash, years, count, s, rates[start:])


def largest_rates(streams: Array, table: Floats) -> Floats:
    """By scenario. The table's first row is the lifespan, within which the streams end."""
    rates, cash = np.empty(table.shape[1]), np.zeros((int(table[0].max()) + 1, LANES))
    _rates(streams, table, np.zeros(1, SCRATCH), cash, rates)
    return rates
