"""The explorer's meter: knowing its file, showing it beside the form's base case, and fitting the form to it."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import xarray as xr

from rorx.calibration.calibrate import calibrate
from rorx.errors import InputError
from rorx.explorer import markup
from rorx.explorer.form import Form
from rorx.plots.accessor import Accessor
from rorx.records.flow import read_flow
from rorx.records.meters import MeterRecord, read_meter
from rorx.results.metered import account, fitted
from rorx.study.parameters import PARAMETERS, alternatives
from rorx.study.study import Study

_PLOTS = {"Through time": "plot_meter", "Against flow": "plot_meter_curve", "By month": "plot_meter_months"}
CHOICES = {"plot": ("Plot", _PLOTS)}
_FITTED = ("efficiency_factor", "environmental_flow", "design_flow")


def meter_in(path: Path, name: str) -> MeterRecord | None:
    """Only a file that is no flow record, and names a unit of energy or power, is taken for a meter."""
    with suppress(InputError):
        read_flow(path)
        return None
    with suppress(InputError):
        return replace(read_meter(path), source=name)
    return None


@lru_cache(maxsize=1)
def _compared(study: Study, meter: MeterRecord | None) -> xr.Dataset:
    return calibrate(study, meter)


def view(study: Study | None, meter: MeterRecord | None, picked: dict[str, str]) -> tuple[Any, str, str]:
    """The plot, and the HTML above and below it."""
    if study is None:
        return None, markup.text("Correct the form to compare it with the meter.", "empty"), ""
    ds = _compared(study, meter)
    found = account(ds)
    above = markup.text(found.title, "headline") + markup.text(" ".join(found.findings), "hint")
    below = f'<div class="unranked">{"".join(map(markup.table, found.tables))}</div>'
    below += markup.lines(found.notes, "hint note")
    plot = getattr(Accessor(ds), picked.get("plot", "plot_meter"))()
    return plot, above + markup.lines(found.warnings, "caution"), below


def calibrated(study: Study, meter: MeterRecord | None, form: Form) -> tuple[Form, str]:
    """The form with the usual parameters fitted and the availability found, and in words what was done."""
    ds = calibrate(study, meter, fit=_FITTED)
    document, found = form.document()[0], account(ds)
    for name in (*fitted(ds), "availability"):
        own = document.get(section := PARAMETERS[name].section, {})
        document[section] = {k: v for k, v in own.items() if k not in alternatives(name)}
        document[section][name] = float(f"{float(ds[name]):.5g}")
    values = "; ".join(
        f"{name} {value} ({low} to {high})" for name, _, _, value, low, high in found.tables[0].rows
    )
    told = f"{found.title} The form now has the availability found, and: {values}. {' '.join(found.warnings)}"
    return replace(Form.of(document), everywhere=form.everywhere), told
