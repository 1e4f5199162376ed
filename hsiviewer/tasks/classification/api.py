"""Classifies, and judges the result."""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Spectra
from hsiviewer.core.class_matching import numbered_like
from hsiviewer.core.notes import Note
from hsiviewer.errors import UsageError
from hsiviewer.io.inputs import (
    CubeLike,
    LabelsLike,
    Listener,
    SpectraLike,
    checked_seed,
    holds_spectra,
    notes_of,
    open_cube,
    open_labels,
    open_library,
)
from hsiviewer.jobs.job import foreground, serial_blas
from hsiviewer.tasks.classification.active_learning import suggest_places
from hsiviewer.tasks.classification.comparison import Comparison, plan_comparison, run_comparison
from hsiviewer.tasks.classification.cross_validation import Estimate, cross_validate
from hsiviewer.tasks.classification.explanation import Explanation, explain_pixel
from hsiviewer.tasks.classification.result import Classification
from hsiviewer.tasks.classification.run import classification_method, run_classification
from hsiviewer.tasks.classification.training_data import TrainingData
from hsiviewer.tasks.registry import find_method


def _are_spectra(train: object) -> bool:
    return isinstance(train, Spectra) or (train is not None and holds_spectra(train))


def _training_data(
    cube: Cube,
    train: Any,
    also: Sequence[tuple[CubeLike, LabelsLike]],
    library: Any,
    adapts: bool,
    scale: float | None,
) -> tuple[TrainingData, tuple[Note, ...]]:
    """Open the labels, the other cubes and the library. Return them with the readers' notes."""
    if _are_spectra(train):
        if library is not None:
            raise UsageError("Give one library: either as train or as library.")
        library = train
        train = None
    if scale is not None and library is None:
        raise UsageError("scale multiplies the spectra of a library. Give a library, or leave scale out.")
    if isinstance(also, str) or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in also):
        raise UsageError("also must be a list of pairs, as in also=[(cube2, labels2)].")
    labels = None if train is None else open_labels(train, cube)
    cubes = [open_cube(other) for other, _ in also]
    others = [(other, open_labels(pair[1], other)) for other, pair in zip(cubes, also, strict=True)]
    spectra = None if library is None else open_library(library, cube)
    notes = notes_of(labels, *(each for pair in others for each in pair))
    return TrainingData.of(cube, labels, others, spectra, adapts, scale), notes


