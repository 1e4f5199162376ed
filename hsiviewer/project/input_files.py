"""Writes the inputs of a run that are in no file, so that a command can read them."""

from pathlib import Path

from hsiviewer.core import Cube, LabelMap, Measurements, Pattern, Provenance, Sensor, Spectra
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import all_or_nothing
from hsiviewer.io.raster.cube_writer import write_cube
from hsiviewer.io.raster.map_writer import write_map
from hsiviewer.io.spectra.library_writer import write_library
from hsiviewer.io.spectra.sensors import write_sensor
from hsiviewer.io.stored.measurement_file import write_measurements
from hsiviewer.io.stored.pattern_file import write_pattern
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.model_file import write_model


def write_unsaved_inputs(origin: Provenance, folder: Path, job: Job) -> None:
    """Write the unsaved inputs under the names that `origin.with_inputs_in(folder)` gives them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"The folder {folder} cannot be made: {error.strerror}.") from error
    names = origin.with_inputs_in(folder).inputs
    with all_or_nothing():
        for role, value in origin.unsaved.items():
            path = Path(names[role])
            match value:
                case Cube():
                    write_cube(path, value, job)
                case Measurements():
                    write_measurements(path, value)
                case LabelMap():
                    write_map(path, value)
                case Spectra():
                    write_library(path, value)
                case Pattern():
                    write_pattern(path, value)
                case Sensor():
                    write_sensor(path, value)
                case Model():
                    write_model(path, value)
