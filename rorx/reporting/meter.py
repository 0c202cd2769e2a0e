"""The report's section on a meter."""

from collections.abc import Callable
from typing import Any

import xarray as xr

from rorx.calibration.calibrate import calibrate
from rorx.engine.kinds import CALIBRATION, kind_of
from rorx.plots import meter as plots
from rorx.reporting.sections import embedded
from rorx.results.metered import account, fitted
from rorx.results.summary import summarize

Content = dict[str, Any]


def with_meter(ds: xr.Dataset, meter: Any, content: Callable[[xr.Dataset], Content]) -> Content:
    """The `content` of a report, and the comparison with this meter or with the one that the result holds."""
    held = kind_of(ds) is CALIBRATION
    plain = ds.drop_vars(list(ds.variables)) if held else ds
    if meter is None and not held:
        return content(plain) | {"meter": None}
    compared = ds if meter is None else calibrate(summarize(plain).study, meter)
    found, page = account(compared), content(plain)
    drawn = [plots.series, plots.curve, *[plots.months] * ("month" in compared.dims)]
    numbers = range(len(page["plots"]) + 1, len(page["plots"]) + len(drawn) + 1)
    items = [embedded(draw(compared), number) for number, draw in zip(numbers, drawn, strict=True)]
    basis = "the calibrated study" if fitted(compared) else "the study as given, not the meter"
    return page | {
        "meter": found,
        "meter_plots": numbers,
        "meter_basis": f"The rest of this report rests on {basis}. Unless that states its capex, the plant is "
        "appraised as if it were still to be built.",
        "plots": [*page["plots"], *items],
        "notes": list(dict.fromkeys([*page["notes"], *found.notes])),
    }
