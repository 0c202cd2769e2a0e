import numpy as np
import pandas as pd
import pytest

from rorx.errors import InputError
from rorx.model import hydrology
from tests import reference
from tests.helpers import synthetic_flow


def prepare(series, seconds=86400, monthly=False, **rules):
    times = series.index.to_numpy().astype("datetime64[s]")
    return hydrology.prepare(series.to_numpy(dtype=float), times, seconds, monthly, **rules)


def days(values, start="2001-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)))


def test_water_years_carry_the_year_in_which_they_end():
    series = prepare(days(np.ones(1461)), year_start_month=10)
    assert series.years.labels.tolist() == [2002, 2003, 2004]
    assert series.dropped == pytest.approx({2001: 273 / 365, 2005: 92 / 365})
    assert series.years.total(series.hours).tolist() == pytest.approx([8760, 8760, 8784])


def test_three_days_are_interpolated_and_four_are_skipped():
    values = np.arange(365.0)
    values[10:13] = values[20:24] = values[0] = np.nan
    series = prepare(days(values))
    assert series.flow[10:13].tolist() == [10, 11, 12]
    assert np.isnan(series.flow[[0, 20, 23]]).all()
    assert series.filled == 3
    assert series.hours[20] == 0
    assert series.hours[[30, 31]] == pytest.approx([24 * 31 / 26, 24])  # January stands for its own gaps


@pytest.mark.parametrize(("missing", "kept"), [(36, [2001]), (37, [])])
def test_a_year_needs_ninety_percent(missing, kept):
    values = np.ones(365)
    values[100 : 100 + missing] = np.nan
    assert prepare(days(values)).years.labels.tolist() == kept


def test_days_become_hours_through_their_middles():
    flow = synthetic_flow(365)
    np.testing.assert_allclose(prepare(flow, hourly=True).flow, reference.hourly(flow), rtol=1e-12)


def test_hours_never_bridge_a_long_gap():
    flow = prepare(days([1, 2, *[np.nan] * 4, 8, 9]), hourly=True).flow
    assert (flow[36:48] == 2).all()
    assert np.isnan(flow[48:144]).all()
    assert (flow[144:156] == 8).all()


def test_finer_steps_are_averaged():
    quarters = pd.Series([1, 2, 3, 6, 5, 5, 5, 9.0], pd.date_range("2001", periods=8, freq="15min"))
    assert prepare(quarters, 900, hourly=True).flow.tolist() == [3, 6]


def test_months_weigh_by_their_days():
    months = pd.Series(np.arange(12.0), pd.date_range("2004", periods=12, freq="MS"))
    assert prepare(months, 2629800, monthly=True).hours.tolist() == [
        24 * n for n in months.index.days_in_month
    ]


def test_an_undated_list_has_years_of_365_days():
    series = hydrology.prepare(np.ones(800), None, None, False)
    assert series.years.labels.tolist() == [1, 2]
    assert series.dropped == pytest.approx({3: 70 / 365})


def test_environmental_flow_rules():
    flow = synthetic_flow(1095, mean=3)
    record = hydrology.statistics(flow.to_numpy(), flow.index.to_numpy(), 86400, False)
    month = flow.index.month
    greek = max(0.3 * flow[month.isin([6, 7, 8])].mean(), 0.5 * flow[month == 9].mean())
    for rule, expected in {"10%": 0.3, "q95": flow.quantile(0.05), "greek": greek}.items():
        assert hydrology.environmental_flow(rule, record, np.array(0.5)) == pytest.approx(expected / 2)
    assert hydrology.environmental_flow("0.2", record, np.array(0.5)) == 0.2
    assert hydrology.environmental_flow("greek", record, np.array(1e-3)) == 0.03
    with pytest.raises(InputError, match="needs dated flows"):
        hydrology.environmental_flow(
            "greek", hydrology.statistics(flow.to_numpy(), None, None, False), np.array(1)
        )


def test_duration_curves_of_the_record_and_of_the_median_year():
    series = prepare(days(np.repeat([1.0, 2.0, 10.0], 365)))
    shares = np.array([0.1, 0.5, 0.9])
    assert hydrology.duration_curve(series, series.flow, shares).tolist() == [10, 2, 1]
    assert hydrology.median_annual_duration_curve(series, series.flow, shares).tolist() == [2, 2, 2]
