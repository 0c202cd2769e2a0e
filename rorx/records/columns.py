"""Which column of a table holds the flow."""

import re
from dataclasses import dataclass

import numpy as np

from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.hints import Hints
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.units import Unit
from rorx.records.series import pick


@dataclass(frozen=True)
class Options(Hints):
    unit: Unit | None = None
    catchment_area: float | None = None

    @property
    def insists(self) -> bool:
        """Whether the user has said both where the flow is and what it is in, which overrules the file."""
        return self.column is not None and self.unit is not None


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
        runoff = quantity in ("water level", "storage volume") and (unit or units.row_total(name))
        quantity = None if runoff or not words.other_quantity(last) else quantity
    if quantity:
        return "a " * (quantity in ("water level", "temperature", "price", "velocity")) + quantity
    if foreign and not (words.mentions(name, words.FLOW) and units.row_total(name)):
        return f"in {foreign}, " + (
            "a water level or depth" if foreign in ("mm", "cm", "m", "ft") else "not a flow"
        )
    return None


def choose_columns(
    table: Table, skip: list[int], layout: Layout, options: Options, log: ReadingLog
) -> list[int]:
    """The flow column, followed by any that fill its gaps."""
    if options.column is not None:
        return [_asked_column(table, skip, options, log)]
    free = [i for i in range(len(table.names)) if i not in skip]
    if options.station and len(found := pick([table.names[i] for i in free], options.station)) == 1:
        return [table.names.index(found[0])]
    matches = [[i for i in free if re.fullmatch(p, words.fold(table.names[i]))] for p in layout.values]
    declared = [found[0] for found in matches if len(found) == 1 and not not_flow(table.names[found[0]])]
    numeric = [i for i in free if table.holds_numbers(i)]
    chosen = declared or [_likeliest(table, free, numeric, options, log)]
    name = table.names[chosen[0]]
    if words.mentions(name.replace("/min", ""), words.EXTREME):
        log.warn(f"{quote(name)} seems to be an extreme, not the mean flow.")
    if not says_flow(name) and layout.unit and name and not declared:
        raise log.error(f"{quote(name)} is not the flow in a {layout.name} file. Download the discharge.")
    return chosen


def _asked_column(table: Table, skip: list[int], options: Options, log: ReadingLog) -> int:
    index = table.find(str(options.column), log)
    name = table.names[index]
    if index in skip and not table.holds_numbers(index):
        raise log.error(f"{quote(table.label(index))} holds the dates. Set column to that of the flow.")
    if reason := not_flow(name):
        if units.foreign_unit(name) and not units.row_total(name) and not options.insists:
            raise log.error(
                f"{quote(name)} is {reason}. Choose a column of discharge; if it is one, set unit too."
            )
        log.warn(f"{quote(name)} seems to be {reason}, but is read as flow because column names it.")
    return index


def says_flow(name: str) -> bool:
    unit = units.flow_unit(name)
    return words.mentions(name, words.FLOW) or bool(unit and not unit.per_area)


def _describes(table: Table, index: int) -> bool:
    """Whether a column numbers, places or qualifies the rows."""
    name = table.names[index]
    if units.flow_unit(name):
        return False
    if words.mentions(name, words.REMARK):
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
    # A code, a coordinate or a design flow is the same on every row, and a river is not.
    constant = [i for i in measured if table.is_constant(i)]
    if len(constant) < len(measured) or not all(says_flow(names[i]) or len(numeric) == 1 for i in constant):
        measured = [i for i in measured if i not in constant]
    others = {i: reason for i in measured if (reason := not_flow(names[i]))}
    possible = [i for i in measured if i not in others]
    found = [i for i in possible if says_flow(names[i])]
    if not found:
        empty = [i for i in free if says_flow(names[i]) and not _describes(table, i) and i not in numeric]
        found = [i for i in possible if words.mentions(names[i], words.VALUE)]
        if empty and not found:
            cells = table.sample(empty[0])
            seen = f", only text such as {quote(cells[0])}" if cells else ""
            raise log.error(f"{quote(names[empty[0]])} holds no numbers{seen}. Check the export.")
    unmoved = [i for i in constant if i not in measured and says_flow(names[i])]
    unmoved = [i for i in unmoved if not words.mentions(names[i], words.EXTREME)]
    if not found and len(possible) == 1 and not others and not unmoved:
        found = possible
    narrowing = (
        lambda i: options.unit is not None and units.flow_unit(names[i]) == options.unit,
        lambda i: not (unit := units.flow_unit(names[i]) or units.row_total(names[i])) or not unit.per_area,
        lambda i: not words.EXTREME.search(words.bare(names[i])),
    )
    for test in narrowing:
        found = [i for i in found if test(i)] or found
    if len(found) == 1:
        if found[0] in constant:
            log.warn(
                f"{quote(table.label(found[0]))} has one value throughout. If that is meant, set column."
            )
        for i in unmoved:
            read = quote(table.label(found[0]))
            log.warn(f"{quote(names[i])} has one value throughout, so {read} was read. Set column.")
        return found[0]
    if found or possible:
        choices = listing(
            names[i] if names[i] and names.count(names[i]) == 1 else i + 1 for i in found or possible
        )
        raise log.error(f"it is unclear which column holds the flow. Set column to one of {choices}.")
    if others:
        index, reason = next(iter(others.items()))
        raise log.error(
            f"no column holds flow: {quote(names[index])} is {reason}. Use a record of discharge, or set "
            "column and unit if it is one."
        )
    raise log.error("no column of flows was found. Check that the file holds the values, or set column.")
