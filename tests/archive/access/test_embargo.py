"""To the public, an embargoed record is the same as one that the archive does not hold."""

import io
import json
import re
import zipfile
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.test import Client
from django.utils import timezone

from archive.access import embargoes, logins
from archive.catalog import merging
from archive.models import Embargo, Record, SavedFit, ShakeMap
from tests.pages import shown
from tests.samples import shaking
from tests.samples import text_formats as agency
from tests.samples.motions import three

# When an answer was made is no part of it. A run may pass midnight.
_DAYS = "|".join(f"{timezone.now() + timedelta(days):%Y-?%m-?%d}" for days in (0, 1))
_NOW = re.compile(rf"({_DAYS})([T _]?[\d:.]+)?".encode())


@pytest.fixture
def secret(network, run, put):
    """A fourth record, the strongest, at a station that the catalog has anyway."""
    run.ingest(
        put("more/d.dat", agency.cwb([3 * samples for samples in three()], 0.01, "HID", "", 23.3))
    )
    run("import_catalog", put("s.csv", "station,vs30\nHID,300\nNEAR,320\nFAR,340\n"))
    return Record.objects.get(station__code="HID")


def addresses(record):
    """Every path that tells of records, with the ids of this one's parts where it takes any."""
    event, version = record.earthquake.event_id, record.summary.processing
    lists = ("records", "components", "processings", "waveforms", "spectra", "agency-spectra")
    coarse = "measure=pga&spacing_deg=0.1"
    target = "target=biot&count=2&rule=none&period_min_s=0.2&period_max_s=1"
    api = [
        *(f"{name}/" for name in (*lists, "earthquakes", "stations")),
        *("records/?ordering=-pga_g&page_size=1", "records/?psa_period_s=0.7&psa_g_min=0.001"),
        *(f"records/{record.pk}/", f"records/{record.pk}/spectra/elastic/"),
        f"components/{record.components.first().pk}/",
        f"processings/{version.pk}/",
        *(f"waveforms/{version.waveforms.first().pk}/{form}" for form in ("", "csv/")),
        *(f"spectra/{version.spectra.first().pk}/{form}" for form in ("", "csv/")),
        *("flatfile.csv", "flatfile.parquet", "earthquakes.geojson", "stations.geojson"),
        *("records.zip?format=csv", "records.zip?format=original"),
        *(f"maps/{event}/{name}?{coarse}" for name in ("", "grid.xml", "stationlist.json")),
        f"maps/{event}/point?latitude=23.3&longitude=121.5",
        *("residuals/?model=bssa14&measure=pga", "residuals.csv?model=bssa14&measure=pga"),
        *(f"selection/?{target}", "design-spectrum/?target=archive-shape&soil_class=d&pga_g=1"),
    ]
    fdsn = [
        "station/1/query?level=channel&format=text",
        "dataselect/1/query?sta=*&start=1990-01-01&end=2030-01-01",
    ]
    pages = [
        *("/", "/records", f"/records/{record.pk}", "/earthquakes", f"/earthquakes/{event}"),
        *("/stations", f"/stations/{record.station_id}", f"/maps/{event}?{coarse}", "/maps"),
        *("/search?q=HID", f"/search?q={record.pk}", "/?magnitude_min=1"),
        *("/models/residuals?model=bssa14&measure=pga", f"/design?{target}"),
    ]
    return [*(f"/api/v1/{route}" for route in api), *(f"/fdsnws/{route}" for route in fdsn), *pages]


def answer(client, address):
    if not address.startswith(("/api", "/fdsnws")):
        return _NOW.sub(b"", shown(client, *address.partition("?")[::2]).encode())
    response = client.get(address)
    body = response.getvalue()
    if response.get("Content-Type") == "application/zip":
        with zipfile.ZipFile(io.BytesIO(body)) as held:
            body = b"".join(name.encode() + held.read(name) for name in held.namelist())
    elif response.get("Content-Type") == "application/json":
        # PostgreSQL gives back the keys of a stored report in an order of its own.
        body = json.dumps(json.loads(body), sort_keys=True).encode()
    return response.status_code, _NOW.sub(b"", body)


