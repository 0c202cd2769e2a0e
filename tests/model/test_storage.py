import numpy as np
import pandas as pd
import pytest

import rorx
from tests import reference
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


@pytest.mark.parametrize(
    ("flow", "capacity", "initial", "steps"),
    [  # Drakaki et al. 2025, section 2.3: turbine flow, seconds running, volume and spill of each hour
        (1.8, 2000, 100, [(1.8, 3600, 100, 0)]),
        (2.7, 2000, 100, [(2.4, 3600, 1180, 0), (2.4, 3600, 2000, 260), (2.4, 3600, 2000, 1080)]),
        (0.9, 2000, 100, [(2.0, 1670, 0, 0)]),
        (0.2, 2000, 100, [(0, 0, 820, 0), (1540 / 1500, 1500, 0, 0)]),
        (0.9, 6000, 3000, [(2.08, 3000, 0, 0)]),
    ],
)
def test_the_worked_examples_of_the_paper(flow, capacity, initial, steps):
    hours = pd.Series(np.nan, pd.date_range("2001", periods=8760, freq="h"), name="flow (m3/s)")
    hours.iloc[: len(steps)], hours.iloc[len(steps) :] = flow, 0
    own = {
        "family": "pelton",
        "min_load": 0.5,
        "max_load": 1.2,
        "polynomial": [1.0],
        "includes_generator": True,
    }
    study = plant(
        hours,
        site={"head_model": "constant", "nominal_head": 100},
        turbines={"turbine_combo": "own", "design_flow": 2, "types": {"own": own}},
        tank={"tank_volume": capacity, "initial_volume": initial, "min_rest_minutes": 10},
    )
    ds = rorx.simulate(study)
    ours = (
        ds[["turbine_flow", "run_seconds", "stored_volume", "spill"]].to_dataframe().to_numpy()[: len(steps)]
    )
    np.testing.assert_allclose(ours, steps, atol=1e-6)
    left = steps[-1][2]  # the sweep's kernel must turbine the same water, and what is left if a run fits
    while left >= 1500:
        left = reference.tank_step(0, left, capacity, 1, 2, 2.4, 2.4, off=600)[2]
    water = sum(q * seconds for q, seconds, *_ in steps) + steps[-1][2] - left
    assert rorx.sweep(study).energy.values == pytest.approx(981 * water / 3600)


def whole_year(hours):
    return reference.with_gaps_filled(hours.to_series()).sum()


def random_study(seed):
    random = np.random.default_rng(seed)
    flow = synthetic_flow(500, seed, start="2000-10-01")
    flow.iloc[200:210] = np.nan
    combo = ["francis", "pelton", "francis+propeller", "francis+pelton+pelton"][seed % 4]
    study = plant(
        flow,
        turbines={"turbine_combo": combo, "design_flow": random.uniform(1, 3), "flow_split": 0.6},
        tank={
            "tank_volume": 10 ** random.uniform(1.5, 4.5),
            "initial_volume": 20,
            "min_run_minutes": random.uniform(5, 40),
            "min_rest_minutes": random.uniform(0, 20),
        },
    )
    study["flow"] |= {"environmental_flow": 0.2, "shutdown_flow": 3.5, "flow_factor": 0.9}
    study["flow"] |= {"intake_capacity": 2.0, "flow_spread": 1.2} if seed % 3 == 0 else {}
    return study


@pytest.mark.parametrize("seed", range(12))
def test_water_balances_and_the_times_hold(seed):
    study = random_study(seed)
    tank, ds = study["tank"], rorx.simulate(study).fillna(0)
    inflow = ds.available_flow * 3600 - ds.turbine_flow * ds.run_seconds - ds.spill
    np.testing.assert_allclose(np.diff(ds.stored_volume, prepend=20), inflow, atol=1e-6)
    assert ds.spill.min() >= -1e-6
    assert 0 <= ds.stored_volume.min() <= ds.stored_volume.max() <= tank["tank_volume"]
    partial = ds.run_seconds.values[(ds.run_seconds > 0) & (ds.run_seconds < 3600)]
    assert (partial >= tank["min_run_minutes"] * 60 - 1e-9).all()
    assert (partial <= 3600 - tank["min_rest_minutes"] * 60 + 1e-9).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_sweep_equals_the_steps(seed):
    study = random_study(seed)
    steps, ds = rorx.simulate(study).sel(time="2001"), rorx.sweep(study).compute()
    assert ds.year.values.tolist() == [2001]
    assert ds.energy == pytest.approx(whole_year(steps.power), rel=1e-10)
    assert ds.idle_days == pytest.approx(
        whole_year((steps.power == 0).where(steps.power.notnull())) / 24, abs=1e-8
    )
    unused = whole_year(steps.available_flow * 3600 - steps.turbine_flow * steps.run_seconds)
    assert ds.spill == pytest.approx(max(unused, 0), abs=1e-2)


@pytest.mark.parametrize("combo", ["francis", "francis+francis"])
def test_the_kernel_equals_the_plain_rule_in_every_lane(combo):
    flow, volumes = synthetic_flow(365, 3), np.geomspace(10, 50_000, 70).round()
    slow = reference.Plant(combo, 2.5, 0.7, 120, 500, 0.9)
    limits = slow.low[-1], slow.flows[-1], slow.high[-1], sum(slow.high)
    grid = np.unique(
        [*np.linspace(limits[0], limits[2], 150), *(q * f for q in slow.low for f in (1, 1.00001))]
    )
    power = [slow.power(q) for q in grid]
    study = plant(flow, turbines={"turbine_combo": combo, "design_flow": 2.5, "flow_split": 0.7})
    ours = rorx.sweep(study, tank_volume=volumes, environmental_flow=[0, 0.15]).compute()
    for volume, reserved in [(volumes[i], q) for i in (0, 20, 35, 50, 69) for q in (0, 0.15)]:
        stored = surplus = starts = before = 0
        for q in np.maximum(reference.hourly(flow).to_numpy() - reserved, 0):
            u, seconds, stored = reference.tank_step(q, stored, volume, *limits)
            starts += 0 < seconds < 3600 or (seconds > 0 and before == 0)
            surplus += np.interp(u, grid, power) * seconds / 3600 if 0 < seconds < 3600 else 0
            before = seconds
        design = ours.sel(tank_volume=volume, environmental_flow=reserved)
        assert design.surplus == pytest.approx(surplus, rel=5e-4)
        assert design.starts == starts


def test_a_tank_of_nothing_changes_nothing():
    hours = reference.hourly(synthetic_flow(365)).rename("flow (m3/s)")
    without, empty = (
        rorx.sweep(plant(hours)).compute(),
        rorx.sweep(plant(hours, tank={"tank_size": 0})).compute(),
    )
    assert empty.surplus == empty.tank_cost == 0
    for name, values in without.items():
        np.testing.assert_array_equal(values, empty[name], name)


def test_the_sweep_equals_the_steps_at_a_weir():
    study = random_study(0)
    study["site"] |= {"gross_head": 30, "tailwater": [[0, 0], [4, 6]], "tailwater_follows": "river"}
    steps = rorx.simulate(study).sel(time="2001")
    assert rorx.sweep(study).energy.values == pytest.approx(whole_year(steps.power), rel=1e-10)
