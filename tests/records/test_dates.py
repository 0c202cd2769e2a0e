"""Synthetic records whose dates are not what they seem, or are damaged in a stretch."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rorx.errors import InputError, RorxWarning
from rorx.records.prices import read_prices

pytestmark = pytest.mark.usefixtures("either_length")


def river(count):
    return (3 + np.sin(np.arange(count) / 58) + np.arange(count) % 7 / 10).round(3)


def lines(head, days, date):
    return [head, *(f"{date(d)},{q}" for d, q in zip(days, river(len(days)), strict=True))]


def assert_on(record, days):
    np.testing.assert_array_equal(record.times, days)
    np.testing.assert_array_equal(record.values, river(len(days)))


@pytest.mark.parametrize(
    "head", ["Water Year,Month,Day,cms", "Jahr,Monat,Tag,cms", "WY,mo,dy,cms", "Unit: m3/s"]
)
@pytest.mark.parametrize(("first", "shift"), [(10, 0), (11, 0), (4, -1), (10, -1), (7, 0)])
@pytest.mark.parametrize("order", [1, -1])
def test_water_years_by_their_start_or_end(read, write, head, first, shift, order):
    days = pd.date_range(f"2018-{first}-01", periods=731)
    text = lines(head, days, lambda d: f"{d.year + (d.month >= first) + shift},{d.month},{d.day}")
    record = read(write([text[0], *text[1:][::order]]))
    assert_on(record, days)
    assert not record.warnings


def test_a_water_year_that_nothing_settles_warns_until_it_is_written_as_two(read, write):
    months = pd.date_range("2010-10-01", periods=24, freq="MS")
    record = read(write(lines("year,month,cms", months, lambda d: f"{d.year - (d.month < 10)},{d.month}")))
    assert "If it starts in 2010, write each year like 2010/11" in record.warnings[0]
    for mark in "/-":

        def date(d, mark=mark):
            return f"{(start := d.year - (d.month < 10))}{mark}{start - 1999},{d:%b}"

        record = read(write(lines("year,month,cms", months, date)))
        assert_on(record, months)
        assert not record.warnings


def test_a_water_year_beside_the_calendar_year(read, write):
    days = pd.date_range("2018-10-01", periods=400)
    text = lines("WY,year,month,day,cms", days, lambda d: f"{d.year + (d.month > 9)},{d:%Y,%m,%d}")
    assert_on(read(write(text)), days)


def test_a_water_year_whose_start_does_not_show_warns(read, write):
    days = pd.date_range("2018-01-01", periods=730)
    record = read(write(lines("Water year,month,day,cms", days, lambda d: f"{d:%Y,%m,%d}")))
    assert "do not show in which month they begin" in record.warnings[0]


@pytest.mark.parametrize("first", [10, 11])
def test_months_counted_from_the_start_of_the_water_year(read, write, first):
    days = pd.date_range(f"2019-{first}-01", periods=366)
    text = [
        f"2020,{(d.month - first) % 12 + 1},{d.day},{q},{d.month}"
        for d, q in zip(days, river(366), strict=True)
    ]
    assert_on(read(write(text)), days)
    assert_on(read(write(text), date_column="1,5,3", column="4"), days)


def test_stations_that_each_hold_one_year_are_no_water_year(read, write):
    days = pd.date_range("2019-01-01", periods=365)
    first = lines("site,year,month,day,cms", days[59:], lambda d: f"A,{d:%Y,%m,%d}")
    assert_on(read(write(first + lines("", days, lambda d: f"B,{d:%Y,%m,%d}")), station="B"), days)


@pytest.mark.parametrize(
    ("start", "damaged"),
    [("2019-01-01", "2019-01-01"), ("2019-03-02", "2019-01-01"), ("2019-01-01", "2019-06-15")],
)
@pytest.mark.parametrize("form", ["{:%Y-%m-%d}", "{:%d.%m.%Y}"])
@pytest.mark.parametrize("order", [1, -1])
def test_days_and_months_swapped_in_a_part(read, write, start, damaged, form, order):
    def date(d):
        swapped = d.day <= 12 and d >= pd.Timestamp(damaged)
        return form.format(d.replace(month=d.day, day=d.month) if swapped else d)

    days = pd.date_range(start, "2020-02-05")
    text = lines("date,cms", days, date)
    record = read(write([text[0], *text[1:][::order]]))
    assert_on(record, days)
    assert "look swapped" in record.warnings[0]


def test_months_that_all_became_days_of_january(read, write):
    months = pd.date_range("2010-01-01", periods=36, freq="MS")
    record = read(write(lines("date,cms", months, lambda d: f"{d:%Y-%d-%m}")))
    assert_on(record, months)
    assert "look swapped" in record.warnings[0]


def test_a_pattern_of_disorder_warns_and_a_shuffle_does_not(read, write):
    days = pd.date_range("2019-01-01", periods=365)
    head, *text = lines("date,cms", days, lambda d: f"{d:%d/%m/%Y}")
    by_text, shuffled = sorted(text), np.random.default_rng(0).permutation(text)
    for rows, warned in (
        (by_text, 1),
        (text[273:] + text[:273], 1),
        (shuffled, 0),
        (text[99:] + text[:120], 0),
    ):
        record = read(write([head, *rows]))
        assert_on(record, days)
        assert ["out of order" in warning for warning in record.warnings] == [True] * warned


@pytest.mark.parametrize("form", ["{0}-{1:02}-{2:02}", "{2}/{1}/{0}", "parts", "array"])
def test_calendars_of_360_days(read, write, form):
    times = xr.date_range("2031-01-01", periods=720, calendar="360_day", use_cftime=True)
    spelling = form.replace("parts", "{0},{1},{2}")
    text = lines(
        "year,month,day,cms" if form == "parts" else "date,cms",
        times,
        lambda t: spelling.format(t.year, t.month, t.day),
    )
    record = read(xr.DataArray(river(720), {"time": times}) if form == "array" else write(text))
    known = np.isfinite(record.values)
    np.testing.assert_array_equal(record.values[known], river(720))
    np.testing.assert_array_equal(record.times, pd.date_range("2031-01-01", "2032-12-31"))
    assert (known[1:] | known[:-1]).all()


@pytest.mark.parametrize("form", ["%y%m%d", "%y%m%d%H", "%y%m%d%H%M"])
@pytest.mark.parametrize("start", ["1999-12-20", "2005-01-20", "2016-07-23"])
def test_packed_dates_with_two_digit_years(read, write, form, start):
    times = pd.date_range(start, periods=300, freq={6: "D", 8: "h", 10: "15min"}[len(form)])
    assert_on(read(write(lines("Unit: m3/s", times, lambda t: t.strftime(form)))), times)


def test_unix_time_is_not_taken_for_a_packed_date(read, write):
    times = pd.date_range("2020-12-06", periods=300, freq="15min")
    assert_on(read(write(lines("Unit: m3/s", times, lambda t: int(t.timestamp())))), times)


HOURS = [
    ("date,Hours", "{d},{h:02}\xa0-\xa0{n:02}", 1), ("date,Timme", "{d},{h}-{e}", 1), ("date,Tunti", "{d},{e}", 1),
    ("date,Ora", "{d},H{e}", 1), ("time", "{d} {h:02} - {n:02}", 1), ("date,SP", "{d},{p}", 2),
    ("date,時刻コード", "{d},{p}", 2), ("date,Periodo", "{d},{p}", 4), ("date,hour,interval", "{d},{e},{k}", 12),
    ("year,month,day,period", "{d:%Y,%m,%d},{p}", 2), ("", "{d},{p}", 4),
    ("date, hours, count", "{d}, {h:02} - {n:02}, 1", 1), ("date,period", "{d},H{e}Q{k}", 4),
]  # fmt: skip


@pytest.mark.parametrize(("head", "form", "parts"), HOURS)
@pytest.mark.parametrize("order", [1, -1])
def test_hours_as_ranges_numbers_or_periods(write, head, form, parts, order):
    body = [
        form.format(d=d.date(), h=h, e=h + 1, n=(h + 1) % 24, p=h * parts + k + 1, k=k + 1)
        + f",{24 * n + h + 10 + k - (parts - 1) / 2}"
        for n, d in enumerate(pd.date_range("2023-01-13", periods=3))
        for h in range(24)
        for k in range(parts)
    ]
    prices = read_prices(write([head and f"{head},price", *body[::order]]), unit="EUR/MWh")
    np.testing.assert_array_equal(prices.times, pd.date_range("2023-01-13", periods=72, freq="h"))
    np.testing.assert_allclose(prices.values * 1000, np.arange(72) + 10)


@pytest.mark.parametrize(("date", "count", "last"), [("2023-03-26", 46, 45.5), ("2023-10-29", 50, 49.5)])
def test_settlement_periods_when_the_clocks_change(write, date, count, last):
    days = pd.date_range(pd.Timestamp(date) - pd.Timedelta(days=1), periods=3).date
    body = [f"{d},{p},{p}" for d, size in zip(days, (48, count, 48), strict=True) for p in range(1, size + 1)]
    prices = read_prices(write(["date,period,GBP/MWh", *body])).values * 1000
    assert (len(prices), *prices[[24, 47, 48]].round(9)) == (72, 1.5, last, 1.5)


@pytest.mark.parametrize(
    ("factor", "units"), [(1000, "l/s"), (1e-3, "l/s"), (35.3147, "cfs"), (1 / 86.4, "ML/day")]
)
@pytest.mark.parametrize("days", [12, 60, 700])
def test_a_stretch_in_another_unit(read, factor, units, days):
    series = pd.Series(river(1500), pd.date_range("2001-01-01", periods=1500), name="cms")
    series.iloc[400 : 400 + days] *= factor
    (warning,) = read(series).warnings
    assert "at 2002-02-05" in warning and f"return {days} days later" in warning and units in warning


def test_a_flood_is_no_other_unit(read):
    series = pd.Series(river(1500), pd.date_range("2001-01-01", periods=1500), name="cms")
    series.iloc[400:440] *= 1 + 35 * 0.8 ** np.arange(40)
    assert not read(series).warnings


def hourly(write, prices):
    hours = pd.date_range("2023-01-01", periods=len(prices), freq="h")
    return write(["time,EUR/MWh", *(f"{t},{p}" for t, p in zip(hours, prices, strict=True))])


def test_zeros_in_prices_warn_only_in_a_long_run(write):
    prices = 20 * river(480)
    prices[100:112] = 0
    assert not read_prices(hourly(write, prices)).warnings
    prices[240:288] = 0
    with pytest.warns(RorxWarning, match=r"48 hours in a row .* from 2023-01-11\. "):
        read_prices(hourly(write, prices))


def test_a_stretch_of_prices_in_another_unit(write):
    prices = 20 * river(480)
    prices[120:240] /= 1000
    with pytest.warns(RorxWarning, match="between MWh and kWh"):
        read_prices(hourly(write, prices))


def test_a_calendar_that_cannot_be_placed_says_how_to_convert_it(read):
    times = xr.date_range("2031-02-27", periods=4, calendar="all_leap", use_cftime=True)
    array = xr.DataArray([1.0, 2, 4, 3], {"time": times})
    with pytest.raises(InputError, match=r'convert_calendar\("standard"\)'):
        read(array)
    assert read(array.convert_calendar("standard")).values.tolist() == [1, 2, 3]


def test_a_water_year_beside_a_day_and_month(read, write):
    days = pd.date_range("2018-10-01", periods=731)
    text = lines("Water year,date,cms", days, lambda d: f"{d.year + (d.month > 9)},{d:%d-%b}")
    assert_on(read(write(text)), days)
    with pytest.raises(InputError, match="no month shows when it begins"):
        read(write(lines("Water year,day,cms", days[:365], lambda d: f"2019,{(d - days[0]).days + 1}")))


def test_a_count_of_24_under_an_unknown_name_warns_until_it_is_named(read, write):
    hours = pd.date_range("2019-01-01", periods=72, freq="h")
    path = write(lines("date,k,cms", hours, lambda t: f"{t.date()},{t.hour + 1}"))
    assert "name it after the date in date_column" in read(path).warnings[0]
    record = read(path, date_column="date,k")
    assert_on(record, hours)
    assert not record.warnings


def test_a_fiscal_month_does_not_replace_the_calendar_month(read, write):
    days = pd.date_range("2019-01-01", periods=500)
    text = lines("year,month,day,fiscal,cms", days, lambda d: f"{d:%Y,%m,%d},{(d.month - 4) % 12 + 1}")
    assert_on(read(write(text)), days)
