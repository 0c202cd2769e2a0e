"""Sweeps, and ways to watch and stop their saving, for the tests of archives."""

import os
import signal
from contextlib import contextmanager

import netCDF4
import numpy as np
import xarray as xr

import rorx
from rorx.engine import graph
from rorx.engine.grid import grid
from rorx.engine.sweep import evaluate
from tests.helpers import plant

DIMENSIONS = {
    "turbine_combo": ["francis", "francis+pelton"],
    "tank_size": [0, 0.01],
    "price": [0.08, 0.1, 0.12],
}


def small(**dimensions):
    return rorx.sweep(plant(sweep=DIMENSIONS), **dimensions)


def in_many_blocks(designs=6, head=120):
    """One design in each of its simulations, and several blocks of results from each."""
    dimensions = {
        "price": {"from": 0.05, "to": 0.15, "count": 40},
        "design_flow": {"from": 0.8, "to": 1.6, "count": designs},
        "discount_rate": {"from": 0.01, "to": 0.1, "count": 100},
    }
    study = rorx.load_study(plant(site={"gross_head": head}, sweep=dimensions))
    return evaluate(study, grid(study), ["energy", "npv", "yearly_npv"], {"design_flow": 1, "price": 10})


def assert_same(found, expected):
    """Equal values, labels and variable attributes."""
    xr.testing.assert_identical(found.drop_attrs(deep=False), expected.drop_attrs(deep=False))


@contextmanager
def simulations():
    """A list that gets, for each call of a kernel over the record, a result's name and its designs."""
    calls, usual = [], graph.run_step

    def run_step(step, inputs, arguments):
        results = usual(step, inputs, arguments)
        calls.extend((name, results[-1].size) for name in ("firm_power", "starts") if name in step.outputs)
        return results

    graph.run_step = run_step
    try:
        yield calls
    finally:
        graph.run_step = usual


@contextmanager
def editing(path):
    with netCDF4.Dataset(path, "r+") as root:
        root.set_auto_maskandscale(False)
        yield root


def nudge(variable, place):
    """Change one number by the least that is possible."""
    variable[place] = np.nextafter(variable[place], np.inf)


def before_call(owner, name, count, action):
    """Do `action` just before the `count`-th call of a function."""
    usual, calls = getattr(owner, name), iter(range(1, 10**9))

    def wrapper(*arguments, **keywords):
        if next(calls) == count:
            action()
        return usual(*arguments, **keywords)

    setattr(owner, name, wrapper)


def die():
    os.kill(os.getpid(), signal.SIGKILL)
