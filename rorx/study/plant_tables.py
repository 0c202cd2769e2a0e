"""A study's tables: turbine types, conduits and tailwater. They are checked and read in."""

import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rorx.errors import InputError, did_you_mean
from rorx.model import hydraulics
from rorx.model.hydraulics import NO_TAILWATER, Conduit, Rating
from rorx.model.plant import PlantTables
from rorx.model.turbines import FAMILIES, HillChart, TurbineType, curve_efficiency, fit_polynomial
from rorx.study.parameters import PARAMETERS
from rorx.study.rules import read_rules
from rorx.study.sources import locate
from rorx.study.values import Problems, is_table, keys_of, number, shown

_CURVES = ("polynomial", "efficiency", "hill_chart")
_TYPE_KEYS = (
    "family",
    "min_load",
    "max_load",
    "includes_generator",
    "fit",
    "runner_diameter",
    "speed",
    *_CURVES,
)
_CHANNELS = {
    "rectangular": (hydraulics.trapezoidal_channel, ("width",), ("height",)),
    "trapezoidal": (hydraulics.trapezoidal_channel, ("width", "side_slope"), ("height",)),
    "circular": (hydraulics.circular_channel, ("diameter",), ()),
    "surveyed": (hydraulics.surveyed_channel, ("section",), ()),
}


def _rows(raw: Any, columns: tuple[str, ...], folder: Path | None) -> list[list[float]]:
    """Rows of numbers, written in place or in a file."""
    if isinstance(raw, str | Path):
        from rorx.records.study_tables import read_numbers

        raw = read_numbers(locate(raw, folder), len(columns))
    raw = raw.tolist() if isinstance(raw, np.ndarray) else raw
    rows = raw if isinstance(raw, list | tuple) else ()
    if len(rows) < 2 or any(not isinstance(row, list | tuple) or len(row) != len(columns) for row in rows):
        raise InputError(f"must be a file, or two or more rows like [{', '.join(columns)}].")
    return [[number(cell, percent=True) for cell in row] for row in rows]


def _function_rows(raw: Any, columns: tuple[str, str], folder: Path | None) -> list[list[float]]:
    rows = sorted(_rows(raw, columns, folder))
    first = np.array(rows)[:, 0]
    if first[0] < 0 or np.any(np.diff(first) == 0):
        raise InputError(f"each {columns[0]} must be 0 or more and appear once. Correct the table.")
    return rows


def _positive(table: Mapping[str, Any], key: str, zero: bool = False, percent: bool = False) -> float:
    try:
        value = number(table[key], percent)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    if value < 0 or (value == 0 and not zero):
        raise InputError(
            f"{key} = {value:g} is not allowed: it must be {'0 or more' if zero else 'above 0'}."
        )
    return value


def _type_table(name: str, raw: Any, folder: Path | None) -> dict[str, Any]:
    if not re.fullmatch(r"[^+\s]([^+]*[^+\s])?", name) or name == "auto":
        raise InputError(
            'a name must not be "auto", hold a "+", or start or end with a space. Rename the type.'
        )
    table = dict(keys_of(raw, () if name in FAMILIES else ("family",), _TYPE_KEYS))
    if str(table.get("family", name)) not in FAMILIES:
        raise InputError(
            f"unknown family {shown(table['family'])}. {did_you_mean(table['family'], FAMILIES)}"
        )
    if sum(key in table for key in _CURVES) > 1:
        raise InputError("has more than one of polynomial, efficiency and hill_chart. Keep one.")
    for key in ("fit", "includes_generator"):
        if not isinstance(table.get(key, False), bool):
            raise InputError(f"{key} must be true or false.")
    if table.get("fit") and "efficiency" not in table:
        raise InputError("fit = true needs an efficiency table. Add one, or remove fit.")
    if table.get("includes_generator") and not any(key in table for key in _CURVES):
        raise InputError("includes_generator needs a curve of your own. Add one, or remove the key.")
    if len({key in table for key in ("hill_chart", "runner_diameter", "speed")}) > 1:
        raise InputError("hill_chart, runner_diameter and speed go together. Give all three or none.")
    for key in table.keys() & {"min_load", "max_load", "runner_diameter", "speed"}:
        table[key] = _positive(table, key, percent=key.endswith("load"))
    if "polynomial" in table:
        if not isinstance(table["polynomial"], list | tuple) or not table["polynomial"]:
            raise InputError("polynomial must be a list of coefficients, in ascending powers of the load.")
        table["polynomial"] = [number(c) for c in table["polynomial"]]
    if "efficiency" in table:
        table["efficiency"] = _function_rows(table["efficiency"], ("load", "efficiency"), folder)
    if "hill_chart" in table:
        table["hill_chart"] = _rows(table["hill_chart"], ("unit speed", "unit flow", "efficiency"), folder)
    return table


