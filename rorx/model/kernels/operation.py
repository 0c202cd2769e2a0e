"""One plant and its tank, hour by hour, under a rule that does not look ahead."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rorx.model.kernels.constants import (
    FLOW,
    HOUR,
    MEAN_POWER,
    POWER,
    POWER_SLOPE,
    RUNNING,
    SECONDS,
    START,
    TOLERANCE,
    UNITS,
    USED,
    USED_SLOPE,
    VOLUME,
)
from rorx.model.kernels.jit import helper, kernel


class Tank(NamedTuple):
    """A tank, and the limits of the plant that it feeds."""

    capacity: float  # m³
    initial_volume: float  # m³
    min_run: float  # s
    min_rest: float  # s
    q_min: float  # m³/s; this and the next two are of the unit with the lowest minimum flow
    q_design: float
    q_max: float
    plant_max: float  # m³/s, all units together


@helper
def piece_at(rows: NDArray, offered: float) -> int:
    low, count = 0, rows.shape[0]
    while count > 1:
        half = count // 2
        low += half if rows[np.uint64(low + half), START] <= offered else 0
        count -= half
    return low


@helper
def piece_after(rows: NDArray, k: int, offered: float) -> int:
    """As `piece_at`, from the piece of a smaller flow."""
    while k + 1 < len(rows) and rows[np.uint64(k + 1), START] <= offered:
        k += 1
    return k


@helper
def on_piece(piece: NDArray, offered: float) -> tuple[float, float]:
    """Power and turbined flow on a piece's line."""
    beyond = offered - piece[START]
    return piece[POWER] + piece[POWER_SLOPE] * beyond, piece[USED] + piece[USED_SLOPE] * beyond


@helper
def _on_curve(rows: NDArray, offered: float) -> tuple[float, float, float]:
    """Power, turbined flow and running units at an offered flow."""
    piece = rows[piece_at(rows, offered)]
    power, used = on_piece(piece, offered)
    return power, min(used, offered), piece[RUNNING]


@kernel
def follow_rule(
    flow: NDArray, shape: NDArray, rows: NDArray, tank: Tank, top_up: bool, direct: NDArray, schedule: NDArray
) -> None:
    """The rule of Drakaki et al. (2025, equations 7 to 26), with or without topping up.

    `direct` is empty, or holds the power, the turbined flow and the running units of each hour on the river alone.
    """
    capacity, volume = tank.capacity, tank.initial_volume
    lowest = tank.q_min * (1 - TOLERANCE)
    for t in range(flow.size):
        q = flow[t]
        power = used = units = seconds = 0.0
        if np.isnan(q):
            pass
        elif shape[t] < 0:
            volume = min(volume + q * HOUR, capacity)
        elif q >= lowest:
            seconds = HOUR
            power, used, units = (
                (direct[0, t], direct[1, t], direct[2, t]) if direct.size else _on_curve(rows, q)
            )
            if top_up and volume > 0 and q < tank.plant_max:
                more = _on_curve(rows, min(q + volume / HOUR, tank.plant_max))
                if more[0] > power:
                    power, used, units = more
            taken = used if top_up else min(q, tank.plant_max)
            volume = min(max(volume + (q - taken) * HOUR, 0.0), capacity)
        else:
            run = min((volume + q * HOUR) / tank.q_design, capacity / (tank.q_design - q))
            run = min(max(run, tank.min_run), HOUR - tank.min_rest)
            stored = min(volume + q * (HOUR - run), capacity)
            offered = min(q + stored / run, tank.q_max) if run > 0 else 0.0
            if offered >= lowest:
                seconds = run
                power, used, units = _on_curve(rows, offered)
                taken = used if top_up else offered
                volume = min(max(stored - (taken - q) * run, 0.0), capacity)
            else:
                volume = min(volume + q * HOUR, capacity)
        if used > 0:
            schedule[FLOW, t] = used
            schedule[SECONDS, t], schedule[UNITS, t] = seconds, units
            schedule[MEAN_POWER, t] = power * (seconds / HOUR)
        schedule[VOLUME, t] = volume
