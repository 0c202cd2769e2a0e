"""Tell a person who is waiting how far the work has come. Short work shows nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

PATIENCE = 1.0  # seconds before a bar appears
LOG_EVERY = 15.0  # seconds between lines, where there is no terminal
logged: ContextVar[bool] = ContextVar("logged", default=False)  # commands also report to a log file
_showing = threading.Lock()


def note(text: str) -> None:
    """A remark on the work, which only commands print."""
    if logged.get():
        print(text, file=sys.stderr, flush=True)


def _draw(label: str, share: Callable[[], float], finished: threading.Event) -> None:
    if finished.wait(PATIENCE):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn())
    with Progress(
        *columns,
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("".join(filter(str.isprintable, label)), total=1)
        while not finished.wait(0.1):
            bar.update(task, completed=share(), refresh=True)


def _log(label: str, share: Callable[[], float], finished: threading.Event) -> None:
    start = time.monotonic()
    while not finished.wait(LOG_EVERY):
        print(f"{label}: {share():.0%} after {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[..., None]]:
    """Gives `advance(amount=1)`, which any thread may call. Of nested bars only the outermost shows."""
    done, counting, finished = 0.0, threading.Lock(), threading.Event()

    def advance(amount: float = 1) -> None:
        nonlocal done
        with counting:
            done += amount

    show: Any = _draw if sys.stderr is not None and sys.stderr.isatty() else _log if logged.get() else None
    if show is None or not total or not _showing.acquire(blocking=False):
        yield advance
        return
    thread = threading.Thread(target=show, args=(label, lambda: min(done / total, 1), finished), daemon=True)
    try:
        thread.start()
        yield advance
    finally:
        finished.set()
        _showing.release()
        thread.join()


@contextmanager
def share_done(label: str) -> Iterator[Callable[[float], None]]:
    """The same for work that knows the share of it that is done, from 0 to 1."""
    with progress(label, 1) as advance:
        shown = 0.0

        def show(done: float) -> None:
            nonlocal shown
            advance(done - shown)
            shown = done

        yield show


def compute_reporting(lazy: Any, report: Callable[[float], object], **options: Any) -> Any:
    """Compute a dask collection, calling `report` with the share of its tasks that are done."""
    total = done = 0

    def start(graph: Any) -> None:
        nonlocal total
        total = len(graph)

    def after_task(*details: Any) -> None:
        nonlocal done
        done += 1
        report(done / (max(total, done) + 1))

    # Passed and not registered, so that other threads' work does not report here.
    return lazy.compute(callbacks=[(start, None, None, after_task, None)], **options)
