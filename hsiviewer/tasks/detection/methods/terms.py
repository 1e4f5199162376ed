"""The inner products and lengths from which the filters and angles are made."""

import numpy as np

from hsiviewer.core import Window
from hsiviewer.solvers.matrix_product import project
from hsiviewer.solvers.pixel_passes import Distances, products_and_squares
from hsiviewer.statistics.background import Background
from hsiviewer.tasks.detection.methods.cellwise import Terms
from hsiviewer.tasks.detection.search import Search


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("...k,...k->...", vectors, vectors)


def _products(values: np.ndarray, filters: np.ndarray) -> np.ndarray:
    """A matrix product works on 16 filters at once, which would be wasted on a few."""
    return project(values, filters) if filters.shape[1] > 3 else products_and_squares(values, filters.T, 1)[0]


def mahalanobis(search: Search, background: Background) -> np.ndarray:
    """Each pixel's squared distance from the background, and NaN without data."""
    distances = search.scene.cube.cache.get(
        ("distances", background.key), lambda: Distances(background.mean, background.whitening)
    )
    return search.pixels.plane(
        ("mahalanobis", background.key),
        lambda tile: np.where(tile.valid, distances(tile.values), np.float32(np.nan)),
    )


def filter_terms(search: Search, background: Background) -> Terms:
    """Whitened: pixel times template, and template times template."""
    whitened = search.whitened(background)
    filters = (background.whitening @ whitened.T).astype(np.float32)
    shift, own = (background.mean @ filters).astype(np.float32), _squares(whitened).astype(np.float32)
    return lambda values, window: (_products(values, filters) - shift, own)


def coherence_terms(search: Search) -> Terms:
    """The same, and pixel times pixel."""
    search.require_shape()
    products, lengths = filter_terms(search, search.background), mahalanobis(search, search.background)
    return lambda values, window: (*products(values, window), lengths[window.slices][:, :, None])


def angle_terms(search: Search) -> Terms:
    """The three products of the spectra as they are, in units that keep their squares within float32."""
    unit = np.abs(search.spectra).max()
    spectra = search.spectra / unit
    own = _squares(spectra).astype(np.float32)

    def terms(values: np.ndarray, window: Window) -> tuple[np.ndarray, ...]:
        products, lengths = products_and_squares(values, spectra, 1 / unit)
        return products, own, lengths

    return terms


def cosine(product: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """From the product of two vectors and their squared lengths. 0 if one of them is zero."""
    return (product / np.maximum(np.sqrt(first) * np.sqrt(second), np.float32(1e-30))).clip(-1, 1)


def typical_cosine(search: Search) -> float:
    """The whitened cosine between the template and another pixel of its material."""
    whitened = search.whitened(search.background)[0]
    energy, pixels = whitened @ whitened, search.averaged[0]
    signal = max(energy - (len(whitened) / pixels if pixels else 0), 0.05 * energy)
    return float(signal / np.sqrt(energy * (signal + len(whitened))))
