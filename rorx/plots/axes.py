"""Axes in words and units. Data keep the Dataset's units and only ticks are scaled, so plots can be overlaid."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rorx.model.arrays import Floats
from rorx.plots.text import typeset
from rorx.results.wording import is_numeric, largest, names, same_decimals
from rorx.study.display import label, scaled_unit
from rorx.study.outputs import PERIODS


@dataclass(frozen=True)
class Axis:
    name: str
    label: str
    unit: str = ""
    factor: float = 1  # from the data's unit to `unit`
    ticks: tuple[tuple[float, str], ...] | None = None
    limits: tuple[float, float] | None = None
    log: bool = False
    named: bool = False  # labels at 0, 1, 2, ... rather than numbers
    slanted: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def numbers(self, values: ArrayLike, digits: int = 4) -> list[str]:
        """Values in this axis's unit, all with the same decimals."""
        return [typeset(text) for text in same_decimals(np.ravel(values) * float(self.factor), digits)]

    def amounts(self, values: ArrayLike, digits: int = 4) -> list[str]:
        """With the unit, for tooltips: a widget may change the unit, but not a tooltip's headings."""
        unit = self.unit if self.unit in ("", "%") else f" {self.unit}"
        return [text if text == "none" else text + unit for text in self.numbers(values, digits)]

    def within(self, low: float, high: float) -> "Axis":
        return replace(self, limits=(float(low), float(high)))


def span(values: ArrayLike, margin: float = 0.06) -> tuple[float, float]:
    """The range of the finite values with a margin, never empty."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    pad = (high - low) * margin if high - low > 1e-9 * abs(high) else abs(high) * 0.05 or 1
    return low - pad, high + pad


def number_axis(
    name: str, words: str, attrs: Mapping[Any, Any], values: ArrayLike, zero: bool = False
) -> Axis:
    """An axis that holds these values; with `zero` it reaches 0."""
    factor, unit = scaled_unit(attrs, largest(values))
    values = np.ravel(np.asarray(values, dtype=float))
    low, high = span(np.r_[values, 0] if zero else values)
    return Axis(name, words, unit, factor).within(0 if zero and not (values < 0).any() else low, high)


def value_axis(variable: xr.DataArray, *more: ArrayLike, zero: bool = False) -> Axis:
    values = np.concatenate([np.ravel(v) for v in (variable.values, *more)])
    return number_axis(str(variable.name), label(variable), variable.attrs, values, zero)


def named_axis(name: str, words: str, labels: list[str], upright: bool = False) -> Axis:
    """Labels at 0, 1, 2, ...; from the top down where the axis is `upright`. Too many are thinned."""
    stride = -(-len(labels) // (60 if upright else 40))
    room = 38 if upright else max(96 // len(labels), 1)
    broken = [textwrap.wrap(text.replace("+", "+\u200b "), room, break_long_words=False) for text in labels]
    slanted = not upright and any(
        len(lines) > 3 or max(map(len, lines), default=0) > room + 1 for lines in broken
    )
    texts = [
        shorten(text, 44)
        if slanted or upright
        else "\n".join(lines).replace("\u200b ", "").replace("\u200b", "")
        for text, lines in zip(labels, broken, strict=True)
    ]
    axis = Axis(name, words, ticks=tuple(enumerate(texts))[::stride], named=True, slanted=slanted)
    return axis.within(*(-0.5, len(labels) - 0.5)[:: -1 if upright else 1])


def shorten(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def dimension_axis(coordinate: xr.DataArray, upright: bool = False) -> tuple[Axis, Floats]:
    """A dimension's axis, and where its values stand on it: numbers truly, on a log scale if so spaced."""
    name = str(coordinate.name)
    if not is_numeric(coordinate):
        return named_axis(name, label(coordinate), names(coordinate), upright), np.arange(
            float(coordinate.size)
        )
    places = coordinate.values.astype(float)
    order = np.sort(places)
    log = bool(order.size > 3 and order[0] > 0 and order[-1] > 30 * order[0])
    log = log and bool(np.diff(np.log(order)).max() < 3 * np.diff(np.log(order)).min())
    drawn = np.log(order) if log else order
    low, high = np.exp(span(drawn, 0.03)) if log else span(drawn, 0.03)
    axis = replace(value_axis(coordinate), log=log).within(low, high)
    if order.size <= 16 or name in PERIODS:
        texts = names(coordinate.copy(data=np.sort(coordinate.values)), unit=False)
        room = np.ptp(drawn) * (0.05 if upright else 0.011 * (max(map(len, texts)) + 0.6))
        kept = [0]
        for i in range(1, order.size):
            kept += [i] if drawn[i] - drawn[kept[-1]] >= room else []
        axis = replace(axis, ticks=tuple((float(order[i]), texts[i]) for i in kept))
    return axis, places


def cell_edges(places: Floats, log: bool = False) -> Floats:
    """Edges half way between ascending values; the outer ones half the smallest step beyond."""
    drawn = np.log(places) if log else places
    half = np.diff(drawn).min() / 2 if drawn.size > 1 else abs(drawn[0]) * 0.05 or 0.5
    edges = np.r_[drawn[0] - half, (drawn[1:] + drawn[:-1]) / 2, drawn[-1] + half]
    return np.exp(edges) if log else edges
