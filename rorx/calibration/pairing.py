"""The periods in which a meter and the model are compared, and the model's mean power in each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rorx.engine.physics import Block
from rorx.engine.simulate import base_block, operation
from rorx.errors import InputError
from rorx.model.arrays import Array, Floats
from rorx.model.hydrology import DAY, step_edges
from rorx.model.kernels.constants import HOUR
from rorx.records.meters import MeterRecord
from rorx.records.record import FlowRecord
from rorx.study.clocks import standard_offset
from rorx.study.study import Study

_COVERED = 0.9  # of a period that the meter must cover
_WHOLE = 1 - 1e-9  # and that the flows must, since a missing flood would pass for an error of the model


def record_of(study: Study) -> FlowRecord:
    record = study.records.get(study.setting("record"))
    if record is None or record.times is None:
        raise InputError(
            "a meter is compared with the flows of the same dates. Give a dated record as [flow] file."
        )
    return record


def block_of(study: Study, values: Mapping[str, float]) -> Block:
    return base_block(study.scenario(values) if values else study, "spill", "river", "power", "tank")


def _sums(edges: Array, amounts: Floats, starts: Array, ends: Array) -> Floats:
    """From each start to its end, of amounts that are spread evenly between their edges."""
    total = np.r_[0, np.cumsum(amounts)]
    return np.interp(ends, edges, total) - np.interp(starts, edges, total)


def _means(edges: Array, values: Floats, starts: Array, ends: Array, least: float) -> Floats:
    """Over time; NaN where less than this share of a period has values."""
    seconds = np.diff(edges) * ~np.isnan(values)
    covered = _sums(edges, seconds, starts, ends)
    total = _sums(edges, np.nan_to_num(values) * seconds, starts, ends)
    return total / np.where(covered >= least * (ends - starts), covered, np.nan)


@dataclass(frozen=True, eq=False)
class Pairing:
    """Times are seconds since 1970 on the flow record's clock."""

    study: Study
    starts: Array
    ends: Array
    metered: Floats  # kW

    @property
    def hours(self) -> Floats:
        return (self.ends - self.starts) / HOUR

    def take(self, chosen: Array) -> "Pairing":
        return Pairing(self.study, self.starts[chosen], self.ends[chosen], self.metered[chosen])

    def means(self, block: Block, values: Floats) -> Floats:
        """In each period, of values that go with the block's steps."""
        series, record = block.river.series, record_of(self.study)
        first = np.asarray(series.times)[0].astype(np.int64)
        edges = first + np.r_[0, np.cumsum(series.seconds)]
        if record.monthly:  # the order of its days is made up
            months = step_edges(record.values.size, record.times, None, True)
            edges, values = months, _means(edges, values, months[:-1], months[1:], _WHOLE)
        return _means(edges, values, self.starts, self.ends, _WHOLE)

    def power(self, values: Mapping[str, float]) -> Floats:
        """The model's mean kW with these parameters, outages aside."""
        block = block_of(self.study, values)
        return self.means(block, operation(block)["power"])


def _from_the_wall(times: Array, zone: str, skipped: str) -> Array:
    local = pd.DatetimeIndex(times).tz_localize(
        zone, ambiguous=np.ones(times.size, bool), nonexistent=skipped
    )
    return local.tz_convert(None).to_numpy().astype("datetime64[s]")


def _on_flow_clock(
    meter: MeterRecord, record: FlowRecord, zone: str | None
) -> tuple[Array, Array, Floats, str]:
    """Starts, ends, kWh, and a warning where the clocks may differ. Flows without a zone keep standard time."""
    starts, ends, energy = meter.starts, meter.ends, meter.energy
    if zone is None:
        one, other = ("meter", "flow record") if meter.utc else ("flow record", "meter")
        doubt = (
            f"The {one} is in UTC and the {other} names no time zone, so its times are taken as UTC too. Set "
            'time_zone in [flow], such as "Europe/Zurich".'
        )
        return starts, ends, energy, doubt * (meter.utc != record.utc)
    fine = np.median((ends - starts).astype(np.int64)) <= HOUR
    if not meter.utc and fine and not np.isnat(_from_the_wall(starts, zone, "NaT")).any():
        lengths = ends - starts  # it has no value in the hour that spring skips, so it keeps summer time
        starts, ends = (_from_the_wall(times, zone, "shift_forward") for times in (starts, ends))
        plain = ends - starts == lengths
        starts, ends, energy = starts[plain], ends[plain], energy[plain]
    elif not meter.utc:
        starts, ends = (times - standard_offset(times, zone) for times in (starts, ends))
    if not record.utc:
        starts, ends = (times + standard_offset(times, zone) for times in (starts, ends))
    return starts, ends, energy, ""


def pair(study: Study, meter: MeterRecord) -> tuple[Pairing, list[str]]:
    """The meter's own intervals, or the flow record's steps where those are longer; and what to warn of."""
    record = record_of(study)
    *times, energy, doubt = _on_flow_clock(meter, record, study.setting("time_zone"))
    starts, ends = (own.astype("datetime64[s]").astype(np.int64) for own in times)
    steps = step_edges(record.values.size, record.times, record.step_seconds, record.monthly)
    if steps[1] - steps[0] < HOUR and study.inputs().hourly:
        steps = np.unique(steps // HOUR * HOUR)
    long = ends - starts >= np.diff(steps).min()
    inside = np.searchsorted(starts[long], steps, "left") > np.searchsorted(ends[long], steps, "right")
    edges = np.unique(np.r_[steps[~inside], starts[long], ends[long]])

    own = np.union1d(starts, ends)
    power = np.full(own.size - 1, np.nan)
    power[np.searchsorted(own, starts)] = energy * HOUR / (ends - starts)
    paired = Pairing(study, edges[:-1], edges[1:], _means(own, power, edges[:-1], edges[1:], _COVERED))
    paired = paired.take(~np.isnan(paired.metered + paired.power({})))
    if not paired.starts.size:
        spans = [
            " to ".join(str(np.datetime64(int(t), "s"))[:10] for t in own[[0, -1]]) for own in (own, steps)
        ]
        raise InputError(
            f"{meter.source} covers {spans[0]} and the flow record {spans[1]}, with no whole period in common. "
            "Use flows of the meter's dates."
        )
    left = (ends - starts).sum() - (paired.ends - paired.starts).sum()
    unused = (
        f"{left / DAY:,.0f} days of the meter, {left / (ends - starts).sum():.0%} of it, are left out, since the "
        "flows or the rest of their period are missing."
    )
    return paired, [doubt, unused * bool(left > 0.02 * (ends - starts).sum())]
