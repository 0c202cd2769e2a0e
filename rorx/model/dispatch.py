"""Power curves: tabulate each unit and the head, then let a kernel share the water among the units."""

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Floats
from rorx.model.hydraulics import GRAVITY, NO_TAILWATER
from rorx.model.kernels import dispatch as compiled
from rorx.model.kernels.constants import TOLERANCE
from rorx.model.kernels.units import CHART_LEVELS, HEAD_STEPS, LOAD_STEPS
from rorx.model.plant import Plant
from rorx.model.power_curve import Curves

_HEAD_FLOWS = np.r_[0, np.maximum(np.linspace(0, 1, HEAD_STEPS + 1), 0.01)]  # shares of the most flow


def power_curves(
    plant: Plant, limit: Floats | float = np.inf, environmental: Floats | float = 0, top: Floats | float = 0
) -> tuple[Curves, Floats]:
    """Each design's power curve, and each unit's flow at the curve's upper end.

    Power in kW is the greatest ρ g Σ q η(q) H(Σ q) over the units' flows q (Yildiz 2015, equation 2.1).
    The units take at most `limit`. Where the tailwater follows the river, the river carries `environmental`
    besides the flow offered, and the curve reaches to an offered flow of `top`.
    """
    units = len(plant.kinds)
    if plant.dispatch == "rules" and units > 2:
        raise InputError(f'dispatch = "rules" covers two units, not {plant.turbine_combo}. Use "optimal".')
    reach = np.empty(plant.count, compiled.RANGE)
    reach["most"] = most = np.minimum(plant.high.sum(axis=1), limit)
    reach["environmental"] = environmental
    reach["top"] = np.maximum(top, most) if plant.follows_river else most
    outflow = reach["top"] + environmental if plant.follows_river else most
    _check_tailrace(plant, outflow)

    work, levels = _work_tables(plant, outflow[:, None])
    drowns = np.array([plant.head_model == "variable" and kind.reaction for kind in plant.kinds])
    tail = plant.tables.tailwater if drowns.any() else NO_TAILWATER
    clearance = np.where(drowns, 0, np.full(plant.low.shape, np.inf))
    # Of three units, two are of one kind and see the same head; the kernel pairs those first.
    odd = int(np.argmin([np.sum(drowns == d) for d in drowns]))
    rows, size, shares = compiled.curves(
        plant.low * (1 - TOLERANCE), plant.high, work, levels, *_head_tables(plant), clearance,
        np.stack([tail.flow, tail.head]), reach, odd, plant.dispatch == "rules", plant.follows_river,
    )  # fmt: skip
    return Curves(rows, size), shares


def _head_tables(plant: Plant) -> tuple[Floats, Floats]:
    """`Plant.head` for the kernel, tailwater aside: the head at no flow, and the further loss over flow²."""
    static = np.empty(plant.low.shape)
    resistance = np.zeros((*plant.low.shape, HEAD_STEPS + 1))
    if plant.head_model == "constant":
        for j in range(len(plant.kinds)):
            static[:, j] = plant.each(plant.nominal(j))
        return static, resistance
    flow = plant.high.sum(axis=1, keepdims=True) * _HEAD_FLOWS
    upstream = plant.upstream_loss(flow)
    for j in range(len(plant.kinds)):
        loss = upstream + plant.outlet_loss(j, flow, 0)
        static[:, j] = plant.each(plant.gross_head - loss[:, :1])
        resistance[:, j] = (loss[:, 1:] - loss[:, :1]) / flow[:, 1:] ** 2
    return static, resistance


def _work_tables(plant: Plant, outflow: Floats) -> tuple[Floats, Floats]:
    """kW per m³/s and metre of head, by design, unit, head level and load; and the lowest and highest level."""
    charted = any(plant.chart(j) for j in range(len(plant.kinds)))
    work = np.empty((*plant.low.shape, CHART_LEVELS if charted else 1, LOAD_STEPS + 1))
    levels = np.zeros((*plant.low.shape, 2))
    for j, kind in enumerate(plant.kinds):
        load = np.linspace(kind.min_load**0.5, kind.max_load**0.5, LOAD_STEPS + 1)[None] ** 2
        if plant.chart(j) is None:
            work[:, j] = (GRAVITY * plant.efficiency(j, load, plant.design_heads[j]))[:, None]
            continue
        heads = _chart_heads(plant, j, load * plant.unit_flows[j], outflow)
        levels[:, j] = np.stack([heads.min(axis=1), heads.max(axis=1)], axis=1)
        for k, head in enumerate(np.linspace(levels[:, j, :1], levels[:, j, 1:], CHART_LEVELS)):
            work[:, j, k] = GRAVITY * plant.efficiency(j, load, head)
    return work, levels


def _chart_heads(plant: Plant, unit: int, flow: Floats, outflow: Floats) -> Floats:
    """The heads that a unit meets alone, and with the others at their maximum. Its chart must cover them."""
    chart = plant.chart(unit)
    assert chart is not None
    flow = np.broadcast_to(flow, (plant.count, flow.shape[1]))
    others = (plant.high.sum(axis=1) - plant.high[:, unit])[:, None]
    heads = np.hstack([plant.head(unit, flow), plant.head(unit, flow + others, outflow)])
    flow = np.hstack([flow, flow])
    outside = np.isnan(chart.efficiency(flow, heads))
    if outside.any():
        q, h = flow[outside][0], heads[outside][0]
        speed, unit_flow = chart.unit_values(q, h)
        raise InputError(
            f"the hill chart of {plant.turbine_combo.split('+')[unit]!r} does not reach {q:.3g} m³/s at "
            f"{h:.3g} m (unit speed {speed:.4g}, unit flow {unit_flow:.3g}), and is never extrapolated. "
            "Extend the chart, or narrow min_load and max_load"
            + (", or set shutdown_flow." if plant.follows_river else ".")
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
