"""Which sheets of a workbook hold the record: one, or several that continue each other."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from rorx.errors import InputError
from rorx.records.parsing import words
from rorx.records.parsing.log import ReadingLog, listing, quote

T = TypeVar("T")
Join = Callable[[list[T], ReadingLog], T]


def stem(sheet: str) -> str:
    """A sheet's name without its numbers and months, which the sheets of one series share."""
    found = re.findall(r"[^\W\d_]+", words.fold(sheet))
    return " ".join(word for word in found if not words.month_number(word))


def read_book(
    sizes: dict[str, int],
    read: Callable[[str, ReadingLog], T],
    join: Join[T] | None,
    station: str | None,
    key: str | None,
    log: ReadingLog,
) -> T:
    """`sizes` are the rows of each sheet. `station` may name sheets; `key` is what errors call that option."""
    wanted = words.fold(station) if station else None
    chosen = [name for name in sizes if words.fold(name) == wanted] or [n for n in sizes if stem(n) == wanted]
    logs = {name: log.fork() for name in chosen or sizes}
    results, errors = {}, {}
    for name, own in logs.items():
        try:
            results[name] = read(name, own)
        except InputError as error:
            place = f"{log.source}, sheet {quote(name)}" if len(sizes) > 1 else log.source
            errors[name] = str(error).replace(log.source, place, 1)
    largest = max(logs, key=sizes.__getitem__)
    series = _series(results) if join else {name: [name] for name in results}
    # A small sheet of notes must not stand in for a record that has a fault.
    usable = {k: names for k, names in series.items() if 10 * sum(sizes[n] for n in names) > sizes[largest]}
    if not usable:
        raise InputError(errors[largest])
    if len(usable) > 1 and "" not in usable:
        remedy = f"Set {key} to the name of one." if key else "Keep one of them in the file."
        raise log.error(f"the sheets {listing(usable)} all hold such a table. {remedy}")
    names = usable.get("") or next(iter(usable.values()))
    for name in names:
        log.absorb(logs[name])
    if len(usable) > 1:
        log.warn(f"the sheets {listing(filter(None, usable))} hold such a table too, and were not read.")
    for name, message in errors.items():
        if name == largest or (stem(name) == stem(names[0]) and _holds_year(name)):
            log.warn(
                f"the sheet {quote(name)} was left out: {message.partition(quote(name))[2].lstrip(':, ')}"
            )
    if len(names) == 1 or join is None:
        if len(sizes) > 1:
            log.note(f"The sheet {quote(names[0])} was read.")
        return results[names[0]]
    if all(_holds_year(name) or not re.search(r"\d", name) for name in names):
        log.note(f"The sheets {listing(names)} were joined.")
    else:
        log.warn(f"the sheets {listing(names)} follow each other in time, and were joined as one series.")
    return join([results[name] for name in names], log)


def _holds_year(sheet: str) -> bool:
    return re.search(r"(?<!\d)(?:1[89]|2[01])\d\d(?!\d)", sheet) is not None


def _series(results: dict[str, T]) -> dict[str, list[str]]:
    """The sheets of each series, by its name. Those of one are named alike and do not overlap in time."""
    alike = defaultdict(list)
    for name in results:
        alike[stem(name)].append(name)
    series: dict[str, list[str]] = {}
    for shared, names in alike.items():
        times = {
            name: found for name in names if (found := getattr(results[name], "times", None)) is not None
        }
        order = sorted(times, key=lambda name: times[name][0])
        apart = all(np.count_nonzero(times[a] >= times[b][0]) < 2 for a, b in pairwise(order))
        series |= {shared: order} if apart and len(order) == len(names) > 1 else {n: [n] for n in names}
    return series
