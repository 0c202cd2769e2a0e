"""Read what a plant's meter counted: energy, mean power or running totals, at any step."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.errors import InputError, warn
from rorx.records import series
from rorx.records.meter_periods import between_totals, intervals, only_rises
from rorx.records.parsing import grid, words
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.dates import DAY, NO_TIME, Stamps, from_parts, moment
from rorx.records.parsing.hints import Hints, checked
from rorx.records.parsing.layouts import GENERAL
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.parts import floats, within
from rorx.records.parsing.spread import find_spread
from rorx.records.parsing.structure import read_with
from rorx.records.parsing.timing import Timed, drop_undated, stamped_at_end
from rorx.records.parsing.values import doubt_thousands, drop_codes, read_values
from rorx.records.parsing.zones import stated_zone
from rorx.records.wide import read_times

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_UNIT = re.compile(
    r"(?<![a-z/])(?<!per )(?<!/ )(?:(k|m|g|kilo|mega|giga)[ -]?)?(?:w|watts?)"
    r"(?:[ .·*-]?(h|hrs?|hours?)|med\w*)?(?:el?)?"
    r"(?: ?(?:/|per |pro ) ?(h|hour|d|day|tag)?)?(?![a-z])"
)
_OUTPUT = re.compile(
    r"energ|power|gener|produ|output|export|yield|erzeug|ertrag|leistung|einspeis|puissance|poten[cz]|geracao|meter"
)
_NOT_OUTPUT = re.compile(r"import|consum|verbrauch|bezug|capacity|install|rated|forecast|reactive|revenue")
_TOTAL = re.compile(r"[ck]umul|running|register|counter|zahlerstand|\bindex|to date|lifetime")
_MULTIPLE = re.compile(r"thousand|million|tausend|\b(?:mio|tsd|mill?)\b|\b1[ ,.]?000|\b10\^|'000")
_IN_CELL = re.compile(r"(?<=[0-9]) ?([kKMG]?[wW][hH]?) *$")
_UNITS = '"kWh", "MWh" or "GWh" for energy, or "kW" or "MW" for mean power'
_SURELY_TOTALS = 12  # values that only rise


@dataclass(frozen=True, eq=False, repr=False)
class MeterRecord:
    """The kWh between each start and end. Intervals ascend and do not overlap; a gap has none."""

    starts: NDArray[np.datetime64]  # datetime64[s]
    ends: NDArray[np.datetime64]
    energy: NDArray[np.float64]
    utc: bool = False  # whether the times are UTC rather than the source's own clock
    source: str = ""  # the file's name, never its folder
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        span = f"from {moment(self.starts[0].astype(int))} to {moment(self.ends[-1].astype(int))}"
        head = f"<MeterRecord {self.source!r}: {self.energy.sum():,.0f} kWh in {self.energy.size:,} intervals {span}>"
        return "\n  ".join([head, *self.notes, *self.warnings])


class _Unit(NamedTuple):
    name: str
    factor: float  # to kWh or to kW
    power: bool


class _Column(NamedTuple):
    readings: grid.Readings  # in kWh or kW
    name: str
    unit: _Unit
    at_end: bool
    whole_days: bool  # the dates have no time of day


def read_meter(
    source: Any,
    *,
    unit: str | None = None,
    column: str | None = None,
    running_total: bool | None = None,
    stamped: str | None = None,
    date_format: str | None = None,
    where: Any = None,
    header_line: int | None = None,
    date_column: str | None = None,
) -> MeterRecord:
    """Read a plant's metered output, at any step from minutes to years. `calibrate` does this for a plain file.

    Parameters
    ----------
    source : path or pandas.Series
        A text file or a spreadsheet; or a Series indexed by time or by year, whose name may give the unit.
    unit : str, optional
        "Wh" to "GWh" for energy, or "W" to "GW" for mean power. Needed where the source names none.
    column : str, optional
        The name or the number of the column, where several could be the output.
    running_total : bool, optional
        Whether the values are readings of a counter. By default they are where they only rise.
    stamped : {"start", "end"}, optional
        Which end of its interval a time marks. By default the start, unless the header says otherwise.
    date_format, where, header_line, date_column : optional
        As in `read_flow`.

    Returns
    -------
    MeterRecord
        `energy` in kWh between `starts` and `ends`, with `notes` and `warnings` on how it was read.

    Examples
    --------
    >>> import pandas as pd
    >>> rorx.read_meter(pd.Series([2.0, 1.0], pd.to_datetime(["2024-01", "2024-02"])), unit="kW").energy.tolist()
    [1488.0, 696.0]
    """
    if not isinstance(source, str | os.PathLike | pd.Series):
        raise InputError(f"a meter is a file name or a pandas Series, not a {type(source).__name__}.")
    log = ReadingLog("the meter" if isinstance(source, pd.Series) else Path(source).name)
    if unit is not None and (_unit_in(str(unit)) is None or _MULTIPLE.search(str(unit))):
        raise log.error(f"unit {quote(unit)} is no plain unit of energy or power. Use {_UNITS}.")
    if stamped not in (None, "start", "end"):
        raise log.error(f'stamped {quote(stamped)} is not understood. Use "start" or "end".')
    if running_total not in (None, True, False):
        raise log.error(f"running_total {quote(running_total)} is not understood. Use True or False.")
    hints = Hints(**checked(log, date_format, where, header_line, column=column, date_column=date_column))
    if isinstance(source, pd.Series):
        found = _from_series(source, unit, log)
    else:
        found = read_with(
            source,
            log,
            lambda table, own: _from_table(table, hints, unit, own),
            hints,
            join=_join,
            several=True,
        )
    record = _record(found, running_total, stamped, log)
    for message in log.warnings:
        warn(message)
    return replace(record, source=log.source, notes=tuple(log.notes), warnings=tuple(log.warnings))


def _unit_in(text: str) -> _Unit | None:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[kMG]Wh?\b)", " ", text[:400])
    found = set()
    for prefix, hours, per in _UNIT.findall(words.fold(spaced).replace("_", " ")):
        name = prefix[:1].upper().replace("K", "k") + "W" + "h" * bool(hours)
        daily = bool(hours) and per in ("d", "day", "tag")
        found.add(
            _Unit(name + "/day" * daily, _PREFIXES[prefix[:1]] / (24 if daily else 1), not hours or bool(per))
        )
    return found.pop() if len(found) == 1 else None


def _unit(own: list[str], around: list[str], asked: str | None, log: ReadingLog) -> _Unit:
    """From the column's own name or unit cells, or else from the lines above the table."""
    lines = [line for line in around if not _NOT_OUTPUT.search(words.fold(line))]
    stated = set(filter(None, map(_unit_in, own)))
    # Above a table, a number before the unit is the plant's size or a sum.
    stated = stated or {u for line in lines if (u := _unit_in(re.sub(r"(?i)\d ?[kmg]?wh?\b", "", line)))}
    if asked is not None and (unit := _unit_in(str(asked))):
        if stated and unit not in stated:
            log.warn(f"the file says {stated.pop().name}, but is read in {unit.name} because unit says so.")
        return unit
    naming = [text for text in own if _unit_in(text)] or [line for line in lines if _unit_in(line)]
    if scaled := [text for text in naming if _MULTIPLE.search(words.fold(text))]:
        raise log.error(f"{quote(scaled[0])} may name a multiple of its unit. Set unit to {_UNITS}.")
    if len(stated) != 1:
        cause = f"both {listing(sorted(u.name for u in stated))} are named" if stated else "no unit was found"
        raise log.error(f"{cause}. Set unit to {_UNITS}.")
    return stated.pop()


