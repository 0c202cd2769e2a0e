import re
import runpy

import pytest

import rorx
from docs.make_reference import refreshed
from rorx.cli import COMMANDS, run
from rorx.plots.accessor import Accessor
from tests.helpers import ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "data/README.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
REFERENCE = (ROOT / "docs/reference.md").read_text(encoding="utf-8")


def test_the_readme_example_runs(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(ROOT)
    example = re.search(r"```python\n(.*?)```", PAGES[0].read_text(encoding="utf-8"), re.S)[1]
    (tmp_path / "example.py").write_text(example, encoding="utf-8")
    runpy.run_path(tmp_path / "example.py")
    turbines, volume, npv = capsys.readouterr().out.split()[-3:]
    assert (turbines, float(volume)) == ("pelton", 0)
    assert f"{float(npv) / 1e6:.2f} M€" in PAGES[0].read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert refreshed(page) == text, "run make docs"
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_names_the_whole_public_surface():
    methods = [name for name in dir(Accessor) if not name.startswith("_")]
    assert [name for name in rorx.__all__ if f"rorx.{name}" not in REFERENCE or not hasattr(rorx, name)] == []
    assert [name for name in methods if f"`{name}" not in REFERENCE] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_names_every_option(command, capsys):
    run([command, "--help"])
    options = set(re.findall(r"│ [* ]*(--[\w-]+)", capsys.readouterr().out.replace("--output", "")))
    row = next(line for line in REFERENCE.splitlines() if line.startswith(f"| `rorx {command} "))
    assert options == set(re.findall(r"`(--[\w-]+)`", row))
