"""Real exports, which are not part of the repository."""

import csv
from pathlib import Path

import numpy as np
import pytest

from rorx.errors import InputError
from rorx.records.flow import read_flow
from rorx.records.prices import read_prices

FOLDER = Path(__file__).parents[3] / "shared" / "gauges"
LIST = FOLDER / "expected.csv"
ROWS = list(csv.DictReader(LIST.read_text("utf-8").splitlines())) if LIST.exists() else []
FLOWS = [row for row in ROWS if not row["file"].startswith(("price", "notflow"))]

pytestmark = [
    pytest.mark.skipif(not ROWS, reason="the agency exports are absent"),
    pytest.mark.filterwarnings("ignore:numpy.ndarray size changed"),
]


@pytest.mark.parametrize("row", FLOWS, ids=lambda row: row["file"])
def test_flow_files(row, recwarn):
    record = read_flow(FOLDER / row["file"], unit=row["options"].removeprefix("--unit ") or None)
    assert record.values_read == int(row["valid"])
    assert bool(record.warnings) == (row["unit"] == "mm/day" or "assumed" in row["quirks"])
    if row["mean_m3s"]:
        assert record.mean_read == pytest.approx(float(row["mean_m3s"]), rel=1e-4)
        assert record.unit == row["unit"]
    if row["first_time"]:
        assert list(record.times[[0, -1]]) == [np.datetime64(row[key]) for key in ("first_time", "last_time")]
        assert record.step_seconds == {"1d": 86400, "15min": 900}[row["step"]]
    else:
        assert record.kind == ("duration" if row["step"] == "ranked" else "undated")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("notflow-hydroportail__luchon-stage.csv", "water level"),
        ("price-entsoe__fi-2021.csv", "a price"),
        ("price-smard__2018-2019.csv", "a price"),
    ],
)
@pytest.mark.parametrize("unit", [None, "m3/s"])
def test_other_quantities_are_refused(name, reason, unit):
    with pytest.raises(InputError, match=reason):
        read_flow(FOLDER / name, unit=unit)


@pytest.mark.parametrize(
    ("name", "column", "count", "mean", "first"),
    [
        ("price-entsoe__fi-2021.csv", None, 8760, 72.3419, "2020-12-31T23:00"),
        ("price-smard__2018-2019.csv", "Germany/Luxembourg", 10969, 40.6732, "2017-12-31T23:00"),
    ],
)
def test_price_files(name, column, count, mean, first):
    prices = read_prices(FOLDER / name, column=column)
    assert np.isfinite(prices.values).sum() == count
    assert np.nanmean(prices.values) == pytest.approx(mean / 1000, rel=1e-5)
    assert (prices.times[0], prices.utc, prices.currency) == (np.datetime64(first), True, "EUR")
