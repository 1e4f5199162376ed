"""Classification's steps in the guided tour, which begins with them."""

from dataclasses import replace

from hsiviewer.gui.tasks.workspace import Services, TourStep, Workspace
from hsiviewer.io.raster import sample
from hsiviewer.metrics.splits import split_labels


def tour_steps(workspace: Workspace, services: Services) -> list[TourStep]:
    def paint() -> None:
        services.show_task(workspace)
        cube = services.session.project.active
        if cube and cube.cube.location == sample.CUBE and cube.reference and not cube.regions.counts:
            labels = cube.reference.labels
            patches = split_labels(labels.array, "drawn", 0.1, 0).train
            cube.regions.replace_all(replace(labels, array=patches), "sample")
            workspace.controller.run()

    return [
        TourStep(
            "This is farmland in 200 bands. Move the cursor over it to see spectra, and click to "
            "pin one. Drag the coloured markers in the plot to change the bands.",
            lambda: services.show_task(workspace),
        ),
        TourStep(
            "These patches stand for what you would paint. Take the brush (B) and add a stroke: "
            "the map follows.",
            paint,
        ),
        TourStep(
            "The accuracy counts only pixels that were not trained on. Click a count to see its pixels.",
            lambda: services.details.setCurrentWidget(workspace.details["Accuracy"]),
        ),
        TourStep(
            "Click any pixel to see why it got its class, and which training pixels decided.",
            lambda: services.details.setCurrentWidget(workspace.details["Explain"]),
        ),
    ]
