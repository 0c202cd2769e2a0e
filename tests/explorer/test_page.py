"""The widgets, driven without a browser."""

import html

import numpy as np
import pytest
from bokeh.document import Document
from bokeh.models import ColorBar, GlyphRenderer, Plot

import rorx
from rorx.cli import run as command
from rorx.explorer import server, views, work
from rorx.explorer.app import Explorer
from rorx.explorer.form import FIELDS
from rorx.explorer.session import Session
from tests.helpers import SCENARIOS, plant

SWEEP = {
    "turbine_combo": ["francis", "crossflow"],
    "design_flow": [0.8, 1.6],
    "price": [0.14, 0.02, 0.1, 0.12],
}
TEXT = '<img src=x> {a} & "b"'


def opened(source):
    explorer = Explorer(Session(source))
    explorer.open()
    return explorer


def drawn(root):
    """What a figure shows, given the root of its Bokeh models."""
    figure = next(iter(root.select({"type": Plot})))
    shapes = [r for r in figure.renderers if isinstance(r, GlyphRenderer)]
    bars = list(figure.select({"type": ColorBar}))
    mappers, scales = (
        [bar.color_mapper for bar in bars],
        [figure.yaxis[0].axis_label, *(b.title for b in bars)],
    )
    return figure, {
        "ranges": [(ends.start, ends.end) for ends in (figure.x_range, figure.y_range)],
        "titles": [figure.title.text, *(title.text for title in figure.above), *scales],
        "legend": [item.label.value for legend in figure.legend for item in legend.items if item.visible],
        "tips": [tool.tooltips for tool in figure.hover],
        "colours": [(mapper.low, mapper.high, list(mapper.palette)) for mapper in mappers],
        "data": [{key: list(v) for key, v in r.data_source.data.items() if len(v)} for r in shapes],
    }


SOURCES = {
    "sweep": lambda: rorx.sweep(plant(sweep=SWEEP)),
    "one scenario": lambda: rorx.sweep(plant()),
    "given energy": lambda: rorx.sweep(SCENARIOS / "argyri_tables.toml"),
    "duration curve": lambda: rorx.sweep(SCENARIOS / "cavaticcio.toml"),
    "optimize": lambda: rorx.optimize(plant(sweep={"price": [0.08, 0.1]}), design_flow=(0.5, 3)),
    "sensitivity": lambda: rorx.sensitivity(
        plant(sweep={"design_flow": [0.8, 1.6]}, uncertainty={"price": {"uniform": [0.05, 0.1]}}), samples=64
    ),
}


@pytest.mark.filterwarnings("ignore::rorx.RorxWarning")
@pytest.mark.parametrize("kind", SOURCES)
def test_every_tab_on_offer_shows_something(kind):
    viewer = opened(SOURCES[kind]()).viewer
    assert "NPV" in viewer.summary.object
    for tab in viewer.tabs.options:
        viewer.tabs.value = tab
        assert "cannot be shown" not in viewer.words.object, tab
        assert viewer.figure.view.object is not None or tab in (views.RANKING, views.CHECKS, views.RIVER), tab


@pytest.mark.parametrize("tab", [views.CURVES, views.SURFACE])
def test_a_figure_that_is_updated_equals_one_that_is_built_anew(tab):
    viewer = opened(plant(sweep=SWEEP)).viewer
    viewer.tabs.value = tab
    if tab == views.SURFACE:
        viewer.pickers["x"].value = "turbine_combo"
    root = viewer.view.get_root(Document())
    first, before = drawn(root)
    for place, price in ((3, "0.14"), (0, "0.02")):  # the second changes the unit
        viewer.knobs["price"].input.value = place
        figure, updated = drawn(root)
        assert figure is first
        assert f"price {price} €/kWh" in updated["titles"][1]
        assert updated["data"] != before["data"]
        np.testing.assert_equal(updated, drawn(viewer.view.get_root(Document()))[1])
    assert "(M€)" in str(before["titles"])
    assert "(k€)" in str(updated["titles"])


def test_two_axes_never_show_one_dimension():
    viewer = opened(plant(sweep=SWEEP)).viewer
    x, by = viewer.pickers["x"], viewer.pickers["by"]
    assert (x.value, by.value) == ("design_flow", "turbine_combo")
    x.value = "turbine_combo"
    assert by.value == "design_flow"


def test_every_parameter_has_a_field_that_writes_to_the_form():
    explorer = Explorer(Session(plant()))
    before = explorer.session.draft()
    for group in explorer.fields.groups:
        group.button.clicks += 1
    assert explorer.fields.rows.keys() == FIELDS.keys()
    assert explorer.session.draft() == before
    explorer.fields.rows["om_rate"].value.value = "4"
    explorer.fields.rows["lifespan"].mode.value = "sweep"
    assert explorer.checked.study.settings["om_rate"] == 0.04
    assert explorer.checked.study.sweep["lifespan"] == (12, 16, 20, 24, 28)


def test_a_fault_of_ours_is_a_message_and_the_page_lives_on(monkeypatch):
    explorer = opened(plant())
    result = explorer.session.result
    with monkeypatch.context() as patch:
        patch.setattr(work, "answer", lambda *arguments: 1 / 0)
        explorer.buttons["sweep"].clicks += 1
    assert "unexpected ZeroDivisionError" in explorer.status.object
    assert explorer.session.result is result
    explorer.buttons["sweep"].clicks += 1
    assert explorer.session.result is not result


def test_text_is_escaped_in_every_pane():
    cases = {"plan": {"label": [TEXT, "other"], "design_flow": [1.2, 0.1]}}
    explorer = opened(plant(economics={"currency": TEXT}, cases=cases) | {"title": TEXT})
    explorer.viewer.tabs.value = views.RANKING
    explorer.fields.rows["gross_head"].value.value = TEXT
    panes = [pane.object for pane in explorer.view.select(type(explorer.status))]
    assert not [pane for pane in panes if "<img" in pane]
    for pane in (explorer.title, explorer.status, explorer.viewer.summary, explorer.viewer.words):
        assert TEXT in html.unescape(pane.object)


def test_only_our_own_page_may_connect_on_loopback():
    assert server.origins("127.0.0.1", 5006) == ["127.0.0.1:5006", "localhost:5006"]


class Pretended:
    """A server that listens nowhere."""

    io_loop = property(lambda self: self)
    start = stop = lambda self: None


@pytest.mark.parametrize(("flags", "address"), [([], "127.0.0.1"), (["--address", "0.0.0.0"], "0.0.0.0")])
def test_the_command_warns_only_off_loopback(monkeypatch, capsys, flags, address):
    bound, browsed = [], []
    monkeypatch.setattr(server.pn, "serve", lambda page, port, at, *a, **k: bound.append(at) or Pretended())
    monkeypatch.setattr("webbrowser.open", browsed.append)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    assert command(["explore", *flags, *["--no-browser"] * bool(flags)]) == 0
    assert bound == [address]
    assert browsed == ([] if flags else ["http://127.0.0.1:5006/"])
    assert ("no password" in capsys.readouterr().err) == bool(flags)


@pytest.mark.parametrize("flags", [["absent.toml"], ["--port", "70000"], ["--address", "localhost:80"]])
def test_the_command_refuses_bad_input(flags, capsys):
    assert command(["explore", "--no-browser", *flags]) == 2
    assert flags[-1] in capsys.readouterr().err
