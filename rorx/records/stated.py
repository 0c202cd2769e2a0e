"""What a file states about its values, wherever it does: their unit, their quantity and the catchment."""

import re
from dataclasses import dataclass

from rorx.records.columns import not_flow, says_flow
from rorx.records.parsing import units, words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.layouts import Layout
from rorx.records.parsing.log import ReadingLog, quote
from rorx.records.parsing.numbers import is_blank
from rorx.records.parsing.units import Unit

_UNIT_LINE = re.compile(
    r"\W*(?:data ?type\W+|(?:\w+[ _]){0,2}?)"
    r"(?:units?(?: of measure(?:ment)?| name| symbol)?|\w*einheit|unite|unidade?|unita|enhet|jednostka|単位|单位)"
    r"\s*[:;,=\t][\s:;,=\"]*([^;,\t\"]+)"
)
_PARAMETER_LINE = re.compile(
    r"\W*(?:data ?type\W+)?(?:parameter(?: type)?(?: name)?|variable|exportzeitreihe|data set content)"
    r"\s*[:;,=\t][\s:;,=\"]*(.+)"
)
_PLACE = re.compile(
    r"\W*(station|site|river|gau?ge|country|name|location|messstelle|gewasser|pegelnull|altitude)"
)
_AMOUNT = re.compile(r"(?<![\w^*/.,-])(?!(?:1[89]|20)\d\d\b|10+\b)\d[\d.,]* ?(?:[lm]|ft|c[fum])", re.I)
_SCALE = re.compile(r"(?<![\w.])[x×] ?10+(?![\w.])|\bin (?:thousands|millions|tenths)\b|\bmultipl[iy]", re.I)
_MEASURED = ("water level", "rainfall", "temperature", "price")


@dataclass(frozen=True)
class Stated:
    """The unit that a source gives."""

    unit: Unit | str | None = None  # text where it is not understood
    per_row: bool = False  # it names no time, as in "Flow (ML)"
    doubt: str = ""  # text that may give another unit, and was not used

    @classmethod
    def of(cls, text: str, certain: bool) -> "Stated | None":
        """`certain` says that the text is meant to be a unit."""
        if unit := units.flow_unit(text):
            return cls(unit)
        if unit := units.row_total(f"({text})" if certain else text):
            return cls(unit, per_row=True)
        return cls(text) if text and (certain or units.seems_unit(text)) else None


def _fields(table: Table) -> list[str]:
    """The lines above a table, and the fields that are packed into them, as in CNAMEQ|*|CUNITl/s|*|."""
    fields = []
    for line in table.preamble:
        parts = re.split(r"[|;]\*[|;]|\||[;,](?=[^;,=:]+[=:])", line[:2000])
        fields += [re.sub(r"^\W*[A-Z]*?UNIT(?!S?[\s:;,=]|E)", "unit: ", part) for part in parts]
    return fields


def _lines(table: Table, pattern: re.Pattern[str]) -> list[str]:
    fields = (words.fold(field[:400]) for field in _fields(table))
    # "Unit of the level" and "area unit" are about something else.
    found = (match for field in fields if (match := pattern.match(field)))
    own = (m for m in found if not re.search(r"time|area|altitude|coord|elev", m[0][: m.start(1)]))
    return [
        text for m in own if not words.other_quantity(m[0][: m.start(1)]) and (text := m[1].strip(' ",;'))
    ]


def _labels(table: Table, index: int) -> dict[int, list[str]]:
    """The few different cells of each column of text that may be about the values, and not about others."""
    found = {}
    for i, name in enumerate(table.names):
        cells = list(dict.fromkeys(cell.strip() for cell in table.sample(i)))
        if i == index or not 0 < len(cells) <= 4 or table.holds_numbers(i) or words.other_quantity(name):
            continue
        if not table.filled(i)[0] and 2 * table.filled(i).sum() < table.filled(index).sum():
            continue  # remarks on a few rows
        after_other = i - 1 != index and i and table.holds_numbers(i - 1) and not_flow(table.names[i - 1])
        if not (after_other and units.only_unit(cells[0])) and not _PLACE.match(words.fold(name)):
            found[i] = cells
    return found


def _is_unit(cell: str) -> bool:
    """A single capital is a quality flag, though M and K are units too."""
    known = units.flow_unit(cell) or units.foreign_unit(f"({cell})")
    return bool(known) and units.only_unit(cell) and (len(cell) > 1 or cell == "m")


def _names_unit(cell: str) -> bool:
    return len(units.find_units(cell, strict=not units.only_unit(cell))) == 1


def unit_column(table: Table, index: int) -> int | None:
    """The column that gives the unit of another: the one just after it, the only one so named, or any of units."""
    named, labels = table.named(words.UNIT), _labels(table, index)
    if index + 1 in named or (index + 1 in labels and all(map(_is_unit, labels[index + 1]))):
        return index + 1
    if len(named) == 1 and (named[0] in labels or not table.holds_numbers(named[0] - 1)):
        return named[0]
    rates = [i for i, cells in labels.items() if all(map(_names_unit, cells))]
    loose = [i for i in labels if words.mentions(table.names[i], words.UNIT)]
    loose = [
        i
        for i in loose
        if all(_is_unit(c) or units.row_total(f"({c})") or units.seems_unit(c) for c in labels[i])
    ]
    return next(iter(rates or loose), None)


