"""What the cash flow is worth today, in closed form. Money is in the study's currency, and rates are a year.

Arguments are named as the study's parameters or as results, and broadcast. `prices` and `payments` are the
streams of `rorx.model.cashflow`.
"""

import numpy as np

from rorx.model.arrays import Floats, ratio
from rorx.model.cashflow import Stream, Streams


def _geometric_sum(log_ratio: Floats, terms: Floats) -> Floats:
    """1 + x + ... + x^(terms - 1), accurate also where x is 1 or nearly so."""
    flat = log_ratio == 0
    return np.where(flat, terms, np.expm1(log_ratio * terms) / np.where(flat, 1, np.expm1(log_ratio)))


def present_value(streams: Streams, discount_rate: Floats, lifespan: Floats) -> Floats:
    """Σ due(t) / (1 + rate)^t over the plant's life (Drakaki et al. 2025, equation 30)."""
    total, log_rate = np.zeros(()), np.log1p(discount_rate)
    for amount, first, last, every, growth, *_ in (stream.within(lifespan) for stream in streams):
        log_ratio, times = np.log1p(growth) - log_rate, np.maximum((last - first) // every + 1, 0)
        factor = np.exp(first * log_ratio) / (1 + growth) * _geometric_sum(every * log_ratio, times)
        total = total + amount * factor
    return total


def annuity_factor(discount_rate: Floats, lifespan: Floats) -> Floats:
    """The present value of 1 a year, in years: the inverse of Yildiz (2015), equation 2.25."""
    return present_value([Stream(np.ones(()))], discount_rate, lifespan)


def delayed_annuity_factor(discount_rate: Floats, lifespan: Floats, construction_years: Floats) -> Floats:
    """The same where the first of those years follows the construction."""
    return annuity_factor(discount_rate, lifespan) / (1 + discount_rate) ** construction_years


def present_price(prices: Streams, discount_rate: Floats, lifespan: Floats) -> Floats:
    """The present value of selling 1 kWh a year."""
    return present_value(prices, discount_rate, lifespan)


def present_cost(payments: Streams, discount_rate: Floats, lifespan: Floats) -> Floats:
    """The present value of all payments, capex included."""
    return present_value(payments, discount_rate, lifespan)


def npv(appraised_value: Floats, present_price: Floats, present_cost: Floats) -> Floats:
    """Discounted revenue less discounted cost (Drakaki et al. 2025, equation 30)."""
    values = np.empty(np.broadcast_shapes(appraised_value.shape, present_price.shape, present_cost.shape))
    np.multiply(appraised_value, present_price, out=values)
    values -= present_cost
    return values


def yearly_npv(appraised_yearly_value: Floats, present_price: Floats, present_cost: Floats) -> Floats:
    """NPV if every year were like each observed one; the years are the last axis."""
    return npv(appraised_yearly_value, present_price[..., None], present_cost[..., None])


def equivalent_annuity(npv: Floats, annuity_factor: Floats) -> Floats:
    """NPV spread evenly over the life, a year: what Yildiz (2015), equation 2.23, calls NPV."""
    return npv / annuity_factor


def benefit_cost(appraised_value: Floats, present_price: Floats, present_cost: Floats) -> Floats:
    """Discounted revenue over discounted cost (Drakaki et al. 2025, equation 32)."""
    return ratio(appraised_value * present_price, present_cost)


def lcoe(present_cost: Floats, appraised_energy: Floats, annuity_factor: Floats) -> Floats:
    """Discounted cost over discounted energy, per kWh: the usual definition of the levelised cost."""
    return ratio(present_cost, appraised_energy * annuity_factor)


def captured_price(price: Floats, value: Floats, energy: Floats) -> Floats:
    """The mean price per kWh sold. `value` is the energy weighed by each hour's price over the mean price."""
    return price * ratio(value, energy)


def npv_at(other_capex: Floats, capex: Floats, npv: Floats, cost_of_capex: Floats) -> Floats:
    """NPV at another capex. `cost_of_capex` is the present cost that each unit of capex brings, upkeep included."""
    return npv - (other_capex - capex) * cost_of_capex


def break_even_capex(capex: Floats, npv: Floats, cost_of_capex: Floats) -> Floats:
    """The capex at which NPV is 0; negative where not even a free plant pays."""
    return capex + npv / cost_of_capex
