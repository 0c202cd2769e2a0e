"""Power curves: tabulate each unit and the head, then let a kernel share the water among the units."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from rorx.errors import InputError
from rorx.model import tracing
from rorx.model.arrays import Array, Floats
from rorx.model.hydraulics import GRAVITY, NO_TAILWATER
from rorx.model.kernels import adaptive, dispatch
from rorx.model.kernels.constants import TOLERANCE, USED
from rorx.model.kernels.sharing import RANGE
from rorx.model.kernels.units import CHART_LEVELS, HEAD_STEPS, LOAD_STEPS, SPEC, WEIR_LEVELS
from rorx.model.plant import Plant
from rorx.model.power_curve import Curves
from rorx.model.turbines import units_of

_HEAD_FLOWS = np.r_[0, np.maximum(np.linspace(0, 1, HEAD_STEPS + 1), 0.01)]  # shares of the most flow


def power_curves(
    plant: Plant, limit: Floats | float = np.inf, environmental: Floats | float = 0, top: Floats | float = 0
) -> Curves:
    """Power in kW is the greatest ρ g Σ q η(q) H(Σ q) over the units' flows q (Yildiz 2015, equation 2.1).

    The units take at most `limit`, and no more than the power limit needs. Where the tailwater follows the river,
    the river carries `environmental` besides the flow offered, and the curve reaches to an offered flow of `top`.
    """
    return _one_season(plant, plant.follows_river, limit, environmental, top)[0]


def seasonal_curves(
    plant: Plant, limit: Floats, environmental: Floats, bottom: Floats, top: Floats, at_once: int
) -> Iterator[tuple[Floats, Array, Floats]]:
    """The same under a river's tailwater, for so many designs at once. Their rows are overwritten by the next.

    A curve need hold only for offers from `bottom` on. The flows, rows and sizes are by season and design.
    """
    return _curves(plant, True, limit, environmental, (bottom, top), False, at_once)


def release_curves(plant: Plant, environmental: Floats) -> Curves:
    """Against the flow released from a tank. Water that the units leave stays there, and raises no tailwater."""
    return _one_season(plant, False, np.inf, environmental, 0)[0]


def unit_flows(plant: Plant, offered: Floats, environmental: Floats) -> Floats:
    """By design and unit, where each design is offered one flow."""
    curves, shares = _one_season(plant, plant.follows_river, offered, environmental, offered, shared=True)
    if np.isfinite(plant.power_limit).any() and not plant.follows_river:
        needed = curves.rows[np.arange(plant.count), curves.size - 1, USED]
        return _one_season(
            plant, False, np.where(needed > 0, needed, offered), environmental, 0, shared=True
        )[1]
    return shares


def _one_season(
    plant: Plant,
    drowns: bool,
    limit: Floats | float,
    environmental: Floats | float,
    top: Floats | float,
    shared: bool = False,
) -> tuple[Curves, Floats]:
    rows, size, shares = next(
        _curves(plant, drowns, limit, np.atleast_2d(environmental), (0, top), shared, plant.count)
    )
    return Curves(rows[0], size[0]), shares


def _curves(
    plant: Plant,
    drowns: bool,
    limit: Floats | float,
    environmental: Floats,
    offers: tuple[Floats | float, Floats | float],
    shared: bool,
    at_once: int,
) -> Iterator[tuple[Floats, Array, Floats]]:
    if plant.dispatch == "rules" and len(plant.kinds) > 2:
        raise InputError(f'dispatch = "rules" covers two units, not {plant.turbine_combo}. Use "optimal".')
    reach = np.zeros((len(environmental), plant.count), RANGE)
    reach["full"], reach["limit"] = plant.high.sum(axis=1), plant.each(plant.power_limit)
    reach["most"] = np.minimum(reach["full"], limit)
    reach["environmental"] = environmental if plant.follows_river else 0
    reach["bottom"], reach["top"] = offers if plant.follows_river else (0, 0)
    if drowns:
        reach["share"], reach["min_share"] = map(
            plant.each, (plant.environmental_share, plant.environmental_min_share)
        )
    leading, outflow = tracing.choose_guides(reach)
    tailwater = plant.tables.tailwater if plant.head_model == "variable" else NO_TAILWATER
    _check_tailrace(plant, outflow)

    groups = plant.groups
    leaders = [group[0] for group in groups]
    specs = _specs(plant, leaders)
    work = _work_tables(plant, leaders, outflow[:, None], specs)
    # Of three, two are of one kind and see the same head; the kernel pairs those first.
    reaction = [plant.head_model == "variable" and plant.kinds[j].reaction for j in leaders]
    odd = int(np.argmin([reaction.count(own) for own in reaction]))
    rating = np.stack([tailwater.flow, tailwater.head, tailwater.lowest_after])
    rules = plant.dispatch == "rules"
    if drowns or len(groups) < len(plant.kinds):
        stops = tracing.stops(specs, rating, reach, leading, drowns)
        return adaptive.curves(
            specs, work, rating, reach, leading, stops, odd, rules, groups, drowns, shared, at_once
        )
    rows, size, shares = dispatch.curves(specs, work, rating, reach[0], odd, rules)
    return iter([(rows[None], size[None], shares)])


def _specs(plant: Plant, units: list[int]) -> Array:
    """By design and for these units. `Plant.head` becomes the head at no flow, and the further loss over flow²."""
    specs = np.zeros((plant.count, len(units)), SPEC)
    specs["low"], specs["high"] = plant.low[:, units] * (1 - TOLERANCE), plant.high[:, units]
    if plant.head_model == "constant":
        for own, j in zip(specs.T, units, strict=True):
            own["static_head"] = plant.each(plant.nominal(j))
        return specs
    flow = plant.high.sum(axis=1, keepdims=True) * _HEAD_FLOWS
    upstream = plant.upstream_loss(flow)
    for own, j in zip(specs.T, units, strict=True):
        loss = upstream + plant.outlet_loss(j, flow, 0)
        own["static_head"] = plant.each(plant.gross_head - loss[:, :1])
        own["clearance"] = plant.each(plant.clearance(j))
        own["resistance"] = (loss[:, 1:] - loss[:, :1]) / flow[:, 1:] ** 2
        if plant.follows_river:
            own["design_fall"] = plant.each(plant.design_fall(j))
            own["least_fall"] = plant.each(plant.least_fall(j))
    return specs


@lru_cache(maxsize=64)
def _loads(least: float, most: float) -> Floats:
    return np.linspace(least**0.5, most**0.5, LOAD_STEPS + 1)[None] ** 2


def _work_tables(plant: Plant, units: list[int], outflow: Floats, specs: Array) -> Floats:
    """kW per m³/s and metre of head, by design, unit, head level and load. The levels go into `specs`."""
    charted, scale = any(plant.chart(j) for j in units), GRAVITY * plant.efficiency_factor
    levels = WEIR_LEVELS if plant.follows_river else CHART_LEVELS
    work = np.empty((*specs.shape, levels if charted else 1, LOAD_STEPS + 1))
    for place, j in enumerate(units):
        if place and units[place - 1] == j - 1 and plant.repeats(j) and not charted:
            work[:, place] = work[:, place - 1]
            continue
        kind, own = plant.kinds[j], specs[:, place]
        load = _loads(kind.min_load, kind.max_load)
        if plant.chart(j) is None:
            work[:, place] = (scale * plant.efficiency(j, load, plant.design_heads[j]))[:, None]
            continue
        heads = _chart_heads(plant, j, load * plant.unit_flows[j], outflow)
        # Where the tailwater falls, the heads at the least and the greatest flows do not bound the others.
        dip = np.max(plant.tables.tailwater.head - plant.tables.tailwater.lowest_after)
        ends = np.maximum(heads.min(axis=1) - dip, 0), np.minimum(heads.max(axis=1) + dip, own["static_head"])
        own["lowest_level"], own["highest_level"] = roots = np.sqrt(ends)
        for k, head in enumerate(np.linspace(roots[0], roots[1], levels)[..., None] ** 2):
            work[:, place, k] = scale * plant.efficiency(j, load, head)
    return work


def _chart_heads(plant: Plant, unit: int, flow: Floats, outflow: Floats) -> Floats:
    """The heads that a unit meets alone, and with the others at their maximum. Its chart must cover them."""
    chart = plant.chart(unit)
    assert chart is not None
    flow = np.broadcast_to(flow, (plant.count, flow.shape[1]))
    flood = np.minimum(outflow, plant.drowning_flow(unit) * (1 - TOLERANCE))
    most = plant.max_flows(flood)
    drowned, others = np.minimum(flow, most[unit]), sum(most) - most[unit]
    heads = np.hstack([plant.head(unit, flow), plant.head(unit, drowned + others, flood)])
    flow = np.hstack([flow, drowned])
    outside = np.isnan(chart.efficiency(flow, heads))
    if outside.any():
        q, h = flow[outside][0], heads[outside][0]
        speed, unit_flow = chart.unit_values(q, h)
        raise InputError(
            f"the hill chart of {units_of(plant.turbine_combo)[unit]!r} does not reach {q:.3g} m³/s at "
            f"{h:.3g} m (unit speed {speed:.4g}, unit flow {unit_flow:.3g}), and is never extrapolated. "
            "Extend the chart, or narrow min_load and max_load"
            + (", or raise min_head." if plant.follows_river else ".")
        )
    return heads


def _check_tailrace(plant: Plant, outflow: Floats) -> None:
    capacity = plant.tables.tailwater.capacity
    if outflow.max() > capacity * (1 + TOLERANCE):
        whose = "river brings" if plant.follows_river else "turbines discharge"
        remedy = "set shutdown_flow" if plant.follows_river else "lower design_flow"
        raise InputError(
            f"[site.tailrace] carries at most {capacity:.4g} m³/s, but the {whose} up to "
            f"{outflow.max():.4g} m³/s. Enlarge or steepen the channel, or {remedy}."
        )
