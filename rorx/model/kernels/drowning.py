"""Power curves of plants whose tailwater follows the river, so that more water can mean less power.

The best operating point is found afresh at each flow. Starting from the flows at which the curve must break,
each step is halved until a straight line fits it.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, Record
from rorx.model.kernels.constants import COLUMNS, POWER, POWER_SLOPE, RUNNING, START, USED, USED_SLOPE
from rorx.model.kernels.jit import helper, inlined, kernel, subroutine, whole
from rorx.model.kernels.sharing import (
    BOTH,
    POINT,
    limit_flows,
    load_design,
    power_of,
    room_for,
    set_heads,
    share,
    tailwater_at,
)
from rorx.model.kernels.units import fall, tabulate

_MISS = (
    2e-4  # of the power, by which a line may miss a step's middle; both halves are kept, which quarters it
)
_WIDEST, _NARROWEST, _JUMP = (
    0.1,
    1e-3,
    1e-7,
)  # of a step, as shares of its flow; the last where the set changes
_MOST_PIECES, _DEEPEST, _MOST_RATING_POINTS = 4000, 80, 64
_GOLDEN = (5**0.5 - 1) / 2
_SAMPLE = np.dtype([("offered", float), ("power", float), ("used", float), ("running", np.int64)])
_DESIGN = np.dtype(
    [("most", float), ("environmental", float), ("odd", np.int64), ("rules", np.bool_), ("charted", np.bool_)]
)


@inlined
def _drown(specs: Array, units: Array, tailwater: float) -> int:
    """The compiled form of `rorx.model.plant.Plant.max_flows`. Returns the set of the units that can run."""
    able = 0
    for j in range(units.size):
        left = fall(units[j], tailwater)
        units[j].high = specs[j].high * np.sqrt(min(max(left, 0.0) / specs[j].design_fall, 1.0))
        if left >= specs[j].least_fall and units[j].high >= units[j].low:
            able |= 1 << j
    return able


@subroutine
def _try(
    design: Record, units: Array, quick: Array, running: int, flow: float, tailwater: float, point: Record
) -> float:
    set_heads(units, flow, tailwater)
    share(units, quick, running, flow, design.odd, design.rules, point)
    return power_of(units, point)


@inlined
def _best_flow(
    design: Record,
    units: Array,
    quick: Array,
    running: int,
    least: float,
    most: float,
    tailwater: float,
    point: Record,
) -> float:
    """The most, unless the losses grow so fast that less gives more power: then by golden sections."""
    at_most = _try(design, units, quick, running, most, tailwater, point)
    if _try(design, units, quick, running, max(most * 0.998, least), tailwater, point) <= at_most:
        return most
    for _ in range(22):
        lower, upper = most - _GOLDEN * (most - least), least + _GOLDEN * (most - least)
        below = _try(design, units, quick, running, lower, tailwater, point)
        if below >= _try(design, units, quick, running, upper, tailwater, point):
            most = upper
        else:
            least = lower
    return least


@subroutine
def _sample(
    design: Record, specs: Array, units: Array, quick: Array, rating: Floats, points: Array, sample: Record
) -> None:
    """Fill in the best operating point at the sample's offered flow. The first of `points` has its units' flows."""
    tailwater = tailwater_at(rating, sample.offered + design.environmental)
    available = min(sample.offered, design.most)
    for j in range(units.size if design.charted and units.size > 1 else 0):
        set_heads(units, available, tailwater)
        units[j].high = specs[j].high
        tabulate(units[j], quick[j])
    able = _drown(specs, units, tailwater)
    limit_flows(units, quick, design.odd)
    sample.power, sample.used, sample.running = 0.0, 0.0, 0
    for running in range(1, 1 << units.size):
        least = full = 0.0
        for j in range(units.size):
            if running >> j & 1:
                least, full = least + units[j].low, full + units[j].high
        if design.rules and running == BOTH:
            larger = 0 if units[0].high >= units[1].high else 1
            least = units[larger].high + units[1 - larger].low
        if running & ~able or least > available:
            continue
        flow = _best_flow(design, units, quick, running, least, min(full, available), tailwater, points[1])
        power = _try(design, units, quick, running, flow, tailwater, points[1])
        if power > sample.power * (1 + 1e-9):  # of equal units, the first runs
            sample.power, sample.used, sample.running = power, flow, running
            points[0] = points[1]


@helper
def _fits(left: Record, middle: Record, right: Record) -> bool:
    width = (right.offered - left.offered) / right.offered
    if not left.running == middle.running == right.running:
        return width <= _JUMP
    straight = abs(2 * middle.power - left.power - right.power) <= 2 * _MISS * middle.power
    straight = straight and abs(2 * middle.used - left.used - right.used) <= 2 * _MISS * middle.used
    return left.running == 0 or width <= _NARROWEST or (straight and width <= _WIDEST)


@helper
def _add_piece(rows: Floats, k: int, left: Record, right: Record) -> int:
    """A line between two samples; across a jump, the first is held."""
    joined = left.running == right.running and right.offered > left.offered
    per_flow = 1 / (right.offered - left.offered) if joined else 0.0
    rows[k, START], rows[k, RUNNING] = left.offered, left.running
    rows[k, POWER], rows[k, POWER_SLOPE] = left.power, (right.power - left.power) * per_flow
    rows[k, USED], rows[k, USED_SLOPE] = left.used, (right.used - left.used) * per_flow
    return k + 1


@kernel
def _curves(
    designs: Array,
    specs: Array,
    work: Floats,
    rating: Floats,
    seeds: Floats,
    units: Array,
    quick: Array,
    points: Array,
    samples: Array,
    rows: Floats,
    size: Array,
    shares: Floats,
) -> None:
    """`samples` holds a step's start and middle, and then the ends that are yet to be reached, the nearest last."""
    left, middle, first_end = samples[0], samples[1], 2
    for d in range(designs.size):
        design, k = designs[d], whole(0)
        load_design(specs[d], work[d], rating, design.odd, units, quick)
        left.offered, left.power, left.used, left.running = 0.0, 0.0, 0.0, 0
        for seed in seeds[d]:
            top = first_end if seed > left.offered else 0
            if top:
                samples[top].offered = seed
                _sample(design, specs[d], units, quick, rating, points, samples[top])
            while top >= first_end:
                middle.offered = (left.offered + samples[top].offered) / 2
                _sample(design, specs[d], units, quick, rating, points, middle)
                if k + 3 > _MOST_PIECES:
                    raise RuntimeError("a power curve has too many pieces")
                if _fits(left, middle, samples[top]):
                    k = _add_piece(rows[d], _add_piece(rows[d], k, left, middle), middle, samples[top])
                    samples[0], top = samples[top], top - 1
                else:
                    samples[top + 1], top = samples[1], top + 1
        _sample(design, specs[d], units, quick, rating, points, left)
        middle.running = -1
        size[d] = _add_piece(rows[d], k, left, middle)
        for j in range(units.size):
            shares[d, j] = points[0].flow[j] if left.running else 0.0


