"""Takes spectra from a library file: asks which, and offers to mend their scale."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QDialog, QInputDialog, QListWidget, QMessageBox, QWidget

from hsiviewer import api
from hsiviewer.core import Spectra
from hsiviewer.core.labels import default_colour
from hsiviewer.errors import DataError
from hsiviewer.gui import widgets
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import add_spectrum, label_axis, label_values
from hsiviewer.io.spectra.classes import class_fields, named_by
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.libraries import QUANTITY_MISMATCH, needed_scale, place_library
from hsiviewer.system import is_macos

LIBRARY_FILTER = "Spectra (*.sli *.hdr *.csv *.txt *.tsv *.asc *.npy *.npz *.mat);;All files (*)"
_MOST_DRAWN = 20
_OWN_NAMES = "Each spectrum's name"
_HOW_TO_PICK = "{0}-click picks several, and {0}+A all.".format("Cmd" if is_macos() else "Ctrl")


class LibraryDialog(QDialog):
    """Lists a library's spectra with a search, and plots those that are selected."""

    def __init__(self, library: Spectra, several: bool, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(library.name)
        self.resize(760, 440)
        self._library = library
        self.search = widgets.line_edit("Search", f"Search {len(library):,} spectra")
        self.names = QListWidget()
        self.names.setAccessibleName("Spectra")
        self.names.setUniformItemSizes(True)
        self.names.addItems(library.names)
        self.plot = plots.plot("Chosen spectra")
        label_axis(self.plot, library.bands)
        label_values(self.plot, library.value_title)
        self.buttons, self._ok = widgets.dialog_buttons(self, "Use")
        hint = widgets.label(_HOW_TO_PICK if several else "", faint=True)
        if several:
            self.names.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        listing = widgets.column(self.search, self.names)
        listing.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        widgets.fill(
            self, widgets.column(widgets.row(listing, self.plot), widgets.row(hint, self.buttons), margin=10)
        )
        self.search.textChanged.connect(self._narrow)
        self.names.itemSelectionChanged.connect(self._draw)
        self.names.itemDoubleClicked.connect(self.accept)
        self.names.setCurrentRow(0)
        if several and len(library) <= _MOST_DRAWN:
            self.names.selectAll()

    def chosen(self) -> list[int]:
        return sorted(self.names.row(item) for item in self.names.selectedItems())

    def _narrow(self, text: str) -> None:
        """Hide the spectra whose names lack any of the words."""
        words = text.casefold().split()
        shown = [all(word in name.casefold() for word in words) for name in self._library.names]
        for row, matches in enumerate(shown):
            self.names.setRowHidden(row, not matches)
        if any(shown) and self.names.selectionMode() == QListWidget.SelectionMode.SingleSelection:
            self.names.setCurrentRow(shown.index(True))

    def _draw(self) -> None:
        self.plot.clear()
        self._ok.setEnabled(bool(self.chosen()))
        for number, index in enumerate(self.chosen()[:_MOST_DRAWN], 1):
            add_spectrum(self.plot, self._library.bands, self._library.values[index], default_colour(number))


def pick_spectra(library: Spectra, several: bool, parent: QWidget) -> Spectra | None:
    """Ask which of a library's spectra to use, and return None if the user cancels."""
    if len(library) == 1:
        return library
    dialog = LibraryDialog(library, several, parent)
    chosen = dialog.chosen() if dialog.exec() else []
    dialog.deleteLater()
    return library.pick(chosen) if chosen else None


def _pick_classes(library: Spectra, parent: QWidget) -> Spectra | None:
    """Ask what tells a spectrum's class, and return the spectra named by their classes.

    Return None if the user cancels.
    """
    field = _OWN_NAMES
    if fields := class_fields(library):
        choices = [f"{each} ({len(set(library.attributes[each]) - {''})} classes)" for each in fields]
        answer, accepted = QInputDialog.getItem(
            parent, library.name, "What tells a spectrum's class?", [*choices, field], editable=False
        )
        if not accepted:
            return None
        field = dict(zip(choices, fields, strict=True)).get(answer, field)
    return pick_spectra(library, True, parent) if field == _OWN_NAMES else named_by(library, field)


class LibraryPicker:
    def __init__(self, session: Session, opener: Opener, window: QWidget) -> None:
        self._session = session
        self._opener = opener
        self._window = window

    def take(
        self, use: Callable[[Spectra], None], location: str | None = None, several: bool = False
    ) -> None:
        """Let the user pick one spectrum, or `several`. Without a location, it asks for the library."""
        cube = self._session.project.active
        if cube is None:
            return
        location = location or self._opener.ask("Open a spectral library", LIBRARY_FILTER)
        if not location:
            return

        def pick(library: Spectra) -> None:
            if chosen := pick_spectra(library, several, self._window):
                self._session.tell(*chosen.notes)
                self.check_scale(chosen, use)

        self._opener.load(location, lambda chosen, job: api.open_library(chosen, cube.data), pick)

    def take_classes(self, use: Callable[[Spectra], None], location: str = "") -> None:
        """Let the user take classes from a library. Without a location, it asks for the library."""

        def pick(library: Spectra) -> None:
            try:
                if chosen := _pick_classes(library, self._window):
                    use(chosen)
            except DataError as error:
                self._session.fail(error)

        cube = self._session.project.active
        if cube is None:
            return
        location = location or self._opener.ask("Take classes from a library", LIBRARY_FILTER)
        if location:
            self._opener.load(location, lambda chosen, job: api.open_library(chosen, cube.data), pick)

    def check_scale(self, spectra: Spectra, use: Callable[[Spectra], None]) -> None:
        """Hand the spectra to `use`, after offering to scale them if their units seem not to be the cube's.

        Spectra that do not fit the cube's bands give an error instead.
        """
        cube = self._session.project.active
        if cube is None:
            return

        def work(job: Job) -> tuple[Spectra, tuple[float, str] | None]:
            placed = place_library(spectra, cube.data, job, 1.0)
            return placed, needed_scale(placed, cube.data, job)

        def ask(found: tuple[Spectra, tuple[float, str] | None]) -> None:
            placed, mismatch = found
            self._session.tell(*(note for note in placed.notes if note.code == QUANTITY_MISMATCH))
            scale = 1.0
            if mismatch:
                factor, finding = mismatch
                question = f"{finding}\n\nMultiply by {factor:g}?"
                answer = QMessageBox.question(self._window, "Other units?", question)
                if answer == QMessageBox.StandardButton.Yes:
                    scale = factor
            use(replace(spectra, values=spectra.values * scale))

        self._session.runner.submit(work, ask, "Check the spectra", owners=(cube,))
