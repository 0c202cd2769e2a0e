import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from rorx.model import scheduling
from rorx.model.kernels.constants import MEAN_POWER
from rorx.model.limits import TANK_RULES
from rorx.model.operation import operate
from tests import reference
from tests.model.tank_cases import OUTLINES, SETS, UNIT_POWERS, curve, record, tank


def revenue(rule, flow, shape, plant, store):
    return operate(rule, flow, shape, curve(plant), store, 0).power @ shape


def programme(flow, shape, plant, store):
    """The dynamic programme alone, as coarse as on a long record and with no other rule to fall back on."""
    return scheduling.foresee(flow, shape, curve(plant), store, fineness=1)


def best_revenue(flow, shape, outline, store, sets=(), costs=()):
    """The exact optimum as a mixed-integer programme, in hours and m³/s × hours.

    Each hour may choose one piece of the curve, for all of the hour or part of it. Energy is linear in the
    run time and the water turbined, so neither volume, flow nor time is put on a grid. With the `sets` of
    units that run on the pieces, each unit pays its cost unless it runs on from the hour before.
    """
    cost, upper, whole, limits = [], [], [], []

    def variable(gain, most, integer=False):
        cost.append(-gain), upper.append(most), whole.append(integer)
        return len(cost) - 1

    capacity = store.capacity / 3600
    volume = variable(0, store.initial_volume / 3600)
    before = [[] for _ in costs]
    for q, price in zip(flow, shape, strict=True):
        choices, runs, waters = [], [], []
        for a, b, low, high in outline if price >= 0 else []:
            slope = (high - low) / (b - a)
            full, part = variable(0, 1, True), variable(0, 1, True)
            run, water = variable(price * (low - slope * a), 1), variable(price * slope, b)
            limits.append(({run: -1, full: 1, part: store.min_run / 3600}, 0))
            limits.append(({run: 1, full: -1, part: store.min_rest / 3600 - 1}, 0))
            limits += [({water: -1, run: a}, 0), ({water: 1, run: -b}, 0)]
            choices += [full, part]
            runs.append(run), waters.append(water)
        for j, start_cost in enumerate(costs):
            own = [choice for k, choice in enumerate(choices) if sets[k // 2] >> j & 1]
            start = variable(-start_cost, 1)
            limits.append((dict.fromkeys(own, 1) | dict.fromkeys(before[j], -1) | {start: -1}, 0))
            limits.append((dict.fromkeys(own[1::2], 1) | {start: -1}, 0))
            before[j] = own
        filled, end = variable(0, capacity), variable(0, capacity)
        limits.append((dict.fromkeys(choices, 1), 1))
        limits.append(({filled: 1, volume: -1} | dict.fromkeys(runs, q), q))
        limits.append(({end: 1, filled: -1} | dict.fromkeys(runs, -q) | dict.fromkeys(waters, 1), 0))
        volume = end
    matrix = np.zeros((len(limits), len(cost)))
    for row, (terms, _) in zip(matrix, limits, strict=True):
        row[list(terms)] = list(terms.values())
    constraint = LinearConstraint(matrix, ub=[most for _, most in limits])
    result = milp(
        cost,
        constraints=constraint,
        integrality=whole,
        bounds=Bounds(0, upper),
        options={"mip_rel_gap": 1e-6},
    )
    assert result.success
    return -result.fun


@pytest.mark.parametrize("capacity", [30, 400, 3000, 100_000])
@pytest.mark.parametrize("plant", OUTLINES)
@pytest.mark.parametrize("seed", range(2))
def test_optimal_is_within_half_a_percent_of_a_mixed_integer_programme(seed, plant, capacity):
    flow, shape = record(seed + capacity, 10, flat=seed == 0, gaps=False)
    store = tank(plant, capacity, initial=min(capacity / 2, 5000))
    exact = best_revenue(flow, shape, OUTLINES[plant], store)
    assert exact * 0.995 <= revenue("optimal", flow, shape, plant, store) <= exact * (1 + 1e-5) + 1e-6


@pytest.mark.parametrize("capacity", [30, 400, 3000, 100_000])
@pytest.mark.parametrize("plant", OUTLINES)
@pytest.mark.parametrize(("seed", "share"), [(0, 0.05), (1, 0.05), (2, 0.3)])
def test_with_start_costs_too(seed, share, plant, capacity):
    """A start costs this share of an hour at full power: 5 a MW at 0.10 a kWh is 0.05."""
    flow, shape = record(seed + capacity, 10, flat=seed == 0, gaps=False)
    store, costs = (
        tank(plant, capacity, initial=min(capacity / 2, 5000)),
        share * np.array(UNIT_POWERS[plant]),
    )
    exact = best_revenue(flow, shape, OUTLINES[plant], store, SETS[plant], costs)
    ours = operate("optimal", flow, shape, curve(plant), store, 0, start_costs=costs)
    starts = reference.unit_starts(ours.units, ours.run_seconds, len(costs))
    assert exact * 0.995 - 1e-6 <= ours.power @ shape - starts @ costs <= exact * (1 + 1e-5) + 1e-6


@pytest.mark.parametrize(
    ("seed", "plant", "capacity", "initial", "hours"),
    [
        (414, "straight", 187_000, 0, 8),  # far less water than the tank holds
        (213, "straight", 14_400, 14_400, 4),  # whether a last run is possible hangs on a few m³
        (581, "two units", 222, 111, 8),  # a short rest refills the tank more cheaply than throttling does
    ],
)
def test_optimal_finds_the_tanks_gain_in_awkward_cases(seed, plant, capacity, initial, hours):
    flow, shape = record(seed, hours, gaps=False)
    store = tank(plant, capacity, initial)
    plain = revenue("low_flow", flow, shape, plant, tank(plant, 0))
    exact = best_revenue(flow, shape, OUTLINES[plant], store)
    assert revenue("optimal", flow, shape, plant, store) - plain == pytest.approx(exact - plain, rel=0.005)


@pytest.mark.parametrize("capacity", [3, 30, 400, 3000, 50_000, 500_000])
@pytest.mark.parametrize("plant", OUTLINES)
@pytest.mark.parametrize("flat", [True, False])
def test_no_rule_beats_optimal(flat, plant, capacity):
    flow, shape = record(capacity, 2000, flat)
    store = tank(plant, capacity)
    plain = revenue("low_flow", flow, shape, plant, tank(plant, 0))
    *others, optimal = (revenue(rule, flow, shape, plant, store) - plain for rule in TANK_RULES)
    assert optimal >= max(others) * (1 - 1e-6) > 0
    alone = programme(flow, shape, plant, store)[MEAN_POWER] @ shape - plain
    assert alone >= 0.995 * optimal


@pytest.mark.parametrize("rule", ["day_ahead", "optimal"])
def test_water_is_moved_to_the_dearest_hour(rule):
    """A tank of 2700 m³ lifts the turbine from 1.5 to 2.25 m³/s once."""
    shape = np.ones(24)
    shape[18] = 3
    result = operate(rule, np.full(24, 1.5), shape, curve("straight"), tank("straight", 2700), 0)
    assert result.turbine_flow[18] == pytest.approx(2.25)
    assert result.power @ shape == pytest.approx(23 * 150 - 75 + 3 * 225)


@pytest.mark.parametrize("rule", ["day_ahead", "optimal"])
def test_the_plant_is_not_cycled_for_nothing(rule):
    result = operate(rule, np.full(240, 1.5), np.ones(240), curve("straight"), tank("straight", 5000), 0)
    assert result.starts.sum() == 1


@pytest.mark.parametrize("capacity", [30, 3000, 200_000])
@pytest.mark.parametrize("first_hour", [0, 7, 23])
def test_day_ahead_knows_neither_later_flows_nor_later_days_prices(first_hour, capacity):
    flow, shape = record(first_hour, 150)
    other_flow, other_shape = record(99, 150)
    arguments = curve("two units"), tank("two units", capacity), first_hour
    original = np.array(operate("day_ahead", flow, shape, *arguments))
    for cut in range(1, 100):
        midnight = cut + -(cut + first_hour) % 24
        flows = np.append(flow[:cut], other_flow[cut:])
        prices = np.append(shape[:midnight], other_shape[midnight:])
        changed = np.array(operate("day_ahead", flows, prices, *arguments))
        np.testing.assert_array_equal(changed[:, :cut], original[:, :cut])
        assert not np.array_equal(changed, original)


def test_day_ahead_keeps_water_for_the_morning_and_matches_foresight_on_a_steady_river():
    flow, shape = np.full(24 * 60, 0.5), np.tile(np.where(np.arange(24) < 4, 2.0, 0.8), 60)
    store = tank("one unit", 8000)
    plain = revenue("low_flow", flow, shape, "one unit", store)
    gains = [revenue(rule, flow, shape, "one unit", store) - plain for rule in ("day_ahead", "optimal")]
    assert gains[0] >= 0.99 * gains[1] > 0


def test_a_record_cut_into_blocks_gives_the_same_schedule(monkeypatch):
    flow, shape = record(5, 1000)
    store = tank("two units", 6000.0, 100.0)
    whole = programme(flow, shape, "two units", store)
    monkeypatch.setattr(scheduling, "TABLE_BYTES", 20_000)
    np.testing.assert_array_equal(programme(flow, shape, "two units", store), whole)
