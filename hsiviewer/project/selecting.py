"""What drawing needs from the spectra: the magic wand, and each class's mean and spread."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.data.labels import LabelClass, LabelMap
from hsiviewer.data.scene import Scene
from hsiviewer.data.window import Window
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.methods.features import feature_space
from hsiviewer.project.shapes import Patch

WAND_REACH = 160
_WAND_COMPONENTS = 10
_WAND_VICINITY = 10
MOST_SUMMARISED = 5000


def wand(scene: Scene, row: int, column: int, tolerance: float, job: Job) -> Patch:
    """The connected pixels, within `WAND_REACH`, whose spectra resemble the clicked one.

    Distances are between MNF components, and `tolerance` counts in units of the median distance
    between neighbours near the click. One setting thus suits any sensor and scale.
    """
    from scipy.ndimage import label

    window = Window.at(row, column).grown(WAND_REACH, scene.size)
    tile = scene.read(window)
    at = row - window.top, column - window.left
    if not tile.valid[at]:
        raise DataError(
            f"The pixel at row {row}, column {column} has no data, so the wand has nothing to match."
        )
    features = feature_space("mnf", _WAND_COMPONENTS, scene, job)(tile.values)
    features[~tile.valid] = np.nan
    nearby = features[Window.at(*at).grown(_WAND_VICINITY, window.size).slices]
    steps = np.concatenate([np.linalg.norm(np.diff(nearby, axis=axis), axis=2).ravel() for axis in (0, 1)])
    steps = steps[~np.isnan(steps)]
    similar = np.linalg.norm(features - features[at], axis=2) <= (
        tolerance * np.median(steps) if len(steps) else 0
    )
    parts = label(similar)[0]
    return Patch(window, parts == parts[at])


@dataclass(frozen=True, eq=False)
class ClassSpectrum:
    of: LabelClass
    mean: np.ndarray
    """One value for each band of the cube, NaN where the band is not usable."""
    deviation: np.ndarray


def class_spectra(scene: Scene, labels: LabelMap, job: Job) -> list[ClassSpectrum]:
    """From at most `MOST_SUMMARISED` evenly spaced pixels of each class that has any with data."""
    all_rows, all_columns = np.nonzero(labels.array)
    numbers = labels.array[all_rows, all_columns]
    found = []
    for entry in labels.classes:
        own = np.flatnonzero(numbers == entry.number)
        own = own[:: (len(own) - 1) // MOST_SUMMARISED + 1 or 1]
        pixels = scene.gather(all_rows[own], all_columns[own], job.check)
        if pixels.valid.any():
            spectra = pixels.values[pixels.valid].astype(np.float64)
            summary = np.full((2, scene.cube.shape[2]), np.nan)
            summary[:, scene.bands] = spectra.mean(axis=0), spectra.std(axis=0)
            found.append(ClassSpectrum(entry, *summary))
    return found
