import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

PROBE = """
from rorx.model.kernels.constants import POWER
from rorx.model.kernels.jit import kernel

@kernel
def column():
    return POWER
"""


@pytest.mark.slow
def test_a_cached_kernel_notices_a_changed_constant_of_another_file(tmp_path):
    kernels = shutil.copytree(ROOT / "rorx", tmp_path / "rorx", ignore=shutil.ignore_patterns("__pycache__"))
    kernels /= "model/kernels"
    (kernels / "probe.py").write_text(PROBE)

    def answer():
        code = "from rorx.model.kernels.probe import column; print(column(), len(column.stats.cache_hits))"
        env = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=env, text=True).split()

    assert [answer(), answer()] == [["1", "0"], ["1", "1"]]
    with (kernels / "constants.py").open("a") as file:
        file.write("POWER = 4\n")
    assert answer() == ["4", "0"]
