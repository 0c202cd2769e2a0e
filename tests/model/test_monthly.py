"""Monthly records are spread over the days."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rorx
from rorx.cli import run
from rorx.model.monthly import estimated_variation
from tests.helpers import EAGLE_CREEK, plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def monthly(days=1461):
    return synthetic_flow(days).resample("MS").mean()


def test_each_month_keeps_its_mean_and_gets_the_variation():
    days = rorx.simulate(plant(monthly()), daily_variation=0.4).river_flow.to_series().resample("MS")
    np.testing.assert_allclose(days.mean(), monthly())
    np.testing.assert_allclose(days.std() / days.mean(), 0.4, rtol=0.05)  # the far tails are not reached


def test_the_estimate_leaves_the_seasons_aside():
    months = pd.date_range("1800", periods=3000, freq="MS")
    flow = np.exp(np.random.default_rng(0).normal(0, 0.3, 3000) + np.sin(months.month))
    assert estimated_variation(flow.to_numpy(), months.to_numpy()) == pytest.approx(
        (np.exp(2 * 0.3**2) - 1) ** 0.5, rel=0.04
    )


@pytest.mark.parametrize("tank", [{}, {"tank_volume": 500}])
def test_a_sweep_equals_each_value_alone_and_nothing_is_the_plain_mean(tank):
    study = plant(monthly(730), tank=tank)
    swept = rorx.sweep(study, daily_variation=[0, 0.3, 0.9]).energy.values
    for variation, energy in zip((0, 0.3, 0.9), swept, strict=True):
        assert rorx.sweep(rorx.load_study(study, daily_variation=variation)).energy == pytest.approx(energy)
    assert swept[0] > swept[1] > swept[2]
    assert tank or rorx.simulate(study, daily_variation=0).sizes["time"] == 24


def test_spreading_brings_a_real_river_nearer_to_its_daily_energy():
    daily = rorx.read_flow(EAGLE_CREEK).to_series().rename("flow (m3/s)")
    means = daily.resample("MS").mean()
    true, spread, plain = (
        float(rorx.sweep(rorx.load_study(plant(flow), daily_variation=stated)).energy)
        for flow, stated in ((daily, None), (means, None), (means, 0))
    )
    assert abs(spread - true) < abs(plain - true)


@pytest.mark.parametrize("function", [rorx.sweep, rorx.simulate, rorx.curves])
def test_every_answer_says_so(function):
    assert "spread over the days with a daily_variation of" in function(plant(monthly())).warnings


def test_an_archive_of_rorx_0_1_keeps_its_plain_means():
    old = Path(__file__).parent.parent / "archives" / "corrected" / "monthly_0_1.nc"
    assert run(["verify", str(old)]) == 0
    with rorx.open(old) as ds:
        assert float(rorx.sweep(ds).energy) == pytest.approx(float(ds.energy))
