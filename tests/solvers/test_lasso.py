import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from sklearn.linear_model import LassoLars

from hsiviewer.solvers import signed_set
from hsiviewer.solvers.lasso import admm, decompose, fista, lasso_stages, sparsa
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.unrolled import Fitting, Network, train
from tests.solvers.references import problem

BIASES = np.array([0.3, -0.2, 0.1])
SOLVERS = {
    "fista": lambda atoms, signals, weight: fista(atoms, signals, weight, 2000),
    "sparsa": lambda atoms, signals, weight: sparsa(atoms, signals, weight, 1000),
    "admm": lambda atoms, signals, weight: admm(decompose(atoms), signals, lasso_stages(weight, 0.2, 1000)),
}


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize(("dtype", "precision"), [(np.float64, 1e-6), (np.float32, 1e-4)])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), weight=st.sampled_from([0.01, 0.1, 0.5]), count=st.sampled_from([5, 25]))
def test_reaches_the_objective_of_lars(name, dtype, precision, seed, weight, count):
    atoms, signals = problem(seed, atoms=count, signals=19)
    exact = LassoLars(weight / atoms.shape[1], fit_intercept=False).fit(atoms.T, signals.T).coef_

    def objective(codes):
        return np.square(signals - codes @ atoms).sum(axis=1) / 2 + weight * np.abs(codes).sum(axis=1)

    found = SOLVERS[name](atoms.T.astype(dtype), signals.astype(dtype), weight)
    np.testing.assert_allclose(objective(found), objective(exact), rtol=precision)


def test_bregman_reaches_basis_pursuit():
    atoms, signals = problem(0, atoms=30, signals=3, bands=6)
    for signal, code in zip(signals, fista(atoms.T, signals, 0.01, 2000, rounds=40), strict=True):
        exact = linprog(np.ones(60), A_eq=np.hstack([atoms.T, -atoms.T]), b_eq=signal)
        assert np.abs(code).sum() == pytest.approx(exact.fun, rel=1e-3)
        assert np.linalg.norm(code @ atoms - signal) < 1e-3


@pytest.fixture
def network():
    atoms, signals = problem(5, atoms=21, signals=40, bands=8)
    rng = np.random.default_rng(0)
    atom_classes = np.arange(21) // 7
    fitting = Fitting(atoms.T, atom_classes, signals, atom_classes[(signals @ atoms.T).argmax(axis=1)])
    return fitting, np.array([1, 0.02, 0.1, 1.3, 0.9]) * rng.uniform(0.7, 1.3, (4, 5))


def test_network_equals_the_papers_equations(network):
    fitting, stages = network
    atoms, signals = fitting.atoms, fitting.signals.T
    sparse = dual = np.zeros((21, 40))
    for penalty, threshold, locality, relaxation, step in stages:
        solved = np.linalg.solve(
            atoms.T @ atoms + penalty * np.eye(21), atoms.T @ signals + penalty * (sparse - dual)
        )
        dense = relaxation * solved + (1 - relaxation) * sparse
        cut = threshold + locality * (1 - atoms.T @ signals)
        sparse = np.sign(dense + dual) * np.maximum(np.abs(dense + dual) - cut, 0)
        dual = dual + step * (dense - sparse)
    np.testing.assert_allclose(admm(decompose(atoms), fitting.signals, stages), sparse.T, atol=1e-10)
    rebuilt = np.array([atoms @ (sparse * (fitting.atom_classes == c)[:, None]) for c in range(3)])
    likelihoods = np.exp(-7 * np.square(rebuilt - signals).sum(axis=1) / 2 + BIASES[:, None])
    nearest = np.array([(atoms.T @ signals)[fitting.atom_classes == c].max(axis=0) for c in range(3)])
    likelihoods *= (1.001 - nearest) ** -0.4
    expected = -np.log(likelihoods[fitting.signal_classes, np.arange(40)] / likelihoods.sum(axis=0)).sum()
    assert fitting.loss(Network(stages, 7, 0.4, BIASES).unknowns())[0] == pytest.approx(expected)


def test_gradients_equal_finite_differences(network):
    fitting, stages = network
    unknowns = Network(stages, 7, 0.4, BIASES).unknowns()
    steps = 1e-7 * np.eye(len(unknowns))
    differences = [(fitting.loss(unknowns + h)[0] - fitting.loss(unknowns - h)[0]) / 2e-7 for h in steps]
    assert np.count_nonzero(np.abs(differences) > 1e-3) >= len(unknowns) - 1
    np.testing.assert_allclose(fitting.loss(unknowns)[1], differences, rtol=1e-4, atol=1e-6)


def test_training_lowers_the_loss_and_reports_each_epoch(network):
    fitting, stages = network
    reports = []
    learned, losses = train(fitting.loss, Network(stages, 7, 0.4, BIASES), 10, reports.append)
    assert [len(report) for report in reports] == list(range(1, 12))
    assert losses == sorted(losses, reverse=True)
    assert fitting.loss(learned.unknowns())[0] == pytest.approx(losses[-1])
    assert losses[-1] < 0.8 * losses[0]


@pytest.mark.parametrize("weight", [0.003, 0.05, 0.5, 1.5])
@pytest.mark.parametrize("offset", [0, 3])
def test_the_active_set_reaches_scikit_learns_objective(weight, offset):
    from sklearn.linear_model import Lasso

    rng = np.random.default_rng(0)
    atoms, signals = (unit_length(rng.normal(offset, 1, (count, 12))) for count in (60, 15))
    atoms[7], signals[0] = atoms[3], 0
    theirs = (
        Lasso(weight / 12, fit_intercept=False, tol=1e-10, max_iter=10**6).fit(atoms.T, signals[1:].T).coef_
    )

    def cost(codes):
        return np.square(signals[1:] - codes @ atoms).sum(axis=1) / 2 + weight * np.abs(codes).sum(axis=1)

    for precision in (0, 0.01):
        support, weights = signed_set.lasso(
            np.float32(atoms @ atoms.T), np.float32(signals @ atoms.T), 12, weight, precision
        )
        np.put_along_axis(codes := np.zeros((15, 61)), support.astype(int), weights, 1)
        assert not codes[0].any()
        assert (cost(codes[1:, :60]) <= cost(theirs) * (1 + precision + 1e-4)).all()
