import dataclasses
import getpass
import os
import pickle
import shutil
import subprocess
import time

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rorx
from rorx.archive import layout
from rorx.archive.store import study_of
from tests.archive.archive_cases import assert_same, editing, in_many_blocks, simulations, small
from tests.helpers import SCENARIOS, plant, synthetic_flow
from tests.screening.sites import three

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")

RESULTS = {
    "sweep": small,
    "one scenario": lambda: rorx.sweep(plant()),
    "no record": lambda: rorx.sweep(SCENARIOS / "argyri_tables.toml", lifespan=[20]),
    "labels": lambda: rorx.sweep(
        plant(cases={"site": {"label": ["Ωμέγα", "=1+1", "水"], "gross_head": [90, 99, 110]}})
    ),
    "in memory": lambda: small().compute(),
    "held": lambda: small().sel(turbine_combo="francis", price=0.1),
    "uneven chunks": lambda: in_many_blocks().isel(price=[3, 9, 10, 11, 39, 0]),
    "reduced": lambda: in_many_blocks().mean("price"),
    "empty": lambda: small().isel(price=[]),
    "best": lambda: small().rorx.best(),
    "simulate": lambda: rorx.simulate(plant(tank={"tank_size": 0.01})),
    "one step": lambda: rorx.simulate(plant()).isel(time=5),
    "curves": lambda: rorx.curves(plant()),
}


@pytest.mark.parametrize("name", RESULTS)
def test_open_gives_back_what_was_saved(name, tmp_path):
    ds = RESULTS[name]()
    with rorx.open(rorx.save(ds, tmp_path / "new" / "folder" / "out.nc")) as stored:
        assert_same(stored, ds)
        assert ds.attrs.items() <= stored.attrs.items()
        assert all(stored[n].dtype.kind == v.dtype.kind for n, v in ds.variables.items())
        assert all(v.chunks is not None for v in stored.data_vars.values())
        assert study_of(stored).checksum == study_of(ds).checksum
    assert os.listdir(tmp_path / "new" / "folder") == ["out.nc"]


def test_plain_xarray_reads_values_and_inputs(tmp_path):
    ds = small()
    path = rorx.save(ds, tmp_path / "out.nc")
    with xr.open_dataset(path) as plain:
        xr.testing.assert_equal(plain, ds)
        assert "time" not in plain.dims and plain.feasible.dtype == bool
        assert study_of(plain.sel(price=0.1)).checksum == study_of(ds).checksum
        with rorx.open(rorx.save(plain.sel(price=0.1), tmp_path / "slice.nc")) as again:
            xr.testing.assert_equal(again, ds.sel(price=0.1))
    with xr.open_dataset(path, group="study/flow_0") as record:
        np.testing.assert_array_equal(record["values"], synthetic_flow())
        np.testing.assert_array_equal(record["times"], synthetic_flow().index)


@pytest.mark.parametrize(
    "flow",
    [
        {"file": synthetic_flow().tz_localize("UTC")},
        {"file": synthetic_flow().resample("MS").mean()},
        {"file": synthetic_flow().reset_index(drop=True)},
        {"duration_curve": [[0.01, 4], [0.5, 1], [0.99, 0.2]]},
        {"records": {"upper/left": synthetic_flow(), "Ωμέγα": synthetic_flow(seed=2)}},
    ],
)
def test_every_field_of_a_record_is_kept(flow, tmp_path):
    study = rorx.load_study(plant() | {"flow": flow})
    with rorx.open(rorx.save(rorx.sweep(study), tmp_path / "out.nc")) as ds:
        records = study_of(ds).records
    assert list(records) == list(study.records)
    for name, record in records.items():
        np.testing.assert_equal(dataclasses.asdict(record), dataclasses.asdict(study.records[name]))


