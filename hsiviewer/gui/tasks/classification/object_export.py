"""Exports the connected objects of the current class map."""

from pathlib import Path

from hsiviewer.gui.dialogs.objects import ObjectsDialog
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.workspace import Services
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.object_table import measure_objects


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
