"""A table of text cells, with the lines it came from and the text that stood above it."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rorx.errors import did_you_mean
from rorx.records.account import Account, listing, quote
from rorx.records.numbers import is_blank, is_number
from rorx.records.words import bare, fold, is_named


@dataclass(frozen=True)
class Table:
    names: list[str]  # empty where a column has no name
    columns: list[NDArray[np.object_]]
    lines: NDArray[np.int64]  # the line of each row in the file, from 1
    preamble: list[str] = field(default_factory=list)
    separator: str | None = None  # None for a spreadsheet, " " for runs of blanks, "" for one column
    width: int = 0  # the number of cells that a row is meant to have
    footer: list[str] = field(default_factory=list)
    sheet: str = ""

    def take(self, rows: NDArray[np.bool_]) -> "Table":
        if rows.all():
            return self
        return replace(self, columns=[cells[rows] for cells in self.columns], lines=self.lines[rows])

    def row(self, at: int) -> list[str]:
        return [cells[at].strip() for cells in self.columns]

    def label(self, index: int) -> str:
        return self.names[index] or f"column {index + 1}"

    def sample(self, index: int) -> list[str]:
        """Up to about 200 filled cells from all along a column."""
        cells = self.columns[index]
        found = [cell for cell in cells[:: len(cells) // 199 + 1] if not is_blank(cell)]
        if not found and (cells != "").any():
            found = [cell for cell in pd.unique(cells)[:200] if not is_blank(cell)]
        return found

    def holds_numbers(self, index: int) -> bool:
        cells = set(self.sample(index))
        return any(map(is_number, cells)) and 3 * sum(map(is_number, cells)) >= len(cells)

    def named(self, pattern: re.Pattern[str]) -> list[int]:
        return [i for i, name in enumerate(self.names) if is_named(name, pattern)]

    def distinct(self, index: int) -> list[str]:
        return list(dict.fromkeys(text for cell in pd.unique(self.columns[index]) if (text := cell.strip())))

    def where(self, index: int, wanted: list[str]) -> NDArray[np.bool_]:
        codes, cells = pd.factorize(self.columns[index])
        return np.array([cell.strip() in wanted for cell in cells], dtype=bool)[codes]

    def find(self, column: str, account: Account) -> int:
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
        key = f"{account.prefix}column"
        for test in tests:
            found = [i for i in range(len(self.names)) if test(i)]
            if len(found) == 1:
                return found[0]
            if found:
                raise account.error(
                    f"{key} {quote(column)} fits {listing(map(self.label, found))}. Give the whole name, "
                    f"or the number of the column: {', '.join(str(i + 1) for i in found)}."
                )
        labels = [self.label(i) for i in range(len(self.names)) if self.names[i] or self.sample(i)]
        hint = did_you_mean(column, [fold(label) for label in labels])
        hint = hint if hint.startswith("Did") else f"Set {key} to one of them."
        raise account.error(f"no column {quote(column)} among {listing(labels)}. {hint}")
