"""Finding the table in a file: where its rows begin, and which line above them names the columns."""

import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import islice, zip_longest
from typing import TypeVar

import numpy as np

from rorx.records.parsing import words
from rorx.records.parsing.books import Join, read_book
from rorx.records.parsing.cells import Table, mostly
from rorx.records.parsing.dates import is_clock, is_date
from rorx.records.parsing.hints import Hints
from rorx.records.parsing.layouts import DATA_MARK, usgs_sites
from rorx.records.parsing.log import ReadingLog, listing
from rorx.records.parsing.numbers import is_blank, is_number
from rorx.records.parsing.sheets import is_workbook, read_sheets
from rorx.records.parsing.splitting import (
    find_separator,
    is_comment,
    split_body,
    split_clean,
    split_line,
    to_columns,
    unwrap,
)
from rorx.records.parsing.spread import Spread, find_spread
from rorx.records.parsing.text import MAX_ROWS, FilePath, load_text
from rorx.records.parsing.units import flow_unit, only_unit

T = TypeVar("T")

MAX_COLUMNS = 2000
LONG = 1_000_000  # characters from which it pays to try reading columns as numbers and times at once
_SAMPLE = 400  # rows, comments aside, from which the structure is judged
_RULE = re.compile(r"[-=_*+:| ]*")


@dataclass(frozen=True)
class _Body:
    start: int
    key: int  # the column of dates, or else the first of numbers
    numeric: list[int]
    width: int


def read_with(
    path: FilePath,
    log: ReadingLog,
    reader: Callable[[Table, ReadingLog], T],
    hints: Hints | None = None,
    *,
    join: Join[T] | None = None,
    sheet_key: str | None = None,
    several: bool = False,
) -> T:
    """Give a file's table to `reader`. Of a workbook, that is the sheet which the reader accepts.

    `join` makes one result of sheets that continue each other. `sheet_key` is the option that errors offer
    for choosing a sheet. `several` says that the table has more than one column, so that a line such as "4,5"
    is not one number.
    """
    said = hints or Hints()
    if not is_workbook(path):
        return reader(_from_text(path, log, said, several), log)
    sheets = read_sheets(path)

    def read(name: str, own: ReadingLog) -> T:
        return reader(replace(_from_rows(sheets[name], own, said), sheet=name), own)

    sizes = {name: len(rows) for name, rows in sheets.items()}
    return read_book(sizes, read, join, said.station, sheet_key, log)


def _from_text(path: FilePath, log: ReadingLog, hints: Hints, several: bool) -> Table:
    date_format, station = hints.date_format, hints.station
    text, guess = load_text(path)
    if guess:
        log.note(guess)
    if re.match(r'\s*(<[!?a-zA-Z]|\{\s*"|\[\s*[\[{])', text[:200]):
        raise log.error("this is a web page, XML or JSON, not a table. Download the data as CSV.")
    text, skipped = unwrap(text), 0
    if len(sites := usgs_sites(text)) > 1:
        found = [site for site in sites if site.lstrip("0") == (station or "?").lstrip("0")]
        if not found:
            raise log.error(f"the file holds several stations. Set station to one of {listing(sites)}.")
        start, end = sites[found[0]]
        text, skipped = text[start:end], text.count("\n", 0, start)
    if hints.header_line is None:
        lines = text[:2_000_000].split("\n", 5000)[:5000]
        mark = next((i + 1 for i, line in enumerate(lines[:500]) if DATA_MARK.fullmatch(line)), 0)
    else:
        mark = max(hints.header_line - skipped, 0)
        lines = text.split("\n", mark + 5000)[: mark + 5000]
    plain = list(
        islice((i for i in range(mark, len(lines)) if lines[i].strip() and not is_comment(lines[i])), _SAMPLE)
    )
    lines = lines[: plain[-1] + 1] if plain else []
    separator = find_separator(lines[mark:], date_format, several)
    rows = [[cell.strip() for cell in split_line(line, separator)] for line in lines]
    names, top, body = _layout(rows, plain, mark, hints, log, lines if separator == " " else None)
    width = max(len(names), body.width, *(len(rows[i]) for i in plain if i >= body.start)) + 1
    above = "".join(f"{line}\n" for line in lines[: body.start])
    clean = None
    if len(text) > LONG and separator.strip(" ") and not date_format:
        head = to_columns(rows[body.start :], width)
        as_saved = text.isascii() and len(text) == os.path.getsize(path)  # spares a copy of the text
        with open(path, "rb") if as_saved else io.BytesIO(text.encode()) as stream:
            stream.seek(len(above.encode()))
            clean = split_clean(stream, separator, head)
        if clean and '"' in text and len(clean[0][0]) != text.count("\n", len(above), -1) + 1:
            clean = None  # a stray quote has swallowed lines
    columns, offset = clean or (split_body(text[len(above) :], separator, width), np.nan)
    if len(columns[0]) > MAX_ROWS:
        raise log.error(f"more than the limit of {MAX_ROWS:,} rows. Export a coarser step.")
    table = _table(names, columns, body, lines[:top], separator)
    return replace(table, lines=table.lines + skipped, offset=offset)


