"""The periods by which energy is summed. The year is one kind, and the calendar month another."""

from dataclasses import dataclass

import numpy as np

from rorx.model.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Periods:
    """A division of a record's steps. The steps of one period need not follow each other."""

    labels: Array
    index: Array  # each step's place in `labels`; -1 where it counts in none
    repeats: int = 1  # how often each period comes round; its sum is the mean over those times

    def total(self, amounts: Floats) -> Floats:
        """Each period's sum of the steps' amounts."""
        return np.bincount(self.index + 1, amounts, self.labels.size + 1)[1:] / self.repeats


def calendar_month(times: Array) -> Array:
    """From 1 for January to 12."""
    return times.astype("datetime64[M]").astype(np.int64) % 12 + 1


def months(times: Array, years: Periods) -> Periods:
    """The twelve calendar months of the mean kept year."""
    return Periods(
        np.arange(1, 13), np.where(years.index < 0, -1, calendar_month(times) - 1), years.labels.size
    )
