import numpy as np
import pandas as pd
import pytest
import xarray as xr

from rorx.errors import InputError, RorxWarning
from rorx.records.flow import read_flow

DAYS = pd.date_range("2001-01-30", periods=4)


@pytest.fixture
def dataset():
    flows = (("station", "time"), [[1, 2, 4, 3], [500, -9999, 700, 600]], {"units": "l s-1"})
    rain = (("station", "time"), np.ones((2, 4)), {"units": "mm/d"})
    variables = {"discharge": flows, "precipitation": rain, "name": ("station", ["Upper", "Lower"])}
    return xr.Dataset(variables, {"station": ["0701", "0702"], "time": DAYS})


@pytest.mark.parametrize("index", [DAYS, DAYS.to_period(), DAYS.date, DAYS.strftime("%d/%m/%Y")])
@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_series(index, dtype):
    series = pd.Series([1000, None, -999, 2000], index, dtype, name="flow (l/s)")
    record = read_flow(series)
    np.testing.assert_array_equal(record.times, DAYS)
    np.testing.assert_array_equal(record.values, [1, np.nan, np.nan, 2])
    assert series.iloc[2] == -999


def test_series_without_dates():
    assert read_flow(pd.Series([1, 3, 2])).kind == "undated"
    assert read_flow(pd.Series([9, 7, 5, 3, 2, 1])).kind == "duration"


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (pd.Series([1.0, 2], DAYS[:2], name="stage"), "water level"),
        (pd.Series([1.0, 2], [DAYS[0], pd.NaT]), "position 1 is not a date"),
        (pd.Series([1.0, 2], [2001, 2002]), "numbers, not dates"),
        (pd.Series([], dtype=float), "no values"),
        (pd.DataFrame({"flow": [1, 2]}), "one column as a pandas Series"),
        (xr.DataArray(np.ones((4, 2, 2)), {"time": DAYS}, ("time", "y", "x")), "one place"),
        (xr.DataArray(np.ones(4), {"time": DAYS}, attrs={"units": "kg s-1"}), "not understood"),
    ],
)
def test_refusals(source, reason):
    with pytest.raises(InputError, match=reason):
        read_flow(source)


def test_data_array(dataset):
    with pytest.raises(InputError, match="'0701', '0702'"):
        read_flow(dataset.discharge)
    np.testing.assert_allclose(read_flow(dataset.discharge.T, station="0702").values, [0.5, np.nan, 0.7, 0.6])


def test_a_calendar_without_leap_days():
    times = xr.date_range("2004-02-27", periods=4, calendar="noleap", use_cftime=True)
    np.testing.assert_array_equal(
        read_flow(xr.DataArray([1, 2, 4, 3], {"time": times})).values, [1, 2, np.nan, 4, 3]
    )


def test_netcdf(dataset, tmp_path):
    path = tmp_path / "rivers.nc"
    dataset.to_netcdf(path)
    for station in ("0702", "702", "lower"):
        np.testing.assert_allclose(read_flow(path, station=station).values, [0.5, np.nan, 0.7, 0.6])
    with pytest.warns(RorxWarning, match="the first, '0701', was read"):
        assert read_flow(path).values[0] == 0.001
    with pytest.raises(InputError, match="no single station 'x'"):
        read_flow(path, station="x")
    with pytest.raises(InputError, match="no variable 'q'"):
        read_flow(path, column="q")
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match="cannot be read as netCDF"):
        read_flow(path)


def test_netcdf_with_its_own_area(dataset, tmp_path):
    dataset.discharge.attrs["units"] = "mm/d"
    dataset.assign(area=("station", [172.8, 1], {"units": "km2"})).to_netcdf(tmp_path / "a.nc")
    np.testing.assert_allclose(read_flow(tmp_path / "a.nc", station="0701").values, [2, 4, 8, 6])
    np.testing.assert_allclose(
        read_flow(tmp_path / "a.nc", station="0701", catchment_area=86.4).values, [1, 2, 4, 3]
    )
