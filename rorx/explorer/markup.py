"""The explorer's pieces of HTML. Every text is escaped here, so nothing else writes markup."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import panel as pn

from rorx.plots.text import for_html, typeset
from rorx.results.figures import CAPEX_RISK, KeyFigure, key_figures
from rorx.results.headline import cautions, headline, warnings_of
from rorx.results.risk_findings import findings
from rorx.results.summary import Summary
from rorx.results.tables import Table
from rorx.results.wording import sentences
from rorx.study.display import in_sentence

_CARDS = 6
STYLE = Path(__file__).with_name("style.css").read_text(encoding="utf-8")


def pane(html: str = "", **params: Any) -> Any:
    usual = {"margin": 0, "sizing_mode": None if "width" in params else "stretch_width"}
    return pn.pane.HTML(html, disable_math=True, stylesheets=[STYLE], **usual | params)


def column(*parts: Any, **params: Any) -> pn.Column:
    """As tall as its parts. Bokeh would cap it at the height of the box that it scrolls in."""
    usual = {"sizing_mode": None if "width" in params else "stretch_width"}
    return pn.Column(*parts, styles={"max-height": "none", "flex-shrink": "0"}, **usual | params)


def text(words: object, kind: str, tip: str = "") -> str:
    """`kind` is a class of the style sheet."""
    return f'<div class="{kind}" title="{for_html(tip)}">{for_html(words)}</div>' if words else ""


def lines(items: Iterable[str], kind: str) -> str:
    return "".join(text(item, kind) for item in items)


def setting(name: str, value: str) -> str:
    return f'<div class="setting"><span>{for_html(name)}</span><b>{for_html(value)}</b></div>'


def cards(figures: Iterable[KeyFigure]) -> str:
    def card(f: KeyFigure) -> str:
        parts = text(f.short or f.name, "name") + text(typeset(f.value), "value bad" if f.bad else "value")
        return f'<div class="card" title="{for_html(f.detail)}">{parts}</div>'

    return f'<div class="cards">{"".join(map(card, figures))}</div>'


def summary(summary: Summary, remark: str) -> str:
    """The verdict, the leading group of key figures, and all that must be known with them."""
    (title, words, _), groups = headline(summary), key_figures(summary)
    shown = [figure for _, group in groups for figure in group][:_CARDS]
    costlier = "; ".join(f"{in_sentence(f.name)} {f.value}" for f in dict(groups).get(CAPEX_RISK, ()))
    said = text(
        " ".join(filter(None, [words, remark, sentences(costlier), *findings(summary), *cautions(summary)])),
        "hint",
    )
    return text(title, "headline") + cards(shown) + said + lines(warnings_of(summary), "caution")


def facts(rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<dt>{for_html(name)}</dt><dd>{for_html(value)}</dd>" for name, value in rows)
    return f'<dl class="facts">{cells}</dl>'


def table(found: Table) -> str:
    def row(cells: Iterable[str], tag: str) -> str:
        pairs = zip(found.columns, cells, strict=True)
        sides = (("right", typeset(cell)) if column.numeric else ("left", cell) for column, cell in pairs)
        return (
            "<tr>"
            + "".join(f'<{tag} class="{side}">{for_html(cell)}</{tag}>' for side, cell in sides)
            + "</tr>"
        )

    heads = row(
        (column.heading + (f" ({column.unit})" if column.unit else "") for column in found.columns), "th"
    )
    body = "".join(row(cells, "td") for cells in found.rows)
    grid = f'<div class="wide"><table>{heads}{body}</table></div>'
    return text(found.title, "note") + grid + lines(found.notes, "hint")


def progress(stage: str, share: float | None) -> str:
    value = f' value="{share:.3f}"' if share else ""
    return text(f"{stage}… {share:.0%}" if share else f"{stage}…", "hint") + f"<progress{value}></progress>"
