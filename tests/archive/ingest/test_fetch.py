"""`fetch` against a small FDSN server on loopback."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.management import CommandError

from archive.models import Record
from tests.samples import binary_formats as seed
from tests.samples import catalogs
from tests.samples.motions import three

PARAMETERS = (
    "eventid network station location channel starttime endtime latitude longitude maxradius level"
)
TYPES = {
    "starttime": "dateTime",
    "endtime": "dateTime",
    "latitude": "double",
    "longitude": "double",
    "maxradius": "double",
}
STATIONS = {"AAA": 34.2, "BBB": 34.3, "NONE": 34.4, "AWAY": 39.0}


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        address = urlsplit(self.path)
        query, service = dict(parse_qsl(address.query)), address.path.split("/")[-3]
        status, body = 200, b""
        self.server.tokens.append((address.path, self.headers["Authorization"]))
        if self.server.trouble == "moved" and service == "dataselect" and "moved" not in query:
            self.send_response(307)
            self.send_header("Location", f"{self.path}{'&' if query else '?'}moved=1")
            self.end_headers()
            return
        if address.path.endswith("application.wadl"):
            listed = "".join(
                f'<param name="{n}" style="query" type="xs:{TYPES.get(n, "string")}"/>'
                for n in PARAMETERS.split()
            )
            body = (
                '<application xmlns="http://wadl.dev.java.net/2009/02" '
                'xmlns:xs="http://www.w3.org/2001/XMLSchema">'
                f'<resources base="/fdsnws/{service}/1"><resource path="query">'
                '<method id="query" name="GET">'
                f"<request>{listed}</request></method></resource></resources></application>"
            ).encode()
        elif not address.path.endswith("query"):
            status = 404
        else:
            self.server.asked.append((service, query.get("station")))
            status, body = getattr(self, service)(query)
        try:
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass

    def event(self, query):
        return (200, catalogs.quakeml().encode()) if query["eventid"] == "xx0001" else (204, b"")

    def station(self, query):
        reach = float(query.get("maxradius", 180))
        wanted = [
            code
            for code, north in STATIONS.items()
            if query["station"] in ("*", code) and north - 34 < reach
        ]
        found = seed.inventory(station=wanted[0], latitude=STATIONS[wanted[0]])
        for code in wanted[1:]:
            found += seed.inventory(station=code, latitude=STATIONS[code])
        return 200, seed.written(found, "STATIONXML")

    def dataselect(self, query):
        code = query["station"]
        if code == "NONE":
            return 204, b""
        if code == "BBB" and self.server.trouble:
            if self.server.trouble == "slow":
                self.rfile.read()  # Until the client gives up.
            return 500, b"down"
        traces = [
            seed.trace(samples, f"HN{axis}", dt=0.01, station=code)
            for samples, axis in zip(three(), "NEZ", strict=True)
        ]
        return 200, seed.miniseed(*traces)


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked, running.tokens, running.trouble = [], [], ""
        running.options = ["--service", f"http://127.0.0.1:{running.server_port}", "--jobs", "1"]
        threading.Thread(target=running.serve_forever, args=[0.05], daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize("trouble", ["down", "slow"])
def test_a_failed_station_is_all_that_the_next_run_fetches(run, server, trouble):
    server.trouble = trouble
    text = run("fetch", "xx0001", *server.options, "--timeout", "5")
    assert "1 downloaded, 1 failed, 1 no data" in text and run.status == 1
    assert trouble == "down" or "timed out" in text.lower()
    server.trouble, server.asked = "", []
    assert "1 downloaded, 1 no data, 1 present" in run("fetch", "xx0001", *server.options)
    assert server.asked == [("station", "*"), ("dataselect", "BBB"), ("dataselect", "NONE")]
    found = [
        (record.station.code, record.earthquake.event_id, record.summary.horizontal)
        for record in Record.objects.order_by("pk")
    ]
    assert run.status == 0 and found == [("AAA", "xx0001", "rotd50"), ("BBB", "xx0001", "rotd50")]


def test_an_unknown_earthquake_and_a_stopped_service_are_told_plainly(run, server):
    with pytest.raises(CommandError, match="has no earthquake 'xx9999'"):
        run("fetch", "xx9999", *server.options)
    server.shutdown()
    server.server_close()
    with pytest.raises(CommandError, match=r"127\.0\.0\.1"):
        run("fetch", "xx0001", *server.options, "--timeout", "1")


def test_a_token_goes_to_the_service_named_and_never_across_a_redirect(run, server, monkeypatch):
    monkeypatch.setenv("SHAKEBASE_FETCH_TOKEN", "secret")
    server.trouble = "moved"
    other = f"http://127.0.0.1:{server.server_port}/other"
    run("fetch", "xx0001", *server.options, "--station", "AAA", "--event-service", other)
    sent = {}
    for path, token in server.tokens:
        sent.setdefault(path, []).append(token)
    assert run.status == 0 and sent["/fdsnws/dataselect/1/query"] == ["Bearer secret", None]
    assert sent["/fdsnws/station/1/application.wadl"] == ["Bearer secret"]
    assert sent["/other/fdsnws/event/1/query"] == [None]
