"""What any test may need: dask's threads at rest, and headless Chromium for the tests of pages.

Chromium is found on PATH or at RORX_CHROMIUM. Without one the tests skip, or fail if RORX_REQUIRE_BROWSER is 1.
"""

import os
import shutil
from urllib.parse import urlsplit

import dask.threaded
import pytest

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAMES = ("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(autouse=True)
def _no_task_outlives_its_test():
    """After an error in one task, another may go on compiling, and numba then swallows the next tests' warnings."""
    yield
    pool, dask.threaded.default_pool = dask.threaded.default_pool, None
    if pool:
        pool.shutdown()


def _without_browser(reason):
    if os.environ.get("RORX_REQUIRE_BROWSER") == "1":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def browser():
    """For one module at a time, since Playwright keeps an event loop running in the thread."""
    given = os.environ.get("RORX_CHROMIUM")
    path = next(filter(None, map(shutil.which, [given] if given else NAMES)), None)
    if path is None:
        _without_browser("no Chromium: put `chromium` on PATH or name it in RORX_CHROMIUM")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        _without_browser("playwright is not installed")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A laptop's window. `page.errors` lists what it logged, and `page.outside` the requests it was refused."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, accept_downloads=True)
    page = context.new_page()
    page.errors, page.outside = [], []

    def leaves(url):
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and parts.hostname not in ("localhost", "127.0.0.1")

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    context.route(leaves, refuse)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    yield page
    context.close()
