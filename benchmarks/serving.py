"""A real `shakebase serve` on the archive in SHAKEBASE_HOME, and requests to it."""

import json
import re
import subprocess
import sys
import urllib.request
from pathlib import Path
from typing import Any

SHAKEBASE = Path(sys.executable).with_name("shakebase")
_CSRF = "a" * 32


class Server:
    def __enter__(self) -> "Server":
        command = [str(SHAKEBASE), "serve", "--port", "0"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        self.address = self.process.stdout.readline().split()[1].rstrip("/")
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return self

    def __exit__(self, *_: object) -> None:
        self.process.terminate()
        self.process.wait()

    def open(self, path: str) -> Any:
        return self._opener.open(self.address + path)

    def get(self, path: str) -> bytes:
        with self.open(path) as response:
            return bytes(response.read())

    def page(self, address: str) -> bytes:
        """What the dashboard's callback sends for a page, before compression."""
        path, _, query = address.partition("?")
        inputs = [("url", "pathname", path), ("url", "search", query), ("again", "data", None)]
        body = {
            "output": "page.children",
            "outputs": {"id": "page", "property": "children"},
            "inputs": [
                dict(zip(("id", "property", "value"), values, strict=True)) for values in inputs
            ],
        }
        headers = {"Content-Type": "application/json", "X-CSRFToken": _CSRF}
        request = urllib.request.Request(
            f"{self.address}/_dash-update-component",
            json.dumps(body).encode(),
            headers | {"Cookie": f"csrftoken={_CSRF}"},
        )
        with self._opener.open(request) as response:
            return bytes(response.read())

    def memory_mb(self) -> float:
        """Its own memory, without the database file that SQLite maps."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(re.findall(r"RssAnon:\s*(\d+)", status)[0]) / 1024
