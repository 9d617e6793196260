"""How long each page of the dashboard takes to be usable in Chromium, and what it is sent.

usage: python -m benchmarks.pages [HOME]

HOME is an archive of the demo and the corpus; without it one is made.
A page is usable when its heading, its tables and all its plots are drawn. "Link" is a page reached
from another, and "reload" one opened with the scripts in the browser's cache.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import CDPSession, Page, sync_playwright

from benchmarks.serving import SHAKEBASE, Server
from benchmarks.setting import corpus, machine

ROUNDS, TARGET_MS = 3, 1000
EVENT = "20210418T141139"
PAGES = (
    *("/", "/search?q=loma", "/records", "/records?magnitude_min=6.5&distance_km_max=30"),
    *("/records/1", "/records/1?kind=elastic", "/records/1?kind=constant-ductility"),
    *("/earthquakes", f"/earthquakes/{EVENT}", "/stations", "/stations/1", "/maps"),
    *(f"/maps/{EVENT}", "/models", "/models/residuals", "/models/ranking", "/models/fit"),
    *("/hazard", "/hazard/1", "/hazard/1?view=map", "/design"),
    "/design?target=asce7-10&soil_class=d&ss_g=1.5&s1_g=0.6&fundamental_period_s=1&count=7",
)
# With a path, it is gone to; without, the clock has run since the page began to load.
_UNTIL_USABLE = """async (path) => {
  const before = path && document.querySelector("#page h1").textContent;
  const start = path ? performance.now() : 0;
  if (path) navigate(path);
  const usable = () =>
    (document.querySelector("#page h1")?.textContent ?? before) !== before &&
    !document.querySelector("[data-dash-is-loading=true]") &&
    [...document.querySelectorAll("#page .plot")].every((one) => one.querySelector(".trace, .hm"));
  while (!usable()) {
    if (performance.now() - start > 120_000) throw Error("the page was not drawn");
    await new Promise(requestAnimationFrame);
  }
  await new Promise(requestAnimationFrame);
  const calls = performance.getEntriesByType("resource").filter((one) => one.startTime >= start);
  return [performance.now() - start, calls.reduce((sum, one) => sum + one.transferSize, 0)];
}"""


def visit(tab: Page, tools: CDPSession, path: str) -> tuple[float, ...]:
    """By a link: milliseconds, those of the page's own thread, bytes. Milliseconds by a reload."""

    def busy_ms() -> float:
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return 1000 * float(
            next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")
        )

    tab.evaluate(_UNTIL_USABLE, "/search")
    before = busy_ms()
    linked, size = tab.evaluate(_UNTIL_USABLE, path)
    busy = busy_ms() - before
    tab.reload(wait_until="commit")
    return linked, busy, size, tab.evaluate(_UNTIL_USABLE, None)[0]


def measure() -> None:
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("SHAKEBASE_CHROMIUM") or next(filter(None, map(shutil.which, names)))
    with Server() as server, sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page(
            viewport={"width": 1440, "height": 900}
        )
        tools = tab.context.new_cdp_session(tab)
        tools.send("Performance.enable")
        tab.goto(server.address, wait_until="commit")
        first, size = tab.evaluate(_UNTIL_USABLE, None)
        print(f"First visit to a server just started: {first:.0f} ms, {size / 1000:.0f} kB")
        print(f"{'link ms':>8}{'its CPU':>8}{'reload ms':>10}{'kB':>6}  page; medians of {ROUNDS}")
        for path in PAGES:
            server.page(path)
            laps = [visit(tab, tools, path) for _ in range(ROUNDS)]
            linked, busy, size, reloaded = map(statistics.median, zip(*laps, strict=True))
            slow = " (over a second)" if linked > TARGET_MS else ""
            print(f"{linked:8.0f}{busy:8.0f}{reloaded:10.0f}{size / 1000:6.0f}  {path}{slow}")


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SHAKEBASE_HOME"] = sys.argv[1] if sys.argv[1:] else scratch
        if not sys.argv[1:]:
            records = str(corpus() / "records")
            for words in (["demo", "--no-serve"], ["ingest", records]):
                # The corpus holds files that are meant to be rejected.
                subprocess.run([SHAKEBASE, *words], capture_output=True, check=words[0] != "ingest")
        measure()


if __name__ == "__main__":
    main()
