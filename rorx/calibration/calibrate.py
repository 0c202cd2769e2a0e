"""`rorx.calibrate`: compare a study with its plant's meter, and fit parameters to it."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rorx.archive.store import open_archive
from rorx.calibration import dataset, doubts
from rorx.calibration import fit as fitting
from rorx.calibration.dataset import error, share
from rorx.calibration.outages import availability, find_outages, lost_power
from rorx.calibration.pairing import Pairing, pair
from rorx.calibration.ranges import Asked, Range, ranges
from rorx.engine.attach import study_attributes
from rorx.engine.diagnostics import river_warnings, warn_of
from rorx.engine.kinds import CALIBRATION
from rorx.engine.notes import notes
from rorx.engine.plan import make_plan
from rorx.errors import InputError, named
from rorx.model.arrays import Array, Floats
from rorx.records.meters import MeterRecord, read_meter
from rorx.study.load import StudyLike, load_study
from rorx.study.study import Study

_CHECKED_ON = 2 / 3  # of the time that a second fit sees, where the first saw it all


def calibrate(study: StudyLike, meter: Any, /, *, fit: Asked = None, until: Any = None) -> xr.Dataset:
    """Compare the base case with a meter, list the outages, and fit parameters to the rest.

    Parameters
    ----------
    study : Study, path or dict
        The plant as it stands, with a dated flow record that includes the meter's dates.
    meter : path, pandas.Series or record
        A file or a Series that names its unit, a record from `read_meter`, or an earlier result of this function.
    fit : str, list of str or dict, optional
        The numeric parameters to fit. A dictionary gives each a range (low, high), or None for the usual one. Without
        it the study is only compared.
    until : str, int or date, optional
        The last year, month or day that the fit sees; the rest checks it. By default it sees all, and a second fit to
        the first two thirds is checked on the last.

    Returns
    -------
    xarray.Dataset
        Each fitted parameter under its name, with `_low` and `_high` for its 95% interval; `availability`; `bias`,
        `fit_error` and `unseen_error` as (model − meter) / meter; the long-term `energy` and the one-year
        `energy_p90` in kWh a year; powers in kW along `time`; and losses along `outage`. `ds.rorx.study()` is the
        calibrated study.

    Examples
    --------
    With the files that `rorx init` writes, and a synthetic meter of a plant that has lost a tenth of its efficiency:

    >>> study = rorx.load_study("study.toml", tank_size=None)
    >>> meter = 0.9 * rorx.simulate(study).power.sel(time=slice("2005", "2007")).to_series().rename("kW")
    >>> ds = rorx.calibrate(study, meter, fit="efficiency_factor", until=2006)
    >>> round(float(ds.efficiency_factor), 3)
    0.9
    """
    given, said = _base_case(load_study(study))
    record = as_meter(meter)
    with named(given.source):
        paired, cautions = pair(given, record)
        free, before = ranges(given, fit), paired.power({})
        if not (before.any() and paired.metered.any()):
            silent = "the meter" if before.any() else "the model"
            raise InputError(
                f"{silent} has no output on the dates that both cover. Check the flows and the dates."
            )
        cautions += [*doubts.of_study(given), *(odd := doubts.of_meter(paired, before, record.source))]
        if free and odd:
            raise InputError(f"nothing was fitted. {odd[0]}")
        seen = _seen(paired, until, len(free))
        found = fitting.fit(paired.take(seen), free) if free else fitting.Fit({}, {}, [])
        power = paired.power(found.values)
        lost, available = _losses(paired, power, seen if free else ~seen)
        own = load_study(given, **found.values, availability=available) if free else given
        expected, stated = power * own.setting("availability"), before * given.setting("availability")
        variables = {
            **dataset.parameters(found, free, own.currency),
            "availability": share("Availability", available),
            "bias": share("Error of the study as given", error(stated, paired)),
            **dataset.long_term(own, given),
            **dataset.periods(paired, own, power, before, seen, lost),
            **dataset.calendar(paired, expected, stated),
            **dataset.outages(paired, own, power, lost),
            **dataset.readings(record),
        }
        if free:
            missed = error(expected, paired, seen)
            unseen, since = (
                _checked(paired, free) if seen.all() else (error(expected, paired, ~seen), seen.sum())
            )
            variables["fit_error"] = share("Error on the fitted dates", missed)
            variables["unseen_error"] = share("Error on dates that the fit did not see", unseen)
            variables["unseen_error"][2]["since"] = str(paired.starts[since].astype("datetime64[s]"))[:10]
            cautions += doubts.of_fit(found, free) + doubts.of_result(
                paired.take(seen), available, missed, unseen
            )
    cautions = [line for line in (*river_warnings(own, [own.setting("record")]), *cautions) if line]
    warn_of(own, cautions)
    attrs = {
        "fit": ", ".join(free),
        "notes": "\n".join([*said, *notes(own, make_plan(own, {}, ["spill"])), *record.notes]),
        "warnings": "\n".join([*record.warnings, *cautions]),
    }
    return xr.Dataset(variables, attrs=study_attributes(own, CALIBRATION) | attrs)


def as_meter(meter: Any) -> MeterRecord:
    if isinstance(meter, str | os.PathLike) and Path(meter).suffix.lower() == ".nc":
        with open_archive(meter) as ds, named(str(meter)):
            return dataset.stored_meter(ds)
    if isinstance(meter, xr.Dataset):
        return dataset.stored_meter(meter)
    return meter if isinstance(meter, MeterRecord) else read_meter(meter)


def _base_case(whole: Study) -> tuple[Study, list[str]]:
    """Without the stated results that would stand in for the model's, and with notes on what was left out."""
    stated = [name for name in ("energy", "surplus") if name in whole.scenario().settings]
    said = [f"The stated {name} is left out, since the model is what is compared." for name in stated]
    said += ["Only the base case is compared and kept; what the study varies is left out."] * bool(
        whole.varied
    )
    return whole.scenario(dict.fromkeys(stated)).replace(), said


