"""Turbine types: limits, efficiency, speed and suction head.

Loads, specific speeds and cost constants follow Yildiz (2015); the propeller and Turgo rows and the head
ranges are this project's choices. The default efficiency curves are the RETScreen/CANMET correlations.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.hydraulics import GRAVITY

FIT_TOLERANCE = 0.005  # Bragalli et al. (2023), equation 29
_POLE_PAIRS = np.arange(1, 15)


@dataclass(frozen=True, eq=False)
class HillChart:
    """Efficiency at scattered points of unit speed n d / √H and unit flow Q / (d² √H)."""

    points: Floats  # rows of unit speed, unit flow and efficiency
    runner_diameter: float
    speed: float

    @cached_property
    def _surfaces(self) -> tuple[Any, Any]:
        from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

        where, efficiency = self.points[:, :2], self.points[:, 2]
        return (
            LinearNDInterpolator(where, efficiency, rescale=True),
            NearestNDInterpolator(where, efficiency, rescale=True),
        )

    def unit_values(self, flow: Floats, head: Floats) -> list[Floats]:
        root, d = np.sqrt(np.maximum(head, 1e-9)), self.runner_diameter
        return list(np.broadcast_arrays(self.speed * d / root, flow / (d * d * root)))

    def efficiency(self, flow: Floats, head: Floats, padded: bool = False) -> Floats:
        """NaN outside the chart; `padded` takes the nearest point there, for a table's unused corners."""
        where = self.unit_values(flow, head)
        inside, nearest = self._surfaces
        values = inside(*where)
        return np.where(np.isnan(values), nearest(*where), values) if padded else values


@dataclass(frozen=True, eq=False)
class TurbineType:
    family: str
    reaction: bool
    min_load: float
    max_load: float
    specific_speed: tuple[float, float] | None
    head: tuple[float, float]
    cost: tuple[float, float, float]
    cavitation: tuple[float, float] | None = None  # Thoma's σ = a × specific speed ^ b
    includes_generator: bool = False
    polynomial: tuple[float, ...] | None = None  # ascending powers of load
    table: Floats | None = None  # rows of load and efficiency
    hill_chart: HillChart | None = None

    @property
    def own_curve(self) -> bool:
        return self.polynomial is not None or self.table is not None or self.hill_chart is not None


_AXIAL_COST, _JET_COST = (33236, -0.583, -0.113), (17692, -0.364, -0.281)
FAMILIES = {
    kind.family: kind
    for kind in (
        TurbineType("kaplan", True, 0.2, 1.25, (0.19, 1.55), (2, 70), _AXIAL_COST, (1.5241, 1.46)),
        TurbineType("propeller", True, 0.75, 1.25, (0.19, 1.55), (2, 40), _AXIAL_COST, (1.5241, 1.46)),
        TurbineType(
            "francis", True, 0.3, 1.25, (0.05, 0.33), (10, 350), (25698, -0.56, -0.127), (1.2715, 1.41)
        ),
        TurbineType("pelton", False, 0.1, 1.25, (0.005, 0.025), (50, 1300), _JET_COST),
        TurbineType("turgo", False, 0.1, 1.25, None, (50, 250), _JET_COST),
        TurbineType("crossflow", False, 0.1, 1.25, (0.04, 0.21), (3, 200), (8846, -0.364, -0.281)),
    )
}


def _reaction_peak(base: float, gain: float, penalty: Floats, max_flow: Floats) -> Floats:
    throat = 0.46 * max_flow**0.473
    throat = np.where(throat >= 1.8, throat * (0.41 / 0.46), throat)
    return np.maximum(base - penalty + (gain + penalty) * (1 - 0.789 / throat**0.2), 0)


