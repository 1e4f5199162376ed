"""Kernel ridge regression on a pixel's shape and brightness, and those of its like neighbours.

Kernel ridge regression is a standard method. Its use here, with these features, is our own.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.matrix_product import project, unit_length
from hsiviewer.solvers.reweighted_lasso import gaussian_square, neighbour_mean
from hsiviewer.tasks.superresolution import problem as trial
from hsiviewer.tasks.superresolution.methods import REGRESSIONS
from hsiviewer.tasks.superresolution.novelty import Space
from hsiviewer.tasks.superresolution.problem import AUTO, Image, Predictor, Problem, options

# These constants were chosen by hand. Spectra are predicted in this many principal components.
_COMPONENTS = 48
# The design matrix is built in chunks of this many pixels, which bounds its memory.
_ROWS_AT_ONCE = 512
# This says how unlike a neighbour may be and still count, in units of `Image.doubt`. It is wider than in
# rwl1-sf, since the regression also sees the pixel alone.
_REACH = 8.0


@dataclass(frozen=True)
class Settings(trial.Settings):
    window: int = parameter(
        3,
        "Side of the square of neighbours that it also sees. 1 sees none.",
        1,
        trial.LARGEST_WINDOW,
        odd=True,
    )
    width: float = parameter(
        AUTO, "Of the kernel, in usual distances between pixels. -1 chooses it on held-out pixels.", AUTO, 100
    )
    ridge: float = parameter(AUTO, "Damps the weights. -1 chooses it on held-out pixels.", AUTO, 1000)
    centres: int = parameter(800, "Training pixels that the kernel is centred on.", 4, 4000)


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Return the Euclidean distances, of neighbour_weights (points, centres)."""
    squares = project(points, np.ascontiguousarray(-2 * centres.T))
    squares += np.square(centres).sum(axis=1)
    squares += np.square(points).sum(axis=1)[:, None]
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)


def _matern(distances: np.ndarray) -> np.ndarray:
    """Return the Matérn kernel of smoothness 3/2, for distances in units of its width."""
    return (1 + distances) * np.exp(-distances)


def run(problem: Problem, settings: Settings, job: Job) -> Predictor:
    """Choose the kernel's width and the ridge on the held-out examples, and then fit to all of them."""
    side = settings.window if problem.spatial else 1
    fitting, fitting_truth = problem.part(held_out=False, radius=side // 2)
    held, held_truth = problem.part(held_out=True, radius=side // 2)
    space = Space.of(fitting.values[fitting.valid])
    neighbour_weights = gaussian_square(side, side)

    def features(image: Image) -> tuple[np.ndarray, np.ndarray]:
        """Return the valid pixels' features for the kernel, and the terms of a linear trend beneath it."""
        views = [image.values]
        if side > 1:
            views.append(
                neighbour_mean(
                    image.values, image.shapes, image.valid, neighbour_weights, _REACH * image.doubt
                )
            )
        return np.hstack([space(view[image.valid]) for view in views]), image.shapes[image.valid]

    parts = features(fitting), features(held)
    _, axes = np.linalg.eigh(unit_length(fitting_truth).T @ unit_length(fitting_truth))
    basis = axes[:, : -_COMPONENTS - 1 : -1].T
    # Each spectrum is divided by its pixel's length, so that dark pixels count as much as bright ones.
    targets = [
        truth / np.maximum(image.lengths[image.valid], 1e-30) @ basis.T
        for image, truth in ((fitting, fitting_truth), (held, held_truth))
    ]
    centres = np.random.default_rng(problem.seed).permutation(parts[0][0])[: settings.centres]
    between = _distances(centres, centres)
    usual_distance = float(np.median(between)) or 1.0

    def design(points: np.ndarray, trend: np.ndarray, width: float) -> np.ndarray:
        return np.hstack([_matern(_distances(points, centres) / (usual_distance * max(width, 1e-3))), trend])

    def moments(width: float) -> tuple[list[np.ndarray], list[np.ndarray], np.ndarray]:
        """Return both parts' Gram matrices and products with the targets, and the held-out design."""
        grams = [np.zeros(1), np.zeros(1)]
        products = [np.zeros(1), np.zeros(1)]
        for index, ((points, trend), target) in enumerate(zip(parts, targets, strict=True)):
            for start in range(0, len(points), _ROWS_AT_ONCE):
                job.check()
                some = slice(start, start + _ROWS_AT_ONCE)
                rows = design(points[some], trend[some], width)
                grams[index] = grams[index] + rows.T @ rows
                products[index] = products[index] + rows.T @ target[some]
        return grams, products, design(*parts[1], width)

    def solve(gram: np.ndarray, product: np.ndarray, width: float, ridge: float) -> np.ndarray:
        """Solve the normal equations. The ridge damps the kernel's weights, but not the linear trend's."""
        damped = gram + 1e-10 * gram.diagonal().mean() * np.eye(len(gram))
        damped[: len(centres), : len(centres)] += ridge * (
            _matern(between / (usual_distance * max(width, 1e-3))) + 1e-6 * np.eye(len(centres))
        )
        return np.linalg.solve(damped, product)

    widths = options(settings.width, (0.5, 1, 2, 4))
    fits = dict(zip(widths, job.map(moments, widths, "Fitting"), strict=True))

    def predict(pair: tuple[float, float]) -> np.ndarray:
        grams, products, rows = fits[pair[0]]
        return rows @ solve(grams[0], products[0], *pair) @ basis

    pairs = [(width, ridge) for width in widths for ridge in options(settings.ridge, (0.001, 0.01, 0.1, 1))]
    (width, ridge), angle = problem.best(pairs, predict, job)
    # The normal equations of the two parts add up to those of all the examples.
    grams, products, _ = fits[width]
    weights = solve(grams[0] + grams[1], products[0] + products[1], width, ridge)

    def codes(image: Image) -> np.ndarray:
        points, trend = features(image)
        found = np.zeros((*image.valid.shape, len(basis)))
        chunks = [slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(points), _ROWS_AT_ONCE)]
        if chunks:
            found[image.valid] = np.vstack(
                [project(design(points[some], trend[some], width), weights) for some in chunks]
            )
        return found * image.lengths

    return Predictor(codes, basis, side // 2, {"width": width, "ridge": ridge}, angle)


METHOD = Method(
    "kernel",
    "Kernel regression",
    REGRESSIONS,
    "Start here. The most accurate on ground like the training data.",
    Settings,
    run,
    spatial=True,
    recommended=True,
)
