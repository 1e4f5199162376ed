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
    """Return the inner product of each pixel with each column of `filters`."""
    # A matrix product works on 16 filters at once, which would be wasted on a few.
    if filters.shape[1] > 3:
        return project(values, filters)
    return products_and_squares(values, filters.T, 1)[0]


def mahalanobis(search: Search, background: Background) -> np.ndarray:
    """Return each pixel's squared Mahalanobis distance from the background, and NaN without data."""
    distances = search.scene.cube.cache.get(
        ("distances", background.key), lambda: Distances(background.mean, background.whitening)
    )
    return search.pixels.plane(
        ("mahalanobis", background.key),
        lambda tile: np.where(tile.valid, distances(tile.values), np.float32(np.nan)),
    )


def filter_terms(search: Search, background: Background) -> Terms:
    """Return two whitened inner products as terms: pixel with template, and template with itself."""
    whitened = search.whitened(background)
    filters = (background.whitening @ whitened.T).astype(np.float32)
    shift = (background.mean @ filters).astype(np.float32)
    own = _squares(whitened).astype(np.float32)
    return lambda values, window: (_products(values, filters) - shift, own)


def coherence_terms(search: Search) -> Terms:
    """Return the terms of `filter_terms`, and as a third each whitened pixel's squared length."""
    search.require_shape()
    products = filter_terms(search, search.background)
    lengths = mahalanobis(search, search.background)
    return lambda values, window: (*products(values, window), lengths[window.slices][:, :, None])


def angle_terms(search: Search) -> Terms:
    """Return the three terms that `cosine` needs, for spectra that are not whitened.

    They are in units of the template's largest value, which keeps the squares within float32.
    """
    unit = np.abs(search.spectra).max()
    spectra = search.spectra / unit
    own = _squares(spectra).astype(np.float32)

    def terms(values: np.ndarray, window: Window) -> tuple[np.ndarray, ...]:
        products, lengths = products_and_squares(values, spectra, 1 / unit)
        return products, own, lengths

    return terms


def cosine(product: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the cosine from two vectors' inner product and squared lengths. It is 0 if one is zero."""
    return (product / np.maximum(np.sqrt(first) * np.sqrt(second), np.float32(1e-30))).clip(-1, 1)


def typical_cosine(search: Search) -> float:
    """Estimate the whitened cosine between the template and another pixel of its material."""
    whitened = search.whitened(search.background)[0]
    energy = whitened @ whitened
    pixels = search.averaged[0]
    # Whitened noise adds about 1 for each direction to a pixel's energy, and less to that of a mean.
    noise = len(whitened) / pixels if pixels else 0
    signal = max(energy - noise, 0.05 * energy)
    return float(signal / np.sqrt(energy * (signal + len(whitened))))
