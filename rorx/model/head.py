"""Net head: the one definition. Flows are in m³/s, through all units together; heads and lengths are in m.

    net head = gross head − upstream losses − outlet loss        (Yildiz 2015, equations 2.3 and 2.4)

A function under `@upstream_loss` takes part in every result. Its arguments are named as the study's
parameters, besides `flow` and `conduits`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rorx.model.arrays import Floats
from rorx.model.hydraulics import Conduit, conduit_loss
from rorx.model.terms import Terms, arguments, call

upstream_loss = Terms()
SUPPLIED = ("flow", "conduits")  # the arguments of a loss that are not parameters


@upstream_loss
def lumped_loss(flow: Floats, loss_coefficient: Floats) -> Floats:
    """k Q², with k in s²/m⁵: for a waterway that is known only by its measured loss."""
    return loss_coefficient * flow**2


@upstream_loss
def penstock_loss(
    flow: Floats,
    penstock_length: Floats,
    penstock_diameter: Floats,
    penstock_roughness: Floats,
    minor_loss: Floats,
) -> Floats:
    """Friction and local losses in a round pipe (Yildiz 2015, equations 2.5 and 2.6)."""
    area = np.pi / 4 * penstock_diameter**2
    return conduit_loss(
        Conduit(penstock_length, area, penstock_diameter, penstock_roughness, minor_loss), flow
    )


@upstream_loss
def headrace_loss(flow: Floats, conduits: Sequence[Conduit]) -> Floats | float:
    """The same in the study's further conduits above the turbines (Bragalli et al. 2023, equation 21)."""
    return sum(conduit_loss(conduit, flow) for conduit in conduits if not conduit.downstream)


def upstream(flow: Floats, conduits: Sequence[Conduit], parameters: Mapping[str, Any]) -> Floats:
    """The sum of the upstream losses. One whose parameters the study leaves open takes no part."""
    values = {**parameters, "flow": flow, "conduits": conduits}
    present = (loss for loss in upstream_loss if all(name in values for name in arguments(loss)))
    return sum((call(loss, values) for loss in present), np.zeros(flow.shape))


def outlet(
    flow: Floats,
    conduits: Sequence[Conduit],
    reaction: bool,
    jet_height: Floats | float,
    tailwater: Floats | float,
) -> Floats:
    """Head lost below the runner (Bragalli et al. 2023, equations 3-10; Yildiz 2015, equation 2.4).

    A reaction unit loses the downstream conduits and the `tailwater`. An impulse runner turns in air, so it
    loses the height of its jet, or the tailwater where that stands higher.
    """
    start = np.zeros(flow.shape)
    if not reaction:
        return start + np.maximum(jet_height, tailwater)
    return sum((conduit_loss(conduit, flow) for conduit in conduits if conduit.downstream), start) + tailwater


def net_head(gross_head: Floats | float, upstream_loss: Floats, outlet_loss: Floats) -> Floats:
    """Never below 0."""
    return np.maximum(gross_head - upstream_loss - outlet_loss, 0)


def penstock_diameter(max_flow: Floats, penstock_velocity: Floats) -> Floats:
    """That in which the most flow has this velocity, in m/s."""
    return np.sqrt(4 * max_flow / (np.pi * penstock_velocity))
