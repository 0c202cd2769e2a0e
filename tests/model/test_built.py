"""The cost model "built", quotes, other money, and starts that cost."""

import numpy as np
import pytest

import rorx
from rorx.cli import run
from rorx.engine.simulate import base_block
from rorx.model import built
from rorx.results.figures import CAPEX_RISK, key_figures
from rorx.results.headline import cautions
from rorx.results.summary import summarize
from tests import reference
from tests.drawn import drawn_study
from tests.helpers import EAGLE_CREEK, needs_shared, plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def real(**keys):
    return rorx.load_study(plant(), **{"cost_model": "built", "other_cost": 0} | keys)


def results(study, **dimensions):
    return rorx.sweep(study, **dimensions).compute()


def test_the_parts_by_hand():
    old, ds = results(plant()), results(real())
    assert ds.equipment_cost == pytest.approx(2.5 * old.equipment_cost)
    assert ds.civil_cost == pytest.approx(4900 * (8 * 1.5 * 120) ** 0.977 * (0.96 * 120) ** -0.126)
    assert ds.capex == pytest.approx(ds.equipment_cost + ds.civil_cost + ds.penstock_cost)
    assert ds.annual_cost == pytest.approx(0.02 * ds.capex)


@pytest.mark.parametrize(
    ("diameter", "head", "foot", "mean"), [(0.9, 220, 12.0, 7.1), (0.6, 1000, 32.4, 17.2), (2, 30, 6.3, 6.3)]
)
def test_the_wall_holds_the_pressure(diameter, head, foot, mean):
    ds, wall = results(real(penstock_diameter=diameter, gross_head=head)), mean / 1000
    assert ds.wall_thickness * 1000 == pytest.approx(foot, abs=0.05)
    assert ds.penstock_cost == pytest.approx(np.pi * (diameter + wall) * wall * 7.85 * 500 * 4000, rel=0.008)


def test_each_model_of_a_sweep_is_that_model_alone():
    both = results(plant(tank={"tank_volume": 900}), cost_model=["yildiz", "built"], exchange_rate=[1, 11])
    for model, rate in (("yildiz", 1), ("built", 1), ("built", 11)):
        alone = results(
            rorx.load_study(plant(tank={"tank_volume": 900}), cost_model=model, exchange_rate=rate)
        )
        for name in ("capex", "annual_cost", "npv"):
            assert both[name].sel(cost_model=model, exchange_rate=rate) == pytest.approx(alone[name].item())


@pytest.mark.parametrize("model", ["built", "yildiz"])
def test_other_money_converts_all_that_is_built_in_and_nothing_that_is_stated(model):
    euros = real(cost_model=model, tank_volume=900, lifespan=30, price=0.1, other_cost=1e5)
    crowns = rorx.load_study(
        euros, currency="NOK", exchange_rate=10, cost_index=1.2, price=1.2, other_cost=1.2e6
    )
    assert results(crowns).npv == pytest.approx(12 * results(euros).npv.item())
    assert "Currency" not in rorx.sweep(crowns).warnings


def test_a_dam_saves_works_by_ornls_ratio():
    works = results(real(), site_type=["new", "existing_dam", "canal"]).civil_cost.values
    assert works[1] / works[0] == pytest.approx(
        11_489_245 / 9_605_710 * 5**-0.001 * (115.2 / 0.3048) ** -0.114
    )
    assert works[2] < works[0]


def test_a_study_without_a_model_keeps_its_numbers_and_gets_one_warning():
    unnamed, named = (results(rorx.load_study(plant(), cost_model=model)) for model in (None, "yildiz"))
    assert unnamed.npv == named.npv
    assert unnamed.warnings.count('Add cost_model = "built"') == 1
    assert "cost_model" not in named.warnings


@pytest.mark.parametrize("keys", [{}, {"lifespan": 40, "replacement": "upfront"}, {"tank_volume": 500}])
def test_the_band_and_the_break_even_are_those_of_a_stated_capex(keys):
    ds = results(real(**keys))
    at = results(
        real(**keys), capex=[ds[name].item() for name in ("capex_low", "capex_high", "break_even_capex")]
    ).npv
    assert (ds.capex_low * 1.5, ds.capex_high / 1.5) == pytest.approx((ds.capex.item(),) * 2)
    assert at.values == pytest.approx([ds.npv_at_low_capex.item(), ds.npv_at_high_capex.item(), 0], abs=0.05)


@pytest.mark.parametrize("keys", [{}, {"cost_model": "yildiz"}, {"quoted_capex": 3e6}, {"capex": 3e6}])
def test_every_answer_gives_the_same_band_of_built_plants(keys):
    shown = dict(key_figures(summarize(rorx.sweep(real(**keys)))))[CAPEX_RISK]
    capex = results(real()).capex.item() / 1e6
    assert shown[0].value == f"{capex / 1.5:.2g} to {capex * 1.5:.2g} M€"
    assert [f.name for f in shown[1:]] == [
        "NPV at the low capex",
        "NPV at the high capex",
        "Break-even capex",
    ]


def test_one_line_draws_from_the_band():
    risk = rorx.sensitivity(real().replace(uncertainty={"capex_factor": "band"}), samples=1024)
    ds = results(real())
    assert ((risk.capex > ds.capex_low) & (risk.capex < ds.capex_high)).mean() == pytest.approx(
        0.75, abs=0.005
    )


