"""Design spectra by command and API."""

import json

import numpy as np
import pytest
from django.core.management import CommandError

from archive.design.parameters import TARGETS
from archive.design.tables import pasted, table_parameters
from archive.hazard.targets import uniform_hazard_target
from archive.models import HazardRun

SITE = "soil_class=c&ss_g=1.5&s1_g=0.6"
EARTHQUAKE = "scenario_magnitude=7&scenario_rjb_km=10&scenario_vs30_m_s=400"
TABLE = "spectrum_periods_s=0,0.2,1,4&spectrum_psa_g=0.4,1,0.5,0.125"


def ask(client, query, status=200):
    response = client.get(f"/api/v1/design-spectrum/?target={query}")
    assert response.status_code == status, response.content
    return response.json()


@pytest.mark.parametrize(
    ("query", "at_1_s"),
    [
        (f"asce7-16&{SITE}&level=mce", 1.4 * 0.6),
        (f"asce7-05&{SITE}&tl_s=8", 1.3 * 0.4),
        (f"ibc-2000&{SITE}&vh=two-thirds", 1.3 * 0.4 * 2 / 3),
        (f"asce7-02&{SITE}&ductility=4", 0.52 / 3.76 ** (1 / 0.92)),
        (f"ibc-site-specific&{SITE}&{TABLE}", 0.8 * 0.52),
        (f"fema-356&{SITE}&damping=10%25&bse=1&ss_475_g=0.5&s1_475_g=0.2", 0.32 / 1.2),
        ("ubc-1997&zone=4&soil_class=D&source_type=a&source_distance_km=7.5", 0.64 * 1.4),
        ("ec8&ground_type=b&ag_g=0.2&direction=vertical&spectrum_type=2", 0.09 * 3 * 0.15),
        ("rg-1.60&pga_g=1", 3.13 * (0.4716 / 3.13) ** np.log10(2.5)),
        ("newmark-hall&pga_g=0.3&pgv_cm_s=30&ductility=2", 1.65 * 0.3 * np.pi / 9.80665),
        ("newmark-hall&pga_g=0.3&pgv_cm_s=30&pgd_cm=1", 1.3855 * 0.01 * 4 * np.pi**2 / 9.80665),
        ("biot", 0.2),
        ("seaoc-1959", 0.05),
        (f"table&{TABLE}", 0.5),
    ],
)
def test_each_target_gives_the_value_worked_by_hand(client, query, at_1_s):
    assert ask(client, f"{query}&periods_s=1")["psa_g"] == pytest.approx([at_1_s], rel=2e-4)


def test_a_scenario_is_the_models_prediction_in_its_own_component(client):
    found = ask(client, f"scenario&model=bjf97&{EARTHQUAKE}&epsilon=1&periods_s=0.5")
    inputs = EARTHQUAKE.replace("scenario_", "") + "&mechanism=strike-slip"
    known = client.get(f"/api/v1/predictions/?model=bjf97&measure=psa_0.5&{inputs}").json()
    median, sigma = (known["results"][0][name][0] for name in ("median", "sigma_ln"))
    assert found["psa_g"] == pytest.approx([median * np.exp(sigma)], rel=1e-3)
    assert found["component"] == "geomean"


@pytest.mark.parametrize(
    ("query", "name", "words"),
    [
        ("asce7-16&soil_class=d&ss_g=1&s1_g=0.4", "soil_class", "11.4.8 requires"),
        ("asce7-16&site_class=D&ss_g=1&s1_g=0.4", "soil_class", "site_class filters"),
        ("ec8&ground_type=b&ag_g=0.2&periods_s=1,5", "periods_s", "to 4 s"),
        (f"ibc-2000&{SITE}&damping=0.02", "damping", "does not take"),
        ("ubc-1997&zone=4&soil_class=d", "source_type", "Zone 4"),
        ("table&spectrum_periods_s=1,1&spectrum_psa_g=1,2", "spectrum_periods_s", "longer"),
        (f"scenario&model=as97&{EARTHQUAKE}", "scenario_rrup_km", "as97 needs"),
        (f"scenario&model=cb03-vh&{EARTHQUAKE}&scenario_rseis_km=9", "model", "ratio"),
        ("biot&reduction=newmark-hall&ductility=2", "reduction", "their own"),
        ("biot&pga=1", "pga", "pga_g"),
        ("archive-shape&soil_class=d&pga_g=1", "soil_class", "there are 0"),
        ("uniform-hazard&run=9&return_period_yr=475", "run", "9"),
    ],
)
def test_a_refusal_names_the_parameter(client, query, name, words):
    assert words in ask(client, query, 400)[name][0]


def test_the_command_lists_targets_and_writes_a_table_that_reads_back(run, client, tmp_path):
    assert all(f"{name}: " in run("design") for name in TARGETS)
    assert json.loads(run("design", "--json")) == client.get("/api/v1/design-targets/").json()
    file = tmp_path / "target.csv"
    run("design", "ec8", "--ground-type", "C", "--ag", 0.2, "--output", file)
    served = client.get("/api/v1/design-spectrum.csv?target=ec8&ground_type=c&ag_g=0.2")
    assert file.read_bytes() == served.content
    assert run("design", file, "--periods", 2.1) == "period_s,psa_g\n2.1,0.156463\n"
    with pytest.raises(CommandError, match="site-specific study"):
        run("design", "asce7-10", "--site-class", "F", "--ss", 1, "--s1", 0.4)


@pytest.mark.parametrize(
    "text",
    [
        "0,0.4\n1.5,0.25",
        " 0   0.4\r\n1.5 0.25\n",
        "0\t0,4\n1,5\t0,25",
        "T (s);Sa (g)\n0;0,4\n1,5;0,25",
    ],
)
def test_pasted_rows_read_alike_however_they_are_divided(text):
    expected = {"spectrum_periods_s": "0,1.5", "spectrum_psa_g": "0.4,0.25"}
    assert table_parameters(pasted(text)) == expected


def test_a_hazard_runs_spectra_are_targets(client, run):
    run("hazard", "--example", "example-6.1")
    key = HazardRun.objects.get().pk
    uniform = ask(client, f"uniform-hazard&run={key}&return_period_yr=1000")
    stored = uniform_hazard_target(key, 1000)
    at = np.isin(uniform["periods_s"], stored.periods)
    assert np.array(uniform["psa_g"])[at] == pytest.approx(stored.psa / 9.80665, rel=1e-5)
    assert uniform["component"] == "larger" and uniform["periods_s"][-1] == stored.periods[-1]
