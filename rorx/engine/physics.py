"""The steps that look at a plant or a river. They take arrays of any shape and work in blocks of designs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model import costs, energy, hydrology, starts, storage
from rorx.model.arrays import Array, Floats, by_design
from rorx.model.dispatch import power_curves, release_curves
from rorx.model.hydrology import DAY
from rorx.model.intake import Intake
from rorx.model.kernels.constants import HOUR
from rorx.model.kernels.operation import Tank
from rorx.model.limits import MAX_UNITS
from rorx.model.operation import Operation, operate
from rorx.model.periods import Periods
from rorx.model.plant import Plant, setting
from rorx.model.power_curve import Curves, look_up, peak_power
from rorx.study.inputs import Inputs, River

_BLOCK = 512  # designs at a time; their tables stay in the processor's cache
_PLANT_FIELDS = {field.name for field in fields(Plant)}


def intake_of(value: Callable[[str, float], Any]) -> Intake:
    """`value` gives a parameter by its name, or else the stand-in for one that plays no part."""
    return Intake(
        scale=value("area_ratio", np.nan) * value("flow_factor", np.nan),
        spread=value("flow_spread", np.nan),
        environmental=value("reserved_flow", np.nan),
        capacity=value("intake_capacity", np.inf),
        shutdown=value("shutdown_flow", np.inf),
    )


@dataclass(frozen=True, eq=False)
class Block:
    """Designs that share every choice made in words, and their river. Numbers are columns, as `Plant` takes them."""

    inputs: Inputs
    count: int
    values: Mapping[str, Any]

    def each(self, name: str, absent: float = np.nan) -> Floats:
        return by_design(self.values.get(name, absent), self.count)

    @cached_property
    def river(self) -> River:
        river, variation = self.inputs.rivers[self.values["record"]], self.values.get("daily_variation")
        return river if variation is None else river.with_variation(float(np.ravel(variation)[0]))

    @cached_property
    def plant(self) -> Plant:
        own = {name: value for name, value in self.values.items() if name in _PLANT_FIELDS}
        return Plant(self.inputs.plant_tables, self.count, parameters=self.values, **own)

    @cached_property
    def intake(self) -> Intake:
        return intake_of(self.each)

    @cached_property
    def tanks(self) -> storage.Tanks:
        run, rest = self.each("min_run_minutes", 1) * 60, self.each("min_rest_minutes", 0) * 60
        if np.any(run + rest > HOUR):
            raise InputError(
                "min_run_minutes and min_rest_minutes add up to more than the hourly step. Shorten one."
            )
        q_min, q_design, q_max = self.plant.first_unit
        volumes = self.each("tank_volume", 0), self.each("initial_volume", 0)
        return storage.Tanks(*volumes, run, rest, q_min, q_design, q_max, self.plant.high.sum(axis=1))

    @cached_property
    def unit_megawatts(self) -> Floats:
        """By design and unit."""
        return (
            np.stack(
                [self.plant.each(self.plant.rated_power(j)) for j in range(len(self.plant.kinds))], axis=1
            )
            / 1000
        )

    @cached_property
    def start_costs(self) -> Floats:
        """By design and unit, in kWh at the price for which the tank's operator plans."""
        return (
            self.unit_megawatts
            * (self.each("start_cost", 0) / np.maximum(self.each("planning_price", 1), 1e-9))[:, None]
        )

    def river_starts(self) -> Floats:
        """A year, by design and unit, tank aside."""
        river, units = self.river, len(self.plant.kinds)
        return starts.on_river(
            river.series, river.statistics.median, river.price_shape, self.river_curves(), self.intake, units
        )

    def river_curves(self) -> Curves:
        """Against the river's flow less the environmental flow."""
        intake, top = self.intake, np.zeros(self.count)
        if self.plant.follows_river:
            top = intake.greatest_offer(self.river.statistics.ascending[-1], self.river.statistics.median)
        return power_curves(self.plant, intake.capacity, intake.environmental, top)[0]

    def tank_curves(self) -> Curves:
        """Against the flow released from the tank, which the intake does not limit."""
        if self.plant.follows_river and self.values.get("tank_rule", "low_flow") != "low_flow":
            raise InputError(
                'tailwater_follows = "river" works only with tank_rule = "low_flow". Change one.'
            )
        return release_curves(self.plant, self.intake.environmental)

    @property
    def rests_above(self) -> Floats:
        """The river's flow above which a weir plant rests, even if its tank holds water."""
        shutdown = self.intake.closes_above if self.plant.follows_river else np.inf
        return np.minimum(self.plant.drowned_above, shutdown)

    def river_flow(self, design: int) -> Floats:
        """One design's river, step by step."""
        return self.intake.of(design).river(self.river.series.flow, self.river.statistics.median)

    def on_river(self, design: int, curves: Curves, river: Floats) -> Floats:
        """One design's power, turbined flow and running units in each step, tank aside, from its `river_curves`."""
        return np.stack(look_up(curves.of(design), self.intake.of(design).offered(river)))

    def operate(self, design: int, curves: Curves, rule: str, flow: Floats, **options: Any) -> Operation:
        """One design hour by hour, from its `tank_curves`. Options are `direct`, a `shape` or the tank's `capacity`."""
        tank = Tank(*(float(column[design]) for column in self.tanks))
        tank = tank._replace(capacity=options.pop("capacity", tank.capacity))
        return operate(
            rule,
            flow,
            options.pop("shape", self.river.price_shape),
            curves.of(design),
            tank,
            self.river.first_hour,
            start_costs=self.start_costs[design],
            **options,
        )

    def by_period(self, period: str, values: Floats) -> Floats:
        """From this record's periods to those of all records."""
        labels = self.inputs.labels(period)
        if values.shape[1] == labels.size:
            return values
        wide = np.full((self.count, labels.size), np.nan)
        wide[:, np.searchsorted(labels, self.river.periods(period).labels)] = values
        return wide


