"""An estimate of accuracy from the drawn regions alone.

Pixels of one stroke are near copies of each other, so whole regions are left out, never single pixels.
Where several cubes are painted, whole cubes are left out, which tells what a new scan can expect.
"""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import LabelMap, Scene
from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.folds import FOLDS, LabelledPixels, deal_cubes, deal_regions, grouped_interval
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.learning.regions import area_shares, area_weights, handicap, regions_at
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.splits import BUFFER
from hsiviewer.tasks.classification.calibration import LEEWAY_OF_OTHER_METHODS, USUAL, Calibration
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.training_data import TrainingData, fit_to
from hsiviewer.tasks.classification.training_set import balanced_sample, have_data

# Both limits were chosen by hand. About this many of the left-out pixels are scored.
_MOST_SCORED = 5000
# An estimate is given only if the classes that can be tested cover this share of the map.
_LEAST_TESTED_AREA = 0.5


@dataclass(frozen=True, eq=False)
class Estimate:
    """The accuracy found by leaving out whole training regions, as `estimate` returns it.

    Attributes
    ----------
    accuracy : Accuracy
        The scores on a sample of up to about 5,000 of the pixels that were left out. Each class counts by its
        share of the map.
    range : (float, float) or None
        The likely range of the overall accuracy, from how much the regions differ. It assumes that
        the regions are as hard as the rest of their classes. It is None in a project of an older version.
    regions : int
        The number of regions that were left out in turn.
    cubes : int
        The number of cubes that were left out in turn, or 0 if it was only regions.
    notes : tuple of str
        What limits the estimate, such as classes that could not be scored.
    """

    accuracy: Accuracy
    truth: np.ndarray
    """The class of each pixel of the mapped cube that was left out and scored, else 0, as (row, column)."""
    mapped: np.ndarray
    """The class that each of those pixels got from a model that had not seen its region."""
    regions: int
    notes: tuple[Note, ...]
    range: tuple[float, float] | None = None
    calibration: Calibration | None = None
    cubes: int = 0

    @property
    def left_out(self) -> str:
        return f"{self.cubes} cubes" if self.cubes else f"{self.regions} regions"

    def summary(self) -> str:
        within = "" if self.range is None else " (likely {:.0%} to {:.0%})".format(*self.range)
        return f"{self.accuracy.overall:.0%}{within}"


def _painted_pixels(model: ClassificationModel, data: TrainingData, job: Job) -> LabelledPixels:
    """List the painted pixels that have data and a class of the model, with regions numbered across cubes."""
    parts = []
    regions_before = 0
    for index, (cube, labels) in enumerate(data.painted.items()):
        rows, columns = np.nonzero(labels.array)
        known = np.isin(labels.array[rows, columns], model.numbers)
        scene = model.scene_of(cube) if data.is_plain else Scene.of(cube)
        usable = known & have_data(scene, rows, columns, job)
        rows = rows[usable]
        columns = columns[usable]
        targets = np.searchsorted(model.numbers, labels.array[rows, columns])
        regions = regions_before + regions_at(labels.array, rows, columns)
        regions_before += len(np.unique(regions))
        parts.append((np.full(len(rows), index), rows, columns, targets, regions))
    if not regions_before:
        raise DataError(
            "Spectra alone cannot tell how right a map is. Paint a few regions, or check a random sample."
        )
    return LabelledPixels(*map(np.concatenate, zip(*parts, strict=True)))


def _untested(model: ClassificationModel, targets: np.ndarray, areas: np.ndarray) -> tuple[str, float, bool]:
    """Name the classes that `targets` lack, and give their share of the map.

    The third value says whether the other classes are enough to speak for the map.
    """
    tested = np.isin(np.arange(len(areas)), targets)
    names = ", ".join(entry.name for entry, can in zip(model.classes, tested, strict=True) if not can)
    enough = tested.sum() > 1 and areas[tested].sum() >= _LEAST_TESTED_AREA
    return names, areas[~tested].sum(), enough


def _plan(
    model: ClassificationModel, data: TrainingData, pixels: LabelledPixels, areas: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool, list[Note]]:
    """Deal the pixels into folds: by cube if enough classes are on two cubes, and otherwise by region.

    Return each pixel's fold, whether it is scored, whether the folds are cubes, and notes on the limits.
    """
    in_library = np.isin(model.numbers, data.library_numbers)
    notes = []
    if len(data.painted) > 1:
        folds, scored = deal_cubes(pixels, in_library)
        lacking, share, enough = _untested(model, pixels.targets[scored], areas)
        if enough:
            note = warning(
                "classes-not-scored",
                f"Not scored, for not being on two cubes: {lacking}. That is about {share:.0%} of the map.",
            )
            return folds, scored, True, [note] if lacking else []
        notes.append(
            warning(
                "one-cube-estimate",
                "Regions were left out, not cubes, so a new scan may do worse.",
                f"Paint on two cubes: {lacking}.",
            )
        )
    elif data.cube not in data.painted:
        notes.append(
            warning(
                "other-cube-estimate",
                f"It is from the regions on another cube, so {data.cube.name} may do worse.",
            )
        )
    folds = deal_regions(pixels, in_library, model.seed)
    lacking, share, enough = _untested(model, pixels.targets[folds >= 0], areas)
    if not enough:
        what = (
            "a region"
            if data.library
            else f"a second, separate region, more than {BUFFER} pixels from the first,"
        )
        raise DataError(f"Accuracy cannot be estimated yet. Draw {what} for: {lacking}.")
    if lacking:
        why = "too few regions" if data.library else "only one region"
        notes.append(
            warning(
                "classes-not-scored",
                f"Not scored, for having {why}: {lacking}. That is about {share:.0%} of the map.",
            )
        )
    return folds, folds >= 0, False, notes


