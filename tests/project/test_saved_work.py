"""Whatever was saved comes back, and what cannot be read costs nothing else."""

import json
import shlex
import shutil
import zipfile
from functools import cache

import numpy as np
import pytest
from scipy.io import savemat

import hsiviewer
from hsiviewer import DataError, open_cube, open_project, save_project
from hsiviewer.core import Recipe
from hsiviewer.errors import HsiWarning
from hsiviewer.project import kinds
from hsiviewer.tasks.model_file import read_model
from hsiviewer.tasks.registry import TASKS, find_method, methods_of
from hsiviewer.tasks.task import StoredKind
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS
from tests.platforms import not_on_windows
from tests.projects import differences, everything
from tests.support import FROZEN, contents, placed, smooth_scene

CUBE = placed(open_cube(smooth_scene(17, 22)[0], range_nm=(400, 900)))
TRAIN = np.repeat([[2, 7, 300, 0]], 17, axis=0).repeat([5, 6, 7, 4], axis=1) * (
    np.arange(17)[:, None] % 6 == 1
)
QUICK = {"iterations": 6, "epochs": 2, "atoms": 5, "components": 4}


def variants():
    """Every method as it comes, and with each other choice of each of its text parameters."""
    for task in TASKS:
        for method in methods_of(task):
            yield pytest.param(task, method.name, {}, id=f"{task}-{method.name}")
            for entry in method.parameters:
                for choice in sorted(set(entry.choices) - {entry.default}):
                    name = f"{task}-{method.name}-{entry.name}={choice}"
                    yield pytest.param(task, method.name, {entry.name: choice}, id=name)


@cache
def measured():
    return hsiviewer.sense(CUBE, 0.5)


def run(task, name, chosen):
    method = find_method(task, name)
    known = {entry.name for entry in method.parameters}
    given = (
        {key: value for key, value in QUICK.items() if key in known} | chosen | {"method": name, "seed": 3}
    )
    if task == "classify":
        return hsiviewer.classify(CUBE, TRAIN, **given)
    if task == "detect":
        return hsiviewer.detect(CUBE, at=(4, 9), **given)
    if task == "unmix":
        data = measured() if method.group == FOR_MEASUREMENTS else CUBE
        return hsiviewer.unmix(data, hsiviewer.unmix(CUBE, count=3).endmembers, **given)
    if task == "recover":
        return hsiviewer.recover(measured(), **given)
    assert task == "superres"
    return hsiviewer.superres(hsiviewer.resample(CUBE, "rededge"), CUBE, "rededge", **given)


def without_names_of_files(found):
    """Inputs that were in no file are kept by value, without the names and notes that they had."""
    return [at for at in found if not at.endswith((".location", ".files", ".notes")) or at == "project.notes"]


@pytest.mark.parametrize(("task", "name", "chosen"), list(variants()))
def test_every_method_comes_back_from_a_project_and_from_a_model_file(tmp_path, task, name, chosen):
    result = run(task, name, chosen)
    save_project(result, tmp_path / "p.hsiproj")
    opened = open_project(tmp_path / "p.hsiproj")
    if task == "recover":
        assert differences(result.cube, opened.cubes[0]) == []
        assert opened.saved[0].origin == result.origin
        return
    assert without_names_of_files(differences(result, opened.results[0])) == []
    hsiviewer.save_model(result, tmp_path / "model.npz")
    found = differences(result.model, read_model(tmp_path / "model.npz"))
    # A model file keeps its endmembers' values and names, and the model's own wavelengths.
    assert [at for at in without_names_of_files(found) if ".endmembers.bands" not in at] == []
    cube = result.scene.cube if task == "superres" else CUBE
    expected = np.asarray(hsiviewer.apply(result.model, cube))
    for model in (tmp_path / "model.npz", opened.results[0].model):
        np.testing.assert_array_equal(hsiviewer.apply(model, cube), expected)


