"""The fast form of the low-flow rule of `rorx.model.kernels.operation`, for many designs at once.

Designs go through the record together in lanes. The step is free of branches, so that the compiler turns
it into vector instructions, and hours in which every lane simply runs on the river are not visited.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.constants import (
    COLUMNS,
    HOUR,
    POWER,
    POWER_SLOPE,
    RUNNING,
    START,
    TOLERANCE,
    USED,
    USED_SLOPE,
)
from rorx.model.kernels.intake import permitted, river_for
from rorx.model.kernels.jit import helper, kernel, subroutine
from rorx.model.kernels.operation import piece_at
from rorx.model.kernels.vectors import aligned

LANES = 64
BUCKETS = 512  # even steps of flow, each pointing at its piece of the power curve
# The lanes' settings and state lie in one array at fixed offsets, which proves that they do not overlap.
(
    _SCALE, _LEFT_TO_TAKE, _AT_MOST, _INTAKE, _SHUTDOWN, _CAPACITY, _VOLUME, _ON, _LONGEST, _MIN, _DESIGN, _MAX,
    _PLANT_MAX, _PER_DESIGN, _PER_BUCKET, _DROWNED, _RAN, _STARTS, _FLOW, _SECONDS, _POWER, _TAKEN, _ENERGY, _VALUE,
    _USED, _PULSES, _INFLOW, _LEFT, _PEAK, _BURST, _FIRST_UNITS, _FIRST_UNTIL, _PLAIN_BURSTS, _UNUSUAL,
    _ENVIRONMENTAL, _END,
) = range(0, 36 * LANES, LANES)  # fmt: skip
# A piece: where it ends, its line, the most water that it takes, and its units. Unsigned places are quicker.
_UP_TO, _BASE, _SLOPE, _MOST, _UNITS, _NEXT = np.arange(6, dtype=np.uint64)
_ON_RIVER = -1  # in place of the units of the last hour's burst


@helper
def _available(s: Floats, i: int, recorded: float, environmental: float) -> float:
    """The compiled form of `rorx.model.intake.Intake.available`, for lane i."""
    river = s[_SCALE + i] * recorded
    flow = min(permitted(river, environmental, s[_LEFT_TO_TAKE + i], s[_AT_MOST + i]), s[_INTAKE + i])
    return flow * (1.0 if river <= s[_SHUTDOWN + i] else 0.0)


@subroutine
def _units_at(rows: Floats, offered: float) -> int:
    return int(rows[piece_at(rows, offered), RUNNING])


@subroutine
def _tables(
    rows: Floats, size: Array, lanes: Array, s: Floats, pieces: Floats, bucket: Array, first: Array
) -> None:
    """Fill in the lanes' pieces, the lowest piece of each bucket, and each lane's first bucket.

    Neighbours with the same curve share a table, which keeps a sweep of tank sizes in the fastest cache.
    """
    tables = 0
    for i, d in enumerate(lanes):
        at, n = np.uint64(tables * rows.shape[1]) * _NEXT, size[d]
        same = i > 0 and n == size[lanes[i - 1]] and s[_MAX + i] == s[_MAX + i - 1]
        same = same and s[_MIN + i] == s[_MIN + i - 1]
        for k in range(n):
            for column in range(COLUMNS):
                same = same and rows[d, k, column] == rows[lanes[i - 1], k, column]
            own = at + np.uint64(k) * _NEXT
            pieces[own + _UP_TO] = rows[d, k + 1, START] if k + 1 < n else np.inf
            pieces[own + _BASE] = rows[d, k, POWER] - rows[d, k, POWER_SLOPE] * rows[d, k, START]
            pieces[own + _SLOPE], pieces[own + _UNITS] = rows[d, k, POWER_SLOPE], rows[d, k, RUNNING]
            pieces[own + _MOST] = np.inf if rows[d, k, USED_SLOPE] > 0 else rows[d, k, USED]
        k = piece_at(rows[d, :n], s[_MIN + i])
        s[_FIRST_UNITS + i] = rows[d, k, RUNNING]
        while k + 1 < n and rows[d, k + 1, RUNNING] == s[_FIRST_UNITS + i]:
            k += 1
        s[_FIRST_UNTIL + i] = pieces[at + np.uint64(k) * _NEXT + _UP_TO]
        if not same:
            for b in range(BUCKETS):
                while pieces[at + _UP_TO] <= s[_MIN + i] + b / s[_PER_BUCKET + i]:
                    at += _NEXT
                bucket[tables * BUCKETS + b] = at
            tables += 1
        first[i] = (tables - 1) * BUCKETS


def room(rows: Floats) -> tuple[Array, ...]:
    """The last arguments of one call of `run_lanes`."""
    tables = np.empty(LANES * rows.shape[1] * int(_NEXT)), np.empty(LANES * BUCKETS, np.uint32)
    return aligned(_END), *tables, *aligned((2, LANES), np.int32)


@kernel
def run_lanes(
    flow: Floats,
    period: Array,
    month: Array,
    hours: Floats,
    shape: Floats,
    designs: Floats,
    monthly: Floats,
    rows: Floats,
    size: Array,
    lanes: Array,
    by_period: Floats,
    totals: Floats,
    unit_starts: Floats,
    s: Floats,
    pieces: Floats,
    bucket: Array,
    first: Array,
    place: Array,
) -> None:
    """`monthly` has the environmental flow by design and month; where it is infinite, it is so for all.

    `unit_starts` gets the starts that the tank adds, by design and unit; unless it has no room for a unit.
    """
    count = lanes.size
    padded = (count + 3) // 4 * 4
    short, spare = 0.0, np.inf  # below the one some lane may lack water; above the other some lane may fill
    dry, flood, rests = np.inf, np.inf, True  # below the one all lack water; above the other some may shut
    for i, d in enumerate(lanes):
        for field in range(designs.shape[0]):
            s[field * LANES + i] = designs[field, d]
        rests = rests and s[_LONGEST + i] < HOUR
        flood = min(flood, min(s[_SHUTDOWN + i], s[_DROWNED + i]) / s[_SCALE + i] * (1 - TOLERANCE))
    _tables(rows, size, lanes, s, pieces, bucket, first)
    stopped = True  # whether some lane may have been at rest in the hour before

    for t in range(flow.size):
        z, weight = flow[t], hours[t]
        if t == 0 or month[t] != month[t - 1]:
            short, spare, dry = 0.0, np.inf, np.inf
            for i in range(count):
                s[_ENVIRONMENTAL + i] = stays = monthly[lanes[i], month[t]]
                enough = river_for(s[_MIN + i], stays, s[_LEFT_TO_TAKE + i], s[_AT_MOST + i]) / s[_SCALE + i]
                full = (
                    river_for(s[_PLANT_MAX + i], stays, s[_LEFT_TO_TAKE + i], s[_AT_MOST + i]) / s[_SCALE + i]
                )
                short = max(short, enough * (1 + TOLERANCE) if s[_INTAKE + i] >= s[_MIN + i] else np.inf)
                dry, spare = min(dry, enough * (1 - TOLERANCE)), min(spare, full)
        unusual = z < short or z > flood or shape[t] < 0
        if np.isnan(z):
            for i in range(padded):
                s[_RAN + i] = s[_BURST + i] = 0.0
            stopped = True
        elif unusual or stopped:
            stopped, allowed, pulses = unusual, shape[t] >= 0 and dry < np.inf, 0
            # Short loops, since the processor overlaps the lanes of a short chain far better than of a long one.
            for i in range(padded):
                s[_INFLOW + i] = q = _available(s, i, z, s[_ENVIRONMENTAL + i])
                tau = (s[_VOLUME + i] + q * HOUR) * s[_PER_DESIGN + i]
                tau = min(tau, s[_CAPACITY + i] / (s[_DESIGN + i] - q))
                s[_SECONDS + i] = min(max(tau, s[_ON + i]), s[_LONGEST + i])
            for i in range(padded):
                q, tau = s[_INFLOW + i], s[_SECONDS + i]
                stored = min(s[_VOLUME + i] + q * (HOUR - tau), s[_CAPACITY + i])
                s[_FLOW + i] = min(q + stored / tau, s[_MAX + i])
                s[_LEFT + i] = max(stored - (s[_MAX + i] - q) * tau, 0.0)
            if z < dry and z <= flood and allowed and rests:  # the usual case of the one below
                for i in range(padded):
                    u, least, tau, left = s[_FLOW + i], s[_MIN + i], s[_SECONDS + i], s[_LEFT + i]
                    filled = min(s[_VOLUME + i] + s[_INFLOW + i] * HOUR, s[_CAPACITY + i])
                    ran = 1.0 if u >= least else 0.0
                    s[_VOLUME + i] = filled * (1 - ran) + left * ran
                    s[_STARTS + i] += weight * ran
                    s[_FLOW + i] = max(u, least) + 0.0  # adding 0.0 avoids a slow masked store
                    s[_RAN + i], s[_SECONDS + i] = ran, tau * weight * ran
                    pulses += u >= least
            else:
                for i in range(padded):
                    q, u, tau = s[_INFLOW + i], s[_FLOW + i], s[_SECONDS + i]
                    drowned = s[_SCALE + i] * z > s[_DROWNED + i]
                    direct = allowed & (q >= s[_MIN + i]) & (not drowned)
                    pulse = allowed & (q < s[_MIN + i]) & (u >= s[_MIN + i]) & (not drowned)
                    inflow = max(q - s[_PLANT_MAX + i], 0.0) if direct else q
                    filled = min(s[_VOLUME + i] + inflow * HOUR, s[_CAPACITY + i])
                    s[_VOLUME + i] = s[_LEFT + i] if pulse else filled
                    starts = (pulse & (tau < HOUR)) | ((pulse | direct) & (s[_RAN + i] == 0))
                    s[_STARTS + i] += weight if starts else 0.0
                    s[_RAN + i] = 1.0 if pulse | direct else 0.0
                    s[_FLOW + i] = u if pulse else s[_MIN + i]
                    s[_SECONDS + i] = tau * weight if pulse else 0.0
                    pulses += pulse
            unusual_starts = 0
            for i in range(padded if unit_starts.shape[1] else 0):  # most bursts just start the first units
                ran, short_of_water = s[_RAN + i] > 0, s[_INFLOW + i] < s[_MIN + i]
                plain = (
                    ran
                    & short_of_water
                    & (s[_FLOW + i] < s[_FIRST_UNTIL + i])
                    & (s[_SECONDS + i] < HOUR * weight)
                )
                other = ran & (not plain) & (short_of_water | (s[_BURST + i] > 0))
                now = s[_FIRST_UNITS + i] if plain else _ON_RIVER * s[_RAN + i]
                s[_BURST + i], s[_UNUSUAL + i] = s[_BURST + i] if other else now, 1.0 if other else 0.0
                s[_PLAIN_BURSTS + i] += weight if plain else 0.0
                unusual_starts += other
            for i in range(count if unusual_starts else 0):
                if s[_UNUSUAL + i] == 0:
                    continue
                d, before, added, spared = lanes[i], int(s[_BURST + i]), 0, 0
                if s[_INFLOW + i] < s[_MIN + i]:
                    u = s[_FLOW + i]
                    k = np.uint64(bucket[first[i] + np.int32((u - s[_MIN + i]) * s[_PER_BUCKET + i])])
                    while pieces[k + _UP_TO] <= u:
                        k += _NEXT
                    s[_BURST + i] = added = int(pieces[k + _UNITS])
                    if s[_SECONDS + i] >= HOUR * weight > 0:  # no rest lies between the two hours
                        if before == _ON_RIVER:
                            q = _available(s, i, flow[t - 1], monthly[d, month[t - 1]])
                            before = _units_at(rows[d, : size[d]], q)
                        added &= ~before
                else:  # a unit that the tank kept running need not start
                    s[_BURST + i] = _ON_RIVER
                    spared = before & _units_at(rows[d, : size[d]], s[_INFLOW + i]) if before > 0 else 0
                for j in range(unit_starts.shape[1]):
                    unit_starts[d, j] += weight * ((added >> j & 1) - (spared >> j & 1))
            if pulses and weight > 0:
                for i in range(padded):
                    place[i] = first[i] + np.int32((s[_FLOW + i] - s[_MIN + i]) * s[_PER_BUCKET + i])
                for i in range(count):  # the one loop that is not in vectors
                    u, k = s[_FLOW + i], np.uint64(bucket[np.uint32(place[i])])
                    k += _NEXT * np.uint64(pieces[k + _UP_TO] <= u)
                    while pieces[k + _UP_TO] <= u:
                        k += _NEXT
                    s[_POWER + i], s[_TAKEN + i] = (
                        pieces[k + _BASE] + pieces[k + _SLOPE] * u,
                        pieces[k + _MOST],
                    )
                price = shape[t]
                for i in range(padded):
                    energy = s[_POWER + i] * s[_SECONDS + i]
                    s[_ENERGY + i] += energy
                    s[_VALUE + i] += energy * price
                    s[_USED + i] += min(s[_FLOW + i], s[_TAKEN + i]) * s[_SECONDS + i]
                    s[_PEAK + i] = max(s[_PEAK + i], s[_POWER + i] if energy > 0 else 0.0) + 0.0
                    s[_PULSES + i] += weight if energy > 0 else 0.0
        elif z > spare:
            for i in range(padded):
                q = _available(s, i, z, s[_ENVIRONMENTAL + i])
                s[_VOLUME + i] = min(
                    s[_VOLUME + i] + max(q - s[_PLANT_MAX + i], 0.0) * HOUR, s[_CAPACITY + i]
                )

        if period[t] >= 0 and (t + 1 == flow.size or period[t + 1] != period[t]):
            for i, d in enumerate(lanes):
                by_period[0, d, period[t]] += s[_ENERGY + i] / HOUR
                by_period[1, d, period[t]] += s[_VALUE + i] / HOUR
                s[_ENERGY + i] = s[_VALUE + i] = 0.0
    for i, d in enumerate(lanes):
        totals[0, d], totals[1, d], totals[2, d] = s[_USED + i], s[_PULSES + i], s[_STARTS + i]
        totals[3, d] = s[_PEAK + i]
        for j in range(unit_starts.shape[1]):
            unit_starts[d, j] += s[_PLAIN_BURSTS + i] * (int(s[_FIRST_UNITS + i]) >> j & 1)