def _turbine_type(name: str, table: Mapping[str, Any]) -> TurbineType:
    plain = {key: table[key] for key in ("min_load", "max_load", "includes_generator") if key in table}
    kind = replace(FAMILIES[table.get("family", name)], **plain)
    if not kind.min_load <= 1 <= kind.max_load <= 5:
        raise InputError(
            "loads are shares of the design flow: min_load must be at most 1, and max_load from 1 to 5."
        )
    values = np.ones(1)
    if "hill_chart" in table:
        points = np.array(table["hill_chart"])
        where, values = points[:, :2], points[:, 2]
        if len(np.unique(where, axis=0)) < len(where) or np.linalg.matrix_rank(where - where[0]) < 2:
            raise InputError(
                "the hill chart's points must be distinct and span an area of unit speed and unit flow."
            )
        kind = replace(kind, hill_chart=HillChart(points, table["runner_diameter"], table["speed"]))
    elif "efficiency" in table:
        rows = np.array(table["efficiency"])
        values, first, last = rows[:, 1], rows[0, 0], rows[-1, 0]
        if values.max() <= 1 and (first > kind.min_load * (1 + 1e-9) or last < kind.max_load * (1 - 1e-9)):
            raise InputError(
                f"the efficiency table covers loads from {first:g} to {last:g}, but the unit runs from "
                f"{kind.min_load:g} to {kind.max_load:g} of its design flow. "
                "Set min_load and max_load, or extend the table."
            )
        kind = (
            replace(kind, polynomial=fit_polynomial(rows)) if table.get("fit") else replace(kind, table=rows)
        )
    elif "polynomial" in table:
        kind = replace(kind, polynomial=tuple(table["polynomial"]))
        values = curve_efficiency(kind, np.linspace(kind.min_load, kind.max_load, 201))
    if values.min() < 0 or not 0 < values.max() <= 1:
        raise InputError(
            f"the efficiency runs from {values.min():.4g} to {values.max():.4g}. "
            'It must lie between 0 and 1: write 0.9 or "90%".'
        )
    return kind


def _conduit(raw: Any) -> Conduit:
    table = keys_of(
        raw, ("length",), ("diameter", "area", "hydraulic_diameter", "roughness", "minor_loss", "side")
    )
    shape = table.keys() & {"diameter", "area", "hydraulic_diameter"}
    if shape == {"diameter"}:
        diameter = _positive(table, "diameter")
        area = np.pi / 4 * diameter**2
    elif shape == {"area", "hydraulic_diameter"}:
        area, diameter = _positive(table, "area"), _positive(table, "hydraulic_diameter")
    else:
        raise InputError("needs either diameter, or area and hydraulic_diameter.")
    table = {
        "roughness": PARAMETERS["penstock_roughness"].default,
        "minor_loss": 0,
        "side": "upstream",
        **table,
    }
    if table["side"] not in ("upstream", "downstream"):
        raise InputError(f'side = {shown(table["side"])} is not allowed: use "upstream" or "downstream".')
    length, roughness, minor = (
        _positive(table, key, zero=True) for key in ("length", "roughness", "minor_loss")
    )
    if roughness > 0.1 * diameter:
        raise InputError(f"roughness = {roughness:g} is over a tenth of the diameter. Give it in m, not mm.")
    return Conduit(length, area, diameter, roughness, minor, table["side"] == "downstream")