def test_the_sid_project_of_the_first_release_opens_whole():
    folder = FROZEN / "project-v1-sid"
    opened, expected = open_project(folder / "sid.hsiproj"), np.load(folder / "expected.npz")
    assert ([each.origin.method for each in opened.results], opened.notes) == (["sid", "sid-joint"], ())
    np.testing.assert_array_equal(opened.regions[0], expected["train"])
    for result in opened.results:
        np.testing.assert_array_equal(result, expected[result.origin.method])
        np.testing.assert_array_equal(hsiviewer.apply(result.model, opened.cubes[0]), result)


def test_the_first_releases_transforms_of_a_variable_open_whole():
    folder = FROZEN / "project-v1-sid"
    opened, expected = open_project(folder / "mnf.hsiproj"), np.load(folder / "expected.npz")
    assert sorted(each.origin.task for each in opened.results) == ["classify", "math", "mnf"]
    np.testing.assert_allclose(opened.cubes[1].to_array(), expected["mnf"], atol=1e-4)
    assert opened.notes == ()


def test_the_frozen_project_with_fingerprints_and_inputs_opens_whole():
    opened = open_project(FROZEN / "project-v1-inputs" / "all.hsiproj")
    assert (len(opened.results), opened.notes) == (10, ())
    assert set(opened.results[0].origin.unsaved) == {"train", "test"}


def same_after_saving(source, folder):
    save_project(source, folder / "p.hsiproj")
    expected = source if isinstance(source, hsiviewer.Cube) else source.cube
    np.testing.assert_array_equal(
        open_project(folder / "p.hsiproj").cubes[-1].to_array(), expected.to_array()
    )


@pytest.mark.parametrize("kind", ["pca", "mnf", "denoise"])
def test_a_transform_of_a_variable_is_not_taken_for_a_file(tmp_path, monkeypatch, kind):
    monkeypatch.chdir(tmp_path)
    savemat("a.mat", {"cube": CUBE.to_array()})
    same_after_saving(made := hsiviewer.transform("a.mat::cube", kind, 3), tmp_path)
    same_after_saving(open_cube(made.cube, area="2:9,3:"), tmp_path)


def test_steps_one_by_one_give_what_their_recipe_gives(tmp_path):
    rng = np.random.default_rng(0)
    hsiviewer.save_cube(CUBE, tmp_path / "cube.hdr")
    for name, level in (("white", 2), ("brighter", 3), ("dark", 0.1)):
        np.save(tmp_path / f"{name}.npy", level * rng.uniform(0.9, 1.1, (3, 22, 26)))
    steps = [{"white": tmp_path / "white.npy"}, {"white": tmp_path / "brighter.npy"}]
    steps += [{"dark": tmp_path / "dark.npy"}, {"area": "1:,2:"}, {"bad_bands": [3]}]
    for _ in range(12):
        cube = open_cube(tmp_path / "cube.hdr")
        for index in rng.permutation(len(steps))[:4]:
            cube = open_cube(cube, **steps[index])
        np.testing.assert_array_equal(open_cube(str(cube.recipe)).to_array(), cube.to_array())
        same_after_saving(cube, tmp_path)
    dark, white = (np.load(tmp_path / f"{name}.npy").mean(axis=0) for name in ("dark", "white"))
    cube = open_cube(open_cube(tmp_path / "cube.hdr", **steps[2]), **steps[0])
    np.testing.assert_allclose(cube.to_array(), (CUBE.to_array() - dark) / (white - dark), atol=1e-6)


def test_a_reference_that_no_location_can_name_is_kept_by_value(tmp_path):
    hsiviewer.save_cube(CUBE, tmp_path / "cube.hdr")
    np.save(white := tmp_path / "white.npy", np.random.default_rng(0).uniform(1, 2, (4, 22, 26)))
    same_after_saving(open_cube(tmp_path / "cube.hdr", white=f"{white}::area=1:2,:"), tmp_path)
    same_after_saving(
        open_cube(open_cube(tmp_path / "cube.hdr", area="2:,3:"), white=open_cube(white)), tmp_path
    )


