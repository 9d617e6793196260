"""Storey tables and spectra, as engineers save them."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from analysis.core.errors import FormatError
from analysis.parsing.engineering import notes, read_spectrum_table, read_storey_table
from analysis.parsing.source import Source

HEADER = "storey,mass_kg,stiffness_n_m,height_m\n"


def source(content):
    return Source(Path("table"), content if isinstance(content, bytes) else content.encode())


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        HEADER + "1,120500,2.5e8,4.25\n2,90000,1.8e8,3.5\n",
        "Mass, stiffness and height\n\nStory;Mass (t);Stiffness [kN/mm];Storey height (cm)\n"
        "2;90;180;350\n1;120,5;250;425\n".encode("utf-16"),
        HEADER + "-,kg,m,m\n1,120500,2.5e8,4.25\n2,90000,1.8e8,3.5\n",
        "Level,Weight,Stiffness,Height\n-,kN,MN/m,m\n1,1181.701325,250,4.25\n2,882.5985,180,3.5\n",
        workbook(
            ["Floor", "Mass (t)", "Stiffness (kN/m)", "Height (mm)"],
            [2, 90, 18e4, 3500],
            [1, 120.5, 25e4, 4250],
        ),
    ],
    ids=[
        "plain",
        "roof first, decimal commas",
        "units repeated",
        "weights under a row of units",
        "xlsx",
    ],
)
def test_storeys_come_out_in_si_from_the_ground_up(content):
    expected = [[120500, 90000], [2.5e8, 1.8e8], [4.25, 3.5]]
    np.testing.assert_allclose(read_storey_table(source(content)), expected)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("storey,mass,stiffness_n_m,height_m\n1,1,1,3\n", "names its unit"),
        ("mass_kg,stiffness_n_m,height_m\n1,1,3\n", "numbers them"),
        (HEADER + "-,t,N/m,m\n1,1,1,3\n", "names its unit"),
        (HEADER + "1,1,1,3\n3,1,1,3\n", "storeys 1 to 2"),
        (HEADER + "1,1,1,3\n2,-1,1,3\n", "line 3: expected a positive number under 'mass_kg'"),
        (HEADER + "1,1,1,3\n#REF!,1,1,3\n", "line 3: .*#REF!"),
        (HEADER + "1,1,1,4\n2,1,1,7\n3,1,1,10\n", "elevations"),
    ],
)
def test_a_table_that_could_mean_another_building_is_refused(content, cause):
    with pytest.raises(FormatError, match=cause):
        read_storey_table(source(content))


def test_a_spectrum_is_sorted_and_converted_to_g():
    found = read_spectrum_table(source("T (s)\tSa (m/s2)\n2\t4.903325\n0\t9.80665\n"))
    np.testing.assert_allclose(found, [[0, 2], [1, 0.5]])
    with pytest.raises(FormatError, match="names its unit"):
        read_spectrum_table(source("period,psa\n1,2\n2,1\n"))


@pytest.mark.parametrize(
    "header", ["T (s),Sa (%g)", "T,PSA [% g]", "T,psa_%g", "T,Sa\ns,%g", "T,Sa (%g)\ns,%g"]
)
def test_per_cent_of_g_is_not_taken_for_g(header):
    found = read_spectrum_table(source(f"{header}\n0.2,80\n1,35\n"))
    np.testing.assert_allclose(found, [[0.2, 1], [0.8, 0.35]])


@pytest.mark.parametrize("header", ["T,Sa (µg)", "T,Sa (g)\ns,%g"])
def test_a_spectrum_in_a_doubtful_unit_is_refused(header):
    with pytest.raises(FormatError, match="names its unit"):
        read_spectrum_table(source(f"{header}\n0.2,80\n1,35\n"))


def test_what_a_spectrum_does_not_use_is_reported():
    table = source("Site B\n#T (s),Sa (g),Sd\n0.2,0.8,1\n#0.5,0.6,2\n1,0.35,3\n")
    assert read_spectrum_table(table) == ([0.2, 1], [0.8, 0.35])
    assert notes(table) == [
        "columns not used: Sd",
        "1 row(s) from line 4 start with # and are comments",
        "lines that are not rows: 1 ('Site B')",
    ]
