from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path

from hsiviewer import DataError, LabelMap, open_cube
from hsiviewer.core import Scene, Window
from hsiviewer.core.labels import pixel_counts
from hsiviewer.jobs.job import foreground
from hsiviewer.project import shapes
from hsiviewer.project.class_spectra import class_spectra
from hsiviewer.project.magic_wand import wand
from hsiviewer.project.regions import Regions
from tests.support import striped_scene

SIZE = (20, 24)
points = st.tuples(st.floats(-5, 28), st.floats(-5, 28))


def two_classes():
    regions = Regions(open_cube(np.zeros((*SIZE, 2))))
    regions.add_class(), regions.add_class()
    return regions


@given(st.integers(0, 10**6), st.integers(3, 8))
def test_polygon_pixels_equal_matplotlibs(seed, corners):
    polygon = np.random.default_rng(seed).uniform(-3, 26, (corners, 2))
    centres = np.argwhere(np.ones(SIZE)) + 0.5
    expected = Path(polygon).contains_points(centres).reshape(SIZE)
    assert np.array_equal(shapes.inside(tuple(map(tuple, polygon)), Window.whole(SIZE)), expected)


@pytest.mark.parametrize("diameter", range(1, 9))
def test_dab_is_as_wide_as_the_brush(diameter):
    mask = shapes.stroke((10.3, 11.8), (10.3, 11.8), diameter, SIZE).mask
    assert mask.any(axis=0).sum() == mask.any(axis=1).sum() == diameter


def test_polygon_stays_editable_between_older_and_newer_paint():
    regions = two_classes()
    regions.paint(shapes.stroke((2, 2), (2, 2), 1, SIZE), 1, "brush")
    polygon = regions.add_polygon(shapes.rectangle((0, 0), (9, 9)), 2)
    regions.paint(shapes.stroke((7, 7), (7, 7), 1, SIZE), 0, "eraser")
    assert regions.counts == {2: 99}
    regions.reshape_polygon(polygon.order, shapes.rectangle((5, 5), (9, 9)))
    assert regions.counts == {1: 1, 2: 24}
    assert (regions.labels[2, 2], regions.labels[7, 7]) == (1, 0)


def test_removing_a_class_changes_no_other():
    regions = two_classes()
    regions.add_polygon(shapes.rectangle((0, 0), (9, 9)), 1)
    regions.add_polygon(shapes.rectangle((0, 0), (4, 4)), 2)
    regions.remove_class(2)
    assert regions.counts == {1: 75}


def test_merging_gives_paint_and_polygons_to_the_other_class():
    regions = two_classes()
    regions.add_polygon(shapes.rectangle((0, 0), (4, 3)), 2)
    regions.paint(shapes.stroke((8, 1), (8, 6), 1, SIZE), 2, "brush")
    regions.add_polygon(shapes.rectangle((3, 2), (5, 7)), 1)
    drawn = regions.labels > 0
    regions.merge_class(2, 1)
    assert np.array_equal(regions.labels, drawn)
    assert [each.number for each in regions.classes] == [1]
    assert [each.number for each in regions.polygons] == [1, 1]


@given(st.lists(st.tuples(st.sampled_from("seprdcnxim"), points, points, points), max_size=15))
def test_undo_and_redo_retrace_every_edit(edits):
    regions = two_classes()

    def state():
        assert regions.counts == pixel_counts(regions.labels)
        assert set(regions.counts) <= {entry.number for entry in regions.classes}
        return regions.labels.tolist(), regions.classes, regions.polygons

    history = [state()]
    regions.changed.connect(lambda window: history.append(state()))
    for kind, a, b, c in edits:
        last = regions.classes[-1] if regions.classes else regions.add_class()
        if kind in "se":
            regions.paint(shapes.stroke(a, b, 3, SIZE), last.number if kind == "s" else 0, "brush")
        elif kind == "p":
            regions.add_polygon((a, b, c), last.number)
        elif kind in "rd" and regions.polygons:
            regions.reshape_polygon(regions.polygons[0].order, (a, b, c) if kind == "r" else ())
        elif kind == "c":
            regions.add_class()
        elif kind == "n":
            regions.restyle(replace(last, name=str(a)))
        elif kind == "x":
            regions.remove_class(last.number)
        elif kind == "m":
            regions.merge_class(last.number, regions.classes[0].number)
        elif kind == "i":
            regions.replace_all(LabelMap.from_array(5 * np.eye(*SIZE)), "import")
    expected = history.copy()
    for step in (regions.undo, regions.redo):
        for _ in expected[1:]:
            step()
    assert history == expected + expected[-2::-1] + expected[1:]


def test_wand_fills_one_material_and_stops_at_no_data():
    cube, truth, _ = striped_scene()
    cube[20] = np.nan
    scene = Scene.of(open_cube(cube))
    with foreground() as job:
        patch = wand(scene, 5, 18, 2.5, job)
        with pytest.raises(DataError, match="no data"):
            wand(scene, 20, 18, 3.0, job)
    assert np.array_equal(patch.mask, (truth == 7) & (np.arange(30) < 20)[:, None])


def test_class_spectra_are_mean_and_deviation():
    cube, truth, _ = striped_scene()
    with foreground() as job:
        found = class_spectra(Scene.of(open_cube(cube)), LabelMap.from_array(truth), job)
    np.testing.assert_allclose(found[2].mean, cube[truth == 300].mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(found[2].deviation, cube[truth == 300].std(axis=0), rtol=1e-4)
