"""The periods by which energy is summed. The year is one kind, and the calendar month another."""

from dataclasses import dataclass

import numpy as np

from rorx.model.arrays import Array, Floats
from rorx.model.cached import cached_property


@dataclass(frozen=True, eq=False)
class Periods:
    """A division of a record's steps into parts, which need not be unbroken, and the periods made of them."""

    labels: Array
    index: Array  # each step's part; -1 where it counts in none
    shares: Floats | None = None  # of each part, in each period; by default the parts are the periods

    @property
    def parts(self) -> int:
        return self.labels.size if self.shares is None else len(self.shares)

    @cached_property
    def _terms(self) -> tuple[Array, Floats, Array]:
        """The parts and shares that make up each period in turn, and where each period's begin."""
        assert self.shares is not None
        given = self.shares.T != 0  # few are, since most parts go to one year and one month
        given[:, 0] |= ~given.any(axis=1)
        period, part = np.nonzero(given)
        return part, self.shares[part, period], np.searchsorted(period, np.arange(self.labels.size))

    def from_parts(self, sums: Floats) -> Floats:
        """From sums by part, along the last axis, to sums by period. No row depends on the others."""
        if self.shares is None:
            return sums
        if not self.shares.size:
            return sums @ self.shares
        part, share, first = self._terms
        return np.add.reduceat(sums.take(part, axis=-1) * share, first, axis=-1)

    def total(self, amounts: Floats) -> Floats:
        """Each period's sum of the steps' amounts."""
        return self.from_parts(np.bincount(self.index + 1, amounts, self.parts + 1)[1:].astype(float))


def calendar_month(times: Array) -> Array:
    """From 1 for January to 12."""
    return times.astype("datetime64[M]").astype(np.int64) % 12 + 1
