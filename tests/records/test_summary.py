import json

import pandas as pd
import pytest

from rorx.cli.flow import flow
from rorx.errors import InputError


@pytest.fixture
def path(write):
    days = pd.date_range("2001-01-01", "2003-03-31")
    kept = [day for day in days if not "2003-02-01" <= f"{day:%F}" <= "2003-02-10"]
    return write(
        ["date,flow [bold] (l/s)", *(f"{day:%F},{1000 * (day.year - 2000) + day.day % 2}" for day in kept)]
    )


def test_json(path, capsys):
    flow(path, json=True)
    summary = json.loads(capsys.readouterr().out)
    assert (summary["first"], summary["last"]) == ("2001-01-01T00:00:00", "2003-03-31T00:00:00")
    assert (summary["step_seconds"], summary["valid"], summary["missing"]) == (86400, 810, {"absent": 10})
    assert summary["mean"] == pytest.approx((365 + 2 * 365 + 3 * 80) / 810, abs=0.001)
    assert (summary["q5"], summary["q95"]) == pytest.approx((3, 1), abs=0.002)
    assert summary["years_kept"] == [2001, 2002]
    assert summary["years_dropped"] == {"2003": pytest.approx(80 / 365)}
    assert summary["longest_gap"] == {"first": "2003-02-01T00:00:00", "steps": 10}


def test_text(path, capsys):
    flow(path, year_start_month=10)
    out = capsys.readouterr().out
    for text in ("flow [bold] (l/s)", "2001-01-01 to 2003-03-31", "1 day", "1: 2002", "2001 (74% covered)"):
        assert text in out


@pytest.mark.parametrize(
    ("text", "said"), [("1\n3\n2\n", "without dates"), ("5,9\n50,3\n95,1", "a duration curve")]
)
def test_records_without_dates(write, capsys, text, said):
    flow(write(text))
    out = capsys.readouterr().out
    assert said in out and "m³/s is assumed" in out


def test_a_month_out_of_range(path):
    with pytest.raises(InputError, match="1 to 12"):
        flow(path, year_start_month=13)
