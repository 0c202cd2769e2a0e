"""A flow record in m³/s, with the account of how it was read."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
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
