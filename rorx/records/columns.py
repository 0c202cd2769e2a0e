"""Which rows and which column of a table hold the flow, and in what unit."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.layouts import GENERAL, Layout
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.units import Unit

_UNIT_LINE = re.compile(
    r"\W*(?:data ?type\W+)?(?:units?(?: of measure(?:ment)?| name| symbol)?|\w*einheit|unite|unidade?|enhet)"
    r"\s*[:;,=\t][\s:;,=\"]*([^;,\t\"]+)"
)
_PARAMETER_LINE = re.compile(
    r"\W*(?:data ?type\W+)?(?:parameter(?: type)?(?: name)?|variable|exportzeitreihe|data set content)"
    r"\s*[:;,=\t][\s:;,=\"]*(.+)"
)
_PLACE_LINE = re.compile(
    r"\W*(station|site|river|gauge|name|location|messstelle|gewasser|pegelnull|altitude)"
)


@dataclass(frozen=True)
class Options:
    unit: Unit | None = None
    column: str | None = None
    date_format: str | None = None
    catchment_area: float | None = None
    station: str | None = None


def pick_station(names: list[str], station: str) -> list[str]:
    """The names that `station` stands for: itself, itself without leading zeros, or a part of one."""
    wanted = words.fold(station)
    tests = (
        lambda name: name == wanted,
        lambda name: re.sub(r"^\D*[-_]", "", name).lstrip("0") == wanted.lstrip("0"),
        lambda name: len(wanted) > 3 and wanted in name,
    )
    return next(filter(None, ([n for n in names if test(words.fold(n))] for test in tests)), [])


def select_rows(
    table: Table, layout: Layout, options: Options, log: ReadingLog
) -> tuple[NDArray[np.bool_], str | None]:
    """The rows of one station and of flow, where several are stacked, and the parameter's name."""
    rows = _station_rows(table, options.station, log)
    parameter = None
    for index in table.named(words.PARAMETER)[:1]:
        entries = table.take(rows).distinct(index)
        if entries:
            parameter = _flow_parameter(entries, layout, options.column, log)
            rows = rows & table.where(index, [parameter])
            if len(entries) > 1:
                log.note(f"Of the parameters {listing(entries)}, {quote(parameter)} was read.")
    for index in table.named(words.STATISTIC)[:1]:
        entries = table.take(rows).distinct(index)
        means = [entry for entry in entries if words.mentions(entry.zfill(5), words.MEAN)]
        if len(entries) > 1 and len(means) == 1:
            rows = rows & table.where(index, means)
            log.note(f"Of the statistics {listing(entries)}, {quote(means[0])} was read.")
        elif entries and all(words.mentions(entry.zfill(5), words.EXTREME) for entry in entries):
            log.warn(f"the statistic {quote(entries[0])} is an extreme, not the mean flow.")
    if len(named := table.named(words.UNIT)) == 1:
        index = named[0]
        entries = table.take(rows).distinct(index)
        flows = [entry for entry in entries if units.flow_unit(entry)]
        if flows and len(flows) < len(entries):
            rows = rows & table.where(index, [*flows, ""])
            log.note(f"Only the rows in {listing(flows)} were read.")
    return rows, parameter


def _station_rows(table: Table, station: str | None, log: ReadingLog) -> NDArray[np.bool_]:
    stations = {i: table.distinct(i) for i in table.named(words.STATION)}
    # An id that differs on most rows numbers the rows, not the stations.
    stations = {i: names for i, names in stations.items() if 0 < len(names) <= max(1, len(table.lines) / 2)}
    for index, names in stations.items():
        if station is not None and len(found := pick_station(names, station)) == 1:
            return table.where(index, found)
    for names in stations.values():
        if len(names) > 1 or station is not None:
            what = "several stations" if station is None else f"no single station {quote(station)}"
            raise log.error(f"the file holds {what}. Set station to one of {listing(names)}.")
    return np.ones(len(table.lines), dtype=bool)


def _flow_parameter(entries: list[str], layout: Layout, column: str | None, log: ReadingLog) -> str:
    for wanted in ([words.fold(column)] if column else []) + list(layout.codes):
        for entry in entries:
            if words.fold(entry).removesuffix(".0") == wanted:
                return entry
    flows = [e for e in entries if words.mentions(e, words.FLOW) and not words.other_quantity(e)]
    if len(flows) == 1:
        return flows[0]
    if len(entries) == 1 and not layout.codes and not words.other_quantity(entries[0]):
        return entries[0]
    if flows or not (layout.codes or all(map(words.other_quantity, entries))):
        raise log.error(f"several parameters are stacked. Set column to one of {listing(flows or entries)}.")
    raise log.error(f"the parameter is {listing(entries)}, which is not mean flow. Download the discharge.")


