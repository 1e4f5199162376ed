"""Plays random work on several cubes, and checks after each step that everything still means what it did."""

import itertools
import random
import shutil
from collections import Counter

import numpy as np
import pytest
from PyQt6.QtWidgets import QMessageBox

from hsiviewer.gui.files.library_picker import LibraryDialog
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.classification.sample_check.checks import check_of
from hsiviewer.gui.tasks.classification.training_library import library_for
from hsiviewer.tasks.classification.sample_check.answers import named_as_drawn
from hsiviewer.tasks.detection.task import SKETCH
from tests.gui.meaning import Meaning
from tests.gui.user import LEFT, RIGHT
from tests.slow import RANDOM_USE_SEEDS
from tests.support import striped_scene

STEPS = 160
MOST_CUBES = 3
Button = QMessageBox.StandardButton


class Analyst:
    """Does each thing twice: in the window, and in the plain model. A cube is known by its folder."""

    def __init__(self, user, seed):
        self.user = user
        self.rng = random.Random(seed)
        self.model = Meaning()
        self.panel = user.classification.classes
        self.serials = itertools.count()
        self.library = np.empty((0, 12))
        self.questions = []
        self.file = user.folder / "work.hsiproj"
        user.window.autosave.stop()
        user.window.autosave.path = user.folder / "autosave" / "own.hsiproj"
        user.monkeypatch.setattr(QMessageBox, "warning", self._discard)
        user.monkeypatch.setattr(LibraryDialog, "exec", lambda dialog: True)
        user.classification.panel.picker.choose("sam")
        user.detection.controller.live.set_on(False)

    def _discard(self, parent, title, text, *rest):
        self.questions.append(text)
        return Button.Discard

    @property
    def cubes(self):
        return {layer.cube.files[0].parent.name: layer for layer in self.user.project.cubes}

    @property
    def cube(self):
        return self.user.cube.cube.files[0].parent.name

    @property
    def names(self):
        return self.model.classes(self.cube).names

    def fresh_name(self):
        return f"kind {next(self.serials)}"

    def choose(self, serial):
        names = [entry.name for entry in self.user.regions.classes]
        self.panel.choose_at(names.index(self.names[serial]))

    def any_class(self):
        serial = self.rng.choice(sorted(self.names))
        self.choose(serial)
        return serial

    def keys(self, *keys):
        self.user.dismiss_menu()
        self.user.canvas.setFocus()
        for key in keys:
            self.user.press(key)

    def show_classes(self):
        self.user.window.tabs.widget.setCurrentIndex(0)
        self.keys("B")

    def open_cube(self):
        """All cubes have one name and one size."""
        folder = self.user.folder / f"day-{next(self.serials)}"
        folder.mkdir()
        np.save(folder / "scene.npy", striped_scene(seed=self.rng.randrange(99))[0])
        self.user.drop(folder / "scene.npy")
        self.model.open(folder.name)

    def close_cube(self):
        made = self.model.describe(self.cube)
        self.model.close(self.cube)
        self.questions.clear()
        self.user.window.projects.close_cube(self.user.cube)
        assert bool(self.questions) == bool(made["pixels"] or made["answers"] or made["clicks"])

    def show_another(self):
        self.user.project.activate(self.rng.choice(self.user.project.cubes))

    def add_class(self, name=None):
        self.keys("B", "N")
        serial = self.model.add(self.cube, self.user.regions.find(self.user.cube.current_class).name)
        self.rename(serial, name)
        # "Class 3" alone is no state to come back to, since cubes that do not share may each have one.
        self.model.forget_history()
        self.paint(serial)

    def rename(self, serial=None, name=None):
        serial = self.any_class() if serial is None else serial
        name = name or self.fresh_name()
        self.panel.table.currentItem().setText(1, name)
        self.model.rename(self.cube, serial, name)

    def paint(self, serial=None):
        serial = self.any_class() if serial is None else serial
        pixel = self.rng.randrange(30), self.rng.randrange(36)
        if self.model.drawing.pixels[self.cube].get(pixel) != serial:
            self.keys("B", *"[" * 6)
            self.user.click(pixel)
            self.model.paint(self.cube, pixel, serial)

    def merge(self):
        serial, into = self.rng.sample(sorted(self.names), 2)
        self.show_classes()
        self.choose(serial)
        self.user.push(self.panel.merge)
        self.user.pick_from_popup(f"into '{self.names[into]}'")
        self.model.retire(self.cube, serial, into)

    def remove(self):
        self.show_classes()
        serial = self.any_class()
        self.user.push(self.panel.remove)
        self.model.retire(self.cube, serial)

    def toggle_sharing(self):
        self.show_classes()
        self.panel.share.click()
        if self.cube in self.model.drawing.own:
            self.model.share(self.cube)
        else:
            self.model.stop_sharing(self.cube)

    def share_a_namesake(self):
        """A cube of its own gets a class that the others have under another spelling, and joins them."""
        self.toggle_sharing()
        own = self.user.cube
        self.user.project.activate(self.cubes[self._other_sharing()[0]])
        name = self.fresh_name()
        self.add_class(name)
        self.user.project.activate(own)
        self.add_class()
        self.add_class(name.upper())
        self.toggle_sharing()
        self.model.forget_history()

    def _other_sharing(self):
        return [cube for cube in self.cubes if cube != self.cube and cube not in self.model.drawing.own]

    def _replay(self, key, source, target):
        self.user.project.activate(self.cubes[self.model.replay(source, target)])
        self.keys("B", key)

    def undo(self):
        self._replay("Ctrl+Z", self.model.undoable, self.model.redoable)

    def redo(self):
        self._replay("Ctrl+Shift+Z", self.model.redoable, self.model.undoable)

    def take_library(self):
        """It has spectra of a class that exists, in another spelling, and of a new one."""
        known = self.any_class()
        name = self.fresh_name()
        self.library = np.random.default_rng(self.rng.randrange(99)).uniform(0.2, 1, (3, 12)).round(4)
        names = self.names[known].upper(), name, name
        rows = [
            ["name", *range(400, 640, 20)],
            *([name, *row] for name, row in zip(names, self.library, strict=True)),
        ]
        path = self.user.folder / f"library-{next(self.serials)}.csv"
        path.write_text("\n".join(",".join(map(str, row)) for row in rows))
        self.show_classes()
        self.user.answer_file_dialog(path)
        self.user.push(self.panel.library)
        self.user.wait()
        added = self.model.add(self.cube, name)
        self.model.spectra = [known, added, added]

    def click(self):
        pixel = self.rng.randrange(30), self.rng.randrange(36)
        wanted = self.rng.random() < 0.7
        self.keys("T")
        self.user.click(pixel, LEFT if wanted else RIGHT)
        self.model.clicks[self.cube][pixel] = wanted

    def answer_points(self):
        self.show_classes()
        if not check_of(self.user.project, self.user.cube) or not current_map(self.user.cube):
            self.user.run()
            self.user.wait()
        self.user.menu("Check by random sample")
        dialog = self.user.classification.check
        self.user.wait()
        if not dialog.point.pixel:
            dialog.points.setValue(8)
            dialog.minimum.setValue(2)
            self.user.push(dialog.draw)
            self.user.wait()
            self.model.answers[self.cube] = {}
        for _ in range(2):
            if dialog.point.pixel:
                serial = self.rng.choice(sorted(self.names))
                self.model.answers[self.cube][dialog.point.pixel] = serial
                next(each for each in dialog.class_buttons if each.text()[3:] == self.names[serial]).click()
                self.user.wait()
        answers = self.model.describe(self.cube)["answers"].values()
        figures = {each.name: each.points for each in dialog.figures.assessment.classes}
        assert Counter(filter(None, answers)) == +Counter(
            {name: figures.get(name, 0) for name in self.names.values()}
        )
        dialog.close()

    def save(self):
        self.user.answer_file_dialog(self.file)
        self.keys("Ctrl+S")
        self.user.wait()

    def _lose_the_window(self):
        self.user.menu("Close project")
        self.user.wait()
        assert not self.user.project.cubes
        self.model.forget_history()

    def save_and_reopen(self):
        self.save()
        self._lose_the_window()
        self.user.drop(self.file)

    def crash_and_restore(self):
        """What the window neither saved nor autosaved is gone, and the model will miss it."""
        autosave = self.user.window.autosave
        autosave.timeout.emit()
        self.user.wait()
        left = autosave.path.with_name(f"left-{next(self.serials)}.hsiproj")
        if autosave.path.exists():
            shutil.copy(autosave.path, left)
        self._lose_the_window()
        autosave.discard()
        if not left.exists():
            self.user.drop(self.file)
            return
        autosave.offer()
        self.user.window.findChildren(QMessageBox)[-1].button(Button.Yes).click()

    def possible(self):
        """The actions that can be taken now, with their weights."""
        model = self.model
        count = len(self.cubes)
        shares = self.cube not in model.drawing.own
        return {
            self.open_cube: 3 * (count < MOST_CUBES),
            self.close_cube: 1 * (count > 1),
            self.show_another: 5 * (count > 1),
            self.add_class: 3 * (len(self.names) < 6),
            self.rename: 3 * bool(self.names),
            self.paint: 5 * bool(self.names),
            self.merge: 3 * (len(self.names) > 2),
            self.remove: 2 * (len(self.names) > 2),
            self.toggle_sharing: 3 * (count > 1),
            self.share_a_namesake: 1 * bool(shares and self._other_sharing() and len(self.names) < 6),
            self.undo: 9 * bool(model.undoable),
            self.redo: 9 * bool(model.redoable),
            self.take_library: 1 * (0 < len(self.names) < 7),
            self.click: 2,
            self.answer_points: 3 * (len(set(model.drawing.pixels[self.cube].values())) > 1),
            self.save: 1,
            self.save_and_reopen: 1,
            self.crash_and_restore: 1.5 * bool(self.names),
        }

    def observed(self, cube):
        project = self.user.project
        names = {entry.number: entry.name for entry in cube.regions.classes}
        labels = cube.regions.labels
        library = library_for(project, cube)
        rows = {tuple(values): row for row, values in enumerate(self.library)}
        answers = {}
        if check := check_of(project, cube):
            sample = named_as_drawn(check.sample, cube.regions.classes)
            points = np.column_stack([sample.rows, sample.columns, sample.labels]).tolist()
            answers = {(row, column): names.get(label) for row, column, label in points if label > 0}
        marks = project.input(SKETCH).draft.marks.get(cube.id)
        return {
            "shares": cube.shares_classes,
            "classes": sorted(names.values()),
            "pixels": {
                (row, column): names[labels[row, column]] for row, column in np.argwhere(labels).tolist()
            },
            "spectra": dict(zip(map(rows.get, map(tuple, library.values)), library.names, strict=True))
            if library
            else {},
            "answers": answers,
            "clicks": dict.fromkeys(marks.at, True) | dict.fromkeys(marks.not_at, False) if marks else {},
        }


@pytest.mark.parametrize("seed", RANDOM_USE_SEEDS)
def test_everything_keeps_its_class_and_its_cube(user, seed):
    analyst = Analyst(user, seed)
    analyst.open_cube()
    played = []
    for _ in range(STEPS):
        weights = analyst.possible()
        action = analyst.rng.choices(list(weights), list(weights.values()))[0]
        played.append(action.__name__)
        action()
        user.wait()
        expected = {cube: analyst.model.describe(cube) for cube in analyst.model.drawing.pixels}
        assert {name: analyst.observed(cube) for name, cube in analyst.cubes.items()} == expected, played[
            -12:
        ]
        assert user.project.input(SKETCH).draft.marks.keys() <= {cube.id for cube in user.project.cubes}
    assert {"merge", "undo", "redo", "answer_points", "click", "crash_and_restore"} <= set(played)
