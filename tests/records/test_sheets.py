import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xlwt

from rorx.errors import InputError
from rorx.records.flow import read_flow
from rorx.records.study_tables import read_numbers, read_table

ROWS = [
    ["Mill Brook, synthetic"],
    [],
    [None, "Date", "Time", "Rain (mm)", "Flow (l/s)"],
    [None, dt.datetime(2001, 2, 3), dt.time(23), 0.5, 1.234],
    [None, dt.datetime(2001, 2, 4), dt.time(0), 0, "Ice"],
    [None, dt.datetime(2001, 2, 4), dt.time(1), 0, 987],
]


def save(path, **sheets):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        forms = {dt.datetime: "yyyy-mm-dd", dt.time: "hh:mm"}
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for r, row in enumerate(rows):
                for c, cell in enumerate(row):
                    sheet.write(r, c, cell, xlwt.easyxf(num_format_str=forms.get(type(cell), "General")))
        book.save(path)
    else:
        with pd.ExcelWriter(path) as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return path


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.ods"])
def test_workbooks(tmp_path, name):
    path = save(tmp_path / name, Notes=[["Read me"]], Data=ROWS)
    record = read_flow(path.rename(tmp_path / "misnamed.csv"))
    assert (record.times[0], record.step_seconds) == (np.datetime64("2001-02-03T23:00"), 3600)
    np.testing.assert_allclose(record.values, [0.001234, np.nan, 0.987])


def test_two_sheets_of_flows_need_a_choice(tmp_path):
    path = save(tmp_path / "a.xlsx", Upper=ROWS, Lower=[*ROWS[:-1], [*ROWS[-1][:-1], 5]])
    with pytest.raises(InputError, match=r"'Upper', 'Lower'.*Set station"):
        read_flow(path)
    assert read_flow(path, station="lower").values[-1] == 0.005


def test_numbers_typed_as_text_may_have_thousands(tmp_path):
    path = save(tmp_path / "a.xlsx", Data=[["flow"], [308], ["12.000"], ["1.617,5"]])
    assert read_flow(path).values.tolist() == [308, 12000, 1617.5]


def test_small_tables(tmp_path):
    cases = save(
        tmp_path / "a.xlsx", Cases=[["Cases"], ["Label", "price"], [1, 1.125], ["007", 200], [2.125, 3]]
    )
    assert read_table(cases) == {"label": ["1", "007", "2.125"], "price": [1.125, 200, 3]}
    curve = save(tmp_path / "b.xlsx", Curve=[["load (%)", "efficiency (%)"], [50, 0.8], [100, 0.9]])
    assert read_numbers(curve, 2).tolist() == [[0.5, 0.8], [1, 0.9]]


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls"])
def test_a_cut_off_workbook(tmp_path, name):
    path = save(tmp_path / name, Data=ROWS)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="Save it again"):
        read_flow(path)
