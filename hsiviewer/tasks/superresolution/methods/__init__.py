"""Spectral super-resolution. A method's `run(problem, settings, job)` returns a `problem.Predictor`."""

REGRESSIONS = "Regressions"
SPARSE = "Sparse (Charles and Rozell)"
GROUPS = (REGRESSIONS, SPARSE)
