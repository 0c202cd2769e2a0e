"""The books of a financed project, year by year: the one definition of debt, tax and the owner's cash flow.

Money is nominal, in the study's currency. Arrays have the years from the start of construction first, and the
scenarios last. Flows fall at the ends of years, and debt cover is before tax.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rorx.model.arrays import Array, Floats, ratio
from rorx.model.cashflow import Streams, due


def _shifted(values: Floats, years: Any) -> Floats:
    """Each year's value of so many years before; 0 before the first."""
    padded = np.concatenate([np.zeros_like(values[:1]), values])
    if np.isscalar(years) and years == 1:
        return padded[:-1]
    place = np.maximum(np.arange(1, len(padded))[:, None] - np.asarray(years, int), 0)
    if place.shape[1] == 1:
        return padded[place[:, 0]]
    return np.take_along_axis(np.broadcast_to(padded, (len(padded), place.shape[1])), place, 0)


def _accumulated(values: Floats, join: Any = np.add) -> Floats:
    """As `join.accumulate`, which is slow along the first axis."""
    found = np.array(values)
    for year in range(1, len(found)):
        join(found[year - 1], found[year], out=found[year])
    return found


def _weighted(values: Floats, weights: Floats) -> Floats:
    """Summed over the years."""
    return np.einsum("i...,i...->...", values, weights)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Fields are named as the study's parameters, with one value or one for each scenario."""

    appraised_value: Floats
    prices: Streams
    payments: Streams
    lifespan: Floats  # construction included
    years_to_build: Floats
    debt_share: Floats
    interest_rate: Floats
    loan_years: Floats
    grace_years: Floats
    sculpted: Array
    equal_principal: Array
    target_dscr: Floats
    tax_rate: Floats | float = 0
    depreciation_years: Floats | float = 1
    refund: Array | bool = False

    @cached_property
    def year(self) -> Array:
        return np.arange(np.max(self.lifespan) + 1.0)[:, None]

    @cached_property
    def age(self) -> Floats:
        """The years of operation count from 1."""
        return self.year - self.years_to_build

    @cached_property
    def paid(self) -> dict[str, Floats]:
        """By kind of payment."""
        kinds = ("running", "investment", "renewal", "residual")
        nothing = np.zeros(self.year.shape)
        return {
            k: nothing + due([s for s in self.payments if s.kind == k], self.year, self.lifespan)
            for k in kinds
        }

    @cached_property
    def revenue(self) -> Floats:
        return self.appraised_value * due(self.prices, self.year, self.lifespan)

    @cached_property
    def available(self) -> Floats:
        """For debt service: revenue less yearly cost and renewals."""
        return self.revenue - (self.paid["running"] + self.paid["renewal"])

    @cached_property
    def before_tax(self) -> Floats:
        return self.available - (self.paid["investment"] + self.paid["residual"])

    @cached_property
    def invested(self) -> Floats:
        return self.paid["investment"].sum(axis=0)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats]:
        """The loan's years and its years of grace, cut to the plant's life."""
        years = np.minimum(self.loan_years, self.lifespan - self.years_to_build)
        return years, np.minimum(self.grace_years, years - 1)

    @cached_property
    def in_loan(self) -> Array:
        return (self.age >= 1) & (self.age <= self._terms[0])

    @cached_property
    def _repaying(self) -> Array:
        return self.in_loan & (self.age > self._terms[1])

    @cached_property
    def _discount(self) -> Floats:
        """At the loan's interest, to the start of operation."""
        return np.exp(-self.age * np.log1p(self.interest_rate))

    @cached_property
    def _swelling(self) -> Floats:
        """The debt at the start of operation, over what was drawn."""
        return np.nan_to_num(ratio(_weighted(self.paid["investment"], self._discount), self.invested), nan=1)

    @cached_property
    def _pattern(self) -> tuple[Floats, Floats]:
        """The debt service of the years of repayment up to a factor, and the debt that it would repay."""
        pattern = self._repaying * 1.0
        if self.equal_principal.any():
            falling = 1 + self.interest_rate * (self._terms[0] - self.age + 1)
            pattern = np.where(self.equal_principal, pattern * falling, pattern)
        if self.sculpted.any():
            pattern = np.where(
                self.sculpted, self._repaying * np.maximum(self.available, 0) / self.target_dscr, pattern
            )
        return pattern, _weighted(pattern, self._discount) * (1 + self.interest_rate) ** self._terms[1]

    @cached_property
    def debt(self) -> Floats:
        """At the start of operation. A sculpted one also keeps its cover in the years of grace."""
        ceiling = self.debt_share * np.maximum(self.invested, 0) * self._swelling
        if not self.sculpted.any():
            return ceiling
        poorest = np.where(self.in_loan & ~self._repaying, np.maximum(self.available, 0), np.inf).min(axis=0)
        carried = np.fmin(self._pattern[1], ratio(poorest, self.target_dscr * self.interest_rate))
        return np.where(self.sculpted, np.minimum(ceiling, carried), ceiling)

    @cached_property
    def service(self) -> Floats:
        pattern, repays = self._pattern
        interest_only = self.interest_rate * (self.in_loan & ~self._repaying)
        return self.debt * (pattern / np.where(repays > 0, repays, np.inf) + interest_only)

    @cached_property
    def drawn(self) -> Floats:
        return self.paid["investment"] * np.nan_to_num(ratio(self.debt / self._swelling, self.invested))

    @cached_property
    def borrowed(self) -> Floats:
        """Debt drawn, less debt service."""
        return self.drawn - self.service

    @cached_property
    def balance(self) -> Floats:
        """Owed at the end of each year."""
        owed = self.borrowed.copy()
        for year in range(1, len(owed)):
            owed[year] += owed[year - 1] * (1 + self.interest_rate)
        return owed * (self.age < self._terms[0])

    @cached_property
    def interest(self) -> Floats:
        """Of the years of operation."""
        return _shifted(self.balance, 1) * (self.interest_rate * (self.age >= 1))

    def cover(self, wetness: Floats | float = 1) -> Floats:
        """By year, where the revenue is this share of the mean; NaN without debt service."""
        available = self.available if np.isscalar(wetness) else self.available + (wetness - 1) * self.revenue
        return available / np.where(self.service > 0, self.service, np.nan)

    def depreciation(self, financed: bool) -> Floats:
        """From the year after each outlay. With debt, the interest during construction is written off too."""
        capital = self.invested
        if financed and np.any(self._swelling != 1):
            capital = capital + (self.debt - self.debt / self._swelling)
        spent = _accumulated(self.paid["renewal"]) + capital * (self.age >= 0)
        written = (
            _shifted(spent, 1) - _shifted(spent, 1 + self.depreciation_years)
        ) / self.depreciation_years
        return written * (self.year <= self.lifespan)

    def tax(self, financed: bool) -> Floats:
        """A loss is refunded at once, or set against the next profits. A residual value is not taxed."""
        if not np.any(self.tax_rate):
            return np.zeros(self.year.shape)
        profit = self.revenue - (self.paid["running"] + self.depreciation(financed))
        profit = profit - self.interest if financed else profit
        if not np.all(self.refund):
            taxed = _accumulated(_accumulated(profit), np.maximum)  # the first year's profit is 0
            profit = np.where(self.refund, profit, taxed - _shifted(taxed, 1))
        return self.tax_rate * profit

    @cached_property
    def after_tax(self) -> Floats:
        """Of the project without debt."""
        return self.before_tax - self.tax(financed=False)

    @cached_property
    def equity(self) -> Floats:
        return self.before_tax + self.borrowed - self.tax(financed=True)

    def present(self, cash: Floats, rate: Floats) -> Floats:
        return _weighted(cash, np.exp(-self.year * np.log1p(rate)))

    @property
    def loan_life_cover(self) -> Floats:
        return ratio(_weighted(self.available, self.in_loan * self._discount), self.debt)
