"""What a plant and its tank cost. Arguments are named as the study's parameters, and broadcast.
Money is in the study's currency, lengths are in m and volumes in m³.

Under the cost model "yildiz" the plant follows Yildiz (2015), with equipment correlations from 2009, and
`rorx.model.built` has what "built" does otherwise; the tank follows Drakaki et al.
(2025), equations 27-29, with prices from 2023.
"""

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.built import EQUIPMENT_FACTOR
from rorx.model.plant import Plant

_STEEL_DENSITY = 7.85  # t/m³
_WALL_PER_DIAMETER, _LEAST_WALL = 0.0084, 0.001  # m a metre, and m
_ROUNDING = 1e-9  # a volume that fits exactly is not rounded up


def equipment_correlation(plant: Plant) -> Floats:
    """Turbines and generators: Σ a P^(1+b) H^c over the units, with P in kW, in euros of 2009 (Ogayar and Vidal)."""
    total = np.zeros((1, 1))
    for j, kind in enumerate(plant.kinds):
        a, b, c = kind.cost
        total = total + a * plant.rated_power(j) ** (1 + b) * plant.design_heads[j] ** c
    return plant.each(total)


def money(exchange_rate: Floats, cost_index: Floats) -> Floats:
    """What a euro of the built-in costs comes to in the study's money."""
    return exchange_rate * cost_index


def equipment_cost(
    correlated_cost: Floats, equipment_cost_factor: Floats, money: Floats, cost_model: Array
) -> Floats:
    """Turbines and generators (Yildiz 2015, equation 2.18)."""
    return (
        correlated_cost * equipment_cost_factor * money * np.where(cost_model == "built", EQUIPMENT_FACTOR, 1)
    )


def civil_cost(equipment_cost: Floats, civil_ratio: Floats) -> Floats:
    """In proportion to the equipment (Yildiz 2015, equation 2.19)."""
    return equipment_cost * civil_ratio


def wall_thickness(penstock_diameter: Floats) -> Floats:
    """In m, for handling and not for pressure (Yildiz 2015, equation 2.8)."""
    return _WALL_PER_DIAMETER * penstock_diameter + _LEAST_WALL


def steel_section(penstock_diameter: Floats) -> Floats:
    """In m² (Yildiz 2015, equation 2.21)."""
    wall = wall_thickness(penstock_diameter)
    return np.pi * (penstock_diameter + 2 * wall) * wall


def penstock_price(steel_section: Floats, steel_price: Floats) -> Floats:
    """Per metre: the steel's tonnes × its price (Yildiz 2015, equation 2.21)."""
    return steel_section * _STEEL_DENSITY * steel_price


def tabled_price(prices: Floats | None, diameter: Floats) -> Floats:
    """Per metre, linear between the rows of diameter and price."""
    assert prices is not None
    if (outside := diameter[(diameter < prices[0, 0]) | (diameter > prices[-1, 0])]).size:
        raise InputError(
            f"penstock_price covers diameters from {prices[0, 0]:g} to {prices[-1, 0]:g} m, "
            f"and not {outside[0]:.4g} m. Extend the table, or keep the diameter within it."
        )
    return np.interp(diameter, *prices.T)


def penstock_cost(penstock_price: Floats, penstock_length: Floats) -> Floats:
    return penstock_price * penstock_length


def tank_count(tank_volume: Floats, tank_side: Floats, tank_max_height: Floats) -> Floats:
    """As few square tanks as hold the volume (Drakaki et al. 2025, equation 27)."""
    return np.ceil(tank_volume / (tank_side**2 * tank_max_height) * (1 - _ROUNDING))


def tank_height(
    tank_volume: Floats,
    tank_count: Floats,
    tank_side: Floats,
    tank_height_step: Floats,
    tank_min_height: Floats,
) -> Floats:
    """In m: the depth needed, rounded up to a step (Drakaki et al. 2025, equation 27)."""
    depth = tank_volume / (np.maximum(tank_count, 1) * tank_side**2)
    height = np.ceil(depth / tank_height_step * (1 - _ROUNDING)) * tank_height_step
    return np.where(tank_volume > 0, np.maximum(height, tank_min_height), 0)


def tank_materials(
    tank_height: Floats,
    tank_side: Floats,
    tank_wall: Floats,
    tank_floor: Floats,
    tank_lean_depth: Floats,
    tank_gravel_depth: Floats,
    tank_rebar: Floats,
    concrete_price: Floats,
    rebar_price: Floats,
    lean_concrete_price: Floats,
    gravel_price: Floats,
) -> Floats:
    """The concrete, steel and bedding of one tank, before surcharges (Drakaki et al. 2025, equation 29)."""
    footprint = (tank_side + 2 * tank_wall) ** 2
    concrete = footprint * tank_floor + (footprint - tank_side**2) * tank_height
    bedding = footprint * (tank_lean_depth * lean_concrete_price + tank_gravel_depth * gravel_price)
    return np.where(tank_height > 0, concrete * (concrete_price + tank_rebar * rebar_price) + bedding, 0)


def tank_cost(
    tank_count: Floats,
    tank_materials: Floats,
    tank_overhead: Floats,
    tank_contingency: Floats,
    tank_vat: Floats,
) -> Floats:
    """With the surcharges one on top of another (Drakaki et al. 2025, equation 29)."""
    return tank_count * tank_materials * ((1 + tank_overhead) * (1 + tank_contingency) * (1 + tank_vat))


def plant_cost(
    equipment_cost: Floats, civil_cost: Floats, penstock_cost: Floats, other_cost: Floats
) -> Floats:
    """All but the tank (Yildiz 2015, equation 2.22, without its renewal)."""
    return equipment_cost + civil_cost + penstock_cost + other_cost


def model_cost(appraised_plant_cost: Floats, tank_cost: Floats) -> Floats:
    """Of all that is appraised, before any factor."""
    return appraised_plant_cost + tank_cost


def scaled_to_quote(capex_factor: Floats, quoted_capex: Floats, base_model_cost: Floats) -> Floats:
    """The factor on the model's costs, where the base design has a quote."""
    return capex_factor * quoted_capex / base_model_cost


def capex(model_cost: Floats, cost_scale: Floats) -> Floats:
    """The investment at the start."""
    return cost_scale * model_cost


def plant_upkeep(equipment_upkeep: Floats, fixed_cost: Floats) -> Floats:
    """A year. Under "yildiz", operation and maintenance go with the equipment (Yildiz 2015, equation 2.20)."""
    return equipment_upkeep + fixed_cost


def annual_cost(
    appraised_plant_upkeep: Floats, capex_upkeep: Floats, yearly_tank_cost: Floats, start_charges: Floats
) -> Floats:
    """A year, of the plant and of its tank (Drakaki et al. 2025, equation 33), and for the wear of starts."""
    return appraised_plant_upkeep + capex_upkeep + yearly_tank_cost + start_charges


def renewal_cost(equipment_cost: Floats, cost_scale: Floats) -> Floats:
    """Of buying the equipment once more (Yildiz 2015, equation 2.22)."""
    return equipment_cost * cost_scale
