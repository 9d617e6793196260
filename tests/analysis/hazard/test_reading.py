"""Source-model files: both spellings, however saved, and what is said of a wrong one."""

import copy
import json
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import FormatError
from analysis.core.fixtures import FIXTURES
from analysis.gmm.model import ModelError
from analysis.hazard import work
from analysis.hazard.reading import parse_study, read_study
from analysis.hazard.sites import site_hazard
from tests.samples.sources import AREA, EXPONENTIAL, FAULT, SITE, as_toml, single, study, toml

SHIPPED = FIXTURES / "hazard"
VALLEY = (SHIPPED / "valley.toml").read_text()
ISLAND = (SHIPPED / "island.geojson").read_text()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (
            "truncation_sigma",
            "truncation",
            "calculation, truncation: unknown key; did you mean truncation_sigma",
        ),
        (
            "dip_deg = 40",
            "dip = 40",
            "source 'Range-front fault', dip: unknown key; did you mean dip_deg?",
        ),
        ("dip_deg = 40", "dip_deg = 140", "dip_deg: expected 1 to 90, but found 140"),
        ("dip_deg = 40", 'dip_deg = "40"', "dip_deg: expected a number, without quotes"),
        ("b = 0.8", "b = 0,8", "write decimals with a point"),
        ("b = 0.8", "b = nan", "recurrence, b: expected 0.01 to 3, but found nan"),
        (
            "longer = 7.2",
            "longer = 5.2",
            "west_size = longer on west_slip = slow, recurrence, max_magnitude: 5.2 is not above",
        ),
        ("slow = 2, ", "", "slip_mm_yr: there is no value for the branch slow"),
        ('by = "west_slip"', 'by = "west_slp"', "no node of logic_tree; did you mean west_slip"),
        ("best = 0.5", "best = 0.4", "logic_tree, west_slip: the weights sum to 0.9, not to 1"),
        ("as97 =", "as79 =", "'as79' is not a model; did you mean as97"),
        ("as97 =", "as97-vertical =", "as97-vertical's PGA is v, which cannot become rotd50"),
        ("as97 =", "bjf97 =", "bjf97 predicts pga, PSA from 0.1 to 2 s; not PSA 0.05 s"),
        ("[15.22, 41.02]", "[41.02, 115.22]", "point 2 has latitude 115.22; longitude is first"),
        ("[15.22, 41.02], [15.5, 40.8]", "[15.5, 40.8], [15.22, 41.02]", "turns back at point 2"),
        ("[15.7, 40.45], [16.2, 41.1]", "[16.2, 41.1], [15.7, 40.45]", "edges 1 and 3 cross"),
        ("bottom_km = 15", "bottom_km = 1", "bottom_km: 1 km is not below top_km, 2 km"),
        ("a = 3.6", "a = 36", "recurrence, a: this makes"),
        ("a = 3.6", "slip_mm_yr = 3", "slip needs the area of a fault"),
        ('name = "Background"', 'name = "West fault"', "another source has this name"),
        ("[[sites]]", "[sites]", "in TOML, begin each with [[sites]]"),
    ],
)
def test_a_mistake_is_told_with_its_file_line_and_cause(old, new, said):
    with pytest.raises(FormatError) as caught:
        parse_study(VALLEY.replace(old, new), "v.toml")
    line = VALLEY[: VALLEY.index(old)].count("\n") + 1
    assert str(caught.value).startswith(f"v.toml: line {line}: ") and said in str(caught.value)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            toml(FAULT, model={"bssa14": 0.5, "bjf93": 0.5}),
            "bssa14 gives rotd50, bjf93 gives larger",
        ),
        (toml(FAULT, model="hanks81"), "hanks81 has no sigma"),
        (toml(FAULT | {"tectonic_setting": "interface"}), "models, interface: this is missing"),
        (toml(single(6, 10), sites=[SITE, SITE]), "distances are from one site"),
        (toml(FAULT, sites=[]), "give a site, a map, or both"),
        (toml(FAULT, tables={"logic_tree": {"n": {"a": 1}}}), "no source has a value with by"),
        (
            toml(FAULT | {"recurrence": EXPONENTIAL | {"a": 3}}),
            "give exactly one of a, rate_per_yr",
        ),
        (toml(FAULT, model="bjf93", directivity="average"), "needs the component"),
        (
            ISLAND.replace('"dip_deg": 20', '"dip_deg": 20, "dip_deg": 30'),
            "the key 'dip_deg' stands twice",
        ),
        (
            ISLAND.replace('"type": "fault"', '"type": "area"'),
            "feature 3, geometry, type: the type area needs one Polygon",
        ),
        (
            ISLAND.replace('"rake_deg"', '"rak_deg"'),
            "source 'Interface', rak_deg: unknown key; did you mean rake_deg",
        ),
        (ISLAND.replace('"invented"', '"crs": "EPSG:32633", "invented"'), "must be WGS84"),
        (ISLAND[:-9], "the JSON is damaged"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a = " + "9" * 5000, "too many digits"),
        ("\0\1", "not text"),
        (" " * 1_000_001, "the limit is 1,000,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_model_that_cannot_be_meant_is_refused(text, said):
    with pytest.raises(FormatError, match=said):
        parse_study(text)


def test_too_much_work_is_refused_before_any_is_done():
    area = {"bounds": [9, 44, 11, 46], "spacing_deg": 0.005, "vs30_m_s": 760}
    with pytest.raises(ValueError, match="the limit is 200 billion ground motions"):
        work.estimate(study(FAULT, rupture_step_km=0.01, tables={"map": area}))


def test_geojson_from_a_gis_and_any_encoding_read_as_the_plain_toml(tmp_path):
    def feature(shape, coordinates, own, *dropped):
        flat = {f"recurrence.{k}": v for k, v in own.get("recurrence", {}).items()}
        kept = {k: v for k, v in own.items() if k not in (*dropped, "recurrence")}
        geometry = {"type": shape, "coordinates": coordinates}
        return {
            "type": "Feature",
            "geometry": geometry,
            "properties": {"fid": 1, "dip_deg": None} | kept | flat,
        }

    ring = [[*point, 0] for point in (*AREA["polygon"], AREA["polygon"][0])]
    features = [
        feature("Point", [10.2, 45.1], SITE | {"type": "site"}, "longitude", "latitude"),
        feature("LineString", FAULT["trace"], FAULT, "trace"),
        feature("MultiPolygon", [[ring]], AREA, "polygon"),
    ]
    collection = {
        "type": "FeatureCollection",
        "models": {"active-crust": "bssa14"},
        "features": features,
    }
    plain = study(FAULT, AREA)
    for text in (json.dumps(collection, indent=1), toml(FAULT, AREA)):
        for encoding in ("utf-8-sig", "utf-16"):
            (tmp_path / "model").write_text(text, encoding, newline="\r\n")
            found = read_study(tmp_path / "model")
            assert (found.sources, found.sites) == (plain.sources, plain.sites)
    (tmp_path / "model").write_text('\ntitle = "Разлом"', "cp1251")
    with pytest.raises(FormatError, match="model: line 2: this is not Unicode"):
        read_study(tmp_path / "model")


def places(value, path=()):
    items = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value)
        if isinstance(value, list)
        else ()
    )
    for key, item in items:
        yield (*path, key)
        yield from places(item, (*path, key))


