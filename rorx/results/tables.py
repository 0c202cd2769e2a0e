"""A summary's tables of designs: the leading ones, and the best in each cell of an optimum."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import dask
import numpy as np
import xarray as xr

from rorx.archive.store import study_of
from rorx.engine.checks import CHECKS, design_checks
from rorx.results.figures import spread_prefix
from rorx.results.headline import aim
from rorx.results.summary import Summary, summarize
from rorx.results.wording import Column, column, heading, names, runs
from rorx.selection.cells import objectives, scenario, searched
from rorx.selection.ranking import feasible, is_benchmark, ranking
from rorx.study.display import figure, in_sentence, label
from rorx.study.parameters import TANK_SIZES

_IMPLIED = ("design_flow", "flow_split", "tank_size")  # by the unit flows and the tank's volume
_MOST_CELLS, _SHORT = 30, 12  # cells of an optimum that are listed; cases of a table that are all shown


class Table(NamedTuple):
    title: str
    columns: list[Column]
    notes: Sequence[str] = ()

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(own.cells for own in self.columns), strict=True))


def _by_unit(values: xr.DataArray, counts: Iterable[int]) -> Column:
    """The units' values joined, save for the suction head, where the lowest counts."""
    if values.name == "suction_head":
        lowest = column(
            xr.DataArray(np.fmin.reduce(values.values, axis=1).round(2), attrs=values.attrs), "Suction"
        )
        return lowest._replace(cells=[cell.replace("none", "-") for cell in lowest.cells])
    texts = (
        runs(
            (
                "-" if np.isnan(v) else f"{v:.0f}" if values.name == "speed" else figure(v, 3)
                for v in row[:count]
            ),
            " + ",
        )
        for row, count in zip(values.values, counts, strict=True)
    )
    return Column(heading(values), values.attrs["unit_label"], list(texts), True)


def _columns(cells: Sequence[xr.Dataset], labels: Sequence[str], results: Iterable[str]) -> list[Column]:
    shown = [name for name in dict.fromkeys([*labels, *results]) if name in cells[0].variables]
    found = dask.compute(*([cell[name].data for cell in cells] for name in shown))
    stacked = {
        name: xr.DataArray(np.array(values), attrs=cells[0][name].attrs, name=name)
        for name, values in zip(shown, found, strict=True)
    }
    columns = []
    for name, values in stacked.items():
        if name in labels:
            columns.append(column(values)._replace(cells=names(values, unit=False)))
        elif name == "on_bound":
            columns += [Column("", "", ["*" * bool(flag) for flag in values], False)] * bool(values.any())
        elif name == "wall_thickness":
            columns.append(column(xr.DataArray((values * 1000).round(1), attrs={"unit_label": "mm"}), "Wall"))
        elif values.ndim > 1:
            if values.notnull().any():
                columns.append(_by_unit(values, np.isfinite(stacked["unit_design_flow"].values).sum(axis=1)))
        else:
            columns.append(column(values))
    return columns


def _sizes(ds: xr.Dataset) -> list[str]:
    """What tells the optimiser's designs apart."""
    free = searched(ds)
    tank = ["tank_volume"] if set(free) & set(TANK_SIZES) else []
    return ["unit_design_flow", "penstock_diameter", *tank, *(name for name in free if name not in _IMPLIED)]


def _bounds(columns: Sequence[Column]) -> list[str]:
    return ["* stands at a bound of the search"] * any("*" in own.cells for own in columns if not own.heading)


def _objections(cell: xr.Dataset) -> str:
    """Why a design cannot be chosen, or the checks of its own figures that it fails."""
    if not feasible(cell):
        return "infeasible"
    if is_benchmark(cell):
        return "benchmark"
    stored = {c.figure: float(cell[c.figure]) for c in CHECKS if c.figure in cell and not cell[c.figure].ndim}
    return ", ".join(
        in_sentence(own.check.name) for own in design_checks(scenario(cell), stored) if not own.passed
    )


