import shutil

import numpy as np
import pytest

import rorx
from rorx.cli import run
from tests.archive.archive_cases import editing, in_many_blocks, nudge, small
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
UNCERTAIN = {"price": {"uniform": [0.07, 0.13]}, "flow_factor": {"uniform": [0.8, 1.1]}, "samples": 64}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return rorx.save(small(), tmp_path_factory.mktemp("verify") / "out.nc")


@pytest.fixture
def verify(tmp_path, capsys):
    def verify(given, *options):
        path = given if not hasattr(given, "dims") else rorx.save(given, tmp_path / "out.nc")
        return run(["verify", str(path), *options]), " ".join(capsys.readouterr().out.split())

    return verify


@pytest.mark.parametrize(
    "make",
    [
        small,
        in_many_blocks,
        lambda: small().sel(turbine_combo="francis", price=[0.12, 0.08]).transpose("price", ...),
        lambda: small().rorx.best(),
        lambda: small().rorx.best(price=0.1),
        lambda: small(price=[0.0001, 0.2]).rorx.best("payback"),
        lambda: rorx.simulate(plant()).sel(time="2001-03"),
        lambda: rorx.simulate(plant(synthetic_flow().reset_index(drop=True))),
        lambda: rorx.curves(plant()),
        lambda: rorx.curves(plant(), flow=[1.0, 0.77]),
        lambda: rorx.optimize(plant(optimize={"design_flow": [0.5, 2]}, sweep={"price": [0.08, 0.1]})),
        lambda: rorx.sensitivity(plant(uncertainty=UNCERTAIN), seed=3).isel(sample=slice(9)),
    ],
)
def test_every_kind_and_slice_is_recomputed(make, verify):
    code, text = verify(make())
    assert code == 0 and "Recomputed: all" in text and "NOT" not in text


def test_what_cannot_be_recomputed_is_named(verify):
    ds = small()[["energy", "npv"]]
    code, text = verify(ds.assign(npv=ds.npv.mean("price"), mine=ds.energy * 2))
    assert code == 0 and "of 1 variables are equal" in text
    assert "after the run: npv" in text and "no such result: mine" in text


EDITS = {
    "the values of npv": lambda root: nudge(root["npv"], (1, 0, 2)),
    "the values of price": lambda root: nudge(root["price"], 0),
    "the input /study/flow_0": lambda root: nudge(root["study/flow_0/values"], 700),
    "the study": lambda root: root["study/document"].__setitem__(3, np.array(b"x")),
    "an attribute": lambda root: root["price"].setncattr("base", 0.08),
    "the set of variables": lambda root: root.renameVariable("npv", "value"),
    "the list of checksums": lambda root: root["study/checksums"].setncattr("manifest", "{}"),
}


@pytest.mark.parametrize("what", EDITS)
def test_the_least_edit_fails(what, original, tmp_path, verify):
    path = shutil.copy(original, tmp_path / "edited.nc")
    with editing(path) as root:
        root.set_auto_chartostring(False)
        EDITS[what](root)
    code, text = verify(path, "--checksums-only")
    assert code == 1 and "FAILED" in text and what in text


def test_a_damaged_file_fails_and_a_foreign_one_is_bad_input(original, tmp_path, verify):
    (tmp_path / "short.nc").write_bytes(original.read_bytes()[:50_000])
    (tmp_path / "text.nc").write_text("date,flow")
    assert (verify(tmp_path / "short.nc")[0], verify(tmp_path / "text.nc")[0]) == (1, 2)


@pytest.mark.parametrize("wrong", [lambda value: value * 1.0001, lambda value: np.nan, lambda value: np.inf])
def test_a_number_changed_before_saving_is_found(wrong, verify):
    ds = small().compute()
    ds["npv"][1, 0, 2] = wrong(ds["npv"][1, 0, 2])
    code, text = verify(ds)
    assert code == 1 and "npv 1 of 12" in text
    assert "turbine_combo = francis+pelton, tank_size = 0.0, price = 0.12" in text


def test_another_version_may_differ_within_the_models_accuracy(verify):
    ds = small().compute().assign_attrs(rorx_version="0.0.1")
    assert verify(ds.assign(energy=ds.energy * 1.0005))[0] == 0
    code, text = verify(ds.assign(energy=ds.energy * 1.002))
    assert code == 1 and "as rorx 0.0.1 wrote it" in text
