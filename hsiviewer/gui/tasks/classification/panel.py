"""The Classify tab: classes, method, Run, and what came of it."""

from PyQt6.QtWidgets import QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.class_maps import current_map, toggle_aid
from hsiviewer.gui.tasks.classification.classes import ClassesPanel
from hsiviewer.gui.tasks.classification.controller import ClassificationController
from hsiviewer.gui.tasks.classification.summary import summarise
from hsiviewer.gui.tasks.panel import TaskPanel
from hsiviewer.gui.widgets.section import Section
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.classification.training_spectra import LIBRARY


def aid_button(session: Session, aid: str, text: str, tip: str) -> QWidget:
    """Make a button that shows or hides one of the layers that follow the result."""
    project = session.project
    button = widgets.button(text, tip, lambda: toggle_aid(project, aid))
    button.setCheckable(True)

    def refresh() -> None:
        cube = project.active
        layer = current_map(cube)
        button.setChecked(bool(cube and aid in cube.aids))
        button.setEnabled(bool(layer and (aid != "errors" or layer.scored)))

    project.layers_changed.connect(refresh)
    refresh()
    return button


class ClassifyPanel(TaskPanel):
    def __init__(self, session: Session, classes: ClassesPanel, controller: ClassificationController) -> None:
        super().__init__(session, controller, "Classify the whole image")
        self.picker.shared.retitle("least_probability", "Reject below chance")
        self.picker.shared.retitle("max_angle", "Reject beyond angle")
        self.picker.shared.retitle("reject", "Reject below confidence")
        self.picker.shared.changed.connect(self._offer_older_reject)
        self._offer_older_reject()
        self.cleaning = Section("Clean up the map", self.picker.shared)
        self.live = controller.live.check_box("Classify again after every stroke, the visible part first")
        self.confidence = aid_button(
            session, "confidence", "Confidence", "Show each pixel's chance of being right"
        )
        self.suggest = widgets.button(
            "Suggest where to draw",
            "Ring the places where a stroke would help most, best first",
            controller.suggest,
        )
        running = [widgets.row(self.run_button, self.live), widgets.row(self.confidence, self.suggest)]
        self.lay_out([classes, self.picker, self.cleaning], running)
        self._project.regions_changed.connect(lambda window: self.refresh())
        self._project.input(LIBRARY).changed.connect(self.refresh)

    def _offer_older_reject(self) -> None:
        """Show the setting that rejects by confidence only in a project that already uses it."""
        self.picker.shared.show_row("reject", bool(self.picker.shared.values()["reject"]))

    def _summarise(self, cube: CubeLayer) -> Summary | None:
        layer = current_map(cube)
        self.suggest.setEnabled(layer is not None)
        return summarise(layer)
