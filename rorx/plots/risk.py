"""What moves a KPI, and how widely it spreads."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from rorx.engine.kinds import kind_of
from rorx.engine.slicing import check_dimensions, dimensions, hold, result, roles
from rorx.errors import InputError, did_you_mean
from rorx.plots.axes import named_axis, number_axis, shorten, span, value_axis
from rorx.plots.chart import Chart, Plot
from rorx.plots.slices import break_even, sliced, spread, with_widgets
from rorx.plots.style import BLUE, INK, MUTED, ORANGE, RED, SKY
from rorx.results.wording import held_words, largest, sentences, word
from rorx.risk import sobol, swings
from rorx.risk.common import Names, named_dimensions
from rorx.risk.futures import statistics
from rorx.study.display import in_sentence, label, quantity
from rorx.study.outputs import OUTPUTS, attributes, lower_is_better, over_futures

_SHARE = attributes("Share", "%")


def _height(rows: int) -> int:
    return 185 + 38 * rows


def tornado(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> Plot:
    drawn = "sample" in ds.dims
    check_dimensions(ds, at)
    spanned = [dim for dim in roles(ds) if dim in result(ds, kpi).dims]
    varied = [] if drawn else named_dimensions(ds, over, [dim for dim in spanned if ds.sizes[dim] > 1])
    still = [dim for dim in spanned if dim not in varied]

    def frame(places: dict[str, int]) -> Plot:
        where = {**at, **{dim: ds[dim].values[place].item() for dim, place in places.items()}}
        found = swings.swings(ds, kpi, over if drawn else varied, where)
        point = hold(ds, at={dim: ds[dim].attrs.get("reference") for dim in spanned} | where)
        held = held_words(point, spanned)
        if not drawn:  # the KPI may peak between a parameter's ends, and the bar must reach that too
            between = swings.responses(ds, kpi, varied, where)["response"]
            found["least"], found["most"] = between.min("step"), between.max("step")
        reach = "each input from its 10% to its 90% quantile" if drawn else "each parameter over its range"
        base = f"base case {quantity(float(found['base']), ds[kpi].attrs, 3)}"
        subtitle = sentences(f"{reach}, one at a time", base) + "\n" + sentences(held and f"with {held}")
        return _draw_tornado(found, ds[kpi], break_even(point, kpi), subtitle.strip())

    return with_widgets(ds, [dim for dim in still if dim not in at and ds.sizes[dim] > 1], frame)


def _draw_tornado(found: xr.Dataset, kpi: xr.DataArray, even: Any, subtitle: str) -> Plot:
    base, rows = float(found["base"]), np.arange(found.sizes["parameter"])
    ends = np.array([found["low"].values, found["high"].values])
    extremes = np.array([found[name].values for name in ("least", "most") if name in found] or ends)
    bounds = np.fmin.reduce(np.r_[ends, extremes]), np.fmax.reduce(np.r_[ends, extremes])
    low, high = span(np.r_[*bounds, base], 0.22)
    scale = number_axis(str(kpi.name), label(kpi), kpi.attrs, np.r_[*bounds, base]).within(low, high)
    words = found["label"].values.tolist()
    chart = Chart(scale, named_axis("parameter", "", words, upright=True))
    chart.rule("x", [even] if isinstance(even, int | float) and low < even < high else [], "Break-even", RED)
    sides = np.sign(ends - base)
    together = sides[0] * sides[1] > 0  # both bars point one way, so they share the row
    inner = (bounds[0] < np.fmin(ends.min(0), base)) | (bounds[1] > np.fmax(ends.max(0), base))
    chart.strokes((bounds[0][inner], rows[inner], bounds[1][inner], rows[inner]), "Reach in between", MUTED)
    for end, (side, colour) in enumerate((("low", ORANGE), ("high", BLUE))):
        middle, half = rows + together * (end - 0.5) * 0.38, np.where(together, 0.18, 0.3)
        texts = [
            shorten(word(name, text), 30)
            for name, text in zip(found["parameter"].values, found[f"{side}_label"].values, strict=True)
        ]
        tips = {"Parameter": words, "At": texts, scale.label: scale.amounts(ends[end])}
        tip = np.where(np.isnan(ends[end]), base, ends[end])
        chart.boxes((base, middle - half, tip, middle + half), f"At the {side} end", colour, tips=tips)
        texts = [
            f"{text}: no value" if np.isnan(v) else text for text, v in zip(texts, ends[end], strict=True)
        ]
        own = np.nan_to_num(sides[end])
        own = np.where(own == 0, -np.nan_to_num(sides[1 - end]), own)
        own = np.where(own == 0, 2 * end - 1, own)
        for sign, align, outer in ((-1, "right", bounds[0]), (1, "left", bounds[1])):
            chosen = own == sign
            place = np.where(inner & ~together, outer, tip)[chosen] + sign * 0.008 * (high - low)
            chart.texts(
                place,
                middle[chosen],
                np.array(texts)[chosen].tolist(),
                text_align=align,
                background_fill_color="white",
            )
    chart.rule("x", [base], "Base case", dash="solid")
    return chart.finish(f"What moves the {in_sentence(label(kpi))}", subtitle, _height(rows.size) + 20)


def _indices(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> tuple[xr.Dataset, str]:
    """The indices along `parameter`, and what they are of."""
    if not kind_of(ds).sampled:
        found = sobol.variance_shares(ds, kpi, over, at)
        still = [d for d in roles(ds) if d in ds[kpi].dims and d not in found["parameter"].values]
        held = held_words(hold(ds, still, at), still)
        if found["sobol_total"].isnull().all():
            raise InputError(
                f"{kpi} is constant, or undefined in some cells, so its variance has no shares. Use npv."
            )
        return found, sentences("over the swept values, each counting equally", held and f"with {held}")
    if over is not None or at:
        raise InputError(
            "these indices are stored for one design and all inputs. Leave out over= and the keywords."
        )
    if "sobol_total" not in ds:
        raise InputError("this result has no Sobol indices. Name uncertain inputs in [uncertainty].")
    if kpi not in ds["kpi"].values:
        raise InputError(f"there are no Sobol indices of {kpi!r}. {did_you_mean(kpi, ds['kpi'].values)}")
    found = ds[[name for name in ds.data_vars if str(name).startswith("sobol_")]].sel(kpi=kpi).compute()
    if reason := found["sobol_reason"].item():
        raise InputError(f"{kpi} has no Sobol indices: {reason}.")
    held = held_words(hold(ds, at={dim: ds[dim].attrs.get("reference") for dim in roles(ds)}), roles(ds))
    return found, sentences("shares of the variance over the drawn futures", held and f"with {held}")


def sobol_bars(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> Plot:
    found, subtitle = _indices(ds, kpi, over, at)
    found = found.isel(parameter=np.argsort(-found["sobol_total"].values, kind="stable"))
    rows, words = np.arange(found.sizes["parameter"]), found["label"].values.tolist()
    top = largest(
        [found[name] for name in ("sobol_first_high", "sobol_total_high", "sobol_total") if name in found]
    )
    scale = number_axis("share", "Share of the variance", _SHARE, top).within(0, top * 1.12)
    chart = Chart(scale, named_axis("parameter", "", words, upright=True))
    orders = (
        ("sobol_first", "Alone (first order)", SKY, -0.18),
        ("sobol_total", "With the others (total)", BLUE, 0.18),
    )
    for name, heading, colour, shift in orders:
        shares, middle = found[name].values, rows + shift
        texts = [f"{share:.1%}" if share < 0.0995 else f"{share:.0%}" for share in shares]
        chart.boxes(
            (0, middle - 0.17, shares, middle + 0.17), heading, colour, tips={"Input": words, heading: texts}
        )
        chart.texts(
            found.get(f"{name}_high", found[name]).values + 0.01 * top, middle, texts, text_align="left"
        )
    for name, _, _, shift in orders if "sobol_first_low" in found else ():
        ends = (found[f"{name}_low"].values, rows + shift, found[f"{name}_high"].values, rows + shift)
        chart.strokes(ends, "95% interval" if shift > 0 else "", INK)
    name = OUTPUTS[kpi].label if kpi in OUTPUTS else label(ds[kpi])
    return chart.finish(
        f"Where the spread of the {in_sentence(name)} comes from", subtitle, _height(rows.size)
    )


def distribution(ds: xr.Dataset, kpi: str, over: Names, at: Mapping[str, Any]) -> Plot:
    assumed = [dim for dim in dimensions(ds, "assumption") if dim not in at and dim != "tank_rule"]
    futures = named_dimensions(ds, over, ["sample"] if "sample" in ds.dims else assumed)
    if not futures:
        raise InputError("there is only one future here. Use rorx.sensitivity, or sweep an assumption.")
    what = "drawn futures" if futures == ["sample"] else "swept combinations"

    def draw(cut: xr.Dataset, held: str) -> Plot:
        values = spread(cut[kpi], cut, *futures).ravel().astype(float)
        known, even = values[np.isfinite(values)], break_even(cut, kpi)
        even = even if isinstance(even, int | float) else np.nan
        low, high = span(known, 0)
        width = (high - low) / int(np.clip(np.sqrt(known.size), 5, 40))
        origin = even if low < even < high else low  # so that no bar holds both gains and losses
        steps = np.arange(np.floor((low - origin) / width), np.floor((high - origin) / width) + 2)
        edges = origin + width * steps
        shares = np.histogram(known, edges)[0] / values.size
        scale = value_axis(cut[kpi], edges)
        top = max(shares.max(), 0.01)
        chart = Chart(scale, number_axis("share", f"Share of the {what}", _SHARE, top * 1.1, zero=True))
        bounds = scale.amounts(edges)
        ranges = np.array([f"{start} to {end}" for start, end in pairwise(bounds)])
        losing = edges[:-1] < even
        for name, colour, chosen in (("Gain" if even == even else "", BLUE, ~losing), ("Loss", RED, losing)):
            chosen = chosen & (shares > 0)
            tips = {scale.label: ranges[chosen], "Share": [f"{share:.1%}" for share in shares[chosen]]}
            corners = (edges[:-1][chosen], 0, edges[1:][chosen], shares[chosen])
            chart.boxes(corners, name, colour, fill_alpha=0.8, tips=tips)
        marks = statistics(values, lower_is_better(kpi))[1:4]
        marks, heads = marks[np.isfinite(marks)], np.array(["P10", "P50", "P90"])[np.isfinite(marks)]
        chart.strokes((marks, 0, marks, top * 1.06), line_dash="dashed", line_width=1.2)
        chart.texts(marks, top * 1.11, heads.tolist() if known.size and np.ptp(known) else [""] * marks.size)
        facts = [
            ", ".join(f"{h} {quantity(m, cut[kpi].attrs, 3)}" for h, m in zip(heads, marks, strict=True))
        ]
        if even == even and known.size == values.size:  # a missing value may be a loss too
            facts.append(f"a loss in {(values < even).mean():.1%} of {values.size:,} {what}")
        chart.excuse(not known.size)
        facts.append(f"no value in {1 - known.size / values.size:.1%}" if known.size < values.size else "")
        unfit = 1 - float(cut["feasible"].mean()) if "feasible" in cut else 0
        facts.append(f"infeasible in {unfit:.1%}" if unfit else "")
        subtitle = (
            sentences(
                held, f"P90 is the {in_sentence(over_futures(kpi, 'Value'))} exceeded in 90% of the cases"
            )
            + "\n"
            + sentences(*facts)
        )
        return chart.finish(f"Distribution of the {in_sentence(label(cut[kpi]))}", subtitle, 400)

    return sliced(ds, [kpi], futures, at, draw)
