"""Records of flow and of price, with how they were read."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class FlowRecord:
    """Flows in m³/s; NaN marks a missing value.

    kind "dated": `times` holds the start of each interval, ascending, without holes (absent steps are
    NaN in `values`). `step_seconds` is the spacing; calendar months have `monthly` set and a nominal step.
    kind "undated": values in time order without dates, taken as days; `times` is None.
    kind "duration": a duration curve; `values` descend as `exceedance` (0 to 1) ascends.
    """

    values: NDArray[np.float64]
    kind: Literal["dated", "undated", "duration"] = "dated"
    times: NDArray[np.datetime64] | None = None  # datetime64[s]
    step_seconds: int | None = None
    monthly: bool = False
    exceedance: NDArray[np.float64] | None = None
    source: str = ""  # the file's name, never its folder
    layout: str = ""  # what was recognised, in words
    column: str = ""
    unit: str = "m3/s"  # the unit of the source, before conversion
    notes: tuple[str, ...] = ()  # plain statements of how it was read, such as an assumed unit
    warnings: tuple[str, ...] = ()
    utc: bool = False  # whether `times` are UTC rather than the source's own clock
    missing: dict[str, int] = field(default_factory=dict)  # by cause: empty, text, sentinel, negative, absent
    values_read: int | None = None  # valid values in the source, before uneven ones are put on one step
    mean_read: float | None = None  # their mean in m³/s; for a duration curve, its mean over time

    def to_series(self) -> "pd.Series":
        """The flows in m³/s, indexed by time, by day from 0, or by exceedance."""
        import pandas as pd

        if self.times is not None:
            index = pd.DatetimeIndex(self.times, name="time", tz="UTC" if self.utc else None)
        elif self.exceedance is not None:
            index = pd.Index(self.exceedance, name="exceedance")
        else:
            index = pd.RangeIndex(len(self.values), name="day")
        series = pd.Series(self.values, index, name="flow", copy=True)
        series.attrs["units"] = "m3/s"
        return series

    def __repr__(self) -> str:
        known = self.values[np.isfinite(self.values)]
        if self.times is not None:
            first, last = self.times[[0, -1]].astype("datetime64[D]")
            span = f"from {first} to {last}"
        else:
            span = "on a duration curve" if self.kind == "duration" else "without dates"
        mean = self.mean_read if self.mean_read is not None else known.mean() if known.size else np.nan
        head = (
            f"<FlowRecord {self.source!r}: {known.size:,} values {span}, {self.values.size - known.size:,} "
            f"missing, mean {mean:.4g} m³/s, read from {self.column!r} in {self.unit}>"
        )
        return "\n  ".join([head, *self.notes, *self.warnings])


@dataclass(frozen=True, eq=False)
class PriceRecord:
    """Hourly prices in currency per kWh; NaN marks a gap. `times` holds the start of each hour."""

    times: NDArray[np.datetime64]  # datetime64[s], ascending, without holes
    values: NDArray[np.float64]
    utc: bool = False  # whether `times` are UTC rather than the file's own clock
    zone: str | None = None  # the IANA zone of the file's clock, where known
    currency: str | None = None
    source: str = ""
    layout: str = ""
    column: str = ""
    unit: str = ""  # the unit of the file, before conversion
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
