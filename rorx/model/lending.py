"""What a lender and an owner ask of `rorx.model.ledger`, for many scenarios, a slab at a time.

Arguments are named as the study's parameters or as results, and broadcast.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats, ratio
from rorx.model.cashflow import Stream, Streams
from rorx.model.energy import dry_year, mean_year
from rorx.model.ledger import Ledger
from rorx.model.returns import rates_of

_SLAB = 4096  # scenarios whose years stay in the processor's cache


def loan(
    appraised_value: Floats,
    prices: Streams,
    payments: Streams,
    lifespan: Floats,
    years_to_build: Floats,
    debt_share: Floats,
    interest_rate: Floats,
    loan_years: Floats,
    grace_years: Floats,
    repayment: Array,
    target_dscr: Floats,
) -> dict[str, Any]:
    """The fields of a `Ledger` without tax. A function with the argument `loan` is handed these."""
    if np.any(grace_years >= loan_years):
        raise InputError("grace_years must be below loan_years, of which they are a part. Shorten them.")
    fields = {name: value for name, value in locals().items() if name != "repayment"}
    return fields | {"sculpted": repayment == "sculpted", "equal_principal": repayment == "equal_principal"}


def _in_slabs(
    function: Callable[..., Sequence[Floats]],
    fields: dict[str, Any],
    years: Floats | None = None,
    **more: Floats,
) -> tuple[Floats, ...]:
    """`function` gets a `Ledger` and `more`; and `years`, if given, whose last axis then comes first."""
    streams = [value for stream in (*fields["prices"], *fields["payments"]) for value in stream[:5]]
    plain = [value for value in (*fields.values(), *more.values()) if not isinstance(value, list)]
    shape = np.broadcast_shapes(*map(np.shape, streams + plain), () if years is None else years.shape[:-1])
    whole: dict[int, Array] = {}

    def cut(value: Any, part: slice) -> Any:
        if isinstance(value, list):
            return [Stream(*(cut(field, part) for field in stream[:5]), *stream[5:]) for stream in value]
        if np.size(value) == 1:
            return np.reshape(value, 1)
        if id(value) not in whole:
            whole[id(value)] = np.broadcast_to(value, shape).reshape(-1)
        return whole[id(value)][part]

    count, results = math.prod(shape), list[Floats]()
    rows = None if years is None else np.arange(years[..., 0].size).reshape(years.shape[:-1])
    for part in (slice(first, first + _SLAB) for first in range(0, count, _SLAB)):
        own = {name: cut(value, part) for name, value in more.items()}
        if years is not None:
            own["years"] = years.reshape(-1, years.shape[-1])[cut(rows, part)].T
        found = function(Ledger(**{name: cut(value, part) for name, value in fields.items()}), **own)
        results = results or [np.empty(count) for _ in found]
        for result, values in zip(results, found, strict=True):
            result[part] = values
    return tuple(result.reshape(shape) for result in results)


def _least(cover: Floats) -> Floats:
    return np.fmin.reduce(cover, axis=0)


def debt_figures(loan: dict[str, Any]) -> tuple[Floats, ...]:
    """The debt, its least cover in a year, and its cover over the loan's life."""
    return _in_slabs(lambda books: (books.debt, _least(books.cover()), books.loan_life_cover), loan)


def taxed(
    loan: dict[str, Any], tax_rate: Floats, depreciation_years: Floats, tax_losses: Array
) -> dict[str, Any]:
    """All fields of a `Ledger`."""
    return loan | {
        "tax_rate": tax_rate,
        "depreciation_years": depreciation_years,
        "refund": tax_losses == "refund",
    }


def equity_figures(taxed: dict[str, Any], equity_rate: Floats) -> tuple[Floats, ...]:
    """NPV and IRR of the owner's cash flow."""
    return _in_slabs(
        lambda books, rate: (books.present(books.equity, rate), rates_of(books.equity)),
        taxed,
        rate=equity_rate,
    )


def after_tax_figures(
    appraised_value: Floats,
    prices: Streams,
    payments: Streams,
    lifespan: Floats,
    years_to_build: Floats,
    tax_rate: Floats,
    depreciation_years: Floats,
    tax_losses: Array,
    discount_rate: Floats,
) -> tuple[Floats, ...]:
    """NPV and IRR of the project without debt."""
    nothing, one = np.zeros(()), np.ones(())
    unborrowed = loan(
        appraised_value,
        prices,
        payments,
        lifespan,
        years_to_build,
        nothing,
        nothing,
        one,
        nothing,
        np.array(""),
        one,
    )
    fields = taxed(unborrowed, tax_rate, depreciation_years, tax_losses)
    return _in_slabs(
        lambda books, rate: (books.present(books.after_tax, rate), rates_of(books.after_tax)),
        fields,
        rate=discount_rate,
    )


def yearly_wetness(appraised_yearly_value: Floats) -> Floats:
    """Each observed year's revenue over the mean."""
    mean = mean_year(appraised_yearly_value)[..., None]
    return np.where(mean == 0, 1 + 0 * appraised_yearly_value, ratio(appraised_yearly_value, mean))


def driest_run(yearly_wetness: Floats, dry_years: Array) -> Floats:
    """The least mean of so many kept years in a row, or of all where there are fewer."""
    wetness = np.take_along_axis(
        yearly_wetness, np.argsort(np.isnan(yearly_wetness), axis=-1, kind="stable"), -1
    )
    sums = np.concatenate([np.zeros_like(wetness[..., :1]), wetness.cumsum(axis=-1)], axis=-1)
    found = np.zeros(np.broadcast_shapes(wetness.shape[:-1], dry_years.shape))
    for length in np.unique(dry_years).astype(int):
        runs = (sums[..., length:] - sums[..., :-length]) / length
        found = np.where(dry_years == length, np.fmin.reduce(runs, axis=-1, initial=1), found)
    return found


def dry_cover(loan: dict[str, Any], yearly_wetness: Floats, driest_run: Floats) -> tuple[Floats, ...]:
    """The least cover in a P90 year and in the driest run, and the chance that some year's cover is below 1."""

    def figures(books: Ledger, p90: Floats, driest: Floats, years: Floats) -> tuple[Floats, ...]:
        serving = (books.service > 0).any(axis=1)
        needed = np.where(
            books.service > 0,
            1 + (books.service - books.available) / np.maximum(books.revenue, 1e-9),
            -np.inf,
        )[serving]
        enough = sum((year >= needed).view(np.uint8).astype(np.int16) for year in years)
        safe = np.prod(enough / np.sum(~np.isnan(years), axis=0), axis=0)
        return _least(books.cover(p90)), _least(books.cover(driest)), 1 - safe

    return _in_slabs(figures, loan, yearly_wetness, p90=dry_year(yearly_wetness), driest=driest_run)


def sure_breach(min_dscr: Floats) -> Floats:
    """That chance where all years are alike."""
    return np.where(min_dscr < 1, 1.0, 0.0)
