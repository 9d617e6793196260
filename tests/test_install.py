"""Installed outside the checkout, from a wheel and from a git URL, with only its stated needs."""

import json
import re
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest
from uv import find_uv_bin

from tests.running import ROOT, Installation
from tests.samples.files import save_all

pytestmark = pytest.mark.install


def call(*command, cwd=None):
    return subprocess.run(
        list(map(str, command)), cwd=cwd, check=True, capture_output=True, text=True
    ).stdout


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """The working tree as a repository of its own, so that uncommitted work is tested too."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in call(
        "git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT
    ).splitlines():
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(ROOT / name, copy / name)
    identity = [
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        call("git", *step, cwd=copy)
    return copy


def install(environment, *arguments):
    call(find_uv_bin(), "venv", "--python", sys.executable, environment)
    call(find_uv_bin(), "pip", "install", "--python", environment, *arguments)
    [listing] = environment.rglob("shakebase-*.dist-info/RECORD")
    packages = ("analysis/", "archive/", "dashboard/")
    return {line for line in listing.read_text().splitlines() if line.startswith(packages)}


def test_ingest_and_serve_work_once_installed(checkout, tmp_path):
    environment = tmp_path / "environment"
    call(find_uv_bin(), "build", "--wheel", "--out-dir", tmp_path, checkout)
    [wheel] = tmp_path.glob("*.whl")
    files = install(environment, "--constraint", ROOT / "constraints.txt", wheel)
    # A git URL gives the same files, with the same hashes.
    assert install(tmp_path / "git", "--no-deps", f"git+{checkout.as_uri()}") == files
    shakebase = Installation(tmp_path / "home", [next(environment.glob("*/shakebase*"))])
    samples = save_all(tmp_path / "in")
    assert "52 added" in shakebase.run("ingest", samples, "--units", "g", "--jobs", "1")
    assert "example-5.1" in shakebase.run("hazard")
    assert "demo data is not installed" in shakebase.run("demo", "--no-serve", status=1)
    with shakebase.serving() as address:

        def get(path):
            with urlopen(address + path) as response:
                return response.read().decode(errors="replace")

        assert json.loads(get("/api/v1/site-classes/?scheme=nehrp"))["count"] == 6
        for page in ("/", "/admin/login/", "/api/docs/"):
            needed = re.findall(
                r'(?:src|href)="(/(?:static|assets|_dash-component)[^"]+)"', get(page)
            )
            assert needed and all(map(get, needed))
        assert get("/static/archive/review.js") and get("/static/plotly/plotly.min.js")
    assert next(environment.rglob("analysis/fixtures/geography/land.npz")).stat().st_size > 1e6
