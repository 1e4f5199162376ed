"""Endmembers with the method that unmixes by them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from hsiviewer.core import Bands, Spectra
from hsiviewer.learning.known_spectra import SAMPLED_PIXELS, TrainingScene
from hsiviewer.tasks.model import Model

# As a share of the signal: about what the linear mixing model leaves unexplained in a real scene.
_MISFIT = 0.03


@dataclass(frozen=True, eq=False, repr=False)
class UnmixingModel(Model):
    task = "unmix"
    kept_whole = ("endmembers",)

    endmembers: Spectra
    """The endmembers, on the cube's bands."""

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return {"names": self.endmembers.names}, {"endmembers": self.endmembers.values}

    @classmethod
    def from_stored(cls, base: Model, manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        bands = Bands(np.ones(base.band_count, bool), base.wavelengths_nm)
        endmembers = Spectra(arrays["endmembers"], tuple(manifest["names"]), bands, str(path), (path,))
        return cls(*base.fields, endmembers)

    @property
    def typical_spectra(self) -> np.ndarray:
        return self.endmembers.values[:, self.bands]

    def _made_up_scene(self) -> TrainingScene:
        """Draw mixtures of the endmembers, with shade and a smooth misfit."""
        from scipy.ndimage import gaussian_filter1d

        rng = np.random.default_rng(0)
        spectra = self.typical_spectra
        mixed = rng.dirichlet(np.full(len(spectra), 0.3), SAMPLED_PIXELS) @ spectra
        noise = rng.standard_normal(mixed.shape)
        misfit = _MISFIT * np.abs(spectra).mean() * (noise + gaussian_filter1d(5 * noise[::-1], 5))
        return TrainingScene(mixed * rng.uniform(0.6, 1.4, (len(mixed), 1)) + misfit, measured=False)
