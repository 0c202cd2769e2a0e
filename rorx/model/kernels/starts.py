"""How often each unit starts on the river alone."""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.constants import RUNNING, START
from rorx.model.kernels.intake import river_for
from rorx.model.kernels.jit import kernel

STRETCH = 16


@kernel
def count_starts(
    flow: Floats,
    ends: Floats,
    hours: Floats,
    month: Array,
    turns: Array,
    rows: Floats,
    size: Array,
    season: Array,
    designs: Floats,
    monthly: Floats,
    chosen: Array,
    room: Floats,
    counts: Array,
    starts: Floats,
) -> None:
    """Add the chosen designs' starts to those of each unit. The plant rests where `flow` is negative.

    `rows` and `size` are by the `season` of each month. For each, `room` takes three rows: the flows on offer and in
    the record from which other units run, and those units; `counts` takes their number. The second row is renewed at
    the steps `turns`, where the environmental flow may change. `ends` has the least and the greatest flow of each
    stretch of `STRETCH` steps, so that most are passed over whole.
    """
    for d in chosen:
        scale, taken, most, closes = (
            designs[0, d],
            designs[1, d],
            designs[2, d],
            designs[3, d] / designs[0, d],
        )
        for g in range(len(rows)):
            count, curve, ranges = 0, rows[g, d], room[g]
            for k in range(size[g, d]):
                if k == 0 or curve[k, RUNNING] != curve[k - 1, RUNNING]:
                    count += 1
                    ranges[0, count], ranges[2, count] = curve[k, START], curve[k, RUNNING]
            ranges[1, 0], ranges[1, 1], ranges[1, count + 1], ranges[1, count + 2] = (
                -np.inf,
                0.0,
                closes,
                np.inf,
            )
            ranges[2, 0], ranges[2, count + 1], counts[g] = 0.0, 0.0, count
        before = 0
        for turn in range(turns.size - 1):
            t, end, place, low, high = turns[turn], turns[turn + 1], 0, np.inf, -np.inf
            ranges, count = room[season[month[t]]], counts[season[month[t]]]
            for k in range(2, count + 1):
                ranges[1, k] = min(river_for(ranges[0, k], monthly[d, month[t]], taken, most) / scale, closes)
            while t < end:
                stretch = np.uint64(t) // np.uint64(STRETCH)
                if not (low <= ends[0, stretch] and ends[1, stretch] < high):
                    for step in range(t, min((t | STRETCH - 1) + 1, end)):
                        z = flow[np.uint64(step)]
                        if not low <= z < high:
                            while z < ranges[1, place]:
                                place -= 1
                            while z >= ranges[1, place + 1]:
                                place += 1
                            low, high, running = ranges[1, place], ranges[1, place + 1], int(ranges[2, place])
                            for j in range(starts.shape[1]):
                                starts[d, j] += hours[step] * ((running & ~before) >> j & 1)
                            before = running
                t = (t | STRETCH - 1) + 1
