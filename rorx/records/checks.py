"""Signs that a record which could be read is still not what it seems."""

import math
import statistics
from itertools import pairwise

import numpy as np

from rorx.records.parsing.dates import DAY, moment
from rorx.records.parsing.log import ReadingLog, counted
from rorx.records.record import FlowRecord

_FACTORS = {1000: "m³/s and l/s", 86.4: "m³/s and ML/day", 35.3: "m³/s and cfs"}
# A factor, and by how much a river may stray from it. A flood can be 35 times the flow before it, but not 1,000.
_LARGE, _SMALL = (1000, 5), ((35.3, 2.3), (86.4, 2))


def check(record: FlowRecord, log: ReadingLog) -> None:
    values = record.values
    flowing = values > 0
    flows = values if flowing.all() else values[flowing]
    if not len(flows):
        log.warn("every flow is zero.")
    if not len(flows) or record.kind == "duration":
        return

    def place(row: int | np.intp) -> str:
        return f"value {row + 1:,}" if record.times is None else moment(record.times[row].astype(np.int64))

    top = flows.max()
    with np.errstate(over="ignore"):
        ratios = flows[1:] / flows[:-1]
    steep = np.flatnonzero((ratios > 15) | (ratios < 1 / 15))
    if stretch := _unit_stretch(flows, steep, record.monthly):
        first, end = np.flatnonzero(flowing)[list(stretch[:2])]
        steps = counted(int(end - first), "day" if record.step_seconds == DAY else "step")
        log.warn(
            f"at {place(first)} the flows {_change(stretch[2])}, and return {steps} later, as if the unit "
            f"changed between {_cause(stretch[2])}. Convert or delete that stretch."
        )
    elif jump := _unit_jump(flows, steep, max(12, 365 * DAY // (record.step_seconds or DAY))):
        row, factor = jump
        log.warn(
            f"at {place(np.flatnonzero(flowing)[row])} the flows {_change(factor)} and stay there, as if the "
            f"unit changed between {_cause(factor)}."
        )
    elif len(flows) > 30 and np.count_nonzero(flows > top / 100) <= max(1, len(flows) / 1000):
        log.warn(
            f"the flow of {top:.6g} m³/s at {place(np.nanargmax(values))} is over 100 times any usual flood. "
            "Check for a slipped decimal mark or a code."
        )
    if (dry := values == 0).any():
        low, median = np.quantile(flows, [0.02, 0.5])
        sudden = np.flatnonzero(dry[1:] & (values[:-1] > median))
        if len(sudden) and low > 0.1 * median:
            log.warn(
                f"the flow drops from above its median straight to zero at {place(sudden[0] + 1)}. Zeros "
                "count as a dry river; if they mark missing values, empty those cells."
            )
    rises, falls = np.count_nonzero(flows[1:] > flows[:-1]), np.count_nonzero(flows[1:] < flows[:-1])
    if rises + falls > 100 and not (rises and falls):
        log.warn("the values only rise or only fall, like a sorted list or a running total.")


def check_prices(times: np.ndarray, prices: np.ndarray, log: ReadingLog) -> None:
    """Prices by the hour."""

    def place(row: int | np.intp) -> str:
        return moment(times[row].astype(np.int64))

    known = np.flatnonzero(np.isfinite(prices))
    edges = np.flatnonzero(np.diff(prices[known] == 0, prepend=False, append=False))
    starts, sizes = edges[::2], edges[1::2] - edges[::2]
    if sizes.max(initial=0) >= 24:  # a sunny or windy day brings fewer
        at = np.argmax(sizes)
        end = ", up to the end" * bool(starts[at] + sizes[at] == len(known))
        log.warn(
            f"{sizes[at]:,} hours in a row have a price of exactly zero, from {place(known[starts[at]])}{end}. "
            "They count as prices; if they mark missing ones, empty those cells."
        )
    # Single hours swing too widely to tell, so a day's level stands for them.
    priced = np.flatnonzero(np.abs(prices) > 0)
    days = priced[: len(priced) // 24 * 24].reshape(-1, 24)
    levels = np.median(np.abs(prices[days]), axis=1)
    steps = np.abs(np.diff(np.log(levels)))
    if len(levels) > 3 and steps.max() > np.log(200):
        at = np.argmax(steps) + 1
        before, after = np.median(levels[max(0, at - 3) : at]), np.median(levels[at : at + 3])
        if abs(np.log(after / before)) > np.log(200):
            log.warn(
                f"near {place(days[at, 0])} the prices {_change(after / before)}, as if the unit changed "
                "between MWh and kWh. Give them all in one."
            )


def _change(factor: float) -> str:
    return f"{'rise' if factor > 1 else 'fall'} by a factor of about {float(f'{max(factor, 1 / factor):.2g}'):,.0f}"


def _cause(factor: float) -> str:
    return _FACTORS[min(_FACTORS, key=lambda size: abs(math.log(size) - abs(math.log(factor))))]


def _level(flows: np.ndarray) -> float:
    return math.log(statistics.median(flows[:: len(flows) // 200 + 1].tolist()))


def _unit_stretch(flows: np.ndarray, steep: np.ndarray, monthly: bool) -> tuple[int, int, float] | None:
    """A step between neighbours that a later one undoes, with flows at the other level all the while.

    A flood rises at once but recedes slowly, and its days are not alike.
    """
    steps = np.log(flows[steep + 1]) - np.log(flows[steep])
    for size, slack in (_LARGE,) if monthly else (_LARGE, *_SMALL):  # months differ too much for those
        near = np.flatnonzero(np.abs(np.abs(steps) - np.log(size)) < np.log(slack))
        for i, k in list(pairwise(near))[:200]:
            first, end = int(steep[i]) + 1, int(steep[k]) + 1
            if steps[i] * steps[k] > 0 or end - first < (3 if size == 1000 else 10):
                continue
            # Without the factor, each edge must pass as smoothly as the days beside it.
            factor = np.sign(steps[i]) * np.log(size)
            inner = flows[first:end]
            edges = ((flows[max(0, first - 5) : first], inner[:5]), (flows[end : end + 5], inner[-5:]))
            if all(
                abs(_level(inside) - _level(outside) - factor) < np.log(slack) for outside, inside in edges
            ):
                return first, end, float(np.exp((steps[i] - steps[k]) / 2))
    return None


def _unit_jump(flows: np.ndarray, steep: np.ndarray, year: int) -> tuple[int, float] | None:
    """A step between neighbours that the levels before and after it share."""
    steps = np.log(flows[steep + 1]) - np.log(flows[steep])
    # A small factor must hold for a year on either side.
    for size, slack in (_LARGE, *_SMALL):
        distance = np.abs(np.abs(steps) - np.log(size))
        near = np.flatnonzero(distance < np.log(slack))
        for i in near[np.argsort(distance[near])][:50]:
            at = int(steep[i]) + 1
            before, after = flows[max(0, at - year) : at], flows[at : at + year]
            if min(len(before), len(after)) >= (5 if size == 1000 else year):
                shift = (_level(after) - _level(before)) * np.sign(steps[i])
                if abs(shift - np.log(size)) < np.log(slack):
                    return at, float(np.exp(steps[i]))
    return None
