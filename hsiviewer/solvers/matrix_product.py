"""A matrix product whose rounding does not depend on how the image was tiled.

BLAS sums a row's terms in an order that depends on where the row lies in the batch, and a greedy method
can turn that last digit into another class. This product always sums from first term to last. Its inner
loop is written with LLVM's vector types, because numba does not keep a block of sums in registers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from hsiviewer.solvers.jit import kernel

# Six rows of 64 bytes fill twelve of AVX2's sixteen registers with sums.
ROWS = 6
_PANEL_BYTES = 64
# This many rows stay in the second-level cache while every panel passes over them.
_CHUNK = 40 * ROWS


@intrinsic
def multiply_block(
    typing: Any, left: Any, row: Any, panel: Any, terms: Any, out: Any, out_row: Any, column: Any
) -> Any:
    """Set `out[out_row : out_row + 6, column : column + width]` to `left[row : row + 6] @ panel`.

    Only the first `terms` rows of the panel are used. Bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        left_array, panel_array, out_array = (
            context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 2, 4)
        )
        first_row = arguments[1]
        first_out_row = arguments[5]
        first_column = arguments[6]
        depth = builder.extract_value(left_array.shape, 1)
        out_width = builder.extract_value(out_array.shape, 1)
        lanes = _PANEL_BYTES * 8 // left.dtype.bitwidth
        vector = ir.VectorType(context.get_data_type(left.dtype), lanes)
        broadcast = ir.Constant(ir.VectorType(ir.IntType(32), lanes), None)

        def address(array: Any, line: Any, width: Any, offset: Any) -> Any:
            return builder.gep(array.data, [builder.add(builder.mul(line, width), offset)])

        sums = [cgutils.alloca_once_value(builder, ir.Constant(vector, None)) for _ in range(ROWS)]
        # Each term adds one row of the panel, times one value of `left`, to each of the six sums.
        with cgutils.for_range(builder, arguments[3]) as loop:
            start = address(panel_array, loop.index, depth.type(lanes), depth.type(0))
            line = builder.load(builder.bitcast(start, vector.as_pointer()), align=1)
            for i, total in enumerate(sums):
                factor = builder.load(
                    address(left_array, builder.add(first_row, depth.type(i)), depth, loop.index)
                )
                single = builder.insert_element(ir.Constant(vector, None), factor, ir.IntType(32)(0))
                product = builder.fmul(
                    builder.shuffle_vector(single, single, broadcast), line, flags=["contract"]
                )
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
        for i, total in enumerate(sums):
            target = address(out_array, builder.add(first_out_row, depth.type(i)), out_width, first_column)
            builder.store(builder.load(total), builder.bitcast(target, vector.as_pointer()), align=1)

    return types.void(left, types.intp, panel, types.intp, out, types.intp, types.intp), generate


def pack(matrix: np.ndarray) -> np.ndarray:
    """Lay a right-hand matrix out for `multiply`: (panel, row, column in the panel), padded with zeros."""
    width = _PANEL_BYTES // matrix.itemsize
    panels = np.zeros((len(matrix), -(-matrix.shape[1] // width) * width), matrix.dtype)
    panels[:, : matrix.shape[1]] = matrix
    return np.ascontiguousarray(panels.reshape(len(matrix), -1, width).transpose(1, 0, 2))


@kernel
def multiply(left: np.ndarray, panels: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to `left @ matrix`, where `panels` is `pack(matrix)`. All are C-contiguous, of one type."""
    count, depth = left.shape
    width = panels.shape[2]
    # `multiply_block` takes only full blocks. So the last rows are padded in `tail`, and a block that would
    # overrun `out` goes through `edge`.
    whole = count - count % ROWS
    tail = np.zeros((ROWS, left.shape[1]), left.dtype)
    for i in range(count - whole):
        for k in range(left.shape[1]):
            tail[i, k] = left[whole + i, k]
    edge = np.empty((ROWS, width), left.dtype)
    for start in range(0, count, _CHUNK):
        for index in range(len(panels)):
            panel = panels[index]
            column = index * width
            columns = min(width, out.shape[1] - column)
            for row in range(start, min(start + _CHUNK, count), ROWS):
                if row < whole and columns == width:
                    multiply_block(left, row, panel, depth, out, row, column)
                    continue
                if row < whole:
                    multiply_block(left, row, panel, depth, edge, 0, 0)
                else:
                    multiply_block(tail, 0, panel, depth, edge, 0, 0)
                for i in range(min(ROWS, count - row)):
                    for j in range(columns):
                        out[row + i, column + j] = edge[i, j]


def read_only(pixels: np.ndarray, dtype: Any) -> np.ndarray:
    """Return pixels of (..., band) as a read-only, C-contiguous table, copied only if they must be.

    Numba would compile a kernel twice if it were given both writable and read-only arrays.
    """
    flat = np.require(pixels, dtype, ["C", "A"]).reshape(-1, pixels.shape[-1])
    flat.flags.writeable = False
    return flat


def project(pixels: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return `pixels @ matrix` for pixels of (..., k), in the matrix's floating-point type."""
    if pixels.shape[-1] != len(matrix):
        raise ValueError(f"Cannot multiply {pixels.shape} by {matrix.shape}.")
    flat = read_only(pixels, matrix.dtype)
    result = np.empty((len(flat), matrix.shape[1]), matrix.dtype)
    multiply(flat, pack(matrix), result)
    return result.reshape(*pixels.shape[:-1], matrix.shape[1])


@kernel
def _row_lengths(rows: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(rows)):
        total = 0.0
        for k in range(rows.shape[1]):
            total += np.float64(rows[i, k]) * np.float64(rows[i, k])
        out[i] = np.sqrt(total)


def lengths(vectors: np.ndarray) -> np.ndarray:
    """Return the Euclidean lengths along the last axis, as float32 of (..., 1)."""
    found = np.empty((*vectors.shape[:-1], 1), np.float32)
    _row_lengths(read_only(vectors, np.float32), found.reshape(-1))
    return found


def unit_length(vectors: np.ndarray) -> np.ndarray:
    """Scale to length 1 along the last axis. Zero vectors stay zero."""
    norms = np.sqrt(np.square(vectors, dtype=np.float64).sum(axis=-1, keepdims=True))
    return vectors * (1 / np.where(norms > 0, norms, 1)).astype(vectors.dtype)
