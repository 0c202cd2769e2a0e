"""Internal rate of return and payback time, which need the cash flows year by year.

With x = 1 / (1 + rate), NPV is a polynomial in x, and the largest rate is its smallest positive root.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, in_slabs
from rorx.model.kernels.jit import helper, kernel, subroutine

_LANES = 128
_X, _P, _SLOPE, _BEND, _STEP, _PEAK, _END = range(0, 7 * _LANES, _LANES)


def irr(
    outlay: Floats,
    appraised_revenue: Floats,
    price_escalation: Floats,
    annual_cost: Floats,
    renewal: Floats,
    equipment_life: Floats,
    lifespan: Floats,
) -> Floats:
    """The largest rate above -100% at which NPV is 0; NaN where there is none."""
    terms = (outlay, appraised_revenue, price_escalation, annual_cost, renewal, equipment_life, lifespan)
    return in_slabs(lambda rows: _rates(rows, np.empty((0, 0))), *terms)


def largest_rate(cash: Floats) -> Floats:
    """The same for any cash flows: one row for each year from t = 0, one column for each scenario."""
    return _rates(np.empty((0, 0)), np.ascontiguousarray(cash, dtype=np.float64))


def payback(
    outlay: Floats,
    appraised_revenue: Floats,
    price_escalation: Floats,
    annual_cost: Floats,
    renewal: Floats,
    equipment_life: Floats,
    lifespan: Floats,
    discount_rate: Floats | float = 0,
) -> Floats:
    """Years until the cash flows first add up to 0, linear within the year; NaN beyond the lifespan."""
    terms = (outlay, appraised_revenue, price_escalation, annual_cost, renewal, equipment_life, lifespan)
    arrays = [np.asarray(term, dtype=np.float64, order="C") for term in (*terms, discount_rate)]
    years = np.empty(np.broadcast_shapes(*(array.shape for array in arrays)))
    # The kernel walks the unbroadcast arrays, the lifespan's axes innermost.
    shape = years.shape or (1,)
    strides = (
        np.array([np.broadcast_to(array, shape).strides for array in (*arrays, years)]) // years.itemsize
    )
    order = np.argsort((strides[6] > 0) & (np.array(shape) > 1), kind="stable")
    starts = np.cumsum([0, *(array.size for array in arrays)])
    starts[-1] = 0  # of the result
    flat = np.concatenate([array.ravel() for array in arrays])
    _paybacks(flat, starts, strides.T[order].copy(), np.array(shape)[order], years.reshape(-1))
    return years


@kernel
def _paybacks(flat: Floats, at: Array, strides: Array, shape: Array, years: Floats) -> None:
    """A scenario that differs from the one before only by a longer lifespan goes on from where that one ended."""
    place, inner = np.zeros_like(shape), shape.size - 1
    before = (np.nan, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    t = due = 0
    owed = revenue = discount = x = found = 0.0
    for _ in range(years.size):
        terms = (flat[at[0]], flat[at[1]], flat[at[2]], flat[at[3]], flat[at[4]], flat[at[5]], flat[at[7]])
        outlay, first_revenue, growth, annual, renewal, life, rate = terms
        lifespan = int(flat[at[6]])
        if terms != before or lifespan < t + (found >= 0):
            t, due, owed, revenue, found = 1, int(life), outlay, first_revenue, -1.0
            x = discount = 1 / (1 + rate)
            before = terms
        while found < 0 and t < lifespan:
            cash = (revenue - annual) * discount
            if t == due:
                cash, due = cash - renewal * discount, due + int(life)
            if cash >= owed and cash > 0:
                found = t - 1 + owed / cash
                break
            t, owed, revenue, discount = t + 1, owed - cash, revenue * (1 + growth), discount * x
        cash = (revenue - annual) * discount  # the last year has no renewal
        years[at[8]] = found if found >= 0 else t - 1 + owed / cash if cash >= owed and cash > 0 else np.nan

        axis = inner
        while axis > 0 and place[axis] + 1 == shape[axis]:
            for k in range(9):
                at[k] -= strides[axis, k] * place[axis]
            place[axis] = 0
            axis -= 1
        place[axis] += 1
        for k in range(9):
            at[k] += strides[axis, k]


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


@helper
def _fill(cash: Floats, terms: Floats, start: int, count: int, s: Floats) -> int:
    """Write out the cash flows of a block of scenarios; return the longest lifespan."""
    last = 0
    for i in range(count):
        last = max(last, int(terms[6, start + i]))
        cash[0, i] = -terms[0, start + i]
        s[_X + i], s[_P + i] = terms[1, start + i], 1 + terms[2, start + i]
        s[_SLOPE + i], s[_BEND + i] = terms[3, start + i], terms[6, start + i]
    for t in range(1, last + 1):
        for i in range(_LANES):
            cash[t, i] = s[_X + i] - s[_SLOPE + i] if t <= s[_BEND + i] else 0.0
            s[_X + i] *= s[_P + i]
    for i in range(count):
        t = life = int(terms[5, start + i])
        while t < terms[6, start + i]:
            cash[t, i] -= terms[4, start + i]
            t += life
    return last


@kernel
def _rates(terms: Floats, given: Floats) -> Floats:
    """Halley's method across lanes; a lane whose root is not proved the first is solved again with care."""
    total, last = max(terms.shape[1], given.shape[1]), given.shape[0] - 1
    for i in range(terms.shape[1]):
        last = max(last, int(terms[6, i]))
    rates, cash, s = np.empty(total), np.zeros((last + 1, _LANES)), np.zeros(_END)
    for start in range(0, total, _LANES):
        count = min(_LANES, total - start)
        if terms.size:
            last = _fill(cash, terms, start, count, s)
        else:
            for t in range(last + 1):
                for i in range(count):
                    cash[t, i] = given[t, start + i]

        for i in range(_LANES):
            s[_X + i] = s[_STEP + i] = 1.0
        for attempt in range(12):
            for i in range(_LANES):
                s[_P + i] = s[_SLOPE + i] = s[_BEND + i] = 0.0
                s[_PEAK + i] = np.inf
            for t in range(last, 0, -1):
                for i in range(_LANES):
                    x = s[_X + i]
                    s[_BEND + i] = s[_BEND + i] * x + s[_SLOPE + i]
                    s[_SLOPE + i] = s[_SLOPE + i] * x + s[_P + i]
                    s[_P + i] = s[_P + i] * x + cash[t, i]
                    # At a root, no smaller one exists if what remains to be received is never negative.
                    s[_PEAK + i] = min(s[_PEAK + i], s[_P + i])
            if attempt == 0:  # start where one receipt at the mean year would repay the outlay
                for i in range(count):
                    gain = s[_P + i] / -cash[0, i]
                    s[_X + i] = (
                        np.exp(-np.log(gain) / (1 + s[_SLOPE + i] / s[_P + i])) if gain > 0 else np.nan
                    )
                continue
            unsettled = 0
            for i in range(_LANES):
                x = s[_X + i]
                p, slope = s[_P + i] * x + cash[0, i], s[_SLOPE + i] * x + s[_P + i]
                step = p * slope / (slope * slope - p * (s[_BEND + i] * x + s[_SLOPE + i]))
                settled = s[_STEP + i] <= 1e-6  # left alone, so that no rate depends on the other lanes
                s[_X + i] = x if settled else x - step
                s[_STEP + i] = 0.0 if settled else abs(p / (slope * x))
                unsettled += (s[_STEP + i] > 1e-6) & (i < count)
            if unsettled == 0:
                break

        for i in range(count):
            x = s[_X + i]
            if not (s[_STEP + i] <= 1e-6 and s[_PEAK + i] >= 0 and x > 0 and cash[0, i] < 0):
                x = _first_root(cash, i, last)
            rates[start + i] = 1 / x - 1
    return rates
