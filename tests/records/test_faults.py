"""Synthetic files of the kinds that are easy to misread. The right answers are in faults/expected.csv."""

import csv
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.flow import read_flow
from rorx.records.prices import read_prices

pytestmark = [
    pytest.mark.usefixtures("either_length"),
    pytest.mark.filterwarnings("ignore:numpy.ndarray size changed"),
]

FOLDER = Path(__file__).parent / "faults"
ROWS = {row["file"]: row for row in csv.DictReader((FOLDER / "expected.csv").read_text("utf-8").splitlines())}
DAMAGED = ("07_swapped_rows.csv", "08_stretch_low.csv", "price_10_zero_tail.csv")
# All that each file may warn of.
DOUBTS = {
    "06_imgw_one_month.csv": ["water years", "m³/s is assumed"],
    "07_swapped_rows.csv": ["swapped on days 1 to 12, .* 132 rows"],
    "08_stretch_low.csv": [
        r"at 2020-02-05 the flows fall by a factor of about (9\d0|1,[01]00), .* 60 days later"
    ],
    "13_october_table.csv": ["water years, and 2011 is read as starting in October 2010"],
    "15_mlit_daily.dat": ["m³/s is assumed"],
    "22_ideam_two_stations.csv": ["m³/s is assumed"],
    "price_10_zero_tail.csv": ["168 hours in a row .* exactly zero, from 2023-01-15, up to the end"],
}


def as_listed(name, **more):
    typed = shlex.split(ROWS[name]["options"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RorxWarning)
        if name.startswith("price"):
            return read_prices(
                FOLDER / name, **dict(t.removeprefix("price_").split("=") for t in typed), **more
            )
        options = {k[2:].replace("-", "_"): v for k, v in zip(typed[::2], typed[1::2], strict=True)}
        return read_flow(FOLDER / name, **{k: float(v) if "area" in k else v for k, v in options.items()})


@pytest.mark.parametrize("name", ROWS)
def test_each_file_gives_what_it_should(name):
    record = as_listed(name, **({"where": "LMP_TYPE=LMP"} if "components" in name else {}))
    doubts, should = DOUBTS.get(name, []), ROWS[name]["should"]
    assert len(record.warnings) == len(doubts)
    assert all(re.search(doubt, said) for doubt, said in zip(doubts, record.warnings, strict=True))
    if name not in DAMAGED:
        count, mean = re.search(r"(\d+) (?:values|hours), mean ([\d.]+)", should).groups()
        assert np.isfinite(record.values).sum() == int(count)
        assert np.nanmean(record.values) == pytest.approx(float(mean), rel=5e-6)
    if period := re.search(r"(\d{4}-\d\d-\d\d) to (\d{4}-\d\d-\d\d)", should):
        assert list(record.times[[0, -1]]) == list(map(np.datetime64, period.groups()))


def test_swapped_days_are_put_back_in_the_order_of_the_file():
    lines = (FOLDER / DAMAGED[0]).read_text().splitlines()[1:]
    record = as_listed(DAMAGED[0])
    assert record.values.tolist() == [float(line.split(",")[1]) for line in lines]
    assert record.mean_read == pytest.approx(3.43321, rel=5e-6)


def test_what_the_notes_and_steps_say():
    assert as_listed("16_gauge.uvf").step_seconds == 900
    assert "360 days" in as_listed("25_calendar_360.nc").notes[0]


def test_choices_are_listed():
    with pytest.raises(InputError, match="Set station to one of '10000001', '10000002'"):
        read_flow(FOLDER / "22_ideam_two_stations.csv")
    with pytest.raises(InputError, match=r"""'LMP', 'MCE', 'MCL'\. Set price_where .* "LMP_TYPE=LMP\""""):
        as_listed("price_19_components.csv")


def test_a_zone_and_a_column_together():
    path = FOLDER / "price_18_zones_and_currencies.csv"
    prices = read_prices(path, where="DK1", column="SpotPriceEUR", unit="EUR/MWh")
    assert prices.values.mean() == pytest.approx(0.0700061, rel=5e-6)


def test_overruling_a_compound_unit_warns():
    with pytest.warns(RorxWarning, match="but is read in mm/day"):
        read_flow(FOLDER / "11_model_runoff.nc", unit="mm/day", catchment_area=86.4)


@pytest.mark.parametrize(("name", "column"), [("13_october_table.csv", "Oct"), ("15_mlit_daily.dat", "2")])
def test_one_month_or_day_is_not_a_record(name, column):
    with pytest.raises(InputError, match="Remove column"):
        read_flow(FOLDER / name, column=column)
