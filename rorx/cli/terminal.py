"""Plain text for the terminal. Nothing here interprets markup, so users' text stays as typed."""

import shutil
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import xarray as xr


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


def columns(variables: Iterable[tuple[str, "xr.DataArray"]], left: int = 0) -> None:
    """Print 1-D variables side by side under these headings, each in one readable unit."""
    import numpy as np

    from rorx.study.display import scaled_unit

    printed = []
    for heading, variable in variables:
        values = np.atleast_1d(variable.values)
        if values.dtype.kind not in "iuf":
            printed.append([heading, "", *map(str, values)])
            continue
        largest = float(np.abs(values[np.isfinite(values)]).max(initial=0))
        factor, unit = scaled_unit(variable.attrs, largest)
        places = (
            0
            if values.dtype.kind != "f" or not largest
            else max(3 - int(np.floor(np.log10(largest * factor))), 0)
        )
        while places and np.allclose(
            values * factor, np.round(values * factor, places - 1), 1e-12, 0, equal_nan=True
        ):
            places -= 1
        printed.append(
            [heading, unit, *("-" if np.isnan(v) else f"{v * factor:,.{places}f}" for v in values)]
        )
    table(zip(*printed, strict=True), left)
