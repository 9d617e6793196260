"""One spelling means one thing, in every route, command and page."""

import csv
import io
import json
import shutil
from urllib.parse import urlencode

import pytest
from django.core.management import CommandError, call_command, load_command_class

from analysis.core.errors import InputError
from archive.models import Spectrum
from archive.parameters.errors import QueryError
from archive.parameters.reading import read_query
from archive.parameters.types import Choice, Damping, Flag, Number
from tests.pages import shown
from tests.running import ROOT, Installation
from tests.samples import shaking

EC8 = "target=ec8&ground_type=b&ag_g=0.3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("0.05", [0.05]), ("5%", [0.05]), ("5 %", [0.05]), ("5", [0.05]), ("1", [0.01])),
        *(
            ("0.5", [0.5]),
            ("0.5%", [0.005]),
            ("0,2,10", [0, 0.02, 0.1]),
            ("0.5%,2", [0.005, 0.02]),
            ("0.05,10%", [0.05, 0.1]),
        ),
    ],
)
def test_the_spellings_of_a_damping(text, expected):
    assert Damping("damping", "Damping", most=9).read(text) == expected


@pytest.mark.parametrize("text", ["0.5,2", "100", "-1", "5%%", "%", "1_0", "nan"])
def test_a_damping_that_is_unclear_or_impossible_is_refused(text):
    with pytest.raises(InputError):
        Damping("damping", "Damping", most=9).read(text)


def test_every_fault_of_a_query_is_named():
    declared = [
        Number("count", "Count", low=1, high=9, whole=True),
        Choice("side", "Side", options={"left": "Left"}, required=True),
        Flag("felt", "Felt"),
    ]
    with pytest.raises(QueryError) as refusal:
        read_query(declared, {"count": "2.5", "felt": ["yes", "no"]})
    assert refusal.value.problems == {
        "count": ["Enter a whole number from 1 to 9, not '2.5'."],
        "side": ["Enter one of left."],
        "felt": ["Give this parameter once."],
    }
    assert read_query(declared, {"side": " LEFT "}) == {"count": None, "side": "left", "felt": None}


@pytest.mark.parametrize("text", ["2%", "2", "0.02"])
def test_a_damping_means_the_same_everywhere_and_is_told(text, network, run, client):
    key = network["NEAR"].pk
    assert "stored at 2 %, 5 % damping" in run("process", "--record", key, "--damping", text)
    assert set(Spectrum.objects.filter(kind="elastic").values_list("damping")) == {(0.02,), (0.05,)}

    def get(route):
        answer = client.get(f"/api/v1/{route}&damping={text.replace('%', '%25')}")
        assert answer.status_code == 200, answer.content
        return answer.getvalue().decode()

    def first_row(table):
        return next(csv.DictReader(io.StringIO(table)))

    assert {row["damping"] for row in json.loads(get("spectra/?page=1"))["results"]} == {0.02}
    assert (
        json.loads(get(f"records/{key}/spectra/elastic/?periods_s=1"))["parameters"]["damping"]
        == 0.02
    )
    assert json.loads(get(f"design-spectrum/?{EC8}"))["damping"] == 0.02
    assert first_row(get(f"flatfile.csv?record_id={key}"))["psa_damping"] == "0.02"
    assert first_row(run("export", "flatfile", "--damping", text))["psa_damping"] == "0.02"
    spectrum = run("spectrum", "elastic", key, "--periods", 1, "--damping", text)
    assert "damping=0.02" in first_row(spectrum)["parameters"]
    page = shown(client, f"/records/{key}", f"?damping={text.replace('%', '%25')}")
    assert "Damping is 2 %." in shown(
        client, f"/records/{key}", f"?kind=elastic&{urlencode({'damping': text})}"
    )
    call_command(
        "design",
        "ec8",
        "--ground-type=b",
        "--ag=0.3",
        "--damping",
        text,
        stdout=io.StringIO(),
        stderr=(told := io.StringIO()),
    )
    assert "2 % damping" in told.getvalue()
    assert "Response spectra, 2 % damping" in json.dumps(json.loads(page), ensure_ascii=False)


@pytest.fixture
def mapped(run, put):
    run.ingest(put("stations.xml", shaking.station_list(shaking.stations(8))))