def test_the_public_gets_the_same_answers_as_if_the_record_were_deleted(secret, client, run):
    paths = addresses(secret)
    curator = Client()
    curator.login(username="duty", password=logins.add("duty"))
    client.get(f"/api/v1/maps/{secret.earthquake.event_id}/?measure=pga&spacing_deg=0.1")
    run("embargo", "--record", secret.pk, "--until", "indefinite")
    assert not ShakeMap.objects.exists()
    whole = {path: answer(curator, path) for path in paths}  # This also fills every cache.
    assert not client.get("/api/v1/maps/").json()["count"]
    hidden = {path: answer(client, path) for path in paths}
    Record.objects.filter(pk=secret.pk).delete()
    assert [path for path in paths if answer(client, path) != hidden[path]] == []
    unaffected = [path for path in paths if whole[path] == hidden[path]]
    assert unaffected == [
        f"/api/v1/{route}/" for route in ("agency-spectra", "earthquakes", "stations")
    ]


def test_an_embargo_ends_by_itself_or_is_lifted(secret, client, run):
    def count():
        return client.get("/api/v1/records/").json()["count"]

    said = run("embargo", "--filter", "station_code=HID", "--until", "2999-01-02T03:00+01:00")
    assert "Until 2999-01-02 02:00 UTC: 1 record" in said and count() == 3
    assert len(run.flatfile()) == 4 and "HID" not in run("export", "flatfile", "--public")
    Embargo.objects.update(until=timezone.now() - timedelta(seconds=1))
    assert count() == 4
    run("embargo", "--event", secret.earthquake.event_id, "--until", "indefinite")
    assert count() == 0
    assert "Lifted 1" in run("embargo", "--record", secret.pk, "--lift") and count() == 1
    for words, cause in (("--until 2001-01-01", "has passed"), ("--lift", "say which records")):
        with pytest.raises(CommandError, match=cause):
            run("embargo", *words.split())


def test_a_reader_sees_embargoed_records_only_if_allowed(secret, client, run):
    embargoes.place([secret.pk], None)
    run("add_reader", "office")
    run("add_reader", "owner", "--see-embargoed")
    for name, status in (("office", 404), ("owner", 200)):
        headers = {"Authorization": f"Bearer {run('add_token', name).strip()}"}
        assert client.get(f"/api/v1/records/{secret.pk}/", headers=headers).status_code == status


def test_ingest_hides_reported_values_and_a_fit_that_rests_on_them(client, run, put):
    run.ingest(put("a.xml", shaking.station_list(shaking.stations(5))), "--embargo", "2999-01-01")
    SavedFit.objects.create(name="ours", fits=[], record_ids=[Record.objects.last().pk])
    assert client.get("/api/v1/records/").json()["count"] == 0
    assert "ours" not in client.get("/api/v1/predictions/?model=nothing").content.decode()
    assert client.get("/api/v1/models/ours/").status_code == 404


def test_an_embargo_outlives_a_merge_and_is_never_shortened_by_accident(secret, network):
    embargoes.place([secret.pk], None)
    assert not embargoes.place([secret.pk], timezone.now() + timedelta(days=1))
    secret.components.update(edition="other")
    secret.processings.update(edition="other")
    merging.merge_stations(network["NEAR"].station, secret.station)
    assert list(Embargo.objects.values_list("record", "until")) == [(network["NEAR"].pk, None)]


def test_a_curator_embargoes_a_selection_in_the_admin(secret, client):
    client.login(username="duty", password=logins.add("duty"))
    data = {"action": "hide", "_selected_action": [secret.pk]}
    for more, said in (({}, "Embargo 1 record"), ({"until": "soon"}, "neither a date")):
        assert said in client.post("/admin/archive/record/", data | more).content.decode()
    client.post("/admin/archive/record/", data | {"until": "2999-01-01"})
    assert Embargo.objects.get().until.year == 2999
    client.post("/admin/archive/record/", data | {"action": "lift"})
    assert not Embargo.objects.exists()
