"""The flows in a table, whether it came from a text file or a spreadsheet."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rorx.records import columns, duration
from rorx.records.columns import Options
from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.dates import is_date
from rorx.records.parsing.layouts import FLOW_LAYOUTS, Layout, describe, recognise
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import is_number, read_column
from rorx.records.parsing.splitting import is_comment
from rorx.records.parsing.timing import Timed, drop_undated, find_times, refuse_other_steps
from rorx.records.parsing.values import Floats, drop_codes, read_values
from rorx.records.parsing.zones import stated_zone
from rorx.records.source import Source
from rorx.records.wide import lengthen


def from_table(table: Table, options: Options, log: ReadingLog, curve: bool = False) -> Source:
    """`curve` says that the table is declared to be a duration curve."""
    layout = recognise(table, FLOW_LAYOUTS)
    if options.station and not table.named(words.STATION):
        known = [
            table.sheet,
            *table.names,
            *re.findall(r"[\w.-]+", " ".join(table.preamble)),
            *table.row(0)[:1],
        ]
        if not columns.pick_station([*known, *table.preamble], options.station):
            raise log.error(f"no station {quote(options.station)} is named here. Correct or remove station.")
    if not curve and (timed := find_times(table, layout, options.date_format, log)):
        return _dated(timed, layout, options, log)
    if curve and any(is_date(cell) for cell in table.row(0)):
        raise log.error("this is a dated record, not a duration curve. Give it as file.")
    return _undated(table, layout, options, log, curve)


def _dated(timed: Timed, layout: Layout, options: Options, log: ReadingLog) -> Source:
    time_names = [timed.table.names[i] for i in timed.used]
    timed = lengthen(timed, log)
    numeric = [
        i for i in range(len(timed.table.names)) if i not in timed.used and timed.table.holds_numbers(i)
    ]
    timed = drop_undated(timed, numeric, log)
    rows, parameter = columns.select_rows(timed.table, layout, options, log)
    timed = timed.take(rows)
    if not len(timed.table.lines):
        raise log.error("no row holds a flow. Check the export.")
    if parameter and options.column and words.fold(options.column) == words.fold(parameter):
        options = replace(options, column=None)
    chosen = columns.choose_columns(timed.table, timed.used, layout, options, log)
    dates = [timed.table.names[i] for i in set(timed.used) if i < chosen[0]]
    if len(dates) > 1 and len(set(dates)) == 1 and any(timed.used[0] < i < max(timed.used) for i in numeric):
        raise log.error("several tables stand side by side, each with its own dates. Keep one in the file.")
    timed = _best_ranked(timed, chosen[0], layout, log)
    table = timed.table
    values = _filled(table, chosen, log)
    unit, per_row = columns.stated_unit(table, chosen[0], parameter, layout, log)
    if isinstance(unit, str) and units.foreign_unit(f"({unit})") and options.column is None:
        raise log.error(f"the values are in {quote(unit)}, which is not a flow. Use a record of discharge.")
    if unit is None and options.unit is None and "evaporation" in map(words.other_quantity, table.names):
        log.warn("beside rainfall and evaporation, a flow without a unit is often in mm/day. Set unit.")
    return Source(
        _in_one_unit(table, columns.unit_column(table, chosen[0]), values, log),
        describe(layout, table),
        table.label(chosen[0]),
        unit,
        per_row,
        columns.stated_area(table),
        timed.stamps,
        table.lines,
        stated_zone(time_names, table.preamble, timed.stamps.local),
    )


def _filled(table: Table, chosen: list[int], log: ReadingLog) -> Floats:
    """The first of the chosen columns, with its gaps filled from the others."""
    if len(chosen) == 1:
        return drop_codes(read_values(table, chosen[0], log), log, table.preamble)
    values = read_column(table, chosen[0], log)
    for index in chosen[1:]:
        other = read_column(table, index, log)
        gaps = ~(values >= 0) & (other >= 0)
        values = np.where(gaps, other, values)
        if gaps.any():
            log.note(f"{counted(int(gaps.sum()), 'value')} taken from {quote(table.names[index])} instead.")
    log.count("empty", int(np.isnan(values).sum()))
    return drop_codes(values, log, table.preamble)


def _best_ranked(timed: Timed, index: int, layout: Layout, log: ReadingLog) -> Timed:
    """Where raw and checked values share a time, the checked ones."""
    names = [words.fold(name) for name in timed.table.names]
    if layout.rank not in names:
        return timed
    rank = np.nan_to_num(read_column(timed.table, names.index(layout.rank), log))
    rank[np.isnan(read_column(timed.table, index, log))] = -1
    best = rank == pd.Series(rank).groupby(timed.stamps.local).transform("max").to_numpy()
    if (~best & (rank >= 0)).any():
        log.note("Where a day has a raw and a checked value, the checked one was read.")
    return timed.take(best)


def _in_one_unit(table: Table, index: int | None, values: Floats, log: ReadingLog) -> Floats:
    """Values in the first unit of a unit column that changes from row to row."""
    found = {} if index is None else {entry: units.flow_unit(entry) for entry in table.distinct(index)}
    if index is None or len(set(found.values())) < 2:
        return values
    rates = {e: u.volume / u.seconds for e, u in found.items() if u and u.seconds and not u.per_area}
    if len(rates) < len(found) or table.where(index, [""])[np.isfinite(values)].any():
        raise log.error(f"the unit changes between {listing(found)}. Keep the rows of one.")
    for entry, rate in rates.items():
        values = np.where(table.where(index, [entry]), values * rate / next(iter(rates.values())), values)
    log.note(f"The unit changes between {listing(found)}; each row was converted from its own.")
    return values


def _undated(table: Table, layout: Layout, options: Options, log: ReadingLog, curve: bool) -> Source:
    table = table.take(np.logical_or.reduce([~table.where(i, [""]) for i in range(len(table.names))]))
    table = table.take(~table.where(0, [cell for cell in table.distinct(0) if is_comment(cell)]))
    share = duration.exceedance_column(table, curve, log)
    index = columns.choose_columns(table, [] if share is None else [share], layout, options, log)[0]
    unit, per_row = columns.stated_unit(table, index, None, layout, log)
    source = Source(np.empty(0), describe(layout, table), table.label(index), unit, per_row)
    if share is not None:
        shares, flows = duration.read_shares(table, share, log), read_column(table, index, log)
        shares, flows = duration.from_table(table, share, shares, flows, log)
        return replace(source, values=flows, exceedance=shares)
    refuse_other_steps(table, log)
    table = _without_footer(table, index, log)
    values = drop_codes(read_values(table, index, log), log, table.preamble)
    if blank := int(table.lines[-1] - table.lines[0] + 1 - len(table.lines)):
        log.note(f"{counted(blank, 'line')} without a value skipped. Write NaN for a day that is missing.")
    if curve and np.isfinite(values).any():
        if not duration.is_sorted(values):
            log.note("The values were sorted to make the duration curve.")
        shares, values = duration.ranked(values)
        return replace(source, values=values, exceedance=shares)
    return replace(source, values=_in_one_unit(table, columns.unit_column(table, index), values, log))


def _without_footer(table: Table, index: int, log: ReadingLog) -> Table:
    """The rows up to the last number that no word such as "Total" stands beside."""
    end = len(table.lines)
    while end > 1 and (not is_number(table.columns[index][end - 1]) or words.is_summary(table.row(end - 1))):
        end -= 1
    if end < len(table.lines):
        log.note(f"The rows from line {table.lines[end]} on were left out as a footer.")
    return table.take(np.arange(len(table.lines)) < end)
