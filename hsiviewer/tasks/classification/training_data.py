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
    """Return whether two lists hold the very same classes of a project, with the same identities."""
    return own == known and all(
        one.identity == other.identity != "" for one, other in zip(own, known, strict=True)
    )


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The labels and spectra that one classifier learns from, with their classes matched to one list."""

    cube: Cube
    """The cube that is mapped. It need not have labels."""
    painted: dict[Cube, LabelMap]
    """The labels of each cube that has some. Their numbers are those of `classes`."""
    classes: tuple[LabelClass, ...]
    library: Spectra | None = None
    """The training spectra, each named after its class."""
    inputs: Inputs = field(default_factory=dict)
    """The command-line options that give this data, for the result's provenance."""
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
        """Gather the cube's own labels, those of the cubes in `also`, and a library.

        Their classes are matched to one list. Where a cube is labelled twice, the later labels win.
        """
        inputs: dict[str, Any] = {"train": train, "library": library, "no-adapt": None if adapts else True}
        inputs |= also_options(also)
        painted: dict[Cube, LabelMap] = {}
        classes: tuple[LabelClass, ...] = ()
        notes: list[Note] = []
        labelled_cubes = [(cube, train), *also] if train else also
        for own, labels in labelled_cubes:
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
        if library:
            library = by_class(library)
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
    """A fitted model, with its notes and the mosaic of cubes that it learned from."""

    model: ClassificationModel
    notes: list[Note]
    mosaic: Mosaic
    adapts: bool

    def adapt(self, cube: Cube, job: Job) -> Adaptation:
        """Bring any cube onto the model's bands and, if `adapts` is set, into its light."""
        return self.mosaic.adapt_cube(cube, self.model.bands, self.adapts, job)


def _labels_on(mosaic: Mosaic, data: TrainingData) -> LabelMap:
    """Lay the labels of every cube, and the classes of the library's spectra, out on the mosaic."""
    array = labels_on_mosaic(mosaic, {cube: labels.array for cube, labels in data.painted.items()})
    if mosaic.spectra:
        array[mosaic.places] = data.numbers_of(mosaic.spectra)
    return LabelMap(array, data.classes)


def _at_their_sources(model: ClassificationModel, mosaic: Mosaic, mapped: Cube) -> ClassificationModel:
    """Move the model's training pixels from their places in the mosaic to those in their sources.

    A source is the pixel's own cube, or for a spectrum the library.
    """
    pixels = model.examples
    rows, columns, sources = places_in_sources(mosaic, pixels.rows, pixels.columns, mapped)
    return replace(model, examples=replace(pixels, rows=rows, columns=columns, sources=sources))


def fit_to(data: TrainingData, method: Method, settings: Any, seed: int, mosaics: Mosaics, job: Job) -> Fit:
    """Fit a method to the data. Several cubes, or a library, are first laid out as one mosaic."""
    cube = data.cube
    if data.is_plain:
        alone = mosaic_of_one(cube)
        model, notes = fit_model(cube, data.painted.get(cube), method, settings, seed, job)
        return Fit(model, notes, alone, data.adapts)
    cubes = list(data.painted) or [cube]
    spectra = data.library
    if spectra:
        spectra = library_on_home(spectra, cubes, data.scale, job)
    mosaic = mosaics.of(cubes, cube, spectra, data.adapts, job)
    labels = _labels_on(mosaic, data)
    notes = [*data.notes, *mosaic.notes, *(spectra.notes if spectra else ())]
    empty = ", ".join(entry.name for entry in data.classes if entry.number not in labels.counts)
    if empty:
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
        # Classes without pixels may be why the fit failed, so their note joins the message.
        raise DataError(f"{error} {notes[-1]}" if empty else str(error)) from None
    return Fit(_at_their_sources(model, mosaic, cube), notes + more, mosaic, data.adapts)
