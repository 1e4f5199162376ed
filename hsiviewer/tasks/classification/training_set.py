"""The labelled pixels that a classifier learns from."""

from dataclasses import dataclass, field

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, Scene
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.scene import clusters
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.regions import regions_at


@dataclass(frozen=True, eq=False)
class Training:
    """The labelled pixels that a classifier learns from. They all have data, and are sorted by class.

    Attributes
    ----------
    scene : Scene
        The cube, on the bands that are used.
    classes : tuple of LabelClass
        The classes that have training pixels, each with a `number`, a `name` and a `colour`.
    rows, columns : ndarray of int, of shape (pixels,)
        Where each pixel lies in the image.
    targets : ndarray of int, of shape (pixels,)
        The position of each pixel's class in `classes`.
    spectra : ndarray of shape (pixels, used bands)
        The spectrum of each pixel.
    seed : int
        The seed for the method's random choices.
    notes : list of str
        What the user should know. A method may add to it.
    regions : ndarray of int, of shape (pixels,)
        The drawn region that each pixel belongs to. To judge a model, leave out whole regions.
    from_library : ndarray of bool, of shape (pixels,)
        Which are a library's spectra. Those lie in the image as pixels without neighbours.
    """

    scene: Scene
    classes: tuple[LabelClass, ...]
    rows: np.ndarray
    columns: np.ndarray
    targets: np.ndarray
    spectra: np.ndarray
    seed: int
    notes: list[Note] = field(default_factory=list)
    regions: np.ndarray = field(default_factory=lambda: np.empty(0, np.int32))
    library_row: int | None = None

    @property
    def from_library(self) -> np.ndarray:
        return self.rows >= (self.scene.size[0] if self.library_row is None else self.library_row)

    @classmethod
    def empty(cls, scene: Scene, seed: int) -> "Training":
        nothing = np.empty(0, np.int32)
        return cls(scene, (), nothing, nothing, nothing, np.empty((0, len(scene.bands)), np.float32), seed)

    def class_means(self, values: np.ndarray) -> np.ndarray:
        """Average values of shape (pixel, feature) by class, into float64 of shape (class, feature)."""
        return np.array(
            [
                values[self.targets == index].mean(axis=0, dtype=np.float64)
                for index in range(len(self.classes))
            ]
        )


def balanced_shares(counts: np.ndarray, limit: int) -> np.ndarray:
    """Return how many pixels to take of each class: all of the small ones, and equally many of the others."""
    shares = counts.copy()
    left = max(limit, len(counts))
    for rank, index in enumerate(np.argsort(counts, kind="stable")):
        shares[index] = min(counts[index], left // (len(counts) - rank))
        left -= shares[index]
    return shares


def balanced_sample(targets: np.ndarray, limit: int, rng: np.random.Generator) -> np.ndarray:
    """Return the sorted indices of about `limit` pixels, from `targets` that are sorted by class.

    Each class is cut into equal runs, and one pixel is drawn from each. Pixels are in image order, so the
    sample covers all of the ground that was labelled.
    """
    _, starts, counts = np.unique(targets, return_index=True, return_counts=True)
    chosen = []
    for start, count, share in zip(starts, counts, balanced_shares(counts, limit), strict=True):
        edges = np.arange(share + 1) * count // share
        chosen.append(start + rng.integers(edges[:-1], edges[1:]))
    return np.concatenate(chosen)


def have_data(scene: Scene, rows: np.ndarray, columns: np.ndarray, job: Job) -> np.ndarray:
    """Return whether each of these pixels has data, without keeping their spectra."""
    valid = np.zeros(len(rows), bool)
    for members, window in clusters(rows, columns, 64):
        job.check()
        valid[members] = scene.read(window).valid[rows[members] - window.top, columns[members] - window.left]
    return valid


def select_training(scene: Scene, labels: LabelMap, limit: int, seed: int, job: Job) -> Training:
    """Read the labelled pixels that have data, or a class-balanced sample if there are more than `limit`."""
    job.report("Reading the training pixels")
    rows, columns = np.nonzero(labels.array)
    drawn = np.unique(labels.array[rows, columns])
    # Few enough are read once. Of more, only the spectra of a sample are kept.
    read = scene.gather(rows, columns, job.check) if len(rows) <= limit else None
    valid = read.valid if read else have_data(scene, rows, columns, job)
    rows = rows[valid]
    columns = columns[valid]
    numbers, targets = np.unique(labels.array[rows, columns], return_inverse=True)
    classes = tuple(entry for entry in labels.classes if entry.number in numbers)
    notes = []
    if not valid.all():
        lost = [entry.name for entry in labels.classes if entry.number in drawn and entry not in classes]
        finding = f"{(~valid).sum():,} training pixels have no data and were left out"
        finding += f", which leaves none for {', '.join(lost)}." if lost else "."
        notes.append(warning("training-without-data", finding))
    if len(classes) < 2:
        found = f"only one class ({classes[0].name})" if classes else "no labelled pixel"
        raise DataError(
            " ".join([f"The training labels hold {found}; at least two classes are needed.", *notes])
        )
    chosen = np.argsort(targets, kind="stable")
    if len(chosen) > limit:
        chosen = chosen[balanced_sample(targets[chosen], limit, np.random.default_rng(seed))]
        notes.append(
            remark(
                "training-sampled",
                f"Used a class-balanced sample of {len(chosen):,} of the {len(rows):,} training pixels.",
                "The parameter training_limit sets its size.",
            )
        )
    rows = rows[chosen]
    columns = columns[chosen]
    spectra = read.values[valid][chosen] if read else scene.gather(rows, columns, job.check).values
    targets = targets[chosen].astype(np.int32)
    regions = regions_at(labels.array, rows, columns)
    return Training(scene, classes, rows, columns, targets, spectra, seed, notes, regions)


@dataclass(frozen=True)
class LossCurve:
    """What a method that trains publishes after each epoch."""

    losses: list[float]