def _is_label(name: str, cells: list[str]) -> bool:
    """Whether a column's one text may say what the values are, as "Water level" does and "Rain Creek" does not."""
    text = cells[0]
    if len(cells) > 1 or len(text) < 2 or words.mentions(name, words.REMARK):
        return False
    if units.only_unit(text):
        return not text.isupper() or words.mentions(name, words.UNIT)
    last = words.other_quantity(words.bare(text).rpartition(" ")[2])
    return says_flow(text) or bool(units.foreign_unit(text)) or last not in (None, "price")


def other_quantity(table: Table, index: int) -> str | None:
    """Why values with a neutral name are no flow, going by the text around them."""
    for text in _lines(table, _PARAMETER_LINE):
        if not words.mentions(text, words.FLOW) and (reason := not_flow(text)):
            return f"the values are {quote(text)}, which is {reason}"
    for text in _lines(table, _UNIT_LINE):
        stated = any(words.mentions(t, words.FLOW) for t in _lines(table, _PARAMETER_LINE))
        if units.foreign_unit(f"({text})") and not stated:
            return f"the values are in {quote(text)}, which is not a unit of flow"
    labels = [cells[0] for i, cells in _labels(table, index).items() if _is_label(table.names[i], cells)]
    labels += [table.sheet] * _is_label("", [table.sheet])
    prose = [line for line in table.preamble if not _PLACE.match(words.fold(line[:40]))]
    if any(units.find_units(line, strict=True) for line in prose + labels):
        return None
    of_flow = any(words.mentions(line, words.FLOW) for line in prose + labels)
    for line in [*prose, *labels]:
        quantity, text = words.other_quantity(line), line.strip('",; \t')
        if len(text) > 1 and units.only_unit(text) and units.foreign_unit(f"({text})"):
            return f"the values are in {quote(text)}, which is not a unit of flow"
        measured = text.endswith((")", "]")) and units.foreign_unit(text)
        if quantity in _MEASURED and len(text) > 1 and (measured or not of_flow):
            return f"{quote(line)} says that the values are {quantity}"
    return None


def stated_unit(table: Table, index: int, parameter: str | None, layout: Layout, log: ReadingLog) -> Stated:
    """The unit from the place that is nearest to the values, with any text that gives another."""
    name, labels = (
        table.names[index],
        [cell for cells in _labels(table, index).values() for cell in cells[:1]],
    )
    cells = [] if (beside := unit_column(table, index)) is None else table.distinct(beside)
    cells = [cell for cell in cells if not is_blank(cell)]
    lines = sorted(_lines(table, _UNIT_LINE), key=lambda line: units.flow_unit(line) is None)
    lines = [line for line in lines if not says_flow(name) or not units.foreign_unit(f"({line})")]
    near = [(name, False), (parameter or "", False), *((text, True) for text in cells[:1] + lines)]
    prose = _in_prose([*_fields(table), *table.footer, table.sheet, *labels])
    found = next(filter(None, (Stated.of(text, certain) for text, certain in near)), None)
    if found is None and "discharge spec" in words.words(name):  # CAMELS' name for the flow as a depth
        return Stated(units.flow_unit("mm/day"))
    if found is None and layout.unit:
        found = Stated(units.flow_unit(layout.unit))
    if found is None:
        return _from_prose(table, index, prose, labels, log)
    # In prose, a unit that a column carries contradicts nothing.
    explained = {found.unit, *map(units.flow_unit, table.names + cells)}
    rivals = [text for text, _ in near if units.flow_unit(text) not in (None, found.unit)]
    others = prose if found.unit not in prose else _in_prose(table.footer)
    rivals += [t for unit, t in others.items() if unit not in explained and not _AMOUNT.search(t)]
    rivals += [line for line in table.preamble if _SCALE.search(line) and line not in prose.values()]
    return Stated(found.unit, found.per_row, next(iter(rivals), ""))


def _in_prose(lines: list[str]) -> dict[Unit, str]:
    """The units of flow that lines of text name. A depth counts only where nothing else does."""
    found = {unit: line for line in lines for unit in units.find_units(line, strict=True)}
    depths = {u: line for u, line in found.items() if not not_flow(line) and not _AMOUNT.search(line)}
    return {unit: line for unit, line in found.items() if not unit.per_area} or depths


def _from_prose(
    table: Table, index: int, prose: dict[Unit, str], labels: list[str], log: ReadingLog
) -> Stated:
    if len(prose) > 1:
        return Stated(" or ".join(unit.name for unit in prose))
    for unit, line in prose.items():
        log.note(f"The unit comes from {quote(line)}.")
        return Stated(unit, doubt=line if _AMOUNT.search(line) else "")
    around = [*_fields(table), *labels, table.sheet]
    titles = [line for line in around if words.mentions(line, words.FLOW) or units.only_unit(line)]
    titles += [
        t for t in around if re.search(r"[(\[]", t) and units.row_total(t) and not words.other_quantity(t)
    ]
    if found := next(filter(None, (Stated.of(line, False) for line in titles)), None):
        return found
    named = [table.sample(i)[0] for i in _labels(table, index) if words.mentions(table.names[i], words.UNIT)]
    named += re.findall(r"[(\[].+[)\]]", table.names[index])
    return Stated(
        doubt=next(iter(named + [line for line in around + table.footer if units.seems_unit(line)]), "")
    )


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
