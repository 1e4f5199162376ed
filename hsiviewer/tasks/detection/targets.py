"""What to look for, and where it came from."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Pattern, Spectra
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.pattern import MOST_CELLS
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import (
    Data,
    mean_template,
    scene_of,
)
from hsiviewer.preprocessing.libraries import kept_scale, place_library
from hsiviewer.preprocessing.pixel_squares import around
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.objects.learning import learn_objects
from hsiviewer.tasks.detection.pixels import Pixels

ONLY_COUNTER_EXAMPLES = "Counter-examples only say what to leave out. Give an example of the target too."
# At most this many of a region's pixels become examples. The number was chosen by hand.
_EXAMPLES_FROM_A_REGION = 40


@dataclass(frozen=True, eq=False)
class Target:
    """A template or a pattern to search for, with the marks and the files that it came from."""

    pattern: Pattern
    inputs: Inputs = field(default_factory=dict)
    """The options of the command that gives it."""
    taken: tuple[np.ndarray, np.ndarray] | None = None
    """The rows and columns of the searched image that went into it."""
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()

    examples: Examples | None = None

    def options(self, learned: bool) -> Inputs:
        """Return the command's options for this target. `learned` says if the method uses `examples`."""
        # Projects may hold a file's name in place of the pattern, though that file was never written.
        usable = self.inputs and not isinstance(self.inputs.get("pattern"), str)
        template = self.inputs if usable else {"pattern": self.pattern, "scale": kept_scale(self.notes)}
        if not learned or self.examples is None:
            return template
        if self.examples.refine_template:
            return {**template, **self.examples.options}
        return self.examples.options


def from_pixels(data: Data, rows: np.ndarray, columns: np.ndarray, name: str, job: Job) -> Target:
    """Return a target whose template is the mean spectrum of the given pixels."""
    rough = warning(
        "back-projection",
        "Measurements hold no pixel's spectrum. This template comes from their back-projection, so it is "
        "very noisy, and its own pixels score high whatever they are. A library spectrum is better.",
    )
    template = mean_template(scene_of(data, job), rows, columns, name, job)
    return Target(template, taken=(rows, columns), notes=(rough,) if data.is_compressed else ())


def from_region(data: Data, marked: np.ndarray, name: str, job: Job) -> Target:
    """Return a target with the marked pixels' mean as template, and an even sample of them as examples."""
    rows, columns = np.nonzero(marked)
    target = from_pixels(data, rows, columns, name, job)
    sampled = np.unique(np.linspace(0, len(rows) - 1, _EXAMPLES_FROM_A_REGION).astype(int))
    places = tuple(zip(rows[sampled].tolist(), columns[sampled].tolist(), strict=True))
    return replace(target, examples=Examples(places))


def _from_clicks(data: Data, examples: Examples, job: Job) -> Target:
    """Return a target whose template is the mean of the squares around the clicks."""
    places = list(examples.at)
    name = f"row {places[0][0]}, column {places[0][1]}" if len(places) == 1 else f"{len(places)} places"
    rows, columns = around(places, examples.side, scene_of(data, job))
    target = from_pixels(data, rows, columns, name, job)
    return replace(target, inputs=replace(examples, not_at=()).options, examples=examples)


def object_cells(places: np.ndarray) -> np.ndarray:
    """Thin an object's pixels, of shape (pixels, 2), to fit a pattern, and order them from the centre out."""
    distances = np.linalg.norm(places - places.mean(axis=0), axis=1)
    step = math.ceil(len(places) / MOST_CELLS)
    return places[np.argsort(distances, kind="stable")][::step]


def _from_boxes(data: Data, examples: Examples, job: Job) -> Target:
    """Return a target whose pattern is the first box's object, with the first cell at its centre."""
    if data.is_compressed:
        raise DataError(
            "Measurements are too noisy to take an object from. Draw the box in a cube, and search for its "
            "cells as a pattern."
        )
    scene = scene_of(data, job)
    masks = learn_objects(Pixels(scene, job, hold=False), examples.boxes, (), job).masks
    objects = [
        np.argwhere(mask) + np.array([box.top, box.left])
        for mask, box in zip(masks, examples.boxes, strict=True)
    ]
    cells = object_cells(objects[0])
    spectra = np.full((len(cells), data.shape[2]), np.nan)
    spectra[:, scene.bands] = scene.gather(cells[:, 0], cells[:, 1], job.check).values
    names = [f"row {row}, column {column}" for row, column in cells]
    pattern = Pattern.of(
        cells, spectra, data.wavelengths_nm, names, np.ones(len(cells), int), scene.cube.quantity
    )
    rows, columns = np.vstack(objects).T
    return Target(pattern, Examples(boxes=examples.boxes[:1]).options, (rows, columns), examples=examples)


def from_examples(data: Data, examples: Examples, start: Target | None, job: Job) -> Target:
    """Return the target that the marks give. `start` is a template or a region for them to refine."""
    scene = scene_of(data, job)
    examples.check(scene.cube)
    if start and (examples.boxes or len(start.pattern) > 1):
        raise UsageError("Clicks can refine a spectrum or a region, but a box or a pattern stands alone.")
    if examples.boxes:
        return _from_boxes(data, examples, job)
    if start is None:
        if not examples.at:
            raise UsageError(ONLY_COUNTER_EXAMPLES)
        return _from_clicks(data, examples, job)
    if not examples.at and not examples.not_at:
        return start
    if start.examples:
        sampled = tuple(place for place in start.examples.at if place not in examples.at + examples.not_at)
        return replace(start, examples=replace(examples, at=sampled + examples.at, side=1))
    taken = around(list(examples.at), examples.side, scene) if examples.at else None
    return replace(start, taken=taken, examples=replace(examples, refine_template=True))


def placed_target(target: Target, library: Spectra, data: Data, job: Job, scale: float | None) -> Target:
    """Return the target with the `library`, which has a spectrum for each cell, put on the data."""
    placed = place_library(library, data, job, scale)
    pattern = replace(target.pattern, spectra=placed.values, wavelengths_nm=data.wavelengths_nm)
    return replace(target, pattern=pattern, notes=target.notes + placed.notes)


def placed_at_own_scale(target: Target, data: Data, job: Job) -> Target:
    """Put a target from elsewhere on the data. Its scale stays, as the user settled that on picking it."""
    return placed_target(target, spectra_of(target.pattern), data, job, 1.0)


def spectra_of(pattern: Pattern) -> Spectra:
    """Return a pattern's cells as a library."""
    what = "the pattern" if len(pattern) > 1 else "the template"
    return Spectra(pattern.spectra, pattern.names, pattern.bands, what, quantity=pattern.quantity)
