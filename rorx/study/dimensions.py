"""Check a study's [sweep] and [cases.*]."""

import difflib
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rorx.errors import InputError, did_you_mean
from rorx.study.parameters import PARAMETERS, SECTION_OF, STATABLE, Parameter
from rorx.study.sources import locate
from rorx.study.values import MAX_VALUES, Problems, is_many, keys_of, many_values, one_value, variable

# The parameters and results of rorx 0.1. One that came later may have the name of a stored study's table of cases.
_FIRST_NAMES = Path(__file__).with_name("first_names.txt").read_text(encoding="utf-8").split()
# Dimensions that results have of their own.
_RESERVED = (
    "year", "unit", "sample", "kpi", "parameter", "generation", "point", "time", "step", "flow", "exceedance",
    "criterion", "label",
)  # fmt: skip


def read_sweep(
    raw: Mapping[str, Any], types: Collection[str], problems: Problems
) -> dict[str, tuple[Any, ...]]:
    sweep = {}
    for name, values in raw.items():
        with problems.at("[sweep]", name):
            sweep[name] = many_values(variable(name), values, types)
    return sweep


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError("a dimension's name is a letter and then letters, digits or _. Rename it.")
    if name in _RESERVED or name in _FIRST_NAMES:
        raise InputError(f"the name {name!r} is taken by a parameter or a result. Choose another.")


def table_columns(raw: Any, folder: Path | None, text: Collection[str] = ()) -> dict[str, list[Any]]:
    """Those that are written out, and those of the table's file. Columns named in `text` are not read as numbers."""
    if not isinstance(raw, Mapping):
        raise InputError(
            "must be a table, such as [cases.tank] with a label list and one list for each parameter."
        )
    columns = {key: list(v) if is_many(v) and not isinstance(v, Mapping) else None for key, v in raw.items()}
    columns = {key: column for key, column in columns.items() if key not in ("role", "baseline")}
    if "file" in raw and not ("file" in text and columns["file"]):
        from rorx.records.study_tables import read_table

        del columns["file"]
        for key, cells in read_table(locate(raw["file"], folder), text).items():
            if key.strip().lower() in columns:
                raise InputError(f"{key} is given twice. Keep one.")
            columns[key.strip().lower()] = list(cells)
    labels = columns.get("label")
    if not labels:
        raise InputError('needs a label for each case: label = ["A", "B"], or a label column in its file.')
    if len(labels) > MAX_VALUES:
        raise InputError(f"has {len(labels):,} cases, and the limit is {MAX_VALUES:,}. Split the study.")
    for key, column in columns.items():
        if column is None or len(column) != len(labels):
            raise InputError(f"{key} must be a list of {len(labels)} values, one for each label.")
    return {key: column or [] for key, column in columns.items()}


def labels_of(raw: list[Any]) -> tuple[str, ...]:
    labels = tuple(str(label) for label in raw)
    seen: set[str] = set()
    for label in labels:
        if label in seen or not label.strip():
            raise InputError(f"{label!r} is empty or there twice. Give each case a label of its own.")
        seen.add(label)
    return labels


def _role(raw: Any) -> str:
    if not isinstance(raw, str) or raw.strip().lower() not in ("design", "assumption"):
        raise InputError(
            'role must be "design", to choose the best case; "assumption"; or "site", to rank many.'
        )
    return raw.strip().lower()


def _is_remark(name: str, cells: list[Any]) -> bool:
    """A column of words, under a name that cannot be a misspelt key."""
    if name in (*SECTION_OF, "role", "baseline"):
        return False
    from rorx.records.study_tables import REMARKS

    if REMARKS.match(name):
        return True
    filled = [cell for cell in cells if cell == cell and cell not in (None, "")]
    words = all(isinstance(cell, str) and not re.match(r"\s*[-+.\d]", cell) for cell in filled)
    near = difflib.get_close_matches(name, SECTION_OF, 1, 0.75) or any(name in key for key in SECTION_OF)
    return words and not near


