"""The power that is reached for the firm share of the time, under a seasonal permit or on curves that may fall.

Each season is an ascending stretch of `record` between two `edges`, with a column of `environmental`. `open_time` is
the running sum of the hours in which the plant may run, and `total` is all hours. `designs` has rows of scale, spread,
the two shares that may be taken and the recorded flow of a shutdown.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.constants import POWER, POWER_SLOPE, START
from rorx.model.kernels.energy import FIRM_EXCEEDANCE, below
from rorx.model.kernels.intake import permitted, river_for
from rorx.model.kernels.jit import helper, kernel
from rorx.model.kernels.operation import piece_at

_SCALE, _SPREAD, _TAKEN, _MOST, _CLOSES_ABOVE = range(5)
# Some pieces of a season's curve, and the least and the greatest power at their starts and that of the next.
_SPAN = np.dtype(
    [("season", np.int64), ("first", np.int64), ("end", np.int64), ("least", float), ("most", float)]
)
_PIECES = 16  # in a span, at first


def room(rows: Floats) -> Array:
    """The last argument of `on_falling`."""
    return np.zeros(len(rows) * (rows.shape[2] // _PIECES + 1), _SPAN)


@helper
def _recorded(designs: Floats, d: int, median: float, environmental: float, offered: float) -> float:
    """The recorded flow that gives this offer."""
    flow = river_for(offered, environmental, designs[_TAKEN, d], designs[_MOST, d]) / designs[_SCALE, d]
    return flow if designs[_SPREAD, d] == 1 else median * (flow / median) ** (1 / designs[_SPREAD, d])


@helper
def _power(curve: Floats, k: int, size: int) -> float:
    """At the start of a piece. Beyond the last lies a shutdown."""
    return curve[np.uint64(k), POWER] if k < size else 0.0


@helper
def _reaches(curve: Floats, k: int, size: int, low: float, high: float) -> bool:
    before, after = _power(curve, k, size), _power(curve, k + 1, size)
    return min(before, after) < high and max(before, after) > low


@helper
def _crossing(curve: Floats, k: int, size: int, level: float) -> float:
    """The offer at which the curve passes a level before the next piece starts: on this one, or in a jump."""
    end = curve[k + 1, START] if k + 1 < size else np.inf
    ahead = (level - curve[k, POWER]) / curve[k, POWER_SLOPE]
    return min(curve[k, START] + ahead, end) if ahead >= 0 else end


@kernel
def on_falling(
    record: Floats,
    open_time: Floats,
    edges: Array,
    total: float,
    median: float,
    designs: Floats,
    environmental: Floats,
    firm: Floats,
    rows: Floats,
    size: Array,
    spans: Array,
) -> None:
    """By bisection from `firm`, which starts at 0. `rows` and `size` are by season.

    The hours above a level follow from the flows at which the curves cross it. Pieces that can hold no further
    crossing are dropped.
    """
    for d in range(firm.size):
        count, high = 0, 0.0
        for g in range(len(rows)):
            curve, pieces = rows[g, d], size[g, d]
            for first in range(0, pieces, _PIECES):
                span, least, most = spans[count], np.inf, 0.0
                span.season, span.first, span.end = g, first, min(first + _PIECES, pieces)
                for k in range(first, span.end + 1):
                    power = _power(curve, k, pieces)
                    least, most = min(least, power), max(most, power)
                span.least, span.most, count, high = least, most, count + 1, max(high, most)
        for _ in range(30 if high > 0 else 0):
            low, kept, hours = firm[d], 0, 0.0
            level = (low + high) / 2
            for i in range(count):
                span = spans[i]
                if span.least >= high or span.most <= low:
                    continue
                if span.least < level <= span.most:
                    g = span.season
                    curve, pieces, steps = rows[g, d], size[g, d], record[edges[g] : edges[g + 1]]
                    while span.first < span.end and not _reaches(curve, span.first, pieces, low, high):
                        span.first += 1
                    while span.first < span.end and not _reaches(curve, span.end - 1, pieces, low, high):
                        span.end -= 1
                    for k in range(span.first, span.end):
                        falls = curve[k, POWER] >= level
                        if falls != (_power(curve, k + 1, pieces) >= level):
                            flow = _recorded(
                                designs, d, median, environmental[d, g], _crossing(curve, k, pieces, level)
                            )
                            passed = open_time[edges[g] + below(steps, min(flow, designs[_CLOSES_ABOVE, d]))]
                            hours += passed if falls else -passed
                spans[kept], kept = span, kept + 1
            count = kept
            if hours >= FIRM_EXCEEDANCE * total:
                firm[d] = level
            else:
                high = level


@kernel
def on_rising(
    record: Floats,
    open_time: Floats,
    edges: Array,
    total: float,
    median: float,
    designs: Floats,
    environmental: Floats,
    firm: Floats,
    rows: Floats,
    size: Array,
    brackets: Array,
) -> None:
    """For one curve in all seasons: the power at the greatest flow that is on offer for the firm share of the time.

    `brackets` is room for four rows by season: the steps that are still in question, those below the flow that is
    tried, and the shutdown.
    """
    first, end, tried, stop = brackets[0], brackets[1], brackets[2], brackets[3]
    offered = 0.0
    for d in range(size.size):
        scale, spread, same = designs[_SCALE, d], designs[_SPREAD, d], d > 0
        for k in range(len(designs)):
            same = same and designs[k, d] == designs[k, d - 1]
        for g in range(first.size):
            same = same and environmental[d, g] == environmental[d - 1, g]
        if not same:
            offered = 0.0
            for g in range(first.size):
                first[g] = edges[g]
                end[g] = stop[g] = edges[g] + below(
                    record[edges[g] : edges[g + 1]], designs[_CLOSES_ABOVE, d]
                )
        while not same:
            widest = 0
            for g in range(first.size):
                widest = g if end[g] - first[g] > end[widest] - first[widest] else widest
            if end[widest] == first[widest]:
                break
            middle = (first[widest] + end[widest]) // 2
            river = scale * (record[middle] if spread == 1 else median * (record[middle] / median) ** spread)
            flow, hours = (
                permitted(river, environmental[d, widest], designs[_TAKEN, d], designs[_MOST, d]),
                0.0,
            )
            for g in range(first.size):
                needed = _recorded(designs, d, median, environmental[d, g], flow) if flow else 0.0
                tried[g] = first[g] + below(record[first[g] : end[g]], needed * (1 - 1e-14))
                hours += open_time[stop[g]] - open_time[min(tried[g], middle) if g == widest else tried[g]]
            enough = hours >= FIRM_EXCEEDANCE * total
            for g in range(first.size):
                if enough:
                    first[g] = middle + 1 if g == widest else tried[g]
                else:
                    end[g] = min(tried[g], middle) if g == widest else tried[g]
            offered = max(offered, flow) if enough else offered
        k = piece_at(rows[d, : size[d]], offered)
        firm[d] = rows[d, k, POWER] + rows[d, k, POWER_SLOPE] * (offered - rows[d, k, START])
