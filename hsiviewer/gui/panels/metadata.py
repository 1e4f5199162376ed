"""What is known about the active cube."""

from PyQt6.QtWidgets import QApplication, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.io.description import description_lines
from hsiviewer.jobs.job import Job


class MetadataPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.lines: list[tuple[str, str]] = []
        self.table = QTreeWidget()
        self.table.setAccessibleName("Metadata")
        self.table.setRootIsDecorated(False)
        self.table.setColumnCount(2)
        self.table.setHeaderHidden(True)
        if (header := self.table.header()) is not None:
            header.setStretchLastSection(False)
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.table.setHorizontalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        copy = widgets.button("Copy", "Copy the table as text", self._copy)
        widgets.fill(self, widgets.row(self.table, widgets.column(copy, None), margin=4))
        session.project.active_changed.connect(self._refresh)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _refresh(self) -> None:
        layer = self._session.project.active
        if self.isVisible() and layer:
            cube = layer.cube
            others: list[tuple[str, str]] = [("Note", note) for note in cube.notes]
            others += cube.metadata
            if layer.origin:
                others.append(("Made by", layer.origin.command("cube.hdr")))

            def describe(job: Job) -> list[tuple[str, str]]:
                return description_lines(cube) + [("Note", note) for note in bad_pixel_notes(cube)] + others

            self._session.runner.submit(describe, self._show, key="metadata")

    def _show(self, lines: list[tuple[str, str]]) -> None:
        self.lines = lines
        self.table.clear()
        for name, value in lines:
            QTreeWidgetItem(self.table, [name, value[:300]]).setToolTip(1, widgets.tooltip(value[:2000]))

    def _copy(self) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText("\n".join(f"{name}\t{value}" for name, value in self.lines))
