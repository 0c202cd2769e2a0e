"""Keep users' text as typed. Each library has its own markup, so each has its function here.

Bokeh tooltips, Select options and Jinja templates escape by themselves, and `export` turns matplotlib's
mathematics off.
"""

import html
import re

_JOINER = "\u2060"  # has no width, and keeps the two characters of a TeX delimiter apart


def for_bokeh(text: object) -> str:
    """For axis labels, tick labels and legends, where $$, \\( and \\[ would start TeX."""
    return re.sub(r"(?<=\$)(?=\$)|(?<=\\)(?=[(\[])", _JOINER, str(text))


def for_title(text: object) -> str:
    """For the HoloViews option `title`, which is a format string as well."""
    return for_bokeh(text).replace("{", "{{").replace("}", "}}")


def for_html(text: object) -> str:
    """For Panel's HTML panes and the labels of sliders. Markdown panes are not safe for users' text."""
    return html.escape(for_bokeh(text))


def as_typed(text: str) -> str:
    """Undo `for_bokeh`."""
    return text.replace(_JOINER, "")


def typeset(text: str) -> str:
    """A figure with true minus signs."""
    return re.sub(r"(?<![^ ])-(?=\d)", "−", text)
