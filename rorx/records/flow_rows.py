"""Which rows of a table hold the mean flow of one station."""

import re

from rorx.records import series
from rorx.records.columns import Options, not_flow, says_flow
from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.timing import Timed


def select_rows(timed: Timed, layout: Layout, options: Options, log: ReadingLog) -> tuple[Timed, str | None]:
    """The rows of one station and of flow, where several are stacked, and the parameter's name."""
    timed = select_station(timed, options, log)
    parameter = None
    for index in (timed.table.named(words.PARAMETER) or _unnamed_parameters(timed))[:1]:
        if entries := timed.table.distinct(index):
            parameter = _flow_parameter(entries, layout, options, log)
            timed = timed.take(timed.table.where(index, [parameter]))
            if len(entries) > 1:
                log.note(f"Of the parameters {listing(entries)}, {quote(parameter)} was read.")
    for index in timed.table.named(words.STATISTIC)[:1]:
        entries = timed.table.distinct(index)
        means = [entry for entry in entries if words.mentions(entry.zfill(5), words.MEAN)]
        if len(entries) > 1 and len(means) == 1:
            timed = timed.take(timed.table.where(index, means))
            log.note(f"Of the statistics {listing(entries)}, {quote(means[0])} was read.")
        elif entries and all(words.mentions(entry.zfill(5), words.EXTREME) for entry in entries):
            log.warn(f"the statistic {quote(entries[0])} is an extreme, not the mean flow.")
    if len(named := timed.table.named(words.UNIT)) == 1:
        entries = timed.table.distinct(named[0])
        flows = [entry for entry in entries if units.flow_unit(entry)]
        if flows and len(flows) < len(entries):
            timed = timed.take(timed.table.where(named[0], [*flows, ""]))
            log.note(f"Only the rows in {listing(flows)} were read.")
    return timed, parameter


def select_station(timed: Timed, options: Options, log: ReadingLog) -> Timed:
    """The rows that `where` and `station` ask for."""
    timed = series.chosen(timed, options.where, log)
    table, station = timed.table, options.station
    named = {i: table.distinct(i) for i in table.named(words.STATION)}
    # An id that differs on most rows numbers the rows, not the stations.
    named = {i: names for i, names in named.items() if 0 < len(names) <= max(1, len(table.lines) / 2)}
    if station is not None:
        labels = series.label_columns(timed)
        if (rows := series.rows_named(table, [*named, *labels], station, log)) is not None:
            return timed.take(rows)
        if not named:
            _check_station(table, station, log)
    for names in named.values():
        if len(set(map(words.fold, names))) > 1 or station is not None:
            what = "several stations" if station is None else f"no single station {quote(station)}"
            raise log.error(f"the file holds {what}. Set station to one of {listing(names)}.")
    return timed


def _check_station(table: Table, station: str, log: ReadingLog) -> None:
    """A station that no column holds must be a column's name, the sheet's, or stand above the table."""
    around = " ".join([table.sheet, *table.preamble])
    known = [table.sheet, *table.names, *re.findall(r"[\w.-]+", around), *table.row(0)[:1], *table.preamble]
    if not series.pick(known, station):
        raise log.error(f"no station {quote(station)} is named here. Correct or remove station.")


def _unnamed_parameters(timed: Timed) -> list[int]:
    """Columns, whatever their name, that mark one of the rows of each time as flow and the rest as other things."""

    def other(entry: str) -> bool:
        return bool(not_flow(entry) or units.foreign_unit(f"({entry})"))

    found = []
    for i in series.label_columns(timed) if series.depth(timed) > 1 else []:
        rest = [entry for entry in timed.table.distinct(i) if not other(entry)]
        if len(rest) == 1 < len(timed.table.distinct(i)) and says_flow(rest[0]):
            found.append(i)
    return found


def _flow_parameter(entries: list[str], layout: Layout, options: Options, log: ReadingLog) -> str:
    for wanted in ([words.fold(options.column)] if options.column else []) + list(layout.codes):
        for entry in entries:
            if words.fold(entry).removesuffix(".0") == wanted:
                return entry
    flows = [entry for entry in entries if says_flow(entry) and not not_flow(entry)]
    flows = [entry for entry in flows if not words.other_quantity(entry)] or flows
    if len(flows) == 1:
        return flows[0]
    possible = [] if layout.codes else [entry for entry in entries if not not_flow(entry)]
    if len(entries) == 1 and (possible or options.insists):
        if not possible:
            log.warn(
                f"the parameter is {quote(entries[0])}, but is read as flow because column and unit say so."
            )
        return entries[0]
    if flows or possible:
        raise log.error(f"several parameters are stacked. Set where to one of {listing(flows or possible)}.")
    raise log.error(f"the parameter is {listing(entries)}, which is not mean flow. Download the discharge.")
