"""Ranks a library by its likeness to one spectrum."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Cube, Scene, Spectra
from hsiviewer.core.notes import Note, without_codes
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.libraries import LIBRARY_SCALED, place_library
from hsiviewer.preprocessing.spectral_filters import filter_spectrum


@dataclass(frozen=True)
class Match:
    """How close one spectrum of a library is to a pixel.

    Attributes
    ----------
    index : int
        The spectrum's position in the library, counted from 0.
    name : str
        The spectrum's name.
    angle : float
        The spectral angle to the pixel, in degrees.
    bands : int
        The number of bands that were compared.
    """

    index: int
    name: str
    angle: float
    bands: int


class Matches(list[Match]):
    """A list of matches, best first, as `identify` returns it.

    Attributes
    ----------
    notes : tuple of str
        How the library was put on the cube, and any reason why it does not suit it.
    """

    def __init__(self, matches: Iterable[Match] = (), notes: Iterable[Note] = ()) -> None:
        super().__init__(matches)
        self.notes = tuple(notes)


def library_on(cube: Cube, library: Spectra, job: Job) -> Spectra:
    """Put a library on a cube. It is kept with the cube, for the next pixel."""
    return cube.cache.get(("library", library), lambda: place_library(library, cube, job))


def identify_pixel(
    scene: Scene, library: Spectra, row: int, column: int, treatment: str, smoothing: int, job: Job
) -> Matches:
    """Rank a library. A spectrum with under half as many usable bands as the fullest one is left out."""
    bands = scene.cube.bands
    pixel = scene.cube.spectrum(row, column)
    if not np.nan_to_num(pixel).any():
        raise DataError(f"The pixel at row {row}, column {column} has no data, or is zero in every band.")
    placed = library_on(scene.cube, library, job)
    usable = np.isin(np.arange(len(bands)), scene.bands)
    values = placed.values
    found = []
    shared = usable & ~np.isnan(pixel) & ~np.isnan(values)
    counts = shared.sum(axis=1)
    # The pixel is treated once for each set of bands that it shares with some spectrum.
    pixel_features: dict[bytes, np.ndarray] = {}

    def features(spectrum: np.ndarray, kept: np.ndarray) -> np.ndarray:
        treated = filter_spectrum(np.where(kept, spectrum, np.nan), bands, treatment, smoothing)
        if treatment == "continuum":
            # Without its continuum a spectrum is near 1, and what tells is how far it dips.
            treated = treated - 1
        return np.nan_to_num(treated).astype(float)

    fewest_bands = max(counts.max() / 2, 2)
    for index in np.flatnonzero(counts >= fewest_bands).tolist():
        key = shared[index].tobytes()
        if key not in pixel_features:
            pixel_features[key] = features(pixel, shared[index])
        own = pixel_features[key]
        theirs = features(values[index], shared[index])
        cosine = own @ theirs / (np.linalg.norm(own) * np.linalg.norm(theirs) or 1)
        angle = float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
        found.append(Match(index, library.names[index], angle, int(counts[index])))
    if not found:
        raise DataError(f"No spectrum of {library.name} shares two bands with that pixel.")
    # An angle does not depend on the scale.
    return Matches(sorted(found, key=lambda match: match.angle), without_codes(placed.notes, LIBRARY_SCALED))