@pytest.mark.parametrize(
    "route",
    [
        "records/?free_field=",
        "maps/?stale=",
        "maps/xx0009/?measure=pga&spacing_deg=0.5&felt=",
        "residuals/?model=bssa14&within_range=",
        "design-spectrum/?target=asce7-16&soil_class=c&ss_g=1&s1_g=0.4&exception=",
    ],
)
def test_truth_values_are_read_alike(route, mapped, client):
    def get(word):
        answer = client.get(f"/api/v1/{route}{word}")
        return answer.status_code, answer.json()

    get("false")  # Makes the map, which is then found.
    assert get("no") == get("0") == get("FALSE") == get("false")
    assert get("false")[0] == 200
    name = route.removesuffix("=").replace("?", "&").rpartition("&")[2]
    assert get("maybe") == (400, {name: ["Enter true or false, not 'maybe'."]})


@pytest.mark.parametrize("text", ["6_5", "inf", "nan", "0x6", "6.5.", "six"])
def test_what_is_no_number_is_refused_everywhere(text, mapped, client, run):
    for route in (
        "api/v1/records/?magnitude_min=",
        "api/v1/earthquakes/?depth_km_max=",
        "api/v1/records/?page_size=",
        "api/v1/maps/xx0009/?spacing_deg=",
        "api/v1/predictions/?model=bssa14&rjb_km=5&vs30_m_s=400&magnitude=",
        "api/v1/regression/?fix=h:",
        "api/v1/hazard/recurrence/?completeness=1990:5&max_magnitude=",
        f"api/v1/design-spectrum/?{EC8}&ductility=",
        "fdsnws/event/1/query?minmag=",
    ):
        assert client.get(f"/{route}{text}").status_code == 400, route
    for words in (["process", "--record", 1, "--highpass"], ["ingest", "x", "--dt"]):
        with pytest.raises(CommandError, match=f"Enter a number, not '{text}'"):
            run(*words, text)


@pytest.mark.parametrize(
    ("words", "name", "value"),
    [
        ("process --high 0.1", "highpass", 0.1),
        ("process --rot fault", "rotation", "fault"),
        ("fetch x --service y --rad 50", "radius", 50),
        ("shakemap x --output y --spac 0.1", "given_spacing_deg", "0.1"),
    ],
)
def test_a_flag_may_be_shortened(words, name, value):
    command, *rest = words.split()
    parser = load_command_class("archive", command).create_parser("shakebase", command)
    assert vars(parser.parse_args(rest))[name] == value


def test_a_blank_flag_leaves_the_default(run):
    words = ["models", "predict", "--model=bjf93", "--scenario=magnitude=7", "--scenario=rjb_km=9"]
    words.append("--scenario=vs30_m_s=400")
    assert run(*words, "--component=", "--measure=", "--level=") == run(*words)


_SHOW_IT = """
from archive.management.commands.shakemap import Command
from archive.maps.options import MapOptions
from dashboard.address import Address
from dashboard.pages import maps
from drf_spectacular.generators import SchemaGenerator
print(Command().create_parser("shakebase", "shakemap").format_help())
paths = SchemaGenerator().get_schema(public=True)["paths"]
print([p["name"] for p in paths["/api/v1/maps/{event_id}/"]["get"]["parameters"]])
print(maps.filters(Address("/maps/x", "")))
print(MapOptions.parse({"reach_km": "30"}), MapOptions.parse({}))
try:
    MapOptions.parse({"reach_km": "3000"})
except ValueError as error:
    print(error)
"""


def test_a_new_parameter_of_a_map_is_one_edit(tmp_path):
    for name in ("analysis", "dashboard", "fixtures"):
        (tmp_path / name).symlink_to(ROOT / name)
    shutil.copytree(ROOT / "archive", tmp_path / "archive")
    shutil.copy(ROOT / "manage.py", tmp_path)
    module, last = tmp_path / "archive/maps/options.py", "    vs30_file: Path | None = None\n"
    new = '    reach_km: float | None = _declared(Number("reach_km", "Reach", high=500))\n'
    module.write_text(module.read_text().replace(last, new + last))
    edited = Installation(tmp_path / "home")
    edited.program = (edited.program[0], tmp_path / "manage.py")
    printed = edited.run("shell", "--no-imports", "--command", _SHOW_IT)
    assert "--reach-km N" in printed and "'reach_km'," in printed
    assert "{'parameter': 'reach_km', 'kind': 'text'}" in printed
    assert "vs30_file=None, reach_km=30.0) MapOptions(" in printed
    assert "vs30_file=None)\nreach_km: Enter a number up to 500, not '3000'." in printed