def test_a_recipe_outlives_the_working_folder(tmp_path, monkeypatch):
    for name, factor in (("here", 1), ("there", 2)):
        (tmp_path / name).mkdir()
        np.save(tmp_path / name / "cube.npy", factor * CUBE.to_array())
    monkeypatch.chdir(tmp_path / "here")
    result = hsiviewer.band_math("cube.npy", "b(1)")
    assert shlex.split(result.origin.command())[2] == "cube.npy"
    monkeypatch.chdir(tmp_path / "there")
    assert shlex.split(result.origin.command())[2] == str(tmp_path / "here" / "cube.npy")
    same_after_saving(result.source, tmp_path)


_WITH_COLONS = not_on_windows("No name has a colon there.")


@pytest.mark.parametrize(
    "name", [pytest.param("a::b", marks=_WITH_COLONS), pytest.param("a::area=1", marks=_WITH_COLONS), "~old"]
)
def test_odd_folders(tmp_path, monkeypatch, command, name):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "first" / name).mkdir(parents=True)
    savemat(folder / "c.mat", {"cube": CUBE.to_array(), "white": np.full((1, 1, 26), 2.0)})
    np.save(folder / "t.npy", TRAIN)
    monkeypatch.chdir(folder.parent)
    cube, white = f"./{name}/c.mat::cube", f"./{name}/c.mat::white"
    assert Recipe.of(f"{cube}::bad=1") == Recipe(str(folder / "c.mat"), "cube", (("bad", "1"),))
    assert command("info", cube)[0] == 0
    options = (
        "--train",
        f"./{name}/t.npy",
        "--method",
        "sam",
        "-o",
        f"./{name}/m.tif",
        "--project",
        "p.hsiproj",
    )
    assert command("classify", cube, *(("--white", white) if "=" not in name else ()), *options)[0] == 0
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first").rename(tmp_path / "moved")
    result = open_project(tmp_path / "moved" / "p.hsiproj").results[0]
    assert command(*shlex.split(result.origin.command("again.npy"))[1:])[0] == 0
    np.testing.assert_array_equal(np.load("again.npy"), result)


@pytest.mark.parametrize("change", ["another cube", "one value", "the white reference"])
@not_on_windows("A file that is open cannot be changed there.")
def test_a_cube_that_changed_brings_a_warning(tmp_path, command, change):
    np.save(tmp_path / "cube.npy", values := CUBE.to_array())
    np.save(tmp_path / "white.npy", np.full(26, 2.0))
    save_project(
        open_cube(tmp_path / "cube.npy", white=tmp_path / "white.npy"), path := tmp_path / "p.hsiproj"
    )
    np.save(tmp_path / "cube.npy", values)
    assert open_project(path).notes == ()
    if change == "the white reference":
        np.save(tmp_path / "white.npy", np.full(26, 3.0))
    else:
        values[16, 5, 7] += 1
        np.save(tmp_path / "cube.npy", values if change == "one value" else values[::-1])
    with pytest.warns(HsiWarning, match="has changed since"):
        assert "cube.npy" in open_project(path).notes[0]
    for words in (["info"], ["figure", "-o", tmp_path / "f.svg"]):
        status, _, error = command(*words, path)
        assert (status, error.count("has changed since")) == (0, 1)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    save_project(everything(folder), folder / "all.hsiproj")
    with zipfile.ZipFile(folder / "all.hsiproj") as archive:
        return folder, {name: archive.read(name) for name in archive.namelist()}


