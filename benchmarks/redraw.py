"""Time from moving the price slider in the explorer to the redrawn figure, on the demo, in headless Chromium.

Run from the repository's root: python benchmarks/redraw.py
The clock runs inside the browser, from the key press to the frame after the figure names the new price. As a
yardstick from the same run, it also times choosing the tab, which builds the figure anew.
"""

import os
import shutil
import statistics
import subprocess
import sys

from playwright.sync_api import Page, sync_playwright

TARGET = 0.5  # seconds
MOVES = ["ArrowLeft"] * 3 + ["ArrowRight"] * 6 + ["ArrowLeft"] * 3  # to both ends, and back
FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--no-first-run"]

TIMED = """async (target, key) => {
  const subtitles = () => [...Bokeh.documents[0].all_models]
    .filter((model) => model.name === "subtitle").map((model) => model.text).join();
  const frame = () => new Promise(requestAnimationFrame);
  const before = subtitles(), start = performance.now();
  if (key) target.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true})); else target.click();
  while (subtitles() === before || !subtitles()) {
    if (performance.now() - start > 30000) throw new Error("the figure did not change");
    await frame();
  }
  await Bokeh.index.roots[0].ready;
  await frame();
  await frame();
  return (performance.now() - start) / 1000;
}"""


def measure(page: Page, tab: str, axes: dict[str, str]) -> tuple[float, list[float]]:
    built = page.locator(".tabs").get_by_role("button", name=tab, exact=True).evaluate(TIMED, "")
    for axis, words in axes.items():
        page.locator(f".pick-{axis} select").select_option(label=words)
    handle, times = page.locator(".knob-price .noUi-handle"), []
    for move in MOVES:
        page.wait_for_timeout(400 if times else 1500)
        times.append(handle.evaluate(TIMED, move))
    return built, times


def main() -> None:
    chromium = shutil.which(os.environ.get("RORX_CHROMIUM", "chromium"))
    command = [sys.executable, "-m", "rorx", "explore", "scenarios/eagle_creek.toml", "--no-browser"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server,
        sync_playwright() as playwright,
    ):
        try:
            assert server.stdout is not None
            url = server.stdout.readline().split()[-1]
            browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(url)
            page.locator(".knob-price .noUi-handle").wait_for(timeout=120_000)
            page.wait_for_timeout(3000)
            print(f"{'plot':<10}{'median':>9}{'slowest':>9}{'of target':>11}{'of a new figure':>17}")
            for tab, axes in (("Surface", {"x": "Tank size"}), ("Curves", {}), ("Tornado", {})):
                built, times = measure(page, tab, axes)
                median = statistics.median(times)
                print(
                    f"{tab:<10}{median:>7.2f} s{max(times):>7.2f} s{median / TARGET:>11.2f}{median / built:>17.2f}"
                )
        finally:
            server.terminate()


if __name__ == "__main__":
    main()
