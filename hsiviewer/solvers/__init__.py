"""Numba kernels and optimisers on plain arrays."""
