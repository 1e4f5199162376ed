"""What a multispectral sensor would see of a cube."""

import numpy as np

from hsiviewer.core import Cube, Scene, Sensor, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.cube import ArraySource, changed_file_notes
from hsiviewer.core.large_arrays import large_array
from hsiviewer.core.notes import Note
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.noise import checked_snr
from hsiviewer.solvers.matrix_product import project
from hsiviewer.solvers.randomness import normals
from hsiviewer.tasks.superresolution.training_patches import require_wavelengths


def simulate(cube: Cube, sensor: Sensor, snr_db: float | None, seed: int, job: Job) -> Cube:
    """The noise is white, and as strong in every band."""
    scene, notes, snr_db = Scene.of(cube), list[Note](), checked_snr(snr_db)
    matrix = np.ascontiguousarray(sensor.matrix(require_wavelengths(cube)[scene.bands], cube.name, notes).T)
    image, windows = large_array((*cube.size, len(sensor))), strips(cube.size)

    def fill(strip: Window) -> tuple[float, int]:
        tile = scene.read(strip)
        seen = project(tile.values, matrix)
        image[strip.slices] = np.where(tile.valid[:, :, None], seen, np.nan)
        return float(np.square(seen).sum()), int(tile.valid.sum()) * len(sensor)

    energy, count = np.sum(job.map(fill, windows, "Resampling"), axis=0)
    if snr_db is not None:
        deviation = np.sqrt(energy / max(count, 1)) * 10 ** (-snr_db / 20)
        for row, values in enumerate(image):
            job.check()
            values += deviation * normals(seed, f"noise {row}", values.size).reshape(values.shape)
    notes += bad_pixel_notes(cube) + changed_file_notes(cube)
    name = f"{cube.name} as {sensor.name.rpartition('/')[2]}"
    return Cube(ArraySource(image), sensor.bands, name, georeference=cube.georeference, notes=tuple(notes))
