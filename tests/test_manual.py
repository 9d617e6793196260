"""The tutorial's commands do what it says, and the manual's links lead somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import ROOT, Installation

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.skipif(os.name != "posix", reason="the tutorial is for a POSIX shell")
def test_the_tutorial_runs_and_prints_what_its_comments_say(tmp_path, demo):
    shutil.copytree(demo[0], tmp_path / "tutorial")  # So its first command has little to do.
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    script = "".join(
        text if language == "sh" else f"python - <<'END'\n{text}END\n" for language, text in blocks
    )
    environment = Installation(tmp_path / "unused").environment
    environment["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"
    done = subprocess.run(
        ["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    promised = re.findall(r"^# (.*)", script, re.M)
    assert promised and [line for line in promised if line not in done.stdout] == []
    assert len(list(tmp_path.glob("set/*.AT2"))) == 14 and (tmp_path / "map/grid.xml").exists()


def anchors(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    titles = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert not broken


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\(docs/([\w-]+\.md)", PAGES[0].read_text()))
    assert listed == {page.name for page in PAGES[1:]}