def _years(years: NDArray[Any]) -> Stamps:
    return Stamps.of(from_parts(years, np.ones(years.size), np.ones(years.size)))


def _from_series(values: pd.Series, unit: str | None, log: ReadingLog) -> _Column:
    index = values.index.to_timestamp() if isinstance(values.index, pd.PeriodIndex) else values.index
    if isinstance(index, pd.DatetimeIndex) and not index.hasnans:
        stamps = Stamps.of(index.tz_localize(None).as_unit("s").asi8)
        stamps = replace(stamps, offset=stamps.local - index.as_unit("s").asi8 + 0.0) if index.tz else stamps
    elif index.dtype.kind in "iu" and index.size and 1850 < index.min() <= index.max() < 2250:
        stamps = _years(index.to_numpy(float))
    else:
        raise log.error("the Series needs a time or a year for each value. Give it a DatetimeIndex.")
    try:
        numbers = values.to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError):
        raise log.error("the Series holds text. Convert it with pandas.to_numeric.") from None
    name = "" if values.name is None else str(values.name)
    found = _unit([name, str(values.attrs.get("units", ""))], [], unit, log)
    readings = grid.put_in_order(stamps, _valid(numbers, [], log) * found.factor, None, None, log)
    return _Column(readings, name, found, False, False)


