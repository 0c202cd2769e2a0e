"""The yearly cash flow: the one definition. NPV, IRR, paybacks and the cost of energy all follow from it.

    cash flow in year t = energy sold × Σ prices(t) − Σ payments(t)        (Drakaki et al. 2025, equation 33)

Money is in the study's currency. Year 0 is the investment; all else falls at the ends of years 1 to `lifespan`,
which `Stream.after` moves behind any years of construction.
A function under `@price` or `@payment` takes part in every result. Its arguments are named as the study's
parameters or as results, and broadcast. What comes in whatever the energy, such as a grant, is a negative payment.
"""

from collections.abc import Sequence
from functools import reduce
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
    kind: Literal["running", "investment", "renewal", "residual"] = "running"  # for the books

    def within(self, lifespan: Floats | float) -> "Stream":
        """The same stream for a plant of this life, in terms of `first` and `last` alone."""
        last = np.minimum(self.last, lifespan - (self.final_year == "never"))
        if self.final_year != "only":
            return self._replace(last=last, final_year="too")
        first = self.first + np.maximum(np.ceil((lifespan - self.first) / self.every), 0) * self.every
        return self._replace(first=first, last=last, final_year="too")

    def after(self, construction_years: Floats) -> "Stream":
        """The same in years from the start of construction. An investment is spread over the starts of its years."""
        if self.kind == "investment":
            parts = np.maximum(construction_years, 1)
            return self._replace(amount=self.amount / parts, last=parts - 1)
        amount = self.amount / (1.0 + self.growth) ** construction_years
        return self._replace(
            amount=amount, first=self.first + construction_years, last=self.last + construction_years
        )


Streams = Sequence[Stream]


def due(streams: Streams, year: Floats | int, lifespan: Floats | float) -> Floats:
    """What the streams add up to in a year."""
    terms = []
    for amount, first, last, every, growth, *_ in (stream.within(lifespan) for stream in streams):
        falls = (year >= first) & (year <= last) & ((year - first) % every == 0)
        terms.append(amount * np.where(falls, (1.0 + growth) ** (year - 1), 0))
    return reduce(np.add, terms) if terms else np.zeros(())


def cash_flow(appraised_value: Floats, prices: Streams, payments: Streams) -> list[Stream]:
    """All that comes in, less all that goes out. `appraised_value` is the kWh a year, weighed by the hours' prices."""
    sold = [stream._replace(amount=appraised_value * stream.amount) for stream in prices]
    return sold + [stream._replace(amount=-stream.amount) for stream in payments]


def net_price(price: Floats, revenue_deduction: Floats) -> Floats:
    """Per kWh in the first year, after taxes and fees on revenue (Drakaki et al. 2025, equation 33)."""
    return price * (1 - revenue_deduction)


@price
def sales(
    price: Floats,
    revenue_deduction: Floats,
    price_escalation: Floats,
    market_from: Floats,
    price_path: Sequence[float],
) -> list[Stream]:
    """Per kWh, from the year `market_from`.

    `price_path` has the first years' prices over that of the first; the last of them then grows.
    """
    net, end = net_price(price, revenue_deduction), len(price_path)
    listed = [
        Stream(net * level, np.maximum(market_from, year), year)
        for year, level in enumerate(price_path[:-1], 1)
    ]
    later = net * price_path[-1] / (1.0 + price_escalation) ** (end - 1) if listed else net
    return [*listed, Stream(later, np.maximum(market_from, end), growth=price_escalation)]


@price
def contract(
    contract_price: Floats,
    contract_years: Floats,
    contract_escalation: Floats,
    revenue_deduction: Floats,
    flatness: Floats,
) -> Stream:
    """It pays the same at every hour, so `flatness`, the energy over its value, takes the hours' weights out again."""
    return Stream(
        net_price(contract_price, revenue_deduction) * flatness,
        last=contract_years,
        growth=contract_escalation,
    )


@payment
def investment(capex: Floats) -> Stream:
    """At the start (Drakaki et al. 2025, equation 30)."""
    return Stream(capex, first=0, last=0, kind="investment")


@payment
def subsidy(grant: Floats) -> Stream:
    return Stream(-grant, first=0, last=0, kind="investment")


@payment
def upkeep(annual_cost: Floats, cost_escalation: Floats) -> Stream:
    """In every year (Yildiz 2015, equation 2.23), growing from the second on."""
    return Stream(annual_cost, growth=cost_escalation)


@payment
def renewals(
    appraised_renewal_cost: Floats, equipment_life: Floats, replacement: Array, cost_escalation: Floats
) -> Stream:
    """The equipment is bought again at each multiple of its life below the lifespan."""
    cost = appraised_renewal_cost * (replacement == "discounted")
    return Stream(
        cost,
        first=equipment_life,
        every=equipment_life,
        growth=cost_escalation,
        final_year="never",
        kind="renewal",
    )


@payment
def renewals_in_advance(
    appraised_renewal_cost: Floats, equipment_life: Floats, replacement: Array, lifespan: Floats
) -> Stream:
    """The same renewals, all paid at the start (Yildiz 2015, equation 2.22)."""
    count = (lifespan - 1) // equipment_life
    return Stream(
        appraised_renewal_cost * count * (replacement == "upfront"), first=0, last=0, kind="investment"
    )


def unused_equipment(
    renewal_cost: Floats,
    equipment_life: Floats,
    lifespan: Floats,
    cost_escalation: Floats,
    replacement: Array,
    residual_value: Array,
) -> Floats:
    """The share of its life that the last equipment has left at the end, of what was paid for it."""
    bought = (lifespan - 1) // equipment_life * equipment_life
    dearer = (1.0 + cost_escalation) ** (np.maximum(bought - 1, 0) * (replacement == "discounted"))
    return (
        renewal_cost * dearer * (1 - (lifespan - bought) / equipment_life) * (residual_value == "equipment")
    )


@payment
def residual(appraised_residual: Floats) -> Stream:
    return Stream(-appraised_residual, final_year="only", kind="residual")
