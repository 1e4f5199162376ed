"""Cubes and maps that are computed from a cube, and the treatments of spectra."""
