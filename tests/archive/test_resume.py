"""Runs that are killed, run out of disk, or meet another. Each is a process of its own."""

import multiprocessing
import os
import signal
import sys
from pathlib import Path

import dask
import pytest

import rorx
from rorx.archive import layout, stream, writer
from rorx.archive.integrity import altered
from tests.archive.archive_cases import assert_same, before_call, die, editing, in_many_blocks, simulations

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals and limits")

BLOCKS = 6 + 24 + 24  # of energy, npv and yearly_npv
LABELS = 4  # variables that are written before them
# The function before whose n-th call the run dies, the simulations then left, and the least blocks saved.
POINTS = {
    "laying out the file": (writer, "write_study", 1, 6, 0),
    "simulating": (stream, "_keep", 4, 3, 0),
    "writing": (layout, "crc", LABELS + 31, 0, 15),  # the last small blocks were still in HDF5's buffers
    "sealing": (layout, "folded", 2, 0, 0),
    "renaming": (writer.shutil, "copymode", 1, 0, BLOCKS),
}


@pytest.fixture(scope="module")
def start():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["rorx.archive.store", "rorx.engine.sweep", "pytest"])
    started = []

    def start(function, *arguments):
        started.append(context.Process(target=function, args=arguments))
        started[-1].start()
        return started[-1]

    start.event = context.Event
    yield start
    for process in started:
        process.kill()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """An uninterrupted run."""
    with rorx.open(rorx.save(in_many_blocks(), tmp_path_factory.mktemp("whole") / "out.nc")) as ds:
        return ds.compute()


@pytest.fixture
def earlier(tmp_path):
    path = rorx.save(in_many_blocks(designs=2, head=90), tmp_path / "out.nc")
    return path, path.read_bytes()


def _save(path):
    with dask.config.set(num_workers=1):
        rorx.save(in_many_blocks(), path)


def _killed(path, point):
    before_call(*POINTS[point][:3], die)
    _save(path)


def _resume(path, whole, monkeypatch):
    """The simulations that were run and the blocks that were computed."""
    wanted, usual = [], writer.stream
    monkeypatch.setattr(writer, "stream", lambda *given: (wanted.extend(given[1]), usual(*given)))
    with simulations() as calls:
        rorx.save(in_many_blocks(), path)
    with rorx.open(path) as ds:
        assert_same(ds, whole)
    assert altered(path) == [] and os.listdir(path.parent) == [path.name]
    return len(calls), len(wanted)


@pytest.mark.parametrize("point", POINTS)
def test_a_killed_run_resumes(point, start, whole, earlier, monkeypatch):
    path, before = earlier
    process = start(_killed, path, point)
    process.join(120)
    assert process.exitcode == -signal.SIGKILL and path.read_bytes() == before
    if point != "renaming":
        with pytest.raises(rorx.InputError):
            rorx.open(path.with_name("out.nc.partial") / "values.part")
    simulated, computed = _resume(path, whole, monkeypatch)
    assert simulated == POINTS[point][3] and computed <= BLOCKS - POINTS[point][4]


def _full(path, blocks):
    import resource

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    before_call(layout, "crc", LABELS + blocks, fill) if blocks else fill()
    try:
        _save(path)
    except OSError as error:
        sys.exit(7 if "was not written" in str(error) and "may be full" in str(error) else 8)


@pytest.mark.parametrize(("blocks", "left"), [(0, 6), (30, 0)])
def test_a_full_disk_loses_nothing(blocks, left, start, whole, earlier, monkeypatch):
    path, before = earlier
    process = start(_full, path, blocks)
    process.join(120)
    assert process.exitcode == 7 and path.read_bytes() == before
    assert _resume(path, whole, monkeypatch)[0] == left


def _waiting(path, reached, go_on):
    before_call(layout, "crc", LABELS + 10, lambda: (reached.set(), go_on.wait(120)))
    _save(path)


def test_the_second_run_on_one_output_is_refused(start, whole, earlier):
    (path, before), reached, go_on = earlier, start.event(), start.event()
    process = start(_waiting, path, reached, go_on)
    assert reached.wait(120)
    with pytest.raises(rorx.InputError, match="another run is writing"):
        rorx.save(in_many_blocks(head=100), path)
    assert path.read_bytes() == before
    go_on.set()
    process.join(120)
    with rorx.open(path) as ds:
        assert_same(ds, whole)


def _interrupt(path, monkeypatch, **changes):
    def press():
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt), dask.config.set(num_workers=1):
        patch.setattr(layout, "crc", layout.crc)
        before_call(layout, "crc", LABELS + 41, press)
        rorx.save(in_many_blocks(**changes), path)
    assert not path.exists()
    return Path(f"{path}.partial")


def test_work_that_the_disk_lost_is_done_again(tmp_path, whole, monkeypatch):
    folder = _interrupt(tmp_path / "out.nc", monkeypatch)
    with editing(folder / "values.part") as root:
        root["npv"][0, 0, 0] = 0
    for file in folder.glob("*.npz"):
        file.write_bytes(file.read_bytes()[:-30])
    simulated, computed = _resume(tmp_path / "out.nc", whole, monkeypatch)
    assert simulated == 6 and computed == BLOCKS - 40 + 1


def test_an_unreadable_file_is_written_anew_from_its_simulations(tmp_path, whole, monkeypatch):
    (_interrupt(tmp_path / "out.nc", monkeypatch) / "values.part").write_bytes(b"\0" * 1000)
    assert _resume(tmp_path / "out.nc", whole, monkeypatch) == (0, BLOCKS)


def test_the_work_of_another_study_is_not_resumed(tmp_path, whole, monkeypatch):
    _interrupt(tmp_path / "out.nc", monkeypatch, head=121)
    assert _resume(tmp_path / "out.nc", whole, monkeypatch) == (6, BLOCKS)


def test_files_of_the_user_in_the_folder_stay(tmp_path):
    (tmp_path / "out.nc.partial").mkdir()
    (tmp_path / "out.nc.partial" / "notes.txt").write_text("mine")
    rorx.save(in_many_blocks(designs=2), tmp_path / "out.nc")
    assert (tmp_path / "out.nc.partial" / "notes.txt").read_text() == "mine"
