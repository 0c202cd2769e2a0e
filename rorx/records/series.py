"""Which rows of a table are the wanted series, where stations, zones or components are stacked."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.errors import InputError
from rorx.records.parsing import words
from rorx.records.parsing.cells import Table
from rorx.records.parsing.dates import Stamps
from rorx.records.parsing.hints import Where
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.timing import Timed
from rorx.records.parsing.zones import at_clock_change

Rows = NDArray[np.bool_]


def pick(names: list[str], wanted: str, loosely: bool = True) -> list[str]:
    """The names that `wanted` stands for: itself, itself without a prefix or leading zeros, or a part of one."""
    text = words.fold(wanted)
    if wanted in names:
        return [name for name in names if name == wanted]
    tests = (
        lambda name: name == text,
        lambda name: re.sub(r"^\D*[-_|]", "", name).lstrip("0") == text.lstrip("0"),
        lambda name: loosely and len(text) > 3 and text in name,
    )
    return next(filter(None, ([n for n in names if test(words.fold(n))] for test in tests)), [])


def _moments(stamps: Stamps) -> NDArray[np.int64]:
    return stamps.local - np.nan_to_num(stamps.offset).astype(np.int64)


def depth(timed: Timed) -> int:
    """The number of rows that usually share a time, rounded up where a tenth of the rows are repeats."""
    local = timed.stamps.local
    if (local[1:] > local[:-1]).all():
        return 1
    return int(len(local) / len(pd.unique(_moments(timed.stamps))) + 0.9)


def label_columns(timed: Timed) -> list[int]:
    """The columns that may name a series: text that recurs, and numbers no more varied than the series."""
    table, most = timed.table, depth(timed)
    found = []
    for i, name in enumerate(table.names):
        if i in timed.used or not table.sample(i) or (timed.lengthened and i == len(table.names) - 1):
            continue
        limit = max(1, len(table.lines) // 2)
        if table.holds_numbers(i):
            measured = any(
                words.is_named(name, pattern) for pattern in (words.FLOW, words.VALUE, words.PRICE)
            )
            limit = 0 if measured else 1 if most == 1 else min(limit, 3 * most)
        if len(set(table.sample(i))) <= limit and len(table.distinct(i)) <= limit:
            found.append(i)
    return found


def rows_named(table: Table, columns: list[int], wanted: str, log: ReadingLog) -> Rows | None:
    """The rows in which one of the columns holds `wanted`."""
    for loosely in (False, True):
        for i in columns:
            entries = table.distinct(i)
            if len(found := pick(entries, wanted, loosely)) == 1:
                if len(entries) > 1:
                    log.note(f"The rows in which {quote(table.label(i))} is {quote(found[0])} were read.")
                return table.where(i, found)
    return None


def chosen(timed: Timed, where: Where, log: ReadingLog) -> Timed:
    """The rows that the user asks for."""
    for name, wanted in where:
        table = timed.table
        columns = [table.find(name, log, "where")] if name else label_columns(timed)
        rows = rows_named(table, columns, wanted, log)
        if rows is None:
            known = f"Choose among these: {_choices(table, columns)}." if columns else "Remove it."
            raise log.error(
                f"{log.prefix}where asks for {quote(wanted)}, which names no single series. {known}"
            )
        timed = timed.take(rows)
    return timed


def _choices(table: Table, columns: list[int]) -> str:
    return "; ".join(f"{quote(table.label(i))} holds {listing(table.distinct(i), 24)}" for i in columns[:6])


def refuse_stacked(timed: Timed, index: int, values: NDArray[np.float64], log: ReadingLog) -> None:
    """Where times repeat with other values, name the columns that tell them apart, whatever they are called."""
    if (timed.stamps.local[1:] > timed.stamps.local[:-1]).all():
        return
    table, known = timed.table, np.isfinite(values) & ~at_clock_change(timed.stamps.local)
    groups, codes = pd.factorize(_moments(timed.stamps)[known])[0], pd.factorize(values[known])[0]

    def split(by: NDArray[np.intp], more: NDArray[np.intp]) -> NDArray[np.intp]:
        return pd.factorize(by * (more.max(initial=0) + 1) + more)[0]

    def conflicts(by: NDArray[np.intp]) -> int:
        return int(split(by, codes).max(initial=0) - by.max(initial=0))

    left = before = conflicts(groups)
    labels = {i: table.coded(i)[0][known] for i in label_columns(timed) if i != index} if before else {}
    keys = []
    while left and labels:
        remaining = {i: conflicts(split(groups, cells)) for i, cells in labels.items()}
        best = min(remaining, key=lambda i: (remaining[i], words.mentions(table.names[i], words.REMARK)))
        if remaining[best] > 0.9 * left:
            break
        keys.append(best)
        groups, left = split(groups, labels.pop(best)), remaining[best]
    # A flag that differs where two exports overlap names no series, and choosing by it would lose the rest.
    flags = all(words.mentions(table.names[i], words.REMARK) for i in keys) and 4 * before < len(codes)
    if keys and not flags and left <= 0.1 * before:
        for i in keys:
            if words.mentions(table.names[i], words.PERIOD) and len(table.distinct(i)) > 3:
                raise log.error(
                    f"{quote(table.names[i])} tells the rows of a date apart, but {quote(table.sample(i)[0])} "
                    "is not read as a time of day. Write times like 13:00."
                )
        raise several(table, sorted(keys), log)


def several(table: Table, keys: list[int], log: ReadingLog) -> InputError:
    """The refusal of series that the columns `keys` tell apart. Its example is one that exists."""
    first = table.row(int(np.argmax(np.logical_and.reduce([table.filled(i) for i in keys]))))
    example = ", ".join(f"{_key(table, i)}={first[i]}" for i in keys)
    return log.error(
        f"the file holds several series: {_choices(table, keys)}. "
        f'Set {log.prefix}where to the one you want, such as "{example}".'
    )


def _key(table: Table, index: int) -> str | int:
    """What a column is called in `where`."""
    name = table.names[index]
    return name if name and table.names.count(name) == 1 and not re.search("[,;=]", name) else index + 1
