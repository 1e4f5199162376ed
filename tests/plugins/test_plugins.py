import json
import runpy

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

import hsiviewer
from hsiviewer import HsiWarning
from hsiviewer.plugins import check_method, check_reader
from hsiviewer.tasks.registry import TASKS, find_method, methods_of
from tests.plugged import EXAMPLE, write_pam
from tests.support import striped_scene

VALUES, TRUTH, TRAIN = striped_scene(noise=0.3)
VALUES = (1000 * VALUES + 2000).round()
DETECTOR = """
import numpy as np
from hsiviewer.core.window import Window
def run(search, settings, job) -> Scores:
    tile = search.scene.read(Window.whole(search.size))
    scores = {sign} np.linalg.norm(tile.values - search.spectra[0], axis=2) {noise}
    return Scores(np.where(tile.valid, scores, {missing}).astype(np.float32))
PLUGIN = Method("{name}", "Distance", "Plugins", "For a test.", {settings}, run, task="{task}")
"""
GUESSER = """
from dataclasses import dataclass
import numpy as np
@dataclass(frozen=True, eq=False)
class FirstClass(PixelwiseClassifier):
    residuals_by_class: np.ndarray
    def pixel_residuals(self, spectra):
        return np.tile(self.residuals_by_class, (len(spectra), 1))
    def pixel_evidence(self, spectrum, winner):
        raise NotImplementedError
def fit(training, settings, job) -> FirstClass:
    return FirstClass(np.arange(len(training.classes)) + 1.0)
PLUGIN = Method("guesser", "Guesser", "Plugins", "For a test.", ClassifierSettings, fit, task="classify")
"""


def detector(**changes):
    usual = {"sign": "-", "noise": "", "missing": "np.nan", "name": "distance", "task": "detect"}
    return DETECTOR.format_map(usual | {"settings": "DetectorSettings"} | changes)


@pytest.mark.parametrize(("task", "name"), [(task, each.name) for task in TASKS for each in methods_of(task)])
def test_our_own_methods_keep_the_contract(task, name):
    check_method(find_method(task, name))


def test_the_examples_own_tests_pass(plugins, tmp_path):
    plugins.install_example()
    tests = runpy.run_path(str(EXAMPLE / "test_contract.py"))
    tests["test_the_classifier"]()
    tests["test_the_reader"](tmp_path)


def test_the_example_works_in_commands_and_equals_scikit_learn(plugins, tmp_path, command):
    plugins.install_example()
    cube = write_pam(tmp_path / "scene.pam", VALUES, range(400, 1000, 50))
    np.save(tmp_path / "train.npy", TRAIN)
    assert json.loads(command("methods", "--json")[1])["classify"][-1]["name"] == "example-forest"
    assert json.loads(command("info", cube, "--json")[1])["wavelengths_nm"][1] == 450
    options = (
        "--method",
        "example-forest",
        "--set",
        "trees=7",
        "--seed",
        3,
        "--save-model",
        tmp_path / "m.npz",
    )
    assert (
        command("classify", cube, "--train", tmp_path / "train.npy", "-o", tmp_path / "m.npy", *options)[0]
        == 0
    )
    used = hsiviewer.apply(tmp_path / "m.npz", cube).model.examples
    peer = RandomForestClassifier(7, random_state=3).fit(used.spectra, TRAIN[used.rows, used.columns])
    np.testing.assert_array_equal(np.load(tmp_path / "m.npy").ravel(), peer.predict(VALUES.reshape(-1, 12)))


def test_a_project_opens_without_its_plugins_and_whole_again_with_them(plugins, tmp_path, command):
    plugins.install_example()
    result = hsiviewer.classify(write_pam(tmp_path / "scene.pam", VALUES), TRAIN, method="example-forest")
    hsiviewer.save_project(result, tmp_path / "p.hsiproj")
    hsiviewer.save_model(result, tmp_path / "m.npz")
    plugins.uninstall()
    with pytest.warns(HsiWarning):
        opened = hsiviewer.open_project(tmp_path / "p.hsiproj")
    assert "pixels of scene.pam" in opened.notes[0]
    assert "'example-forest', which is not" in opened.notes[1]
    np.testing.assert_array_equal(opened.regions[0], TRAIN)
    np.testing.assert_array_equal(opened.saved[0].maps[0].labels, result)
    status, _, error = command("apply", tmp_path / "m.npz", "sample:indian-pines", "--out-dir", tmp_path)
    assert (status, "plugin" in error) == (1, True)
    hsiviewer.save_project(opened, tmp_path / "again.hsiproj")
    plugins.install_example()
    for name in ("p", "again"):
        whole = hsiviewer.open_project(tmp_path / f"{name}.hsiproj")
        assert whole.notes == ()
        np.testing.assert_array_equal(whole.cubes[0].to_array(), VALUES)


BROKEN = {
    "no module named 'absent'": ("methods", "import absent"),
    "systemexit": ("methods", "raise SystemExit(3)"),
    "must be a hsiviewer.plugins.method": ("methods", "PLUGIN = 3"),
    "its task must be": ("methods", detector(task="find")),
    "'ace' already": ("methods", detector(name="ace")),
    "must derive from": ("methods", detector(settings="ClassifierSettings")),
    "syntaxerror": ("readers", "def"),
    ".tif has a reader": ("readers", "PLUGIN = Reader('Mine', ('.tif',), print)"),
    "must be a tuple": ("readers", "PLUGIN = Reader('Mine', '.abc', print)"),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_plugin_gives_one_warning_and_stops_nothing(plugins, tmp_path, command, cause):
    plugins.install_example()
    plugins.install("broken", *BROKEN[cause])
    np.save(tmp_path / "train.npy", TRAIN)
    options = "--train", tmp_path / "train.npy", "--method", "example-forest", "-o", tmp_path / "m.npy"
    status, _, error = command("classify", write_pam(tmp_path / "scene.pam", VALUES), *options)
    assert (status, error.count("Warning: The plugin 'broken'"), cause in error.lower()) == (0, 1, True)


@pytest.mark.parametrize(
    ("changes", "promise"),
    [
        ({"sign": "+"}, "must score higher"),
        ({"missing": "0"}, "without data"),
        ({"noise": "+ np.random.default_rng().random() / 100"}, "same seed"),
    ],
)
def test_the_contract_names_what_a_method_breaks(plugins, changes, promise):
    plugins.install("sound", "methods", detector())
    plugins.install("flawed", "methods", detector(name="flawed", **changes))
    check_method(find_method("detect", "distance"))
    with pytest.raises(AssertionError, match=promise):
        check_method(find_method("detect", "flawed"))


def test_the_contract_refuses_a_classifier_that_gives_every_pixel_one_class(plugins):
    plugins.install("guesser", "methods", GUESSER)
    with pytest.raises(AssertionError, match="told apart"):
        check_method(find_method("classify", "guesser"))


def test_the_contract_refuses_a_reader_that_takes_a_short_file(plugins, tmp_path):
    code = (
        "import numpy as np\nPLUGIN = Reader('Bytes', ('.raw8',), lambda path: np.fromfile(path, 'u1')[None])"
    )
    plugins.install("lax", "readers", code)
    (tmp_path / "x.raw8").write_bytes(bytes(range(12)))
    with pytest.raises(AssertionError, match="cut short"):
        check_reader(__import__("lax").PLUGIN, tmp_path / "x.raw8")
