"""A block of plant designs: the flow limits, head and efficiency of each unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model import turbines
from rorx.model.arrays import Array, Floats, by_design
from rorx.model.cached import cached_property
from rorx.model.efficiency import default_efficiency
from rorx.model.head import net_head, outlet, upstream
from rorx.model.hydraulics import GRAVITY, NO_TAILWATER, Conduit, Rating
from rorx.model.limits import GROUPS, MAX_HEAD_LOSS, MAX_VELOCITY
from rorx.model.permit import Permit
from rorx.model.turbines import TurbineType

_MIN_HEAD_SHARE = 0.5  # of its design head, below which a drowned unit stops; this project's choice
_LEAST_HEAD = 0.01  # m; keeps the correlations finite where losses take the whole head, which is infeasible


@dataclass(frozen=True, eq=False)
class PlantTables:
    """The tables that all designs of a study share."""

    types: Mapping[str, TurbineType]
    conduits: tuple[Conduit, ...] = ()
    tailwater: Rating = NO_TAILWATER
    penstock_prices: Floats | None = None  # rows of diameter and price per metre
    rules: Mapping[str, Permit] = field(default_factory=dict)
    closed_months: tuple[int, ...] = ()  # under every rule


@dataclass(frozen=True, eq=False)
class Plant:
    """Designs that share their turbine types and model choices. Fields are named as the study's parameters.

    Each number is a column, with one row for each design or one row for all. So are the results, unless a
    flow with more columns is passed in. The defaults here stand for "plays no part", not for the study's.
    """

    tables: PlantTables
    count: int
    turbine_combo: str
    design_flow: Floats
    gross_head: Floats | float = np.nan
    generator_efficiency: Floats | float = 1
    gearbox_efficiency: Floats | float = 1
    transformer_efficiency: Floats | float = 1
    efficiency_factor: Floats | float = 1  # on the power, and not on the rating that is paid for
    head_model: str = "variable"
    efficiency_model: str = "variable"
    dispatch: str = "optimal"
    tailwater_follows: str = "turbine"
    flow_split: Floats | None = None
    pelton_jets: Floats | None = None
    jet_height: Floats | float = 0
    nominal_head: Floats | None = None
    power_limit: Floats | float = np.inf
    environmental_share: Floats | float = 0
    environmental_min_share: Floats | float = 0
    min_head: Floats | None = None
    constant_efficiency: Floats | None = None
    # By name, for the losses of `rorx.model.head`.
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def each(self, column: Floats | float) -> Floats:
        """A column as one value for each design."""
        return by_design(column, self.count)

    @cached_property
    def kinds(self) -> list[TurbineType]:
        return [self.tables.types[name] for name in turbines.units_of(self.turbine_combo)]

    @cached_property
    def unit_flows(self) -> list[Floats]:
        """Each unit's design flow."""
        count = len(self.kinds)
        if count == 1 or self.flow_split is None:
            return [self.design_flow / count] * count
        if np.any(self.flow_split >= 1):
            raise InputError(
                f"flow_split = 1 leaves no flow for the other units of {self.turbine_combo}. Use a share below 1."
            )
        rest = self.design_flow * (1 - self.flow_split) / (count - 1)
        return [self.design_flow * self.flow_split] + [rest] * (count - 1)

    @cached_property
    def groups(self) -> list[list[int]]:
        """The units that share water as equals. In a plant of few units, each stands alone."""
        names, found = turbines.units_of(self.turbine_combo), dict[Any, list[int]]()
        for j, name in enumerate(names):
            alone = len(names) <= GROUPS or (j == 0 and self.flow_split is not None)
            found.setdefault(j if alone else name, []).append(j)
        if len(found) > GROUPS:
            raise InputError(
                f"{self.turbine_combo} has units of {len(found)} types and sizes, and the limit is {GROUPS}. "
                "Use fewer types" + (", or remove flow_split." if self.flow_split is not None else ".")
            )
        return list(found.values())

    def repeats(self, unit: int) -> bool:
        """Whether it is the same as the unit before it."""
        return (
            unit > 0
            and self.kinds[unit] is self.kinds[unit - 1]
            and self.unit_flows[unit] is self.unit_flows[unit - 1]
        )

    def _loads(self, loads: list[float]) -> Floats:
        flows = np.empty((self.count, len(loads)))
        for j, (flow, load) in enumerate(zip(self.unit_flows, loads, strict=True)):
            flows[:, j, None] = flow * load
        return flows

    @cached_property
    def low(self) -> Floats:
        """Minimum flow, by design and unit."""
        return self._loads([kind.min_load for kind in self.kinds])

    @cached_property
    def high(self) -> Floats:
        """Maximum flow, by design and unit."""
        return self._loads([kind.max_load for kind in self.kinds])

    @cached_property
    def first_unit(self) -> Floats:
        """Rows of minimum, design and maximum flow of the unit with the lowest minimum."""
        limits = np.stack([self.low, self._loads([1.0] * len(self.kinds)), self.high])
        return limits[:, np.arange(self.count), self.low.argmin(axis=1)]

    @cached_property
    def follows_river(self) -> bool:
        """Whether the river's level can take head from a unit."""
        if self.head_model != "variable" or self.tailwater_follows != "river":
            return False
        return any(
            np.any(self.tables.tailwater.head.max() > self.clearance(j)) for j in range(len(self.kinds))
        )

    @property
    def jets(self) -> Floats:
        return np.ones((1, 1)) if self.pelton_jets is None else self.pelton_jets

    def upstream_loss(self, flow: Floats) -> Floats:
        return (
            self._design_loss
            if flow is self.design_flow
            else upstream(flow, self.tables.conduits, self.parameters)
        )

    @cached_property
    def _design_loss(self) -> Floats:
        return upstream(self.design_flow, self.tables.conduits, self.parameters)

    def tailwater(self, flow: Floats, river: Floats | None = None) -> Floats:
        return self.tables.tailwater.at(river if river is not None and self.follows_river else flow)

    def outlet_loss(self, unit: int, flow: Floats, tailwater: Floats | float) -> Floats:
        return outlet(flow, self.tables.conduits, self.kinds[unit].reaction, self.jet_height, tailwater)

    def variable_head(self, unit: int, flow: Floats, river: Floats | None = None) -> Floats:
        below = self.outlet_loss(unit, flow, self.tailwater(flow, river))
        return net_head(self.gross_head, self.upstream_loss(flow), below)

    def nominal(self, unit: int) -> Floats:
        return self.variable_head(unit, self.design_flow) if self.nominal_head is None else self.nominal_head

    def head(self, unit: int, flow: Floats, river: Floats | None = None) -> Floats:
        """Net head at a unit, with `flow` through all units together."""
        if self.head_model == "constant":
            return self.nominal(unit) + np.zeros(flow.shape)
        return self.variable_head(unit, flow, river)

    @cached_property
    def design_heads(self) -> list[Floats]:
        by_kind = {kind.reaction: j for j, kind in enumerate(self.kinds)}
        heads = {own: np.maximum(self.head(j, self.design_flow), _LEAST_HEAD) for own, j in by_kind.items()}
        return [heads[kind.reaction] for kind in self.kinds]

    def clearance(self, unit: int) -> Floats | float:
        """How far the tailwater may rise before the unit feels it, in m."""
        return 0.0 if self.kinds[unit].reaction else self.jet_height

    def fall(self, unit: int, river: Floats) -> Floats:
        """The head that a river of this flow leaves a unit before any water runs through it."""
        return self.variable_head(unit, np.zeros((1, 1)), river)

    def design_fall(self, unit: int) -> Floats:
        return np.maximum(self.fall(unit, self.design_flow), _LEAST_HEAD)

    def least_fall(self, unit: int) -> Floats:
        """Below this a unit stops. At a given opening, its net head is in proportion to the fall."""
        share = _MIN_HEAD_SHARE if self.min_head is None else self.min_head / self.design_heads[unit]
        return share * self.design_fall(unit)

    def max_flows(self, river: Floats) -> list[Floats]:
        """Each unit's greatest flow. Like an orifice's, it falls with √head as the river drowns the plant."""
        most = [self.high[:, j, None] for j in range(len(self.kinds))]
        if not self.follows_river:
            return most
        return [
            q * np.sqrt(np.minimum(self.fall(j, river) / self.design_fall(j), 1)) for j, q in enumerate(most)
        ]

    def drowning_flow(self, unit: int) -> Floats:
        """The river's flow above which a unit stands: for `min_head`, or since it no longer takes its least flow."""
        if not self.follows_river:
            return np.full((1, 1), np.inf)
        kind, dry = self.kinds[unit], np.zeros((1, 1))
        least = np.maximum(
            self.least_fall(unit), self.design_fall(unit) * (kind.min_load / kind.max_load) ** 2
        )
        room = self.gross_head - self.upstream_loss(dry) - least
        return np.where(room >= self.clearance(unit), self.tables.tailwater.flow_above(room), 0)

    @cached_property
    def drowned_above(self) -> Floats:
        """The river's flow above which all units stand, for each design."""
        return np.max([self.each(self.drowning_flow(j)) for j in range(len(self.kinds))], axis=0)

    def penstock_velocity(self) -> Floats:
        """m/s at the most flow; NaN without a penstock."""
        return self.high.sum(axis=1) / self.each(
            np.pi / 4 * self.parameters.get("penstock_diameter", np.nan) ** 2
        )

    def head_loss_share(self) -> Floats:
        """The upstream losses at the most flow, over the gross head."""
        return self.each(self.upstream_loss(self.high.sum(axis=1, keepdims=True)) / self.gross_head)

    def chart(self, unit: int) -> turbines.HillChart | None:
        return self.kinds[unit].hill_chart if self.efficiency_model == "variable" else None

    def efficiency(self, unit: int, load: Floats, head: Floats) -> Floats:
        """From water to grid (Bragalli et al. 2023, equation 13). Only a hill chart looks at `head`."""
        kind, flow = self.kinds[unit], self.unit_flows[unit]
        if self.efficiency_model == "constant" and self.constant_efficiency is not None:
            return self.constant_efficiency + np.zeros_like(load)
        if kind.hill_chart is not None:
            turbine = kind.hill_chart.efficiency(load * flow, head, padded=True)
        elif kind.own_curve:
            turbine = turbines.curve_efficiency(kind, load)
        else:
            x = np.minimum(load / kind.max_load, 1)
            turbine = default_efficiency(
                kind.family, x, flow * kind.max_load, self.design_heads[unit], self.jets
            )
        return turbine * self.drive_efficiency(unit)

    def drive_efficiency(self, unit: int) -> Floats | float:
        """From the shaft to the grid; 1 where the turbine's efficiency is that of the whole group."""
        if self.kinds[unit].includes_generator or self.efficiency_model == "constant":
            return 1.0
        return self.gearbox_efficiency * self.generator_efficiency * self.transformer_efficiency

    def rated_power(self, unit: int) -> Floats:
        """Electrical kW, ρ g Q η H, at the unit's maximum flow and design head."""
        load, head = np.full((1, 1), self.kinds[unit].max_load), self.design_heads[unit]
        return GRAVITY * load * self.unit_flows[unit] * self.efficiency(unit, load, head) * head


