"""Every row of the tables that independent programs computed, through the public interface."""

import math

import numpy as np
import pytest

from analysis.core.units import G
from analysis.gmm.directivity import Directivity, with_directivity
from analysis.gmm.model import Scenario
from analysis.gmm.published.ab03 import AtkinsonBoore2003
from analysis.gmm.published.bssa14 import BooreStewartSeyhanAtkinson2014
from analysis.gmm.published.cb03 import CampbellBozorgnia2003
from analysis.gmm.published.toro97 import ToroAbrahamsonSchneider1997
from analysis.gmm.published.youngs97 import Youngs1997
from analysis.gmm.registry import get_model
from analysis.measures.intensity import PGA, PGV, IntensityMeasure
from tests.corpus import needs_corpus, rows

pytestmark = needs_corpus

HARD_ROCK, ROCK, SOIL = 2800, 620, 310
COLUMNS = {
    "M": "magnitude",
    "rjb": "rjb_km",
    "rrup": "rrup_km",
    "rseis": "rseis_km",
    "rhypo": "rhyp_km",
    "depth_km": "depth_km",
    "z1_km": "z1_km",
    "vs30": "vs30_m_s",
    "dip": "dip",
}


def measure_of(row):
    if "period" not in row:
        return IntensityMeasure("arias")
    period = float(row["period"])
    return {0: PGA, -1: PGV}.get(period, IntensityMeasure("psa", period))


def scenario_of(row, **more):
    given = {field: float(row[column]) for column, field in COLUMNS.items() if row.get(column)}
    return Scenario(**given | more)


def as_columns(prediction, measure):
    median = prediction.median / measure.unit_si
    return {
        "median": median,
        "sigma": prediction.sigma,
        "tau": prediction.tau,
        "phi": prediction.phi,
    }


def run(model, row, **more):
    model = get_model(model) if isinstance(model, str) else model
    return as_columns(model.predict(scenario_of(row, **more), measure_of(row)), measure_of(row))


def ab03(row):
    setting = row["event"].replace("slab", "intraslab")
    vs30 = {"B": 1130, "C": 560, "D": 270, "E": 150}[row["site"]]
    return run(AtkinsonBoore2003(setting, region=row["region"]), row, vs30_m_s=vs30)


def ab95(row):
    return run("ab95", row, vs30_m_s=HARD_ROCK)


def as97(row):
    return run(
        {"H": "as97", "V": "as97-vertical"}[row["component"]],
        row,
        rake=90 * float(row["F"]),
        dip=45,
        rx_km=5 if row["HW"] == "1" else -5,
        vs30_m_s=SOIL if row["S"] == "1" else ROCK,
    )


def bjf97(row):
    word = {"SS": "strike-slip", "RV": "reverse", "ALL": ""}[row["mechanism"]]
    either = run("bjf97-random", row, mechanism=word)
    return run("bjf97", row, mechanism=word) | {"sigma_random": either["sigma"]}


def bssa14(row):
    model = BooreStewartSeyhanAtkinson2014(
        region=row["region"].replace("_", "-"), basin=row["basin"].replace("none", "california")
    )
    word = {"SS": "strike-slip", "RS": "reverse", "NS": "normal", "U": ""}[row["mechanism"]]
    return run(model, row, mechanism=word)


def campbell03(row):
    return run("campbell03", row, vs30_m_s=HARD_ROCK)


def cb03(row):
    site = {
        "0 0 0": {"vs30_m_s": 298},
        "1 0 0": {"vs30_m_s": 368},
        "0 1 0": {"vs30_m_s": 421},
        "0 0.5 0.5": {"vs30_m_s": 620},
        "0 0 1": {"vs30_m_s": 830},
        "0.25 0 0": {},
    }[" ".join(row[flag] for flag in ("S_VFS", "S_SR", "S_FR"))]
    faulting = {
        "0 0": {"mechanism": "strike-slip"},
        "1 0": {"rake": 90},
        "0 1": {"rake": 90},
        "0.5 0.5": {"mechanism": "reverse", "dip": None},
        "0.25 0.25": {},
    }[f"{row['F_RV']} {row['F_TH']}"]
    options = {
        "component": {"H": "geomean", "V": "v"}[row["component"]],
        "site": None if site else "generic-soil",
    }
    by_magnitude, by_pga = (
        run(CampbellBozorgnia2003(sigma=sigma, **options), row, **site, **faulting)
        for sigma in ("magnitude", "pga")
    )
    return by_magnitude | {"sigma_pga": by_pga["sigma"]}


def directivity(row):
    scenario = scenario_of(row, rake=0, vs30_m_s=SOIL if row["S"] == "1" else ROCK)
    measure = measure_of(row)
    average = get_model("as97").predict(scenario, measure)
    geometry = Directivity(float(row["X"]), float(row["theta_deg"]))
    return as_columns(with_directivity(average, scenario, measure, geometry), measure)


