"""The Infer bands tab: training data, sensor, method, Run, and what came of it."""

from pathlib import Path

from PyQt6.QtWidgets import QMenu

from hsiviewer.core.recipe import short_name
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.gui import widgets
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.panel import TaskPanel
from hsiviewer.gui.tasks.superresolution.controller import (
    SuperresolutionController,
    enhancement_of,
    is_even_bins,
    sensor_in_use,
)
from hsiviewer.gui.tasks.superresolution.summary import summarise
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.io.spectra.sensors import MOST_BANDS
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.superresolution.methods.sparse import Settings
from hsiviewer.tasks.superresolution.task import OWN_BANDS, SETUP

_SENSORS = {key: title for key, (title, _) in PRESETS.items()} | {
    "even": "Even bins",
    OWN_BANDS: "The image's own wavelengths",
}


class SuperresolutionPanel(TaskPanel):
    _controller: SuperresolutionController

    def __init__(self, session: Session, opener: Opener, controller: SuperresolutionController) -> None:
        super().__init__(session, controller, "Infer the spectra of the whole image")
        self._opener = opener
        self.learn = widgets.menu_button(
            "Learn from", "Choose the hyperspectral examples", self._offer_training
        )
        self.atoms = widgets.whole_box("Atoms in the dictionary", 2, 500, Settings().atoms, " atoms")
        self.learned = widgets.label(wrap=True, faint=True)
        self.sensor = widgets.combo("Sensor", _SENSORS)
        self.bins = widgets.whole_box("Number of even bins", 1, MOST_BANDS, 8)
        self.sensor_file = widgets.icon_button(
            "folder-open-outline", "Open a sensor's CSV file", self._open_sensor
        )
        self.simulate = widgets.button(
            "Simulate",
            "Open what this sensor would see of the cube",
            lambda: controller.simulate(self.snr.value() or None),
        )
        self.snr = widgets.decimal_box("Signal-to-noise ratio", 0, 100, 0, 0, " dB")
        self.snr.setSpecialValueText("no noise")
        self.snr.setToolTip("The simulated image's signal-to-noise ratio")
        self.picker.advanced.add(self.picker.shared)
        training = (
            widgets.label("Training data", bold=True),
            widgets.row(self.learn, self.atoms),
            self.learned,
        )
        sensor = (
            widgets.label("Sensor", bold=True),
            widgets.row(self.sensor, self.bins, self.sensor_file),
            widgets.row(self.simulate, self.snr),
        )
        about = widgets.label(
            "Spectral super-resolution: gives a multispectral image the bands that its sensor lacks, by "
            "learning from hyperspectral examples.",
            wrap=True,
            faint=True,
        )
        self.lay_out([about, *training, *sensor, self.picker], [self.run_button])
        self.sensor.currentIndexChanged.connect(self._sensor_chosen)
        self.bins.valueChanged.connect(self._sensor_chosen)
        self._project.input(SETUP).changed.connect(self.refresh)

    def _offer_training(self, menu: QMenu) -> None:
        cube = self._project.active
        controller = self._controller
        for text, regions in (("This whole cube", False), ("Its drawn regions", True)):
            action = menu.addAction(
                text, lambda regions=regions: controller.learn_from_cube(self.atoms.value(), regions)
            )
            if action:
                action.setEnabled(
                    bool(cube and not cube.measurements and (cube.regions.counts or not regions))
                )
        menu.addAction(
            "A cube, a library or a saved model…", lambda: controller.learn_from_file(self.atoms.value())
        )

    def _open_sensor(self) -> None:
        if location := self._opener.ask("Open a sensor", "Sensors (*.csv *.txt *.tsv);;All files (*)"):
            self._controller.choose_sensor(location)

    def _sensor_chosen(self) -> None:
        key = self.sensor.currentData()
        self._controller.choose_sensor(f"even-{self.bins.value()}" if key == "even" else key)

    def _show_sensor(self, sensor: str) -> None:
        even = is_even_bins(sensor)
        with widgets.silent(self.sensor, self.bins):
            if even:
                self.bins.setValue(int(sensor.removeprefix("even-")))
            elif self.sensor.findData(sensor) < 0:
                self.sensor.addItem(Path(sensor).name, sensor)
            self.sensor.setCurrentIndex(self.sensor.findData("even" if even else sensor))
        self.bins.setVisible(even)

    def refresh(self) -> None:
        super().refresh()
        cube = self._project.active
        setup = self._project.input(SETUP).draft
        self._show_sensor(sensor_in_use(setup.sensor, cube))
        model = setup.model
        learned = ""
        if model:
            source = short_name(model.examples.source)
            learned = f"{len(model.dictionary)} atoms from {model.examples.count:,} spectra of {source}"
        widgets.set_text(self.learned, learned)
        self.simulate.setEnabled(bool(cube and not cube.measurements and setup.sensor != OWN_BANDS))
        if enhancement_of(cube):
            widgets.set_text(self.missing, "")

    def _summarise(self, cube: CubeLayer) -> Summary | None:
        result = enhancement_of(cube)
        return summarise(result) if result else None
