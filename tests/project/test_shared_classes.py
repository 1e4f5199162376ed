import json
import zipfile
from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hsiviewer
from hsiviewer import LabelMap, open_cube, open_project, save_project
from hsiviewer.core import LabelClass, Scene, Window
from hsiviewer.core.labels import pixel_counts
from hsiviewer.project import shapes
from hsiviewer.project.document import Document
from hsiviewer.project.project import Project
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.classification.training_spectra import TrainingSpectra
from tests.support import FROZEN, striped_scene

SIZE = (8, 10)
SCENE = Scene.of(open_cube(np.random.default_rng(0).random((*SIZE, 3))))


def project_with(count):
    project = Project()
    return project, *(project.add_cube(SCENE).regions for _ in range(count))


def dab(regions, row, column, number):
    regions.paint(
        shapes.stroke((row + 0.5, column + 0.5), (row + 0.5, column + 0.5), 1, SIZE), number, "brush"
    )


def named(**numbers):
    """Each class has the first pixel of the row of its number."""
    array = np.zeros(SIZE, np.int32)
    array[list(numbers.values()), 0] = list(numbers.values())
    return LabelMap.from_array(array, [LabelClass(n, name, (n, 0, 0)) for name, n in numbers.items()])


def numbers(regions):
    return {entry.name: entry.number for entry in regions.classes}


def reopened(document):
    document.fill(project := Project(), document.layers())
    return project


def test_an_import_is_matched_by_name_and_its_undo_spares_other_cubes():
    _, first, second = project_with(2)
    assert first.replace_all(named(water=1, soil=2), "import") == ()
    notes = second.replace_all(named(grass=1, water=3, rock=5), "import")
    assert numbers(first) == numbers(second) == {"water": 1, "soil": 2, "rock": 5, "grass": 6}
    assert second.labels[[1, 3, 5], 0].tolist() == [6, 1, 5]
    assert notes[0] == "'grass' is now number 6, since 1 is 'water'."
    assert len(notes) == 2
    first.undo()
    assert numbers(second) == {"water": 1, "rock": 5, "grass": 6}
    assert not first.counts


def test_one_undo_restores_a_removed_class_under_later_work():
    _, first, second = project_with(2)
    first.add_class(), first.add_class()
    dab(first, 0, 0, 2), dab(second, 7, 7, 2)
    second.add_polygon(shapes.rectangle((0, 0), (2, 2)), 2)
    first.remove_class(2)
    assert not first.counts
    assert not second.counts
    dab(second, 1, 1, second.add_class().number)
    first.undo()
    assert (first.counts, second.counts) == ({3: 1}, {2: 1, 3: 9})
    assert list(numbers(second)) == ["Class 1", "Class 2", "Class 3"]


