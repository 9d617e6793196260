"""What a release offers to programs, as lists of words by subject.

It runs under every release, in a process that has a release's test archive open.
"""

import argparse
import csv
import dataclasses
import inspect
import io
import json
import re
import tempfile
import zipfile
from collections import defaultdict
from importlib import import_module
from pathlib import Path

from django.apps import apps
from django.core.management import call_command, load_command_class
from django.test import Client

# The modules that the manual names. Every public class and function in them is pinned.
_MODULES = {
    "analysis.design": "asce codes newmark rules scaling scenarios selection shapes spectrum",
    "analysis.gmm": "components directivity model registry sets published.cb03",
    "analysis.hazard": "reading sites curves disaggregation deterministic",
    "analysis.measures": "pulses registry",
    "analysis.seismology": "simulation",
    "analysis.spectra": "cross drift fourier ratios rotd",
    "analysis.structures": "building differential foundation rocking superposition",
}
# Names that the manual shows, in modules that are otherwise internal.
_NAMES = {
    "analysis.channel": "Channel",
    "analysis.contents": "Contents",
    "analysis.errors": "FormatError",
    "analysis.metadata": "Orientation Recording Site",
    "analysis.motion": "Motion",
    "analysis.parsing.source": "Format Hints Source",
    "analysis.reading": "read",
    "analysis.units": "G",
    "analysis.design.rules": "RULES",
    "archive.catalog.summaries": "refresh",
    "archive.hazard.runs": "REVISION",
    "archive.integrity.files": "STORED_FILES",
    "archive.maps.making": "REVISION",
    "archive.models": "RecordSummary",
    "archive.site.wsgi": "application",
    "archive.transactions": "writing",
    "archive.versions": "REVISION",
    "dashboard.address": "Address",
    "dashboard.app": "SECTIONS",
    "dashboard.parts": "card",
}
_ASCE = "target=asce7-10&soil_class=d&ss_g=1.5&s1_g=0.6&tl_s=8"
_SET = f"{_ASCE}&rule=none&count=1&period_min_s=0.2&period_max_s=0.5&include_flagged=true"
_MAP = "measure=pga&spacing_deg=0.2"
# Routes whose columns or fields the OpenAPI document does not list.
_ANSWERS = (
    *(f"flatfile.csv?convention={name}" for name in ("shakebase", "ngawest2", "esm")),
    *(f"records.zip?record_id=2&format={name}" for name in ("csv", "at2")),
    *("earthquakes.geojson", "stations.geojson", "residuals.csv?model=bssa14"),
    *("waveforms/1/csv/", "spectra/1/csv/", "records/2/spectra/elastic/?format=csv&periods_s=1"),
    *(f"design-spectrum.csv?{_ASCE}", f"selection.zip?{_SET}"),
    *(f"maps/xx0009/{name}?{_MAP}" for name in ("", "contours.json", "stationlist.json")),
    f"maps/xx0009/point?{_MAP}&latitude=38&longitude=27",
    "maps/xx0009/?measure=pga&spacing_deg=0.25&felt=false&method=standard&alpha=0.3&vs30_m_s=400",
    "hazard/runs/1/files/deterministic.csv",
)
_REPORTS = ("verify --jobs 1", "models", "design")


def _add_parser(found, command, parser):
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        names = action.option_strings or [f"argument {positional.index(action) + 1}"]
        for name in names:
            count = {None: 1}.get(action.nargs, action.nargs)
            found[f"shakebase {command}"].add(f"{name}[{count}]")
            if action.choices:
                found[f"shakebase {command} {name}"] |= set(action.choices)
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                _add_parser(found, f"{command} {word}", inner)


def _add_commands(found):
    for name in import_module("archive.cli").COMMANDS:
        parser = load_command_class("archive", name).create_parser("shakebase", name)
        _add_parser(found, name, parser)


def _schema_fields(shape, schemas, path="", seen=()):
    if reference := shape.get("$ref"):
        if reference not in seen:
            target = schemas[reference.rpartition("/")[2]]
            yield from _schema_fields(target, schemas, path, (*seen, reference))
        return
    for name, inner in shape.get("properties", {}).items():
        yield f"{path}.{name}"
        yield from _schema_fields(inner, schemas, f"{path}.{name}", seen)
    alternatives = [*shape.get("allOf", ()), *shape.get("oneOf", ()), *shape.get("anyOf", ())]
    for inner in filter(None, [shape.get("items"), *alternatives]):
        yield from _schema_fields(inner, schemas, path, seen)


def _add_routes(found, client):
    document = client.get("/api/schema/", headers={"Accept": "application/json"}).json()
    schemas = document["components"]["schemas"]
    for route, operations in document["paths"].items():
        for method, operation in operations.items():
            subject = f"{method.upper()} {route}"
            found["routes"].add(subject)
            for parameter in operation.get("parameters", ()):
                found[f"{subject} takes"].add(parameter["name"])
                shape = parameter["schema"].get("items", parameter["schema"])
                found[f"{subject} {parameter['name']}="] |= set(map(str, shape.get("enum", ())))
            bodies = {"is sent": [operation.get("requestBody", {})]}
            bodies["gives"] = [v for code, v in operation["responses"].items() if code < "300"]
            for verb, parts in bodies.items():
                for media, body in (pair for v in parts for pair in v.get("content", {}).items()):
                    found[f"{subject} {verb}"] |= {media, *_schema_fields(body["schema"], schemas)}
    for service in ("event", "station", "dataselect"):
        wadl = client.get(f"/fdsnws/{service}/1/application.wadl").content.decode()
        found[f"fdsnws/{service}"] |= set(re.findall(r'(?:path|name|value)="([^"]+)"', wadl))


