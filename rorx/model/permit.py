"""What a permit leaves in the river in each month. Flows are in m³/s at the site."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.hydrology import Statistics, environmental_flow


class Permit(NamedTuple):
    monthly: tuple[str, ...]  # from January; each a rule of `environmental_flow`
    closed: tuple[int, ...] = ()  # months in which the plant must stand

    def flows(self, record: Statistics, area_ratio: Floats) -> Floats:
        """With the months last. In a closed one, no flow is enough."""
        found = {rule: environmental_flow(rule, record, area_ratio) for rule in set(self.monthly)}
        by_month = np.stack([found[rule] for rule in self.monthly], axis=-1)
        return np.where(np.isin(np.arange(1, 13), self.closed), np.inf, by_month)

    @property
    def seasons(self) -> tuple[tuple[int, ...], ...]:
        """The open months, from 0, that share a rule."""
        open_ = [month for month in range(12) if month + 1 not in self.closed]
        rules = dict.fromkeys(self.monthly[month] for month in open_)
        return tuple(tuple(month for month in open_ if self.monthly[month] == rule) for rule in rules)

    def typical(self, record: Statistics, area_ratio: Floats) -> Floats:
        """The mean of the open months."""
        if len(set(self.monthly)) == 1:
            return environmental_flow(self.monthly[0], record, area_ratio)
        return self.flows(record, area_ratio)[..., ~np.isin(np.arange(1, 13), self.closed)].mean(axis=-1)


def permit(rule: str, rules: Mapping[str, Permit], closed_months: Collection[int]) -> Permit:
    """That of a value of `environmental_flow`: a study's own rule by its name, or the same all year."""
    own = rules.get(rule) or Permit((rule,) * 12)
    return own._replace(closed=tuple(sorted({*own.closed, *closed_months})))
