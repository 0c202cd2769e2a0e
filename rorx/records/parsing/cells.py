"""A table of text cells, with the lines it came from and the text that stood above it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.errors import did_you_mean
from rorx.records.parsing.log import ReadingLog, listing, quote
from rorx.records.parsing.numbers import is_blank, is_number, number_text
from rorx.records.parsing.words import bare, fold, is_named


def _as_text(cells: NDArray) -> NDArray[np.object_]:
    if cells.dtype.kind == "M":
        return np.where(np.isnat(cells), "", cells.astype(str)).astype(object)
    if cells.dtype.kind == "f":
        codes, seen = pd.factorize(cells)
        return np.array([*map(number_text, seen.tolist()), ""], dtype=object)[codes]
    return cells


def mostly(tests: Iterable[object]) -> bool:
    results = list(map(bool, tests))
    return bool(results) and 2 * sum(results) >= len(results)


class _Columns:
    """The columns of a table as text, each converted when it is first asked for."""

    def __init__(self, stored: list[NDArray]) -> None:
        self._cells = list(stored)

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, index: int) -> NDArray[np.object_]:
        self._cells[index] = _as_text(self._cells[index])
        return self._cells[index]


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where a column has no name
    stored: list[NDArray]  # text; in a long file, clean columns are already floats or times
    lines: NDArray[np.int64]  # the line of each row in the file, from 1
    preamble: list[str] = field(default_factory=list)
    separator: str | None = None  # None for a spreadsheet, " " for runs of blanks, "" for one column
    width: int = 0  # the number of cells that a row is meant to have
    footer: list[str] = field(default_factory=list)  # text below the table, or between its rows
    sheet: str = ""
    offset: float = np.nan  # seconds east of UTC of a column that is stored as times
    _samples: dict[int, list[str]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def columns(self) -> _Columns:
        return _Columns(self.stored)

    def filled(self, index: int) -> NDArray[np.bool_]:
        cells = self.stored[index]
        return cells != "" if cells.dtype.kind == "O" else ~pd.isna(cells)

    def without(self, index: int, pattern: str) -> "Table":
        """The table with a pattern, such as a percent sign, taken out of one column's cells."""
        cells = np.array([re.sub(pattern, "", cell) for cell in self.columns[index]], dtype=object)
        return replace(self, stored=[*self.stored[:index], cells, *self.stored[index + 1 :]])

    def take(self, rows: NDArray[np.bool_]) -> "Table":
        if rows.all():
            return self
        return replace(self, stored=[cells[rows] for cells in self.stored], lines=self.lines[rows])

    def row(self, at: int) -> list[str]:
        return [_as_text(cells[[at]])[0].strip() for cells in self.stored]

    def label(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def sample(self, index: int) -> list[str]:
        """Up to about 200 filled cells from all along a column."""
        if index in self._samples:
            return self._samples[index]
        cells = self.stored[index]
        found = [cell for cell in _as_text(cells[:: len(cells) // 199 + 1]) if not is_blank(cell)]
        if not found and self.filled(index).any():
            found = [cell for cell in _as_text(pd.unique(cells)[:200]) if not is_blank(cell)]
        return self._samples.setdefault(index, found)

    def holds_numbers(self, index: int) -> bool:
        cells = set(self.sample(index))
        return any(map(is_number, cells)) and 3 * sum(map(is_number, cells)) >= len(cells)

    def is_constant(self, index: int) -> bool:
        """Whether a column holds one value throughout, and often enough to tell."""
        cells = self.sample(index)
        if len(cells) < 3 or len({cell.strip() for cell in cells}) > 1:
            return False
        return sum(not is_blank(cell) for cell in self.distinct(index)) == 1

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        return [i for i, name in enumerate(self.names) if is_named(name, pattern)]

    def coded(self, index: int) -> tuple[NDArray[np.intp], list[str]]:
        """The different cells of a column, and for each row the place of its cell among them."""
        cells = self.stored[index]
        if len(cells) and cells[0] == cells[-1] and (cells == cells[0]).all():
            return np.zeros(len(cells), np.intp), [_as_text(cells[:1])[0].strip()]
        codes, seen = pd.factorize(cells, use_na_sentinel=False)
        return codes, [cell.strip() for cell in _as_text(seen)]

    def distinct(self, index: int) -> list[str]:
        return list(dict.fromkeys(filter(None, self.coded(index)[1])))

    def where(self, index: int, wanted: list[str]) -> NDArray[np.bool_]:
        codes, cells = self.coded(index)
        return np.array([cell in wanted for cell in cells], dtype=bool)[codes]

    def find(self, column: str, log: ReadingLog, option: str = "column") -> int:
        """The column that a user means: by its name, by a part of its name, or by its number from 1."""
        wanted = fold(column)
        tests = (
            lambda i: self.label(i) == column,
            lambda i: fold(self.label(i)) == wanted,
            lambda i: bool(bare(column)) and bare(self.names[i]) == bare(column) and wanted == bare(column),
            lambda i: wanted == str(i + 1),
            lambda i: fold(re.split(r"[(\[]", self.names[i])[0]) == wanted != "",
            lambda i: len(wanted) > 2 and wanted in fold(self.names[i]) and self.holds_numbers(i),
        )
        key = log.prefix + option
        for test in tests:
            found = [i for i in range(len(self.names)) if test(i)]
            if len(found) == 1:
                return found[0]
            if found:
                raise log.error(
                    f"{key} {quote(column)} fits {listing(map(self.label, found))}. Give the whole name, "
                    f"or the number of the column: {', '.join(str(i + 1) for i in found)}."
                )
        labels = [self.label(i) for i in range(len(self.names)) if self.names[i] or self.sample(i)]
        hint = did_you_mean(column, [fold(label) for label in labels])
        hint = hint if hint.startswith("Did") else f"Set {key} to one of them."
        raise log.error(f"no column {quote(column)} among {listing(labels)}. {hint}")
