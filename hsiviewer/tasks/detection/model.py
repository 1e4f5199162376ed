"""A search that can be repeated on other cubes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from hsiviewer.core import Pattern
from hsiviewer.io.stored.archive import flatten, holds, rebuild
from hsiviewer.io.stored.pattern_file import pattern_from_json, pattern_json
from hsiviewer.learning.known_spectra import SAMPLED_PIXELS, TrainingScene
from hsiviewer.statistics.background import Background
from hsiviewer.tasks.detection.example_model import ExampleModel
from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.model import Model

_LEARNED = {"examples": ExampleModel, "objects": ObjectModel}


@dataclass(frozen=True, eq=False, repr=False)
class DetectionModel(Model):
    """A detector with its target, and with what it took from the scene that it first searched."""

    task = "detect"

    pattern: Pattern | None
    """The target, on the cube's bands. An anomaly detector has none."""
    background: Background | None
    """The first scene's background is kept, so that scores mean the same in every other."""
    learned: ExampleModel | ObjectModel | None = None

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        arrays = flatten(self.background, "background") if self.background else {}
        for prefix, kind in _LEARNED.items():
            if isinstance(self.learned, kind):
                arrays |= flatten(self.learned, prefix)
        pattern = pattern_json(self.pattern) if self.pattern else None
        return {"pattern": pattern}, arrays

    @classmethod
    def from_stored(cls, base: Model, manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        pattern = manifest["pattern"] and pattern_from_json(manifest["pattern"], path)
        background = rebuild(Background, arrays, "background") if "background.mean" in arrays else None

        learned = [
            rebuild(kind, arrays, prefix) for prefix, kind in _LEARNED.items() if holds(arrays, prefix)
        ]
        return cls(*base.fields, pattern, background, *learned)

    @property
    def typical_spectra(self) -> np.ndarray:
        if isinstance(self.learned, ExampleModel):
            return self.learned.space.mnf.offset[None]
        if isinstance(self.learned, ObjectModel):
            return self.learned.space.offset[None]
        return self.background.mean[None] if self.background else super().typical_spectra

    def _made_up_scene(self) -> TrainingScene | None:
        """Draw pixels from a normal distribution with the background's mean and covariance."""
        if self.background is None:
            return None
        variances, axes = np.linalg.eigh(self.background.covariance)
        draws = np.random.default_rng(0).standard_normal((SAMPLED_PIXELS, len(variances)))
        return TrainingScene(self.background.mean + draws * np.sqrt(variances.clip(0)) @ axes.T)
