"""What the model covers. It loads no compiled code, so a study can be checked without it."""

from rorx.model.kernels.constants import GROUPS

__all__ = [
    "BENCHMARK_RULE",
    "GROUPS",
    "MAX_HEAD_LOSS",
    "MAX_UNITS",
    "MAX_VELOCITY",
    "PLANNING_RULES",
    "TANK_RULES",
]

MAX_UNITS = 12
TANK_RULES = ("low_flow", "top_up", "day_ahead", "optimal")
PLANNING_RULES = TANK_RULES[2:]  # those that look ahead, and weigh the cost of starts
BENCHMARK_RULE = "optimal"  # has perfect foresight, which no operator has


# Rules of thumb for a penstock at the most flow, beyond which an engineer would choose a wider one.
MAX_VELOCITY = 5.0  # m/s
MAX_HEAD_LOSS = 0.15  # of the gross head
