"""`rorx show`."""

from collections.abc import Sequence
from functools import partial
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from rorx.cli.terminal import columns, say, table
from rorx.errors import InputError, named

if TYPE_CHECKING:
    import xarray as xr

    from rorx.results.summary import Summary

Selections = Annotated[
    list[str] | None,
    Parameter(
        name="--sel",
        help="Slice a dimension: price=0.11, price=0.09,0.11 or price=0.09..0.12. May be repeated.",
        json_list=False,
    ),
]
Results = Annotated[
    list[str] | None,
    Parameter(name="--var", help="The results wanted, such as npv,irr. May be repeated.", json_list=False),
]
_ROWS = 200  # of a table in the terminal
_LEADING = ("energy", "capex", "npv", "irr", "benefit_cost")


def result_names(options: Sequence[str] | None) -> list[str]:
    return list(dict.fromkeys(n.strip() for option in options or () for n in option.split(",") if n.strip()))


def _values(axis: "xr.DataArray") -> str:
    from rorx.engine.slicing import value_words

    one, values = partial(value_words, axis), axis.values
    if values.size > (6 if axis.dtype.kind == "U" else 3):
        return f"{one(values[0])} {'...' if axis.dtype.kind == 'U' else 'to'} {one(values[-1])}"
    return ", ".join(map(one, values))


def print_dimensions(ds: "xr.Dataset") -> None:
    """The study's own dimensions first, and then those such as the year."""
    dims = sorted(
        (d for d in (*ds.coords, *ds.dims) if d in ds.dims), key=lambda d: "role" not in ds[d].attrs
    )
    say("Dimensions:" if dims else "One scenario, without dimensions.")
    table(((str(dim), f"{ds.sizes[dim]:,}", _values(ds[dim])) for dim in dict.fromkeys(dims)), left=3)


def _print_contents(ds: "xr.Dataset", path: Path) -> None:
    from rorx.archive.workspace import size_in_words

    roles = [size for dim, size in ds.sizes.items() if "role" in ds[dim].attrs]
    facts = [f"{ds.attrs.get('kind')} results of rorx {ds.attrs.get('rorx_version')}"]
    facts += [f"{prod(roles):,} scenarios"] if roles else []
    written = str(ds.attrs.get("history", "")).rpartition("\n")[2][:10]
    say(f"{path.name}: {', '.join(facts)}, {size_in_words(path.stat().st_size)}, written {written}", "")
    if ds.attrs.get("notes"):
        say(ds.attrs["notes"], "")
    for line in ds.attrs.get("warnings", "").splitlines():
        say(f"Warning: {line}", "")
    print_dimensions(ds)
    say("", "Results: " + ", ".join(map(str, ds.data_vars)), "")


def _print_rows(ds: "xr.Dataset", names: Sequence[str]) -> None:
    import xarray as xr

    from rorx.archive.export import as_table, frames, row_count
    from rorx.engine.slicing import chosen_in_cells
    from rorx.results.wording import column
    from rorx.study.outputs import PERIODS

    rows = as_table(ds, names)
    if (count := row_count(rows)) > _ROWS:
        raise InputError(
            f"that is {count:,} rows, along {', '.join(rows.attrs['rows'])}. Narrow it to {_ROWS} with --sel, or "
            "use rorx export."
        )
    frame, dims = next(frames(rows)), rows.attrs["rows"]
    chosen = chosen_in_cells(ds, (name for name, own in ds.coords.items() if "role" in own.attrs))
    cells = {
        n: frame[n].to_numpy() if n not in PERIODS else frame[n].to_numpy(str)
        for n in (*dims, *chosen, *names)
        if n in frame
    }
    columns(column(xr.DataArray(v, name=n, attrs=rows[n].attrs), n) for n, v in cells.items())


def _print_cell(ds: "xr.Dataset") -> None:
    from rorx.study.display import quantity

    single = ds[[name for name, values in ds.data_vars.items() if not values.ndim]].compute()
    table(
        (
            (str(n), str(v.item()) if v.dtype == bool else quantity(v.item(), v.attrs))
            for n, v in single.items()
        ),
        left=2,
    )


