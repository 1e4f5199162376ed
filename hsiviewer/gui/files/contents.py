"""Finds out what a file that the window is given holds, and reads it."""

from dataclasses import dataclass

from hsiviewer import api
from hsiviewer.core import Cube, LabelMap, Measurements, Scene
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.recipe import Step
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.errors import AmbiguousError, DataError, NoHeaderError
from hsiviewer.io.inputs import open_data
from hsiviewer.io.products.locations import is_product
from hsiviewer.io.readers.cubes import offered_references
from hsiviewer.io.readers.labels import companion_labels, read_labels
from hsiviewer.io.registry import Inventory, inventory
from hsiviewer.io.spectra.library import is_library
from hsiviewer.io.vector.regions import is_regions
from hsiviewer.jobs.job import Job
from hsiviewer.sensing.back_projection import back_projection
from hsiviewer.tasks.model_file import is_model


@dataclass(frozen=True)
class Contents:
    """What a file turned out to hold. Only the fields that apply to it are set."""

    scene: Scene | None = None
    labels: LabelMap | None = None
    notes: tuple[Note, ...] = ()
    measurements: Measurements | None = None
    spectra: str = ""
    """The location of a library or a pattern."""
    model: str = ""
    regions: LabelMap | None = None
    unclear: Inventory | None = None
    """The contents of a file that the user has to say more about."""
    references: list[Step] | None = None
    """The steps that apply a capture's references, which are offered before it is shown."""


def _is_saved_model(location: str) -> bool:
    return location.lower().endswith(".npz") and is_model(location)


def read_contents(location: str, current: Cube | None, job: Job, ask: bool) -> Contents:
    """Find out what a file holds, and read it.

    A file with one band of class numbers is taken as labels for the `current` cube. With `ask`, a capture
    that comes with references is not opened yet, so that they can be offered first.
    """
    product = is_product(location)
    if not product and is_regions(location):
        if current is None:
            raise DataError(f"{location} holds regions, not an image. Open the cube that they lie on first.")
        regions = api.open_labels(location, current)
        return Contents(regions=regions, notes=regions.notes)
    if not product and (location.lower().endswith(".json") or is_library(location)):
        if current is None:
            raise DataError(
                f"{location} is not an image. If it holds spectra, open a cube to use them on first."
            )
        return Contents(spectra=location)
    if _is_saved_model(location):
        if current is None:
            raise DataError(f"{location} is a saved model. Open the cube to apply it to first.")
        return Contents(model=location)
    try:
        cube = open_data(location)
    except (AmbiguousError, NoHeaderError):
        return Contents(unclear=inventory(location))
    if isinstance(cube, Measurements):
        shown = Scene(back_projection(cube, job), cube.measured_bands)
        note = remark(
            "back-projection", "The picture is only the measurements' back-projection, so it is noisy."
        )
        return Contents(scene=shown, notes=(note,), measurements=cube)
    references = offered_references(cube) if ask else []
    if references:
        return Contents(references=references)
    notes = cube.notes
    labels = _as_labels(location, current) if current and cube.shape[2] == 1 else None
    if current and labels:
        try:
            labels = api.open_labels(labels, current)
        except DataError as error:
            notes += (warning("opened-as-image", f"{error} It was opened as an image of its own."),)
        else:
            return Contents(labels=labels, notes=labels.notes)
    companions = companion_labels(cube)
    if len(companions) > 1:
        notes += (
            remark(
                "holds-label-maps",
                f"{cube.name} also holds label maps.",
                "The command Open reference labels picks one.",
            ),
        )
    scene = Scene.of(cube)
    notes += bad_pixel_notes(cube)
    labels = _as_labels(companions[0], cube) if len(companions) == 1 else None
    return Contents(scene, labels, notes)


def _as_labels(location: str, cube: Cube) -> LabelMap | None:
    """Read a file as labels of the cube's size, or return None if it holds none."""
    try:
        return read_labels(location, cube.size)
    except DataError:
        return None
