"""Threads, paths and orders that the netCDF library or the CF conventions take badly."""

import errno
import os
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

import rorx
from rorx import netcdf
from rorx.archive import layout
from rorx.cli import run
from tests.helpers import ROOT, plant, synthetic_flow

THREADS = """
import sys, threading, rorx, xarray as xr
archive, flows = sys.argv[1:]
stop, failed = threading.Event(), []
threading.excepthook = failed.append

def keep_reading(ds):
    expected = ds.npv.sum().compute()
    while not stop.is_set():
        assert ds.compute().npv.sum() == expected

opened = rorx.open(archive), xr.open_dataset(archive, cache=False)
threads = [threading.Thread(target=keep_reading, args=(ds,)) for ds in opened]
[thread.start() for thread in threads]
for turn in range(25):
    ds = rorx.open(archive)
    rorx.read_flow(flows)
    if turn % 2:
        ds.close()
stop.set()
[thread.join() for thread in threads]
sys.exit(bool(failed))
"""


def small(**dimensions):
    return rorx.sweep(plant(synthetic_flow(365)), **{"price": [0.08, 0.1]} | dimensions)


@pytest.mark.slow
def test_archives_and_records_open_while_other_threads_compute(tmp_path):
    flows = synthetic_flow().rename_axis("time").to_xarray().rename("flow").assign_attrs(units="m3/s")
    flows.to_netcdf(tmp_path / "flow.nc")
    files = rorx.save(small(), tmp_path / "a.nc"), tmp_path / "flow.nc"
    assert subprocess.run([sys.executable, "-c", THREADS, *files], cwd=ROOT, timeout=200).returncode == 0


def test_a_forgotten_archive_is_closed(tmp_path):
    import gc

    rorx.open(path := rorx.save(small(), tmp_path / "a.nc")).npv.compute()
    gc.collect()
    with netCDF4.Dataset(path, "r+") as root:
        assert root.isopen()


@pytest.mark.parametrize("inside", [False, True])
def test_names_beyond_ascii_work_where_the_library_fails_on_them(tmp_path, monkeypatch, inside):
    real, folder = netCDF4.Dataset, tmp_path / "Müstair"

    def as_on_windows(name, mode):
        if not str(name).isascii():
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(name, mode)

    folder.mkdir()
    monkeypatch.chdir(folder if inside else tmp_path)
    monkeypatch.setattr(netcdf.netCDF4, "Dataset", as_on_windows)
    with rorx.open(rorx.save(small(), folder / "Δ.nc")) as ds:
        np.testing.assert_array_equal(ds.npv, small().npv)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such names")
def test_a_folder_whose_name_is_not_utf_8(tmp_path):
    with rorx.open(rorx.save(small(), tmp_path / os.fsdecode(b"M\xfcstair") / "a.nc")) as ds:
        np.testing.assert_array_equal(ds.npv, small().npv)


def test_a_name_that_starts_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rorx.InputError, match=r"~flow\.csv: no such file"):
        rorx.load_study(plant("~flow.csv"))
    synthetic_flow().to_csv(tmp_path / "~flow.csv")
    assert rorx.save(rorx.sweep(plant("~flow.csv")), "~a.nc").samefile(tmp_path / "~a.nc")


def test_numbers_typed_out_of_order_are_stored_sorted_and_come_back_as_typed(tmp_path):
    typed = small(price=[0.11, 0.08, 0.1], design_flow=[2, 1])
    path = rorx.save(typed, tmp_path / "a.nc")
    with xr.open_dataset(path) as plain, rorx.open(path) as ds:
        assert plain.price.values.tolist() == [0.08, 0.1, 0.11]
        np.testing.assert_array_equal(plain.npv.sel(price=typed.price), typed.npv)
        xr.testing.assert_identical(ds.npv, typed.npv)
        with rorx.open(rorx.save(plain.isel(price=[0, 1]), tmp_path / "b.nc")) as cut:
            assert cut.price.values.tolist() == [0.08, 0.1]
    assert run(["verify", str(path)]) == 0


def test_an_error_of_the_system_is_not_called_damage(tmp_path, monkeypatch):
    def refuse(*given):
        raise OSError(errno.EMFILE, "Too many open files")

    path = rorx.save(small(), tmp_path / "a.nc")
    monkeypatch.setattr(netcdf.netCDF4, "Dataset", refuse)
    with pytest.raises(rorx.InputError, match=r"a\.nc cannot be read: Too many open files\.$"):
        rorx.open(path)


def test_a_file_that_is_being_written_is_not_called_damaged(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with (path := rorx.save(small(), tmp_path / "a.nc")).open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        with pytest.raises(rorx.InputError, match="open for writing in another program"):
            rorx.open(path)


def test_an_error_of_the_library_is_not_called_a_full_disk(tmp_path, monkeypatch):
    def refuse(*given):
        raise RuntimeError("NetCDF: Name contains illegal characters")

    monkeypatch.setattr(layout, "add_variable", refuse)
    with pytest.raises(OSError, match="illegal characters") as caught:
        rorx.save(small(), tmp_path / "a.nc")
    assert "full" not in str(caught.value).replace(str(tmp_path), "")