def _tailrace(raw: Any, folder: Path | None) -> tuple[dict[str, Any], Rating]:
    shape = str(raw.get("shape")) if isinstance(raw, Mapping) else ""
    if shape not in _CHANNELS:
        raise InputError(f"needs a shape: {', '.join(_CHANNELS)}.")
    rating, required, optional = _CHANNELS[shape]
    table = keys_of(raw, ("shape", "slope", "manning_n", *required), optional)
    sizes: dict[str, Any] = {
        key: _positive(table, key, zero=key == "side_slope", percent=key == "slope")
        for key in table
        if key not in ("shape", "section")
    }
    if sizes["manning_n"] > 1:
        raise InputError(f"manning_n = {sizes['manning_n']:g} looks like Strickler's k. Give 1 / k.")
    if "section" in table:
        sizes["section"] = _rows(table["section"], ("distance", "elevation"), folder)
        across, level = np.array(sizes["section"]).T
        floor = (np.minimum(level[:-1], level[1:]) == level.min()) & (np.diff(across) > 0)
        if np.any(np.diff(across) < 0) or min(level[0], level[-1]) <= level.min() or not floor.any():
            raise InputError(
                "the section must run from bank to bank, with growing distance and both banks above the bed."
            )
    return {"shape": shape, **sizes}, rating(**sizes)  # type: ignore[operator]


def read_plant_tables(
    raw: Mapping[str, Any], folder: Path | None, problems: Problems
) -> tuple[dict[str, Any], PlantTables]:
    """The tables with their files read in, and what the model makes of them."""
    tables: dict[str, Any] = {}
    types, conduits, tailwater = dict(FAMILIES), [], NO_TAILWATER
    if not isinstance(raw.get("types", {}), Mapping):
        problems.add("[turbines]", key="types", text="write each type as a table, [turbines.types.NAME].")
    else:
        for name, table in raw.get("types", {}).items():
            # So that a fault in a type is not reported again as an unknown name.
            types[name] = FAMILIES["kaplan"]
            with problems.at(f"[turbines.types.{name}]"):
                tables.setdefault("types", {})[name] = table = _type_table(name, table, folder)
                types[name] = _turbine_type(name, table)
    if not isinstance(raw.get("conduits", ()), list | tuple):
        problems.add(
            "[site]", key="conduits", text="write each conduit as [[site.conduits]], with double brackets."
        )
    else:
        for place, table in enumerate(raw.get("conduits", ()), 1):
            with problems.at(f"[[site.conduits]] number {place}"):
                conduits.append(_conduit(table))
                tables["conduits"] = raw["conduits"]
    if "tailwater" in raw and "tailrace" in raw:
        problems.add("[site]", "tailwater and [site.tailrace] both give the outlet's loss. Keep one.")
    elif "tailwater" in raw:
        with problems.at("[site]", "tailwater"):
            tables["tailwater"] = _function_rows(raw["tailwater"], ("flow", "head lost"), folder)
            flow, head = np.array(tables["tailwater"]).T
            if head.min() < 0:
                raise InputError("a head lost is negative. Measure gross_head to the lowest tailwater level.")
            tailwater = Rating(flow.copy(), head.copy())
    elif "tailrace" in raw:
        with problems.at("[site.tailrace]"):
            tables["tailrace"], tailwater = _tailrace(raw["tailrace"], folder)
    prices = None
    if is_table(raw.get("penstock_price")):
        with problems.at("[economics]", "penstock_price"):
            tables["penstock_price"] = _function_rows(raw["penstock_price"], ("diameter", "price"), folder)
            prices = np.array(tables["penstock_price"])
            if prices.min() < 0 or prices[-1, 0] > PARAMETERS["penstock_diameter"].high:
                raise InputError("give diameters in m, and prices of 0 or more per metre.")
    of_permit, rules = read_rules(raw, problems)
    closed = tuple(of_permit.get("closed_months", ()))
    return tables | of_permit, PlantTables(types, tuple(conduits), tailwater, prices, rules, closed)
