"""The library browser: search, overlay on the image's spectra, collect, and identify."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QInputDialog,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer import api
from hsiviewer.core import Scene, Spectra
from hsiviewer.core.labels import default_colour
from hsiviewer.core.notes import Note, warnings_in
from hsiviewer.core.plurals import plural
from hsiviewer.errors import DataError
from hsiviewer.gui import widgets
from hsiviewer.gui.files.exporter import Exporter
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.panels.spectra import SpectraPanel
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.wrapping import wrap_column
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.libraries import needed_scale, onto_bands, place_library
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum, spectra_on
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.render.colours import line_colour
from hsiviewer.tasks.exploration.library_search import Match, Matches, identify_pixel

_MOST_ATTRIBUTES = 12
_MOST_LISTED = 2000
_MOST_DRAWN = 12
_INDEX = Qt.ItemDataRole.UserRole


def _pixel_name(pixel: tuple[int, int]) -> str:
    row, column = pixel
    return f"Row {row}, column {column}"


class LibraryPanel(QWidget):
    """Lists the spectra of a library or the user's own, ranked against a pixel once one is identified."""

    used = pyqtSignal(arguments=[])
    """Emitted when the user needs to see this panel and the plot."""

    def __init__(self, session: Session, opener: Opener, exporter: Exporter, plot: SpectraPanel) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._opener = opener
        self._exporter = exporter
        self._plot = plot
        self._matches: list[Match] = []
        self._doubts: tuple[Note, ...] = ()
        self._pixel: tuple[int, int] | None = None
        self.which = widgets.combo("Library", {})
        self.search = widgets.line_edit("Search the library")
        self.search.setClearButtonEnabled(True)
        self.list = QTreeWidget()
        self.list.setAccessibleName("Spectra. Those that are selected are drawn in the plot")
        self.list.setColumnCount(2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setAlternatingRowColors(True)
        wrap_column(self.list, 0)
        self.list.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        if (header := self.list.header()) is not None:
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
            header.resizeSection(1, self.fontMetrics().horizontalAdvance("88.88°") + 10)
        self.hint = widgets.label(wrap=True, faint=True)
        self.identifying = widgets.button(
            "Identify", "Rank the library against each pixel that is clicked", self._toggled
        )
        self.identifying.setCheckable(True)
        self.more = widgets.menu_button("Collect", "Add to my spectra, and manage them", self._offer)
        browse = widgets.icon_button("folder-open-outline", "Open a spectral library", self.open)
        parts = (
            widgets.row(self.which, browse),
            self.search,
            self.list,
            self.hint,
            widgets.row(self.identifying, self.more),
        )
        widgets.fill(self, widgets.column(*parts, margin=6))
        self.which.currentIndexChanged.connect(lambda: self.identify(self._pixel))
        self.search.textChanged.connect(self._fill)
        self.list.itemSelectionChanged.connect(self._overlay)
        plot.treatment_changed.connect(lambda: self.identify(self._pixel) if self._pixel else None)
        self._project.libraries.changed.connect(self._list_libraries)
        self._project.collected.changed.connect(lambda: self.identify(None))
        self._project.active_changed.connect(lambda: self.identify(None))
        self._list_libraries()

    @property
    def _library(self) -> Spectra | None:
        """The chosen library, or None for the user's own spectra."""
        index = self.which.currentIndex()
        return self._project.libraries.draft[index - 1] if index > 0 else None

    @property
    def _selected(self) -> list[int]:
        return [item.data(0, _INDEX) for item in self.list.selectedItems()]

    def open(self, location: str = "") -> None:
        cube = self._project.active
        libraries = self._project.libraries

        def add(library: Spectra) -> None:
            others = [other for other in libraries.draft if other.location != library.location]
            libraries.edit((*others, library))
            self._session.tell(*library.notes)
            self.used.emit()

        location = location or self._opener.ask("Open a spectral library", "All files (*)")
        if location:
            self._opener.load(
                location, lambda chosen, job: api.open_library(chosen, cube.data if cube else None), add
            )

    def collect(self, *members: PickedSpectrum) -> None:
        self._project.collected.edit((*self._project.collected.draft, *members))
        self.which.setCurrentIndex(0)
        self.used.emit()

    def collect_pixel(self, cube: CubeLayer, pixel: tuple[int, int]) -> None:
        def add(values: np.ndarray) -> None:
            colour = default_colour(len(self._project.collected.draft) + 1)
            self.collect(PickedSpectrum(_pixel_name(pixel), colour, values, cube.cube.bands))

        self._session.runner.submit(lambda job: cube.cube.spectrum(*pixel), add, owners=(cube,))

    def identify(self, pixel: tuple[int, int] | None) -> None:
        """Rank the library by its likeness to a pixel, or list it in its own order if that is None."""
        cube = self._project.active
        library = self._library
        own = self._project.collected.draft
        self._session.runner.cancel_key("identify")
        self._pixel = pixel
        treatment = self._plot.treatment
        if cube:
            self._project.set_marks(
                cube, "identified", (Mark(*pixel, (255, 255, 255), 16, symbol="+"),) if pixel else ()
            )
        if cube is None or pixel is None:
            self._show_matches(Matches())
            return

        def work(job: Job) -> Matches:
            if library is None and not own:
                raise DataError("Open a library first, or collect some spectra.")
            return identify_pixel(cube.scene, library or spectra_on(own, cube.scene), *pixel, *treatment, job)

        self.used.emit()
        self._session.runner.submit(work, self._show_matches, key="identify", owners=(cube,))

    def _toggled(self) -> None:
        self.identify(None)
        if self.identifying.isChecked():
            self.used.emit()

    def _offer(self, menu: QMenu) -> None:
        cube = self._project.active
        own = self._project.collected.draft
        chosen = self._selected
        if cube is None:
            return
        bands = cube.cube.bands
        library = self._library
        pinned = [PickedSpectrum(pin.name.capitalize(), pin.colour, pin.spectrum, bands) for pin in cube.pins]
        means = [
            PickedSpectrum(each.of.name, each.of.colour, each.mean, bands) for each in self._plot.summaries
        ]
        selected = []
        if library:
            selected = [
                PickedSpectrum(library.names[i], default_colour(i % 20 + 1), library.values[i], library.bands)
                for i in chosen
            ]
        sources = {"The pinned spectra": pinned, "Each class's mean": means, "The selected spectra": selected}
        for text, members in sources.items():
            widgets.offer(menu, text, lambda members=members: self.collect(*members), members)  # type: ignore[misc]
        menu.addSeparator()
        widgets.offer(menu, "Rename…", lambda: self._rename(chosen[0]), library is None and len(chosen) == 1)
        widgets.offer(
            menu,
            "Remove the selected",
            lambda: self._project.collected.edit(tuple(m for i, m in enumerate(own) if i not in chosen)),
            library is None and chosen,
        )
        widgets.offer(
            menu, "Undo the last change", self._project.collected.undo, self._project.collected.undo_title
        )
        widgets.offer(
            menu,
            "Export my spectra…",
            lambda: self._exporter.library("spectra", "my-spectra.sli", lambda: spectra_on(own, cube.scene)),
            own,
        )
        widgets.offer(
            menu,
            "Export this library on the cube's bands…",
            lambda: self._export_resampled(library, cube.scene) if library else None,
            library,
        )
        widgets.offer(
            menu,
            "Close this library",
            lambda: self._project.libraries.edit(
                tuple(each for each in self._project.libraries.draft if each is not library)
            ),
            library,
        )

    def _export_resampled(self, library: Spectra, scene: Scene) -> None:
        def resampled() -> Spectra:
            values = onto_bands(
                library.values, library.bands, scene.cube.bands, scene.bands, library.name, []
            )
            return replace(library, values=values, bands=scene.cube.bands)

        self._exporter.library("spectra", "resampled.sli", resampled)

    def _rename(self, index: int) -> None:
        own = self._project.collected.draft
        name, accepted = QInputDialog.getText(self, "Rename", "Name", text=own[index].name)
        if accepted and name.strip():
            self._project.collected.edit(
                tuple(replace(m, name=name.strip()) if i == index else m for i, m in enumerate(own))
            )

    def _list_libraries(self) -> None:
        with widgets.silent(self.which):
            self.which.clear()
            self.which.addItems(["My spectra", *(library.name for library in self._project.libraries.draft)])
            self.which.setCurrentIndex(self.which.count() - 1)
        self.identify(None)

    def _show_matches(self, matches: Matches) -> None:
        self._matches = matches
        doubts = warnings_in(matches.notes)
        # They hold for every pixel, so they are said once.
        if doubts and doubts != self._doubts:
            self._session.tell(*doubts)
        self._doubts = doubts or self._doubts
        self._fill()
        best = self.list.topLevelItem(0)
        if matches and best:
            self.list.setCurrentItem(best)

    def _fill(self) -> None:
        """List the spectra that fit the search, in the order of their match if a pixel is identified."""
        names = (
            self._library.names
            if self._library
            else [member.name for member in self._project.collected.draft]
        )
        words = self.search.text().casefold().split()
        if self._matches:
            rows = [(match.index, f"{match.angle:.2f}°") for match in self._matches]
        else:
            rows = [(index, "") for index in range(len(names))]
        rows = [
            (index, angle) for index, angle in rows if all(word in names[index].casefold() for word in words)
        ]
        self.search.setPlaceholderText(f"Search {plural(len(names), 'spectrum')}")
        self.list.clear()
        self.list.setColumnHidden(1, not self._matches)
        for index, angle in rows[:_MOST_LISTED]:
            item = QTreeWidgetItem(self.list, [names[index], angle])
            item.setData(0, _INDEX, index)
            attributes = self._library.attributes if self._library else {}
            noted = [f"{key}: {texts[index]}" for key, texts in attributes.items() if texts[index]]
            item.setToolTip(0, widgets.tooltip("; ".join([names[index], *noted[:_MOST_ATTRIBUTES]])))
        if not names:
            hint = "Open a library, or right-click a pixel to collect its spectrum."
        elif len(rows) > _MOST_LISTED:
            hint = f"{_MOST_LISTED:,} of {len(rows):,} are listed. Search to narrow them."
        elif self._matches:
            hint = "By spectral angle. The best match is not proof."
        elif self.identifying.isChecked():
            hint = "Click a pixel."
        else:
            hint = ""
        widgets.set_text(self.hint, hint)
        self._overlay()

    def _overlay(self) -> None:
        """Draw the selected spectra in the plot, on the cube's bands and scale, with the identified pixel."""
        cube = self._project.active
        library = self._library
        own = self._project.collected.draft
        pixel = self._pixel
        chosen = self._selected[:_MOST_DRAWN]
        if cube is None or not chosen:
            self._session.runner.cancel_key("overlay")
            self._plot.overlay([])
            return

        def work(job: Job) -> list[PickedSpectrum]:
            spectra = library.pick(chosen) if library else spectra_on([own[i] for i in chosen], cube.scene)
            placed = place_library(spectra, cube.cube, job, 1.0)
            values = placed.values
            bands = cube.cube.bands
            shown_pixel = pixel or np.floor_divide(cube.cube.size, 2).tolist()
            pixel_spectrum = cube.cube.spectrum(*shown_pixel)
            mismatch = needed_scale(placed, cube.cube, job)
            factor = mismatch[0] if mismatch else 1
            scaled = f" × {factor:g}" if factor != 1 else ""
            found = [
                PickedSpectrum(name + scaled, line_colour(n), factor * row, bands)
                for n, (name, row) in enumerate(zip(spectra.names, values, strict=True))
            ]
            if pixel:
                found.insert(0, PickedSpectrum(_pixel_name(pixel), (128, 128, 128), pixel_spectrum, bands))
            return found

        self._session.runner.submit(work, self._plot.overlay, key="overlay", owners=(cube,))
