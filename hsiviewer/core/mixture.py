"""A cube that is kept as weights on a few spectra, and mixed as it is read."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.measurements import Measurements
from hsiviewer.core.source import Source


@dataclass(frozen=True, eq=False)
class MixtureSource(Source):
    weights: np.ndarray
    """(row, column, spectrum), NaN without data."""
    spectra: np.ndarray
    """(spectrum, band)."""

    @property
    def shape(self) -> tuple[int, ...]:
        return *self.weights.shape[:2], self.spectra.shape[1]

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(np.float32)

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        # In double precision, so that the rounded result hardly depends on the window.
        return (
            self.weights[rows, columns] @ (self.spectra if bands is None else self.spectra[:, bands])
        ).astype(np.float32)


def mixture_cube(weights: np.ndarray, spectra: np.ndarray, like: Cube | Measurements, how: str) -> Cube:
    """Bands in which the spectra have no value are marked as bad, and read as zero."""
    return Cube(
        MixtureSource(weights, np.nan_to_num(spectra).astype(np.float64)),
        replace(like.bands, good=~np.isnan(spectra).any(axis=0)),
        f"{like.name} {how}",
        georeference=like.georeference,
        screened=False,
    )