def setting(plant: Plant, altitude: Floats, grid_frequency: Floats) -> dict[str, Array]:
    """Speed, specific speed, suction head, gearing and feasibility, each by design and unit."""
    units: list[dict[str, Array]] = []
    altitude, jets, frequency = plant.each(altitude), plant.each(plant.jets), plant.each(grid_frequency)
    # A pipe that is too narrow is no way to bring a turbine within its range of head.
    choked = (plant.penstock_velocity() > MAX_VELOCITY) | (plant.head_loss_share() > MAX_HEAD_LOSS)
    thrown_away = np.where(
        choked & (plant.head_model == "variable"), plant.each(plant.upstream_loss(plant.design_flow)), 0
    )
    for j, kind in enumerate(plant.kinds):
        if plant.repeats(j):
            units.append(units[-1])
            continue
        flow, head = plant.each(plant.unit_flows[j]), plant.each(plant.design_heads[j])
        speed, admissible, geared = turbines.choose_speed(kind, flow, head, jets, altitude, frequency)
        specific = turbines.specific_speed(speed, flow, head)
        suits = (
            admissible
            & (plant.high[:, j] <= kind.most_flow)
            & (head >= kind.head[0])
            & (head + thrown_away <= kind.head[1])
        )
        units.append(
            {
                "speed": speed,
                "specific_speed": specific,
                "suction_head": turbines.suction_head(kind, specific, head, altitude),
                "geared": geared,
                "feasible": head > _LEAST_HEAD if kind.own_curve else suits,
            }
        )
    return {name: np.stack([unit[name] for unit in units], axis=1) for name in units[0]}
