"""The one exception for bad input, and the one warning category."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_heard: ContextVar[bool] = ContextVar("heard", default=True)


class InputError(ValueError):
    """Input that rorx refuses. The message names the file, the key or line, the cause and the remedy."""

    def __init__(self, *message: object, lacking: str = "", problems: Sequence[tuple[str, str]] = ()) -> None:
        """For a form: the parameter that is `lacking`, or a study's `problems`, each as a key, if any, and a text."""
        super().__init__(*message)
        self.lacking, self.problems = lacking, problems


class RorxWarning(UserWarning):
    """Input that rorx accepts but that may not be what was meant."""


@contextmanager
def named(source: str) -> Iterator[None]:
    """Put the file's name before an InputError raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(source):
            raise
        raise InputError(f"{source}: {error}") from None


def warn(message: str) -> None:
    """It names the line of the user's that led here."""
    if not _heard.get():
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith("rorx."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RorxWarning, stacklevel=level)


@contextmanager
def unheard() -> Iterator[None]:
    """For work whose warnings are passed on in its result. Unlike a filter of `warnings`, it is this thread's alone."""
    token = _heard.set(False)
    try:
        yield
    finally:
        _heard.reset(token)


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or all of them where they are few."""
    names = [str(k) for k in known]
    near = difflib.get_close_matches(str(name).lower(), names, n=1)
    if near:
        return f"Did you mean {near[0]!r}?"
    return f"Use one of: {', '.join(names)}." if len(names) <= 14 else "Check its spelling."
