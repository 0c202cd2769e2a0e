"""The parts of docs/validation.md that need data from outside the project."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
SHARED, PAGE = ROOT.parent / "shared", ROOT / "docs" / "validation.md"
PARTS = ("meters", "costs", "optima")


def _pattern(name):
    return re.compile(rf"<!-- {name} -->\n.*?<!-- end -->\n", re.S)


def part(name):
    """As it stands in the page, with its marks."""
    found = _pattern(name).search(PAGE.read_text(encoding="utf-8"))
    return found[0] if found else f"<!-- {name} -->\n<!-- end -->\n"


def rewrite(name, text):
    whole = _pattern(name).sub(
        lambda _: f"<!-- {name} -->\n{text.strip()}\n<!-- end -->\n", PAGE.read_text("utf-8")
    )
    PAGE.write_text(whole, encoding="utf-8")


def table(header, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
