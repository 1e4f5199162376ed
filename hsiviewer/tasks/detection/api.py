"""Finds a template or a pattern."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Location, Pattern, Window, user_path
from hsiviewer.core.notes import Note, warning, without_codes
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import inputs as opening
from hsiviewer.io.inputs import CubeLike, DataLike, LabelsLike, Listener, PatternLike, SpectraLike
from hsiviewer.io.readers.class_zero import ZERO_IN_DOUBT
from hsiviewer.io.stored import pattern_file
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.preprocessing.libraries import with_fallback_name
from hsiviewer.tasks.detection import hits_file
from hsiviewer.tasks.detection import rate_sweep as sweeping
from hsiviewer.tasks.detection.across_cubes import detect_across
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.result import Detection
from hsiviewer.tasks.detection.run import LEARNER, detection_method, run_detection
from hsiviewer.tasks.detection.targets import Target, from_examples, from_region, placed_target, spectra_of

Pixels = tuple[int, int] | Sequence[tuple[int, int]]
Boxes = tuple[int, int, int, int] | Sequence[tuple[int, int, int, int]]
_ONLY_ONE = "Give only one of at, region, spectrum and pattern."


def _open_mask(source: LabelsLike, data: Data) -> LabelMap:
    """Open labels that mark a target. In those, 0 is the background, and no class that was overlooked."""
    labels = opening.open_labels(source, data)
    return replace(labels, notes=without_codes(labels.notes, ZERO_IN_DOUBT)).with_recipe(labels.recipe)


def _marked(labels: LabelMap, number: int | None) -> np.ndarray:
    return labels.array > 0 if number is None else labels.array == number


def _listed(given: Any, name: str, length: int, form: str) -> list[Any]:
    """Return one entry of `length` whole numbers, or several such entries, as a list of tuples."""
    try:
        entries = np.atleast_2d([] if given is None else given)
    except ValueError:
        entries = np.array(None)
    if entries.size and (entries.ndim != 2 or entries.shape[1] != length or entries.dtype.kind not in "iu"):
        raise UsageError(f"{name} must be {form}, or a list of them, not {given!r}.")
    return [tuple(entry) for entry in entries.tolist() if entry]


def _examples(at: Pixels | None, not_at: Pixels | None, box: Boxes | None, side: int) -> Examples:
    boxes = _listed(box, "box", 4, "(top, bottom, left, right)")
    return Examples(
        tuple(_listed(at, "at", 2, "a row and a column")),
        tuple(_listed(not_at, "not_at", 2, "a row and a column")),
        tuple(Window(top, left, bottom, right) for top, bottom, left, right in boxes),
        side,
    )


def _marked_cubes(cube: Cube, own: Examples, also: Sequence[Any]) -> dict[Cube, Examples]:
    """Return the marks of each cube that has any. Cubes with the same recipe count as one."""
    marked = {cube: own}
    for pair in also:
        marks = pair[1] if isinstance(pair, tuple | list) and len(pair) == 2 else None
        if not isinstance(marks, Mapping) or marks.keys() - {"at", "not_at", "box"}:
            raise UsageError('also must be a list of pairs, as in also=[(cube2, {"at": [(5, 8)]})].')
        other = opening.open_cube(pair[0])
        other = next((each for each in marked if other.recipe and each.recipe == other.recipe), other)
        examples = _examples(marks.get("at"), marks.get("not_at"), marks.get("box"), own.side)
        marked[other] = marked[other].joined(examples) if other in marked else examples
    if all(examples.is_empty for examples in marked.values()):
        raise UsageError("also holds no marks. Give at, not_at or box.")
    return {each: examples for each, examples in marked.items() if not examples.is_empty}


def _target(data: Data, examples: Examples, start: Target | None, learns: bool, job: Job) -> Target | None:
    """Return the target that the marks and `start` give together, or None if there is neither."""
    if start and examples.at and not learns:
        raise UsageError(_ONLY_ONE)
    if examples.at or examples.not_at or examples.boxes:
        return from_examples(data, examples, start, job)
    return start


def _template(
    data: Data,
    job: Job,
    spectrum: SpectraLike | None,
    region: LabelsLike | None,
    pattern: PatternLike | None,
    label: int | None,
    entry: str | int | None,
    scale: float | None,
) -> Target | None:
    """Return the target from whichever of `spectrum`, `region` and `pattern` is given, or None."""
    if sum(source is not None for source in (spectrum, region, pattern)) > 1:
        raise UsageError(_ONLY_ONE)
    if region is not None:
        labels = _open_mask(region, data)
        name = f"the region {labels.name}" if label is None else f"class {label} of {labels.name}"
        target = from_region(data, _marked(labels, label), name, job)
        return replace(
            target,
            inputs={"region": labels, "label": label},
            files=labels.files,
            notes=labels.notes + target.notes,
        )
    scaling = {"scale": scale}
    factor = 1.0 if scale is None else scale
    if pattern is not None:
        opened = opening.open_pattern(pattern)
        cells = opening.open_library(spectra_of(opened), scale=factor)
        return placed_target(Target(opened, {**scaling, "pattern": opened}), cells, data, job, scale)
    if spectrum is None:
        return None
    library = opening.open_library(spectrum, data)
    spectra = opening.open_library(library, entries=entry, scale=factor)
    if len(spectra) > 1:
        more = ", ..." if len(spectra) > 5 else ""
        raise DataError(
            f"{spectra.name} holds {len(spectra):,} spectra. Pick one with --entry, by its position or "
            f"its name: {', '.join(spectra.names[:5])}{more}"
        )
    inputs: Inputs = {**scaling, "spectrum": library, "entry": entry}
    template = Pattern.of([(0, 0)], spectra.values, spectra.wavelengths_nm, spectra.names)
    return placed_target(
        Target(template, inputs, None, spectra.files),
        with_fallback_name(spectra, "the template"),
        data,
        job,
        scale,
    )


def _method_changed(name: str) -> Note:
    return warning(
        "method-changed-by-parameter",
        f"With a threshold or another parameter, the examples were searched for by {name}, and not by "
        f"{LEARNER} as they are without one. Its scores have another scale.",
        f'Give --method {LEARNER} (in Python, method="{LEARNER}") to keep that method, or --method {name} '
        "to confirm this one.",
    )


def detect(
    data: DataLike,
    spectrum: SpectraLike | None = None,
    *,
    at: Pixels | None = None,
    not_at: Pixels | None = None,
    box: Boxes | None = None,
    also: Sequence[tuple[CubeLike, Mapping[str, Any]]] = (),
    adapt: bool = True,
    region: LabelsLike | None = None,
    pattern: PatternLike | None = None,
    average: int = 1,
    label: int | None = None,
    entry: str | int | None = None,
    scale: float | None = None,
    truth: LabelsLike | None = None,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Detection:
    """Score every pixel against a target, and threshold the scores.

    The target is a material that you click (`at`), an object in a `box`, one spectrum called the template
    (`spectrum` or `region`), or a `pattern` of spectra. `at` and `not_at` can refine a box or a template.
    Only the anomaly detector `rx` needs no target.

    Parameters
    ----------
    data : Cube, Measurements, path or ndarray of shape (rows, columns, bands)
        The image, or compressive measurements of it. Pass the same `Cube` again to reuse its statistics.
    spectrum : Spectra, path or array-like of shape (bands,), optional
        The template, or a library that holds it. It is resampled to the image's bands if both have
        wavelengths.
    at : (int, int) or sequence of (int, int), optional
        The row and column of each example. "examples" learns from each, and other methods take their mean
        spectrum as the template. Beside `box`, they are the centres of further objects.
    not_at : (int, int) or sequence of (int, int), optional
        The row and column of each counter-example, such as a false alarm. It may be empty.
    box : (int, int, int, int) or sequence of them, optional
        The top, bottom, left and right of a box around an object, without the ends, as in a slice. "examples"
        finds the objects like it at any angle, and scores their centres. Other methods take the object's
        cells as a pattern.
    also : sequence of (cube, dict), optional
        Marks on other cubes, as in ``[(cube2, {"at": [(5, 8)], "not_at": [(9, 1)]})]``. The keys are "at",
        "not_at" and "box". One detector learns from all marks, and searches `data`.
    adapt : bool, default=True
        Whether those cubes are brought into one light, as `apply` does.
    region : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the pixels whose mean spectrum is the template.
    pattern : Pattern, path or mapping, optional
        Spectra at fixed offsets from one another. See `make_pattern`.
    average : int, default=1
        The side of the square that is averaged around each pixel of `at`: an odd number of pixels up to 15.
    label : int, optional
        The one class of `region` and `truth` to take. By default all their classes count as target.
    entry : str or int, optional
        The name, part of the name, or position of the template in the library `spectrum`.
    scale : float, optional
        The factor that brings `spectrum` or `pattern` to the units of the image. By default, spectra
        that are far off are multiplied by a power of ten, with a warning.
    truth : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the true targets. It is used only to compute the result's `accuracy`.
    method : str, optional
        A name from ``list_methods()["detect"]``. The default for measurements is "mf-tv". For a cube it is
        "examples" with `not_at`, `box` or `also`, and with `at` if no parameter is given. Otherwise it is
        "ace-sam", with a warning among the `notes` if a parameter made it so. The scores of "examples" run
        from 0 to 1, and are cut at 0.5.
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        The method's parameters, which `list_methods` describes. The threshold is automatic unless they set
        it, as in ``threshold="false-alarm", false_alarm=0.01`` or ``threshold="level", level=0.5``.

    Returns
    -------
    Detection
        The `scores`, the `mask` of those above the threshold, and the detected places as `hits`.

    Raises
    ------
    UsageError
        If the target is missing or given in more than one way, or a method or parameter is not valid.
    DataError
        If the target does not fit the data, or `spectrum` holds several spectra and `entry` does not pick
        one.

    References
    ----------
    The `l1` and `tv-l1` methods and the search for patterns follow [1]_ and [2]_. Each method's module names
    its own source.

    .. [1] Z. Guo and S. Osher (2011), "Template matching via l1 minimization and its application to
       hyperspectral data", Inverse Problems and Imaging 5(1).
    .. [2] S. Rousseau, D. Helbert, P. Carré and J. Blanc-Talon (2014), "Compressive pattern matching on
       multispectral data", IEEE Transactions on Geoscience and Remote Sensing 52(12).

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> learned = hsiviewer.detect(cube, at=[(18, 30)], not_at=[(5, 5)])
    >>> bool(learned.mask[18, 30]), bool(learned.mask[5, 5])
    (True, False)
    >>> result = hsiviewer.detect(cube, at=(18, 30), method="sam")
    >>> result.scores.shape
    (40, 40)
    >>> result.hits[0].row, result.hits[0].column
    (18, 30)
    """
    with foreground(threads, progress) as job:
        opened = opening.open_data(data)
        seed = opening.checked_seed(seed)
        examples = _examples(at, not_at, box, average)
        refined = bool(examples.at) and any(each is not None for each in (spectrum, region, pattern))
        taught = refined or not_at is not None or bool(examples.boxes) or bool(also)
        chosen = detection_method(method, opened, parameters, bool(examples.at), taught)
        settings = chosen.configure(parameters)
        known = None if truth is None else _open_mask(truth, opened)
        start = _template(opened, job, spectrum, region, pattern, label, entry, scale)
        if also and chosen.needs_labels:
            if not isinstance(opened, Cube):
                raise UsageError(
                    "Marks on other cubes can teach only a search in a cube, not in measurements."
                )
            if start and start.examples:
                examples = examples.joined(start.examples)
                start = None
            marked = _marked_cubes(opened, examples, also)
            result = detect_across(opened, marked, start, chosen, settings, job, seed, adapt)
        else:
            target = _target(opened, examples, start, chosen.name == LEARNER, job)
            result = run_detection(opened, target, chosen, settings, job, seed)
        if not method and chosen != detection_method(None, opened, (), bool(examples.at), taught):
            result = replace(result, notes=(_method_changed(chosen.name), *result.notes))
        if known is None:
            return result
        result = result.evaluate(_marked(known, label))
        notes = tuple(dict.fromkeys(known.notes + result.notes))
        return replace(result, inputs=result.inputs + known.files, notes=notes)


def compare_rates(
    cube: CubeLike,
    spectrum: SpectraLike | None = None,
    *,
    at: Pixels | None = None,
    box: Boxes | None = None,
    region: LabelsLike | None = None,
    pattern: PatternLike | None = None,
    average: int = 1,
    label: int | None = None,
    entry: str | int | None = None,
    scale: float | None = None,
    truth: LabelsLike | None = None,
    rates: Sequence[float] = sweeping.RATES,
    methods: Sequence[str] = sweeping.METHODS,
    operator: str = "circulant",
    snr_db: float | None = None,
    repeats: int = 3,
    parameters: Mapping[str, object] | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
) -> sweeping.RateSweep:
    """Score detectors on compressive measurements of a cube, taken at several rates.

    Give the target as exactly one of `spectrum`, `at`, `box`, `region` and `pattern`. A pattern is searched
    for in shifted measurements.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The scene to measure.
    spectrum : Spectra, path or array-like of shape (bands,), optional
        The template, or a library that holds it. It is resampled to the image's bands if both have
        wavelengths.
    at : (int, int) or sequence of (int, int), optional
        The row and column of one or more pixels, whose mean spectrum is the template.
    box : (int, int, int, int), optional
        The top, bottom, left and right of a box, as in `detect`. Its object's cells are the pattern.
    region : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the pixels whose mean spectrum is the template.
    pattern : Pattern, path or mapping, optional
        Spectra at fixed offsets from one another. See `make_pattern`.
    average : int, default=1
        The side of the square that is averaged around each pixel of `at`: an odd number of pixels up to 15.
    label : int, optional
        The one class of `region` and `truth` to take. By default all their classes count as target.
    entry : str or int, optional
        The name, part of the name, or position of the template in the library `spectrum`.
    scale : float, optional
        The factor that brings `spectrum` or `pattern` to the units of the image. By default, spectra
        that are far off are multiplied by a power of ten, with a warning.
    truth : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the true targets. By default, the mask that "ace-sam" finds in the full cube
        takes its place.
    rates : sequence of float, default=(0.05, 0.1, 0.2, 0.3, 0.4)
        The measurement rates, each above 0 and at most 1. For a pattern they are virtual rates.
    methods : sequence of str, default=("mf-tv", "tv-l1", "l1")
        Names from ``list_methods()["detect"]``.
    operator : {"circulant", "gaussian"}, default="circulant"
        The sensing operator, as in `sense`.
    snr_db : float, optional
        Add white Gaussian noise at this signal-to-noise ratio, in decibels. By default none is added.
    repeats : int, default=3
        How many times the cube is measured at each rate.
    parameters : mapping, optional
        Values for the methods' parameters. A plain key applies to every method that has that parameter, and a
        key of the form "METHOD.KEY" to that method alone.
    seed : int, default=0
        The seed of the first repeat. The others use ``seed + 1``, ``seed + 2`` and so on.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    RateSweep
        Its `rows` hold the error rate and the average precision, for each rate and method.

    Raises
    ------
    UsageError
        If the target is missing, or a rate, method or parameter is not valid.
    DataError
        If there is no `truth`, and nothing is detected in the full cube.

    References
    ----------
    .. [1] S. Rousseau, D. Helbert, P. Carré and J. Blanc-Talon (2014), "Compressive pattern matching on
       multispectral data", IEEE Transactions on Geoscience and Remote Sensing 52(12).

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> sweep = hsiviewer.compare_rates(cube, at=(18, 30), rates=[0.2, 0.4], methods=["mf-tv"], repeats=1)
    >>> [(row["method"], row["rate"]) for row in sweep.rows]
    [('mf-tv', 0.2), ('mf-tv', 0.4)]
    """
    names = methods.split(",") if isinstance(methods, str) else methods
    plan = sweeping.RatePlan(
        list(rates), names, operator, snr_db, repeats, opening.checked_seed(seed), parameters or {}
    )
    with foreground(threads, progress) as job:
        opened = opening.open_cube(cube)
        start = _template(opened, job, spectrum, region, pattern, label, entry, scale)
        target = _target(opened, _examples(at, None, box, average), start, False, job)
        if target is None:
            raise UsageError("Give a template: a pixel, a region, a spectrum or a pattern.")
        known = None if truth is None else _open_mask(truth, opened)
        sweep = sweeping.sweep_rates(opened, target, _marked(known, label) if known else None, plan, job)
        return replace(
            sweep, notes=tuple(dict.fromkeys((*target.notes, *opening.notes_of(known), *sweep.notes)))
        )


def save_hits(result: Detection, path: Location) -> None:
    """Write the places that a detection found, best first.

    Parameters
    ----------
    result : Detection
        A result of `detect`.
    path : path
        The file to write. A `.csv` table has a line for each hit, with the map coordinates `x` and `y` if the
        image is georeferenced. A `.geojson` file has a point for each hit, or a turned box for each object,
        in longitude and latitude if the image's coordinate system is known. A `.gpkg` or `.shp` file has
        the same in the image's own coordinates.

    Returns
    -------
    None

    Examples
    --------
    >>> from pathlib import Path
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_hits(hsiviewer.detect(cube, at=(18, 30)), "hits.csv")
    >>> Path("hits.csv").read_text("utf-8-sig").splitlines()[0]
    'row,column,score,pixels,turn'
    """
    hits_file.write_hits(user_path(path), result)


def save_pattern(pattern: Pattern, path: Location) -> None:
    """Write a pattern to a file that `open_pattern` reads.

    Parameters
    ----------
    pattern : Pattern
        What `make_pattern` or `open_pattern` returned, or the `pattern` of a detection.
    path : path
        The `.json` file to write.

    Returns
    -------
    None

    Examples
    --------
    >>> import hsiviewer
    >>> pair = hsiviewer.make_pattern([(0, 0), (0, 3)], [[0.1, 0.4, 0.5], [0.3, 0.2, 0.1]])
    >>> hsiviewer.save_pattern(pair, "pair.json")
    >>> hsiviewer.open_pattern("pair.json").offsets.tolist()
    [[0, 0], [0, 3]]
    """
    pattern_file.write_pattern(user_path(path), pattern)