def rewritten(folder, members):
    with zipfile.ZipFile(folder / "damaged.hsiproj", "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.warns(HsiWarning, match="Left out"):
        return open_project(folder / "damaged.hsiproj")


LAYER_KINDS = sorted(set(kinds.KINDS) | {"model", "detection layer", "inferred", "back-projection"})
NOT_IN_A_LAYER = ("project", "cube layer", "scene", "regions", "polygon", "class", "window")


@pytest.mark.parametrize("kind", [kind for kind in LAYER_KINDS if kind not in NOT_IN_A_LAYER])
def test_an_unknown_object_does_not_cost_the_regions(whole, kind):
    folder, members = whole
    manifest = json.loads(members["project.json"])
    found = [each for each in manifest["objects"] if each["kind"] == kind]
    if not found:
        assert kind in ("georeference", "corrected", "sensor")
        return
    found[0]["kind"] = "hologram"
    opened = rewritten(folder, members | {"project.json": json.dumps(manifest)})
    assert "'hologram' is unknown" in opened.notes[0]
    np.testing.assert_array_equal(opened.regions[0], open_project(folder / "all.hsiproj").regions[0])
    save_project(opened, folder / "again.hsiproj")


@pytest.mark.parametrize("damage", ["cut short", "missing", "other size", "unknown method"])
def test_a_damaged_layer_costs_only_that_layer(whole, damage):
    folder, members = whole
    manifest, members = json.loads(members["project.json"]), dict(members)
    detection = next(each for each in manifest["objects"] if each["kind"] == "detection")
    scores = f"{detection['scores']['array']}.npy"
    if damage == "missing":
        del members[scores]
    elif damage == "unknown method":
        model = manifest["objects"][detection["model"]["object"]]
        model["manifest"] = model["manifest"].replace('"ace"', '"from-a-plugin"')
        members["project.json"] = json.dumps(manifest)
    else:
        members[scores] = members[scores].replace(
            b"(16, 16)", b"(16, 12)" if "size" in damage else b"(99, 16)"
        )
    opened, before = rewritten(folder, members), open_project(folder / "all.hsiproj")
    assert len(opened.notes) == 1
    assert "Left out the layer 'Scores: ace'" in opened.notes[0]
    assert differences([each for each in before.results if each.origin.method != "ace"], opened.results) == []
    assert opened.layers()[0].reference.name == before.layers()[0].reference.name


def test_a_project_that_would_not_open_does_not_replace_the_last_good_one(tmp_path, monkeypatch):
    result = run("classify", "sam", {})
    save_project(result, tmp_path / "p.hsiproj")
    before = contents(tmp_path)
    monkeypatch.setitem(kinds.KINDS, "classification", StoredKind(type(result), "map confidence"))
    with pytest.raises(DataError, match=r"not saved, since it would not open whole.*Map: sam"):
        save_project(result, tmp_path / "p.hsiproj")
    assert contents(tmp_path) == before


@not_on_windows("A file that is open cannot be changed there.")
def test_regions_are_saved_though_their_cubes_file_is_gone(tmp_path):
    np.save(tmp_path / "cube.npy", CUBE.to_array())
    result = hsiviewer.classify(tmp_path / "cube.npy", TRAIN, method="sam")
    shutil.move(tmp_path / "cube.npy", tmp_path / "away.npy")
    save_project(result, tmp_path / "p.hsiproj")
    opened = open_project(
        tmp_path / "p.hsiproj", moved={str(tmp_path / "cube.npy"): str(tmp_path / "away.npy")}
    )
    np.testing.assert_array_equal(opened.regions[0], TRAIN)


@pytest.mark.parametrize("task", sorted(set(TASKS) - {"recover"}))
def test_the_command_of_an_applied_model_repeats_it(tmp_path, command, task):
    result = run(task, methods_of(task)[0].name, {})
    hsiviewer.save_model(result, tmp_path / "model.npz")
    hsiviewer.save_cube(result.scene.cube if task == "superres" else CUBE, tmp_path / "cube.hdr")
    applied = hsiviewer.apply(tmp_path / "model.npz", tmp_path / "cube.hdr")
    assert command(*shlex.split(applied.origin.command(str(tmp_path / "out" / "x")))[1:])[0] == 0
    written = open_cube(next((tmp_path / "out").glob("*.tif"))).to_array()
    np.testing.assert_array_equal(written.squeeze(), np.asarray(applied))
