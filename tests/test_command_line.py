"""The command as a process: first use, exit statuses, all cores, interruption."""

import json
import os
import re
import shlex
import signal
import sqlite3
import stat
import sys
from urllib.request import urlopen

import pytest
from django.core.management import load_command_class

from archive import cli
from archive.cli import COMMANDS
from tests.running import ROOT, Installation
from tests.samples import text_formats as agency
from tests.samples.files import save

SHARED_FLAGS = {
    "--output": ("FILE", "DIR"),
    "--filter": ("NAME=VALUE",),
    "--embargo": ("DATE",),
    **dict.fromkeys(("--event", "--record"), ("ID",)),
    **dict.fromkeys(("--jobs", "--port"), ("N",)),
    **dict.fromkeys(("--json", "--public", "--background", "--force"), (None,)),
}


@pytest.fixture
def shakebase(tmp_path):
    return Installation(tmp_path / "home")


def test_help_and_describe_create_no_archive(shakebase, sample_folder):
    assert all(name in shakebase.run("--help") for name in COMMANDS)
    assert "example:" in shakebase.run("ingest", "--help")
    assert "Hill, upper site" in shakebase.run("describe", sample_folder / "new.AT2")
    assert "give --units" in shakebase.run("describe", sample_folder / "big.sac", status=1)
    assert not shakebase.home.exists()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_examples_that_parse_and_spells_shared_flags_alike(name):
    command = load_command_class("archive", name)
    parser = command.create_parser("shakebase", name)
    assert command.help and f"example:\n  shakebase {name}" in parser.format_help()
    for example in command.example.replace("\\\n", " ").splitlines():
        words = shlex.split(example.partition(" > ")[0].strip().removeprefix("shakebase "))
        assert words[0] == name
        parser.parse_args(words[1:])
    flags = {flag: action for action in parser._actions for flag in action.option_strings}
    assert all(re.fullmatch(r"-[hv]|--[a-z0-9]+(-[a-z0-9]+)*", flag) for flag in flags)
    assert not flags.keys() & {"--out", "--outdir", "--workers", "--event-id", "--record-id"}
    for flag in flags.keys() & SHARED_FLAGS:
        assert flags[flag].metavar in SHARED_FLAGS[flag], flag


def test_the_help_and_the_manual_list_every_command():
    files = {path.stem for path in (ROOT / "archive/management/commands").glob("[a-z]*.py")}
    files.remove("migrate")  # It is Django's command, which the help names apart.
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert files == set(COMMANDS) == set(re.findall(r"^\| \[?`([a-z_]+)`", manual, re.MULTILINE))


def test_no_commands_help_loads_the_web_site_or_the_kernels(tmp_path):
    program = (
        "import sys; from contextlib import suppress; from archive import cli\n"
        "for name in cli.COMMANDS:\n"
        "    sys.argv[1:] = 'help', name\n"
        "    with suppress(SystemExit): cli.main()\n"
        "print(sorted({'archive.models', 'numba', 'scipy', 'obspy', 'dash'} & set(sys.modules)))"
    )
    output = Installation(tmp_path / "home", (sys.executable, "-c", program)).run()
    assert output.count("example:") == len(COMMANDS) and output.endswith("\n[]\n")


def test_a_mistyped_command_or_flag_is_told_and_creates_no_archive(shakebase):
    assert "Did you mean ingest?" in shakebase.run("injest", "in", status=2)
    assert "0 to 65535" in shakebase.run("serve", "--port", "70000", status=2)
    assert "neither a date" in shakebase.run("embargo", "--until", "soon", status=2)
    assert not shakebase.home.exists()


@pytest.mark.skipif(os.name != "posix", reason="elsewhere a closed pipe is another error")
@pytest.mark.parametrize("words", [["--help"], ["export", "flatfile"]])
def test_a_closed_pipe_is_quiet(shakebase, words):
    with shakebase.start(*words) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


def test_an_interrupt_is_clean_even_when_an_import_has_wrapped_it(monkeypatch, capsys):
    def importing(arguments):
        raise ImportError from KeyboardInterrupt()

    monkeypatch.setattr(cli, "_run", importing)
    with pytest.raises(SystemExit, match="130"):
        cli.main()
    assert "Interrupted" in capsys.readouterr().err


def test_each_archive_gets_its_own_private_key_and_a_later_one_is_refused(shakebase, tmp_path):
    other = Installation(tmp_path / "other")
    for archive in (shakebase, other):
        assert archive.run("export", "flatfile").startswith("record_id,")
    key = shakebase.home / "secret.key"
    assert key.read_text() != (other.home / "secret.key").read_text()
    assert os.name != "posix" or stat.S_IMODE(key.stat().st_mode) == 0o600
    assert "Unknown filter" in other.run("export", "flatfile", "--filter", "x=1", status=2)
    with sqlite3.connect(other.home / "archive.sqlite3") as database:
        database.execute(
            "INSERT INTO django_migrations VALUES (999, 'archive', '0999_later', '2030-01-01')"
        )
    assert "later Shakebase" in other.run("export", "flatfile", status=2)


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
def test_a_server_stops_cleanly_on_ctrl_c_and_in_the_background_on_sigterm(shakebase):
    ignoring = ("sh", "-c", 'trap "" INT; exec "$@"', "sh", *shakebase.program)
    background = Installation(shakebase.home, ignoring)
    for installation, stop in ((shakebase, signal.SIGINT), (background, signal.SIGTERM)):
        process = installation.start("serve", "--port", "0")
        try:
            urlopen(f"{process.stdout.readline().split()[1]}health").close()
            process.send_signal(stop)
            assert (process.communicate(timeout=60)[1], process.returncode) == ("", 0)
        finally:
            process.kill()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_an_interrupted_parallel_ingest_is_finished_by_the_next(shakebase, tmp_path):
    for number in range(24):
        save(tmp_path / "in", f"{number:02d}.dat", agency.cwb(station=f"S{number}"))
    process = shakebase.start("ingest", "in", "--jobs", "2")
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=120)[1] and process.returncode == 130
    report = json.loads(shakebase.run("ingest", "in", "--jobs", "2", "--json"))
    assert report["counts"]["unchanged"] + report["counts"]["added"] == report["processed"] == 24
    rows = shakebase.run("export", "flatfile").splitlines()[1:]
    assert [row.split(",")[2] for row in rows] == [f"S{number}" for number in range(24)]
