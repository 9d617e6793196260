"""Every page in each unit: an acceleration changes with its label, and nothing else changes."""

import base64
import json
import re

import numpy as np
import pytest

from analysis.measures.registry import all_measures
from archive.core.quantities import ACCELERATION
from archive.models import HazardRun
from archive.search.records import RECORD_FILTERS
from archive.spectra.kinds import KINDS
from tests.archive.conftest import home, jobs_at_once, network, put, run  # noqa: F401
from tests.pages import shown
from tests.samples.recorded import draw, flatfile

PER_G = {"cm_s2": ("cm/s²", 980.665), "m_s2": ("m/s²", 9.80665)}
TARGET = "target=ec8&ag_g=0.3&ground_type=c"
# Inputs, a fit's equation and the AT2 format say that they are in g, and stay so.
STAYS = re.compile(
    r"ag 0\.3 g|for PGA in g|Acceleration in g, a file"
    r"|Given spectrum: PSA \(g\)|CSV or xlsx with [^\"]*"
)
IN_G = re.compile(r"\(g\)|[\d}] g\b|\bin g\b")


def nodes(tree, *kinds):
    if isinstance(tree, dict):
        if tree.get("type") in kinds and "props" in tree:
            yield tree["props"]
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            if isinstance(branch, dict | list):
                yield from nodes(branch, *kinds)


def words(tree):
    if isinstance(tree, dict):
        return words(tree.get("props", tree).get("children"))
    return "".join(map(words, tree)) if isinstance(tree, list) else str(tree or "")


def plotted(figure):
    """The title and values of everything in a figure that has a unit."""
    layout = figure["layout"]
    for trace in (trace for trace in figure["data"] if "name" in trace):
        about = trace.get("meta") or {}
        if "cells" in about:
            cells = np.frombuffer(base64.b64decode(trace["customdata"]["bdata"]), "<f4")
            yield from zip(about["cells"], cells.reshape(-1, len(about["cells"])).T, strict=True)
            continue
        titles = {a: about.get(a) or layout[f"{a}axis"]["title"]["text"] for a in "xy"}
        yield from ((titles[a], trace[a]) for a in "xy" if titles[a] != "Measure")
        yield from about.get("columns", {}).items()
        if "error_y" in trace:
            yield titles["y"], trace["error_y"]["array"]
    for axis in (layout[f"{a}axis"] for a in "xy"):
        if "range" in axis and "(" in axis["title"]["text"]:
            ends = np.array(axis["range"], float)
            yield axis["title"]["text"], 10**ends if axis.get("type") == "log" else ends


def quantities(page):
    """Every labelled number of a page's plots, tables and facts."""

    def number(text):
        found = re.fullmatch(r"\(?(-?\d[\d,]*(\.\d+)?(e[-+]\d+)?)\)?", text)
        return float(found[1].replace(",", "")) if found else None

    for graph in nodes(page, "Graph"):
        yield from plotted(graph["figure"])
    for table in nodes(page, "Table"):
        titles, *rows = ([*map(words, nodes(row, "Th", "Td"))] for row in nodes(table, "Tr"))
        for row in rows:
            for title, cell in zip(titles, row, strict=True):
                yield f"{row[0]} {title}" if titles[0] == "Measure" else title, [number(cell)]
    for name, value in zip(nodes(page, "Dt"), nodes(page, "Dd"), strict=True):
        figure, _, unit = words(value).partition(" ")
        yield words(name) + f" ({unit})" * bool(unit), [number(figure)]
    for note in nodes(page, "P", "Li"):
        for value, unit in re.findall(r": ([\d.e+]+) (\S+); on average", words(note)):
            yield f"Level ({unit})", [float(value)]
        for title, *values in re.findall(r"(Mean PGA \S+): (\S+) \(needs (\S+)", words(note)):
            yield title, [*map(float, values)]


