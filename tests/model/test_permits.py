"""Permits and nameplates: seasons and shares, power limits, sizes in other terms, many units, and the details."""

import numpy as np
import pandas as pd
import pytest

import rorx
from rorx.cli import run
from rorx.engine.simulate import base_block
from rorx.model.power_curve import look_up
from rorx.model.turbines import units_of
from rorx.results.summary import summarize
from tests import reference
from tests.drawn import drawn_study
from tests.helpers import SCENARIOS, plant, synthetic_flow
from tests.model.permit_cases import assert_as_the_steps, on_four_rivers

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
MONTHLY = [0.1, 0.1, 0.15, 0.4, "10%", "q95", 0.5, 0.4, 0.3, 0.2, 0.1, 0.1]


def load(study=None, **keys):
    return rorx.load_study(study or plant(), **keys)


@pytest.mark.parametrize("seed", range(10))
def test_a_permit_and_a_limit_agree_with_the_slow_reference(seed):
    random, flow = np.random.default_rng(seed), synthetic_flow(365, seed, mean=2).round(1)
    share, least, factor = random.choice([0, 0.25]), random.choice([0, 0.2, 0.4]), random.uniform(0.8, 1.2)
    combo, limit, weir = ["francis", "francis+pelton"][seed % 2], random.choice([700, 9000]), seed % 3 == 0
    tailwater = [[0, 0], [2, 5], [7, 70]] if weir else [[0, 0], [1, 0]]
    keys = {
        "environmental_share": share,
        "environmental_min_share": least,
        "flow_factor": factor,
        "area_ratio": 0.8,
    }
    keys |= {"rules": {"permit": {"monthly": MONTHLY, "closed_months": [3]}}, "closed_months": [11]}
    keys |= {"turbine_combo": combo, "flow_split": 0.7, "power_limit": limit, "efficiency_factor": 0.95}
    ds = rorx.sweep(
        load(plant(flow), environmental_flow="permit", tailwater=tailwater, tailwater_follows="river", **keys)
    ).compute()

    site, month = 0.8 * flow, flow.index.month
    fixed = np.array([{"10%": 0.1 * site.mean(), "q95": site.quantile(0.05)}.get(v, v) for v in MONTHLY])[
        month - 1
    ]
    river = factor * site
    stays = np.maximum(fixed + share * (river - fixed).clip(0), least * river)
    offered = (river - stays).clip(0).where(~month.isin([3, 11]), 0)
    slow = reference.Plant(combo, 1.2, 0.7, 120, 500, 0.9, tailwater)
    pairs = list(zip(offered, river if weir else [None] * 365, strict=True))
    known = {pair: min(0.95 * slow.power(*pair), limit) for pair in set(pairs)}
    power = pd.Series([known[pair] for pair in pairs], flow.index)
    assert ds.energy == pytest.approx(power.sum() * 24, rel=1e-3)
    np.testing.assert_allclose(ds.monthly_energy, power.groupby(month).sum() * 24, rtol=1e-3)
    assert ds.idle_days == pytest.approx((power == 0).sum())


def test_rules_and_shares_can_be_swept_beside_plain_flows():
    study = load(plant(tank={"tank_volume": 600}), rules={"Summer permit": {"monthly": MONTHLY}})
    dims = {
        "environmental_flow": [0.2, "Summer permit"],
        "environmental_share": [0, 0.3],
        "flow_factor": [0.8, 1],
    }
    ds = rorx.sweep(study, **dims).energy.compute()
    for place in np.ndindex(ds.shape):
        alone = rorx.simulate(
            study, **{name: values[i] for (name, values), i in zip(dims.items(), place, strict=True)}
        )
        assert ds[place] == pytest.approx(float(alone.power.mean()) * 8760)


@pytest.mark.parametrize("rule", ["low_flow", "day_ahead"])
def test_in_a_closed_month_even_a_full_tank_waits(rule):
    steps = rorx.simulate(
        load(
            plant(synthetic_flow(365)), closed_months=[4], tank_volume=5e4, initial_volume=5e4, tank_rule=rule
        )
    )
    assert steps.power.sel(time="2001-04").max() == 0 < steps.stored_volume.sel(time="2001-04").min()


@pytest.mark.parametrize("site", [{}, {"tailwater": [[0, 0], [9, 40]], "tailwater_follows": "river"}])
@pytest.mark.parametrize("combo", ["francis", "francis+pelton", "4*francis"])
def test_at_the_limit_the_units_take_only_the_water_that_they_need(combo, site):
    study = load(turbine_combo=combo, power_limit=800, **site)
    steps, curves = rorx.simulate(study), rorx.curves(study, flow=[1.4])
    assert steps.power.max() == rorx.sweep(study).capacity == pytest.approx(800)
    assert curves.power == pytest.approx(800, rel=1e-3)
    assert steps.turbine_flow.sel(time=steps.available_flow < 1.4).max() <= curves.turbine_flow * 1.001 < 0.9
    if not site:
        assert rorx.curves(study, curves.turbine_flow.values, power_limit=None).power == pytest.approx(
            800, rel=1e-3
        )


