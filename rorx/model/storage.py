"""The low-flow tank rule of Drakaki et al. (2025), equations 7-26, for many designs at once.

Designs go through the record together in lanes. The step is free of branches, so that the compiler turns
it into vector instructions, and hours in which every lane simply runs on the river are not visited.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats, flatten
from rorx.model.curve import POWER, POWER_SLOPE, RUNNING, START, TOLERANCE, USED, USED_SLOPE, Curves
from rorx.model.hydrology import HOUR, Intake, Series, spread_flows
from rorx.model.jit import kernel

_LANES = 64
_BUCKETS = 256
# The lanes' settings and state lie in one array at fixed offsets, which proves that they do not overlap.
(
    _SCALE, _ENVIRONMENTAL, _INTAKE, _SHUTDOWN, _CAPACITY, _VOLUME, _ON, _LONGEST, _MIN, _DESIGN, _MAX,
    _PLANT_MAX, _PER_DESIGN, _PER_BUCKET, _RAN, _STARTS, _FLOW, _SECONDS, _ENERGY, _VALUE, _USED, _PULSES, _END,
) = range(0, 23 * _LANES, _LANES)  # fmt: skip


class Tanks(NamedTuple):
    """By design. The flow limits are those of the unit with the lowest minimum; times are in seconds."""

    capacity: Floats
    initial_volume: Floats
    min_run: Floats
    min_rest: Floats
    q_min: Floats
    q_design: Floats
    q_max: Floats
    plant_max: Floats


class Gain(NamedTuple):
    """What a tank adds, by design and (the first two) by year. `starts` counts all of the plant's starts."""

    energy: Floats
    value: Floats
    turbined: Floats
    running_days: Floats
    starts: Floats


def low_flow(
    series: Series, median: float, shape: Floats, curves: Curves, intake: Intake, tanks: Tanks, drowns: bool
) -> Gain:
    """`drowns` keeps the plant at rest in a shutdown, since its curve knows nothing of that flood's head."""
    _, designs = flatten(
        intake.scale, intake.environmental, intake.capacity, intake.shutdown * (1 + TOLERANCE),
        tanks.capacity, np.minimum(tanks.initial_volume, tanks.capacity), tanks.min_run, HOUR - tanks.min_rest,
        tanks.q_min * (1 - TOLERANCE), tanks.q_design, tanks.q_max, tanks.plant_max,
        1 / tanks.q_design, (_BUCKETS - 1) / (tanks.q_max - tanks.q_min * (1 - TOLERANCE)),
    )  # fmt: skip
    years = series.years.size
    yearly, totals = np.zeros((2, designs.shape[1], years)), np.zeros((3, designs.shape[1]))
    for spread in np.unique(intake.spread):
        chosen = np.flatnonzero(intake.spread == spread)
        # Lanes that run short of water in the same hours go together.
        chosen = chosen[
            np.argsort(((tanks.q_min + intake.environmental) / intake.scale)[chosen], kind="stable")
        ]
        flow = spread_flows(series.flow, median, spread)
        for first in range(0, chosen.size, _LANES):
            lanes = chosen[first : first + _LANES]
            _run(
                flow,
                series.year,
                series.hours,
                shape,
                designs,
                curves.rows,
                curves.size,
                lanes,
                drowns,
                yearly,
                totals,
            )
    return Gain(yearly[0], yearly[1], totals[0] / years, totals[1] / 24 / years, totals[2] / years)