def _by_year(table: Table, hints: Hints, log: ReadingLog) -> Timed | None:
    """A table with one row for each year, which a flow record cannot be."""
    asked = hints.date_column in table.names
    for i in [table.names.index(str(hints.date_column))] if asked else range(len(table.names)):
        name, cells = table.names[i], [cell for cell in table.sample(i) if not words.is_summary([cell])]
        if words.is_named(name, words.WATER_YEAR) and len(set(cells)) == len(cells):
            raise log.error(
                f"{quote(name)} does not say when a year begins. Write its first day: 2019-10-01."
            )
        named = asked or words.is_named(name, words.TIME_PARTS["year"]) or (i == 0 and not name)
        if named and within(cells, 1850, 2250) and len(set(cells)) == len(cells) > 1:
            if find_spread(table.names):
                return None
            years = floats(table.columns[i])
            stamps = _years(np.nan_to_num(years, nan=2000))
            return Timed(table, Stamps.of(np.where(np.isnan(years), NO_TIME, stamps.local)), [i])
    return None


def _from_table(table: Table, hints: Hints, unit: str | None, log: ReadingLog) -> _Column:
    timed = _by_year(table, hints, log) or read_times(table, GENERAL, hints, log)
    if timed is None:
        raise log.error(
            "a meter needs a date on each row. Add a column such as 2024-01-31, or set date_column."
        )
    timed = series.chosen(drop_undated(timed, hints, log), hints.where, log)
    timed, written = _without_units(timed)
    table, index = timed.table, _output_column(timed, hints.column, log)
    values = _valid(read_values(table, index, log), table.preamble, log)
    doubt_thousands(table, index, values, log)
    series.refuse_stacked(timed, index, values, log)
    cells = [cell for i in table.named(words.UNIT) for cell in table.distinct(i)] + written.get(index, [])
    if len(set(map(_unit_in, cells))) > 1:
        raise log.error(f"the unit changes between {listing(cells)}. Keep the rows of one.")
    around = [*table.preamble, *(table.names[i] for i in timed.used if timed.lengthened)]
    found = _unit([table.names[index], *cells], around, unit, log)
    stamps, zone = (
        timed.stamps,
        stated_zone([table.names[i] for i in timed.used], table.preamble, timed.stamps.local),
    )
    at_end = stamped_at_end(timed) or bool((stamps.clock == DAY).any() and not (stamps.clock == 0).any())
    whole_days = not stamps.clock.any() and not any(":" in c for i in timed.used for c in table.sample(i))
    # Without its clock, 24:00 stays the moment that it is, which a running total needs.
    stamps = replace(stamps, clock=np.zeros_like(stamps.clock))
    readings = grid.put_in_order(stamps, values * found.factor, table.lines, zone, log)
    return _Column(readings, table.label(index), found, at_end, whole_days)


def _without_units(timed: Timed) -> tuple[Timed, dict[int, list[str]]]:
    """Cells such as "340 kWh" as numbers, and the units that each such column had."""
    table, written = timed.table, {}
    for i in range(len(table.names)):
        if mostly(map(_IN_CELL.search, table.sample(i))):
            written[i] = sorted({found[1] for cell in table.distinct(i) if (found := _IN_CELL.search(cell))})
            table = table.without(i, _IN_CELL.pattern)
    return replace(timed, table=table), written


def _output_column(timed: Timed, column: str | None, log: ReadingLog) -> int:
    table, names = timed.table, timed.table.names
    if timed.lengthened:
        return len(names) - 1
    if column is not None:
        return table.find(column, log)
    numeric = [i for i in range(len(names)) if i not in timed.used and table.holds_numbers(i)]
    others = (words.FLOW, words.PRICE, words.REMARK)
    possible = [
        i
        for i in numeric
        if not any(words.mentions(names[i], pattern) for pattern in others)
        and not _NOT_OUTPUT.search(words.fold(names[i]))
        and not words.is_named(names[i], words.IDENTIFIER)
        and (_unit_in(names[i]) or words.other_quantity(names[i]) in (None, "power or energy"))
    ]
    found = [i for i in possible if _unit_in(names[i]) or _OUTPUT.search(words.fold(names[i]))] or possible
    if len(found) == 1:
        return found[0]
    if not numeric:
        raise log.error("no column of numbers was found. Check the export.")
    cause = (
        "several columns may be the plant's output" if found else "no column seems to be the plant's output"
    )
    raise log.error(f"{cause}. Set column to one of {listing(table.label(i) for i in found or numeric)}.")


