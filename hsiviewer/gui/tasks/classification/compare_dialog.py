"""Compares methods over repeated splits, or sweeps one parameter."""

from collections.abc import Callable

import numpy as np
from PyQt6.QtWidgets import QWidget

from hsiviewer.core.method import Parameter
from hsiviewer.errors import UsageError
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.chart import ChartDialog, MethodList
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.sample_dialog import SplitForm
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.charts import Chart, comparison_chart
from hsiviewer.tasks.classification.comparison import (
    TRAIN_SIZE,
    Comparison,
    Plan,
    plan_comparison,
    run_comparison,
)
from hsiviewer.tasks.registry import methods_of

_FIRST_CHOICE = ("multiscale", "omp", "svm")


def _values_to_try(parameter: Parameter) -> str:
    """Return a sweep to start from, as text: every choice, or a few values around the default."""
    default = parameter.default
    if parameter.choices or isinstance(default, bool):
        return ", ".join(parameter.choices or ("false", "true"))
    assert parameter.low is not None and parameter.high is not None
    values: np.ndarray = np.clip(
        (float(default) or 0.05) * np.array([0.25, 0.5, 1, 2, 4]), parameter.low, parameter.high
    )
    if isinstance(default, int):
        # Setting the lowest bit makes a number odd.
        values = values.round().astype(int) | int(parameter.odd)
    return ", ".join(f"{value:g}" for value in np.unique(values))


class CompareDialog(ChartDialog):
    def __init__(
        self, session: Session, picker: MethodPicker, export: Callable[[str, Rows], None], parent: QWidget
    ) -> None:
        super().__init__("Compare methods", session, export, parent)
        self._picker = picker
        self.methods = MethodList(list(methods_of("classify")), _FIRST_CHOICE)
        self.split = SplitForm()
        self.repeats = widgets.whole_box("Repeats", 1, 100, 3)
        self.sweep = widgets.combo("What to sweep", {})
        self.values = widgets.line_edit("Values to sweep")
        for title, field in (("Repeats", self.repeats), ("Sweep", self.sweep), ("Values", self.values)):
            self.split.rows.addRow(title, field)
        self.message.setText("Each method runs with its parameters as they are set in the Classify tab.")
        self.arrange(self.methods, self.split)
        self.methods.itemChanged.connect(self._offer_sweeps)
        self.sweep.currentIndexChanged.connect(self._offer_values)
        self._offer_sweeps()

    def _parameters(self) -> dict[str, Parameter]:
        """Return the chosen methods' parameters by name. Of namesakes, the first method's counts."""
        return {
            entry.name: entry for method in reversed(self.methods.chosen()) for entry in method.parameters
        }

    def _offer_sweeps(self) -> None:
        before = self.sweep.currentData()
        with widgets.silent(self.sweep):
            self.sweep.clear()
            self.sweep.addItem("Nothing", None)
            self.sweep.addItem("Training size", TRAIN_SIZE)
            for name in sorted(self._parameters()):
                self.sweep.addItem(name.replace("_", " ").capitalize(), name)
            self.sweep.setCurrentIndex(max(self.sweep.findData(before), 0))
        if self.sweep.currentData() != before or before is None:
            self._offer_values()

    def _offer_values(self) -> None:
        swept = self.sweep.currentData()
        self.values.setEnabled(swept is not None)
        self.values.setToolTip(
            "Shares of each class below 1, else pixels a class" if swept == TRAIN_SIZE else ""
        )
        if swept == TRAIN_SIZE:
            self.values.setText("0.02, 0.05, 0.1, 0.2")
        elif swept:
            self.values.setText(_values_to_try(self._parameters()[swept]))
        else:
            self.values.setText("")

    def _plan(self) -> Plan:
        names = [method.name for method in self.methods.chosen()]
        given = {
            f"{name}.{key}": value for name in names for key, value in self._picker.values_of(name).items()
        }
        kind, amount, seed = self.split.values()
        swept = self.sweep.currentData()
        values = self.values.text().replace(",", " ").split()
        sweep = (swept, values) if swept else None
        return plan_comparison(names, kind, amount, self.repeats.value(), seed, given, sweep)

    def prepare(self, cube: CubeLayer) -> tuple[Callable[[Job], Comparison], str]:
        if not (cube.reference or cube.regions.counts):
            raise UsageError("Open reference labels, or draw regions, to have something to split.")
        plan = self._plan()
        labels = cube.reference.labels if cube.reference else cube.regions.snapshot()
        source = labels.name if cube.reference else "the drawn regions, as there is no reference"
        return lambda job: run_comparison(cube.cube, labels, plan, job), f"From splits of {source}."

    def chart(self) -> Chart:
        return comparison_chart(self.comparison.rows, self.comparison.plan.swept)
