"""Enters the making of measurement files in the window's menus."""

from hsiviewer.gui.tasks.compressive.measurements import MeasurementFiles
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.gui.tasks.workspace import Command, Services


class CompressiveExtension(Extension):
    def __init__(self, services: Services) -> None:
        super().__init__(services)
        self.files = MeasurementFiles(
            services.session, services.opener, services.exporter, services.dialog_parent
        )
        self.imports = {"Import measurements…": self.files.take_in}
        self.analysis_commands = [
            Command("Simulate measurements…", self.files.simulate, lambda cube: cube.measurements is None)
        ]
        services.opener.measured_values_given.connect(self.files.take_in)


EXTENSION = CompressiveExtension
