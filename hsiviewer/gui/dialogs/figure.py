"""The size, resolution and parts of a figure, with a preview of it."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QApplication, QCheckBox, QDialog, QFormLayout, QSizePolicy, QWidget

from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.throttle import Throttle
from hsiviewer.jobs.job import Job
from hsiviewer.render.figure import Drawing, Page, render_figure

Source = Callable[[bool, Job], Drawing]
"""A function that makes the drawing, given whether to draw only what is in view."""

_PREVIEW_PIXELS = 1300
_MM_PER_INCH = 25.4


def copy_figure(session: Session, source: Source, page: Page, in_view: bool) -> None:
    """Render a figure in the background, and put it on the clipboard."""

    def put(image: QImage) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setImage(image)
            session.tell("Copied the figure.")

    session.runner.submit(
        lambda job: QImage.fromData(render_figure(source(in_view, job), page, ".png")[0]),
        put,
        "Copy the figure",
        "copy",
    )


class FigureDialog(QDialog):
    def __init__(
        self, session: Session, parent: QWidget, source: Source, title: str, georeferenced: bool | None
    ) -> None:
        """For a map, `georeferenced` says whether it can have a scale bar and an arrow. A plot gives None."""
        super().__init__(parent)
        self.setWindowTitle("Export figure")
        self.resize(1000, 600)
        self._session = session
        self._source = source
        self._picture = QPixmap()
        self._pause = Throttle(self._preview, self)
        self.title = widgets.line_edit("Title", text=title)
        self.page_width = widgets.decimal_box("Width", 30, 2000, 160, 1, " mm")
        self.page_height = widgets.decimal_box("Height", 29, 2000, 29, 1, " mm")
        self.page_height.setSpecialValueText("to suit")
        self.dpi = widgets.whole_box("Resolution", 50, 2400, 300, " dpi")
        self.area = widgets.combo("Area", {"whole": "The whole image", "view": "What is in view"})
        self.legend = QCheckBox("Legend or colour bar")
        self.scale_bar = QCheckBox("Scale bar")
        self.north_arrow = QCheckBox("North arrow")
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(0, 0, 0, 0)
        editors: list[QWidget] = [self.title, self.page_width, self.page_height, self.dpi]
        if georeferenced is None:
            editors.append(self.legend)
        else:
            editors += [self.area, self.legend, self.scale_bar, self.north_arrow]
        for editor in editors:
            form.addRow(editor.accessibleName(), editor)
            widgets.on_edit(editor, self._pause.request)
        self.legend.setChecked(True)
        for box in (self.scale_bar, self.north_arrow):
            box.setChecked(bool(georeferenced))
            box.setEnabled(bool(georeferenced))
            box.setToolTip("" if georeferenced else "The cube has no georeference")
        self.message = widgets.label(wrap=True)
        self.preview = widgets.label()
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.copy = widgets.button(
            "Copy",
            "Copy the figure to the clipboard",
            lambda: copy_figure(session, source, self.page(), self.in_view),
        )
        buttons, self.ok = widgets.dialog_buttons(self, "Export…")
        hint = widgets.label(
            "PDF and SVG keep the text editable. The next step picks the format.", wrap=True, faint=True
        )
        left = widgets.column(fields, hint, self.message, None)
        left.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        widgets.fill(
            self,
            widgets.column(widgets.row(left, self.preview), widgets.row(self.copy, None, buttons), margin=10),
        )
        self.finished.connect(self._pause.stop)
        self.finished.connect(lambda: session.runner.cancel_key("figure"))
        self._pause.request()

    @property
    def in_view(self) -> bool:
        return self.area.currentData() == "view"

    def page(self) -> Page:
        height = self.page_height.value()
        # The box's lowest value, 29, stands for a height to suit the figure.
        return Page(
            self.page_width.value(),
            height if height >= 30 else None,
            self.dpi.value(),
            self.title.text(),
            self.legend.isChecked(),
            self.scale_bar.isChecked(),
            self.north_arrow.isChecked(),
        )

    def resizeEvent(self, event: object) -> None:
        if not self._picture.isNull():
            ratio = self.devicePixelRatioF()
            fitted = self._picture.scaled(
                self.preview.size() * ratio,
                Qt.AspectRatioMode.KeepAspectRatio,
                Qt.TransformationMode.SmoothTransformation,
            )
            fitted.setDevicePixelRatio(ratio)
            self.preview.setPixmap(fitted)

    def _allow(self, allowed: bool, message: str) -> None:
        self.message.setText(message)
        for button in (self.ok, self.copy):
            button.setEnabled(allowed)

    def _preview(self) -> None:
        try:
            page = self.page()
        except HsiError as error:
            self._allow(False, str(error))
            return
        in_view = self.in_view
        longest_mm = max(page.width_mm, page.height_mm or 0)
        quick = replace(page, dpi=round(_MM_PER_INCH * _PREVIEW_PIXELS / longest_mm))

        def show(found: tuple[bytes, tuple[str, ...]]) -> None:
            png, notes = found
            self._picture.loadFromData(png)
            self._allow(True, " ".join(notes))
            self.resizeEvent(None)

        self._session.runner.submit(
            lambda job: render_figure(self._source(in_view, job), quick, ".png"), show, key="figure"
        )
