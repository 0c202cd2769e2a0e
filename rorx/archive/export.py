"""Tidy tables of a slice: one row for each cell, one column for each label and result."""

import re
from collections.abc import Iterator, Sequence
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rorx.archive.layout import regions
from rorx.archive.workspace import check_output
from rorx.engine.slicing import dimensions, position, result
from rorx.errors import InputError, did_you_mean
from rorx.files import replacing
from rorx.runtime.chunks import choose_chunks
from rorx.runtime.progress import progress
from rorx.study.display import plain_name

SHEET_ROWS = 1_048_575  # below the heading of a worksheet
_CELLS = 3_000_000  # in memory at a time
_CELL_BYTES = 15


def _positions(axis: xr.DataArray, text: str) -> int | list[int]:
    """One value, which holds the dimension; or values between commas, or `low..high`, which keep it."""
    if axis.dtype.kind in "UO" and text in axis.values:
        return position(axis, text)
    low, dots, high = (part.strip() for part in text.partition(".."))
    if axis.dtype.kind == "M":
        try:
            span = axis.to_index().slice_indexer(low or None, (high if dots else low) or None)
        except (ValueError, TypeError, KeyError):
            raise InputError(
                f"{axis.name} = {text}: write a year, a month or a day, such as 2004-05."
            ) from None
        places = list(range(axis.size)[span])
    elif dots and axis.dtype.kind in "iuf":
        from rorx.study.values import number

        least, most = (
            number(end, percent=True) if end else open_ for end, open_ in ((low, -np.inf), (high, np.inf))
        )
        near = np.isclose(axis.values, least, 1e-9, 0) | np.isclose(axis.values, most, 1e-9, 0)
        places = np.flatnonzero(near | ((axis.values >= least) & (axis.values <= most))).tolist()
    elif "," in text:
        places = list(dict.fromkeys(position(axis, item.strip()) for item in text.split(",") if item.strip()))
    else:
        return position(axis, text)
    if not places:
        raise InputError(f"{axis.name} has no value in {text}. Widen the range.")
    return places


def select(ds: xr.Dataset, selections: Sequence[str]) -> xr.Dataset:
    """The slice that options of the form `name=value` describe."""
    chosen: dict[str, Any] = {}
    for selection in selections:
        name, equals, text = (part.strip() for part in selection.partition("="))
        if not equals or not text:
            raise InputError(f"--sel {selection}: write it as name=value, such as --sel price=0.11.")
        if name not in ds.dims:
            hint = did_you_mean(name, ds.dims) if ds.dims else "This archive has none."
            raise InputError(f"--sel {selection}: {name!r} is not a dimension here. {hint}")
        if name in chosen:
            raise InputError(f"--sel names {name} twice. Give its values once, between commas.")
        chosen[name] = _positions(ds[name], text)
    return ds.isel(chosen)


def usual_results(ds: xr.Dataset) -> list[str]:
    """The results that fit one table: those without a dimension of their own, such as the year."""
    lead = next((ds[name] for name in ("npv", "power", *ds.data_vars) if name in ds.data_vars), None)
    span = {*dimensions(ds, "design"), *dimensions(ds, "assumption"), *(() if lead is None else lead.dims)}
    return [str(name) for name, values in ds.data_vars.items() if set(values.dims) <= span]


