import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hsiviewer.solvers import greedy
from tests.solvers import references
from tests.solvers.references import least_squares, problem

PAIRS = {
    "sp": (
        lambda gram, given: greedy.subspace_pursuit(gram, given, 4, 0.0),
        lambda atoms, signal: references.adaptive_pursuit(atoms, signal, 4, 0, 4, 0),
    ),
    "samp": (
        lambda gram, given: greedy.sparsity_adaptive_pursuit(gram, given, 7, 0.15, 2),
        lambda atoms, signal: references.adaptive_pursuit(atoms, signal, 2, 2, 7, 0.15),
    ),
    "gomp": (
        lambda gram, given: greedy.generalised_pursuit(gram, given, 7, 0.0, 3),
        lambda atoms, signal: references.generalised_pursuit(atoms, signal, 3, 7),
    ),
    "romp": (
        lambda gram, given: greedy.regularised_pursuit(gram, given, 4, 0.0),
        lambda atoms, signal: references.regularised_pursuit(atoms, signal, 4),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
@given(seed=st.integers(0, 10**6))
def test_equals_the_plain_algorithm(name, seed):
    solve, reference = PAIRS[name]
    atoms, signals = problem(seed, signals=3)
    for signal, support, weights in zip(signals, *solve(atoms @ atoms.T, signals @ atoms.T), strict=True):
        used = support >= 0
        assert sorted(support[used]) == sorted(reference(atoms, signal))
        np.testing.assert_allclose(
            weights[used], least_squares(atoms[support[used]], signal[None])[0][0], atol=1e-8
        )


@pytest.mark.parametrize("name", PAIRS)
def test_duplicate_atoms_are_not_used_twice(name):
    base, signals = problem(0, atoms=2)
    atoms = np.tile(base, (5, 1))
    support, weights = PAIRS[name][0](atoms @ atoms.T, signals @ atoms.T)
    assert all(len(set(row[row >= 0] % 2)) == (row >= 0).sum() > 0 for row in support)
    assert np.abs(weights).max() < 2
