"""Power curves: tabulate each unit and the head, then let a kernel share the water among the units."""

import numpy as np

from rorx.errors import InputError
from rorx.model.arrays import Floats, flatten
from rorx.model.hydraulics import GRAVITY, NO_TAILWATER
from rorx.model.kernels import dispatch as dispatch_kernel
from rorx.model.kernels.dispatch import HEAD_STEPS, LOAD_STEPS
from rorx.model.plant import Plant
from rorx.model.power_curve import TOLERANCE, Curves

_CHART_LEVELS = 17  # heads at which a hill chart is tabulated


def power_curves(
    plant: Plant, limit: Floats | float = np.inf, environmental: Floats | float = 0, top: Floats | float = 0
) -> tuple[Curves, Floats]:
    """Each design's power curve, and each unit's flow at the curve's upper end.

    The units take at most `limit`. Where the tailwater follows the river, the river carries `environmental`
    besides the flow offered, and the curve reaches to an offered flow of `top`.
    """
    units = len(plant.kinds)
    if plant.dispatch == "rules" and units > 2:
        raise InputError(f'dispatch = "rules" covers two units, not {plant.turbine_combo}. Use "optimal".')
    most = np.minimum(plant.high.sum(axis=1), limit)
    _, flows = flatten(most, environmental, np.maximum(top, most) if plant.follows_river else most)
    outflow = flows[2] + flows[1] if plant.follows_river else most
    _check_tailrace(plant, outflow)

    static, resistance = _head_tables(plant)
    work, levels = _work_tables(plant, outflow[:, None])
    variable = plant.head_model == "variable"
    drowns = np.array([variable and kind.reaction for kind in plant.kinds])
    tail = plant.plant_tables.tailwater if drowns.any() else NO_TAILWATER
    # Of three units, two are of one kind and see the same head; the kernel pairs those first.
    odd = int(np.argmin([np.sum(drowns == d) for d in drowns]))
    rows, size, shares = dispatch_kernel.curves(
        plant.low * (1 - TOLERANCE),
        plant.high,
        work,
        levels,
        static,
        resistance,
        drowns,
        np.stack([tail.flow, tail.head]),
        flows,
        odd,
        plant.dispatch == "rules",
        plant.follows_river,
    )
    return Curves(rows, size), shares


def _head_tables(plant: Plant) -> tuple[Floats, Floats]:
    """Each unit's head at no flow, tailwater aside; and its loss / flow², which is nearly constant."""
    static = np.empty(plant.low.shape)
    resistance = np.zeros((*plant.low.shape, HEAD_STEPS + 1))
    if plant.head_model == "constant":
        for j in range(len(plant.kinds)):
            static[:, j] = plant.each(plant.nominal(j))
        return static, resistance
    flow = plant.high.sum(axis=1, keepdims=True) * np.maximum(np.linspace(0, 1, HEAD_STEPS + 1), 0.01)
    upstream = plant.resistance(flow, downstream=False)
    for j, kind in enumerate(plant.kinds):
        jet = 0 if kind.reaction else plant.downstream_loss(j, np.zeros((1, 1)))
        static[:, j] = plant.each(plant.gross_head - jet)
        resistance[:, j] = upstream + plant.resistance(flow, downstream=True) if kind.reaction else upstream
    return static, resistance


def _work_tables(plant: Plant, outflow: Floats) -> tuple[Floats, Floats]:
    """kW per m³/s and metre of head, by design, unit, head level and load; and the lowest and highest level."""
    charted = any(plant.chart(j) for j in range(len(plant.kinds)))
    work = np.empty((*plant.low.shape, _CHART_LEVELS if charted else 1, LOAD_STEPS + 1))
    levels = np.zeros((*plant.low.shape, 2))
    for j, kind in enumerate(plant.kinds):
        load = np.linspace(kind.min_load**0.5, kind.max_load**0.5, LOAD_STEPS + 1)[None] ** 2
        if plant.chart(j) is None:
            work[:, j] = (GRAVITY * plant.efficiency(j, load, plant.design_heads[j]))[:, None]
            continue
        heads = _chart_heads(plant, j, load * plant.unit_flows[j], outflow)
        levels[:, j] = np.stack([heads.min(axis=1), heads.max(axis=1)], axis=1)
        for k, head in enumerate(np.linspace(levels[:, j, :1], levels[:, j, 1:], _CHART_LEVELS)):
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
    capacity = plant.plant_tables.tailwater.capacity
    if outflow.max() > capacity * (1 + TOLERANCE):
        whose = "river brings" if plant.follows_river else "turbines discharge"
        remedy = "set shutdown_flow" if plant.follows_river else "lower design_flow"
        raise InputError(
            f"[site.tailrace] carries at most {capacity:.4g} m³/s, but the {whose} up to "
            f"{outflow.max():.4g} m³/s. Enlarge or steepen the channel, or {remedy}."
        )