def _without(data: TrainingData, pixels: LabelledPixels) -> TrainingData:
    """Return a copy of the training data in which these pixels have no labels."""
    painted = {}
    for index, (cube, labels) in enumerate(data.painted.items()):
        own = pixels.pick(pixels.cubes == index)
        if len(own.rows):
            labels = replace(labels, array=labels.array.copy())
            labels.array[own.rows, own.columns] = 0
        painted[cube] = labels
    return replace(data, painted=painted)


def cross_validate(
    model: ClassificationModel,
    data: TrainingData,
    job: Job,
    mapped_as: LabelMap | None = None,
    mosaics: Mosaics | None = None,
) -> Estimate:
    """Fit the model's method again without each fifth of the regions or cubes, and score it on those.

    The classes count by their areas in the map `mapped_as`, or else equally.
    """
    pixels = _painted_pixels(model, data, job)
    cubes = list(data.painted)
    mapped_counts = [mapped_as.counts.get(n, 0) if mapped_as else 1 for n in model.numbers.tolist()]
    areas = area_shares(np.array(mapped_counts))
    folds, scored, by_cube, notes = _plan(model, data, pixels, areas)
    chosen = np.flatnonzero(scored)
    chosen = chosen[np.argsort(pixels.targets[chosen], kind="stable")]
    chosen = chosen[balanced_sample(pixels.targets[chosen], _MOST_SCORED, np.random.default_rng(model.seed))]
    # Unless the method calibrates itself, the least probability has to wait for the calibration below.
    calibrates = model.classifier.left_out() is not None
    settings = model.settings if calibrates else replace(model.settings, least_probability=0.0)
    tested = pixels.pick(chosen)
    numbers = np.zeros(len(chosen), np.int32)
    confidence = np.zeros(len(chosen), np.float32)
    used = np.unique(folds[chosen])
    quiet = job.silenced()
    mosaics = (mosaics or Mosaics()).fork()
    for done, fold in enumerate(used):
        job.report(f"Leaving out {'cubes' if by_cube else 'regions'}", done / len(used))
        if by_cube:
            kept = {cube: data.painted[cube] for index, cube in enumerate(cubes) if index % FOLDS != fold}
            rest = replace(data, painted=kept)
        else:
            rest = _without(data, pixels.pick(folds == fold))
        fit = fit_to(rest, model.method, settings, model.seed, mosaics, quiet)
        in_fold = folds[chosen] == fold
        for index in np.unique(tested.cubes[in_fold]):
            own = in_fold & (tested.cubes == index)
            adapted = fit.adapt(cubes[index], quiet).cube
            numbers[own], confidence[own] = fit.model.at(
                adapted, tested.rows[own], tested.columns[own], quiet
            )
    return _estimate(model, data, tested, numbers, confidence, areas, by_cube, notes)


def _estimate(
    model: ClassificationModel,
    data: TrainingData,
    tested: LabelledPixels,
    numbers: np.ndarray,
    confidence: np.ndarray,
    areas: np.ndarray,
    by_cube: bool,
    notes: list[Note],
) -> Estimate:
    """Work out the estimate from the class number and the confidence that each left-out pixel was given."""
    cubes, rows, columns, targets, regions = tested
    right = numbers == model.numbers[targets]
    count = len(np.unique(regions))
    weights = area_weights(regions, targets, areas) * (numbers > 0)
    calibration = USUAL.refined(confidence, right, weights, regions, targets, LEEWAY_OF_OTHER_METHODS)
    if model.classifier.left_out() is None:
        numbers[calibration(confidence) < model.settings.least_probability] = 0
    accuracy = replace(Accuracy.of(model.numbers[targets], numbers, model.classes), areas=areas)
    by_area = areas[targets] / np.bincount(targets)[targets]
    low, high = grouped_interval(
        accuracy.overall, numbers == model.numbers[targets], by_area, cubes if by_cube else regions
    )
    # The map's own model has seen every region, and so may be better than any of the folds'.
    gain = float(np.average(handicap(regions, targets), weights=by_area))
    # The upper end's odds are multiplied by that gain.
    interval = low, gain * high / (gain * high + 1 - high)
    truth, mapped = np.zeros((2, *data.cube.size), np.int32)
    here = np.array([cube is data.cube for cube in data.painted])[cubes]
    places = rows[here], columns[here]
    truth[places] = model.numbers[targets[here]]
    mapped[places] = numbers[here]
    return Estimate(
        accuracy=accuracy,
        truth=truth,
        mapped=mapped,
        regions=count,
        notes=tuple(notes),
        range=interval,
        calibration=calibration,
        cubes=len(np.unique(cubes)) if by_cube else 0,
    )


def calibration_of(
    model: ClassificationModel, data: TrainingData | None, job: Job, mapped_as: LabelMap | None = None
) -> Calibration:
    """Return the model's own calibration, or else one from a cross-validation, or else the usual one."""
    if model.calibration is None and data and len(model.examples.targets):
        with contextlib.suppress(DataError):
            return cross_validate(model, data, job, mapped_as).calibration or USUAL
    return model.calibration or USUAL
