"""Over a corner of the image: the classes of the topmost map, or the colour bar of a single band."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QPaintEvent
from PyQt6.QtWidgets import QWidget

from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.canvas.legend_parts import ColourBar, Swatches
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.card import paint_card
from hsiviewer.gui.widgets.section import FoldButton
from hsiviewer.render.composite import picture_legend
from hsiviewer.render.map_figure import MapLegend
from hsiviewer.render.picture import Picture

# The first three are in screen pixels, and the title's length is in letters.
_GAP = 8
_PADDING = 8
_BUTTON = 22
_LONGEST_TITLE = 36


class Legend(QWidget):
    """The key to the topmost map, or to a single band.

    Clicks and strokes pass through it to the image. Only the button that folds it takes the mouse.
    """

    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__(canvas)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._project = session.project
        self._canvas = canvas
        self._picture: Picture | None = None
        self._wanted = False
        self.title = widgets.label(wrap=True, bold=True)
        self.entries = Swatches()
        self.bar = ColourBar()
        parts: list[QWidget] = [self.title, self.entries, self.bar]
        for part in parts:
            part.setParent(self)
        # A child would let the mouse through too.
        self.fold = FoldButton("", "legend", is_open=True)
        self.fold.setParent(canvas)
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        self.fold.setAccessibleName("Legend")
        self.fold.setToolTip("Fold or unfold the legend")
        self.fold.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.fold.toggled.connect(self._arrange)
        canvas.box.sigResized.connect(lambda: self._arrange())
        self._project.layers_changed.connect(self._refresh)
        session.picture_changed.connect(self._on_picture)
        self._arrange()

    def _on_picture(self, picture: Picture) -> None:
        self._picture = picture
        self._refresh()

    def _refresh(self) -> None:
        cube = self._project.active
        picture = self._picture
        # The last overlay holds the drawn regions.
        maps = cube.overlays[:-1] if cube else []
        top = next((layer for layer in reversed(maps) if layer.visible), None)
        key = MapLegend()
        if top:
            key = top.legend()
        elif cube and picture and picture.display == cube.display:
            key = picture_legend(cube.cube, picture)
        elif cube and len(cube.display.bands) == 1 and self.bar.levels is not None:
            # The next band's picture is on its way, and the legend should not blink.
            return
        # A colour picture needs no key.
        self._wanted = top is not None or key.levels is not None
        self.title.setText(key.title)
        self.entries.set_entries(key.entries)
        self.bar.set_key(key)
        self._arrange()

    def _arrange(self) -> None:
        room = self._canvas.size()
        body: QWidget = self.entries if self.bar.levels is None else self.bar
        for part in (self.entries, self.bar):
            part.setVisible(part is body and self.fold.isChecked())
        self.entries.fit_into(QSize(room.width() * 2 // 5, room.height() * 3 // 4))
        size = body.sizeHint() if self.fold.isChecked() else QSize(0, 0)
        letters = self.title.fontMetrics()
        title_left = _BUTTON + 2
        longest_title = _LONGEST_TITLE * letters.averageCharWidth()
        text_width = min(letters.horizontalAdvance(self.title.text()) + 2, longest_title)
        width = max(title_left + text_width, _PADDING + size.width()) + _PADDING
        title_width = width - title_left - _PADDING
        heading = max(self.title.heightForWidth(title_width) + 6, _BUTTON + 2)
        height = heading + (size.height() + _PADDING - 2 if size.height() else 0)
        self.title.setGeometry(title_left, 0, title_width, heading)
        body.setGeometry(_PADDING, heading, width - 2 * _PADDING, size.height())
        self.setGeometry(_GAP, room.height() - height - _GAP, width, height)
        self.fold.setGeometry(self.x() + 1, self.y() + 1, _BUTTON, _BUTTON)
        self.setVisible(self._wanted)
        self.fold.setVisible(self._wanted)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        paint_card(self, alpha=215)
