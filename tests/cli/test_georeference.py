"""Every output lies where its pixels lie, by GDAL's reckoning and on grids that are not symmetric."""

from dataclasses import replace

import numpy as np
import pytest
import rasterio
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from rasterio import Affine

import hsiviewer
from hsiviewer.core import Georeference, LabelMap, Window
from hsiviewer.io.geo.gdal import ground_steps
from hsiviewer.render.figure import Page
from hsiviewer.render.map_figure import MapDrawing, MapLegend
from tests.support import placed, smooth_scene

UTM = rasterio.CRS.from_epsg(32633).to_wkt()
NORTH_UP = Affine(20, 0, 500_000, 0, -30, 5_800_000)
GRIDS = {"north up": NORTH_UP, "turned": NORTH_UP @ Affine.rotation(25)}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_a_crop_begins_at_its_own_corner(grid):
    place, expected = Georeference(grid.to_gdal(), UTM), (grid @ Affine.translation(7, 3)).to_gdal()
    np.testing.assert_allclose(place.moved(3, 7).transform, expected, rtol=1e-12)
    labels = LabelMap.from_array(np.arange(9 * 14).reshape(9, 14), georeference=place)
    part = labels.cropped(Window(3, 7, 8, 9))
    np.testing.assert_allclose(part.georeference.transform, expected, rtol=1e-12)
    assert part.array[0, 0] == 3 * 14 + 7


@pytest.mark.parametrize("ending", [".tif", ".hdr"])
def test_every_raster_of_every_command_lies_on_the_cropped_ground(tmp_path, monkeypatch, command, ending):
    monkeypatch.chdir(tmp_path)
    cube = placed(smooth_scene(21, 30)[0])
    hsiviewer.save_cube(cube, "cube.tif")
    hsiviewer.save_map(hsiviewer.unmix(cube, count=3).class_map, "labels.tif")
    np.save("train.npy", hsiviewer.open_labels("labels.tif").array * (np.arange(30) % 3 == 0))
    part = "cube.tif::area=3:19,7:28"
    lines = [
        f"classify {part} --train train.npy --test labels.tif --method sam -o a@ --confidence b@ --errors c@",
        f"detect {part} --at 2,5 -o d@ --mask e@",
        f"unmix {part} --count 3 -o f@ --classes g@ --residual h@ --rebuilt i@",
        f"resample {part} --sensor rededge -o j@",
        f"superres j@ --train cube.tif --method bpdn --set atoms=4 --original {part} -o k@ --novelty l@ "
        "--coefficients m@ --errors n@",
        f"sense {part} --rate 0.5 -o m.npz",
        "recover m.npz --set iterations=3 -o o@",
        f"mnf {part} -o p@",
        f"math {part} ndvi -o q@",
        "threshold q@ --above 0 -o r@",
        f"convert labels.tif --on {part} -o s@",
    ]
    for line in lines:
        assert command(*line.replace("@", ending).split())[0] == 0
    for name in "abcdefghijklmnopqrs":
        with rasterio.open(name + ending.replace("hdr", "img")) as dataset:
            assert (dataset.shape, dataset.crs.to_epsg()) == ((16, 21), 32633)
            assert tuple(dataset.bounds) == (400_140, 5_799_430, 400_560, 5_799_910)


def drawn(grid, **options):
    place = Georeference(grid.to_gdal(), UTM)
    drawing = MapDrawing(np.zeros((40, 70, 4), np.uint8), MapLegend(), ground_steps(place, 20, 35))
    drawing(figure := Figure(), replace(Page(), **options))
    figure.draw_without_rendering()
    return figure.axes[0]


@pytest.mark.parametrize(
    "grid",
    [NORTH_UP, NORTH_UP @ Affine.scale(1, -1), Affine.rotation(35, (500_000, 5_800_000)) @ NORTH_UP],
    ids=["north up", "south up", "turned"],
)
def test_the_arrow_points_north(grid):
    axes = drawn(grid, scale_bar=False)
    (arrow,) = axes.artists[0].findobj(Polygon)
    tip, _, notch, _ = arrow.get_xy()[:4]
    x, y = grid @ (35, 20)
    here, further_north = axes.transData.transform([~grid @ (x, y), ~grid @ (x, y + 100)])
    directions = [each / np.linalg.norm(each) for each in (tip - notch, further_north - here)]
    np.testing.assert_allclose(*directions, atol=0.01)


def test_the_scale_bar_is_as_long_as_it_says():
    axes = drawn(NORTH_UP, north_arrow=False)
    (bar,) = axes.artists
    share = bar.size_bar.get_children()[0].get_window_extent().width / axes.get_window_extent().width
    assert bar.txt_label.get_text() == "200 m"
    assert share == pytest.approx(200 / (70 * 20), rel=0.002)
