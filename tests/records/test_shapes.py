"""Synthetic wide tables and workbooks. Each flow spells its own date, so a misplaced one shows."""

import calendar

import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError
from rorx.records.prices import read_prices

pytestmark = pytest.mark.usefixtures("either_length")

NAMES = {
    "English": list(calendar.month_abbr)[1:],
    "Spanish": "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC".split(),  # noqa: SIM905
    "German": "Jan. Feb. März Apr. Mai Juni Juli Aug. Sept. Okt. Nov. Dez.".split(),  # noqa: SIM905
    "Russian": "янв фев мар апр май июн июл авг сен окт ноя дек".split(),  # noqa: SIM905
    "Roman": "I II III IV V VI VII VIII IX X XI XII".split(),  # noqa: SIM905
    "numbers": [str(m) for m in range(1, 13)],
    "Japanese": [f"{m}月" for m in range(1, 13)],
}
HEADS = NAMES | {"initials": list("JFMAMJJASOND"), "stems": [f"Q{m:02}" for m in range(1, 13)]}


def flow(year, month, day=1):
    return year - 2000 + month / 100 + day * 7 % 32 / 10000


def cell(year, month, day=1, absent=""):
    return f"{flow(year, month, day):.4f}" if day <= calendar.monthrange(year, month)[1] else absent


def months(label, first):
    """The years and months of a year that is named after the calendar year holding most of it."""
    start = label - (first > 6)
    return [(start + (first + n > 12), (first + n - 1) % 12 + 1) for n in range(12)]


def assert_dated(record, first, last, step="D"):
    days = pd.date_range(first, last, freq=step)
    np.testing.assert_array_equal(record.times, days)
    np.testing.assert_allclose(record.values, flow(days.year, days.month, days.day))


def text(table, mark=","):
    return [mark.join(map(str, row)) for row in table]


@pytest.mark.parametrize("names", HEADS)
@pytest.mark.parametrize(("first", "mark"), [(1, ","), (10, ";"), (4, "\t"), (11, "  ")])
def test_year_by_month(read, write, names, first, mark):
    head = ["Year", *(HEADS[names][m - 1] for _, m in months(2011, first)), "Annual"]
    body = [[y, *(cell(*when) for when in months(y, first)), 99] for y in (2011, 2012, 2013)]
    record = read(write(["Flow in m3/s", *text([head, *body, ["Mean", *[50] * 13]], mark)]))
    start = pd.Timestamp(*months(2011, first)[0], 1)
    assert_dated(record, start, start + pd.DateOffset(months=35), "MS")
    assert len(record.warnings) == (first != 1)


@pytest.mark.parametrize("form", ["{0}/{2}", "{0}-{2}", "{0}-{1}"])
@pytest.mark.parametrize("first", [10, 6])
def test_water_years_written_as_two_need_no_warning(read, write, form, first):
    head = ["Año hidrológico", *(NAMES["Spanish"][m - 1] for _, m in months(2011, first))]
    body = [
        [form.format(y, y + 1, y - 1999), *(cell(*when) for when in months(y + (first > 6), first))]
        for y in (2010, 2011)
    ]
    record = read(write(text([head, *body], " ")), unit="m3/s")
    assert_dated(record, f"2010-{first}-01", f"2012-{first - 1}-01", "MS")
    assert not record.warnings


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("first", [1, 10])
def test_month_by_year(read, write, names, first):
    body = [
        [NAMES[names][months(2011, first)[n][1] - 1], *(cell(*months(y, first)[n]) for y in (2011, 2012))]
        for n in range(12)
    ]
    start = pd.Timestamp(*months(2011, first)[0], 1)
    assert_dated(read(write(text([["", 2011, 2012], *body]))), start, start + pd.DateOffset(months=23), "MS")


def day_by_month(year, names="English", first=1, absent=""):
    head = ["Day", *(HEADS[names][m - 1] for _, m in months(year, first))]
    body = [[day, *(cell(y, m, day, absent) for y, m in months(year, first))] for day in range(1, 32)]
    return [head, *body, ["Mean", *[50] * 12], ["Max", *[2015] * 12]]


