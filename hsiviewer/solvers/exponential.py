"""A vectorised exponential for kernel values, several times as fast as NumPy's."""

import numpy as np

from hsiviewer.solvers.jit import kernel

_LOG2_E = np.float32(np.log2(np.e))
# 2^f on [-1/2, 1/2], highest power first. The relative error is below 3e-7.
_POWER_OF_TWO = tuple(
    np.polynomial.Chebyshev.interpolate(np.exp2, 5, (-0.5, 0.5))
    .convert(kind=np.polynomial.Polynomial)
    .coef[::-1]
    .astype(np.float32)
)


@kernel
def exponentiate_flat(values: np.ndarray, lowest: np.float32) -> None:
    """Do the work of `exponentiate` on a flat array. Other kernels can call this."""
    a, b, c, d, e, f = _POWER_OF_TWO
    for i in range(len(values)):
        # exp(x) is 2^whole times 2^part, where whole is an integer and part lies within ±1/2.
        power = min(max(values[i], lowest), np.float32(0)) * _LOG2_E
        whole = np.floor(power + np.float32(0.5))
        part = power - whole
        # 2^whole is written straight into the exponent bits of a float32, whose bias is 127.
        scale = np.int32((np.int32(whole) + np.int32(127)) << np.int32(23)).view(np.float32)
        values[i] = scale * (((((a * part + b) * part + c) * part + d) * part + e) * part + f)


def exponentiate(exponents: np.ndarray, lowest: float) -> np.ndarray:
    """Exponentiate C-contiguous float32 in place, after clipping it from `lowest` (over -87) to 0.

    The lower bound keeps later products from becoming subnormal numbers, which are very slow.
    """
    exponentiate_flat(exponents.reshape(-1, copy=False), np.float32(lowest))
    return exponents
