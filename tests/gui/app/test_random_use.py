"""Plays random actions without waiting for jobs. The fixtures fail on any exception or leaked thread."""

import random

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QMessageBox

import hsiviewer
from hsiviewer.core.labels import pixel_counts
from hsiviewer.gui.files.library_picker import LibraryDialog
from hsiviewer.gui.tasks.classification.class_maps import class_maps, current_map
from tests.gui.user import LEFT, RIGHT, Disk
from tests.projects import differences
from tests.slow import RANDOM_USE_SEEDS
from tests.support import striped_scene, write_envi

ACTIONS = 500
DETECTORS = ("examples", "ace-sam", "l1", "mf-tv", "rx")
HARMLESS_KEYS = "B B B E P R W I T O A M L H Esc Ctrl+R Ctrl+2 Ctrl+3 Ctrl+T Ctrl+L Ctrl+0 Ctrl+= Left Down"
EDITING_KEYS = "N N Return Del Ctrl+Z Ctrl+Z Ctrl+Shift+Z Space Shift+Right"


class Monkey:
    def __init__(self, user, seed):
        self.user, self.window, self.rng = user, user.window, random.Random(seed)
        values, truth, _ = striped_scene(noise=0.2)
        values[:2] = np.nan
        listed = ",".join(map(str, np.linspace(400, 2400, values.shape[2])))
        hsiviewer.save_measurements(hsiviewer.sense(values, 0.4), user.folder / "measured.npz")
        hsiviewer.save_library(hsiviewer.open_library(values[9, ::13]), user.folder / "library.csv")
        self.files = [
            write_envi(user.folder, values, extra=f"wavelength = {{{listed}}}"),
            user.save("truth.npy", truth),
            user.save("row.npy", values[5:6, :, :2]),
            user.folder / "measured.npz",
            user.folder / "library.csv",
            user.folder / "missing.tif",
        ]
        self.project = user.folder / "work.hsiproj"
        user.answer_file_dialog(self.project)
        user.answer_dialog(LibraryDialog, lambda dialog: None)
        user.monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Yes)
        self.wand_pending, self.checked = False, 0
        self.disk, self.compared, self.disturbed = Disk(user), 0, 0

    def drawn(self):
        return {cube.id: cube.regions.labels.tobytes() for cube in self.user.project.cubes}

    def pixel(self):
        return self.rng.randint(-2, 32), self.rng.randint(-2, 38)

    def push(self, *buttons):
        QTest.mouseClick(self.rng.choice(buttons), LEFT)

    def click_in(self, *widgets):
        widget = self.rng.choice(widgets)
        place = QPoint(
            self.rng.randrange(widget.width() + 1), self.rng.randrange(min(widget.height() + 1, 90))
        )
        QTest.mouseClick(widget, LEFT, pos=place)

    def wait(self):
        self.disk.running.set()
        self.user.wait()
        self.wand_pending = False

    def compare_with_the_file(self):
        """Whenever the window says that all is saved, the file must hold what the window holds."""
        projects = self.window.projects
        if projects.path and not projects.unsaved and self.user.runner.idle:
            held, stored = projects.document().saved, hsiviewer.open_project(projects.path).saved
            assert [differences(a.drawn, b.drawn) for a, b in zip(held, stored, strict=True)] == [[]] * len(
                held
            )
            assert [len(cube.maps) for cube in held] == [len(cube.maps) for cube in stored]
            self.compared += 1

    def save_slowly(self):
        """The save is held while the next actions are played, until one of them waits."""
        self.disk.running.clear()
        self.user.press("Ctrl+S")
        self.disturbed += 1

    def save_to_a_full_disk(self):
        self.wait()
        before = self.project.exists() and self.project.read_bytes()
        self.user.project.add_class(self.user.cube)
        self.user.regions.add_polygon(((0, 0), (0, 3), (2, 3)), self.user.cube.current_class)
        self.disk.full = True
        self.user.press("Ctrl+S")
        self.wait()
        self.disk.full = False
        assert self.window.projects.unsaved
        assert before == (self.project.exists() and self.project.read_bytes())
        self.disturbed += 1

    def save_and_reopen(self):
        self.user.press("Esc")
        self.wait()
        before, document = self.drawn(), self.window.projects.document()
        self.user.press("Ctrl+S")
        self.user.menu("Close project")
        self.wait()
        assert not self.user.project.cubes
        self.user.drop(self.project)
        assert self.drawn() == before
        stored = hsiviewer.open_project(self.project)
        assert [at for at in differences(document.results, stored.results) if ".unsaved" not in at] == []
        self.checked += 1

    def undo_and_redo_all(self):
        self.wait()
        before, regions, steps = self.drawn(), self.user.regions, 0
        self.user.press("B")
        while regions.undo_title:
            self.user.press("Ctrl+Z")
            steps += 1
        for _ in range(steps):
            self.user.press("Ctrl+Shift+Z")
        after, shown = self.drawn(), self.user.cube.id
        assert after[shown] == before[shown]
        # Other cubes keep the pixels that undoing the removal of a class gave back.
        for cube, labels in before.items():
            old, new = np.frombuffer(labels, np.int32), np.frombuffer(after[cube], np.int32)
            assert np.array_equal(new[old > 0], old[old > 0])
        self.checked += bool(steps)

    def harmless(self):
        """With their weights, the actions that must leave the regions as they are."""
        user, window, rng, tabs = self.user, self.window, self.rng, self.window.tabs.widget
        panel, unmix, enhance = (
            user.classification.panel,
            user.unmixing,
            user.superresolution,
        )
        return {
            lambda: user.press(rng.choice(HARMLESS_KEYS.split())): 22,
            lambda: self.push(
                panel.confidence, panel.suggest, panel.live, panel.run_button,
                user.classification.accuracy.errors,
                unmix.panel.endmembers.search, unmix.gallery.residual, unmix.panel.stop, window.spectra.clear,
                enhance.panel.simulate, enhance.panel.run_button, window.explore.library.identifying,
            ): 9,
            lambda: self.click_in(
                window.layers.list.viewport(), user.classification.accuracy.table.viewport(),
                user.classification.classes.table.viewport(), unmix.gallery.maps.viewport(),
                user.detection.panel.pattern.editor, user.detection.results.table.viewport(),
            ): 10,
            lambda: window.details.setCurrentIndex(rng.randrange(window.details.count())): 4,
            lambda: QTest.keyClick(window.display.mode, rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down])): 2,
            lambda: window.opener.open([str(rng.choice(self.files))]): 2,
            lambda: tabs.setCurrentIndex(rng.choice([0, rng.randrange(tabs.count())])): 6,
            lambda: user.detection.panel.picker.choose(rng.choice(DETECTORS)): 1,
            lambda: panel.picker.choose(rng.choice(["multiscale", "omp", "kmeans", "sam"])): 2,
            lambda: enhance.controller.learn_from_cube(4, False): 0.4,
            lambda: user.press("Ctrl+S"): 1,
            self.save_slowly: 1,
            lambda: (self.wait(), user.press("Ctrl+S"), self.wait()): 0.7,
            lambda: user.press("Ctrl+W"): 0.6,
            self.wait: 4,
        }  # fmt: skip

    def editing(self):
        user, window, rng = self.user, self.window, self.rng
        return {
            lambda: user.press(rng.choice(EDITING_KEYS.split())): 10,
            lambda: user.drag(self.pixel(), self.pixel()): 20,
            lambda: user.click(self.pixel(), rng.choice([LEFT, LEFT, RIGHT])): 15,
            lambda: self.push(
                user.classification.classes.remove,
                window.layers.remove,
                window.explore.threshold.selection.region,
            ): 1.5,
            self.save_and_reopen: 0.5,
            self.save_to_a_full_disk: 0.5,
            self.undo_and_redo_all: 0.5,
        }

    def play(self, count):
        user, harmless = self.user, self.harmless()
        actions = harmless | self.editing()
        for _ in range(count):
            if user.cube is None:
                self.wait()
                user.drop(*self.files[:2])
            user.dismiss_menu()
            user.canvas.setFocus()
            action, before = self.rng.choices(list(actions), list(actions.values()))[0], self.drawn()
            steady = action in harmless and not self.wand_pending
            self.wand_pending |= action not in harmless and user.canvas.tool.title == "Magic wand"
            action()
            user.qtbot.wait(1)
            self.compare_with_the_file()
            if steady:
                assert all(before.get(key, now) == now for key, now in self.drawn().items())


@pytest.mark.parametrize("seed", RANDOM_USE_SEEDS)
def test_random_actions(user, seed):
    monkey, results = Monkey(user, seed), set()
    user.project.result_changed.connect(lambda: results.add(user.cube and current_map(user.cube)))
    user.drop(*monkey.files[:2])
    user.paint_stripes()
    user.run()
    user.wait()
    monkey.play(ACTIONS)
    monkey.undo_and_redo_all()
    user.classification.panel.live.setChecked(False)
    monkey.wait()
    assert results - {None}
    assert monkey.checked
    assert monkey.compared
    assert monkey.disturbed
    for cube in user.project.cubes:
        assert cube.regions.counts == pixel_counts(cube.regions.labels)
        assert all(layer.result and layer.draft is None for layer in class_maps(cube))
