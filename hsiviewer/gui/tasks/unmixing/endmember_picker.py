"""The ways to collect endmembers. Each reads in the background."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import Qt

from hsiviewer.core import LabelMap, Scene, Spectra
from hsiviewer.core.labels import material_colour
from hsiviewer.errors import DataError
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.files.library_picker import LibraryPicker
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import mean_template
from hsiviewer.preprocessing.libraries import on_shared_bands, place_library
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum, picked_from
from hsiviewer.preprocessing.pixel_squares import around
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.unmixing.endmember_extraction import labelled_endmembers
from hsiviewer.tasks.unmixing.methods import fcls, mesma
from hsiviewer.tasks.unmixing.naming import named_by_match
from hsiviewer.tasks.unmixing.run import extract_endmembers, method_for, stored_endmembers
from hsiviewer.tasks.unmixing.spectrum_classes import class_indices
from hsiviewer.tasks.unmixing.task import ENDMEMBERS


class EndmemberPicker:
    """Edits the project's endmembers, from clicks, classes, a search or a library."""

    def __init__(
        self, session: Session, library_picker: LibraryPicker, suggest: Callable[[str], None]
    ) -> None:
        """`suggest` is told the method that suits the endmembers, whenever they come from a new source."""
        self._session = session
        self._project = session.project
        self._library_picker = library_picker
        self.history = session.project.input(ENDMEMBERS)
        self._suggest = suggest
        self._project.active_changed.connect(self._take_stored)

    @property
    def members(self) -> tuple[PickedSpectrum, ...]:
        return self.history.draft

    def click(self, row: int, column: int, side: int) -> None:
        """Add the mean of a square of `side` pixels as an endmember, or remove the one that is there."""
        cube = self._project.active
        if cube is None:
            return
        place = (cube.id, row, column)
        already_there = [index for index, member in enumerate(self.members) if member.place == place]
        if already_there:
            self.remove(already_there)
            return

        def work(job: Job) -> Spectra:
            if cube.measurements:
                raise DataError(
                    "Measurements hold no pixel's spectrum. Use Find, a library, or pixels of an open cube."
                )
            scene = Scene.of(cube.cube)
            rows, columns = around([(row, column)], side, scene)
            spectrum = mean_template(scene, rows, columns, f"row {row}, column {column}", job).spectra
            return Spectra.of_cube(cube.cube, spectrum, [f"Row {row}, column {column}"])

        def add(spectra: Spectra) -> None:
            if not self.members:
                self._suggest(fcls.METHOD.name)
            self.history.edit(self.members + picked_from(spectra, self.members, places=[place]))

        self._session.runner.submit(work, add, owners=(cube,))

    def from_classes(self, labels: LabelMap) -> None:
        def work(cube: CubeLayer, job: Job) -> tuple[Spectra, tuple[PickedSpectrum, ...]]:
            spectra = labelled_endmembers(cube.data, labels, job)
            colours = [entry.colour for entry in labels.classes if (labels.array == entry.number).any()]
            return spectra, picked_from(spectra, (), colours)

        self._replace("Take endmembers from the classes", work, fcls.METHOD.name)

    def find(self, count: int | None, extractor: str) -> None:
        """Replace the endmembers by those that an extractor finds. Open libraries give them names."""
        libraries = self._project.libraries.draft

        def work(cube: CubeLayer, job: Job) -> tuple[Spectra, tuple[PickedSpectrum, ...]]:
            spectra, places = extract_endmembers(cube.data, count, extractor, 0, job)
            spectra = named_by_match(spectra, libraries, cube.data, job)
            return spectra, picked_from(spectra, (), places=[(cube.id, *place) for place in places])

        self._replace("Find endmembers", work, method_for(extractor))

    def from_library(self, location: str | None = None) -> None:
        def add(spectra: Spectra) -> None:
            if not self.members:
                self._suggest(fcls.METHOD.name)
            self.history.edit(self.members + picked_from(spectra, self.members))

        self._library_picker.take(add, location, several=True)

    def from_library_classes(self) -> None:
        """Replace the endmembers by all the spectra of a library, named and coloured by class."""

        def take(library: Spectra) -> None:
            def work(cube: CubeLayer, job: Job) -> tuple[Spectra, tuple[PickedSpectrum, ...]]:
                spectra = on_shared_bands(place_library(library, cube.cube, job), cube.cube)
                colours = [material_colour(index + 1) for index in class_indices(spectra.names).tolist()]
                return spectra, picked_from(spectra, (), colours)

            self._replace("Take endmembers from a library's classes", work, mesma.METHOD.name)

        self._library_picker.take_classes(take)

    def remove(self, positions: list[int]) -> None:
        if gone := set(positions):
            self.history.edit(tuple(member for index, member in enumerate(self.members) if index not in gone))

    def rename(self, position: int, name: str) -> None:
        renamed = [
            replace(member, name=name) if index == position else member
            for index, member in enumerate(self.members)
        ]
        self.history.edit(tuple(renamed))

    def _replace(
        self,
        title: str,
        work: Callable[[CubeLayer, Job], tuple[Spectra, tuple[PickedSpectrum, ...]]],
        method: str,
    ) -> None:
        """Replace the endmembers by those that `work` finds in the active cube, and suggest `method`."""

        def show(found: tuple[Spectra, tuple[PickedSpectrum, ...]]) -> None:
            spectra, members = found
            self._suggest(method)
            self.history.edit(members)
            self._session.tell(*spectra.notes)

        if cube := self._project.active:
            self._session.runner.submit(lambda job: work(cube, job), show, title, "endmembers", (cube,))

    def _take_stored(self) -> None:
        """Take the endmembers that are stored with the active data, unless they have the present names."""
        cube = self._project.active
        stored = stored_endmembers(cube.data) if cube else None
        if stored and stored.names != tuple(member.name for member in self.members):
            self.history.edit(picked_from(stored, ()))


class EndmemberTool(Tool):
    title = "Endmember"
    icon = "eyedropper-plus"
    shortcut = "M"
    hint = "Click a pure pixel of each material. A second click on it removes it. Drag to move."
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, session: Session, canvas: Canvas, endmember_picker: EndmemberPicker) -> None:
        super().__init__(session, canvas)
        self._endmember_picker = endmember_picker
        self.history = endmember_picker.history
        self.average = widgets.average_box()
        self.options = widgets.row(widgets.label("Average"), self.average)

    def click(self, row: int, column: int) -> None:
        self._endmember_picker.click(row, column, int(self.average.currentData()))
