"""Results that earlier versions got wrong. CHANGELOG.md says by how much."""

import re
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from rorx._version import __version__
from rorx.archive.store import study_of
from rorx.engine.kinds import kind_of
from rorx.model.turbines import units_of
from rorx.study.study import Study


class Correction(NamedTuple):
    version: tuple[int, int]  # the first that has it
    words: str
    applies: Callable[[Study], Any]
    only: tuple[str, ...] = ()  # the results that it changes in a given design; by default any


def _has(study: Study, *names: str) -> bool:
    return any(name in study.varied or name in study.settings for name in names)


def _rated(study: Study) -> bool:
    return study.plant_tables.tailwater.flow.size > 1


def _drowns(study: Study) -> bool:
    return _rated(study) and (
        "tailwater_follows" in study.varied or study.setting("tailwater_follows") == "river"
    )


def _has_gaps(study: Study) -> bool:
    rivers = study.inputs().rivers.values()
    return any(r.series.missing_days for r in rivers) or any(
        np.isnan(r.values).any() for r in study.records.values()
    )


def _has_impulse_units(study: Study) -> bool:
    combo, types = study.setting("turbine_combo") or "auto", study.plant_tables.types
    return (
        "turbine_combo" in study.varied
        or combo == "auto"
        or not all(types[n].reaction for n in units_of(combo))
    )


_CORRECTIONS = (
    Correction((0, 2), "A drowned unit now takes less flow, and stops below min_head.", _drowns),
    Correction(
        (0, 2),
        "An impulse unit now loses the tailwater where that stands above its jet.",
        lambda s: _rated(s) and _has_impulse_units(s),
    ),
    Correction((0, 2), "A missing step now stands for its own month in the other years.", _has_gaps),
    Correction(
        (0, 2),
        "No tank now costs and gives nothing, whatever is stated of one.",
        lambda s: s.has_tank and _has(s, "tank_cost", "tank_count", "tank_height", "surplus"),
    ),
    Correction(
        (0, 2),
        "Capacity now counts the power that a tank feeds past the intake.",
        lambda s: s.has_tank and _has(s, "intake_capacity"),
        ("capacity", "capacity_factor"),
    ),
    Correction(
        (0, 2),
        "Firm power now counts the hours of rest at negative prices.",
        lambda s: s.priced,
        ("firm_power",),
    ),
    Correction(
        (0, 2),
        "A turbine that suits the head only behind a choked penstock is now infeasible.",
        lambda s: True,
        ("feasible", "infeasible"),
    ),
)


def corrections(ds: xr.Dataset, differing: Collection[str]) -> list[Correction]:
    """Those made since this result was written which can explain that these of its variables differ now."""
    written = tuple(map(int, re.findall(r"\d+", str(ds.attrs.get("rorx_version", __version__)))[:2]))
    return [
        own
        for own in _CORRECTIONS
        if written < own.version
        and any(_changes(own, ds, name) for name in differing)
        and own.applies(study_of(ds))
    ]


def _changes(correction: Correction, ds: xr.Dataset, name: str) -> bool:
    leads_elsewhere = kind_of(ds).searched and "feasible" in correction.only
    return not correction.only or name in correction.only or leads_elsewhere
