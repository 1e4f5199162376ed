"""Pieces of the reference problems for cvxpy."""

from itertools import islice

import cvxpy as cp
import numpy as np


def variation(image, size):
    """Of a flattened image, with differences of zero past the last row and column."""
    ahead = [np.eye(n, k=1) - np.diag(np.arange(n) < n - 1) for n in size]
    down, across = np.kron(ahead[0], np.eye(size[1])), np.kron(np.eye(size[0]), ahead[1])
    return cp.sum(cp.norm(cp.vstack([down @ image, across @ image]), 2, axis=0))


def least(objective, *constraints):
    return cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver="CLARABEL")


def after(steps, count):
    return next(islice(steps, count, None)).estimate


def as_matrix(operator):
    return operator.adjoint(np.eye(operator.count)).reshape(operator.count, -1)
