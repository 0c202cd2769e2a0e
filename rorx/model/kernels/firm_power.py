"""The power that is reached for the firm share of the time, where the steps do not come in the order of their power."""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.jit import helper, subroutine, whole

# Steps in ascending order of flow, whose power is base + slope × flow. It lies between `least` and `most`.
RUN = np.dtype(
    [
        ("first", np.uint32),
        ("end", np.uint32),
        *((name, float) for name in ("base", "slope", "least", "most")),
    ]
)


@helper
def set_run(run: Record, flow: Floats, first: int, end: int, base: float, slope: float) -> None:
    run.first, run.end, run.base, run.slope = first, end, base, slope
    before, after = base + slope * flow[np.uint64(first)], base + slope * flow[np.uint64(end - 1)]
    run.least, run.most = min(before, after), max(before, after)


@helper
def _side(run: Record, flow: Floats, level: float, reaching: bool) -> tuple[int, int]:
    """Of a run that crosses the level: the steps that reach it, or else those that do not."""
    low, high, rises = whole(run.first), whole(run.end), run.slope > 0
    while low < high:
        middle = (low + high) // 2
        if (run.base + run.slope * flow[np.uint64(middle)] >= level) == rises:
            high = middle
        else:
            low = middle + 1
    return (low, whole(run.end)) if rises == reaching else (whole(run.first), low)


@subroutine
def reached_for(needed: float, runs: Array, left: float, most: float, flow: Floats, time: Floats) -> float:
    """The greatest power that is reached for the `needed` hours, of those `left` in the runs, whose power is `most`.

    `time` is the steps' running sum of hours. A level is tried, and only the steps on the answer's side of it are kept,
    until all have the same power.
    """
    count, least, above = runs.size, 0.0, 0.0
    while least < most:
        share = min(max(1 - (needed - above) / left, 0.15), 0.85)
        level, hours = min(max(least + (most - least) * share, np.nextafter(least, most)), most), 0.0
        for run in runs[:count]:
            if run.least >= level:
                hours += time[run.end] - time[run.first]
            elif run.most >= level:
                first, end = _side(run, flow, level, True)
                hours += time[end] - time[first]
        reaching, kept, least, most = above + hours >= needed, 0, np.inf, 0.0
        above, left = (above, hours) if reaching else (above + hours, left - hours)
        for run in runs[:count]:
            if run.least < level <= run.most:
                first, end = _side(run, flow, level, reaching)
                set_run(run, flow, first, end, run.base, run.slope)
            if (run.least >= level) == reaching:
                least, most = min(least, run.least), max(most, run.most)
                runs[kept], kept = run, kept + 1
        count = kept
    return most
