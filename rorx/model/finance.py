"""Discounted values in closed form. Arguments are named as the study's parameters, and broadcast.

Capex falls at t = 0, and everything else at the ends of years 1 to `lifespan`.
"""

import numpy as np

from rorx.model.arrays import Array, Floats, ratio


def _geometric_sum(log_ratio: Floats, terms: Floats) -> Floats:
    """1 + x + ... + x^(terms - 1), accurate also where x is 1 or nearly so."""
    flat = log_ratio == 0
    return np.where(flat, terms, np.expm1(log_ratio * terms) / np.where(flat, 1, np.expm1(log_ratio)))


def annuity_factor(discount_rate: Floats, lifespan: Floats) -> Floats:
    """The present value of 1 a year."""
    return _geometric_sum(-np.log1p(discount_rate), lifespan) / (1 + discount_rate)


def revenue_factor(discount_rate: Floats, lifespan: Floats, price_escalation: Floats) -> Floats:
    """The present value of 1 in the first year, growing from then on."""
    return _geometric_sum(np.log1p(price_escalation) - np.log1p(discount_rate), lifespan) / (
        1 + discount_rate
    )


def net_price(price: Floats, revenue_deduction: Floats) -> Floats:
    return price * (1 - revenue_deduction)


def renewals(lifespan: Floats, equipment_life: Floats) -> Floats:
    """How often the equipment is bought again: at each multiple of its life below the lifespan."""
    return (lifespan - 1) // equipment_life


def outlay(
    capex: Floats,
    appraised_renewal_cost: Floats,
    lifespan: Floats,
    equipment_life: Floats,
    replacement: Array,
) -> tuple[Floats, Floats]:
    """What is paid at t = 0, and what at each renewal."""
    upfront = replacement == "upfront"
    first = capex + upfront * appraised_renewal_cost * renewals(lifespan, equipment_life)
    return first, np.where(upfront, 0, appraised_renewal_cost)


def present_cost(
    outlay: Floats,
    renewal: Floats,
    annual_cost: Floats,
    annuity_factor: Floats,
    discount_rate: Floats,
    lifespan: Floats,
    equipment_life: Floats,
) -> Floats:
    per_life = -equipment_life * np.log1p(discount_rate)
    renewal_factor = np.exp(per_life) * _geometric_sum(per_life, renewals(lifespan, equipment_life))
    return outlay + annual_cost * annuity_factor + renewal * renewal_factor


def npv(appraised_revenue: Floats, revenue_factor: Floats, present_cost: Floats) -> Floats:
    values = np.empty(np.broadcast_shapes(appraised_revenue.shape, revenue_factor.shape, present_cost.shape))
    np.multiply(appraised_revenue, revenue_factor, out=values)
    values -= present_cost
    return values


def yearly_npv(
    appraised_yearly_value: Floats, net_price: Floats, revenue_factor: Floats, present_cost: Floats
) -> Floats:
    """NPV if every year were like each observed one; the years are the last axis."""
    return npv(appraised_yearly_value, (net_price * revenue_factor)[..., None], present_cost[..., None])


def equivalent_annuity(npv: Floats, annuity_factor: Floats) -> Floats:
    return npv / annuity_factor


def benefit_cost(appraised_revenue: Floats, revenue_factor: Floats, present_cost: Floats) -> Floats:
    return appraised_revenue * ratio(revenue_factor, present_cost)


def lcoe(present_cost: Floats, appraised_energy: Floats, annuity_factor: Floats) -> Floats:
    return ratio(present_cost, appraised_energy * annuity_factor)


def captured_price(price: Floats, value: Floats, energy: Floats) -> Floats:
    """`value` is the energy weighed by each hour's price over the mean price."""
    return price * ratio(value, energy)
