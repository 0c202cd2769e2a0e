"""The steps that look at a plant or a river. They take arrays of any shape and work in blocks of designs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, wraps
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model import costs, energy, hydrology, storage
from rorx.model.arrays import Array, Floats, by_design
from rorx.model.dispatch import power_curves
from rorx.model.hydrology import DAY, HOUR, Intake
from rorx.model.operation import Operation, Tank, operate
from rorx.model.plant import Plant, setting
from rorx.model.power_curve import Curves, peak_power
from rorx.study.inputs import Inputs, River

MAX_UNITS = 3
_BLOCK = 512  # designs at a time; their tables stay in the processor's cache
_PLANT_FIELDS = {field.name for field in fields(Plant)}


@dataclass(frozen=True, eq=False)
class Block:
    """Designs that share every choice made in words. Numbers are columns, as `Plant` takes them."""

    inputs: Inputs
    count: int
    values: Mapping[str, Any]

    def each(self, name: str, absent: float = np.nan) -> Floats:
        return by_design(self.values.get(name, absent), self.count)

    @property
    def river(self) -> River:
        return self.inputs.rivers[self.values["record"]]

    @cached_property
    def plant(self) -> Plant:
        return Plant(
            self.inputs.plant_tables,
            self.count,
            **{k: v for k, v in self.values.items() if k in _PLANT_FIELDS},
        )

    @cached_property
    def intake(self) -> Intake:
        return Intake(
            scale=self.each("area_ratio") * self.each("flow_factor"),
            spread=self.each("flow_spread"),
            environmental=self.each("reserved_flow"),
            capacity=self.each("intake_capacity", np.inf),
            shutdown=self.each("shutdown_flow", np.inf),
        )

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

    def river_curves(self) -> Curves:
        """Against the river's flow less the environmental flow."""
        intake, top = self.intake, np.zeros(self.count)
        if self.plant.follows_river:
            record = self.river.statistics
            floods = intake.scale * record.median * (record.ascending[-1] / record.median) ** intake.spread
            top = np.minimum(floods, intake.shutdown) - intake.environmental
        return power_curves(self.plant, intake.capacity, intake.environmental, top)[0]

    def tank_curves(self) -> Curves:
        """Against the flow released from the tank, which the intake does not limit."""
        if self.plant.follows_river and self.values.get("tank_rule", "low_flow") != "low_flow":
            raise InputError(
                'tailwater_follows = "river" works only with tank_rule = "low_flow". Change one.'
            )
        return power_curves(self.plant, environmental=self.intake.environmental)[0]

    def available(self, design: int) -> tuple[Floats, Floats]:
        """One design's river flow and available flow, step by step."""
        flow = self.intake.river(design, self.river.series.flow, self.river.statistics.median)
        return flow, self.intake.available(design, flow)

    def operate(self, design: int, curves: Curves, rule: str, flow: Floats, empty: bool = False) -> Operation:
        tank, times = Tank(*(float(column[design]) for column in self.tanks)), self.river.series.times
        hour = 0 if times is None else int(times[0].astype(np.int64)) // HOUR % 24
        rows = curves.rows[design, : curves.size[design]]
        return operate(
            rule, flow, self.river.price_shape, rows, tank._replace(capacity=0) if empty else tank, hour
        )

    def by_year(self, values: Floats) -> Floats:
        """From this record's years to those of all records."""
        if values.shape[1] == self.inputs.years.size:
            return values
        wide = np.full((self.count, self.inputs.years.size), np.nan)
        wide[:, np.searchsorted(self.inputs.years, self.river.series.years)] = values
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
    words = [name for name in flat if values[name].dtype.kind == "U"]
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


def _blockwise(function: Callable[[Block], Sequence[Array]]) -> Callable[..., tuple[Array, ...]]:
    @wraps(function)
    def step(inputs: Inputs, **values: Array) -> tuple[Array, ...]:
        shape = np.broadcast_shapes(*{v.shape for v in values.values()})
        results: list[Array] = []
        for where, block in blocks(inputs, values):
            parts = function(block)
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
    return [np.full(block.count, block.river.series.hours.sum() / block.river.series.years.size)]


@_blockwise
def flow_limits(block: Block) -> Sequence[Array]:
    plant = block.plant
    flows = np.stack([plant.each(flow) for flow in plant.unit_flows], axis=1)
    return plant.low.min(axis=1), plant.high.sum(axis=1), _by_unit(flows)


@_blockwise
def design_head(block: Block) -> Sequence[Array]:
    return [_by_unit(np.stack([block.plant.each(head) for head in block.plant.design_heads], axis=1))]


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
def capacity(block: Block) -> Sequence[Array]:
    curves, _ = power_curves(
        block.plant, block.each("intake_capacity", np.inf), block.each("reserved_flow", 0)
    )
    return [peak_power(curves)]


@_blockwise
def run_of_river(block: Block) -> Sequence[Array]:
    production = energy.production(block.river.ranked, block.river_curves(), block.intake)
    return block.by_year(production.energy), block.by_year(production.value), *production[2:]


@_blockwise
def no_gain(block: Block) -> Sequence[Array]:
    return [block.by_year(np.zeros((block.count, block.river.series.years.size)))] * 2


@_blockwise
def tank_gain(block: Block) -> Sequence[Array]:
    river, rule, curves = block.river, block.values.get("tank_rule", "low_flow"), block.tank_curves()
    if rule == "low_flow":
        gain = storage.low_flow(
            river.series, river.statistics.median, river.price_shape, curves, block.intake, block.tanks,
            block.plant.follows_river,
        )  # fmt: skip
    else:
        each = [_scheduled_gain(block, design, curves, rule) for design in range(block.count)]
        gain = storage.Gain(*(np.array(part) for part in zip(*each, strict=True)))
    return block.by_year(gain.energy), block.by_year(gain.value), *gain[2:]


def _scheduled_gain(block: Block, design: int, curves: Curves, rule: str) -> tuple[Any, ...]:
    series, flow = block.river.series, block.available(design)[1]
    tank = block.operate(design, curves, rule, flow)
    plain = block.operate(design, curves, "low_flow", flow, empty=True)
    years, extra = series.years.size, (tank.power - plain.power) * series.hours
    turbined = tank.turbine_flow * tank.run_seconds - plain.turbine_flow * plain.run_seconds
    running = (tank.power > 0).astype(float) - (plain.power > 0)
    yearly = (
        np.bincount(series.year + 1, w, years + 1)[1:] for w in (extra, extra * block.river.price_shape)
    )
    return *yearly, *((series.hours * total).sum() / years for total in (turbined, running / 24, tank.starts))
