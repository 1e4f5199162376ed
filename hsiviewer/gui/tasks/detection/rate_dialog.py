"""Plots the detection error against the measurement rate."""

from collections.abc import Callable

from PyQt6.QtWidgets import QWidget

from hsiviewer.errors import UsageError
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.chart import ChartDialog, MethodList
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.camera_form import CameraForm
from hsiviewer.gui.tasks.detection.controller import DetectionController, truth_mask
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.charts import Chart, rate_chart
from hsiviewer.tasks.detection.rate_sweep import MEASURES, METHODS, RATES, RatePlan, RateSweep, sweep_rates
from hsiviewer.tasks.detection.task import SKETCH
from hsiviewer.tasks.registry import methods_of


class RateDialog(ChartDialog):
    """Simulates measurements of the cube at several rates, and compares the detectors on them."""

    def __init__(
        self,
        session: Session,
        controller: DetectionController,
        export: Callable[[str, Rows], None],
        parent: QWidget,
    ) -> None:
        super().__init__("Error against rate", session, export, parent)
        self._controller = controller
        self.methods = MethodList([method for method in methods_of("detect") if method.needs_labels], METHODS)
        self.rates = widgets.line_edit(
            "Rates, in percent", text=", ".join(f"{100 * rate:g}" for rate in RATES)
        )
        self.repeats = widgets.whole_box("Repeats", 1, 100, 3)
        self.measure = widgets.combo("What to plot", MEASURES)
        self.form = CameraForm()
        self.form.rows.insertRow(0, "Rates (%)", self.rates)
        self.form.rows.addRow("Repeats", self.repeats)
        self.form.rows.addRow("Plot", self.measure)
        self.legend.setOffset((-6, 6))
        self.message.setText(
            "Measures the cube at each rate, and searches for the Detect tab's template or pattern."
        )
        self.arrange(self.methods, self.form)
        self.measure.currentIndexChanged.connect(self.redraw)

    def prepare(self, cube: CubeLayer) -> tuple[Callable[[Job], RateSweep], str]:
        draft = self._session.project.input(SKETCH).draft
        form = self.form
        picker = self._controller.picker
        if cube.measurements or not draft.ready:
            raise UsageError("This needs a whole cube, and a template or pattern in the Detect tab.")
        words = self.rates.text().replace(",", " ").replace("%", " ").split()
        try:
            rates = [float(word) / 100 for word in words]
        except ValueError:
            raise UsageError("Write the rates as percentages, such as 5, 10, 30.") from None
        names = [method.name for method in self.methods.chosen()]
        given = {f"{name}.{key}": value for name in names for key, value in picker.values_of(name).items()}
        plan = RatePlan(
            rates,
            names,
            form.operator.currentData(),
            form.snr_db,
            self.repeats.value(),
            form.seed.value(),
            given,
        )
        reference = cube.reference.labels.array if cube.reference else None
        choice = self._controller.truth_choice

        def work(job: Job) -> RateSweep:
            target = draft.target(cube.scene, cube.id, job)
            truth = None if reference is None else truth_mask(reference, choice, target)
            return sweep_rates(cube.cube, target, truth, plan, job)

        return work, f"From simulated measurements of {cube.name}."

    def chart(self) -> Chart:
        return rate_chart(self.comparison.rows, self.measure.currentData(), self.measure.currentText())