@kernel
def _run(
    flow: Floats,
    year: Array,
    hours: Floats,
    shape: Floats,
    designs: Floats,
    rows: Floats,
    size: Array,
    lanes: Array,
    drowns: bool,
    yearly: Floats,
    totals: Floats,
) -> None:
    s = np.zeros(_END)
    bucket = np.zeros(
        (_LANES, _BUCKETS + 1), np.int32
    )  # the first piece that a flow in each bucket can be on
    short, spare = 0.0, np.inf  # below the one some lane may lack water; above the other some lane may fill
    flood = np.inf
    for i, d in enumerate(lanes):
        for field in range(designs.shape[0]):
            s[field * _LANES + i] = designs[field, d]
        short = max(short, (s[_MIN + i] + s[_ENVIRONMENTAL + i]) / s[_SCALE + i] * (1 + TOLERANCE))
        if s[_INTAKE + i] < s[_MIN + i]:
            short = np.inf
        spare = min(spare, (s[_PLANT_MAX + i] + s[_ENVIRONMENTAL + i]) / s[_SCALE + i])
        flood = min(flood, s[_SHUTDOWN + i] / s[_SCALE + i] * (1 - TOLERANCE))
        k = 0
        for b in range(_BUCKETS + 1):
            while k + 1 < size[d] and rows[d, k + 1, START] <= s[_MIN + i] + b / s[_PER_BUCKET + i]:
                k += 1
            bucket[i, b] = k
    count = lanes.size
    padded = min((count + 3) // 4 * 4, _LANES)
    stopped = True  # whether some lane may have been at rest in the hour before

    for t in range(flow.size):
        z, weight = flow[t], hours[t]
        unusual = z < short or z > flood or shape[t] < 0
        if np.isnan(z):
            for i in range(padded):
                s[_RAN + i] = 0.0
            stopped = True
        elif unusual or stopped:
            stopped, allowed = unusual, shape[t] >= 0
            for i in range(padded):
                river = s[_SCALE + i] * z
                shut = river > s[_SHUTDOWN + i]
                q = 0.0 if shut else min(max(river - s[_ENVIRONMENTAL + i], 0.0), s[_INTAKE + i])
                volume, capacity = s[_VOLUME + i], s[_CAPACITY + i]
                tau = min((volume + q * HOUR) * s[_PER_DESIGN + i], capacity / (s[_DESIGN + i] - q))
                tau = min(max(tau, s[_ON + i]), s[_LONGEST + i])
                stored = min(volume + q * (HOUR - tau), capacity)
                u = min(q + stored / tau, s[_MAX + i])
                direct = allowed & (q >= s[_MIN + i])
                pulse = allowed & (q < s[_MIN + i]) & (u >= s[_MIN + i]) & (not (shut & drowns))
                inflow = max(q - s[_PLANT_MAX + i], 0.0) if direct else q
                emptied = max(stored - (u - q) * tau, 0.0)
                s[_VOLUME + i] = emptied if pulse else min(volume + inflow * HOUR, capacity)
                starts = (pulse & (tau < HOUR)) | ((pulse | direct) & (s[_RAN + i] == 0))
                s[_STARTS + i] += weight if starts else 0.0
                s[_RAN + i] = 1.0 if pulse | direct else 0.0
                s[_FLOW + i] = u
                s[_SECONDS + i] = tau if pulse else 0.0
            if weight > 0:
                for i in range(count):
                    if s[_SECONDS + i] > 0:
                        d, u = lanes[i], s[_FLOW + i]
                        k = bucket[i, int((u - s[_MIN + i]) * s[_PER_BUCKET + i])]
                        while k + 1 < size[d] and rows[d, k + 1, START] <= u:
                            k += 1
                        beyond, seconds = u - rows[d, k, START], s[_SECONDS + i] * weight
                        energy = (rows[d, k, POWER] + rows[d, k, POWER_SLOPE] * beyond) * seconds
                        s[_ENERGY + i] += energy
                        s[_VALUE + i] += energy * shape[t]
                        s[_USED + i] += (rows[d, k, USED] + rows[d, k, USED_SLOPE] * beyond) * seconds
                        s[_PULSES + i] += weight if rows[d, k, RUNNING] > 0 else 0.0
        elif z > spare:
            for i in range(padded):
                q = min(s[_SCALE + i] * z - s[_ENVIRONMENTAL + i], s[_INTAKE + i])
                s[_VOLUME + i] = min(
                    s[_VOLUME + i] + max(q - s[_PLANT_MAX + i], 0.0) * HOUR, s[_CAPACITY + i]
                )

        if year[t] >= 0 and (t + 1 == flow.size or year[t + 1] != year[t]):
            for i, d in enumerate(lanes):
                yearly[0, d, year[t]], yearly[1, d, year[t]] = s[_ENERGY + i] / HOUR, s[_VALUE + i] / HOUR
                s[_ENERGY + i] = s[_VALUE + i] = 0.0
    for i, d in enumerate(lanes):
        totals[0, d], totals[1, d], totals[2, d] = s[_USED + i], s[_PULSES + i], s[_STARTS + i]
