"""Units of any make, wherever a synthetic file states them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rorx.errors import InputError

pytestmark = pytest.mark.usefixtures("either_length")

CFS, GALLON, ACRE_FOOT = 0.028316846592, 0.003785411784, 1233.48183754752
DAYS = pd.date_range("2004-01-25", periods=12)
FLOWS = np.array([2 + 0.25 * (i * 7 % 11) for i in range(12)])


def rows(form, *head):
    return [
        *head,
        *(form.format(d=d.date(), q=q, n=n) for n, (d, q) in enumerate(zip(DAYS, FLOWS, strict=True))),
    ]


RATES = {
    "kcfs": 1000 * CFS, "thousand cfs": 1000 * CFS, "1000 m3/d": 1 / 86.4, "10³ m³/day": 1 / 86.4,
    "10^6 m3/d": 1e6 / 86400, "Mio. m³/Tag": 1e6 / 86400, "hm³/día": 1e6 / 86400, "dam3/d": 1 / 86.4,
    "10-3 m3/s": 1e-3, "km3/yr": 1e9 / 31557600, "m3/a": 1 / 31557600, "GL/day": 1e6 / 86400, "kL/h": 1 / 3600,
    "MGD": 1e6 * GALLON / 86400, "million gallons per day": 1e6 * GALLON / 86400, "gpm": GALLON / 60,
    "imperial MGD": 4546.09 / 86400, "acre-feet": ACRE_FOOT / 86400, "ac-ft/day": ACRE_FOOT / 86400,
    "AF": ACRE_FOOT / 86400, "thousand acre-feet": ACRE_FOOT / 86.4, "million m3": 1e6 / 86400,
    "litros por segundo": 1e-3, "м³/с": 1, "m<sup>3</sup>/s": 1, "cu. ft./sec": CFS, "lts/seg": 1e-3,
}  # fmt: skip
DEPTHS = {  # on 100 km²
    "kg m-2 s-1": 1e5, "kg/m2/s": 1e5, "kg m**-2 s**-1": 1e5, "mm s-1": 1e5, "kg/m²/day": 1e5 / 86400,
    "in/day": 2.54e6 / 86400, "inches": 2.54e6 / 86400, "l s-1 km-2": 0.1, "l/s/ha": 10, "m d-1": 1e8 / 86400,
    "cfs/mi2": CFS * 100 / 2.589988110336,
}  # fmt: skip


@pytest.mark.parametrize("unit", RATES | DEPTHS)
def test_prefixes_and_compounds(read, write, unit):
    record = read(
        write(rows("{d};{q}", f"date;flow ({unit})")), catchment_area=100 if unit in DEPTHS else None
    )
    np.testing.assert_allclose(record.values, FLOWS * (RATES | DEPTHS)[unit], rtol=1e-12)
    assert not record.warnings


@pytest.mark.parametrize("name", ["Aportación (hm³/mes)", "flow in hm³ a month", "Q [10^6 m3 per month]"])
def test_monthly_volumes(read, write, name):
    record = read(write([f"month;{name}", "2004-01;2.6784", "2004-02;5.0112"]))
    assert (record.values.round(12).tolist(), record.warnings) == ([1, 2], ())


def test_a_volume_without_a_time_is_a_total_with_a_warning(read, write):
    path = write(["month,flow (ML)", "2004-01,2678.4", "2004-02,5011.2"])
    assert 'such as "ML/month"' in read(path).warnings[0]
    for record in (read(path), read(path, unit="ML/month")):
        np.testing.assert_allclose(record.values, [1, 2])
    assert not record.warnings


PLACES = {
    "a column of any name": rows("{d},{q},A,ft3/s", "time,value,approval,measurement_unit"),
    "a column before the values": rows("cfs,{d},{q}", "misura,time,value"),
    "a column without a name": rows("ft^3/s,{d},{q}"),
    "on the first row only": ["date,flow,x,u", *rows("{d},{q},A,cfs")[:1], *rows("{d},{q},A,")[1:]],
    "a label": rows('{d},"Discharge, cubic feet per second",{q}', "time,series,value"),
    "stacked labels": [*rows("{d},Stage [ft],1.{n}", "time,what,value"), *rows("{d},Flow [cfs],{q}")],
    "stacked units": [*rows("{d},1.{n},ft", "time,value,measurement_unit"), *rows("{d},{q},ft3/s")],
    "beside the unit of rain": rows("{d},{n}.5,mm/day,{q},A,cfs", "date,rain,u1,flow,flag,u2"),
    "packed fields": rows("{d} {q}", "#SANR7;*;CNAMEQ;*;CUNITcfs;*;"),
    "pairs": rows("{d},{q}", "# site=7; DataUnits=cfs; step=1d"),
    "a key of several words": rows("{d},{q}", "# Value units: ft^3/s", "date,value"),
    "a title": rows("{d},{q}", "Mill Brook (cfs)", "date,value"),
    "a title beside the rain": rows("{d},{q}", "Rainfall 800 mm/a", "Flow in cfs", "date,value"),
    "a row of units": rows("{d},{n}.5,{q}", "TIME,temp,out", "units,degrees,cfs"),
    "a row of units with odd ones": rows("{d},{n}.5,{q}", "date,battery,out", ",volts,cfs"),
    "three rows of names": rows("{d},{n},{q}", "TOA5,logger", "TIMESTAMP,RECORD,out", "TS,RN,cfs", ",,Avg"),
    "a comment between the rows": [*rows("{d},{q}", "date,flow")[:3], "# in cfs", *rows("{d},{q}")[2:]],
}


@pytest.mark.parametrize("lines", PLACES.values(), ids=PLACES)
def test_places_of_the_unit(read, write, lines):
    record = read(write(lines))
    np.testing.assert_allclose(record.values, FLOWS * CFS)
    assert not record.warnings


@pytest.mark.parametrize(
    ("lines", "named"),
    [
        (rows("{d},{q},l/s", "date,flow (m3/s),unit"), "'l/s' leaves that in doubt"),
        (rows("{d},{q}", "Flows in cfs", "date,flow (m3/s)"), "'Flows in cfs' leaves that in doubt"),
        (rows("{d},{q}", "Design flow 500 l/s", "date,flow"), "'Design flow 500 l/s' leaves that in doubt"),
        (rows("{d},{q}", "Values x 1000", "date,flow (m3/s)"), "'Values x 1000' leaves that in doubt"),
        ([*rows("{d},{q}", "Unit: cfs")[:6], "# Unit: m3/s", *rows("{d},{q}")[5:]], "'# Unit: m3/s' leaves"),
        (rows("{d},{q},A,quinaria", "date,flow,flag,flow_unit"), "'quinaria' may name one"),
        (rows("{d},{q}", "Measured in buckets/day", "date,flow"), "'Measured in buckets/day' may name one"),
    ],
)
def test_text_that_was_not_used_is_named_until_unit_is_set(read, write, lines, named):
    record = read(write(lines))
    assert named in record.warnings[0]
    assert not read(write(lines), unit=record.unit).warnings


@pytest.mark.parametrize(
    "lines",
    [
        rows("{d},Water level,{q}", "time,measurement,value"),
        rows("{d},{q},A,ft", "time,value,approval,measurement_unit"),
        rows("{d} {q}", "#CNAMEW|*|CUNITcm|*|"),
        rows("{d},{q}", "date,value [m]"),
        rows("{d},stage,{q}", "date,parameter,value"),
    ],
)
def test_another_quantity_stops_the_read_unless_column_and_unit_are_set(read, write, lines):
    with pytest.raises(InputError, match="discharge"):
        read(write(lines))
    column = "value" if "value" in lines[0] else "2"
    record = read(write(lines), column=column, unit="l/s")
    np.testing.assert_allclose(record.values, FLOWS / 1000)
    assert record.warnings


@pytest.mark.parametrize(("said", "unit"), [("kg/s", "l/s"), ("ML", "m3/s"), ("kcfs", "cfs")])
def test_overruling_always_warns(read, write, said, unit):
    assert (
        "because unit says so" in read(write(rows("{d},{q}", f"date,flow ({said})")), unit=unit).warnings[0]
    )


def test_another_spelling_overrules_nothing(read, write):
    assert not read(write(rows("{d},{q}", "date,flow (1000 m3/d)")), unit="ML/day").warnings


@pytest.mark.parametrize("attrs", [{"Units": "cfs"}, {"long_name": "Discharge in cfs"}])
def test_attributes_of_an_array(read, attrs):
    np.testing.assert_allclose(read(xr.DataArray(FLOWS, {"time": DAYS}, attrs=attrs)).values, FLOWS * CFS)


@pytest.mark.parametrize(("name", "text"), [("place", "Rain Creek"), ("town", "Price"), ("iso", "CM")])
def test_a_name_is_not_a_quantity(read, write, name, text):
    np.testing.assert_array_equal(read(write(rows(text + ",{d},{q}", f"{name},date,value"))).values, FLOWS)


def test_litres_with_three_decimals_may_be_thousands(read, write):
    assert "If it marks thousands" in read(write(rows("{d};{q:.3f}", "date;l/s"))).warnings[0]
