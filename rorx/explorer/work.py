"""The three questions that the explorer asks of a study, with progress and a way to stop."""

import threading

import xarray as xr

from rorx.engine.sweep import sweep
from rorx.errors import InputError
from rorx.runtime.progress import compute_reporting
from rorx.study.load import with_dimensions
from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study

IN_MEMORY = 300e6  # bytes of results; an archive above this stays on disk and is read a slice at a time


class StoppedError(Exception):
    """The user asked for the work to end."""


class Progress:
    """Written by the thread that works, and read by the page."""

    def __init__(self, stage: str = "") -> None:
        self.stage, self.stop = stage, threading.Event()
        self.share: float | None = None
        self.thread: int | None = None

    def __call__(self, share: float) -> None:
        if self.thread not in (None, threading.get_ident()):  # dask's callbacks also hear of other tabs' work
            return
        if self.stop.is_set():
            raise StoppedError
        self.share = share


def at_base_values(study: Study) -> Study:
    """Without the swept numbers that have a value in the base case. Turbines, rules and cases stay."""
    numbers = (name for name in study.sweep if PARAMETERS[name].numeric and study.setting(name) is not None)
    return with_dimensions(study, dict.fromkeys(numbers))


def answer(study: Study, kind: str, progress: Progress) -> xr.Dataset:
    if kind == "sweep":
        ds = sweep(study)
        if ds.nbytes > IN_MEMORY:
            raise InputError(
                f"{study.scenarios:,} scenarios give {ds.nbytes / 1e9:.1f} GB, too much to compute here. Compare "
                "fewer values; or download the study, run it with rorx run, and open its archive."
            )
        return compute_reporting(ds, progress, scheduler="threads")
    if kind == "optimize":
        from rorx.optimization.optimize import optimize

        return optimize(study, progress=progress)
    from rorx.risk.sensitivity import sensitivity

    return sensitivity(study, progress=progress)
