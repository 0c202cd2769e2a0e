"""What a screening concludes, in words and tables. The command, the report and the explorer only show it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.notes import BENCHMARK, cost_caveat
from rorx.engine.slicing import hold, site_dimension
from rorx.model.arrays import Array
from rorx.model.cached import cached_property
from rorx.records.parsing.log import counted
from rorx.results.capex import beyond_the_fit
from rorx.results.figures import KeyFigure
from rorx.results.headline import Headline
from rorx.results.ranked_sites import energy_name, ranked_sites
from rorx.results.summary import Summary, summarize, worth
from rorx.results.tables import Table
from rorx.results.wording import Column, column, heading, held_words, names, sentences, show
from rorx.selection.cells import chosen_by, objectives, passed_over, searched, setting
from rorx.selection.ranking import design_dimensions, is_benchmark
from rorx.study.display import in_sentence

KEY_RESULTS = ("capacity", "energy", "surplus", "capex", "lcoe", "npv", "irr")  # on which the answer rests
_APART = "Each site is appraised alone. Sites that share a reach or a grid connection may exclude each other."
_BAND = "Costs are good to a factor of 1.5 and know nothing of a site's access or geology, so close ranks may swap."


@dataclass(frozen=True, eq=False)
class Screening:
    ds: xr.Dataset  # all that was tried
    table: xr.Dataset  # as `ranked_sites` gives it

    @property
    def dim(self) -> str:
        return str(site_dimension(self.table))

    @property
    def aim(self) -> str:
        return in_sentence(heading(self.table[objectives(self.table)[0]]))

    @property
    def basis(self) -> str:
        """By what the designs were chosen, which need not be what ranks the sites."""
        name = chosen_by(self.ds) or objectives(self.table)[0]
        words = in_sentence(heading(self.table[name])) if name in self.table else name
        return f"each site has its best design by {words}" * bool(self.designs)

    @cached_property
    def ranked(self) -> xr.Dataset:
        """The sites that have a design."""
        return self.table.isel({self.dim: self.table["rank"].notnull().values})

    @cached_property
    def paying(self) -> xr.Dataset:
        pays = (worth(self.ranked) > 0) & ~xr.DataArray(is_benchmark(self.ranked))
        return self.ranked.isel({self.dim: pays.values})

    @cached_property
    def leader(self) -> Summary | None:
        """Of the first site."""
        labels = self.ranked[self.dim].values
        return summarize(self.ds.sel({self.dim: labels[0]})) if labels.size else None

    @property
    def designs(self) -> list[str]:
        """What tells the sites' best designs apart."""
        table, choices = self.table, design_dimensions(self.ds)
        chosen = (str(n) for n, c in table.coords.items() if n in choices or c.attrs.get("role") == "design")
        return [name for name in (*chosen, *searched(table)) if table[name].ndim]


def screening(ds: xr.Dataset, kpi: str | None = None, at: Mapping[str, Any] | None = None) -> Screening:
    ds = hold(ds, at=at)
    return Screening(ds, ranked_sites(ds, kpi, {}))


def held(found: Screening) -> str:
    """The dimensions that stand at one value, in words."""
    table = found.table
    return held_words(table, (str(n) for n, c in table.coords.items() if "role" in c.attrs and not c.ndim))


def headline(found: Screening) -> Headline:
    count, paying = found.table.sizes[found.dim], found.paying.sizes[found.dim]
    title = f"{paying:,} of {counted(count, 'site')} pay{'s' * (paying == 1)}" if paying else "No site pays"
    tried = prod(found.ds.sizes[dim] for dim in design_dimensions(found.ds))
    among = "that its search found" if searched(found.table) else f"of the {tried:,} tried" * (tried > 1)
    lines = [found.basis and f"{found.basis} {among}".strip()]
    lines += [f"the first by {found.aim} is {label}" for label in found.ranked[found.dim].values[:1]]
    lines.append(held(found) and f"the figures assume {held(found)}")
    return Headline(
        title if found.ranked.sizes[found.dim] else "No site has a design", sentences(*lines), paying > 0
    )


def totals(found: Screening) -> list[KeyFigure]:
    """Of the sites that pay."""
    paying = found.paying
    wanted = (energy_name(paying), "capacity", "capex", str(worth(paying).name))
    sums = (
        paying[name].sum(keep_attrs=True) for name in wanted if name in paying and paying.sizes[found.dim]
    )
    shown = ((heading(own), *show(own).partition("/year")[:2]) for own in sums)
    return [
        KeyFigure(name + " a year" * bool(yearly), value, "of all sites that pay")
        for name, value, yearly in shown
    ]


