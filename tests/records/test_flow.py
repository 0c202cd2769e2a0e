"""One synthetic record, written in many ways."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError, RorxWarning
from rorx.records.flow import read_flow
from rorx.records.parsing import text

pytestmark = pytest.mark.usefixtures("either_length")

DAYS = [dt.date(2004, 1, 25) + dt.timedelta(i) for i in range(45)]  # through a leap day
FLOWS = [round(2 + 0.37 * (i * 7 % 11), 2) for i in range(45)]
CFS = 0.028316846592


def rows(form, *head, comma=False, days=DAYS, flows=FLOWS):
    cells = [str(q).replace(".", ",") if comma else q for q in flows]
    serial = [(d - dt.date(1899, 12, 30)).days for d in days]
    lines = zip(days, cells, serial, strict=False)
    return [*head, *(form.format(d=d, q=q, i=i, n=i + 1, s=s) for i, (d, q, s) in enumerate(lines))]


def assert_same(record, factor=1.0):
    assert record.times.tolist() == [dt.datetime(d.year, d.month, d.day) for d in DAYS]
    np.testing.assert_allclose(record.values, np.array(FLOWS) * factor, rtol=1e-12)


CLEAN = rows("{d},{q}", "date,flow")

SPELLINGS = [
    "{d:%d/%m/%Y}", "{d:%m/%d/%Y}", "{d.month}/{d.day}/{d.year}", "{d:%d.%m.%Y}", "{d.day}.{d.month}.{d:%y}",
    "{d:%d-%m-%y}", "{d:%y-%m-%d}", "{d:%Y/%m/%d}", "{d:%Y.%m.%d}", "{d:%Y%m%d}", "{d:%d-%b-%Y}", "{d:%d%b%Y}",
    "{d:%d-%b-%y}", "{d.day} {d:%B %Y}", '"{d:%b} {d.day}, {d.year}"', '"{d:%A, %B %d, %Y}"', "{s}", "{s}.0",
    "{d}T00:00:00Z", "{d} 00:00:00+10:00", "{d}T09:00:00.000-05:00", "{d} 12:00", "{d} 24:00", "{d:%Y%m%d}00",
    "{d:%m/%d/%Y} 12:00:00 AM", "00:00:00 {d:%d/%m/%Y}", "{d.year}年{d.month}月{d.day}日", "{d:%d. %m. %Y}",
]  # fmt: skip


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("head", [["Date,Flow"], []])
def test_date_spellings(write, spelling, head):
    assert_same(read_flow(write(rows(spelling + ",{q}", *head))))


TABLES = {
    "decimal commas": rows("{d:%d.%m.%Y};{q}", "Datum;Abfluss", comma=True),
    "quoted decimal commas": rows('{d},"{q}"', "date,flow", comma=True),
    "blanks and decimal commas": rows("{d:%d.%m.%Y} {q}", comma=True),
    "blanks and a time": rows("{d} 00:00  {q}  A", "date flow (m3/s) flag"),
    "blanks and a commented header": rows("{d} 9.5 {q}", "# made by a logger", "# date rain flow"),
    "blanks and month names": rows("{d:%d %b %Y} {q}"),
    "markdown": rows("| {d} | {q} |", "| date | flow |", "|---|---|"),
    "flow first": rows("{q}\t{d}", "flow\tdate"),
    "titles": rows("{d},{q}", "Mill Brook", "Exported,2024-03-01", "Station,4711", "", "date,flow"),
    "metadata and no header": rows("{d},{q}", "Station:,4711", "From:,2004-01-25"),
    "units row": rows("{d},1.5,{q}", "date,a,b", ",m,m3/s"),
    "group row": rows("{d},1.5,1,{q},1", "Date,Level (Metres),,Discharge (Cumecs),", ",Mean,Qual,Mean,Qual"),
    "footer": [*CLEAN, "", "Total,170.1", "Mean,3.8", "Source: synthetic, 2024"],
    "empty rows": [*CLEAN[:5], "", ",", "  ", "# checked", *CLEAN[5:]],
    "joined files": [*CLEAN[:25], "date,flow", *CLEAN[20:]],
    "newest first": [CLEAN[0], *CLEAN[:0:-1]],
    "parts": rows("{d.year},{d.month},{d.day},{q}", "Year,Month,Day,Q"),
    "parts with names": rows("{d.day};{d:%b};{d.year};{q}", "Tag;Monat;Jahr;Wert"),
    "parts unnamed": rows("{d.year} {d.month} {d.day} {q}"),
    "parts day first": rows("{d.day},{d.month},{d.year},{q}"),
    "day of year": rows("{d.year},{d:%j},{q}", "year,doy,flow"),
    "pandas index": rows("{i},{d},{q}", ",date,value"),
    "pandas series": rows("{d},{q}", ",0"),
    "R row names": rows('"{n}" {d} {q}', '"date" "flow"'),
    "other quantities": rows("{d},1.{n},{n}.5,{q},3", "date,stage (m),rain,Q,quality"),
    "statistics": rows("{d},0.5,{q},99.5", "date,min flow,mean flow,max flow"),
    "flow and its flag": rows("{d},{q},2", "date,discharge,discharge_flag"),
    "quoted lines": rows('"{d},""{q}"""', '"date,""flow"""'),
    "stray quote": ["date,flow,remark", *CLEAN[1:9], CLEAN[9] + ',"6 inch', *CLEAN[10:]],
    "estimated": rows("{d},{q} E", "date,flow"),
    "stacked": [*rows("{d},stage,1.5,m", "date,parameter,value,unit"), *rows("{d},discharge,{q},m³/s")],
    "start and end": rows("{d},{d:%Y-%m-%d} 23:59,{q}", "from,to,flow"),
    "greek": rows("{d:%d/%m/%Y};{q};1,5", "Ημερομηνία;Παροχή;Στάθμη", comma=True),
    "name with a comma": rows("{d},{q}", 'date,"flow, mean"'),
    "river named like a quantity": rows("{d},{q}", "Snow Creek at Price", "date,value"),
    "column named after the river": rows("{d},{q}", "date,Mill Brook"),
    "river named before the flow": rows("{d},{q}", "date,Snow Creek flow"),
    "weekday": rows("{d:%a},{d},{q}", "day,date,flow"),
}