def _from_rows(rows: list[list[str]], log: ReadingLog, hints: Hints) -> Table:
    head = [[cell.strip() for cell in row] for row in rows[: 5000 + (hints.header_line or 0)]]
    mark = next((i + 1 for i, row in enumerate(head[:500]) if DATA_MARK.fullmatch("".join(row))), 0)
    mark = mark if hints.header_line is None else hints.header_line
    plain = [i for i in range(mark, len(head)) if any(head[i]) and not is_comment(head[i][0])][:_SAMPLE]
    names, top, body = _layout(head, plain, mark, hints, log)
    preamble = [";".join(row).strip(";") for row in head[:top]]
    return _table(names, to_columns(rows[body.start :], max(len(names), len(rows[0]))), body, preamble, None)


def _table(names: list[str], columns: list, body: _Body, preamble: list[str], separator: str | None) -> Table:
    lines = np.arange(len(columns[0]), dtype=np.int64) + body.start + 1
    if len(names) == body.width - 1 and names and list(columns[0][:3]) in (["1", "2", "3"], [1, 2, 3]):
        names = ["index", *names]  # R writes row numbers without a name
    padded = names + [""] * (len(columns) - len(names))
    table = Table(padded, columns, lines, preamble, separator, len(names) or body.width)
    return replace(table, preamble=[line for line in preamble if line.strip()])


def _filled(row: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(row) if cell), default=0)


def _layout(
    rows: list[list[str]],
    plain: list[int],
    mark: int,
    hints: Hints,
    log: ReadingLog,
    lines: list[str] | None = None,
) -> tuple[list[str], int, _Body]:
    """The names, the row at which the preamble ends, and the body. `lines` are given where blanks separate."""
    if not plain:
        if hints.header_line:
            raise log.error(
                f"nothing stands below line {hints.header_line}. Correct {log.prefix}header_line."
            )
        raise log.error("the file is empty. Check that the download or export finished.")
    if max(len(rows[i]) for i in plain) > MAX_COLUMNS:
        raise log.error(f"more than {MAX_COLUMNS:,} columns. Put one value on each row.")
    header = mark - 1 if hints.header_line is not None else _spread_header(rows, plain)
    if header is not None:
        return _below(rows, [i for i in plain if i > header], header, lines)
    body = _locate(rows, plain, log, hints.date_format)
    for i in range(mark, body.start) if lines else ():
        rows[i] = _names_between_blanks(lines[i] if lines else "", rows[body.start], body.width)
    return *_header(rows, mark, body), body


def _spread_header(rows: list[list[str]], plain: list[int]) -> int | None:
    """The row that heads a wide table. Its months or days may be numbers, so that it looks like data."""
    for place, i in enumerate(plain[:60]):
        spread = find_spread(rows[i])
        if not spread or any(is_number(c) or is_date(c) for c in rows[i][: min(spread.numbers)]):
            continue
        below = [rows[k] for k in plain[place + 1 : place + 40]]
        full = [row for row in below if 2 * sum(map(is_number, row)) > len(spread.numbers) + 1]
        if spread.part == "date" and any(sum(map(is_date, row)) > 2 for row in below):
            continue
        if spread.part != "year" and full:
            return i
        # Two years may as well be a period in the preamble, or the first flows of a list.
        labelled = min(spread.numbers) > 0 or all(_filled(row) > _filled(rows[i]) for row in full)
        if (
            len(full) >= 10
            and labelled
            and full[0] is below[0]
            and not mostly(is_date(row[0]) for row in full)
        ):
            return i
    return None