def _seeds(specs: Array, rating: Floats, reach: Array) -> Floats:
    """For each design, in order: the offered flows at which a set starts or is full, or the tailwater bends."""
    members = np.arange(1, 1 << specs.shape[1])[:, None] >> np.arange(specs.shape[1]) & 1
    least, full = (
        sum(specs[end][:, j, None] * own for j, own in enumerate(members.T)) for end in ("low", "high")
    )
    bends = (
        rating[0, : _MOST_RATING_POINTS * (rating.shape[1] <= _MOST_RATING_POINTS)]
        - reach["environmental"][:, None]
    )
    seeds = np.hstack(
        [least * (1 - 1e-12), least, full, bends, reach["most"][:, None], reach["top"][:, None]]
    )
    return np.sort(np.minimum(seeds, reach["top"][:, None]), axis=1)


def curves(
    specs: Array, work: Floats, rating: Floats, reach: Array, odd: int, rules: bool
) -> tuple[Floats, Array, Floats]:
    """As `rorx.model.kernels.dispatch.curves`, with the tailwater of all the flow that is offered."""
    designs = np.empty(len(specs), _DESIGN)
    designs["most"], designs["environmental"] = reach["most"], reach["environmental"]
    designs["odd"], designs["rules"], designs["charted"] = odd, rules, work.shape[2] > 1
    rows, size = np.empty((len(specs), _MOST_PIECES, COLUMNS)), np.empty(len(specs), np.int64)
    shares, scratch = (
        np.empty(specs.shape),
        (*room_for(specs.shape[1]), np.zeros(2, POINT), np.zeros(_DEEPEST, _SAMPLE)),
    )
    _curves(designs, specs, work, rating, _seeds(specs, rating, reach), *scratch, rows, size, shares)
    return np.ascontiguousarray(rows[:, : size.max()]), size, shares