@pytest.mark.parametrize("lines", TABLES.values(), ids=TABLES)
def test_table_forms(write, lines):
    assert_same(read_flow(write(lines)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(write, encoding, end):
    record = read_flow(write(end.join(rows("{d};{q}", "Gewässer", "Datum;Wert [m³/h]")), encoding=encoding))
    assert_same(record, 1 / 3600)


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("Q [m³/s]", 1), ("q_cms", 1), ("flow (m^3 s^-1)", 1), ("Q (m³ s⁻¹)", 1), ("Flow (cumecs)", 1),
        ("Q l/s", 1e-3), ("Q_ls", 1e-3), ("Débit (L/s)", 1e-3), ("flow_cfs", CFS), ("FlowCFS", CFS),
        ("Discharge ft3/s", CFS), ("Discharge (cubic feet per second)", CFS), ("Flow (ML/d)", 1 / 86.4),
        ("Flow (ML)", 1 / 86.4), ("Q (m3/day)", 1 / 86400), ("flow_m3_per_h", 1 / 3600), ("Q_m3h", 1 / 3600),
        ("Flow (l/min)", 1 / 60000), ("flow（l/s）", 1e-3), ("flow (observed)", 1), ("Qcfs", CFS),
    ],
)  # fmt: skip
def test_units_in_the_header(write, name, factor):
    assert_same(read_flow(write(rows("{d},{q}", f"date,{name}"))), factor)


@pytest.mark.parametrize(
    "line", ["Unit: l/s", "# units = litres per second", "Daily flow in l/s", "Einheit;l/s"]
)
def test_units_in_the_preamble(write, line):
    assert_same(read_flow(write([line, *CLEAN])), 1e-3)


@pytest.mark.parametrize(
    "lines",
    [
        rows("{d} {q} l/s"),
        rows("{d},{q},l/s", "date,flow,uom"),
        rows("{d},1.5,m,{q},l/s", "date,stage,unit,flow,unit"),
    ],
)
def test_a_unit_beside_each_value(write, lines):
    assert_same(read_flow(write(lines)), 1e-3)


def test_specific_discharge(write):
    assert_same(read_flow(write(rows("{d},{q}", "date,q [l/(s·km²)]")), catchment_area=2000), 2)


def test_tables_side_by_side(write):
    path = write([*rows("2008-{d:%m-%d},1.5,{d},{q}", "date,upper,date,lower"), "2008-03-10,1.5,,"])
    with pytest.raises(InputError, match=r"side by side.* date_column to 3 and column to 4"):
        read_flow(path, column="lower")
    assert_same(read_flow(path, column="4", date_column="3"))


def test_unit_below_the_table(write):
    assert_same(read_flow(write([*CLEAN, "", "All flows are in cfs."])), CFS)


