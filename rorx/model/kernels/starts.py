"""How often each unit starts on the river alone."""

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.kernels.constants import RUNNING, START
from rorx.model.kernels.jit import kernel
from rorx.model.kernels.operation import piece_at

STRETCH = 8


@kernel
def count_starts(
    flow: Floats,
    ends: Floats,
    hours: Floats,
    rows: Floats,
    scale: float,
    environmental: float,
    shutdown: float,
    starts: Floats,
) -> None:
    """Add one design's starts to those of each unit. The plant rests where `flow` is negative.

    The curve is looked at only when the flow leaves the range in which the same units run. `ends` has the
    least and the greatest flow of each stretch of `STRETCH` steps, so that most are passed over whole.
    """
    low, high, before, closes = np.inf, -np.inf, 0, shutdown / scale
    t = -1
    while t + 1 < flow.size:
        t += 1
        if t % STRETCH == 0 and low <= ends[0, t // STRETCH] and ends[1, t // STRETCH] < high:
            t += STRETCH - 1
            continue
        z = flow[t]
        if low <= z < high:
            continue
        if z < 0:
            low, high, running = -np.inf, 0.0, 0
        elif z > closes:
            low, high, running = z, np.inf, 0
        else:
            first = last = piece_at(rows, scale * z - environmental)
            running = int(rows[first, RUNNING])
            while first > 0 and rows[first - 1, RUNNING] == running:
                first -= 1
            while last < len(rows) and rows[last, RUNNING] == running:
                last += 1
            low = (rows[first, START] + environmental) / scale if first else 0.0
            high = min((rows[last, START] + environmental) / scale if last < len(rows) else np.inf, closes)
        for j in range(starts.size):
            starts[j] += hours[t] * ((running & ~before) >> j & 1)
        before = running
