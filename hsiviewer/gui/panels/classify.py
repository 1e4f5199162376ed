"""The Classify tab: classes, method, Run, and what came of it."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QApplication, QWidget

from hsiviewer.data.window import Window
from hsiviewer.errors import HsiError
from hsiviewer.evaluate.classification import Classification, run_classification
from hsiviewer.evaluate.matching import align_reference
from hsiviewer.gui import widgets
from hsiviewer.gui.method_picker import MethodPicker
from hsiviewer.gui.panels.classes import ClassesPanel
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.runner import Request
from hsiviewer.methods.warming import warm_up
from hsiviewer.project.regions import LOCATION


class ClassifyPanel(QWidget):
    def __init__(self, session: Session, classes: ClassesPanel, visible_window: Callable[[], Window]) -> None:
        super().__init__()
        self._session, self._project = session, session.project
        self._visible_window = visible_window
        self._warm: set[str] = set()
        self.picker = MethodPicker("classify")
        self.run_button = widgets.button("Run", "Classify the whole image (Ctrl+R)", self.run, "play")
        self.run_button.setMinimumHeight(30)
        self.missing = widgets.label(wrap=True)
        self.headline = widgets.label(wrap=True, bold=True)
        self.summary = widgets.label(wrap=True)
        content = widgets.column(
            classes, self.picker, self.run_button, self.missing, self.headline, self.summary, None, margin=6
        )
        widgets.fill(self, content)
        self.picker.method_changed.connect(self._warm_up)
        self._project.active_changed.connect(self._warm_up)
        self._project.layers_changed.connect(self._refresh)
        self._project.regions_changed.connect(lambda window: self._refresh())

    def run(self) -> None:
        cube = self._project.active
        if cube is None or self._what_is_missing():
            self._session.told.emit(self._what_is_missing(), True)
            return
        try:
            method, settings = self.picker.method, self.picker.settings()
        except HsiError as error:
            self._session.fail(error)
            return
        train, first = cube.regions.snapshot(), self._visible_window()
        reference = cube.reference and cube.reference.labels

        def work(job: Job) -> Classification:
            test, notes = align_reference(train, reference) if reference else (None, [])
            result = run_classification(cube.cube, train, test, method, settings, 0, job, first)
            return replace(result, notes=(*notes, *result.notes))

        key = "classify", cube.id, method.name
        self._session.runner.cancel_key(key)
        layer = self._project.begin_map(cube, method.name, train.classes, keep=False)
        self._session.runner.submit(
            Request(
                work,
                lambda result: self._project.finish_map(cube, layer, result),
                f"Classify {cube.name} by {method.name}",
                key,
                (cube, layer),
                on_partial=lambda tile: self._project.add_tile(layer, tile),
                on_stopped=lambda error: self._project.finish_map(cube, layer, None),
            )
        )

    def copy_command(self) -> None:
        cube, clipboard = self._project.active, QApplication.clipboard()
        if cube and clipboard and (layer := cube.current_result) and layer.result:
            clipboard.setText(layer.result.origin.command())
            self._session.tell(
                f"Copied the command. It reads {LOCATION}, which File > Export regions writes."
            )

    def _what_is_missing(self) -> str:
        cube = self._project.active
        if cube is None:
            return "Open a cube first."
        if not cube.regions.counts:
            return "Paint at least two classes: take the brush (B), paint one material, then Add the next."
        if len(cube.regions.counts) == 1:
            return "Only one class has pixels, and at least two are needed. Add a class and paint it."
        return ""

    def _warm_up(self) -> None:
        method = self.picker.method
        if self._project.active and method.name not in self._warm:
            self._warm.add(method.name)
            self._session.runner.submit(
                Request(lambda job: warm_up(method, job), lambda _: None, f"Prepare {method.name}")
            )

    def _refresh(self) -> None:
        widgets.set_text(self.missing, self._what_is_missing())
        self.run_button.setEnabled(not self._what_is_missing())
        cube = self._project.active
        layer = cube and cube.current_result
        result = layer.result if layer else None
        headline, lines = "", []
        if result:
            lines = [f"{result.origin.method} took {result.origin.seconds:.2f} s.", *result.notes]
            if score := result.accuracy:
                headline = f"Overall accuracy {score.overall:.1%}"
                lines.insert(
                    0,
                    f"Average {score.average:.1%}, kappa {score.kappa:.3f}, on {score.pixels:,} test pixels.",
                )
        widgets.set_text(self.headline, headline)
        widgets.set_text(self.summary, "\n".join(lines))
