"""Why the clicked pixel got its class."""

import math

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QColor, QIcon, QPainter, QPixmap
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.core import Colour, LabelClass
from hsiviewer.errors import DataError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.fitting import fit_width
from hsiviewer.gui.widgets.spectrum_plots import label_axis, show_spectrum, spectrum_curve
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer, Mark
from hsiviewer.tasks.classification.explanation import Explanation, explain_pixel
from hsiviewer.tasks.classification.result import ClassificationLayer

_BAR = QSize(28, 10)
_MOST_LISTED = 30
_REBUILT_COLOUR = (213, 94, 0)


def _bar(share: float, colour: Colour) -> QIcon:
    pixmap = QPixmap(_BAR * 2)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QPainter(pixmap)
    painter.fillRect(0, 0, max(round(pixmap.width() * share), 6), pixmap.height(), QColor(*colour))
    painter.end()
    return QIcon(pixmap)


def _list(first: str, second: str) -> QTreeWidget:
    """Make an empty list with these two column headings."""
    made = QTreeWidget()
    made.setAccessibleName(second)
    made.setHeaderLabels([first, second])
    made.setRootIsDecorated(False)
    made.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
    made.setIconSize(_BAR)
    header = made.header()
    assert header is not None
    header.setStretchLastSection(False)
    header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
    return made


def _fill(target: QTreeWidget, rows: list[tuple[str, LabelClass, float]]) -> None:
    """List rows of text, class and value, each with a bar in its class's colour."""
    target.clear()
    largest = max((abs(value) for _, _, value in rows if math.isfinite(value)), default=0) or 1
    for text, entry, value in rows:
        item = QTreeWidgetItem(target, [text, f"{value:.3g}" if math.isfinite(value) else "too far"])
        item.setIcon(0, _bar(min(abs(value) / largest, 1), entry.colour))
        item.setToolTip(0, widgets.tooltip(entry.name))
    fit_width(target)


class ExplainPanel(QWidget):
    """The Explain tab. While it is on show, a click with Inspect explains the pixel and does not pin it."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._pixel: tuple[int, int] | None = None
        self.explanation: Explanation | None = None
        self.verdict = widgets.label(wrap=True)
        self.plot = plots.plot("Spectrum and reconstruction")
        legend = plots.add_legend(self.plot, (-2, 2))
        self.measured = spectrum_curve(widgets.text_colour())
        self.rebuilt = spectrum_curve(_REBUILT_COLOUR)
        for curve, name in ((self.measured, "Pixel"), (self.rebuilt, "Rebuilt")):
            self.plot.addItem(curve)
            legend.addItem(curve, name)
        self.residuals = _list("Class", "Residual")
        self.used = _list("Row, column", "Weight")
        self._details = widgets.row(self.plot, self.residuals, self.used)
        widgets.fill(self, widgets.column(self.verdict, self._details, margin=4))
        self._project.active_changed.connect(lambda: self.explain(None))
        self._project.result_changed.connect(lambda: self.explain(self._pixel))

    def showEvent(self, event: object) -> None:
        self.explain(self._pixel)

    def hideEvent(self, event: object) -> None:
        self.explain(self._pixel)

    def explain(self, pixel: tuple[int, int] | None) -> None:
        """Explain a pixel of the current map in the background, or clear the tab for None."""
        self._pixel = pixel
        cube = self._project.active
        self._session.runner.cancel_key("explain")
        layer = current_map(cube)
        if cube is None or layer is None or layer.result is None or pixel is None or not self.isVisible():
            self._clear(
                "Click a pixel of the map to see why it got its class."
                if layer
                else "Make a map first, then click a pixel."
            )
            return
        model = layer.result.model
        adapted_cube = layer.result.cube

        def work(job: Job) -> Explanation | str:
            try:
                return explain_pixel(model, adapted_cube, *pixel)
            except DataError as error:
                return str(error)

        def show(found: Explanation | str) -> None:
            if isinstance(found, str):
                self._clear(found)
            else:
                self._show(found, cube, layer)

        self._session.runner.submit(work, show, key="explain", owners=(cube, layer))

    def _clear(self, message: str) -> None:
        self.explanation = None
        self.verdict.setText(message)
        self._details.hide()
        if cube := self._project.active:
            self._project.set_marks(cube, "evidence", ())

    def _show(self, found: Explanation, cube: CubeLayer, layer: ClassificationLayer) -> None:
        self.explanation = found
        # The layer's classes have the present names and colours.
        now = {entry.number: entry for entry in layer.labels.classes}
        verdict = (
            f"{now[found.best.number].name}, confidence {found.confidence:.2f}"
            if found.best
            else "no class is close enough"
        )
        text = f"Row {found.row}, column {found.column}: {verdict}."
        shown = int(layer.labels.array[found.row, found.column])
        if found.best and shown != found.best.number:
            text += f" Cleaning the map made it {now[shown].name if shown else 'unclassified'}."
        meaning = (
            f"Rings mark the training pixels, sized by {found.meaning}." if found.used else found.meaning
        )
        self.verdict.setText(f"{text} {meaning}")
        self._details.show()
        label_axis(self.plot, cube.cube.bands)
        show_spectrum(self.measured, cube.cube.bands, found.spectrum)
        show_spectrum(self.rebuilt, cube.cube.bands, found.reconstruction)
        ranked = sorted(found.residuals.items(), key=lambda item: item[1])
        _fill(self.residuals, [(now[entry.number].name, now[entry.number], value) for entry, value in ranked])
        used = found.used[:_MOST_LISTED]
        _fill(
            self.used,
            [(f"{p.row}, {p.column} {p.source}".strip(), now[p.of.number], p.weight) for p in used],
        )
        self.used.setVisible(bool(used))
        marks = []
        for pixel in used:
            # Pixels of other cubes, and a library's spectra, have no place on this image.
            if not pixel.source:
                heaviest = abs(used[0].weight) or 1
                size = 7 + 13 * abs(pixel.weight) / heaviest
                marks.append(Mark(pixel.row, pixel.column, now[pixel.of.number].colour, size))
        marks.append(Mark(found.row, found.column, (255, 255, 255), 16, symbol="+"))
        self._project.set_marks(cube, "evidence", tuple(marks))
