"""Planted parameters and outages, in synthetic meters made with tests/reference.py."""

import numpy as np
import pandas as pd
import pytest

import rorx
from tests.calibration.meter_cases import OUTAGES, PLANTED, meter, study, true_power
from tests.helpers import plant

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
DAYS = 1461
CONSTANT = {"efficiency_model": "constant", "constant_efficiency": 0.8}


@pytest.fixture(scope="module")
def ds():
    return rorx.calibrate(study(), meter(), fit=list(PLANTED), until=2003)


def lost(first, last):
    return 24 * true_power(DAYS)[first:last].sum() * (1 - OUTAGES[first, last])


def simple(flow, **keys):
    """9.81 × 0.8 × 100 m = 784.8 kW for each m³/s."""
    own = plant(flow.rename("flow (m3/s)"), turbines=CONSTANT | {"design_flow": 2})
    return rorx.load_study(own | {"site": {"gross_head": 100}}, **keys)


@pytest.mark.parametrize(
    ("name", "tolerance"), [("efficiency_factor", 0.01), ("design_flow", 0.02), ("environmental_flow", 0.05)]
)
def test_planted_parameters_are_recovered(ds, name, tolerance):
    assert float(ds[name]) == pytest.approx(PLANTED[name], rel=tolerance)
    assert ds[f"{name}_low"] < PLANTED[name] < ds[f"{name}_high"]
    assert ds.rorx.study().settings[name] == ds[name]
    assert "cannot tell" not in ds.attrs["warnings"]


def test_outages_are_listed_with_their_losses(ds):
    for first, last in OUTAGES:
        own = ds.swap_dims(outage="outage_start").sel(outage_start=np.datetime64(first))
        assert own.outage_end == np.datetime64(last) + 1
        assert float(own.lost_energy) == pytest.approx(lost(first, last), rel=0.05)
    np.testing.assert_allclose(ds.lost_revenue, 0.1 * ds.lost_energy)
    planted = 1 - sum(lost(*days) for days in OUTAGES) / (24 * true_power(DAYS)[:"2003"].sum())
    assert float(ds.availability) == pytest.approx(planted, abs=0.003)


def test_a_quarter_of_the_time_out_does_not_bend_the_fit():
    outages = {("2001-02-01", "2001-07-31"): 0, ("2002-03-01", "2002-08-31"): 0.6}
    ds = rorx.calibrate(study(), meter(outages=outages), fit=list(PLANTED), until="2004-09")
    assert {name: float(ds[name]) for name in PLANTED} == pytest.approx(PLANTED, rel=0.02)


def test_the_later_dates_do_not_reach_the_fit(ds):
    changed = meter()
    changed["2004":] *= 0.5
    other = rorx.calibrate(study(), changed, fit=list(PLANTED), until=2003)
    assert all(other[name] == ds[name] for name in (*PLANTED, "availability", "energy"))
    expected = 24 * true_power(DAYS)["2004":].sum() * float(ds.availability)
    assert float(other.unseen_error) == pytest.approx(expected / changed["2004":].sum() - 1, abs=0.02)
    assert "did not see" in other.attrs["warnings"]


def test_the_long_term_energy_comes_from_the_whole_record():
    ds = rorx.calibrate(study(), meter(outages={})["2002":"2002"], fit=list(PLANTED))
    years = 24 * true_power(DAYS).resample("YS").sum()
    assert [float(ds.energy), float(ds.energy_p90)] == pytest.approx(
        [years.mean(), years.quantile(0.1)], rel=0.01
    )
    assert ds.unseen_error.attrs["since"] == "2002-09-01"


def test_without_a_fit_the_study_is_only_compared():
    given = study(planted=True, turbines={"availability": 0.9})
    ds = rorx.calibrate(given, meter(noise=0, outages={}) / 1.5)
    np.testing.assert_allclose([ds.bias, *ds.monthly_error, *ds.yearly_error], 0.9 * 1.5 - 1, atol=0.003)
    assert (ds.sizes["outage"], float(ds.availability), ds.rorx.study().settings["availability"]) == (
        0,
        1,
        0.9,
    )


def test_two_parameters_that_do_the_same_are_named():
    ds = rorx.calibrate(
        study(planted=True), meter(), fit=["efficiency_factor", "generator_efficiency"], until=2002
    )
    assert "cannot tell efficiency_factor and generator_efficiency apart" in ds.attrs["warnings"]
    assert float(ds.efficiency_factor * ds.generator_efficiency) == pytest.approx(0.92 * 0.96, rel=0.01)
    assert ds.efficiency_factor_high - ds.efficiency_factor_low > 0.2


