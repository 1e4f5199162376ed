import numpy as np
import pytest
from scipy.ndimage import correlate
from scipy.optimize import minimize

from hsiviewer.solvers.reweighted_lasso import code, gaussian_square, neighbour_mean, update_atoms


@pytest.mark.parametrize("ridge", [0, 0.05])
@pytest.mark.parametrize("warm", [False, True])
def test_the_weighted_lasso_matches_a_general_optimiser(ridge, warm):
    rng = np.random.default_rng(0)
    atoms, signals, penalties = rng.random((44, 8)), rng.random((12, 8)), rng.uniform(0.001, 0.2, (12, 44))
    found = np.zeros((12, 44))
    if warm:
        code(atoms @ atoms.T, signals @ atoms.T - 0.1, np.zeros(12), found)
    code(atoms @ atoms.T, signals @ atoms.T - penalties, np.full(12, float(ridge)), found)
    for signal, penalty, ours in zip(signals, penalties, found, strict=True):

        def cost(a, signal=signal, penalty=penalty):
            miss = a @ atoms - signal
            return (miss @ miss + ridge * a @ a) / 2 + penalty @ a, atoms @ miss + ridge * a + penalty

        best = minimize(
            cost, np.zeros(44), jac=True, bounds=[(0, None)] * 44, options={"ftol": 0, "gtol": 1e-10}
        )
        assert ours.min() >= 0
        assert cost(ours)[0] == pytest.approx(best.fun, rel=1e-6)
        np.testing.assert_allclose(ours, best.x, atol=1e-4)


def test_the_neighbour_mean_is_a_normalised_convolution():
    rng, shape = np.random.default_rng(0), gaussian_square(5, 1.5)
    values, valid = rng.random((9, 11, 1)), rng.random((9, 11)) > 0.2
    sums = [correlate(plane * valid, shape, mode="constant") for plane in (values[:, :, 0], 1.0)]
    found = neighbour_mean(values, values, valid, shape, np.zeros((9, 11)))
    np.testing.assert_allclose(found[:, :, 0], sums[0] / sums[1] * valid)


def test_updating_the_atoms_lowers_the_misfit():
    rng = np.random.default_rng(0)
    signals, weights, atoms = rng.random((50, 9)), rng.random((50, 4)), np.eye(4, 9)
    misfits = []
    for _ in range(4):
        misfits.append(np.square(signals - weights @ atoms).sum())
        update_atoms(atoms, weights, signals)
    assert (np.diff(misfits) < 0).all()
    assert atoms.min() >= 0
    np.testing.assert_allclose(np.linalg.norm(atoms, axis=1), 1)
