"""Signs that a record which could be read is still not what it seems."""

import numpy as np

from rorx.records.parsing.dates import DAY
from rorx.records.parsing.grid import moment
from rorx.records.parsing.log import ReadingLog
from rorx.records.record import FlowRecord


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
    if jump := _unit_jump(flows, max(12, 365 * DAY // (record.step_seconds or DAY))):
        row, factor, cause = jump
        log.warn(
            f"at {place(np.flatnonzero(flowing)[row])} the flows {'rise' if factor > 1 else 'fall'} by a "
            f"factor of about {max(factor, 1 / factor):,.0f} and stay there, as if the unit changed between "
            f"{cause}."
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


def _unit_jump(flows: np.ndarray, year: int) -> tuple[int, float, str] | None:
    """A step between neighbours that the levels before and after it share."""
    with np.errstate(over="ignore"):
        ratios = flows[1:] / flows[:-1]
    steep = np.flatnonzero((ratios > 15) | (ratios < 1 / 15))
    steps = np.log(flows[steep + 1]) - np.log(flows[steep])

    def level(part: np.ndarray) -> float:
        return np.log(np.median(part[:: len(part) // 400 + 1]))

    # A flood can be 35 times the flow before it, so that factor must hold for a year on either side.
    for size, slack, least, cause in ((1000, 5, 5, "m³/s and l/s"), (35.3, 2, year, "m³/s and cfs")):
        distance = np.abs(np.abs(steps) - np.log(size))
        near = np.flatnonzero(distance < np.log(slack))
        for i in near[np.argsort(distance[near])][:50]:
            at = int(steep[i]) + 1
            before, after = flows[max(0, at - year) : at], flows[at : at + year]
            if min(len(before), len(after)) >= least:
                shift = (level(after) - level(before)) * np.sign(steps[i])
                if abs(shift - np.log(size)) < np.log(slack):
                    return at, float(np.exp(steps[i])), cause
    return None
