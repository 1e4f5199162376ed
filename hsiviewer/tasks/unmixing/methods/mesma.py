"""Multiple endmember spectral mixture analysis: each pixel takes its own spectrum of each class.

After Roberts et al. (1998), "Mapping chaparral in the Santa Monica Mountains using multiple endmember
spectral mixture models", Remote Sensing of Environment 65(3).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.solvers.mesma import MOST_CLASSES, ModelSearch, model_count
from hsiviewer.tasks.unmixing.methods import FOR_CUBES
from hsiviewer.tasks.unmixing.pixelwise import Coder
from hsiviewer.tasks.unmixing.spectrum_classes import class_indices

# A model is one choice of spectra for a pixel. The limit bounds the time, and was chosen by hand.
MOST_MODELS = 1_000_000


@dataclass(frozen=True)
class Settings:
    classes: int = parameter(3, "The most classes in one pixel, beside shade.", 1, MOST_CLASSES)
    gain: float = parameter(0.2, "The share by which one more class must lower the residual.", 0.0, 1.0)
    tolerance: float = parameter(
        0.15, "The largest residual of a model that fits, as a share of the library's mean value.", 0.0, 100.0
    )
    min_shade: float = parameter(-0.1, "Below 0, a pixel may be brighter than its spectra.", -10.0, 0.0)
    max_shade: float = parameter(0.8, "The most shade that a model may have.", 0.0, 1.0)


def run(mixing: MixingMatrix, settings: Settings, notes: list[Note]) -> Coder:
    classes = class_indices(mixing.spectra.names)
    count = model_count(classes, settings.classes)
    if count > MOST_MODELS:
        raise DataError(
            f"These spectra give {count:,} models, and the limit is {MOST_MODELS:,}. Take fewer spectra, "
            "group them into classes, or lower the parameter classes."
        )
    search = ModelSearch(
        mixing.matrix,
        classes,
        settings.classes,
        (1 - settings.max_shade, 1 - settings.min_shade),
        settings.tolerance * float(np.abs(mixing.matrix).mean()),
        settings.gain,
    )

    def code(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
        amounts, chosen, misfit = search(pixels)
        lit = amounts.sum(axis=-1)
        fractions = amounts / np.maximum(lit, 1e-300)[..., None]
        brightness = np.where(lit > 0, lit, np.nan)
        return fractions.astype(np.float32), misfit, brightness.astype(np.float32), chosen

    return code


METHOD = Method(
    "mesma",
    "MESMA: several spectra of a class",
    FOR_CUBES,
    "For a library with classes. Each pixel takes the few spectra that fit it best, and shade.",
    Settings,
    run,
)
