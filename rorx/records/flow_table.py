"""The flows in a table, whether it came from a text file or a spreadsheet."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rorx.records import columns, duration, stated
from rorx.records.columns import Options
from rorx.records.flow_rows import select_rows, select_station
from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.dates import DAY, Stamps, is_date, to_parts
from rorx.records.parsing.layouts import FLOW_LAYOUTS, GENERAL, Layout, describe, recognise
from rorx.records.parsing.log import ReadingLog, counted, listing, quote
from rorx.records.parsing.numbers import is_number, read_column
from rorx.records.parsing.splitting import is_comment
from rorx.records.parsing.timing import Timed, drop_undated, refuse_other_steps, unnamed_spread
from rorx.records.parsing.values import Floats, doubt_thousands, drop_codes, read_values
from rorx.records.parsing.zones import stated_zone
from rorx.records.series import depth, label_columns, refuse_stacked
from rorx.records.source import Source
from rorx.records.wide import read_times


def from_table(table: Table, options: Options, log: ReadingLog, curve: bool = False) -> Source:
    """`curve` says that the table is declared to be a duration curve."""
    layout = recognise(table, FLOW_LAYOUTS)
    if not curve and (timed := read_times(table, layout, options, log)):
        return _dated(timed, layout, options, log)
    if curve and any(is_date(cell) for cell in table.row(0)):
        raise log.error("this is a dated record, not a duration curve. Give it as file.")
    return _undated(table, layout, options, log, curve)


def _dated(timed: Timed, layout: Layout, options: Options, log: ReadingLog) -> Source:
    time_names = [timed.table.names[i] for i in timed.used]
    timed, parameter = select_rows(drop_undated(timed, options, log), layout, options, log)
    if not len(timed.table.lines):
        raise log.error("no row holds a flow. Check the export.")
    if parameter and options.column and words.fold(options.column) == words.fold(parameter):
        options = replace(options, column=None)
    skip = timed.used
    if options.column is None and depth(timed) > 1:  # such as the numbers of stations
        skip = skip + [i for i in label_columns(timed) if not columns.says_flow(timed.table.names[i])]
    if timed.lengthened:
        skip = list(range(len(timed.table.names) - 1))
        if options.column is not None and options.column != timed.table.names[-1]:
            raise log.error("time runs across the columns, so none of them alone is the flow. Remove column.")
    elif not any(timed.table.names) and _is_monthly(timed):
        _doubt_spread(unnamed_spread(timed.table, skip, least=28), options, log)
    chosen = _choose(timed.table, skip, layout, options, log)
    if options.date_column is None and not timed.lengthened:
        _refuse_side_by_side(timed, chosen[0], log)
    timed = _best_ranked(timed, chosen[0], layout, log)
    table = timed.table
    values = _in_one_unit(table, stated.unit_column(table, chosen[0]), _filled(table, chosen, log), log)
    refuse_stacked(timed, chosen[0], values, log)
    unit = stated.stated_unit(table, chosen[0], parameter, layout, log)
    if isinstance(unit.unit, str) and units.foreign_unit(f"({unit.unit})") and options.column is None:
        raise log.error(
            f"the values are in {quote(unit.unit)}, which is not a flow. Use a record of discharge, or set "
            "column and unit if it is one."
        )
    if layout is GENERAL:
        doubt_thousands(table, chosen[0], values, log)
    if unit.unit is None and options.unit is None and "evaporation" in map(words.other_quantity, table.names):
        log.warn("beside rainfall and evaporation, a flow without a unit is often in mm/day. Set unit.")
    return Source(
        values,
        describe(layout, table),
        table.label(chosen[0]),
        unit,
        stated.stated_area(table),
        timed.stamps,
        table.lines,
        stated_zone(time_names, table.preamble, timed.stamps.local),
    )


def _doubt_spread(doubt: str | None, options: Options, log: ReadingLog) -> None:
    if doubt and options.column is None and options.station is None:
        raise log.error(f"{doubt} Only if each is a whole record, set column.")
    if doubt:
        log.warn(f"{doubt} One of them was read as the whole record.")


def _is_monthly(timed: Timed) -> bool:
    first = timed.stamps.local[:50]
    return bool((to_parts(first)[2] == 1).all() and not (first % DAY).any())


def _refuse_side_by_side(timed: Timed, index: int, log: ReadingLog) -> None:
    """Values belong to the dates just before them, which may not be the dates that were read."""
    table, read = timed.table, timed.used[0]
    own = max((i for i in timed.used if i < index and mostly(map(is_date, table.sample(i)))), default=read)
    between = range(min(own, read) + 1, max(own, read))
    alike = words.bare(table.names[own]).rstrip("0123456789 ") == words.bare(table.names[read]).rstrip(
        "0123456789 "
    )
    if alike and any(table.holds_numbers(i) and i not in timed.used for i in between):
        raise log.error(
            f"several tables stand side by side, each with its own dates. Set date_column to {own + 1} and "
            f"column to {index + 1}."
        )


def _choose(table: Table, skip: list[int], layout: Layout, options: Options, log: ReadingLog) -> list[int]:
    chosen = columns.choose_columns(table, skip, layout, options, log)
    if columns.says_flow(table.names[chosen[0]]):
        return chosen
    if reason := stated.other_quantity(table, chosen[0]):
        if options.column is None:
            raise log.error(f"{reason}. Use a record of discharge, or set column and unit if it is one.")
        log.warn(f"{reason}, but they are read as flow because column names them.")
    title = log.source.rpartition(".")[0]
    quantity = None if words.mentions(title, words.FLOW) or len(title) < 4 else words.other_quantity(title)
    if quantity in ("water level", "rainfall") and layout is GENERAL and options.column is None:
        log.warn(f"the file's name suggests {quantity}, but its values are read as flow.")
    return chosen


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
    in_order = Timed(table, Stamps.of(np.arange(len(table.lines), dtype=np.int64)), [])
    table = select_station(in_order, options, log).table
    share = duration.exceedance_column(table, curve, log)
    if share is None and not curve:
        _doubt_spread(unnamed_spread(table, []), options, log)
    index = _choose(table, [] if share is None else [share], layout, options, log)[0]
    unit = stated.stated_unit(table, index, None, layout, log)
    source = Source(np.empty(0), describe(layout, table), table.label(index), unit)
    if share is not None:
        shares, flows = duration.read_shares(table, share, log), read_column(table, index, log)
        shares, flows = duration.from_table(table, share, shares, flows, log)
        return replace(source, values=flows, exceedance=shares)
    refuse_other_steps(table, index, log)
    table = _without_footer(table, index, log)
    values = drop_codes(read_values(table, index, log), log, table.preamble)
    if blank := int(table.lines[-1] - table.lines[0] + 1 - len(table.lines)):
        log.note(f"{counted(blank, 'line')} without a value skipped. Write NaN for a day that is missing.")
    if curve and np.isfinite(values).any():
        if not duration.is_sorted(values):
            log.note("The values were sorted to make the duration curve.")
        shares, values = duration.ranked(values)
        return replace(source, values=values, exceedance=shares)
    return replace(source, values=_in_one_unit(table, stated.unit_column(table, index), values, log))


def _without_footer(table: Table, index: int, log: ReadingLog) -> Table:
    """The rows up to the last number that no word such as "Total" stands beside."""
    end = len(table.lines)
    while end > 1 and (not is_number(table.columns[index][end - 1]) or words.is_summary(table.row(end - 1))):
        end -= 1
    if end < len(table.lines):
        log.note(f"The rows from line {table.lines[end]} on were left out as a footer.")
    return table.take(np.arange(len(table.lines)) < end)