def test_no_path_or_user_name_is_stored(tmp_path):
    synthetic_flow().to_csv(tmp_path / "river.csv")
    ds = rorx.sweep(plant(flow=str(tmp_path / "river.csv")))
    with rorx.open(rorx.save(ds, tmp_path / "out.nc")) as stored:
        content = rorx.save(stored, tmp_path / "again.nc").read_bytes()
    assert b"river.csv" in content
    assert tmp_path.name.encode() not in content and f"/{getpass.getuser()}".encode() not in content


@pytest.mark.skipif(not shutil.which("ncdump"), reason="ncdump is absent")
def test_ncdump_reads_it(tmp_path):
    text = subprocess.check_output(["ncdump", rorx.save(small(), tmp_path / "out.nc")], encoding="utf-8")
    assert ":rorx_format = 1" in text and '"francis+pelton"' in text and "gross_head = 120" in text


@pytest.mark.parametrize("kind", ["sweep", "optimize", "sensitivity", "simulate", "curves", "sites"])
def test_the_cf_checker_passes(kind, tmp_path):
    from compliance_checker.suite import CheckSuite

    asked = {
        "sweep": {"turbine_combo": ["francis", "francis+pelton"], "lifespan": [20, 10, 15]},
        "optimize": {"design_flow": [0.5, 2]},
        "uncertainty": {"price": {"uniform": [0.07, 0.13]}, "samples": 64},
    }
    suite = CheckSuite()
    suite.load_all_available_checkers()
    ds = rorx.sweep(three()) if kind == "sites" else getattr(rorx, kind)(plant(**asked))
    with netCDF4.Dataset(rorx.save(ds, tmp_path / "out.nc")) as root:
        groups, errors = suite.run_all(root, ["cf:1.11"])["cf:1.11"]
    assert not errors
    assert [group.msgs for group in groups if group.weight >= 2 and group.value[0] < group.value[1]] == []


def test_each_design_is_simulated_once_however_small_the_batches(tmp_path, monkeypatch):
    monkeypatch.setattr("rorx.archive.stream.BATCH_BYTES", 1)
    with simulations() as calls:
        rorx.save(in_many_blocks(), tmp_path / "out.nc")
    assert calls == [("firm_power", 1)] * 6


def test_a_slice_simulates_only_its_own_designs(tmp_path):
    with simulations() as calls:
        rorx.save(in_many_blocks().isel(design_flow=2), tmp_path / "out.nc")
    assert calls == [("firm_power", 1)]


def test_saving_over_the_open_archive(tmp_path):
    path = rorx.save(small(), tmp_path / "out.nc")
    whole = rorx.open(path)
    rorx.save(whole.sel(price=[0.1]), path)
    with rorx.open(path) as stored:
        assert_same(stored, small(price=[0.08, 0.1]).sel(price=[0.1]))
    whole.close()
    with pytest.raises(rorx.InputError, match="was replaced"):
        whole.npv.compute()


def test_an_open_archive_can_go_to_another_process(tmp_path):
    with rorx.open(rorx.save(small(), tmp_path / "out.nc")) as ds:
        copy = pickle.loads(pickle.dumps(ds))  # noqa: S301
        assert_same(copy, ds)
        assert study_of(copy).checksum == study_of(ds).checksum


def test_files_that_are_not_whole_archives_are_named_as_such(tmp_path):
    good = rorx.save(small(), tmp_path / "good.nc")
    (tmp_path / "text.nc").write_text("date,flow")
    (tmp_path / "empty.nc").touch()
    (tmp_path / "short.nc").write_bytes(good.read_bytes()[:-100])
    (tmp_path / "running.nc.partial").mkdir()
    xr.Dataset({"flow": ("time", [1.0])}).to_netcdf(tmp_path / "foreign.nc")
    with xr.open_dataset(good) as plain:
        plain.to_netcdf(tmp_path / "rewritten.nc")
    with editing(shutil.copy(good, tmp_path / "newer.nc")) as root:
        root.rorx_format = layout.FORMAT + 1
    causes = {
        "text": "not a rorx archive",
        "empty": "not a rorx archive",
        "foreign": "not a rorx archive",
        "short": "cut short",
        "running": "not finished",
        "absent": "does not exist",
        "rewritten": "lost its study",
        "newer": f"format {layout.FORMAT + 1}.*Upgrade",
    }
    for name, cause in causes.items():
        with pytest.raises(rorx.InputError, match=f"{name}.nc .*{cause}"):
            rorx.open(tmp_path / f"{name}.nc")


