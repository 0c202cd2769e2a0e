"""What every command that computes shares: --workers, --scheduler, and word of how it is going."""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Annotated, Any

from cyclopts import Parameter

Workers = Annotated[
    int | None, Parameter(help="Compute in this many local processes. By default threads use every core.")
]
Scheduler = Annotated[
    str | None, Parameter(help="Compute on the dask cluster at this address, such as tcp://127.0.0.1:8786.")
]
_compiling = threading.Event()


@contextmanager
def _compile_notice() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):
        def on_start(self, _: Any) -> None:
            if not _compiling.is_set():
                _compiling.set()
                print("Compiling the model for this machine. Later runs skip this.", file=sys.stderr)

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield


@contextmanager
def working(workers: int | None = None, scheduler: str | None = None) -> Iterator[None]:
    """Compute inside: on the cluster asked for, saying when kernels compile, and logging long work.

    Read archives outside, since a cluster's workers may not see them. For a bar, use `runtime.progress`.
    """
    from rorx.runtime.cluster import cluster
    from rorx.runtime.progress import logged

    with ExitStack() as stack:
        stack.callback(logged.reset, logged.set(True))
        stack.enter_context(_compile_notice())
        stack.enter_context(cluster(workers, scheduler))
        yield
