"""The fast paths equal the one definition of net head, available flow and cash flow, whatever the parameters."""

import numpy as np
import pytest

import rorx
from rorx.engine import steps
from rorx.engine.plan import compute, make_plan
from rorx.engine.simulate import base_block
from rorx.model import cashflow, costs, head
from rorx.model.cashflow import Stream
from rorx.model.power_curve import look_up
from rorx.study.parameters import PARAMETERS, SECTION_OF, Parameter
from tests import reference
from tests.drawn import drawn_study
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
seeds = pytest.mark.parametrize("seed", range(16))


@seeds
def test_the_compiled_power_curve_has_the_defined_head(seed):
    """`curves` takes only the units' shares from the kernel, and head and efficiency from their definitions."""
    study = rorx.load_study(drawn_study(seed, tank=False, intake_capacity=None, shutdown_flow=None))
    defined = rorx.curves(study).sel(flow=slice(rorx.simulate(study).available_flow.max().item()))
    compiled = look_up(base_block(study, "spill", "river", "power").river_curves.of(0), defined.flow.values)[
        0
    ]
    np.testing.assert_allclose(compiled, defined.power, rtol=1e-3)


@seeds
@pytest.mark.parametrize("tank", [False, True])
def test_sweep_equals_simulate(seed, tank):
    study = rorx.load_study(drawn_study(seed, tank))
    ds, year = rorx.sweep(study).compute(), rorx.simulate(study).sel(time="2001")
    seconds = 365 * 86400 / year.sizes["time"]
    assert ds.energy == pytest.approx(
        year.power.mean().item() * 8760 * study.setting("availability"), rel=1e-4
    )
    unused = (year.available_flow * seconds - year.turbine_flow * year.run_seconds).sum()
    assert ds.spill == pytest.approx(
        max(unused.item(), 0), abs=1e-4 * year.available_flow.sum().item() * seconds
    )
    assert ds.idle_days == pytest.approx((year.power == 0).mean().item() * 365, abs=1e-6)


@seeds
def test_curves_equal_simulate(seed):
    study = drawn_study(seed, tank=False, tailwater_follows="turbine")
    days = rorx.simulate(study).isel(time=slice(None, None, 9))
    days = days.isel(time=days.available_flow > 0)
    np.testing.assert_allclose(days.power, rorx.curves(study, days.available_flow.values).power, rtol=1e-3)


@seeds
def test_energy_by_month_is_that_of_the_steps(seed):
    study = rorx.load_study(drawn_study(seed))
    monthly = rorx.sweep(study).monthly_energy / study.setting("availability")
    hours = rorx.simulate(study).power.sel(time="2001")
    np.testing.assert_allclose(monthly, hours.groupby("time.month").sum(), rtol=2e-4)


def year_by_year(study):
    """The cash flow from its definition."""

    def table(appraised_value, prices, payments, lifespan):
        return cashflow.due(
            cashflow.cash_flow(appraised_value, prices, payments), np.arange(lifespan + 1), lifespan
        )

    step = steps.cash_step(make_plan(study, {}).features, table)
    return step.function(*compute(study, {}, step.needs).values())


def assert_kpis_follow_from(cash, study):
    ds, rate = rorx.sweep(study).compute(), study.setting("discount_rate")
    expected = {
        "npv": reference.present_value(cash, rate),
        "irr": reference.largest_rate(cash),
        "payback": reference.payback(cash),
        "discounted_payback": reference.payback(cash, rate),
    }
    assert {name: ds[name].item() for name in expected} == pytest.approx(expected, rel=1e-8, nan_ok=True)


@seeds
def test_every_kpi_follows_from_the_yearly_cash_flow(seed):
    study = rorx.load_study(drawn_study(seed, tank=seed % 2))
    assert_kpis_follow_from(year_by_year(study), study)


@seeds
def test_npv_at_the_irr_is_zero(seed):
    study = drawn_study(seed, tank=False)
    ds = rorx.sweep(study).compute()
    assert rorx.sweep(study, discount_rate=[ds.irr.item()]).npv == pytest.approx(
        0, abs=1e-8 * ds.capex.item()
    )


@pytest.mark.parametrize("seed", range(30))
def test_any_streams_give_the_kpis_of_their_table(seed):
    from rorx.model import finance, returns

    random = np.random.default_rng(seed)

    def field(low, high):
        return random.integers(low, high, (5, 1)) if random.random() < 0.5 else random.integers(low, high)

    payments = [Stream(np.array(3.0), first=0, last=0)] + [
        Stream(field(-4, 3) / 5, field(0, 6), field(3, 30), field(1, 4), field(-2, 5) / 100, final)
        for final in ("too", "too", "never", "only")
    ]
    lives = random.integers(1, 25, (5, 4) if seed % 2 else 4)
    cash = -np.stack([cashflow.due(payments, year, lives) + np.zeros((5, 4)) for year in range(25)], axis=-1)
    found = (
        -finance.present_value(payments, 0.05, lives),
        returns.irr(0, [], payments, lives),
        returns.discounted_payback(0, [], payments, lives, 0.05),
    )
    for place in np.ndindex(5, 4):
        own = cash[place][: np.broadcast_to(lives, (5, 4))[place] + 1]
        expected = (
            reference.present_value(own, 0.05),
            reference.largest_rate(own),
            reference.payback(own, 0.05),
        )
        ours = [np.broadcast_to(values, (5, 4))[place] for values in found]
        assert ours == pytest.approx(expected, rel=1e-7, abs=1e-9, nan_ok=True)


@pytest.fixture
def add(monkeypatch):
    """The recipe of docs/development.md: a row of the parameter table, and a function."""
    added = []

    def add(section, name, terms=None, function=None):
        monkeypatch.setitem(PARAMETERS, name, Parameter(section, name, name, "", 0.0, name))
        monkeypatch.setitem(SECTION_OF, name, section)
        if terms is not None:
            added.append((terms, terms(function)))

    yield add
    for terms, function in added:
        terms.remove(function)


def test_a_new_head_loss_shows_everywhere(add):
    add("site", "rack_loss", head.upstream_loss, lambda flow, rack_loss: rack_loss + 0 * flow)
    lossy, lower = plant(site={"rack_loss": 22}), plant(site={"gross_head": 98})
    for function, names in (
        (rorx.sweep, ["energy", "capacity", "npv", "irr", "payback"]),
        (rorx.simulate, ["power"]),
        (rorx.curves, ["power", "net_head"]),
    ):
        for name in names:
            np.testing.assert_allclose(function(lossy)[name], function(lower)[name], rtol=1e-9)


def test_a_new_payment_shows_in_every_kpi(add):
    add("economics", "salvage", cashflow.payment, lambda salvage: Stream(-salvage, final_year="only"))
    economics = {"energy": 1e6, "capex": 1.2e6, "annual_cost": 0, "lifespan": 10, "salvage": 9e5}
    assert_kpis_follow_from([-1.2e6, *[1e5] * 9, 1e6], rorx.load_study({"economics": economics}))


def test_a_step_whose_input_does_not_resolve_is_an_error(monkeypatch):
    def civil_cost(equipment_cots):
        return equipment_cots

    monkeypatch.setattr(costs, "civil_cost", civil_cost)
    with pytest.raises(LookupError, match="equipment_cots"):
        rorx.sweep(plant(synthetic_flow(365), economics={"capex": 1e6}))
