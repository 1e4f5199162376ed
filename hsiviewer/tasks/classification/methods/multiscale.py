"""The recommended classifier: three kernel ridge regressions, weighted by how well they do on unseen regions.

The context model sees smoothed MNF components, and can tell apart classes whose single pixels are too noisy
or too alike. But it blurs mixed pixels and small objects, and from a few patches it may learn where a patch
lies instead of what it is made of. The shape model and the band model see only the pixel.

The method is our own. The weighting is known as stacking.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hsiviewer.core import Method, Scene, Size, Window, parameter
from hsiviewer.core.scene import Tile
from hsiviewer.io.stored.archive import optional
from hsiviewer.jobs.job import Job
from hsiviewer.jobs.screen_first import nearest_first
from hsiviewer.learning.block_features import keep_features
from hsiviewer.learning.known_spectra import thinned
from hsiviewer.learning.regions import area_shares, area_weights, has_another_region
from hsiviewer.solvers.kernel_ridge import GaussianExpansion, KernelRidge
from hsiviewer.solvers.matrix_product import project
from hsiviewer.tasks.classification.methods import RECOMMENDED, base
from hsiviewer.tasks.classification.methods.context_features import (
    SHAPE_WEIGHT,
    ContextSpace,
    context_space,
)
from hsiviewer.tasks.classification.training_set import Training, balanced_sample

# These values were chosen by hand. docs/benchmarks.md names the scenes that the defaults were tried on.
# A Gaussian kernel is exp(-gamma * squared distance), on features whose total variance is about 1.
_GAMMA = 0.5
_BAND_GAMMA = 0.25
# The ridges of the two models that see only the pixel. That of the context model is a setting.
_SHAPE_RIDGE = 0.3
_BAND_RIDGE = 0.6
# Those two models are fitted on a class-balanced sample of about this many training pixels.
_PIXELS_FOR_SPECTRA = 600
# Probes are pixels that show how a model decides the scene, whether or not they are labelled.
_PROBES = 2000
# A model's prior share grows with this power of how clearly it decides the scene.
_MARGIN_POWER = 4
# How firmly the prior shares are held, in regions' worth of squared error.
_FIRMNESS = 0.3
# These stand in for the parts that older model files lack.
_NO_MODEL = GaussianExpansion(np.zeros((0, 0), np.float32), 1.0, np.zeros((0, 0), np.float32))
_NOTHING_LEFT_OUT = base.LeftOut(np.zeros(0, int), np.zeros((0, 0)), np.zeros(0))


@dataclass(frozen=True)
class Settings(base.Settings):
    rely_on: str = parameter(
        "auto",
        "Judge a pixel by its context, by its own spectrum, or by what does best on left-out regions.",
        choices=("auto", "context", "spectrum"),
    )
    reach: float = parameter(16.0, "Distance in pixels over which even ground is averaged.", 1, 48)
    ridge: float = parameter(0.01, "Higher tolerates more wrongly labelled training pixels.", 1e-4, 10)
    components: int = base.component_count(40)
    training_limit: int = base.training_limit(2500)


@dataclass(frozen=True, eq=False)
class Multiscale(base.Classifier):
    """The three fitted models. A pixel's scores are the sum of theirs, weighted by shares that sum to 1."""

    space: ContextSpace
    targets: np.ndarray
    context: GaussianExpansion
    shape: GaussianExpansion
    context_members: np.ndarray
    """The positions, among the training pixels, of the context model's centres."""
    shape_members: np.ndarray
    likeness: np.ndarray
    """A (class, class) matrix that shares out the shape model's scores. Only older models mix classes."""
    shape_share: float
    bands: GaussianExpansion = optional(_NO_MODEL)
    band_members: np.ndarray = optional(np.zeros(0, int))
    band_share: float = optional(0.0)
    unseen: base.LeftOut = optional(_NOTHING_LEFT_OUT)

    @property
    def context_share(self) -> float:
        return 1 - self.shape_share - self.band_share

    def left_out(self) -> base.LeftOut:
        return self.unseen

    def tile_side(self, size: Size) -> int:
        # Whole blocks, where there are enough of them to keep every thread busy.
        area = size[0] * size[1]
        side = self.space.block_side
        for candidate in (side, side // 2):
            if area > 8 * candidate**2:
                return candidate
        return 40

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Turn features of shape (pixel, feature) into scores of shape (pixel, class).

        A score is near 1 for the pixel's class, and near 0 for the others.
        """
        total = np.zeros((len(features), len(self.likeness)), np.float32)
        space = self.space
        if self.context_share > 0:
            total += np.float32(self.context_share) * self.context(features)
        if self.shape_share > 0:
            shapes = self.shape(features, space.shape_columns.start).clip(0)
            total += project(shapes, (self.shape_share * self.likeness).astype(np.float32))
        if self.band_share > 0:
            total += np.float32(self.band_share) * self.bands(features, space.band_columns.start)
        return total

    def residuals(self, scene: Scene, window: Window) -> np.ndarray:
        found = np.empty((*window.size, len(self.likeness)))
        for strip, tile in self.space.on(scene).strips(window):
            found[strip.slices] = self._residuals_of(tile)
        return found

    def _residuals_of(self, tile: Tile) -> np.ndarray:
        if not tile.valid.any():
            return np.full((*tile.valid.shape, len(self.likeness)), np.nan)
        # Picking out the valid pixels would cost more than scoring the others, whose features are finite.
        scores = self.scores(tile.values.reshape(tile.valid.size, -1))
        residuals = base.distances_to_ideal(scores).reshape(*tile.valid.shape, -1)
        residuals[~tile.valid] = np.nan
        return residuals

    def preview(self, scene: Scene, window: Window, step: int) -> np.ndarray:
        """Return rough residuals, which go by the spectrum alone where the features are not computed yet."""
        known, missing = self.space.on(scene).read_stored_features(window, step)
        residuals = self._residuals_of(known)
        if missing.any():
            pixels = scene.read(window, step)
            wanted = missing & pixels.valid
            features = np.zeros((wanted.sum(), self.space.band_columns.stop), np.float32)
            _, spectral_features = self.space.project(pixels.values[wanted])
            features[:, self.space.shape_columns.start :] = spectral_features
            band_share = 0.5 if self.bands.centres.size else 0.0
            alone = replace(self, shape_share=1 - band_share, band_share=band_share)
            residuals[wanted] = base.distances_to_ideal(alone.scores(features))
        return residuals

    def evidence(self, scene: Scene, pixel: Window, winner: int) -> base.Evidence:
        features = self.space.on(scene).read(pixel).values[0]
        # The signed terms of the score nearly cancel. Likeness is what a user can check by eye.
        likeness = np.zeros(len(self.targets))
        for share, expansion, members, columns in (
            (self.context_share, self.context, self.context_members, self.space.context_columns),
            (self.shape_share, self.shape, self.shape_members, self.space.shape_columns),
            (self.band_share, self.bands, self.band_members, self.space.band_columns),
        ):
            if share > 0:
                likeness[members] += share * expansion.similarities(features[:, columns])[0]
        return base.strongest(likeness * (self.targets == winner), "likeness in the model's kernel")


def _read_features(space: ContextSpace, training: Training, job: Job) -> tuple[np.ndarray, np.ndarray]:
    """Return the features of the training pixels and of the probes, each of shape (pixel, feature).

    The probes are an even sample of the blocks that hold training pixels.
    """
    stored = space.on(training.scene)
    rows = training.rows
    columns = training.columns
    numbers = stored.numbers_at(rows, columns)
    used = np.unique(numbers)

    def read(number: int) -> tuple[np.ndarray, np.ndarray]:
        block = stored.blocks[number]
        own = numbers == number
        probes = thinned(np.argwhere(stored.valid(block)), _PROBES // len(used) + 1)
        painted = stored.take(block, (rows[own] - block.top, columns[own] - block.left))
        return painted.values, stored.take(block, tuple(probes.T)).values

    # Threads that would wait for these blocks compute others, which the map will need.
    idle_threads = -len(used) % job.threads
    spare = [number for number in range(len(stored.blocks)) if number not in used][:idle_threads]
    found = job.map(
        lambda number: read(number) if number in used else stored.valid(stored.blocks[number]),
        [*used, *spare],
        "Smoothing around the training pixels",
    )
    features, probes = zip(*found[: len(used)], strict=True)
    # The features come block by block. The inverse of that order puts them back in the pixels' order.
    by_block = np.argsort(numbers, kind="stable")
    return np.concatenate(features)[np.argsort(by_block)], np.concatenate(probes)


def _prior_shares(scores: np.ndarray) -> np.ndarray:
    """Return each model's share before any region is left out, from scores of shape (model, probe, class).

    A model that suits the scene leaves few pixels in doubt, so its share grows with its mean margin.
    """
    ranked = np.sort(scores, axis=2)
    margins = ranked[:, :, -1] - ranked[:, :, -2]
    shares = np.maximum(margins.mean(axis=1), 1e-6) ** _MARGIN_POWER
    return shares / shares.sum()


def _stacked_shares(
    prior: np.ndarray, unseen: np.ndarray, wanted: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Return the shares, near the `prior`, with which the models' left-out scores err least.

    `unseen` has shape (model, pixel, class). `wanted` holds the ideal scores, of shape (pixel, class), and
    `weights` says how much each pixel counts.
    """
    from scipy.optimize import nnls

    # This is weighted, non-negative least squares. One further row for each model pulls it to its prior.
    roots = np.sqrt(weights)[:, None]
    pull = _FIRMNESS**0.5
    weighted_scores = (unseen * roots).reshape(len(prior), -1).T
    design = np.vstack([weighted_scores, pull * np.eye(len(prior))])
    observed = np.concatenate([(wanted * roots).ravel(), pull * prior])
    shares, _ = nnls(design, observed)
    return shares / shares.sum() if shares.any() else prior


class _View(NamedTuple):
    """The training pixels and feature columns that one of the three models sees, and its parameters."""

    members: np.ndarray
    columns: slice
    gamma: float
    ridge: float


def _stack_scores(context: np.ndarray, shape: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Stack the scores as (model, pixel, class), with the shape model's clipped as in `Multiscale.scores`."""
    return np.array([context, shape.clip(0), bands])


def prepare(scene: Scene, settings: Settings, job: Job) -> None:
    """Compute the features ahead of the first fit, those in view first."""
    keep_features(scene.cube)
    stored = context_space(scene, settings.components, settings.reach, job).on(scene)
    for _ in nearest_first(stored.valid, stored.blocks, job, "Computing the features"):
        pass


def fit(training: Training, settings: Settings, job: Job) -> Multiscale:
    """Fit the context, shape and band models, and choose their shares by leaving out whole regions."""
    space = context_space(training.scene, settings.components, settings.reach, job)
    features, probes = _read_features(space, training, job)
    targets = training.targets
    regions = training.regions
    count = len(training.classes)
    wanted = np.eye(count)[targets]
    every = np.arange(len(targets))
    few = balanced_sample(targets, _PIXELS_FOR_SPECTRA, np.random.default_rng(training.seed))
    testable = has_another_region(regions[few], targets[few]) & ~training.from_library[few]
    # A library's spectra have no surroundings, and their noise is not the image's.
    unpainted = len(np.unique(targets[~training.from_library])) < count
    rely_on = "spectrum" if settings.rely_on == "auto" and unpainted else settings.rely_on

    def fit_one(view: _View) -> tuple[KernelRidge, np.ndarray, np.ndarray]:
        """Return a model, its scores of the probes, and those of the testable pixels when left out."""
        members, columns, gamma, ridge = view
        model = KernelRidge(features[members, columns], wanted[members], gamma, ridge)
        unseen = model.left_out(regions[members]) if testable.any() else wanted[members]
        return model, model.expansion(probes[:, columns]), unseen[np.searchsorted(members, few[testable])]

    views = [
        _View(every, space.context_columns, _GAMMA, settings.ridge),
        # The shape features were scaled by SHAPE_WEIGHT, which this gamma undoes.
        _View(few, space.shape_columns, _GAMMA / SHAPE_WEIGHT**2, _SHAPE_RIDGE),
        _View(few, space.band_columns, _BAND_GAMMA, _BAND_RIDGE),
    ]
    models, probe_scores, left_out_scores = zip(*job.map(fit_one, views, "Fitting"), strict=True)
    context, shape, bands = models
    probed = _stack_scores(*probe_scores)
    unseen = _stack_scores(*left_out_scores)
    prior = _prior_shares(probed)
    tested = few[testable]
    # A class counts by its area in the map, which the probes estimate, and not by how much of it was painted.
    probe_classes = np.tensordot(prior, probed, 1).argmax(axis=1)
    areas = area_shares(np.bincount(probe_classes, minlength=count))
    weights = area_weights(regions[few], targets[few], areas)[testable]
    # Errors in only some of the classes say little about the map as a whole.
    weights *= areas[np.unique(targets[tested])].sum() ** 2
    shares = {
        "context": np.array([1.0, 0, 0]),
        "spectrum": np.array([0, 0.5, 0.5]),
        "auto": _stacked_shares(prior, unseen, wanted[tested], weights),
    }[rely_on]
    left_out_residuals = base.distances_to_ideal(np.tensordot(shares, unseen, 1))
    return Multiscale(
        space=space,
        targets=targets,
        context=context.expansion,
        shape=shape.expansion,
        context_members=context.members,
        shape_members=few[shape.members],
        likeness=np.eye(count),
        shape_share=float(shares[1]),
        bands=bands.expansion,
        band_members=few[bands.members],
        band_share=float(shares[2]),
        unseen=base.LeftOut(tested, left_out_residuals, weights),
    )


METHOD = Method(
    "multiscale",
    "Spectrum and surroundings",
    RECOMMENDED,
    "Start here. Uses a pixel's surroundings up to the nearest edge, where that helps.",
    Settings,
    fit,
    spatial=True,
)
