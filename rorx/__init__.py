"""rorx: what to build at a small run-of-river hydropower site, what it will earn, and how sure that is."""

import importlib
from typing import TYPE_CHECKING, Any

from rorx._version import __version__
from rorx.accessors import register as _register_accessors
from rorx.errors import InputError, RorxWarning

if TYPE_CHECKING:
    from rorx.archive.combine import extend, merge
    from rorx.archive.store import open_archive as open
    from rorx.archive.store import save
    from rorx.calibration.calibrate import calibrate
    from rorx.engine.books import cash_flow
    from rorx.engine.curves import curves
    from rorx.engine.simulate import simulate
    from rorx.engine.sweep import sweep
    from rorx.explorer import explore
    from rorx.optimization.optimize import optimize
    from rorx.plots.export import save_plot
    from rorx.records.flow import read_flow
    from rorx.records.meters import read_meter
    from rorx.reporting.report import report
    from rorx.risk.sensitivity import sensitivity
    from rorx.study.load import load_study
    from rorx.study.study import Study

__all__ = [
    "InputError",
    "RorxWarning",
    "Study",
    "__version__",
    "calibrate",
    "cash_flow",
    "curves",
    "explore",
    "extend",
    "load_study",
    "merge",
    "open",
    "optimize",
    "read_flow",
    "read_meter",
    "report",
    "save",
    "save_plot",
    "sensitivity",
    "simulate",
    "sweep",
]

_HOMES = {
    "Study": "study.study",
    "calibrate": "calibration.calibrate",
    "cash_flow": "engine.books",
    "curves": "engine.curves",
    "explore": "explorer",
    "extend": "archive.combine",
    "load_study": "study.load",
    "merge": "archive.combine",
    "open": "archive.store",
    "optimize": "optimization.optimize",
    "read_flow": "records.flow",
    "read_meter": "records.meters",
    "report": "reporting.report",
    "save": "archive.store",
    "save_plot": "plots.export",
    "sensitivity": "risk.sensitivity",
    "simulate": "engine.simulate",
    "sweep": "engine.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rorx' has no attribute {name!r}")
    return getattr(
        importlib.import_module(f"rorx.{_HOMES[name]}"), "open_archive" if name == "open" else name
    )


def __dir__() -> list[str]:
    return __all__


_register_accessors()