def _designs(summary: Summary, cells: Sequence[xr.Dataset], dims: Sequence[str]) -> list[Column]:
    """What sets these cells apart, their results, and what speaks against each."""
    ds, marks = summary.ds, [_objections(cell) for cell in cells]
    energy = "surplus" if summary.tank_only else "energy"
    results = [*objectives(ds), "npv", "irr", "benefit_cost", "capex", energy]
    if summary.kind.searched:
        results = [*objectives(ds), "npv", "irr", "capex", energy, *_sizes(ds)]
        results += ["speed", "suction_head", "wall_thickness", "on_bound"]
    elif summary.kind.sampled:
        prefix = spread_prefix(summary)
        low = f"{prefix}npv_exceeded"
        cells = [cell.assign(npv_p90=cell[low].sel(exceedance=0.9, drop=True)) for cell in cells]
        results = ["npv_mean", "npv_p90", f"{prefix}loss_probability", "capex_mean", f"{energy}_mean"]
    if "added_npv" in ds and not summary.kind.sampled:
        results = [
            "added_npv",
            "added_irr",
            "added_payback",
            "added_energy",
            *(n for n in results if n not in ("irr", "benefit_cost", energy)),
        ]
    if "equity_irr" in ds and not summary.kind.sampled:
        results = [name for name in results if name != "benefit_cost"] + ["equity_irr", "min_dscr"]
    columns = _columns(cells, [dim for dim in dims if dim != "point" and ds.sizes[dim] > 1], results)
    return columns + [Column("Fails", "", marks, False)] * any(marks)


def _short_tables(summary: Summary) -> list[str]:
    return [dim for dim in study_of(summary.ds).cases if 1 < summary.ds.sizes.get(dim, 0) <= _SHORT]


def side_by_side(summary: Summary) -> list[Table]:
    """Every case of each short table, with its best design; unless another table shows them all."""
    ds, tables = summary.ds, []
    for dim in _short_tables(summary):
        assumed = dim not in summary.choices
        if (summary.choices == [dim] and summary.usable == ds.sizes[dim]) or (
            assumed and best_in_each_cell(summary)
        ):
            continue
        cells = [summarize(ds, {**summary.held, dim: place}).cell for place in range(ds.sizes[dim])]
        columns = _designs(summary, cells, list(dict.fromkeys([dim, *summary.choices])))
        unsaid = (
            dim in summary.assumptions and ds[dim].attrs["role"] != "design" and dim not in study_of(ds).roles
        )
        hint = (
            f'These count as assumptions. To choose the best of them, add role = "design" to [cases.{dim}].'
        )
        tables.append(Table(f"Every case of {in_sentence(label(ds[dim]))}", columns, [hint] * unsaid))
    return tables


def engineering_checks(summary: Summary) -> Table | None:
    rows = [
        (
            own.check.name,
            "passes" if own.passed else "FAILS",
            own.found,
            own.check.limit,
            own.check.remedy * (not own.passed),
        )
        for own in summary.checks
    ]
    headings = ("Check", "", "Found", "Limit", "Remedy")
    columns = [Column(name, "", [row[place] for row in rows], False) for place, name in enumerate(headings)]
    return Table("Engineering checks", [own for own in columns if any(own.cells)]) if rows else None


def leading_designs(summary: Summary, count: int = 6) -> Table | None:
    """None where there is nothing to compare."""
    ds, cells = summary.ds, summary.ranked(_SHORT if summary.choices == _short_tables(summary) else count)
    if len(cells) < 2:
        return None
    columns = _designs(summary, cells, summary.choices)
    title = f"The leading designs by {aim(summary)}"
    if "point" in summary.choices:
        title = "Pareto front of " + " and ".join(in_sentence(label(ds[name])) for name in objectives(ds))
    some = f" ({len(cells)} of {summary.usable:,})" if len(cells) < summary.usable else ""
    return Table(title + some, columns, _bounds(columns))


def best_in_each_cell(summary: Summary) -> Table | None:
    """Of an optimum that was sought under several assumptions."""
    ds, dims = summary.ds, summary.assumptions
    if not summary.kind.searched or "point" in ds.dims or all(ds.sizes[dim] == 1 for dim in dims):
        return None
    cells = [ds.isel(dict(zip(dims, at, strict=True))) for at in np.ndindex(*(ds.sizes[dim] for dim in dims))]
    best = [found for cell in cells[:_MOST_CELLS] for found in ranking(cell, summary.kpi, summary.choices, 1)]
    if not best:
        return None
    results = [summary.kpi, "irr", "energy", "capex", *_sizes(ds), "on_bound"]
    columns, looked_at = _columns(best, [*dims, *summary.choices], results), min(len(cells), _MOST_CELLS)
    unfit = sum(not feasible(cell).any() for cell in cells[:looked_at])
    notes = [f"Nothing is feasible in {unfit:,} of {looked_at:,} cells"] * bool(unfit)
    others = looked_at - len(best) - unfit
    notes += [f"{others:,} cells hold only benchmarks, or designs without a value"] * bool(others)
    notes += [f"{len(cells) - looked_at:,} more cells are in the archive"] * (len(cells) > looked_at)
    return Table("The best in each cell", columns, [*_bounds(columns), *notes])
