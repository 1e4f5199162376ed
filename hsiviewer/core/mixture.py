"""A cube that is kept as weights on a few spectra, and mixed as it is read."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.measurements import Measurements
from hsiviewer.core.source import Source


@dataclass(frozen=True, eq=False)
class MixtureSource(Source):
    """Values that are weighted sums of a few spectra."""

    weights: np.ndarray
    """The shape is (rows, columns, spectra), with NaN where there is no data."""
    spectra: np.ndarray
    """The shape is (spectra, bands)."""

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.weights.shape[:2], self.spectra.shape[1]

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        spectra = self.spectra if bands is None else self.spectra[:, bands]
        # The product is in double precision, so that the rounded result hardly depends on the window.
        return (self.weights[rows, columns] @ spectra).astype(np.float32)


def mixture_cube(weights: np.ndarray, spectra: np.ndarray, like: Cube | Measurements, how: str) -> Cube:
    """Make a cube of mixed spectra, with the bands and georeference of `like`, and `how` in its name.

    Bands in which a spectrum has no value are marked as bad, and the missing values count as zero.
    """
    return Cube(
        MixtureSource(weights, np.nan_to_num(spectra).astype(np.float64)),
        replace(like.bands, good=~np.isnan(spectra).any(axis=0)),
        f"{like.name} {how}",
        georeference=like.georeference,
        screened=False,
    )
