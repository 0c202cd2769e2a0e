"""A study's records and prices at the step at which they are simulated: all that a worker needs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rorx.errors import InputError
from rorx.model import hydrology, monthly
from rorx.model.arrays import Array, Floats
from rorx.model.hydrology import Series, Statistics
from rorx.model.periods import Periods
from rorx.model.plant import PlantTables
from rorx.records.record import FlowRecord, PriceRecord
from rorx.study.clocks import first_hour, hourly_prices


@dataclass(frozen=True, eq=False)
class River:
    series: Series
    statistics: Statistics
    first_hour: int  # of the site's day, at the first step
    shape: Floats | None = None  # each step's price over the mean price
    variation: float | None = None  # by which a monthly record was spread over the days
    remake: Callable[[float], "River"] | None = None  # with another variation

    def with_variation(self, variation: float) -> "River":
        if self.remake is None:
            return self
        if (other := self._others.get(variation)) is None:
            self._others.clear()  # the latest is the one that is asked for again
            other = self._others[variation] = replace(self.remake(variation), shape=self.shape)
        return other

    @cached_property
    def _others(self) -> dict[float, "River"]:
        return {}

    def periods(self, period: str) -> Periods:
        """The record divided by "year" or by "month"."""
        return {"year": self.series.years, "month": self.series.months}[period]

    def ranked(self, seasons: tuple[tuple[int, ...], ...] = (tuple(range(12)),)) -> Any:
        """The record, sorted for summing within each season's months, which is done once."""
        from rorx.model.energy import rank

        if seasons not in self._ranked:
            self._ranked[seasons] = rank(self.series, self.statistics.median, self.shape, seasons)
        return self._ranked[seasons]

    @cached_property
    def _ranked(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def extremes(self) -> Floats:
        """The least and the greatest flow of each calendar month, from January."""
        months = [self.series.flow[self.series.month == m] for m in range(12)]
        return np.array(
            [(np.fmin.reduce(own, initial=np.inf), np.fmax.reduce(own, initial=0)) for own in months]
        )

    @cached_property
    def price_shape(self) -> Floats:
        return np.ones(self.series.flow.size) if self.shape is None else self.shape


@dataclass(frozen=True, eq=False)
class Inputs:
    plant_tables: PlantTables
    rivers: Mapping[str, River]
    hourly: bool
    mean_price: float | None  # of the price series or tariff, over the kept hours
    price_path: tuple[float, ...] = (1.0,)  # the price of each of the first years, over that of the first
    simulated: dict[Any, Any] = field(default_factory=dict)  # results that the engine remembers
    wirings: dict[Any, Any] = field(default_factory=dict)  # and the steps that it chose

    def __getstate__(self) -> dict[str, Any]:
        """What the engine remembers does not travel to a worker."""
        return vars(self) | {"simulated": {}, "wirings": {}}

    def labels(self, period: str) -> Array:
        """The periods of this kind that any record has."""
        if period not in self._labels:
            own = (river.periods(period).labels for river in self.rivers.values())
            self._labels[period] = np.unique(np.concatenate([np.zeros(0, int), *own]))
        return self._labels[period]

    @cached_property
    def _labels(self) -> dict[str, Array]:
        return {}


def _river(
    record: FlowRecord,
    hourly: bool,
    zone: str | None,
    rules: Mapping[str, Any],
    variation: float | None = None,
) -> River:
    values = record.values
    if record.kind == "duration":
        if hourly:
            raise InputError("a tank needs flows in time order, and this is a duration curve. Give a record.")
        assert record.exceedance is not None
        values = hydrology.sample_duration_curve(record.exceedance, values)
    steps = (values, record.times, record.step_seconds, record.monthly)
    if record.monthly:
        assert record.times is not None
        variation = monthly.estimated_variation(values, record.times) if variation is None else variation
        steps = (
            (*monthly.spread_over_days(values, record.times, variation), hydrology.DAY, False)
            if variation
            else steps
        )
    series = hydrology.prepare(*steps, hourly=hourly, **rules)
    if not series.years.labels.size:
        year, coverage = max(series.dropped.items(), key=lambda item: item[1])
        raise InputError(
            f"{record.source or 'the flow record'} has no year with {rules['min_coverage']:.0%} of its values; "
            f"the fullest, {year}, has {coverage:.0%}. Use a longer record, change year_start_month, or lower "
            "min_coverage and accept that part of a year stands for all of it."
        )
    remake = partial(_river, record, hourly, zone, rules) if record.monthly else None
    return River(
        series, hydrology.statistics(*steps), first_hour(record, series.times, zone), None, variation, remake
    )


def prepare_inputs(
    plant_tables: PlantTables,
    records: Mapping[str, FlowRecord],
    prices: PriceRecord | None,
    tariff: Sequence[Mapping[str, Any]] | None,
    hourly: bool,
    zone: str | None,
    rules: Mapping[str, Any],
) -> Inputs:
    rivers = {name: _river(record, hourly, zone, rules) for name, record in records.items()}
    if prices is None and tariff is None:
        return Inputs(plant_tables, rivers, hourly, None)
    laid = {
        name: hourly_prices(records[name], np.asarray(r.series.times), zone, prices, tariff)
        for name, r in rivers.items()
    }
    hours = np.concatenate([river.series.hours for river in rivers.values()])
    mean = float(np.average(np.concatenate(list(laid.values())), weights=hours))
    if mean <= 0:
        raise InputError(
            f"the prices have a mean of {mean:.3g}, so they give no shape. Check their column and unit."
        )
    return Inputs(
        plant_tables, {name: replace(r, shape=laid[name] / mean) for name, r in rivers.items()}, hourly, mean
    )
