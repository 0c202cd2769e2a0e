"""Every public function and method has a numpydoc docstring, whose example runs."""

import doctest
import inspect
import re

import pytest

import rorx
from rorx.cli import run
from rorx.plots.accessor import Accessor

PUBLIC = {name: item for name in rorx.__all__ if inspect.isfunction(item := getattr(rorx, name))}
PUBLIC |= {f"rorx.{name}": getattr(Accessor, name) for name in dir(Accessor) if not name.startswith("_")}


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_described(name):
    text = inspect.getdoc(PUBLIC[name])
    described = re.search(r"(?:Parameters\n-+\n(.*))?\nReturns\n-+\n.*\nExamples\n", text, re.S)[1] or ""
    listed = [
        word for line in re.findall(r"^[\w*][^:\n]*", described, re.M) for word in re.findall(r"\w+", line)
    ]
    assert listed == [
        argument for argument in inspect.signature(PUBLIC[name]).parameters if argument != "self"
    ]


@pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(["init"])
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), {"rorx": rorx}, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