def blocks(inputs: Inputs, values: Mapping[str, Array]) -> Iterator[tuple[Array, Block]]:
    """Each block, with its designs' places in the flattened broadcast of `values`."""
    shape = np.broadcast_shapes(*{v.shape for v in values.values()})
    same = {
        k: v.item() if v.dtype.kind == "U" else np.array(v, float).reshape(1, 1)
        for k, v in values.items()
        if v.size == 1
    }
    flat = {
        k: (v if v.shape == shape else np.broadcast_to(v, shape)).reshape(-1)
        for k, v in values.items()
        if v.size > 1
    }
    words = [name for name in flat if values[name].dtype.kind == "U" or name == "daily_variation"]
    groups = [np.arange(math.prod(shape))]
    if words:
        group = np.zeros(shape, dtype=np.int64)
        for name in words:
            distinct, codes = np.unique(values[name], return_inverse=True)
            group = group * distinct.size + codes.reshape(values[name].shape)
        order = np.argsort(group, axis=None, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(group.reshape(-1)[order])) + 1)
    for members in groups:
        for first in range(0, members.size, _BLOCK):
            where = members[first : first + _BLOCK]
            own = {
                k: v[where[0]].item() if k in words else v[where, None].astype(float) for k, v in flat.items()
            }
            yield where, Block(inputs, where.size, same | own)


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


def _by_unit(values: Array) -> Floats:
    wide = np.full((values.shape[0], MAX_UNITS), np.nan)
    wide[:, : values.shape[1]] = values
    return wide


@_blockwise
def reserved_flow(block: Block) -> Sequence[Array]:
    rule = block.values["environmental_flow"]
    return [hydrology.environmental_flow(rule, block.river.statistics, block.each("area_ratio"))]


@_blockwise
def daily_volume(block: Block) -> Sequence[Array]:
    return [block.each("area_ratio") * (block.river.statistics.mean * DAY)]


@_blockwise
def year_hours(block: Block) -> Sequence[Array]:
    return [np.full(block.count, block.river.series.mean_year(block.river.series.hours.sum()))]


@_blockwise
def flow_limits(block: Block) -> Sequence[Array]:
    plant = block.plant
    flows = np.stack([plant.each(flow) for flow in plant.unit_flows], axis=1)
    return plant.low.min(axis=1), plant.high.sum(axis=1), _by_unit(flows)


@_blockwise
def design_head(block: Block) -> Sequence[Array]:
    return [_by_unit(np.stack([block.plant.each(head) for head in block.plant.design_heads], axis=1))]


