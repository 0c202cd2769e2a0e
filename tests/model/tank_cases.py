"""Small synthetic plants and records for the tests of the tank rules."""

import numpy as np

from rorx.model.kernels.operation import Tank

EDGE = 1 - 1e-9

# Pieces as (lowest flow, highest flow, and the power at each); between them the plant takes no more water.
OUTLINES = {
    "straight": [(1.0, 2.4, 100, 240)],
    "one unit": [(0.3, 0.6, 15, 48), (0.6, 0.9, 48, 82), (0.9, 1.25, 82, 105)],
    "two units": [(0.3, 0.4, 20, 35), (0.4, 0.5, 35, 42),
                  (0.75, 1.0, 58, 92), (1.0, 1.25, 92, 110), (1.25, 1.75, 110, 146)],
}  # fmt: skip
# The units that run on each piece.
SETS = {"straight": [1], "one unit": [1, 1, 1], "two units": [1, 1, 2, 2, 3]}
UNIT_POWERS = {"straight": [240.0], "one unit": [105.0], "two units": [42.0, 110.0]}
FIRST_UNITS = {"straight": (1.0, 2.0, 2.4), "one unit": (0.3, 1.0, 1.25), "two units": (0.3, 0.4, 0.5)}


def curve(name):
    rows = [[0, 0, 0, 0, 0, 0]]
    outline = OUTLINES[name]
    for k, (a, b, low, high) in enumerate(outline):
        slope = (high - low) / (b - a)
        rows.append([a * EDGE, low - slope * a * (1 - EDGE), slope, a * EDGE, 1, SETS[name][k]])
        if k + 1 == len(outline) or outline[k + 1][0] > b:
            rows.append([b, high, 0, b, 0, SETS[name][k]])
    return np.array(rows, dtype=float)


def tank(name, capacity, initial=0, min_run=1500, min_rest=300):
    return Tank(
        *map(float, (capacity, initial, min_run, min_rest, *FIRST_UNITS[name], OUTLINES[name][-1][1]))
    )


def record(seed, hours, flat=False, gaps=True):
    """Flows with droughts, floods and a gap; prices with a daily cycle, and negative and zero hours."""
    random = np.random.default_rng(seed)
    knots = np.exp(random.normal(-0.6, 1.0, hours // 6 + 2)) - 0.1
    flow = np.maximum(np.interp(np.arange(hours) / 6, np.arange(knots.size), knots), 0)
    shape = np.round(1 + 0.6 * np.sin(np.arange(hours) * np.pi / 12 + seed) + random.normal(0, 0.4, hours), 1)
    if gaps:
        start = random.integers(hours)
        flow[start : start + random.integers(1, 40)] = np.nan
    return flow, np.ones(hours) if flat else shape
