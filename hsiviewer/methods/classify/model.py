"""A fitted classifier with its classes and bands, and the tile loop that maps a scene with it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.labels import LabelClass, LabelMap
from hsiviewer.data.scene import Scene
from hsiviewer.data.window import Window
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.methods.classify.base import Classifier
from hsiviewer.methods.classify.training import select_training
from hsiviewer.methods.declaration import Method

# Half the band spacing of a typical imaging spectrometer.
_SAME_WAVELENGTH_NM = 5.0


@dataclass(frozen=True, eq=False)
class MapTile:
    """A finished piece of a map."""

    window: Window
    labels: np.ndarray
    confidence: np.ndarray


def decide(residuals: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Class numbers, and the confidence: 1 less the best residual over the second best.

    Pixels without data get class 0 and a confidence of NaN. Where no class explains a pixel at all,
    its residuals are infinite, and it gets class 0 and a confidence of 0.
    """
    best, second = np.moveaxis(np.partition(residuals, 1, axis=-1)[..., :2], -1, 0)
    found = np.isfinite(best)
    ratio = np.divide(best, second, out=np.where(np.isnan(best), best, 1), where=found & (second > 0))
    return np.where(found, numbers[residuals.argmin(axis=-1)], 0), (1 - ratio).astype(np.float32)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A fitted classifier, with its `classes`. `save_model` stores it and `apply` runs it on a cube."""

    method: Method
    settings: Any
    classifier: Classifier
    classes: tuple[LabelClass, ...]
    band_count: int
    bands: np.ndarray
    """Which of the cube's `band_count` bands it reads."""
    wavelengths_nm: np.ndarray | None
    seed: int

    def __repr__(self) -> str:
        return f"<Model {self.method.name}: {len(self.classes)} classes, {len(self.bands)} bands>"

    @property
    def numbers(self) -> np.ndarray:
        return np.array([entry.number for entry in self.classes], np.int32)

    def scene_of(self, cube: Cube) -> Scene:
        """The cube on this model's bands, which it must have."""
        if cube.shape[2] != self.band_count:
            raise DataError(
                f"The model was fitted on {self.band_count} bands, but {cube.name} has {cube.shape[2]}."
            )
        if self.wavelengths_nm is not None and cube.wavelengths_nm is not None:
            shift = np.abs(self.wavelengths_nm - cube.wavelengths_nm)[self.bands].max()
            if shift > _SAME_WAVELENGTH_NM:
                raise DataError(f"The bands of {cube.name} lie up to {shift:.0f} nm from the model's.")
        if len(bad := self.bands[~cube.bands.good[self.bands]]):
            raise DataError(f"The model needs bands that {cube.name} marks as bad: {bad.tolist()}.")
        return Scene(cube, self.bands)

    def map(
        self, cube: Cube, job: Job, first: Window | None = None, tile_side: int | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Class numbers and confidence. Each `MapTile` is published, starting with those in `first`."""
        scene, numbers = self.scene_of(cube), self.numbers
        windows = list(Window.whole(cube.size).tiles(tile_side or self.classifier.tile_side(cube.size)))
        if first is not None:
            windows.sort(key=lambda window: not window.overlap(first).area)

        def classify(window: Window) -> MapTile:
            return MapTile(window, *decide(self.classifier.residuals(scene, window), numbers))

        labels, confidence = np.zeros(cube.size, np.int32), np.zeros(cube.size, np.float32)
        for window, tile in job.each(classify, windows, "Classifying"):
            labels[window.slices], confidence[window.slices] = tile.labels, tile.confidence
            job.publish(tile)
        return labels, confidence


def fit_model(
    cube: Cube, labels: LabelMap, method: Method, settings: Any, seed: int, job: Job
) -> tuple[Model, list[str]]:
    """The model, and what the user should know about how it was fitted."""
    labels.require_size_of(cube)
    scene = Scene.of(cube)
    training = select_training(scene, labels, settings.training_limit, seed, job)
    if empty := int(cube.bands.good.sum()) - len(scene.bands):
        training.notes.append(f"Bands left out because they are constant or mostly without data: {empty}.")
    job.report("Fitting")
    classifier = method.run(training, settings, job)
    model = Model(
        method, settings, classifier, training.classes, cube.shape[2], scene.bands, cube.wavelengths_nm, seed
    )
    return model, training.notes
