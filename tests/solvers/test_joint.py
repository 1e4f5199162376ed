import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy

from hsiviewer.solvers.divergence import Divergences, paired_divergence, probabilities
from hsiviewer.solvers.joint import RULES, divergence_pursuit, joint_class_residuals, somp, window_members
from tests.solvers.references import forward_selection, printed_algorithm, problem

MEMBERS = np.array([[0, 1, 2, 3, 4, 5], [4, 1, -1, -1, -1, -1]])


def test_windows_skip_the_border_and_missing_pixels():
    valid = np.ones((3, 4), bool)
    valid[1, 1] = False
    assert window_members(valid, np.array([[0, 0], [1, 2]]), 3).tolist() == [
        [0, 1, 4, -1, -1, -1, -1, -1, -1],
        [1, 2, 3, 6, 7, 9, 10, 11, -1],
    ]


@given(st.integers(0, 10**6), st.integers(1, 7))
def test_somp_equals_exhaustive_forward_selection(seed, sparsity):
    atoms, signals = problem(seed)
    targets = (np.arange(len(atoms)) % 3).astype(np.int32)
    inputs = atoms @ atoms.T, signals @ atoms.T, MEMBERS
    support, weights = somp(*inputs, sparsity)
    residuals = joint_class_residuals(*inputs, support, weights, targets, 3)
    for index, members in enumerate(MEMBERS):
        window = signals[members[members >= 0]]
        chosen, expected = forward_selection(atoms, window, sparsity)
        assert support[index].tolist() == chosen
        np.testing.assert_allclose(weights[index, :, : len(window)].T, expected, atol=1e-8)
        direct = [
            np.linalg.norm(window - expected * (targets[chosen] == c) @ atoms[chosen]) for c in range(3)
        ]
        np.testing.assert_allclose(residuals[index] * np.sqrt(len(window)), direct, atol=1e-8)


def test_somp_stops_at_its_tolerance():
    atoms, signals = problem(0)
    support, weights = somp(atoms @ atoms.T, signals @ atoms.T, MEMBERS[:1], 15, 0.15)
    count = (support >= 0).sum()
    errors = [
        np.linalg.norm(signals - w @ atoms[s]) / 6**0.5
        for s, w in (forward_selection(atoms, signals, count - 1), (support[0], weights[0].T))
    ]
    assert errors[1] <= 0.15 < errors[0]


@pytest.mark.parametrize("rule", RULES)
@given(seed=st.integers(0, 10**6))
def test_printed_form_equals_the_papers_algorithm(rule, seed):
    atoms, signals = map(np.abs, problem(seed))
    measure = Divergences(atoms, np.float64)
    support, weights = divergence_pursuit(measure(atoms), measure(signals), MEMBERS[:1], 5, rule, 1e-5)
    chosen, code = printed_algorithm(measure(atoms), measure(signals).T, 5, rule, 1e-5)
    assert support[0].tolist() == chosen
    np.testing.assert_allclose(weights[0], code, atol=1e-6)


def test_divergence_equals_scipys_on_real_spectra(pines):
    spectra = pines.to_array()[::12, 40].astype(float)
    expected = np.array([[entropy(p, q) + entropy(q, p) for q in spectra] for p in spectra])
    np.testing.assert_allclose(Divergences(spectra)(spectra), expected, rtol=1e-3, atol=1e-7)
    np.testing.assert_allclose(paired_divergence(spectra, spectra[0]), expected[0], atol=1e-12)


def test_zeros_and_negatives_are_floored():
    found = probabilities(np.array([[0, 0, 0], [-1, 0, 2.0]]))
    np.testing.assert_allclose(found, [[1 / 3] * 3, np.array([1e-3, 1e-3, 2]) / 2.002])
