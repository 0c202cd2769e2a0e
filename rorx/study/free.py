"""What the optimiser may choose in a study."""

from collections.abc import Mapping

from rorx.study.parameters import PARAMETERS
from rorx.study.study import Study

Bounds = Mapping[str, tuple[float, float]]


_SPLIT = (0.05, 0.95)


def is_auto(study: Study) -> bool:
    """Whether the optimiser draws up the combinations. Listing them anywhere overrides the base case."""
    if "turbine_combo" in study.varied:
        return study.optimize.get("turbine_combo") == "auto"
    return study.setting("turbine_combo") == "auto"


def free_parameters(study: Study) -> dict[str, tuple[float, float]]:
    free = {
        name: ends for name, ends in study.optimize.items() if name in PARAMETERS.keys() - {"turbine_combo"}
    }
    stated = "flow_split" in study.varied or "flow_split" in study.settings
    if is_auto(study) and study.optimize.get("max_units", 2) > 1 and not stated:
        free["flow_split"] = _SPLIT
    return free
