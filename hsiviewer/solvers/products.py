"""Matrix products whose rounding does not depend on how the image was tiled."""

import numpy as np

# A multiple of the register block of every common BLAS kernel.
_BLOCK = 192


def project(pixels: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """`pixels @ matrix` for pixels of (..., k), in blocks of one fixed size.

    BLAS picks its order of summation by the shape of the product. A greedy method can turn that
    last-digit difference into another class, so every pixel goes through a product of the same shape.
    """
    flat = np.ascontiguousarray(pixels, matrix.dtype).reshape(-1, pixels.shape[-1])
    count = len(flat)
    whole = count - count % _BLOCK
    result = np.empty((-(-count // _BLOCK), _BLOCK, matrix.shape[1]), matrix.dtype)
    np.matmul(flat[:whole].reshape(-1, _BLOCK, flat.shape[1]), matrix, out=result[: whole // _BLOCK])
    if whole < count:
        np.matmul(np.pad(flat[whole:], ((0, whole + _BLOCK - count), (0, 0))), matrix, out=result[-1])
    return result.reshape(-1, matrix.shape[1])[:count].reshape(*pixels.shape[:-1], matrix.shape[1])


def unit_length(vectors: np.ndarray) -> np.ndarray:
    """Scale along the last axis. Zero vectors stay zero."""
    lengths = np.sqrt(np.square(vectors, dtype=np.float64).sum(axis=-1, keepdims=True))
    return (vectors / np.where(lengths > 0, lengths, 1)).astype(vectors.dtype)
