"""What a calibration concludes, in words and tables. The command, the report and the explorer only show it."""

import calendar
from typing import NamedTuple

import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.kinds import CALIBRATION, kind_of
from rorx.errors import InputError
from rorx.records.parsing.dates import moment
from rorx.results.tables import Table
from rorx.results.wording import Column, column, show, stated
from rorx.study.display import figure, label

_MOST_OUTAGES = 10
_NEEDED = {"bias", "availability", "energy", "power", "metered_power", "lost_energy", "yearly_error"}


class Account(NamedTuple):
    title: str
    findings: list[str]
    tables: list[Table]
    warnings: list[str]
    notes: list[str]


def is_whole(ds: xr.Dataset) -> bool:
    """Whether it is a calibration that still has what its conclusions rest on."""
    dims = {"time", "outage", "year"}
    return kind_of(ds) is CALIBRATION and ds.variables.keys() >= _NEEDED and dims <= set(ds.dims)


def loaded(ds: xr.Dataset) -> xr.Dataset:
    if not is_whole(ds) or not ds.sizes["time"]:
        raise InputError(
            "this needs a whole result of calibrate. Make one with rorx.calibrate(study, meter)."
        )
    return ds.compute()


def fitted(ds: xr.Dataset) -> list[str]:
    return [name for name in str(ds.attrs.get("fit", "")).split(", ") if name]


def signed(error: float) -> str:
    return "none" if np.isnan(error) else f"{error:+z.1%}"


def _off(error: xr.DataArray) -> str:
    return f"{abs(float(error)):.1%} too {'high' if error > 0 else 'low'}"


def _moment(time: np.datetime64) -> str:
    return moment(time.astype("datetime64[s]").astype(int))


def _findings(ds: xr.Dataset) -> list[str]:
    days, study = float(ds["hours"].sum()) / 24, study_of(ds)
    lines = [
        f"{ds['meter_energy'].attrs['source']} was compared in {ds.sizes['time']:,} periods, {days:,.0f} days in all, "
        f"from {_moment(ds['time'].values[0])}. Errors are (model − meter) / meter, outages included."
    ]
    if fitted(ds):
        lines.append(f"As given, the study was {_off(ds['bias'])}.")
    if fitted(ds) and ds["unseen_error"].notnull():
        since = ds["unseen_error"].attrs["since"]
        lines.append(
            f"The values below rest on the whole meter. To check them, a second fit saw only the dates before {since}."
            if ds["fitted"].all()
            else f"The fit and the availability rest on the dates before {since}; the rest checks them."
        )
    whose = "calibrated study" if fitted(ds) else "study as given"
    lines.append(
        f"Over the whole flow record the {whose} gives {show(ds['energy'])} (long-term P50), and "
        f"{show(ds['energy_p90'])} or more in nine years of ten (one-year P90)."
        + f" As given, those were {show(ds['energy_before'])} and {show(ds['energy_p90_before'])}."
        * bool(fitted(ds))
    )
    usual = float(ds["energy"]) / study.setting("availability") / 8766
    wetness = float(ds["power"].weighted(ds["hours"]).mean()) / usual - 1
    more = f"{abs(wetness):.0%} {'more' if wetness > 0 else 'less'}"
    wet = f"The flows of the meter's dates give {more} power than those of the whole record."
    return lines + [wet] * (abs(wetness) >= 0.01)


def _parameters(ds: xr.Dataset) -> Table | None:
    def cells(ending: str) -> list[str]:
        return [figure(float(ds[name + ending])) for name in fitted(ds)]

    if not fitted(ds):
        return None
    units = [ds[name].attrs["unit_label"].replace("%", "") for name in fitted(ds)]  # shares as fractions
    columns = [Column("Parameter", "", fitted(ds), False), Column("Unit", "", units, False)]
    headings = {"_before": "As given", "": "Fitted", "_low": "From", "_high": "To"}
    columns += [Column(words, "", cells(ending), True) for ending, words in headings.items()]
    note = "The 95% intervals cover the scatter about the model, not a bias of the gauge or the meter."
    return Table("Fitted parameters", columns, [note])


def _errors(ds: xr.Dataset, dim: str) -> Table | None:
    if dim not in ds.dims:
        return None
    names = [calendar.month_abbr[n] if dim == "month" else str(n) for n in ds[dim].values]
    headings = {"_before": "As given"} | ({"": "Calibrated"} if fitted(ds) else {})
    columns = [Column(label(ds[dim]), "", names, False), column(ds[f"{dim}ly_metered"], "Metered")]
    columns += [
        Column(words, "", [signed(error) for error in ds[f"{dim}ly_error{ending}"].values], True)
        for ending, words in headings.items()
    ]
    return Table(f"Error by {dim}", columns)


def _outage_words(ds: xr.Dataset) -> str:
    count, availability = ds.sizes["outage"], f"{float(ds['availability']):.1%}"
    if not count:
        return "No outage stands out from the meter's scatter."
    energy, money = (show(ds[name].sum(keep_attrs=True)) for name in ("lost_energy", "lost_revenue"))
    dates = " on the fitted dates" * bool(fitted(ds) and not ds["fitted"].all())
    return (
        f"{count:,} outage{'s' * (count > 1)} cost {energy}, or {money} at {stated(study_of(ds), 'price')}. "
        f"The availability{dates} was {availability}."
    )


def _outages(ds: xr.Dataset) -> Table | None:
    if not ds.sizes["outage"]:
        return None
    shown = ds.isel(outage=np.sort(np.argsort(-ds["lost_energy"].values)[:_MOST_OUTAGES]))
    days = (shown["outage_end"] - shown["outage_start"]) / np.timedelta64(1, "D")
    columns = [
        Column("From", "", [_moment(time) for time in shown["outage_start"].values], False),
        column(days.round(2).drop_attrs(), "Days"),
        column(shown["lost_energy"]),
        column(shown["lost_revenue"]),
    ]
    title = "Outages" if ds.sizes["outage"] <= _MOST_OUTAGES else f"The {_MOST_OUTAGES} largest outages"
    return Table(title, columns, ["They are inferred from shortfalls. Check them against the plant's log."])


def account(ds: xr.Dataset) -> Account:
    ds = loaded(ds)
    if not fitted(ds):
        title = f"The study is {_off(ds['bias'])} against the meter."
    elif ds["unseen_error"].isnull():
        title = "Calibrated, but not checked on other dates."
    else:
        title = f"Calibrated, the study is {_off(ds['unseen_error'])} on dates that the fit did not see."
    tables = filter(None, [_parameters(ds), _outages(ds), _errors(ds, "year"), _errors(ds, "month")])
    said = (str(ds.attrs.get(key, "")).splitlines() for key in ("warnings", "notes"))
    findings = [line[0].upper() + line[1:] if line.startswith("the ") else line for line in _findings(ds)]
    return Account(title, [*findings, _outage_words(ds)], list(tables), *said)
