"""Measures of roughness for stacks of images. Each is |K x|₁ for some K, and keeps its dual variable."""

from typing import Protocol

import numpy as np

from hsiviewer.solvers import total_variation as variation

WAVELETS = ("haar", "db2", "db4")
# The most levels of a wavelet transform. It was chosen by hand.
_LEVELS = 5


class Prior(Protocol):
    """What the solvers need of a measure |K x|₁. `norm_squared` bounds the squared norm of K."""

    norm_squared: float

    def ascend(self, images: np.ndarray, step: float, relaxation: float) -> None:
        """Move the dual variable towards its value plus `step` K x, cut to length 1."""

    def descend(self, images: np.ndarray, step: float, out: np.ndarray) -> None:
        """Set `out` to the images less `step` times K' of the dual variable."""

    def value(self, images: np.ndarray) -> float: ...


class TotalVariation:
    """The prior whose K is the gradient. `like` gives the images' shape and type."""

    norm_squared = variation.GRADIENT_NORM_SQUARED

    def __init__(self, like: np.ndarray) -> None:
        self._down, self._across = np.zeros((2, *like.shape), like.dtype)

    def ascend(self, images: np.ndarray, step: float, relaxation: float) -> None:
        variation.ascend(images, self._down, self._across, step, 1.0, relaxation)

    def descend(self, images: np.ndarray, step: float, out: np.ndarray) -> None:
        variation.descend(images, self._down, self._across, step, out)

    def value(self, images: np.ndarray) -> float:
        return variation.total_variation(images)


class Wavelets:
    """An orthonormal transform of the image, padded with zeros to fit the levels, so `adjoint` undoes it."""

    def __init__(self, size: tuple[int, ...], name: str) -> None:
        self._size = size
        self._name = name
        self._levels = int(np.clip(np.log2(min(size)) - 2, 1, _LEVELS))
        self._padded = [-(-side // 2**self._levels) * 2**self._levels for side in size]

    def forward(self, images: np.ndarray) -> np.ndarray:
        """Transform (plane, row, column). The coarse part of each level lies in its upper left quarter."""
        import pywt

        rows, columns = self._padded
        found = np.zeros((len(images), rows, columns), images.dtype)
        found[:, : self._size[0], : self._size[1]] = images
        for _ in range(self._levels):
            coarse, details = pywt.dwt2(found[:, :rows, :columns], self._name, "periodization")
            found[:, :rows, :columns] = np.block([[coarse, details[0]], [details[1], details[2]]])
            rows //= 2
            columns //= 2
        return found

    def adjoint(self, coefficients: np.ndarray) -> np.ndarray:
        import pywt

        found = coefficients.copy()
        for level in range(self._levels, 0, -1):
            rows = self._padded[0] >> level
            columns = self._padded[1] >> level
            whole = found[:, : 2 * rows, : 2 * columns]
            details = whole[:, :rows, columns:], whole[:, rows:, :columns], whole[:, rows:, columns:]
            whole[:] = pywt.idwt2((whole[:, :rows, :columns], details), self._name, "periodization")
        return np.ascontiguousarray(found[:, : self._size[0], : self._size[1]])


class WaveletNorm:
    """The prior whose K is a wavelet transform. `like` gives the images' shape and type."""

    norm_squared = 1.0

    def __init__(self, like: np.ndarray, name: str) -> None:
        self._transform = Wavelets(like.shape[1:], name)
        self._dual = self._transform.forward(np.zeros_like(like))

    def ascend(self, images: np.ndarray, step: float, relaxation: float) -> None:
        ascended = (self._dual + step * self._transform.forward(images)).clip(-1, 1)
        self._dual += relaxation * (ascended - self._dual)

    def descend(self, images: np.ndarray, step: float, out: np.ndarray) -> None:
        np.subtract(images, step * self._transform.adjoint(self._dual), out=out)

    def value(self, images: np.ndarray) -> float:
        return float(np.abs(self._transform.forward(images)).sum(dtype=np.float64))
