from xml.etree import ElementTree

import holoviews as hv
import pytest
from matplotlib.image import imread

import rorx
from tests.sample_results import TYPED, drawn, plane, ruled, searched, swept, typed

pytestmark = pytest.mark.filterwarnings("ignore::rorx.RorxWarning")


def texts(plot, folder):
    path = rorx.save_plot(plot, folder / "plot.svg")
    return ["".join(node.itertext()) for node in ElementTree.parse(path).findall(".//{*}text")]


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: swept().rorx.plot_surface("irr", "price", "turbine_combo"), "Infeasible"),
        (lambda: swept().rorx.plot_winners("npv", "price", "discount_rate"), "Base case"),
        (lambda: swept().rorx.plot_curves("payback", "turbine_combo", "price"), "0.12 €/kWh"),
        (lambda: swept().rorx.plot_years("npv"), "2003"),
        (lambda: swept().rorx.plot_pareto(), "Pareto front"),
        (lambda: swept().rorx.plot_operation(), "Stored (m³)"),
        (lambda: swept().rorx.plot_turbine_chart(), "1 MW"),
        (lambda: swept().rorx.plot_flow_duration() + swept().rorx.plot_head(), "Upstream loss"),
        (lambda: ruled().rorx.plot_tank_rules(), "Top up"),
        (lambda: drawn().rorx.plot_tornado(), "Capex factor"),
        (lambda: drawn().rorx.plot_distribution(), "P90"),
        (lambda: searched().rorx.plot_convergence(), "Generation"),
    ],
)
def test_plots_are_saved_in_words(make, expected, tmp_path):
    found = texts(make(), tmp_path)
    assert expected in found
    assert not [text for text in found if "_" in text or "nan" in text.split()]


def test_each_format(tmp_path):
    plot = plane().rorx.plot_surface("npv", "price", "discount_rate")
    assert rorx.save_plot(plot, tmp_path / "a.PDF").read_bytes().startswith(b"%PDF")
    picture = imread(rorx.save_plot(plot, tmp_path / "a.png", dpi=50))
    assert picture.shape[1] == 440
    blueness = picture[..., 2] - picture[..., 0]
    # A loss at the top left, a gain at the bottom right.
    assert blueness[60, 60] < -0.1 < 0.1 < blueness[150, 340]


def test_text_is_saved_as_typed(tmp_path):
    found = texts(typed().rorx.plot_curves("npv", "price", "offer"), tmp_path)
    assert {TYPED, "_second</script>", "Price (<i>${c}/kWh)"} <= set(found)


def test_options_overlays_and_widgets_carry_over(tmp_path):
    plot = swept().rorx.plot_curves("npv", "price", turbine_combo="francis", tank_size=0)
    plot[4]
    assert "With one Francis turbine, no tank, discount rate 4%." in texts(plot, tmp_path)
    own = (plot[6] * hv.Curve([(0.03, 0), (0.12, 1e6)], label="Mine")).opts(title="My title")
    assert {"Mine", "My title"} <= set(texts(own, tmp_path))


def test_mistakes_are_named_and_leave_no_file(tmp_path):
    plot, save = plane().rorx.plot_curves("npv", "price", discount_rate=0.04), rorx.save_plot
    for arguments, message in (
        ((plot, tmp_path / "a.jpg"), "PNG, SVG or PDF"),
        ((plot, tmp_path / "no" / "a.png"), "does not exist"),
        (("a.png", plot), "a plot and then a file name"),
        ((hv.Curve([1, 2]), tmp_path / "a.png"), "not a plot of rorx"),
        ((plot * hv.Text(0.1, 0, "x"), tmp_path / "a.png"), "cannot be saved here"),
    ):
        with pytest.raises(rorx.InputError, match=message):
            save(*arguments)
    assert not list(tmp_path.iterdir())
