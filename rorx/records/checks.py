"""Signs that a record which could be read is still not what it seems."""

import numpy as np

from rorx.records.account import Account
from rorx.records.dates import DAY
from rorx.records.grid import moment
from rorx.records.record import FlowRecord


def check(record: FlowRecord, account: Account) -> None:
    values = record.values
    flowing = np.flatnonzero(values > 0)
    if not len(flowing):
        account.doubt("every flow is zero.")
        return
    if record.kind == "duration":
        return
    step = record.step_seconds or DAY

    def place(row: int) -> str:
        return f"value {row + 1:,}" if record.times is None else moment(record.times[row].astype(np.int64))

    if jump := _unit_jump(values[flowing], max(12, 365 * DAY // step)):
        row, factor, cause = jump
        account.doubt(
            f"at {place(flowing[row])} the flows {'rise' if factor > 1 else 'fall'} by a factor of about "
            f"{max(factor, 1 / factor):,.0f} and stay there, as if the unit changed between {cause}."
        )
    elif len(flowing) > 30:
        top = flowing[np.argmax(values[flowing])]
        high = np.quantile(values[flowing], 0.999, method="lower")
        if values[top] > 100 * high:
            account.doubt(
                f"the flow of {values[top]:.6g} m³/s at {place(top)} is over 100 times any usual flood. "
                "Check for a slipped decimal mark or a code."
            )
    dry = values == 0
    sudden = np.flatnonzero(dry[1:] & (values[:-1] > np.median(values[flowing])))
    if len(sudden) and np.quantile(values[flowing], 0.02) > 0.1 * np.median(values[flowing]):
        account.doubt(
            f"the flow drops from above its median straight to zero at {place(sudden[0] + 1)}. Zeros "
            "count as a dry river; if they mark missing values, empty those cells."
        )
    steps = np.diff(values[np.isfinite(values)])
    if np.count_nonzero(steps) > 100 and ((steps >= 0).all() or (steps <= 0).all()):
        account.doubt("the values only rise or only fall, like a sorted list or a running total.")


def _unit_jump(flows: np.ndarray, year: int) -> tuple[int, float, str] | None:
    """A step between neighbours that the levels before and after it share."""
    logs = np.log(flows)
    steps = np.diff(logs)
    # A flood can be 35 times the flow before it, so that factor must hold for a year on either side.
    for size, least, cause in ((1000, 5, "m³/s and l/s"), (35.3, year, "m³/s and cfs")):
        distance = np.abs(np.abs(steps) - np.log(size))
        near = np.flatnonzero(distance < np.log(4 if size > 100 else 2))
        for at in near[np.argsort(distance[near])][:50] + 1:
            before, after = logs[max(0, at - year) : at], logs[at : at + year]
            if min(len(before), len(after)) >= least:
                shift = np.median(after) - np.median(before)
                if abs(shift * np.sign(steps[at - 1]) - np.log(size)) < np.log(5 if size > 100 else 2):
                    return int(at), float(np.exp(steps[at - 1])), cause
    return None