@pytest.mark.parametrize("title", ["{}", "Year: {}", "Daily mean discharge {}", "Jahr,{}", "{}年"])
@pytest.mark.parametrize(
    ("names", "mark", "absent"), [("English", " ", ""), ("Roman", ";", "-"), ("numbers", ",", -999)]
)
def test_yearbooks_of_day_by_month(read, write, title, names, mark, absent):
    lines = ["Station 2007, printed 2024-03-01", "Unit: m3/s"]
    for year in (2011, 2012):
        lines += ["", title.format(year), *text(day_by_month(year, names, absent=absent), mark)]
    record = read(write(lines))
    assert_dated(record, "2011-01-01", "2012-12-31")
    assert not record.warnings


@pytest.mark.parametrize("label", [2012, 2011])
def test_a_leap_day_shows_how_a_water_year_is_named(read, write, label):
    record = read(write([f"Water year {label}", *text(day_by_month(2012, first=10))]), unit="m3/s")
    assert_dated(record, "2011-10-01", "2012-09-30")
    assert not record.warnings


def test_a_table_without_its_year_asks_for_it(read, write):
    with pytest.raises(InputError, match="Write it alone on a line above"):
        read(write(text(day_by_month(2011))))
    assert_dated(read(write(["2011", *text(day_by_month(2011))])), "2011-01-01", "2011-12-31")
    assert_dated(read(write(text(day_by_month(2011)), "weir_2011.csv")), "2011-01-01", "2011-12-31")


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize(("day", "first", "mark"), [("{}", 1, " "), ("D{:02}", 10, ","), ("{}.", 1, ";")])
def test_month_by_day(read, write, names, day, first, mark):
    head = ["year", "month", *map(day.format, range(1, 32))]
    body = [
        [label if n == 0 or mark == " " else "", NAMES[names][m - 1], *(cell(y, m, d) for d in range(1, 32))]
        for label in (2011, 2012)
        for n, (y, m) in enumerate(months(label, first))
    ]
    record = read(write(text([head, *body], mark)), unit="m3/s")
    start = pd.Timestamp(*months(2011, first)[0], 1)
    assert_dated(record, start, start + pd.Timedelta(days=730))
    assert not record.warnings


@pytest.mark.parametrize(
    ("head", "form"), [("Date", "{:%d-%b}"), ("", "{:%m/%d}"), ("Monat,Tag", "{:%m,%d}")]
)
def test_day_by_year(read, write, head, form):
    days = pd.date_range("2012-01-01", "2012-12-31")
    body = [[form.format(d), *(cell(y, d.month, d.day) for y in (2011, 2012, 2013))] for d in days]
    assert_dated(read(write(text([[head, 2011, 2012, 2013], *body]))), "2011-01-01", "2013-12-31")


def test_stations_stacked_in_a_wide_table(read, write):
    body = [
        [s, y, *(cell(y + more, m) for m in range(1, 13))]
        for s, more in (("A", 9), ("B", 0))
        for y in (2011, 2012)
    ]
    path = write(text([["post", "year", *NAMES["English"]], *body]))
    with pytest.raises(InputError, match="'post' holds 'A', 'B'"):
        read(path)
    assert_dated(read(path, where="post=B"), "2011-01-01", "2012-12-01", "MS")


@pytest.mark.parametrize("count", [12, 24, 31])
def test_numbered_stations_are_not_months_or_days(read, write, count):
    days = pd.date_range("2011-01-01", periods=40)
    body = [[d.date(), *(cell(2010 + n, d.month, d.day) for n in range(1, count + 1))] for d in days]
    path = write(text([["date", *(f"S{n}" for n in range(1, count + 1))], *body]))
    with pytest.raises(InputError, match="Set column to one of 'S1'"):
        read(path)
    assert_dated(read(path, column="S1"), days[0], days[-1])


@pytest.mark.parametrize("head", [None, [f"kuu{c}" for c in "abcdefghijkl"]])
def test_months_that_are_not_named_are_not_offered_as_columns(read, write, head):
    body = [[y, *(cell(y, m) for m in range(1, 13))] for y in (2011, 2012, 2013)]
    with pytest.raises(InputError, match="head them Jan to Dec"):
        read(write(text([["year", *head], *body] if head else body)))
    assert_dated(read(write(text([["year", *NAMES["English"]], *body]))), "2011-01-01", "2013-12-01", "MS")


