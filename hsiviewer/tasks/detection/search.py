"""What a detector is given, and what it gives back."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Measurements, Pattern, Scene
from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import Data, usable_bands
from hsiviewer.preprocessing.libraries import onto_bands
from hsiviewer.sensing.back_projection import back_projection
from hsiviewer.statistics.background import Background, background_of, measured_background
from hsiviewer.tasks.acquisition import require_fit
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.model import DetectionModel
from hsiviewer.tasks.detection.objects.scoring import ObjectScores
from hsiviewer.tasks.detection.pixels import Pixels


@dataclass(frozen=True, eq=False)
class Scores:
    """What a detector returns.

    Attributes
    ----------
    values : ndarray of float32, of shape (rows, columns)
        The scores. They are NaN where the pattern does not lie wholly on pixels with data.
    turns : ndarray of int, of shape (rows, columns), or None
        For each pixel, the pattern's best orientation as an index into `hsiviewer.core.pattern.TURNS`.
    normalised : str or None
        The key of `thresholds.SCALES` that makes the background's scores roughly normal, or None for a sparse
        map.
    match : float or None
        What another pixel of the template's material would typically score, if that is known.
    residuals : tuple of float
        For an iterative method, how far each step still was from convergence.
    cut : float or None
        The automatic threshold, if the scores are made to be cut at a fixed level.
    objects : ObjectScores or None
        For a search for objects, the angle and size that matched at each pixel.
    """

    values: np.ndarray
    turns: np.ndarray | None = None
    normalised: str | None = "linear"
    match: float | None = None
    residuals: tuple[float, ...] = ()
    cut: float | None = None
    objects: ObjectScores | None = None


def best_layout(planes: np.ndarray, turns: list[int]) -> tuple[np.ndarray, np.ndarray | None]:
    """Return each pixel's highest score over the layouts, and the turn of the layout that has it.

    `planes` has the shape (layouts, rows, columns), and `turns` holds each layout's index into `TURNS`. The
    turns that are returned are None if the only layout is the unturned one.
    """
    if len(planes) == 1:
        only_turn = np.full(planes.shape[1:], turns[0], np.uint8) if turns[0] else None
        return planes[0].copy(), only_turn
    winners = np.nan_to_num(planes, nan=-np.inf).argmax(axis=0)
    return np.fmax.reduce(planes), np.array(turns, np.uint8)[winners]


def _require_signal(spectra: np.ndarray, data: Data) -> None:
    """Raise a `DataError` if a cell's spectrum is missing or zero. The shape is (cells, usable bands)."""
    for cell, spectrum in enumerate(spectra):
        which = f"Cell {cell} of the pattern" if len(spectra) > 1 else "The template"
        if np.isnan(spectrum).all():
            raise DataError(f"{which} has no data in any usable band of {data.name}.")
        if not np.nan_to_num(spectrum).any():
            raise DataError(f"{which} is zero in every band, so there is nothing to look for.")


