"""Grids, contours, Vs30 and tables of points."""

import numpy as np
import pytest

from analysis.core.errors import FormatError
from analysis.maps.contours import contours, cut_at_antimeridian
from analysis.maps.grid import Grid
from analysis.maps.points import read_points
from analysis.maps.vs30 import Vs30Field
from analysis.parsing.rasters import Vs30Raster
from tests.samples import grids
from tests.samples.files import save


def test_a_grid_counts_on_across_the_antimeridian_and_refuses_too_many_cells():
    grid = Grid.covering((179, -20, -179, -19), 0.5)
    assert grid.longitudes.tolist() == [179, 179.5, 180, 180.5, 181] and grid.rows == 3
    assert Grid.covering((-181, -20, -179, -19), 0.5) == grid
    with pytest.raises(ValueError, match="limit is 2,000,000"):
        Grid.covering((0, 0, 20, 20), 0.001)
    with pytest.raises(ValueError, match="west, south, east and north"):
        Grid.covering((0, 5, 1, 4))


def test_contours_of_a_cone_are_circles_and_a_flat_map_has_none():
    grid = Grid.covering((179, -1, 181, 1), 0.01)
    north, east = (axis.reshape(grid.rows, -1) for axis in grid.cells())
    found = {
        contour.level: contour.lines
        for contour in contours(grid, 10 ** -np.hypot(north, east - 180))
    }
    assert sorted(found) == [0.05, 0.1, 0.2, 0.5]
    (circle,) = found[0.2]
    assert np.hypot(circle[:, 0] - 180, circle[:, 1]) == pytest.approx(np.log10(5), abs=0.002)
    pieces = cut_at_antimeridian(circle)
    assert len(pieces) >= 2 and all(np.abs(piece[:, 0]).max() <= 180 for piece in pieces)
    length = sum(np.hypot(*np.diff(piece, axis=0).T).sum() for piece in pieces)
    assert length == pytest.approx(2 * np.pi * np.log10(5), rel=0.005)
    for flat, logarithmic in ((0.1, True), (0.0, True), (1.0, False)):
        assert contours(grid, np.full(north.shape, flat), logarithmic) == []


@pytest.mark.parametrize("write", [grids.geotiff, grids.netcdf])
@pytest.mark.parametrize("west", [20, 179.5, 240])
def test_both_formats_read_the_right_way_up_in_any_longitudes(tmp_path, write, west):
    values = grids.VALUES.copy()
    values[0], values[-1, 0] = 900, -1
    path = write(tmp_path / "vs30.grd", (west, 10, west + 1, 11), values=values)
    north, east = np.array([[10.5, 10.5, 10.95, 10.05, 12], [0.2, 0.8, 0.2, 0.05, 0.5]])
    for content in (path, path.read_bytes()):
        found = Vs30Raster("vs30", content).sample(north, (east + west + 180) % 360 - 180)
        np.testing.assert_array_equal(found, [300, 600, 900, np.nan, np.nan])


def test_a_projected_grid_is_sampled_in_its_own_coordinates(tmp_path):
    # The middle of UTM zone 33, 500 km east, is the meridian of 15 degrees.
    path = grids.geotiff(tmp_path / "vs30.tif", (45e4, 495e4, 55e4, 505e4), "EPSG:32633")
    raster = Vs30Raster("vs30", path)
    assert raster.sample(np.array([45.1, 45.1]), np.array([14.9, 15.1])).tolist() == [300, 600]
    assert raster.extent().west == pytest.approx(14.36, abs=0.02)


def test_what_is_no_vs30_grid_is_refused(tmp_path):
    in_km = grids.geotiff(tmp_path / "km.tif", (0, 0, 1, 1), values=grids.VALUES / 1000)
    for content, cause in (
        (in_km, "0.45, is no Vs30 in m/s"),
        (in_km.read_bytes()[:40], "damaged"),
        (b"<VRTDataset/>", "GeoTIFF or netCDF"),
        (tmp_path / "absent.tif", "No such file"),
    ):
        with pytest.raises(FormatError, match=f"site.tif: .*{cause}"):
            Vs30Raster("site.tif", content).extent()


def test_vs30_is_the_stations_own_then_the_grids_then_the_neighbours_then_the_default(tmp_path):
    raster = Vs30Raster("vs30.tif", grids.geotiff(tmp_path / "vs30.tif", (20, 10, 21, 11)))
    field = Vs30Field([raster], np.array([[10.5, 20.2, 200], [12, 20, 200]]), default=800)
    north, east = np.array([[10.5, 10.51, 12 + 3 / 111.2, 14], [20.2, 20.2, 20, 20]])
    found, shares = field.at(north, east)
    assert found == pytest.approx([200, 300, 400, 800], rel=0.001)
    assert "vs30.tif (50% of the map); elsewhere from 2 stations" in field.describe(shares)
    assert Vs30Field().background == 760
    assert Vs30Field([raster], centre=(10.5, 19.3)).background == 300


def test_points_read_as_spreadsheets_save_them(tmp_path):
    text = "Sites\nName;LON;Lat (°);Vs30 (km/s)\nA;20,5;10,25;0,3\nB;20°30'W;-10,5;\n"
    found = read_points(save(tmp_path, "points.csv", text))
    assert found.latitudes.tolist() == [10.25, -10.5] and found.longitudes.tolist() == [20.5, -20.5]
    np.testing.assert_array_equal(found.vs30, [300, np.nan])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("latitude,longitude\n1,2\n121.5,23.9\n", "line 3: latitude 121.5"),
        ("latitude,longitude\n1,\n", "line 2: a point needs both"),
        ("latitude,longitude,vs30\n1,2,0.3\n", "line 2: Vs30 is 0.3"),
        ("x,y\n1,2\n", "columns latitude and longitude"),
    ],
)
def test_bad_points_are_refused_by_line(tmp_path, text, cause):
    with pytest.raises(FormatError, match=f"points.csv: .*{cause}"):
        read_points(save(tmp_path, "points.csv", text))
