"""Abundances from a cube or from measurements, and cubes from measurements."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from hsiviewer.core import Cube, LabelClass, Spectra
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import UsageError
from hsiviewer.io import inputs as opening
from hsiviewer.io.inputs import CubeLike, DataLike, Entries, LabelsLike, Listener, SpectraLike, open_original
from hsiviewer.io.spectra.classes import by_class
from hsiviewer.jobs.job import foreground as in_foreground
from hsiviewer.preprocessing.libraries import on_shared_bands, place_library, with_fallback_name
from hsiviewer.preprocessing.mixing_matrix import with_sum_check
from hsiviewer.tasks.unmixing.endmember_extraction import labelled_endmembers
from hsiviewer.tasks.unmixing.methods import mesma
from hsiviewer.tasks.unmixing.naming import named_by_match
from hsiviewer.tasks.unmixing.result import Unmixing
from hsiviewer.tasks.unmixing.run import choose_steps, extract_endmembers, run_unmixing, stored_endmembers


def unmix(
    data: DataLike,
    endmembers: SpectraLike | None = None,
    *,
    count: int | str | None = None,
    labels: LabelsLike | None = None,
    entries: Entries = None,
    scale: float | None = None,
    extractor: str | None = None,
    library: SpectraLike | None = None,
    foreground: LabelsLike | None = None,
    original: CubeLike | None = None,
    truth: LabelsLike | None = None,
    method: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Listener | None = None,
    **parameters: Any,
) -> Unmixing:
    """Estimate the abundance of each endmember in each pixel, under the linear mixing model.

    Give exactly one of `endmembers`, `count` and `labels`. Decorrelating measurements need none of them,
    because they hold their own endmembers.

    Parameters
    ----------
    data : Cube, Measurements, path or ndarray of shape (rows, columns, bands)
        The image, or compressive measurements of it.
    endmembers : Spectra, path or ndarray of shape (endmembers, bands), optional
        The spectra of the pure materials. They are resampled to the data's bands if both have wavelengths.
    count : int or "auto", optional
        Find this many endmembers among the pixels, from 2 to 100. "auto" estimates their number.
    labels : LabelMap, path or ndarray of shape (rows, columns), optional
        Take one endmember from each class. In a cube it is the class's mean spectrum.
    entries : str, int or sequence of them, optional
        The names or positions of the spectra to take from `endmembers`. By default all are taken.
    scale : float, optional
        The factor that brings `endmembers` to the units of the image. By default, spectra
        that are far off are multiplied by a power of ten, with a warning.
    extractor : {"robust", "n-findr", "vca"}, optional
        How the `count` endmembers are found: as means of pure pixels, without outliers; or as single pixels,
        by N-FINDR [1]_ or by vertex component analysis [2]_. The default is "robust", but "n-findr" if
        `method` names another method than "scaled".
    library : Spectra or path, optional
        Name each of the `count` endmembers by its best match in this library, with the angle.
    foreground : LabelMap, path or ndarray of shape (rows, columns), optional
        A mask that is above 0 at the pixels to unmix. The others get abundances of 0.
    original : Cube, path or ndarray of shape (rows, columns, bands), optional
        The true cube. It is used only to compute the result's `snr_db`.
    truth : LabelMap, path or ndarray of shape (rows, columns), optional
        The true dominant material of each pixel. It is used only to compute the result's `accuracy`.
    method : str, optional
        For a cube, "fcls" [3]_, "scaled", "nnls", "sparse" or "mesma", for which `endmembers` of one name
        are a class. The default is "scaled" for the endmembers that "robust" finds, and otherwise "fcls".
        For measurements, "ss-tv" (the default), "ss-l1" or "ss-iht" [4]_.
    seed : int, default=0
        The seed of any random choices. The same seed gives the same result.
    threads : int, optional
        The number of threads. The default is one for each available processor.
    progress : callable, optional
        A function that is called during the work with an object that has `stage`, `fraction` (of that stage)
        and `seconds_left`. The last two are None when they are unknown.
    **parameters
        The method's parameters, such as ``iterations=50``. `list_methods` gives their ranges and defaults.

    Returns
    -------
    Unmixing
        The `abundances`, of shape (rows, columns, endmembers), with the `endmembers` and the misfit.

    Raises
    ------
    UsageError
        If the endmembers are missing or given in more than one way, or the method does not suit the data.
    DataError
        If the endmembers do not fit the data's bands, or `truth` has more classes than there are endmembers.

    References
    ----------
    .. [1] M. E. Winter (1999), "N-FINDR: an algorithm for fast autonomous spectral end-member determination
       in hyperspectral data", Proceedings of SPIE 3753.
    .. [2] J. M. P. Nascimento and J. M. Bioucas-Dias (2005), "Vertex component analysis: a fast algorithm to
       unmix hyperspectral data", IEEE Transactions on Geoscience and Remote Sensing 43(4).
    .. [3] D. C. Heinz and C.-I Chang (2001), "Fully constrained least squares linear spectral mixture
       analysis method for material quantification in hyperspectral imagery", IEEE Transactions on Geoscience
       and Remote Sensing 39(3).
    .. [4] M. Golbabaee, S. Arberet and P. Vandergheynst, "Compressive source separation: theory and
       methods for hyperspectral imaging".

    Examples
    --------
    >>> import numpy as np
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> result = hsiviewer.unmix(cube, count=3)
    >>> result.abundances.shape
    (40, 40, 3)
    >>> np.allclose(result.abundances.sum(axis=2), 1, atol=1e-3)
    True
    """
    with in_foreground(threads, progress) as job:
        opened = opening.open_data(data)
        seed = opening.checked_seed(seed)
        if library is not None and count is None:
            raise UsageError("A library names the endmembers that are found, so give count too.")
        extractor, chosen = choose_steps(opened, count is not None, extractor, method)
        settings = chosen.configure(parameters)
        whole = open_original(original, opened)
        maps = {
            name: opening.open_labels(source, opened)
            for name, source in (("labels", labels), ("foreground", foreground), ("truth", truth))
            if source is not None
        }
        options: Inputs = {}
        classes: tuple[LabelClass, ...] = ()
        spectra: Spectra | None = stored_endmembers(opened)
        given = sum(source is not None for source in (endmembers, count, labels))
        if given > 1 or not (given or spectra):
            raise UsageError("Give one of endmembers, count and labels.")
        if endmembers is not None:
            source = opening.open_library(endmembers, opened)
            spectra = opening.open_library(source, entries=entries, scale=1.0 if scale is None else scale)
            spectra = with_fallback_name(spectra, "the endmembers")
            picked = ";".join(map(str, opening.entry_list(entries)))
            options = {"endmembers": source, "scale": scale, "entry": picked or None}
            if chosen.name == mesma.METHOD.name and isinstance(opened, Cube):
                spectra = on_shared_bands(place_library(by_class(spectra), opened, job, scale), opened)
            else:
                spectra = place_library(spectra, opened, job, scale)
            spectra = with_sum_check(spectra, opened, job)
        elif count is not None:
            wanted: Any = None if count == "auto" else count
            known = None if library is None else opening.open_library(library, opened)
            spectra = extract_endmembers(opened, wanted, extractor, seed, job)[0]
            spectra = named_by_match(spectra, [known] if known else [], opened, job)
            options = {"count": len(spectra), "extractor": extractor, "library": known}
        elif "labels" in maps:
            spectra = labelled_endmembers(opened, maps["labels"], job)
            options = {"labels": maps["labels"]}
            classes = tuple(
                entry for entry in maps["labels"].classes if (maps["labels"].array == entry.number).any()
            )
        assert spectra
        result = run_unmixing(
            opened, spectra, chosen, settings, job, maps.get("foreground"), classes, seed, options
        )
        files = tuple(path for source in (maps.get("truth"), whole) if source for path in source.files)
        result = result.evaluate(whole, maps.get("truth"), job)
        notes = opening.notes_of(*maps.values(), whole) + result.notes
        return replace(result, inputs=result.inputs + files, notes=notes)