def test_a_quote_scales_the_model_and_stays_with_its_design(tmp_path):
    sizes = {"design_flow": [0.6, 1.2], "tank_volume": [0, 900]}
    model, quoted = results(real(), **sizes), results(real(quoted_capex=7e6), **sizes)
    np.testing.assert_allclose(
        quoted.capex, model.capex * 7e6 / model.capex.sel(design_flow=1.2, tank_volume=0)
    )
    part = quoted.sel(design_flow=0.6, tank_volume=900)
    assert summarize(part).reproduced
    with rorx.open(rorx.save(part, tmp_path / "part.nc")) as stored:
        assert results(stored).capex.item() == pytest.approx(part.capex.item())
    with pytest.raises(rorx.InputError, match="not of one study"):
        rorx.merge(quoted, rorx.sweep(real(quoted_capex=7e6, design_flow=2), **sizes | {"design_flow": [2]}))
    with pytest.raises(
        rorx.InputError, match="quoted_capex is for the base case, which must be a whole design"
    ):
        rorx.optimize(real(quoted_capex=7e6, turbine_combo="auto"), design_flow=(0.5, 2))


def test_a_penstock_price_is_a_number_or_a_table(tmp_path):
    assert results(real(penstock_price=300)).penstock_cost == 300 * 500
    tabled = real(penstock_price=[[0.5, 200], [1.0, 700]])
    with rorx.open(rorx.save(rorx.sweep(tabled, penstock_diameter=[0.5, 0.9]), tmp_path / "a.nc")) as stored:
        assert results(stored).penstock_cost.values == pytest.approx([200 * 500, 600 * 500])
    with pytest.raises(rorx.InputError, match=r"covers diameters from 0.5 to 1 m, and not 1.1 m"):
        results(tabled, penstock_diameter=[1.1])


@pytest.mark.parametrize("seed", range(24))
def test_unit_starts_are_those_of_the_hours(seed):
    more = {"min_rest_minutes": 0} if seed % 3 == 0 else {}
    more |= {"tank_rule": "low_flow", "tank_size": [0.003, 0.03, 0.3][seed % 4 % 3]} if seed < 18 else {}
    study = rorx.load_study(drawn_study(seed, scope="plant", **more), tailwater=None, start_cost=5)
    block = base_block(study, "spill", "river", "power", "tank")
    rule = study.setting("tank_rule")
    hours, year = block.operate(0, rule), np.flatnonzero(block.river.series.hours)
    up_to = [
        reference.unit_starts(hours.units[:end], hours.run_seconds[:end], len(block.plant.kinds))
        for end in (year[0], year[-1] + 1)
    ]
    starts, ds = up_to[1] - up_to[0], results(study)
    assert ds.unit_starts == starts.sum() >= ds.starts
    if rule == "low_flow":
        free = results(rorx.load_study(study, start_cost=0))
        assert ds.annual_cost - free.annual_cost == pytest.approx(5 * starts @ block.unit_megawatts[0])


def test_a_start_costs_per_megawatt_and_a_tank_pays_only_for_those_that_it_adds():
    study = real(
        tank_volume=500, scope="tank", om_rate=0, tank_upkeep=0, design_flow=2, head_model="constant"
    )
    ds = results(study, tank_volume=[0, 500])
    added = ds.starts.diff("tank_volume").item()
    assert ds.annual_cost.values == pytest.approx([0, 5 * added * ds.capacity.item() / 1000], rel=1e-4)


@pytest.mark.parametrize("rule", ["day_ahead", "optimal"])
def test_planning_rules_weigh_starts_at_the_base_price(rule):
    study = rorx.load_study(real(file=synthetic_flow(365), design_flow=2), tank_volume=2000, tank_rule=rule)
    ds = results(study, start_cost=[0, 5, 50], price=[0.1, 0.02])
    assert "price" not in ds.energy.dims
    assert (np.diff(ds.starts) < 0).all()
    careless = ds.revenue[0, 0] - 50 * ds.starts[0] * ds.capacity / 1000
    assert ds.revenue[2, 0] - 50 * ds.starts[2] * ds.capacity / 1000 > careless
    assert summarize(ds.sel(price=0.02, start_cost=50)).reproduced


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"turbine_combo": "kaplan", "gross_head": 2.5, "penstock_length": 1},
            "curve of a Kaplan takes much off",
        ),
        ({"turbine_combo": "pelton", "design_flow": 0.02}, "too high for so small a unit"),
        (
            {"turbine_combo": "pelton", "design_flow": 5, "penstock_diameter": 2},
            "too low for so large a unit",
        ),
        ({"region": "north_america"}, "unchecked for plants in north_america"),
    ],
)
def test_the_answer_states_the_limits_of_curves_and_costs(keys, words):
    assert words in " ".join(cautions(summarize(rorx.sweep(real(**keys)))))


@pytest.mark.parametrize("head", [60, 180])
def test_a_river_and_a_head_are_enough(head, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(["init", "own/s.toml", "--flow", str(EAGLE_CREEK), "--head", str(head)]) == 0
    assert run(["run", "own/s.toml"]) == 0
    best = rorx.optimize("own/s.toml", max_units=1).rorx.best()
    assert best.rorx.checks().passed.all()
    assert 0.4 < best.capacity_factor < 0.9
    assert run(["init", "other.toml", "--head", "10"]) == 2


@needs_shared
def test_the_constants_are_those_of_the_fit_and_hold_on_plants_left_out():
    from validation import costs

    plants = costs.plants()
    assert costs.constants(plants) == (built.WORKS, built.BAND, built.EUROPE_PER_KW)
    ratio = (plants.eur2025_kw / costs.left_out(plants)).dropna()
    assert 0.8 < ratio.median() < 1.25
    assert ratio.between(1 / built.BAND, built.BAND).mean() >= 0.75
