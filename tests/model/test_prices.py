import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.model.prices import check_tariff, lay_prices, tariff_prices

pytestmark = pytest.mark.filterwarnings("error")


def hours(start, end):
    return np.arange(start, end, dtype="datetime64[h]").astype("datetime64[s]")


def stamp(times):
    """Each hour as the number YYYYMMDDHH, so that a price shows where it came from."""
    t = pd.DatetimeIndex(times)
    return np.array(t.year * 1e6 + t.month * 1e4 + t.day * 100.0 + t.hour)


def laid(price_span, flow_span):
    times, flow_times = hours(*price_span), hours(*flow_span)
    return pd.Series(lay_prices(times, stamp(times), flow_times), flow_times)


def test_prices_that_cover_the_flow_are_used_as_they_are_however_short():
    result = laid(("2020-02-01", "2020-04-01"), ("2020-02-10", "2020-03-10"))
    np.testing.assert_array_equal(result, stamp(result.index))


def test_one_year_repeats_by_date_and_hour_and_the_leap_day_takes_the_28th():
    result = laid(("2021", "2022"), ("1967", "1973"))
    expected = stamp(result.index) % 1e6
    expected[expected // 100 == 229] -= 100
    np.testing.assert_array_equal(result, 2021e6 + expected)


def test_a_leap_price_year_keeps_its_dates():
    result = laid(("2020", "2021"), ("2003", "2005"))
    np.testing.assert_array_equal(result, 2020e6 + stamp(result.index) % 1e6)


def test_years_take_turns_and_fall_on_themselves():
    result = laid(("2017", "2020"), ("2013", "2022"))
    years = (result // 1e6).groupby(result.index.year).unique()
    assert [y.item() for y in years] == [2019, 2017, 2018, 2019, 2017, 2018, 2019, 2017, 2018]


def test_a_part_year_serves_only_its_own_dates():
    times, flow_times = hours("2018", "2020"), hours("2016", "2019")
    values = np.where(times >= np.datetime64("2018-10-01"), stamp(times), np.nan)
    result = pd.Series(lay_prices(times, values, flow_times), flow_times)
    assert set(result[:"2018-09-30"] // 1e6) == {2019}
    np.testing.assert_array_equal(result["2018-10-01":], stamp(hours("2018-10", "2019")))


@pytest.mark.parametrize("day", ["07-01", "01-10", "12-20"])
def test_a_price_year_may_start_on_any_date(day):
    result = laid((f"2021-{day}", f"2022-{day}"), ("2001", "2003"))
    np.testing.assert_array_equal(np.unique(result), stamp(hours(f"2021-{day}", f"2022-{day}")))
    np.testing.assert_array_equal(result % 1e6, stamp(result.index) % 1e6)


def test_a_year_shifted_by_a_time_zone_is_still_a_calendar_year():
    result = laid(("2020-12-31T23", "2021-12-31T23"), ("2001", "2002"))
    assert result.iloc[0] == 2021010100
    assert result.iloc[-1] == 2021122423


def test_short_gaps_are_interpolated_and_long_ones_borrow_the_nearest_week():
    times = hours("2021", "2022")
    values = np.arange(times.size) ** 2.0
    holed = values.copy()
    holed[11:14] = holed[1000:1200] = np.nan
    with pytest.warns(RorxWarning, match="200 hours"):
        result = lay_prices(times, holed, hours("2001", "2002"))
    np.testing.assert_array_equal(result[10:15], [100, 124, 148, 172, 196])
    np.testing.assert_array_equal(result[1000:1168], values[832:1000])
    np.testing.assert_array_equal(result[1168:1200], values[1336:1368])


def test_a_year_with_a_long_gap_is_not_laid_over_others():
    times = hours("2021", "2023")
    values = stamp(times)
    values[2000:6000] = np.nan
    assert set(lay_prices(times, values, hours("2001", "2003")) // 1e6) == {2022}


@pytest.mark.parametrize("end", ["2021-01-02", "2021-12-01"])
def test_less_than_a_year_is_refused(end):
    with pytest.raises(InputError, match="no whole year"):
        laid(("2021-01-01", end), ("2001", "2003"))


def test_prices_that_span_the_flow_but_are_mostly_missing_are_refused():
    times = hours("2021-01", "2021-03")
    values = stamp(times)
    values[200:-200] = np.nan
    with pytest.raises(InputError, match="no whole year"):
        lay_prices(times, values, times)
    with pytest.raises(InputError, match="no prices"):
        lay_prices(times, values * np.nan, times)


TARIFF = [
    {"price": 0.2, "months": [12, 1], "hours": [17, 20], "days": "weekdays"},
    {"price": 0.04, "hours": [22, 6]},
    {"price": 0.06, "days": "weekends"},
    {"price": 0.1},
]


def test_the_first_matching_period_wins():
    def plain(t):
        if t.month in (12, 1) and t.hour in (17, 18, 19) and t.weekday() < 5:
            return 0.2
        if t.hour in (22, 23, 0, 1, 2, 3, 4, 5):
            return 0.04
        return 0.06 if t.weekday() >= 5 else 0.1

    times = hours("1969-06", "1970-06")
    assert check_tariff(TARIFF) == []
    assert tariff_prices(TARIFF, times).tolist() == [plain(t) for t in times.tolist()]


@pytest.mark.parametrize(("span", "count"), [([0, 24], 24), ([22, 24], 2), ([22, 0], 2), ([0, 1], 1)])
def test_hours_at_midnight(span, count):
    periods = [{"price": 1, "hours": span}, {"price": 0}]
    assert tariff_prices(periods, hours("2021-01-01", "2021-01-02")).sum() == count


def test_an_hour_without_a_period_is_named():
    assert "06:00 on weekdays in month 1" in check_tariff(TARIFF[:3])[0]
    with pytest.raises(InputError, match="06:00 on weekdays in month 3"):
        tariff_prices(TARIFF[:3], hours("2021-03", "2021-04"))


@pytest.mark.parametrize(
    ("periods", "words"),
    [
        ([], "[[economics.tariff]]"),
        ({"price": 1}, "[[economics.tariff]]"),
        ([0.1], "[[economics.tariff]]"),
        ([{}], "price is missing"),
        ([{"price": "0.1"}], "Give a number"),
        ([{"price": True}], "Give a number"),
        ([{"price": float("nan")}], "Give a number"),
        (
            [{"price": 1}, {"price": 1, "month": [1]}],
            "period 2: 'month' is not a key. Did you mean 'months'?",
        ),
        ([{"price": 1, "months": 1}], "List months"),
        ([{"price": 1, "months": [0]}], "List months"),
        ([{"price": 1, "months": []}], "List months"),
        ([{"price": 1, "hours": [7, 7]}], "[from, to]"),
        ([{"price": 1, "hours": [7.5, 9]}], "[from, to]"),
        ([{"price": 1, "hours": [7, 8, 9]}], "[from, to]"),
        ([{"price": 1, "hours": [[7, 9], [17, 20]]}], "[from, to]"),
        ([{"price": 1, "days": ["weekdays"]}], "'weekdays' or 'weekends'"),
    ],
)
def test_faults_are_reported(periods, words):
    (problem,) = check_tariff(periods)
    assert words in problem
    with pytest.raises(InputError):
        tariff_prices(periods, hours("2021-01", "2021-02"))
