"""Head lost in conduits and at the outlet (Bragalli et al. 2023, equations 3-10). Lengths are in m, flows in m³/s."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rorx.model.arrays import Floats

GRAVITY = 9.81  # m/s²; times a flow in m³/s and a head in m it gives kW, as water weighs 1 t/m³
VISCOSITY = 1e-6  # m²/s, of water at 20 °C
_LEAST_REYNOLDS = 2000  # the friction formula has a pole near 7; losses at such flows are negligible


@dataclass(frozen=True, eq=False)
class Conduit:
    """A pipe or tunnel that flows full and carries the flow of all units."""

    length: float | Floats
    area: float | Floats
    hydraulic_diameter: float | Floats
    roughness: float | Floats
    minor_loss: float | Floats
    downstream: bool = False


@dataclass(frozen=True, eq=False)
class Rating:
    """Head lost at the outlet against flow: linear between the points and held beyond them."""

    flow: Floats
    head: Floats
    capacity: float = np.inf  # the most that a tailrace channel carries

    def at(self, flow: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(flow), self.flow, self.head))

    @property
    def lowest_after(self) -> Floats:
        """From each point on. It is the point's own level unless the table falls, as raw gaugings do."""
        return np.minimum.accumulate(self.head[::-1])[::-1]

    def flow_above(self, head: Floats) -> Floats:
        """The least flow beyond which the level stays above `head`; infinite where it never does."""
        upper = np.searchsorted(self.lowest_after, head, side="right")
        below, above = np.maximum(upper - 1, 0), np.minimum(upper, self.head.size - 1)
        part = (head - self.head[below]) / np.where(
            above > below, self.head[above] - self.head[below], np.inf
        )
        flow = self.flow[below] + part * (self.flow[above] - self.flow[below])
        return np.where(upper == 0, 0, np.where(upper == self.head.size, np.inf, flow))


NO_TAILWATER = Rating(np.zeros(1), np.zeros(1))


def friction_factor(reynolds: Floats, relative_roughness: float | Floats) -> Floats:
    """Darcy's factor, without a unit: 0.25 / log10(ε / 3.7 D + 5.74 / Re^0.9)² (Swamee and Jain 1976)."""
    return (
        0.25 / np.log10(relative_roughness / 3.7 + 5.74 / np.maximum(reynolds, _LEAST_REYNOLDS) ** 0.9) ** 2
    )


def conduit_loss(conduit: Conduit, flow: Floats) -> Floats:
    """(f L / D + Σξ) V² / 2g in m, at a flow in m³/s: Darcy-Weisbach and the local losses."""
    diameter, velocity = conduit.hydraulic_diameter, flow / conduit.area
    factor = friction_factor(velocity * (diameter / VISCOSITY), conduit.roughness / diameter)
    return (factor * (conduit.length / diameter) + conduit.minor_loss) * velocity**2 / (2 * GRAVITY)


def _channel(depth: Floats, area: Floats, perimeter: Floats, slope: float, manning_n: float) -> Rating:
    """Uniform flow by Manning's formula, V = R^(2/3) √slope / n: the outlet loses the depth and V² / 2g."""
    velocity = (area / perimeter) ** (2 / 3) * np.sqrt(slope) / manning_n
    flow = np.append(0, velocity * area)
    head = np.append(0, depth + velocity**2 / (2 * GRAVITY))
    # Near a pipe's crown, or over a berm, more depth carries less: the lowest depth for a flow counts.
    rising = np.append(True, flow[1:] > np.maximum.accumulate(flow)[:-1])
    return Rating(flow[rising], head[rising], float(flow.max()))


def _depths(height: float) -> Floats:
    return height * np.geomspace(1e-5, 1, 1200)


def trapezoidal_channel(
    width: float, slope: float, manning_n: float, side_slope: float = 0, height: float = 100
) -> Rating:
    """`side_slope` is horizontal over vertical; 0 gives a rectangle."""
    y = _depths(height)
    return _channel(
        y, (width + side_slope * y) * y, width + 2 * y * np.hypot(1, side_slope), slope, manning_n
    )


def circular_channel(diameter: float, slope: float, manning_n: float) -> Rating:
    """A pipe that flows partly full."""
    angle = np.linspace(0, 2 * np.pi, 1201)[1:]
    depth = diameter / 2 * (1 - np.cos(angle / 2))
    return _channel(depth, diameter**2 / 8 * (angle - np.sin(angle)), diameter * angle / 2, slope, manning_n)


def surveyed_channel(section: ArrayLike, slope: float, manning_n: float) -> Rating:
    """`section` is pairs of distance across and elevation, from bank to bank. It fills to its lower bank."""
    across, level = np.asarray(section, dtype=float).T
    depth = _depths(min(level[0], level[-1]) - level.min())
    water = depth[:, None] + level.min() - level
    deep = np.maximum(np.maximum(water[:, :-1], water[:, 1:]), 0)
    shallow = np.maximum(np.minimum(water[:, :-1], water[:, 1:]), 0)
    width, rise = np.diff(across), np.abs(np.diff(level))
    wet = np.where(rise > 0, (deep - shallow) / np.where(rise > 0, rise, 1), deep > 0)
    area = (wet * width * (deep + shallow) / 2).sum(axis=1)
    return _channel(depth, area, (wet * np.hypot(width, rise)).sum(axis=1), slope, manning_n)
