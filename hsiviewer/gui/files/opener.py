"""Opens cubes and label maps for the window, in the background."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from PyQt6.QtCore import QObject, QSettings, Qt, pyqtSignal
from PyQt6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from hsiviewer import api
from hsiviewer.core import LabelMap, Recipe
from hsiviewer.core.notes import Note, has_code, remark
from hsiviewer.core.recipe import ZERO_STEP, Step, short_name, with_steps
from hsiviewer.errors import AmbiguousError
from hsiviewer.gui.dialogs.choice import Choice, choose_and_run
from hsiviewer.gui.dialogs.class_field import ClassFieldDialog
from hsiviewer.gui.dialogs.raw_import import ImportDialog
from hsiviewer.gui.files.contents import Contents, read_contents
from hsiviewer.gui.session import Session
from hsiviewer.io.products.locations import may_be_one_cube, selection_as_one
from hsiviewer.io.readers.class_zero import AS_CLASS, AS_UNLABELLED, ZERO_IN_DOUBT
from hsiviewer.io.readers.cubes import read_alone
from hsiviewer.io.registry import IMAGE_ENDINGS, Inventory, inventory, plugin_readers
from hsiviewer.io.vector.regions import REGION_ENDINGS, ClassChoice, class_choices
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project_file import is_project

_MOST_RECENT = 10
# The file dialog's further kinds of file, which are opened in their own way.
FOLDER = "The whole folder of the chosen file, as one cube (*)"
RAW = "A raw file or an array, asking for its layout (*)"
MEASURED = "Compressive measurements, asking for their matrix (*.npy *.npz *.mat)"

T = TypeVar("T")


@dataclass(frozen=True)
class _Fields:
    """The fields of a vector file that could hold the classes, for the user to choose from."""

    choices: list[ClassChoice]


def _filters() -> str:
    added = (ending for reader in plugin_readers() for ending in reader.endings)
    patterns = " ".join(f"*{ending}" for ending in (*IMAGE_ENDINGS, *added, *REGION_ENDINGS))
    return f"All files (*);;Images, labels and regions ({patterns})"


def _agrees(window: QWidget, title: str, question: str) -> bool:
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Question, title, question, buttons.Yes | buttons.No, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.Yes)
    answer = box.exec()
    box.deleteLater()
    return answer == buttons.Yes


def _wants_references(window: QWidget, references: list[Step]) -> bool:
    """Ask whether to apply the references that came with a capture."""
    found = "\n".join(f"{key.capitalize()}: {Path(file).name}" for key, file in references)
    question = f"This capture comes with references.\n\n{found}\n\nApply them? No file is changed."
    return _agrees(window, "References", question)


def _is_zero_a_class(window: QWidget, name: str) -> bool:
    """Ask whether the pixels of 0 in a label map are a class, or unlabelled."""
    question = (
        f"{name} has pixels of 0, but marks missing data with another value.\n\n"
        "Is 0 a class? If not, those pixels are unlabelled."
    )
    return _agrees(window, "Class 0", question)


class Opener(QObject):
    """Opens whatever the user gives, asks what a file leaves unclear, and keeps the recent files."""

    recent_changed = pyqtSignal(arguments=[])
    project_given = pyqtSignal(str, object, arguments=["location", "then"])
    model_given = pyqtSignal(str, arguments=["location"])
    measured_values_given = pyqtSignal(str, arguments=["location"])

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__()
        self._session = session
        self._window = window
        self.spectra_uses: Callable[[str], list[Choice]] = lambda location: []
        """What can be done with a library or a pattern, the usual thing first."""

    @property
    def recent(self) -> list[str]:
        return QSettings().value("recent", [], list)

    def choose_files(self) -> None:
        """Ask for files, and open them.

        If a single file has several uses, the user chooses one. Dropped files get the usual use.
        """
        filters = ";;".join((_filters(), FOLDER, RAW, MEASURED))
        locations, kind = QFileDialog.getOpenFileNames(self._window, "Open", self._folder(), filters)
        if not locations:
            return
        if kind == FOLDER:
            self.open([str(Path(locations[0]).parent)])
        elif kind == RAW:
            self._import(locations[0])
        elif kind == MEASURED:
            self.measured_values_given.emit(locations[0])
        elif len(locations) == 1:
            self._open_each(locations, None, None, offer_uses=True)
        else:
            self.open(locations)

    def choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Open folder", self._folder()):
            self.open([folder])

    def ask(self, title: str, filters: str) -> str:
        """Ask for one file, and return an empty string if the user cancels."""
        return QFileDialog.getOpenFileName(self._window, title, self._folder(), filters)[0]

    def open(self, locations: list[str], original: CubeLayer | None = None) -> None:
        """Open files one after another, so that a label map finds the cube that was named before it.

        `original` is the cube that they were made from, whose reference labels then hold for them too.
        """
        self._open(locations, original, None)

    def _open(self, locations: list[str], original: CubeLayer | None, newest: CubeLayer | None) -> None:
        """Open the files as one cube if they make one, and otherwise each by itself.

        `newest` is the cube that was opened last. Of many, only the last one is shown.
        """
        if may_be_one_cube(locations):
            self.load(
                locations[0],
                lambda chosen, job: selection_as_one(locations, read_alone),
                lambda found: self._open_each(found, original, newest),
            )
        else:
            self._open_each(locations, original, newest)

    def _open_each(
        self,
        locations: list[str],
        original: CubeLayer | None,
        newest: CubeLayer | None,
        ask: bool = True,
        offer_uses: bool = False,
    ) -> None:
        """Open the first of the files, and go on with the rest once that is done."""
        project = self._session.project
        newest = newest if newest in project.cubes else None
        if not locations:
            if newest:
                project.activate(newest)
            return
        location = locations[0]
        rest = locations[1:]
        if is_project(location):
            self.project_given.emit(location, lambda: self.open(rest))
            return
        current = newest or project.active

        def show(opened: Contents) -> None:
            if opened.references:
                steps = opened.references if _wants_references(self._window, opened.references) else []
                self._open_each([with_steps(location, *steps), *rest], original, newest, ask=False)
                return
            if offer_uses and current:
                uses = self._uses(location, opened, current)
                if len(uses) > 1:
                    choose_and_run(self._window, f"Open {short_name(location)}", {"Use it as": uses}, "Open")
                    return
            if (opened.spectra or opened.model) and newest in project.cubes:
                project.activate(newest)
            added = self._show(opened, current, original)
            clarified = self._ask_how(opened.unclear) if opened.unclear else []
            self._open(clarified + rest, None, added or newest)

        self.load(
            location,
            lambda chosen, job: read_contents(chosen, current.cube if current else None, job, ask),
            show,
            lambda: self._open(rest, None, newest),
            as_labels=current is not None,
        )

    def _uses(self, location: str, opened: Contents, cube: CubeLayer) -> list[Choice]:
        """List what an opened file could be used as on the cube, with the usual use first."""
        labels = opened.regions or opened.labels
        if opened.spectra:
            return self.spectra_uses(opened.spectra)
        if opened.scene or labels is None:
            return []
        replaced = ", in place of what is drawn" if cube.regions.counts else ""
        training = Choice(
            "Training regions",
            f"Classify learns from them{replaced}",
            partial(self._take_labels, cube, True, labels),
        )
        reference = Choice(
            "Reference labels",
            "The truth that results are scored against",
            partial(self._take_labels, cube, False, labels),
        )
        if opened.regions:
            return [training, reference]
        image = Choice("Image", "A cube of its own, with one band", partial(self._open_as_image, location))
        return [reference, training, image]

    def _open_as_image(self, location: str) -> None:
        def show(opened: Contents) -> None:
            self._session.project.activate(self._show(opened, None, None) or self._session.project.active)

        self.load(location, lambda chosen, job: read_contents(chosen, None, job, False), show)

    def choose_import(self) -> None:
        if location := self.ask("Import", _filters()):
            self._import(location)

    def _import(self, location: str) -> None:
        """Ask how to read a file, even one that would open without a question."""
        self.load(
            location, lambda chosen, job: inventory(chosen), lambda found: self.open(self._ask_how(found))
        )

    def _ask_how(self, found: Inventory) -> list[str]:
        """Ask how to read a file. Return its location in a list, which is empty if the user cancels."""
        dialog = ImportDialog(self._session, self._window, found)
        locations = [dialog.location] if dialog.exec() else []
        dialog.deleteLater()
        return locations

    def _ask_field(self, location: str, choices: list[ClassChoice]) -> str | None:
        dialog = ClassFieldDialog(short_name(location), choices, self._window)
        chosen = dialog.location if dialog.exec() else None
        dialog.deleteLater()
        return chosen

    def choose_labels(self, for_training: bool) -> None:
        cube = self._session.project.active
        title = "Import training labels" if for_training else "Open reference labels"
        if cube is None:
            return
        location = self.ask(title, _filters())
        if location:
            self.load(
                location,
                lambda chosen, job: api.open_labels(chosen, cube.cube),
                partial(self._take_labels, cube, for_training),
                as_labels=True,
            )

    def _take_labels(self, cube: CubeLayer, for_training: bool, labels: LabelMap) -> None:
        if cube not in self._session.project.cubes:
            return
        notes: tuple[Note, ...] = ()
        if for_training:
            notes = cube.regions.replace_all(labels, "import labels")
            self._session.save_state.regions_stored(cube)
        else:
            self._session.project.set_reference(cube, labels)
        self._session.tell(*labels.notes, *notes)

    def load(
        self,
        location: str,
        read: Callable[[str, Job], T],
        show: Callable[[T], None],
        skip: Callable[[], None] = lambda: None,
        as_labels: bool = False,
    ) -> None:
        """Call `read` in the background, and hand what it returns to `show`.

        Where the file has several variables, the user is asked which is meant. With `as_labels` they may also
        be asked for the class field, and whether 0 is a class. `skip` is called if the user declines or the
        reading fails.
        """

        def work(job: Job) -> T | AmbiguousError | _Fields:
            job.report("Reading")
            choices = class_choices(location) if as_labels else []
            if choices:
                return _Fields(choices)
            try:
                return read(location, job)
            except AmbiguousError as error:
                return error

        def done(outcome: T | AmbiguousError | _Fields) -> None:
            if isinstance(outcome, _Fields):
                if chosen := self._ask_field(location, outcome.choices):
                    self.load(chosen, read, show, skip)
                else:
                    skip()
                return
            if as_labels and has_code(getattr(outcome, "notes", ()), ZERO_IN_DOUBT):
                meaning = AS_CLASS if _is_zero_a_class(self._window, short_name(location)) else AS_UNLABELLED
                self.load(with_steps(location, (ZERO_STEP, meaning)), read, show, skip)
                return
            if not isinstance(outcome, AmbiguousError):
                show(outcome)
                return
            question = "This file holds several arrays that would fit. Which one do you want?"
            name, accepted = QInputDialog.getItem(
                self._window, Path(outcome.path).name, question, outcome.choices, editable=False
            )
            if accepted:
                self.load(f"{outcome.path}::{name}", read, show, skip)
            else:
                skip()

        title = f"Open {short_name(location)}"
        self._session.runner.submit(work, done, title, on_stopped=lambda error: skip() if error else None)

    def _show(
        self, opened: Contents, current: CubeLayer | None, original: CubeLayer | None
    ) -> CubeLayer | None:
        """Put what was opened into the project, and return the new cube if there is one."""
        project = self._session.project
        notes = opened.notes
        if opened.spectra:
            self.spectra_uses(opened.spectra)[0].run()
        if opened.model:
            self.model_given.emit(opened.model)
        if opened.scene:
            current = project.add_cube(opened.scene, opened.measurements, None, original, show=False)
            if current.data.files:
                self.remember(str(current.data.recipe))
        if opened.labels and current and current in project.cubes:
            project.set_reference(current, opened.labels, visible=not opened.scene)
            if not opened.scene:
                notes += (
                    remark(
                        "opened-as-reference",
                        f"{opened.labels.name} is now the reference.",
                        "To train on it, use Sample under Classes.",
                    ),
                )
        if opened.regions and current and current in project.cubes:
            notes += current.regions.replace_all(opened.regions, "import regions")
            self._session.save_state.regions_stored(current)
        self._session.tell(*notes)
        return current if opened.scene else None

    def remember(self, location: str) -> None:
        newest = str(Recipe.of(location))
        others = [entry for entry in self.recent if entry != newest]
        QSettings().setValue("recent", [newest, *others][:_MOST_RECENT])
        self.recent_changed.emit()

    def _folder(self) -> str:
        return str(Path(Recipe.parse(self.recent[0]).file).parent) if self.recent else ""
