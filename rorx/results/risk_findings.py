"""What a summary of drawn futures adds: the spread of each KPI, its drivers, and the safest design."""

import numpy as np
import xarray as xr

from rorx.results.summary import Summary
from rorx.results.tables import Table
from rorx.results.wording import Column, percent, show
from rorx.risk.common import RESAMPLED
from rorx.risk.futures import CONVENTION, risk
from rorx.risk.swings import swings
from rorx.selection.ranking import places
from rorx.study.display import capitalised, in_sentence, label, quantity
from rorx.study.outputs import over_futures

_CRITERIA = {"p90": "P90", "max_regret": "least regret", "viable": "share of viable futures"}
_MAIN_DRIVERS, _NEGLIGIBLE = 3, 0.02  # how many are named, and the share of the largest below which none is


def _texts(**columns: list[str]) -> list[Column]:
    return [Column(name, "", cells, place > 0) for place, (name, cells) in enumerate(columns.items())]


def spread(summary: Summary) -> Table:
    cell = summary.cell
    kpis = [str(name) for name in cell["kpi"].values]
    kpis[1:1] = [RESAMPLED] if RESAMPLED in cell else []
    found = cell[[name for name in cell.data_vars if "sample" not in cell[name].dims]].compute()
    columns = {
        "Result": [over_futures(name, label(cell[name])) for name in kpis],
        "Mean": [show(found[f"{n}_mean"]) for n in kpis],
    }
    for share in (90, 50, 10):
        columns[f"P{share}"] = [show(found[f"{name}_exceeded"].sel(exceedance=share / 100)) for name in kpis]
    gaps = [float(found.get(f"{name}_undefined", 0)) for name in kpis]
    columns |= {"Undefined in": [percent(gap) if gap else "" for gap in gaps]} if any(gaps) else {}
    return Table(f"In {cell.sizes['sample']:,} futures", _texts(**columns), [CONVENTION])


def _indices(ds: xr.Dataset) -> xr.Dataset:
    return ds[[name for name in ds.data_vars if "kpi" in ds[name].dims]].sel(kpi="npv").compute()


def _of_reference(summary: Summary) -> str:
    """The drivers are worked out for one cell, which need not be the one that is shown."""
    own = all(summary.ds[dim].attrs.get("reference") == value for dim, value in summary.at().items())
    return "" if own else f", for {summary.ds.attrs['held']}"


def drivers(summary: Summary) -> Table | None:
    if "parameter" not in summary.ds.dims:
        return None
    bars, indices = swings(summary.ds, "npv", None, {}), _indices(summary.ds)
    if shared := not indices["sobol_reason"].item():
        indices = indices.isel(parameter=np.argsort(-indices["sobol_total"].values, kind="stable"))
        bars = bars.sel(parameter=indices["parameter"].values)
    columns = {"Input": bars["label"].values.tolist()}
    for words, name in (("From", "low_label"), ("To", "high_label")):
        columns[words] = list(map(capitalised, bars["parameter"].values, bars[name].values.tolist()))
    columns |= {
        f"NPV {words}": list(map(show, bars[end])) for words, end in (("from", "low"), ("to", "high"))
    }
    for words, name in (("Alone", "sobol_first"), ("In all", "sobol_total")) if shared else ():
        margins = np.maximum(
            *(abs(indices[f"{name}_{end}"] - indices[name]).values for end in ("low", "high"))
        )
        pairs = zip(indices[name].values, margins, strict=True)
        columns[words] = [
            f"{100 * share:.1f} ± {np.ceil(1000 * margin) / 10:.1f}%" for share, margin in pairs
        ]
    title = "One input at a time" + ", and its share of NPV's variance (Sobol indices)" * shared
    return Table(title + _of_reference(summary), _texts(**columns))


def _main_drivers(summary: Summary) -> str:
    found = _indices(summary.ds)
    shared = not found["sobol_reason"].item()
    sizes = found["sobol_total"] if shared else swings(summary.ds, "npv", None, {})["swing"]
    main = list(sizes[np.argsort(-sizes.values, kind="stable")[:_MAIN_DRIVERS]])
    if not (main := [size for size in main if size > _NEGLIGIBLE * sizes.max()]):
        return "Main drivers: none; no uncertain input changes the NPV."
    amounts = [percent(size.item()) if shared else show(size) for size in main]
    amounts[0] += " of NPV's variance" if shared else " swing in NPV"
    named = (f"{in_sentence(size['label'].item())} ({a})" for size, a in zip(main, amounts, strict=True))
    return f"Main drivers: {', '.join(named)}{_of_reference(summary)}."


def _loss(figures: xr.Dataset) -> str:
    prefix = "resampled_" if "resampled_loss_probability" in figures else ""
    chance, plain = (percent(figures[f"{start}loss_probability"].item()) for start in (prefix, ""))
    detail = f" with wet and dry years drawn ({plain} with every year the mean)" if prefix else ""
    shortfall = show(figures[f"{prefix}expected_shortfall"])
    return (
        f"Chance of a loss: {chance}{detail}. In the worst tenth of the futures the NPV averages {shortfall}."
    )


def _safest(summary: Summary) -> str:
    """Whether a more cautious criterion than the mean would choose otherwise."""
    found = risk(summary.designs, RESAMPLED if RESAMPLED in summary.ds else "npv", None, {}, summary.choices)
    if "rank" not in found:
        return ""
    rivals: dict[int, list[str]] = {}
    for criterion, words in _CRITERIA.items():
        ranks = found["rank"].sel(criterion=criterion)
        if ranks.isel(summary.places, missing_dims="ignore") > 1:
            rivals.setdefault(int(np.nanargmin(summary.flat(ranks.variable))), []).append(words)
    lines = []
    for number, criteria in rivals.items():
        at = places(summary.ds, summary.choices, number)
        own = found.isel(at, missing_dims="ignore")
        lines.append(
            f"By {' and '.join(criteria)} the best is {summary.words(summary.designs.isel(at))}, with a P90 NPV of "
            f"{quantity(own['p90'].item(), own['p90'].attrs, 3)} and a chance of a loss of "
            f"{percent(own['loss_probability'].item())}{', wet and dry years drawn' * (RESAMPLED in summary.ds)}."
        )
    return " ".join(lines) or "This design also leads by P90, regret and share of viable futures."


def findings(summary: Summary) -> list[str]:
    """In sentences; none for a result without drawn futures."""
    if not summary.kind.sampled:
        return []
    lines = [_main_drivers(summary) if "parameter" in summary.ds.dims else "", _loss(summary.figures)]
    if "added_npv" in summary.cell:
        worse = percent(float((summary.cell["added_npv"] < 0).mean()))
        lines.append(f"It does worse than the baseline in {worse} of the futures.")
    if summary.positive("debt"):
        drawn = ", with wet and dry years drawn" * ("p90_dscr" in summary.figures)
        chance = percent(float(summary.figures["dscr_breach_mean"]))
        lines.append(f"Chance that debt cover falls below 1 in some year: {chance}{drawn}.")
    return list(filter(None, [*lines, _safest(summary) if summary.usable > 1 else ""]))
