"""The spectra that teach classes beside the strokes, or in their place."""

from dataclasses import replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Spectra
from hsiviewer.core.class_matching import match_names
from hsiviewer.gui import widgets
from hsiviewer.gui.files.library_picker import LibraryPicker
from hsiviewer.gui.session import Session
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import Project
from hsiviewer.tasks.classification.training_spectra import LIBRARY, TrainingSpectra


def library_for(project: Project, cube: CubeLayer | None) -> Spectra | None:
    """Return those of the project's training spectra whose classes the cube has, named after them."""
    library = project.input(LIBRARY).draft
    return library.teaching(cube.regions.classes) if library and cube else None


class TrainingLibrary(QWidget):
    """A line that is there only while the project has such spectra."""

    added = pyqtSignal(arguments=[])

    def __init__(self, session: Session, picker: LibraryPicker) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._picker = picker
        self._library = session.project.input(LIBRARY)
        self.text = widgets.label(wrap=True)
        self.remove = widgets.icon_button(
            "close", "Stop learning from these spectra", lambda: self._library.edit(None)
        )
        line = widgets.row(self.text, self.remove)
        widgets.stretch(line, self.text)
        widgets.fill(self, line)
        self._library.changed.connect(self._refresh)
        self._project.active_changed.connect(self._refresh)
        self._project.regions_changed.connect(lambda window: self._refresh())
        self.hide()

    def choose(self, location: str = "") -> None:
        self._picker.take_classes(self._take, location)

    def _take(self, chosen: Spectra) -> None:
        cube = self._project.active
        if cube is None:
            return
        match = match_names(chosen.names, cube.regions.classes, chosen.name)
        cube.regions.add_classes(match.classes)
        self._library.edit(TrainingSpectra.of(replace(chosen, attributes={}), cube.regions.classes))
        self._session.tell(*match.notes)
        self.added.emit()

    def _refresh(self) -> None:
        library = library_for(self._project, self._project.active)
        self.setVisible(bool(library))
        if library:
            count = "1 spectrum" if len(library) == 1 else f"{len(library):,} spectra"
            self.text.setText(f"Learns from {count} of {library.name}.")