def test_one_undo_parts_merged_classes_under_later_work():
    _, first, second = project_with(2)
    first.add_class(), first.add_class()
    dab(first, 0, 0, 2), dab(second, 7, 7, 2), dab(second, 7, 8, 1)
    second.add_polygon(shapes.rectangle((0, 0), (1, 2)), 2)
    first.merge_class(2, 1)
    assert (first.counts, second.counts) == ({1: 1}, {1: 8})
    dab(second, 5, 5, 1)
    first.undo()
    assert (first.counts, second.counts) == ({2: 1}, {1: 2, 2: 7})
    assert [each.number for each in second.polygons] == [2]


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from("ccsspexmniuuurrt"), *[st.integers(0, 2)] * 3), min_size=15, max_size=40
    )
)
def test_no_history_takes_pixels_from_another_cube(steps):
    project, *all_regions = project_with(3)
    for kind, which, a, b in steps:
        regions, cube = all_regions[which], project.cubes[which]
        project.activate(cube)
        before = [each.labels.copy() for each in all_regions]
        entry = regions.classes[a % len(regions.classes)] if regions.classes else None
        replayed = {"u": regions.undo_title, "r": regions.redo_title}.get(kind)
        merged = kind == "m" or replayed == "merge classes"
        removed = kind == "x" or (kind == "r" and replayed == "remove class")
        actions = {"u": regions.undo, "r": regions.redo, "c": regions.add_class}
        if kind in actions:
            actions[kind]()
        elif kind == "t":
            regions.share(not regions.shared)
        elif kind == "i":
            regions.replace_all(named(**{"abc"[a]: b + 1, "d": 4 + a}), "import")
        elif kind in "se" and entry:
            dab(regions, a, b, entry.number if kind == "s" else 0)
        elif kind == "p" and entry:
            regions.add_polygon(shapes.rectangle((a, b), (3, 3)), entry.number)
        elif kind == "n" and entry:
            regions.restyle(replace(entry, name="abc"[b]))
        elif kind == "x" and entry:
            regions.remove_class(entry.number)
        elif kind == "m" and entry:
            regions.merge_class(entry.number, regions.classes[b % len(regions.classes)].number)
        for other, old in zip(project.cubes, before, strict=True):
            now, listed = other.regions, [each.number for each in other.regions.classes]
            assert now.counts == pixel_counts(now.labels)
            assert set(now.counts) <= set(listed)
            assert listed == sorted(set(listed))
            assert len({(each.regions.classes, each.current_class) for each in project.sharing(other)}) == 1
            if other is not cube and not removed:
                assert now.labels[old > 0].all()
                # A merge, and undoing it, changes their class.
                assert merged or np.array_equal(now.labels[old > 0], old[old > 0])


def without_sharing(path):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["project.json"])
    for stored in manifest["objects"]:
        stored.pop("shares_classes", None)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"project.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return open_project(path)


@pytest.mark.parametrize("both", [False, True])
def test_a_released_project_shares_only_if_one_cube_has_classes(tmp_path, both):
    project, first, second = project_with(2)
    second.share(False)
    second.replace_all(named(soil=1), "import")
    if both:
        first.replace_all(named(water=1), "import")
    save_project(Document.of(project), tmp_path / "p.hsiproj")
    opened = without_sharing(tmp_path / "p.hsiproj")
    assert [each.classes for each in opened.regions] == [first.classes, second.classes]
    cubes = reopened(opened).cubes
    assert [cube.shares_classes for cube in cubes] == [not both] * 2
    assert [numbers(cube.regions) for cube in cubes] == [{"water" if both else "soil": 1}, {"soil": 1}]


def test_the_frozen_project_with_shared_classes_opens():
    project = reopened(open_project(FROZEN / "project-v1-shared-classes.hsiproj"))
    assert project.sharing(project.cubes[1]) == project.cubes[:2]
    assert [cube.regions.counts for cube in project.cubes] == [{1: 1, 2: 1}, {2: 1}, {1: 1}]
    assert numbers(project.cubes[2].regions) == {"rock": 1}


def test_results_of_a_script_keep_their_class_numbers(tmp_path):
    values, _, train = striped_scene()
    other = LabelMap.from_array(train, [LabelClass(7, "soil", (1, 2, 3))])
    results = [hsiviewer.classify(values.copy(), labels, method="sam") for labels in (train, other)]
    save_project(results, tmp_path / "p.hsiproj")
    for regions in open_project(tmp_path / "p.hsiproj").regions:
        np.testing.assert_array_equal(regions, train)


def test_a_cube_that_is_left_keeps_only_small_statistics(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("cube", data=SCENE.cube.to_array(), chunks=(4, 5, 3))
    project = Project()
    cube = project.add_cube(Scene.of(open_cube(tmp_path / "a.h5"))).cube
    cube.cache.get("small", lambda: np.zeros(9)), cube.cache.get("large", lambda: np.zeros(2**20))
    before = h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_DATASET)
    project.add_cube(SCENE)
    assert cube.cache.peek("large") is None
    assert cube.cache.peek("small") is not None
    assert h5py.h5f.get_obj_count(types=h5py.h5f.OBJ_DATASET) < before
    np.testing.assert_array_equal(cube.read(Window.whole(SIZE)), SCENE.cube.to_array())


