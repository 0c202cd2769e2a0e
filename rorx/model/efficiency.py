"""The default efficiency curves: the RETScreen/CANMET correlations (Natural Resources Canada 2004).

They are second-hand, as public implementations give them. Each function takes x, the flow over the unit's maximum
flow; that maximum in m³/s; the design head in m; and the number of jets. docs/model.md writes them out.
"""

from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Floats


class _Reaction(NamedTuple):
    """The peak efficiency of a reaction runner, from its specific speed n = speed / √head and its size."""

    speed: float
    best_speed: float  # the n of the highest peak
    speed_range: float  # the distance from it that would cost the whole efficiency
    base: float  # the peak of a runner of 0.3 m at the best n
    size_gain: float  # what a very large runner adds


_FRANCIS = _Reaction(speed=600, best_speed=56, speed_range=256, base=0.911, size_gain=0.081)
_AXIAL = _Reaction(speed=800, best_speed=170, speed_range=700, base=0.897, size_gain=0.095)
# The throat's diameter in m, from the maximum flow.
_THROAT, _LARGE_THROAT, _THROAT_EXPONENT = 0.46, 0.41, 0.473
_LARGE_RUNNER = 1.8  # m
_PELTON_CAP = 0.92  # this project's: uncapped, the peak passes 1 for tiny units
_TURGO_DEFICIT = 0.03
_DOUBTFUL_PENALTY, _SURE_JET_FLOWS = 0.05, (0.03, 1.0)  # this project's limits of trust; m³/s for each jet


def _reaction_peak(law: _Reaction, max_flow: Floats, head: Floats) -> Floats:
    throat = _THROAT * max_flow**_THROAT_EXPONENT
    throat = np.where(throat >= _LARGE_RUNNER, throat * (_LARGE_THROAT / _THROAT), throat)
    penalty = ((law.speed / np.sqrt(head) - law.best_speed) / law.speed_range) ** 2
    return np.maximum(law.base - penalty + (law.size_gain + penalty) * (1 - 0.789 / throat**0.2), 0)


def _francis(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    n = _FRANCIS.speed / np.sqrt(head)
    best_load, exponent, full_load_drop = 0.65 * n**0.05, np.maximum(3.94 - 0.0195 * n, 1), 0.0072 * n**0.4
    below = 1.25 * np.maximum(1 - x / best_load, 0) ** exponent
    above = full_load_drop * ((x - best_load) / (1 - best_load)) ** 2
    return _reaction_peak(_FRANCIS, max_flow, head) * (1 - np.where(x < best_load, below, above))


def _kaplan(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    best_load, drop, exponent = 0.75, 3.5, 6
    return _reaction_peak(_AXIAL, max_flow, head) * (1 - drop * (1 - x / best_load) ** exponent)


def _propeller(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    drop, exponent = 1.25, 1.13
    return _reaction_peak(_AXIAL, max_flow, head) * (1 - drop * (1 - x) ** exponent)


def _pelton(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    runner_diameter = 49.4 * jets**0.02 / (31 * np.sqrt(max_flow / jets))
    peak = np.minimum(0.864 * runner_diameter**0.04, _PELTON_CAP)
    best_load, drop, exponent = 0.662 + 0.001 * jets, 1.31 + 0.025 * jets, 5.6 + 0.4 * jets
    return peak * (1 - drop * np.abs(1 - x / best_load) ** exponent)


def _turgo(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    return _pelton(x, max_flow, head, jets) - _TURGO_DEFICIT


def _crossflow(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    peak, slope, drop, exponent = 0.79, 0.15, 1.37, 14
    return peak - slope * (1 - x) - drop * (1 - x) ** exponent


def _screw(x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    """With its gearbox. A steady leak past the flights gives the shape, which is this project's. The level is that of
    the plants that Lashofer et al. (2012) measured: 69% from water to wire on average, and the best above 75%."""
    tight, leak = 0.82, 0.04
    return tight * (1 - leak / x)


_CURVES = {
    "screw": _screw,
    "kaplan": _kaplan,
    "propeller": _propeller,
    "francis": _francis,
    "pelton": _pelton,
    "turgo": _turgo,
    "crossflow": _crossflow,
}


def default_efficiency(family: str, x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    """The turbine's own efficiency, as a fraction, and never below 0."""
    return np.maximum(_CURVES[family](x, max_flow, head, jets), 0)


def doubt(family: str, max_flow: float, head: float, jets: float) -> str:
    """Why a default curve is not to be trusted for this unit; empty where nothing speaks against it."""
    law = {"francis": _FRANCIS, "kaplan": _AXIAL, "propeller": _AXIAL}.get(family)
    if law and ((law.speed / head**0.5 - law.best_speed) / law.speed_range) ** 2 > _DOUBTFUL_PENALTY:
        return "takes much off the peak for so low a head, and is probably too low"
    if family in ("pelton", "turgo") and not _SURE_JET_FLOWS[0] <= max_flow / jets <= _SURE_JET_FLOWS[1]:
        side = "high for so small" if max_flow / jets < _SURE_JET_FLOWS[0] else "low for so large"
        return f"makes smaller runners the better ones, and is probably a few points too {side} a unit"
    return ""