def not_flow(name: str) -> str | None:
    """Why a name cannot be that of a flow."""
    unit, quantity = units.flow_unit(name), words.other_quantity(name)
    if unit and not unit.per_area:
        return None
    foreign = units.foreign_unit(name)
    if foreign and foreign.endswith(("/mwh", "/kwh")):
        return "a price"
    if quantity and words.mentions(name, words.FLOW) and quantity != "water quality":
        # "Snow Creek flow" is a flow and "flow depth" is not, unless it is runoff in mm.
        last = words.bare(name).rpartition(" ")[2]
        runoff = quantity in ("water level", "storage volume") and (unit or units.daily_total(name))
        quantity = None if runoff or not words.other_quantity(last) else quantity
    if quantity:
        return "a " * (quantity in ("water level", "temperature", "price", "velocity")) + quantity
    if foreign and not (words.mentions(name, words.FLOW) and units.daily_total(name)):
        return f"in {foreign}, " + (
            "a water level or depth" if foreign in ("mm", "cm", "m", "ft") else "not a flow"
        )
    return None


def choose_columns(
    table: Table, skip: list[int], layout: Layout, options: Options, log: ReadingLog
) -> list[int]:
    """The flow column, followed by any that fill its gaps."""
    if options.column is not None:
        return [_asked_column(table, skip, options.column, log)]
    free = [i for i in range(len(table.names)) if i not in skip]
    if options.station and len(found := pick_station([table.names[i] for i in free], options.station)) == 1:
        return [table.names.index(found[0])]
    matches = [[i for i in free if re.fullmatch(p, words.fold(table.names[i]))] for p in layout.values]
    declared = [found[0] for found in matches if len(found) == 1 and not not_flow(table.names[found[0]])]
    numeric = [i for i in free if table.holds_numbers(i)]
    chosen = declared or [_likeliest(table, free, numeric, options, log)]
    name = table.names[chosen[0]]
    if words.mentions(name.replace("/min", ""), words.EXTREME):
        log.warn(f"{quote(name)} seems to be an extreme, not the mean flow.")
    if not _says_flow(name):
        if layout.unit and name and not declared:
            raise log.error(f"{quote(name)} is not the flow in a {layout.name} file. Download the discharge.")
        _check_preamble(table, log)
        title = log.source.rpartition(".")[0]
        quantity = (
            None if words.mentions(title, words.FLOW) or len(title) < 4 else words.other_quantity(title)
        )
        if quantity in ("water level", "rainfall") and layout is GENERAL:
            log.warn(f"the file's name suggests {quantity}, but its values are read as flow.")
    return chosen


def _asked_column(table: Table, skip: list[int], column: str, log: ReadingLog) -> int:
    index = table.find(column, log)
    name = table.names[index]
    if index in skip and not table.holds_numbers(index):
        raise log.error(f"{quote(table.label(index))} holds the dates. Set column to that of the flow.")
    if reason := not_flow(name):
        if units.foreign_unit(name) and not units.daily_total(name):
            raise log.error(f"{quote(name)} is {reason}. Choose a column of discharge.")
        log.warn(f"{quote(name)} seems to be {reason}, but is read as flow because column names it.")
    return index


def _says_flow(name: str) -> bool:
    unit = units.flow_unit(name)
    return words.mentions(name, words.FLOW) or bool(unit and not unit.per_area)


def _describes(table: Table, index: int) -> bool:
    """Whether a column numbers, places or qualifies the rows."""
    name = table.names[index]
    if words.mentions(name, words.REMARK) and not units.flow_unit(name):
        return True
    if name:
        named = any(words.is_named(name, p) for p in (words.IDENTIFIER, words.STATION, words.PARAMETER))
        return named or bool(re.search(r" (id|no|nr|number)$|nummer$|^unnamed", words.bare(name)))
    cells = [cell for at in range(min(200, len(table.lines))) if (cell := table.row(at)[index])]
    if len(cells) < 3 or not all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells):
        return False
    steps = set(np.diff([int(cell) for cell in cells]))
    return steps == {1} or (steps == {0} and len(cells[0]) >= 5)


def _likeliest(table: Table, free: list[int], numeric: list[int], options: Options, log: ReadingLog) -> int:
    names = table.names
    measured = [i for i in numeric if not _describes(table, i)] or [i for i in numeric if not names[i]]
    others = {i: reason for i in measured if (reason := not_flow(names[i]))}
    possible = [i for i in measured if i not in others]
    found = [i for i in possible if _says_flow(names[i])]
    if not found:
        empty = [i for i in free if _says_flow(names[i]) and not _describes(table, i) and i not in numeric]
        found = [i for i in possible if words.mentions(names[i], words.VALUE)]
        if empty and not found:
            cells = table.sample(empty[0])
            seen = f", only text such as {quote(cells[0])}" if cells else ""
            raise log.error(f"{quote(names[empty[0]])} holds no numbers{seen}. Check the export.")
    if not found and len(possible) == 1 and not others:
        found = possible
    narrowing = (
        lambda i: options.unit is not None and units.flow_unit(names[i]) == options.unit,
        lambda i: not (unit := units.flow_unit(names[i]) or units.daily_total(names[i])) or not unit.per_area,
        lambda i: not words.EXTREME.search(words.bare(names[i])),
    )
    for test in narrowing:
        found = [i for i in found if test(i)] or found
    if len(found) == 1:
        return found[0]
    if found or possible:
        choices = listing(
            names[i] if names[i] and names.count(names[i]) == 1 else i + 1 for i in found or possible
        )
        raise log.error(f"it is unclear which column holds the flow. Set column to one of {choices}.")
    if others:
        index, reason = next(iter(others.items()))
        raise log.error(
            f"no column holds flow: {quote(names[index])} is {reason}. Use a record of discharge."
        )
    raise log.error("no column of flows was found. Check that the file holds the values, or set column.")


