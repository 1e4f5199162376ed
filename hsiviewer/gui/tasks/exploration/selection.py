"""Pixels that a plot has selected: they are lit on the image, and can become a region or a mask."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QWidget

from hsiviewer.core import LabelMap, Window
from hsiviewer.core.plurals import plural
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.shapes import Patch
from hsiviewer.render.layers import LabelLayer
from hsiviewer.tasks.exploration.selection import MASK


class Selection(QWidget):
    """Shows how many pixels a plot has selected, with the buttons that keep them."""

    def __init__(self, session: Session, source: str) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._source = source
        self._made: tuple[CubeLayer, LabelLayer, Patch] | None = None
        self.count = widgets.label(faint=True)
        self.region = widgets.button("To region", "Add these pixels to the selected class", self._paint)
        self.as_mask = widgets.button("To mask", "Keep these pixels as a layer", self._keep)
        widgets.fill(self, widgets.column(self.count, widgets.row(self.region, self.as_mask)))
        self._project.active_changed.connect(self.clear)
        self.clear()

    def hideEvent(self, event: object) -> None:
        self.clear()

    def select(self, cube: CubeLayer, choose: Callable[[Job], np.ndarray]) -> None:
        """Select the pixels of the mask that `choose` computes in the background."""

        def work(job: Job) -> tuple[LabelMap, Patch, int]:
            mask = choose(job)
            rows = np.flatnonzero(mask.any(axis=1))
            columns = np.flatnonzero(mask.any(axis=0))
            window = Window.around(rows, columns) if len(rows) else Window(0, 0, 0, 0)
            return (
                LabelMap(mask.astype(np.int32), (MASK,), cube.cube.georeference),
                Patch(window, mask[window.slices]),
                int(mask.sum()),
            )

        def show(found: tuple[LabelMap, Patch, int]) -> None:
            labels, patch, count = found
            layer = LabelLayer(name="Selection", labels=labels, opacity=0.85)
            self._made = cube, layer, patch
            self._project.set_aid(cube, "selection", layer)
            self._offer(count)

        self._session.runner.submit(work, show, key=("select", self._source), owners=(cube,))

    def clear(self) -> None:
        self._session.runner.cancel_key(("select", self._source))
        made = self._made
        self._made = None
        if made:
            cube, layer, _ = made
            self._project.remove_overlay(cube, layer)
        self._offer(0)

    def _offer(self, count: int) -> None:
        self.count.setText(f"{plural(count, 'pixel')} selected")
        for button in (self.region, self.as_mask):
            button.setEnabled(count > 0)

    def _paint(self) -> None:
        if self._made:
            cube, _, patch = self._made
            self.clear()
            cube.regions.paint(patch, self._project.class_to_draw(cube), self._source)

    def _keep(self) -> None:
        if self._made:
            cube, layer, _ = self._made
            self.clear()
            layer.name = f"Mask: {self._source}"
            self._project.add_overlay(cube, layer)
