"""Plain text for the terminal. Nothing here interprets markup, so users' text stays as typed."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rorx.results.wording import Column


def printable(text: str) -> str:
    """Without control characters, which could steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def say(*paragraphs: str) -> None:
    """Print each line, wrapped to the terminal."""
    width = min(shutil.get_terminal_size((110, 24)).columns, 110)
    for line in (line for paragraph in paragraphs for line in paragraph.splitlines() or [""]):
        print(
            textwrap.fill(
                printable(line), width, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
            )
        )


def table(rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """Print aligned columns: the first `left` of them to the left, the others to the right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            c.ljust(w) if i < left else c.rjust(w) for i, (c, w) in enumerate(zip(row, widths, strict=True))
        )
        print(("  " + "  ".join(padded)).rstrip())


def columns(found: Iterable["Column"]) -> None:
    """Print columns side by side under their headings and units. Leading columns of words stand to the left."""
    found = list(found)
    units = any(column.unit for column in found)
    rows = zip(*([column.heading, *[column.unit] * units, *column.cells] for column in found), strict=True)
    table(rows, left=next((place for place, column in enumerate(found) if column.numeric), len(found)))
