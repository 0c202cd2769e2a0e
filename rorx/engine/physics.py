"""The steps that look at a plant or a river. They take arrays of any shape and work in blocks of designs."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

import numpy as np

from rorx.engine.block import Block, blocks
from rorx.errors import InputError
from rorx.model import costs, energy, hydrology, starts, storage
from rorx.model.arrays import Array, Floats
from rorx.model.dispatch import power_curves
from rorx.model.hydrology import DAY
from rorx.model.kernels.constants import HOUR
from rorx.model.operation import Operation
from rorx.model.plant import setting
from rorx.model.power_curve import peak_power


def _blockwise(function: Callable[..., Sequence[Array]]) -> Callable[..., tuple[Array, ...]]:
    @wraps(function)
    def step(*given: Any, **values: Array) -> tuple[Array, ...]:
        """`given` is the function's further arguments, and then the study's `Inputs`."""
        *options, inputs = given
        shape = np.broadcast_shapes(*{v.shape for v in values.values()})
        results: list[Array] = []
        for where, block in blocks(inputs, values):
            parts = function(block, *options)
            results = results or [np.empty((math.prod(shape), *p.shape[1:]), p.dtype) for p in parts]
            for result, part in zip(results, parts, strict=True):
                result[where] = part
        return tuple(result.reshape(shape + result.shape[1:]) for result in results)

    return step


def _stacked(rows: Iterable[Sequence[Any]]) -> Iterator[Array]:
    return map(np.array, zip(*rows, strict=True))


def _by_unit(values: Array, width: int) -> Floats:
    wide = np.full((values.shape[0], width), np.nan)
    wide[:, : values.shape[1]] = values
    return wide


@_blockwise
def reserved_flow(block: Block) -> Sequence[Array]:
    return [block.permit.typical(block.river.statistics, block.each("area_ratio"))]


@_blockwise
def exceeded_flow(block: Block) -> Sequence[Array]:
    flow = hydrology.exceeded(block.river.statistics, block.each("design_exceedance")) * block.each(
        "area_ratio"
    )
    if not flow.all():
        raise InputError(
            f"the river is dry at design_exceedance = {block.each('design_exceedance').max():g}. Use a smaller one."
        )
    return [flow]


@_blockwise
def share_of_mean_flow(block: Block) -> Sequence[Array]:
    return [block.each("design_flow_ratio") * block.each("area_ratio") * block.river.statistics.mean]


@_blockwise
def flow_for_maximum(block: Block) -> Sequence[Array]:
    unit = replace(block, values={**block.values, "design_flow": np.ones((1, 1))})
    return [block.each("max_flow") / unit.plant.high.sum(axis=1)]


@_blockwise
def daily_volume(block: Block) -> Sequence[Array]:
    return [block.each("area_ratio") * (block.river.statistics.mean * DAY)]


@_blockwise
def year_hours(block: Block) -> Sequence[Array]:
    return [np.full(block.count, block.river.series.mean_year(block.river.series.hours.sum()))]


@_blockwise
def flow_limits(block: Block, width: int) -> Sequence[Array]:
    plant = block.plant
    flows = np.stack([plant.each(flow) for flow in plant.unit_flows], axis=1)
    return plant.low.min(axis=1), plant.high.sum(axis=1), _by_unit(flows, width)


@_blockwise
def design_head(block: Block, width: int) -> Sequence[Array]:
    return [_by_unit(np.stack([block.plant.each(head) for head in block.plant.design_heads], axis=1), width)]


@_blockwise
def penstock_velocity(block: Block) -> Sequence[Array]:
    return [block.plant.penstock_velocity()]


@_blockwise
def head_loss_share(block: Block) -> Sequence[Array]:
    return [block.plant.head_loss_share()]


@_blockwise
def speeds(block: Block, width: int) -> Sequence[Array]:
    units = setting(block.plant, block.values["altitude"], block.values["grid_frequency"])
    excavation = np.nan_to_num(-units["suction_head"]).max(axis=1, initial=0) + 0.0
    by_unit = [_by_unit(units[name], width) for name in ("speed", "specific_speed", "suction_head", "geared")]
    return units["feasible"].all(axis=1), excavation, *by_unit


@_blockwise
def correlated_cost(block: Block) -> Sequence[Array]:
    return [costs.equipment_correlation(block.plant)]


@_blockwise
def tabled_price(block: Block) -> Sequence[Array]:
    return [costs.tabled_price(block.inputs.plant_tables.penstock_prices, block.each("penstock_diameter"))]


@_blockwise
def capacity(block: Block) -> Sequence[Array]:
    reserved = block.each("reserved_flow", 0) if block.monthly is None else block.monthly.min(axis=1)
    return [
        peak_power(
            power_curves(block.plant, block.each("intake_capacity", np.inf), reserved),
            block.plant.follows_river,
        )
    ]


def _production(block: Block) -> energy.Production:
    record, environmental = block.river.ranked(block.permit.seasons), block.by_season
    # A part's curves grow with the rating. The record's running sums are made anew for each part and spread, and
    # must not outweigh its designs.
    at_once = 128 // (1 + block.plant.tables.tailwater.flow.size // 1500)
    at_once = max(at_once, record.flow.size * np.unique(block.intake.spread).size // 160, 1)
    found = [
        energy.production(
            record, curves, block.intake.of(part), environmental[part], block.plant.follows_river
        )
        for part, curves in block.season_curves_in_parts(at_once)
    ]
    return energy.Production(*map(np.concatenate, zip(*found, strict=True)))


@_blockwise
def run_of_river(block: Block, with_peak: bool) -> Sequence[Array]:
    found, peak = _production(block), [peak_power(block.river_curves, False)] if with_peak else []
    return block.by_period("year", found.energy), block.by_period("year", found.value), *found[2:], *peak


@_blockwise
def drowned_days(block: Block) -> Sequence[Array]:
    return [energy.days_above(block.river.ranked(), block.intake, block.plant.drowned_above)]


@_blockwise
def no_gain(block: Block) -> Sequence[Array]:
    years = block.by_period("year", np.zeros((block.count, block.river.series.years.labels.size)))
    return years, years, np.zeros((block.count, 12))


@_blockwise
def river_starts(block: Block) -> Sequence[Array]:
    return [(block.river_starts() * block.unit_megawatts).sum(axis=1)]


@_blockwise
def tank_gain(block: Block, by_unit: bool) -> Sequence[Array]:
    """Energy and value by year, energy by month, and the rest of a `Gain`.

    With `by_unit`, the last two results are the starts of all units, and the MW that they start.
    """
    river, rule, units = block.river, block.values.get("tank_rule", "low_flow"), len(block.plant.kinds)
    if rule == "low_flow":
        gain = storage.low_flow(
            river.series, river.series.both, river.statistics.median, river.price_shape, block.tank_curves,
            block.intake, block.by_month, block.tanks, block.rests_above, units * (by_unit and units > 1),
        )  # fmt: skip
        each_unit = block.river_starts() + gain.unit_starts if gain.unit_starts.size else gain.starts[:, None]
    else:
        gain = storage.Gain(*_stacked(_gain_by_hour(block, design, rule) for design in range(block.count)))
        each_unit = gain.unit_starts
    counted = [each_unit.sum(axis=1), (each_unit * block.unit_megawatts).sum(axis=1)] if by_unit else []
    yearly = (block.by_period("year", values[:, :-12]) for values in gain[:2])
    return *yearly, gain.energy[:, -12:], *gain[2:-1], *counted


def _starts(block: Block, hours: Operation) -> Floats:
    series = block.river.series
    return series.mean_year(
        series.hours @ starts.unit_starts(hours.units, hours.run_seconds, len(block.plant.kinds))
    )


def _gain_by_hour(block: Block, design: int, rule: str) -> tuple[Any, ...]:
    series, tank, plain = (
        block.river.series,
        block.operate(design, rule),
        block.operate(design, "low_flow", 0),
    )
    extra = (tank.power - plain.power) * series.hours
    turbined = tank.turbine_flow * tank.run_seconds - plain.turbine_flow * plain.run_seconds
    running = (tank.power > 0).astype(float) - (plain.power > 0)
    totals = (
        series.mean_year((series.hours * total).sum()) for total in (turbined, running / 24, tank.starts)
    )
    peak = np.max(tank.power * HOUR / np.maximum(tank.run_seconds, 1), where=series.hours > 0, initial=0)
    by_period = series.both.total(extra), series.both.total(extra * block.river.price_shape)
    return *by_period, *totals, peak, _starts(block, tank)