@pytest.mark.parametrize("rule", ["low_flow", "top_up", "day_ahead"])
def test_a_tank_keeps_what_the_limit_leaves(rule):
    steps = rorx.simulate(load(plant(synthetic_flow(365)), power_limit=800, tank_volume=3e4, tank_rule=rule))
    assert (steps.power * 3600 / steps.run_seconds).max() == pytest.approx(800)
    assert steps.spill.where(steps.stored_volume < 2.5e4).max() < 1e-3


def test_sizes_in_other_terms():
    flow = synthetic_flow()
    expected = {
        "max_flow": (2, 1.6),
        "design_exceedance": (0.3, 0.5 * flow.quantile(0.7)),
        "design_flow_ratio": (1.5, 0.75),
    }
    for name, (value, design_flow) in expected.items():
        ds = rorx.sweep(load(area_ratio=0.5, flow_factor=0.9, penstock_velocity=2, **{name: value})).compute()
        diameter = (4 * 1.25 * design_flow / (2 * np.pi)) ** 0.5
        assert (ds.design_flow, ds.penstock_diameter) == pytest.approx((design_flow, diameter))
        plain = load(area_ratio=0.5, flow_factor=0.9, design_flow=design_flow, penstock_diameter=diameter)
        assert ds.npv == pytest.approx(float(rorx.sweep(plain).npv))
    with pytest.raises(rorx.InputError, match="design_flow and max_flow both give"):
        rorx.load_study(plant(turbines={"max_flow": 2}))


def test_they_can_be_searched_and_reported(tmp_path):
    best = rorx.optimize(load(cost_model="built"), design_exceedance=(0.05, 0.9), penstock_velocity=(0.5, 5))
    usual = rorx.optimize(load(cost_model="built"), design_flow=(0.2, 3), penstock_diameter=(0.3, 2))
    assert best.npv == pytest.approx(usual.npv.item(), rel=2e-3)
    assert "Design flow" in rorx.report(best, tmp_path / "r.html").read_text()
    assert float(rorx.sweep(best).npv) == pytest.approx(best.npv.item())


@pytest.mark.parametrize(
    ("combo", "split"),
    [("5*francis", None), ("5*propeller", None), ("5*crossflow", None), ("12*kaplan", None), ("5*francis", 0.1),
     ("pelton+3*francis", 0.1), ("2*propeller+3*crossflow", None),
     ("2*pelton+3*francis", 0.4), ("kaplan+2*francis+2*turgo", None)],
)  # fmt: skip
def test_many_units_agree_with_brute_force(combo, split):
    units = units_of(combo)
    study = load(turbine_combo=combo, design_flow=6, gross_head=60, penstock_diameter=1.6, flow_split=split)
    slow = reference.Plant("+".join(units), 6, split or 1 / len(units), 60, 500, 1.6)
    flows = np.arange(14, 3001, 29) * 7.5 / 3000
    expected = slow.power_of_many(flows, 3000)
    np.testing.assert_allclose(
        look_up(base_block(study, "spill", "river", "power").river_curves.of(0), flows)[0],
        expected,
        rtol=1e-3,
    )
    curves = rorx.curves(study, flows)
    np.testing.assert_allclose(curves.power, expected, rtol=1e-3)
    running = curves.unit_flow.where(curves.unit_flow > 0)
    assert (running.min("flow") >= np.array(slow.low) * (1 - 1e-6)).all()
    assert (running.max("flow") <= np.array(slow.high) * (1 + 1e-6)).all()


def test_many_units_drown_like_few():
    weir = {
        "gross_head": 12,
        "tailwater": [[0, 0], [1, 0.5], [5, 8]],
        "tailwater_follows": "river",
        "penstock_length": 0,
    }
    weir |= {"efficiency_model": "constant", "constant_efficiency": 0.8}
    one, six = (rorx.simulate(load(turbine_combo=combo, **weir)) for combo in ("kaplan", "6*kaplan"))
    np.testing.assert_allclose(
        six.power.where(one.river_flow > 0.25), one.power.where(one.river_flow > 0.25), rtol=1e-3
    )


def test_a_screw_by_hand():
    study = load(
        turbine_combo="2*screw", design_flow=8, gross_head=2, penstock_length=None, penstock_diameter=None
    )
    assert rorx.curves(study, [10]).power == pytest.approx(9.81 * 10 * 2 * 0.82 * 0.96 * 0.96 * 0.99)
    assert rorx.sweep(study, design_flow=[24, 25], gross_head=[1.2, 9]).feasible.values.tolist() == [
        [True, False],
        [False, False],
    ]


