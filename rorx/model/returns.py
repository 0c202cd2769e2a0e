"""Internal rate of return and payback time, which need the cash flow of `rorx.model.cashflow` year by year."""

from functools import partial

import numpy as np

from rorx.model.arrays import Array, Floats, in_slabs
from rorx.model.cashflow import Streams, cash_flow
from rorx.model.kernels import returns as compiled


def described(streams: Streams, arrays: list[Array]) -> Array:
    """The streams as the kernels take them, grouped by `final_year`. Their fields that vary are added to `arrays`."""
    records = np.zeros(len(streams), compiled.STREAM)
    for stream, record in zip(streams, records, strict=True):
        record["group"] = compiled.FINAL_YEARS.index(stream.final_year)
        for k, values in enumerate(np.asarray(getattr(stream, name)) for name in compiled.FIELDS):
            if values.size == 1:
                record["row"][k], record["value"][k] = -1, values.item()
            else:
                record["row"][k] = len(arrays)
                arrays.append(values)
    return records


def irr(appraised_value: Floats, prices: Streams, payments: Streams, lifespan: Floats) -> Floats:
    """The largest rate above -100% at which NPV is 0 (Drakaki et al. 2025, equation 31); NaN where there is none."""
    arrays = [np.asarray(lifespan)]
    streams = described([s.within(lifespan) for s in cash_flow(appraised_value, prices, payments)], arrays)
    return in_slabs(partial(compiled.largest_rates, streams), *arrays)


def discounted_payback(
    appraised_value: Floats, prices: Streams, payments: Streams, lifespan: Floats, discount_rate: Floats
) -> Floats:
    """Years until the discounted cash flows first add up to 0, linear within the year; NaN beyond the lifespan."""
    arrays, lifespan = [np.asarray(discount_rate)], np.asarray(lifespan, dtype=float)
    streams = described(cash_flow(appraised_value, prices, payments), arrays)
    others = np.broadcast_shapes(*(array.shape for array in arrays), (1,) * lifespan.ndim)
    lives = lifespan.reshape((1,) * (len(others) - lifespan.ndim) + lifespan.shape)
    axes = [axis for axis, size in enumerate(lives.shape) if size > 1]
    if any(others[axis] > 1 for axis in axes):  # each scenario has a lifespan of its own
        return in_slabs(lambda table: compiled.paybacks(streams, table, table[-1][:, None]), *arrays, lives)
    # Only the lifespan varies along its axes, so one walk through the years serves all of its values.
    times = in_slabs(
        partial(compiled.paybacks, streams, lifespans=lives.reshape(1, -1)),
        *arrays,
        tail=(lives.size,),
    )
    kept = [size for axis, size in enumerate(others) if axis not in axes]
    times = times.reshape([*kept, *(lives.shape[axis] for axis in axes)])
    return np.moveaxis(times, range(len(kept), len(others)), axes)


def payback(appraised_value: Floats, prices: Streams, payments: Streams, lifespan: Floats) -> Floats:
    """The same without discounting."""
    return discounted_payback(appraised_value, prices, payments, lifespan, np.zeros(()))