def leading_sites(found: Screening, count: int) -> Table | None:
    rows, total = found.ranked.isel({found.dim: slice(count)}), found.ranked.sizes[found.dim]
    if not total:
        return None
    results = [*objectives(rows), "npv", "lcoe", "irr", "capacity", energy_name(rows), "capex"]
    columns = [column(rows["rank"]), column(rows[found.dim])]
    columns += [column(rows[name])._replace(cells=names(rows[name], False, 3)) for name in found.designs]
    columns += [column(rows[name]) for name in dict.fromkeys(results) if name in rows]
    columns += [column(rows["failed_checks"])] * bool((rows["failed_checks"] != "").any())
    marks = {"*": rows["on_bound"].values, "!": _text(rows, "caution") != ""}
    cells = [
        "".join(mark for mark, flags in marks.items() if flags[row]) for row in range(rows.sizes[found.dim])
    ]
    meanings = {"*": "* stands at the edge of what was tried", "!": "! has a warning of its own"}
    title = f"The leading sites by {found.aim}" + f" ({count:,} of {total:,})" * (count < total)
    marked = [Column("", "", cells, False)] * any(cells)
    return Table(title, columns + marked, [meanings[mark] for mark, flags in marks.items() if flags.any()])


def _text(table: xr.Dataset, name: str) -> Array:
    return table[name].values if name in table.coords else np.full(table["rank"].shape, "")


def _by_site(found: Screening, name: str, title: str, words: str, count: int) -> Table | None:
    """Sites of which the same is said share a row."""
    sites = defaultdict(list)
    for label, text in zip(
        found.table[found.dim].values.tolist(), _text(found.table, name).tolist(), strict=True
    ):
        for line in text.splitlines():
            sites[line].append(label)
    lines = list(sites)[:count]
    listed = [
        ", ".join(sites[line][:3]) + f" and {len(sites[line]) - 3:,} more" * (len(sites[line]) > 3)
        for line in lines
    ]
    whole = len(sites) <= count and all(len(own) <= 3 for own in sites.values())
    columns = [Column("Site", "", listed, False), Column(words, "", lines, False)]
    return (
        Table(title, columns, [f"The exported table of sites has all, under {name}"] * (not whole))
        if sites
        else None
    )


def troubles(found: Screening, count: int) -> list[Table]:
    """The sites without a result, and the warnings on single sites."""
    tables = (
        _by_site(found, "problem", "Sites without a result", "Reason", count),
        _by_site(found, "caution", "Warnings on single sites", "Warning", count),
    )
    return [table for table in tables if table]


def cautions(found: Screening) -> list[str]:
    count, paying = found.table.sizes[found.dim], found.paying

    def some(flags: Any, words: str) -> str:
        return f"At {int(flags.sum()):,} of the sites that pay, {words}." * bool(flags.any())

    left = count - found.ranked.sizes[found.dim]
    lines = [f"{left:,} of {counted(count, 'site')} {'has' if left == 1 else 'have'} no result." * bool(left)]
    lines.append(passed_over(found.ds, objectives(found.table)[0]))
    lines.append(
        some(paying["on_bound"], "the best design is at the edge of what was tried. Widen the range")
    )
    lines.append(some(paying["failed_checks"] != "", "the best design fails an engineering check"))
    lines.append(
        some(_text(paying, "caution") != "", "there is a warning. Read it before you rely on the rank")
    )
    lines.append(BENCHMARK * bool(is_benchmark(found.ranked).any() and found.leader))
    if found.leader and found.leader.plan:
        lines.append(cost_caveat(found.leader.plan))
    if "capex_low" in paying or (found.leader and "capex_low" in found.leader.figures):
        own = (setting(paying, name) for name in ("gross_head", "region", "site_type"))
        beyond = beyond_the_fit(paying.get("capacity", np.nan), *(np.nan if v is None else v for v in own))
        counts = {words: int((flags & paying["rank"].notnull()).sum()) for words, flags in beyond.items()}
        unchecked = "; and ".join(f"{count:,} {words}" for words, count in counts.items() if count)
        lines += [
            _BAND,
            f"Of the plants that pay, the cost model is unchecked for {unchecked}." * bool(unchecked),
        ]
    return list(filter(None, [*lines, _APART * (paying.sizes[found.dim] > 1)]))


def said(found: Screening, key: str) -> list[str]:
    """The "notes" or the "warnings" on all sites. What is among the cautions is not said again."""
    known = cautions(found)
    return [line for line in str(found.ds.attrs.get(key, "")).splitlines() if line not in known]
