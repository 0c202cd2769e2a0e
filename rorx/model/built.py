"""The cost model "built": what small plants have really cost, in euros of 2025. Arguments broadcast.

    capex = 2.5 × the equipment correlations + works + penstock + tank + other_cost

`python -m validation.costs` fits `WORKS` and `BAND` to plants that IRENA (2024) and ANEEL list, and docs/validation.md
says how well they hold. The exponents and the ratios between kinds of site are those of O'Connor et al. (2015, ORNL),
second-hand.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.hydraulics import GRAVITY

WORKS = {
    "europe": 4900, "africa": 6200, "asia": 3000, "brazil": 2300, "china": 1400, "eurasia": 3700, "india": 2600,
    "latin_america": 5100, "oceania": 6400, "north_america": 10700,
}  # fmt: skip
# What stands in for plants.
UNCHECKED = {"north_america": "ORNL's formula", "oceania": "IRENA's regional mean"}
BAND = 1.5  # three plants in four cost between the estimate over this and the estimate times this
EUROPE_PER_KW = (2000, 4600)  # that band about the median European plant
FITTED_KW, FITTED_HEAD = 1000, 12  # no plant of the fit is smaller, or is known to have less head in m

EQUIPMENT_FACTOR = (
    2.5  # 1.41 for prices since 2008; the rest, an assumption, for electrical works and erection
)
# So that a better turbine or a wider pipe is charged no more works.
_KW_PER_FLOW_AND_HEAD, _NET_SHARE = 8.0, 0.96
# ORNL's laws: US dollars of 2014 = factor × MW ^ exponent × feet ^ exponent.
ORNL = {
    "new": (9_605_710, 0.977, -0.126),
    "existing_dam": (11_489_245, 0.976, -0.240),
    "canal": (9_297_820, 0.810, -0.102),
}
_FOOT, _COMPARED_MW = 0.3048, 5  # sites are compared at a size that all three laws cover
_STRESS, _WELD, _CORROSION = 140e6, 0.9, 0.002  # Pa allowed in the steel; the joint's efficiency; m
_HANDLING = 0.508, 400  # the thinnest wall that can be laid is (diameter + 0.508 m) / 400


def ornl(site_type: str, megawatts: Floats | float, head: Floats) -> Floats:
    """The whole plant in US dollars of 2014. `head` is in m."""
    factor, power, fall = ORNL[site_type]
    return factor * megawatts**power * (head / _FOOT) ** fall


def works(max_flow: Floats, gross_head: Floats, region: Array, site_type: Array) -> Floats:
    """All but equipment, penstock and tank: weir, intake, powerhouse, roads, grid, planning. m³/s and m."""
    (_, power, fall), head = ORNL["new"], _NET_SHARE * gross_head
    level = np.select([region == name for name in WORKS], list(WORKS.values()))
    cheaper = [
        np.minimum(ornl(name, _COMPARED_MW, head) / ornl("new", _COMPARED_MW, head), 1) for name in ORNL
    ]
    site = np.select([site_type == name for name in ORNL], cheaper)
    return level * site * (_KW_PER_FLOW_AND_HEAD * max_flow * gross_head) ** power * head**fall


def _walls(diameter: Floats, gross_head: Floats, surge: Floats) -> tuple[Floats, Floats]:
    """In m: what the pressure at the foot asks for, by the hoop stress, and the thinnest wall."""
    pressure = 1000 * GRAVITY * (1 + surge) * gross_head
    return pressure * diameter / (2 * _STRESS * _WELD), (diameter + _HANDLING[0]) / _HANDLING[1]


def foot_wall(penstock_diameter: Floats, gross_head: Floats, surge: Floats) -> Floats:
    """In m, at the powerhouse."""
    hoop, thinnest = _walls(penstock_diameter, gross_head, surge)
    return np.maximum(hoop + _CORROSION, thinnest)


def mean_wall(penstock_diameter: Floats, gross_head: Floats, surge: Floats) -> Floats:
    """In m, along a pipe in which the pressure rises evenly."""
    hoop, thinnest = _walls(penstock_diameter, gross_head, surge)
    thin = np.clip((thinnest - _CORROSION) / hoop, 0, 1)  # the share of the length that has the thinnest wall
    return thin * thinnest + (1 - thin) * (_CORROSION + hoop * (1 + thin) / 2)


def steel_section(penstock_diameter: Floats, gross_head: Floats, surge: Floats) -> Floats:
    """In m², of that mean wall."""
    wall = mean_wall(penstock_diameter, gross_head, surge)
    return np.pi * (penstock_diameter + wall) * wall


def capex_low(capex: Floats) -> Floats:
    return capex / BAND


def capex_high(capex: Floats) -> Floats:
    return capex * BAND
