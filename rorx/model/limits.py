"""What the model covers. It loads no compiled code, so a study can be checked without it."""

from rorx.model.kernels.constants import MAX_UNITS

__all__ = ["BENCHMARK_RULE", "MAX_UNITS", "TANK_RULES"]

TANK_RULES = ("low_flow", "top_up", "day_ahead", "optimal")
BENCHMARK_RULE = "optimal"  # has perfect foresight, which no operator has
