"""How sure the capex is: the band of built plants, NPV at its ends, and where the project breaks even."""

from typing import Any, NamedTuple

import numpy as np

from rorx.engine.plan import compute
from rorx.errors import InputError
from rorx.model.built import FITTED_HEAD, FITTED_KW, UNCHECKED
from rorx.model.finance import break_even_capex, npv_at
from rorx.results.summary import Summary

# What a study says of its own costs, which a comparison with built plants leaves aside.
_OWN = {"capex": None, "quoted_capex": None, "equipment_cost": None, "other_cost": 0.0, "equipment_cost_factor": 1.0,
        "capex_factor": 1.0, "steel_price": None}  # fmt: skip


class Band(NamedTuple):
    capex: tuple[float, float]
    npv: tuple[float, float]
    own: bool  # about the study's own estimate; otherwise that of built plants of its size, for comparison


def band(summary: Summary) -> Band | None:
    """None for a tank or a change to a plant, and where the study does not say how large the plant is."""
    f, study = summary.figures, summary.study
    if "capex_low" in f and not study.baseline:
        npvs = float(f["npv_at_low_capex"]), float(f["npv_at_high_capex"])
        return Band((float(f["capex_low"]), float(f["capex_high"])), npvs, True)
    in_euros = study.currency.upper() in ("EUR", "€") or "exchange_rate" in study.settings
    if summary.tank_only or "npv" not in f or not in_euros or study.baseline:
        return None
    try:
        usual = study.scenario({"cost_model": "built", **_OWN})
        low, high = map(float, compute(usual, {}, ["capex_low", "capex_high"]).values())
    except InputError:
        return None
    slope = float(compute(study, {}, ["cost_of_capex"])["cost_of_capex"])
    at_low, at_high = npv_at(np.array([low, high]), f["capex"].values, f["npv"].values, np.array(slope))
    return Band((low, high), (at_low, at_high), False)


def break_even(summary: Summary) -> float:
    """Against the baseline, where there is one."""
    f, slope = summary.figures, compute(summary.study, {}, ["cost_of_capex"])["cost_of_capex"]
    return float(
        break_even_capex(f["capex"].values, f["added_npv" if "added_npv" in f else "npv"].values, slope)
    )


def unchecked(summary: Summary) -> str:
    """Where the cost model "built" goes beyond the plants to which it is fitted."""
    study = summary.study
    if summary.plan is None or "works" not in summary.plan.reach("capex") or study.setting("quoted_capex"):
        return ""
    capacity = float(summary.figures["capacity"]) if summary.positive("capacity") else np.nan
    found = beyond_the_fit(capacity, *map(study.setting, ("gross_head", "region", "site_type")))
    beyond = [words for words, flag in found.items() if flag]
    return f"The cost model is unchecked for plants {'; and '.join(beyond)}. Get a quote." * bool(beyond)


def beyond_the_fit(capacity: Any, gross_head: Any, region: Any, site_type: Any) -> dict[str, Any]:
    """Each way to be so, in words, and the plants that are. Arguments broadcast."""
    return {
        f"under {FITTED_KW / 1000:g} MW, which often cost more per kW": capacity < FITTED_KW,
        f"with under {FITTED_HEAD} m of head": gross_head < FITTED_HEAD,
        **{f"in {name}, where it rests on {basis}": region == name for name, basis in UNCHECKED.items()},
        "at a dam or canal, where it rests on ORNL's ratios": (site_type != "new") & (site_type != ""),
    }
