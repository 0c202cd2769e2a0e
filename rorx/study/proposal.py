"""Prudent first values for a plant of which only the river and the head are known."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model.hydrology import Statistics
from rorx.model.limits import MAX_HEAD_LOSS, MAX_VELOCITY
from rorx.model.permit import permit
from rorx.model.turbines import FAMILIES
from rorx.study.study import Study

AVAILABILITY, MINOR_LOSS = 0.96, 1.5
PIPE_PER_HEAD = 5  # m of penstock for each m of head: a slope of one in five
_MAX_LOAD, _USUAL_VELOCITY, _SLOWEST = 1.25, 2.5, 0.8  # m/s at the most flow
PIPE_LIMITS = {"penstock_velocity": {"max": MAX_VELOCITY}, "head_loss_share": {"max": MAX_HEAD_LOSS}}


def _round(value: float) -> float:
    return float(f"{value:.2g}")


def _diameter(design_flow: float, velocity: float) -> float:
    return min(_round(np.sqrt(4 * _MAX_LOAD * design_flow / (np.pi * velocity))), 20)


def _river(study: Study) -> Statistics:
    if not study.records:
        raise InputError(f"{study.source}: there is no flow record to take bounds from. Add one.")
    return study.inputs().rivers[study.setting("record")].statistics


def _flow(study: Study, rule: Any) -> float:
    own = permit(str(rule), study.plant_tables.rules, ())
    return float(own.typical(_river(study), np.array(study.setting("area_ratio"))))


def environmental_rule(study: Study) -> str:
    """The larger of two common ones."""
    return max(("q95", "10%"), key=lambda rule: _flow(study, rule))


def bounds(study: Study) -> dict[str, list[float]]:
    """For [optimize]: from a plant that is full nine days in ten to one that is so on one in twenty."""
    mean, reserved = _flow(study, "100%"), _flow(study, study.setting("environmental_flow"))
    if not mean > 0:
        raise InputError(f"{study.source}: the river is always dry. Check the record.")
    low = _round(max(_flow(study, "q90") - reserved, 0.03 * mean) / _MAX_LOAD)
    high = _round(max(_flow(study, "q5") - reserved, mean) / _MAX_LOAD)
    found = {"design_flow": [low, max(high, 2 * low)]}
    if study.setting("penstock_length"):
        found["penstock_diameter"] = [
            _diameter(low, MAX_VELOCITY),
            _diameter(found["design_flow"][1], _SLOWEST),
        ]
    return found


def first_guess(study: Study) -> dict[str, Any]:
    """A plant that is full on three days in ten."""
    (low, high), head = bounds(study)["design_flow"], study.setting("gross_head")
    flow = _round(
        np.clip(
            (_flow(study, "q30") - _flow(study, study.setting("environmental_flow"))) / _MAX_LOAD, low, high
        )
    )
    combo = "kaplan" if head < 30 else "francis" if head < 150 else "pelton"
    if not FAMILIES[combo].head[0] <= head <= FAMILIES[combo].head[1]:
        raise InputError(
            f"no built-in turbine suits a head of {head:g} m. Give the head in m, or write a study of your own."
        )
    return {
        "turbine_combo": combo,
        "design_flow": flow,
        "penstock_diameter": _diameter(flow, _USUAL_VELOCITY),
    }


def uncertainty(study: Study) -> Mapping[str, Any]:
    """For [uncertainty]: the cost, the price and the river, as far as the study leaves them to the model."""
    price, found = study.setting("price"), dict[str, Any]()
    if study.setting("capex") is None:
        quoted = study.setting("quoted_capex") or study.setting("cost_model") != "built"
        found["capex_factor"] = {"triangular": [0.9, 1, 1.4]} if quoted else "band"
    if price:
        found["price"] = {"triangular": [float(f"{price * factor:.3g}") for factor in (0.7, 1, 1.3)]}
    if study.records and study.setting("energy") is None:
        found["flow_factor"] = {"normal": [study.setting("flow_factor"), 0.1]}
    return found
