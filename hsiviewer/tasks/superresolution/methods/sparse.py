"""Codes multispectral pixels on the dictionary as the sensor sees it, for `bpdn`, `rwl1` and `rwl1-sf`."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from hsiviewer.core import parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project, unit_length
from hsiviewer.solvers.reweighted_lasso import code, neighbour_mean
from hsiviewer.tasks.superresolution import problem as trial
from hsiviewer.tasks.superresolution.problem import AUTO, Image, Predictor, Problem, options

# Both constants were chosen by hand. These weights of the l1 norm are tried on the held-out pixels.
_WEIGHTS = (1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05)
# This says how unlike a neighbour may be and still count, in units of `Image.doubt`.
_REACH = 2.0


@dataclass(frozen=True)
class Settings(trial.Settings):
    weight: float = parameter(
        AUTO, "Of the l1 norm, for pixels and atoms of length 1. -1 chooses it on held-out pixels.", AUTO, 0.9
    )
    atoms: int = parameter(44, "In the dictionary, unless a model brings its own.", 2, 500)
    dictionary_weight: float = parameter(
        0.25,
        "Of the l1 norm while the dictionary is learned. Higher gives atoms more like pixels.",
        1e-4,
        0.95,
    )


@dataclass(frozen=True)
class ReweightedSettings(Settings):
    beta: float = parameter(
        AUTO,
        "A coefficient of this size halves its atom's weight. -1 chooses it on held-out pixels.",
        AUTO,
        1e4,
    )
    rounds: int = parameter(2, "Times that the weights are renewed.", 1, 10)


@dataclass(frozen=True, eq=False)
class Coder:
    """Finds each pixel's coefficients by the lasso, and reweights them for a number of `rounds`."""

    seen: np.ndarray
    """The atoms as the sensor sees them, each of length 1, of shape (atoms, sensor bands)."""
    rounds: int
    shape: np.ndarray | None
    """The kernel over a pixel's neighbours."""
    edges: bool

    def __call__(self, image: Image, weight: float, beta: float, pull: float) -> np.ndarray:
        """Return the coefficients, of shape (rows, columns, atoms)."""
        count = len(self.seen)
        gram = self.seen @ self.seen.T
        correlations = project(image.shapes, np.ascontiguousarray(self.seen.T)).reshape(-1, count)
        flat = np.zeros_like(correlations)
        beta = max(beta, 1e-9)
        # `code` writes into `flat`, and `found` is a view of the same values as an image.
        found = flat.reshape(*image.valid.shape, count)
        first = correlations
        reach = _REACH * image.doubt * self.edges
        if self.shape is not None and pull:
            # Coding is not linear, so noise is better averaged out before it than after.
            calm = unit_length(neighbour_mean(image.values, image.shapes, image.valid, self.shape, reach))
            first = project(calm, np.ascontiguousarray(self.seen.T)).reshape(-1, count)
        code(gram, first - weight, np.zeros(len(flat)), flat)
        ridges = pull * image.doubt.ravel() / image.roughness
        for _ in range(self.rounds):
            usual = flat
            if self.shape is not None:
                usual = neighbour_mean(found, image.shapes, image.valid, self.shape, reach).reshape(-1, count)
            # An atom's penalty falls as its usual coefficient grows. This is the reweighting.
            pulls = correlations + ridges[:, None] * usual - weight * beta / (usual + beta)
            code(gram, pulls, ridges, flat)
        return found * image.lengths


def fit(
    problem: Problem,
    settings: Settings,
    job: Job,
    shape: np.ndarray | None = None,
    edges: bool = False,
    pulls: list[float] | None = None,
) -> Predictor:
    """Choose the coder's weights on the held-out pixels. `shape` is the kernel over a pixel's neighbours."""
    atoms = problem.atoms(settings, job)
    seen = atoms @ problem.matrix.T
    lengths = np.maximum(np.linalg.norm(seen, axis=1), 1e-12)[:, None]
    rounds = 0
    betas = [1.0]
    if isinstance(settings, ReweightedSettings):
        rounds = settings.rounds
        betas = options(settings.beta, (0.01, 30))
    coder = Coder(seen / lengths, rounds, shape, edges)
    basis = atoms / lengths
    radius = 0 if shape is None else len(shape) // 2
    held = problem.part(True, radius)[0]
    candidates = product(options(settings.weight, _WEIGHTS), betas, pulls or [0.0])
    chosen, angle = problem.best(candidates, lambda each: coder(held, *each)[held.valid] @ basis, job)
    names = ["weight"]
    if rounds:
        names.append("beta")
    if pulls:
        names.append("pull")
    return Predictor(
        lambda image: coder(image, *chosen),
        basis,
        radius * (rounds + 1),
        dict(zip(names, chosen, strict=False)),
        angle,
    )
