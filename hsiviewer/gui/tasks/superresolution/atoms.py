"""The dictionary's atoms as spectra. Choosing one shows its coefficients on the image."""

import numpy as np
from PyQt6.QtWidgets import QListWidget, QWidget

from hsiviewer.core import Cube
from hsiviewer.core.blocks import strips
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.superresolution.controller import enhancement_of
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import add_spectrum, label_axis, show_spectrum, spectrum_curve
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.layers import ScoreLayer
from hsiviewer.tasks.superresolution.model import SuperresolutionModel
from hsiviewer.tasks.superresolution.task import SETUP

_MOST_FAINT = 64


class AtomsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._model: SuperresolutionModel | None = None
        self._maps: dict[int, Cube] = {}
        self.list = QListWidget()
        self.list.setAccessibleName("Atoms")
        self.list.setToolTip("The most used come first. Choose one to see where it is used.")
        self.list.setFixedWidth(self.fontMetrics().averageCharWidth() * 18)
        self.plot = plots.plot("The atoms' spectra")
        self.chosen = spectrum_curve(widgets.ACCENT, 2)
        self.chosen.setZValue(1)
        widgets.fill(self, widgets.row(self.plot, self.list, margin=4))
        self.list.currentRowChanged.connect(self._choose)
        self._project.input(SETUP).changed.connect(self._refresh)
        self._project.closed.connect(lambda layer: self._maps.pop(layer.id, None))

    def _refresh(self) -> None:
        model = self._project.input(SETUP).draft.model
        if model is self._model:
            return
        self._model = model
        self._maps = {}
        self.list.clear()
        self.plot.clear()
        if model:
            atoms = model.atoms
            self.list.addItems(atoms.names)
            label_axis(self.plot, atoms.bands)
            for values in atoms.values[:_MOST_FAINT]:
                add_spectrum(self.plot, atoms.bands, values, widgets.text_colour(55))
            self.plot.addItem(self.chosen)

    def _coefficients(self, cube: CubeLayer, model: SuperresolutionModel) -> Cube | None:
        """Return the atoms' coefficients for a cube, or None if the model does not fit its bands."""
        result = enhancement_of(cube)
        if result and result.model.dictionary is model.dictionary:
            own = result.coefficients
            if own:
                return own
        return model.coefficients(cube.cube) if cube.cube.shape[2] == model.band_count else None

    def _choose(self, atom: int) -> None:
        cube = self._project.active
        model = self._model
        maps = self._maps
        self.chosen.setVisible(atom >= 0)
        if model is None or cube is None or atom < 0:
            return
        show_spectrum(self.chosen, model.examples.bands, model.atoms.values[atom])

        def work(job: Job) -> ScoreLayer | None:
            found = maps.get(cube.id) or self._coefficients(cube, model)
            if found is None:
                return None
            maps[cube.id] = found
            parts = job.map(
                lambda strip: found.read(strip, np.array([atom]))[:, :, 0], strips(found.size), "Coding"
            )
            return ScoreLayer.from_zero(f"Atom {atom}", np.vstack(parts), "Coefficient")

        self._session.runner.submit(
            work,
            lambda layer: self._project.set_aid(cube, "atom", layer),
            f"Map atom {atom}",
            "atom",
            (cube,),
        )
