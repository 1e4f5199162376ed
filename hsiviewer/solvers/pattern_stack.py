"""The stack of an image's shifted copies along a pattern, as an operator. The stack is never built."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# The bands in one piece of parallel work. It was chosen by hand.
_BANDS_AT_ONCE = 8

Mapper = Callable[[Callable[[slice], np.ndarray], list[slice]], list[np.ndarray]]


@dataclass(frozen=True, eq=False)
class Stack:
    """The operator A, which sums the features under a pattern over all its weighted positions.

    For each cell p, A u is the sum over layouts o and pixels q of u[o, q] X(q + offsets[o, p]), cyclic.
    """

    features: np.ndarray
    """X: (row, column, feature)."""
    offsets: np.ndarray
    """(layout, cell, 2)."""

    @property
    def _pixels(self) -> np.ndarray:
        return self.features.reshape(-1, self.features.shape[2])

    def forward(self, weights: np.ndarray) -> np.ndarray:
        """Apply A to weights of (layout, row, column), which gives (cell, feature)."""
        moved = np.zeros((self.offsets.shape[1], *weights.shape[1:]), weights.dtype)
        for plane, offsets in zip(weights, self.offsets, strict=True):
            for total, offset in zip(moved, offsets, strict=True):
                total += np.roll(plane, offset, (0, 1))
        return moved.reshape(len(moved), -1) @ self._pixels

    def adjoint(self, filters: np.ndarray) -> np.ndarray:
        """Apply A' to filters of (cell, feature), which gives (layout, row, column)."""
        size = self.features.shape[:2]
        responses = (filters.astype(self.features.dtype) @ self._pixels.T).reshape(-1, *size)
        weights = np.zeros((len(self.offsets), *size), responses.dtype)
        for plane, offsets in zip(weights, self.offsets, strict=True):
            for response, offset in zip(responses, offsets, strict=True):
                plane += np.roll(response, -offset, (0, 1))
        return weights

    def gram(self, smooth: Callable[[np.ndarray], np.ndarray], mapper: Mapper) -> np.ndarray:
        """Return A K A' for a symmetric cyclic filter K, which `smooth` applies to a batch of images.

        K commutes with shifts, so a block depends only on the step from one cell to the other.
        """
        cells = self.offsets.shape[1]
        depth = self.features.shape[2]
        earlier, later = np.triu_indices(cells)
        every = (self.offsets[:, later] - self.offsets[:, earlier]).reshape(-1, 2)
        steps, which = np.unique(every, axis=0, return_inverse=True)

        def correlate(chunk: slice) -> np.ndarray:
            images = smooth(np.ascontiguousarray(self.features[:, :, chunk].transpose(2, 0, 1)))
            shifted = (np.roll(images, -step, (1, 2)).reshape(len(images), -1) for step in steps)
            return np.array([(each @ self._pixels).T for each in shifted], np.float64)

        chunks = [slice(start, start + _BANDS_AT_ONCE) for start in range(0, depth, _BANDS_AT_ONCE)]
        by_step = np.concatenate(mapper(correlate, chunks), axis=2)
        blocks = sum(by_step[layout] for layout in which.reshape(len(self.offsets), -1))
        gram = np.empty((cells, cells, depth, depth))
        gram[later, earlier] = np.swapaxes(blocks, 1, 2)
        gram[earlier, later] = blocks
        return gram.transpose(0, 2, 1, 3).reshape(cells * depth, -1)