def test_an_empty_cell_between_blanks_is_not_guessed(read, write):
    table = day_by_month(2011)
    table[5][3] = ""
    with pytest.raises(InputError, match=r"line 7: .* Write NaN"):
        read(write(["2011", *text(table, " ")]))
    table[5][3] = "NaN"
    series = read(write(["2011", *text(table, " ")])).to_series()
    assert series.index[series.isna()].tolist() == [pd.Timestamp("2011-03-05")]


def test_a_yearbook_of_rainfall_is_refused(read, write):
    with pytest.raises(InputError, match="rainfall"):
        read(write(["Rainfall", "2011", *text(day_by_month(2011))]))


@pytest.mark.parametrize("form", ["{e}", "H{e:02}", "{h:02}:00", "{h:02}-{e:02}", "Hour {e}"])
def test_prices_with_a_column_for_each_hour(write, form):
    head = ["date", *(form.format(h=h, e=h + 1) for h in range(24)), "Mean"]
    body = [[f"2023-01-0{d}", *(24 * (d - 1) + h + 0.5 for h in range(24)), 7] for d in (1, 2, 3)]
    prices = read_prices(write(["EUR/MWh", *text([head, *body])]))
    assert prices.times[0] == np.datetime64("2023-01-01")
    np.testing.assert_allclose(prices.values * 1000, np.arange(72) + 0.5)


