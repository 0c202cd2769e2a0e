"""Which parameters are fitted, from which value, and within which range."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from rorx.calibration.pairing import block_of
from rorx.engine.curves import curves
from rorx.engine.plan import compute
from rorx.errors import InputError, did_you_mean, unheard
from rorx.study.parameters import PARAMETERS, alternatives
from rorx.study.study import Study
from rorx.study.values import number

Asked = str | Iterable[str] | Mapping[str, Any] | None


class Range(NamedTuple):
    stated: float  # in the study as given; NaN where it has none
    low: float
    high: float


def _stated(study: Study, name: str) -> float:
    value = study.setting(name)
    if name == "environmental_flow":
        value = np.mean(compute(study, {}, ["reserved_flow"])["reserved_flow"])
    elif name == "daily_variation":
        value = block_of(study, {}).river.variation
    elif value is None and any(study.setting(other) is not None for other in alternatives(name)):
        with suppress(InputError):  # not every way of saying it follows from the others
            value = compute(study, {}, [name])[name].item()
    return float(value) if isinstance(value, int | float) else np.nan


def _usual(study: Study, name: str, stated: float) -> tuple[float, float]:
    """From half to twice the stated value, and from nothing for what may well be nothing."""
    if name == "environmental_flow":
        return 0, max(2 * stated, 0.5 * float(np.nanmean(block_of(study, {}).river_flow(0))))
    if name == "daily_variation":
        return 0, max(3, 2 * np.nan_to_num(stated))
    if name == "efficiency_factor":  # up to machines that lose nothing at their best load
        with unheard():
            most = stated / float(curves(study)["group_efficiency"].max())
        return min(stated, most) / 2, most
    if not stated > 0:
        raise InputError(
            f"{name} has no value above 0 to start from. State one in the study, or give its range: "
            f'--fit {name}=LOW..HIGH, or fit={{"{name}": (low, high)}}.'
        )
    return stated / 2, 2 * stated


def _given(name: str, ends: Any) -> tuple[float, float]:
    parameter = PARAMETERS[name]
    try:
        low, high = (
            number(end, percent=parameter.unit == "%") for end in ([] if isinstance(ends, str) else ends)
        )
    except (TypeError, ValueError):
        raise InputError(f"the range of {name} is not two numbers. Give its low and its high end.") from None
    if not parameter.low <= low < high <= parameter.high:
        raise InputError(f"the range of {name}, {low:g} to {high:g}, must rise and be {parameter.valid}.")
    return low, high


def ranges(study: Study, fit: Asked) -> dict[str, Range]:
    if not isinstance(fit, Iterable | None):
        raise InputError('fit takes the names of parameters, such as ["efficiency_factor"].')
    asked = (
        fit
        if isinstance(fit, Mapping)
        else dict.fromkeys([fit] if isinstance(fit, str) else () if fit is None else fit)
    )
    found = {}
    for name, ends in asked.items():
        if name not in PARAMETERS:
            raise InputError(f"fit names {name!r}, which is no parameter. {did_you_mean(name, PARAMETERS)}")
        if name == "availability":
            raise InputError("availability follows from the outages that are found. Take it out of fit.")
        parameter = PARAMETERS[name]
        if parameter.kind not in ("number", "flow_rule") or parameter.fixed:
            raise InputError(
                f"{name} is not a number that can be fitted. Calibrate once with each of its values."
            )
        stated = _stated(study, name)
        low, high = _usual(study, name, stated) if ends is None else _given(name, ends)
        least = parameter.low + 1e-6 * (high - low) * parameter.above
        found[name] = Range(stated, max(low, least), min(high, parameter.high))
    return found
