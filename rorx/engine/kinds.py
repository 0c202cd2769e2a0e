"""The kinds of result. Whatever depends on the function that made a Dataset is asked here."""

from dataclasses import dataclass

import xarray as xr


@dataclass(frozen=True)
class Kind:
    name: str  # of the public function that makes it, and the value of the attribute `kind`
    description: str = ""  # empty for an analysis of a result, which does not follow from a study alone
    compares: bool = False  # holds appraised scenarios, and not the details of one
    searched: bool = False  # its designs were chosen by the optimiser
    sampled: bool = False  # its uncertain inputs were drawn
    ending: str = ""  # of its archive's usual name

    @property
    def detailed(self) -> bool:
        """Whether it is the one scenario that its study describes, against time or flow."""
        return bool(self.description) and not self.compares


SWEEP = Kind("sweep", "Every combination of the study's values", compares=True)
OPTIMUM = Kind("optimize", "A search for the best design", compares=True, searched=True, ending="_optimum")
SENSITIVITY = Kind(
    "sensitivity",
    "Every design in futures drawn at random",
    compares=True,
    sampled=True,
    ending="_sensitivity",
)
CURVES = Kind("curves", "The base case against flow")
SIMULATION = Kind("simulate", "The base case step by step")
CALIBRATION = Kind("calibrate", "The base case beside its meter", ending="_calibration")
KINDS = {kind.name: kind for kind in (SWEEP, OPTIMUM, SENSITIVITY, CURVES, SIMULATION, CALIBRATION)}


def kind_of(ds: xr.Dataset) -> Kind:
    name = str(ds.attrs.get("kind"))
    return KINDS.get(name) or Kind(name)