def book(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    return path


def listed(first, last, unit="m3/s", factor=1):
    days = pd.date_range(first, last)
    return [["date", f"flow ({unit})"], *([d, factor * float(cell(d.year, d.month, d.day))] for d in days)]


def test_a_sheet_for_each_year_in_any_order_and_unit(read, tmp_path):
    sheets = {
        "Read me": [["Synthetic"]],
        "Q 2012": listed("2012-01-01", "2012-01-05", "l/s", 1000),
        "Q 2011": listed("2011-01-01", "2012-01-01"),
    }
    record = read(book(tmp_path / "a.xlsx", sheets))
    assert_dated(record, "2011-01-01", "2012-01-05")
    assert not record.warnings


def test_a_yearbook_on_each_sheet(read, tmp_path):
    sheets = {str(year): day_by_month(year) for year in (2011, 2012)}
    assert_dated(read(book(tmp_path / "a.xlsx", sheets)), "2011-01-01", "2012-12-31")


def test_a_year_that_cannot_be_read_is_not_dropped_in_silence(read, tmp_path):
    sheets = {str(y): listed(f"{y}-01-01", f"{y}-02-20") for y in (2011, 2012, 2013)}
    sheets["2012"][5][0] = "2012-13-45"
    (warning,) = read(book(tmp_path / "a.xlsx", sheets)).warnings
    assert "the sheet '2012' was left out: line 6" in warning


def test_sheets_of_two_stations_are_not_joined(read, tmp_path):
    sheets = {
        f"{name} {y}": listed(f"{y}-01-01", f"{y}-12-31", factor=factor)
        for name, factor in (("Upper", 2), ("Lower", 1))
        for y in (2011, 2012)
    }
    path = book(tmp_path / "a.xlsx", sheets)
    with pytest.raises(InputError, match=r"'upper', 'lower' .* Set station"):
        read(path)
    assert_dated(read(path, station="lower"), "2011-01-01", "2012-12-31")
    with pytest.raises(InputError, match=r"'2019', '2020' .* Set station"):
        read(book(path, dict.fromkeys(("2019", "2020"), sheets["Lower 2011"])))


def test_prices_on_a_sheet_for_each_month(tmp_path):
    hours = pd.date_range("2023-01-31", periods=48, freq="h")
    rows = [[hour, n + 1] for n, hour in enumerate(hours)]
    sheets = {"Jan": [["time", "EUR/MWh"], *rows[:24]], "Feb": [["time", "EUR/MWh"], *rows[24:]]}
    np.testing.assert_allclose(read_prices(book(tmp_path / "a.xlsx", sheets)).values * 1000, range(1, 49))


def test_day_by_dated_month(read, write):
    heads = [(y, m) for y in (2011, 2012) for m in range(1, 13)]
    body = [[day, *(cell(y, m, day) for y, m in heads)] for day in range(1, 32)]
    table = [["Day", *(f"{y}-{m:02}" for y, m in heads)], *body, ["Mean", *[50] * 24]]
    assert_dated(read(write(text(table))), "2011-01-01", "2012-12-31")


def test_day_of_year_by_year(read, write):
    years = [pd.date_range(f"{y}-01-01", f"{y}-12-31") for y in (2011, 2012)]
    cells = [[cell(d.year, d.month, d.day) for d in days] + [""] for days in years]
    table = [["Day", 2011, 2012], *zip(range(1, 367), *cells, strict=False)]
    assert_dated(read(write(text(table))), "2011-01-01", "2012-12-31")


def test_stations_by_date(read, write):
    days = pd.date_range("2011-01-01", periods=20)
    body = [[name, *(cell(year, 1, d.day) for d in days)] for name, year in (("A", 2015), ("B", 2011))]
    path = write(text([["post", *days.date], *body]))
    with pytest.raises(InputError, match="'post' holds 'A', 'B'"):
        read(path)
    assert_dated(read(path, where="post=B"), days[0], days[-1])


@pytest.mark.parametrize("form", ["{e}", "{h:02}:00", "{e:02}:00", "{h:02} - {e:02}"])
def test_prices_with_a_column_for_each_day(write, form):
    body = [[form.format(h=h, e=h + 1), *(24 * d + h + 0.5 for d in range(7))] for h in range(24)]
    head = ["Hour", *(f"{day}.01.2023" for day in range(10, 17))]
    prices = read_prices(write(text([head, *body], ";")), unit="EUR/MWh")
    assert prices.times[0] == np.datetime64("2023-01-10")
    np.testing.assert_allclose(prices.values * 1000, np.arange(168) + 0.5)


def test_a_title_of_two_years_and_estimated_values(read, write):
    table = day_by_month(2013, first=10, absent="---")
    table[3][4] = f"e{table[3][4]}"
    record = read(write(["Discharge in m3/s, water year October 2012 to September 2013", *text(table, " ")]))
    assert_dated(record, "2012-10-01", "2013-09-30")
    assert not record.warnings


def test_one_column_of_an_unknown_wide_table_is_doubted(read, write):
    path = write(["2011", *text([["pv", *"abcdefghijkl"], *day_by_month(2011)[1:32]])])
    with pytest.raises(InputError, match="head them Jan to Dec"):
        read(path)
    assert "read as the whole record" in read(path, column="a").warnings[0]


def test_years_of_two_digits_are_asked_for_in_four(read, write):
    with pytest.raises(InputError, match="gives the year, in four digits"):
        read(
            write(text([["Year", *NAMES["English"]], *([f"{y}/{y + 1}", *[1.5] * 12] for y in (85, 86, 87))]))
        )


def test_months_in_the_order_of_the_alphabet_before_the_year(read, write):
    order = sorted(range(1, 13), key=lambda m: calendar.month_abbr[m])
    body = [[*(cell(y, m) for m in order), y] for y in (2011, 2012)]
    table = [[*(calendar.month_abbr[m] for m in order), "Year"], *body]
    assert_dated(read(write(text(table))), "2011-01-01", "2012-12-01", "MS")


def test_thirty_monthly_series_are_not_days(read, write):
    body = [[2011, m, *(cell(2010 + n, m) for n in range(1, 31))] for m in range(1, 13)]
    path = write(text([["year", "month", *(f"run{n}" for n in range(1, 31))], *body]))
    with pytest.raises(InputError, match="Set column to one of 'run1'"):
        read(path)
    assert_dated(read(path, column="run1"), "2011-01-01", "2011-12-01", "MS")


def test_a_filler_on_29_february_proves_no_leap_year(read, write):
    record = read(write(["2011", *text(day_by_month(2011, first=10, absent=77))]))
    assert_dated(record, "2010-10-01", "2011-09-30")
    assert any("If it starts in 2011" in warning for warning in record.warnings)
