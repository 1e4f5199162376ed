"""Each class's mean spectrum and its spread."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, Scene
from hsiviewer.jobs.job import Job

MOST_SUMMARISED = 5000


@dataclass(frozen=True, eq=False)
class ClassSpectrum:
    of: LabelClass
    mean: np.ndarray
    """One value for each band of the cube, NaN where the band is not usable."""
    deviation: np.ndarray


def class_spectra(scene: Scene, labels: LabelMap, job: Job) -> list[ClassSpectrum]:
    """Return the mean and the standard deviation of each class that has pixels with data.

    They come from at most `MOST_SUMMARISED` evenly spaced pixels of the class.
    """
    all_rows, all_columns = np.nonzero(labels.array)
    numbers = labels.array[all_rows, all_columns]
    found = []
    for entry in labels.classes:
        own = np.flatnonzero(numbers == entry.number)
        stride = (len(own) - 1) // MOST_SUMMARISED + 1 or 1
        own = own[::stride]
        pixels = scene.gather(all_rows[own], all_columns[own], job.check)
        if pixels.valid.any():
            spectra = pixels.values[pixels.valid].astype(np.float64)
            mean, deviation = np.full((2, scene.cube.shape[2]), np.nan)
            mean[scene.bands] = spectra.mean(axis=0)
            deviation[scene.bands] = spectra.std(axis=0)
            found.append(ClassSpectrum(entry, mean, deviation))
    return found