TABLES = [(tomllib.loads(VALLEY), as_toml), (json.loads(ISLAND), json.dumps)]
TABLES[0][0]["calculation"] |= {"periods_s": [1], "rupture_step_km": 9, "ring_step": 0.4}
TABLES[1][0]["calculation"] |= {"periods_s": [1], "rupture_step_km": 9}
ODD = [
    0,
    1,
    -1,
    0.1,
    10,
    90,
    1e308,
    10**400,
    "",
    "e",
    True,
    [],
    [[]],
    [1, 2],
    {},
    {"by": 1},
    "gone",
]


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.sampled_from([(n, p) for n, (t, _) in enumerate(TABLES) for p in places(t)]),
    st.sampled_from(ODD),
)
def test_any_one_change_is_refused_in_words_or_computed(where, value):
    (number, (*path, last)) = where
    table = whole = copy.deepcopy(TABLES[number][0])
    for key in path:
        table = table[key]
    if value == "gone":
        del table[last]
    else:
        table[last] = value
    try:
        made = parse_study(TABLES[number][1](whole))
        if made.sites and work.estimate(made).site < 1e6:
            rates = site_hazard(made, made.sites[0]).curves.mean
            assert (rates >= 0).all() and (np.diff(rates) <= 1e-12).all()
    except (FormatError, ModelError):
        pass