def frankel96(row):
    return run("frankel96", row, vs30_m_s={"BC": 760}[row["site"]])


def sadigh97(row):
    name = {"rock": "sadigh97-rock", "soil": "sadigh97", "rock_vertical": "sadigh93-vertical"}
    vs30 = SOIL if row["model"] == "soil" else ROCK
    return run(name[row["model"]], row, rake=90 * float(row["F"]), vs30_m_s=vs30)


def sea99(row):
    return run("sea99", row, vs30_m_s=SOIL if row["soil"] == "1" else ROCK)


def somerville01(row):
    return run("somerville01", row, vs30_m_s={"BC": 760}[row["site"]])


def toro97(row):
    aleatory, total = (
        run(
            ToroAbrahamsonSchneider1997(finite_fault=row["variant"] == "2002", sigma=sigma),
            row,
            vs30_m_s=HARD_ROCK,
        )
        for sigma in ("aleatory", "total")
    )
    return aleatory | {"sigma_with_epistemic": total["sigma"]}


def travasarou03(row):
    rake = 90 * (float(row["FR"]) - float(row["FN"]))
    return run("travasarou03", row, rake=rake, vs30_m_s={"B": 900, "C": 500, "D": 270}[row["site"]])


def youngs97(row):
    name = "youngs97-intraslab" if row["ZT"] == "1" else "youngs97-interface"
    if float(row["period"]) > 3:
        name = Youngs1997(name.removeprefix("youngs97-"), site=row["site"])
    return run(name, row, vs30_m_s=SOIL if row["site"] == "soil" else ROCK)


TABLES = [
    *(ab03, ab95, as97, bjf97, bssa14, campbell03, cb03, directivity),
    *(frankel96, sadigh97, sea99, somerville01, toro97, travasarou03, youngs97),
]


def errors(compute):
    """For each filled result cell of a table: its row, its column and the relative error."""
    for row in rows(f"models/gmm/{compute.__name__}_verify.csv"):
        found = compute(row)
        for column, text in row.items():
            if text and column.startswith(("median", "sigma", "tau", "phi")):
                expected = float(text)
                yield row, column, abs(float(found[column]) - expected) / (expected or 1)


@pytest.mark.parametrize("compute", TABLES)
def test_every_row_is_within_the_stated_tolerance(compute):
    checked = list(errors(compute))
    assert len(checked) >= 45
    for row, column, error in checked:
        # HAZ rounds three of Abrahamson & Silva's coefficients differently.
        tolerance = 2e-3 if compute is as97 and row["source"] == "HAZ" else 1e-3
        assert error <= tolerance, (column, row)


def report_value(row):
    distance, measure = float(row["R"]), measure_of(row)
    scenario = scenario_of(row, rjb_km=distance, rhyp_km=distance, depth_km=5, vs30_m_s=800)
    found = get_model(row["model"]).predict(scenario, measure)
    value = found.median * (np.exp(found.sigma) if row["epsilon"] == "1" else 1)
    if row["unit"] == "cm/s":
        return 100 * value * measure.period / (2 * math.pi)
    return value / {"g": G, "cm/s2": 0.01}[row["unit"]]


def test_the_four_models_of_the_hazard_report():
    table = rows("models/gmm/hazard_report_verify.csv")
    assert {row["model"] for row in table} == {"bjf93", "crouse91", "donovan78", "hanks81"}
    for row in table:
        assert report_value(row) == pytest.approx(float(row["computed"]), rel=1e-3), row
        if printed := row["printed"]:
            last_digit = 10.0 ** -len(printed.partition(".")[2])
            close = pytest.approx(float(printed), abs=0.5 * last_digit, rel=1e-4)
            assert report_value(row) == close, row


@pytest.mark.parametrize(
    ("name", "table", "site", "vs30"),
    [
        ("ab95-tables", "ab95_bc_tables", "BC", 760),
        ("frankel96", "frankel96_tables", "BC", 760),
        ("frankel96", "frankel96_tables", "hard_rock", HARD_ROCK),
    ],
)
def test_tabulated_models_give_their_nodes_under_the_caps(name, table, site, vs30):
    lines = [row for row in rows(f"models/gmm/{table}.csv") if row["site"] == site]
    assert len(lines) == 7 * 21
    for row in lines:
        columns = [column for column in row if column.startswith("M")]
        scenario = Scenario(
            magnitude=[float(column[1:]) for column in columns],
            rhyp_km=10 ** float(row["log10_rhypo"]),
            vs30_m_s=vs30,
        )
        period = float(row["period"])
        cap = 1.5 if period == 0 else 3 if period <= 0.5 else math.inf
        expected = [min(10 ** float(row[column]), cap) for column in columns]
        found = get_model(name).predict(scenario, measure_of(row))
        assert found.median / G == pytest.approx(expected, rel=1e-9)
