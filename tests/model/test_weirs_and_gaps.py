"""Drowned plants, firm power and capacity, gaps that fall in one season, and local clocks."""

import numpy as np
import pandas as pd
import pytest

import rorx
from tests import reference
from tests.helpers import plant, synthetic_flow

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def weir(combo="kaplan", **turbines):
    """The tailwater stays at 0 up to 5 m³/s, and reaches the headwater at 45."""
    return {
        "flow": {"file": synthetic_flow(1095, 2, mean=9)},
        "site": {"gross_head": 4, "tailwater": [[0, 0], [5, 0], [45, 4]], "tailwater_follows": "river"},
        "turbines": {
            "turbine_combo": combo,
            "design_flow": 2,
            "efficiency_model": "constant",
            "constant_efficiency": 0.8,
        }
        | turbines,
    }


@pytest.mark.parametrize(
    ("combo", "stated", "design_head", "least"),
    [("kaplan", {}, 4, 2), ("kaplan", {"min_head": 3}, 4, 3), ("crossflow", {}, 3, 1.5)],
)
def test_a_drowned_unit_is_an_orifice_that_stops_below_its_least_head(combo, stated, design_head, least):
    study = weir(combo, **stated)
    river = study["flow"]["file"].to_numpy()
    head = np.minimum(4 - np.clip((river - 5) / 10, 0, 4), design_head)
    flow = np.minimum(river, 2.5 * np.sqrt(head / design_head))
    power = 9.81 * 0.8 * flow * head * (head >= least) * (flow >= 2 * reference.LOADS[combo])
    ds = rorx.sweep(study).compute()
    np.testing.assert_allclose(rorx.simulate(study).power, power, rtol=1e-3)
    assert ds.energy == pytest.approx(power.mean() * 8760, rel=2e-4)
    assert ds.drowned_days == pytest.approx((head < least).mean() * 365)
    assert ds.drowned_days > 10
    assert ds.firm_power == pytest.approx(np.quantile(power, 0.05), abs=0.01 * power.max())


def test_firm_power_is_exceeded_95_percent_of_the_time_also_where_floods_lower_it():
    study = weir(design_flow=0.5, min_head=0.05) | {"flow": {"file": synthetic_flow(1095, 2, mean=7) + 2}}
    power, firm = rorx.simulate(study).power, rorx.sweep(study).firm_power.values
    assert 0 < firm < power.median()
    assert (power < firm * 0.999).mean() <= 0.05 <= (power <= firm * 1.001).mean()


@pytest.mark.parametrize("rule", ["low_flow", "top_up", "day_ahead"])
def test_capacity_is_the_peak_also_where_a_tank_feeds_the_units_past_the_intake(rule):
    study = plant(
        synthetic_flow(365),
        turbines={"design_flow": 2},
        tank={"tank_volume": 2e4, "tank_rule": rule},
        economics={"tariff": [{"price": 0.2, "hours": [17, 21]}, {"price": 0.07}]},
    )
    study["flow"]["intake_capacity"] = 1
    steps, ds = rorx.simulate(study), rorx.sweep(study).compute()
    assert ds.capacity == pytest.approx(float((steps.power * 3600 / steps.run_seconds).max()))
    assert ds.capacity > 9.81 * 120


def seasons():
    days = pd.date_range("2001", "2003-12-31")
    return pd.Series(np.where(days.month <= 3, 0.1, 1.2), days, name="flow (m3/s)")


def test_a_gap_stands_for_its_month_in_the_other_years():
    whole, gappy = seasons(), seasons()
    gappy["2001-02"] = gappy["2002-01-10":"2002-02-10"] = np.nan
    full, found = (rorx.sweep(plant(flow), environmental_flow=["10%"]).compute() for flow in (whole, gappy))
    np.testing.assert_allclose(found.yearly_energy, full.yearly_energy, rtol=1e-12)
    assert "60 days of the kept years are missing (5.5%)" in found.notes
    assert "nothing is missing" in full.notes
    assert "no value for" not in found.warnings


def test_a_month_that_is_never_observed_is_warned_of():
    flow = seasons().where(lambda s: s.index.month != 2)
    for function in (rorx.sweep, rorx.simulate):
        with pytest.warns(rorx.RorxWarning, match=r"no value for February in any kept year \(84 days"):
            function(plant(flow))
    assert rorx.sweep(plant(flow)).energy.values == pytest.approx(rorx.sweep(plant(seasons())).energy.values)


def peak_hours(zone, flow_zone):
    hours = pd.Series(1.0, pd.date_range("2021", periods=8760, freq="h", tz=flow_zone), name="flow (m3/s)")
    study = plant(hours, economics={"tariff": [{"price": 0.2, "hours": [17, 21]}, {"price": 0.07}]})
    steps = rorx.simulate(study, time_zone=zone)
    days = (steps.price.sel(time=day) for day in ("2021-01-15", "2021-07-15"))
    return [day.time.dt.hour[day > 0.1].values.tolist() for day in days], steps.warnings


def test_a_tariff_follows_the_local_clock_with_its_summer_time():
    assert peak_hours("America/Denver", "UTC") == ([[0, 1, 2, 3], [0, 1, 2, 23]], "")
    assert peak_hours("europe/zurich", None) == ([[17, 18, 19, 20], [16, 17, 18, 19]], "")
    assert "Set time_zone" in peak_hours(None, "UTC")[1]


def test_prices_in_utc_meet_local_flows_at_the_same_moment(tmp_path):
    times = pd.date_range("2001", periods=8760, freq="h", tz="UTC")
    pd.Series(np.where(times.hour == 12, 300, 50), times, name="price (EUR/MWh)").to_csv(
        tmp_path / "p.csv", index_label="time"
    )
    study = plant(synthetic_flow(365), economics={"price_file": str(tmp_path / "p.csv")})
    assert "The prices are in UTC" in rorx.sweep(study).warnings
    day = rorx.simulate(study, time_zone="Europe/Athens").price.sel(time="2001-01-15")
    assert day.idxmax().dt.hour == 14


def test_an_unknown_zone_gets_the_nearest():
    with pytest.raises(rorx.InputError, match=r"time_zone.*'Europe/Zurich'"):
        rorx.load_study(plant(), time_zone="Zurich")