@pytest.mark.parametrize(
    "name",
    [
        "flow (m3)",
        "log flow",
        "Q (kg/s)",
        "Q (M m3/d)",
        "Q (x1000 m3/d)",
        "Q (m3/s x 1000)",
        "Q (hl/sa)",
    ],
)
def test_a_unit_that_is_not_understood_is_not_taken_for_m3s(write, name):
    with pytest.raises(InputError, match="Set unit"):
        read_flow(write(rows("{d},{q}", f"date,{name}")))


def test_assumed_and_overruled_units_are_said(write):
    assert "m³/s is assumed" in read_flow(write(CLEAN)).warnings[0]
    assert not read_flow(write(CLEAN), unit="m3/s").warnings
    with pytest.warns(RorxWarning, match="says cfs, but is read in l/s"):
        assert_same(read_flow(write(rows("{d},{q}", "date,cfs")), unit="l/s"), 1e-3)


def test_depths_need_an_area(write):
    path = write(rows("{d},9.5,{q}", "date,precipitation (mm/d),runoff (mm/d)"))
    with pytest.raises(InputError, match="catchment_area"):
        read_flow(path)
    assert_same(read_flow(path, catchment_area=172.8), 2)  # 1 mm a day on 86.4 km² is 1 m³/s


def test_monthly_depths_use_the_length_of_each_month(write):
    record = read_flow(write("month,Q (mm/month)\n2004-01,31\n2004-02,58\n2004-04,90\n"), catchment_area=86.4)
    np.testing.assert_allclose(record.values, [1, 2, np.nan, 3])
    assert record.monthly


def test_a_unit_column_may_change(write):
    record = read_flow(write("date,flow,unit\n2001-01-01,1.5,m3/s\n2001-01-02,1600,l/s\n"))
    np.testing.assert_allclose(record.values, [1.5, 1.6])


REFUSED = {
    "is a water level": rows("{d},{q}", "date,stage"),
    "is rainfall": rows("{d},{q}", "date,rainfall (mm/day)"),
    "is in cm": rows("{d},{q}", "date,value [cm]"),
    "values are water level": rows("{d},{q}", "Daily water level", "date,value"),
    "says that the values are": rows("{d},{q}", "Streamflow station 7", "Daily stage (m)", "date,value"),
    "not mean flow": rows("s7-level-i-900-m,{d},{q}", "measure,date,value"),
    "'Flow depth' is a water level": rows("{d},{q}", "date,Flow depth"),
    "is storage volume": rows("{d},{q}", "date,storage"),
    "values are in 'ft'": rows("{d},{q},ft"),
    "values are in 'mm'": rows("{d},{q}", ",mm", "date,value"),
    "'Jan-04' in 'column 1' is not a full date": ["Jan-04,1", "Feb-04,3", "Mar-04,2"],
    "values are in 'cm'": rows("{d},{q}", "Unit: cm"),
    "values are in 'm'": rows("{d},{q},m", "date,value,unit"),
    "'flow_obs', 'flow_sim'": rows("{d},{q},{n}.5", "date,flow_obs,flow_sim"),
    "one of '2', '3'": rows("{d},{q},{n}.5"),
    "one of 'x1'": rows("{d},{q},{n}.5", "date,x1,rain"),
    "'flow' holds no numbers": rows("{d},,{q}", "date,flow,x"),
    "line 2: more cells": rows("{d},{q}", "date,flow", comma=True),
    "line 4: '2004-02-30' is not a valid date": [*CLEAN[:3], "2004-02-30,1", *CLEAN[3:]],
    "line 2: '2004-01-2x' is not a valid date": [CLEAN[0], "2004-01-2x,1", *CLEAN[2:]],
    "line 4: a value has no date": [*CLEAN[:3], ",1", *CLEAN[3:]],
    "2004-01-26 has the value 4.59 on line 3 and 7 on line 47": [*CLEAN, "2004-01-26,7"],
    "a second table": [*CLEAN[:20], "date,flow (l/s)", *CLEAN[20:]],
    "not a full date": rows("{d:%d-%b},{q}", "date,flow"),
    "several stations": [*rows("A,{d},{q}", "station,date,flow"), *rows("B,{d},1.5")],
    "unclear which. Write NaN": [*rows("{d} {q} 1.5", "date flow rain"), "2004-03-10    1.5"],
    "not a plain number": rows("{d},ca. {q}", "date,flow")[:20] + CLEAN[20:],
    "one value a year": ["year,flow", "2001,3", "2002,4", "2003,2.5"],
    "days apart": ["date,flow", "2001-01-01,3", "2002-01-01,4", "2003-01-01,2.5"],
    "'hour' gives no full dates": rows("{n},{q}", "hour,flow"),
    "'month' gives no full dates": rows("4,{d.month},{d.day},{q}", "yy,month,day,flow"),
    "'date' gives no full dates": rows("2004.{n:03},{q}", "date,flow"),
    "only one date": CLEAN[:2],
    "no rows": CLEAN[:1],
    "empty": [""],
    "web page": ["<!DOCTYPE html>", "<p>404</p>"],
    "no valid flow": rows("{d},-999", "date,flow"),
    "in the same order": ["date,flow", "13/01/2001,1", "01/14/2001,2"],
    "swapped day and month": ["date,flow", "2001-11-01,1", "2001-12-01,2", "13/01/2001,3", "14/01/2001,3"],
    "exceed the limit": ["t,flow", *(f"2001-01-01 00:0{i},1" for i in range(5)), "2101-01-01 00:05,1"],
}