@pytest.mark.parametrize("seed", range(12))
def test_the_losses_and_the_months_add_up(seed):
    study = rorx.load_study(drawn_study(seed, tank=seed % 3 == 0))
    ds = rorx.sweep(study).compute()
    losses, months = ds.rorx.losses().energy, ds.rorx.months().energy
    assert losses[1:].sum() == pytest.approx(losses[0].item())
    assert losses.sel(stage="sold") == pytest.approx(ds.energy.item(), rel=1e-4)
    assert ds.monthly_energy.sum() == pytest.approx(ds.energy.item())
    np.testing.assert_allclose(months.mean("year"), ds.monthly_energy, rtol=2e-4)
    assert (losses.drop_sel(stage=["head_loss", "too_little_water", "turbine"]) >= 0).all()


def test_each_loss_by_hand():
    flow = pd.Series(
        np.resize([0.3, 1.2, 3.2, 1.2, 1.2], 365), pd.date_range("2001", periods=365), name="flow (m3/s)"
    )
    flat = {"flat": {"family": "francis", "polynomial": [0.9]}}
    keys = {
        "environmental_flow": 0.2,
        "gross_head": 100,
        "loss_coefficient": 4,
        "penstock_length": 0,
        "types": flat,
    }
    found = rorx.sweep(
        load(plant(flow), turbine_combo="flat", power_limit=1000, availability=0.9, **keys)
    ).rorx.losses()
    day, net, drive = 9.81 * 24 * 73, 3 * 1 * 96 + 1.5 * 91, 0.96 * 0.99
    made = (3 * 9.81 * 96 * 0.9 * drive + 1000) * 24 * 73
    expected = [7.1 * 100 * day, 100 * day, 10 * day, 150 * day, 0, (450 - net) * day, 0.1 * net * day]
    expected += [0.9 * (1 - drive) * net * day, 0.9 * drive * net * day - made, 0.1 * made, 0.9 * made]
    assert found.energy.values == pytest.approx(expected, rel=1e-4)


def test_months_with_gaps_and_water_years_are_exported(tmp_path):
    flow = synthetic_flow(1200)
    flow["2002-02"] = np.nan
    ds = rorx.sweep(load(plant(flow), year_start_month=10))
    path = rorx.save(ds, tmp_path / "a.nc")
    assert run(["export", str(path), "--detail", "months", "-o", str(tmp_path / "m.csv")]) == 0
    table = pd.read_csv(tmp_path / "m.csv").pivot(index="year", columns="month", values="energy")
    np.testing.assert_allclose(table.sum(axis=1), ds.yearly_energy)
    np.testing.assert_allclose(table.mean(), ds.monthly_energy)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"environmental_flow": "permt", "rules": {"permit": {"monthly": MONTHLY}}}, "Did you mean 'permit'"),
        ({"rules": {"permit": {"monthly": [1] * 11}}}, "12 values"),
        ({"closed_months": list(range(1, 13))}, "never run"),
        ({"closed_months": [13]}, "from 1 to 12"),
        ({"closed_months": [1], "duration_curve": [[0, 2], [1, 1]]}, "record with dates"),
        ({"turbine_combo": "13*francis"}, "at most 12"),
        ({"turbine_combo": "francis+pelton+kaplan+turgo"}, "4 types and sizes"),
    ],
)
def test_what_is_refused(keys, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.sweep(load(**keys)).compute()


@pytest.mark.parametrize("name", ["region", "month"])
def test_a_stored_table_of_cases_may_have_a_later_name(name):
    study = plant(cases={name: {"label": ["a", "b"], "price": [0.1, 0.2]}})
    assert rorx.sweep(study).npv.dims == (name,)
    assert rorx.load_study(study, **{name: "b"}).cases[name]["price"] == (0.2,)


@pytest.mark.parametrize("name", ["alpine_permit", "weir"])
def test_the_scenarios_recommend_a_design_that_passes_every_check(name):
    ds = rorx.sweep(SCENARIOS / f"{name}.toml").compute()
    assert ds.rorx.checks().passed.all()
    assert summarize(ds).verdict == "pays"


@pytest.mark.parametrize("seed", range(8))
def test_the_sums_by_season_equal_the_steps_where_each_design_has_its_own_river(seed):
    random, flow = np.random.default_rng(seed), synthetic_flow(730, seed, mean=4).round(1 + seed % 2)
    rule = {"monthly": MONTHLY, "closed_months": [3] * (seed == 0)}
    keys = {
        "turbine_combo": "francis+pelton",
        "flow_split": 0.8,
        "rules": {"permit": rule},
        "shutdown_flow": 30,
    }
    study = load(plant(flow), environmental_flow="permit", **keys, **{"tank_volume": 900} if seed > 3 else {})
    for own, found in on_four_rivers(study, random, random.uniform(0.6, 1.4, 4)):
        assert_as_the_steps(study, own, found)