def _lines(table: Table, pattern: re.Pattern[str]) -> list[str]:
    found = (pattern.match(words.fold(line[:400])) for line in table.preamble)
    return [text for match in found if match and (text := match[1].strip(' ",;'))]


def _check_preamble(table: Table, log: ReadingLog) -> None:
    """Refuse values with a neutral name where the text above them says that they are something else."""
    remedy = "Use a record of discharge, or set column if it is one."
    for text in _lines(table, _PARAMETER_LINE):
        if not words.mentions(text, words.FLOW) and (reason := not_flow(text)):
            raise log.error(f"the parameter {quote(text)} is {reason}. {remedy}")
    for text in _lines(table, _UNIT_LINE):
        stated = any(words.mentions(t, words.FLOW) for t in _lines(table, _PARAMETER_LINE))
        if units.foreign_unit(f"({text})") and not stated:
            raise log.error(f"the values are in {quote(text)}, which is not a unit of flow. {remedy}")
    prose = [line for line in table.preamble if not _PLACE_LINE.match(words.fold(line[:40]))]
    if any(units.find_units(line, strict=True) for line in prose):
        return
    of_flow = any(words.mentions(line, words.FLOW) for line in prose)
    for line in prose:
        quantity, text = words.other_quantity(line), line.strip('",; \t')
        if len(text) > 1 and units.only_unit(text) and units.foreign_unit(f"({text})"):
            raise log.error(f"the values are in {quote(text)}, which is not a unit of flow. {remedy}")
        measured = text.endswith((")", "]")) and units.foreign_unit(text)
        if quantity in ("water level", "rainfall", "temperature", "price") and (measured or not of_flow):
            raise log.error(f"{quote(line)} says that the values are {quantity}. {remedy}")


def unit_column(table: Table, index: int) -> int | None:
    """The column that gives the unit of another: the one just after it, or the only one so named."""
    named = table.named(words.UNIT)
    cells = set(table.sample(index + 1)) if index + 1 < len(table.names) else set()
    if index + 1 in named or (cells and all(_is_unit(cell.strip()) for cell in cells)):
        return index + 1
    return named[0] if len(named) == 1 else None


def _is_unit(cell: str) -> bool:
    """A single capital is a quality flag, though M and K are units too."""
    known = units.flow_unit(cell) or units.foreign_unit(f"({cell})")
    return bool(known) and units.only_unit(cell) and (len(cell) > 1 or cell == "m")


def stated_unit(
    table: Table, index: int, parameter: str | None, layout: Layout, log: ReadingLog
) -> tuple[Unit | str | None, bool]:
    """The unit that the file gives, as text if it is not understood, and whether it is a total per row."""
    name = table.names[index]
    cells = [] if (beside := unit_column(table, index)) is None else table.distinct(beside)
    for text, certain in [(name, False), (parameter or "", False), *((t, True) for t in cells[:1])]:
        if found := _unit_in(text, certain):
            return found
    lines = _lines(table, _UNIT_LINE)
    for text in sorted(lines, key=lambda line: units.flow_unit(line) is None):
        if (found := _unit_in(text, True)) and (isinstance(found[0], Unit) or not _says_flow(name)):
            return found
    if "discharge spec" in words.words(name):  # CAMELS' name for the flow as a depth
        return units.flow_unit("mm/day"), False
    if layout.unit:
        return units.flow_unit(layout.unit), False
    around = [*table.preamble, *table.footer]
    prose = {unit: line for line in around for unit in units.find_units(line, strict=True)}
    prose = {unit: line for unit, line in prose.items() if not unit.per_area} or prose
    if len(prose) > 1:
        return " or ".join(unit.name for unit in prose), False
    for unit, line in prose.items():
        log.note(f"The unit comes from {quote(line)}.")
        return unit, False
    titles = [line for line in table.preamble if words.mentions(line, words.FLOW)]
    return next(filter(None, (_unit_in(line, False) for line in titles)), (None, False))


def _unit_in(text: str, certain: bool) -> tuple[Unit | str, bool] | None:
    if unit := units.flow_unit(text):
        return unit, False
    if unit := units.daily_total(f"({text})" if certain else text):
        return unit, True
    return (text, False) if certain or units.seems_unit(text) else None


def stated_area(table: Table) -> float | None:
    """The catchment area in km² that the preamble gives."""
    for line in table.preamble:
        found = re.search(
            r"(?:catchment area|einzugsgebiet)\W+km2\W+([0-9]+(?:[.,][0-9]{1,2})?)\W*$",
            words.fold(line[:200]),
        )
        if found:
            return float(found[1].replace(",", ".")) or None
    return None