@_blockwise
def penstock_velocity(block: Block) -> Sequence[Array]:
    return [block.plant.penstock_velocity()]


@_blockwise
def head_loss_share(block: Block) -> Sequence[Array]:
    return [block.plant.head_loss_share()]


@_blockwise
def speeds(block: Block) -> Sequence[Array]:
    units = setting(block.plant, block.values["altitude"], block.values["grid_frequency"])
    excavation = np.nan_to_num(-units["suction_head"]).max(axis=1, initial=0) + 0.0
    by_unit = [_by_unit(units[name]) for name in ("speed", "specific_speed", "suction_head", "geared")]
    return units["feasible"].all(axis=1), excavation, *by_unit


@_blockwise
def correlated_cost(block: Block) -> Sequence[Array]:
    return [costs.equipment_correlation(block.plant)]


@_blockwise
def tabled_price(block: Block) -> Sequence[Array]:
    return [costs.tabled_price(block.inputs.plant_tables.penstock_prices, block.each("penstock_diameter"))]


@_blockwise
def capacity(block: Block) -> Sequence[Array]:
    curves, _ = power_curves(
        block.plant, block.each("intake_capacity", np.inf), block.each("reserved_flow", 0)
    )
    return [peak_power(curves)]


@_blockwise
def run_of_river(block: Block, period: str) -> Sequence[Array]:
    found = energy.production(
        block.river.ranked(period), block.river_curves(), block.intake, block.plant.follows_river
    )
    return block.by_period(period, found.energy), block.by_period(period, found.value), *found[2:]


@_blockwise
def drowned_days(block: Block) -> Sequence[Array]:
    return [energy.days_above(block.river.ranked("year"), block.intake, block.plant.drowned_above)]


@_blockwise
def no_gain(block: Block, period: str) -> Sequence[Array]:
    return [block.by_period(period, np.zeros((block.count, block.river.periods(period).labels.size)))] * 2


@_blockwise
def river_starts(block: Block) -> Sequence[Array]:
    return [(block.river_starts() * block.unit_megawatts).sum(axis=1)]


@_blockwise
def tank_gain(block: Block, period: str, by_unit: bool) -> Sequence[Array]:
    """With `by_unit`, the last two results are the starts of all units, and the MW that they start."""
    river, rule, curves = block.river, block.values.get("tank_rule", "low_flow"), block.tank_curves()
    periods, units = river.periods(period), len(block.plant.kinds)
    if rule == "low_flow":
        gain = storage.low_flow(
            river.series, periods, river.statistics.median, river.price_shape, curves, block.intake, block.tanks,
            block.rests_above, units * (by_unit and units > 1),
        )  # fmt: skip
        each_unit = block.river_starts() + gain.unit_starts if gain.unit_starts.size else gain.starts[:, None]
    else:
        each = [_scheduled_gain(block, design, curves, rule, periods) for design in range(block.count)]
        gain = storage.Gain(*(np.array(part) for part in zip(*each, strict=True)))
        each_unit = gain.unit_starts
    counted = [each_unit.sum(axis=1), (each_unit * block.unit_megawatts).sum(axis=1)] if by_unit else []
    return block.by_period(period, gain.energy), block.by_period(period, gain.value), *gain[2:-1], *counted


def _scheduled_gain(
    block: Block, design: int, curves: Curves, rule: str, periods: Periods
) -> tuple[Any, ...]:
    series, flow = block.river.series, block.intake.of(design).available(block.river_flow(design))
    tank = block.operate(design, curves, rule, flow)
    plain = block.operate(design, curves, "low_flow", flow, capacity=0)
    extra = (tank.power - plain.power) * series.hours
    turbined = tank.turbine_flow * tank.run_seconds - plain.turbine_flow * plain.run_seconds
    running = (tank.power > 0).astype(float) - (plain.power > 0)
    totals = (
        series.mean_year((series.hours * total).sum()) for total in (turbined, running / 24, tank.starts)
    )
    by_unit = series.mean_year(
        series.hours @ starts.unit_starts(tank.units, tank.run_seconds, len(block.plant.kinds))
    )
    peak = np.max(tank.power * HOUR / np.maximum(tank.run_seconds, 1), where=series.hours > 0, initial=0)
    return periods.total(extra), periods.total(extra * block.river.price_shape), *totals, peak, by_unit
