"""`rorx diff`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rorx.cli.terminal import say, table
from rorx.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_KPIS = ("energy", "surplus", "capacity", "capex", "npv", "irr", "benefit_cost", "lcoe", "payback")


def _signed(change: float, attrs: Mapping[Any, Any]) -> str:
    import math

    from rorx.study.display import quantity

    if not math.isfinite(change):
        return "-"
    return ("+" if change > 0 else "") + quantity(change, attrs, 3).replace("%", " points")


def _print_designs(pair: "tuple[xr.Dataset, xr.Dataset]") -> None:
    import dask

    from rorx.engine.slicing import value_words
    from rorx.results.summary import summarize
    from rorx.study.display import label, quantity

    try:
        summaries = [summarize(ds) for ds in pair]
    except InputError:
        return
    if not all(summary.kind.compares and summary.usable for summary in summaries):
        return
    designs = [summary.cell for summary in summaries]
    labels = [n for d in designs for n, c in d.coords.items() if "role" in c.attrs and not c.ndim]
    kpis = [name for name in _KPIS if all(name in d.data_vars and not d[name].ndim for d in designs)]
    a, b = dask.compute(*(d[kpis] for d in designs))
    rows = [("", "First", "Second", "Change")]
    for name in dict.fromkeys(labels):
        cells = [value_words(d[name], d[name].item()) if name in d.coords else "as stated" for d in (a, b)]
        rows.append((label((a if name in a.coords else b)[name]), cells[0], cells[1], ""))
    for name in kpis:
        (before, after), attrs = (a[name].item(), b[name].item()), b[name].attrs
        comparable = a[name].attrs.get("unit_label") == attrs.get("unit_label")
        change = (
            _signed(after - before, attrs) if comparable and abs(after - before) > 1e-9 * abs(before) else ""
        )
        rows.append((label(b[name]), quantity(before, a[name].attrs), quantity(after, attrs), change))
    say("", "The best design, at the base assumptions of each:")
    table(rows)


def _print_changes(pair: "tuple[xr.Dataset, xr.Dataset]") -> None:
    from rorx.archive.changes import changes, shared
    from rorx.engine.slicing import chosen_in_cells, where_held

    chosen = [chosen_in_cells(b, a.dims) for a, b in (pair, pair[::-1])]
    if any(chosen):
        say("", "One holds only the best design of each cell, so the best of the other are taken too.")
    first, second, held = shared(
        *(ds.rorx.best(over=o) if o else ds for ds, o in zip(pair, chosen, strict=True))
    )
    if apart := [str(dim) for dim, size in first.sizes.items() if not size]:
        say("", f"They share no value of {' or '.join(apart)}, so results along it are not compared.")
    found = changes(first, second)
    moved = [change for change in found if change.share]
    where = "".join(f", at {where_held(axis, [name])}" for name, axis in held.items())
    if not moved:
        say(
            "",
            f"No result differs in the scenarios that they share{where}."
            if found
            else "No result is in both.",
        )
        return
    say("", f"Second less first, in the scenarios that they share{where}:")
    rows = [("", "Changed in", "Mean", "Lowest", "Highest")]
    for change in moved:
        figures = (
            _signed(v, second[change.name].attrs) for v in (change.mean, change.lowest, change.highest)
        )
        rows.append((change.name, f"{change.share:.0%}" if change.share >= 0.01 else "under 1%", *figures))  # type: ignore[arg-type]
    table(rows)
    if len(moved) < len(found):
        say(f"The other {len(found) - len(moved)} results are unchanged.")


def diff(first: Path, second: Path, /) -> None:
    """Show which inputs differ between two archives, and what that did to the results.

    Parameters
    ----------
    first
        The archive to compare against.
    second
        The archive with the changes.
    """
    from rorx.archive.differences import differences
    from rorx.archive.store import open_archive, study_of

    with open_archive(first) as a, open_archive(second) as b:
        say(f"First:  {first}", f"Second: {second}", "")
        found = [(d.place, d.before, d.after) for d in differences(study_of(a), study_of(b))]
        found += [
            (k, a.attrs[k], b.attrs[k]) for k in ("kind", "rorx_version") if a.attrs.get(k) != b.attrs.get(k)
        ]
        say("Inputs that differ:" if found else "The inputs are the same.")
        table(((place, f"{before} -> {after}") for place, before, after in found), left=2)
        _print_designs((a, b))
        if a.attrs.get("currency") != b.attrs.get("currency"):
            say("", "Their currencies differ, so money is not compared further.")
            a, b = (ds.drop_vars([n for n, v in ds.items() if "currency" in v.attrs]) for ds in (a, b))
        _print_changes((a, b))
