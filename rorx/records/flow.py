"""Read a flow record."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rorx.records.record import FlowRecord
from rorx.records.tables import read_numbers


def read_flow(
    source: Any,
    *,
    unit: str | None = None,
    column: str | None = None,
    date_format: str | None = None,
    catchment_area: float | None = None,
    station: str | None = None,
) -> FlowRecord:
    if isinstance(source, FlowRecord):
        return source
    name = ""
    if not isinstance(source, pd.Series):
        name = Path(source).name
        source = pd.read_csv(source, index_col=0, parse_dates=True).iloc[:, 0]
    step = source.index.to_series().diff().median()
    source = source.asfreq(step)
    times = source.index.to_numpy().astype("datetime64[s]")
    return FlowRecord(source.to_numpy(float), "dated", times, int(step.total_seconds()), source=name)


def duration_record(pairs: Any) -> FlowRecord:
    table = np.array(sorted(map(tuple, pairs)), dtype=float)
    scale = 100 if table[:, 0].max() > 1 else 1
    return FlowRecord(table[:, 1], "duration", exceedance=table[:, 0] / scale)


def read_duration_curve(
    path: Any, *, unit: str | None = None, column: str | None = None, catchment_area: float | None = None
) -> FlowRecord:
    return duration_record(read_numbers(path, 2))
