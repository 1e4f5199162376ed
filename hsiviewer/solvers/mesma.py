"""Tries every mixture of up to three spectra of different classes and shade on each pixel.

A pixel meets the spectra once. After that a mixture costs one product with its inverse Gram matrix, which is
padded to 3 x 3, so that one loop over the pixels serves all sizes and is vectorised.
"""

from itertools import combinations
from math import prod

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.matrix_product import project

MOST_CLASSES = 3
# So many pixels are searched together. It was chosen by hand.
_BLOCK = 128
# The determinant of the Gram matrix of unit spectra, below which their fractions are only rounding.
_DEPENDENT = 1e-12
# Relative to the pixel: a misfit that single precision alone can leave.
_ROUNDING = 1e-6


def model_count(classes: np.ndarray, most: int) -> int:
    """Count the mixtures of up to `most` spectra of different classes. `classes` has each spectrum's."""
    sizes = np.bincount(classes).tolist()
    counts = [1] + [0] * most
    for members in sizes:
        for size in range(most, 0, -1):
            counts[size] += counts[size - 1] * members
    return sum(counts[1:])


def _models(gram: np.ndarray, classes: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra of each model of that size, and the inverse of their Gram matrix.

    Both are padded with zeros to `MOST_CLASSES`. Models of dependent spectra are left out.
    """
    groups = [np.flatnonzero(classes == index) for index in range(classes.max() + 1)]
    members = np.vstack(
        [np.reshape(np.meshgrid(*some, indexing="ij"), (size, -1)).T for some in combinations(groups, size)]
    )
    grams = gram[members[:, :, None], members[:, None, :]]
    independent = np.linalg.det(grams) > _DEPENDENT * gram.diagonal()[members].prod(axis=1)
    padding = (0, MOST_CLASSES - size)
    inverses = np.pad(np.linalg.inv(grams[independent]), ((0, 0), padding, padding))
    return np.ascontiguousarray(np.pad(members[independent], ((0, 0), padding))), np.ascontiguousarray(
        inverses
    )


@kernel
def _search(
    products: np.ndarray,
    members: np.ndarray,
    inverses: np.ndarray,
    least: float,
    most: float,
    explained: np.ndarray,
    best: np.ndarray,
) -> None:
    """Record in `best` the model that explains most of each pixel's energy, and that in `explained`.

    `products` is (spectrum, pixel). The amounts must not be negative, and must sum to between `least` and
    `most`.
    """
    for model in range(len(members)):
        first = products[members[model, 0]]
        second = products[members[model, 1]]
        third = products[members[model, 2]]
        inverse = inverses[model]
        aa = inverse[0, 0]
        ab = inverse[0, 1]
        ac = inverse[0, 2]
        bb = inverse[1, 1]
        bc = inverse[1, 2]
        cc = inverse[2, 2]
        for i in range(len(best)):
            a = aa * first[i] + ab * second[i] + ac * third[i]
            b = ab * first[i] + bb * second[i] + bc * third[i]
            c = ac * first[i] + bc * second[i] + cc * third[i]
            energy = a * first[i] + b * second[i] + c * third[i]
            total = a + b + c
            better = (min(a, b, c) >= 0) & (total >= least) & (total <= most) & (energy > explained[i])
            explained[i] = energy if better else explained[i]
            best[i] = model if better else best[i]


class ModelSearch:
    """Finds each pixel's best mixture of `spectra` of (spectrum, band), whose `classes` count from 0.

    A model is allowed if no amount is negative and their sum is within `brightness`. The best of each size
    replaces a smaller one if it lowers the misfit by the share `gain`, or if only it is within `tolerance`.
    """

    def __init__(
        self,
        spectra: np.ndarray,
        classes: np.ndarray,
        most: int,
        brightness: tuple[float, float],
        tolerance: float,
        gain: float,
    ) -> None:
        self._columns = np.ascontiguousarray(spectra.T, np.float64)
        self._classes = classes
        gram = self._columns.T @ self._columns
        sizes = range(1, min(most, classes.max() + 1) + 1)
        self._models = [_models(gram, classes, size) for size in sizes]
        self._brightness = brightness
        self._tolerance = tolerance
        self._gain = gain

    def __call__(self, pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the amounts and the chosen spectra, both (..., class), and the root-mean-square misfit.

        A class that is not used has the spectrum -1, as all have where no model is within the tolerance.
        """
        shape = pixels.shape[:-1]
        bands = pixels.shape[-1]
        flat = pixels.reshape(-1, bands).astype(np.float64)
        products = project(flat, self._columns)
        energy = (flat**2).sum(axis=1)
        amounts = np.zeros((prod(shape), self._classes.max() + 1))
        chosen = np.full(amounts.shape, -1, np.int32)
        misfit = np.sqrt(energy / bands)
        rounding = _ROUNDING * misfit
        fitted = np.zeros(len(flat), bool)
        for size, (members, inverses) in enumerate(self._models, 1):
            explained, best = self._best(products, members, inverses)
            error = np.sqrt((energy - explained).clip(0) / bands)
            fits = (best >= 0) & (error <= self._tolerance)
            clearly_better = error < (1 - self._gain) * misfit - rounding
            taken = np.flatnonzero(fits & (~fitted | clearly_better))
            misfit = np.where(fitted, misfit, np.minimum(misfit, error))
            misfit[taken] = error[taken]
            fitted[taken] = True
            amounts[taken] = 0
            chosen[taken] = -1
            used = members[best[taken], :size]
            weights = inverses[best[taken], :size, :size] * products[taken[:, None], used][:, None]
            places = taken[:, None], self._classes[used]
            amounts[places] = weights.sum(axis=2).clip(0)
            chosen[places] = used
        return amounts.reshape(*shape, -1), chosen.reshape(*shape, -1), misfit.reshape(shape)

    def _best(
        self, products: np.ndarray, members: np.ndarray, inverses: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the energy that each pixel's best model explains, and its index or else -1."""
        # Whole blocks stay in the cache, and give every pixel the same rounding wherever it lies.
        padded = np.pad(products, ((0, -len(products) % _BLOCK), (0, 0)))
        explained = np.zeros(len(padded))
        best = np.full(len(padded), -1)
        for start in range(0, len(padded), _BLOCK):
            part = slice(start, start + _BLOCK)
            block = np.ascontiguousarray(padded[part].T)
            _search(block, members, inverses, *self._brightness, explained[part], best[part])
        return explained[: len(products)], best[: len(products)]