def test_the_scale_of_the_flows_is_left_open_where_everything_scales_with_it():
    ds = rorx.calibrate(study(), meter(), fit=["area_ratio", *PLANTED], until=2003)
    assert ds.attrs["warnings"].count("cannot tell area_ratio, efficiency_factor, design_flow and") == 1
    assert all(ds[f"{n}_low"] < value < ds[f"{n}_high"] for n, value in (PLANTED | {"area_ratio": 1}).items())


def test_a_range_that_holds_the_fit_back_is_named():
    ds = rorx.calibrate(study(planted=True), meter(), fit={"efficiency_factor": (0.5, 0.8)}, until=2002)
    assert float(ds.efficiency_factor) == pytest.approx(0.8, abs=1e-3)
    assert "edge of its range" in ds.attrs["warnings"]


@pytest.mark.parametrize("step", ["MS", "YS"])
def test_a_coarse_meter_gives_the_efficiency(step):
    given = rorx.load_study(study(planted=True), efficiency_factor=1, energy=1e6)
    ds = rorx.calibrate(given, meter(outages={}).resample(step).sum(), fit="efficiency_factor")
    assert float(ds.efficiency_factor) == pytest.approx(0.92, rel=0.01)
    assert "energy" not in ds.rorx.study().settings


def test_a_fine_meter_is_summed_to_the_days_that_it_covers():
    hours = pd.Series(
        np.tile([684.8, 884.8], 60), pd.date_range("2001-03-01 12:00", periods=120, freq="h"), name="kW"
    )
    ds = rorx.calibrate(simple(pd.Series(1.0, pd.date_range("2001", periods=365))), hours)
    assert (ds.hours.values.tolist(), float(ds.bias)) == ([24] * 4, pytest.approx(0, abs=1e-4))


def test_the_made_up_days_of_a_monthly_record_are_not_compared():
    months = pd.Series(1.0, pd.date_range("2001", periods=12, freq="MS"))
    days = pd.Series(784.8, pd.date_range("2001", periods=365), name="kW")
    ds = rorx.calibrate(simple(months, daily_variation=0.1), days)
    np.testing.assert_allclose(ds.power, [784.8] * 12, rtol=1e-4)


@pytest.mark.parametrize("clock", ["UTC", "Europe/Zurich", "wall", "standard"])
def test_the_clocks_of_meter_and_flow_are_matched(clock):
    times = pd.date_range("2001", periods=8760, freq="h")  # standard time, an hour ahead of UTC
    flow = pd.Series(np.random.default_rng(0).uniform(1, 2, 8760), times)
    power = (784.8 * flow).rename("kW").tz_localize("Etc/GMT-1")
    power = power.tz_convert({"wall": "Europe/Zurich", "standard": "Etc/GMT-1"}.get(clock, clock))
    ds = rorx.calibrate(
        simple(flow, time_zone="Europe/Zurich"), power.tz_localize(None) if clock.islower() else power
    )
    np.testing.assert_allclose(ds.power, ds.metered_power, rtol=1e-4)
    assert ds.sizes["time"] >= 8758
    if not clock.islower():
        assert "Set time_zone" in rorx.calibrate(simple(flow), power).attrs["warnings"]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"fit": "efficency_factor"}, "Did you mean 'efficiency_factor'"),
        ({"fit": "availability"}, "follows from the outages"),
        ({"fit": "turbine_combo"}, "not a number"),
        ({"fit": "price"}, "does not change"),
        ({"fit": "loss_coefficient"}, "give its range"),
        ({"fit": {"design_flow": (2, 1)}}, "must rise"),
        ({"until": 2002}, "Name parameters in fit"),
        ({"fit": "design_flow", "until": "03/04/2002"}, "not understood"),
        ({"fit": "design_flow", "until": 2030}, "leaves none"),
        ({"fit": "design_flow", "until": 1990}, "a later until"),
    ],
)
def test_a_bad_request_is_refused(keys, words):
    with pytest.raises(rorx.InputError, match=words):
        rorx.calibrate(study(), meter(), **keys)


def test_a_meter_that_cannot_be_this_plants_is_refused():
    with pytest.raises(rorx.InputError, match="no whole period in common"):
        rorx.calibrate(study(), meter().shift(4000, "D"))
    with pytest.raises(rorx.InputError, match="Check its unit"):
        rorx.calibrate(study(), meter().rename("MWh"), fit="efficiency_factor")


def test_a_size_that_the_study_gives_in_other_terms_is_fitted_from_there():
    own = study()
    del own["turbines"]["design_flow"]
    own["turbines"]["max_flow"] = 1.5
    ds = rorx.calibrate(own, meter(), fit=list(PLANTED))
    assert float(ds.design_flow) == pytest.approx(PLANTED["design_flow"], rel=0.02)