@pytest.mark.parametrize("reason", REFUSED)
def test_refusals(write, reason):
    with pytest.raises(InputError, match=reason) as caught:
        read_flow(write(REFUSED[reason]))
    assert str(caught.value).startswith("record.csv")


@pytest.mark.parametrize("column", ["flow_sim (l/s)", "FLOW_SIM", "sim", "3", 3])
def test_column_by_name_or_number(write, column):
    assert_same(read_flow(write(rows("{d},1.5,{q}", "date,flow_obs,flow_sim (l/s)")), column=column), 1e-3)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"column": "flwo"}, "Did you mean 'flow'"),
        ({"column": "date"}, "holds the dates"),
        ({"unit": "metres"}, "not a unit of flow"),
        ({"catchment_area": -3}, "positive"),
        ({"catchment_area": float("nan")}, "positive"),
        ({"date_format": "%d"}, "a year and a month"),
        ({"station": "B"}, "no station"),
    ],
)
def test_bad_options(write, options, reason):
    with pytest.raises(InputError, match=reason):
        read_flow(write(CLEAN), **options)


def test_station_among_rows_or_columns(write):
    assert_same(
        read_flow(write([*rows("007,{d},1.5", "site_no,date,flow"), *rows("008,{d},{q}")]), station="8")
    )
    assert_same(read_flow(write(rows("{d},1.5,{q}", "date,Upper,Lower")), station="lower"))


def test_day_and_month_order_is_asked_for(write):
    path = write(["date,flow", *(f"{day:02}/03/2001,{day % 5}.5" for day in range(1, 13))])
    with pytest.raises(InputError, match='date_format to "%d/%m/%Y" or "%m/%d/%Y"'):
        read_flow(path)
    assert read_flow(path, date_format="%d/%m/%Y").times[-1] == np.datetime64("2001-03-12")
    assert read_flow(path, date_format="MM/DD/YYYY").times[-1] == np.datetime64("2001-12-01")


def test_a_format_that_does_not_fit_is_refused(write):
    with pytest.raises(InputError, match="'25/01/2004' is not a valid date"):
        read_flow(write(rows("{d:%d/%m/%Y},{q}", "date,flow")), date_format="%m/%d/%Y")


@pytest.mark.parametrize("form", ["%Y-%j", "%d%m%Y", "%y%m%d", "%Y-%d-%m", "day %d of %m in %Y"])
def test_unusual_formats(write, form):
    assert_same(read_flow(write(rows(f"{{d:{form}}},{{q}}", "date,flow")), date_format=form))


@pytest.mark.parametrize(
    "form", ["01/{m:02}/{y}", "{m}/1/{y}", "{y}-{m:02}", "{m:02}/{y}", "{y}{m:02}", "{y}-{m}-15"]
)
def test_months(write, form):
    lines = [form.format(y=y, m=m) + f",{m}.5" for y in (2001, 2002) for m in range(1, 13)]
    record = read_flow(write(["date,flow", *lines]))
    assert record.monthly
    assert record.times[13] == np.datetime64("2002-02-01")
    assert record.values[13] == 2.5


def test_missing_values_are_counted_by_cause(write):
    flows = [3.1, "Ice", "", "NaN", -999, -9999.0, -1, "#N/A", "inf", 0, 2.5, "Eqp", 2.6]
    lines = rows("{d},{q}", "date,flow", flows=flows)
    record = read_flow(write([*lines, "2004-02-09,3"]))
    assert record.missing == {"empty": 3, "text": 3, "sentinel": 2, "negative": 1, "absent": 2}
    assert record.values[np.isfinite(record.values)].tolist() == [3.1, 0, 2.5, 2.6, 3]


