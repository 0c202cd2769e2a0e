"""Work that must not hold up the page, and errors in words."""

import asyncio
import logging
import threading
from collections.abc import Awaitable, Callable, Coroutine
from concurrent.futures import Future
from typing import Any, TypeVar

import panel as pn
import param

from rorx.errors import InputError
from rorx.explorer.work import Progress

T = TypeVar("T")
_LOG = logging.getLogger("rorx")
_STARTED: set[asyncio.Task[None]] = set()  # a loop holds its tasks only weakly
_TICK = 0.2  # seconds between two looks at the progress


def explain(error: Exception) -> str:
    """What the page says of an error. One that is not the user's goes to the server's log in full."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Compare fewer values."
    if isinstance(error, OSError) and error.strerror:
        return f"A file could not be read or written: {error.strerror}."
    _LOG.error("The explorer met an unexpected error.", exc_info=error)
    return (
        f"rorx met an unexpected {type(error).__name__}. Your entries are kept; the terminal has the details."
    )


def soon(task: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Start a coroutine on the page's event loop. Without a loop, it and all that it starts run to their end."""
    if pn.state.curdoc is not None and pn.state.curdoc.session_context is not None:
        param.parameterized.async_executor(task)
        return
    try:
        started = asyncio.get_running_loop().create_task(task())
    except RuntimeError:
        asyncio.run(_with_all(task))
    else:
        _STARTED.add(started)
        started.add_done_callback(_STARTED.discard)


async def _with_all(task: Callable[[], Awaitable[None]]) -> None:
    await task()
    while others := asyncio.all_tasks() - {asyncio.current_task()}:
        await asyncio.wait(others)


class Latest:
    """Runs a task whenever called. Calls that come while it runs are answered by one more run."""

    def __init__(self, task: Callable[[], Awaitable[None]], failed: Callable[[Exception], None]) -> None:
        self._task, self._failed = task, failed
        self._wanted = self.running = False

    def __call__(self, *events: Any) -> None:
        self._wanted = True
        if not self.running:
            self.running = True
            soon(self._run)

    async def _run(self) -> None:
        try:
            while self._wanted:
                self._wanted = False
                try:
                    await self._task()
                except Exception as error:
                    self._failed(error)
        finally:
            self.running = False


async def follow(task: Callable[[], T], progress: Progress, show: Callable[[], None]) -> T:
    """Run a task in a thread of its own, which does not keep the program from ending, and `show` how it goes."""
    outcome: Future[T] = Future()

    def run() -> None:
        progress.thread = threading.get_ident()
        try:
            try:
                result = task()
            finally:
                progress.thread = 0  # before the outcome, upon which the next task's thread takes over
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(result)

    threading.Thread(target=run, daemon=True).start()
    waiting = asyncio.wrap_future(outcome)
    while not waiting.done():
        show()
        await asyncio.wait([waiting], timeout=_TICK)
    return waiting.result()
