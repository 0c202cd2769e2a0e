"""The yearly cash flow: the one definition. NPV, IRR, paybacks and the cost of energy all follow from it.

    cash flow in year t = energy sold × Σ prices(t) − Σ payments(t)        (Drakaki et al. 2025, equation 33)

Money is in the study's currency. Year 0 is the investment; all else falls at the ends of years 1 to `lifespan`.
A function under `@price` or `@payment` takes part in every result. Its arguments are named as the study's
parameters or as results, and broadcast. What comes in whatever the energy, such as a grant, is a negative payment.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.terms import Terms

price, payment = Terms(), Terms()


class Stream(NamedTuple):
    """An amount that falls due in year `first`, and then `every` so many years up to year `last`.

    In year t it is amount × (1 + growth)^(t − 1). It ends with the plant's life, and `final_year` says whether
    it is due in that life's last year "too", "never" or "only".
    """

    amount: Floats
    first: Floats | float = 1
    last: Floats | float = np.inf
    every: Floats | float = 1
    growth: Floats | float = 0
    final_year: Literal["too", "never", "only"] = "too"

    def within(self, lifespan: Floats | float) -> "Stream":
        """The same stream for a plant of this life, in terms of `first` and `last` alone."""
        last = np.minimum(self.last, lifespan - (self.final_year == "never"))
        if self.final_year != "only":
            return Stream(self.amount, self.first, last, self.every, self.growth)
        first = self.first + np.maximum(np.ceil((lifespan - self.first) / self.every), 0) * self.every
        return Stream(self.amount, first, last, self.every, self.growth)


Streams = Sequence[Stream]


def due(streams: Streams, year: Floats | int, lifespan: Floats | float) -> Floats:
    """What the streams add up to in a year."""
    total = np.zeros(())
    for amount, first, last, every, growth, _ in (stream.within(lifespan) for stream in streams):
        falls = (year >= first) & (year <= last) & ((year - first) % every == 0)
        total = total + np.where(falls, amount * (1.0 + growth) ** (year - 1), 0)
    return total


def cash_flow(appraised_value: Floats, prices: Streams, payments: Streams) -> list[Stream]:
    """All that comes in, less all that goes out. `appraised_value` is the kWh a year, weighed by the hours' prices."""
    sold = [stream._replace(amount=appraised_value * stream.amount) for stream in prices]
    return sold + [stream._replace(amount=-stream.amount) for stream in payments]


def net_price(price: Floats, revenue_deduction: Floats) -> Floats:
    """Per kWh in the first year, after taxes and fees on revenue (Drakaki et al. 2025, equation 33)."""
    return price * (1 - revenue_deduction)


@price
def sales(price: Floats, revenue_deduction: Floats, price_escalation: Floats) -> Stream:
    """Per kWh, growing from the second year on."""
    return Stream(net_price(price, revenue_deduction), growth=price_escalation)


@payment
def investment(capex: Floats) -> Stream:
    """At the start (Drakaki et al. 2025, equation 30)."""
    return Stream(capex, first=0, last=0)


@payment
def upkeep(annual_cost: Floats) -> Stream:
    """The same in every year (Yildiz 2015, equation 2.23)."""
    return Stream(annual_cost)


@payment
def renewals(appraised_renewal_cost: Floats, equipment_life: Floats, replacement: Array) -> Stream:
    """The equipment is bought again at each multiple of its life below the lifespan."""
    cost = appraised_renewal_cost * (replacement == "discounted")
    return Stream(cost, first=equipment_life, every=equipment_life, final_year="never")


@payment
def renewals_in_advance(
    appraised_renewal_cost: Floats, equipment_life: Floats, replacement: Array, lifespan: Floats
) -> Stream:
    """The same renewals, all paid at the start (Yildiz 2015, equation 2.22)."""
    count = (lifespan - 1) // equipment_life
    return Stream(appraised_renewal_cost * count * (replacement == "upfront"), first=0, last=0)
