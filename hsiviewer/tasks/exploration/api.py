"""Transforms, band math, thresholds, profiles, and the search of a library."""

from __future__ import annotations

import math
import operator
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Scene, ScoreMap, Spectra
from hsiviewer.errors import UsageError
from hsiviewer.io.inputs import CubeLike, Listener, SpectraLike, open_cube, open_library
from hsiviewer.jobs.job import foreground
from hsiviewer.preprocessing.spectral_filters import filter_spectrum
from hsiviewer.tasks.exploration.library_search import Matches, identify_pixel
from hsiviewer.tasks.exploration.result import Transform, run_band_math, run_transform
from hsiviewer.tasks.exploration.selection import line_profile, mask_between
from hsiviewer.tasks.result import Result


def transform(
    cube: CubeLike,
    kind: str,
    components: int | None = None,
    *,
    threads: int | None = None,
    progress: Listener | None = None,
) -> Transform:
    """Compute principal components or the minimum noise fraction (MNF), or denoise a cube by MNF.

    The statistics come from the good bands of all pixels with data. MNF estimates the noise from the
    differences between neighbouring pixels.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    kind : {"pca", "mnf", "denoise"}
        "pca" and "mnf" give a band for each component. "denoise" rebuilds the cube's own bands from the
        leading MNF components.
    components : int, optional
        The number of components to keep. By default "pca" and "mnf" keep all of them, and "denoise" keeps
        those whose signal is stronger than their noise.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Transform
        The new `cube`, whose values are computed as they are read or saved, and the components' `variances`.

    Raises
    ------
    UsageError
        If `kind` is unknown, or `components` is not between 1 and the number of good bands.

    References
    ----------
    .. [1] A. A. Green, M. Berman, P. Switzer and M. D. Craig (1988), "A transformation for ordering
       multispectral data in terms of image quality with implications for noise removal", IEEE Transactions on
       Geoscience and Remote Sensing 26(1).

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> result = hsiviewer.transform(cube, "mnf", 10)
    >>> result.cube.shape, result.variances.shape
    ((40, 40, 10), (200,))
    """
    with foreground(threads, progress) as job:
        return run_transform(open_cube(cube), kind, components, job)


def band_math(
    cube: CubeLike, expression: str, *, threads: int | None = None, progress: Listener | None = None
) -> Transform:
    """Compute a map from an arithmetic expression of a cube's bands.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    expression : str
        A formula such as "(w(860) - w(660)) / (w(860) + w(660))", where ``w(860)`` is the good band nearest
        to 860 nm and ``b(12)`` is band 12, counted from 0. It may use ``+ - * / ^``, comparisons, ``and``,
        ``or``, and the functions abs, sqrt, log, log10, exp, min, max, where and depth. It may also be a
        preset: "ndvi", "ndwi", "ndwi-leaf", "ndre", "red-edge" or "band-depth".
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.

    Returns
    -------
    Transform
        `numpy.asarray` gives the map, of shape (rows, columns). It is NaN where the value is not finite.

    Raises
    ------
    HsiError
        If the expression cannot be parsed, or it needs a band that the cube does not have.

    Examples
    --------
    >>> import numpy as np
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> np.asarray(hsiviewer.band_math(cube, "ndvi")).shape
    (40, 40)
    """
    with foreground(threads, progress) as job:
        return run_band_math(open_cube(cube), str(expression), job)


def threshold(
    source: CubeLike | Result, low: float = -math.inf, high: float = math.inf, *, band: int = 0
) -> LabelMap:
    """Make a mask of the pixels whose values lie between two limits.

    Parameters
    ----------
    source : Transform, Detection, Cube, path or ndarray of shape (rows, columns, bands)
        The values. Of a transform its cube is taken, and of a detection its scores.
    low, high : float, optional
        The limits, in the units of the values. Both are included. By default there is no limit on that side.
    band : int, default=0
        The band to take, counted from 0.

    Returns
    -------
    LabelMap
        A map that is 1 within the limits, and 0 outside them or where there is no data.

    Raises
    ------
    UsageError
        If there is no such band, or `low` is above `high`.

    Examples
    --------
    >>> import numpy as np
    >>> import hsiviewer
    >>> hsiviewer.threshold(np.arange(6.0).reshape(2, 3, 1), low=2, high=4).array.tolist()
    [[0, 0, 1], [1, 1, 0]]
    """
    given: Any = source.cube if isinstance(source, Transform) else source
    scores = getattr(given, "map", None)
    if isinstance(scores, ScoreMap):
        given = replace(Cube.from_array(scores.array), georeference=scores.georeference, files=given.inputs)
    cube = open_cube(given)
    if band not in range(cube.shape[2]) or not low <= high:
        raise UsageError(
            f"The band must be from 0 to {cube.shape[2] - 1}, and the low end no higher than the high one."
        )
    return replace(mask_between(cube.plane(band), low, high, cube.georeference), files=cube.files)


