"""Plain hvplot and xarray plots of results."""

import subprocess
import sys

import holoviews as hv
import pytest
import xarray as xr
from matplotlib.figure import Figure

import rorx
from tests.helpers import ROOT
from tests.sample_results import QUOTED, layers, swept

AT = {"turbine_combo": "francis", "tank_size": 0, "discount_rate": 0.06}


@pytest.mark.slow
@pytest.mark.parametrize(
    "imports",
    ["import rorx", "import xarray, rorx", "import rorx, hvplot.xarray", "import hvplot.xarray, rorx"],
)
def test_the_accessors_are_there_in_any_order_of_imports(imports):
    code = f"{imports}; import xarray as xr; ds = xr.Dataset({{'npv': ('x', [1, 3])}}); ds.npv.hvplot(); ds.rorx.best"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT)
    assert (done.returncode, done.stderr) == (0, "")


def labels(values):
    drawn, axes = hv.render(values.hvplot(), backend="bokeh"), Figure().subplots()
    values.plot(ax=axes)
    return {(drawn.xaxis.axis_label, drawn.yaxis.axis_label), (axes.get_xlabel(), axes.get_ylabel())}


def test_they_name_the_currency_also_without_rorx(tmp_path):
    ds = rorx.sweep({"economics": QUOTED["economics"] | {"currency": "CHF"}}, price=[0.1, 0.2])
    with xr.open_dataset(rorx.save(ds, tmp_path / "a.nc")) as plain:
        assert labels(ds.npv) == labels(plain.npv) == {("Price (CHF/kWh)", "Net present value (CHF)")}


def test_an_archive_of_format_1_names_it_too():
    with rorx.open(ROOT / "tests/archives/format_1.nc") as ds:
        assert labels(ds.npv.isel(tank=0, turbine_combo=0, lifespan=0)) == {
            ("Price (EUR/kWh)", "Net present value (EUR)")
        }


def test_an_hvplot_lines_up_with_a_plot_of_rorx(tmp_path, caplog):
    own = swept().npv.sel(AT)
    both = swept().rorx.plot_curves("npv", "price", **AT) * own.hvplot(color="black")
    assert layers(both, hv.Curve)[0].dimension_values(1).tolist() == own.values.tolist()
    drawn = hv.render(both, backend="bokeh")
    assert drawn.y_range.end >= own.max() and drawn.width > 600
    assert not caplog.records
    assert rorx.save_plot(both, tmp_path / "both.png").stat().st_size
