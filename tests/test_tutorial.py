"""The tutorial works when it is followed from top to bottom."""

import re
import runpy
import shlex

import pytest

from rorx.cli import run
from tests.helpers import ROOT

pytestmark = pytest.mark.slow
TUTORIAL = ROOT / "docs" / "tutorial.md"


def test_every_step_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(encoding="utf-8"), re.DOTALL):
        if language == "toml":
            with open("study.toml", "a", encoding="utf-8") as study:
                study.write(f"\n{block}")
        elif language == "python":
            (tmp_path / "example.py").write_text(block, encoding="utf-8")
            runpy.run_path("example.py")
        for line in block.splitlines() if language == "console" else ():
            assert run(shlex.split(line)[1:]) == 0, capsys.readouterr().err
    assert {"optimum.nc", "risk.nc", "report.html", "results.xlsx"} <= {
        path.name for path in tmp_path.iterdir()
    }


def test_its_links_lead_somewhere():
    links = re.findall(r"\]\(([^)#]+)", TUTORIAL.read_text(encoding="utf-8"))
    assert links
    assert [link for link in links if not (TUTORIAL.parent / link).exists()] == []