def default_efficiency(family: str, x: Floats, max_flow: Floats, head: Floats, jets: Floats) -> Floats:
    """Turbine efficiency at x = flow / maximum flow, for a unit designed for `head`."""
    if family == "francis":
        n = 600 / np.sqrt(head)
        best = 0.65 * n**0.05
        below = 1.25 * np.maximum(1 - x / best, 0) ** np.maximum(3.94 - 0.0195 * n, 1)
        above = 0.0072 * n**0.4 * ((x - best) / (1 - best)) ** 2
        peak = _reaction_peak(0.911, 0.081, ((n - 56) / 256) ** 2, max_flow)
        efficiency = peak * (1 - np.where(x < best, below, above))
    elif family in ("kaplan", "propeller"):
        peak = _reaction_peak(0.897, 0.095, ((800 / np.sqrt(head) - 170) / 700) ** 2, max_flow)
        efficiency = peak * (
            1 - (3.5 * (1 - x / 0.75) ** 6 if family == "kaplan" else 1.25 * (1 - x) ** 1.13)
        )
    elif family == "crossflow":
        efficiency = 0.79 - 0.15 * (1 - x) - 1.37 * (1 - x) ** 14
    else:
        runner = 49.4 * jets**0.02 / (31 * np.sqrt(max_flow / jets))
        peak = np.minimum(0.864 * runner**0.04, 0.92)  # uncapped, it passes 1 for tiny units
        fall = (1.31 + 0.025 * jets) * np.abs(1 - x / (0.662 + 0.001 * jets)) ** (5.6 + 0.4 * jets)
        efficiency = peak * (1 - fall) - (0.03 if family == "turgo" else 0)
    return np.maximum(efficiency, 0)


def curve_efficiency(kind: TurbineType, load: Floats) -> Floats:
    """Efficiency on a type's own polynomial or table."""
    if kind.table is not None:
        return np.interp(load, kind.table[:, 0], kind.table[:, 1])
    return np.maximum(Polynomial(kind.polynomial or (0,))(load), 0)


def fit_polynomial(table: Floats) -> tuple[float, ...]:
    """The lowest degree from 2 up whose worst relative error is at most 0.5% (Bragalli et al. 2023)."""
    load, efficiency = table.T
    for degree in range(2, min(len(load), 10)):
        fit = Polynomial.fit(load, efficiency, degree)
        if np.all(
            np.abs(fit(load) - efficiency) <= FIT_TOLERANCE * np.minimum(np.abs(fit(load)), efficiency)
        ):
            return tuple(float(c) for c in fit.convert().coef)
    raise InputError(
        "no polynomial of degree 2 to 9 comes within 0.5% of every point. "
        "Remove fit = true to join the points with straight lines."
    )


def _pressure_head(altitude: Floats) -> Floats:
    """Air pressure less vapour pressure, in m of water."""
    return (101325 * np.exp(-altitude / 7000) - 2340) / (1000 * GRAVITY)


def specific_speed(speed: Floats, design_flow: Floats, head: Floats) -> Floats:
    return speed / 60 * np.sqrt(design_flow) / (GRAVITY * head) ** 0.75


def suction_head(kind: TurbineType, specific: Floats, head: Floats, altitude: Floats) -> Floats:
    """How far above the tailwater a reaction runner may stand (Yildiz 2015, equations 2.12-2.15)."""
    if kind.cavitation is None:
        return np.full(np.shape(specific), np.nan)
    return _pressure_head(altitude) - kind.cavitation[0] * specific ** kind.cavitation[1] * head


def choose_speed(
    kind: TurbineType, design_flow: Floats, head: Floats, jets: Floats, altitude: Floats, frequency: Floats
) -> tuple[Floats, Array, Array]:
    """Speed in rpm, whether it is admissible, and whether it needs a gearbox. Arguments are 1-D.

    The fastest synchronous speed that is in range and needs no excavation; failing that, the slowest in
    range. Where all are too fast, the same choice is made among continuous speeds.
    """
    yes = np.ones(head.shape, dtype=bool)
    if kind.hill_chart is not None:
        return np.full(head.shape, kind.hill_chart.speed), yes, ~yes
    if kind.specific_speed is None:
        return np.full(head.shape, np.nan), yes, ~yes
    rpm = (np.sqrt(jets) if kind.family == "pelton" else 1) / specific_speed(np.ones(1), design_flow, head)
    slowest, fastest = kind.specific_speed[0] * rpm, kind.specific_speed[1] * rpm
    dry = fastest
    if kind.cavitation is not None:
        a, b = kind.cavitation
        dry = np.minimum(dry, (_pressure_head(altitude) / (a * head)) ** (1 / b) * rpm * (1 - 1e-12))
    speeds = 60 * frequency[:, None] / _POLE_PAIRS
    in_range = (speeds >= slowest[:, None]) & (speeds <= fastest[:, None])
    best = np.where(in_range & (speeds <= dry[:, None]), speeds, 0).max(axis=1)
    speed = np.where(best > 0, best, np.where(in_range, speeds, speeds[:, :1]).min(axis=1))
    geared = speeds[:, -1] > fastest
    return np.where(geared, np.maximum(dry, slowest), speed), in_range.any(axis=1) | geared, geared
