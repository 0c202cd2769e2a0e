"""The report and the plots' widgets in a real browser."""

import socket

import pytest

import rorx
from rorx.plots.text import as_typed
from tests.helpers import SCENARIOS
from tests.sample_results import TYPED, typed
from tests.screening.sites import three

IDLE = "n => window.Bokeh?.documents.length == n && Bokeh.documents.every(document => document.is_idle)"
# Figures are painted on canvases, so their text is caught on its way there.
WATCH = """
window.painted = []
const paint = CanvasRenderingContext2D.prototype.fillText
CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
  window.painted.push(text)
  return paint.call(this, text, ...place)
}
"""


def painted(page):
    return [as_typed(text) for text in page.evaluate("window.painted")]


def show_report(page, ds, path):
    page.add_init_script(WATCH)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(rorx.report(ds, path).as_uri())
    page.wait_for_function(IDLE, arg=page.locator("figure").count(), timeout=120_000)
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
    assert not page.errors


def test_the_demos_report_works_offline(page, tmp_path):
    show_report(page, rorx.sweep(SCENARIOS / "eagle_creek.toml").compute(), tmp_path / "demo.html")
    assert (tmp_path / "demo.html").stat().st_size < 8e6
    sections = page.locator("section").evaluate_all("all => all.map(section => section.id)")
    assert sections == [
        "recommendation",
        "designs",
        "sensitivity",
        "money",
        "hydrology",
        "assumptions",
        "warnings",
        "provenance",
    ]
    assert page.locator(".verdict h2").inner_text().startswith("Recommended: ")
    for figure in page.locator("figure").all():
        assert figure.locator("canvas").first.bounding_box()["width"] > 800
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    texts = painted(page)
    assert "Net present value (M€)" in texts
    assert not [text for text in texts if "_" in text or "NaN" in text or "e+" in text]


def test_a_lenders_table_fits_the_page(page, tmp_path):
    study = rorx.load_study(SCENARIOS / "bank.toml", quoted_capex=2.5e7, contract_price=1.1, price=0.7)
    show_report(page, rorx.sweep(study).compute(), tmp_path / "bank.html")
    table, section = (page.locator(where).bounding_box() for where in ("#money table", "#money"))
    assert table["width"] <= section["width"]


def test_text_in_a_report_is_as_typed(page, tmp_path):
    show_report(page, typed(), tmp_path / "typed.html")
    assert page.title() == page.locator("h1").inner_text() == TYPED
    assert TYPED in page.locator("#ranking").inner_text()
    assert page.locator("main b, main i").count() == 0
    assert {TYPED, "_second</script>", "Price (<i>${c}/kWh)"} <= set(painted(page))


@pytest.fixture
def served():
    import panel as pn

    servers = []

    def serve(plot):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        options = {"address": "127.0.0.1", "port": port, "websocket_origin": f"127.0.0.1:{port}"}
        servers.append(pn.serve(lambda: pn.panel(plot), threaded=True, show=False, verbose=False, **options))
        return f"http://127.0.0.1:{port}"

    yield serve
    for server in servers:
        server.stop()


def visit(page, url):
    page.add_init_script(WATCH)
    for _ in range(100):
        with socket.socket() as probe:
            if not probe.connect_ex(("127.0.0.1", int(url.rsplit(":", 1)[1]))):
                break
        page.wait_for_timeout(100)
    page.goto(url)
    page.wait_for_function(IDLE, arg=1)


def test_widgets_redraw_the_plot_and_keep_text_as_typed(page, served):
    visit(page, served(typed().rorx.plot_curves("npv", "lifespan", "offer")))
    assert page.get_by_text("Price (<i>${c}/kWh)").count() == 1
    assert as_typed(page.locator(".bk-label").first.inner_text()) == TYPED
    assert {"With price 0.1 <i>${c}/kWh.", "Net present value (M<i>${c})"} <= set(painted(page))
    page.locator(".noUi-handle").press("ArrowLeft")
    page.wait_for_function("painted.some(text => text.startsWith('With price 0.04'))")
    assert {"Net present value (k<i>${c})", "−600", "600"} <= set(painted(page))
    assert not page.errors


def test_a_tooltip_keeps_text_as_typed(page, served):
    visit(page, served(typed().rorx.plot_surface("npv", "price", "offer", lifespan=20)))
    box = page.locator("canvas").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 100)
    row = page.locator(".bk-tooltip-row-value").nth(1)
    assert row.inner_text() == TYPED
    assert page.locator(".bk-tooltip-row-value").nth(2).inner_text().endswith(" M<i>${c}")


def test_a_screening_draws_its_supply_curve_and_its_map_without_a_network(page, tmp_path):
    page.goto(rorx.report(rorx.sweep(three()), tmp_path / "sites.html").as_uri())
    page.wait_for_function(IDLE, arg=2)
    assert "absent.csv: no such file" in page.inner_text("#sites") and page.errors == page.outside == []
