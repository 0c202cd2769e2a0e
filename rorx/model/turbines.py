"""Turbine types: limits, efficiency, speed and suction head. Flows are in m³/s, heads in m and speeds in rpm.

Loads and specific speeds follow Yildiz (2015); the propeller, Turgo and screw rows and the head ranges are this
project's choices.
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.hydraulics import GRAVITY

FIT_TOLERANCE = 0.005  # Bragalli et al. (2023), equation 29
POLE_PAIRS = np.arange(1, 15)  # of a generator (Yildiz 2015, equation 2.10)
_SEA_LEVEL_PRESSURE, _SCALE_HEIGHT = 101_325, 7000  # Pa and m (Yildiz 2015, equation 2.13)
_VAPOUR_PRESSURE = 2340  # Pa, of water at 20 °C


class CostLaw(NamedTuple):
    """A unit's cost in euros: a × kW^(1 + b) × head^c (Ogayar and Vidal 2009, through Yildiz 2015, eq. 2.18)."""

    a: float
    b: float
    c: float


class Cavitation(NamedTuple):
    """Thoma's σ = factor × specific speed ^ exponent (Yildiz 2015, equations 2.14 and 2.15)."""

    factor: float
    exponent: float


@dataclass(frozen=True, eq=False)
class HillChart:
    """Efficiency against unit speed n d / √H and unit flow Q / (d² √H) (Bragalli et al. 2023, equation 14)."""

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
        if padded and (outside := np.isnan(values)).any():
            values[outside] = nearest(*(own[outside] for own in where))
        return values


@dataclass(frozen=True, eq=False)
class TurbineType:
    family: str
    reaction: bool
    min_load: float  # this and the next are shares of the design flow
    max_load: float
    specific_speed: tuple[float, float] | None  # the least and the greatest
    head: tuple[float, float]
    cost: CostLaw
    cavitation: Cavitation | None = None
    most_flow: float = np.inf  # m³/s, of one unit
    includes_generator: bool = False
    polynomial: tuple[float, ...] | None = None  # ascending powers of load
    table: Floats | None = None  # rows of load and efficiency
    hill_chart: HillChart | None = None

    @property
    def own_curve(self) -> bool:
        return self.polynomial is not None or self.table is not None or self.hill_chart is not None


_AXIAL = {
    "cost": CostLaw(a=33236, b=-0.583, c=-0.113),
    "cavitation": Cavitation(factor=1.5241, exponent=1.46),
}
_RADIAL = {
    "cost": CostLaw(a=25698, b=-0.56, c=-0.127),
    "cavitation": Cavitation(factor=1.2715, exponent=1.41),
}
_JET = {"cost": CostLaw(a=17692, b=-0.364, c=-0.281)}
_CROSS = {"cost": CostLaw(a=8846, b=-0.364, c=-0.281)}  # half a Pelton's (Yildiz 2015, table 2.3)


def _family(name: str, laws: dict[str, Any], **limits: Any) -> tuple[str, TurbineType]:
    return name, TurbineType(name, reaction="cavitation" in laws, max_load=1.25, **laws, **limits)


FAMILIES = dict(
    [
        _family("kaplan", _AXIAL, min_load=0.2, specific_speed=(0.19, 1.55), head=(2, 70)),
        _family("propeller", _AXIAL, min_load=0.75, specific_speed=(0.19, 1.55), head=(2, 40)),
        _family("francis", _RADIAL, min_load=0.3, specific_speed=(0.05, 0.33), head=(10, 350)),
        _family("pelton", _JET, min_load=0.1, specific_speed=(0.005, 0.025), head=(50, 1300)),
        _family("turgo", _JET, min_load=0.1, specific_speed=None, head=(50, 250)),
        _family("crossflow", _CROSS, min_load=0.1, specific_speed=(0.04, 0.21), head=(3, 200)),
    ]
)
# A screw stands in the tailwater. No cost law for it could be checked, so it has the Kaplan's.
FAMILIES["screw"] = TurbineType("screw", True, 0.2, 1.25, None, (1, 8), FAMILIES["kaplan"].cost, most_flow=15)


@lru_cache(maxsize=1024)
def units_of(combo: str) -> tuple[str, ...]:
    """The type of each unit, from a combination in its normal form, such as "pelton+3*francis"."""
    parts = (re.fullmatch(r"(?:(\d+)\*)?(.*)", part, re.S) for part in combo.split("+"))
    return tuple(name for part in parts if part for name in [part[2]] * int(part[1] or 1))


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
    return (_SEA_LEVEL_PRESSURE * np.exp(-altitude / _SCALE_HEIGHT) - _VAPOUR_PRESSURE) / (1000 * GRAVITY)


def specific_speed(speed: Floats, design_flow: Floats, head: Floats) -> Floats:
    """n / 60 × √Q / (g H)^0.75, without a unit (Yildiz 2015, equation 2.9)."""
    return speed / 60 * np.sqrt(design_flow) / (GRAVITY * head) ** 0.75


def suction_head(kind: TurbineType, specific: Floats, head: Floats, altitude: Floats) -> Floats:
    """How far above the tailwater a reaction runner may stand (Yildiz 2015, equations 2.12-2.15)."""
    if kind.cavitation is None:
        return np.full(np.shape(specific), np.nan)
    return _pressure_head(altitude) - kind.cavitation.factor * specific**kind.cavitation.exponent * head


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
    speeds = 60 * frequency[:, None] / POLE_PAIRS
    in_range = (speeds >= slowest[:, None]) & (speeds <= fastest[:, None])
    best = np.where(in_range & (speeds <= dry[:, None]), speeds, 0).max(axis=1)
    speed = np.where(best > 0, best, np.where(in_range, speeds, speeds[:, :1]).min(axis=1))
    geared = speeds[:, -1] > fastest
    return np.where(geared, np.maximum(dry, slowest), speed), in_range.any(axis=1) | geared, geared
