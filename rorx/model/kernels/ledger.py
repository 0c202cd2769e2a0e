"""The books of a financed project, year by year: the one definition of debt, tax and the owner's cash flow.

Money is nominal, in the study's currency. A book has the `ROWS`, and the years from the start of construction.
Flows fall at the ends of years, and debt cover is before tax.
"""

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.kernels.jit import helper, inlined, kernel, whole
from rorx.model.kernels.returns import LANES, SCRATCH, fill, solve_lanes

GIVEN = ("revenue", "running", "investment", "renewal", "residual")  # the rest follows from these
ROWS = (
    *GIVEN,
    "available",
    "drawn",
    "service",
    "interest",
    "balance",
    "spent",
    "depreciation",
    "tax",
    "equity",
)
(
    _REVENUE, _RUNNING, _INVESTMENT, _RENEWAL, _RESIDUAL, _AVAILABLE, _DRAWN, _SERVICE, _INTEREST, _BALANCE, _SPENT,
    _DEPRECIATION, _TAX, _EQUITY,
) = range(len(ROWS))  # fmt: skip

# A scenario's numbers, named as the study's parameters, each with the value at which it plays no part. `lifespan`
# includes construction. `p90` and `driest` are shares of the mean revenue, and `record` is a row of `wetness`.
TERMS = {
    "lifespan": 1, "years_to_build": 0, "debt_share": 0, "interest_rate": 0, "loan_years": 1, "grace_years": 0,
    "sculpted": 0, "equal_principal": 0, "target_dscr": 1, "tax_rate": 0, "depreciation_years": 1, "refund": 0,
    "rate": 0, "p90": 1, "driest": 1, "record": 0,
}  # fmt: skip
(
    _LIFESPAN, _BUILD, _SHARE, _INTEREST_RATE, _YEARS, _GRACE, _SCULPTED, _EQUAL, _TARGET, _TAX_RATE, _WRITE_OFF,
    _REFUND, _RATE, _P90, _DRIEST, _RECORD,
) = range(len(TERMS))  # fmt: skip
OF_DEBT, OF_DRY_YEARS, OF_EQUITY = range(3)  # the questions that are asked of a book


@kernel
def lend(book: Floats, terms: Floats) -> tuple[float, float, float]:
    """Fill in what is available for debt service, what is drawn, and the service.

    Gives the debt at the start of operation, the interest during construction in it, and its cover over its life.
    """
    life, build, rate = int(terms[_LIFESPAN]), int(terms[_BUILD]), terms[_INTEREST_RATE]
    end = min(build + int(terms[_YEARS]), life)
    graced = min(build + int(terms[_GRACE]), end - 1)
    invested = swollen = 0.0
    for t in range(build + 1):
        invested, swollen = invested + book[_INVESTMENT, t], swollen * (1 + rate) + book[_INVESTMENT, t]
    swelling = swollen / invested if invested else 1.0
    for t in range(life + 1):
        book[_AVAILABLE, t] = book[_REVENUE, t] - (book[_RUNNING, t] + book[_RENEWAL, t])
        book[_SERVICE, t] = book[_DRAWN, t] = 0.0

    # The service of the years of repayment, at first up to a factor, and the debt that it would repay.
    repays = worth = 0.0
    poorest, back = np.inf, 1 / (1 + rate)
    for t in range(end, build, -1):
        worth, spare = (worth + book[_AVAILABLE, t]) * back, max(book[_AVAILABLE, t], 0.0)
        if t > graced:
            falling = 1 + rate * (end - t + 1) * terms[_EQUAL]
            book[_SERVICE, t] = spare / terms[_TARGET] if terms[_SCULPTED] else falling
            repays = (repays + book[_SERVICE, t]) * back
        else:
            poorest = min(poorest, spare)
    debt = terms[_SHARE] * max(invested, 0.0) * swelling
    if terms[_SCULPTED]:  # it also keeps its cover in the years of grace
        debt = min(min(debt, repays), poorest / (terms[_TARGET] * rate) if rate else np.inf)
    factor = debt / repays if repays > 0 else 0.0
    for t in range(build + 1, end + 1):
        book[_SERVICE, t] = book[_SERVICE, t] * factor if t > graced else debt * rate
    for t in range(build + 1 if invested else 0):
        book[_DRAWN, t] = book[_INVESTMENT, t] * (debt / swollen)
    return debt, debt - debt / swelling, worth / debt if debt else np.nan


