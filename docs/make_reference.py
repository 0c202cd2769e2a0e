"""Write the tables of docs/study.md and docs/results.md from the code's own: `python -m docs.make_reference`."""

import re
from pathlib import Path

from rorx.model.turbines import FAMILIES
from rorx.study.outputs import OUTPUTS
from rorx.study.parameters import PARAMETERS, SECTIONS, Parameter

FOLDER = Path(__file__).parent


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _unit(unit: str) -> str:
    return "fraction" if unit == "%" else unit.replace("¤", "currency")


def _parameter(p: Parameter) -> list[str]:
    default = (
        "" if p.default is None else f'"{p.default}"' if isinstance(p.default, str) else f"{p.default:g}"
    )
    default += "" if p.built is None else f'; {p.built:g} under "built"'
    meaning = f"{p.label}. {p.meaning}." + (" Cannot be swept." if p.fixed else "")
    return [f"`{p.name}`", _unit(p.unit), default, p.valid, meaning, p.source]


def _span(pair: tuple[float, float] | None) -> str:
    return "not checked" if pair is None else f"{pair[0]:g} to {pair[1]:g}"


def tables() -> dict[str, str]:
    header = ["Key", "Unit", "Default", "Valid", "Meaning", "Source"]
    made = {
        s: _table(header, [_parameter(p) for p in PARAMETERS.values() if p.section == s]) for s in SECTIONS
    }
    outputs = [
        [f"`{o.name}`", _unit(o.unit), f"`{o.along}`" if o.along else "", f"{o.label}. {o.meaning}."]
        for o in OUTPUTS.values()
    ]
    types = [
        [
            f"`{name}`",
            "reaction" if kind.reaction else "impulse",
            _span((kind.min_load, kind.max_load)),
            _span(kind.specific_speed) + (" × √jets" if name == "pelton" else ""),
            _span(kind.head),
            ", ".join(f"{c:g}" for c in kind.cost),
        ]
        for name, kind in FAMILIES.items()
    ]
    return made | {
        "outputs": _table(["Variable", "Unit", "Also along", "Meaning"], outputs),
        "types": _table(["Type", "Kind", "Load", "Specific speed", "Head, m", "Cost a, b, c"], types),
    }


def refreshed(page: Path) -> str:
    """A page with each table between `<!-- table NAME -->` and `<!-- end -->` written anew."""
    made = tables()
    pattern = r"(<!-- table (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(
        pattern, lambda m: f"{m[1]}{made[m[2]]}\n{m[3]}", page.read_text(encoding="utf-8"), flags=re.S
    )


if __name__ == "__main__":
    for path in FOLDER.glob("*.md"):
        if (text := refreshed(path)) != path.read_text(encoding="utf-8"):
            path.write_text(text, encoding="utf-8")
