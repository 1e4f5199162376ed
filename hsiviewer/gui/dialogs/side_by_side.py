"""Two pictures that pan and zoom together."""

from dataclasses import dataclass, replace

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QDialog, QWidget

from hsiviewer.core import Cube
from hsiviewer.gui import widgets
from hsiviewer.gui.widgets import plots
from hsiviewer.render.picture import Display, render_picture


@dataclass(frozen=True, eq=False)
class Pair:
    titles: tuple[str, str]
    pictures: tuple[np.ndarray, np.ndarray]


def cube_pair(original: Cube, other: Cube, display: Display, title: str) -> Pair:
    """Picture two cubes in the same bands and with the same limits, which come from the original."""
    first = render_picture(original, replace(display, stretch="percent"))
    limits = tuple(stretch.limits for stretch in first.stretches)
    second = render_picture(other, replace(first.display, limits=limits))
    return Pair((original.name, title), (first.rgba, second.rgba))


class SideBySide(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Side by side")
        self.resize(1060, 620)
        self._pairs: dict[str, Pair] = {}
        self.choice = widgets.combo("What to compare", {})
        self.caption = widgets.label(wrap=True)
        self.titles = [widgets.label(wrap=True, bold=True) for _ in range(2)]
        self.views = [plots.picture_view(f"{side} picture") for side in ("Left", "Right")]
        self.boxes = [view.centralWidget for view in self.views]
        self.images = [pg.ImageItem(axisOrder="row-major", autoDownsample=False) for _ in range(2)]
        for box, image in zip(self.boxes, self.images, strict=True):
            box.addItem(image)
            box.sigRangeChangedManually.connect(lambda _, box=box: self._follow(box))
        columns = [widgets.column(*parts) for parts in zip(self.titles, self.views, strict=True)]
        sides = widgets.row(*columns)
        widgets.stretch(sides, *columns)
        hint = widgets.label("Drag and use the wheel in either picture.", faint=True)
        footer = widgets.row(
            widgets.label("Show"),
            self.choice,
            hint,
            None,
            widgets.button("Close", "Close this dialog", self.close),
        )
        widgets.fill(self, widgets.column(sides, self.caption, footer, margin=10))
        self.choice.currentIndexChanged.connect(self._draw)

    def show_pairs(self, pairs: dict[str, Pair], caption: str) -> None:
        self._pairs = pairs
        self.caption.setText(caption)
        with widgets.silent(self.choice):
            self.choice.clear()
            for name in pairs:
                self.choice.addItem(name, name)
        self._draw()
        self.show()
        self.raise_()
        for box in self.boxes:
            box.enableAutoRange()

    def _draw(self) -> None:
        pair = self._pairs[self.choice.currentData()]
        for title, image, text, rgba in zip(
            self.titles, self.images, pair.titles, pair.pictures, strict=True
        ):
            title.setText(text)
            image.setImage(rgba, autoLevels=False)

    def _follow(self, moved: pg.ViewBox) -> None:
        left, right = self.boxes
        other = right if moved is left else left
        other.setRange(moved.viewRect(), padding=0)
