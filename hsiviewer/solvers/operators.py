"""Sensing operators. All have orthonormal rows, so `adjoint(forward(x))` is a projection.

They map arrays of (..., *shape) to (..., count) and back, and keep the floating-point type.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from hsiviewer.solvers.randomness import normals


class Operator(Protocol):
    """A linear map from images of `shape` to `count` measurements."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def count(self) -> int: ...

    def forward(self, images: np.ndarray) -> np.ndarray: ...

    def adjoint(self, values: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Identity:
    """The operator that measures every value as it is."""

    shape: tuple[int, ...]

    @property
    def count(self) -> int:
        return int(np.prod(self.shape))

    def forward(self, images: np.ndarray) -> np.ndarray:
        return images.reshape(*images.shape[: -len(self.shape)], -1).copy()

    def adjoint(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(*values.shape[:-1], *self.shape).copy()


@dataclass(frozen=True, eq=False)
class Convolution:
    """Romberg's random convolution, y(e) = sum over q of f(q - e) x(q), cyclic, kept at some places e.

    The spectrum of f has random phases and a modulus of 1.
    """

    shape: tuple[int, ...]
    response: np.ndarray
    """The conjugate of f's spectrum, as `rfftn` lays it out."""
    places: np.ndarray
    """Indices into the flattened image."""

    @classmethod
    def random(cls, shape: tuple[int, ...], seed: int, places: np.ndarray) -> "Convolution":
        """Draw the filter from `seed`. It is white noise whose spectrum is scaled to a modulus of 1."""
        from scipy import fft

        spectrum = fft.rfftn(normals(seed, "kernel", int(np.prod(shape))).reshape(shape))
        spectrum /= np.abs(spectrum)
        return cls(shape, np.conjugate(spectrum, out=spectrum), places)

    @property
    def count(self) -> int:
        return len(self.places)

    def at(self, places: np.ndarray) -> "Convolution":
        """Return the same convolution, kept at other places."""
        return replace(self, places=places)

    @cached_property
    def _single_precision(self) -> tuple[np.ndarray, np.ndarray]:
        """The responses of `forward` and of `adjoint`, as complex64."""
        response = self.response.astype(np.complex64)
        return response, response.conj()

    def _filter(self, images: np.ndarray, back: bool) -> np.ndarray:
        from scipy import fft

        axes = tuple(range(-len(self.shape), 0))
        spectrum = fft.rfftn(images, axes=axes)
        if spectrum.dtype == np.complex64:
            forward, adjoint = self._single_precision
            spectrum *= adjoint if back else forward
        else:
            spectrum *= self.response.conj() if back else self.response
        return fft.irfftn(spectrum, self.shape, axes, overwrite_x=True)

    def forward(self, images: np.ndarray) -> np.ndarray:
        filtered = self._filter(images, back=False)
        return filtered.reshape(*images.shape[: -len(self.shape)], -1).take(self.places, axis=-1)

    def adjoint(self, values: np.ndarray) -> np.ndarray:
        spread = np.zeros((*values.shape[:-1], int(np.prod(self.shape))), values.dtype)
        spread[..., self.places] = values
        return self._filter(spread.reshape(*values.shape[:-1], *self.shape), back=True)


@dataclass(frozen=True, eq=False)
class Matrix:
    """Any matrix F, made orthonormal as L⁻¹F, where FF' = LL'. Rows that depend on others are left out."""

    shape: tuple[int, ...]
    matrix: np.ndarray
    factor: np.ndarray
    kept: np.ndarray
    """The rows of F that L is for."""

    @classmethod
    def of(cls, shape: tuple[int, ...], matrix: np.ndarray, gram: np.ndarray) -> "Matrix":
        """Factorise F by pivoted Cholesky. `gram` is FF' in float64; its lower triangle is enough."""
        from scipy.linalg.lapack import dpstrf

        factor, order, rank, _ = dpstrf(gram, tol=1e-10 * gram.diagonal().max(), lower=True)
        return cls(shape, matrix, np.asfortranarray(factor[:rank, :rank]), order[:rank] - 1)

    @property
    def count(self) -> int:
        return len(self.kept)

    def _solve(self, values: np.ndarray, transposed: bool) -> np.ndarray:
        """Apply L⁻¹, or its transpose, along the last axis."""
        from scipy.linalg import solve_triangular

        flat = values.reshape(-1, self.count).T
        solved = solve_triangular(self.factor, flat, trans=int(transposed), lower=True, check_finite=False)
        return solved.T.reshape(values.shape).astype(values.dtype)

    def orthonormal(self, measured: np.ndarray) -> np.ndarray:
        """Convert measurements by F into those that `forward` would have given."""
        return self._solve(measured[..., self.kept], False)

    def forward(self, images: np.ndarray) -> np.ndarray:
        flat = images.reshape(*images.shape[: -len(self.shape)], -1).astype(self.matrix.dtype, copy=False)
        return self.orthonormal((flat @ self.matrix.T).astype(images.dtype))

    def adjoint(self, values: np.ndarray) -> np.ndarray:
        weights = np.zeros((*values.shape[:-1], len(self.matrix)), self.matrix.dtype)
        weights[..., self.kept] = self._solve(values, True)
        return (weights @ self.matrix).reshape(*values.shape[:-1], *self.shape).astype(values.dtype)


@dataclass(frozen=True, eq=False)
class Rows:
    """Some of another operator's rows."""

    whole: Operator
    kept: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.whole.shape

    @property
    def count(self) -> int:
        return len(self.kept)

    def forward(self, images: np.ndarray) -> np.ndarray:
        return self.whole.forward(images)[..., self.kept]

    def adjoint(self, values: np.ndarray) -> np.ndarray:
        padded = np.zeros((*values.shape[:-1], self.whole.count), values.dtype)
        padded[..., self.kept] = values
        return self.whole.adjoint(padded)