@kernel
def settle(book: Floats, terms: Floats, capitalised: float) -> None:
    """After `lend`, fill in the rest. The interest during construction, `capitalised`, is written off too.

    Depreciation starts in the year after each outlay. A loss is refunded at once, or set against the next profits. A
    residual value is not taxed.
    """
    life, build, span = int(terms[_LIFESPAN]), int(terms[_BUILD]), int(terms[_WRITE_OFF])
    end, rate, yearly = min(build + int(terms[_YEARS]), life), terms[_INTEREST_RATE], 1 / terms[_WRITE_OFF]
    owed = earned = taxed = 0.0
    outlay = capitalised
    for t in range(life + 1):
        borrowed = book[_DRAWN, t] - book[_SERVICE, t]
        book[_INTEREST, t] = owed * rate if t > build else 0.0
        book[_BALANCE, t] = owed = owed * (1 + rate) + borrowed if t < end else 0.0
        written = (outlay if t > build else 0.0) - (book[_SPENT, t - 1 - span] if t > span else 0.0)
        outlay += book[_INVESTMENT, t] + book[_RENEWAL, t]
        book[_DEPRECIATION, t], book[_SPENT, t] = written * yearly, outlay if t >= build else 0.0
        profit = book[_REVENUE, t] - book[_RUNNING, t] - written * yearly - book[_INTEREST, t]
        earned += profit
        book[_TAX, t] = terms[_TAX_RATE] * (profit if terms[_REFUND] else max(earned - taxed, 0.0))
        taxed = max(taxed, earned)
        before_tax = book[_AVAILABLE, t] - (book[_INVESTMENT, t] + book[_RESIDUAL, t])
        book[_EQUITY, t] = before_tax + borrowed - book[_TAX, t]


@helper
def _least_cover(book: Floats, life: int, wetness: float) -> float:
    """Where the revenue is this share of the mean; NaN without debt service."""
    least = np.nan
    for t in range(life + 1):
        if book[_SERVICE, t] > 0:
            cover = (book[_AVAILABLE, t] + (wetness - 1) * book[_REVENUE, t]) / book[_SERVICE, t]
            least = least if least <= cover else cover
    return least


@inlined
def _breach(book: Floats, life: int, wetness: Floats) -> float:
    """The chance that some year's cover is below 1, if each is drawn from these shares of the mean revenue."""
    safe = 1.0
    for t in range(life + 1):
        if book[_SERVICE, t] > 0:
            needed = 1 + (book[_SERVICE, t] - book[_AVAILABLE, t]) / max(book[_REVENUE, t], 1e-9)
            enough = observed = 0
            for k in range(wetness.size):
                enough, observed = enough + (wetness[k] >= needed), observed + (wetness[k] == wetness[k])
            safe *= enough / observed
    return 1 - safe


@kernel
def _answer(
    question: int,
    streams: Array,
    table: Floats,
    wetness: Floats,
    scratch: Array,
    given: Floats,
    book: Floats,
    terms: Floats,
    found: Floats,
) -> None:
    s, total, years = scratch[0], table.shape[1], book.shape[1] - 1
    for start in range(0, total, LANES):
        count = min(LANES, total - start)
        for row in range(len(GIVEN)):
            fill(streams, whole(row), table, start, count, years, s, given[row])
        for i in range(count):
            for k in range(terms.size):
                terms[k] = table[k, start + i]
            life = int(terms[_LIFESPAN])
            for row in range(len(GIVEN)):
                for t in range(life + 1):
                    book[row, t] = given[row, t, i]
            debt, capitalised, cover = lend(book, terms)
            if question == OF_DEBT:
                found[0, start + i], found[2, start + i] = debt, cover
                found[1, start + i] = _least_cover(book, life, 1.0)
            elif question == OF_DRY_YEARS:
                found[0, start + i] = _least_cover(book, life, terms[_P90])
                found[1, start + i] = _least_cover(book, life, terms[_DRIEST])
                found[2, start + i] = _breach(book, life, wetness[int(terms[_RECORD])])
            else:
                settle(book, terms, capitalised)
                present, back = 0.0, 1 / (1 + terms[_RATE])
                # The revenue is no longer needed, and makes room for the cash flow.
                for t in range(life, -1, -1):
                    present, given[_REVENUE, t, i] = present * back + book[_EQUITY, t], book[_EQUITY, t]
                found[0, start + i] = present
        if question == OF_EQUITY:
            solve_lanes(given[_REVENUE], years, count, s, found[1, start:])


def answer(question: int, streams: Array, wetness: Floats, table: Floats) -> Floats:
    """Three figures for each scenario; of the equity, two. The table's first rows are the `TERMS`.

    The streams' groups are the rows of a book. `wetness` has rows of each observed year's revenue over the mean.
    """
    years, found = int(table[_LIFESPAN].max()) + 1, np.zeros((3, table.shape[1]))
    # So that a lane's years fall into different parts of the cache.
    given = np.zeros((len(GIVEN), years, LANES + 8))
    room = np.zeros(1, SCRATCH), given, np.zeros((len(ROWS), years)), np.zeros(len(TERMS))
    _answer(question, streams, table, wetness, *room, found)
    return found.T
