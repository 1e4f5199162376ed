"""The guided tour of the sample scene."""

from PyQt6.QtWidgets import QFrame

from hsiviewer.gui import widgets
from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.tasks.workspace import TourStep
from hsiviewer.io.raster import sample

_LAST_STEP = TourStep(
    "Ctrl+S saves all of this as a project, and Ctrl+E exports maps, figures and a report. "
    "F1 opens the manual.",
    lambda: None,
)


class Tour(QFrame):
    """A strip above the image. Each step sets the window up, and leaves the doing to the user."""

    def __init__(self, opener: Opener, tabs: TaskTabs) -> None:
        super().__init__()
        self._opener = opener
        self.step = 0
        self._steps = [step for task in tabs.all for step in task.tour_steps]
        self._steps.append(_LAST_STEP)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text = widgets.label(wrap=True)
        self.count = widgets.label(bold=True)
        self.back = widgets.button("Back", "The step before", lambda: self._show(self.step - 1))
        self.next = widgets.button("Next", "The next step", lambda: self._show(self.step + 1))
        strip = widgets.row(
            self.count,
            self.text,
            self.back,
            self.next,
            widgets.icon_button("close", "End the tour", self.hide),
            margin=6,
        )
        widgets.stretch(strip, self.text)
        widgets.fill(self, strip)
        self.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 16)
        self.hide()

    def start(self) -> None:
        self._opener.open([sample.CUBE])
        self._show(0)

    def _show(self, step: int) -> None:
        self.step = step
        self.setVisible(step < len(self._steps))
        if step < len(self._steps):
            self.count.setText(f"{step + 1} of {len(self._steps)}")
            self.text.setText(widgets.with_native_keys(self._steps[step].text))
            self.back.setEnabled(step > 0)
            self.next.setText("Next" if step + 1 < len(self._steps) else "Done")
            self._steps[step].prepare()
