"""The explorer's pieces of HTML. Every text is escaped here, so nothing else writes markup."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import panel as pn

from rorx.plots.text import for_html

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


def verdict(
    headline: str, figures: Iterable[tuple[str, str, bool]], remark: str, cautions: Iterable[str]
) -> str:
    """Each figure is a name, a value, and whether that is bad news."""
    each = (text(name, "name") + text(value, "value bad" if bad else "value") for name, value, bad in figures)
    cards = "".join(f'<div class="card">{card}</div>' for card in each)
    below = text(remark, "hint") + lines(cautions, "caution")
    return f'{text(headline, "headline")}<div class="cards">{cards}</div>{below}'


def facts(rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(f"<dt>{for_html(name)}</dt><dd>{for_html(value)}</dd>" for name, value in rows)
    return f'<dl class="facts">{cells}</dl>'


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], left: int) -> str:
    """The first `left` columns stand to the left."""

    def row(cells: Sequence[str], tag: str) -> str:
        kinds = ("left" if place < left else "right" for place in range(len(cells)))
        inner = (f'<{tag} class="{k}">{for_html(c)}</{tag}>' for k, c in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(inner)}</tr>"

    return f'<div class="wide"><table>{row(heads, "th")}{"".join(row(r, "td") for r in rows)}</table></div>'


def progress(stage: str, share: float | None) -> str:
    value = f' value="{share:.3f}"' if share else ""
    return text(f"{stage}… {share:.0%}" if share else f"{stage}…", "hint") + f"<progress{value}></progress>"