def _below(
    rows: list[list[str]], plain: list[int], header: int, lines: list[str] | None
) -> tuple[list[str], int, _Body]:
    """The table under a known header; -1 stands for none."""
    data = [i for i in plain if any(is_number(cell) or is_date(cell) for cell in rows[i])] or plain
    widths = Counter(_filled(rows[i]) for i in data)
    body = _Body(header + 1, 0, [], widths.most_common(1)[0][0])
    names = [name.lstrip("# ") for name in rows[header][: _filled(rows[header])]] if header >= 0 else []
    if spread := find_spread(names):
        names = _over_spread(names, spread, max(widths), lines is not None)
    elif lines and names:
        names = _names_between_blanks(lines[header], rows[data[0]], body.width)
    if not spread and (len(names) < min(2, body.width) or any(map(is_date, names))):
        return [], header + 1, body
    for i in [i for i in plain[:2] if i < data[0]]:
        if _qualifies(rows[i], range(1, len(rows[i]))) and (not lines or len(rows[i]) == len(names)):
            names, body = _joined(names, rows[i]), replace(body, start=i + 1)
    return [" ".join(name.split()) for name in names], header, body


def _over_spread(names: list[str], spread: Spread, width: int, blanks: bool) -> list[str]:
    """A wide table's names over their columns, where those of its first columns are absent or fall apart."""
    first, last = min(spread.numbers), max(spread.numbers)
    if len(names) == width or (first and not blanks):
        return names
    lead = max(width - len(names) + first, 1) if last == len(names) - 1 else 1
    return [" ".join(names[:first]), *[""] * (lead - 1), *names[first:]]