def _valid(values: NDArray[np.float64], preamble: list[str], log: ReadingLog) -> NDArray[np.float64]:
    """A plant at rest draws a little power, which counts as no output."""
    values = np.where(np.isinf(values), np.nan, values)
    coded = np.isin(values, (-99, -999, -9999, -99999, -999.9, -999.99))
    if np.nansum(values[~coded]) < 0:
        raise log.error(
            "the values add up to less than nothing. If output is negative there, remove the signs."
        )
    drawn = (values < 0) & ~coded & (-values < 0.05 * np.max(values[values > 0], initial=0))
    if drawn.any():
        log.note(f"{counted(int(drawn.sum()), 'small negative value')} taken as no output.")
    if (lost := (values < 0) & ~drawn).any():
        log.warn(
            f"{counted(int(lost.sum()), 'negative value')} taken as missing, such as {values[lost][0]:g}."
        )
    return drop_codes(np.where(drawn, 0, np.where(lost, np.nan, values)), log, preamble)


def _join(sheets: list[_Column], log: ReadingLog) -> _Column:
    if len({(sheet.unit.power, sheet.at_end) for sheet in sheets}) > 1:
        raise log.error("the sheets hold different kinds of value. Keep those of one kind.")
    parts = [sheet.readings for sheet in sheets]
    times = [part.times.astype("datetime64[s]") for part in parts]
    return sheets[0]._replace(
        readings=grid.chain(times, [p.values for p in parts], [p.utc for p in parts], log)
    )


def _is_total(found: _Column, said: bool | None, log: ReadingLog) -> bool:
    values = found.readings.values
    if said and found.unit.power:
        raise log.error(f"a running total is energy, not {found.unit.name}. Correct unit or running_total.")
    if said is not None or found.unit.power:
        return bool(said)
    rises, named = only_rises(values), _TOTAL.search(words.words(found.name))
    if named and not rises:
        raise log.error(
            f"{quote(found.name)} sounds like a running total, but often falls. Set running_total."
        )
    if rises and not named:
        many = np.isfinite(values).sum() >= _SURELY_TOTALS
        how = "running totals" if many else "the energy of each interval, and not as running totals"
        log.warn(f"the values only rise, and are read as {how}. Set running_total to say which they are.")
        return bool(many)
    return rises


def _record(found: _Column, running_total: bool | None, stamped: str | None, log: ReadingLog) -> MeterRecord:
    times, values = found.readings.times, found.readings.values
    at_end = found.at_end if stamped is None else stamped == "end"
    if _is_total(found, running_total, log):
        month_ends = (
            (times + DAY).astype("datetime64[s]").astype("datetime64[M]")
            == (times + DAY).astype("datetime64[s]")
        ).all()
        late = found.whole_days and (at_end or (month_ends and stamped is None))
        starts, ends, energy = between_totals(times + DAY * late, values, log)
        how = "running totals" + f" at the {'end' if late else 'start'} of each date" * found.whole_days
    else:
        starts, ends = intervals(times, at_end, found.whole_days, log)
        energy = values * (ends - starts) / 3600 if found.unit.power else values
        how = f"the {'mean power' if found.unit.power else 'energy'} of each interval"
        how += ", stamped at its end" * at_end
    known = np.isfinite(energy)
    if not (energy[known] > 0).any():
        raise log.error(f"{quote(found.name or 'it')} holds no output. Check the export, or set column.")
    starts, ends = starts[known], ends[known]
    missing = 1 - (ends - starts).sum() / (ends[-1] - starts[0])
    log.note(
        f"{quote(found.name) if found.name else 'The meter'} was read as {how}, in {found.unit.name}: "
        f"{counted(starts.size, 'interval')} from {moment(starts[0])} to {moment(ends[-1])}"
        + (f", with gaps in {missing:.1%} of that time." if missing else ".")
    )
    return MeterRecord(
        starts.astype("datetime64[s]"), ends.astype("datetime64[s]"), energy[known], found.readings.utc
    )
