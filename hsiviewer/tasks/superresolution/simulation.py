"""What a multispectral sensor would see of a cube."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Scene, Sensor, Spectra, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.cube import changed_file_notes
from hsiviewer.core.large_arrays import large_array
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.core.sensor import NEARLY_COVERED
from hsiviewer.core.source import ArraySource
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.band_pairing import band_list_text
from hsiviewer.preprocessing.libraries import onto_bands
from hsiviewer.preprocessing.resampling import is_continuous
from hsiviewer.sensing.noise import checked_snr
from hsiviewer.solvers.matrix_product import project
from hsiviewer.solvers.randomness import normals
from hsiviewer.tasks.superresolution.training_patches import require_wavelengths


def simulate(cube: Cube, sensor: Sensor, snr_db: float | None, seed: int, job: Job) -> Cube:
    """Return what the sensor would see of the cube. `snr_db` adds white noise, as strong in every band."""
    scene = Scene.of(cube)
    notes = list[Note]()
    snr_db = checked_snr(snr_db)
    matrix = np.ascontiguousarray(sensor.matrix(require_wavelengths(cube)[scene.bands], cube.name, notes).T)
    image = large_array((*cube.size, len(sensor)))
    windows = strips(cube.size)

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
    return Cube(
        ArraySource(image),
        sensor.bands,
        name,
        georeference=cube.georeference,
        notes=tuple(notes),
        quantity=cube.quantity,
        value_unit=cube.value_unit,
    )


def simulate_library(library: Spectra, sensor: Sensor) -> Spectra:
    """Return what the sensor would see of each spectrum, with NaN in the bands that it does not cover."""
    if library.wavelengths_nm is None:
        raise DataError(f"{library.name} has no wavelengths, so it cannot be resampled.")
    notes = list(library.notes)
    every = np.arange(len(sensor))
    if is_continuous(library.bands):
        values = np.full((len(library), len(sensor)), np.nan)
        present = np.isfinite(library.values)
        # Spectra that have the same bands are resampled together, with one set of weights.
        for kind in {row.tobytes() for row in present if row.sum() > 1}:
            known = np.frombuffer(kind, bool)
            rows = (present == known).all(axis=1)
            weights, covered = sensor.weights(library.wavelengths_nm[known])
            values[rows] = np.where(
                covered >= NEARLY_COVERED, library.values[rows][:, known] @ weights.T, np.nan
            )
    else:
        values = onto_bands(library.values, library.bands, sensor.bands, every, library.name, notes)
    lacking = np.isnan(values).any(axis=0)
    if np.isnan(values).all():
        raise DataError(f"{library.name} covers no band of {sensor.name}.")
    if lacking.any():
        listed = band_list_text(sensor.bands, every[lacking])
        notes.append(
            warning(
                "bands-left-out",
                f"Spectra of {library.name} do not cover these bands, which stay empty: {listed}.",
            )
        )
    return replace(library, values=values, bands=sensor.bands, notes=tuple(notes))
