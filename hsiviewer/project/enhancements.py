"""What super-resolution works from, and the layers that qualify its result."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.data.labels import LabelClass, LabelMap
from hsiviewer.data.words import counted
from hsiviewer.evaluate.spectral_errors import SpectralErrors
from hsiviewer.methods.superres.examples import SpectralModel
from hsiviewer.project.layers import MapLayer, ScoreLayer

OWN_BANDS = "own"


@dataclass(frozen=True)
class Setup:
    model: SpectralModel | None = None
    sensor: str = "sentinel-2"
    """What `read_sensor` takes, or `OWN_BANDS`."""


def unlike_layer(novelty: np.ndarray) -> MapLayer:
    flagged = novelty > 1
    entry = LabelClass(1, counted(int(flagged.sum()), "pixel"), (255, 0, 200))
    return MapLayer(
        name="Unlike the training data", labels=LabelMap(flagged.astype(np.int32), (entry,)), opacity=0.7
    )


def angle_layer(errors: SpectralErrors) -> ScoreLayer:
    return ScoreLayer.from_zero("Spectral angle (°)", errors.angles)
