import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls
from sklearn.linear_model import Lasso

from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.solvers.simplex import project_simplex

seeds = st.integers(0, 10_000)


def problem(seed, atoms, bands, count=6):
    """Nearly parallel atoms, as spectra are."""
    rng = np.random.default_rng(seed)
    spectra = rng.random(bands) + 0.1 * rng.random((atoms, bands))
    pixels = rng.dirichlet(np.ones(atoms) / 2, count) @ spectra * rng.uniform(0.9, 1.1, (count, 1))
    return spectra, (pixels + rng.normal(0, 0.02, pixels.shape)).astype(np.float32)


@pytest.mark.parametrize("seed", range(4))
def test_fcls_matches_a_quadratic_programme(seed):
    spectra, pixels = problem(seed, 3 + 3 * seed, 40)
    a = cp.Variable((len(pixels), len(spectra)), nonneg=True)
    objective = cp.Minimize(cp.sum_squares(a @ spectra - pixels))
    cp.Problem(objective, [cp.sum(a, axis=1) == 1]).solve(
        solver="CLARABEL", tol_gap_abs=1e-13, tol_gap_rel=1e-13
    )
    found, misfit = Unmixer(spectra, simplex=True)(pixels)
    np.testing.assert_allclose(found, a.value, atol=1e-4)
    np.testing.assert_allclose(misfit, np.sqrt(np.mean((a.value @ spectra - pixels) ** 2, axis=1)), rtol=1e-4)


@given(seeds, st.integers(1, 30), st.integers(1, 20))
def test_nnls_fits_as_well_as_scipy_even_with_dependent_atoms(seed, atoms, bands):
    spectra, pixels = problem(seed, atoms, bands)
    spectra[-1] = spectra[0]
    found = Unmixer(spectra, simplex=False)(pixels)[0]
    best = [nnls(spectra.T, pixel.astype(float), maxiter=10_000)[1] for pixel in pixels]
    assert found.min() >= 0
    np.testing.assert_allclose(np.linalg.norm(found @ spectra - pixels, axis=1), best, atol=1e-5)


@given(seeds, st.integers(1, 8))
def test_fcls_meets_the_optimality_conditions(seed, atoms):
    spectra, pixels = problem(seed, atoms, 10)
    spectra[0] = 0
    found = Unmixer(spectra, simplex=True)(pixels)[0].astype(float)
    slopes = (found @ spectra - pixels) @ spectra.T
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-6)
    assert (found * (slopes - slopes.min(axis=1, keepdims=True))).max() < 1e-5


def test_the_penalty_is_scikit_learns_lasso():
    rng = np.random.default_rng(0)
    atoms, pixels = rng.random((40, 12)), rng.random((5, 12)).astype(np.float32)
    for pixel, found in zip(pixels, Unmixer(atoms, False, 0.05)(pixels)[0], strict=True):
        lasso = Lasso(
            0.05 * float(np.linalg.norm(pixel)) / 12,
            fit_intercept=False,
            positive=True,
            tol=1e-12,
            max_iter=10**6,
        )
        np.testing.assert_allclose(found, lasso.fit(atoms.T, pixel.astype(float)).coef_, atol=1e-5)


@given(seeds, st.integers(1, 7), st.sampled_from([0.01, 1, 100]))
def test_simplex_projection_equals_the_sorting_formula(seed, planes, size):
    rng = np.random.default_rng(seed)
    images, inside = rng.normal(0, size, (planes, 3, 19)), rng.random((3, 19)) < 0.8
    sums = np.cumsum(-np.sort(-images, axis=0), axis=0) - 1
    level = (sums / np.arange(1, planes + 1)[:, None, None]).max(axis=0)
    project_simplex(images, inside, found := np.empty_like(images))
    np.testing.assert_allclose(found, np.maximum(images - level, 0) * inside, atol=1e-9)
