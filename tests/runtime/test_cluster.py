"""Real worker processes, on loopback."""

import os
import signal
import socket

import pytest
import xarray as xr
from distributed import WorkerPlugin

import rorx
from rorx.archive import layout, stream
from rorx.cli import run
from rorx.runtime.cluster import active_client, cluster
from tests.archive.archive_cases import assert_same, before_call, in_many_blocks, small
from tests.helpers import SCENARIOS
from tests.screening.sites import screening, stations


@pytest.fixture(scope="module")
def workers():
    with cluster(workers=2) as client:
        yield client


def _threads(ds):
    return ds.compute(scheduler="threads")


def test_a_cluster_gives_the_values_of_threads_and_gets_the_record_once(workers, tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_BYTES", 100_000)
    assert active_client() is workers and workers.scheduler.address.startswith("tcp://127.0.0.1:")

    class Arrivals(WorkerPlugin):
        def setup(self, worker):
            self.keys = []

        def transition(self, key, start, finish, **details):
            if finish == "memory":
                self.keys.append(str(key))

    workers.register_plugin(Arrivals(), "arrivals")
    ds = in_many_blocks(designs=16)
    rorx.save(ds, tmp_path / "out.nc")
    with rorx.open(tmp_path / "out.nc") as stored:
        assert_same(_threads(stored), _threads(ds))

    logs = workers.run(lambda dask_worker: dask_worker.plugins["arrivals"].keys).values()
    assert [sum(key.startswith("inputs-") for key in log) for log in logs] == [1, 1]
    assert all(any("simulate_" in key for key in log) for log in logs)


def test_an_archive_grows_on_a_cluster_that_cannot_read_it(workers, tmp_path):
    def blind():
        import rorx.netcdf

        rorx.netcdf.netCDF4 = None

    workers.run(blind)
    path, expected = (
        rorx.save(small(), tmp_path / "out.nc"),
        small(price=[0.08, 0.1, 0.12, 0.2], tank_size=[0, 0.01, 0.02]),
    )
    rorx.save(rorx.extend(path, price=0.2, tank_size=0.02), path)
    with rorx.open(path) as stored:
        assert_same(_threads(stored), _threads(expected))
    assert run(["verify", str(path)]) == 0


def test_results_that_live_on_the_cluster_are_saved(workers, tmp_path):
    with rorx.open(rorx.save(small().persist(), tmp_path / "out.nc")) as stored:
        assert_same(_threads(stored), _threads(small()))


def test_the_command_joins_a_scheduler(workers, tmp_path):
    def tasks(dask_worker):
        return dask_worker.state.executed_count

    before, study = sum(workers.run(tasks).values()), SCENARIOS / "argyri_tables.toml"
    assert (
        run(["run", str(study), "-o", str(tmp_path / "out.nc"), "--scheduler", workers.scheduler.address])
        == 0
    )
    assert sum(workers.run(tasks).values()) > before
    with rorx.open(tmp_path / "out.nc") as stored:
        assert_same(_threads(stored), _threads(rorx.sweep(study)))


@pytest.mark.parametrize(("module", "name", "count"), [(stream, "_keep", 3), (layout, "crc", 20)])
def test_a_killed_worker_changes_nothing(module, name, count, workers, tmp_path, monkeypatch):
    workers.wait_for_workers(2, 120)
    victim, ds = min(workers.run(os.getpid).values()), in_many_blocks(designs=10, head=100 + count)
    monkeypatch.setattr(module, name, getattr(module, name))
    before_call(module, name, count, lambda: os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM)))
    with rorx.open(rorx.save(ds, tmp_path / "out.nc")) as stored:
        assert_same(_threads(stored), _threads(ds))
    assert victim not in workers.run(os.getpid).values()


def test_mistakes_in_the_options(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("rorx.runtime.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:  # bound and not listening, so that nothing else can be there
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        cases = {
            "from 1 to": ["--workers", "0"],
            "Use one of them": ["--workers", "2", "--scheduler", address],
            "no dask scheduler answers": ["--scheduler", address],
        }
        for cause, options in cases.items():
            assert (
                run(["run", str(SCENARIOS / "argyri_tables.toml"), "-o", str(tmp_path / "out.nc"), *options])
                == 2
            )
            assert cause in capsys.readouterr().err
    assert not os.listdir(tmp_path)


def test_workers_that_see_no_file_get_only_their_own_sites(workers, tmp_path, monkeypatch):
    def blind():
        import rorx.netcdf

        rorx.netcdf.netCDF4 = None

    workers.run(blind)
    sent, submit = [], workers.get
    monkeypatch.setattr(
        workers, "get", lambda graph, *keys, **more: sent.append(graph) or submit(graph, *keys, **more)
    )
    ds = rorx.sweep(screening({"file": stations(tmp_path / "flows.nc", 16)}))
    with rorx.open(rorx.save(ds, tmp_path / "out.nc")) as stored:
        xr.testing.assert_equal(_threads(stored), _threads(ds))
    records = [len(task.value) for graph in sent for key, task in graph.items() if "read_sites" in str(key)]
    assert records == [2] * 8
