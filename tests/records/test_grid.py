"""Steps, zones and clock changes, on synthetic records."""

import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError
from rorx.records.flow import read_flow

pytestmark = pytest.mark.usefixtures("either_length")

HOURS = pd.date_range("2021-03-01", "2021-11-30", freq="h", tz="UTC")
FLOWS = 1 + np.arange(len(HOURS)) % 97 / 8


def table(head, zone, form):
    return [head, *(f"{t},{q}" for t, q in zip(HOURS.tz_convert(zone).strftime(form), FLOWS, strict=True))]


@pytest.mark.parametrize(
    ("head", "zone", "form"),
    [
        ("time,flow", "Europe/Rome", "%Y-%m-%dT%H:%M%z"),
        ("time,flow", "America/St_Johns", "%Y-%m-%d %H:%M:%S %z"),
        ("time,flow", "America/Denver", "%m/%d/%Y %I:%M %p %Z"),
        ("datetime,tz_cd,flow", "America/Chicago", "%Y-%m-%d %H:%M,%Z"),
        ("date,time (CET/CEST),flow", "Europe/Berlin", "%d.%m.%Y,%H:%M"),
        ("time (CET),flow", "Europe/Berlin", "%d.%m.%Y %H:%M"),
        ("Zeitbezug: MEZ\nDatum,Abfluss", "Etc/GMT-1", "%Y-%m-%d %H:%M"),
        ("time (UTC+10),flow", "Etc/GMT-10", "%Y-%m-%d %H:%M"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_zones_through_both_clock_changes(write, head, zone, form, order):
    lines = table(head, zone, form)
    record = read_flow(write([lines[0], *lines[1:][::order]]))
    assert record.utc
    np.testing.assert_array_equal(record.times, HOURS.tz_localize(None))
    np.testing.assert_array_equal(record.values, FLOWS)


def test_clock_changes_without_a_zone(write):
    record = read_flow(write(table("time,flow", "Europe/Berlin", "%Y-%m-%d %H:%M")))
    series, true = record.to_series(), pd.Series(FLOWS, HOURS)
    assert not record.utc
    assert series.index[series.isna()].tolist() == [pd.Timestamp("2021-03-28 02:00")]
    assert series["2021-10-31 02:00"] == true["2021-10-31 00:00":"2021-10-31 01:00"].mean()


def test_a_repeat_on_another_night_is_a_conflict(write):
    with pytest.raises(InputError, match="2021-10-27 02:00 has the value"):
        read_flow(write([*table("time,flow", "UTC", "%Y-%m-%d %H:%M"), "2021-10-27 02:00,50"]))


@pytest.mark.parametrize(
    ("head", "form"),
    [
        ("date,time,flow", "2001-01-{d},{e:02}:00"),
        ("date,hour,flow", "2001-01-{d},{e}"),
        ("date,hour,flow", "2001-01-{d},{h}"),
        ("date,interval,flow", "2001-01-{d},{h:02}:00-{e:02}:00"),
        ("time,flow", "2001-01-{d} {h:02}:00-{e:02}:00"),
        ("date,time,flow", "2001-01-{d},{h:02}00"),
        ("year,month,day,hour,minute,flow", "2001,1,{d},{h},0"),
        ("", "2001,1,{d},{h}"),
        ("time,flow", "200101{d}{h:02}00"),
        ("time,flow", "{d}.1.2001 {h:02}.00"),
        ("time,flow", "2001-01-{d}T{h:02}"),
    ],
)
def test_hours_in_any_form(write, head, form):
    lines = [form.format(d=d, h=h, e=h + 1) + f",{h}.5" for d in (20, 21) for h in range(24)]
    record = read_flow(write([head, *lines]))
    assert (record.times[0], record.step_seconds) == (np.datetime64("2001-01-20"), 3600)
    assert record.values.tolist() == [h + 0.5 for h in range(24)] * 2


def test_daily_values_keep_their_own_date():
    days = pd.date_range("2021-03-20", periods=20, tz="Europe/London")
    for index in (days, days.tz_convert("UTC"), days.tz_localize(None).tz_localize("Australia/Sydney")):
        record = read_flow(pd.Series(np.arange(20.0), index))
        np.testing.assert_array_equal(record.times, days.tz_localize(None))
        assert record.values.tolist() == list(range(20))


def test_a_coarser_stretch_weighs_by_its_time():
    hourly = pd.Series(8.0, pd.date_range("2001-01-01", periods=100, freq="h"))
    fine = pd.Series(2.0, pd.date_range("2001-01-05 03:15", periods=397, freq="15min"))
    record = read_flow(pd.concat([hourly, fine]))
    assert (record.step_seconds, record.values_read, record.missing) == (900, 497, {})
    assert record.values.mean() == 5


def test_uneven_readings_keep_their_volume():
    rng = np.random.default_rng(1)
    minutes = np.concatenate([[0], np.sort(rng.choice(np.arange(1, 14400), 150, replace=False)), [14400]])
    flows = rng.uniform(1, 9, len(minutes))
    record = read_flow(pd.Series(flows, pd.Timestamp("2001-01-01") + pd.to_timedelta(minutes, "min")))
    assert record.values.mean() == pytest.approx(np.trapezoid(flows, minutes) / 14400)


def test_uneven_readings_are_not_joined_across_a_long_gap():
    minutes = np.cumsum(np.random.default_rng(2).integers(20, 200, 300))
    minutes[150:] += 20 * 1440
    series = read_flow(
        pd.Series(3.0, pd.Timestamp("2001-01-01") + pd.to_timedelta(minutes, "min"))
    ).to_series()
    assert series.isna().sum() * (series.index[1] - series.index[0]) > pd.Timedelta(days=19.9)


def test_stray_seconds_and_weeks():
    jitter = pd.to_timedelta(np.random.default_rng(3).integers(-2, 3, 50), "s")
    record = read_flow(
        pd.Series(np.arange(50.0), pd.date_range("2001-01-01", periods=50, freq="15min") + jitter)
    )
    assert (record.step_seconds, record.values.tolist()) == (900, list(range(50)))
    assert read_flow(pd.Series(1.0, pd.date_range("2001-01-01", periods=9, freq="7D"))).step_seconds == 604800
