"""Give xarray's objects their `.rorx` and `.hvplot`, without loading anything before it is used.

Not even xarray is loaded, so that the command's help is quick: where it is imported after rorx, the accessors
are added then.
"""

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _rorx(ds: Any) -> Any:
    """Answers and plots; `help(ds.rorx)` lists them."""
    return importlib.import_module("rorx.plots.accessor").Accessor(ds)


class _Hvplot:
    """Stands in for hvplot's accessor until its first use, since hvplot takes seconds to load."""

    def __get__(self, data: Any, owner: type) -> Any:
        if data is None:  # so that hvplot finds the name free
            raise AttributeError("hvplot")
        importlib.import_module("hvplot.xarray")
        return importlib.import_module("hvplot").hvPlot(data)


def _add(xarray: ModuleType) -> None:
    xarray.register_dataset_accessor("rorx")(_rorx)
    for kind in (xarray.DataArray, xarray.Dataset):
        if not hasattr(kind, "hvplot"):
            kind.hvplot = _Hvplot()


class _AfterXarray:
    """A finder that leaves the finding to the others, and follows xarray's import with `_add`."""

    searching = False

    def find_spec(self, name: str, *where: Any) -> ModuleSpec | None:
        if name != "xarray" or self.searching:
            return None
        self.searching = True
        try:
            spec: Any = importlib.util.find_spec(name)
        finally:
            self.searching = False
        if spec is not None:
            execute = spec.loader.exec_module

            def execute_and_add(module: ModuleType) -> None:
                execute(module)
                if module.__name__ == name:
                    _add(module)

            spec.loader.exec_module = execute_and_add
        return spec


def register() -> None:
    if "xarray" in sys.modules:
        _add(sys.modules["xarray"])
    else:
        sys.meta_path.insert(0, _AfterXarray())
