"""The ways to collect endmembers. Each reads in the background."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import Qt

from hsiviewer.data.labels import LabelMap
from hsiviewer.data.spectra import Spectra
from hsiviewer.errors import DataError
from hsiviewer.evaluate.unmixing import extract, scale_advice, stored_endmembers
from hsiviewer.gui import widgets
from hsiviewer.gui.image.canvas import Canvas, Tool
from hsiviewer.gui.library import Librarian
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import Request
from hsiviewer.methods.detect.targets import from_clicks
from hsiviewer.methods.unmix.extracting import labelled_endmembers
from hsiviewer.project.endmembers import Endmember, members_of
from hsiviewer.project.layers import CubeLayer


class Collecting:
    def __init__(self, session: Session, librarian: Librarian) -> None:
        self._session, self._project, self._librarian = session, session.project, librarian
        self.history = session.project.endmembers
        self._project.active_changed.connect(self._take_stored)

    @property
    def members(self) -> tuple[Endmember, ...]:
        return self.history.draft

    def click(self, row: int, column: int, side: int) -> None:
        """A click on an endmember's own pixel removes it."""
        cube = self._project.active
        if cube is None:
            return
        if others := [i for i, member in enumerate(self.members) if member.place == (cube.id, row, column)]:
            self.remove(others)
            return

        def work(job: Job) -> Spectra:
            if cube.measurements:
                raise DataError(
                    "Measurements hold no pixel's spectrum. Use Find, a library, or pixels of an open cube."
                )
            spectrum = from_clicks(cube.cube, [(row, column)], side, job).pattern.spectra
            return Spectra(spectrum, (f"Row {row}, column {column}",), cube.cube.bands)

        def add(spectra: Spectra) -> None:
            self.history.edit(
                self.members + members_of(spectra, self.members, places=[(cube.id, row, column)])
            )

        self._session.runner.submit(Request(work, add, owners=(cube,)))

    def from_classes(self, labels: LabelMap) -> None:
        def work(cube: CubeLayer, job: Job) -> tuple[Spectra, tuple[Endmember, ...]]:
            spectra = labelled_endmembers(cube.data, labels, job)
            return spectra, members_of(
                spectra, (), [c.colour for c in labels.classes if (labels.array == c.number).any()]
            )

        self._replace("Take endmembers from the classes", work)

    def find(self, count: int | None, extractor: str) -> None:
        def work(cube: CubeLayer, job: Job) -> tuple[Spectra, tuple[Endmember, ...]]:
            spectra, places = extract(cube.data, count, extractor, 0, job)
            return spectra, members_of(spectra, (), places=[(cube.id, *place) for place in places])

        self._replace("Find endmembers", work)

    def from_library(self, location: str | None = None) -> None:
        def add(spectra: Spectra) -> None:
            self.history.edit(self.members + members_of(spectra, self.members))

        self._librarian.take(add, location, scale_advice)

    def remove(self, positions: list[int]) -> None:
        if gone := set(positions):
            self.history.edit(tuple(member for index, member in enumerate(self.members) if index not in gone))

    def rename(self, position: int, name: str) -> None:
        self.history.edit(
            tuple(replace(m, name=name) if i == position else m for i, m in enumerate(self.members))
        )

    def _replace(
        self, title: str, work: Callable[[CubeLayer, Job], tuple[Spectra, tuple[Endmember, ...]]]
    ) -> None:
        def show(found: tuple[Spectra, tuple[Endmember, ...]]) -> None:
            self.history.edit(found[1])
            self._session.tell(*found[0].notes)

        if cube := self._project.active:
            self._session.runner.submit(
                Request(lambda job: work(cube, job), show, title, "endmembers", (cube,))
            )

    def _take_stored(self) -> None:
        stored = stored_endmembers(cube.data) if (cube := self._project.active) else None
        if stored and stored.names != tuple(member.name for member in self.members):
            self.history.edit(members_of(stored, ()))


class EndmemberTool(Tool):
    title = "Endmember"
    icon = "eyedropper-plus"
    shortcut = "M"
    hint = "Click a pure pixel of each material. A second click on it removes it. Drag to move."
    cursor = Qt.CursorShape.CrossCursor

    def __init__(self, session: Session, canvas: Canvas, collecting: Collecting) -> None:
        super().__init__(session, canvas)
        self._collecting, self.history = collecting, collecting.history
        self.average = widgets.average_box()
        self.options = widgets.row(widgets.label("Average"), self.average)

    def click(self, row: int, column: int) -> None:
        self._collecting.click(row, column, int(self.average.currentData()))
