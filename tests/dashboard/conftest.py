"""A served archive, and a Chromium that fails a test on any error or any request off loopback."""

import os
import shutil
from dataclasses import dataclass

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.running import Installation
from tests.samples import catalogs
from tests.samples import text_formats as agency
from tests.samples.files import save
from tests.samples.motions import three

MARKUP = "<a href='//x.test'><b>Bold</b></a>"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# The first request for a spectrum waits for its kernel to compile, perhaps on a busy machine.
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@dataclass
class Site:
    address: str
    password: str


@pytest.fixture(scope="session")
def chromium():
    program = os.environ.get("SHAKEBASE_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on PATH or in SHAKEBASE_CHROMIUM"
        )
    return program


@pytest.fixture(scope="session")
def site(chromium, demo, tmp_path_factory):
    """The demo's 50 records, and four more with coordinates."""
    folder = tmp_path_factory.mktemp("site")
    shakebase = Installation(folder / "home")
    shutil.copytree(demo[0], shakebase.home)
    north, east, up = three()
    for name, content in {
        "1": agency.cwb((north, east, up), 0.01, "NEAR", MARKUP, 23.1),
        "2": agency.cwb((north / 2, east.clip(-0.3, 0.3), up / 2), 0.01, "CLIP", latitude=23.4),
        "3": agency.csmip_v2(),
        "4": agency.csmip_v3(),
        "5": catalogs.RUPTURE_JSON,
        "6": catalogs.STATION_JSON,
        "7": catalogs.PROFILES,
    }.items():
        save(folder / "in", name, content)
    shakebase.run("ingest", folder / "in")
    with shakebase.serving() as address:
        yield Site(address, demo[1])


@pytest.fixture(scope="module")
def window(chromium, site):
    """One browser and its cache for a module. Django refuses queries while Playwright runs."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser.new_context(base_url=site.address, viewport={"width": 1440, "height": 1000})
        browser.close()


@pytest.fixture
def problems():
    """What went wrong in the page. A test that means it to clears this."""
    return []


@pytest.fixture
def page(window, problems):
    def watch(request):
        if not request.url.startswith(("http://127.0.0.1:", "blob:", "data:")):
            problems.append(f"request to {request.url}")

    tab = window.new_page()
    tab.set_default_timeout(PATIENCE_MS)
    tab.on("request", watch)
    tab.on("console", lambda said: problems.append(said.text) if said.type == "error" else None)
    tab.on("pageerror", lambda error: problems.append(str(error)))
    yield tab
    tab.close()
    window.clear_cookies()
    assert not problems
