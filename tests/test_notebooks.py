"""Every notebook runs in a fresh kernel, in a copy of the folders that it reads."""

import json
import shutil
import sys

import pytest

from tests.helpers import ROOT

nbformat = pytest.importorskip("nbformat")
nbclient = pytest.importorskip("nbclient")

pytestmark = pytest.mark.slow
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty folder beside the data, and a kernel that is this Python whatever else is installed."""
    for name in ("data", "scenarios"):
        shutil.copytree(ROOT / name, tmp_path / name)
    kernel = tmp_path / "kernels" / "here"
    kernel.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "here", "language": "python"})
    )
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    (tmp_path / "notebooks").mkdir()
    return tmp_path / "notebooks"


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) == 7


@each_notebook
def test_a_notebook_is_stored_without_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not [cell for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")]


@each_notebook
def test_a_notebook_runs_and_shows_its_plots(path, folder):
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": str(folder)}}
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="here", resources=resources).execute()

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        assert not [output for output in cell.outputs if output.output_type == "error"], cell.source
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"], cell.source
        if any(call in cell.source for call in (".plot_", ".hvplot", "explore(")):
            shown = [output.data for output in cell.outputs if output.output_type == "execute_result"]
            assert "Bokeh" in shown[0].get("text/html", ""), cell.source
    assert not list(folder.iterdir())
