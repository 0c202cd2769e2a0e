"""From the recorded flow to the flow that the intake takes: the one definition. Flows are in m³/s."""

from dataclasses import dataclass

import numpy as np

from rorx.model.arrays import Floats, ratio
from rorx.model.kernels.constants import TOLERANCE


def spread_flows(flow: Floats | float, median: Floats | float, flow_spread: Floats | float) -> Floats:
    """m (Q / m)^spread about the median m: above 1, lower droughts and higher floods. This project's stress test."""
    if np.all(flow_spread == 1):
        return np.asarray(flow)
    return np.where(flow_spread == 1, flow, median * (flow / median) ** flow_spread)


def permitted(river: Floats, environmental: Floats, share: Floats, min_share: Floats) -> Floats:
    """What may be taken (Yildiz 2015, equation 2.2, with the two shares that permits add)."""
    return np.minimum((1 - share) * np.maximum(river - environmental, 0), (1 - min_share) * river)


def river_for(
    offered: Floats, environmental: Floats, share: Floats | float, min_share: Floats | float
) -> Floats:
    """The inverse of `permitted`."""
    return np.maximum(environmental + offered / (1 - share), offered / (1 - min_share))


def bend(environmental: Floats, share: Floats, min_share: Floats) -> Floats:
    """The river's flow above which `min_share` is what stays; infinite where it never is."""
    return np.fmin(ratio((1 - share) * environmental, np.maximum(min_share - share, 0)), np.inf)


@dataclass(frozen=True, eq=False)
class Intake:
    """How designs turn the record into available flow. Fields broadcast with the flows; absent limits are infinite."""

    scale: Floats  # area_ratio × flow_factor
    spread: Floats
    environmental: Floats
    capacity: Floats
    shutdown: Floats
    share: Floats  # of the flow above the environmental flow, which also stays in the river
    min_share: Floats  # of the river's flow, which stays at least

    def of(self, design: int | slice) -> "Intake":
        """That of one design of a block, or of some."""
        return Intake(*(values[design] for values in vars(self).values()))

    def river(self, recorded: Floats | float, median: Floats | float) -> Floats:
        """The river's flow at the site. `median` is that of the record's positive flows."""
        return self.scale * spread_flows(recorded, median, self.spread)

    def recorded(self, river: Floats, median: float) -> Floats:
        """The inverse of `river`."""
        return spread_flows(river / self.scale, median, 1 / self.spread)

    @property
    def closes_above(self) -> Floats:
        return self.shutdown * (1 + TOLERANCE)

    def permitted(self, river: Floats) -> Floats:
        return permitted(river, self.environmental, self.share, self.min_share)

    def offered(self, river: Floats) -> Floats:
        """What is permitted, and nothing in a shutdown."""
        return np.where(river > self.closes_above, 0, self.permitted(river))

    def available(self, river: Floats) -> Floats:
        """The offered flow, as far as the intake takes it."""
        return np.minimum(self.offered(river), self.capacity)

    def greatest_offer(self, recorded_peak: Floats | float, median: Floats | float) -> Floats:
        """The most that can be on offer in a record with this peak."""
        return self.offered(np.minimum(self.river(recorded_peak, median), self.shutdown))