@pytest.mark.parametrize("redone_on", [0, 1])
def test_a_merge_is_redone_on_every_cube(redone_on):
    _, *both = project_with(2)
    first, second = both
    first.add_class(), first.add_class()
    dab(first, 0, 0, 2), dab(second, 7, 7, 2), dab(second, 7, 8, 1)
    first.merge_class(2, 1)
    first.undo()
    both[redone_on].redo()
    assert (first.counts, second.counts) == ({1: 1}, {1: 2})
    assert (first.redo_title, second.redo_title) == (None, None)


def test_paint_that_undo_brings_back_has_the_class_that_its_own_was_merged_into():
    _, first, second = project_with(2)
    first.add_class(), first.add_class()
    dab(second, 7, 7, 2), dab(second, 7, 7, 0)
    first.merge_class(2, 1)
    second.undo()
    assert second.counts == {1: 1}
    assert numbers(second) == {"Class 1": 1}


def test_an_import_matches_names_in_any_spelling():
    _, first, second = project_with(2)
    first.replace_all(named(Water=1, Soil=2), "import")
    second.replace_all(named(soil=1, WATER=4), "import")
    assert numbers(first) == {"Water": 1, "Soil": 2}
    assert second.labels[[1, 4], 0].tolist() == [2, 1]


def test_an_import_without_names_is_matched_by_number_with_a_warning():
    _, first, second = project_with(2)
    first.replace_all(named(water=1, soil=2), "import")
    notes = second.replace_all(LabelMap.from_array(named(a=2).array), "import")
    assert second.counts == {2: 1}
    assert [note.code for note in notes] == ["classes-matched-by-number"]


def test_spectra_follow_a_class_that_an_import_gives_another_number_and_name():
    _, regions = project_with(1)
    regions.replace_all(named(water=1, soil=2), "import")
    spectra = hsiviewer.Spectra(np.ones((1, 3)), ("water",), SCENE.cube.bands)
    library = TrainingSpectra.of(spectra, regions.classes)
    regions.restyle(replace(regions.find(1), name="lake"))
    regions.replace_all(named(soil=1, Lake=5), "import")
    assert library.teaching(regions.classes).names == ("Lake",)
    regions.undo()
    assert numbers(regions) == {"lake": 1, "soil": 2}
    assert library.teaching(regions.classes).names == ("lake",)


def test_spectra_teach_a_renamed_class_on_a_crop_of_a_cube_that_does_not_share():
    project, regions = project_with(1)
    regions.share(False)
    regions.replace_all(named(water=1, soil=2), "import")
    spectra = hsiviewer.Spectra(np.ones((1, 3)), ("water",), SCENE.cube.bands)
    library = TrainingSpectra.of(spectra, regions.classes)
    regions.restyle(replace(regions.find(1), name="lake"))
    part = Scene.of(open_cube(np.random.default_rng(1).random((5, 7, 3))))
    crop = project.add_part(part, project.active, Window(0, 0, 5, 7))
    assert library.teaching(crop.regions.classes).names == ("lake",)


def test_undoing_a_rename_keeps_the_colour_that_another_cube_has_given_since():
    _, first, second = project_with(2)
    first.replace_all(named(water=1, soil=2), "import")
    first.restyle(replace(first.find(1), name="lake"))
    second.restyle(replace(second.find(1), colour=(3, 40, 200)))
    first.undo()
    assert first.find(1) == LabelClass(1, "water", (3, 40, 200))


def test_spectra_teach_the_right_one_of_two_classes_with_one_name():
    _, regions = project_with(1)
    regions.replace_all(named(oak=1, pine=2), "import")
    spectra = hsiviewer.Spectra(np.eye(2, 3), ("pine", "oak"), SCENE.cube.bands)
    library = TrainingSpectra.of(spectra, regions.classes)
    regions.restyle(replace(regions.find(1), name="pine"))
    data = TrainingData.of(SCENE.cube, regions.snapshot(), library=library.teaching(regions.classes))
    assert data.library_numbers == [2, 1]
