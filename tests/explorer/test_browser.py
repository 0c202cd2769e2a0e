"""The explorer as a user meets it: served by the command, in headless Chromium."""

import re
import subprocess
import sys
import zipfile

import pytest
import tomli_w

import rorx
from tests.helpers import plant, synthetic_flow

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.slow

PATIENCE = 60_000  # ms; the first run may have to compile
TEXT = "<img src=x onerror=alert(1)> {a} $b$"
SWEEP = {"design_flow": [0.8, 1.2, 1.6], "price": [0.08, 0.1, 0.12]}
SUBTITLE = """words => [...Bokeh.documents[0].all_models]
    .some(model => model.name === "subtitle" && model.text.includes(words))"""


@pytest.fixture
def served(browser, tmp_path_factory):
    """The command's process, and its address."""
    folder = tmp_path_factory.mktemp("served")
    synthetic_flow().to_csv(folder / "river.csv", index_label="date")
    (folder / "site.toml").write_text(tomli_w.dumps(plant("river.csv", sweep=SWEEP)), encoding="utf-8")
    command = [sys.executable, "-m", "rorx", "explore", str(folder / "site.toml"), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().split()[-1]
        finally:
            server.terminate()


@pytest.fixture
def url(served):
    return served[1]


def shows(page, where, text):
    expect(page.locator(where).first).to_contain_text(text, timeout=PATIENCE)


def enter(page, field, text):
    page.locator(f".{field} input").fill(text)
    page.locator(f".{field} input").press("Tab")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, name, folder):
    with page.expect_download() as started:
        press(page, name)
    started.value.save_as(path := folder / started.value.suggested_filename)
    shows(page, ".status", f"Downloaded {path.name}")
    return path


def best_npv(flow, price, **site):
    ds = rorx.sweep(plant(flow, site=site, sweep=SWEEP))
    return f"{float(ds['npv'].sel(price=price).max()) / 1e6:.3g} M€"


def test_upload_run_slide_and_download(page, url, tmp_path):
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    shows(page, ".card", best_npv(synthetic_flow(), 0.1))

    flow = synthetic_flow(seed=1, mean=1.5)
    content = (1000 * flow).rename("flow (l/s)").to_csv(index_label="date").encode()
    upload = {"name": "<b>gauge.csv", "mimeType": "text/csv", "buffer": content}
    page.locator(".drop input").set_input_files(upload)
    shows(page, ".words", "l/s, converted to m³/s")
    shows(page, ".status", "<b>gauge.csv")
    shows(page, ".stale", "The form has changed")

    enter(page, "field-gross_head", "150,5")
    shows(page, ".status", "Gross head: '150,5' is ambiguous")
    enter(page, "field-title", TEXT)
    page.locator(".field-gross_head input").fill("150")
    press(page, "Run")
    shows(page, ".card", best_npv(flow, 0.1, gross_head=150))
    expect(page.locator(".stale")).to_have_count(0)
    expect(page.locator(".title")).to_have_text(TEXT)

    page.locator(".pick-by select").select_option(label="One curve")
    page.wait_for_function(SUBTITLE, arg="price 0.1 €")
    before = page.locator(".figure").screenshot()
    page.locator(".knob-price .noUi-handle").press("ArrowRight")
    page.wait_for_function(SUBTITLE, arg="price 0.12 €")
    shows(page, ".card", best_npv(flow, 0.12, gross_head=150))
    assert page.locator(".figure").screenshot() != before

    zipfile.ZipFile(download(page, "Study", tmp_path)).extractall(tmp_path)
    assert rorx.load_study(tmp_path / "site.toml").settings["gross_head"] == 150
    with rorx.open(download(page, "Archive", tmp_path)) as ds:
        assert ds.attrs["title"] == TEXT
        assert f"{float(ds['npv'].max()) / 1e6:.3g} M€" == best_npv(flow, 0.12, gross_head=150)
    assert re.search("<title>.*&lt;img", download(page, "Report", tmp_path).read_text(encoding="utf-8"))

    other = page.context.new_page()
    other.goto(url)
    shows(other, ".card", best_npv(synthetic_flow(), 0.1))
    assert (page.errors, page.outside) == ([], [])


def test_a_search_shows_progress_and_can_be_stopped(page, url):
    page.set_default_timeout(PATIENCE)
    page.goto(url)
    shows(page, ".card", "NPV")
    enter(page, "values-price", "0.05 to 0.15 in 1000 values")
    page.locator(".mode-design_flow select").select_option(label="Optimise")
    expect(page.locator(".values-design_flow input")).to_have_value("0.6 to 2.4", timeout=PATIENCE)
    # One search for each price, so that the work is still under way when it is stopped.
    page.locator("input[type=checkbox]:visible").first.check()
    press(page, "Optimise")
    shows(page, ".status", "Searching")
    press(page, "Stop")
    shows(page, ".status", "Stopped")
    press(page, "Ranking")  # the earlier results are still there
    shows(page, ".words", "The leading designs by NPV")

    page.locator(".mode-price select").select_option(label="Fixed")
    press(page, "Optimise")
    expect(page.get_by_role("button", name="Search", exact=True)).to_be_visible(timeout=PATIENCE)
    assert (page.errors, page.outside) == ([], [])


def test_the_page_says_when_the_command_has_ended(page, served):
    server, url = served
    page.goto(url)
    shows(page, ".card", "NPV")
    server.terminate()
    shows(page, "#lost", "lost its connection")
