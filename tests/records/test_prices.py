"""Synthetic prices in the layouts of the markets' exports."""

import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.prices import read_prices

pytestmark = pytest.mark.usefixtures("either_length")

PRICES = np.arange(72) * 2.5 - 20  # EUR/MWh, the first of them negative


def export(head, form, start, parts=1, comma=False):
    times = pd.date_range(start, periods=72 * parts + 1, freq=f"{60 // parts}min", tz="UTC").tz_convert("CET")
    values = np.repeat(PRICES, parts) + np.tile(np.arange(parts) - (parts - 1) / 2, 72)
    cells = [f"{v:.2f}".replace(".", "," if comma else ".") for v in values]
    return [head, *(form.format(a=a, b=b, p=p) for a, b, p in zip(times, times[1:], cells, strict=False))]


EXPORTS = {
    "ENTSO-E old": (
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|AT"',
        '"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}","{p}","EUR"', 1, False, None),
    "ENTSO-E new": (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"',
        '"{a:%d/%m/%Y %H:%M:%S (%Z)} - {b:%d/%m/%Y %H:%M:%S}","BZN|NL","Without Sequence","{p}","1"', 4, False, None),
    "SMARD old": (
        "Datum;Uhrzeit;Deutschland/Luxemburg[€/MWh];Österreich[€/MWh]",
        "{a:%d.%m.%Y;%H:%M};1.001,50;{p}", 1, True, "österreich"),
    "SMARD with start and end": (
        "Datum;Anfang;Ende;Österreich [€/MWh] Originalauflösungen", "{a:%d.%m.%Y;%H:%M};{b:%H:%M};{p}", 1, True, None),
    "SMARD new": (
        "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;∅ Anrainer DE/LU [€/MWh]",
        "{a:%d.%m.%Y %H:%M};{b:%d.%m.%Y %H:%M};{p};-", 4, True, "Deutschland/Luxemburg"),
    "SMARD English": (
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions",
        "{a:%b %d, %Y %I:%M %p};{b:%b %d, %Y %I:%M %p};{p}", 1, False, None),
    "table": ("time,price_eur_mwh,volume (MWh)", "{a:%Y-%m-%dT%H:%M%z},{p},100", 2, False, None),
}  # fmt: skip


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("start", ["2025-03-29", "2025-10-25"])
def test_exports_through_the_clock_changes(write, name, start):
    head, form, parts, comma, column = EXPORTS[name]
    prices = read_prices(write(export(head, form, start, parts, comma)), column=column)
    np.testing.assert_array_equal(prices.times, pd.date_range(start, periods=72, freq="h"))
    np.testing.assert_allclose(prices.values, PRICES / 1000, atol=1e-15)
    assert (prices.utc, prices.currency, prices.unit) == (True, "EUR", "EUR/MWh")
    assert prices.layout.startswith(name.split()[0])
    assert prices.zone == {"E": "Europe/Brussels", "S": "Europe/Berlin", "t": None}[name[0]]


def plain(name, *cells):
    return [f"time,{name}", *(f"2024-01-01 {hour:02}:00,{cell}" for hour, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("name", "unit", "cell", "currency"),
    [
        ("price (ct/kWh)", None, 8, None),
        ("price (p/kWh)", None, 8, None),
        ("c€/kWh", None, 8, "EUR"),
        ("Pris (øre/kWh)", None, 8, None),
        ("price_cents_per_kwh", None, 8, None),
        ("USD per kWh", None, 0.08, "USD"),
        ("price ($/MWh)", None, 80, None),
        ("price", "CHF/MWh", 80, "CHF"),
        ("value", "cents/kWh", 8, None),
    ],
)
def test_units(write, name, unit, cell, currency):
    prices = read_prices(write(plain(name, cell, "n/e", cell)), unit=unit)
    np.testing.assert_allclose(prices.values, [0.08, np.nan, 0.08])
    assert (prices.currency, prices.utc, prices.zone) == (currency, False, None)


@pytest.mark.parametrize(
    ("lines", "options", "reason"),
    [
        (plain("price", 80, 90), {}, "Set price_unit"),
        (plain("price (EUR)", 80, 90), {}, "Set price_unit"),
        (plain("price", 80, 90), {"unit": "EUR"}, "price_unit 'EUR'"),
        (plain("DE [€/MWh],FR [€/MWh]", "1,2", "3,4"), {}, "price_column to one of 'DE"),
        (plain("DE [€/MWh]", 1, 2), {"column": "XX"}, "price_column"),
        (plain("flow (m3/s)", 1, 2), {}, "no column of prices"),
        (["time,EUR/MWh", "01/02/2024 00:00,1", "01/02/2024 01:00,2"], {}, "price_date_format"),
        (["date,EUR/MWh", "2024-01-01,1", "2024-01-02,2"], {}, "1 day apart"),
        (["EUR/MWh", "1", "2"], {}, "need a date"),
    ],
)
def test_refusals(write, lines, options, reason):
    with pytest.raises(InputError, match=reason):
        read_prices(write(lines), **options)


def test_stacked_zones_and_auctions(write):
    series = [("BZN|AT", 1, 50), ("BZN|AT", 2, 60), ("BZN|DE-LU", 1, 70)]
    body = [f"2024-01-01 0{h}:00,{area},Sequence Sequence {n},{p}" for h in (0, 1) for area, n, p in series]
    path = write(["MTU (UTC),Area,Sequence,Day-ahead Price (EUR/MWh)", *body])
    with pytest.raises(InputError, match="price_where"):
        read_prices(path)
    assert read_prices(path, column="AT").values.tolist() == [0.05, 0.05]


def test_an_unlikely_level_is_doubted(write):
    with pytest.warns(RorxWarning, match="average 85 EUR a kWh"):
        read_prices(write(plain("price", 80, 90)), unit="EUR/kWh")


def test_market_hours_on_the_day_of_25(write):
    body = [
        f"2024-10-{day},{hour},{hour}"
        for day, n in ((26, 24), (27, 25), (28, 24))
        for hour in range(1, n + 1)
    ]
    prices = read_prices(write(["date,hour,EUR/MWh", *body]))
    assert (prices.values[24:49] * 1000).round(6).tolist() == [1, 2, 3.5, *range(5, 26), 1]