def _locate(rows: list[list[str]], plain: list[int], log: ReadingLog, date_format: str | None) -> _Body:
    """Find the first row of data: the first that is like most others, and those like it just above."""
    plain = plain[: max(40, 8000 // len(rows[plain[-1]] or [""]))] if len(plain) == _SAMPLE else plain
    kinds = {i: {c: _kind(cell, date_format) for c, cell in enumerate(rows[i]) if cell} for i in plain}
    dates, numbers = (Counter(c for i in plain for c, k in kinds[i].items() if k == kind) for kind in "dn")
    if not dates and not numbers:
        raise log.error("no rows of numbers were found. Check that the file holds the data.")
    dated = 2 * max(dates.values(), default=0) >= max(numbers.values(), default=0)
    counts, kind = (dates, "d") if dated else (numbers, "n")
    key = min(c for c, count in counts.items() if count >= 0.9 * max(counts.values()))
    keyed = [i for i in plain if kinds[i].get(key) == kind]
    seen = Counter((c, k) for i in keyed for c, k in kinds[i].items())
    numeric = sorted(c for c, k in seen if k == "n" and seen[c, "n"] > seen[c, "t"])
    width = Counter(_filled(rows[i]) for i in keyed).most_common(1)[0][0]

    def typical(i: int) -> bool:
        found = [kinds[i].get(c) for c in numeric]
        return "t" not in found and found.count("n") >= min(len(numeric), 1 if dated else 2)

    start = next(filter(typical, keyed), keyed[0])
    for i in reversed([i for i in plain if i < start and any(rows[i])]):
        cell = rows[i][key] if key < len(rows[i]) else ""
        values = [kinds[i].get(c) for c in numeric if c != key]
        damaged = dated and len(re.findall(r"\d", cell)) > 3 and "n" in values and len(cell) < 30
        gap = not dated and not values and bool(cell) and kinds[i][key] == "b" and not _RULE.fullmatch(cell)
        alone = not dated and bool(values) and _filled(rows[i]) == 1 and not typical(i) and i == plain[0]
        # A row of values just below a header is data, however odd its first cell.
        odd = (
            not dated
            and "n" in values
            and i != plain[0]
            and _is_header(rows[plain[plain.index(i) - 1]], numeric)
        )
        if alone or not (kinds[i].get(key) == kind or damaged or gap or odd):
            break
        start = i
    return _Body(start, key, numeric, width)


def _is_header(row: list[str], numeric: list[int]) -> bool:
    return all(c < len(row) and _kind(row[c], None) == "t" for c in numeric) and not row[0].endswith(":")


def _kind(cell: str, date_format: str | None) -> str:
    """d for a date, n for a number, b for no value, t for other text."""
    if is_number(cell):
        return "t" if len(cell) > 18 and cell.isdigit() else "n"  # fields packed without blanks
    return "d" if is_date(cell, date_format) else "b" if is_blank(cell) else "t"


def _names_between_blanks(line: str, first: list[str], width: int) -> list[str]:
    """The names on a line above columns that blanks separate; one cell if they do not fit the columns."""
    text = line.strip().lstrip("#").strip()
    single = re.findall(r'"[^"]*"|[^\s(\[]+(?: ?[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]', text)
    for names in (single, re.split(r"\s{2,}|\t", text)):
        names = [name.strip('"') for name in names]
        clocks = [i for i, cell in enumerate(first) if is_clock(cell)]
        if len(names) == width - 1 and clocks:
            names.insert(clocks[0], "time")
        if len(names) in (width, len(first)) or (len(names) == width - 1 and first[0] == "1"):
            return names
    return [text]


def _header(rows: list[list[str]], mark: int, body: _Body) -> tuple[list[str], int]:
    """The column names, joined where they fill two rows, and the row at which the preamble ends."""
    above = [i for i in range(mark, body.start) if not _is_rule(rows[i])]
    values = [c for c in body.numeric if c != body.key] or body.numeric

    def names_in(i: int) -> list[str]:
        row = rows[i][: _filled(rows[i])]
        if not row or any(map(is_date, row)) or row[0].startswith(("```", "~~~")):
            return []
        if is_comment(row[0]) and (len(row) < max(body.width, 2) or not row[0].strip("# ")):
            return []
        named = [row[c] for c in values if c < len(row) and row[c]]
        first = row[body.key] if body.key < len(row) else ""
        timed = words.mentions(first, words.TIME) or words.is_named(first, words.TIME_PARTS["year"])
        if first.endswith(":") and not timed:
            return []
        if (named and not all(map(is_number, named))) or (timed and len(row) > 1):
            return [row[0].lstrip("# "), *row[1:]]
        return []

    while len(above) > 1 and not names_in(above[-1]) and is_comment(rows[above[-1]][0]):
        above.pop()
    names = names_in(above[-1]) if above else []
    if not names:
        return [], body.start
    top = above.pop()
    lower = names
    while above and above[-1] == top - 1 and _qualifies(lower, values) and (upper := names_in(top - 1)):
        if lower is not names and len(upper) < body.width:  # a title above two rows of names
            break
        names, lower, top = _joined(upper, names), upper, above.pop()
    return [" ".join(name.split()) for name in names], top


def _qualifies(row: list[str], columns: Iterable[int]) -> bool:
    """Whether a row of the header gives units or statistics to the names above it."""
    own = [row[c] for c in columns if c < len(row) and row[c]]
    fitting = [only_unit(n) or words.is_named(n, words.REMARK) or _is_statistic(n) for n in own]
    of_flow = any(only_unit(name) and flow_unit(name) for name in own)
    timed = words.mentions(row[0], words.TIME) and not only_unit(row[0]) and "yy" not in row[0].lower()
    return all(fitting) or words.is_named(row[0], words.UNIT) or (of_flow and not timed)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    pairs = zip_longest(upper, lower, fillvalue="")
    return [f"{a} ({b})" if a and b and b[0] not in "([" else f"{a} {b}".strip() for a, b in pairs]


def _is_rule(row: list[str]) -> bool:
    """An empty or ruled line, or the row of field widths in a USGS file."""
    return all(map(_RULE.fullmatch, row)) or sum(bool(re.fullmatch(r"\d+[sdn]", cell)) for cell in row) > 2


def _is_statistic(name: str) -> bool:
    text = words.words(name)
    return text in ("smp", "tot", "inst") or any(p.fullmatch(text) for p in (words.MEAN, words.EXTREME))
