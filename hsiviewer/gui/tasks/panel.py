"""The base of the tasks' tabs: the method, Run, what is missing, and what came of it."""

from PyQt6.QtWidgets import QSizePolicy, QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.controller import Controller
from hsiviewer.gui.tasks.summaries import with_measurements
from hsiviewer.gui.widgets.pinned_column import PinnedColumn
from hsiviewer.gui.widgets.summary import Summary, SummaryView
from hsiviewer.project.layers import CubeLayer


class ResultPage(QWidget):
    """A tab under the image that takes the place of the spectra, once it has something to show."""

    def has_result(self, cube: CubeLayer) -> bool:
        raise NotImplementedError


class TaskPanel(QWidget):
    def __init__(self, session: Session, controller: Controller, run_tip: str) -> None:
        super().__init__()
        self._project = session.project
        self._controller = controller
        self.picker = controller.picker
        self.picker.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.run_button = widgets.run_button(run_tip, controller.run)
        self.missing = widgets.label(wrap=True)
        self.summary = SummaryView()

    def lay_out(self, inputs: list[QWidget], running: list[QWidget]) -> None:
        """Arrange the tab, and keep its texts up to date. Only the inputs scroll, so Run stays in view."""
        parts = [
            widgets.column(*inputs, None),
            widgets.column(*running),
            widgets.column(self.missing, self.summary, None),
        ]
        for part in parts:
            part.setContentsMargins(6, 6, 6, 6 if part is parts[-1] else 0)
        widgets.fill(self, PinnedColumn(*parts))
        self.picker.method_changed.connect(self.refresh)
        self._project.layers_changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        missing = self._controller.what_is_missing()
        cube = self._project.active
        summary = self._summarise(cube) if cube else None
        if cube and cube.measurements:
            summary = with_measurements(summary, cube.measurements)
        self.run_button.setEnabled(not missing)
        widgets.set_text(self.missing, missing)
        self.summary.present(summary)

    def _summarise(self, cube: CubeLayer) -> Summary | None:
        """Return the summary of the cube's result, or None if it has none."""
        raise NotImplementedError
