"""What every classifier is, and the settings that they all have."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hsiviewer.data.scene import Scene
from hsiviewer.data.window import Size, Window
from hsiviewer.methods.declaration import parameter

MOST_TRAINING_PIXELS = 8000
"""Their Gram matrix, with its factor, takes 1 GB."""


def training_limit(default: int) -> int:
    help = "Most training pixels to use. From more, a class-balanced sample is taken."
    return parameter(default, help, 2, MOST_TRAINING_PIXELS)


def atom_count(default: int) -> int:
    return parameter(default, "Most training pixels (atoms) that rebuild one pixel.", 1, 100)


def residual_tolerance() -> float:
    return parameter(0.0, "Stop adding atoms once the residual is this share of the pixel's length.", 0, 0.99)


def feature_choice(default: str) -> str:
    help = (
        "Compare pixels by their spectra, by standardised bands, or by MNF components, which hold less noise."
    )
    return parameter(default, help, choices=("spectra", "standardised", "mnf"))


def component_count(default: int = 20) -> int:
    return parameter(default, "Number of MNF components, where those are the features.", 1, 200)


@dataclass(frozen=True)
class Settings:
    pass


class Classifier(ABC):
    """A fitted classifier: a frozen dataclass of arrays, numbers, text and other such dataclasses.

    That is what lets a model be saved without pickle.
    """

    def tile_side(self, size: Size) -> int:
        """Small enough that a tile takes a fraction of a second, for a cancelled one runs to its end."""
        return 48

    @abstractmethod
    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        """(row, column, class): how badly each class explains each pixel, from 0 up; NaN without data."""


class PixelwiseClassifier(Classifier):
    """One that looks at each pixel alone."""

    @abstractmethod
    def pixel_residuals(self, spectra: np.ndarray) -> np.ndarray:
        """(pixel, class), from spectra of (pixel, band)."""

    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        tile = scene.read(window)
        return scatter(self.pixel_residuals(tile.values[tile.valid]), tile.valid)


def scatter(found: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """Lay the residuals of the valid pixels, (pixel, class), out as an image."""
    residuals = np.full((*valid.shape, found.shape[1]), np.nan, found.dtype)
    residuals[valid] = found
    return residuals


def distances_to_ideal(scores: np.ndarray) -> np.ndarray:
    """Residuals from scores of (pixel, class) that would ideally be 1 for the right class and else 0."""
    scores = scores.astype(np.float64)
    return np.sqrt(np.maximum(np.square(scores).sum(axis=1, keepdims=True) - 2 * scores + 1, 0))