def classify(
    cube: CubeLike,
    train: LabelsLike | Spectra | None = None,
    test: LabelsLike | None = None,
    *,
    also: Sequence[tuple[CubeLike, LabelsLike]] = (),
    library: SpectraLike | None = None,
    scale: float | None = None,
    adapt: bool = True,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Classification:
    """Learn the classes of the training labels, and map them over the whole cube.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    train : LabelMap, Spectra, path or ndarray of shape (rows, columns), optional
        The class number of each training pixel, and 0 elsewhere; or spectra, as for `library`. At least two
        classes are needed. Only `kmeans` works without training data.
    test : LabelMap, path or ndarray of shape (rows, columns), optional
        Reference labels with the same class numbers. The map is scored on the labelled pixels that are not
        also in `train`.
    also : sequence of (cube, labels), optional
        Further cubes with their training labels. One model learns from all, and maps `cube`. Classes are
        matched by name, or by number if they have none. Other bands are resampled.
    library : Spectra or path, optional
        Training spectra, alone or beside labels. Those of one name, or of one value in a column "class", are
        one class. They are brought to the cube's bands and units. ``max_angle=8`` leaves the pixels that are
        like none of them unclassified.
    scale : float, optional
        The factor that brings the library to the units of the image. By default, spectra that are far off are
        multiplied by a power of ten, with a warning.
    adapt : bool, default=True
        Whether to take out differences in light between the cubes before training, as `apply` does.
    method : str, optional
        A name from ``list_methods()["classify"]``, such as "omp" or "svm". The default is "multiscale", or
        "nearest-spectrum" if a class is known only from spectra.
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        The method's parameters, such as ``sparsity=5``. `list_methods` gives their ranges and defaults.

    Returns
    -------
    Classification
        The class map, each pixel's `probability` of being right, the fitted model and, with `test`, the
        accuracy.

    Raises
    ------
    DataError
        If an input cannot be read, the labels do not fit the cube, or there are fewer than two classes.
    UsageError
        If the method or a parameter is unknown, a value is out of range, or `scale` comes without a library.

    References
    ----------
    The sparse-representation classifiers follow [1]_, `sid` and `sid-joint` follow [2]_, and `asdn` follows
    [3]_. Each method's module names its own source.

    .. [1] Y. Chen, N. M. Nasrabadi and T. D. Tran (2011), "Hyperspectral image classification using
       dictionary-based sparse representation", IEEE Transactions on Geoscience and Remote Sensing 49(10).
    .. [2] E. Zhang, X. Zhang, S. Yang and S. Wang (2014), "Improving hyperspectral image classification using
       spectral information divergence", IEEE Geoscience and Remote Sensing Letters,
       doi:10.1109/LGRS.2013.2255097.
    .. [3] J. Yan, Z. Xie, J. Chen, Y. Liu and L. Liu (2019), "Hyperspectral image classification based on
       adaptive sparse deep network", arXiv:1910.09405.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> train = labels.array.copy()
    >>> train[1::2] = 0  # Keep every second row for testing.
    >>> result = hsiviewer.classify(cube, train, labels, method="omp", sparsity=5)
    >>> result.labels.shape
    (40, 40)
    >>> result.accuracy.overall > 0.5
    True
    """
    if method is not None or not (library is not None or _are_spectra(train)):
        # A mistake in these should not wait for the files to be read.
        find_method("classify", method).configure(parameters)
    with foreground(threads, progress) as job:
        opened = open_cube(cube)
        data, notes = _training_data(opened, train, also, library, adapt, scale)
        chosen = classification_method(method, data)
        reference = None if test is None else open_labels(test, opened)
        if reference and data.classes:
            reference = numbered_like(reference, data.classes)
        result = run_classification(
            data, reference, chosen, chosen.configure(parameters), checked_seed(seed), job
        )
        return replace(result, notes=tuple(dict.fromkeys(notes + notes_of(reference) + result.notes)))


def explain(result: Classification, row: int, column: int) -> Explanation:
    """Show why a pixel was given its class.

    Parameters
    ----------
    result : Classification
        A result of `classify` or `apply`.
    row, column : int
        The pixel, counted from 0.

    Returns
    -------
    Explanation
        The `best` class and its `confidence`, the pixel's `spectrum` and its `reconstruction`, the
        `residuals` of all classes, and the training pixels that were `used`.

    Raises
    ------
    DataError
        If the pixel has no data.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> result = hsiviewer.classify(cube, labels, method="knn", neighbours=3)
    >>> why = hsiviewer.explain(result, 5, 5)
    >>> why.best.number == int(result.labels[5, 5])
    True
    >>> len(why.used)
    3
    """
    with serial_blas:
        return explain_pixel(result.model, result.cube, operator.index(row), operator.index(column))


def suggest(result: Classification, count: int = 5) -> list[tuple[int, int]]:
    """Suggest the places where more training labels should help most.

    These are areas of low confidence that lie away from the training pixels and from each other.

    Parameters
    ----------
    result : Classification
        A result of `classify` or `apply`.
    count : int, default=5
        The largest number of places to suggest.

    Returns
    -------
    list of (int, int)
        The row and column of each place, best first. There are fewer than `count` if no other area is in
        doubt.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels", cube)
    >>> train = labels.array.copy()
    >>> train[20:] = 0
    >>> result = hsiviewer.classify(cube, train, method="sam")
    >>> len(hsiviewer.suggest(result, 2))
    2
    """
    drawn = result.train.array if result.train else np.zeros_like(result.labels)
    return suggest_places(result.labels, result.confidence, drawn, count)


def estimate(
    result: Classification, *, threads: int | None = None, progress: Listener | None = None
) -> Estimate:
    """Estimate a classification's accuracy from its training labels alone.

    Pixels of a class that lie within 4 pixels of each other are one region. The regions are divided into five
    folds, and each fold is classified by a model that was fitted without it. A class that has only one region
    is not scored. The majority and sieve filters are not applied. If several cubes were painted with the same
    classes, whole cubes are left out instead, and each is adapted to the others as a new scan would be.

    Parameters
    ----------
    result : Classification
        A result of `classify` that was made from training labels.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Estimate
        The `accuracy` with its likely `range`, the `regions` or `cubes` that were left out, and `notes`.

    Raises
    ------
    UsageError
        If the result has no training labels.
    DataError
        If the classes that have two regions cover less than half of the map. It names the others.

    Examples
    --------
    >>> import hsiviewer
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels").array
    >>> train = labels * 0
    >>> train[::12] = labels[::12]  # Strokes along every twelfth row.
    >>> found = hsiviewer.estimate(hsiviewer.classify("sample:indian-pines", train, method="sam"))
    >>> found.range[0] < found.accuracy.overall < found.range[1]
    True
    """
    data = result.training_data
    if data is None:
        raise UsageError(
            "Accuracy can be estimated only for a result that was made from training labels, and projects "
            "keep only those of its own cube."
        )
    with foreground(threads, progress) as job:
        return cross_validate(result.model, data, job, result.map)


def compare(
    cube: CubeLike,
    labels: LabelsLike,
    methods: Sequence[str],
    *,
    split: str = "drawn",
    train_size: float = 0.1,
    repeats: int = 5,
    parameters: Mapping[str, object] | None = None,
    sweep: tuple[str, Sequence[object]] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Comparison:
    """Score several classifiers on the same repeated splits of reference labels.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    labels : LabelMap, path or ndarray of shape (rows, columns)
        The reference labels, which are split into training and test pixels. 0 means unlabelled.
    methods : sequence of str
        Names from ``list_methods()["classify"]``.
    split : {"drawn", "blocks", "random"}, default="drawn"
        Whether the training pixels are round patches, square blocks or single pixels taken at random. The
        first two test only on pixels more than 4 pixels from the training pixels. A random split flatters the
        methods that use a pixel's neighbours.
    train_size : float, default=0.1
        The share of each class to train on or, if it is 1 or more, the number of pixels of each class.
    repeats : int, default=5
        The number of splits.
    parameters : mapping, optional
        Values for the methods' parameters. A plain key applies to every method that has that parameter, and a
        key of the form "METHOD.KEY" to that method alone.
    sweep : (str, sequence), optional
        A key as in `parameters`, or "train_size", and the values to try for it.
    seed : int, default=0
        The seed of the first split. The others use ``seed + 1``, ``seed + 2`` and so on.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Comparison
        Its `rows` hold the mean scores and their standard deviations, for each method and swept value.

    Raises
    ------
    UsageError
        If a method, a parameter or the split is unknown, or a value is out of range.
    DataError
        If the labels do not fit the cube, or a split leaves no test pixel.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> labels = "sample:indian-pines-labels"
    >>> comparison = hsiviewer.compare(cube, labels, ["knn", "sam"], split="random", repeats=2)
    >>> [(row["method"], row["overall_accuracy"] > 0.3) for row in comparison.rows]
    [('knn', True), ('sam', True)]
    """
    names = methods.split(",") if isinstance(methods, str) else methods
    plan = plan_comparison(names, split, train_size, repeats, checked_seed(seed), parameters or {}, sweep)
    with foreground(threads, progress) as job:
        opened = open_cube(cube)
        reference = open_labels(labels, opened)
        comparison = run_comparison(opened, reference, plan, job)
        return replace(comparison, notes=reference.notes + comparison.notes)
