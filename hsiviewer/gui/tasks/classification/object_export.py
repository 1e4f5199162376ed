"""Exports the connected objects of the current class map."""

from pathlib import Path

from PyQt6.QtWidgets import QDialog, QFormLayout, QWidget

from hsiviewer.core import LabelClass
from hsiviewer.gui import widgets
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.workspace import Services
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.connected_objects import ObjectRule
from hsiviewer.tasks.object_table import measure_objects


class ObjectsDialog(QDialog):
    """Asks what counts as an object in a class map."""

    def __init__(self, classes: tuple[LabelClass, ...], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export objects")
        self.setMinimumWidth(440)
        self.background = widgets.combo("Background", {"": "None"} | {str(c.number): c.name for c in classes})
        self.min_pixels = widgets.whole_box("Fewest pixels", 1, 10**8, 1)
        fields = QWidget()
        form = QFormLayout(fields)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Background", self.background)
        form.addRow("Fewest pixels", self.min_pixels)
        advice = widgets.label(
            "With a background, such as the tray, an object is a patch of any other classes, and gets the "
            "most frequent one. Without, it is a patch of one class.",
            wrap=True,
        )
        widgets.fill(
            self, widgets.column(fields, advice, widgets.dialog_buttons(self, "Export")[0], margin=10)
        )

    @property
    def rule(self) -> ObjectRule:
        number = self.background.currentData()
        return ObjectRule.of(int(number) if number else None, self.min_pixels.value())


def export_objects(services: Services) -> None:
    cube = services.session.project.active
    layer = current_map(cube)
    if cube is None or layer is None:
        return
    # The layer's labels have the classes' present names.
    labels = layer.labels
    image = cube.cube
    dialog = ObjectsDialog(labels.classes, services.dialog_parent)
    accepted = dialog.exec()
    rule = dialog.rule
    dialog.deleteLater()

    def write(path: Path, keep: tuple[Path, ...], job: Job) -> None:
        measure_objects(labels, image, rule, job, keep).save(path)

    if accepted:
        name = f"{services.exporter.stem()}-objects.csv"
        services.exporter.export("objects", name, {".csv": "CSV table"}, write)