@pytest.mark.parametrize(
    ("cell", "value"), [("Ice", np.nan), ("1 234", 1234), ("2,5", 2.5), ("-999", np.nan)]
)
def test_a_surprise_far_below_the_first_rows(write, cell, value):
    days = pd.date_range("2001-01-01", periods=1500).date
    flows = [700 + i % 9 for i in range(1500)]
    record = read_flow(
        write(rows("{d};{q}", "date;flow", days=days, flows=[*flows[:1400], cell, *flows[1401:]]))
    )
    np.testing.assert_array_equal(record.values, [*flows[:1400], value, *flows[1401:]])


def test_nines_are_a_code_only_where_they_stand_apart(write):
    with pytest.warns(RorxWarning, match="9999 is taken as a code"):
        assert np.isnan(read_flow(write(rows("{d},{q}", flows=[3.5, 9999, 4.5, 2]))).values[1])
    assert read_flow(write(rows("{d},{q}", flows=[850, 999, 1200, 700]))).values[1] == 999


@pytest.mark.parametrize(
    "cells",
    [
        ["987,5", "1.234", "1.234.567"],
        ["987.5", "1,234", "1,234,567"],
        ["987,5", "1 234", "1\u202f234\u202f567"],
        ["987.5", "1'234", "1.234567E+06"],
    ],
)
def test_thousands(write, cells):
    assert read_flow(write(rows("{d};{q}", flows=cells))).values.tolist() == [987.5, 1234, 1234567]


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_thousands_or_decimals_is_not_guessed(write, cell):
    with pytest.raises(InputError, match=r"line 2: .* may be 1\.234 or 1234"):
        read_flow(write(rows("{d};{q}", flows=["987", cell, "876"])))


@pytest.mark.parametrize("mark", [".", ","])
def test_many_distinct_numbers(write, mark):
    flows = np.random.default_rng(0).uniform(1, 9, 2500).round(6)
    cells = [str(q).replace(".", mark) for q in flows]
    cells[1500], flows[1500] = "Ice", np.nan
    np.testing.assert_array_equal(read_flow(write(cells)).values, flows)


@pytest.mark.parametrize(("factor", "units"), [(1000, "l/s"), (0.001, "l/s"), (35.3147, "cfs")])
def test_a_change_of_unit_in_mid_record(factor, units):
    series = pd.Series(2 + np.sin(np.arange(1200) / 58), pd.date_range("2001-01-01", periods=1200))
    series["2002-07-01":] *= factor
    with pytest.warns(RorxWarning, match=f"at 2002-07-01 .* and {units}"):
        read_flow(series)


@pytest.mark.parametrize(("value", "doubt"), [(0, "straight to zero"), (4500, "slipped decimal")])
def test_suspect_values(write, value, doubt):
    with pytest.warns(RorxWarning, match=doubt):
        read_flow(write(rows("{d},{q}", flows=[*FLOWS[:4], value, *FLOWS[5:]])))


@pytest.mark.parametrize(
    "lines",
    [
        rows("{q}"),
        rows("{q}", "flow", comma=True),
        rows("{q}", comma=True),
        rows("{q}", "Mill Brook 2004", "", "flow, m3/s", comma=True),
        rows("{n},{q}"),
        rows("{n}\t{q}", "day\tflow"),
        [*rows("{n};{q}", "no;flow"), "Total;170"],
    ],
)
def test_undated_lists(write, lines):
    record = read_flow(write(lines))
    assert (record.kind, record.times, record.values.tolist()) == ("undated", None, FLOWS)


def test_an_undated_list_keeps_its_gaps_in_place(write):
    np.testing.assert_array_equal(read_flow(write("NaN\n3\nIce\n2\n")).values, [np.nan, 3, np.nan, 2])


@pytest.mark.parametrize(("name", "doubt"), [("creek_cfs.txt", "suggests cfs"), ("stage.txt", "water level")])
def test_a_telling_file_name(write, name, doubt):
    with pytest.warns(RorxWarning, match=doubt):
        read_flow(write(rows("{d},{q}"), name))


def test_limits_are_refused_before_reading(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="limit of 100 rows"):
        read_flow(write("1\n" * 2000))
    monkeypatch.setattr(text, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit of 1 GB"):
        read_flow(write(CLEAN))


def test_series_round_trip_and_repr(write):
    record = read_flow(write(CLEAN))
    assert read_flow(record) is record
    assert_same(read_flow(record.to_series()))
    assert "45 values from 2004-01-25 to 2004-03-09" in repr(record)