def _json_fields(value, path=""):
    if isinstance(value, dict):
        for name, inner in value.items():
            yield f"{path}.{name}"
            yield from _json_fields(inner, f"{path}.{name}")
    elif isinstance(value, list):
        for inner in value:
            yield from _json_fields(inner, path)


def _add_file(found, subject, name, data):
    if "zip" in name:
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            for member in packed.namelist():
                found[subject].add(member)
                _add_file(found, f"{subject} {member}", member, packed.read(member))
    elif "json" in name:
        found[subject] |= set(_json_fields(json.loads(data)))
    elif "csv" in name:
        lines = [line for line in data.decode("utf-8-sig").splitlines() if line[:1] != "#"]
        found[subject] |= set(next(csv.reader(lines)))


def _add_exports(found, client):
    for route in _ANSWERS:
        response = client.get(f"/api/v1/{route}")
        assert response.status_code == 200, (route, response.getvalue())
        _add_file(found, route, response["Content-Type"], response.getvalue())
    for command in _REPORTS:
        call_command(*command.split(), "--json", stdout=(printed := io.StringIO()))
        _add_file(found, f"shakebase {command} --json", "json", printed.getvalue())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "places.txt").write_text("latitude,longitude\n38,27\n")
        options = ["--measure", "pga", "--spacing", "0.2", "--points", folder / "places.txt"]
        call_command("shakemap", "xx0009", *options, "--output", folder, stdout=io.StringIO())
        call_command("hazard", "--example", "example-6.1", "--output", folder, stdout=io.StringIO())
        for path in folder.iterdir():
            found["files of shakemap and hazard"].add(path.name)
            _add_file(found, path.name, path.name, path.read_bytes())


def _signature(function):
    """Each parameter with its place, where it can be given by place, and its default."""
    words = set()
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_place = parameter.kind is not parameter.KEYWORD_ONLY
        words.add(f"{place}:{parameter.name}" if by_place else parameter.name)
        if isinstance(parameter.default, bool | int | float | str | None):
            words.add(f"{parameter.name}={parameter.default!r}")
    return words


def _add_name(found, path, name):
    found[path].add(name)
    value, subject = getattr(import_module(path), name), f"{path}.{name}"
    if inspect.isfunction(value) or (inspect.isclass(value) and "__init__" in vars(value)):
        found[f"{subject}()"] |= _signature(value)
    if inspect.isclass(value) and value.__module__.startswith("analysis"):
        found[subject] |= {key for key in dir(value) if key[0] != "_" and not hasattr(OSError, key)}
        if dataclasses.is_dataclass(value):
            found[subject] |= {field.name for field in dataclasses.fields(value)}
        for key, method in vars(value).items():
            if inspect.isfunction(method) and key[0] != "_":
                found[f"{subject}.{key}()"] |= _signature(method)


def _add_python(found):
    for name in import_module("analysis").__all__:
        _add_name(found, "analysis", name)
    for parent, names in _MODULES.items():
        for path in (f"{parent}.{name}" for name in names.split()):
            module = import_module(path)
            for name, value in list(vars(module).items()):
                defined = inspect.isfunction(value) or inspect.isclass(value)
                if name[0] != "_" and defined and value.__module__ == module.__name__:
                    _add_name(found, path, name)
    for path, names in _NAMES.items():
        for name in names.split():
            assert hasattr(import_module(path), name), f"{path}.{name}"
            found["names"].add(f"{path}.{name}")


def _add_stored_keys(found):
    """Rows that other releases' processes read. The requests above have left some."""
    stages = import_module("archive.jobs.stages")
    model = apps.get_app_config("archive").get_model
    for kind in ("ingest", "process", "maps", "hazard"):
        own = enumerate(stages.stages_of(model("Job")(kind=kind)))
        found[f"job {kind}"] |= {f"{place}:{stage.activity}" for place, stage in own}
    tasks = import_module("archive.site.celery").app.tasks
    found["Celery tasks"] |= {name for name in tasks if not name.startswith("celery.")}
    found["keys of maps"] |= set(model("ShakeMap").objects.values_list("options", flat=True))
    found["keys of spectra"] |= set(model("Spectrum").objects.values_list("parameters", flat=True))


def read(token):
    found = defaultdict(set)
    client = Client(HTTP_HOST="localhost", headers={"Authorization": f"Bearer {token}"})
    _add_commands(found)
    _add_routes(found, client)
    _add_exports(found, client)
    _add_python(found)
    _add_stored_keys(found)
    return {subject: sorted(words) for subject, words in sorted(found.items()) if words}
