from dataclasses import replace

import numpy as np
from pyogrio import raw

import hsiviewer
from hsiviewer.gui.dialogs.class_field import ClassFieldDialog
from tests.io.vector.test_gis_files import burnt, write
from tests.io.vector.test_regions import UTM
from tests.support import public_data


def map_and_export(user, image, vectors, field):
    """Returns the classes that the dialog showed."""
    shown = []

    def fill(dialog):
        user.choose(dialog.field, f"{vectors}::class-field={field}")
        shown.extend(
            dialog.classes.topLevelItem(at).text(0) for at in range(dialog.classes.topLevelItemCount())
        )

    user.drop(image)
    user.answer_dialog(ClassFieldDialog, fill)
    user.answer_file_dialog(vectors)
    user.menu("Import training labels")
    user.until(lambda: user.regions.counts)
    user.run("sam")
    user.wait()
    user.answer_file_dialog(exported := user.folder / "map.gpkg")
    user.menu("Export map")
    user.wait()
    cube = hsiviewer.open_cube(image)
    expected = hsiviewer.classify(
        cube, hsiviewer.open_labels(vectors, cube, class_field=field), method="sam", keep_painted=True
    )
    np.testing.assert_array_equal(hsiviewer.open_labels(exported, cube), expected.map)
    assert raw.read(exported)[3][1].tolist() == [entry.name for entry in expected.map.classes]
    return shown


def test_from_polygons_to_a_geopackage(user):
    values = np.array(burnt([1, 1, 2]))[:, :, None] == np.arange(3)
    cube = hsiviewer.open_cube(values + np.random.default_rng(0).random((12, 15, 3)) / 9)
    hsiviewer.save_cube(replace(cube, georeference=UTM), image := user.folder / "c.tif")
    assert map_and_export(user, image, write(user.folder / "a.gpkg"), "plot") == ["5", "8"]


def test_potsdam(user):
    cube = public_data("potsdam/enmap.tif")
    points = public_data("potsdam/landcover_potsdam_point.gpkg")
    shown = map_and_export(user, cube, points, "level_2")
    assert len(shown) == 5
    assert "impervious" in shown
