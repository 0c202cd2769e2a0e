"""What a lender and an owner ask of the books of `rorx.model.kernels.ledger`.

Arguments are named as the study's parameters or as results, and broadcast.
"""

from functools import partial
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Array, Floats, in_slabs, ratio
from rorx.model.cashflow import Streams, due
from rorx.model.energy import dry_year, mean_year
from rorx.model.kernels import ledger
from rorx.model.returns import described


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
    """A project's streams and the terms of its loan. A function with the argument `loan` is handed these."""
    if np.any(grace_years >= loan_years):
        raise InputError("grace_years must be below loan_years, of which they are a part. Shorten them.")
    fields = {name: value for name, value in locals().items() if name != "repayment"}
    return fields | {"sculpted": repayment == "sculpted", "equal_principal": repayment == "equal_principal"}


def _by_row(project: dict[str, Any]) -> list[Streams]:
    """The streams of each given row of the books."""
    sold = [
        stream._replace(amount=project["appraised_value"] * stream.amount) for stream in project["prices"]
    ]
    return [sold, *([s for s in project["payments"] if s.kind == kind] for kind in ledger.GIVEN[1:])]


def books(project: dict[str, Any]) -> dict[str, Floats]:
    """One scenario's rows by year, with those of its loan and tax where it has their terms."""
    book = np.zeros((len(ledger.ROWS), int(project["lifespan"]) + 1))
    for row, streams in enumerate(_by_row(project)):
        book[row] = due(streams, np.arange(book.shape[1], dtype=float), project["lifespan"])
    if "tax_rate" in project:
        terms = np.array([project.get(name, neutral) for name, neutral in ledger.TERMS.items()], float)
        ledger.settle(book, terms, ledger.lend(book, terms)[1])
    return dict(zip(ledger.ROWS, book, strict=True))


def _ask(question: int, project: dict[str, Any], wetness: Floats | None = None) -> tuple[Floats, ...]:
    arrays = [np.asarray(project.get(name, neutral)) for name, neutral in ledger.TERMS.items()]
    rows = _by_row(project)
    streams = described([stream.within(project["lifespan"]) for own in rows for stream in own], arrays)
    streams["group"] = np.repeat(range(len(rows)), list(map(len, rows)))
    years = (
        np.ones((1, 1)) if wetness is None else np.array(wetness.reshape(-1, wetness.shape[-1]), order="C")
    )
    found = in_slabs(partial(ledger.answer, question, streams, years), *arrays, tail=(3,))
    return tuple(found[..., k].copy() for k in range(2 if question == ledger.OF_EQUITY else 3))


def debt_figures(loan: dict[str, Any]) -> tuple[Floats, ...]:
    """The debt, its least cover in a year, and its cover over the loan's life."""
    return _ask(ledger.OF_DEBT, loan)


def taxed(
    loan: dict[str, Any], tax_rate: Floats, depreciation_years: Floats, tax_losses: Array
) -> dict[str, Any]:
    """The same with the terms of its tax."""
    return loan | {
        "tax_rate": tax_rate,
        "depreciation_years": depreciation_years,
        "refund": tax_losses == "refund",
    }


def equity_figures(taxed: dict[str, Any], equity_rate: Floats) -> tuple[Floats, ...]:
    """NPV and IRR of the owner's cash flow."""
    return _ask(ledger.OF_EQUITY, taxed | {"rate": equity_rate})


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
    project: dict[str, Any] = {"appraised_value": appraised_value, "prices": prices, "payments": payments}
    project |= {"lifespan": lifespan, "years_to_build": years_to_build}
    return equity_figures(taxed(project, tax_rate, depreciation_years, tax_losses), discount_rate)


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
    record = np.arange(yearly_wetness[..., 0].size).reshape(yearly_wetness.shape[:-1])
    dry = {"p90": dry_year(yearly_wetness), "driest": driest_run, "record": record}
    return _ask(ledger.OF_DRY_YEARS, loan | dry, yearly_wetness)


def sure_breach(min_dscr: Floats) -> Floats:
    """That chance where all years are alike."""
    return np.where(min_dscr < 1, 1.0, 0.0)