class Search:
    """What a detector is given: a target and the data to find it in, on the bands that both have.

    Attributes
    ----------
    scene : Scene
        The image on the searched bands. For measurements it is their back-projection.
    pixels : Pixels
        The reader of the scene's pixels.
    valid : ndarray of bool, of shape (rows, columns)
        Which pixels have data.
    bands : ndarray of int, of shape (searched bands,)
        Which of the data's bands are searched.
    pattern : Pattern
        The target, on the data's bands. A template is a pattern of one cell.
    spectra : ndarray of shape (distinct spectra, searched bands)
        The distinct spectra of the pattern's cells.
    spectrum_of : ndarray of int, of shape (cells,)
        For each cell, its row of `spectra`.
    examples : Examples or None
        The pixels and boxes that the user has marked in the image, if the target was given so.
    notes : list of str
        What the user should know. A method may add to it.
    """

    def __init__(
        self,
        data: Data,
        pattern: Pattern | None,
        settings: Any,
        job: Job,
        fitted: DetectionModel | None = None,
        examples: Examples | None = None,
    ) -> None:
        self.examples = examples
        self.learned = fitted.learned if fitted else None
        self.data = data
        self.size = data.size
        self.notes = list[Note]()
        self._settings = settings
        self._job = job
        self.used_background = fitted.background if fitted else None
        usable = fitted.scene_of(data).bands if fitted and isinstance(data, Cube) else usable_bands(data)
        is_blank = pattern is None
        pattern = pattern or Pattern.of([(0, 0)], [np.ones(len(data.bands))])
        what = "the pattern" if len(pattern) > 1 else "the template"
        # A model's pattern, and the one that stands for none, are on the data's bands already.
        source = data.bands if fitted or is_blank else pattern.bands
        spectra = onto_bands(pattern.spectra, source, data.bands, usable, what, self.notes)
        _require_signal(spectra[:, usable], data)
        self.bands = usable[~np.isnan(spectra[:, usable]).any(axis=0)]
        if not len(self.bands):
            raise DataError("There is no band in which every cell of the pattern has a value.")
        if missing := len(usable) - len(self.bands):
            self.notes.append(
                warning("bands-left-out", f"Bands left out because {what} has no value there: {missing}.")
            )
        self.pattern = replace(pattern, spectra=spectra, wavelengths_nm=data.wavelengths_nm)
        layouts = self.pattern.layouts(settings.rotations, settings.mirror)
        self.layouts = {turn: layout for turn, layout in layouts.items() if layout.anchors(self.size).area}
        if not self.layouts:
            require_fit(pattern, self.size)
        distinct, first, inverse = np.unique(
            spectra[:, self.bands], axis=0, return_index=True, return_inverse=True
        )
        self.spectra: np.ndarray = distinct
        self.spectrum_of: np.ndarray = inverse.ravel()
        # For each distinct spectrum, this counts the pixels whose mean it is. A library's spectrum has 0.
        self.averaged: np.ndarray = pattern.pixels[first]

    @cached_property
    def channels(self) -> np.ndarray:
        """Where the searched bands lie among the usable ones."""
        return np.searchsorted(usable_bands(self.data), self.bands)

    @cached_property
    def scene(self) -> Scene:
        if isinstance(self.data, Measurements):
            return Scene(back_projection(self.data, self._job, self._settings.back_projection), self.bands)
        return Scene(self.data, self.bands)

    @property
    def pixels(self) -> Pixels:
        # A pattern is not searched click after click, and should not double the memory.
        return Pixels(self.scene, self._job, hold=len(self.pattern) == 1 and not self._job.remote)

    @property
    def valid(self) -> np.ndarray:
        return self.data.support if isinstance(self.data, Measurements) else self.pixels.valid

    @property
    def background(self) -> Background:
        """The mean and covariance of the searched bands: the model's, or else computed on first use."""
        if self.used_background is None:
            self.used_background = (
                measured_background(self.data, self.channels, self._job)
                if isinstance(self.data, Measurements)
                else background_of(self.scene, self._job)
            )
        return self.used_background

    def require_shape(self) -> None:
        """Raise a `DataError` if there is only one band, since a spectrum then has no shape."""
        if len(self.bands) < 2:
            raise DataError("This method compares the shapes of spectra, and there is only one band. Use mf.")

    def require_variation(self, background: Background, remark: bool = True) -> None:
        """Raise a `DataError` if all pixels are the same. With `remark`, also keep the background's notes."""
        if not background.whitening.shape[1]:
            raise DataError(f"Every pixel of {self.data.name} is the same, so nothing can stand out.")
        if remark:
            self.notes += [note for note in background.notes() if note not in self.notes]

    def whitened(self, background: Background) -> np.ndarray:
        """Return the distinct spectra whitened by the background. Each must differ from its mean."""
        self.require_variation(background)
        whitened = background.whiten(self.spectra)
        if (np.linalg.norm(whitened, axis=1) < 1e-4).any():
            raise DataError(
                "The template is the scene's mean spectrum, which cannot stand out from it. Use sam."
            )
        return whitened

    def allowed(self) -> np.ndarray:
        """Return where every cell lies on a pixel with data, as bools of shape (layouts, rows, columns)."""
        valid = self.valid
        found = np.zeros((len(self.layouts), *self.size), bool)
        for plane, layout in zip(found, self.layouts.values(), strict=True):
            anchors = layout.anchors(self.size)
            plane[anchors.slices] = True
            for offset in layout.offsets.tolist():
                plane[anchors.slices] &= valid[anchors.moved(*offset).slices]
        return found
