"""The compiled form of `rorx.model.intake`. Of the river, `taken` is 1 − share, and `most` is 1 − min_share."""

from rorx.model.kernels.jit import helper


@helper
def permitted(river: float, environmental: float, taken: float, most: float) -> float:
    return min(taken * max(river - environmental, 0.0), most * river)


@helper
def river_for(offered: float, environmental: float, taken: float, most: float) -> float:
    return max(environmental + offered / taken, offered / most)
