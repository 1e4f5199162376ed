"""Single passes over many pixels. Each does all its work on a pixel while that is in the cache."""

import numpy as np

from hsiviewer.solvers.jit import kernel
from hsiviewer.solvers.matrix_product import ROWS, multiply_block, pack, read_only

# These are how many pixels `Distances` and `scatter` take at a time. They were chosen by hand.
_CHUNK = 16 * ROWS
_SCATTER_ROWS = 1024


@kernel
def _products(
    pixels: np.ndarray, filters: np.ndarray, scale: np.float32, products: np.ndarray, squares: np.ndarray
) -> None:
    for i in range(len(pixels)):
        pixel = pixels[i]
        # The first filter shares its pass over the bands with the squared length.
        first = filters[0]
        total = np.float32(0)
        energy = np.float32(0)
        for k in range(len(pixel)):
            value = pixel[k] * scale
            total += value * first[k]
            energy += value * value
        products[i, 0] = total
        squares[i, 0] = energy
        for j in range(1, len(filters)):
            other = filters[j]
            total = np.float32(0)
            for k in range(len(pixel)):
                total += pixel[k] * other[k]
            products[i, j] = total * scale


def products_and_squares(
    pixels: np.ndarray, filters: np.ndarray, scale: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the inner products with each filter, and the squared lengths, of the pixels times `scale`.

    They are float32, of (..., filter) and (..., 1).
    """
    flat = read_only(pixels, np.float32)
    products = np.empty((len(flat), len(filters)), np.float32)
    squares = np.empty((len(flat), 1), np.float32)
    _products(flat, np.ascontiguousarray(filters, np.float32), np.float32(scale), products, squares)
    return products.reshape(*pixels.shape[:-1], -1), squares.reshape(*pixels.shape[:-1], 1)


@kernel
def _distances(
    pixels: np.ndarray, mean: np.ndarray, panels: np.ndarray, depths: np.ndarray, out: np.ndarray
) -> None:
    width = panels.shape[2]
    centred = np.zeros((_CHUNK, len(mean)), np.float32)
    whitened = np.empty((_CHUNK, len(panels) * width), np.float32)
    for start in range(0, len(pixels), _CHUNK):
        count = min(_CHUNK, len(pixels) - start)
        for i in range(count):
            pixel = pixels[start + i]
            target = centred[i]
            for k in range(len(mean)):
                target[k] = pixel[k] - mean[k]
        for index in range(len(panels)):
            panel = panels[index]
            for row in range(0, count, ROWS):
                multiply_block(centred, row, panel, depths[index], whitened, row, index * width)
        for i in range(count):
            line = whitened[i]
            total = np.float32(0)
            for k in range(len(line)):
                total += line[k] * line[k]
            out[start + i] = total


class Distances:
    """Computes the squared Mahalanobis distances |(pixel - mean) @ whitening|².

    Lengths do not change under a rotation, and the one that makes the matrix triangular halves the work.
    """

    def __init__(self, mean: np.ndarray, whitening: np.ndarray) -> None:
        triangular = np.asarray(np.linalg.qr(whitening[::-1].T, "r")).T[::-1, ::-1]
        self._mean = mean.astype(np.float32)
        self._panels = pack(triangular.astype(np.float32))
        # A panel's rows past its last nonzero one need not be multiplied.
        nonzero_rows = np.abs(self._panels).sum(axis=2).astype(bool)
        self._depths = len(mean) - nonzero_rows[:, ::-1].argmax(axis=1)

    def __call__(self, pixels: np.ndarray) -> np.ndarray:
        flat = read_only(pixels, np.float32)
        out = np.empty(len(flat), np.float32)
        _distances(flat, self._mean, self._panels, self._depths, out)
        return out.reshape(pixels.shape[:-1])


@kernel
def _shift(samples: np.ndarray, origin: np.ndarray, out: np.ndarray, sums: np.ndarray) -> None:
    """Write the samples less `origin` to `out`, and add those differences to `sums`."""
    for i in range(len(samples)):
        sample = samples[i]
        target = out[i]
        for k in range(len(origin)):
            value = sample[k] - origin[k]
            target[k] = value
            sums[k] += value


def scatter(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean of float32 samples, and the sum of their outer products about it, in float64."""
    flat = read_only(samples, np.float32)
    bands = samples.shape[-1]
    # Measured from one of the samples, a large mean does not cancel the digits of a small variance.
    origin = flat[0].astype(np.float64) if len(flat) else np.zeros(bands)
    shifted = np.empty((_SCATTER_ROWS, bands))
    sums = np.zeros(bands)
    products = np.zeros((bands, bands))
    for start in range(0, len(flat), _SCATTER_ROWS):
        part = flat[start : start + _SCATTER_ROWS]
        _shift(part, origin, shifted, sums)
        products += shifted[: len(part)].T @ shifted[: len(part)]
    mean = sums / max(len(flat), 1)
    return origin + mean, products - np.outer(sums, mean)


@kernel
def best_split(ascending: np.ndarray) -> int:
    """Split sorted values into two groups with the least squared error, and return the lower one's size."""
    count = len(ascending)
    mean = 0.0
    for value in ascending:
        mean += value
    mean = mean / count
    below = 0.0
    best = -1.0
    split = 1
    for size in range(1, count):
        below += ascending[size - 1] - mean
        # This is proportional to the variance between the groups, which rises as their error falls.
        gain = below * below / (size * float(count - size))
        if gain > best:
            best = gain
            split = size
    return split


@kernel
def two_smallest(bits: np.ndarray, positions: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
    """Find the position of each row's smallest value, that value, and the second smallest.

    The values are float64 from 0 up, all viewed as int64. Without the sign, their bits have their order. So
    infinity and then NaN come last, which a kernel could not tell from the floats.
    """
    every_bit = np.int64(2**63 - 1)
    for i in range(len(bits)):
        low = every_bit
        higher = every_bit
        position = 0
        for k in range(bits.shape[1]):
            value = bits[i, k] & every_bit
            higher = min(higher, max(low, value))
            position = k if value < low else position
            low = min(low, value)
        positions[i] = position
        first[i] = low
        second[i] = higher


@kernel
def to_int16(values: np.ndarray, factor: np.float32, out: np.ndarray) -> None:
    """Round `values * factor` into `out`, both flat. Clipping leaves the lowest int16 free."""
    limit = np.float32(2**15 - 1)
    for i in range(len(values)):
        out[i] = np.int16(np.int32(np.floor(min(max(values[i] * factor, -limit), limit) + np.float32(0.5))))
