"""Find, start or join a dask cluster. `distributed` is imported only when one is used."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from rorx._version import __version__
from rorx.errors import InputError

MAX_WORKERS = 256
CONNECT_SECONDS = 10


def active_client() -> Any:
    """The `Client` that dask would compute with, or None."""
    if "distributed" not in sys.modules:
        return None
    from dask.base import get_scheduler
    from distributed import Client

    try:
        client = Client.current()
    except ValueError:
        return None
    return client if get_scheduler() == client.get else None


def check_workers(client: Any) -> None:
    """Results of two versions must not meet in one archive."""

    def version() -> str:  # nested, so that it travels by value to a worker that lacks rorx
        try:
            from rorx._version import __version__
        except ImportError:
            return "no rorx"
        return f"rorx {__version__}"

    for address, found in client.run(version, on_error="ignore").items():
        if found != f"rorx {__version__}":
            raise InputError(
                f"the worker at {address} has {found}. Install rorx {__version__} on every worker."
            )


@contextmanager
def cluster(workers: int | None = None, scheduler: str | None = None) -> Iterator[Any]:
    """Make `workers` local processes, or the scheduler at an address, compute. With neither, threads do."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one. Use one of them.")
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers {workers}: give a number of processes from 1 to {MAX_WORKERS}.")
    if workers is None and scheduler is None:
        yield None
        return
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if workers is not None:
            # Left alone, the memory manager would drop a worker's copy of the record between two tasks.
            stack.enter_context(dask.config.set({"distributed.scheduler.active-memory-manager.start": False}))
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            client = stack.enter_context(Client(stack.enter_context(local), direct_to_workers=True))
        else:
            try:
                client = stack.enter_context(Client(scheduler, timeout=CONNECT_SECONDS))
            except (OSError, ValueError, RuntimeError):
                raise InputError(
                    f"--scheduler {scheduler}: no dask scheduler answers there. Check the address, such as "
                    "tcp://127.0.0.1:8786."
                ) from None
            check_workers(client)
            if not client.nthreads():
                print("The scheduler has no workers yet; waiting for them.", file=sys.stderr)
        yield client
