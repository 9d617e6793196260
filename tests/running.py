"""The real `shakebase` command, in processes of its own and on an archive of its own."""

import os
import re
import secrets
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

ROOT = Path(__file__).parent.parent


@contextmanager
def fresh_database():
    """The URL of a new database on the server of SHAKEBASE_TEST_DATABASE_URL; "" without one."""
    server = os.environ.get("SHAKEBASE_TEST_DATABASE_URL", "")
    if not server.startswith("postgres"):
        yield ""
        return
    import psycopg

    def execute(statement):
        with psycopg.connect(server, dbname="postgres", autocommit=True) as connection:
            connection.execute(statement)

    name, parts = f"test_shakebase_{secrets.token_hex(6)}", urlsplit(server)
    execute(f"CREATE DATABASE {name}")
    try:
        yield f"{parts.scheme}://{parts.netloc}/{name}{'?' * bool(parts.query)}{parts.query}"
    finally:
        execute(f"DROP DATABASE {name} WITH (FORCE)")


class Installation:
    """Its database is SQLite in `home`, unless `database_url` names another."""

    def __init__(self, home, program=(sys.executable, ROOT / "manage.py"), database_url=""):
        self.home, self.program = home, program
        dropped = ("DATABASE_URL", "DJANGO_SETTINGS_MODULE", "PYTHONPATH")
        self.environment = {
            name: value for name, value in os.environ.items() if name not in dropped
        }
        self.environment["SHAKEBASE_HOME"] = str(home)
        if database_url:
            self.environment["DATABASE_URL"] = database_url

    def start(self, *arguments, stderr=subprocess.PIPE):
        command = [*map(str, self.program), *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": stderr, "text": True}
        return subprocess.Popen(command, env=self.environment, cwd=self.home.parent, **pipes)

    def run(self, *arguments, status=0):
        """Standard output, then standard error."""
        process = self.start(*arguments)
        output, errors = process.communicate(timeout=600)
        assert process.returncode == status and "Traceback" not in errors, output + errors
        return output + errors

    @contextmanager
    def serving(self):
        # The log goes to a file: a pipe that nobody reads would fill and halt the server.
        with tempfile.TemporaryFile("w+") as log:
            process = self.start("serve", "--port", "0", stderr=log)
            try:
                if address := re.search(r"http://[\d.:]+", process.stdout.readline()):
                    yield address[0]
            finally:
                process.terminate()
                try:
                    process.communicate(timeout=60)
                finally:
                    process.kill()
            log.seek(0)
            errors = log.read()
        assert address and "Traceback" not in errors, errors
