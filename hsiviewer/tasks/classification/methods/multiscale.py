"""The recommended classifier: three kernel ridge regressions, weighted by how well they do on unseen regions.

The context model sees smoothed MNF components, and can tell apart classes whose single pixels are too noisy
or too alike. But it blurs mixed pixels and small objects, and from a few patches it may learn where a patch
lies instead of what it is made of. The shape model and the band model see only the pixel.

The method is our own. The weighting is known as stacking.
"""

from dataclasses import dataclass, replace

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

_GAMMA, _BAND_GAMMA = 0.5, 0.25
_SHAPE_RIDGE, _BAND_RIDGE = 0.3, 0.6
_PIXELS_FOR_SPECTRA = 600
_PROBES = 2000
# A model's first share grows with this power of how clearly it decides the scene.
_MARGIN_POWER = 4
# How firmly the first shares are held, in regions' worth of squared error.
_FIRMNESS = 0.3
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
    space: ContextSpace
    targets: np.ndarray
    context: GaussianExpansion
    shape: GaussianExpansion
    context_members: np.ndarray
    """Which training pixels are the context model's centres."""
    shape_members: np.ndarray
    likeness: np.ndarray
    """(class, class): which classes the shape model's scores go to. Only older models mix them."""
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
        area, side = size[0] * size[1], self.space.block_side
        return next((each for each in (side, side // 2) if area > 8 * each**2), 40)

    def scores(self, features: np.ndarray) -> np.ndarray:
        """(pixel, class), near 1 for the pixel's class and near 0 for the others."""
        total, space = np.zeros((len(features), len(self.likeness)), np.float32), self.space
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
        """Where the surroundings have not been computed yet, it goes by the spectrum alone."""
        known, missing = self.space.on(scene).at_hand(window, step)
        residuals = self._residuals_of(known)
        if missing.any():
            pixels = scene.read(window, step)
            wanted = missing & pixels.valid
            features = np.zeros((wanted.sum(), self.space.band_columns.stop), np.float32)
            features[:, self.space.shape_columns.start :] = self.space.project(pixels.values[wanted])[1]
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
    """The training pixels' features, and those of an even sample of the blocks that hold them."""
    stored, rows, columns = space.on(training.scene), training.rows, training.columns
    numbers = stored.numbers_at(rows, columns)
    used = np.unique(numbers)

    def read(number: int) -> tuple[np.ndarray, np.ndarray]:
        block, own = stored.blocks[number], numbers == number
        probes = thinned(np.argwhere(stored.valid(block)), _PROBES // len(used) + 1)
        painted = stored.take(block, (rows[own] - block.top, columns[own] - block.left))
        return painted.values, stored.take(block, tuple(probes.T)).values

    # Threads that would wait for these blocks compute others, which the map will need.
    spare = [number for number in range(len(stored.blocks)) if number not in used][: -len(used) % job.threads]
    found = job.map(
        lambda number: read(number) if number in used else stored.valid(stored.blocks[number]),
        [*used, *spare],
        "Smoothing around the training pixels",
    )
    features, probes = zip(*found[: len(used)], strict=True)
    return np.concatenate(features)[np.argsort(np.argsort(numbers, kind="stable"))], np.concatenate(probes)


def _first_shares(scores: np.ndarray) -> np.ndarray:
    """From each model's scores of (probe, class). A model that suits the scene leaves few pixels in doubt."""
    second, best = np.moveaxis(np.sort(scores, axis=2)[:, :, -2:], 2, 0)

    shares = np.maximum((best - second).mean(axis=1), 1e-6) ** _MARGIN_POWER
    return shares / shares.sum()


def _stacked_shares(
    first: np.ndarray, unseen: np.ndarray, wanted: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The shares, near the `first`, whose sum of left-out scores of (model, pixel, class) errs least."""
    from scipy.optimize import nnls

    roots = np.sqrt(weights)[:, None]
    design = np.vstack([(unseen * roots).reshape(len(first), -1).T, _FIRMNESS**0.5 * np.eye(len(first))])
    shares = nnls(design, np.concatenate([(wanted * roots).ravel(), _FIRMNESS**0.5 * first]))[0]
    return shares / shares.sum() if shares.any() else first


def prepare(scene: Scene, settings: Settings, job: Job) -> None:
    """Compute the features ahead of the first fit, those in view first."""
    keep_features(scene.cube)
    stored = context_space(scene, settings.components, settings.reach, job).on(scene)
    for _ in nearest_first(stored.valid, stored.blocks, job, "Computing the features"):
        pass


def fit(training: Training, settings: Settings, job: Job) -> Multiscale:
    space = context_space(training.scene, settings.components, settings.reach, job)
    features, probes = _read_features(space, training, job)
    targets, regions, count = training.targets, training.regions, len(training.classes)
    wanted, every = np.eye(count)[targets], np.arange(len(targets))
    few = balanced_sample(targets, _PIXELS_FOR_SPECTRA, np.random.default_rng(training.seed))
    testable = has_another_region(regions[few], targets[few]) & ~training.from_library[few]
    # A library's spectra have no surroundings, and their noise is not the image's.
    unpainted = len(np.unique(targets[~training.from_library])) < count
    rely_on = "spectrum" if settings.rely_on == "auto" and unpainted else settings.rely_on

    def fit_one(view: tuple[np.ndarray, slice, float, float]) -> tuple[KernelRidge, np.ndarray, np.ndarray]:
        """The model, and its scores of the probes and of the `few` pixels with their regions left out."""
        members, columns, gamma, ridge = view
        model = KernelRidge(features[members, columns], wanted[members], gamma, ridge)
        unseen = model.left_out(regions[members]) if testable.any() else wanted[members]
        return model, model.expansion(probes[:, columns]), unseen[np.searchsorted(members, few[testable])]

    views = [
        (every, space.context_columns, _GAMMA, settings.ridge),
        (few, space.shape_columns, _GAMMA / SHAPE_WEIGHT**2, _SHAPE_RIDGE),
        (few, space.band_columns, _BAND_GAMMA, _BAND_RIDGE),
    ]
    (context, shape, bands), *scores = zip(*job.map(fit_one, views, "Fitting"), strict=True)
    probed, unseen = (np.array([own, by_shape.clip(0), by_bands]) for own, by_shape, by_bands in scores)
    first, tested = _first_shares(probed), few[testable]
    areas = area_shares(np.bincount(np.tensordot(first, probed, 1).argmax(axis=1), minlength=count))
    weights = area_weights(regions[few], targets[few], areas)[testable]
    # Errors in only some of the classes say little about the map as a whole.
    weights *= areas[np.unique(targets[tested])].sum() ** 2
    shares = {
        "context": np.array([1.0, 0, 0]),
        "spectrum": np.array([0, 0.5, 0.5]),
        "auto": _stacked_shares(first, unseen, wanted[tested], weights),
    }[rely_on]
    return Multiscale(
        space,
        targets,
        context.expansion,
        shape.expansion,
        context.members,
        few[shape.members],
        np.eye(count),
        float(shares[1]),
        bands.expansion,
        few[bands.members],
        float(shares[2]),
        base.LeftOut(tested, base.distances_to_ideal(np.tensordot(shares, unseen, 1)), weights),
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