def profile(cube: CubeLike, start: tuple[int, int], end: tuple[int, int]) -> Spectra:
    """Read the spectra of the pixels along a straight line.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    start, end : (int, int)
        The row and column of each end of the line. Both ends are included.

    Returns
    -------
    Spectra
        A spectrum for each pixel from `start` to `end`, with NaN in the bad bands. A line of more than 2,000
        pixels is sampled at 2,000 evenly spaced ones.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> line = hsiviewer.profile(cube, (5, 0), (5, 9))
    >>> line.values.shape, line.names[-1]
    ((10, 200), 'row 5, column 9')
    """
    start_row, start_column = map(operator.index, start)
    end_row, end_column = map(operator.index, end)
    _, spectra = line_profile(open_cube(cube), (start_row, start_column), (end_row, end_column))
    return spectra


def treat(spectra: SpectraLike, treatment: str = "none", *, smoothing: int = 1) -> Spectra:
    """Smooth spectra, and then normalise them, remove their continuum or differentiate them.

    Parameters
    ----------
    spectra : Spectra, path or ndarray of shape (spectra, bands)
        The spectra, or a spectral library file.
    treatment : {"none", "normalised", "continuum", "derivative", "second-derivative"}, default="none"
        "normalised" divides each spectrum by its root mean square, and "continuum" by its upper convex hull.
        Derivatives are per nanometre, or per band if there are no wavelengths.
    smoothing : int, default=1
        The width of a quadratic Savitzky-Golay filter, as an odd number of bands up to 51. Widths of 1 and 3
        leave the spectra unsmoothed.

    Returns
    -------
    Spectra
        The treated spectra, with the same names and bands.

    Raises
    ------
    UsageError
        If the treatment is unknown, or `smoothing` is even or out of range.

    Examples
    --------
    >>> import numpy as np
    >>> import hsiviewer
    >>> hsiviewer.treat(np.array([[2.0, 1.5, 4.0]]), "continuum").values.tolist()
    [[1.0, 0.5, 1.0]]
    """
    opened = spectra if isinstance(spectra, Spectra) else open_library(spectra)
    if treatment != "none":
        opened = replace(opened, quantity="", value_unit="")
    values = [filter_spectrum(each, opened.bands, treatment, smoothing) for each in opened.values]
    return replace(opened, values=np.array(values))


def identify(
    cube: CubeLike, library: SpectraLike, at: tuple[int, int], *, treatment: str = "none", smoothing: int = 1
) -> Matches:
    """Rank the spectra of a library by their spectral angle to one pixel.

    Parameters
    ----------
    cube : Cube, path or ndarray of shape (rows, columns, bands)
        The image.
    library : Spectra, path or ndarray of shape (spectra, bands)
        The candidates. They are resampled to the cube's bands if both have wavelengths.
    at : (int, int)
        The row and column of the pixel.
    treatment : {"none", "normalised", "continuum", "derivative", "second-derivative"}, default="none"
        What is done to both the pixel and the candidates before they are compared, as in `treat`.
    smoothing : int, default=1
        The width of a quadratic Savitzky-Golay filter, as an odd number of bands up to 51. Widths of 1 and 3
        leave the spectra unsmoothed.

    Returns
    -------
    list of Match
        The matches, best first. Each has an `index`, a `name`, an `angle` in degrees, and the number of
        `bands` compared. A spectrum with under half as many usable bands as the fullest one is left out.
        The list's `notes` say how the library was put on the cube, and warn if it does not suit it.

    Raises
    ------
    DataError
        If the pixel has no data, or no spectrum shares two bands with it.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> library = hsiviewer.profile(cube, (5, 0), (5, 9))
    >>> best = hsiviewer.identify(cube, library, at=(5, 3))[0]
    >>> best.index, best.name
    (3, 'row 5, column 3')
    """
    opened = open_cube(cube)
    row, column = map(operator.index, at)
    spectra = library if isinstance(library, Spectra) else open_library(library, opened)
    with foreground() as job:
        return identify_pixel(Scene.of(opened), spectra, row, column, treatment, smoothing, job)
