"""Everything that one classifier learns from: labels on any number of cubes, and a library."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Method, Spectra, Window
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError
from hsiviewer.io.spectra.classes import by_class
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.adaptation import Adaptation
from hsiviewer.preprocessing.block_features import keep_features
from hsiviewer.preprocessing.mosaic import Mosaic, Mosaics, home_first
from hsiviewer.tasks.classification.library_classes import class_key, on_cube, with_library_classes
from hsiviewer.tasks.classification.model import ClassificationModel, fit_model


def _joined(classes: dict[int, LabelClass], labels: LabelMap, notes: list[Note]) -> LabelMap:
    """Adds the labels' classes, which are matched by name, or by number where one has no name."""
    by_name = {class_key(entry.name): number for number, entry in classes.items() if entry.is_named}
    own_names, numbers = {class_key(entry.name) for entry in labels.classes}, [0]
    for entry in labels.classes:
        number, rival = entry.number, classes.get(entry.number)
        if rival and class_key(rival.name) == class_key(entry.name):
            pass
        elif entry.is_named and class_key(entry.name) in by_name:
            number = by_name[class_key(entry.name)]
        elif rival and rival.is_named and (entry.is_named or class_key(rival.name) in own_names):
            number = max(*classes, labels.classes[-1].number) + 1
        if number not in classes or (entry.is_named and not classes[number].is_named):
            classes[number] = replace(entry, number=number)
        numbers.append(number)
    old = [0, *(entry.number for entry in labels.classes)]
    if numbers == old:
        return labels
    notes.append(
        remark(
            "classes-matched-by-name",
            f"The classes of {labels.name} were matched to the others by name, not by number.",
        )
    )
    return replace(labels, array=np.array(numbers, np.int32)[np.searchsorted(old, labels.array)])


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

    @classmethod
    def of(
        cls,
        cube: Cube,
        train: LabelMap | None,
        also: Sequence[tuple[Cube, LabelMap]] = (),
        library: Spectra | None = None,
        adapts: bool = True,
    ) -> "TrainingData":
        inputs: dict[str, Any] = {"train": train, "library": library, "no-adapt": None if adapts else True}
        for count, pair in enumerate(also, 1):
            inputs[f"also:{count}"], inputs[f"also:{count}:labels"] = pair
        painted: dict[Cube, LabelMap] = {}
        classes, notes = dict[int, LabelClass](), list[Note]()
        for own, labels in [(cube, train), *also] if train else also:
            labels.require_size_of(own)
            labels = _joined(classes, labels, notes)
            own = next((each for each in (cube, *painted) if own.recipe and each.recipe == own.recipe), own)
            if own in painted:
                labels = replace(labels, array=np.where(labels.array, labels.array, painted[own].array))
            # Labels that stand alone stay, so that a message can say that they are empty.
            if not (also or library) or labels.array.any():
                painted[own] = labels
        library = library and by_class(library)
        known = [classes[number] for number in sorted(classes)]
        every = with_library_classes(known, library.names)[0] if library else tuple(known)
        return cls(cube, painted, every, library, inputs, tuple(notes), adapts)

    @property
    def is_plain(self) -> bool:
        """Whether there is nothing but the mapped cube's own labels."""
        return self.library is None and self.painted.keys() <= {self.cube}

    @property
    def library_numbers(self) -> list[int]:
        return with_library_classes(self.classes, self.library.names)[1] if self.library else []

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
        return self.mosaic.seen(cube, self.model.bands, self.adapts, job)


def _labels_on(mosaic: Mosaic, data: TrainingData) -> LabelMap:
    array = np.zeros(mosaic.cube.size, np.int32)
    for cube, labels in data.painted.items():
        rows, columns = np.nonzero(labels.array)
        array[rows + mosaic.areas[cube].top, columns] = labels.array[rows, columns]
    if mosaic.spectra:
        array[mosaic.places] = with_library_classes(data.classes, mosaic.spectra.names)[1]
    return LabelMap(array, data.classes)


def _at_their_sources(model: ClassificationModel, mosaic: Mosaic, mapped: Cube) -> ClassificationModel:
    """With each training pixel's place in its own cube, or each spectrum's position in the library."""
    pixels = model.examples
    rows, columns, sources = pixels.rows.copy(), pixels.columns.copy(), np.full(len(pixels.rows), "", object)
    for cube, area in mosaic.areas.items():
        inside = (pixels.rows >= area.top) & (pixels.rows < area.bottom)
        rows[inside] -= area.top
        sources[inside] = "" if cube is mapped else cube.name
    if mosaic.spectra:
        inside, size = pixels.rows >= mosaic.places[0][0], mosaic.cube.size
        wanted = np.ravel_multi_index((pixels.rows[inside], pixels.columns[inside]), size)
        rows[inside] = np.searchsorted(np.ravel_multi_index(mosaic.places, size), wanted)
        columns[inside], sources[inside] = 0, mosaic.spectra.name
    return replace(model, examples=replace(pixels, rows=rows, columns=columns, sources=sources.astype(str)))


def fit_to(data: TrainingData, method: Method, settings: Any, seed: int, mosaics: Mosaics, job: Job) -> Fit:
    cube = data.cube
    if data.is_plain:
        keep_features(cube)
        alone = Mosaic(cube, {cube: Window.whole(cube.size)}, {cube: Adaptation(cube, ())})
        return Fit(*fit_model(cube, data.painted.get(cube), method, settings, seed, job), alone, data.adapts)
    cubes = list(data.painted) or [cube]
    spectra = data.library and on_cube(data.library, home_first(cubes)[0], job)
    mosaic = mosaics.of(cubes, spectra, data.adapts, job)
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
