"""Everything that one classifier learns from: labels on any number of cubes, and a library."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Method, Spectra
from hsiviewer.core.class_matching import match_classes, match_names
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError
from hsiviewer.io.inputs import open_library
from hsiviewer.io.spectra.classes import by_class
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import Adaptation
from hsiviewer.learning.mosaic import Mosaic, Mosaics
from hsiviewer.learning.several_cubes import (
    also_options,
    known_as,
    labels_on_mosaic,
    library_on_home,
    mosaic_of_one,
    places_in_sources,
)
from hsiviewer.tasks.classification.model import ClassificationModel, fit_model


def _are_shared(own: Sequence[LabelClass], known: Sequence[LabelClass]) -> bool:
    return own == known and all(
        one.identity == other.identity != "" for one, other in zip(own, known, strict=True)
    )


@dataclass(frozen=True, eq=False)
class TrainingData:
    cube: Cube
    """The one that is mapped. It need not have labels."""
    painted: dict[Cube, LabelMap]
    """The cubes that have labelled pixels. Their numbers are those of `classes`."""
    classes: tuple[LabelClass, ...]
    library: Spectra | None = None
    """Named by their classes."""
    inputs: Inputs = field(default_factory=dict)
    """The options of the command that gives it."""
    notes: tuple[Note, ...] = ()
    adapts: bool = True
    """Whether the cubes are brought into one light."""
    scale: float | None = None
    """The factor that the user chose for the library, which is already applied."""

    @classmethod
    def of(
        cls,
        cube: Cube,
        train: LabelMap | None,
        also: Sequence[tuple[Cube, LabelMap]] = (),
        library: Spectra | None = None,
        adapts: bool = True,
        scale: float | None = None,
    ) -> "TrainingData":
        inputs: dict[str, Any] = {"train": train, "library": library, "no-adapt": None if adapts else True}
        inputs |= also_options(also)
        painted: dict[Cube, LabelMap] = {}
        classes: tuple[LabelClass, ...] = ()
        notes: list[Note] = []
        for own, labels in [(cube, train), *also] if train else also:
            labels.require_size_of(own)
            # Labels in the very same classes, as on cubes that share them, need no matching.
            if not _are_shared(labels.classes, classes):
                match = match_classes(labels.classes, classes, labels.name)
                classes = match.classes
                notes += match.notes
                labels = match.applied_to(labels)
            own = known_as(own, (cube, *painted))
            if own in painted:
                labels = replace(labels, array=np.where(labels.array, labels.array, painted[own].array))
            # Labels that stand alone stay, so that a message can say that they are empty.
            if not (also or library) or labels.array.any():
                painted[own] = labels
        if library and scale is not None:
            inputs["scale"] = scale
            library = open_library(library, scale=scale)
        library = library and by_class(library)
        if library:
            named = match_names(library.names, classes, library.name)
            classes = named.classes
            notes += named.notes
        return cls(cube, painted, classes, library, inputs, tuple(notes), adapts, scale)

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but the mapped cube's own labels."""
        return self.library is None and self.painted.keys() <= {self.cube}

    @property
    def library_numbers(self) -> list[int]:
        return self.numbers_of(self.library) if self.library else []

    def numbers_of(self, spectra: Spectra) -> list[int]:
        """Return the class number of each of these spectra of the library."""
        return match_names(spectra.names, self.classes, spectra.name).numbers

    @property
    def _painted_numbers(self) -> set[int]:
        return {number for labels in self.painted.values() for number in labels.counts}

    @property
    def taught(self) -> set[int]:
        """The numbers of the classes that have pixels or spectra."""
        return self._painted_numbers.union(self.library_numbers)

    @property
    def has_unpainted_classes(self) -> bool:
        """Whether a class is known only from the library."""
        return self.library is not None and self.taught != self._painted_numbers


@dataclass(frozen=True, eq=False)
class Fit:
    model: ClassificationModel
    notes: list[Note]
    mosaic: Mosaic
    adapts: bool

    def view(self, cube: Cube, job: Job) -> Adaptation:
        """Any cube, as the model has to see it."""
        return self.mosaic.adapt_cube(cube, self.model.bands, self.adapts, job)


def _labels_on(mosaic: Mosaic, data: TrainingData) -> LabelMap:
    array = labels_on_mosaic(mosaic, {cube: labels.array for cube, labels in data.painted.items()})
    if mosaic.spectra:
        array[mosaic.places] = data.numbers_of(mosaic.spectra)
    return LabelMap(array, data.classes)


def _at_their_sources(model: ClassificationModel, mosaic: Mosaic, mapped: Cube) -> ClassificationModel:
    """With each training pixel's place in its own cube, or each spectrum's position in the library."""
    pixels = model.examples
    rows, columns, sources = places_in_sources(mosaic, pixels.rows, pixels.columns, mapped)
    return replace(model, examples=replace(pixels, rows=rows, columns=columns, sources=sources))


def fit_to(data: TrainingData, method: Method, settings: Any, seed: int, mosaics: Mosaics, job: Job) -> Fit:
    cube = data.cube
    if data.is_plain:
        alone = mosaic_of_one(cube)
        return Fit(*fit_model(cube, data.painted.get(cube), method, settings, seed, job), alone, data.adapts)
    cubes = list(data.painted) or [cube]
    spectra = data.library and library_on_home(data.library, cubes, data.scale, job)
    mosaic = mosaics.of(cubes, cube, spectra, data.adapts, job)
    labels, notes = (
        _labels_on(mosaic, data),
        [*data.notes, *mosaic.notes, *(spectra.notes if spectra else ())],
    )
    if empty := ", ".join(entry.name for entry in data.classes if entry.number not in labels.counts):
        notes.append(
            warning(
                "class-without-pixels",
                f"These classes have no spectra and no pixels, so they are not in the map: {empty}.",
            )
        )
    library_row = int(mosaic.places[0][0]) if spectra else None
    try:
        model, more = fit_model(mosaic.cube, labels, method, settings, seed, job, library_row)
    except DataError as error:
        raise DataError(f"{error} {notes[-1]}" if empty else str(error)) from None
    return Fit(_at_their_sources(model, mosaic, cube), notes + more, mosaic, data.adapts)
