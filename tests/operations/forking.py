"""The real command in real processes, forked from a warm one to spare each its start."""

import importlib
import json
import multiprocessing
import os
import pickle
import sys
import tempfile
from pathlib import Path

from tests.running import Installation


def _settle_in(environment, folder, output):
    """Turn a copy of the warm process into one that was started in this environment."""
    from django.conf import settings
    from django.db import connections
    from django.test import override_settings

    os.chdir(folder)
    for number, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(Path(output, name), os.O_WRONLY | os.O_CREAT), number)
    os.environ.clear()
    os.environ.update(environment)
    site = vars(importlib.reload(importlib.import_module("archive.site.settings")))
    fresh = {name: value for name, value in site.items() if name.isupper() and name[0] != "_"}
    for name in ("DATABASES", "INSTALLED_APPS"):
        del fresh[name]
    override_settings(**fresh).enable()
    settings.DATABASES = site["DATABASES"]
    for connection in connections.all(initialized_only=True):
        del connections[connection.alias]
    connections.settings = connections.configure_settings(site["DATABASES"])


def _command(place, arguments, mishap):
    from archive import cli

    _settle_in(*place)
    if mishap:
        mishap()
    sys.argv = ["shakebase", *arguments]
    cli.main()


def _call(place, function, arguments):
    from archive.storage import home

    _settle_in(*place)
    home.open_archive()
    Path(place[2], "result").write_bytes(pickle.dumps(function(*arguments)))


class Running:
    def __init__(self, installation, target, *arguments):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.operations.warming"])
        self.folder = tempfile.TemporaryDirectory(prefix="shakebase-tests-")
        place = installation.environment, installation.home.parent, self.folder.name
        self.process = context.Process(target=target, args=(place, *arguments))
        self.process.start()

    def wait(self):
        """Sets `status`, which is negative after a signal, `output` and `errors`."""
        self.process.join(300)
        hung = self.process.is_alive()
        if hung:
            self.process.kill()
        with self.folder as folder:
            files = {path.name: path.read_bytes() for path in Path(folder).iterdir()}
        self.output, self.errors = (files.get(name, b"").decode() for name in ("out", "err"))
        self.status, self.result = self.process.exitcode, files.get("result")
        assert not hung and "Traceback" not in self.errors, self.output + self.errors
        return self


class Forked(Installation):
    """`mishap` is called in the command's process before it starts, to arrange a failure."""

    def start(self, *arguments, mishap=None):
        return Running(self, _command, list(map(str, arguments)), mishap)

    def run(self, *arguments, status=0, mishap=None):
        done = self.start(*arguments, mishap=mishap).wait()
        assert done.status == status, done.output + done.errors
        return done.output + done.errors

    def call(self, function, *arguments):
        """What a function returns in a process that has the archive open."""
        done = Running(self, _call, function, arguments).wait()
        assert done.status == 0, done.errors
        return pickle.loads(done.result)

    def verify(self, *options, status=0):
        done = self.start("verify", "--json", "--jobs", "1", *options).wait()
        assert done.status == status, done.output + done.errors
        return json.loads(done.output)
