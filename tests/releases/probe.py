"""Reading an archive as its users do. It runs under every release, so it imports only Django."""

import csv
import io
import json

from django.apps import apps
from django.contrib.auth.hashers import check_password
from django.contrib.auth.models import User
from django.test import Client

CURATOR, PASSWORD = "curator", "of a test archive"
_LISTS = (
    *("earthquakes", "stations", "site-classes", "records", "components", "processings"),
    *("spectra", "agency-spectra", "maps"),
)


def _answer(client, route):
    response = client.get(f"/api/v1/{route}")
    assert response.status_code == 200, (route, response.status_code)
    text = response.getvalue().decode()
    if "json" in response["Content-Type"]:
        return json.loads(text)
    lines = [line for line in io.StringIO(text) if not line.startswith("#")]
    return list(csv.DictReader(lines))


def read(routes=None, token=""):
    """Row counts, history, and the answers to `routes`: by default to all that this release has."""
    curator = User.objects.get(username=CURATOR)
    assert check_password(PASSWORD, curator.password)
    models = {model.__name__: model for model in apps.get_app_config("archive").get_models()}
    found = {"rows": {name: model._base_manager.count() for name, model in models.items()}}
    history = models["HistoricalStation"].objects.order_by("history_id")
    found["history"] = [
        list(row) for row in history.values_list("code", "vs30_m_s", "history_user__username")
    ]
    public = Client(HTTP_HOST="localhost")
    client = Client(
        HTTP_HOST="localhost", headers={"Authorization": f"Bearer {token}"} if token else {}
    )
    if not token:
        client.force_login(curator)
    if routes is None:
        waveforms = models["Waveform"].objects.values_list("pk", flat=True)
        routes = [
            *(f"{name}/" for name in _LISTS),
            *("flatfile.csv", "models/kept/"),
            *(f"waveforms/{key}/csv/" for key in waveforms),
            *["hazard/runs/1/"] * ("HazardRun" in models),
        ]
    found["answers"] = {route: _answer(client, route) for route in routes}
    found["public"] = [row["record_id"] for row in _answer(public, "flatfile.csv")]
    return found
