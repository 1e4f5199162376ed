"""The Classify tab: classes, method, Run, and what came of it."""

from PyQt6.QtWidgets import QWidget

from hsiviewer.evaluate.splits import BUFFER
from hsiviewer.gui import widgets
from hsiviewer.gui.classify.classes import ClassesPanel
from hsiviewer.gui.classify.classifying import Classifying
from hsiviewer.gui.method_picker import Section
from hsiviewer.gui.session import Session
from hsiviewer.project.layers import MapLayer


def aid_button(session: Session, aid: str, text: str, tip: str) -> QWidget:
    """Shows or hides one of the layers that follow the result."""
    project = session.project
    button = widgets.button(text, tip, lambda: project.toggle_aid(aid))
    button.setCheckable(True)

    def refresh() -> None:
        cube = project.active
        layer = cube.current_result if cube else None
        button.setChecked(bool(cube and aid in cube.aids))
        button.setEnabled(bool(layer and (aid != "errors" or layer.scored)))

    project.layers_changed.connect(refresh)
    refresh()
    return button


def _summary(layer: MapLayer | None) -> tuple[str, list[str]]:
    """A headline, and the lines under it."""
    if layer is None or layer.result is None:
        return "", []
    result, headline, lines = layer.result, "", []
    if scored := layer.scored:
        score = scored.accuracy
        headline = f"{'Estimated' if layer.estimate else 'Overall'} accuracy {score.overall:.1%}"
        source = f"of {layer.estimate.regions} regions left out in turn" if layer.estimate else "test pixels"
        pixels = f"{score.pixels:,}" + (" pixels" if layer.estimate else "")
        lines.append(f"Average {score.average:.1%}, kappa {score.kappa:.3f}, on {pixels} {source}.")
        if (far := result.distant_accuracy) and far.pixels < score.pixels:
            lines.append(
                f"{far.overall:.1%} on the {far.pixels:,} that lie over {BUFFER} pixels from the training."
            )
    elif layer.why_unscored:
        lines.append(layer.why_unscored)
    notes = (*result.notes, *(layer.estimate.notes if layer.estimate else ()))
    return headline, [*lines, *notes, f"{result.origin.method} took {result.origin.seconds:.2f} s."]


class ClassifyPanel(QWidget):
    def __init__(self, session: Session, classes: ClassesPanel, classifying: Classifying) -> None:
        super().__init__()
        self._project, self._classifying = session.project, classifying
        self.picker = classifying.picker
        self.cleaning = Section("Clean up the map", self.picker.shared)
        self.run_button = widgets.run_button("Classify the whole image", classifying.run)
        self.live = classifying.live.check_box("Classify again after every stroke, the visible part first")
        self.confidence = aid_button(
            session, "confidence", "Confidence", "Show where the classifier is unsure"
        )
        self.suggest = widgets.button(
            "Suggest where to draw",
            "Ring the places where a stroke would help most, best first",
            classifying.suggest,
        )
        self.missing = widgets.label(wrap=True)
        self.headline = widgets.label(wrap=True, bold=True)
        self.summary = widgets.label(wrap=True)
        running = widgets.row(self.run_button, self.live), widgets.row(self.confidence, self.suggest)
        texts = self.missing, self.headline, self.summary
        widgets.fill(
            self, widgets.column(classes, self.picker, self.cleaning, *running, *texts, None, margin=6)
        )
        self.picker.method_changed.connect(self._refresh)
        self._project.layers_changed.connect(self._refresh)
        self._project.regions_changed.connect(lambda window: self._refresh())

    def _refresh(self) -> None:
        missing, cube = self._classifying.what_is_missing(), self._project.active
        widgets.set_text(self.missing, missing)
        self.run_button.setEnabled(not missing)
        layer = cube.current_result if cube else None
        self.suggest.setEnabled(layer is not None)
        headline, lines = _summary(layer)
        widgets.set_text(self.headline, headline)
        widgets.set_text(self.summary, "\n".join(lines))