def drop_remarks(dimension: str, columns: dict[str, list[Any]], kept: Collection[str] = ()) -> list[str]:
    """Take them out of the columns, and say so."""
    remarks = [name for name, cells in columns.items() if name not in kept and _is_remark(name, cells)]
    for name in remarks:
        del columns[name]
    return [
        f"[cases.{dimension}]: the column {name!r} is no parameter, and was ignored as a remark."
        for name in remarks
    ]


def is_empty(raw: Any) -> bool:
    return raw is None or raw != raw or (isinstance(raw, str) and not raw.strip())


def _cell(parameter: Parameter, raw: Any, types: Collection[str], base: Mapping[str, Any]) -> Any:
    """An empty one leaves a result to the model, and any other parameter as in the base case."""
    if not is_empty(raw):
        return one_value(parameter, raw, types)
    if parameter.name in STATABLE:
        return ""
    if (value := base.get(parameter.name, parameter.default if parameter.built is None else None)) is None:
        raise InputError("the cell is empty, and the base case has no value to stand in. Fill it.")
    return value


def read_baseline(
    raw: Mapping[str, Any],
    cases: Mapping[str, Any],
    base: Mapping[str, Any],
    types: Collection[str],
    problems: Problems,
) -> tuple[str, dict[str, Any]]:
    """The table that has a baseline, and that case's row. It is named by its label, or written out."""
    tables = [dim for dim in cases if "baseline" in raw[dim]]
    if len(tables) > 1:
        problems.add(f"[cases.{tables[1]}]", f"[cases.{tables[0]}] has a baseline too. Keep one.")
    for dim in tables[:1]:
        table, wanted = cases[dim], raw[dim]["baseline"]
        with problems.at(f"[cases.{dim}] baseline"):
            if isinstance(wanted, Mapping):
                keys_of(wanted, table, PARAMETERS)
                return dim, {
                    n: str(v) if n == "label" else _cell(variable(n), v, types, base)
                    for n, v in wanted.items()
                }
            if str(wanted) not in table["label"]:
                raise InputError(f"there is no case {str(wanted)!r}. {did_you_mean(wanted, table['label'])}")
            return dim, {name: cells[table["label"].index(str(wanted))] for name, cells in table.items()}
    return "", {}


def read_cases(
    raw: Mapping[str, Any],
    base: Mapping[str, Any],
    types: Collection[str],
    folder: Path | None,
    problems: Problems,
) -> tuple[dict[str, dict[str, tuple[Any, ...]]], dict[str, str], list[str]]:
    """The tables, the roles that they state, and notes on the columns that were passed over or filled in."""
    cases: dict[str, dict[str, tuple[Any, ...]]] = {}
    roles, notes = {}, []
    for dimension, table in raw.items():
        columns: dict[str, list[Any]] = {}
        with problems.at(f"[cases.{dimension}]"):
            check_name(dimension)
            columns = table_columns(table, folder)
            cases[dimension] = {"label": labels_of(columns.pop("label"))}
            if "role" in table:
                roles[dimension] = _role(table["role"])
        notes += drop_remarks(dimension, columns)
        for name, cells in columns.items() if dimension in cases else ():
            with problems.at(f"[cases.{dimension}] {name}"):
                parameter, values = variable(name), []
                for label, cell in zip(cases[dimension]["label"], cells, strict=True):
                    try:
                        values.append(_cell(parameter, cell, types, base))
                    except InputError as error:
                        raise InputError(f"in case {label!r}, {error}") from None
                cases[dimension][name] = tuple(values)
                if empty := [v for v, cell in zip(values, cells, strict=True) if is_empty(cell)]:
                    how = (
                        "is computed" if name in STATABLE else f"was taken as {empty[0]}, as in the base case"
                    )
                    notes.append(f"[cases.{dimension}]: an empty {name} {how}.")
    return cases, roles, notes