def _print_best(ds: "xr.Dataset", kpi: str, count: int, names: Sequence[str]) -> None:
    import dask
    import xarray as xr

    from rorx.engine.slicing import dimensions, hold, result, where_held
    from rorx.results.wording import column
    from rorx.selection.cells import passed_over
    from rorx.selection.ranking import design_dimensions, ranking

    choices = design_dimensions(ds)
    assumptions = [dim for dim in dimensions(ds, "assumption") if dim not in choices]
    base = hold(ds, assumptions)
    shown = dict.fromkeys([*choices, kpi, *(names or (name for name in _LEADING if name in base))])
    for name in shown:
        if other := [str(dim) for dim in result(base, name).dims if dim not in choices]:
            raise InputError(f"{name} also varies along {other[0]}. Hold that with --sel {other[0]}=VALUE.")
    designs = dask.compute(*(design[list(shown)] for design in ranking(base, kpi, choices, count)))
    if not designs:
        say(f"No design is feasible, can be operated and has a value for {kpi}.")
        return
    say(f"Best by {kpi}" + (f" at {where_held(base, assumptions)}:" if assumptions else ":"))
    columns(
        column(xr.DataArray([d[n].item() for d in designs], name=n, attrs=base[n].attrs), n) for n in shown
    )
    if caution := passed_over(ds, kpi):
        say("", f"Caution: {caution}")


def _summary_of(ds: "xr.Dataset") -> "Summary | None":
    """None where this slice lacks what a summary needs."""
    from rorx.results.summary import summarize

    try:
        summary = summarize(ds)
        return summary if summary.kind.compares and summary.verdict else None
    except InputError:
        return None


def _print_usual(ds: "xr.Dataset", count: int) -> None:
    from rorx.archive.export import as_table, row_count, usual_results
    from rorx.cli.answer import print_summary
    from rorx.selection.cells import searched

    names = usual_results(ds)
    free = searched(ds)
    leading = [name for name in (*free, *_LEADING) if name in names] or [n for n in names if ds[n].ndim][:7]
    held = any(not coordinate.ndim for coordinate in ds.coords.values())
    single = not any(ds[name].ndim for name in names)
    if not names or not all(ds.sizes.values()):
        say("It holds no values.")
    elif not (held and single) and (summary := _summary_of(ds)):
        print_summary(summary, count)
    elif single:
        _print_cell(ds)
    elif row_count(as_table(ds, leading)) <= _ROWS // 4:
        _print_rows(ds, leading)
    else:
        say("Use --sel and --var to see values, or rorx export for a table.")


def show(
    archive: Path,
    /,
    *,
    selections: Selections = None,
    results: Results = None,
    best: str | None = None,
    top: int = 5,
) -> None:
    """Summarise an archive, or a slice of it.

    Parameters
    ----------
    archive
        A netCDF file that rorx wrote.
    best
        Rank the designs, or the sites, by this result, with the assumptions held at the base case or by --sel.
    top
        How many designs or sites to list.
    """
    from rorx.archive.export import select
    from rorx.archive.store import open_archive
    from rorx.cli.answer import print_sites
    from rorx.cli.calibrate import print_account
    from rorx.engine.slicing import site_dimension
    from rorx.results.metered import is_whole
    from rorx.results.screening import screening

    if top < 1:
        raise InputError(f"--top {top}: ask for one design or more.")
    with open_archive(archive) as whole, named(str(archive)):
        ds, names = select(whole, selections or ()), result_names(results)
        say(ds.attrs.get("title", archive.name))
        held = [
            f"{dim} = {_values(ds[dim].expand_dims('_'))}"
            for dim in whole.dims
            if dim not in ds.dims and dim in ds.coords
        ]
        if not (selections or names or best):
            _print_contents(ds, archive)
        else:
            say(*([f"At {', '.join(held)}"] if held else []), "")
        if site_dimension(ds) and (best or ("npv" in ds and not names)):
            print_sites(screening(ds, best), top)
        elif best:
            _print_best(ds, best, top, names)
        elif names:
            _print_rows(ds, names)
        elif not selections and is_whole(ds):
            print_account(ds)
        else:
            _print_usual(ds, top)