def _seen(paired: Pairing, until: Any, count: int) -> Array:
    """Whether the fit sees each period."""
    seen = np.full(paired.starts.size, bool(count))
    if until is not None:
        if not count:
            raise InputError("until ends the dates that are fitted, and nothing is. Name parameters in fit.")
        seen = paired.ends <= _end_of(until)
        if seen.all():
            raise InputError(
                f"until = {until} leaves none of the meter to check the fit. Give an earlier date, or none."
            )
    if count and (seen.sum() <= count or not paired.metered[seen].any()):
        raise InputError(
            f"the fit would see {np.count_nonzero(paired.metered[seen])} periods with output, and needs at least "
            f"{count + 1}. Fit fewer parameters, or give {'a longer meter' if until is None else 'a later until'}."
        )
    return seen


def _end_of(until: Any) -> int:
    text = str(until)[:10] if isinstance(until, date | np.datetime64) else str(until).strip()
    if re.fullmatch(r"[0-9]{4}(-[0-9]{2}){0,2}", text):
        with suppress(ValueError):
            return int((pd.Period(text) + 1).start_time.timestamp())
    raise InputError(
        f"until = {until!r} is not understood. Write a year, a month or a day: 2019, 2019-06, 2019-06-30."
    )


def _losses(paired: Pairing, power: Floats, counted: Array) -> tuple[Floats, float]:
    """The kW lost in each period, and the availability in those that count, which are judged on their own."""

    def lost(own: Pairing, modelled: Floats) -> Floats:
        return lost_power(own.metered, modelled, own.hours, find_outages(own.metered, modelled))

    everywhere, part = lost(paired, power), paired.take(counted)
    everywhere[counted] = lost(part, power[counted])
    return everywhere, availability(part.metered, everywhere[counted], part.hours)


def _checked(paired: Pairing, free: Mapping[str, Range]) -> tuple[float, int]:
    """The error of a fit to the earlier periods on the later ones, and the first of those."""
    early = np.cumsum(paired.hours) <= _CHECKED_ON * paired.hours.sum() * (1 + 1e-3)
    early[-1] = False
    if early.sum() > len(free) and paired.metered[early].any():
        with suppress(InputError):
            power = paired.power(fitting.fit(paired.take(early), free).values)
            return error(power * _losses(paired, power, early)[1], paired, ~early), int(early.sum())
    return np.nan, -1
