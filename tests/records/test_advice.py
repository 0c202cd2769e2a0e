"""Stacked series and tables that are not recognised, in synthetic files. Each test follows the advice."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rorx.cli import run
from rorx.errors import InputError, RorxWarning
from rorx.records.prices import read_prices
from rorx.study.sources import read_price_file, read_records
from rorx.study.values import Problems

pytestmark = pytest.mark.usefixtures("either_length")

DAYS = pd.date_range("2004-01-25", periods=30)
FLOWS = [2 + 0.25 * (i * 7 % 11) for i in range(30)]


def rows(form, *head, factor=1):
    cells = enumerate(zip(DAYS, FLOWS, strict=True))
    return [*head, *(form.format(d=d.date(), q=q * factor, n=n) for n, (d, q) in cells)]


def assert_same(record):
    np.testing.assert_array_equal(record.times, DAYS)
    assert record.values.tolist() == FLOWS


def stack(head, *forms):
    """The first series is the right one."""
    return [head, *(line for n, form in enumerate(forms, 1) for line in rows(form, factor=n))]


STACKS = {
    "'paikka' holds 'Yla', 'Ala'": stack("paikka,date,cms", "Yla,{d},{q}", "Ala,{d},{q}"),
    "'member' holds '1', '2', '3'": stack("date,member,cms", "{d},1,{q}", "{d},2,{q}", "{d},3,{q}"),
    "'column 1' holds '4711', '4712'": stack("", "4711,{d},{q}", "4712,{d},{q}"),
    "'lat' holds '46.25', '46.75'": stack("date,lat,lon,cms", "{d},46.25,9.5,{q}", "{d},46.75,9.5,{q}"),
    "'a' holds 'A, up', 'B'; 'b' holds 'obs', 'sim'": stack(
        "a,b,date,cms", '"A, up",obs,{d},{q}', '"A, up",sim,{d},{q}', "B,obs,{d},{q}", "B,sim,{d},{q}"
    ),
}


@pytest.mark.parametrize("listed", STACKS)
def test_any_column_that_tells_repeated_times_apart_is_listed(read, write, listed):
    path = write(STACKS[listed])
    with pytest.raises(InputError, match=listed) as caught:
        read(path)
    assert_same(read(path, where=re.search(r'Set where .* "(.*)"', str(caught.value))[1]))


@pytest.mark.parametrize(
    "options",
    [
        {"where": {"a": "a, UP", "b": "obs"}},
        {"where": "b=obs; a=A, up"},
        {"station": "A, up", "where": "obs"},
    ],
)
def test_ways_to_choose_by_several_columns(read, write, options):
    assert_same(read(write(list(STACKS.values())[-1]), **options))


def test_a_flag_on_an_overlap_is_not_offered_as_a_series(read, write):
    text = [*rows("{d},{q},A", "date,cms,status")[:20], *rows("{d},{q},P", factor=2)[17:]]
    with pytest.raises(InputError, match="Keep one value for each time"):
        read(write(text))


def test_a_station_is_not_looked_for_among_the_flows(read, write):
    with pytest.raises(InputError, match="no station '2'"):
        read(write(rows("{d},{q:.0f}", "date,x")), station="2")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"where": "paikka=Keski"}, "'paikka' holds 'Yla', 'Ala'"),
        ({"where": "Keski"}, "'paikka' holds 'Yla', 'Ala'"),
        ({"where": "place=Yla"}, "no column 'place'"),
        ({"where": "paikka="}, "one value for each column"),
        ({"where": {"paikka": ["Yla", "Ala"]}}, "one value for each column"),
        ({"header_line": -1}, "not a line"),
        ({"header_line": 99}, "nothing stands below line 99"),
        ({"date_column": "paikka"}, "date_column gives 'Yla', which is not a date"),
    ],
)
def test_bad_options(read, write, options, reason):
    with pytest.raises(InputError, match=reason):
        read(write(next(iter(STACKS.values()))), **options)


@pytest.mark.parametrize("lines", [rows("{d},412.5,{q}"), rows("{d},{q},860,3", "date,Mill Brook,z,kind")])
def test_a_constant_column_is_not_the_flow(read, write, lines):
    assert_same(read(write(lines)))


def test_a_constant_is_not_read_for_want_of_a_flow(read, write):
    with pytest.raises(InputError, match="water level"):
        read(write(rows("{d},412.5,{q}", "date,x,stage")))
    path = write(rows("{d},1.5", "date,flow (m3/s)"))
    assert "one value throughout" in read(path).warnings[0]
    assert not read(path, column="flow").warnings
    assert "'obs flow' has one" in read(write(rows("{d},-999,{q}", "date,obs flow,sim flow"))).warnings[0]


RATING = ["Rating", "date,stage,flow", *(f"2003-0{m}-15,0.{m},{m}.5" for m in range(1, 5))]
OUTRIGHT = [
    ([*RATING, *rows("{d},{q}", "date,cms")], {"header_line": 7}),
    ([*RATING, *rows("{d} {q}", "The record")], {"header_line": "7"}),
    ([*RATING, *rows("{d};{q}", "date;x", ";m3/s")], {"header_line": 7}),
    (rows("{d},{q}"), {"header_line": 0}),
    (rows("20{n:02}-01-01,{d},{q}", "issued,valid,cms"), {"date_column": "valid"}),
    (rows("{d.day},{q},{d.year},{d.month}", "pv,cms,v,kk"), {"date_column": "v,kk,pv"}),
    (rows("{d:%y,%m,%d},{q}", "yy,month,day,cms"), {"date_column": "1,2,3", "date_format": "%y %m %d"}),
    (rows("{d:%Y%j},{q}", "key,cms"), {"date_column": "key", "date_format": "%Y%j"}),
    (rows("{d:%Y%m%d},{q}", "pvm,cms"), {"date_column": 1}),
]


@pytest.mark.parametrize(("lines", "options"), OUTRIGHT)
def test_saying_outright_where_things_are(read, write, lines, options):
    assert_same(read(write(lines), **options))


def test_dates_that_are_not_recognised_are_not_passed_over_in_silence(read, write):
    record = read(write(rows("{d:%Y%m%d},{q}", "pvm,cms")))
    assert "'pvm' rises like a time" in record.warnings[0]


def test_a_place_in_a_grid(read):
    values = np.multiply.outer(FLOWS, [[3, 2], [1, 4]])
    array = xr.DataArray(values, {"time": DAYS, "lat": [46.25, 46.75], "lon": [9.0, 9.5]})
    with pytest.raises(InputError, match=r'such as "lat=46\.25, lon=9\.0"'):
        read(array)
    assert_same(read(array, where="lat=46.75, lon=9.0"))


def market():
    hours = pd.date_range("2023-01-01", periods=30, freq="h")
    series = [("N1", "LMP", 1), ("N1", "LOSS", 0.1), ("N2", "LMP", 2), ("N2", "LOSS", 0.2)]
    body = [
        f"{t},{node},{kind},{k * (n + 10)},USD/MWh" for n, t in enumerate(hours) for node, kind, k in series
    ]
    return ["Synthetic", "start,pnode,item,value,measure", *body]


def test_the_options_are_keys_of_a_study(write):
    problems = Problems()
    flow = write(["Synthetic", *next(iter(STACKS.values()))])
    keys = {"where": {"paikka": "Yla"}, "header_line": 2, "date_column": 2}
    assert_same(read_records({"file": flow.name} | keys, flow.parent, problems)["flow"])
    path = write(market(), "prices.csv")
    with pytest.raises(InputError, match=r'price_where .* "pnode=N1, item=LMP"'):
        read_prices(path)
    keys = {"price_where": "pnode=N1, item=LMP", "price_header_line": 2, "price_date_column": "start"}
    prices = read_price_file({"price_file": path.name} | keys, path.parent, problems)
    np.testing.assert_allclose(prices.values * 1000, np.arange(30) + 10)


def test_another_currency_than_the_files_warns(write):
    with pytest.warns(RorxWarning, match="says USD, but is read as EUR"):
        read_prices(write(market()), where="pnode=N1, item=LMP", unit="EUR/MWh")


def test_the_options_are_flags_of_the_command(write, capsys):
    path = write(["Synthetic", *next(iter(STACKS.values()))])
    flags = ["--where", "paikka=Yla", "--header-line", "2", "--date-column", "date", "--json"]
    assert run(["flow", str(path), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["mean"] == pytest.approx(np.mean(FLOWS))
