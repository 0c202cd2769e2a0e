"""The year of a yearbook's table, from the titles above its blocks."""

import re

import numpy as np
from numpy.typing import NDArray

from rorx.records.parsing import words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.parts import Floats, span_start

_YEAR = r"(?:1[89]|2[01])[0-9]{2}"
_TITLE = re.compile(rf"(?<![0-9./-])({_YEAR})(?: ?[-/] ?([0-9]{{4}}|[0-9]{{2}}))?(?![0-9]|[./-][0-9])")
_OTHER_NUMBER = re.compile(r"\b(km2|m|ft|since|seit|depuis|desde|print\w*|export\w*|created|copyright|c)\b|©")


def years_from_titles(
    table: Table, titles: dict[int, str], rows: NDArray[np.bool_], log: ReadingLog
) -> tuple[Floats, bool]:
    """The year of each row, and whether it is the first of two, as in 2018/19.

    `titles` are the lines between the rows. The first block may also have its year in the header, the
    preamble, or the name of its sheet or its file.
    """
    years, spans = np.full(len(rows), np.nan), set()
    lines = [*table.preamble, *(name for name in table.names if len(name) > 3), table.sheet]
    year = None
    for at in range(len(rows)):
        if not rows[at]:
            lines.append(titles.get(at, ""))
            continue
        found = _year_in(lines, log) or (None if year else _year_in([log.source.replace("_", " ")], log))
        if found:
            year = found[0]
            spans.add(found[1])
        if year is None or len(spans) > 1:
            raise log.error(
                "the year of this table is unclear. Write it alone on a line above, in one way throughout.",
                table.lines[at],
            )
        years[at], lines = year, []
    return years, True in spans


def _year_in(lines: list[str], log: ReadingLog) -> tuple[int, bool] | None:
    """The year in the line that is most surely about it, and whether it is written as the first of two."""
    ranked: dict[int, dict[tuple[int, bool], str]] = {}
    for line in lines:
        text = words.fold(line[:400])
        # Such as October 2019 to September 2020.
        if len(both := re.findall(_YEAR, text)) == 2 and span_start("/".join(both)):
            text = re.sub(rf"{_YEAR}\D+{_YEAR}", "/".join(both), text)
        for match in _TITLE.finditer(text):
            if match[2] and not span_start(f"{match[1]}/{match[2]}"):  # the period of the whole record
                continue
            before, rest = words.words(text[: match.start()]), words.words(text.replace(match[0], " "))
            last = before.rpartition(" ")[2]
            marked = any(words.mentions(last, p) for p in (words.TIME_PARTS["year"], words.WATER_YEAR))
            if marked or not rest or text[match.end() :].startswith("年"):
                rank = 0
            elif _OTHER_NUMBER.search(rest) or "©" in text or words.mentions(last, words.IDENTIFIER):
                continue
            else:
                rank = 1 if words.mentions(line, words.FLOW) else 2
            ranked.setdefault(rank, {})[int(match[1]), bool(match[2])] = line
    if not ranked:
        return None
    best = ranked[min(ranked)]
    if len(best) > 1:
        raise log.error(f"{listing(best.values())} name several years for one table. Keep one.")
    if min(ranked) == 2:
        log.warn(
            f"the year comes from {quote(*best.values())}. If it is wrong, write it alone above the table."
        )
    return next(iter(best))