def accelerations(client, address, units):
    """How many accelerations a page shows; each is checked against the same page in g."""
    symbol, factor = PER_G[units]
    path, _, query = address.partition("?")
    in_g, other = (json.loads(shown(client, path, f"?{query}&units={u}")) for u in ("g", units))
    assert not IN_G.findall(STAYS.sub("", json.dumps(other))), address
    assert "units=" not in "".join(re.findall(r'"/api/[^"]*', json.dumps(other))), address
    count = 0
    for (title, before), (after_title, after) in zip(*map(quantities, (in_g, other)), strict=True):
        assert after_title == title.replace("(g)", f"({symbol})"), address
        converted = "(g)" in title
        expected = np.array(before, float) * (factor if converted else 1)
        # Tables have three figures, in either unit.
        np.testing.assert_allclose(np.array(after, float), expected, 0.011, err_msg=address + title)
        count += converted
    return count


def test_accelerations_and_nothing_else_follow_the_units(network, client, run, put):  # noqa: F811
    run("import_catalog", put("made.csv", flatfile(draw(2, events=6, stations=8, most=6))))
    run("hazard", "--example", "valley")
    record, hazard = network["NEAR"], HazardRun.objects.get().get_absolute_url()
    own, event = record.get_absolute_url(), record.earthquake.event_id
    shaking = f"/maps/{event}?spacing_deg=0.1&measure="
    spectra = {
        "elastic": "&view=adrs",
        "rotd": "",
        "rotd-angle": "",
        "vh": "",
        "hysteresis": "",
        "building-modes": "&storeys=3",
        "foundation": "",
    }
    assert {
        name
        for name, kind in KINDS.items()
        if ACCELERATION in {column.unit for column in (*kind.columns, *kind.totals)}
    } == set(spectra)
    with_some = [
        *(f"/records?{TARGET}", f"{own}?{TARGET}", f"{own}?ordinate=sa", f"/earthquakes/{event}"),
        *(f"/stations/{record.station_id}", f"{shaking}pga", "/models", "/models/fit"),
        f"/design?{TARGET}&count=1&fundamental_period_s=0.5",
        "/design?target=asce7-10&soil_class=d&ss_g=1.5&s1_g=0.6",
        *(hazard, f"{hazard}?view=map", *(f"{own}?kind={k}{more}" for k, more in spectra.items())),
    ]
    without = ["/", f"{shaking}pgv", "/models/residuals", f"{own}?kind=fourier"]
    for number, address in enumerate([*with_some, *without]):
        found = accelerations(client, address, "cm_s2" if number % 3 else "m_s2")
        assert bool(found) == (address in with_some), address


def test_shown_values_are_the_stored_ones_in_si(network, client):  # noqa: F811
    record = network["NEAR"]
    motion = record.summary.processing.waveforms.get(direction="h1").motion()
    page = json.loads(shown(client, record.get_absolute_url(), "?units=m_s2"))
    waveform = next(nodes(page, "Graph"))["figure"]["data"][0]
    assert len(waveform["y"]) < motion.acceleration.size / 2
    for pick in (min, max):
        assert pick(waveform["y"]) == pytest.approx(pick(motion.acceleration), rel=1e-4)
    listed = dict(quantities(json.loads(shown(client, "/records", "?search=NEAR&units=cm_s2"))))
    assert listed["PGA (cm/s²)"] == pytest.approx([100 * record.summary.pga], rel=0.005)

    query = "?kind=elastic&view=tripartite&units=cm_s2"
    paper = next(nodes(json.loads(shown(client, record.get_absolute_url(), query)), "Graph"))
    labels = [
        annotation
        for annotation in paper["figure"]["layout"]["annotations"]
        if "s²" in annotation["text"]
    ]
    assert labels
    for mark in labels:
        psa = 2 * np.pi * 10 ** mark["y"] / 10 ** mark["x"]
        assert psa == pytest.approx(float(mark["text"].split()[0]))


def test_an_unknown_unit_is_refused_and_the_name_is_no_other_parameter(client):
    from archive.design.parameters import SELECTION, TARGET_KEYS

    assert "Choose from g, cm_s2, m_s2" in shown(client, "/stations", "?units=gal")
    options = [*SELECTION, *(option for kind in KINDS.values() for option in kind.options)]
    assert "units" not in {*RECORD_FILTERS.parameters, *TARGET_KEYS, *(o.key for o in options)}
    # A measure in any other unit of acceleration would escape the switch.
    assert not [
        measure for measure in all_measures().values() if re.search(r"/s[2²]|gal", measure.unit)
    ]
