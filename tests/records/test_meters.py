"""Meter files. Every expected value is worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import rorx
from rorx.records.prices import read_prices


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "meter.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / "meter.csv"

    return write


def span(meter):
    return [
        str(time).removesuffix(":00").removesuffix("T00:00") for time in (meter.starts[0], meter.ends[-1])
    ]


READ = [
    ("date,Energy (K Wh)|2020-01-01,2|2020-01-02,1", [2, 1], "2020-01-01", "2020-01-03"),
    ("date,output in MW·h|2020-01-01,2|2020-01-02,1", [2000, 1000], "2020-01-01", "2020-01-03"),
    ("date,megawatt-hours|2020-01-01,2|2020-01-02,1", [2000, 1000], "2020-01-01", "2020-01-03"),
    ("date,output|2020-01-01,2.5 MWh|2020-01-02,1 MWh", [2500, 1000], "2020-01-01", "2020-01-03"),
    (
        "date,energy (MWh)|2020-01-01,3|2020-01-02,|2020-01-03,1|2020-01-04,0",
        [3000, 1000, 0],
        "2020-01-01",
        "2020-01-05",
    ),
    (
        "Datum;Erzeugung [kWh]|13.01.2020;1.200,5|14.01.2020;900,25",
        [1200.5, 900.25],
        "2020-01-13",
        "2020-01-15",
    ),
    (
        "time,P_MW|2020-01-01 00:00,2|2020-01-01 00:15,1|2020-01-01 01:00,4",
        [500, 250, 1000],
        "2020-01-01",
        "2020-01-01T01:15",
    ),
    ("month,power (W)|2020-01,2000|2020-02,1000|2020-04,1000", [1488, 696, 720], "2020-01-01", "2020-05-01"),
    ("date,GWh|2020-01-31,2|2020-02-29,1", [2e6, 1e6], "2020-01-01", "2020-03-01"),
    ("date,Wh|2020-03-31,2000|2020-06-30,1000", [2, 1], "2020-01-01", "2020-07-01"),
    ("year,output (GWh)|2019,3|2020,2|Total,5", [3e6, 2e6], "2019-01-01", "2021-01-01"),
    ("date,kWh/day|2020-01-01,2|2020-02-01,1", [62, 29], "2020-01-01", "2020-03-01"),
    ("interval end,kWh|2020-01-01 01:00,5|2020-01-01 02:00,4", [5, 4], "2020-01-01", "2020-01-01T02:00"),
    (
        "start,end,kWh|2020-01-01 00:00,2020-01-01 01:00,5|2020-01-01 01:00,2020-01-01 02:00,4",
        [5, 4],
        "2020-01-01",
        "2020-01-01T02:00",
    ),
    ("time,kWh|2020-01-01 23:00,5|2020-01-01 24:00,4", [5, 4], "2020-01-01T22:00", "2020-01-02"),
    ("week ending,kWh|2020-01-07,5|2020-01-14,4", [5, 4], "2020-01-01", "2020-01-15"),
    ("time,kWh|2020-01-01T01:00+01:00,5|2020-01-01T02:00+01:00,4", [5, 4], "2020-01-01", "2020-01-01T02:00"),
    (
        "date,cumulative kWh|2020-01-01,100|2020-01-02,130|2020-01-03,|2020-01-05,190",
        [30, 60],
        "2020-01-01",
        "2020-01-05",
    ),
    ("date,register kWh|2019-12-31,100|2020-01-31,130|2020-02-29,190", [30, 60], "2020-01-01", "2020-03-01"),
    (
        "date,flow (m3/s),price (EUR/MWh),import kWh,export kWh|2020-01-01,1,50,2,70|2020-01-02,2,60,3,-1",
        [70, 0],
        "2020-01-01",
        "2020-01-03",
    ),
    (
        "Plant of 500 kW|Values in MWh|date,output|2020-01-01,2|2020-01-02,1",
        [2000, 1000],
        "2020-01-01",
        "2020-01-03",
    ),
]
REFUSED = [
    ("date,output (1000 kWh)|2020-01-01,2|2020-01-02,1", "a multiple"),
    ("date,output|2020-01-01,2 MWh|2020-01-02,900 kWh", "the unit changes"),
    ("date,output|2020-01-01,2|2020-01-02,1", "no unit was found"),
    ("date,unit 1 kWh,unit 2 kWh|2020-01-01,2,3|2020-01-02,1,1", "Set column"),
    ("date,flow (m3/s)|2020-01-01,2|2020-01-02,1", "no column seems"),
    ("date,kWh|2020-01-01,0|2020-01-02,0", "holds no output"),
    ("date,kWh|2020-01-01,-500|2020-01-02,-400|2020-01-03,2", "remove the signs"),
    ("date,cumulative kWh|2020-01-01,5|2020-01-02,4|2020-01-03,6", "Set running_total"),
    ("water year,MWh|2019,5|2020,4", "when a year begins"),
    ("kWh|5|4|3", "needs a date"),
]


@pytest.mark.parametrize(("text", "energy", "first", "last"), READ)
def test_a_meter_is_read_in_kwh(file, text, energy, first, last):
    meter = rorx.read_meter(file(text))
    assert (meter.energy.tolist(), span(meter), meter.warnings) == (pytest.approx(energy), [first, last], ())


@pytest.mark.parametrize(("text", "words"), REFUSED)
def test_an_unclear_meter_is_refused(file, text, words):
    with pytest.raises(rorx.InputError, match=rf"meter\.csv.*{words}"):
        rorx.read_meter(file(text))


def test_months_across_the_columns(file):
    head = "Output in MWh|year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    meter = rorx.read_meter(file(f"{head}|2019{',2,1' * 6}|2020{',4,3' * 6}"))
    assert (meter.energy.sum(), span(meter)) == (60_000, ["2019-01-01", "2021-01-01"])


def test_running_totals_survive_a_stray_zero_and_a_reset():
    totals = np.r_[100 + 10.0 * np.arange(20), 5 + 10.0 * np.arange(20)]
    totals[7] = 0
    with pytest.warns(rorx.RorxWarning) as said:
        meter = rorx.read_meter(pd.Series(totals, pd.date_range("2020", periods=40)), unit="kWh")
    assert (meter.energy.sum(), meter.energy.max(), len(said)) == (380, 20, 3)


def test_a_few_rising_values_are_not_taken_for_totals_unless_that_is_said(file):
    path = file("year,MWh|2018,5|2019,6|2020,8")
    with pytest.warns(rorx.RorxWarning, match="only rise"):
        assert rorx.read_meter(path).energy.tolist() == [5000, 6000, 8000]
    assert rorx.read_meter(path, running_total=True).energy.tolist() == [1000, 2000]


def test_a_change_of_step_makes_no_gap():
    times = pd.date_range("2020", periods=24, freq="h").append(
        pd.date_range("2020-01-02", periods=96, freq="15min")
    )
    assert rorx.read_meter(pd.Series(10.0, times, name="kW")).energy.sum() == 480


def test_bills_say_which_end_their_date_is(file):
    path = file("date,kWh|2020-01-14,5|2020-02-17,4|2020-03-15,6")
    with pytest.warns(rorx.RorxWarning, match="day of reading"):
        rorx.read_meter(path)
    assert str(rorx.read_meter(path, stamped="end").ends[-1]) == "2020-03-16T00:00:00"


@pytest.mark.parametrize(("read", "name"), [(rorx.read_meter, "kWh"), (rorx.read_flow, "flow (m3/s)")])
def test_a_point_that_may_mark_thousands_is_doubted(file, read, name):
    with pytest.warns(rorx.RorxWarning, match="If it marks thousands"):
        read(file(f"date;{name}|2020-01-01;3.026|2020-01-02;2.871|2020-01-03;2.904"))


def test_prices_stamped_at_the_end_are_doubted(file):
    rows = "|".join(
        f"{time},{40 + time.hour}" for time in pd.date_range("2020-01-01 01:00", periods=48, freq="h")
    )
    with pytest.warns(rorx.RorxWarning, match="one step late"):
        read_prices(file(f"interval ending,price (EUR/MWh)|{rows}"))
    assert not any("late" in line for line in read_prices(file(f"start,price (EUR/MWh)|{rows}")).warnings)
