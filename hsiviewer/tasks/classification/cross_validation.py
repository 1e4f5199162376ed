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
from hsiviewer.learning.folds import FOLDS, PaintedPixels, deal_cubes, deal_regions, grouped_interval
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.learning.regions import area_shares, area_weights, handicap, regions_at
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.splits import BUFFER
from hsiviewer.tasks.classification.calibration import LEEWAY_OF_OTHER_METHODS, USUAL, Calibration
from hsiviewer.tasks.classification.model import ClassificationModel
from hsiviewer.tasks.classification.training_data import TrainingData, fit_to
from hsiviewer.tasks.classification.training_set import balanced_sample, have_data

_MOST_SCORED = 5000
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
    """(row, column) of the mapped cube: the class of each pixel that was left out and scored, else 0."""
    mapped: np.ndarray
    """What a model that had not seen its region took it for."""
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


def _painted_pixels(model: ClassificationModel, data: TrainingData, job: Job) -> PaintedPixels:
    parts, regions_before = [], 0
    for index, (cube, labels) in enumerate(data.painted.items()):
        rows, columns = np.nonzero(labels.array)
        known = np.isin(labels.array[rows, columns], model.numbers)
        scene = model.scene_of(cube) if data.is_plain else Scene.of(cube)
        usable = known & have_data(scene, rows, columns, job)
        rows, columns = rows[usable], columns[usable]
        targets = np.searchsorted(model.numbers, labels.array[rows, columns])
        regions = regions_before + regions_at(labels.array, rows, columns)
        regions_before += len(np.unique(regions))
        parts.append((np.full(len(rows), index), rows, columns, targets, regions))
    if not regions_before:
        raise DataError(
            "Spectra alone cannot tell how right a map is. Paint a few regions, or check a random sample."
        )
    return PaintedPixels(*map(np.concatenate, zip(*parts, strict=True)))


def _untested(model: ClassificationModel, targets: np.ndarray, areas: np.ndarray) -> tuple[str, float, bool]:
    """The classes that are not among the targets, their share, and whether the rest can speak for the map."""
    tested = np.isin(np.arange(len(areas)), targets)
    names = ", ".join(entry.name for entry, can in zip(model.classes, tested, strict=True) if not can)
    return names, areas[~tested].sum(), tested.sum() > 1 and areas[tested].sum() >= _LEAST_TESTED_AREA


def _plan(
    model: ClassificationModel, data: TrainingData, pixels: PaintedPixels, areas: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool, list[Note]]:
    """Each pixel's fold, whether it is scored, whether the folds are cubes, and notes on the rest."""
    in_library, notes = np.isin(model.numbers, data.library_numbers), []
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


def _without(data: TrainingData, pixels: PaintedPixels) -> TrainingData:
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
    pixels, cubes = _painted_pixels(model, data, job), list(data.painted)
    areas = area_shares(
        np.array([mapped_as.counts.get(n, 0) if mapped_as else 1 for n in model.numbers.tolist()])
    )
    folds, scored, by_cube, notes = _plan(model, data, pixels, areas)
    chosen = np.flatnonzero(scored)
    chosen = chosen[np.argsort(pixels.targets[chosen], kind="stable")]
    chosen = chosen[balanced_sample(pixels.targets[chosen], _MOST_SCORED, np.random.default_rng(model.seed))]
    # Unless the method calibrates itself, the least probability has to wait for the calibration below.
    calibrates = model.classifier.left_out() is not None
    settings = model.settings if calibrates else replace(model.settings, least_probability=0.0)
    tested, (numbers, confidence) = (
        pixels.pick(chosen),
        (np.zeros(len(chosen), t) for t in (np.int32, np.float32)),
    )
    used, quiet, mosaics = np.unique(folds[chosen]), job.silenced(), (mosaics or Mosaics()).fork()
    for done, fold in enumerate(used):
        job.report(f"Leaving out {'cubes' if by_cube else 'regions'}", done / len(used))
        if by_cube:
            rest = replace(
                data, painted={c: data.painted[c] for i, c in enumerate(cubes) if i % FOLDS != fold}
            )
        else:
            rest = _without(data, pixels.pick(folds == fold))
        fit = fit_to(rest, model.method, settings, model.seed, mosaics, quiet)
        for index in np.unique(tested.cubes[folds[chosen] == fold]):
            own, seen = (folds[chosen] == fold) & (tested.cubes == index), fit.view(cubes[index], quiet).cube
            numbers[own], confidence[own] = fit.model.at(seen, tested.rows[own], tested.columns[own], quiet)
    return _estimate(model, data, tested, numbers, confidence, areas, by_cube, notes)


def _estimate(
    model: ClassificationModel,
    data: TrainingData,
    tested: PaintedPixels,
    numbers: np.ndarray,
    confidence: np.ndarray,
    areas: np.ndarray,
    by_cube: bool,
    notes: list[Note],
) -> Estimate:
    """From the class number and the confidence that each left-out pixel was given."""
    cubes, rows, columns, targets, regions = tested
    right, count = numbers == model.numbers[targets], len(np.unique(regions))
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
    interval = low, gain * high / (gain * high + 1 - high)
    truth, mapped = np.zeros((2, *data.cube.size), np.int32)
    here = np.array([cube is data.cube for cube in data.painted])[cubes]
    truth[rows[here], columns[here]], mapped[rows[here], columns[here]] = (
        model.numbers[targets[here]],
        numbers[here],
    )
    return Estimate(
        accuracy,
        truth,
        mapped,
        count,
        tuple(notes),
        interval,
        calibration,
        len(np.unique(cubes)) if by_cube else 0,
    )


def calibration_of(
    model: ClassificationModel, data: TrainingData | None, job: Job, mapped_as: LabelMap | None = None
) -> Calibration:
    """The model's own; or one from a cross-validation; or, if none can be made, the usual one."""
    if model.calibration is None and data and len(model.examples.targets):
        with contextlib.suppress(DataError):
            return cross_validate(model, data, job, mapped_as).calibration or USUAL
    return model.calibration or USUAL