def test_an_output_larger_than_the_disk_is_refused_before_any_work(tmp_path):
    steps = {"from": 0.01, "to": 0.2, "count": 20_000}
    ds = rorx.sweep(plant(), price=steps, discount_rate=steps, design_flow=np.linspace(0.8, 1.6, 30).tolist())
    if ds.nbytes < shutil.disk_usage(tmp_path).free:
        pytest.skip("this disk is large enough")
    with (
        simulations() as calls,
        pytest.raises(rorx.InputError, match=r"would take [\d.]+ [GT]B, and its disk has"),
    ):
        rorx.save(ds, tmp_path / "new" / "out.nc")
    assert not calls and not os.listdir(tmp_path)


def test_bad_input_leaves_the_output_alone(tmp_path):
    path = rorx.save(small(), tmp_path / "out.nc")
    before, ds = path.read_bytes(), small()

    def refuse(block):
        raise rorx.InputError("a late mistake")

    cases = {
        "carries no study": ds.drop_attrs(),
        "not a DataArray": ds.npv,
        "attribute 'extra'": ds.assign_attrs(extra={"a": 1}),
        "cannot name": ds.rename(npv="npv/kW"),
        "complex": ds.assign(odd=ds.npv * 1j),
        "late mistake": ds.assign(npv=ds.npv.copy(data=ds.npv.data.map_blocks(refuse, meta=np.empty(0)))),
    }
    for cause, bad in cases.items():
        with pytest.raises(rorx.InputError, match=cause):
            rorx.save(bad, path)
        assert path.read_bytes() == before and os.listdir(tmp_path) == ["out.nc"]


def test_impossible_places_are_refused_before_any_work(tmp_path):
    (tmp_path / "file").touch()
    places = {
        tmp_path: "is a folder",
        tmp_path / "file" / "out.nc": "not a folder",
        tmp_path / ("x" * 300): "name",
    }
    for path, cause in places.items():
        with simulations() as calls, pytest.raises(rorx.InputError, match=cause):
            rorx.save(small(), path)
        assert not calls


def test_the_flow_file_is_not_overwritten(tmp_path):
    flow = synthetic_flow()
    series = xr.DataArray(
        flow.values, {"time": pd.DatetimeIndex(flow.index)}, name="discharge", attrs={"units": "m3/s"}
    )
    series.to_netcdf(tmp_path / "river.nc")
    with pytest.raises(rorx.InputError, match="is an input"):
        rorx.save(rorx.sweep(plant(flow=tmp_path / "river.nc")), tmp_path / "river.nc")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX links and modes")
def test_a_link_and_the_mode_of_the_earlier_file_stay(tmp_path):
    real = rorx.save(small(), tmp_path / "real.nc")
    real.chmod(0o640)
    (tmp_path / "link.nc").symlink_to(real)
    rorx.save(small(price=[0.2]), tmp_path / "link.nc")
    assert (tmp_path / "link.nc").is_symlink() and real.stat().st_mode & 0o777 == 0o640
    with rorx.open(real) as ds:
        assert ds.price.values.tolist() == [0.2]


def test_progress_is_logged_only_for_long_work_of_a_command(monkeypatch, capsys):
    from rorx.cli.work import working
    from rorx.runtime.progress import progress

    monkeypatch.setattr("rorx.runtime.progress.LOG_EVERY", 0.02)
    with progress("Silent", 4):
        time.sleep(0.1)
    said = ""
    with working(), progress("Outer", 4) as advance, progress("Inner", 4):
        advance()
        for _ in range(500):
            time.sleep(0.02)
            if "Outer: 25%" in (said := said + capsys.readouterr().err):
                break
    assert "Outer: 25%" in said and "Silent" not in said and "Inner" not in said
