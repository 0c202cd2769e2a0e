"""Designs that are simulated together, and all that the steps ask of them."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model import starts, storage
from rorx.model.arrays import Array, Floats, by_design
from rorx.model.cached import cached_property
from rorx.model.dispatch import power_curves, release_curves, seasonal_curves
from rorx.model.head import upstream_loss
from rorx.model.intake import Intake
from rorx.model.kernels.constants import HOUR, POWER, USED
from rorx.model.kernels.operation import Tank
from rorx.model.operation import NO_HOURS, Operation, operate
from rorx.model.permit import Permit, permit
from rorx.model.plant import Plant
from rorx.model.power_curve import Curves, Seasons, all_year, look_up
from rorx.model.terms import arguments
from rorx.study.inputs import Inputs, River

_BLOCK = 512  # designs at a time; their tables stay in the processor's cache

# The parameters of the river and of the tank. They bear on a power curve only where the tailwater follows the river.
OF_RIVER = (
    "record", "area_ratio", "daily_variation", "flow_factor", "flow_spread", "environmental_flow", "reserved_flow",
    "environmental_share", "environmental_min_share", "shutdown_flow",
)  # fmt: skip
_OF_TANK = (
    "tank_volume",
    "min_run_minutes",
    "min_rest_minutes",
    "initial_volume",
    "start_cost",
    "planning_price",
)
_PLANT_FIELDS = {field.name for field in fields(Plant)}


def intake_of(value: Callable[[str, float], Any]) -> Intake:
    """`value` gives a parameter by its name, or else the stand-in for one that plays no part."""
    return Intake(
        scale=value("area_ratio", np.nan) * value("flow_factor", np.nan),
        spread=value("flow_spread", np.nan),
        environmental=value("reserved_flow", np.nan),
        capacity=value("intake_capacity", np.inf),
        shutdown=value("shutdown_flow", np.inf),
        share=value("environmental_share", 0),
        min_share=value("environmental_min_share", 0),
    )


@dataclass(frozen=True, eq=False)
class Block:
    """Designs that share every choice made in words, and their river. Numbers are columns, as `Plant` takes them."""

    inputs: Inputs
    count: int
    values: Mapping[str, Any]
    among: "tuple[Block, slice] | None" = None  # the designs on many records that these are a part of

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
        full = self.plant.high.sum(axis=1)
        if "power_limit" in self.values:  # the tank releases no more than the limit needs
            last = self.tank_curves.rows[np.arange(self.count), self.tank_curves.size - 1]
            most = np.where(
                last[:, POWER] >= self.each("power_limit"), np.maximum(last[:, USED], q_min), np.inf
            )
            q_design, q_max = np.minimum(q_design, most), np.minimum(q_max, most)
            full = full if self.plant.follows_river else np.minimum(full, most)
        return storage.Tanks(*volumes, run, rest, q_min, q_design, q_max, full)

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
        (own, place), river = self._distinct(*_OF_TANK), self.river
        shared = river.series, river.statistics.median, river.price_shape
        return starts.on_river(*shared, own.season_curves, own.intake, own.by_month, len(self.plant.kinds))[
            place
        ]

    @cached_property
    def permit(self) -> Permit:
        tables, rule = self.inputs.plant_tables, self.values.get("environmental_flow", "0")
        return permit(rule if isinstance(rule, str) else "0", tables.rules, tables.closed_months)

    @cached_property
    def monthly(self) -> Floats | None:
        """The environmental flow by design and month, where the months differ."""
        if len(set(self.permit.monthly)) == 1 and not self.permit.closed:
            return None
        flows = self.permit.flows(self.river.statistics, self.each("area_ratio"))
        seasonal = len(set(self.permit.monthly)) > 1
        return flows if seasonal else np.where(np.isinf(flows), np.inf, self.intake.environmental[:, None])

    @property
    def by_month(self) -> Floats:
        """The environmental flow by design and month."""
        return np.repeat(self.intake.environmental[:, None], 12, 1) if self.monthly is None else self.monthly

    @property
    def by_season(self) -> Floats:
        """The same by design and open season."""
        return self.by_month.take([months[0] for months in self.permit.seasons], axis=1)

    def intake_by_step(self, design: int) -> Intake:
        own = self.intake.of(design)
        return (
            own
            if self.monthly is None
            else replace(own, environmental=self.monthly[design][self.river.series.month])
        )

    def price_shape(self, design: int) -> Floats:
        """Negative wherever the plant must rest, whatever its tank holds."""
        rests = self.river_flow(design) > self.rests_above[design]
        return np.where(
            rests | np.isinf(self.intake_by_step(design).environmental), -1, self.river.price_shape
        )

    def _distinct(self, *ignored: str) -> tuple["Block", Array | slice]:
        """The designs that differ in more than these parameters, and each design's place among them."""
        varying = [name for name, values in self.values.items() if np.size(values) > 1]
        own = [self.values[name] for name in varying if name not in ignored]
        if len(own) == len(varying):
            return self, slice(None)
        _, first, place = np.unique(np.hstack([np.zeros((self.count, 1)), *own]), True, True, axis=0)
        return Block(
            self.inputs, first.size, {**self.values, **{n: self.values[n][first] for n in varying}}
        ), place

    def _once(self, name: str, curves_of: Callable[["Block"], Curves]) -> Curves:
        """The curves of this name, made once for each plant, however many rivers and tanks it is tried with."""
        if self.among is not None and not self.among[0].plant.follows_river:
            whole, part = self.among
            return Curves(*(values[part] for values in getattr(whole, name)))
        of_losses = {own for loss in upstream_loss for own in arguments(loss)}
        beside = {*_OF_TANK, *(() if self.plant.follows_river else OF_RIVER)} - of_losses
        plants, place = self._distinct(*beside)
        rows, size = curves_of(plants)
        return Curves(rows[place], size[place])

    @cached_property
    def river_curves(self) -> Curves:
        """Against the flow on offer."""
        if not self.plant.follows_river and "intake_capacity" not in self.values:
            return self.tank_curves
        return self._once("river_curves", Block._river_curves)

    def _river_curves(self) -> Curves:
        intake, top = self.intake, np.zeros(self.count)
        if self.plant.follows_river:
            top = intake.greatest_offer(self.river.statistics.ascending[-1], self.river.statistics.median)
        return power_curves(self.plant, intake.capacity, intake.environmental, top)

    @cached_property
    def season_curves(self) -> Seasons:
        """The same for each of the permit's seasons, where they need a curve of their own."""
        return next(self.season_curves_in_parts(self.count))[1]

    def season_curves_in_parts(self, at_once: int) -> Iterator[tuple[slice, Seasons]]:
        """Some designs in turn, and their `season_curves`. The parts share one room, since fresh memory is slow."""
        if self.monthly is None or not self.plant.follows_river:
            yield slice(None), all_year(self.river_curves)
            return
        of_month, (lows, peaks) = np.zeros(12, np.int64), np.zeros((2, len(self.permit.seasons), 1))
        for place, months in enumerate(self.permit.seasons):
            own = self.river.extremes[list(months)]
            of_month[list(months)], lows[place], peaks[place] = place, own[:, 0].min(), own[:, 1].max()
        intake = replace(self.intake, environmental=self.by_season.T)
        bottom, top = (
            intake.greatest_offer(flows, self.river.statistics.median)
            for flows in (np.minimum(lows, peaks), peaks)
        )
        parts = seasonal_curves(self.plant, intake.capacity, intake.environmental, bottom, top, at_once)
        for first, (rows, size, _) in zip(range(0, self.count, at_once), parts, strict=True):
            yield slice(first, first + at_once), Seasons(rows, size, of_month)

    @cached_property
    def tank_curves(self) -> Curves:
        """Against the flow released from the tank, which the intake does not limit."""
        if self.plant.follows_river and self.values.get("tank_rule", "low_flow") != "low_flow":
            raise InputError(
                'tailwater_follows = "river" works only with tank_rule = "low_flow". Change one.'
            )
        return self._once("tank_curves", lambda own: release_curves(own.plant, own.intake.environmental))

    @property
    def rests_above(self) -> Floats:
        """The river's flow above which a weir plant rests, even if its tank holds water."""
        shutdown = self.intake.closes_above if self.plant.follows_river else np.inf
        return np.minimum(self.plant.drowned_above, shutdown)

    def river_flow(self, design: int) -> Floats:
        """One design's river, step by step."""
        return self.intake.of(design).river(self.river.series.flow, self.river.statistics.median)

    def on_river(self, design: int) -> Floats:
        """One design's power, turbined flow and running units in each step, tank aside."""
        offered = self.intake_by_step(design).offered(self.river_flow(design))
        seasons, found = self.season_curves, np.zeros((3, offered.size))
        season = seasons.of_month[self.river.series.month]
        for place in range(len(seasons.rows)):
            steps = season == place
            found[:, steps] = look_up(seasons.curves(place).of(design), offered[steps])
        return found

    def power_at(self, design: int, river: Floats) -> Floats:
        """One design's power at these flows of the river, tank aside, by the rule that `curves` shows."""
        return look_up(self.river_curves.of(design), self.intake.of(design).offered(river))[0]

    def operate(self, design: int, rule: str, capacity: float | None = None) -> Operation:
        """One design hour by hour, with its own tank or one of this capacity."""
        tank = Tank(*(float(column[design]) for column in self.tanks))
        tank = tank if capacity is None else tank._replace(capacity=capacity)
        flow = self.intake_by_step(design).available(self.river_flow(design))
        direct = self.on_river(design) if self.values.get("tank_rule", "low_flow") == "low_flow" else NO_HOURS
        shape, rows = self.price_shape(design), self.tank_curves.of(design)
        return operate(rule, flow, shape, rows, tank, self.river.first_hour, direct, self.start_costs[design])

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
    records = flat.pop("record", None)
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
        members = members if records is None else members[np.argsort(records[members], kind="stable")]
        for first in range(0, members.size, _BLOCK):
            where = members[first : first + _BLOCK]
            own = {
                k: v[where[0]].item() if k in words else v[where, None].astype(float) for k, v in flat.items()
            }
            whole = Block(inputs, where.size, same | own)
            if records is None:
                yield where, whole
                continue
            names, numbers = records[where], own.keys() - set(words)
            for start, end in pairwise([0, *np.flatnonzero(names[1:] != names[:-1]) + 1, where.size]):
                cut = {name: own[name][start:end] for name in numbers} | {"record": str(names[start])}
                yield (
                    where[start:end],
                    Block(inputs, int(end - start), same | own | cut, (whole, slice(start, end))),
                )
