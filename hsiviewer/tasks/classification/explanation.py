"""Why a pixel got its class."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, Window
from hsiviewer.errors import DataError
from hsiviewer.tasks.classification.model import ClassificationModel, decide


@dataclass(frozen=True)
class UsedPixel:
    """A training pixel behind a decision, with the class that it is `of` and its weight."""

    row: int
    column: int
    of: LabelClass
    weight: float
    source: str = ""
    """The other cube or the library that it is from, or "". In a library, `row` is its position."""


@dataclass(frozen=True, eq=False)
class Explanation:
    """Why a pixel was given its class, as `explain` returns it.

    Attributes
    ----------
    best : LabelClass or None
        The class with the smallest residual, before any rejection or filtering. It is None if no class is
        close enough.
    confidence : float
        From 0, a tie between two classes, to 1.
    spectrum : ndarray of shape (bands,)
        The pixel's spectrum.
    reconstruction : ndarray of shape (bands,)
        The spectrum with which the method explains the pixel. It is NaN in the bands that were not used.
    residuals : dict of LabelClass to float
        How badly each class explains the pixel, on a scale that depends on the method.
    used : tuple of UsedPixel
        The training pixels behind the decision, by falling size of weight. Each has a `row`, a `column`, the
        class that it is `of`, and a `weight`. Its `source` names another cube or a library that it is from.
    """

    row: int
    column: int
    best: LabelClass | None
    confidence: float
    spectrum: np.ndarray
    reconstruction: np.ndarray
    residuals: dict[LabelClass, float]
    used: tuple[UsedPixel, ...]
    meaning: str
    """What the weights are; or, without training pixels, what the pixel was compared with."""

    def describe(self) -> dict[str, Any]:
        def listed(values: Any) -> list[float | None]:
            return [float(value) if np.isfinite(value) else None for value in values]

        return {
            "row": self.row,
            "column": self.column,
            "class": self.best.number if self.best else 0,
            "confidence": self.confidence,
            "residuals": dict(
                zip((entry.number for entry in self.residuals), listed(self.residuals.values()), strict=True)
            ),
            "training_pixels": [
                {"row": p.row, "column": p.column, "class": p.of.number, "weight": p.weight}
                | ({"source": p.source} if p.source else {})
                for p in self.used
            ],
            "weights_mean": self.meaning,
            "spectrum": listed(self.spectrum),
            "reconstruction": listed(self.reconstruction),
        }


def _blend(spectra: np.ndarray, weights: np.ndarray, like: np.ndarray) -> np.ndarray:
    """Return the weighted mean of the spectra with positive weights, at the brightness of `like`."""
    mean = weights.clip(0) @ spectra.astype(np.float64)
    return mean * (like @ mean) / (mean @ mean) if mean.any() else np.full(len(like), np.nan)


def explain_pixel(model: ClassificationModel, cube: Cube, row: int, column: int) -> Explanation:
    """Explain the class of one pixel of a cube that is already adapted to the model."""
    spectrum = cube.spectrum(row, column)
    scene = model.scene_of(cube)
    pixel = Window.at(row, column)
    residuals = model.classifier.residuals(scene, pixel)[0]
    if np.isnan(residuals).any():
        raise DataError(f"The pixel at row {row}, column {column} has no data, so it was not classified.")
    number, confidence = decide(residuals, model.numbers)
    winner = int(residuals.argmin())
    examples = model.examples
    evidence = model.classifier.evidence(scene, pixel, winner)
    reconstruction = np.full(len(spectrum), np.nan)
    if number[0] and evidence.reconstruction is not None:
        reconstruction[scene.bands] = evidence.reconstruction
    elif number[0]:
        members = examples.spectra[evidence.members]
        reconstruction[scene.bands] = _blend(members, evidence.weights, spectrum[scene.bands])
    used = [
        UsedPixel(
            int(examples.rows[i]),
            int(examples.columns[i]),
            model.classes[examples.targets[i]],
            float(weight),
            examples.source(i),
        )
        for i, weight in zip(evidence.members, evidence.weights, strict=True)
    ]
    return Explanation(
        row,
        column,
        model.classes[winner] if number[0] else None,
        float(confidence[0]),
        spectrum,
        reconstruction,
        dict(zip(model.classes, residuals[0].tolist(), strict=True)),
        tuple(sorted(used, key=lambda entry: -abs(entry.weight))),
        evidence.meaning,
    )
