"""The tools' buttons, with the current tool's options and a line on how to use it."""

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QSizePolicy, QToolBar

from hsiviewer.gui import widgets
from hsiviewer.gui.app.class_box import ClassBox
from hsiviewer.gui.canvas.canvas import Canvas, Tool
from hsiviewer.gui.canvas.pixel_tools import Brush, Eraser, Inspect, Wand
from hsiviewer.gui.canvas.shape_tools import PolygonTool, Rectangle
from hsiviewer.gui.session import Session

_TOOLS = (Tool, Inspect, Brush, PolygonTool, Rectangle, Wand, Eraser)
# The style's own mark is lost in the dark theme.
_CURRENT_TOOL = "QToolButton:checked { background: rgba(28, 138, 208, 90); border-radius: 3px; }"


class ToolBar(QToolBar):
    def __init__(self, session: Session, canvas: Canvas, others: list[Tool]) -> None:
        super().__init__("Tools")
        self.setObjectName("tools")
        self.setMovable(False)
        self.setIconSize(QSize(22, 22))
        self.setStyleSheet(_CURRENT_TOOL)
        self._canvas = canvas
        self.group = QActionGroup(self)
        own = [kind(session, canvas) for kind in _TOOLS]
        self.tools = {tool.title: tool for tool in (*own, *others)}
        self.tool_actions = {title: self._action(tool) for title, tool in self.tools.items()}
        # In a narrow window it takes a second line, for which the buttons are high enough.
        self._hint = widgets.label(wrap=True, faint=True)
        self._hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._hint.setFixedHeight(2 * self.fontMetrics().height())
        self._hint.setIndent(8)
        self.class_box = ClassBox(session.project)
        options = [self.class_box, *(tool.options for tool in self.tools.values() if tool.options)]
        for each in options:
            each.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self._options = widgets.row(*options, self._hint)
        self._options.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self._options.setContentsMargins(8, 0, 0, 0)
        self._set_enabled(False)
        self.use("Inspect")
        session.project.active_changed.connect(lambda: self._set_enabled(bool(session.project.active)))

    def _set_enabled(self, enabled: bool) -> None:
        self._options.setEnabled(enabled)
        self.group.setEnabled(enabled)

    def arrange(self, *groups: list[QAction]) -> None:
        """Lay out the groups of actions, then the tools, then the current tool's options."""
        for actions in (*groups, self.group.actions()):
            self.addActions(actions)
            self.addSeparator()
        self.addWidget(self._options)

    def _action(self, tool: Tool) -> QAction:
        action = QAction(widgets.icon(tool.icon), tool.title, self.group)
        action.setCheckable(True)
        action.setShortcut(tool.shortcut)
        action.setWhatsThis(tool.hint)
        action.setToolTip(f"{tool.title} ({tool.shortcut})")
        action.triggered.connect(lambda: self.use(tool.title))
        return action

    def use(self, title: str) -> None:
        """Switch to a tool. This works without a cube too, when its action would ignore a trigger."""
        tool = self.tools[title]
        self.tool_actions[title].setChecked(True)
        self._hint.setText(tool.hint)
        self.class_box.setVisible(tool.paints)
        for other in self.tools.values():
            if other.options:
                other.options.setVisible(other is tool)
        self._canvas.use(tool)
