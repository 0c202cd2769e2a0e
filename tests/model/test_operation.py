import itertools

import numpy as np
import pytest

from rorx.errors import InputError
from rorx.model.limits import TANK_RULES
from rorx.model.operation import operate
from rorx.model.power_curve import look_up
from tests.model.tank_cases import OUTLINES, curve, record, tank


def run(rule, flow, store, shape=None, plant="straight"):
    shape = np.ones(len(flow)) if shape is None else shape
    return operate(rule, flow, shape, curve(plant), store, 0)


@pytest.mark.parametrize(
    ("capacity", "initial", "flow", "turbine_flow", "seconds", "volume", "spill"),
    [
        (2000, 100, [1.8], [1.8], [3600], [100], [0]),
        (2000, 100, [2.7] * 3, [2.4] * 3, [3600] * 3, [1180, 2000, 2000], [0, 260, 1080]),
        (2000, 100, [0.9], [2.0], [1670], [0], [0]),
        (2000, 100, [0.2, 0.2], [0, 1540 / 1500], [0, 1500], [820, 0], [0, 0]),
        (6000, 3000, [0.9], [2.08], [3000], [0], [0]),
    ],
)
def test_the_worked_examples_of_drakaki_2025(capacity, initial, flow, turbine_flow, seconds, volume, spill):
    result = run("low_flow", flow, tank("straight", capacity, initial, min_rest=600))
    np.testing.assert_allclose(result[:4], [turbine_flow, seconds, volume, spill], atol=1e-8)
    np.testing.assert_allclose(result.power, np.multiply(turbine_flow, seconds) / 36)


def test_a_flow_just_below_the_minimum_counts_as_inside():
    result = run("low_flow", [1 - 5e-10, 1 - 5e-9], tank("straight", 0))
    assert result.run_seconds.tolist() == [3600, 0]


def test_starts():
    flow = [1.5, 1.5, 0.9, 1.5, 0.9, 0.9, np.nan, 1.5, 0, 1.5]
    assert run("low_flow", flow, tank("straight", 2000)).starts.tolist() == [1, 0, 1, 0, 1, 1, 0, 1, 0, 1]


def test_top_up_empties_the_tank_in_time_for_the_next_flood():
    flow, store = [3.4, 2.0, 2.0, 3.4], tank("straight", 2000)
    result = run("top_up", flow, store)
    np.testing.assert_allclose(result.stored_volume, [2000, 560, 0, 2000], atol=1e-9)
    np.testing.assert_allclose(result.spill, [1600, 0, 0, 1600])
    np.testing.assert_allclose(run("low_flow", flow, store).spill, [1600, 0, 0, 3600])


def test_top_up_keeps_the_water_that_no_unit_can_take():
    """The plant takes nothing between 0.5 and 0.75 m³/s, so water gathers until the larger unit can start."""
    result = run("top_up", [0.6, 0.6, 0.6], tank("two units", 2000), plant="two units")
    np.testing.assert_allclose(result.turbine_flow, [0.5, 0.5, 0.8])
    np.testing.assert_allclose(result.stored_volume, [360, 720, 0], atol=1e-9)


@pytest.mark.parametrize("plant", OUTLINES)
@pytest.mark.parametrize("rule", TANK_RULES)
def test_without_a_tank_every_rule_is_run_of_river(rule, plant):
    flow, shape = record(1, 500)
    power, used, _ = look_up(curve(plant), np.where(shape < 0, 0, np.nan_to_num(flow)))
    result = run(rule, flow, tank(plant, 0), shape, plant)
    np.testing.assert_array_equal(result.power, power)
    np.testing.assert_array_equal(result.turbine_flow, used)
    assert not result.stored_volume.any()


@pytest.mark.parametrize("plant", OUTLINES)
@pytest.mark.parametrize("rule", TANK_RULES)
def test_water_balances_and_limits_hold(rule, plant):
    times = [(1500, 300), (0, 0), (3000, 600), (3600, 0), (0, 3600), (600, 1800)]
    for seed, (capacity, (min_run, min_rest)) in enumerate(
        itertools.product([0.01, 30, 900, 2e4, 1e6], times)
    ):
        store = tank(plant, capacity, capacity * (seed % 4) / 3, min_run, min_rest)
        flow, shape = record(seed, 200, flat=seed % 5 == 0)
        result = operate(rule, flow, shape, curve(plant), store, seed % 24)
        u, seconds, volume, spill, power, starts, _ = result
        inflow, before = np.nan_to_num(flow), np.append(store.initial_volume, volume[:-1])

        np.testing.assert_allclose(before + inflow * 3600 - u * seconds - spill, volume, rtol=0, atol=1e-6)
        assert np.all((volume >= 0) & (volume <= capacity) & (spill >= 0))
        filled = np.minimum(before + inflow * (3600 - seconds), capacity)
        assert np.all(filled + (inflow - u) * seconds >= volume - 1e-6)  # no water is used after it spilled

        on = seconds > 0
        assert not on[(shape < 0) | np.isnan(flow)].any()
        np.testing.assert_array_equal(volume[np.isnan(flow)], before[np.isnan(flow)])
        assert np.all((u[on] >= store.q_min * (1 - 2e-9)) & (u[on] <= store.plant_max * (1 + 2e-9)))
        assert np.all((seconds[on] == 3600) | (seconds[on] >= min_run) & (seconds[on] <= 3600 - min_rest))
        at_flow, taken, _ = look_up(curve(plant), u)
        np.testing.assert_allclose(taken, u)
        np.testing.assert_allclose(power, at_flow * seconds / 3600)
        halves = np.column_stack([seconds == 3600, on]).ravel()
        assert starts.sum() == sum(running for running, _ in itertools.groupby(halves))


@pytest.mark.parametrize("rule", TANK_RULES)
def test_records_with_nothing_to_do(rule):
    store = tank("straight", 500, 200)
    assert run(rule, [], store).power.size == 0
    assert run(rule, [np.nan] * 30, store).stored_volume.tolist() == [200] * 30
    assert run(rule, [1.5, 1.5], store, [-1, -1]).spill.tolist() == [5100, 5400]
    assert run(rule, [1.5] * 3, store, [0, 0, 0]).power.sum() >= 450 - 1e-6


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="Did you mean 'top_up'"):
        run("topup", [1.0], tank("straight", 0))
