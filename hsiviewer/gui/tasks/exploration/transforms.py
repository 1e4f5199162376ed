"""The dialogs of the transforms and of band math."""

from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from hsiviewer.core import Cube, Window
from hsiviewer.core.notes import remark
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.preview import Maker, PreviewDialog
from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.band_math import PRESETS, Expression, preset_formula
from hsiviewer.preprocessing.pca_mnf import KINDS
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.picture import overview_step
from hsiviewer.tasks.exploration.result import run_transform

_SYNTAX = (
    "b(12) is a band by number, from 0. w(860) is the band nearest to that wavelength, and w(850, 870) the "
    "mean of a range. depth(left, centre, right) is a band depth.\n\n"
    "Operators: + - * / ^ < > == and or not\nFunctions: abs sqrt log log10 exp min max where"
)


class TransformDialog(PreviewDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer) -> None:
        about = (
            "Principal components order the cube by variance, and MNF by signal over noise. Denoising "
            "rebuilds the cube from the first MNF components. The result opens as a cube of its own."
        )
        super().__init__(session, parent, "Transform", "Open", about)
        self._cube = cube.cube
        self.kind = widgets.combo("Transform", KINDS)
        self.count = widgets.whole_box("Components", 0, len(cube.scene.bands), 0)
        self.count.setSpecialValueText("automatic")
        self.count.setToolTip(
            "Automatic keeps all of them, or for denoising those with more signal than noise"
        )
        for editor in (self.kind, self.count):
            self.form.addRow(editor.accessibleName(), editor)
            widgets.on_edit(editor, self.changed)
        self.plot.hide()
        widgets.on_edit(self.kind, lambda: self.plot.setVisible(self.kind.currentData() == "denoise"))

    @property
    def choice(self) -> tuple[str, int | None]:
        """The kind of transform, and the number of components or None for automatic."""
        return self.kind.currentData(), self.count.value() or None

    def maker(self) -> Maker:
        cube = self._cube
        choice = self.choice

        def make(job: Job) -> Cube:
            made = run_transform(cube, *choice, job)
            return replace(made.cube, notes=(remark("transform", made.summary()),))

        return make


class BandMathDialog(PreviewDialog):
    def __init__(self, session: Session, parent: QWidget, cube: CubeLayer, text: str) -> None:
        super().__init__(session, parent, "Band math", "Add the layer", _SYNTAX, letters=66)
        self._cube = cube.cube
        self._formulas = {name: preset_formula(name, cube.cube.bands) for name in PRESETS}
        self.plot.hide()
        if not text:
            text = "b(1) / b(0)" if cube.cube.wavelengths_nm is None else self._formulas["ndvi"]
        self.expression = widgets.line_edit("Expression", text=text)
        self.preset = widgets.combo("Preset", {key: title for key, (title, _) in PRESETS.items()})
        self.preset.setPlaceholderText("Your own")
        self.form.addRow("Expression", self.expression)
        self.form.addRow("Preset", self.preset)
        self.preset.currentIndexChanged.connect(
            lambda: self.expression.setText(self._formulas[self.preset.currentData()])
        )
        self.expression.textChanged.connect(self._typed)
        self._typed()

    @property
    def text(self) -> str:
        """The preset's name if the expression is a preset, and otherwise the expression."""
        return self.preset.currentData() or self.expression.text().strip()

    def _typed(self) -> None:
        texts = list(self._formulas.values())
        with widgets.silent(self.preset):
            self.preset.setCurrentIndex(
                texts.index(self.expression.text()) if self.expression.text() in texts else -1
            )
        self.changed()

    def maker(self) -> Maker:
        cube = self._cube
        text = self.text
        return lambda job: Cube.from_array(
            Expression(text, cube).read(Window.whole(cube.size), overview_step(cube)), "The result"
        )

    def describe(self, cube: Cube) -> str:
        return ""