def as_table(ds: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """These results with their labels, in the order of the columns, and the dimensions in that of the rows."""
    spans = sorted((result(ds, name).dims for name in names), key=len, reverse=True)
    dims = list(dict.fromkeys(dim for span in spans for dim in span))
    labels = [name for name, values in ds.coords.items() if set(values.dims) <= set(dims)]
    columns = {name: ds[name].variable.to_base_variable() for name in (*dims, *labels, *names)}
    return xr.Dataset(columns, attrs=ds.attrs | {"columns": list(columns), "rows": dims})


def row_count(table: xr.Dataset) -> int:
    return prod(table.sizes.values())


def frames(table: xr.Dataset) -> Iterator[pd.DataFrame]:
    """The rows, some at a time."""
    sizes, names = {dim: table.sizes[dim] for dim in table.attrs["rows"]}, table.attrs["columns"]
    if not row_count(table):
        yield pd.DataFrame(columns=names)
        return
    block = choose_chunks(sizes, [(sizes, _CELLS / len(names))])
    for region in regions(list(sizes.values()), list(block.values())):
        part = table.isel(dict(zip(sizes, region, strict=True))).compute()
        shape = {dim: part.sizes[dim] for dim in sizes}
        yield pd.DataFrame(
            {n: part.variables[n].to_base_variable().set_dims(shape).values.ravel() for n in names}
        )


def _as_text(label: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, unless an apostrophe stands before it."""
    formula = label.lstrip()[:1] in tuple("=+-@") or label[:1] in ("\t", "\r")
    return f"'{label}" if formula and not re.fullmatch(r"-[0-9]+(\.[0-9]+)?", label) else label


def write_csv(table: xr.Dataset, path: Path) -> None:
    check_output(path, row_count(table) * len(table.variables) * _CELL_BYTES)
    path.parent.mkdir(parents=True, exist_ok=True)
    words = [name for name, values in table.variables.items() if values.dtype.kind in "UO"]
    with (
        replacing(path) as temporary,
        temporary.open("w", encoding="utf-8-sig", newline="") as file,
        progress("Exporting", row_count(table)) as advance,
    ):
        for place, frame in enumerate(frames(table)):
            for name in words:
                frame[name] = frame[name].map({label: _as_text(label) for label in frame[name].unique()})
            frame.to_csv(file, index=False, header=not place)
            advance(len(frame))


def _about(table: xr.Dataset) -> list[list[str]]:
    rows = [["Column", "Meaning", "Unit"]]
    for name in table.attrs["columns"]:
        attrs = table[name].attrs
        rows.append([name, plain_name(attrs), attrs.get("unit_label", "").replace("%", "fraction")])
    said = (line for key in ("title", "notes", "warnings") for line in table.attrs.get(key, "").splitlines())
    return [*rows, [], *([line] for line in said), [f"From rorx {table.attrs.get('rorx_version', '')}"]]


def write_xlsx(table: xr.Dataset, path: Path) -> None:
    """The rows on one sheet, and their meanings and units on another. A missing value is an empty cell."""
    import xlsxwriter

    if (count := row_count(table)) > SHEET_ROWS:
        raise InputError(
            f"{path}: the table has {count:,} rows, and a worksheet holds {SHEET_ROWS:,}. Narrow it with --sel, "
            "or write a .csv file."
        )
    check_output(path, count * len(table.variables) * _CELL_BYTES)
    path.parent.mkdir(parents=True, exist_ok=True)
    options = {
        "constant_memory": True,
        "use_zip64": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "default_date_format": "yyyy-mm-dd hh:mm",
    }
    with replacing(path) as temporary, temporary.open("wb") as file, progress("Exporting", count) as advance:
        book = xlsxwriter.Workbook(file, options)
        sheet, about = book.add_worksheet("Results"), book.add_worksheet("About")
        for own in (sheet, about):  # left alone, xlsxwriter takes {=...} for an array formula
            own.add_write_handler(str, lambda own, *cell: own.write_string(*cell))
        bold, percent = book.add_format({"bold": True}), book.add_format({"num_format": "0.00%"})
        for column, name in enumerate(table.attrs["columns"]):
            share = table[name].attrs.get("unit_label") == "%"
            sheet.set_column(column, column, max(len(name) + 2, 16), percent if share else None)
        sheet.write_row(0, 0, table.attrs["columns"], bold)
        sheet.freeze_panes(1, 0)
        row = 1
        for frame in frames(table):
            known = frame.notna() & ~frame.isin([np.inf, -np.inf])
            for cells in frame.astype(object).where(known, None).itertuples(index=False, name=None):
                sheet.write_row(row, 0, cells)
                row += 1
                advance()
        about.set_column(0, 1, 36)
        for row, words in enumerate(_about(table)):
            about.write_row(row, 0, words, None if row else bold)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise OSError(f"{path} was not written: {error}") from None
