"""Leads the user through the points of a random sample."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PyQt6.QtGui import QKeySequence, QShortcut, QShowEvent
from PyQt6.QtWidgets import QDialog, QMessageBox, QProgressBar, QPushButton, QWidget

from hsiviewer.core import LabelClass
from hsiviewer.core.class_matching import follow_classes
from hsiviewer.core.notes import warning
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.classification.sample_check.checks import check_of, keep_sample
from hsiviewer.gui.tasks.classification.sample_check.figures import Figures
from hsiviewer.gui.tasks.classification.sample_check.point_view import PointView
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import Rows
from hsiviewer.tasks.classification.sample_check.answers import in_present_classes, named_as_drawn
from hsiviewer.tasks.classification.sample_check.assessment import Assessment, assess_map
from hsiviewer.tasks.classification.sample_check.sample import (
    MINIMUM,
    POINTS,
    SKIPPED,
    UNLABELLED,
    Sample,
    draw_sample,
)
from hsiviewer.tasks.classification.sample_check.stored import CHECKS

# Its number is far above those that painting gives to new classes.
OTHER = LabelClass(999_999, "Other", (128, 128, 128))
_DIGITS = "1234567890"
_EARLIER_MAP = warning(
    "map-gone",
    "This cube has no map now. The figures are for the earlier one that the points were drawn from.",
)


class CheckDialog(QDialog):
    """Draws a sample, asks for the class of each point, and shows the figures so far."""

    def __init__(self, session: Session, export: Callable[[str, Rows], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Check by random sample")
        self.resize(1330, 680)
        self._session = session
        self._project = session.project
        self._export = export
        self.index = 0
        """The position of the point on show. After the last point, it is the number of points."""
        self._strata: object = None
        self._classes: tuple[LabelClass, ...] = ()
        self._drawn: tuple[LabelClass, ...] = ()
        """The cube's classes when the figures were last worked out."""
        self.class_buttons: list[QPushButton] = []
        self.point = PointView(session)
        self.figures = Figures()
        self._build()
        for position, digit in enumerate(_DIGITS):
            QShortcut(QKeySequence(digit), self, partial(self._choose, position)).setAutoRepeat(False)
        for keys, button in (("S", self.skip), ("Backspace", self.back)):
            QShortcut(QKeySequence(keys), self, button.click).setAutoRepeat(False)
        project = self._project
        for event in (project.active_changed, project.result_changed, project.display_changed):
            event.connect(self._refresh)
        project.input(CHECKS).changed.connect(self._refresh)
        project.regions_changed.connect(lambda window: self._notice_the_classes())

    def _build(self) -> None:
        self.points = widgets.whole_box("Points", 2, 10_000, POINTS)
        self.minimum = widgets.whole_box("Fewest points in a class", 2, 1000, MINIMUM)
        self.seed = widgets.whole_box("Seed", 0, 9999, 0)
        self.draw = widgets.button("Draw sample", "Draw random points from the present map", self._draw)
        self.question = widgets.label(wrap=True, bold=True)
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Points answered")
        self.progress.setFormat("%v of %m answered")
        self.back = widgets.button("Back", "Go to the point before (Backspace)", self._go_back)
        self.skip = widgets.button("Skip", "The class cannot be told (S)", lambda: self._answer(None))
        self.export_table = widgets.button("Export table…", "Write the figures as CSV", self._export_table)
        self.export_points = widgets.button("Export points…", "Write the points as CSV", self._export_points)
        self._choices = widgets.scrolling(QWidget())
        answers = widgets.column(self._choices, widgets.row(self.back, self.skip))
        answers.setFixedWidth(self.fontMetrics().averageCharWidth() * 33)
        labelling = widgets.column(self.question, widgets.row(self.point, answers), self.progress)
        middle = widgets.row(labelling, self.figures)
        self.figures.setMinimumWidth(self.fontMetrics().averageCharWidth() * 112)
        widgets.stretch(middle, labelling, self.figures)
        footer = widgets.row(
            *(widgets.label("Points"), self.points, widgets.label("Fewest in a class"), self.minimum),
            *(widgets.label("Seed"), self.seed, self.draw, None, self.export_points, self.export_table),
            widgets.button("Close", "The answers stay in the project", self.close),
        )
        whole = widgets.column(middle, footer, margin=10)
        widgets.stretch(whole, middle)
        widgets.fill(self, whole)

    @property
    def sample(self) -> Sample | None:
        cube = self._project.active
        check = check_of(self._project, cube) if cube else None
        return check.sample if check else None

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._refresh()
        focused = self.point.view if self.sample else self.draw
        focused.setFocus()

    def _draw(self) -> None:
        cube = self._project.active
        layer = current_map(self._project.active)
        if not (cube and layer and layer.result and self._may_discard()):
            return
        mapped = layer.labels
        result = layer.result
        design = self.points.value(), self.minimum.value(), self.seed.value()
        self.point.view.setFocus()
        self._session.runner.submit(
            lambda job: draw_sample(mapped, ~np.isnan(result.confidence), result.train, *design),
            partial(keep_sample, self._project, cube),
            key="sample",
            owners=(cube,),
        )

    def _may_discard(self) -> bool:
        """Return whether the present sample may be replaced, and ask the user if it has answers."""
        answered = np.count_nonzero(self.sample.labels) if self.sample else 0
        if not answered:
            return True
        buttons = QMessageBox.StandardButton
        text = f"A new sample replaces this one and its answers ({answered:,} so far)."
        choice = QMessageBox.warning(
            self, "Draw a new sample", text, buttons.Discard | buttons.Cancel, buttons.Cancel
        )
        return choice == buttons.Discard

    def _choose(self, position: int) -> None:
        if position < len(self._classes):
            self._answer(self._classes[position])

    def _answer(self, answer: LabelClass | None) -> None:
        """Record the class of the point on show, or skip it for None. Without such a point, do nothing."""
        cube = self._project.active
        sample = self.sample
        index = self.index
        if cube and sample and self.point.pixel:
            self.index += 1
            answered = sample.with_answer(index, answer) if answer else sample.with_label(index, SKIPPED)
            keep_sample(self._project, cube, answered)

    def _notice_the_classes(self) -> None:
        cube = self._project.active
        if cube and cube.regions.classes != self._drawn:
            self._refresh()

    def _go_back(self) -> None:
        self.index -= 1
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        sample = self.sample
        labels = sample.labels if sample else np.empty(0, int)
        if sample and sample.strata is not self._strata:
            self._strata = sample.strata
            # Another sample starts at its first unanswered point, or past the end if it has none.
            self.index = [*labels, UNLABELLED].index(UNLABELLED)
        self.progress.setRange(0, max(len(labels), 1))
        self.progress.setValue(int(np.count_nonzero(labels)))
        self.progress.setVisible(sample is not None)
        self.draw.setEnabled(current_map(self._project.active) is not None)
        self.back.setEnabled(sample is not None and self.index > 0)
        self.export_points.setEnabled(sample is not None)
        self._offer_classes(sample)
        self._ask(sample)
        self._assess(sample)

    def _offer_classes(self, sample: Sample | None) -> None:
        cube = self._project.active
        layer = current_map(self._project.active)
        classes: tuple[LabelClass, ...] = ()
        if cube and sample:
            # Classes that were removed are still offered, as long as the map or the sample has them.
            classes = cube.regions.classes
            for earlier in (layer.labels.classes if layer else (), sample.answer_classes, (OTHER,)):
                classes = follow_classes(earlier, classes).classes
        looks_the_same = classes == self._classes
        self._classes = classes
        if looks_the_same:
            return
        self.class_buttons = []
        for position, entry in enumerate(classes):
            text = f"{_DIGITS[position : position + 1]:2} {entry.name[:26].replace('&', '&&')}"
            tip = "A class that is not listed" if entry == OTHER else entry.name
            button = widgets.button(text, tip, partial(self._choose, position))
            button.setIcon(widgets.swatch(entry.colour))
            button.setStyleSheet("QPushButton { text-align: left; padding: 3px 6px; }")
            self.class_buttons.append(button)
        self._choices.setWidget(widgets.column(*self.class_buttons, None))

    def _ask(self, sample: Sample | None) -> None:
        """Show the current point and its question, or say why there is none."""
        cube = self._project.active
        asking = sample is not None and self.index < len(sample.rows)
        for button in (*self.class_buttons, self.skip):
            button.setEnabled(asking)
        if cube and sample and asking:
            answers = {SKIPPED: "skipped"} | {entry.number: entry.name for entry in self._classes}
            present = sample.in_numbers_of(follow_classes(sample.answer_classes, self._classes))
            before = answers.get(int(present.labels[self.index]))
            self.question.setText(
                f"Point {self.index + 1:,}: what is the pixel in the ring? "
                + (f"Your answer was: {before}." if before else "Click its class, or press the digit.")
            )
            self.point.show_point(cube, int(sample.rows[self.index]), int(sample.columns[self.index]))
        else:
            self.question.setText(
                "All points are answered."
                if sample
                else "Press Draw sample. You then name the class of each point, without seeing the map."
            )
            self.point.clear()

    def _assess(self, sample: Sample | None) -> None:
        """Work out the figures from the answers so far, in the background."""
        cube = self._project.active
        drawn = cube.regions.classes if cube else ()
        self._drawn = drawn
        layer = current_map(cube)
        mapped, train = (layer.labels, layer.result.train) if layer and layer.result else (None, None)

        def work(job: Job) -> Assessment | None:
            if sample is None or not (sample.labels > 0).any():
                return None
            found = assess_map(*in_present_classes(sample, mapped or sample.strata, drawn), train)
            return found if mapped else replace(found, notes=(_EARLIER_MAP, *found.notes))

        def show(found: Assessment | None) -> None:
            self.figures.show_assessment(found)
            self.export_table.setEnabled(found is not None)

        self._session.runner.submit(work, show, key="assessment")

    def _export_table(self) -> None:
        if self.figures.assessment:
            self._export("sample check", self.figures.assessment.table())

    def _export_points(self) -> None:
        cube = self._project.active
        if cube and self.sample:
            self._export("sample points", named_as_drawn(self.sample, cube.regions.classes).table())
