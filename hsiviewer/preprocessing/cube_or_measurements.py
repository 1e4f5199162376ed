"""What a task needs of its data, whether those are a cube or measurements."""

import numpy as np

from hsiviewer.core import Cube, Measurements, Pattern, Scene
from hsiviewer.core.scene import glimpse
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.back_projection import back_projection, centred
from hsiviewer.statistics.feature_spaces import statistics

Data = Cube | Measurements


def usable_bands(data: Data) -> np.ndarray:
    """Return the indices of a cube's usable bands, or of the bands that were measured."""
    return data.measured_bands if isinstance(data, Measurements) else Scene.of(data).bands


def scene_of(data: Cube | Measurements, job: Job) -> Scene:
    """Return the scene of a cube, or of the back-projection of measurements."""
    return (
        Scene.of(data) if isinstance(data, Cube) else Scene(back_projection(data, job), data.measured_bands)
    )


# A template averages at most this many evenly spaced pixels. The number was chosen by hand.
_MOST_AVERAGED = 20_000


def mean_template(scene: Scene, rows: np.ndarray, columns: np.ndarray, name: str, job: Job) -> Pattern:
    """Return a pattern of one cell, with the mean spectrum of those of the pixels that have data."""
    if not len(rows):
        raise DataError(f"There is no pixel in {name}, so it gives no template.")
    step = -(-len(rows) // _MOST_AVERAGED)
    pixels = scene.gather(rows[::step], columns[::step], job.check)
    if not pixels.valid.any():
        raise DataError(f"{scene.cube.name} has no data at {name}, so there is no template to take.")
    spectrum = np.full(scene.cube.shape[2], np.nan)
    spectrum[scene.bands] = pixels.values[pixels.valid].mean(axis=0, dtype=np.float64)
    return Pattern.of(
        [(0, 0)], [spectrum], scene.cube.wavelengths_nm, [name], [pixels.valid.sum()], scene.cube.quantity
    )


def scene_mean(data: Data, job: Job) -> np.ndarray:
    """Return the mean spectrum on the usable bands. A cube's is only estimated, from a small sample."""
    if isinstance(data, Measurements):
        return centred(data, job).mean
    scene = Scene.of(data)
    pixels = glimpse(data)[::3, scene.bands]
    pixels = pixels[~np.isnan(pixels).any(axis=1)]
    return pixels.mean(axis=0, dtype=np.float64) if len(pixels) else statistics(scene, job).mean
