"""HydroGenerate's power for real plants. This runs in the peers' environment, with JSON in and out."""

import contextlib
import json
import sys

import numpy as np
from HydroGenerate.hydropower_potential import calculate_hp_potential


def power(flow, head, max_flow, kind):
    """kW, with its defaults for all else."""
    plant = {"head": head, "design_flow": max_flow, "turbine_type": kind.capitalize()}
    found = calculate_hp_potential(np.array(flow), hydropower_type="Diversion", units="SI", **plant)
    return np.nan_to_num(found.power).tolist()


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        answer = [power(**plant) for plant in json.load(sys.stdin)]
    print(json.dumps(answer))
